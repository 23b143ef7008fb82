"""Tables as the data of a file, with the cell that each value came from."""

from __future__ import annotations

import unicodedata
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from csched.formats.tables import layout
from csched.formats.tables.cell import Cell
from csched.formats.tables.guessing.conversion import UNREAD
from csched.formats.tables.guessing.gathering import FileRows, names_in
from csched.formats.tables.guessing.heading_map import HeadingMap
from csched.formats.tables.guessing.titles import Titles
from csched.formats.tables.layout import AMOUNTS, RANGE, RECORD
from csched.formats.tables.names import settle
from csched.formats.tables.places import Places
from csched.formats.tables.sheet import Row, Sheet, keyword
from csched.formats.written import NO_DATA, WrittenData
from csched.model.errors import DataError, KeyPath, suggestion
from csched.model.fields import Field
from csched.model.mistakes import Mistake, PlacedError, refusal

# The sections to whose entries a table adds.
_ADDS_TO = {"changeovers": "units", "recipes": "tasks"}
_MOST_MISTAKES = 1000


def _copied(value: Any) -> Any:
    """Its maps are new, also where YAML's aliases share one."""
    return {k: _copied(item) for k, item in value.items()} if isinstance(value, Mapping) else value


class TableDocument:
    """The data that a file's tables hold. `source` names the workbook or the folder.

    `base` has the sections that are no tables. With `settles`, a name that fits one other but for
    letter case and spaces is read as that one.
    """

    def __init__(
        self,
        source: str,
        sheets: Mapping[str, Sheet],
        headings: HeadingMap,
        base: WrittenData = NO_DATA,
        settles: bool = False,
    ) -> None:
        titles = Titles(source, sheets, headings, base.data.keys())
        self._source, self._base, self._layouts = source, base, titles.layouts
        work = "tasks" if titles.is_plant else "activities"
        self._ensure_work(work, titles)
        self._found = FileRows(titles, headings, base.data)
        self.rows, self.cautions = self._found.rows, self._found.cautions
        self.places = Places(source, base, self._found)
        self.places.update({(title,): sheet.place for title, sheet in titles.sheets.items()})
        self._ranks: dict[int, dict[str, Any]] = {}  # the objective's entries
        self.data: dict[str, Any] = {work: {}, **base.data}
        for section in {_ADDS_TO.get(title, title) for title in self.rows} & base.data.keys():
            self.data[section] = self._editable(section)
        if settles:
            defined = {key: names_in(section) for key, section in base.data.items()}
            self.cautions += settle(self.rows, defined)
        self._calendars = {r["name"].name() for r in self.rows.get("calendars", ()) if "name" in r}
        self._calendars.update(names_in(base.data.get("calendars")))
        self._read_rows()
        self.declares_units = work in self.rows and "units" not in (*self.rows, *base.data)
        if self.declares_units:
            self._declare_units(work)

    def _ensure_work(self, work: str, titles: Titles) -> None:
        if work in self._base.data:
            return
        if work not in titles.sheets:
            cause = 'there is no table named "activities" or "tasks"'
            raise refusal(titles.mistakes or [Mistake(self._source, cause, cause)])
        if titles.sheets[work].is_blank:
            raise PlacedError(titles.sheets[work].place, "the table is empty")

    def _editable(self, section: str) -> dict[str, Any]:
        given = self._base.data[section]
        entries = given if isinstance(given, Mapping) else dict.fromkeys(names_in(given))
        return {str(n): {} if Field(own).is_null else _copied(own) for n, own in entries.items()}

    def _read_rows(self) -> None:
        readers: dict[str, Callable[[Row], object]] = {
            "activities": partial(self._read_work, "activities"),
            "tasks": partial(self._read_work, "tasks"),
            "settings": self._read_settings,
            "objective": self._read_objective,
            "changeovers": self._read_changeovers,
            "resources": self._read_resources,
            "calendars": self._read_calendars,
            "lags": self._read_lags,
            "alternatives": self._read_alternatives,
            "recipes": self._read_recipes,
            "maintenance": self._read_maintenance,
        }
        for title, rows in self.rows.items():
            read = readers.get(title, partial(self._read_entry, title))
            for row in rows:
                try:
                    read(row)
                except PlacedError as error:
                    self.places.note(error.mistake)
                    self.places.skipped |= {row.place, *(cell.place for cell in row.values())}
                if len(self.places.mistakes) > _MOST_MISTAKES:
                    raise refusal(self.places.mistakes)
        if "resources" in self.rows:
            self._share_periods()
        if self._ranks:
            entries = [self._ranks[rank] for rank in sorted(self._ranks)]
            self.data["objective"] = entries if len(entries) > 1 else entries[0]

    def _take(self, path: KeyPath, cell: Cell, kind: str = layout.NUMBER) -> Any:
        self.places[path] = cell.place
        if kind == layout.CALENDARS:
            return cell.name() if cell.name() in self._calendars else cell.names()
        return getattr(cell, kind)()

    def _range(self, path: KeyPath, row: Row, key: str) -> Any:
        fixed, least, most = (row.get(f"{prefix}{key}") for prefix in ("", "min_", "max_"))
        if fixed and least:
            least.fail(f'give "{key}" or "min_{key}", not both')
        if fixed and not most:
            return self._take(path, fixed)
        least = least or fixed
        if cell := least or most:
            self.places[path] = cell.place
            return [
                self._take((*path, 0), least) if least else 0,
                most and self._take((*path, 1), most),
            ]
        return None

    def _values(self, path: KeyPath, row: Row, columns: Mapping[str, str]) -> dict[str, Any]:
        self.places.setdefault(path, row.place)
        self.places.rows.setdefault(path, (row, ""))
        values: dict[str, Any] = {}
        for key, kind in columns.items():
            if kind in (AMOUNTS, RECORD):
                cells = {h.partition(":")[2]: c for h, c in row.items() if h.startswith(f"{key}:")}
                if cells:
                    values[key] = {n: self._take((*path, key, n), c) for n, c in cells.items()}
                    self.places[(*path, key)] = next(iter(cells.values())).place
                    self.places.rows[(*path, key)] = row, f"{key}:"
            elif kind == RANGE:
                values[key] = self._range((*path, key), row, key)
            elif key in row:
                values[key] = self._take((*path, key), row[key], kind)
        return {key: value for key, value in values.items() if value is not None}

    def _put(self, target: dict[str, Any], key: str, value: Any, cell: Cell) -> None:
        """Several rows may give a key, if they agree."""
        if (first := target.setdefault(key, value)) != value and UNREAD not in (first, value):
            cause = f'an earlier row gives another value for "{key}"'
            self.places.note(Mistake(cell.place, cause, cause))

    def _entry(self, section: str, row: Row, key: str = "name") -> tuple[KeyPath, dict[str, Any]]:
        name = row.need(key).name()
        self.places.setdefault((section, name), row[key].place)
        entry = self.data.setdefault(section, {}).setdefault(name, {})
        if not isinstance(entry, dict):
            row[key].fail(f'"{name}" is given beside the tables too, and not as a map')
        return (section, name), entry

    def _known_entry(self, section: str, row: Row, key: str) -> tuple[KeyPath, dict[str, Any]]:
        name, known = row.need(key).name(), self.data.get(section, {})
        table = self._found.tables.get(section)
        if name not in known and (not table.is_broken if table else section in self._base.data):
            row[key].fail(f'unknown {key} "{name}".{suggestion(name, known)}')
        return self._entry(section, row, key)

    def _read_entry(self, section: str, row: Row) -> tuple[KeyPath, dict[str, Any]]:
        """An entry that has one row."""
        if row.need("name").name() in self.data.get(section, {}):
            row["name"].fail(f'the name "{row["name"].name()}" is repeated')
        return self._shared_entry(section, row)

    def _shared_entry(self, section: str, row: Row) -> tuple[KeyPath, dict[str, Any]]:
        """The entry that the row names, with the plain keys that any of its rows may give."""
        path, entry = self._entry(section, row)
        for key, value in self._values(path, row, self._layouts[section].plain).items():
            self._put(entry, key, value, row.get(key) or row["name"])
        return path, entry

    def _read_work(self, section: str, row: Row) -> None:
        """Each row of a name is a mode."""
        path, entry = self._shared_entry(section, row)
        modes = entry.setdefault("modes", [])
        modes.append(self._values((*path, "modes", len(modes)), row, self._layouts[section].modes))

    def _read_settings(self, row: Row) -> None:
        key, cell = keyword(row.need("setting").name()), row.get("value")
        kinds = self._layouts["settings"].plain
        if key not in kinds:
            row["setting"].fail(f'unknown setting "{key}".{suggestion(key, kinds)}')
        if cell is not None:
            self._put(self.data, key, self._take((key,), cell, kinds[key]), cell)

    def _read_objective(self, row: Row) -> None:
        """The rows of one rank are one entry."""
        term, rank = keyword(row.need("term").name()), 1
        if "objective" in self.data:
            row["term"].fail("the settings give an objective too")
        if any("rank" in other for other in self.rows["objective"]):
            try:
                rank = Field(row.need("rank").number()).whole_number()
            except DataError as error:
                row["rank"].fail(f"{error}. The rank is 1 for what matters most, then 2, and so on")
        weights = self._ranks.setdefault(rank, {})
        self.places["objective", term] = row["term"].place
        self._put(weights, term, row["weight"].number() if "weight" in row else 1, row["term"])

    def _read_changeovers(self, row: Row) -> None:
        path, unit = self._known_entry("units", row, "unit")
        before, after = row.need("from").name(), row.need("to").name()
        path = (*path, "changeovers")
        self.places.setdefault(path, row.place)
        self.places.setdefault((*path, before), row["from"].place)
        self.places[(*path, before, after, "to")] = row["to"].place
        path, cell = (*path, before, after), row.need("time")
        self.places[path] = cell.place
        entry = self._values(path, row, self._layouts["changeovers"].plain)
        times = unit.setdefault("changeovers", {}).setdefault(before, {})
        self._put(times, after, entry if len(entry) > 1 else entry["time"], cell)

    def _read_resources(self, row: Row) -> None:
        """Each row of a name is a step of its capacity, of its price, or of both."""
        path, entry = self._shared_entry("resources", row)
        self._read_price((*path, "price"), entry, row)
        if "price" in row and "capacity" in entry and "capacity" not in row:
            return
        steps, cell = entry.setdefault("capacity", []), row.need("capacity")
        if not isinstance(steps, list):
            cell.fail("an earlier row leaves this resource without a limit")
        path = (*path, "capacity", len(steps))
        self.places[path] = row.place
        level = self._take((*path, 1), cell)
        steps.append([self._take((*path, 0), row["from"]) if "from" in row else 0, level])
        if len(steps) == 1 and str(level).lstrip(".").lower() == "inf":
            entry["capacity"] = level

    def _read_price(self, path: KeyPath, resource: dict[str, Any], row: Row) -> None:
        if "price" in row:
            self.places.setdefault(path, row["price"].place)
            steps = resource.setdefault("price", {}).setdefault("steps", [])
            own = (*path, "steps", len(steps))
            self.places[own] = row.place_of("from")
            since = self._take((*own, 0), row["from"]) if "from" in row else 0
            steps.append([since, self._take((*own, 1), row["price"])])
        if cell := row.get("price_period"):
            if "price" not in resource:
                row.need("price")
            self._put(resource["price"], "period", self._take((*path, "period"), cell), cell)

    def _share_periods(self) -> None:
        """A price's steps repeat with the resource's period, unless they have their own."""
        for resource in self.data.get("resources", {}).values():
            if len(resource.get("price", {}).get("steps", ())) > 1 and "period" in resource:
                resource["price"].setdefault("period", resource["period"])

    def _read_calendars(self, row: Row) -> None:
        """Each row of a name is a break, a holiday or a shift."""
        path, entry = self._shared_entry("calendars", row)
        breaks = entry.setdefault("breaks", [])
        if "shift" in row:
            shifts = entry.setdefault("shifts", [])
            self.places.setdefault((*path, "shifts"), row["shift"].place)
            shifts.append(self._take((*path, "shifts", len(shifts)), row["shift"], layout.NAME))
        if row.keys() & {"holiday", "holiday_end"}:
            holidays = entry.setdefault("holidays", [])
            own, last = (*path, "holidays", len(holidays)), row.get("holiday_end")
            first = self._take(own, row.need("holiday"))
            holidays.append([first, self._take((*own, 1), last)] if last else first)
        if row.keys() & {"from", "to"}:
            path = (*path, "breaks", len(breaks))
            self.places[path] = row.place
            breaks.append(
                [self._take((*path, k), row.need(key)) for k, key in enumerate(("from", "to"))]
            )

    def _read_lags(self, row: Row) -> None:
        lags = self.data.setdefault("lags", [])
        lags.append(self._values(("lags", len(lags)), row, self._layouts["lags"].plain))

    def _read_alternatives(self, row: Row) -> None:
        """Each row of a name is one of its lists."""
        name = row.need("name").name()
        self.places.setdefault(("alternatives", name), row["name"].place)
        lists = self.data.setdefault("alternatives", {}).setdefault(name, [])
        path = "alternatives", name, len(lists)
        lists.append(self._take(path, row.need("activities"), layout.NAMES))

    def _read_recipes(self, row: Row) -> None:
        (path, task), material = (
            self._known_entry("tasks", row, "task"),
            row.need("material").name(),
        )
        if "input" in row:
            share = self._take((*path, "inputs", material), row["input"])
            self._put(task.setdefault("inputs", {}), material, share, row["input"])
        path = (*path, "outputs", material)
        self.places.setdefault(path, row["material"].place)
        output = {"share": self._range((*path, "share"), row, "output")}
        output |= self._values(path, row, self._layouts["recipes"].plain)
        if output["share"] is not None:
            self._put(task.setdefault("outputs", {}), material, output, row["material"])
        elif len(output) > 1:
            row["material"].fail('"output" is empty')
        elif "input" not in row:
            row["material"].fail('give an "input" or an "output"')

    def _read_maintenance(self, row: Row) -> None:
        path, entry = self._read_entry("maintenance", row)
        edges = enumerate((row.get("from"), row.get("to")))
        first, last = (cell and self._take((*path, "window", k), cell) for k, cell in edges)
        entry["window"] = [0 if first is None else first, last]

    def _declare_units(self, section: str) -> None:
        """Without a table of units, those that the work names are there."""
        spellings: dict[str, str] = {}
        for title, entry in self.data[section].items():
            for number, mode in enumerate(entry.get("modes", ())):
                for name in mode.get("unit", ()):
                    plain = keyword(unicodedata.normalize("NFKC", name)).rstrip(".")
                    if (other := spellings.setdefault(plain, name)) != name:
                        place = self.places.of((section, title, "modes", number, "unit"))
                        cure = 'Spell them alike, or list both in a table "units"'
                        cause = f'is "{name}" the unit "{other}"? {cure}'
                        self.places.note(Mistake(place, cause, cause))
                    self.data.setdefault("units", {}).setdefault(name, {})
