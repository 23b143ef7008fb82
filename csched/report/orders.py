"""How each order stands in a result. A problem's orders are its activities with a due date."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from csched.checking.placed import activities_by_copy
from csched.model.numbers import Number
from csched.model.plan import ORDER_PREFIX, Plan
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.result import Result

STATES = ON_TIME, LATE, NOT_FILLED = "on time", "late", "unfilled"
_NOISE = 1e-6


def lateness(due: float | None, done: float | None) -> float:
    """0 for what is on time, has no due date or is not done."""
    return done - due if due is not None and done is not None and done - due > _NOISE else 0


@dataclass(frozen=True, slots=True)
class Standing:
    """An order with its delivery, if it has one. Transfers and links know it as `target`."""

    name: str
    target: str
    product: str  # a material, or an activity's family
    amount: float | None
    due: float | None
    deadline: float | None
    done: float | None

    @property
    def lateness(self) -> float:
        return lateness(self.due, self.done)

    @property
    def state(self) -> str:
        return NOT_FILLED if self.done is None else LATE if self.lateness else ON_TIME


def _dates(*dates: Number | None) -> tuple[float | None, float | None]:
    due, deadline = (None if date is None else float(date) for date in dates)
    return due, deadline


def _of_plant(plant: Plant, result: Result) -> Iterator[Standing]:
    deliveries = {own.order: own for own in result.deliveries} if isinstance(result, Plan) else {}
    for name, order in plant.orders.items():
        own = deliveries.get(name)
        amount, done = (own.amount, own.time) if own else (float(order.amount), None)
        dates = _dates(order.due, order.deadline)
        yield Standing(name, ORDER_PREFIX + name, order.material, amount, *dates, done)


def _of_problem(problem: Problem, result: Result) -> Iterator[Standing]:
    dated = {name: a for name, a in activities_by_copy(problem).items() if a.due is not None}
    ends = {e.name: e.end for e in result.activities if not e.scrapped} if dated else {}
    for name, activity in dated.items():
        if name in ends or activity.skip_cost is not None:  # else another alternative runs
            dates = _dates(activity.due, activity.deadline)
            yield Standing(name, name, activity.family, None, *dates, ends.get(name))


def standings(problem: Problem | Plant, result: Result) -> list[Standing]:
    """The late ones, the worst first; then the unfilled ones; then the rest by their dates."""

    def rank(own: Standing) -> tuple[float, bool, float]:
        date = next((d for d in (own.due, own.deadline, own.done) if d is not None), 0)
        return -own.lateness, own.done is not None, date

    if isinstance(problem, Plant):
        return sorted(_of_plant(problem, result), key=rank)
    return sorted(_of_problem(problem, result), key=rank)


def tally(orders: Sequence[Standing]) -> str:
    counts = Counter(order.state for order in orders)
    return ", ".join(f"{counts[s]} {s}" for s in STATES if counts[s] or s != NOT_FILLED)
