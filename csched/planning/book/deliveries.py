"""When orders leave, once the batches are timed: whichever lot has made their stock.

A late order leaves as soon as there is stock for it. So does one that is dear to hold, unless it
had better wait and keep up a safety stock. No order waits beyond its date, or the plan's end.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import defaultdict
from itertools import accumulate, pairwise

from csched.planning.candidate import EMPTY, Batch, CandidatePlan
from csched.planning.index import PlantIndex
from csched.planning.options import upper

_PASSES = 3  # an order that waits leaves stock to others
_REACH = 200  # stretches of time, over which a safety stock is weighed
_NOISE = 1e-9  # of a cost

Flow = tuple[float, float, float]  # (start, end, amount)


def _is_free_to_leave(index: PlantIndex, material: str) -> bool:
    """Whether only orders take it, and nothing but its own level depends on when they do."""
    is_stored = any(material in store.holds for store in index.plant.stores.values())
    is_bound = material in index.traced or is_stored
    return not (is_bound or index.takers[material] or index.vessels_of[material])


def _flows(batch: Batch, material: str) -> list[Flow]:
    (first, last), amount = batch.makes_during(material), batch.outputs[material]
    if not (first < last and (spans := batch.working)):
        return [(last, last, amount)]
    rate = amount / sum(end - start for start, end in spans)
    return [(start, end, rate * (end - start)) for start, end in spans]


def _mean_above_zero(low: float, high: float) -> float:
    return (low + high) / 2 if low >= 0 else high * high / (high - low) / 2 if high > 0 else 0


class _Stock:
    """One material's level, in stretches between the times at which it changes or may change."""

    def __init__(
        self, index: PlantIndex, material: str, flows: list[Flow], dates: list[float]
    ) -> None:
        self._index, self._limits = index, index.stocks[material]
        self._rates = index.stock_rates.get(material)
        self._times = times = sorted({0.0, *dates, *(time for f in flows for time in f[:2])})
        self._lengths = [end - start for start, end in pairwise(times)]
        self._rises = [0.0] * len(times)  # within each stretch
        steps = [self._limits.initial] + [0.0] * len(times)
        for start, end, amount in flows:
            first = bisect_left(times, start)
            steps[first] += amount * (start == end)
            for k in range(first, bisect_left(times, end, first)):
                self._rises[k] += (rise := amount * self._lengths[k] / (end - start))
                steps[k + 1] += rise
        self._levels = list(accumulate(steps))  # where each stretch begins

    def _cost_of(self, stretch: int, change: float) -> float:
        """What it would add if the level were so much higher during that stretch."""
        if (rates := self._rates) is None:
            return 0
        rate, rise = 0.0, self._rises[stretch]
        for sign, level in (1, self._levels[stretch] + change), (-1, self._levels[stretch]):
            lack = rates.safety - level
            rate += sign * rates.holding * _mean_above_zero(level, level + rise)
            rate += sign * rates.shortage * _mean_above_zero(lack - rise, lack)
        return rate * self._lengths[stretch]

    def _lateness(self, name: str, time: float) -> float:
        index, order = self._index, self._index.plant.orders[name]
        late = max(0, time - upper(order.due))
        return float(order.weight) * (index.tardiness * late + index.tardy_count * (late > 0))

    def move(self, name: str, time: float, amount: float, latest: float) -> float:
        """Books an order anew, at the earliest of its best times. Returns that."""
        times, levels, limits = self._times, self._levels, self._limits
        best = first = last = now = bisect_left(times, time)
        release = float(self._index.plant.orders[name].release)
        while first and times[first] > release and levels[first - 1] - amount >= limits.low - EMPTY:
            first -= 1
        if self._rates is None or not self._rates.shortage:
            best = first
        else:
            least, added = self._lateness(name, time), 0.0
            for stretch in reversed(range(max(first, now - _REACH), now)):
                added += self._cost_of(stretch, -amount)
                if (cost := added + self._lateness(name, times[stretch])) <= least + _NOISE:
                    best, least = stretch, cost
            added = 0
            while times[last] < latest and last < now + _REACH:
                if levels[last] + self._rises[last] + amount > limits.high + EMPTY:
                    break
                added, last = added + self._cost_of(last, amount), last + 1
                if added < least - _NOISE:
                    best, least = last, added
        for stretch in range(min(best, now), max(best, now)):
            levels[stretch] += amount if best > now else -amount
        return times[best]


def _retime(
    index: PlantIndex, candidate: CandidatePlan, windows: dict[str, float], flows: list[Flow]
) -> None:
    """The orders of one material, with the latest time that each may wait for."""
    orders, deliveries = index.plant.orders, candidate.deliveries
    material = orders[next(iter(windows))].material
    releases = (max(0.0, float(orders[name].release)) for name in windows)
    stock = _Stock(index, material, flows, [*releases, *windows.values()])
    for _ in range(_PASSES if material in index.stock_rates else 1):
        before = [deliveries[name] for name in windows]
        for (name, latest), (time, amount) in zip(windows.items(), before, strict=True):
            deliveries[name] = stock.move(name, time, amount, latest), amount
        if before == [deliveries[name] for name in windows]:
            break


def retime_deliveries(index: PlantIndex, candidate: CandidatePlan) -> None:
    """One order at a time: the late ones first, and among them the weightiest."""
    if index.earliness or not (index.minds_lateness or index.stock_rates):
        return
    orders, deliveries, makespan = index.plant.orders, candidate.deliveries, candidate.makespan
    flows: dict[str, list[Flow]] = {
        name: [(own.time, own.time, own.amount) for own in index.receipts[name]]
        for name in index.ordered
        if _is_free_to_leave(index, name) and index.stocks[name].initial < math.inf
    }
    for batch in candidate.batches:
        for material in flows.keys() & batch.outputs.keys():
            flows[material] += _flows(batch, material)
    ranks = {}
    for name, (time, amount) in deliveries.items():
        if (order := orders[name]).material in flows:
            flows[order.material].append((time, time, -amount))
            if (is_late := time > upper(order.due)) or order.material in index.stock_rates:
                ranks[name] = is_late, order.weight
    windows: dict[str, dict[str, float]] = defaultdict(dict)
    for name in sorted(ranks, key=ranks.__getitem__, reverse=True):
        order = orders[name]
        latest = min(upper(order.due), upper(order.deadline), makespan)
        windows[order.material][name] = max(0.0, latest)
    for material, own in windows.items():
        _retime(index, candidate, own, flows[material])
