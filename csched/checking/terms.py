"""The value of each objective term for a problem's schedule."""

from __future__ import annotations

from collections.abc import Mapping

from csched.checking._loops import latest_end, time_between
from csched.checking.placed import Placed, Verdict, Violation, activities_by_copy
from csched.checking.prices import resource_costs
from csched.checking.sequences import sequence_terms
from csched.checking.timing import transfer_time
from csched.model.numbers import TOLERANCE, Number, exact
from csched.model.problem import Problem
from csched.model.records import CONVEX


def _waiting(problem: Problem, by_name: Mapping[str, Placed]) -> Number:
    total: Number = 0
    for first, second, lag in problem._single_lags:
        if lag.min is not None and first in by_name and second in by_name:
            source, target = by_name[first], by_name[second]
            least = lag.min + transfer_time(problem, lag, source.unit, target.unit)
            total += lag.weight * max(0, time_between(lag, source, target) - least)
    return total


def _cost(problem: Problem, by_name: Mapping[str, Placed]) -> Number:
    known = activities_by_copy(problem).items()
    skipped = sum(activity.skip_cost or 0 for name, activity in known if name not in by_name)
    placed = list(by_name.values())
    return skipped + sum(item.mode.cost for item in placed) + resource_costs(problem, placed)


def _work_term(term: str, problem: Problem, by_name: Mapping[str, Placed]) -> Number:
    """The part of a term that does not depend on the order on the units."""
    placed = by_name.values()
    if term == "makespan":
        return latest_end(placed)
    if term == "completion":
        return sum(item.activity.weight * item.end for item in placed)
    if term == "waiting":
        return _waiting(problem, by_name)
    if term == "changeover_time":
        return 0
    if term == "cost":
        return _cost(problem, by_name)
    late = [(p.activity, p.end - p.activity.due) for p in placed if p.activity.due is not None]
    if term == "tardiness":
        return sum(activity.weight * max(0, delay) for activity, delay in late)
    if term == "tardy_count":
        slack = TOLERANCE if problem._real_time else 0
        return sum(activity.weight for activity, delay in late if delay > slack)
    if term == "max_tardiness":
        return max([0, *(delay for _, delay in late)])
    if term == "earliness":
        return sum(activity.earliness_weight * max(0, -delay) for activity, delay in late)
    assert term == "squared_lateness"
    return sum(activity.weight * delay * delay for activity, delay in late)


def verdict_on(
    problem: Problem,
    by_name: Mapping[str, Placed],
    units: Mapping[str, list[Placed]],
    violations: list[Violation],
) -> Verdict:
    from_units = sequence_terms(problem, units) if units else {}
    terms: dict[str, Number] = {}
    objective: Number = 0
    for term, weight in problem.objective.items():
        terms[term] = _work_term(term, problem, by_name) + from_units.get(term, 0)
        objective += weight * terms[term]
    if problem.convex is not None and not violations:
        names = activities_by_copy(problem)
        starts = {name: float(by_name[name].start) for name in names if name in by_name}
        terms[CONVEX] = exact(problem._evaluate_convex(starts)[0])
        objective += terms[CONVEX]
    if not problem.tie_breaks:
        return Verdict(violations, terms, objective)
    for term in (term for term in problem._terms if term not in terms):
        terms[term] = _work_term(term, problem, by_name) + from_units.get(term, 0)
    later = (sum(w * terms[term] for term, w in entry.items()) for entry in problem.tie_breaks)
    return Verdict(violations, terms, objective, objectives=(objective, *later))
