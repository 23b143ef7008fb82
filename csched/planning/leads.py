"""Heads and tails: the least time that the recipes need before a batch, and after it."""

from __future__ import annotations

import math
from collections.abc import Collection

from csched.model.known_keys import BASIC_KEYS, PLANT_RULES, KnownKeys
from csched.planning.index import PlantIndex
from csched.planning.options import Span, TaskOption

Leads = dict[TaskOption, float]

LEAD_KEYS = KnownKeys(relaxes=BASIC_KEYS | PLANT_RULES)
_PERIODS = 4
_SLACK = 1e-5


class Heads:
    """The earliest starts. No batch that takes anything starts before its option's head."""

    def __init__(self, index: PlantIndex) -> None:
        self._index = index
        self._made = dict.fromkeys(index.plant.materials, 0.0)
        self._breaks: dict[tuple[int, ...], list[Span]] = {}
        self.of: Leads = {}
        # The values rise from 0 and hold after every round, also where recipes form a cycle.
        for _ in range(len(self._made) + 2):
            self.of = {option: self._head(option) for option in index.options}
            made = {
                name: min((self.of[o] + o.least_delay(name) for o in options), default=math.inf)
                for name, options in index.makers.items()
            }
            if made == self._made:
                break
            self._made = made

    def available(self, material: str, amount: float) -> float:
        """When that much, and more than nothing, can first be taken at once."""
        stock = self._index.stocks[material]
        quarantine = float(self._index.plant.materials[material].quarantine)
        arrivals = self._index.receipts[material]

        def reached(there: float) -> float:
            """When so much, and what receipts add to it, first suffices."""
            for _, time, more in (("", 0.0, 0.0), *arrivals):
                there += more
                if there > 0 and there >= amount * (1 - 1e-12) - 1e-6:
                    return time
            return math.inf

        # A new lot can keep up the least stock while it is still in quarantine.
        made, ripe = self._made[material], reached(stock.initial - min(stock.low, 0)) + quarantine
        return min(made + quarantine, max(ripe, min(made, reached(stock.initial - stock.low))))

    def _head(self, option: TaskOption) -> float:
        inputs = option.task.inputs.items()
        supplied = (self.available(name, float(share) * option.least) for name, share in inputs)
        start = max([0, self._index.ready(option), self._staffed(option), *supplied])
        return self._clear_of_breaks(option, start)

    def _clear_of_breaks(self, option: TaskOption, start: float) -> float:
        """It looks at the first few periods only."""
        key = tuple(map(id, option.calendars))
        if key not in self._breaks:
            until = _PERIODS * max((float(c.period or 0) for c in option.calendars), default=0)
            self._breaks[key] = option.breaks(until) if self._index.can_write_out(until) else []
        length = 0 if option.pauses else option.shortest
        for low, high in self._breaks[key]:
            if low > start + length:
                break
            # Floats and the checker's tolerance must not turn a near fit into a miss.
            if low + _SLACK * (1 + abs(low)) < start + length and start < high:
                start = high
        return start

    def _staffed(self, option: TaskOption) -> float:
        """When each of its resources first has enough. A batch of no length needs none."""
        resources, times = self._index.plant.resources, [0.0]
        for name, use in option.mode.uses.items() if option.shortest else ():
            enough = (float(time) for time, level in resources[name].capacity if level >= use)
            times.append(next(enough, 0))
        return max(times)

    def delivery(self, name: str) -> float:
        order = self._index.plant.orders[name]
        supplied = self.available(order.material, float(order.amount)) if order.amount else 0
        return max(supplied, float(order.release))


def tails(index: PlantIndex, wanted: Collection[str], to_delivery: bool = False) -> Leads:
    """A batch that ends closer than this to the makespan adds to no wanted material in time.

    Or to a delivery, which need not wait for the end of a batch that gives early.
    """
    materials = index.plant.materials
    taken = {name: 0.0 if name in wanted else math.inf for name in materials}

    def needed(material: str) -> float:
        return taken[material] + float(materials[material].quarantine)

    changed = True
    while changed:
        changed = False
        for option in index.options:
            paths = (option.least_delay(name) + needed(name) for name in option.task.outputs)
            own = 0 if option.rate or to_delivery else option.shortest
            lead = max(min(paths, default=math.inf), own)
            for material in option.task.inputs:
                if lead < taken[material]:
                    taken[material], changed = lead, True

    def tail(option: TaskOption, material: str) -> float:
        after = option.task.outputs[material].after
        if after is None or needed(material) == math.inf:
            return needed(material)
        if option.per_amount or option.pauses:
            return 0
        return max(0, needed(material) + float(after) - option.duration[0])

    return {o: min((tail(o, m) for m in o.task.outputs), default=math.inf) for o in index.options}
