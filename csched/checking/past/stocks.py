"""The stocks at `now`, with limits that give way as far as the past forces them to."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Generic, TypeVar

from csched.checking.levels import level_points
from csched.checking.stocks import StockChange
from csched.model.frozen import FrozenMap
from csched.model.numbers import Number, simplest
from csched.model.plant import Plant
from csched.model.problem import Problem

P = TypeVar("P", Problem, Plant)


class StocksAtNow(Generic[P]):
    """The stocks as the past leaves them to the remaining work.

    `problem` opens with the stocks of `now`, and `pending` is what begun work still changes.
    `given` and `taken` are the materials that the remaining work can give and take.
    """

    def __init__(
        self,
        problem: P,
        changes: Iterable[StockChange],
        now: Number,
        given: Collection[str],
        taken: Collection[str],
    ) -> None:
        self._levels = {name: item.initial for name, item in problem.materials.items()}
        self.pending: list[StockChange] = []
        for change in changes:
            self._fold(change, now)
        if now:
            self._repay(problem)
        self._ramps = defaultdict(list)
        for change in self.pending:
            self._ramps[change.material].append((change.start, change.end, change.amount))
        self.problem: P = self._eased(problem, given, taken) if now else problem

    def _eased(self, problem: P, given: Collection[str], taken: Collection[str]) -> P:
        materials, stores = dict(problem.materials), dict(problem.stores)
        for name, item in materials.items():
            least, most = item.min, item.max
            if self._levels[name] is not None and least is not None:
                least = min(least, *self._reached([name], name not in given))
            if self._levels[name] is not None and most is not None:
                most = max(most, *self._reached([name], name not in taken))
            materials[name] = replace(item, initial=self._levels[name], min=least, max=most)
        for name, store in stores.items():
            if store.max is not None:
                levels = self._reached(store.holds, not any(m in taken for m in store.holds))
                stores[name] = replace(store, max=max(store.max, *levels))
        return replace(problem, materials=FrozenMap(materials), stores=FrozenMap(stores))

    def _fold(self, change: StockChange, now: Number) -> None:
        if (level := self._levels[change.material]) is None and change.end <= now:
            return
        done: Number = 0
        if change.start < now:
            share = (
                Fraction(now - change.start) / (change.end - change.start)
                if change.end > now
                else 1
            )
            done = change.amount * share
        if level is not None:
            self._levels[change.material] = simplest(level + done)
        if done != change.amount:
            rest = simplest(change.amount - done)
            self.pending.append(replace(change, start=max(change.start, now), amount=rest))

    def _repay(self, problem: P) -> None:
        """What the past took before it was there comes out of what begun work has yet to give."""
        for place, change in enumerate(self.pending):
            level, least = self._levels[change.material], problem.materials[change.material].min
            if level is not None and least is not None and level < least and change.amount > 0:
                debt = min(least - level, change.amount)
                self._levels[change.material] = simplest(level + debt)
                self.pending[place] = replace(change, amount=simplest(change.amount - debt))
        self.pending = [change for change in self.pending if change.amount]

    def _reached(self, materials: Sequence[str], is_beyond_help: bool) -> list[Number]:
        """Their summed level at `now`, and later on too if no remaining work can alter it."""
        level = sum(self._levels[name] or 0 for name in materials)
        ramps = [ramp for name in materials for ramp in self._ramps[name]]
        return [level for _, level in level_points(level, ramps if is_beyond_help else ())]
