"""A planner's question about a new order, checked, and the plants that state it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from time import thread_time

from csched.checking.past.known_keys import ensure_known
from csched.model.audit.mangled import read_now
from csched.model.clock import SECONDS
from csched.model.dimensions import AMOUNT
from csched.model.errors import InputError, suggestion
from csched.model.fields import Field
from csched.model.frozen import FrozenMap
from csched.model.numbers import TOLERANCE, Number, exact, plain, simplest
from csched.model.plan import Plan
from csched.model.plant import Plant
from csched.model.plant_records import Order
from csched.model.problem import Problem
from csched.model.result import Result, has_schedule
from csched.model.spelling import Spellings
from csched.replanning.matching import matched
from csched.replanning.movement import free_name
from csched.replanning.outcomes import valued
from csched.replanning.pins import Pins
from csched.replanning.plant_actuals import PlantActuals
from csched.replanning.sentences import moment
from csched.replanning.start import ensure_same_kind

_USUAL_NAME = "new order"
_DUE_TICKS = 10**4
_REAL_TICKS = 10**6  # as fine as the checker's tolerance
_NOISE = 1e-3  # of such a tick. Beyond it, rounding must leave the earlier plan possible


@dataclass(frozen=True)
class Enquiry:
    """A new order for a plant whose plan `old` holds at `now`."""

    plant: Plant
    old: Plan
    now: Number
    name: str
    order: Order
    check_seconds: float  # what a check of the plan takes, as a measure of its size

    def with_order(self, due: Number | None = None) -> Plant:
        orders = {**self.plant.orders, self.name: replace(self.order, due=due)}
        return replace(self.plant, orders=FrozenMap(orders))

    def due_at(self, time: float) -> Plant:
        """With the order due on the next tick; in real time, on a minute or a short decimal."""
        plant = self.plant
        ticks: Number = _DUE_TICKS if plant._real_time else plant._ticks_per_unit
        if plant._real_time and plant.start is not None and plant.time_unit != "s":
            ticks = Fraction(SECONDS[plant.time_unit], 60)
        return self.with_order(due=simplest(Fraction(math.ceil(time * ticks - 1e-9)) / ticks))

    def _on_a_tick(self, time: float) -> Number:
        """Of the file, if it lies on one. The noise of floats would make the ticks tiny."""
        own = Fraction(round(time * self.plant._ticks_per_unit), self.plant._ticks_per_unit)
        fine = Fraction(math.ceil(time * _REAL_TICKS - _NOISE), _REAL_TICKS)
        return simplest(own if abs(own - time) <= 1e-9 * (1 + time) else fine)

    @cached_property
    def latest(self) -> dict[str, Number]:
        """By order: an order is made later if it is delivered after both its date and its time."""
        plant, found = self.plant, {}
        for delivery in (own for own in self.old.deliveries if own.order in plant.orders):
            order = plant.orders[delivery.order]
            latest = max(self._on_a_tick(delivery.time), order.due or 0)
            found[delivery.order] = (
                latest if order.deadline is None else min(latest, order.deadline)
            )
        return found

    @cached_property
    def question(self) -> Plant:
        """The plant whose objective is the new order's time. The others keep their amounts."""
        orders = {name: replace(order, due=None) for name, order in self.plant.orders.items()}
        for delivery in self.old.deliveries:
            if delivery.order in orders and delivery.time >= self.now:
                order = orders[delivery.order]
                amount = simplest(
                    Fraction(int(delivery.amount * _REAL_TICKS + _NOISE), _REAL_TICKS)
                )
                is_more = amount > order.amount + TOLERANCE
                orders[delivery.order] = replace(
                    order, deadline=self.latest[delivery.order], skip_cost=None,
                    amount=amount if is_more else order.amount,
                )  # fmt: skip
        orders[self.name] = replace(self.order, due=0)
        objective: FrozenMap[Number] = FrozenMap(tardiness=1)
        return replace(self.plant, orders=FrozenMap(orders), objective=objective, tie_breaks=())

    @cached_property
    def pins(self) -> Pins:
        return Pins(self.old, self.now, 0)

    def time_in(self, plan: Plan | None) -> float:
        """Of the new order. It is infinite if the plan makes another later, or breaks a pin."""
        if plan is None or plan.objective is None or any(self.pins.broken(plan)):
            return math.inf
        times = {own.order: own.time for own in plan.deliveries}
        if any(
            times.get(name, math.inf) > last + 2 * TOLERANCE for name, last in self.latest.items()
        ):
            return math.inf
        return times.get(self.name, math.inf)


def _order(plant: Plant, material: object, amount: object) -> Order:
    name = Spellings(plant.materials).settled(Field(material, ("material",)).name())
    if name not in plant.materials:
        raise InputError(f'unknown material "{name}".{suggestion(name, plant.materials)}')
    field = Field(amount, ("amount",))
    if not (size := field.number(AMOUNT)):
        field.fail("must be more than 0")
    return Order(material=name, amount=size, max_amount=size)


def _name(plant: Plant, old: Plan, name: object) -> str:
    taken = {*plant.orders, *(delivery.order for delivery in old.deliveries)}
    if name is None:
        return free_name(_USUAL_NAME, taken)
    field = Field(name, ("name",))
    if field.name() in taken:
        field.fail(f'there is an order "{field.name()}" already. Choose another name')
    return field.name()


def enquiry(
    plant: Problem | Plant, old: Result, material: object, amount: object, now: object, name: object
) -> Enquiry:
    """Without `now`, that of the result counts."""
    if not isinstance(plant, Plant):
        raise InputError("a date can be promised only for a plant, with tasks and orders")
    ensure_same_kind(plant, old)
    if not (isinstance(old, Plan) and has_schedule(old)):
        raise InputError("the earlier result has no plan to add an order to")
    order, since = _order(plant, material, amount), exact(old.now or 0)
    time = since if now is None else exact(plain(read_now(now, plant._clock)))
    if time < since:
        raise InputError(
            f"now: this is before {moment(plant, since)}, at which the result was made"
        )
    ensure_known(plant)
    old, began = matched(plant, old), thread_time()
    if faults := valued(plant, PlantActuals(plant, old, time).plan)[1]:
        cure = "Reschedule first, so that the other orders have their dates"
        raise InputError(
            f"the earlier plan does not hold for this file: {faults[0].message}. {cure}"
        )
    return Enquiry(plant, old, time, _name(plant, old, name), order, thread_time() - began)
