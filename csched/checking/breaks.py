"""The breaks of one or more calendars together."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from itertools import chain

from csched.checking.placed import Placed, Span
from csched.model.calendars import Calendar, CalendarNames
from csched.model.numbers import Number
from csched.model.plant import Plant
from csched.model.problem import Problem


def calendars_of(problem: Problem | Plant, item: Placed) -> tuple[Calendar, ...]:
    """The plain calendars whose breaks apply to an activity: its own, and its unit's."""
    of_unit = problem.units[item.unit].calendar if item.unit else None
    return problem._patterns_of(item.mode.calendar, of_unit)


def _merged(spans: list[Span]) -> list[Span]:
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        elif start < end:
            merged.append((start, end))
    return merged


class BreakIndex:
    """The breaks of one plain calendar, sorted for look-ups."""

    def __init__(self, calendar: Calendar) -> None:
        self._spans = _merged(list(calendar.breaks))
        self._ends = [end for _, end in self._spans]
        self._period = calendar.period
        times = *chain.from_iterable(self._spans), calendar.period or 0
        self._is_whole = all(type(time) is int for time in times)

    def touching(self, start: Number, end: Number) -> Iterator[Span]:
        """Every break that has a moment in [start, end]."""
        if not self._spans:
            return
        if self._is_whole:  # it finds the same, and fractions are slow
            start, end = start // 1, end // 1
        shifts: list[Number] = [0]
        if self._period is not None:
            first = max(0, (start - self._ends[-1]) // self._period)
            shifts = [turn * self._period for turn in range(first, end // self._period + 1)]
        for shift in shifts:
            for index in range(bisect_right(self._ends, start - shift), len(self._spans)):
                low, high = self._spans[index]
                if low + shift > end:
                    break
                yield low + shift, high + shift


def breaks_touching(calendars: list[BreakIndex], start: Number, end: Number) -> list[Span]:
    spans = [span for calendar in calendars for span in calendar.touching(start, end)]
    return _merged(spans) if len(spans) > 1 else spans


class BreakFinder:
    """The breaks of a file's calendars, each of which is sorted when it is first needed."""

    def __init__(self, problem: Problem | Plant) -> None:
        self._problem = problem
        self._indexes: dict[tuple[CalendarNames, ...], list[BreakIndex]] = {}

    def of(self, *choices: CalendarNames) -> list[BreakIndex]:
        if choices not in self._indexes:
            self._indexes[choices] = list(map(BreakIndex, self._problem._patterns_of(*choices)))
        return self._indexes[choices]

    def of_work(self, item: Placed) -> list[BreakIndex]:
        unit = self._problem.units[item.unit].calendar if item.unit else None
        return self.of(item.mode.calendar, unit)
