"""The grid, and the places on it that a batch can take. Times off the grid err on the safe side."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from csched.planning.leads import Heads
from csched.planning.linear import Terms
from csched.planning.site import Site, Span, Way

MOST_AT_ONCE = 30  # batches of one way that start together, where nothing else limits them
_MOST_LENGTHS = 8


@dataclass(frozen=True, slots=True)
class Grid:
    """If `is_open`, work may go on after the last point, and the program only relaxes the plant."""

    step: float
    last: int
    is_open: bool = False
    admits: Callable[[Way, int], bool] | None = None  # which ways may start at which points

    def up(self, time: float) -> int:
        return math.ceil(time / self.step - 1e-7)

    def down(self, time: float) -> int:
        return math.floor(min(time / self.step, 1e15) + 1e-7)


@dataclass(frozen=True, slots=True, eq=False)
class Slot:
    way: Way
    start: int
    end: int
    most: float
    count: int  # a column, as is the amount
    amount: int
    outputs: dict[str, Terms]

    @property
    def uses_during(self) -> tuple[int, int]:
        return self.start, self.end if self.way.rate else self.start

    def makes_during(self, material: str, grid: Grid) -> tuple[int, int]:
        if self.way.rate:
            return self.start, self.end
        after = self.way.task.outputs[material].after
        point = self.end if after is None else self.start + grid.up(float(after))
        return point, point


def at_once(site: Site, way: Way) -> float:
    """How many batches of a way can start together."""
    if way.unit is not None:
        return 1
    resources = site.plant.resources
    limits = (
        max(level for _, level in resources[name].capacity) // use
        for name, use in way.mode.uses.items()
        if use and name in site.peaks
    )
    return min(limits, default=math.inf)


def has_single_lots(site: Site, way: Way) -> bool:
    return any(name in site.linked for name in (*way.task.inputs, *way.task.outputs))


def loss(site: Site) -> str | None:
    """What keeps the finest grid from holding an optimal plan, if anything does."""
    if site.real_time:
        return "time is real"
    if any(order.max_amount is None for order in site.plant.orders.values()):
        return "an order has no largest amount"
    for way in site.ways:
        if not way.shortest or way.most == math.inf:
            return "a batch takes no time, or has no largest size"
        if at_once(site, way) > (1 if has_single_lots(site, way) else MOST_AT_ONCE):
            return "a task has no unit"
        if any((output.after or 0) > way.shortest for output in way.task.outputs.values()):
            return "an output arrives after its batch has ended"
    return None


def _lengths(site: Site, way: Way, grid: Grid) -> Iterator[tuple[int, float, float]]:
    """(steps, least amount, most amount)."""
    most = way.most if way.most < math.inf else max(site.plenty, way.least)
    first = last = max(grid.up(way.shortest), way.unit is not None or way.rate is not None)
    if way.rate:
        last = max(first, min(grid.down(way.duration[1]), grid.last))
    elif way.per_amount:
        last = max(first, min(grid.up(way.duration[0] + way.per_amount * most), grid.last))
    spread = (first + (last - first) * k // (_MOST_LENGTHS - 1) for k in range(_MOST_LENGTHS))
    for steps in sorted({*spread, min(first + 1, last)}):
        time = steps * grid.step
        if way.rate:
            time = min(time, way.duration[1])
            yield steps, way.rate[0] * time, min(most, way.rate[1] * time)
        elif way.per_amount:
            yield (
                steps,
                way.least,
                max(way.least, min(most, (time - way.duration[0]) / way.per_amount)),
            )
        else:
            yield steps, way.least, most


def _end(way: Way, breaks: list[Span], start: float, length: float) -> float:
    """Infinite if the batch cannot start then."""
    following = bisect_right(breaks, start + 1e-9, key=lambda pause: pause[0])
    if following and breaks[following - 1][1] > start + 1e-9:
        return math.inf
    end = start + length
    for low, high in breaks[following:]:
        if low >= end - 1e-9:
            break
        end += high - low if way.pauses else math.inf
    return end


def _first_start(site: Site, heads: Heads, way: Way) -> float:
    """An empty batch needs no input, and may serve to shorten a changeover or to earn."""
    unit = None if way.unit is None else site.plant.units[way.unit]
    if way.least or not (way.mode.cost < 0 or (unit and unit.changeovers)):
        return heads.of[way]
    return float(unit.ready) + way.setup if unit else 0


def places(
    site: Site, heads: Heads, way: Way, grid: Grid
) -> Iterator[tuple[int, int, float, float]]:
    """(start, end, least amount, most amount)."""
    first = _first_start(site, heads, way)
    if first == math.inf:
        return
    breaks = way.breaks((grid.last + 1) * grid.step + way.shortest)
    lengths = list(_lengths(site, way, grid))
    delay = max((grid.up(float(o.after or 0)) for o in way.task.outputs.values()), default=0)
    limit = grid.down(site.horizon) if grid.is_open else grid.last
    for start in range(max(0, grid.up(first)), grid.last + 1):
        for steps, least, most in lengths if not grid.admits or grid.admits(way, start) else ():
            end = _end(way, breaks, start * grid.step, steps * grid.step)
            if end == math.inf or start + delay > limit:
                continue
            # Work that is done as a break begins may end anywhere in that break.
            waits = (high for low, high in breaks if way.pauses and abs(low - end) < 1e-9)
            latest = max(grid.up(end), min(grid.down(next(waits, end)), grid.last + 1))
            for point in range(grid.up(end), min(latest, limit) + 1):
                yield start, point, least, most
