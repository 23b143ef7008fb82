"""The door to the solvers: a problem goes to the search, and a plant to the planner."""

from __future__ import annotations

import math
from collections.abc import Callable

from csched.checking.judge import check
from csched.model.errors import InputError, UnsupportedError
from csched.model.plan import Plan
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.result import Result
from csched.search.settings import (
    DEFAULT_BEAM_WIDTH,
    DEFAULT_TIME_LIMIT,
    PLANT_METHODS,
    PROBLEM_METHODS,
    Settings,
    validated,
)
from csched.search.solving import Progress, solve_with


def solve_either(
    problem: Problem | Plant, settings: Settings, watch: Callable[[Progress], bool] | None = None
) -> Result:
    """`watch` is told the progress every few milliseconds, and returns True to stop the search."""
    kind, methods = "a plant, with tasks", PLANT_METHODS
    if isinstance(problem, Problem):
        kind, methods = "a problem, with activities", PROBLEM_METHODS
    if settings.method not in methods:
        cause = f'the method "{settings.method}" cannot serve {kind}'
        raise UnsupportedError(f"{cause}. Use one of {', '.join(methods)}")
    if isinstance(problem, Problem):
        return solve_with(problem, settings, watch)
    if settings.work_limit < math.inf:
        raise UnsupportedError("the methods for plants cannot count their work. Give a time limit")
    from csched.planning.solving import plan_with

    return plan_with(problem, settings, watch)


def solve(
    problem: Problem | Plant,
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    workers: int | None = None,
    method: str = "auto",
    seed: int = 0,
    beam_width: int = DEFAULT_BEAM_WIDTH,
    work_limit: float | None = None,
) -> Result:
    """Searches until it has a proof or `time_limit` seconds have passed; `None` lifts the limit.

    The schedule has passed the checker. Ctrl-C ends the search and returns the best one so far.
    `workers` is the number of threads: by default one for each core, up to four.
    `beam_width` is how many branches of each node the method "beam" explores.
    `work_limit` counts steps instead of time, in units of roughly a second. With one worker and
    no time limit, a run then repeats exactly. It serves problems only.
    For a plant the result is a `Plan`.
    """
    if not isinstance(problem, Problem | Plant):
        raise TypeError(
            f"expected a Problem or a Plant, found {type(problem).__name__}: "
            "use csched.read, csched.from_dict or Model.build"
        )
    return solve_either(
        problem, validated(time_limit, workers, method, seed, beam_width, work_limit)
    )


def batch_problem(plant: Plant, plan: Result) -> Problem:
    """The batches of a valid plan as a problem, to edit and schedule anew."""
    if not (isinstance(plant, Plant) and isinstance(plan, Plan)) or plan.objective is None:
        raise InputError("only a plant's plan has batches to write as a problem")
    if violations := check(plant, plan):
        raise InputError(f"the plan does not fit the plant: {violations[0].message}")
    from csched.planning.scheduling import problem_of_plan

    return problem_of_plan(plant, plan)
