"""A sheet's cells as rows under known headings, however people have laid them out."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from csched.formats.tables.cell import Cell, marks_shown
from csched.formats.tables.totals import Totals
from csched.model.clock import UNIT_OF
from csched.model.doubts import Caution
from csched.model.errors import DataError, InputError, suggestion

REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "description")

_WITH_UNIT = re.compile(r"(.*?)\s*[(\[]\s*([a-z]+)\s*[)\]]")
_MISSING = re.compile(r'the key "(\w+)" is missing')


Headings = dict[int, tuple[str | None, str | None]]  # by column: the key and its unit of time


def keyword(text: object) -> str:
    return re.sub(r"[\s_-]+", "_", str(text).strip().casefold())


@dataclass(frozen=True, slots=True)
class Unreadable:
    """A cell whose value the file does not hold."""

    cause: str


@dataclass(frozen=True, slots=True)
class Sheet:
    """The cells of one worksheet or CSV file, as they were saved."""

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
    number = 0  # as a spreadsheet counts
    sheet: Sheet
    columns: Mapping[str | None, int]  # by the heading's key

    def place_of(self, key: str) -> str:
        """Of its cell under that heading, even if that is empty. Without the column, its own."""
        column = self.columns.get(key)
        return self.place if column is None else self.sheet.at(self.number - 1, column)

    def need(self, key: str) -> Cell:
        if key not in self:
            raise InputError(f'{self.place_of(key)}: "{key}" is empty')
        return self[key]


def missing_key(error: DataError) -> str | None:
    """The key that the model has found no value for, if that is its complaint."""
    found = _MISSING.search(str(error))
    return found and found[1]


class Table:
    """A sheet as rows under known headings.

    `first` names the column that every header has, and `prefixes` those that take a name. The
    columns of `texts` hold no numbers, so they say nothing about the decimal mark.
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
        self._columns: dict[str | None, int] = {}
        self.cautions: list[Caution] = []  # once the rows have been read

    def _numbers(self, headings: Headings) -> Iterator[object]:
        for column, (key, _) in headings.items():
            if key not in self._texts:
                yield from (row[column] for row in self.sheet.cells if column < len(row))

    def _heading(self, cell: object) -> tuple[str | None, str | None]:
        """The key, and a unit of time if the heading gives one."""
        text, unit = str(cell).strip(), None
        prefix, colon, name = text.partition(":")
        if colon and keyword(prefix) in self._prefixes:
            match = _WITH_UNIT.fullmatch(name.lower())
            part, unit = (match[1], UNIT_OF.get(match[2])) if match else (name, None)
            if f"{keyword(prefix)}: {keyword(part)}" in self._keys and (unit or not match):
                return f"{keyword(prefix)}:{keyword(part)}", unit  # a record's key, and no name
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
                records = {key.partition(":")[0] for key in self._keys if ":" in key}
                known = [*self._keys, *(f"{p}: NAME" for p in self._prefixes if p not in records)]
                cure = suggestion(str(cell), known)
                raise InputError(f'{sheet.at(top, column)}: unknown heading "{cell}".{cure}')
            if key is not None and key in (other for other, _ in headings.values()):
                raise InputError(f'{sheet.at(top, column)}: the heading "{cell}" is repeated')
            headings[column] = heading
        self._columns = {key: column for column, (key, _) in headings.items()}
        self._marks = marks_shown(self._numbers(headings))
        numbers = (
            k for k in range(top + 1, len(sheet.cells)) if sheet.cells[k] != sheet.cells[top]
        )
        rows = [row for number in numbers if (row := self._row(number, headings))]
        totals = Totals(rows, next(iter(self._first)), self._texts)
        entries = rows[: totals.entries()]
        self.cautions = [*self._above(top, entries), *totals.cautions]
        yield from entries

    def _above(self, top: int, rows: list[Row]) -> Iterator[Caution]:
        """Sorting a sheet can move its header down among the entries."""
        shapes = {_shape(self.sheet.cells[row.number - 1]) for row in rows} if top else set()
        for number, cells in enumerate(self.sheet.cells[:top]):
            if (shape := _shape(cells)) in shapes and any(is_number for _, is_number in shape):
                cause = f"this row is left out, since it stands above the header in row {top + 1}"
                cure = "If it is an entry, move the header to the top"
                yield Caution(self.sheet.at(number, shape[0][0]), f"{cause}. {cure}")
                return

    def _row(self, number: int, headings: Headings) -> Row:
        row = Row()
        row.place, row.number = self.sheet.at(number, min(headings)), number + 1
        row.sheet, row.columns = self.sheet, self._columns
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


def _shape(cells: list[Any]) -> tuple[tuple[int, bool], ...]:
    """The columns that a row fills, and whether with a number."""
    filled = ((column, cell) for column, cell in enumerate(cells) if not _is_empty(cell))
    return tuple((k, not isinstance(c, str) or c.strip()[0].isdigit()) for k, c in filled)


def _is_empty(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())
