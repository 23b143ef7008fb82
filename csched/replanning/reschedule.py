"""Plans again from a moment on, with the past fixed and the rest as steady as can be."""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction

from csched.checking.placed import Violation
from csched.encoding.encode import encode
from csched.model.errors import InputError
from csched.model.numbers import Number, exact
from csched.model.plan import Plan
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.result import Result, has_schedule
from csched.replanning.conflict import undecided
from csched.replanning.matching import matched
from csched.replanning.movement import Steadied, movement
from csched.replanning.outcomes import is_no_worse, valued, with_claims
from csched.replanning.past import Present, tick_at_or_after
from csched.replanning.runner import Runner
from csched.replanning.sentences import Words
from csched.replanning.start import ensure_same_kind, repaired

_OBJECTIVE_SHARE = 0.6
_REAL_STEP = Fraction(1, 1000)  # of the objective, below which steadiness may win


def _steadier(
    problem: Problem, best: Result, old: Result, stability: Number, runner: Runner
) -> Result:
    """With no `stability`, the objective is weighted so that its least step outweighs any move."""
    before = {entry.name: entry for entry in old.activities}
    distance = movement(before, best.activities) + len(
        before.keys() ^ {e.name for e in best.activities}
    )
    if not distance or problem.convex is not None or runner.is_over:
        return best
    try:
        scale = 1
        if not stability:
            step = _REAL_STEP if problem._real_time else encode(problem).worth
            scale = 10 ** max(0, math.ceil(math.log10((distance + 1) / step)))
        steadied = Steadied(problem, before, scale, stability or 1)
        start = replace(best, activities=steadied.forth(best.activities))
        start, violations = valued(steadied.problem, start)
        found = runner.aside(steadied.problem, math.inf, None if violations else start)
    except InputError:
        return best  # the weighted objective is past the range of numbers
    if found.objective is None or found.objective > (start.objective or 0):
        return best
    steady, violations = valued(problem, replace(best, activities=steadied.back(found.activities)))
    is_good = stability or is_no_worse(steady.objective or 0, best.objective or 0)
    return steady if is_good and not violations else best


def _plan_on(
    problem: Problem, present: Present, old: Result, stability: Number, runner: Runner
) -> tuple[Result, list[Violation]]:
    rest = present.problem
    as_it_was, faults = valued(rest, replace(old, activities=present.forth(old.activities)))
    kept = repaired(rest, as_it_was, runner) if faults else as_it_was
    searched = runner.solve(rest, _OBJECTIVE_SHARE, kept)
    best = searched
    if kept is not None and (
        searched.objective is None or is_no_worse(kept.objective or 0, searched.objective)
    ):
        best = kept
    if best.objective is not None:
        best = _steadier(rest, best, as_it_was, stability, runner)
    result, violations = valued(problem, replace(best, activities=present.back(best.activities)))
    offset = (result.objective or 0) - (best.objective or 0)
    # Rounding a past in real time can spoil the old schedule for the search, but not for the file.
    unchanged, faults = valued(problem, old)
    is_lost = best.objective is None or violations
    if not faults and (is_lost or is_no_worse(unchanged.objective or 0, result.objective or 0)):
        result, violations = unchanged, []
    elif best.objective is None:
        if searched.status == "infeasible" and not present.is_exact:
            return undecided(searched, rest, present.words, runner), []
        return searched if present.is_exact else replace(searched, bound=None), []
    if present.is_exact and best.objective is not None:
        return with_claims(problem, result, searched, offset), violations
    return replace(result, method=searched.method), violations


def reschedule_with(
    problem: Problem | Plant, old: Result, now: Number, stability: Number, runner: Runner
) -> tuple[Result, Problem | Plant, Words]:
    """The new result, what was left to plan, and how to speak of the rules that pin the past."""
    ensure_same_kind(problem, old)
    if not has_schedule(old):
        raise InputError("the earlier result has no schedule to plan on from")
    old = matched(problem, old)
    if isinstance(problem, Plant):
        from csched.replanning.replan import replan

        if not isinstance(old, Plan):
            raise InputError("the file is a plant, but the earlier result is that of a problem")
        plan, violations = replan(problem, old, now, stability, runner)
        return _noted(plan, violations), problem, {}
    past = [entry for entry in old.activities if exact(entry.start) < now]
    for is_lenient in (False, True):
        present = Present(problem, past, tick_at_or_after(problem, now), is_lenient)
        result, violations = _plan_on(problem, present, old, stability, runner)
        if has_schedule(result) or not present.has_excess:
            break
    return _noted(result, violations), present.problem, present.words


def _noted(result: Result, violations: list[Violation]) -> Result:
    notes = (f"the past breaks a rule: {violation.message}" for violation in violations)
    return replace(result, notes=(*result.notes, *notes))
