"""Rescheduling for plants, where the batches that have not started are chosen anew."""

from __future__ import annotations

from dataclasses import replace

from csched.checking.placed import Violation
from csched.model.frozen import FrozenMap
from csched.model.numbers import Number
from csched.model.plan import Plan
from csched.model.plant import Plant
from csched.planning.hints import nearest_plan
from csched.replanning.conflict import undecided
from csched.replanning.movement import movement
from csched.replanning.outcomes import cost_of, is_no_worse, valued, with_claims
from csched.replanning.plant_past import PlantPresent
from csched.replanning.runner import Runner

_SEARCH_SHARE = 0.85
_REFIT_SHARE = 0.1


def replan(
    plant: Plant, old: Plan, now: Number, stability: Number, runner: Runner
) -> tuple[Plan, list[Violation]]:
    """Chooses among the old plan, its repair and the best new one, each slid close to the old."""
    present = PlantPresent(plant, old, now)
    rest, hint = present.plant, present.forth()
    before = {entry.name: entry for entry in old.activities}

    def near(plan: Plan) -> Plan | None:
        seconds, halt = _REFIT_SHARE * runner.seconds_left, runner.settings.halt
        return nearest_plan(rest, plan, hint, float(stability), seconds, halt)

    def judged(plan: Plan) -> tuple[Plan, list[Violation]]:
        plan, violations = valued(plant, plan)
        return plan, [*violations, *present.waiting.moved_by(plan)]

    mended = near(hint)
    searched = runner.solve(rest, _SEARCH_SHARE, mended or hint)
    assert isinstance(searched, Plan)
    found = [mended, *((near(searched), searched) if searched.objective is not None else ())]
    options = [judged(present.back(plan)) for plan in found if plan is not None]
    # A batch of no length needs no resource, so only this keeps it out of the past.
    options = [
        o
        for o in options
        if all(e.start >= now - 1e-6 for e in o[0].activities[len(present.past) :])
    ]
    unchanged, faults = valued(plant, old)
    options = [(unchanged, faults), *options] if not faults else options
    if not options and searched.status == "infeasible":
        return undecided(searched, rest, present.words, runner) if now else searched, []
    if not options:
        return Plan(
            status="unknown", objective=None, bound=None, terms=FrozenMap(), seconds=0,
            method=searched.method, activities=(),
        ), []  # fmt: skip

    def distance(plan: Plan) -> float:
        return movement(before, plan.activities) + len(
            before.keys() ^ {e.name for e in plan.activities}
        )

    def total(plan: Plan) -> float:
        return cost_of(plant, plan) + float(stability) * distance(plan)

    fewest = min(len(violations) for _, violations in options)
    options = [option for option in options if len(option[1]) == fewest]
    least = min(total(plan) for plan, _ in options)
    plan, violations = min(
        (o for o in options if is_no_worse(total(o[0]), least)), key=lambda o: distance(o[0])
    )
    if not now:
        return with_claims(plant, plan, searched), violations
    return replace(plan, method=searched.method), violations
