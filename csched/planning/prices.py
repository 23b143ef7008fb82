"""A resource's price over time, in floats."""

from __future__ import annotations

import math
from bisect import bisect_right
from itertools import accumulate, pairwise

from csched.model.records import Price

_NOISE = 1e-7  # of a time


class PriceCurve:
    """What one amount of a resource costs per time, and over any stretch."""

    def __init__(self, price: Price) -> None:
        self.times = [float(time) for time, _ in price.steps]
        self._levels = [float(level) for _, level in price.steps]
        self.lowest, self.is_flat = min(self._levels), len(set(self._levels)) == 1
        self.period = math.inf if price.period is None or self.is_flat else float(price.period)
        self._ends = [*self.times[1:], self.period]
        steps = zip(self._levels, pairwise(self.times), strict=False)
        self._before = [0.0, *accumulate(level * (end - start) for level, (start, end) in steps)]

    def _place(self, time: float) -> tuple[int, float]:
        """The step, and when its period began."""
        time = max(time, 0)
        began = 0 if self.period == math.inf else time - time % self.period
        return bisect_right(self.times, time - began) - 1, began

    def _within_period(self, step: int, time: float) -> float:
        return self._before[step] + self._levels[step] * (time - self.times[step])

    def until(self, time: float) -> float:
        step, began = self._place(time)
        periods = began and began / self.period * self._within_period(-1, self.period)
        return periods + self._within_period(step, time - began)

    def between(self, start: float, end: float) -> float:
        return self.until(end) - self.until(start)

    def step_at(self, time: float, looks_back: bool) -> tuple[float, float, float]:
        """(from, to, price). Where the price changes just then, the later step or the earlier."""
        if self.is_flat:
            return 0, math.inf, self.lowest
        step, began = self._place(time - _NOISE if looks_back else time + _NOISE)
        return began + self.times[step], began + self._ends[step], self._levels[step]

    def cheapest(self, length: float, pauses: bool = False, since: float = 0) -> float:
        """For work of this length. One of the cheapest stretches begins or ends with a step."""
        since = since if self.period == math.inf else 0
        if pauses:
            return length * min(self._levels[self._place(since)[0] :])
        starts = [since, *self.times, *(time - length for time in self.times)]
        if self.period < math.inf:
            starts = [start % self.period for start in starts]
        return min(self.between(start, start + length) for start in starts if start >= since)
