"""New plans for all the orders that are left, in which only the new order's time counts."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace
from itertools import accumulate

from csched.checking.past.history import PlantHistory
from csched.dispatch import solve_once
from csched.model.numbers import Number, exact
from csched.model.plan import Plan
from csched.model.plant import Plant
from csched.model.promise import is_close
from csched.replanning.outcomes import valued
from csched.replanning.plant_actuals import PlantActuals
from csched.replanning.plant_past import PlantPresent
from csched.replanning.runner import Runner
from csched.replanning.ticks import ticks_to_try
from csched.runtime.progress import Progress

NOISE = 2e-6


def from_scratch(question: Plant, bound: float, runner: Runner) -> Plan:
    """It takes no hint: from a plan with the order last, the search seldom gets it to the front."""

    def is_enough(now: Progress) -> bool:
        time = now.objective
        return time is not None and (time <= bound + NOISE or is_close(question, time, bound))

    found = solve_once(
        question, replace(runner.settings, time_limit=runner.seconds_left), is_enough
    )
    assert isinstance(found, Plan)
    return found


def quietest(plan: Plan, now: Number, until: float) -> Number:
    """The first start of a batch between the two before which the least is under way.

    A search seldom clears begun lots as well as the plan does, so it does best to begin there.
    """
    batches = {entry.name: entry for entry in plan.activities}
    spans = [(entry.start, entry._left) for entry in plan.activities]
    spans += (
        (batches[move.source].start, math.nextafter(batches[move.target].start, math.inf))
        for move in plan.transfers
        if move.source in batches and move.target in batches
    )
    changes = Counter(math.nextafter(start, math.inf) for start, _ in spans)
    changes.subtract(end for _, end in spans)
    starts = {entry.start for entry in plan.activities if now <= entry.start <= until}
    times = sorted({*changes, *starts})
    loads = zip(accumulate(changes[time] for time in times), times, strict=True)
    least = min(((load, time) for load, time in loads if time in starts), default=None)
    return now if least is None else max(now, exact(least[1]))


def from_a_moment(question: Plant, plan: Plan, moment: Number, runner: Runner) -> Plan | None:
    """A checked plan that keeps all that starts before the moment."""
    actuals = PlantActuals(question, plan, moment)
    history = PlantHistory(question, actuals.plan, moment)
    present = PlantPresent(actuals, history, ticks_to_try(question, (), moment)[0], False)
    found = from_scratch(present.plant, float(moment), runner)
    if found.objective is None or (whole := present.back(found)) is None:
        return None
    whole, faults = valued(question, replace(whole, now=plan.now))
    return None if faults else whole
