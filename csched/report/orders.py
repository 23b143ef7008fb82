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
from csched.report.wording import Wording, amount

STATES = ON_TIME, LATE, SHORT, NOT_FILLED = "on time", "late", "short", "unfilled"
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
    lack: float = 0  # of a delivery in the past

    @property
    def lateness(self) -> float:
        """The past can miss a deadline too."""
        return lateness(self.deadline if self.due is None else self.due, self.done)

    @property
    def state(self) -> str:
        if self.done is None:
            return NOT_FILLED
        return LATE if self.lateness else SHORT if self.lack else ON_TIME

    def outcome(self, words: Wording) -> str:
        """Its state, with by how much."""
        late = [f"{words.length(self.lateness)} {LATE}"] if self.lateness else []
        return ", ".join(late + [f"{amount(self.lack)} {SHORT}"] * bool(self.lack)) or self.state


def lacks(problem: Problem | Plant, result: Result) -> dict[str, float]:
    if not (result.now and isinstance(problem, Plant) and isinstance(result, Plan)):
        return {}
    from csched.checking.past.shortfalls import shortfalls

    return shortfalls(problem, result)


def _dates(*dates: Number | None) -> tuple[float | None, float | None]:
    due, deadline = (None if date is None else float(date) for date in dates)
    return due, deadline


def _of_plant(plant: Plant, result: Result) -> Iterator[Standing]:
    deliveries = {own.order: own for own in result.deliveries} if isinstance(result, Plan) else {}
    short = lacks(plant, result)
    for name, order in plant.orders.items():
        own = deliveries.get(name)
        size, done = (own.amount, own.time) if own else (float(order.amount), None)
        dates = _dates(order.due, order.deadline)
        yield Standing(
            name, ORDER_PREFIX + name, order.material, size, *dates, done, short.get(name, 0)
        )


def _of_problem(problem: Problem, result: Result) -> Iterator[Standing]:
    dated = {name: a for name, a in activities_by_copy(problem).items() if a.due is not None}
    ends = {e.name: e.end for e in result.activities if not e.scrapped} if dated else {}
    for name, activity in dated.items():
        if name in ends or activity.skip_cost is not None:  # else another alternative runs
            dates = _dates(activity.due, activity.deadline)
            yield Standing(name, name, activity.family, None, *dates, ends.get(name))


def standings(problem: Problem | Plant, result: Result) -> list[Standing]:
    """The late ones, the worst first; then the short and unfilled; then the rest by date."""

    def rank(own: Standing) -> tuple[float, bool, float]:
        date = next((d for d in (own.due, own.deadline, own.done) if d is not None), 0)
        return -own.lateness, own.state == ON_TIME, date

    if isinstance(problem, Plant):
        return sorted(_of_plant(problem, result), key=rank)
    return sorted(_of_problem(problem, result), key=rank)


def tally(orders: Sequence[Standing]) -> str:
    counts = Counter(order.state for order in orders)
    return ", ".join(f"{counts[s]} {s}" for s in STATES if counts[s] or s in (ON_TIME, LATE))
