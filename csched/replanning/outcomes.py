"""Results for schedules that no search has just returned."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TypeVar

from csched.checking.judge import judge
from csched.checking.placed import Violation
from csched.checking.plans import judge_plan
from csched.model.frozen import FrozenMap
from csched.model.numbers import plain
from csched.model.plan import Plan
from csched.model.plant import Plant
from csched.model.plant_records import PROFIT
from csched.model.problem import Problem
from csched.model.result import Result

R = TypeVar("R", bound=Result)

_NOISE = 1e-6


def valued(problem: Problem | Plant, schedule: R) -> tuple[R, list[Violation]]:
    """With its value under this file, and no claim beyond that."""
    if isinstance(problem, Plant):
        assert isinstance(schedule, Plan)
        verdict = judge_plan(problem, schedule)
    else:
        verdict = judge(problem, schedule.activities)
    terms = FrozenMap({term: plain(value) for term, value in verdict.terms.items()})
    result = replace(
        schedule, status="feasible", objective=plain(verdict.objective), bound=None, terms=terms,
        reasons=(), notes=(),
    )  # fmt: skip
    return result, verdict.violations


def cost_of(problem: Problem | Plant, result: Result | None) -> float:
    """Less is better."""
    if result is None or result.objective is None:
        return math.inf
    return -result.objective if PROFIT in problem.objective else result.objective


def is_no_worse(first: float, second: float) -> bool:
    return first <= second + (_NOISE if isinstance(first - second, float) else 0)


def with_claims(problem: Problem | Plant, kept: R, searched: Result, offset: float = 0) -> R:
    """`kept` with the bound of a search, whose objective is less by `offset`."""
    assert kept.objective is not None
    if searched.bound is None:
        return replace(kept, method=searched.method)
    sign, bound = -1 if PROFIT in problem.objective else 1, searched.bound + offset
    if sign * (kept.objective - bound) <= 1e-9 * (1 + abs(bound)):
        return replace(kept, status="optimal", bound=kept.objective, method=searched.method)
    return replace(kept, bound=round(bound, 9), method=searched.method)
