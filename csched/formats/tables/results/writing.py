"""A result's data as tables."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from typing import Any, Literal

from csched.formats.tables.local_dates import LocalDates
from csched.formats.tables.results import amounts, layout, lists, saved
from csched.formats.tables.results.layout import CHANGEOVERS, DATE, SCHEDULE, SUMMARY
from csched.formats.tables.writing import RowValues, Tables, as_table
from csched.model.clock import Clock
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.records import Unit
from csched.model.result import Result

Form = Literal["workbook", "folder", "csv"]
Dating = Callable[[float], datetime | None]

_OUTCOME = ("status", "objective", "bound", "seconds", "method")
_DATED_FACTS = ("makespan", "now")


def _row(entry: Mapping[str, Any], date_of: Dating) -> RowValues:
    record = {k: amounts.as_text(v) if k in amounts.KEYS else v for k, v in entry.items()}
    dates = {key: day for key in layout.MOMENTS if key in entry and (day := date_of(entry[key]))}
    watched = (*dates, "end", "leaves") if "leaves" in record else dates
    own = (pair for pair in record.items() if pair[0] in watched or saved.is_fragile(pair[1]))
    packed = saved.pack(own) or None
    return record | {key + DATE: day for key, day in dates.items()} | {saved.SAVED: packed}


def _with_kind(changeover: Mapping[str, Any], units: Mapping[str, Unit]) -> Mapping[str, Any]:
    if (unit := units.get(changeover["unit"])) is None:
        return changeover
    length = changeover["end"] - changeover["start"]
    return {**changeover, layout.KIND: layout.kind_of(length, unit)}


def _table(rows: list[RowValues], first: Iterable[str] = (), blank: Iterable[str] = ()) -> Any:
    """What planners read and edit comes first, and csched's own records last."""

    def rank(key: str) -> tuple[bool, ...]:
        is_own, is_list = key.startswith(("planned_", "worked")), key in amounts.KEYS
        return key == saved.SAVED, is_own, is_list, key in layout.FLAGS, key.endswith(DATE)

    if not any(row.get(saved.SAVED) for row in rows):
        rows = [{key: value for key, value in row.items() if key != saved.SAVED} for row in rows]
    keys = dict.fromkeys([*first, *(key for row in rows for key in row), *blank])
    return as_table(sorted(keys, key=rank), rows)


def _facts(data: Mapping[str, Any], clock: Clock) -> tuple[saved.Pairs, saved.Pairs]:
    """The values, and the sentences."""
    values: saved.Pairs = [*((key, data[key]) for key in _OUTCOME), *data["terms"].items()]
    lines: saved.Pairs = []
    for key, value in data.items():
        if key not in ("csched", "terms", *_OUTCOME, *layout.KEY_OF.values()):
            if key == "objectives":
                values += ((f"{layout.RANK}{rank}", own) for rank, own in enumerate(value, start=1))
            elif isinstance(value, list):
                lines += ((key.removesuffix("s"), line) for line in value)
            else:
                values.append((key, value))
    values += [(layout.CLOCK, layout.clock_text(clock))] if clock.start else []
    return [*values, (layout.FINGERPRINT, layout.fingerprint(data))], lines


def _for_people(
    result: Result, problem: Problem | Plant | None, dates: LocalDates, values: saved.Pairs
) -> Tables:
    """A workbook's lists. It adds to the summary's `values` what it takes to read that back."""
    tables = lists.lists(problem, result, dates)
    values += [(layout.ZONE, dates.zone)] if dates.zone else []
    values += ((layout.FINGERPRINT_OF + t, lists.fingerprint(rows)) for t, rows in tables.items())
    return tables


def result_tables(result: Result, problem: Problem | Plant | None, form: Form) -> Tables:
    """The schedule comes first. Where there is a start, each time has its date beside it.

    The form "csv" is that one table, with the others carried in it.
    """
    data, alone = result.to_dict(), form == "csv"
    clock = Clock() if problem is None else Clock(problem.time_unit, problem.start)
    zone, units = (problem.timezone, problem.units) if problem else (None, {})
    dates = LocalDates(clock, zone)
    date_of = dates.of if form == "workbook" else clock.date_of
    entries = sorted(data["activities"], key=lambda entry: (entry["start"], entry["end"]))
    rows = [_row(entry, date_of) for entry in entries]
    others = {t: data[key] for t, key in layout.KEY_OF.items() if t != SCHEDULE and data.get(key)}
    values, lines = _facts(data, clock)
    if alone and (rows or data["status"] in ("optimal", "feasible")):
        records = [(t, list(entry.items())) for t, table in others.items() for entry in table]
        records += [(SUMMARY, pairs) for pairs in (values, *([line] for line in lines))]
        cells = saved.carry([row[saved.SAVED] or "" for row in rows], records)
        rows += ({} for _ in range(len(cells) - len(rows)))
        rows = [row | {saved.SAVED: cell or None} for row, cell in zip(rows, cells, strict=True)]
    waits = ["leaves"] if any("leaves" in row for row in rows) else []
    tables = {SCHEDULE: _table(rows, ("name", "unit", "start", "end", *waits), layout.FLAGS)}
    if not alone:
        tables |= _for_people(result, problem, dates, values) if form == "workbook" else {}
        if CHANGEOVERS in others:
            others[CHANGEOVERS] = [_with_kind(entry, units) for entry in others[CHANGEOVERS]]
        tables |= {
            t: _table([_row(entry, date_of) for entry in table]) for t, table in others.items()
        }
        facts = [{"fact": fact, "value": value} for fact, value in values + lines]
        for fact in (fact for fact in facts if clock.start and fact["fact"] in _DATED_FACTS):
            fact["value" + DATE] = date_of(fact["value"])
        tables[SUMMARY] = as_table((), facts)
    return tables
