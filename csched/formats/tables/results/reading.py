"""Tables back into a result, as a planner and a spreadsheet program have left them."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

from csched.formats.tables.cell import Cell
from csched.formats.tables.guessing.vocabulary import words_of
from csched.formats.tables.results import amounts, layout, lists, saved
from csched.formats.tables.results.layout import DATE, SCHEDULE, SUMMARY
from csched.formats.tables.results.moments import RowTime, TableTimes, time_of
from csched.formats.tables.sheet import REMARKS, Row, Sheet, Table, keyword, missing_key
from csched.formats.tables.writing import RowValues
from csched.model.clock import SECONDS, Clock
from csched.model.doubts import Caution, announce
from csched.model.errors import DataError, InputError, KeyPath, nearest
from csched.model.frozen import FrozenMap
from csched.model.keys import Numbered
from csched.model.mistakes import Mistake, PlacedError, parts_of, refusal
from csched.model.plan import Plan
from csched.model.plant import Plant
from csched.model.plant_records import PLANT_TERMS
from csched.model.problem import Problem
from csched.model.records import CONVEX, TERMS
from csched.model.result import Result

_NO_SUMS = (
    *layout.NAMES,
    "mode",
    layout.KIND,
    saved.SAVED,
)  # by these an entry differs from a row of totals
# As spreadsheet programs of other languages save a flag.
_FLAG_WORDS = {
    **dict.fromkeys(("wahr", "vrai", "vero", "verdadero", "verdadeiro", "waar", "ja", "oui"), True),
    **dict.fromkeys(("falsch", "faux", "falso", "onwaar", "nein", "nee", "non"), False),
}


_ROWS = (key.value.item for key in Plan.declared.keys.values() if isinstance(key.value, Numbered))
_KEYS = {*(key for row in _ROWS for key in row.keys), *_NO_SUMS, "value"}
_KEYS |= {key + DATE for key in (*layout.MOMENTS, "value")}
# Under such a heading a planner means to say what happened.
_EDITS = {*layout.MOMENTS, *amounts.KEYS, "input", "output", "amount", "qty", "yield", "actual"}
_EDITS |= {"finish", "finished", "started", "ended", "pin", "scrap", "fixed", "locked"}


class _ResultTable(Table):
    def _unknown(self, column: int, text: str) -> None:
        cause = f'the column "{text}" is not read. Call it "notes" to keep it aside'
        self.cautions.append(Caution(self.sheet.at(self.top, column), cause))


def _is_judged(key: str) -> bool:
    return key in _KEYS or not _EDITS.isdisjoint(words_of(key)) or bool(nearest(key, _KEYS, 0.8))


def _rows(sheet: Sheet) -> list[Row]:
    """A heading that is like a key is taken here, and left for the model to judge."""
    for cells in sheet.cells[:50]:
        texts = [str(cell) for cell in cells if cell is not None]
        keys = [keyword(re.split(r"[(\[]", text)[0]) for text in texts if ":" not in text]
        if first := next((name for name in layout.NAMES if name in keys), None):
            keys = [key for key in keys if key not in REMARKS and _is_judged(key)]
            prefixes = {keyword(text.partition(":")[0]) for text in texts if ":" in text}
            dates = (key for key in keys if key.endswith(DATE))
            table = _ResultTable(
                sheet, (first,), keys, prefixes, (*_NO_SUMS, *amounts.KEYS, *dates)
            )
            rows = list(table.rows())
            entries = {row[first].place for row in rows if first in row}
            if left_out := [item for item in table.cautions if item.place not in entries]:
                announce(left_out)
            return rows
    return list(Table(sheet, layout.NAMES[:1], (), ()).rows())


def _nested(pairs: Iterable[tuple[str, Any]]) -> RowValues:
    record: RowValues = {}
    for heading, value in sorted(pairs, key=lambda pair: ":" in pair[0]):
        key, colon, name = heading.partition(":")
        if colon:
            record.setdefault(key, {})[name.strip()] = value
        elif value is not None:
            record[key] = value
    return record


def _time(cell: Cell, value: Any, clock: Clock) -> float:
    """The column of numbers takes a date or a duration too."""
    if isinstance(value, str | int | float):
        with contextlib.suppress(ValueError):
            return float(value)
    try:
        time = time_of(value, clock)
    except ValueError as error:
        cell.fail(str(error))
    if time is None:
        cell.fail(f'expected a number or a date, found "{str(cell.value)[:60]}"')
    return time


def _follow_end(record: RowValues, end: float | None, leaves: float | None) -> None:
    """`end` and `leaves` are as saved. An unedited `leaves` gives way to an edited end."""
    is_untouched = leaves is not None and record.get("leaves") == leaves
    if is_untouched and "end" in record and (leaves == end or record["end"] > leaves):
        record["leaves"] = record["end"]


class _Reader:
    def __init__(self, sheets: Mapping[str, Sheet], problem: Problem | Plant | None) -> None:
        self._problem, self._source = problem, sheets[SCHEDULE].place
        self.places: dict[KeyPath, str] = {(): self._source}
        self._rows_at: dict[KeyPath, Row] = {}
        self._rows = {t: _rows(sheet) for t, sheet in sheets.items() if t not in layout.LISTS}
        self.mistakes: list[Mistake] = []
        self._saved: dict[str, dict[str, str]] = {}  # by the row's place
        self._carried: dict[int, tuple[str, saved.Pairs]] = {}
        for row in (row for rows in self._rows.values() for row in rows):
            if cell := row.pop(saved.SAVED, None):
                self._saved[row.place], carried = saved.unpack(cell, layout.TITLES)
                self._carried.update(carried)
        self.facts = self._summary()
        self._written = str(self.facts.pop(layout.CLOCK, ""))
        self._zone = str(self.facts.pop(layout.ZONE, ""))
        for title in layout.LISTS:
            written = self.facts.pop(layout.FINGERPRINT_OF + title, None)
            if written and title in sheets and written != lists.fingerprint(sheets[title].cells):
                cause = f'this was edited, but is not read. Enter what happened in "{SCHEDULE}"'
                announce([Caution(sheets[title].place, f"{cause}, and orders with the plant")])

    @property
    def is_bare(self) -> bool:
        """The schedule's table alone, with nothing of the others."""
        return self._rows.keys() == {SCHEDULE} and not self._carried

    def _carried_of(self, title: str) -> list[saved.Pairs]:
        return [pairs for _, (own, pairs) in sorted(self._carried.items()) if own == title]

    def _summary(self) -> RowValues:
        pairs = [pair for pairs in self._carried_of(SUMMARY) for pair in pairs]
        for row in self._rows.get(SUMMARY, ()):
            fact = row.need("fact").name()
            if cell := row.get("value"):
                self.places[(fact,)] = self.places["terms", fact] = cell.place
                is_text = fact in ("status", "method", "note", "reason", layout.CLOCK)
                pairs.append((fact, cell.name() if is_text else cell.number()))
        facts: RowValues = {}
        for fact, value in pairs:
            if fact in (*TERMS, *PLANT_TERMS, CONVEX):
                facts.setdefault("terms", {})[fact] = value
            elif fact.startswith(layout.RANK):
                facts.setdefault("objectives", []).append(value)
            elif fact != "objective" and f"{fact}s" in Result.declared.keys:
                facts.setdefault(f"{fact}s", []).append(value)
            else:
                facts[fact] = value
        return facts

    @cached_property
    def _clock(self) -> Clock:
        problem = self._problem
        if problem is None or problem.start is None:
            unit, _, start = self._written.partition(" since ")
            with contextlib.suppress(ValueError, KeyError, OSError):
                moment = datetime.fromisoformat(start)
                if unit in SECONDS:
                    return Clock(
                        unit, moment.astimezone(ZoneInfo(self._zone)) if self._zone else moment
                    )
        return Clock() if problem is None else Clock(problem.time_unit, problem.start)

    @cached_property
    def _known(self) -> dict[str, dict[object, list[str]]]:
        """The file's names, by column and then by what their spellings have in common."""
        problem, names = self._problem, dict[str, Iterable[str]]()
        if isinstance(problem, Problem):
            copies = [copy for item in problem.activities.values() for copy in item.copies]
            names = {"name": copies, "before": copies, "unit": problem.units}
        elif problem is not None:
            names = {"name": problem.maintenance, "unit": (*problem.units, *problem.vessels)}
            names |= {"task": problem.tasks, "order": problem.orders}
            names |= {"material": problem.materials, "vessel": problem.vessels}
        known: dict[str, dict[object, list[str]]] = {}
        for column, own in names.items():
            for name in own:
                known.setdefault(column, {}).setdefault(saved.name_key(name), []).append(name)
        return known

    def _name(self, key: str, cell: Cell, written: str | None) -> str:
        common = saved.name_key(cell.value)
        if written is not None and saved.name_key(written) == common:
            return written
        fitting = self._known.get(key, {}).get(common, ())
        return fitting[0] if len(fitting) == 1 else cell.name()

    @contextlib.contextmanager
    def _noting(self) -> Iterator[None]:
        try:
            yield
        except PlacedError as error:
            self.mistakes.append(error.mistake)

    def _materials(self, row: Row, key: str) -> Collection[str]:
        """The inputs or the outputs of the row's task."""
        tasks = self._problem.tasks if isinstance(self._problem, Plant) else {}
        task = tasks.get(self._name("task", row["task"], None)) if "task" in row else None
        return getattr(task, key, ())

    def _record(self, row: Row, written: Mapping[str, str]) -> RowValues:
        pairs = []
        for key in (key for key in row if not key.endswith(DATE) or ":" in key or key not in _KEYS):
            with self._noting():
                pairs.append((key, self._value(row, key, written.get(key))))
        return _nested(pairs)

    def _value(self, row: Row, key: str, written: str | None) -> Any:
        cell = row[key]
        if key in amounts.KEYS:
            return amounts.amounts_in(cell, self._materials(row, key))
        if key in layout.NAMES:
            return self._name(key, cell, written)
        if key in layout.FLAGS:
            return _FLAG_WORDS.get(cell.word(), cell.flag())
        if written is not None and saved.is_same_number(cell.value, written):
            return written.replace(",", ".")
        return cell.number()

    def _settle_times(self, rows: list[Row], records: list[RowValues]) -> None:
        clock = self._clock
        has_moved = self._written not in ("", layout.clock_text(clock))
        found = []
        for row, record in zip(rows, records, strict=True):
            written = {} if has_moved else self._saved.get(row.place, {})
            for key in layout.MOMENTS:
                number, date = None, row.get(key + DATE)
                with self._noting():
                    number = _time(row[key], record[key], clock) if key in record else None
                    if date and clock.start is None and number is None:
                        date.fail('this is a date, so the file needs "start" to say when time 0 is')
                before = None
                with contextlib.suppress(KeyError, ValueError):
                    before = float(written[key].replace(",", "."))
                found.append((record, key, RowTime(number, date if clock.start else None, before)))
        doubt = "nothing tells which was edited"
        if has_moved:
            doubt = f"the result counts {self._written}, and the file {layout.clock_text(clock)}"
        moments = TableTimes([moment for *_, moment in found], clock, doubt)
        for record, key, moment in found:
            with self._noting():
                if (time := moments.decide(moment)) is not None:
                    record[key] = time
        saved_times = {(id(record), key): moment.saved for record, key, moment in found}
        for record in () if self.mistakes else records:
            _follow_end(record, saved_times[id(record), "end"], saved_times[id(record), "leaves"])

    def _records(self, title: str) -> list[RowValues]:
        rows = [row for row in self._rows.get(title, ()) if row]
        records, own = [], layout.KEY_OF[title]
        for number, row in enumerate(rows):
            written = self._saved.get(row.place, {})
            self.places[own, number], self._rows_at[own, number] = row.place, row
            if title == layout.CHANGEOVERS:
                row.pop(layout.KIND, None)
            self.places |= {(own, number, *k.split(":", 1)): cell.place for k, cell in row.items()}
            records.append(self._record(row, written))
        self._settle_times(rows, records)
        return records or list(map(_nested, self._carried_of(title)))

    def located(self, error: DataError) -> Mistake:
        paths = (error.path[:size] for size in range(len(error.path), -1, -1))
        place = next(self.places[path] for path in paths if path in self.places)
        if (key := missing_key(error)) and error.path in self._rows_at:
            place = self._rows_at[error.path].place_of(key)
        return Mistake(place, str(error), error.cause)

    def data(self) -> RowValues:
        expected = {values.get(saved.COUNT) for values in self._saved.values()} - {None}
        if expected - {str(sum(title != SUMMARY for title, _ in self._carried.values()))}:
            raise InputError(
                f"{self._source}: deleted rows held deliveries, transfers or changeovers in "
                f'"{saved.SAVED}". Put them back and clear their other cells, or edit the plan as '
                "a workbook"
            )
        data = {key: self._records(title) for title, key in layout.KEY_OF.items()}
        is_plan = isinstance(self._problem, Plant)
        tables = {key: rows for key, rows in data.items() if rows or is_plan or key == "activities"}
        return {"status": "feasible" if any(data.values()) else "unknown"} | self.facts | tables


def _ensure_whole(plant: Plant, source: str) -> None:
    parts = {"deliveries": plant.orders, "maintenance": plant.maintenance}
    if missing := [
        title for title, needs in (parts | {"transfers": plant._traced}).items() if needs
    ]:
        raise InputError(
            f"{source}: this table has the plan's batches, but not its {' or '.join(missing)}. "
            "Give the whole workbook, folder or JSON file, or solve again with --start-from this"
        )


def parse(sheets: Mapping[str, Sheet], problem: Problem | Plant | None, whole: bool) -> Result:
    """An edited schedule loses the summary's claims, since they spoke of another."""
    reader = _Reader(sheets, problem)
    written = reader.facts.pop(layout.FINGERPRINT, None)
    try:
        result = Result.from_dict(reader.data())
    except DataError as error:
        known = {mistake.place for mistake in reader.mistakes}
        found = (own for own in map(reader.located, parts_of([error])) if own.place not in known)
        raise refusal([*reader.mistakes, *found]) from None
    if reader.mistakes:
        raise refusal(reader.mistakes)
    if whole and isinstance(problem, Plant) and reader.is_bare and result.activities:
        _ensure_whole(problem, sheets[SCHEDULE].place)
    if written in (None, layout.fingerprint(result.to_dict())):
        return result
    return replace(
        result, status="feasible", objective=None, bound=None, terms=FrozenMap(), objectives=()
    )
