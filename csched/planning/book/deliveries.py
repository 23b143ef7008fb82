"""Late orders leave as soon as there is stock for them, whichever lot has made it."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from itertools import accumulate

from csched.planning.candidate import EMPTY, CandidatePlan
from csched.planning.index import PlantIndex


def _is_free_to_leave(index: PlantIndex, material: str) -> bool:
    """Whether only orders take it, and nothing is lost when its stock falls sooner."""
    is_stored = any(material in store.holds for store in index.plant.stores.values())
    is_bound = material in index.traced or material in index.stock_rates or is_stored
    return not (is_bound or index.takers[material] or index.vessels_of[material])


def _hasten(
    index: PlantIndex, candidate: CandidatePlan, late: list[str], changes: dict[float, float]
) -> None:
    """For the orders of one material. `changes` are those of its stock, by time."""
    stock = index.stocks[index.plant.orders[late[0]].material]
    times = sorted({0.0, *changes})
    spare = list(accumulate((changes[time] for time in times), initial=stock.initial - stock.low))
    for name in late:
        order, (time, amount) = index.plant.orders[name], candidate.deliveries[name]
        step = bisect_left(times, time)  # `spare` has the stock just before each time
        while step and spare[step] >= amount - EMPTY and times[step] > order.release:
            spare[step] -= amount
            step -= 1
        candidate.deliveries[name] = min(time, max(times[step], float(order.release))), amount


def hasten_deliveries(index: PlantIndex, candidate: CandidatePlan) -> None:
    """No other order leaves later for it. The weightiest go first."""
    if not index.minds_lateness or index.earliness:
        return
    orders = index.plant.orders
    changes: dict[str, dict[float, float]] = {
        name: defaultdict(float) for name in index.ordered if _is_free_to_leave(index, name)
    }
    for batch in candidate.batches:
        for material in changes.keys() & batch.outputs.keys():
            changes[material][batch.makes_during(material)[1]] += batch.outputs[material]
    late: dict[str, list[str]] = defaultdict(list)
    for name, (time, amount) in candidate.deliveries.items():
        if (order := orders[name]).material in changes:
            changes[order.material][time] -= amount
            if order.due is not None and time > order.due:
                late[order.material].append(name)
    for material, names in late.items():
        names.sort(key=lambda name: orders[name].weight, reverse=True)
        _hasten(index, candidate, names, changes[material])
