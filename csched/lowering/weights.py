"""Scales the objective's weights to the smallest whole numbers."""

from __future__ import annotations

import math
from fractions import Fraction

from csched.model.dimensions import MONEY
from csched.model.numbers import Number, decimal_scale
from csched.model.problem import Problem
from csched.model.walks import numbers


def use_scale(problem: Problem, resource: str) -> int:
    """By which all that is used of a resource is whole."""
    uses = [mode.uses for activity in problem.activities.values() for mode in activity.modes]
    uses += (unit.changeover_uses for unit in problem.units.values())
    return decimal_scale(own.get(resource) for own in uses)


class Weights:
    """The objective's weights in whole units: per tick, per squared tick, per cost or per count."""

    def __init__(self, problem: Problem, ticks: int) -> None:
        used = {term: weight for term, weight in problem.objective.items() if weight}
        self.simple = used.keys() == {"makespan"} and problem.convex is None
        self._whole: dict[str, Number] = {"makespan": 1}
        self.metered: dict[str, Fraction] = {}  # by priced resource: its least amount, for a tick
        if self.simple:
            weight = used["makespan"]
            self.worth: Number = 1 if weight == ticks else Fraction(weight, ticks)
            return
        per = {"cost": 1, "tardy_count": 1, "squared_lateness": ticks * ticks}
        rates = {term: Fraction(weight, per.get(term, ticks)) for term, weight in used.items()}
        products = {
            rate * factor for term, rate in rates.items() for factor in _factors(problem, term)
        }
        for name, resource in problem.resources.items() if "cost" in rates else ():
            if resource.price and (levels := [own for _, own in resource.price.steps if own]):
                self.metered[name] = least = Fraction(1, ticks * use_scale(problem, name))
                products.update(rates["cost"] * level * least for level in levels)
        self.worth = Fraction(
            math.gcd(*(product.numerator for product in products)) or 1,
            math.lcm(*(product.denominator for product in products)),
        )
        whole = {term: rate / self.worth for term, rate in rates.items()}
        self._whole = {t: w.numerator if w.denominator == 1 else w for t, w in whole.items()}

    def of(self, term: str, factor: Number = 1) -> int:
        return int(self._whole[term] * factor) if factor and term in self._whole else 0


def _factors(problem: Problem, term: str) -> set[Number]:
    activities = problem.activities.values()
    if term == "cost":
        return set(numbers(problem, MONEY))
    if term == "waiting":
        return {lag.weight for lag in problem.lags}
    if term == "earliness":
        return {activity.earliness_weight for activity in activities}
    if term in ("completion", "tardiness", "squared_lateness", "tardy_count"):
        return {activity.weight for activity in activities}
    return {1}
