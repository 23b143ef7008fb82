"""A plain due-date dispatcher, as a yardstick. It shares no scheduling code with csched.

Orders of one product that are due close together share a lot, which is one batch at each stage.
Each batch goes to the end of the unit that finishes it first. A tank or a vessel has one lot at a
time, and a batch that would wait too long is delayed. It knows nothing of pipes, stores,
maintenance or by-products, so its plan counts only if the checker accepts it.
"""

from __future__ import annotations

import math
from bisect import bisect_right, insort
from collections import defaultdict
from dataclasses import dataclass

from csched.checking.plans import judge_plan
from csched.model.plant import Plant
from csched.planning.candidate import Batch, CandidatePlan, Peg
from csched.planning.index import PlantIndex
from csched.planning.options import TaskOption, upper
from csched.planning.publish import publish

_CLOSE = 1 / 6  # of the time between the first due date and the last
_MOST_DELAYS = 200


@dataclass
class _Step:
    material: str
    needed: float
    taker: int | None
    start: float = 0  # at the earliest
    end: float = 0


class _Dispatcher:
    def __init__(self, plant: Plant) -> None:
        self._index = index = PlantIndex(plant)
        self._free = {name: (float(u.ready), u.last_family) for name, u in plant.units.items()}
        self._empty: dict[str, float] = defaultdict(float)  # by tank or vessel
        self._uses: dict[str, list[tuple[float, float, float]]] = defaultdict(list)  # by end
        self._breaks: dict[tuple[int, ...], list[tuple[float, float]]] = {}
        self._dates = {n: min(upper(o.due), upper(o.deadline)) for n, o in plant.orders.items()}
        self._last = max((date for date in self._dates.values() if date < math.inf), default=0)
        stops = {name: float(job.window[0]) for name, job in plant.maintenance.items()}
        self.candidate = CandidatePlan([], {}, stops)
        self._stock = {name: [(None, s.initial - s.low)] for name, s in index.stocks.items()}

    def _share(self, material: str) -> float:
        return float(self._index.makers[material][0].task.outputs[material].most)

    def _steps(self, material: str, amount: float) -> list[_Step]:
        """From the product back."""
        steps = [_Step(material, amount, None)]
        for number, step in enumerate(steps):
            size = step.needed / self._share(step.material)
            for name, share in self._index.makers[step.material][0].task.inputs.items():
                if self._index.makers[name] and len(steps) < 50:
                    steps.append(_Step(name, size * float(share), number))
        return steps

    def _lot_sizes(self, material: str) -> tuple[float, float]:
        index, least, most = self._index, 0.0, math.inf
        for step in self._steps(material, 1):
            options, share = (
                index.options_of[index.makers[step.material][0].task.name],
                self._share(step.material),
            )
            sizes = [max(w.least, w.rate[0] * w.duration[0] if w.rate else 0) for w in options]
            vessels = map(index.capacity, index.plant._vessels_of.get(step.material, ()))
            room = max(vessels, default=index.stocks[step.material].high) or math.inf
            least = max(least, min(sizes) * share / step.needed)
            most = min(
                most, min(room, max(option.most for option in options) * share) / step.needed
            )
        return least, most

    def _start(self, option: TaskOption, start: float, length: float) -> float:
        """The first time from `start` on that is clear of breaks, and has the crew."""
        if (key := tuple(map(id, option.calendars))) not in self._breaks:
            self._breaks[key] = option.breaks(20 * self._last)
        breaks, before = self._breaks[key], None
        while start != before:
            before = start
            pause = bisect_right(breaks, start, key=lambda pause: pause[1])
            if pause < len(breaks) and breaks[pause][0] < start + length - 1e-9:
                start = breaks[pause][1]
            for name, amount in option.mode.uses.items():
                uses = self._uses[name][bisect_right(self._uses[name], (start + 1e-9,)) :]
                rivals = [use for use in uses if use[1] < start + length - 1e-9]
                moments = (start, *(begin for _, begin, _ in rivals if begin > start))
                load = max(sum(n for end, begin, n in rivals if begin <= t < end) for t in moments)
                if rivals and load + amount > self._index.peaks[name]:
                    start = rivals[0][0]
        return start

    def _batch(self, step: _Step, ready: float, free: dict[str, tuple[float, str | None]]) -> Batch:
        index, batches = self._index, []
        amount = step.needed / self._share(step.material)
        for option in index.options_of[index.makers[step.material][0].task.name]:
            if option.least - 1e-6 <= amount <= option.most + 1e-6 and option.unit is not None:
                length = (
                    amount / option.rate[1]
                    if option.rate
                    else option.duration[0] + option.per_amount * amount
                )
                since, family = free[option.unit]
                since += index.changeover(option.unit, family, option.task.family) + option.setup
                start = self._start(
                    option, max(since, ready, step.start, step.end - length), length
                )
                outputs = {
                    name: float(out.most) * amount for name, out in option.task.outputs.items()
                }
                batches.append(Batch(option, amount, outputs, start, start + length))
        return min(batches, key=lambda batch: batch.end)

    def _place_for(self, step: _Step) -> str | None:
        vessels = self._index.plant._vessels_of.get(step.material, ())
        fitting = [name for name in vessels if self._index.capacity(name) >= step.needed - 1e-6]
        has_tank = 0 < self._index.stocks[step.material].high < math.inf
        return min(
            fitting, key=self._empty.__getitem__, default=step.material if has_tank else None
        )

    def _try(self, steps: list[_Step]) -> dict[int, Batch] | None:
        """Books the crews of a lot that works. Otherwise it delays a step."""
        materials, free, batches = self._index.plant.materials, dict(self._free), {}
        for number, step in reversed(list(enumerate(steps))):
            sources = [k for k, other in enumerate(steps) if other.taker == number]
            waits = {k: materials[steps[k].material] for k in sources}
            ready = max([0, *(batches[k].end + float(m.quarantine) for k, m in waits.items())])
            batches[number] = batch = self._batch(step, ready, free)
            free[batch.option.unit] = batch.end, batch.option.task.family
            for name, amount in batch.option.mode.uses.items():
                insort(self._uses[name], (batch.end, batch.start, amount))
            lives = {k: 0 if m.max == 0 else upper(m.shelf_life) for k, m in waits.items()}
            used = batch.uses_during[1]
            if spoilt := [k for k in sources if used - batches[k].end > lives[k] + 1e-9]:
                steps[spoilt[0]].end = used - lives[spoilt[0]]
                for placed in batches.values():
                    for name, amount in placed.option.mode.uses.items():
                        self._uses[name].remove((placed.end, placed.start, amount))
                return None
        self._free = free
        return batches

    def _make(self, material: str, amount: float, release: float) -> Batch:
        steps = self._steps(material, amount)
        places = [self._place_for(step) for step in steps]
        for step, place in zip(steps, places, strict=True):
            step.end = 0 if place is None else self._empty[place]
        steps[0].end = max(0, release - upper(self._index.plant.materials[material].shelf_life))
        batches = next(filter(None, (self._try(steps) for _ in range(_MOST_DELAYS))))
        for number, (step, place) in enumerate(zip(steps, places, strict=True)):
            self.candidate.batches.append(batches[number])
            if step.taker is not None:
                vessel = place if place in self._index.plant.vessels else None
                taker = batches[step.taker]
                self.candidate.pegs.append(
                    Peg(step.material, batches[number], taker, step.needed, vessel)
                )
                self._empty[place or ""] = taker.uses_during[1]
        return batches[0]

    def run(self) -> None:
        orders, dates = self._index.plant.orders, self._dates
        close = _CLOSE * (self._last - min(dates.values(), default=0))
        by_product: dict[str, list[str]] = defaultdict(list)
        for name in sorted(orders, key=dates.__getitem__):
            by_product[orders[name].material].append(name)
        for name in sorted(orders, key=dates.__getitem__):
            following = by_product[orders[name].material]
            following.pop(0)
            self._serve(name, [other for other in following if dates[other] <= dates[name] + close])

    def _serve(self, name: str, soon: list[str]) -> None:
        plant, order = self._index.plant, self._index.plant.orders[name]
        material, left, time = (
            plant.materials[order.material],
            float(order.amount),
            float(order.release),
        )
        oldest = time - upper(material.shelf_life)
        lots = [
            (lot, n)
            for lot, n in self._stock[order.material]
            if n > 1e-6 and (lot.end if lot else 0) >= oldest
        ]
        lots = [(lot, n) for lot, n in lots if material.mixing or n >= left - 1e-6]
        least, most = self._lot_sizes(order.material)
        while left > 1e-6:
            if not lots:
                amount = left
                for other in soon:
                    more = float(plant.orders[other].amount)
                    amount += more if material.mixing or amount + more <= most else 0
                amount = max(least, min(amount, most))
                lots.append((self._make(order.material, amount, time), amount))
            lot, there = lots.pop(0)
            self.candidate.pegs.append(Peg(order.material, lot, name, min(there, left)))
            time = max(time, (lot.end if lot else 0) + float(material.quarantine))
            lots[:0] = [(lot, there - left)] if there > left else []
            left -= there
        self._stock[order.material] = lots
        self.candidate.deliveries[name] = time, float(order.amount)


def dispatch(plant: Plant) -> float | None:
    """The objective of its plan, or None if that breaks a rule."""
    dispatcher = _Dispatcher(plant)
    try:
        dispatcher.run()
    except (StopIteration, ValueError):  # a lot that never fits, or a size that no unit takes
        return None
    verdict = judge_plan(plant, publish(PlantIndex(plant), dispatcher.candidate))
    return None if verdict.violations else float(verdict.objective)
