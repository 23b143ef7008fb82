"""The breaks and repairs during which begun work stands still."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction

from csched.checking.breaks import BreakIndex, breaks_touching, calendars_of
from csched.checking.placed import Placed, Span, Violation, about, limits
from csched.model.calendars import Calendar
from csched.model.numbers import TOLERANCE, Number
from csched.model.plant import Plant
from csched.model.problem import Problem

_MOST_ROUNDS = 10_000  # a calendar may be closed for good


class Pauses:
    """When one activity stands still: in the breaks of its calendars and its unit's `repairs`."""

    def __init__(
        self, problem: Problem | Plant, item: Placed, repairs: Sequence[Span] = ()
    ) -> None:
        self._calendars = calendars_of(problem, item)
        self._breaks = [BreakIndex(calendar) for calendar in self._calendars]
        self._stops = [*self._breaks, BreakIndex(Calendar(tuple(repairs), None))]
        self._item, self.repairs, self.clock = item, repairs, problem._clock

    def _within(self, stops: list[BreakIndex], end: Number) -> list[Span]:
        start = self._item.start
        spans = ((max(a, start), min(b, end)) for a, b in breaks_touching(stops, start, end))
        return [(low, high) for low, high in spans if low < high]

    def worked(self, end: Number) -> Number:
        paused = sum(high - low for low, high in self._within(self._stops, end))
        return end - self._item.start - paused

    def regular(self) -> Number:
        """The time in the breaks that an interruptible activity is meant to pause for."""
        spans = self._within(self._breaks, self._item.end) if self._item.mode.interruptible else ()
        return sum(high - low for low, high in spans)

    def finish(self, work: Number) -> Number:
        """The first time by which so much is done."""
        end = self._item.start + work
        for _ in range(_MOST_ROUNDS):
            if (left := work - self.worked(end)) <= 0:
                return end
            end = self.resumption(end) + left
            if end > self._item.start + _MOST_ROUNDS * max(work, 1):
                break
        return self._item.start + work

    def resumption(self, time: Number) -> Number:
        """The end of the pause that holds at this time, or the time itself."""
        for _ in range(_MOST_ROUNDS):
            if not (spans := breaks_touching(self._stops, time, time)):
                break
            time = spans[-1][1]
        return time

    def next_pause(self, time: Number) -> Number | None:
        reach = (
            max([time, *(high for _, high in item.breaks)]) + (item.period or 0)
            for item in self._calendars
        )
        spans = breaks_touching(self._breaks, time, max(reach, default=time))
        return max(time, spans[0][0]) if spans else None

    def spread(self, amount: Number, is_cut_short: bool) -> Iterator[tuple[Number, Number, Number]]:
        """A flow as (from, to, amount).

        Work that ends in a break has gone on through it, unless it was done before or cut short.
        """
        start, end, most = self._item.start, self._item.end, self._item.mode.most
        is_done = most is not None and self.worked(end) >= most
        is_idle = is_cut_short or is_done or self._item.mode.interruptible
        pauses = [span for span in self._within(self._stops, end) if is_idle or span[1] < end]
        edges = [start, *(edge for span in pauses for edge in span), end]
        spans = [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b]
        total = sum(high - low for low, high in spans)
        if not total:
            yield start, end, amount
        for low, high in spans:
            yield low, high, Fraction(amount * (high - low)) / total

    def departures(self) -> Iterator[Violation]:
        item, mode, clock = self._item, self._item.mode, self.clock
        worked, elapsed = self.worked(item.end), item.end - item.start
        is_paused = worked + TOLERANCE >= mode.least
        for low, high in () if mode.interruptible else self._within(self._breaks, item.end):
            if high - low > TOLERANCE:
                verb = "pauses for" if is_paused and high < item.end else "runs into"
                text = f"{verb} the break {clock.span(low, high)}"
                yield about(item.name, "break", text)
        if not any(
            mode.least - TOLERANCE <= time and (mode.most is None or time <= mode.most + TOLERANCE)
            for time in (worked, elapsed - self.regular())
        ):
            text = f"takes {clock.length(round(float(worked), 6))}, where the file plans"
            yield about(
                item.name, "duration", f"{text} {limits(mode.least, mode.most, clock.length)}"
            )
