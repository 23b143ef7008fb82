"""What is left of a problem at a moment, and its stocks in numbers that the core can state."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from csched.checking.alternatives import OpenAlternatives
from csched.checking.past.stocks import StocksAtNow
from csched.checking.stocks import StockChange
from csched.model.frozen import FrozenMap
from csched.model.numbers import Number, simplest
from csched.model.problem import Problem
from csched.model.records import Material
from csched.replanning.ticks import Ticks

_FINEST_AMOUNT = 10**10  # parts of one, up to which the rest of a flow is kept exact
_MARGIN = Fraction(5, 10**7)  # for a rounded flow, and within the checker's tolerance


@dataclass(frozen=True, repr=False)
class Remainder(Problem):
    """What is left of a problem. It keeps the ticks and real time that the past gave rise to."""

    ticks: int = 1
    had_flows: bool = False

    @cached_property
    def _ticks_per_unit(self) -> int:
        return math.lcm(self.ticks, *(lag.min.denominator for lag in self.lags if lag.min))

    @cached_property
    def _has_flows(self) -> bool:
        return self.had_flows


def without_ruled_out(problem: Problem, alternatives: OpenAlternatives) -> Problem:
    """Without the lists that begun work has ruled out. The list that has begun must run."""
    if not alternatives.to_finish:
        return problem
    gone = alternatives.ruled_out
    return replace(
        problem,
        activities=FrozenMap({n: a for n, a in problem.activities.items() if n not in gone}),
        lags=tuple(lag for lag in problem.lags if gone.isdisjoint((lag.source, lag.target))),
        alternatives=FrozenMap({n: tuple(own) for n, own in alternatives.undecided.items()}),
    )


class RestStocks:
    """The `materials` and `stores` of the rest, and what begun work still changes in them.

    It `is_exact` unless the `pending` changes had to be rounded.
    """

    def __init__(self, stocks: StocksAtNow[Problem], ticks: Ticks) -> None:
        self.materials, self.stores = dict(stocks.problem.materials), dict(stocks.problem.stores)
        self._now, self.is_exact = ticks.now, True
        pending = [self._from_the_next_tick(change) for change in stocks.pending]
        levels = [n for m in self.materials.values() for n in (m.initial, m.min, m.max) if n]
        levels += (store.max for store in self.stores.values() if store.max)
        parts = math.lcm(*(n.denominator for n in (*levels, *(c.amount for c in pending))))
        flows = [change for change in pending if change.start < change.end]
        is_rounded = any(ticks.up(time) != time for c in flows for time in (c.start, c.end))
        if parts > _FINEST_AMOUNT or is_rounded:
            self.is_exact, pending = False, [replace(c, amount=_short(c.amount)) for c in pending]
            self._round_stocks({change.material for change in flows})
        self.pending = pending

    def _from_the_next_tick(self, change: StockChange) -> StockChange:
        """Nothing else starts before it, so what flows until then can count as done."""
        material = self.materials[change.material]
        if not change.start < self._now < change.end or material.initial is None:
            return change
        done = change.amount * Fraction(self._now - change.start) / (change.end - change.start)
        self.materials[change.material] = replace(
            material, initial=simplest(material.initial + done)
        )
        return replace(change, start=self._now, amount=simplest(change.amount - done))

    def _round_stocks(self, flowing: set[str]) -> None:
        def moved(level: Number | None, margin: Number) -> Number | None:
            return None if level is None else _short(level) + margin

        for name, item in self.materials.items():
            is_round = item.initial is None or item.initial == _short(item.initial)
            margin = 0 if is_round and name not in flowing else _MARGIN
            flowing |= {name} if margin else set()
            self.materials[name] = Material(
                moved(item.initial, 0), moved(item.min, -margin), moved(item.max, margin)
            )
        for name, store in self.stores.items():
            margin = _MARGIN if flowing.intersection(store.holds) else 0
            self.stores[name] = replace(store, max=moved(store.max, margin))


def _short(amount: Number) -> Number:
    return simplest(round(Fraction(amount), 8))
