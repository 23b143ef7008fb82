"""A sheet's cells as rows under known headings, however people have laid them out."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from csched.formats.tables.cell import Cell, marks_shown
from csched.formats.tables.totals import Totals, is_furniture
from csched.model.clock import UNIT_OF
from csched.model.doubts import Caution
from csched.model.errors import DataError, suggestion
from csched.model.frozen import EMPTY
from csched.model.mistakes import Mistake, PlacedError, refusal

REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "description")

_WITH_UNIT = re.compile(r"(.*?)\s*[(\[]\s*([a-z]+)\s*[)\]]")
_MISSING = re.compile(r'the key "(\w+)" is missing')

HEADER_ROWS = 50  # in which the header is looked for
# Keys of columns that complete others. The first two follow the other's key.
CLOCK_OF, MEASURE_OF, LINE = " clock", " measure", " line"


class Heading(NamedTuple):
    """A column's key, with its `unit` of time or any other `measure`. None leaves it out."""

    key: str | None
    unit: str | None = None
    measure: str = ""


Headings = dict[int, Heading]  # by column
_LEFT_OUT = Heading(None)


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
    source: str = ""  # equal for the sheets of one file
    is_text: bool = False  # so a stray separator shifts cells

    @property
    def is_blank(self) -> bool:
        return all(is_empty(cell) for row in self.cells for cell in row)

    def composed(self) -> Sheet:
        """With each accent joined to its letter. macOS may store the two apart."""
        cells = [
            [unicodedata.normalize("NFC", c) if type(c) is str else c for c in row]
            for row in self.cells
        ]
        return replace(self, cells=cells)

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
    columns: Mapping[str, int] = EMPTY  # by the heading's key
    headings: Mapping[str, str] = EMPTY  # as written
    confirmed: Collection[str] = ()  # the keys whose headings the user has explained

    def with_name(self, key: str, name: str) -> Row:
        """A copy with one more cell, which stands in no sheet."""
        row = Row(self, **{key: replace(next(iter(self.values())), value=name, place=self.place)})
        vars(row).update(vars(self))
        return row

    def place_of(self, key: str) -> str:
        """Of its cell under that heading, even if that is empty. Without the column, its own."""
        column = self.columns.get(key)
        return self.place if column is None else self.sheet.at(self.number - 1, column)

    def need(self, key: str) -> Cell:
        if key not in self:
            raise PlacedError(self.place_of(key), f'"{key}" is empty')
        return self[key]


RowsByTitle = Mapping[str, list[Row]]


def missing_key(error: DataError) -> str | None:
    """The key that the model has found no value for, if that is its complaint."""
    found = _MISSING.match(error.cause)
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
        self._columns: dict[str, int] = {}
        self._found: Headings | None = None
        self._unheaded: set[int] = set()
        self.top = self.body = 0  # the header's row, and the first that may be an entry
        self.written: dict[str, str] = {}  # each key's heading
        self.confirmed: set[str] = set()
        self.is_broken = False  # none of its rows can be read
        self.cautions: list[Caution] = []
        self.mistakes: list[Mistake] = []

    def refuse_at(self, place: str, cause: str) -> None:
        self.mistakes.append(Mistake(place, cause, cause))

    def refuse(self, column: int, cause: str) -> None:
        self.refuse_at(self.sheet.at(self.top, column), cause)

    def _numbers(self, headings: Headings) -> Iterator[object]:
        for column, heading in headings.items():
            if heading.key not in self._texts:
                yield from (row[column] for row in self.sheet.cells if column < len(row))

    def _heading(self, cell: object) -> Heading:
        """As csched spells it, but for letter case, spaces and a unit of time."""
        text, unit = str(cell).strip(), None
        prefix, colon, name = text.partition(":")
        if colon and keyword(prefix) in self._prefixes:
            match = _WITH_UNIT.fullmatch(name.lower())
            part, unit = (match[1], UNIT_OF.get(match[2])) if match else (name, None)
            if f"{keyword(prefix)}: {keyword(part)}" in self._keys and (unit or not match):
                return Heading(f"{keyword(prefix)}:{keyword(part)}", unit)  # a record's key
            return Heading(f"{keyword(prefix)}:{name.strip()}")
        if (match := _WITH_UNIT.fullmatch(text.lower())) and match[2] in UNIT_OF:
            text, unit = match[1], UNIT_OF[match[2]]
        if keyword(text) in self._first:
            return Heading(next(iter(self._first)))
        return Heading(keyword(text) if keyword(text) in self._keys else None, unit)

    def _header(self) -> int | None:
        """The first row with the most known headings. A title may stand above it."""
        scores = []
        for number, row in enumerate(self.sheet.cells[:HEADER_ROWS]):
            keys = [self._heading(cell).key for cell in row if not is_empty(cell)]
            if next(iter(self._first)) in keys:
                scores.append((-len(set(filter(None, keys))), number))
        return min(scores)[1] if scores else None

    def _unknown(self, column: int, text: str) -> None:
        self.refuse(column, f'unknown heading "{text}".{suggestion(text, self._keys)}')

    def _headings(self) -> Headings:
        headings: Headings = {}
        for column, cell in enumerate(self.sheet.cells[self.top]):
            if is_empty(cell):
                continue
            heading = headings[column] = self._heading(cell)
            if heading.key in self.written:
                self.refuse(column, f'the heading "{cell}" is repeated')
            elif heading.key is not None:
                self.written[heading.key] = str(cell)
            elif keyword(cell) not in REMARKS:
                self._unknown(column, str(cell))
        return headings

    def read_header(self) -> bool:
        """Whether it has one."""
        if self._found is None:
            self._found = {}
            if (top := self._header()) is not None:
                self.top, self.body = top, top + 1
                self._found = self._headings()
            elif not self.sheet.is_blank:
                self.refuse(0, f'no row has the heading "{next(iter(self._first))}"')
                self.is_broken = True
        return bool(self._found) and not self.is_broken

    def entries(self) -> list[Row]:
        """The rows, as far as they can be read. See `mistakes` and `cautions` afterwards."""
        if not self.read_header():
            return []
        cells, headings, first = self.sheet.cells, self._found or {}, next(iter(self._first))
        self._columns = {own.key: column for column, own in headings.items() if own.key}
        self._marks = marks_shown(self._numbers(headings))
        rows = []
        for number in (n for n in range(self.body, len(cells)) if cells[n] != cells[self.top]):
            if not (row := self._row(number, headings)):
                continue
            if is_furniture(cells[number], first in row, len(self._columns)):
                cause = "this row is left out, as a total or a footer"
                self.cautions.append(Caution(row.place, cause))
            else:
                rows.append(row)
        totals = Totals(rows, first, self._texts)
        entries = rows[: totals.entries()]
        self.cautions += (*self._above(self.top, entries), *totals.cautions)
        return entries

    def rows(self) -> list[Row]:
        rows = self.entries()
        if self.mistakes:
            raise refusal(self.mistakes)
        return rows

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
        row.headings, row.confirmed = self.written, self.confirmed
        for column, value in enumerate(self.sheet.cells[number]):
            if is_empty(value) or (heading := headings.get(column)) == _LEFT_OUT:
                continue
            place = self.sheet.at(number, column)
            if heading is None:
                self._without_heading(place, column, column > max(headings))
            elif heading.key is not None and isinstance(value, Unreadable):
                self.refuse_at(place, value.cause)
            elif heading.key is not None:
                row[heading.key] = Cell(
                    value.strip() if isinstance(value, str) else value,
                    place,
                    self._marks,
                    self.sheet.usual_mark,
                    heading.unit,
                    measure=heading.measure,
                )
        return row

    def _without_heading(self, place: str, column: int, is_beyond: bool) -> None:
        if self.sheet.is_text and is_beyond:
            self.refuse_at(place, "this column has no heading. Has a comma split a cell?")
        elif column not in self._unheaded:
            self._unheaded.add(column)
            self.cautions.append(Caution(place, "this column has no heading, and is not read"))


def _shape(cells: list[Any]) -> tuple[tuple[int, bool], ...]:
    """The columns that a row fills, and whether with a number."""
    filled = ((column, cell) for column, cell in enumerate(cells) if not is_empty(cell))
    return tuple((k, not isinstance(c, str) or c.strip()[0].isdigit()) for k, c in filled)


def is_empty(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())
