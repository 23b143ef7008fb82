"""Rows that keep a level within its limits, given the order in which it now changes."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

from csched.planning.candidate import AT_ONCE
from csched.planning.options import Span
from csched.runtime.highs import ONE, Program, Terms, scaled


@dataclass(frozen=True, slots=True, eq=False)
class EventTime:
    """A time in the program, and its present value."""

    terms: Terms
    now: float

    def plus(self, time: float) -> EventTime:
        return EventTime([*self.terms, (ONE, time)], self.now + time)


ORIGIN = EventTime([], 0)


@dataclass(frozen=True, slots=True, eq=False)
class LevelChange:
    """A gain or a loss: at one moment, or at a constant rate between two."""

    sign: int
    amount: Terms
    size: float  # the amount's present value
    start: EventTime
    end: EventTime
    rate: float = 0


def without_pauses(program: Program, change: LevelChange, pauses: list[Span]) -> list[LevelChange]:
    """A flow that stops in these breaks, as one change for each stretch. It keeps its rate."""
    start, end, rate = change.start, change.end, change.rate
    inner = [span for span in pauses if start.now + AT_ONCE < span[0] < end.now - AT_ONCE]
    if not inner:
        return [change]
    edges = [start, *(ORIGIN.plus(time) for span in inner for time in span), end]
    edges = edges if edges[-2].now < end.now - AT_ONCE else edges[:-2]
    parts = []
    for first, last in zip(edges[::2], edges[1::2], strict=True):
        amount = scaled([*last.terms, *scaled(first.terms, -1)], rate)
        parts.append(
            LevelChange(change.sign, amount, rate * (last.now - first.now), first, last, rate)
        )
    program.equal(change.amount, [term for part in parts for term in part.amount])
    return parts


def _instants(moments: list[EventTime]) -> Iterator[list[EventTime]]:
    group: list[EventTime] = []
    for moment in sorted(dict.fromkeys(moments), key=lambda moment: moment.now):
        if group and moment.now > group[0].now + AT_ONCE:
            yield group
            group = []
        group.append(moment)
    yield group


def _keep_above(
    program: Program, changes: list[LevelChange], sign: int, spare: float, loose: bool
) -> None:
    """Each loss waits for the gains that came before it; or, if `loose`, for those it now needs."""
    by_moment: dict[EventTime, list[LevelChange]] = {}
    if spare < 0:
        by_moment[ORIGIN] = [LevelChange(-sign, [], 0, ORIGIN, ORIGIN)]
    for change in changes:
        by_moment.setdefault(change.start, []).append(change)
    level: Terms = [(ONE, spare)]
    checkpoint: Terms = []
    waiting: deque[LevelChange] = deque()
    for instant in _instants(list(by_moment)):
        present = [change for moment in instant for change in by_moment[moment]]
        waiting += (change for change in present if change.sign == sign)
        for loss in (change for change in present if change.sign != sign):
            spare -= loss.size
            level += scaled(loss.amount, -1)
            if waiting and (spare < -1e-7 or not loose):
                earlier, checkpoint = checkpoint, [(program.column(), 1)]
                program.at_most(earlier, checkpoint)
            while waiting and (spare < -1e-7 or not loose):
                gain = waiting.popleft()
                spare += gain.size
                level += gain.amount
                program.at_most(gain.start.terms, checkpoint)
            program.at_most(checkpoint, loss.start.terms)
            left = [(program.column(), 1.0)]
            program.equal(left, level)
            level = [*left]


def _keep_ramps_within(
    program: Program, changes: list[LevelChange], low: float, high: float
) -> None:
    """All moments keep their order and their ties. A flow over several stretches keeps its rate."""
    ends = [moment for change in changes for moment in (change.start, change.end)]
    instants = list(_instants([ORIGIN, *ends]))
    place = {moment: k for k, instant in enumerate(instants) for moment in instant}
    times = [instant[0].terms for instant in instants]
    jumps: list[Terms] = [[] for _ in instants]
    flows: list[Terms] = [[] for _ in instants]  # on the way to each instant
    for change in changes:
        first, last = place[change.start], place[change.end]
        if last - first <= 1:
            (flows if last > first else jumps)[last] += scaled(change.amount, change.sign)
            continue
        program.equal(change.amount, [*times[last], *scaled(times[first], -1)], change.rate)
        for k in range(first + 1, last + 1):
            flows[k] += scaled([*times[k], *scaled(times[k - 1], -1)], change.sign * change.rate)
    level: Terms = []
    for k, instant in enumerate(instants):
        for moment in instant[1:]:
            program.equal(moment.terms, times[k])
        if k:
            program.at_most(times[k - 1], times[k])
        for step in (flows[k], jumps[k]) if k else (jumps[k],):
            reached = [(program.column(low, high), 1.0)]
            program.equal(reached, [*level, *step])
            level = reached


def keep_within(
    program: Program, changes: list[LevelChange], low: float, high: float, loose: bool
) -> None:
    """The level starts at 0. `loose` leaves the times more freedom, and the amounts less."""
    if any(change.start is not change.end for change in changes):
        _keep_ramps_within(program, changes, low, high)
        return
    for sign, spare in ((1, -low), (-1, high)):
        if spare < math.inf and (changes or spare < 0):
            _keep_above(program, changes, sign, spare, loose)
