"""What a repair cannot change: the plant as the past leaves it, and the maintenance to come."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import takewhile
from statistics import fmean
from typing import NamedTuple

from csched.checking.past.equipment import held, ticks_with, units_after
from csched.checking.past.history import PlantHistory
from csched.model.numbers import Number
from csched.model.plan import Plan
from csched.planning.book.recipes import BillOfMaterials
from csched.planning.book.sizes import BatchSizes
from csched.planning.index import PlantIndex
from csched.planning.options import Span, TaskOption, upper
from csched.replanning.plant_actuals import PlantActuals
from csched.replanning.repair.hours import OpenHours
from csched.replanning.repair.steps import NOISE, StuckError
from csched.replanning.stays import last_turns

_ROOM_TO_GROW = 4  # times the earlier plan's span


class Tank(NamedTuple):
    """A material's `max`, or a store's. `room` is what it has for stock that may be taken."""

    name: str
    holds: tuple[str, ...]
    room: float


class Conditions:
    """A plant at `now`, in floats. Raises `StuckError` if its calendars are too fine to list.

    Links follow the `tracked` materials. A `tight` one has limited room, and a `loose` one has
    neither that nor lots, so that any of its stock may go to any taker.
    Work that is free to move starts no earlier than `thaw`, and nothing is placed after `far`.
    If it `may_concede`, a batch that is `waiting` in its unit stays beyond its hold if it must.
    """

    def __init__(
        self, actuals: PlantActuals, history: PlantHistory, freeze: Number, may_concede: bool
    ) -> None:
        self.may_concede = may_concede
        self.actuals, self.history, self.plant = actuals, history, actuals.plant
        self.index = index = PlantIndex(self.plant)
        plant, old = self.plant, actuals.plan
        self.now, self.thaw = float(history.now), float(history.now + freeze)
        self._ticks = 0 if index.real_time else plant._ticks_per_unit
        self._finest = self._ticks and ticks_with(plant, history.times)
        self.names = {entry.name for entry in old.activities}
        lengths = [entry.end - entry.start for entry in old.activities]
        self.usual_length = fmean(lengths or [0]) or 1
        self.far = self._far(old)
        self._hours: dict[object, OpenHours] = {}
        self._changeovers: dict[tuple[str, str | None, str], float] = {}
        past = [batch.placed for batch in history.batches.values()]
        begun = list(history.changeovers.values())
        self.held = list(held(plant, [*past, *begun], history.now))
        turns = last_turns(past).items()
        self.waiting = {unit: item.name for unit, item in turns if item.leaves >= history.now}
        past = [replace(item, held=0) if item.name in actuals.may_wait else item for item in past]
        self.units = units_after(plant, past, begun, 0)
        self.stocks = history.stocks()
        self._sort_materials()
        self.capacities = {
            name: list(takewhile(lambda s: s[0] <= self.far, index.capacity_steps(name, self.far)))
            for name in index.peaks
        }
        self.vessel_sizes = {name: upper(size) for name, size in history.capacities().items()}
        self.stops: dict[str | None, list[Span]] = defaultdict(list)  # by unit or vessel
        for stop in actuals.repairs.values():
            self.stops[stop.unit] += [(stop.start, stop.end)] * (stop.end > stop.start)
        self.maintenance = dict(self._place_maintenance(old))

    def _far(self, old: Plan) -> float:
        """Beyond every time in the file, or else beyond the work: a date may stand for "never"."""
        releases = (float(order.release) for order in self.plant.orders.values())
        last = max([self.thaw, *releases, *(entry._left for entry in old.activities)])
        for time in (max(last, self.index.longest_time), last):
            if self.index.can_write_out(far := _ROOM_TO_GROW * (time + self.usual_length)):
                return far
        raise StuckError

    def _sort_materials(self) -> None:
        index, stocks = self.index, self.stocks.problem
        finite = {
            name: item
            for name, item in stocks.materials.items()
            if item.initial is not None and item.min is not None and name in self.plant.materials
        }
        self.reserves = {
            n: 0 if n in index.traced else float(m.min or 0) for n, m in finite.items()
        }
        limits: list[tuple[str, tuple[str, ...], Number | None]]
        limits = [(name, (name,), item.max) for name, item in finite.items()]
        limits += ((name, store.holds, store.max) for name, store in stocks.stores.items())
        self.tanks: dict[str, list[Tank]] = defaultdict(list)  # by material
        for name, holds, most in limits:
            if most is not None and all(material in finite for material in holds):
                room = float(most) - sum(self.reserves[material] for material in holds)
                for material in holds:
                    self.tanks[material].append(Tank(name, holds, room))
        self.tight = {*self.tanks, *self.plant._vessels_of}
        outputs = (task.outputs for task in self.plant.tasks.values() if task.outputs)
        products = {max(own, key=lambda name: own[name].most) for own in outputs}
        wanted = (n for n in finite if index.takers[n] or n in index.ordered or n in products)
        self.tracked = {*wanted, *self.tight, *index.traced, *finite.keys() & index.stock_rates}
        self.loose = self.tracked - self.tight - index.traced

    def _busy(self, place: str, old: Plan) -> Iterator[Span]:
        yield from ((entry.start, entry._left) for entry in old.activities if entry.unit == place)
        entries = {entry.name: entry for entry in old.activities}
        for move in (move for move in old.transfers if move.vessel == place):
            source, taker = entries.get(move.source), entries.get(move.target or "")
            yield source.end if source else 0, taker.end if taker else math.inf

    def _place_maintenance(self, old: Plan) -> Iterator[tuple[str, Span]]:
        """It stays where it was, or else goes where it is least in the way."""
        planned = {stop.name: stop.start for stop in old.maintenance}
        jobs = [(n, j) for n, j in self.plant.maintenance.items() if n not in self.actuals.repairs]
        jobs.sort(key=lambda item: upper(item[1].window[1]) - float(item[1].window[0]))
        for name, job in jobs:
            length, taken = float(job.duration), self.stops[job.unit]
            first = self.up(float(max(job.window[0], self.history.free_from(job.unit))))
            last = max(first, self.index.latest(job.window[1]) - length)
            busy = list(self._busy(job.unit, old))
            starts = [planned.get(name, first), first, last, *(end for _, end in (*busy, *taken))]
            starts = [self.up(s) for s in starts if first <= s <= min(last + NOISE, self.far)]
            free = (s for s in starts if _overlap(taken, s, s + length) <= NOISE)
            after_all = max([first, *(end for _, end in taken)])
            start = next(free, after_all)
            if start != planned.get(name):
                start = min([start, *free], key=lambda s: _overlap(busy, s, s + length))
            taken += [(start, start + length)] * (length > 0)
            yield name, (start, self.exact(start + length))

    def up(self, time: float, is_fine: bool = False) -> float:
        """The next tick: of the file, or if `is_fine` one that the past's times lie on."""
        ticks = self._finest if is_fine else self._ticks
        return math.ceil(time * ticks - 1e-5) / ticks if ticks and time < math.inf else time

    def exact(self, time: float) -> float:
        """Without the noise of floats."""
        return round(time * self._finest) / self._finest if self._finest else time

    def hours(self, option: TaskOption) -> OpenHours:
        key = tuple(map(id, option.calendars))
        if key not in self._hours:
            self._hours[key] = OpenHours(option.breaks(self.far))
        return self._hours[key]

    def changeover_hours(self, unit: str) -> OpenHours:
        if unit not in self._hours:
            self._hours[unit] = OpenHours(self.index.changeover_breaks(unit, self.far))
        return self._hours[unit]

    def changeover(self, unit: str, before: str | None, after: str) -> float:
        """Its time, which is infinite if it is forbidden."""
        if (key := (unit, before, after)) not in self._changeovers:
            self._changeovers[key] = upper(self.units[unit].changeover(before, after).time)
        return self._changeovers[key]

    @cached_property
    def ages(self) -> dict[str, Span]:
        """By material, the least and the most time from its making to its use."""
        return {
            name: (float(item.quarantine), upper(item.shelf_life) if upper(item.max) > NOISE else 0)
            for name, item in self.stocks.problem.materials.items()
        }

    @cached_property
    def sizes(self) -> BatchSizes:
        return BatchSizes(self.index)

    @cached_property
    def makers(self) -> dict[str, list[str]]:
        """By material, the tasks that make it, the best first."""
        return BillOfMaterials(self.index, self.sizes).makers


def _overlap(spans: list[Span], start: float, end: float) -> float:
    return sum(max(0, min(end, high) - max(start, low)) for low, high in spans)
