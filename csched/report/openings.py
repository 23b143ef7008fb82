"""When a piece of work could have started sooner, if all other work stayed where it is.

Each function looks at one thing that the work needs. It gives the latest span of starts that lies
within `during`, or None if there is none.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import dataclass

from csched.checking.placed import Placed
from csched.report.occupancy import Occupancy, Slot
from csched.report.spans import NOISE, Span, Spans, gaps_between


@dataclass(frozen=True, slots=True)
class Work:
    """An activity with the breaks that apply to it. `length` leaves out its pauses."""

    placed: Placed
    calendars: tuple[str, ...]
    closed: Spans
    start: float
    end: float
    length: float

    @staticmethod
    def of(occupancy: Occupancy, item: Placed) -> Work:
        calendars, start, end = occupancy.calendars_of(item), float(item.start), float(item.end)
        closed = occupancy.closed(calendars)
        paused = closed.within(start, end) if item.mode.interruptible else 0
        return Work(item, calendars, closed, start, end, end - start - paused)

    def last_start(self, end: float) -> float:
        """The latest from which it is done by then."""
        left = self.length
        if self.placed.mode.interruptible:
            for low, high in self.closed.gaps_back(-math.inf, end):
                if high - low >= left - NOISE:
                    return high - left
                left -= high - low
        return end - left

    def latest_in(self, gaps_back: Iterable[Span], during: Span) -> Span | None:
        """Within the first of these gaps that has room for it between the breaks."""
        tail = 0 if self.placed.mode.interruptible else self.length
        for opens, closes in gaps_back:
            if closes - opens < self.length - NOISE:
                continue
            first, last = max(opens, during[0]), min(self.last_start(closes), during[1])
            for low, high in self.closed.gaps_back(first, last + tail):
                if high - tail > low + NOISE:
                    return low, high - tail
        return None


def in_calendar(work: Work, during: Span) -> Span | None:
    return work.latest_in([(0, math.inf)], during)


class UnitOpenings:
    """The gaps on a piece of work's unit, less the changeovers into it and out of it.

    The activities that are `moving` along with it leave their places. `crew` is a resource that its
    changeover needs, and without one only the changeover's calendar counts.
    """

    def __init__(
        self, occupancy: Occupancy, work: Work, moving: Set[str], crew: str | None = None
    ) -> None:
        name = work.placed.unit or ""
        self._work, self._moving, self._stops = work, moving, occupancy.stops[name]
        self._unit = unit = occupancy.view.problem.units[name]
        self._slots = slots = occupancy.unit(name).slots
        near = bisect_left(slots, work.start - NOISE, key=lambda slot: slot.start)
        own = (slots[k] for k in range(near, len(slots)))
        self._own = next(slot for slot in own if work.placed.name in slot.names)
        self._barred = occupancy.closed(unit.changeover_calendar)
        times = occupancy.resource(crew) if crew else None
        self._short = times.short(float(unit.changeover_uses[crew])) if times and crew else Spans()

    def _changeover(self, before: str | None, after: Slot) -> float:
        time, cleaning = self._unit.changeover(before, after.family).time, self._unit.cleaning
        if time is None:
            return math.inf
        is_due = cleaning and before is not None and cleaning.every_batches == 1
        return float(max(time, cleaning.duration) if cleaning and is_due else time)

    def _opens(self, before: Slot | None, is_own_gap: bool) -> float:
        unit, own, until = self._unit, self._own, math.inf
        begins = before.leaves if before else float(unit.ready)
        length = self._changeover(before.family if before else unit.last_family, own)
        if is_own_gap and own.changeover:
            until, length = own.changeover[0], own.changeover[1] - own.changeover[0]
        while 0 < length < math.inf:
            later = self._short.first_gap(self._barred.first_gap(begins, length), length, until)
            if later == begins:
                break
            begins = later
        opens = begins + length + own.setup
        return min(opens, own.start) if is_own_gap else opens

    def _closes(self, after: Slot) -> float:
        end, length = after.start - after.setup, self._changeover(self._own.family, after)
        if not length:
            return end
        gaps = self._barred.gaps_back(0, end)
        return next((high - length for low, high in gaps if high - low >= length - NOISE), 0)

    def _gaps_back(self, during: Span) -> Iterator[Span]:
        slots, own, moving = self._slots, self._own, self._moving
        first = bisect_left(slots, during[1], key=lambda slot: slot.start)

        def staying(indexes: range) -> Iterator[Slot]:
            return (slots[k] for k in indexes if moving.isdisjoint(slots[k].names))

        after, earlier = next(staying(range(first, len(slots))), None), staying(range(first)[::-1])
        while after is None or after.start > during[0]:
            before = next(earlier, None)
            room = (after.start if after else math.inf) - (before.leaves if before else 0)
            if room >= self._work.length - NOISE:
                is_own_gap = after is None or after.start >= own.start
                closes = math.inf if after is None or is_own_gap else self._closes(after)
                yield from self._stops.gaps_back(self._opens(before, is_own_gap), closes)
            if (after := before) is None:
                return

    def __call__(self, during: Span) -> Span | None:
        return self._work.latest_in(self._gaps_back(during), during)


def with_resource(
    occupancy: Occupancy, work: Work, name: str, moving: Sequence[str], during: Span
) -> Span | None:
    times, mode = occupancy.resource(name), work.placed.mode
    assert times is not None
    # From its present start on, it has what it needs.
    end = work.start if mode.interruptible else min(work.start, during[1] + work.length)
    short = times.short_back(float(mode.uses[name]), (during[0], end), moving)
    if mode.interruptible and occupancy.view.problem.resources[name].released_in_breaks:
        short = (g for span in short for g in work.closed.gaps_back(*span) if g[1] - g[0] > NOISE)
    return work.latest_in(gaps_between(short, during[0], math.inf), during)


def in_vessels(tenants: Sequence[Spans], offset: float, stay: float, during: Span) -> Span | None:
    """For a lot that comes `offset` after the start, and must `stay` in any one of the vessels."""
    found = []
    for taken in tenants:
        gaps = taken.gaps_back(during[0] + offset, during[1] + offset + stay)
        fits = ((high - stay, low) for low, high in gaps if high - low > stay + NOISE)
        found.append(next(fits, (-math.inf, 0)))
    high, low = max(found)
    return None if high == -math.inf else (low - offset, high - offset)
