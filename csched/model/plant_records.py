"""The parts that only a plant has, with their keys. `None` as a limit means that there is none."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Self

from csched.model.calendars import CalendarChoice, CalendarNames
from csched.model.dimensions import AMOUNT, DATE, MONEY, NAMED_AMOUNT, TIME
from csched.model.fields import Field
from csched.model.frozen import EMPTY, FrozenMap
from csched.model.keys import Modes, Record, Written, key, record
from csched.model.numbers import Number, show
from csched.model.records import (
    HOLD_CURE,
    MATERIAL,
    RESOURCE,
    UNIT,
    Material,
    Unbounded,
    UnitChoice,
)
from csched.model.values import (
    AmountsOf,
    Flag,
    Limit,
    MapOf,
    Name,
    Names,
    Pair,
    Quantity,
    RangeOf,
    Schema,
    Scope,
    Target,
)

PROFIT = "profit"
PLANT_TERMS = (
    "makespan",
    "cost",
    "tardiness",
    "earliness",
    PROFIT,
    "max_tardiness",
    "tardy_count",
    "changeover_time",
)
PLACE = Target("unit or vessel", ("units", "vessels"))

Range = tuple[Number, Number | None]
_ANY: Range = (0, None)
_SHARE = NAMED_AMOUNT / AMOUNT


@record("safety stock")
class SafetyStock(Record):
    """A level below which each missing amount has a cost per time."""

    level: Number = key(Quantity(AMOUNT))
    cost: Number = key(Quantity(MONEY / AMOUNT / TIME))


@record("material")
class PlantMaterial(Material):
    """A plant's stock, with its worth and the rules for its lots."""

    price: Number = key(Quantity(MONEY / AMOUNT, signed=True), 0)
    mixing: bool = key(Flag(), True)
    splitting: bool = key(Flag(), True)
    shelf_life: Number | None = key(Limit(TIME), None)
    quarantine: Number = key(Quantity(TIME), 0)
    holding_cost: Number = key(Quantity(MONEY / AMOUNT / TIME), 0, kw_only=True)
    safety_stock: SafetyStock | None = key(SafetyStock.declared, None, kw_only=True)

    @property
    def has_stock_costs(self) -> bool:
        safety = self.safety_stock
        return bool(self.holding_cost or (safety is not None and safety.cost))

    @property
    def has_lot_rules(self) -> bool:
        timed = self.shelf_life is not None or self.quarantine > 0
        return timed or not (self.mixing and self.splitting)

    def _checked(self, place: Field, keys: Written) -> Self:
        Material._checked(self, place, keys)
        if self.shelf_life is not None and self.shelf_life < self.quarantine:
            life, wait = show(self.shelf_life), show(self.quarantine)
            keys["shelf_life"].fail(f"{life} is shorter than the quarantine of {wait}")
        for name in ("holding_cost", "safety_stock") if self.initial is None else ():
            if getattr(self, name):
                keys[name].fail("an unlimited supply has no level to charge. Give its initial")
        return self


@record("vessel")
class Vessel(Record):
    """A tank, which holds one of its materials at a time."""

    capacity: Number | None = key(Limit(AMOUNT), None)
    holds: tuple[str, ...] = key(Names(MATERIAL), (), required=True)
    cost: Number = key(Quantity(MONEY / TIME), 0)
    connects_to: tuple[str, ...] | None = key(Names(PLACE), None)


@record("output", short="share")
class Output(Record):
    """A material's share of a batch."""

    least: Number = key(RangeOf(_SHARE, finite=True), name="share", second="most")
    most: Number  # type: ignore[misc]
    after: Number | None = key(Quantity(TIME), None)  # None: it arrives at the end


class Outputs(MapOf):
    """What a task makes, by material, without the shares of 0."""

    def read(self, field: Field, scope: Scope) -> FrozenMap[Any]:
        outputs = super().read(field, scope)
        least = sum(output.least for output in outputs.values())
        most = sum(output.most for output in outputs.values())
        if least < most and not least <= 1 <= most:
            reach = f"at least {show(least)}" if least > 1 else f"at most {show(most)}"
            field.fail(f"with a range the shares must sum to 1, but they sum to {reach}")
        return FrozenMap({name: output for name, output in outputs.items() if output.most})

    def key_schema(self) -> Schema:
        return self.schema()


@record(
    "task mode",
    written="batch rate duration duration_per_amount setup uses uses_per_amount cost "
    "cost_per_amount calendar interruptible",
)
class TaskMode(Record):
    """One way to run a task, with all that it inherits filled in.

    With a rate it is continuous: the batch is then any amount, and the duration may be a range.
    """

    units: tuple[str, ...] = key(UnitChoice(UNIT), (), name="unit")
    setup: Number | None = key(Quantity(TIME), None)
    calendar: CalendarNames = key(CalendarChoice(), None)
    interruptible: bool = key(Flag(), False)
    batch: Range = key(RangeOf(AMOUNT), _ANY, always=lambda mode: mode.rate is None)
    rate: Range | None = key(RangeOf(AMOUNT / TIME), None)
    duration: Range = key(RangeOf(TIME), _ANY)
    duration_per_amount: Number = key(Quantity(TIME / AMOUNT), 0)
    uses: Mapping[str, Number] = key(AmountsOf(NAMED_AMOUNT, RESOURCE), EMPTY)
    uses_per_amount: Mapping[str, Number] = key(AmountsOf(_SHARE, RESOURCE), EMPTY)
    cost: Number = key(Quantity(MONEY, signed=True), 0)
    cost_per_amount: Number = key(Quantity(MONEY / AMOUNT, signed=True), 0)
    hold: Number | None = key(Unbounded(TIME), 0, cure=HOLD_CURE)

    def _checked(self, place: Field, keys: Written) -> Self:
        if self.rate is None:
            if "batch" not in keys:
                place.fail('the key "batch" is missing. A continuous task has "rate" in its place')
            if "duration_per_amount" not in keys:
                place.require(["duration"], keys)
            if "duration" in keys and keys["duration"].is_list:
                keys["duration"].fail("a range is for continuous tasks. A batch takes one number")
            return self if "duration" in keys else replace(self, duration=(0, 0))
        for name in ("batch", "duration_per_amount"):
            if name in keys:
                keys[name].fail('this is for batches, and "rate" makes the task continuous')
        if self.hold != 0:
            keys["hold"].fail("a continuous task gives its outputs as it runs, so nothing waits")
        for name, (_, most) in (("duration", self.duration), ("rate", self.rate)):
            if most == 0:
                keys[name].fail("must allow more than 0")
        return self


@record("task", listed="inputs outputs family")
class Task(Record):
    """A step of a recipe, which runs in batches or continuously."""

    name: str
    family: str = key(Name(), like="name")
    inputs: Mapping[str, Number] = key(AmountsOf(_SHARE, MATERIAL), EMPTY)
    outputs: Mapping[str, Output] = key(Outputs(Output.declared, MATERIAL), EMPTY)
    modes: tuple[TaskMode, ...] = key(Modes(TaskMode.declared), ())

    @property
    def has_free_shares(self) -> bool:
        return any(output.least < output.most for output in self.outputs.values())

    def _checked(self, place: Field, keys: Written) -> Self:
        is_continuous = any(mode.rate is not None for mode in self.modes)
        if is_continuous and any(output.after is not None for output in self.outputs.values()):
            cause = 'a continuous task gives its outputs as it runs, so none has "after"'
            keys["outputs"].fail(cause)
        return self


@record("order")
class Order(Record):
    """A demand for one material, which is delivered once and whole, or else left unfilled."""

    material: str = key(Name(MATERIAL))
    amount: Number = key(Quantity(AMOUNT))
    max_amount: Number | None = key(Limit(AMOUNT), like="amount")
    release: Number = key(Quantity(DATE, signed=True), 0)
    due: Number | None = key(Limit(DATE, signed=True), None)
    deadline: Number | None = key(Limit(DATE, signed=True), None)
    weight: Number = key(Quantity(), 1)
    price: Number = key(Quantity(MONEY / AMOUNT, signed=True), 0)
    skip_cost: Number | None = key(Limit(MONEY, signed=True), None)

    def _checked(self, place: Field, keys: Written) -> Self:
        if (most := self.max_amount) is not None and most < self.amount:
            keys["max_amount"].fail(f"{show(most)} is below the amount of {show(self.amount)}")
        return self


@record("receipt")
class Receipt(Record):
    """Material that arrives from outside at a known time, as one lot."""

    material: str = key(Name(MATERIAL))
    amount: Number = key(Quantity(AMOUNT))
    time: Number = key(Quantity(DATE), cure="What is there at the start counts in its initial")


@record("maintenance")
class Maintenance(Record):
    """A stop of a unit or a vessel, which csched places within its window."""

    unit: str = key(Name(PLACE))
    duration: Number = key(Quantity(TIME))
    window: Range = key(Pair(Quantity(DATE), Limit(DATE), "[from, to]"), _ANY)

    def _checked(self, place: Field, keys: Written) -> Self:
        opens, closes = self.window
        if closes is not None and closes - opens < self.duration:
            window = f"[{show(opens)}, {show(closes)}]"
            keys["window"].fail(f"{window} is shorter than the duration of {show(self.duration)}")
        return self
