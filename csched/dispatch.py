"""One solve, of a problem or of a plant."""

from __future__ import annotations

from csched.model.plan import Plan
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.result import Result
from csched.runtime.progress import Watch
from csched.runtime.settings import Settings
from csched.scheduling import solve_with


def solve_once(
    problem: Problem | Plant, settings: Settings, watch: Watch | None, start: Result | None = None
) -> Result:
    """For a problem `start` must be valid. For a plant it is a hint."""
    if isinstance(problem, Problem):
        if start is None:
            return solve_with(problem, settings, watch)
        return solve_with(problem, settings, watch, start.activities, start.changeovers)
    from csched.planning.solving import plan_with

    return plan_with(problem, settings, watch, start if isinstance(start, Plan) else None)
