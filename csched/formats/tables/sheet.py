"""A sheet's cells as rows under known headings, however people have laid them out."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

from csched.formats.tables.cell import Cell, marks_shown
from csched.model.clock import UNIT_OF
from csched.model.errors import InputError, suggestion

REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "description")

_TOTALS = ("total", "total:", "totals", "grand_total", "sum")
_WITH_UNIT = re.compile(r"(.*?)\s*[(\[]\s*([a-z]+)\s*[)\]]")


Headings = dict[int, tuple[str | None, str | None]]  # by column: the key and its unit of time


def keyword(text: object) -> str:
    return re.sub(r"[\s_-]+", "_", str(text).strip().casefold())


@dataclass(frozen=True, slots=True)
class Unreadable:
    """A cell whose value the file does not hold."""

    cause: str


@dataclass(frozen=True, slots=True)
class Sheet:
    place: str  # for messages
    cells: list[list[Any]]
    usual_mark: str = "."  # for decimals, where no cell tells

    def at(self, row: int, column: int) -> str:
        letters, column = "", column + 1
        while column:
            column, digit = divmod(column - 1, 26)
            letters = chr(ord("A") + digit) + letters
        return f"{self.place}, cell {letters}{row + 1}"


class Row(dict[str, Cell]):
    """The cells that are not empty. A heading such as `uses: crew` has the key "uses:crew"."""

    place = ""

    def need(self, key: str) -> Cell:
        if key not in self:
            raise InputError(f'{self.place}: "{key}" is empty')
        return self[key]


class Table:
    """`first` names the column that every header has, and `prefixes` those that take a name.

    The columns of `texts` hold no numbers, so they say nothing about the decimal mark.
    """

    def __init__(
        self,
        sheet: Sheet,
        first: Collection[str],
        keys: Collection[str],
        prefixes: Collection[str],
        texts: Collection[str] = (),
    ) -> None:
        self.sheet, self._first, self._keys, self._prefixes = sheet, first, keys, prefixes
        self._texts = {None, *first, *texts}
        self._marks: list[str] = []

    def _numbers(self, headings: Headings) -> Iterator[object]:
        for column, (key, _) in headings.items():
            if key not in self._texts:
                yield from (row[column] for row in self.sheet.cells if column < len(row))

    def _heading(self, cell: object) -> tuple[str | None, str | None]:
        """The key, and a unit of time if the heading gives one."""
        text, unit = str(cell).strip(), None
        prefix, colon, name = text.partition(":")
        if colon and keyword(prefix) in self._prefixes:
            return f"{keyword(prefix)}:{name.strip()}", None
        if (match := _WITH_UNIT.fullmatch(text.lower())) and match[2] in UNIT_OF:
            text, unit = match[1], UNIT_OF[match[2]]
        if keyword(text) in self._first:
            return next(iter(self._first)), None
        return keyword(text) if keyword(text) in self._keys else None, unit

    def _header(self) -> int | None:
        """The first row with the most known headings. A title may stand above it."""
        scores = []
        for number, row in enumerate(self.sheet.cells[:50]):
            keys = [self._heading(cell)[0] for cell in row if not _is_empty(cell)]
            if next(iter(self._first)) in keys:
                scores.append((-len(set(filter(None, keys))), number))
        return min(scores)[1] if scores else None

    def rows(self) -> Iterator[Row]:
        sheet, top = self.sheet, self._header()
        if top is None:
            if any(not _is_empty(cell) for row in sheet.cells for cell in row):
                raise InputError(
                    f'{sheet.at(0, 0)}: no row has the heading "{next(iter(self._first))}"'
                )
            return
        headings: Headings = {}
        for column, cell in enumerate(sheet.cells[top]):
            if _is_empty(cell):
                continue
            key, _ = heading = self._heading(cell)
            if key is None and keyword(cell) not in REMARKS:
                known = [*self._keys, *(f"{prefix}: NAME" for prefix in self._prefixes)]
                cure = suggestion(str(cell), known)
                raise InputError(f'{sheet.at(top, column)}: unknown heading "{cell}".{cure}')
            if key is not None and key in (other for other, _ in headings.values()):
                raise InputError(f'{sheet.at(top, column)}: the heading "{cell}" is repeated')
            headings[column] = heading
        self._marks = marks_shown(self._numbers(headings))
        numbers = (
            k for k in range(top + 1, len(sheet.cells)) if sheet.cells[k] != sheet.cells[top]
        )
        rows = [row for number in numbers if (row := self._row(number, headings))]
        yield from rows[:-1] if _ends_in_total(rows, next(iter(self._first))) else rows

    def _row(self, number: int, headings: Headings) -> Row:
        row = Row()
        row.place = self.sheet.at(number, min(headings))
        for column, value in enumerate(self.sheet.cells[number]):
            if _is_empty(value):
                continue
            place = self.sheet.at(number, column)
            if column not in headings:
                raise InputError(f"{place}: this column has no heading")
            key, unit = headings[column]
            if key is not None and isinstance(value, Unreadable):
                raise InputError(f"{place}: {value.cause}")
            if key is not None:
                row[key] = Cell(
                    value.strip() if isinstance(value, str) else value,
                    place,
                    self._marks,
                    self.sheet.usual_mark,
                    unit,
                )
        return row


def _is_empty(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def _ends_in_total(rows: list[Row], first: str) -> bool:
    """Its name says so, and one of its numbers is the sum of those above."""

    def value(row: Row, key: str) -> float:
        try:
            return float(str(row[key].number()).split()[0]) if key in row else 0
        except ValueError:
            return math.nan

    if len(rows) < 3 or first not in rows[-1] or keyword(rows[-1][first].value) not in _TOTALS:
        return False
    *parts, total = rows
    return any(
        math.isclose(sum(value(row, key) for row in parts), value(total, key)) for key in total
    )
