"""A bound on what changeovers add to the objective, from the families that must visit each unit."""

from __future__ import annotations

import math
from collections import defaultdict

from csched.planning.index import PlantIndex


def _forced_tasks(index: PlantIndex) -> set[str]:
    """Those that alone make something of which the orders need more than there is."""
    needed: dict[str, float] = defaultdict(float)
    for order in index.firm_orders.values():
        needed[order.material] += float(order.amount)

    def spare(material: str) -> float:
        return (
            index.stocks[material].initial + index.received(material) - index.stocks[material].low
        )

    short = [name for name, amount in needed.items() if amount > spare(name) * (1 + 1e-9) + 1e-5]
    forced: set[str] = set()
    while short:
        makers = {option.task.name for option in index.makers[short.pop()]}
        if len(makers) == 1 and not makers <= forced:
            forced |= makers
            short += (name for name in index.plant.tasks[makers.pop()].inputs if spare(name) <= 0)
    return forced


def least_changeover_cost(index: PlantIndex) -> float:
    """Each such family is changed over to once at least, unless it is the first on its unit."""
    visitors: dict[str, set[str]] = defaultdict(set)
    for task in _forced_tasks(index):
        first, *others = index.options_of[task]
        if first.unit is not None and all(option.unit == first.unit for option in others):
            visitors[first.unit].add(first.task.family)
    total = 0.0
    for unit, families in visitors.items():
        last = index.plant.units[unit].last_family
        earlier = {*index.families_on[unit], last} - {None}
        entries = sorted(
            min((index.changeover_cost(unit, a, b) for a in earlier - {b}), default=math.inf)
            for b in families - {last}
        )
        total += sum(entries if last else entries[:-1])
    return total * (1 - 1e-12)
