"""Runs every check on a schedule, and values it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from csched.checking.alternatives import check_alternatives
from csched.checking.changeovers import attach_changeovers, changeover_work
from csched.checking.placed import Verdict, Violation, place_all, quoted
from csched.checking.resources import check_resources
from csched.checking.sequences import check_units, sequences
from csched.checking.stocks import check_stocks, stock_changes
from csched.checking.swaps import first_circle, with_circle
from csched.checking.terms import verdict_on
from csched.checking.timing import check_durations, check_each, check_lags
from csched.model.numbers import TOLERANCE, exact, show
from csched.model.plan import Plan
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.result import (
    Result,
    ScheduledActivity,
    ScheduledChangeover,
    as_result,
    has_schedule,
)

# A pause, an overrun or another yield is what happens in any plant, and is told as it is.
_EVENTS = ("break", "duration", "amount")


def judge(
    problem: Problem,
    entries: Iterable[ScheduledActivity],
    changeovers: Iterable[ScheduledChangeover] = (),
) -> Verdict:
    """The verdict on a problem's schedule that has no past."""
    by_name, violations = place_all(problem, entries)
    if changeovers:
        violations += attach_changeovers(problem, by_name, changeovers)
    placed = list(by_name.values())
    slack = TOLERANCE if problem._real_time else 0
    violations += check_each(problem, placed, slack)
    violations += check_durations(problem, placed, slack)
    violations += check_lags(problem, problem._single_lags, by_name, slack)
    if problem.alternatives:
        violations += check_alternatives(problem._alternative_copies, by_name)
    units = sequences(problem, placed, slack) if problem.units else {}
    if units:
        violations += check_units(problem, units, slack)
    if problem.resources:
        violations += check_resources(problem, placed + changeover_work(problem, placed), slack)
    changes = list(stock_changes(placed)) if problem.materials else []
    if problem.materials:
        violations += check_stocks(problem, changes, slack)
    verdict = verdict_on(problem, by_name, units, violations)
    if len(units) > 1:
        circle = first_circle(problem, by_name, problem._single_lags, changes, slack)
        return with_circle(problem, verdict, circle)
    return verdict


def verdict_of(problem: Problem | Plant, result: Result) -> Verdict:
    """With allowance for the result's past, if it has one. A plant's result must be a `Plan`."""
    now = exact(result.now or 0)
    if isinstance(problem, Plant):
        assert isinstance(result, Plan)
        if now <= 0:
            from csched.checking.plans import judge_plan

            return judge_plan(problem, result)
        from csched.checking.past.plants import judge_plan_with_past

        return judge_plan_with_past(problem, result, now)
    if now <= 0 or not all(math.isfinite(e.start + e.end + e._left) for e in result.activities):
        return judge(problem, result.activities, result.changeovers)
    from csched.checking.past.problems import judge_with_past

    return judge_with_past(problem, result.activities, now, result.changeovers)


def _check_claims(result: Result, verdict: Verdict) -> Iterator[Violation]:
    claims = [("objective", result.objective, verdict.objective)]
    ranks = enumerate(zip(result.objectives, verdict.objectives, strict=False), start=1)
    claims += [(f"objective of rank {rank}", *values) for rank, values in ranks]
    claims += [(term, result.terms.get(term), value) for term, value in verdict.terms.items()]
    for what, claimed, value in claims:
        if claimed is not None and not math.isclose(claimed, value, rel_tol=1e-9, abs_tol=1e-6):
            text = f"the result gives {show(claimed)} as its {what}, but the schedule has "
            yield Violation("objective", text + show(value))
            return


def check(problem: Problem | Plant, result: Result | Mapping[str, Any]) -> list[Violation]:
    """The rules that a result's schedule breaks: an empty list for a valid one.

    What began before the `now` of a rescheduled result is taken as it is.
    """
    result = as_result(result)
    if not has_schedule(result):
        return [Violation("activity", f"the result is {result.status} and holds no schedule")]
    if isinstance(problem, Plant) and not isinstance(result, Plan):
        return [Violation("activity", "this is a plant, but the result has no tasks or deliveries")]
    if result.now:
        from csched.checking.past.known_keys import ensure_known

        ensure_known(problem)
    verdict = verdict_of(problem, result)
    return verdict.violations or list(_check_claims(result, verdict))


def _short_deliveries(plant: Plant, plan: Plan) -> Iterator[str]:
    """An overrun is entered on its batch, and the delivery that was to follow is easily missed."""
    from csched.checking.past.shortfalls import missing_goods

    if orders := list(missing_goods(plant, plan)):
        cure = "If one has not left yet, give its delivery a time from now on"
        yield f"the orders {quoted(orders)} count as delivered, though goods were short. {cure}"


def departures(problem: Problem | Plant, result: Result | Mapping[str, Any]) -> list[str]:
    """Where the past of a rescheduled result departs from the file. These are no violations."""
    result = as_result(result)
    is_judged = isinstance(problem, Problem) or isinstance(result, Plan)
    if not (result.now and has_schedule(result) and is_judged):
        return []
    lost = (entry for entry in result.activities if entry.scrapped and entry.start < result.now)
    notes = [f'"{e.name}" was scrapped: it ran {problem._clock.span(e.start, e.end)}' for e in lost]
    faults = verdict_of(problem, result).departures
    notes += (str(f) if f.rule in _EVENTS else f"too late to change: {f}" for f in faults)
    if faults and isinstance(problem, Plant) and isinstance(result, Plan):
        notes += _short_deliveries(problem, result)
    return notes
