"""Solving from an earlier schedule, which is never lost if it is valid."""

from __future__ import annotations

from dataclasses import replace

from csched.checking.placed import Violation
from csched.model.errors import InputError
from csched.model.numbers import Number
from csched.model.plan import Plan
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.result import Result, has_schedule
from csched.replanning.actuals import as_planned
from csched.replanning.movement import Steadied
from csched.replanning.outcomes import cost_of, valued, with_claims
from csched.replanning.ranking import Ranking
from csched.replanning.runner import Runner

_REPAIR_SHARE = 0.25
_LONGEST_REPAIR = 5.0


def ensure_same_kind(problem: Problem | Plant, result: Result) -> None:
    if result.activities and isinstance(problem, Plant) != isinstance(result, Plan):
        kinds = ("plant", "problem") if isinstance(problem, Plant) else ("problem", "plant")
        raise InputError("the file is a {}, but the earlier result is that of a {}".format(*kinds))


def repaired(problem: Problem, old: Result, runner: Runner) -> Result | None:
    """A valid schedule as near to the old one as a short search finds."""
    steadied = Steadied(problem, {entry.name: entry for entry in old.activities}, 0, 1)
    try:
        near = runner.aside(
            steadied.problem, min(_LONGEST_REPAIR, _REPAIR_SHARE * runner.seconds_left)
        )
    except InputError:
        return None
    result, violations = valued(problem, replace(near, activities=steadied.back(near.activities)))
    return None if violations or near.objective is None else result


def _fault(violations: list[Violation]) -> str:
    more = f", and {len(violations) - 1} more" if len(violations) > 1 else ""
    return f"the schedule to start from is not valid ({violations[0].message}{more})"


def solve_from(problem: Problem | Plant, start: Result, runner: Runner) -> Result:
    ensure_same_kind(problem, start)
    if not has_schedule(start):
        result = runner.solve(problem)
        return replace(result, notes=(*result.notes, "the result to start from has no schedule"))
    if isinstance(problem, Plant) and not isinstance(start, Plan):
        return runner.solve(problem)
    # A plain solve has no past, and plans every activity by the file.
    entries = (as_planned(entry) for entry in start.activities if not entry.scrapped)
    start = replace(start, activities=tuple(entries), now=None)
    given, violations = valued(problem, start)
    kept, notes = None if violations else given, []
    if violations and isinstance(problem, Problem):
        kept = repaired(problem, start, runner)
        notes.append(
            f"{_fault(violations)}, {'so it was repaired' if kept else 'and no repair was found'}"
        )
    elif violations:
        notes.append(f"{_fault(violations)}, so it served as a hint")
    result = runner.solve(problem, start=start if isinstance(problem, Plant) else kept)
    if kept is not None and cost_of(problem, kept) <= cost_of(problem, result):
        if result.status == "infeasible":
            raise RuntimeError("A valid schedule was called infeasible. This is a fault in csched.")
        result = with_claims(problem, kept, result)
    return replace(result, notes=(*result.notes, *notes))


def solve_in_steps(problem: Problem | Plant, start: Result | None, runner: Runner) -> Result:
    """From an earlier schedule, or by a ranked objective, or both."""

    def solve(own: Problem | Plant, runner: Runner, best: Result | None, _: Number) -> Result:
        if best is None and start is not None:
            return solve_from(own, start, runner)
        return runner.solve(own, start=best)

    return (
        Ranking(problem, runner, solve, isinstance(problem, Plant)).result()
        if problem.tie_breaks
        else solve(problem, runner, None, 1)
    )
