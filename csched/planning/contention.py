"""Bounds from the orders' contention for a bottleneck, which hold over every batching.

Each amount of a material embodies some least time of the bottleneck: that of full batches. So by
any moment only orders that fit its open hours can have been delivered. The least weight of the due
orders that are left out, summed over time, bounds the tardiness.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from csched.planning.leads import Heads, tails
from csched.planning.site import Site, Way, common_divisor

Floats = NDArray[np.float64]

_MOST_BOTTLENECKS = 6
_MOMENTS = 1500
_MOST_CELLS = 400_000  # moments times orders
_SAFETY = 1e-6  # relative and absolute, for the checker's tolerances and our own rounding


@dataclass(frozen=True, slots=True)
class _Bottleneck:
    """Some units, or a resource."""

    works: Floats  # by order
    credit: float  # the work that the opening stocks embody
    times: Floats  # by which deliveries can have drawn on ...
    capacities: Floats  # ... so much work, and in between on a straight line's

    def spare(self, moments: Floats) -> Floats:
        capacity: Floats = np.interp(moments, self.times, self.capacities, right=math.inf)
        return (capacity + self.credit) * (1 + _SAFETY) + _SAFETY


class Contention:
    def __init__(self, site: Site, heads: Heads) -> None:
        self._site, self._heads = site, heads.of
        orders = site.plant.orders
        self._orders = list(orders.values())
        self._earliest = np.array([heads.delivery(name) for name in orders], float)
        self._tails = tails(site, {order.material for order in self._orders})
        self._ways = [w for w in site.ways if heads.of[w] + self._tails[w] < math.inf]
        self._credits = {
            name: stock.initial - (min(stock.low, 0) if name in site.linked else stock.low)
            for name, stock in site.stocks.items()
        }
        wanted = {name for way in self._ways for name in way.task.inputs}
        wanted |= {order.material for order in self._orders}
        self._scarce = {name for name in wanted if self._credits[name] < math.inf}
        self._makers: dict[str, list[Way]] = defaultdict(list)
        for way in sorted(self._ways, key=heads.of.__getitem__):
            for name in self._scarce.intersection(way.task.outputs):
                self._makers[name].append(way)
        self._bottlenecks = list(self._find()) if np.all(self._earliest < math.inf) else []

    def _time_per_amount(self, way: Way, has_setups: bool) -> float:
        if way.rate:
            return 1 / way.rate[1]
        if not way.most or any(output.after is not None for output in way.task.outputs.values()):
            return 0  # it may give before it has done its work
        return (way.duration[0] + has_setups * way.setup) / way.most + way.per_amount

    def _embodied(self, work: dict[Way, float]) -> dict[str, float]:
        """Values such that no batch adds more value than work. Each step keeps that true."""
        values: dict[str, float] = defaultdict(float)

        def value(way: Way) -> float:
            task = way.task
            taken = sum(values[name] * float(share) for name, share in task.inputs.items())
            given = sum(float(out.most) for name, out in task.outputs.items() if name in self._scarce)
            return (work.get(way, 0) + taken) / given if given else math.inf

        for name in 2 * list(self._makers):
            least = min(map(value, self._makers[name]))
            values[name] = least if least < math.inf else 0
        return values

    def _open_time(self, ways: list[Way], since: float, until: float, moments: Floats) -> Floats:
        """Up to each moment, if they all have the same breaks."""
        is_alike = len({tuple(map(id, way.calendars)) for way in ways}) == 1
        breaks = ways[0].breaks(until) if is_alike and self._site.can_write_out(until) else []
        edges = np.array([0, *(edge for pause in breaks for edge in pause)], float)
        lengths = np.diff(edges) * (np.arange(len(edges) - 1) % 2)
        closed = np.concatenate([[0], np.cumsum(lengths)])
        clipped = np.maximum(moments, since)
        lost: Floats = np.interp(clipped, edges, closed) - np.interp(since, edges, closed)
        return clipped - since - lost

    def _unit_groups(self) -> list[frozenset[str]]:
        """The units of one task; and those that tasks link."""
        by_task: dict[str, set[str]] = defaultdict(set)
        for way in self._ways:
            by_task[way.task.name] |= {way.unit} if way.unit is not None else set()
        groups = {frozenset(units) for units in by_task.values() if units}
        linked: list[frozenset[str]] = []
        for group in groups:
            touching = [other for other in linked if other & group]
            linked = [*(other for other in linked if not other & group), group.union(*touching)]
        return sorted(groups | set(linked), key=sorted)

    def _candidates(self) -> Iterator[tuple[dict[Way, float], list[tuple[float, list[Way], float]]]]:
        """The work for each amount; and (how many there are, their ways, the longest setup)."""
        on_unit: dict[str | None, list[Way]] = defaultdict(list)
        for way in self._ways:
            on_unit[way.unit].append(way)
        for group in self._unit_groups():
            work, parts = {}, []
            for ways in (on_unit[unit] for unit in sorted(group)):
                has_setups = not any(way.calendars for way in ways)  # they may run through breaks
                times = {way: self._time_per_amount(way, has_setups) for way in ways}
                # A fast unit counts for more. Any weights would be valid.
                speed = len(ways) / (sum(times.values()) or math.inf)
                work |= {way: speed * time for way, time in times.items()}
                parts.append((speed, ways, has_setups * max(way.setup for way in ways)))
            yield work, parts
        for name, peak in self._site.peaks.items():
            if users := [way for way in self._ways if way.mode.uses.get(name)]:
                uses = ((way, float(way.mode.uses[name])) for way in users)
                yield {w: use * self._time_per_amount(w, False) for w, use in uses}, [(peak, users, 0)]

    def _rough_amounts(self) -> dict[str, float]:
        """By task. They only choose the bottlenecks."""
        needed: dict[str, float] = defaultdict(float)
        amounts: dict[str, float] = defaultdict(float)
        for order in self._orders:
            needed[order.material] += float(order.amount)
        for name in reversed(self._makers):
            task = self._makers[name][0].task
            amount = needed[name] / (float(task.outputs[name].most) or 1)
            amounts[task.name] += amount
            for source, share in task.inputs.items():
                needed[source] += amount * float(share)
        return amounts

    def _find(self) -> Iterator[_Bottleneck]:
        amounts, ranked = self._rough_amounts(), []
        for work, parts in self._candidates():
            by_task: dict[str, float] = {}
            for way in work:
                own = (work.get(other, 0) for other in self._site.ways_of[way.task.name])
                by_task[way.task.name] = min(own)
            load = sum(amounts[task] * each for task, each in by_task.items())
            if 0 < (plain := load / (sum(part[0] for part in parts) or math.inf)) < math.inf:
                reach = np.array([4 * plain])
                hours = sum(n * self._open_time(w, 0, reach[0], reach)[0] for n, w, _ in parts)
                ranked.append((min(load / max(hours, 1e-9), 10) * reach[0], work, parts))
        ranked.sort(key=lambda item: -item[0])
        for length, work, parts in ranked[:_MOST_BOTTLENECKS]:
            values = self._embodied(work)
            until = 3 * length + max(self._heads[way] for way in work)
            times = self._corners(parts, until)
            capacities = sum(
                count * self._open_time(ways, max(0, min(map(self._heads.__getitem__, ways)) - setup), until, times)
                for count, ways, setup in parts
            )
            yield _Bottleneck(
                np.array([values[o.material] * float(o.amount) for o in self._orders], float),
                sum(value * max(0, self._credits[name]) for name, value in values.items() if value),
                times + min(self._tails[way] for way in work),
                np.asarray(capacities, float),
            )

    def _corners(self, parts: list[tuple[float, list[Way], float]], until: float) -> Floats:
        """The moments at which the capacity changes its slope."""
        corners = {0.0, until}
        for _, ways, setup in parts:
            corners.add(max(0, min(self._heads[way] for way in ways) - setup))
            if self._site.can_write_out(until):
                corners.update(edge for pause in ways[0].breaks(until) for edge in pause)
        return np.array(sorted(corner for corner in corners if corner <= until))

    def makespan(self) -> float:
        bound = float(self._earliest.max(initial=0))
        for item in self._bottlenecks:
            spare, work = item.spare(item.times), item.works.sum()
            last = int(np.searchsorted(spare, work))  # the first corner with enough
            if last == len(spare):
                bound = max(bound, item.times[-1])
            elif last:
                between = slice(last - 1, last + 1)
                bound = max(bound, float(np.interp(work, spare[between], item.times[between])))
        return bound

    def tardiness(self) -> float:
        dated = [k for k, order in enumerate(self._orders) if order.due is not None and order.weight]
        if not dated or self._earliest.max() == math.inf:
            return 0
        dues = np.array([float(self._orders[k].due or 0) for k in dated])
        weights = np.array([float(self._orders[k].weight) for k in dated])
        grain = float(common_divisor(self._orders[k].weight for k in dated))
        earliest = np.maximum(self._earliest[dated], dues)
        first, last = dues.min(), max(self.makespan(), dues.min())
        count = max(2, min(_MOMENTS, _MOST_CELLS // len(dated)))
        marks = np.unique(earliest[earliest < last])
        moments = np.union1d(np.linspace(first, last, count), marks[:: 1 + len(marks) // count])
        # In each stretch: the orders that could be there at its start, and the hours by its end.
        is_open = earliest <= moments[:-1, None]
        late = np.zeros(len(moments) - 1)
        for item in self._bottlenecks:
            left_out = _least_left_out(is_open, item.works[dated], weights, item.spare(moments[1:]))
            late = np.maximum(late, left_out)
        late = np.maximum(late, grain * np.ceil(late / grain - 1e-3))
        return float(weights @ (earliest - dues) + late @ np.diff(moments)) * (1 - 1e-12)


def _least_left_out(
    is_open: NDArray[np.bool_], works: Floats, weights: Floats, spare: Floats
) -> Floats:
    """For each row, the weight of its open orders that a fractional knapsack has no room for."""
    order = np.argsort(works / weights, kind="stable")
    is_open, works, weights = is_open[:, order], works[order], weights[order]
    fits = is_open & (works <= spare[:, None])
    beyond = np.cumsum(fits * works, axis=1) - np.minimum(spare, 1e300)[:, None]
    shares = np.where(fits, np.clip(beyond, 0, works) / np.maximum(works, 1e-300), is_open)
    left_out: Floats = shares @ weights
    return left_out
