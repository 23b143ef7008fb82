"""Changeovers as a grid, with the families down the side and along the top."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator
from typing import Any, NamedTuple

from csched.formats.tables.cell import Cell, marks_shown
from csched.formats.tables.guessing import measures
from csched.formats.tables.guessing.vocabulary import joined, other_headings, words_of
from csched.formats.tables.sheet import (
    HEADER_ROWS,
    REMARKS,
    Row,
    Sheet,
    Unreadable,
    is_empty,
    keyword,
)
from csched.model.doubts import Caution, quoted
from csched.model.mistakes import Mistake
from csched.model.spelling import folded

_FROM, _TO = {"from", "von", "previous", "before"}, {"to", "nach", "next", "after"}
_UNIT_HEADINGS = frozenset(("unit",)).union(*other_headings("changeovers", "unit"))
_NONE = ("-", "\u2013", "\u2014")
_ARROWS = {"↓": "rows", "→": "columns"}
_SIDE = re.compile(r"(rows?|columns?|cols?)\W+(?:are\W+)?(\w+)|(\w+)\W+(?:in\W+)?(rows?|col)", re.I)


class _Reading(NamedTuple):
    """How one grid is meant. `ends` are the keys of its side and of its top."""

    ends: tuple[str, str]
    measure: str
    units: list[str]
    unit_column: int | None


def _filled(cells: list[Any]) -> dict[int, Any]:
    found = ((column, cell) for column, cell in enumerate(cells) if not is_empty(cell))
    return {column: cell.strip() if isinstance(cell, str) else cell for column, cell in found}


def _name(value: object) -> str:
    return folded(f"{value:.15g}" if isinstance(value, float) else str(value))


def _is_time(value: object) -> bool:
    return not isinstance(value, str) or value in _NONE or bool(re.fullmatch(r"[\d.,:]+", value))


def _rows_are_from(corner: str, above: Iterable[str]) -> bool | None:
    """By the corner, as in "From \\ To", or by a lone "To" above the columns."""
    text = corner
    if len(set(corner) & set(_ARROWS)) > 1:
        text = "".join(f" {_ARROWS[mark]} " if mark in _ARROWS else mark for mark in corner)
        sides = [word for word in words_of(text) if word in _ARROWS.values()]
        ends = [word for word in words_of(text) if word in _FROM | _TO]
        if ends:
            return (ends[0] in _FROM) == (sides[0] == "rows")
    for line in (corner, *above):
        for match in _SIDE.finditer(line):
            side, end = (match[1] or match[4]).lower(), (match[2] or match[3]).lower()
            if end in _FROM | _TO:
                return (end in _FROM) == side.startswith("row")
    if ends := [word for word in words_of(corner) if word in _FROM | _TO]:
        return ends[0] in _FROM
    lone = [joined(line) for line in above if joined(line) in _FROM | _TO]
    return lone[-1] in _TO if lone else None


class Grid:
    """The grids of one sheet, one below the other, as rows of the table of changeovers.

    A row has no unit where the sheet names none. `label` is the sheet's name.
    """

    def __init__(self, sheet: Sheet, label: str, units: Collection[str] = ()) -> None:
        self._sheet, self._label, self._units = sheet, label, units
        self._lines = [_filled(cells) for cells in sheet.cells]
        self._marks = marks_shown(value for line in self._lines for value in line.values())
        self.cautions: list[Caution] = []
        self.mistakes: list[Mistake] = []
        self.tops = list(self._tops())  # each header's row, and the column of its side

    def _side(self, top: int) -> int | None:
        """The column that repeats the names of this row below it."""
        line = self._lines[top]
        for side in range(min(max(line, default=0), min(line, default=0) + 3)):
            names = {_name(value) for column, value in line.items() if column > side}
            below = [own for own in self._lines[top + 1 : top + 200] if own][: len(names) + 1]
            beside = {_name(own[side]) for own in below if side in own}
            has_times = any(_is_time(v) for own in below for c, v in own.items() if c > side)
            is_text = not any(_is_time(value) for column, value in line.items() if column > side)
            corner = set(words_of(str(line.get(side, ""))))
            is_marked = bool(corner & _FROM and corner & _TO)
            is_alike = len(names) > 1 and 2 * len(names & beside) > min(len(names), len(beside))
            # Families may be numbers, but a row of times can look like them too.
            is_header = is_text or side not in line or not _is_time(line[side])
            if has_times and (is_marked or (is_alike and is_header)):
                return side
        return None

    def _tops(self) -> Iterator[tuple[int, int]]:
        has_begun = False
        for number, line in enumerate(self._lines):
            if len(line) > 1 and (side := self._side(number)) is not None:
                has_begun = True
                yield number, side
            elif number > HEADER_ROWS and not has_begun:
                return

    def units_in(self, titles: list[str]) -> list[str]:
        """Those of the first title that names any."""
        for title in titles:
            padded = f" {' '.join(words_of(title))} "
            found = [unit for unit in self._units if f" {' '.join(words_of(unit))} " in padded]
            found = [unit for unit in found if len(unit) > 1 or unit in title.split()]
            if found:
                return [u for u in found if not any(u != other and u in other for other in found)]
        return []

    def _cell(self, row: int, column: int, measure: str = "") -> Cell:
        value, sheet = self._lines[row][column], self._sheet
        return Cell(value, sheet.at(row, column), self._marks, sheet.usual_mark, measure=measure)

    def _refuse(self, place: str, cause: str) -> None:
        self.mistakes.append(Mistake(place, cause, cause))

    def _reading(self, top: int, side: int, titles: list[str]) -> _Reading:
        header, place = self._lines[top], self._sheet.at(top, side)
        corner = str(header.get(side, ""))
        texts = [corner, *reversed(titles), self._label]
        words = [word for text in texts for word in words_of(text)]
        if {"cost", "costs"} & set(words) or any(mark in "".join(texts) for mark in "€$£"):
            self._refuse(place, 'a grid holds times. Give costs in rows of "from", "to" and "cost"')
        brackets = (word for text in texts for word in re.findall(r"[(\[](\w)[)\]]", text))
        said = (*brackets, *(w for w in words if len(w) > 2 and w not in ("week", "day", "std")))
        measure = next((word for word in said if measures.kind_of(word) == measures.TIME), "")
        before = (c for c, v in header.items() if c < side and joined(str(v)) in _UNIT_HEADINGS)
        column = next(before, None)
        units = self.units_in(texts) if column is None else []
        if not units and column is None and len(self.tops) > 1:
            self._refuse(place, "the sheet has several grids. Name each one's unit in its corner")
        is_from = _rows_are_from(corner, titles)
        ends = ("to", "from") if is_from is False else ("from", "to")
        cause = f'this is read as a grid, with "{ends[0]}" down the side and "{ends[1]}" on top'
        cause += f", in {measure}" * bool(measure) + f", for {quoted(units)}" * bool(units)
        self.cautions.append(Caution(place, cause))
        return _Reading(ends, measure, units, column)

    def _block(self, top: int, side: int, end: int, reading: _Reading) -> Iterator[Row]:
        header, unit = self._lines[top], None
        for number in range(top + 1, end):
            line = self._lines[number]
            if reading.unit_column is not None and reading.unit_column in line:
                unit = self._cell(number, reading.unit_column)
            for column in (c for c in line if c > side and line[c] not in _NONE):
                time = self._cell(number, column, reading.measure)
                if keyword(header.get(column, "")) in REMARKS:
                    continue
                if isinstance(time.value, Unreadable):
                    self._refuse(time.place, time.value.cause)
                elif side not in line or column not in header:
                    self._refuse(time.place, "this time has no family beside it, or none above")
                elif _name(line[side]) != _name(header[column]) or re.search(
                    r"\d", str(time.value)
                ):
                    families = self._cell(number, side), self._cell(top, column)
                    row = Row(zip(reading.ends, families, strict=True), time=time)
                    row.update({"unit": unit} if unit else {})
                    row.place, row.number, row.sheet = time.place, number + 1, self._sheet
                    yield from [row.with_name("unit", name) for name in reading.units] or [row]

    def _end(self, top: int, side: int, limit: int) -> int:
        """The row after the last of its times or families. What follows is the next one's title."""
        families = set(map(_name, self._lines[top].values()))

        def belongs(line: dict[int, Any]) -> bool:
            times = (value for column, value in line.items() if column > side)
            return any(map(_is_time, times)) or (side in line and _name(line[side]) in families)

        return 1 + max((n for n in range(top, limit) if belongs(self._lines[n])), default=top)

    def rows(self) -> list[Row]:
        rows: list[Row] = []
        begin, limits = 0, [*(top for top, _ in self.tops[1:]), len(self._lines)]
        for (top, side), limit in zip(self.tops, limits, strict=True):
            titles = [str(value) for line in self._lines[begin:top] for value in line.values()]
            begin = self._end(top, side, limit)
            rows += self._block(top, side, begin, self._reading(top, side, titles))
        if below := [n for n in range(begin, len(self._lines)) if self._lines[n]]:
            place = self._sheet.at(below[0], min(self._lines[below[0]]))
            self.cautions.append(Caution(place, "this stands below the grid, and is not read"))
        return rows
