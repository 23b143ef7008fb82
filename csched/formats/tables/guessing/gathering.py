"""The rows of all a file's tables, under csched's keys and in the file's units."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from csched.formats.tables.guessing.claims import FAMILIES
from csched.formats.tables.guessing.conversion import UNREAD, Conversion
from csched.formats.tables.guessing.date_order import settle_dates
from csched.formats.tables.guessing.exports import tidy
from csched.formats.tables.guessing.file_table import FileTable
from csched.formats.tables.guessing.grid import Grid
from csched.formats.tables.guessing.guesses import guesses
from csched.formats.tables.guessing.heading_map import HeadingMap
from csched.formats.tables.guessing.thousands import settle_thousands, usual_batch
from csched.formats.tables.guessing.titles import CHANGEOVERS, Titles
from csched.formats.tables.sheet import Row, Sheet, keyword
from csched.model.audit.moments import entries, listed
from csched.model.clock import SECONDS
from csched.model.doubts import Caution, quoted
from csched.model.errors import DataError
from csched.model.fields import Field
from csched.model.mistakes import Mistake, PlacedError
from csched.model.records import ANY_FAMILY
from csched.model.spelling import folded

_DEFINING = ("settings", "materials", "resources", "units", CHANGEOVERS)  # read first


def names_in(section: object) -> list[str]:
    """Those that a section of plain data defines, as far as it is valid."""
    field = Field(section)
    try:
        return [item.name() for item in field.items()] if field.is_list else list(field.entries())
    except DataError:
        return []


def _batches_in(data: Mapping[str, Any]) -> Iterator[object]:
    for _, task in entries(data, "tasks"):
        for mode in (task, *listed(task.get("modes"))):
            if isinstance(mode, Mapping):
                yield from listed(mode.get("batch"))[-1:] or [mode.get("batch")]


class FileRows:
    """`rows` has each table's, with what was guessed and what is wrong. `base` is plain data."""

    def __init__(self, titles: Titles, own: HeadingMap, base: Mapping[str, Any]) -> None:
        self.cautions, self.mistakes = list(titles.cautions), [*own.mistakes, *titles.mistakes]
        self.tables: dict[str, FileTable] = {}
        self.excused: set[str] = set()  # the cells under a heading that is a mistake
        self._titles, self._map, self._base = titles, own, base
        self._names = {title: set(map(folded, names_in(base.get(title)))) for title in _DEFINING}
        self._names["settings"] = set(base)
        self._grids: dict[str, Sheet] = {}
        self._loose: list[Row] = []  # changeovers that name no unit
        self._batch = usual_batch(_batches_in(base))
        found: dict[str, list[Row]] = {}
        for title in (
            t for t in dict.fromkeys((*_DEFINING, "tasks", *titles.layouts)) if t in titles.sheets
        ):
            rows = found[title] = self._changeovers() if title == CHANGEOVERS else self._read(title)
            key = "setting" if title == "settings" else "name"
            cells = (row[key] for row in rows if key in row)
            self._names.setdefault(title, set()).update(folded(cell.name()) for cell in cells)
        self.rows = {title: found[title] for title in titles.layouts if title in found}
        if self._grids or self._loose:
            self._add_units()
        self.cautions += settle_dates(self.rows, titles.layouts, self._setting("start"))
        unit = str(self._setting("time_unit")).lower()
        plain = {title for title, table in self.tables.items() if table.is_plain}
        conversion = Conversion(self.rows, titles.layouts, unit if unit in SECONDS else "h", plain)
        self.cautions += (*conversion.cautions, *own.unused())
        self.mistakes += conversion.mistakes

    def _setting(self, key: str) -> object:
        rows = (row for row in self.rows.get("settings", ()) if {"setting", "value"} <= row.keys())
        values = (row["value"].value for row in rows if keyword(row["setting"].value) == key)
        return next(values, self._base.get(key))

    def _table(self, title: str, sheet: Sheet) -> FileTable:
        return FileTable(sheet, title, self._titles.layouts[title], self._map, self._names)

    def _as_text(self, rows: Iterable[Row], keys: Iterable[str]) -> None:
        """Whatever follows may take a name for granted."""
        for row, key in ((row, key) for key in keys for row in rows if key in row):
            try:
                row[key].name()
            except PlacedError as error:
                self.mistakes.append(error.mistake)
                row[key] = replace(row[key], value=str(row[key].value))

    def _read(self, title: str, table: FileTable | None = None) -> list[Row]:
        plan = self._titles.layouts[title]
        table = self.tables[title] = table or self._table(title, self._titles.sheets[title])
        rows = table.entries()
        self._as_text(rows, (plan.first[0], *plan.texts))
        for row, key in ((row, key) for key in table.misspelt for row in rows if key in row):
            self.excused.add(row[key].place)
            if plan.dimension(key) is not None:
                row[key] = replace(row[key], value=UNREAD)
        tidy(title, table, rows)
        self.cautions += (
            *guesses(table),
            *table.cautions,
            *settle_thousands(rows, plan, self._batch),
        )
        if title == "tasks":
            self._batch = usual_batch(
                row[key].value for row in rows for key in ("batch", "max_batch") if key in row
            )
        self.mistakes += table.mistakes
        if table.sheet.is_blank:
            cause = "the table is empty, without even its headings. Fill it, or delete it"
            self.cautions.append(Caution(table.sheet.place, cause))
        return rows

    def _changeovers(self) -> list[Row]:
        """Grids wait for the names of the units, and give only their families now."""
        rows, families = list[Row](), list[Row]()
        for name, sheet in self._titles.changeovers.items():
            table = self._table(CHANGEOVERS, sheet)
            is_list = table.read_header() and {"from", "to"} <= table.written.keys()
            if not is_list and (grid := Grid(sheet, name)).tops:
                self._grids[name] = sheet
                families += grid.rows()
                continue
            own = self._read(CHANGEOVERS, table)
            families += own
            (rows if "unit" in table.written else self._loose).extend(own)
        cells = (row[end] for row in families for end in ("from", "to") if end in row)
        self._names[FAMILIES] = {folded(str(cell.value)) for cell in cells}
        return rows

    def _families_by_unit(self) -> dict[str, set[str]]:
        listed = [row["name"].name() for row in self.rows.get("units", ()) if "name" in row]
        families = {unit: set[str]() for unit in (*listed, *names_in(self._base.get("units")))}
        spelling = {folded(unit): unit for unit in families}
        work = self.rows.get("tasks") or self.rows.get("activities") or []
        named = [row for row in work if "name" in row]
        own = {row["name"].name(): row["family"].name() for row in named if "family" in row}
        for row in (row for row in named if "unit" in row):
            family = folded(own.get(row["name"].name(), row["name"].name()))
            for unit in row["unit"].names():
                families.setdefault(spelling.get(folded(unit), unit), set()).add(family)
        return families

    def _add_units(self) -> None:
        """A changeover without a unit holds for each that runs any of its sheet's families."""
        families, rows = self._families_by_unit(), self.rows[CHANGEOVERS]
        for name, sheet in self._grids.items():
            grid = Grid(sheet, name, families)
            for row in grid.rows():
                (rows if "unit" in row else self._loose).append(row)
            self.cautions += grid.cautions
            self.mistakes += grid.mistakes
        self._as_text([*rows, *self._loose], ("unit", "from", "to"))
        for name, sheet in self._titles.changeovers.items():
            if not (loose := [row for row in self._loose if row.sheet is sheet]):
                continue
            listed = {folded(row[k].name()) for row in loose for k in ("from", "to") if k in row}
            units = Grid(sheet, name, families).units_in([name])
            if not units:
                units = [u for u, own in families.items() if own & listed or ANY_FAMILY in listed]
                units = units or list(families)
                if len(self._titles.changeovers) > 1 or not units:
                    cause = "these changeovers are for no unit that the file has. Name theirs"
                    self.mistakes.append(Mistake(sheet.place, cause, cause))
                    continue
            cause = f"no column names a unit, so these changeovers are read for {quoted(units)}"
            self.cautions.append(Caution(sheet.place, cause))
            rows += (row.with_name("unit", unit) for unit in units for row in loose)
