"""Heads and tails: the least time that the recipes need before a batch, and after it."""

from __future__ import annotations

import math
from collections.abc import Collection

from csched.planning.site import Site, Span, Way

_PERIODS = 4
_SLACK = 1e-5


class Heads:
    """No batch that takes anything starts before its way's head."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._made = dict.fromkeys(site.plant.materials, 0.0)
        self._breaks: dict[tuple[int, ...], list[Span]] = {}
        self.of: dict[Way, float] = {}
        # The values rise from 0 and hold after every round, also where recipes form a cycle.
        for _ in range(len(self._made) + 2):
            self.of = {way: self._head(way) for way in site.ways}
            made = {
                material: min(
                    (self.of[w] + w.least_delay(material) for w in ways), default=math.inf
                )
                for material, ways in site.makers.items()
            }
            if made == self._made:
                break
            self._made = made

    def available(self, material: str, amount: float) -> float:
        """When that much, and more than nothing, can first be taken at once."""
        stock = self._site.stocks[material]
        quarantine = float(self._site.plant.materials[material].quarantine)

        def suffices(there: float) -> bool:
            return there > 0 and there >= amount * (1 - 1e-12) - 1e-6

        if suffices(stock.initial - stock.low):
            return quarantine
        if suffices(stock.initial):
            # A new lot can keep up the least stock while it is still in quarantine.
            return max(quarantine, self._made[material])
        return self._made[material] + quarantine

    def _head(self, way: Way) -> float:
        ready = 0 if way.unit is None else float(self._site.plant.units[way.unit].ready)
        inputs = way.task.inputs.items()
        supplied = (self.available(name, float(share) * way.least) for name, share in inputs)
        return self._clear_of_breaks(
            way, max([0, ready + way.setup, self._staffed(way), *supplied])
        )

    def _clear_of_breaks(self, way: Way, start: float) -> float:
        """It looks at the first few periods only."""
        key = tuple(map(id, way.calendars))
        if key not in self._breaks:
            until = _PERIODS * max((float(c.period or 0) for c in way.calendars), default=0)
            self._breaks[key] = way.breaks(until) if self._site.can_write_out(until) else []
        length = 0 if way.pauses else way.shortest
        for low, high in self._breaks[key]:
            if low > start + length:
                break
            # Floats and the checker's tolerance must not turn a near fit into a miss.
            if low + _SLACK * (1 + abs(low)) < start + length and start < high:
                start = high
        return start

    def _staffed(self, way: Way) -> float:
        """When each of its resources first has enough. A batch of no length needs none."""
        resources, times = self._site.plant.resources, [0.0]
        for name, use in way.mode.uses.items() if way.shortest else ():
            times.append(
                next((float(t) for t, level in resources[name].capacity if level >= use), 0)
            )
        return max(times)

    def delivery(self, name: str) -> float:
        order = self._site.plant.orders[name]
        supplied = self.available(order.material, float(order.amount)) if order.amount else 0
        return max(supplied, float(order.release))


def tails(site: Site, wanted: Collection[str], to_delivery: bool = False) -> dict[Way, float]:
    """A batch that ends closer than this to the makespan adds to no wanted material in time.

    Or to a delivery, which need not wait for the end of a batch that gives early.
    """
    materials = site.plant.materials
    taken = {name: 0.0 if name in wanted else math.inf for name in materials}

    def needed(material: str) -> float:
        return taken[material] + float(materials[material].quarantine)

    changed = True
    while changed:
        changed = False
        for way in site.ways:
            paths = (way.least_delay(name) + needed(name) for name in way.task.outputs)
            lead = max(min(paths, default=math.inf), 0 if way.rate or to_delivery else way.shortest)
            for material in way.task.inputs:
                if lead < taken[material]:
                    taken[material], changed = lead, True

    def tail(way: Way, material: str) -> float:
        after = way.task.outputs[material].after
        if after is None or needed(material) == math.inf:
            return needed(material)
        if way.per_amount or way.pauses:
            return 0
        return max(0, needed(material) + float(after) - way.duration[0])

    return {
        way: min((tail(way, material) for material in way.task.outputs), default=math.inf)
        for way in site.ways
    }
