"""What it costs to change a plant's plan, in terms of its objective."""

from __future__ import annotations

from collections.abc import Iterator
from statistics import fmean
from typing import NamedTuple

from csched.model.numbers import Number
from csched.model.plan import Plan
from csched.model.plant import Plant
from csched.model.plant_records import PROFIT

# By default a changed batch costs these shares of a usual batch's length and of its cost.
_OF_LENGTH, _OF_COST = 0.1, 0.02
_LONG_SHIFT = 50  # usual lengths, which cost as much again
_TIE_BREAK = 1e-6


class Charge(NamedTuple):
    """The price of each batch that changes, and of each unit of movement."""

    per_batch: float
    per_movement: float

    def of(self, batches: int, movement: float) -> float:
        return self.per_batch * batches + self.per_movement * movement


def _costs(plant: Plant, plan: Plan) -> Iterator[float]:
    for entry in plan.activities:
        if (task := plant.tasks.get(entry.task)) and entry.mode < len(task.modes):
            mode = task.modes[entry.mode]
            yield abs(float(mode.cost)) + abs(float(mode.cost_per_amount)) * entry.amount


def charge_for(plant: Plant, old: Plan, stability: Number | None) -> Charge:
    """With a `stability`, changed batches only break ties."""
    weights = {term: float(weight) for term, weight in plant.objective.items()}
    length = fmean([entry.end - entry.start for entry in old.activities] or [0]) or 1
    order = fmean([float(order.weight) for order in plant.orders.values()] or [0])
    per_time = sum(
        weights.get(term, 0) for term in ("makespan", "max_tardiness", "changeover_time")
    )
    per_time += order * sum(weights.get(term, 0) for term in ("tardiness", "earliness"))
    delay = per_time * length + order * weights.get("tardy_count", 0)
    cost = (weights.get("cost", 0) + weights.get(PROFIT, 0)) * fmean([*_costs(plant, old)] or [0])
    usual = _OF_LENGTH * delay + _OF_COST * cost or _TIE_BREAK
    share = 1 if stability is None else _TIE_BREAK
    per_movement = share * usual / (_LONG_SHIFT * length)
    return Charge(share * usual, max(per_movement, float(stability or 0)))
