"""A fresh plan for all that has not begun, to compete with a poor repair."""

from __future__ import annotations

from csched.model.plan import Plan
from csched.replanning.outcomes import valued
from csched.replanning.plant_past import PlantPresent
from csched.replanning.repair.conditions import Conditions
from csched.replanning.runner import Runner
from csched.replanning.ticks import ticks_to_try

_LONGEST, _MOST_CHECKS = 4, 100  # seconds, or for a long plan as long as so many checks
_SHARE = 0.9  # of the time left, since a search may overrun
_CHECKS_TO_COME = 4  # its plan is checked, compared with the others, and its past is read
_LEAST_CHECKS = 2  # a shorter search finds no plan


def seconds_to_redraw(runner: Runner, check_seconds: float) -> float:
    """For the search. It is 0 if too little time is left."""
    left = _SHARE * runner.seconds_left - _CHECKS_TO_COME * check_seconds
    longest = max(_LONGEST, _MOST_CHECKS * check_seconds)
    return min(left, longest) if left > _LEAST_CHECKS * check_seconds else 0


def redrawn(conditions: Conditions, runner: Runner, seconds: float) -> Plan | None:
    """A checked plan, if one is found. Its search takes no hint, which would use up its time."""
    plant, history = conditions.plant, conditions.history
    ticks = ticks_to_try(plant, history.times, history.now)[0]
    present = PlantPresent(conditions.actuals, history, ticks, False)
    found = runner.aside(present.plant, seconds)
    assert isinstance(found, Plan)
    if found.objective is None or (whole := present.back(found)) is None:
        return None
    plan, faults = valued(plant, whole)
    return None if faults else plan
