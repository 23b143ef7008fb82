"""The value of each objective term for a schedule."""

from __future__ import annotations

from collections.abc import Mapping

from csched.checking.placed import Placed, Verdict, Violation
from csched.checking.sequences import changeover_time
from csched.checking.timing import time_between
from csched.model.numbers import Number, exact
from csched.model.problem import Problem
from csched.model.records import CONVEX


def _waiting(problem: Problem, by_name: Mapping[str, Placed]) -> Number:
    return sum(
        lag.weight * max(0, time_between(lag, by_name[source], by_name[target]) - lag.min)
        for source, target, lag in problem._single_lags
        if lag.min is not None and source in by_name and target in by_name
    )


def _cost(problem: Problem, by_name: Mapping[str, Placed]) -> Number:
    skipped = sum(
        activity.skip_cost
        for activity in problem.activities.values()
        if activity.skip_cost is not None
        for name in activity.copies
        if name not in by_name
    )
    return skipped + sum(item.mode.cost for item in by_name.values())


def term_value(
    term: str, problem: Problem, by_name: Mapping[str, Placed], units: Mapping[str, list[Placed]]
) -> Number:
    placed = by_name.values()
    if term == "makespan":
        return max((item.end for item in placed), default=0)
    if term == "completion":
        return sum(item.activity.weight * item.end for item in placed)
    if term == "waiting":
        return _waiting(problem, by_name)
    if term == "changeover_time":
        return sum(changeover_time(problem.units[name], items) for name, items in units.items())
    if term == "cost":
        return _cost(problem, by_name)
    late = [(p.activity, p.end - p.activity.due) for p in placed if p.activity.due is not None]
    if term == "tardiness":
        return sum(activity.weight * max(0, delay) for activity, delay in late)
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
    terms = {term: term_value(term, problem, by_name, units) for term in problem.objective}
    objective = sum(weight * terms[term] for term, weight in problem.objective.items())
    if problem.convex is not None and not violations:
        names = (name for activity in problem.activities.values() for name in activity.copies)
        starts = {name: float(by_name[name].start) for name in names if name in by_name}
        terms[CONVEX] = exact(problem._evaluate_convex(starts)[0])
        objective += terms[CONVEX]
    return Verdict(violations, terms, objective)
