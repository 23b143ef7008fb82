"""A search on what is left of a plant, in which the batches to come are chosen anew."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

from csched.checking.past.history import PlantHistory
from csched.checking.placed import Violation
from csched.model.numbers import Number, exact
from csched.model.plan import Plan
from csched.model.plant import Plant
from csched.planning.hints import nearest_plan
from csched.replanning.outcomes import cost_of, valued
from csched.replanning.plant_actuals import PlantActuals
from csched.replanning.plant_past import PlantPresent
from csched.replanning.resequencing import resequenced
from csched.replanning.run_out import run_out
from csched.replanning.runner import Runner
from csched.replanning.ticks import Ticks, for_the_engine, ticks_to_try

_SEARCH_SHARE = 0.85
_REFIT_SHARE = 0.1
_BRIDGE_SHARE = 0.25
_REPAIR_SHARE, _LONGEST_REPAIR = 0.3, 30


def _present_at(plant: Plant, plan: Plan, now: Number) -> PlantPresent:
    actuals = PlantActuals(plant, plan, now)
    history = PlantHistory(plant, actuals.plan, now)
    return PlantPresent(actuals, history, ticks_to_try(plant, (), now)[0], False)


def _engine_ticks(plant: Plant, old: Plan, now: Number) -> Ticks:
    span = max([1, now, plant.horizon or 0, *(exact(entry.end) for entry in old.activities)])
    return for_the_engine(plant, span, now)


def _from_the_old_batches(
    plant: Plant, old: Plan, present: PlantPresent, runner: Runner
) -> Plan | None:
    """A whole plan with the old one's batches, or with those that the lots in progress need."""
    rough = (
        present.on(_engine_ticks(plant, old, exact(old.now or 0))) if plant._real_time else present
    )
    hint = rough.forth(old)
    bridged = _bridged(plant, rough, hint, runner)
    if bridged is None and rough is not present:
        bridged = _bridged(plant, present, present.forth(old), runner)
    seconds = min(_LONGEST_REPAIR, _REPAIR_SHARE * runner.seconds_left)
    found = resequenced(rough.plant, hint, seconds, runner.settings.halt)
    plans = [plan for plan in (found and rough.back(found), bridged) if plan]
    if len(plans) > 1:
        verdicts = [valued(plant, plan) for plan in plans]
        return min(verdicts, key=lambda own: (bool(own[1]), cost_of(plant, own[0])))[0]
    return plans[0] if plans else None


def _bridged(plant: Plant, present: PlantPresent, hint: Plan, runner: Runner) -> Plan | None:
    """The old batches use up the lots in progress, and a new plan takes over from there.

    Lot sizing alone often finds no way to clear full tanks and vessels in time.
    """
    bare, tail = run_out(present.plant, hint, present.stand_ins)
    if len(tail.activities) == len(present.stand_ins):
        return None
    seconds = _BRIDGE_SHARE * runner.seconds_left
    cleared = nearest_plan(bare, tail, hint, 0, seconds, runner.settings.halt)
    if not (cleared and (whole := present.back(cleared))):
        return None
    last = max(exact(entry.start) for entry in whole.activities)
    later = _present_at(plant, whole, math.floor(last) + 1)
    found = runner.first(later.plant, seconds)
    assert isinstance(found, Plan)
    plan = later.back(found) if found.objective is not None else None
    return plan and replace(plan, now=whole.now)


def _plans(
    plant: Plant, old: Plan, present: PlantPresent, stability: Number, runner: Runner
) -> tuple[Plan, list[Plan]]:
    """The search's result, and as whole plans the old one's repair and the best new one."""
    rest, hint = present.plant, present.forth(old)

    def near(plan: Plan) -> Plan | None:
        seconds, halt = _REFIT_SHARE * runner.seconds_left, runner.settings.halt
        return nearest_plan(rest, plan, hint, float(stability), seconds, halt)

    mended = near(hint)
    bridged = None if mended else _from_the_old_batches(plant, old, present, runner)
    if bridged is not None:
        mended = near(present.forth(bridged))
    elif mended is None and runner.settings.method != "auto":
        # As for problems, the repair is csched's own, and the chosen method goes on from it.
        first = runner.first(rest, _BRIDGE_SHARE * runner.seconds_left)
        assert isinstance(first, Plan)
        if first.status == "infeasible":
            return replace(first, method=runner.settings.method), []
        mended = first if first.objective is not None else None
    start = mended or (present.forth(bridged) if bridged else hint)
    searched = runner.solve(rest, _SEARCH_SHARE, start)
    assert isinstance(searched, Plan)
    found = [mended, *((near(searched), searched) if searched.objective is not None else ())]
    plans = (bridged, *(present.back(plan) for plan in found if plan))
    return searched, [plan for plan in plans if plan]


class FreshPlans(NamedTuple):
    """The valid `plans` of a search, its own result, and what others have `broken`."""

    plans: list[Plan]
    searched: Plan
    present: PlantPresent
    broken: list[Violation]


def planned_anew(
    actuals: PlantActuals, history: PlantHistory, stability: Number, has_plan: bool, runner: Runner
) -> FreshPlans:
    """Unless the caller `has_plan`, it tries finer ticks and looser lots until it finds one."""
    plant, old, now = actuals.plant, actuals.plan, history.now
    times = history.times
    times += (t for spans in history.repairs.values() for s in spans if s[0] < now for t in s)
    tried: list[Plant] = []
    options: list[Plan] = []
    broken: list[Violation] = []
    grids = ticks_to_try(plant, times, now)
    if plant._real_time and runner.settings.method == "decompose":
        grids.insert(0, _engine_ticks(plant, old, now))
    for ticks, is_loose in (*((ticks, False) for ticks in grids), (grids[-1], True)):
        present = PlantPresent(actuals, history, ticks, is_loose)
        if present.plant in tried:
            continue
        tried.append(present.plant)
        searched, plans = _plans(plant, old, present, stability, runner)
        for plan, faults in (valued(plant, plan) for plan in plans):
            options += [] if faults else [plan]
            broken = faults or broken
        if options or has_plan or runner.is_over:
            break
    return FreshPlans(options, searched, present, broken)
