"""Bounds from the orders' contention for a bottleneck, which hold over every batching.

By any moment, only orders whose work fits the bottleneck's open hours can have been delivered. The
least weight of the due orders that are left out, summed over time, bounds the tardiness.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from csched.model.known_keys import BASIC_KEYS, PLANT_RULES, KnownKeys
from csched.planning.bottlenecks import Bottleneck, Floats, find_bottlenecks
from csched.planning.index import PlantIndex, common_divisor
from csched.planning.leads import LEAD_KEYS, Heads

CONTENTION_KEYS = KnownKeys(relaxes=BASIC_KEYS | PLANT_RULES, rests_on=(LEAD_KEYS,))
_MOMENTS = 800
_MOST_CELLS = 100_000  # moments times orders


class Contention:
    """The least makespan and tardiness that the bottlenecks allow, without their weights."""

    def __init__(self, index: PlantIndex, heads: Heads) -> None:
        self._orders = list(index.firm_orders.values())
        self._earliest = np.array([heads.delivery(name) for name in index.firm_orders], float)
        self._is_fillable = bool(np.all(self._earliest < math.inf))
        self._bottlenecks = list(find_bottlenecks(index, heads)) if self._is_fillable else []
        numbers = {name: number for number, name in enumerate(index.stocks)}
        self._products = np.array([numbers[order.material] for order in self._orders], int)

    def _works(self, item: Bottleneck, is_open: NDArray[np.bool_]) -> Floats:
        """By row and order. Where a product's open orders fill no batch, they share its work."""
        own = is_open * item.own
        totals = np.zeros((len(own), self._products.max(initial=0) + 1))
        np.add.at(totals.T, self._products, own.T)
        growth = item.first / np.maximum(totals[:, self._products], 1e-9 * item.first + 1e-300)
        works: Floats = is_open * item.shared + own * np.maximum(growth, 1)
        return works

    def makespan(self) -> float:
        bound = float(self._earliest.max(initial=0))
        for item in self._bottlenecks:
            spare = item.spare(item.times)
            work = self._works(item, np.ones((1, len(self._orders)), bool)).sum()
            last = int(np.searchsorted(spare, work))  # the first corner with enough
            if last == len(spare):
                bound = max(bound, float(item.times[-1]))
            elif last:
                between = slice(last - 1, last + 1)
                bound = max(bound, float(np.interp(work, spare[between], item.times[between])))
        return bound

    def tardiness(self) -> float:
        orders = self._orders
        weights = np.array([0 if order.due is None else float(order.weight) for order in orders])
        is_dated = weights > 0
        if not (self._is_fillable and is_dated.any()):
            return 0
        dues = np.array([float(order.due or 0) for order in orders])
        grain = float(common_divisor(order.weight for order in orders if order.due is not None))
        earliest = np.maximum(self._earliest, dues)
        first = dues[is_dated].min()
        last = max(self.makespan(), first)
        count = max(2, min(_MOMENTS, _MOST_CELLS // len(orders)))
        marks = np.unique(earliest[is_dated & (earliest < last)])
        moments = np.union1d(np.linspace(first, last, count), marks[:: 1 + len(marks) // count])
        # In each stretch: the orders that could be there at its start, and the hours by its end.
        is_open = is_dated & (earliest <= moments[:-1, None])
        late = np.zeros(len(moments) - 1)
        for item in self._bottlenecks:
            spare = item.spare(moments[1:])
            left_out = _least_left_out(self._works(item, is_open), is_open * weights, spare)
            late = np.maximum(late, left_out)
        late = np.maximum(late, grain * np.ceil(late / grain - 1e-3))
        return float(weights @ (earliest - dues) + late @ np.diff(moments)) * (1 - 1e-12)


def _least_left_out(works: Floats, weights: Floats, spare: Floats) -> Floats:
    """For each row, the weight for which a fractional knapsack has no room."""
    room = np.minimum(spare, 1e300)[:, None]
    too_large = (weights * (works > room)).sum(axis=1)
    works = np.where(works > room, 0, works)
    order = np.argsort(works / np.maximum(weights, 1e-100), axis=1)
    works, weights = (np.take_along_axis(part, order, axis=1) for part in (works, weights))
    shares = np.clip(np.cumsum(works, axis=1) - room, 0, works) / np.maximum(works, 1e-300)
    left_out: Floats = too_large + (shares * weights).sum(axis=1)
    return left_out
