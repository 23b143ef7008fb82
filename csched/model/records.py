"""The parts of a problem, with their keys. `None` as a limit means that there is none."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import field as attribute
from typing import Any, Self

from csched.model.calendars import Calendar as Calendar  # where older pickles look for it
from csched.model.calendars import CalendarChoice, CalendarNames, Period
from csched.model.dimensions import AMOUNT, DATE, MONEY, NAMED_AMOUNT, PURE, TIME, Dimension
from csched.model.fields import Field
from csched.model.frozen import EMPTY, FrozenMap
from csched.model.keys import Modes, Record, Written, key, record
from csched.model.numbers import Number, show
from csched.model.values import (
    AmountsOf,
    Flag,
    Limit,
    ListOf,
    LowerLimit,
    MapOf,
    Name,
    Names,
    Pair,
    Quantity,
    RangeOf,
    Schema,
    Scope,
    Target,
    Word,
    either,
)

LEAVE_START = "leave-start"
LAG_TYPES = ("end-start", "start-start", "end-end", "start-end", LEAVE_START)
TIME_UNITS = ("s", "min", "h", "d")
TERMS = (
    "makespan",
    "completion",
    "tardiness",
    "max_tardiness",
    "earliness",
    "squared_lateness",
    "waiting",
    "changeover_time",
    "cost",
    "tardy_count",
)
CONVEX = "convex"  # the term that is a Python function
MOST_COPIES = 1_000_000
ANY_FAMILY = "*"
HOLD_CURE = "Give the longest wait, or .inf for as long as it takes"

RESOURCE = Target("resource", ("resources",))
MATERIAL = Target("material", ("materials",))
UNIT = Target("unit", ("units",))
NEIGHBOUR = Target("unit", ("units", "vessels"))
ACTIVITY = Target("activity", ("activities",))

Levels = tuple[tuple[Number, Number], ...]  # (from, level)


class LevelSteps(ListOf):
    """A level that changes in time, as (from, level) from 0 on. With no limit there is no step."""

    def __init__(self, level: Quantity) -> None:
        super().__init__(Pair(Quantity(DATE), level, "[from, level]"))
        self._constant = Limit(level.dimension, signed=level.signed)

    def read(self, field: Field, scope: Scope) -> tuple[Any, ...]:
        if not field.is_list:
            level = self._constant.read(field, scope)
            return () if level is None else ((0, level),)
        steps: list[tuple[Number, Number]] = []
        for item, (time, level) in zip(field.items(), super().read(field, scope), strict=True):
            if steps and time <= steps[-1][0]:
                item.fail(f"the step at {show(time)} must come after that at {show(steps[-1][0])}")
            steps.append((time, level))
        if not steps or steps[0][0] != 0:
            field.fail("the first step must be at 0")
        return tuple(steps)

    def write(self, value: Any) -> Any:
        steps = super().write(value)
        return steps if len(steps) > 1 else steps[0][1] if steps else None

    def schema(self) -> Schema:
        return either(self._constant.schema(), super().schema())


class Unbounded(Quantity):
    """A number, or `.inf`, which is held as None. `null` asks for the default."""

    def read(self, field: Field, scope: Scope) -> Any:
        return None if field.infinity() > 0 else super().read(field, scope)

    def write(self, value: Any) -> Any:
        return ".inf" if value is None else super().write(value)  # JSON has no infinite number


class Count(Quantity):
    """A number of copies."""

    def read(self, field: Field, scope: Scope) -> int:
        if (count := field.whole_number()) > MOST_COPIES:
            field.fail(f"{count} is past the limit of {MOST_COPIES:,}")
        return count


class UnitChoice(Names):
    """The units of which one is chosen."""

    def read(self, field: Field, scope: Scope) -> tuple[str, ...]:
        if not (units := super().read(field, scope)):
            field.fail("the list is empty. Name a unit, or leave the key out")
        return units

    def write(self, value: Any) -> Any:
        return list(value) if len(value) > 1 else value[0]


class Positive(Quantity):
    """A number above 0."""

    def read(self, field: Field, scope: Scope) -> Any:
        if not (number := super().read(field, scope)):
            field.fail("must be more than 0")
        return number


class PositiveLimit(Limit):
    """An upper limit above 0, which is a whole number if it `counts`."""

    def __init__(self, dimension: Dimension = PURE, *, counts: bool = False) -> None:
        super().__init__(dimension)
        self._counts = counts

    def read(self, field: Field, scope: Scope) -> Any:
        if (limit := super().read(field, scope)) == 0:
            field.fail("must be more than 0. For no limit, leave the key out")
        return field.whole_number() if self._counts and limit is not None else limit


def _check_period(steps: Levels, period: Number | None, written: Field) -> None:
    for number, (time, _) in enumerate(steps):
        if period is not None and time >= period:
            cause = f"the step at {show(time)} lies outside the period of {show(period)}"
            written.items()[number].fail(cause)


@record("price", short="steps")
class Price(Record):
    """What a resource costs per amount and time, as (from, price)."""

    steps: Levels = key(LevelSteps(Quantity(MONEY / AMOUNT / TIME)))
    period: Number | None = key(Period(TIME), None)

    @property
    def _is_brief(self) -> bool:
        return len(self.steps) <= 1

    def _checked(self, place: Field, keys: Written) -> Self:
        if not self.steps:
            keys["steps"].fail("expected a finite number, or steps as [from, price]")
        _check_period(self.steps, self.period, keys["steps"])
        return self


@record("resource", short="capacity")
class Resource(Record):
    """A crew or a utility, which the work in progress shares."""

    capacity: Levels = key(LevelSteps(Quantity(AMOUNT)))
    period: Number | None = key(Period(TIME), None)
    calendar: CalendarNames = key(CalendarChoice(), None)
    released_in_breaks: bool = key(Flag(), False)
    price: Price | None = key(Price.declared, None)

    @property
    def _is_brief(self) -> bool:
        return len(self.capacity) <= 1

    def _checked(self, place: Field, keys: Written) -> Self:
        if self.calendar and not self.capacity:
            keys["calendar"].fail("a resource with a calendar needs a capacity. Give a number")
        _check_period(self.capacity, self.period, keys["capacity"])
        return self


@record("changeover", short="time")
class Changeover(Record):
    """What a unit needs between two neighbouring families. A time of None forbids the pair."""

    time: Number | None = key(Unbounded(TIME), 0, always=True)
    cost: Number = key(Quantity(MONEY), 0)


NO_CHANGEOVER = Changeover(0)
_BY_FAMILIES = MapOf(MapOf(Changeover.declared))


@record("cleaning")
class Cleaning(Record):
    """How long a unit's cleaning takes, and how much the unit may run between two."""

    duration: Number = key(Quantity(TIME))
    every_batches: int | None = key(PositiveLimit(counts=True), None)
    every_time: Number | None = key(PositiveLimit(TIME), None)
    # Of a unit with a past: how many it has run since its last cleaning, and from when.
    _done: int = attribute(default=0, repr=False, kw_only=True)
    _since: Number | None = attribute(default=None, repr=False, kw_only=True)

    def _checked(self, place: Field, keys: Written) -> Self:
        if self.every_batches is None and self.every_time is None:
            place.fail('say when it is due, with "every_batches", "every_time" or both')
        return self


@record("unit")
class Unit(Record):
    """A piece of equipment, which runs one activity at a time."""

    changeovers: Mapping[str, Mapping[str, Changeover]] = key(_BY_FAMILIES, EMPTY)
    setup: Number = key(Quantity(TIME), 0)
    ready: Number = key(Quantity(DATE), 0)
    last_family: str | None = key(Name(), None)
    calendar: CalendarNames = key(CalendarChoice(), None)
    connects_to: tuple[str, ...] | None = key(Names(NEIGHBOUR), None)
    transfer_times: Mapping[str, Number] = key(AmountsOf(TIME, UNIT), EMPTY)
    changeover_uses: Mapping[str, Number] = key(
        AmountsOf(NAMED_AMOUNT, RESOURCE), EMPTY, cure="Give each resource's amount: {fitter: 1}"
    )
    changeover_calendar: CalendarNames = key(CalendarChoice(), None)
    cleaning: Cleaning | None = key(
        Cleaning.declared, None, cure="Write, say, {duration: 2, every_batches: 5}"
    )
    load: Number | None = key(Positive(), None)
    _star_is_a_name: bool = attribute(default=False, compare=False, repr=False, kw_only=True)

    @property
    def _places_changeovers(self) -> bool:
        """Whether its changeovers are work with times of their own, which a result lists."""
        return bool(self.changeover_uses or self.changeover_calendar or self.cleaning)

    @property
    def _has_wildcards(self) -> bool:
        table = self.changeovers
        is_named = ANY_FAMILY in table or any(ANY_FAMILY in row for row in table.values())
        return is_named and not self._star_is_a_name

    def changeover(self, before: str | None, after: str) -> Changeover:
        """The entry for two families. `before` is None where nothing ran before."""
        if before is None or not (table := self.changeovers):
            return NO_CHANGEOVER
        row = table.get(before, EMPTY)
        if (entry := row.get(after)) or before == after or self._star_is_a_name:
            return entry or NO_CHANGEOVER
        others = table.get(ANY_FAMILY, EMPTY)
        return row.get(ANY_FAMILY) or others.get(after) or others.get(ANY_FAMILY, NO_CHANGEOVER)

    def __setstate__(self, state: dict[str, Any] | list[Any]) -> None:
        """The oldest pickles go by position, and have bare times and no wildcards."""
        if isinstance(state, dict):
            return Unit.__init__(self, **state)
        rows = state[0].items()
        table = {a: FrozenMap({b: Changeover(t) for b, t in row.items()}) for a, row in rows}
        Unit.__init__(self, FrozenMap(table), *state[1:])
        return object.__setattr__(self, "_star_is_a_name", True)


@record("material")
class Material(Record):
    """A stock, with its limits. A new key here needs `kw_only`, since a plant's keys follow."""

    initial: Number | None = key(Unbounded(AMOUNT, signed=True), 0)
    min: Number | None = key(LowerLimit(AMOUNT, signed=True), 0)
    max: Number | None = key(Limit(AMOUNT, signed=True), None)

    def _checked(self, place: Field, keys: Written) -> Self:
        if self.min is not None and self.max is not None and self.min > self.max:
            keys["max"].fail(f"{show(self.max)} is below the min of {show(self.min)}")
        if self.initial is None and self.max is not None:
            keys["max"].fail("an unlimited supply cannot have a max")
        return self


@record("store")
class Store(Record):
    """A limit on the summed stock of several materials."""

    holds: tuple[str, ...] = key(Names(MATERIAL))
    max: Number | None = key(Limit(AMOUNT, signed=True), None)


@record("mode", written="unit duration")
class Mode(Record):
    """One way to run an activity, with all that it inherits filled in."""

    least: Number = key(RangeOf(TIME), name="duration", second="most")
    most: Number | None  # type: ignore[misc]
    units: tuple[str, ...] = key(UnitChoice(UNIT), (), name="unit")
    setup: Number | None = key(Quantity(TIME), None)
    cost: Number = key(Quantity(MONEY, signed=True), 0)
    uses: Mapping[str, Number] = key(AmountsOf(NAMED_AMOUNT, RESOURCE), EMPTY)
    consumes: Mapping[str, Number] = key(AmountsOf(NAMED_AMOUNT, MATERIAL), EMPTY)
    produces: Mapping[str, Number] = key(AmountsOf(NAMED_AMOUNT, MATERIAL), EMPTY)
    drains: Mapping[str, Number] = key(AmountsOf(NAMED_AMOUNT, MATERIAL), EMPTY)
    fills: Mapping[str, Number] = key(AmountsOf(NAMED_AMOUNT, MATERIAL), EMPTY)
    calendar: CalendarNames = key(CalendarChoice(), None)
    interruptible: bool = key(Flag(), False)
    hold: Number | None = key(Unbounded(TIME), 0, cure=HOLD_CURE)
    size: Number = key(Positive(), 1)

    def _checked(self, place: Field, keys: Written) -> Self:
        if self.drains or self.fills:
            flow = keys.get("drains" if self.drains else "fills", place)
            if self.least != self.most or self.least == 0:
                flow.fail("a continuous flow needs a fixed, positive duration")
            if self.interruptible:
                flow.fail("a continuous flow cannot be interruptible")
        return self


AMOUNT_KEYS = tuple(n for n, key in Mode.declared.keys.items() if isinstance(key.value, AmountsOf))


@record("activity")
class Activity(Record):
    """Work to place, in one of its modes."""

    name: str
    count: int | None = key(Count(), None)
    family: str = key(Name(), like="name")
    release: Number = key(Quantity(DATE, signed=True), 0)
    deadline: Number | None = key(Limit(DATE, signed=True), None)
    due: Number | None = key(Limit(DATE, signed=True), None)
    weight: Number = key(Quantity(), 1)
    earliness_weight: Number = key(Quantity(), like="weight")
    skip_cost: Number | None = key(Limit(MONEY, signed=True), None)
    modes: tuple[Mode, ...] = key(Modes(Mode.declared), ())

    @property
    def copies(self) -> tuple[str, ...]:
        """The names under which the activity appears in a schedule."""
        if self.count is None:
            return (self.name,)
        return tuple(f"{self.name}#{number}" for number in range(1, self.count + 1))


@record("lag")
class Lag(Record):
    """Limits on the time from an event of one activity to an event of another."""

    source: str = key(Name(ACTIVITY), name="from")
    target: str = key(Name(ACTIVITY), name="to")
    type: str = key(Word("type", LAG_TYPES), "end-start")
    min: Number | None = key(LowerLimit(TIME, signed=True), 0)
    max: Number | None = key(Limit(TIME, signed=True), None)
    weight: Number = key(Quantity(), 1)
    piped: bool = key(Flag(), False)
    same_unit: bool | None = key(Flag(), None)

    def _checked(self, place: Field, keys: Written) -> Self:
        if self.min is not None and self.max is not None and self.max < self.min:
            cure = "" if "min" in keys else ", which is the default. Lift it with min: null"
            keys["max"].fail(f"{show(self.max)} is below the min of {show(self.min)}{cure}")
        return self
