"""The grid, and the places on it that a batch can take. Times off the grid err on the safe side."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from csched.planning.columns import BatchColumns
from csched.planning.index import PlantIndex
from csched.planning.leads import Heads
from csched.planning.options import Span, TaskOption

_MOST_AT_ONCE = 30  # batches of one option that start together, where nothing else limits them
_MOST_LENGTHS = 8


@dataclass(frozen=True, slots=True)
class Grid:
    """Points in time, a step apart from 0 on.

    If `is_open`, work may go on after the last point, and the program only relaxes the plant.
    """

    step: float
    last: int
    is_open: bool = False
    admits: Callable[[TaskOption, int], bool] | None = None  # what may start at which points

    def up(self, time: float) -> int:
        return math.ceil(time / self.step - 1e-7)

    def later(self, point: int, time: float) -> int:
        return point + self.up(time)

    def down(self, time: float) -> int:
        return math.floor(min(time / self.step, 1e15) + 1e-7)


@dataclass(frozen=True, slots=True, eq=False)
class Slot(BatchColumns):
    """The batches of one option that may start at one point and end at another."""

    start: int
    end: int


def at_once(index: PlantIndex, option: TaskOption) -> float:
    """How many batches of an option can start together."""
    if option.unit is not None:
        return 1
    uses = option.mode.uses.items()
    return min((index.peaks[n] // use for n, use in uses if n in index.peaks), default=math.inf)


def most_in_a_slot(index: PlantIndex, option: TaskOption) -> int:
    """A batch whose lots are pegged has its slot to itself."""
    materials = (*option.task.inputs, *option.task.outputs)
    return 1 if any(name in index.pegged for name in materials) else _MOST_AT_ONCE


def steps_in_breaks(option: TaskOption, grid: Grid) -> set[int]:
    """Those that lie wholly in one, by the points at which they begin."""
    breaks = option.breaks((grid.last + 1) * grid.step)
    return {
        k for low, high in breaks for k in range(grid.up(low), min(grid.down(high), grid.last + 1))
    }


def clear_points(grid: Grid, breaks: list[Span], length: float, last: int) -> Iterator[int]:
    """Up to `last`, those from which work of this length meets no break."""
    return (k for k in range(last + 1) if _end(False, breaks, k * grid.step, length) < math.inf)


def least_reach(index: PlantIndex) -> float:
    """A grid must go this far, since receipts and held batches still count after the makespan."""
    plant, times = index.plant, [0.0]
    for name in {*index.pegged, *index.stock_rates}:
        times += (arrival.time for arrival in index.receipts[name])
    for name in {m for o in index.options if index.gains_by_holding(o) for m in o.task.outputs}:
        vessels = index.vessels_of[name]
        is_charged = index.cost and any(plant.vessels[vessel].cost for vessel in vessels)
        if index.horizon < math.inf and (is_charged or name in index.stock_rates):
            times.append(index.horizon)
        stops = (stop for stop in plant.maintenance.values() if stop.unit in vessels)
        times += (index.latest(stop.window[1]) for stop in stops)
    return max(times)


def loss(index: PlantIndex) -> str | None:
    """What keeps the finest grid from holding an optimal plan, if anything does."""
    if index.real_time:
        return "time is real"
    if any(order.max_amount is None for order in index.plant.orders.values()):
        return "an order has no largest amount"
    if least_reach(index) == math.inf:
        return "a batch may be held for a maintenance that has no end to its window"
    for option in index.options:
        if not option.shortest or option.most == math.inf:
            return "a batch takes no time, or has no largest size"
        if at_once(index, option) > most_in_a_slot(index, option):
            return "a task has no unit"
        if option.unit is None and index.gains_by_holding(option):
            return "a batch is held in no unit"
        if any(float(o.after or 0) > option.shortest for o in option.task.outputs.values()):
            return "an output arrives after its batch has ended"
    return None


def _lengths(plenty: float, option: TaskOption, grid: Grid) -> Iterator[tuple[int, float, float]]:
    """(steps, least amount, most amount)."""
    most = option.most if option.most < math.inf else max(plenty, option.least)
    first = last = max(grid.up(option.shortest), option.unit is not None or option.rate is not None)
    if option.rate:
        last = max(first, min(grid.down(option.duration[1]), grid.last))
    elif option.per_amount:
        last = max(first, min(grid.up(option.time_for(most)), grid.last))
    spread = (first + (last - first) * k // (_MOST_LENGTHS - 1) for k in range(_MOST_LENGTHS))
    for steps in sorted({*spread, min(first + 1, last)}):
        time = steps * grid.step
        if option.rate:
            time = min(time, option.duration[1])
            yield steps, option.rate[0] * time, min(most, option.amount_in(time))
        elif option.per_amount:
            yield steps, option.least, max(option.least, min(most, option.amount_in(time)))
        else:
            yield steps, option.least, most


def _end(pauses: bool, breaks: list[Span], start: float, length: float) -> float:
    """Infinite if the work cannot start then."""
    following = bisect_right(breaks, start + 1e-9, key=lambda pause: pause[0])
    if following and breaks[following - 1][1] > start + 1e-9:
        return math.inf
    end = start + length
    for low, high in breaks[following:]:
        if low >= end - 1e-9:
            break
        end += high - low if pauses else math.inf
    return end


def _first_start(index: PlantIndex, heads: Heads, option: TaskOption) -> float:
    """An empty batch needs no input, and may serve to shorten a changeover or to earn."""
    is_of_use = not option.least and (option.mode.cost < 0 or index.changes_over(option))
    return index.ready(option) if is_of_use else heads.of[option]


def places(
    index: PlantIndex, heads: Heads, option: TaskOption, grid: Grid
) -> Iterator[tuple[int, int, float, float]]:
    """(start, end, least amount, most amount)."""
    first = _first_start(index, heads, option)
    if first == math.inf:
        return
    breaks = option.breaks((grid.last + 1) * grid.step + option.shortest)
    lengths = list(_lengths(index.plenty, option, grid))
    delay = max((grid.up(float(o.after or 0)) for o in option.task.outputs.values()), default=0)
    limit = grid.down(index.horizon) if grid.is_open else grid.last
    for start in range(max(0, grid.up(first)), grid.last + 1):
        for steps, least, most in lengths if not grid.admits or grid.admits(option, start) else ():
            end = _end(option.pauses, breaks, start * grid.step, steps * grid.step)
            if end == math.inf or start + delay > limit:
                continue
            # Work that is done as a break begins may end anywhere in that break.
            waits = (high for low, high in breaks if option.pauses and abs(low - end) < 1e-9)
            latest = max(grid.up(end), min(grid.down(next(waits, end)), grid.last + 1))
            for point in range(grid.up(end), min(latest, limit) + 1):
                yield start, point, least, most
