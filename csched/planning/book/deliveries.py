"""When orders leave, once the batches are timed: whichever lot has made their stock.

A late order leaves as soon as there is stock for it. So does one that is dear to hold, unless it
had better wait and keep up a safety stock. No order waits beyond its date, or the plan's end.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator

from csched._core.lots.shipping import Shipping
from csched.planning.candidate import Batch, CandidatePlan
from csched.planning.index import PlantIndex, StockRates
from csched.planning.options import upper

Flow = tuple[float, float, float]  # (start, end, amount)


def is_free_to_leave(index: PlantIndex, material: str) -> bool:
    """Whether only orders take it, and nothing but its own level depends on when they do."""
    is_stored = any(material in store.holds for store in index.plant.stores.values())
    is_unlimited = index.stocks[material].initial == math.inf
    is_bound = index.earliness or material in index.traced or is_stored or is_unlimited
    return not (is_bound or index.takers[material] or index.vessels_of[material])


def _flows(batch: Batch, material: str) -> list[Flow]:
    (first, last), amount = batch.makes_during(material), batch.outputs[material]
    if not (first < last and (spans := batch.working)):
        return [(last, last, amount)]
    rate = amount / sum(end - start for start, end in spans)
    return [(start, end, rate * (end - start)) for start, end in spans]


def _corners(initial: float, flows: list[Flow]) -> Iterator[tuple[float, float, float]]:
    """(time, all that has come before it, and with it), from 0 on."""
    starting: dict[float, list[Flow]] = {0.0: []} | {end: [] for _, end, _ in flows}
    for flow in flows:
        starting.setdefault(flow[0], []).append(flow)
    level, since, running = initial, 0.0, list[Flow]()
    for time in sorted(starting):
        before = level + sum(amount * (time - since) / (b - a) for a, b, amount in running)
        level = before + sum(amount for _, end, amount in starting[time] if end == time)
        since, running = time, [flow for flow in (*running, *starting[time]) if flow[1] > time]
        yield time, before, level


def _retime(
    index: PlantIndex, candidate: CandidatePlan, names: list[str], flows: list[Flow], end: float
) -> None:
    """All orders of one material. None gets later than it is, or than its date."""
    orders, deliveries = index.plant.orders, candidate.deliveries
    material = orders[names[0]].material
    stock, rates = index.stocks[material], index.stock_rates.get(material, StockRates(0, 0, 0))
    shipping = Shipping(stock.low, stock.high, rates.holding, rates.safety, rates.shortage)
    names, terms = sorted(names, key=deliveries.__getitem__), []
    for name in names:
        order, (time, amount) = orders[name], deliveries[name]
        due, weight = upper(order.due), float(order.weight)
        dates = float(order.release), due, max(time, min(due, upper(order.deadline), end))
        terms.append((time, amount, *dates, index.tardiness * weight, index.tardy_count * weight))
    times = shipping.retime(_corners(stock.initial, flows), terms)
    for name, time in zip(names, times, strict=True):
        deliveries[name] = time, deliveries[name][1]


def retime_deliveries(index: PlantIndex, candidate: CandidatePlan) -> None:
    """Those of each material that has stock costs or a late order."""
    if not (index.minds_lateness or index.stock_rates):
        return
    orders, names, wanted = index.plant.orders, defaultdict(list), set(index.stock_rates)
    for name, (time, _) in candidate.deliveries.items():
        names[orders[name].material].append(name)
        if time > upper(orders[name].due):
            wanted.add(orders[name].material)
    flows: dict[str, list[Flow]] = {
        name: [(max(0, own.time), max(0, own.time), own.amount) for own in index.receipts[name]]
        for name in wanted & names.keys()
        if is_free_to_leave(index, name)
    }
    for batch in candidate.batches:
        for material in flows.keys() & batch.outputs.keys():
            flows[material] += _flows(batch, material)
    end = candidate.makespan
    for material, own in flows.items():
        _retime(index, candidate, names[material], own, end)
