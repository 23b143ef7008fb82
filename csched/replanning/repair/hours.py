"""The open hours of a calendar, in floats."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from itertools import accumulate

from csched.planning.options import Span, outside_breaks
from csched.replanning.repair.steps import NOISE, Spans


class OpenHours:
    """The time between some merged breaks, and the work that fits into it."""

    def __init__(self, breaks: list[Span]) -> None:
        self._breaks = breaks
        self._starts, self._ends = [low for low, _ in breaks], [high for _, high in breaks]
        self._idle = list(accumulate((high - low for low, high in breaks), initial=0.0))
        self._worked = [low - idle for low, idle in zip(self._starts, self._idle, strict=False)]

    def worked(self, time: float) -> float:
        """The open time before then."""
        past = bisect_right(self._ends, time)
        if past < len(self._starts) and self._starts[past] < time:
            return self._worked[past]
        return time - self._idle[past]

    def reaching(self, work: float) -> float:
        """The first time by which so much was open."""
        return work + self._idle[bisect_left(self._worked, work - NOISE / 2)]

    def spans(self, start: float, end: float) -> Spans:
        return tuple(outside_breaks(self._breaks, start, end)) or ((start, start),)

    def earliest(self, start: float, length: float, pauses: bool) -> Span:
        """The first start and end from `start` on."""
        unbroken = 0 if pauses else length
        for k in range(bisect_right(self._ends, start + NOISE), len(self._starts)):
            low = self._starts[k]
            if start < low - NOISE / 100 and start + unbroken <= low + NOISE:
                break
            start = self._ends[k]
        if pauses and length:
            return start, self.reaching(self.worked(start) + length)
        return start, start + length

    def latest(self, start: float, length: float, pauses: bool) -> float:
        """A start no later than this one, from which the work can be done."""
        for k in reversed(range(bisect_left(self._starts, start + length - NOISE))):
            if self._ends[k] <= start + NOISE or (pauses and self._starts[k] > start):
                return start
            start = self._starts[k] - length
        return start

    def start_for(self, end: float, length: float, pauses: bool) -> float:
        """The first start with which the work may last until then."""
        return self.reaching(self.worked(end) - length) if pauses else end - length
