"""Results for schedules that no search has just returned."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TypeVar

from csched.checking.judge import verdict_of
from csched.checking.placed import Violation
from csched.model.frozen import FrozenMap
from csched.model.numbers import plain
from csched.model.plant import Plant
from csched.model.plant_records import PROFIT
from csched.model.problem import Problem
from csched.model.result import Result
from csched.runtime.faults import PLEA

R = TypeVar("R", bound=Result)

_NOISE = 1e-6


def valued(problem: Problem | Plant, schedule: R) -> tuple[R, list[Violation]]:
    """With its value under this file, and no claim beyond that."""
    verdict = verdict_of(problem, schedule)
    terms = FrozenMap({term: plain(value) for term, value in verdict.terms.items()})
    result = replace(
        schedule, status="feasible", objective=plain(verdict.objective), bound=None, terms=terms,
        reasons=(), notes=verdict.notes, objectives=tuple(map(plain, verdict.objectives)),
    )  # fmt: skip
    return result, verdict.violations


def no_schedule(searched: R, faults: list[Violation]) -> R:
    """For a search that found nothing, or only what the past does not allow."""
    empty = type(searched)(
        status="unknown", objective=None, bound=None, terms=FrozenMap(), seconds=0,
        method=searched.method, activities=(),
    )  # fmt: skip
    notes = (f"the schedule that was found does not fit the past: {fault}" for fault in faults[:1])
    return replace(empty, notes=tuple(notes))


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
        faults = (note for note in searched.notes if PLEA in note)
        return replace(kept, method=searched.method, notes=(*kept.notes, *faults))
    sign, bound = -1 if PROFIT in problem.objective else 1, searched.bound + offset
    if sign * (kept.objective - bound) <= 1e-9 * (1 + abs(bound)):
        return replace(kept, status="optimal", bound=kept.objective, method=searched.method)
    return replace(kept, bound=round(bound, 9), method=searched.method)
