"""Brings numbers that come with a unit of measure to the units of their file."""

from __future__ import annotations

import re
from collections.abc import Container
from dataclasses import replace
from decimal import Context
from fractions import Fraction

from csched.formats.tables import layout
from csched.formats.tables.cell import Cell
from csched.formats.tables.guessing import measures
from csched.formats.tables.guessing.measures import MeasureError, Part
from csched.formats.tables.sheet import Row, RowsByTitle
from csched.model.clock import SECONDS
from csched.model.dimensions import Dimension
from csched.model.doubts import Caution
from csched.model.errors import DataError
from csched.model.fields import Bare, Field
from csched.model.mistakes import Mistake, PlacedError
from csched.model.spelling import folded

UNREAD = Bare("?")  # in place of a value whose mistake is known, so that no check builds on it

_BESIDE = re.compile(
    r"([€$£])\s*([-+\d][\d.,' ]*)|([-+\d][\d.,'\s]*?)\s*([^\d\s.,%][^.,]{0,20})\.?"
)
_SETTING_UNITS = ("tasks", "materials", "vessels", "stores", "resources", "receipts", "orders")


def _with_own_measure(cell: Cell, dimension: Dimension) -> Cell:
    """A cell such as "250 kg". The model reads "90 min" itself."""
    match = _BESIDE.fullmatch(cell.value) if isinstance(cell.value, str) else None
    if match is None or dimension.takes_durations:
        return cell
    number, measure = match[2] or match[3], match[1] or match[4]
    if measures.kind_of(measure) in (None, measures.TIME):
        return cell
    return replace(cell, value=number.strip(), measure=measure, is_own_measure=True)


class Conversion:
    """The units of one file. Amounts take that of its tasks' headings, or else of the first.

    The `plain` tables are no exports, in which an amount of money would be an order's value.
    """

    def __init__(
        self, rows: RowsByTitle, layouts: layout.Layouts, time_unit: str, plain: Container[str]
    ) -> None:
        self.mistakes: list[Mistake] = []
        self.cautions: list[Caution] = []
        self._seconds = SECONDS[time_unit]
        self._units: dict[tuple[bool, str], tuple[Part, str]] = {}  # with the table that sets it
        self._first: dict[str, Part] = {}  # by material, where no heading sets a unit
        self._currency: str | None = None
        self._said: set[tuple[str, str, str]] = set()
        self._in_percent: dict[tuple[str, str], bool] = {}
        self._rows, self._plain = rows, plain
        titles = [t for t in dict.fromkeys((*_SETTING_UNITS, *rows)) if t in rows]
        for title in (title for title in titles if title != "settings"):
            for row in rows[title]:
                for key, cell in row.items():
                    if (dimension := layouts[title].dimension(key)) is not None:
                        row[key] = self._checked(title, row, key, cell, dimension)

    def _checked(self, title: str, row: Row, key: str, cell: Cell, dimension: Dimension) -> Cell:
        try:
            cell = _with_own_measure(cell, dimension)
            if cell.measure:
                return self._converted(title, row, key, cell, dimension)
            cell.number()
        except PlacedError as error:
            self.mistakes.append(error.mistake)
            return replace(cell, value=UNREAD)
        return cell

    def _converted(self, title: str, row: Row, key: str, cell: Cell, dimension: Dimension) -> Cell:
        try:
            number = Field(replace(cell, unit=None).number()).any_number()
        except DataError:
            return cell  # a date, "inf", or a mistake for the model to name
        if title in self._plain and measures.is_money_for_goods(cell.measure, dimension):
            cause = f'is read as a quantity of goods, without its "{cell.measure}"'
            self._say(title, row, key, cell, f"{cause}. If it is their value, give the quantity")
            return replace(cell, measure="")
        try:
            parts = measures.units_in(cell.measure, dimension)
        except MeasureError as error:
            cell.fail(f"{key}: {error}")
        unit = cell.unit
        for part in parts:
            if part.kind == measures.TIME and part.power > 0:
                number, unit = number * part.size, "s"
            elif part.kind == measures.TIME:
                number *= self._seconds / part.size
            elif part.kind == measures.PERCENT:
                number *= part.size if self._counts_percent(title, key, cell) else 1
            elif part.kind == measures.MONEY:
                self._currency = self._currency or part.word
                if part.word != self._currency:
                    cell.fail(f'"{part.word}" is a second currency, beside "{self._currency}"')
            elif dimension.named and dimension.amount and len(parts) > 1:
                is_ratio = len({other.kind for other in parts}) == 1
                number *= part.size**part.power if is_ratio else 1
            elif dimension.named and dimension.amount:
                cause = "is read as so much for each unit of a batch, and not for a whole batch"
                self._say(title, row, key, cell, cause)
            else:
                number *= self._amount_factor(title, row, key, cell, part) ** part.power
        digits = Context(prec=15).divide(number.numerator, number.denominator)
        return replace(cell, value=digits, unit=unit, measure="")

    def _counts_percent(self, title: str, key: str, cell: Cell) -> bool:
        """A workbook holds a cell that shows 60% as 0.6."""
        if (title, key) not in self._in_percent:
            values = [row[key].value for row in self._rows[title] if key in row]
            are_shares = all(isinstance(value, int | float) and value <= 1 for value in values)
            self._in_percent[title, key] = not are_shares
            if are_shares:
                cause = "no number in this column is above 1, so 1 is read as 100%"
                self.cautions.append(Caution(cell.place, cause))
        return self._in_percent[title, key] and not str(cell.value).endswith("%")

    def _amount_factor(self, title: str, row: Row, key: str, cell: Cell, part: Part) -> Fraction:
        prefix, _, name = key.partition(":")
        is_named = bool(name) and prefix != "safety_stock"
        group = title == "resources" or "uses" in prefix, part.kind
        if not (is_named or cell.is_own_measure or part.kind == measures.LABEL):
            self._units.setdefault(group, (part, title))
        if group in self._units:
            unit, source = self._units[group]
            if unit.size != part.size:
                cause = f'is converted from "{part.word}" to "{unit.word}", as in "{source}"'
                self._say(title, row, key, cell, f"{cause}. Numbers without a unit stay")
            elif source == title and title in ("orders", "receipts"):
                self._as_it_stands(title, row, key, cell, part)
            return part.size / unit.size
        owner = row.get("material") or row.get("name")
        name = name if is_named else str(owner and owner.value)
        first = self._first.setdefault(folded(name), part)
        if first[1:3] != part[1:3] or (part.kind == measures.LABEL and first.word != part.word):
            cause = f'"{name}" is given in "{first.word}" and here in "{part.word}"'
            cell.fail(f'{cause}. Use one unit, or name the plant\'s in a heading: "batch (kg)"')
        self._as_it_stands(title, row, key, cell, part)
        return Fraction(1)

    def _as_it_stands(self, title: str, row: Row, key: str, cell: Cell, part: Part) -> None:
        cause = f'is read as it stands, so the amounts that it meets must be in "{part.word}" too'
        self._say(title, row, key, cell, cause)

    def _say(self, title: str, row: Row, key: str, cell: Cell, cause: str) -> None:
        if (title, key, cause) not in self._said and key not in row.confirmed:
            self._said.add((title, key, cause))
            self.cautions.append(Caution(cell.place, f'"{row.headings.get(key, key)}" {cause}'))
