"""What the use of priced resources costs, by activities and by changeovers."""

from __future__ import annotations

from bisect import bisect_right
from itertools import accumulate, pairwise

from csched.checking.changeovers import changeover_work
from csched.checking.placed import Placed
from csched.checking.resources import holdings
from csched.model.numbers import Number
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.records import Price


class _Meter:
    """What one unit of a resource costs from time 0 on."""

    def __init__(self, price: Price) -> None:
        self._price, self._times = price, [time for time, _ in price.steps]
        parts = (level * (end - start) for (start, level), (end, _) in pairwise(price.steps))
        self._totals = list(accumulate(parts, initial=0))

    def _within_period(self, time: Number) -> Number:
        index = max(0, bisect_right(self._times, time) - 1)
        since, level = self._price.steps[index]
        return self._totals[index] + level * (time - since)

    def until(self, time: Number) -> Number:
        if not (period := self._price.period):
            return self._within_period(time)
        return time // period * self._within_period(period) + self._within_period(time % period)


def resource_costs(problem: Problem | Plant, placed: list[Placed]) -> Number:
    meters = {name: _Meter(own.price) for name, own in problem.resources.items() if own.price}
    total: Number = 0
    for item in holdings(problem, placed + changeover_work(problem, placed)) if meters else ():
        for name, use in item.mode.uses.items():
            if meter := meters.get(name):
                total += use * (meter.until(item.end) - meter.until(item.start))
    return total
