"""The part of an earlier plan that uses up the begun lots which cannot wait for good."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace

from csched.model.frozen import FrozenMap
from csched.model.plan import ORDER_PREFIX, Plan, ScheduledBatch
from csched.model.plant import Plant

_NOISE = 1e-6


def _must_move_on(plant: Plant, material: str) -> bool:
    is_stored = any(material in s.holds for s in plant.stores.values() if s.max is not None)
    item = plant.materials[material]
    is_perishable = item.shelf_life is not None and any(
        material in task.inputs for task in plant.tasks.values()
    )
    return is_stored or is_perishable or item.max is not None or material in plant._vessels_of


def _handovers(plan: Plan, material: str, begun: Collection[str]) -> Iterator[tuple[str, str]]:
    """Stock that is not traced goes from each batch to the next one that takes any."""
    takers = [e for e in plan.activities if e.inputs.get(material) and e.name not in begun]
    takers.sort(key=lambda entry: entry.start)
    givers = (entry for entry in plan.activities if entry.outputs.get(material))
    for giver in sorted(givers, key=lambda entry: (entry.name not in begun, entry.end)):
        # A begun batch may end later than its taker was to start.
        later = (e for e in takers if giver.name in begun or e.start + _NOISE >= giver.end)
        taker: ScheduledBatch | None = next(later, None)
        if taker is not None:
            takers.remove(taker)
            yield giver.name, taker.name


def run_out(plant: Plant, plan: Plan, begun: Collection[str]) -> tuple[Plant, Plan]:
    """The plant with only the orders, and the plan with only the batches, that are tied to them.

    `begun` names the batches that stand in for the past, and each has an order named as its task.
    """
    urgent = {name for name in plant.materials if _must_move_on(plant, name)}
    pairs = [(m.source, m.target or "") for m in plan.transfers if m.material in urgent]
    for material in urgent.difference(plant._traced):
        pairs += _handovers(plan, material, begun)
    neighbours = defaultdict(set)
    for source, target in pairs:
        neighbours[source].add(target)
        neighbours[target].add(source)
    tied, reached = set(begun), list(begun)
    for name in reached:
        reached += neighbours[name] - tied
        tied |= neighbours[name]
    batches = tuple(entry for entry in plan.activities if entry.name in tied)
    tied |= {ORDER_PREFIX + entry.task for entry in batches if entry.name in begun}
    orders = {name: order for name, order in plant.orders.items() if ORDER_PREFIX + name in tied}
    changeovers = tuple(entry for entry in plan.changeovers if entry.before in tied)
    tail = replace(plan, activities=batches, changeovers=changeovers)
    return replace(plant, orders=FrozenMap(orders)), tail
