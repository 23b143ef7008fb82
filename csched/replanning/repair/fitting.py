"""Fits one more order into a plan, as early as it can and with no other order made later."""

from __future__ import annotations

import math

from csched.checking.past.history import PlantHistory
from csched.model.numbers import Number
from csched.model.plan import ORDER_PREFIX, Plan
from csched.model.plant import Plant
from csched.replanning.charges import Charge
from csched.replanning.plant_actuals import PlantActuals
from csched.replanning.repair.conditions import Conditions
from csched.replanning.repair.repairing import Repair
from csched.replanning.repair.scoring import Scorer
from csched.replanning.repair.steps import StuckError
from csched.replanning.repair.working_plan import WorkingPlan
from csched.replanning.runner import Runner

_TIE_BREAK = 1e-4  # of a batch's usual length, for each batch that changes


class _OneOrder(Scorer):
    """Only one order's time counts. Each other is due by its old time, or by its own date."""

    def __init__(self, conditions: Conditions, order: str) -> None:
        super().__init__(conditions, Charge(_TIE_BREAK * conditions.usual_length, 0))
        orders, self._name = conditions.plant.orders, ORDER_PREFIX + order
        for delivery in (d for d in conditions.actuals.plan.deliveries if d.order in orders):
            latest = max(delivery.time, float(orders[delivery.order].due or 0))
            self.deadlines[delivery.order] = min(latest, self.deadlines[delivery.order])
        self.dues = dict.fromkeys(orders, math.inf) | {order: conditions.now}
        self.may_skip = set()
        self.wanted = {order}

    def objective(self, plan: WorkingPlan) -> float:
        return plan.steps[self._name].start if self._name in plan.steps else self._conditions.far


def with_order_fitted(
    plant: Plant, old: Plan, now: Number, order: str, runner: Runner, share: float = 1
) -> Plan | None:
    """A checked plan, if one is found. `plant` has the order, and `old` has yet to deliver it.

    It improves the order's time for a `share` of the time left.
    """
    actuals = PlantActuals(plant, old, now)
    try:
        conditions = Conditions(actuals, PlantHistory(plant, actuals.plan, now), 0, False)
    except StuckError:
        return None
    repair = Repair(conditions, old, _OneOrder(conditions, order), runner)
    plans = repair.result(False, share).plans
    return plans[-1] if plans else None
