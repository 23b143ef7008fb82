"""The answer to the question of when a new order can be delivered."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime

from csched.model.clock import SECONDS, Clock
from csched.model.plan import Plan
from csched.model.plant import Plant


def is_close(plant: Plant, time: float, bound: float) -> bool:
    """Whether, in real time, no more than a minute and a thousandth can be gained."""
    leeway = min(60 / SECONDS[plant.time_unit], 1.001e-3 * time)
    return plant._real_time and time - bound <= leeway


@dataclass(frozen=True, slots=True, kw_only=True)
class Promise:
    """A date for a new order, with the plan that keeps it.

    `status` is that of the date: "optimal" if no earlier one is possible, else "feasible"; or
    "infeasible" or "unknown", and then `time` is None and `plan` has no batches but says why.
    No plan delivers before `bound`. `plant` has the new order, named `order` and due on its date.
    """

    status: str
    time: float | None
    bound: float | None
    order: str
    plant: Plant
    plan: Plan

    @property
    def date(self) -> datetime | None:
        """The `time` on the plant's clocks, if the plant has a `start`."""
        clock = Clock(self.plant.time_unit, self.plant.start)
        return None if self.time is None else clock.date_of(self.time)
