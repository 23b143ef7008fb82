"""The batch sizes that can pass through the tanks, vessels, shelf lives and shifts around a task.

Each comes in three degrees of caution. They guide the sizing of jobs, and no proof rests on them.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise

from csched.planning.index import PlantIndex
from csched.planning.options import TaskOption, upper
from csched.solvers.local.lot_search import SizingCaution

_MOST_ROUNDS = 12
_MOST_STARTS = 50


def takes_in_turn(index: PlantIndex, material: str) -> bool:
    """Whether runs take its lots one after another. Lots that runs make flow in side by side."""
    is_drawn = material in index.traced and any(option.rate for option in index.takers[material])
    return is_drawn and not any(option.rate for option in index.makers[material])


@dataclass(slots=True)
class _Partner:
    """A task on one side of a material."""

    task: str
    least: float  # share of a batch
    most: float
    rates: tuple[float, float] | None  # of its amount, if it is continuous
    length: float


class BatchSizes:
    """By task and caution, the `least` and the `most` that a batch should hold."""

    def __init__(self, index: PlantIndex) -> None:
        self._index = index
        self._windows: dict[object, float] = {}
        self.largest = {option: self._largest(option) for option in index.options}
        self.options_of: dict[str, list[TaskOption]] = {}  # only the tasks that can run
        for option in index.options:
            if option.smallest <= self.largest[option] > 0:
                self.options_of.setdefault(option.task.name, []).append(option)
        self.rooms = {name: self._rooms(name) for name in index.stocks}
        self.least: dict[str, list[float]] = {}
        self.most: dict[str, list[float]] = {}
        for task, options in self.options_of.items():
            least, most = (min(o.smallest for o in options), max(self.largest[o] for o in options))
            is_elastic = any(option.rate or option.per_amount for option in options)
            self.least[task] = [least] * len(SizingCaution)
            self.most[task] = [most, most, max(least, most / 2) if is_elastic else most]
        self._propagate()

    def usual(self, task: str) -> float:
        return self.most[task][SizingCaution.USUAL]

    def _window(self, option: TaskOption) -> float:
        """The longest stretch without a break, and with enough of each resource."""
        key = option.pauses or tuple(map(id, option.calendars)), tuple(option.mode.uses.items())
        if key not in self._windows:
            resources = self._index.plant.resources
            held = (u for u in key[1] if not (option.pauses and resources[u[0]].released_in_breaks))
            staffed = (self._staffed_for(name, float(use)) for name, use in held)
            self._windows[key] = min([self._unbroken_for(option), *staffed])
        return self._windows[key]

    def _unbroken_for(self, option: TaskOption) -> float:
        calendars = [] if option.pauses else [c for c in option.calendars if c.breaks]
        until = max((float(c.breaks[-1][1] + 2 * (c.period or 0)) for c in calendars), default=0)
        if not (any(c.period for c in calendars) and self._index.can_write_out(until)):
            return math.inf
        breaks = [(0.0, 0.0), *option.breaks(until)]
        stretches = [b[0] - a[1] for a, b in pairwise(breaks) if a[1] <= until]
        return max(stretches[len(stretches) // 3 :], default=0)

    def _worked_within(self, option: TaskOption, span: float) -> float:
        """The most that it can work in so much elapsed time, week after week."""
        periodic = [c for c in option.calendars if c.breaks and c.period] if option.pauses else []
        since = max((float(c.breaks[-1][1]) for c in periodic), default=0)
        until = since + max((float(c.period or 0) for c in periodic), default=0)
        if not (periodic and self._index.can_write_out(until + span)):
            return span
        breaks = option.breaks(until + span)
        starts = [end for _, end in breaks if since <= end <= until][:_MOST_STARTS]
        idle = (sum(min(b, t + span) - a for a, b in breaks if t <= a < t + span) for t in starts)
        return span - min(idle, default=0)

    def _staffed_for(self, name: str, use: float) -> float:
        plant = self._index.plant
        resource = plant.resources[name]
        patterns = [
            own for own in plant._patterns_of(resource.calendar) if own.period and own.breaks
        ]
        is_enough = all(level >= use for _, level in resource.capacity)
        until = max((float(c.breaks[-1][1] + 2 * (c.period or 0)) for c in patterns), default=0)
        until = max(until, 0 if is_enough else 2 * float(resource.period or 0))
        if not (until and self._index.can_write_out(until)):
            return math.inf
        longest, since = 0.0, None
        for time, level in self._index.capacity_steps(name, until):
            if time > until:
                break
            longest = longest if since is None else max(longest, time - since)
            since = None if level < use else time if since is None else since
        return longest

    def _largest(self, option: TaskOption) -> float:
        most = min(option.most, max(self._index.plenty, option.smallest))
        if not (option.rate or option.per_amount):
            return most
        unit = self._index.placing.get(option.unit or "")
        if unit and unit.cleaning and unit.cleaning.every_time is not None:
            most = min(
                most, option.amount_in(self._worked_within(option, float(unit.cleaning.every_time)))
            )
        fitting = option.amount_in(self._window(option))
        # A stretch that comes but once may be longer.
        return min(most, fitting) if fitting >= option.smallest and fitting else most

    def _rooms(self, name: str) -> list[float]:
        """By caution, how much of it can wait."""
        index, stock = self._index, self._index.stocks[name]
        stores = (upper(s.max) for s in index.plant.stores.values() if name in s.holds)
        room = min([stock.high, *stores]) - max(stock.low, 0)
        vessel = max(map(index.capacity, index.vessels_of[name]), default=math.inf)
        one = min(room, vessel)
        return [room if index.plant.materials[name].splitting else one, one, one]

    def _partners(self, material: str) -> tuple[list[_Partner], list[_Partner]]:
        def partner(task: str, least: float, most: float) -> _Partner:
            options = self.options_of[task]
            rates = [option.rate for option in options if option.rate]
            span = (max(low for low, _ in rates), min(high for _, high in rates)) if rates else None
            return _Partner(task, least, most, span, min(option.shortest for option in options))

        index, makers, takers = self._index, [], []
        for name in dict.fromkeys(option.task.name for option in index.makers[material]):
            output = index.plant.tasks[name].outputs[material]
            if name in self.options_of:
                makers.append(partner(name, float(output.least or output.most), float(output.most)))
        for name in dict.fromkeys(option.task.name for option in index.takers[material]):
            if name in self.options_of:
                share = float(index.plant.tasks[name].inputs[material])
                takers.append(partner(name, share, share))
        return makers, takers

    def _propagate(self) -> None:
        index = self._index
        ordered: dict[str, float] = {}
        for order in index.plant.orders.values():
            ordered[order.material] = max(ordered.get(order.material, 0), upper(order.max_amount))
        bound = {
            name: self._partners(name)
            for name, item in index.plant.materials.items()
            if item.initial is not None and (item.has_lot_rules or self.rooms[name][1] < math.inf)
        }
        for caution in SizingCaution:
            for _ in range(_MOST_ROUNDS):
                changed = False
                for name, (makers, takers) in bound.items():
                    changed |= self._limit_takers(name, makers, takers, caution)
                    changed |= self._limit_makers(name, makers, takers, ordered.get(name), caution)
                if not changed:
                    break

    def _narrow(self, task: str, caution: SizingCaution, least: float, most: float) -> bool:
        lows, highs = self.least[task], self.most[task]
        before = lows[caution], highs[caution]
        highs[caution] = max(lows[caution], min(highs[caution], most or math.inf))
        lows[caution] = min(highs[caution], max(lows[caution], least))
        return (lows[caution], highs[caution]) != before

    def _passing(
        self,
        name: str,
        own: _Partner,
        others: list[_Partner],
        largest: float,
        caution: SizingCaution,
    ) -> float:
        """How much one batch can hand to, or get from, the tank and the batches beyond it."""
        room, material = self.rooms[name][caution], self._index.plant.materials[name]
        if material.quarantine or (caution == SizingCaution.CAREFUL and room):
            return room
        if own.rates is None:
            if others and all(other.rates for other in others):
                return room
            return room + largest if caution == SizingCaution.BOLD else max(room, largest)
        runs = [(o.rates[0] * o.most, o.rates[1] * o.most) for o in others if o.rates]
        if not runs:
            is_fed = name not in self._index.traced or takes_in_turn(self._index, name)
            is_fed &= caution == SizingCaution.BOLD
            return room * (4 if is_fed else 1)
        # Between two runs the tank takes only the difference of their rates.
        slowest = min(own.rates[1] * own.most, *(high for _, high in runs))
        fastest = max(own.rates[0] * own.most, *(low for low, _ in runs))
        passing = room / (1 - slowest / fastest) if fastest > slowest else math.inf
        return min(max(room, largest), passing)

    def _limit_takers(
        self, name: str, makers: list[_Partner], takers: list[_Partner], caution: SizingCaution
    ) -> bool:
        if not makers:
            return False
        material, changed = self._index.plant.materials[name], False
        largest = max(self.most[maker.task][caution] * maker.most for maker in makers)
        least = 0.0
        if not (material.splitting and self.rooms[name][caution]):
            least = min(self.least[maker.task][caution] * maker.least for maker in makers)
        most = math.inf if material.mixing else largest
        life = upper(material.shelf_life) - float(material.quarantine)
        if life < math.inf and caution != SizingCaution.BOLD:
            in_turn = life // (3 * min(maker.length for maker in makers) or math.inf)
            most = min(most, largest * (max(1, in_turn) if caution == SizingCaution.USUAL else 1))
        for taker in takers:
            limit = min(most, self._passing(name, taker, makers, largest, caution))
            if taker.rates and life and not any(maker.rates for maker in makers):
                limit = min(limit, life * taker.rates[1] * taker.most)
            changed |= self._narrow(taker.task, caution, least / taker.most, limit / taker.most)
        return changed

    def _limit_makers(
        self,
        name: str,
        makers: list[_Partner],
        takers: list[_Partner],
        ordered: float | None,
        caution: SizingCaution,
    ) -> bool:
        material, changed = self._index.plant.materials[name], False
        needs = [self.most[taker.task][caution] * taker.most for taker in takers]
        largest = max([ordered or 0, *needs])
        life = upper(material.shelf_life) - float(material.quarantine)
        for maker in makers:
            limit = self._passing(name, maker, [] if ordered else takers, largest, caution)
            if largest and not material.splitting:
                limit = min(limit, largest)
            if maker.rates and life and not any(taker.rates for taker in takers):
                limit = min(limit, life * maker.rates[1] * maker.most)
            changed |= self._narrow(maker.task, caution, 0, limit / maker.least)
        return changed
