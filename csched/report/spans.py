"""Sets of moments, such as a calendar's breaks or a unit's busy hours."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from itertools import accumulate

Span = tuple[float, float]

NOISE = 1e-5  # times that differ by less are the same: in real time, rules hold to 1e-6


class Spans:
    """Disjoint spans of time, in order."""

    def __init__(self, spans: Iterable[Span] = ()) -> None:
        self._starts: list[float] = []
        self._ends: list[float] = []
        for start, end in sorted(spans):
            if self._ends and start <= self._ends[-1] + NOISE:
                self._ends[-1] = max(end, self._ends[-1])
            elif end - start > NOISE:
                self._starts.append(start)
                self._ends.append(end)
        self._sums = list(accumulate((end - start for start, end in self), initial=0.0))

    def __iter__(self) -> Iterator[Span]:
        return zip(self._starts, self._ends, strict=True)

    def __or__(self, other: Spans) -> Spans:
        return Spans([*self, *other])

    def __sub__(self, other: Spans) -> Spans:
        return Spans(gap for span in self for gap in other.gaps_back(*span))

    def __and__(self, other: Spans) -> Spans:
        return self - (self - other)

    def _until(self, time: float) -> float:
        count = bisect_right(self._starts, time)
        return self._sums[count] - max(0, self._ends[count - 1] - time) if count else 0

    def within(self, start: float = -math.inf, end: float = math.inf) -> float:
        """How much of that time they cover."""
        return self._until(end) - self._until(start)

    def back(self, start: float, end: float) -> Iterator[Span]:
        """Those that reach into that time, whole, and the latest first."""
        for index in range(bisect_left(self._starts, end) - 1, -1, -1):
            if self._ends[index] <= start:
                return
            yield self._starts[index], self._ends[index]

    def gaps_back(self, start: float, end: float) -> Iterator[Span]:
        """What they leave of that time, the latest first."""
        return gaps_between(self.back(start, end), start, end)

    def first_gap(self, since: float, length: float, until: float = math.inf) -> float:
        """When the first gap of that length begins. Nothing from `until` on is in its way."""
        for index in range(bisect_right(self._ends, since), len(self._ends)):
            if self._starts[index] >= min(since + length, until) - NOISE:
                break
            since = self._ends[index]
        return since


def gaps_between(spans_back: Iterable[Span], start: float, end: float) -> Iterator[Span]:
    """What disjoint spans leave of a time. They come, and go, the latest first."""
    for low, high in spans_back:
        if high < end:
            yield max(high, start), end
        end = min(end, low)
    if start < end:
        yield start, end
