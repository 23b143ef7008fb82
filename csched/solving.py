"""The door to the solvers: it checks the options, and picks the way in."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from csched.checking.judge import check
from csched.model.clock import Clock
from csched.model.deferred import Deferred
from csched.model.errors import InputError, UnsupportedError
from csched.model.fields import Field
from csched.model.plan import Plan
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.result import Result, as_result
from csched.replanning.runner import Runner, Watch, solve_once
from csched.search.settings import (
    DEFAULT_BEAM_WIDTH,
    DEFAULT_TIME_LIMIT,
    PLANT_METHODS,
    PROBLEM_METHODS,
    Settings,
    validated,
)

Earlier = Result | Mapping[str, Any]


def _ensure_served(problem: object, settings: Settings) -> None:
    if not isinstance(problem, Problem | Plant):
        raise TypeError(
            f"expected a Problem or a Plant, found {type(problem).__name__}: "
            "use csched.read, csched.from_dict or Model.build"
        )
    kind, methods = "a plant, with tasks", PLANT_METHODS
    if isinstance(problem, Problem):
        kind, methods = "a problem, with activities", PROBLEM_METHODS
    if settings.method not in methods:
        cause = f'the method "{settings.method}" cannot serve {kind}'
        raise UnsupportedError(f"{cause}. Use one of {', '.join(methods)}")
    if isinstance(problem, Plant) and settings.work_limit < math.inf:
        raise UnsupportedError("the methods for plants cannot count their work. Give a time limit")


def _reasons(
    problem: Problem | Plant, settings: Settings, watch: Watch | None, spent: float
) -> list[str]:
    from csched.replanning.conflict import reasons

    left = replace(settings, time_limit=max(0, settings.time_limit - spent))
    return reasons(problem, Runner.starting_now(left, watch), spent)


def _explained(
    problem: Problem | Plant, result: Result, settings: Settings, watch: Watch | None
) -> Result:
    """Finding the reasons takes many solves, which only those who read them pay for."""
    if result.status != "infeasible" or result.reasons:
        return result
    return replace(
        result, reasons=Deferred(partial(_reasons, problem, settings, watch, result.seconds))
    )


def solve_either(
    problem: Problem | Plant,
    settings: Settings,
    watch: Watch | None = None,
    start: Earlier | None = None,
) -> Result:
    """`watch` is told the progress every few milliseconds, and returns True to stop the search."""
    _ensure_served(problem, settings)
    if start is None:
        return _explained(problem, solve_once(problem, settings, watch), settings, watch)
    from csched.replanning.start import solve_from

    began = time.perf_counter()
    result = solve_from(problem, as_result(start), Runner.starting_now(settings, watch))
    return _explained(
        problem, replace(result, seconds=round(time.perf_counter() - began, 6)), settings, watch
    )


def reschedule_either(
    problem: Problem | Plant,
    old: Earlier,
    now: object,
    stability: object,
    settings: Settings,
    watch: Watch | None = None,
) -> Result:
    from csched.replanning.reschedule import reschedule_with

    _ensure_served(problem, settings)
    began, clock = time.perf_counter(), Clock(problem.time_unit, problem.start)
    moment, weight = (
        Field(now, ("now",), clock=clock).number(),
        Field(stability, ("stability",)).number(),
    )
    result, rest = reschedule_with(
        problem, as_result(old), moment, weight, Runner.starting_now(settings, watch)
    )
    return _explained(
        rest, replace(result, seconds=round(time.perf_counter() - began, 6)), settings, watch
    )


def solve(
    problem: Problem | Plant,
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    workers: int | None = None,
    method: str = "auto",
    seed: int = 0,
    beam_width: int = DEFAULT_BEAM_WIDTH,
    work_limit: float | None = None,
    start_from: Earlier | None = None,
) -> Result:
    """Searches until it has a proof or `time_limit` seconds have passed; `None` lifts the limit.

    The schedule has passed the checker. Ctrl-C ends the search and returns the best one so far.
    For a plant the result is a `Plan`.
    `workers` is the number of threads: by default one for each core, up to four.
    `beam_width` is how many branches of each node the method "beam" explores.
    `work_limit` counts steps instead of time, in units of roughly a second. With one worker and
    no time limit, a run then repeats exactly. It serves problems only.
    `start_from` is an earlier result. If it is valid, the answer is at least as good.
    """
    settings = validated(time_limit, workers, method, seed, beam_width, work_limit)
    return solve_either(problem, settings, None, start_from)


def reschedule(
    problem: Problem | Plant,
    result: Earlier,
    *,
    now: float | str | datetime | timedelta,
    stability: float = 0,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    workers: int | None = None,
    method: str = "auto",
    seed: int = 0,
    beam_width: int = DEFAULT_BEAM_WIDTH,
    work_limit: float | None = None,
) -> Result:
    """Plans again. What started before `now` stays, and nothing else starts before then.

    It minimises the objective, and among equals moves as little as it can. `stability` is how much
    of the objective it may give up to spare one unit of time of movement.
    """
    settings = validated(time_limit, workers, method, seed, beam_width, work_limit)
    return reschedule_either(problem, result, now, stability, settings)


def batch_problem(plant: Plant, plan: Result) -> Problem:
    """The batches of a valid plan as a problem, to edit and schedule anew."""
    if not (isinstance(plant, Plant) and isinstance(plan, Plan)) or plan.objective is None:
        raise InputError("only a plant's plan has batches to write as a problem")
    if violations := check(plant, plan):
        raise InputError(f"the plan does not fit the plant: {violations[0].message}")
    from csched.planning.scheduling import problem_of_plan

    return problem_of_plan(plant, plan)
