"""A long order book as a row of short campaigns, each planned from the stocks of the one before."""

from __future__ import annotations

import math
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from csched.model.frozen import FrozenMap
from csched.model.numbers import Number, exact, simplest
from csched.model.plant import Plant
from csched.planning.candidate import Batch, CandidatePlan
from csched.planning.index import PlantIndex
from csched.planning.options import upper
from csched.planning.search import PlanSearch

BATCHES = 80  # in one campaign
_MOST_OVERTIME = 8  # times a campaign's share, while it has no plan


def applies_to(index: PlantIndex) -> bool:
    """A campaign is held back by its units' `ready` times, so every task needs a unit."""
    has_units = all(option.unit is not None for option in index.options)
    return index.costs_only_grow and has_units and not (index.plant.receipts or index.prices)


def _portions(plant: Plant, count: int) -> list[dict[str, float]]:
    """Equal amounts in the order of the dates. Orders of one date advance together."""
    by_date: dict[float, dict[str, float]] = defaultdict(dict)
    for name, order in plant.orders.items():
        by_date[min(upper(order.due), upper(order.deadline))][name] = float(order.amount)
    size = sum(float(order.amount) for order in plant.orders.values()) / count
    portions: list[dict[str, float]] = [{} for _ in range(count)]
    reached = 0.0
    for _, amounts in sorted(by_date.items()):
        total = sum(amounts.values())
        for k, portion in enumerate(portions):
            overlap = min(reached + total, (k + 1) * size) - max(reached, k * size)
            if overlap > 1e-9 * size:
                portion |= {name: amount * overlap / total for name, amount in amounts.items()}
        reached += total
    return portions


def _number(value: float) -> Number:
    return exact(round(value, 9))


class CampaignSeries:
    """Plans the campaigns in turn. `improver` gives the step that works on one campaign."""

    def __init__(
        self, search: PlanSearch, improver: Callable[[PlanSearch], Callable[[], None]]
    ) -> None:
        self._search, self._index, self._improver = search, search.index, improver
        plant = self._index.plant
        self._stocks = {name: stock.initial for name, stock in self._index.stocks.items()}
        self._units = dict(plant.units)
        stops = {name: float(stop.window[0]) for name, stop in plant.maintenance.items()}
        deliveries = {name: (float(o.release), float(o.amount)) for name, o in plant.orders.items()}
        self._candidate = CandidatePlan([], deliveries, stops)

    def _plant(self, portion: dict[str, float]) -> Plant:
        plant = self._index.plant
        stocks = {name: _number(level) for name, level in self._stocks.items() if level < math.inf}
        materials = {n: replace(m, initial=stocks.get(n)) for n, m in plant.materials.items()}
        orders = {
            name: replace(
                plant.orders[name], amount=_number(amount), max_amount=_number(amount),
                release=0, due=None, deadline=None, skip_cost=None,
            )
            for name, amount in portion.items()
        }  # fmt: skip
        stops = {
            name: replace(stop, window=(stop.window[0], stop.window[0] + stop.duration))
            for name, stop in plant.maintenance.items()
        }
        pace = plant.objective.get("makespan", 0) + plant.objective.get("tardiness", 0)
        cost = plant.objective.get("cost")
        objective = {"makespan": pace, "cost": cost} if cost else {"makespan": 1}
        return replace(
            plant, horizon=None, objective=FrozenMap(objective), tie_breaks=(),
            units=FrozenMap(self._units),
            materials=FrozenMap(materials), orders=FrozenMap(orders), maintenance=FrozenMap(stops),
        )  # fmt: skip

    def _plan(self, portion: dict[str, float], seconds: float) -> CandidatePlan | None:
        index, began = PlantIndex(self._plant(portion)), time.perf_counter()
        search = self._search.subsearch(began + _MOST_OVERTIME * seconds, index)
        step, incumbent = self._improver(search), search.incumbent
        while not incumbent.done:
            step()
            if incumbent.best is not None:
                incumbent.deadline = min(incumbent.deadline, began + seconds)
        return None if incumbent.best is None else incumbent.best.candidate

    def _append(self, part: CandidatePlan) -> None:
        index, candidate = self._index, self._candidate
        options = {option.key: option for option in index.options}
        successors: dict[Batch, Batch] = {}
        for batch in part.by_start().batches:
            option, unit = batch.option, batch.option.unit
            successors[batch] = replace(batch, option=options.get(option.key, option))
            for name in option.task.inputs:
                self._stocks[name] -= batch.takes(name)
            for name, amount in batch.outputs.items():
                self._stocks[name] += amount
            assert unit is not None
            self._units[unit] = replace(self._units[unit], last_family=option.task.family)
        for name, (_, amount) in part.deliveries.items():
            order = index.plant.orders[name]
            self._stocks[order.material] -= amount
            delivered = max(part.makespan, float(order.release))
            candidate.deliveries[name] = delivered, float(order.amount)
        # Lots keep their identity, so the next campaign cannot draw on them as its opening stock.
        self._stocks |= {name: 0 for name in index.pegged if self._stocks[name] < math.inf}
        left = max([part.makespan, *(batch.leaves for batch in part.batches)])
        end = Fraction(math.ceil(left / index.tick - 1e-6), index.plant._ticks_per_unit)
        self._units = {
            n: replace(u, ready=max(u.ready, simplest(end))) for n, u in self._units.items()
        }
        part = part.with_batches(successors)
        candidate.batches.extend(part.batches)
        candidate.pegs.extend(part.pegs)

    def candidate(self, count: int, seconds: float) -> CandidatePlan | None:
        """The campaigns one after another. A refit then slides them into each other."""
        for portion in _portions(self._index.plant, count):
            part = self._plan(portion, seconds / count)
            if part is None:
                return None
            self._append(part)
        return self._candidate
