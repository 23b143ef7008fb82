"""Which column of a table gives which key, by their headings and their values."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from csched.formats.tables.guessing import measures, vocabulary
from csched.formats.tables.guessing.column import Column
from csched.formats.tables.guessing.date_order import order_in
from csched.formats.tables.guessing.headings import RESPELT, Reading, mistyped
from csched.formats.tables.layout import TableLayout
from csched.formats.tables.sheet import CLOCK_OF, LINE, MEASURE_OF, REMARKS, keyword

Names = Mapping[str, Collection[str]]  # folded, by the section that defines them
FAMILIES = "families"

MAPPED, EXACT, BY_VALUES, SLIP = -1, 0, 8, 9  # ranks, around those of `headings`
_REFERS_TO = {"material": "materials", "unit": "units", "family": FAMILIES}
_NO_UNIT = re.compile(r"hh?:mm(:ss)?|date|date.{1,5}time|local( time)?|optional|required")
_OF_ANY_AMOUNT = {"of", "measure", "base", "sales", "order", "qty"}  # as in "Sales unit"


class Claim(NamedTuple):
    """A column's claim to a key. The one of least `standing` wins."""

    column: Column
    rank: int
    measure: str = ""
    misfits: bool = False  # its values or its unit speak against it

    @property
    def standing(self) -> tuple[bool, bool, int]:
        return self.rank > MAPPED, self.misfits, self.rank


def unsuited(plan: TableLayout, key: str, measure: str) -> str | None:
    """Why the key cannot be given in this measure."""
    dimension = plan.dimension(key)
    if not measure or dimension is None or (dimension.is_date and order_in(measure)):
        return None
    try:
        measures.units_in(measure, dimension)
    except measures.MeasureError as error:
        return str(error)
    return None


class Claims:
    """`chosen` has each key's claim, and `rivals` the others that are as good.

    Values count only in a table that `is_foreign`, with some heading that is not csched's.
    """

    def __init__(
        self,
        title: str,
        plan: TableLayout,
        names: Names,
        readings: Mapping[Column, Sequence[Reading]],
        is_foreign: bool,
    ) -> None:
        self._title, self._plan, self._names, self._columns = title, plan, names, list(readings)
        self._claims: dict[str, list[Claim]] = {}
        for column, own in readings.items():
            for reading in own:
                self._add(column, reading, is_foreign and reading.rank > MAPPED)
        if is_foreign:
            self._add_by_values()
        self.chosen: dict[str, Claim] = {}
        self.rivals: dict[str, list[Claim]] = {}
        self._choose()

    def _fits(self, column: Column, key: str) -> float:
        return column.share_in(self._names.get(_REFERS_TO.get(key, ""), ()))

    def _is_other(self, column: Column, reading: Reading) -> bool:
        """Whether the heading means something else here, as "Unit" does over "kg"."""
        if reading.key == "unit" and not self._fits(column, "unit"):
            return column.holds_measures or (column.spelling == "units" and column.holds_counts)
        if reading.rank <= RESPELT or self._plan.dimension(reading.key) is None:
            return False
        # A file that counts no dates has such a column only for its reader's information.
        is_idle = self._title == "activities" and "start" not in self._names.get("settings", ())
        return column.holds_words or (is_idle and reading.key == "due" and column.holds_dates)

    def _misfits(self, column: Column, reading: Reading) -> bool:
        """Whether another column that claims the key would be the better one."""
        dimension = self._plan.dimension(reading.key)
        if not column.values:
            return True
        if self._names.get(_REFERS_TO.get(reading.key, "")):
            share = self._fits(column, reading.key)
            return share == 0 if reading.rank == EXACT else share < 1 / 2
        if dimension is not None and dimension.is_date:
            return column.holds_times_of_day
        # In a sales export "Name" is the customer's, and "Amount" beside a price is money.
        spelling = column.spelling if self._title == "orders" else ""
        if spelling == "name":
            return column.repeats > 0
        return spelling == "amount" and any("price" in other.words for other in self._columns)

    def _add(self, column: Column, reading: Reading, is_in_doubt: bool) -> None:
        if is_in_doubt and self._is_other(column, reading):
            return
        measure = "" if _NO_UNIT.fullmatch(reading.measure.casefold()) else reading.measure
        misfits = unsuited(self._plan, reading.key, measure) is not None
        misfits |= is_in_doubt and self._misfits(column, reading)
        self._claims.setdefault(reading.key, []).append(
            Claim(column, reading.rank, measure, misfits)
        )

    def _add_by_values(self) -> None:
        claimed = {claim.column for own in self._claims.values() for claim in own}
        keys = [key for key in _REFERS_TO if key in self._plan.headings]
        if any(self._fits(claim.column, "family") for claim in self._claims.get("name", ())):
            keys = [key for key in keys if key != "family"]  # the names stand for them
        for column in (column for column in self._columns if column not in claimed):
            meant = keyword(column.heading) not in REMARKS and mistyped(self._plan, column.heading)
            if meant:
                claim = Claim(column, SLIP, misfits=True)
                self._claims.setdefault(meant.replace(": ", ":"), []).append(claim)
            for key in (key for key in keys if not meant and self._fits(column, key) >= 1 / 2):
                self._claims.setdefault(key, []).append(Claim(column, BY_VALUES))

    def _choose(self) -> None:
        for key, own in self._claims.items():
            # Of equals, names are best where they tell the rows apart.
            own.sort(
                key=lambda c: (c.standing, len(own) > 1 and key == "name" and c.column.repeats)
            )
        taken: set[Column] = set()
        for key in sorted(self._claims, key=lambda key: self._claims[key][0].standing):
            if own := [claim for claim in self._claims[key] if claim.column not in taken]:
                self.chosen[key] = best = own[0]
                self.rivals[key] = [claim for claim in own[1:] if claim.standing == best.standing]
                taken.add(best.column)

    def role_of(self, column: Column) -> str | None:
        """That of a column which completes another: its time of day, its unit, or its line."""
        numbers = {k: d for k in self.chosen if (d := self._plan.dimension(k)) is not None}
        stem = column.words - vocabulary.CLOCK_HEADINGS - vocabulary.MEASURE_HEADINGS
        left = [key for key in numbers if self.chosen[key].column.number == column.number - 1]
        kin = [key for key in numbers if stem <= self.chosen[key].column.words] if stem else left
        if column.words & vocabulary.CLOCK_HEADINGS and column.holds_times_of_day:
            return next((key + CLOCK_OF for key in kin if numbers[key].is_date), None)
        kinds, is_time = column.measures, column.measures == {measures.TIME}
        if left == ["amount"] and kinds <= {"mass", "volume", measures.LABEL}:
            return "amount" + MEASURE_OF
        is_plain = column.spelling in ("unit", "units")  # which may be equipment
        if column.words & vocabulary.MEASURE_HEADINGS and not (is_plain and kinds == {None}):
            usual = ("duration", "time") if is_time else ("amount",)
            kin = [*kin, *(key for key in usual if key in numbers and stem <= _OF_ANY_AMOUNT)]
            fitting = (key for key in kin if numbers[key].takes_durations == is_time)
            return None if column.holds_counts else next((k + MEASURE_OF for k in fitting), None)
        is_line = column.spelling in vocabulary.LINE_HEADINGS and self._title != "activities"
        return LINE if is_line and column.holds_counts else None
