"""Which table each sheet of a workbook, or each file of a folder, holds."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping

from csched.formats.tables import layout
from csched.formats.tables.guessing import heading_map
from csched.formats.tables.guessing.file_table import FileTable
from csched.formats.tables.guessing.grid import Grid
from csched.formats.tables.guessing.heading_map import CURE, LEFT_OUT, HeadingMap
from csched.formats.tables.guessing.vocabulary import OTHER_TITLES, joined, words_of
from csched.formats.tables.sheet import REMARKS, Sheet, keyword
from csched.model.doubts import Caution, quoted
from csched.model.errors import nearest
from csched.model.mistakes import Mistake, PlacedError

CHANGEOVERS = "changeovers"

_LAYOUTS = {**layout.PROBLEM, **layout.PLANT}
# The keys by which a sheet shows that it holds a table, whatever it is called.
_SIGNS = {
    "activities": {"name", "duration"},
    "orders": {"name", "material", "amount"},
    "recipes": {"task", "material"},
    "lags": {"from", "to"},
    "settings": {"setting", "value"},
}
_OF_PLANTS = {"batch", "min_batch", "max_batch", "rate", "min_rate", "max_rate"}
_SET_ASIDE = {"old", "copy", "backup", "archive", "draft", "previous", "last", "test", "example"}
_ASIDE = 'Start its name with "_" to keep it aside'


def keys_in(sheet: Sheet, title: str, own: HeadingMap) -> set[str]:
    """Those that its headings would give to such a table."""
    table = FileTable(sheet, title, _LAYOUTS[title], own, {})
    return set(table.written) if table.read_header() else set()


class Titles:
    """`sheets` has a sheet for each title, and `changeovers` all of that table's, by their names.

    `given` are the sections that the file has in another form.
    """

    def __init__(
        self, source: str, sheets: Mapping[str, Sheet], own: HeadingMap, given: Collection[str]
    ) -> None:
        self.sheets: dict[str, Sheet] = {}
        self.changeovers: dict[str, Sheet] = {}
        self.cautions: list[Caution] = []
        self.mistakes: list[Mistake] = []
        self._source, self._map, self._given = source, own, given
        strays = {name: sheet for name, sheet in sheets.items() if not self._by_name(name, sheet)}
        self._by_other_names(strays)
        self._by_headings(strays)
        self.is_plant = "tasks" in self.sheets or "tasks" in given
        self.layouts = layout.PLANT if self.is_plant else layout.PROBLEM
        for title in [title for title in self.sheets if title not in self.layouts]:
            self._leave_misplaced(title, self.sheets.pop(title))
        for name, sheet in strays.items():
            self._leave(name, sheet)

    def _has(self, *titles: str) -> bool:
        return any(title in self.sheets or title in self._given for title in titles)

    def _take(self, title: str, name: str, sheet: Sheet) -> None:
        if title == CHANGEOVERS:
            self.changeovers[name] = sheet
        elif title in self.sheets:
            raise PlacedError(self._source, f'two tables have the same name, "{title}"')
        self.sheets.setdefault(title, sheet)

    def _guess(self, title: str, name: str, sheet: Sheet) -> None:
        self._take(title, name, sheet)
        self.cautions.append(Caution(sheet.place, f'this is read as the table "{title}"'))

    def _by_name(self, name: str, sheet: Sheet) -> bool:
        """Whether that settles it."""
        title, target = keyword(name), keyword(self._map.get(name) or "")
        if target in (*_LAYOUTS, keyword(LEFT_OUT)) and title not in _LAYOUTS:
            self._map.note_use(name)
            title = target
        if title in _LAYOUTS:
            self._take(title, name, sheet)
            return True
        is_aside = title in (*REMARKS, heading_map.TITLE) or title.startswith(("#", "_"))
        return is_aside or sheet.is_blank

    def _shows(self, title: str, sheet: Sheet, name: str = "") -> bool:
        keys = keys_in(sheet, title, self._map)
        if title == CHANGEOVERS:
            return {"from", "to", "time"} <= keys or bool(Grid(sheet, name).tops)
        return keys >= _SIGNS.get(title, {_LAYOUTS[title].first[0]})

    def _by_other_names(self, strays: dict[str, Sheet]) -> None:
        has_changeovers = self._has(CHANGEOVERS)
        for name, sheet in list(strays.items()):
            title, words = OTHER_TITLES.get(joined(name)), set(words_of(name))
            if re.search("changeover|setup", joined(name)) and not words & _SET_ASIDE:
                title = CHANGEOVERS
            is_free = not (has_changeovers if title == CHANGEOVERS else self._has(title or ""))
            if title == "activities" and self._has("tasks"):
                continue
            is_of_plant = title in layout.PLANT and title not in layout.PROBLEM
            if is_of_plant and title != "tasks" and not self._has("tasks"):
                continue
            if title and is_free and self._shows(title, sheet, name):
                self._guess(title, name, strays.pop(name))

    def _by_headings(self, strays: dict[str, Sheet]) -> None:
        """The work, a plant's orders and a grid are known under any name."""
        for title in ("tasks", "orders"):  # words for activities too, where nothing is a plant's
            sheet = self.sheets.get(title)
            if sheet is None or self._has("activities", "recipes", "materials"):
                continue
            has_batches = keys_in(sheet, "tasks", self._map) & _OF_PLANTS
            if not has_batches and self._shows("activities", sheet):
                self._guess("activities", title, self.sheets.pop(title))
        wanted = "orders" if self._has("tasks") else "activities"
        if not self._has(wanted):
            found = [name for name, sheet in strays.items() if self._shows(wanted, sheet)]
            if not found and wanted == "activities" and len(strays) == 1 and not self.sheets:
                found = list(strays)
            if len(found) > 1:
                cure = f"Give one that name, or {CURE.format(found[0], wanted)}"
                cause = f'each of {quoted(found)} may be the table "{wanted}". {cure}'
                raise PlacedError(self._source, cause)
            for name in found:
                self._guess(wanted, name, strays.pop(name))
        for name in list(strays) if not self._has(CHANGEOVERS) else ():
            if not set(words_of(name)) & _SET_ASIDE and self._shows(CHANGEOVERS, strays[name]):
                self._guess(CHANGEOVERS, name, strays.pop(name))

    def _refuse(self, sheet: Sheet, cause: str) -> None:
        self.mistakes.append(Mistake(sheet.place, cause, cause))

    def _leave_misplaced(self, title: str, sheet: Sheet) -> None:
        kind = 'a problem, with "activities"' if self.is_plant else 'a plant, with "tasks"'
        cause = f'"{title}" is a table of {kind}'
        if sheet.is_blank or not self._has("tasks", "activities"):
            return
        if title == "orders":  # the export from which the activities were worked out
            self.cautions.append(Caution(sheet.place, f"this is not read: {cause}. {_ASIDE}"))
        else:
            self._refuse(sheet, f"unknown table: {cause}. {_ASIDE}")

    def _leave(self, name: str, sheet: Sheet) -> None:
        absent = [title for title in self.layouts if not self._has(title)]
        if meant := nearest(keyword(name), absent, 0.8):
            self._refuse(sheet, f'unknown table. Did you mean "{meant}"? {_ASIDE}')
            if self._shows(meant, sheet):  # so that its names are no further mistakes
                self._take(meant, name, sheet)
            return
        like = (t for t in absent if t in keyword(name) or (t in _SIGNS and self._shows(t, sheet)))
        hint = f' If it is the table "{meant}", call it so.' if (meant := next(like, None)) else ""
        cause = f"this is not read, since no table has its name.{hint} {_ASIDE}"
        self.cautions.append(Caution(sheet.place, cause))
