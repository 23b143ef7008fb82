"""Stocks and loads over time, for showing a schedule and for planning on from it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import count

from csched.model.numbers import Number
from csched.model.records import Resource

Ramp = tuple[Number, Number, Number]  # (from, to, change); at an instant if from == to
Point = tuple[Number, Number]  # (time, level)


def level_points(initial: Number, ramps: Iterable[Ramp]) -> list[Point]:
    """The corners of a level from time 0 on. A jump is two points at one time."""
    jumps: dict[Number, Number] = defaultdict(int, {0: 0})
    bends: dict[Number, Number] = defaultdict(int)
    for start, end, change in ramps:
        if end > start:
            rate = Fraction(change) / (end - start)
            bends[start] += rate
            bends[end] -= rate
        else:
            jumps[start] += change
    points: list[Point] = []
    level, slope, before = initial, Fraction(0), min(jumps.keys() | bends.keys())
    for time in sorted(jumps.keys() | bends.keys()):
        level += slope * (time - before) if slope else 0
        points.append((time, level))
        if jumps[time]:
            level += jumps[time]
            points.append((time, level))
        slope, before = slope + bends[time], time
    return points


def capacity_steps(resource: Resource, since: Number, until: Number) -> Iterator[Point]:
    """(from, level), beginning with the step that holds at `since`."""
    period = resource.period if len(resource.capacity) > 1 else None
    held: Point | None = None
    for turn in count(int(since // period)) if period else (0,):
        for offset, level in resource.capacity:
            time = offset + turn * (period or 0)
            if time > since and held is not None:
                yield held
                held = None
            if time <= since:
                held = since, level
            elif time >= until:
                return
            else:
                yield time, level
    if held is not None:
        yield held
