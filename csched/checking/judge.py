"""Runs every check on a schedule, and values it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from csched.checking.placed import Placed, Verdict, Violation, mode_fault
from csched.checking.plans import judge_plan
from csched.checking.resources import check_resources
from csched.checking.sequences import check_unit, sequences
from csched.checking.stocks import check_stocks
from csched.checking.terms import term_value
from csched.checking.timing import check_dates, check_durations, check_lags
from csched.model.numbers import TOLERANCE, exact, show
from csched.model.plan import Plan
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.records import CONVEX, Activity
from csched.model.result import Result, ScheduledActivity, as_result, has_schedule


def _place(entry: ScheduledActivity, activity: Activity | None) -> Placed | Violation:
    name = entry.name
    if activity is None:
        return Violation("activity", f'"{name}" is not an activity of the problem', (name,))
    if fault := mode_fault(entry, activity.modes):
        return fault
    mode = activity.modes[entry.mode]
    start, end = entry.start, entry.end
    if type(start) is int and type(end) is int:
        return Placed(name, activity, mode, entry.unit, start, end)
    if not (math.isfinite(start) and math.isfinite(end)):
        return Violation("duration", f'"{name}" has a time that is not a finite number', (name,))
    return Placed(name, activity, mode, entry.unit, exact(float(start)), exact(float(end)))


def place_all(
    problem: Problem, entries: Iterable[ScheduledActivity], violations: list[Violation]
) -> dict[str, Placed]:
    known = problem.activities
    if {activity.count for activity in known.values()} != {None}:
        known = {name: item for item in known.values() for name in item.copies}
    listed = set()
    by_name = {}
    for entry in entries:
        name = entry.name
        if name in listed:
            violations.append(Violation("activity", f'"{name}" is listed twice', (name,)))
            continue
        listed.add(name)
        item = _place(entry, known.get(name))
        if isinstance(item, Placed):
            by_name[name] = item
        else:
            violations.append(item)
    if len(by_name) < len(known):
        for name, activity in known.items():
            if name not in listed and activity.skip_cost is None:
                violations.append(Violation("activity", f'"{name}" is not scheduled', (name,)))
    return by_name


def judge(problem: Problem, entries: Iterable[ScheduledActivity]) -> Verdict:
    violations: list[Violation] = []
    by_name = place_all(problem, entries, violations)
    placed = list(by_name.values())
    slack = TOLERANCE if problem._real_time else 0
    violations += check_dates(problem, placed, slack)
    violations += check_durations(problem, placed, slack)
    violations += check_lags(problem, by_name, slack)
    units = sequences(problem, placed, slack) if problem.units else {}
    for name, items in units.items():
        violations += check_unit(name, problem.units[name], items, slack)
    if problem.resources:
        violations += check_resources(problem, placed, slack)
    if problem.materials:
        violations += check_stocks(problem, placed, slack)
    terms = {term: term_value(term, problem, by_name, units) for term in problem.objective}
    objective = sum(weight * terms[term] for term, weight in problem.objective.items())
    if problem.convex is not None and not violations:
        starts = {item.name: float(item.start) for item in placed}
        terms[CONVEX] = exact(problem._evaluate_convex(starts)[0])
        objective += terms[CONVEX]
    return Verdict(violations, terms, objective)


def _check_claims(result: Result, verdict: Verdict) -> Iterator[Violation]:
    claims = [("objective", result.objective, verdict.objective)]
    claims += [(term, result.terms.get(term), value) for term, value in verdict.terms.items()]
    for what, claimed, value in claims:
        if claimed is not None and not math.isclose(claimed, value, rel_tol=1e-9, abs_tol=1e-6):
            text = f"the result gives {show(claimed)} as its {what}, but the schedule has "
            yield Violation("objective", text + show(value))
            return


def check(problem: Problem | Plant, result: Result | Mapping[str, Any]) -> list[Violation]:
    """The rules that a result's schedule breaks: an empty list for a valid one."""
    result = as_result(result)
    if not has_schedule(result):
        return [Violation("activity", f"the result is {result.status} and holds no schedule")]
    if isinstance(problem, Problem):
        verdict = judge(problem, result.activities)
    elif isinstance(result, Plan):
        verdict = judge_plan(problem, result)
    else:
        return [Violation("activity", "this is a plant, but the result has no tasks or deliveries")]
    return verdict.violations or list(_check_claims(result, verdict))


def departures(problem: Problem | Plant, result: Result | Mapping[str, Any]) -> list[str]:
    """Where the past of a rescheduled result departs from the file. These are no violations."""
    result = as_result(result)
    return [f'"{entry.name}" was scrapped' for entry in result.activities if entry.scrapped]
