"""The deliveries of the past that count as made, though their goods were not all there."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator

from csched.checking.levels import level_points
from csched.checking.past.history import PlantHistory
from csched.checking.plans import not_finite
from csched.model.numbers import TOLERANCE, Number, exact
from csched.model.plan import Delivery, Plan
from csched.model.plant import Plant

_CRUMB = 1e-5  # of a delivery: less is left by rounding

_Change = tuple[Number, Number, Number, Number]  # (when its batch began, from, to, amount)


def _level_at(points: list[tuple[float, float]], time: float) -> float:
    index = max(1, bisect_right(points, (time, math.inf)))
    start, level = points[index - 1]
    if index == len(points) or time <= start:
        return level
    end, later = points[index]
    return level + (later - level) * (time - start) / (end - start)


def _lacks(
    spare: Number, changes: list[_Change], deliveries: list[Delivery]
) -> Iterator[tuple[str, float]]:
    """A lack is owed by the batches then in progress. The rest must not count against others."""
    points = [(float(t), float(v)) for t, v in level_points(spare, (c[1:] for c in changes))]
    gone = 0.0
    for delivery in deliveries:
        time, gone = delivery.time + float(TOLERANCE), gone + delivery.amount
        lack = gone - _level_at(points, time)
        if min(lack, delivery.amount) > _CRUMB * delivery.amount:
            yield delivery.order, min(lack, delivery.amount)
            since = delivery.time - float(TOLERANCE)
            coming = (size for began, _, end, size in changes if began < since and time < end)
            gone -= max(0, lack - float(sum(max(0, size) for size in coming)))


def missing_goods(plant: Plant, plan: Plan) -> dict[str, float]:
    """By order, how much of its delivery was not in stock. The earlier due date is served first."""
    if not plan.now or not_finite(plan):
        return {}
    history = PlantHistory(plant, plan, exact(plan.now))
    orders, changes = history.plant.orders, defaultdict[str, list[_Change]](list)
    for batch in history.batches.values():
        for own in history.changes(batch):
            changes[own.material].append((batch.placed.start, own.start, own.end, own.amount))
    for receipt in history.receipts.values():
        changes[receipt.material].append((receipt.time, receipt.time, receipt.time, receipt.amount))

    def turn(delivery: Delivery) -> tuple[float, Number | float]:
        due = orders[delivery.order].due
        return delivery.time, math.inf if due is None else due

    deliveries = defaultdict(list)
    for delivery in sorted(history.deliveries.values(), key=turn):
        deliveries[orders[delivery.order].material].append(delivery)
    found: dict[str, float] = {}
    for name, made in deliveries.items():
        stock = history.plant.materials[name]
        if stock.initial is not None and stock.min is not None:
            # What a min keeps back was there to be taken.
            found.update(_lacks(stock.initial - min(0, stock.min), changes[name], made))
    return found


def shortfalls(plant: Plant, plan: Plan) -> dict[str, float]:
    """By order, what it has not got: for lack of goods, or since less was entered as delivered."""
    found = missing_goods(plant, plan)
    for delivery in plan.deliveries:
        if delivery.time < (plan.now or 0) and (order := plant.orders.get(delivery.order)):
            less = float(order.amount) - delivery.amount + found.get(delivery.order, 0)
            found[delivery.order] = less if less > _CRUMB * order.amount else 0
    return {name: lack for name, lack in found.items() if lack and name in plant.orders}
