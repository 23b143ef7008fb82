"""A problem whose objective also counts how far activities move from an earlier schedule."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import chain

from csched.model.frozen import EMPTY, FrozenMap
from csched.model.numbers import Number, exact, simplest
from csched.model.problem import Problem
from csched.model.records import Activity, Lag, Mode
from csched.model.result import Result, ScheduledActivity
from csched.model.walks import mapped

REAL_TICKS = 1000  # for each unit of time, where time is real
_SIMPLE_PARTS = 420  # so that a third or a seventh stays exact
_SHORT_PLAN = 16  # batches


def helper(name: str, mode: Mode, release: Number = 0, deadline: Number | None = None) -> Activity:
    """An activity of csched's own, which weighs nothing."""
    return Activity(name, release=release, deadline=deadline, weight=0, modes=(mode,))


def free_name(wish: str, taken: Collection[str]) -> str:
    while wish in taken:
        wish += "'"
    return wish


def single_copies(problem: Problem) -> Problem:
    """The same problem, with an activity for each copy."""
    activities = {
        copy: replace(activity, name=copy, count=None)
        for activity in problem.activities.values()
        for copy in activity.copies
    }
    lags = (replace(lag, source=a, target=b) for a, b, lag in problem._single_lags)
    alternatives = FrozenMap(problem._alternative_copies)
    return replace(
        problem, activities=FrozenMap(activities), lags=tuple(lags), alternatives=alternatives
    )


def on_ticks(problem: Problem, time: float) -> Number:
    simple = Fraction(round(time * _SIMPLE_PARTS), _SIMPLE_PARTS)
    if problem._real_time and abs(simple - time) < 1e-6:
        return simplest(simple)
    ticks = problem._ticks_per_unit
    ticks *= math.ceil(REAL_TICKS / ticks) if problem._real_time else 1
    return simplest(Fraction(round(exact(time) * ticks), ticks))


def is_short(result: Result) -> bool:
    """Whether a planner would take in a whole new plan of this length at a glance."""
    return len(result.activities) <= _SHORT_PLAN


def movement(old: Mapping[str, ScheduledActivity], new: Collection[ScheduledActivity]) -> float:
    """The summed shifts of starts, plus 1 for each new place or amount, and each lone entry."""
    pairs = [(old[entry.name], entry) for entry in new if entry.name in old]
    shifts = sum(abs(a.start - b.start) + ((a.mode, a.unit) != (b.mode, b.unit)) for a, b in pairs)
    shifts += sum(abs(getattr(a, "amount", 0) - getattr(b, "amount", 0)) > 1e-6 for a, b in pairs)
    return shifts + len(old.keys() ^ {entry.name for entry in new})


class Steadied:
    """A problem that minimises `scale` times the objective plus `weight` times the movement.

    A mark lies before both an activity's old start and its new one. Its waits for the two add up
    to the shift, and it can never add to the makespan.
    """

    def __init__(
        self, problem: Problem, old: Mapping[str, ScheduledActivity], scale: Number, weight: Number
    ) -> None:
        self._plain = problem = single_copies(problem)
        self._old = {name: entry for name, entry in old.items() if name in problem.activities}
        self._places = {
            name: [
                (k, unit) for k, mode in enumerate(activity.modes) for unit in mode.units or (None,)
            ]
            for name, activity in problem.activities.items()
        }
        lists = chain.from_iterable(problem.alternatives.values())
        self._alternative = set[str]().union(*lists)
        terms = {term: scale * factor for term, factor in problem.objective.items()}
        waiting, cost = terms.get("waiting", 0), terms.get("cost", 0)
        activities = {n: self._priced(a, cost, weight) for n, a in problem.activities.items()}
        lags = [replace(lag, weight=lag.weight * waiting) for lag in problem.lags]
        self._origin = origin = free_name("origin", activities)
        activities[origin] = helper(origin, Mode(0, 0), 0, 0)
        self._marks = {}
        for name, entry in self._old.items():
            mark = self._marks[name] = free_name(f"mark of {name}", activities)
            activities[mark] = helper(mark, Mode(0, 0))
            was = max(0, on_ticks(problem, entry.start))
            lags.append(Lag(mark, name, "start-start", weight=weight))
            lags.append(Lag(mark, origin, "start-start", -was, weight=weight))
        equipment = replace(problem, activities=EMPTY, lags=())
        self.problem = replace(
            mapped(equipment, lambda number, what, _: number * cost if what.money else number),
            objective=FrozenMap(terms | {"waiting": 1, "cost": 1}),
            activities=FrozenMap(activities),
            lags=tuple(lags),
            convex=None,
        )

    def _priced(self, activity: Activity, cost: Number, weight: Number) -> Activity:
        was, modes = self._old.get(activity.name), []
        for number, unit in self._places[activity.name]:
            mode = activity.modes[number]
            is_new = was is not None and (number, unit) != (was.mode, was.unit)
            price = cost * mode.cost + weight * is_new
            modes.append(replace(mode, units=() if unit is None else (unit,), cost=price))
        skip_cost = activity.skip_cost
        if skip_cost is not None:
            skip_cost = cost * skip_cost + weight * (was is not None)
        if was is None and (skip_cost is not None or activity.name in self._alternative):
            modes = [replace(mode, cost=mode.cost + weight) for mode in modes]
        return replace(activity, modes=tuple(modes), skip_cost=skip_cost)

    def forth(self, entries: Collection[ScheduledActivity]) -> tuple[ScheduledActivity, ...]:
        starts = {entry.name: entry.start for entry in entries}
        own = [replace(e, mode=self._places[e.name].index((e.mode, e.unit))) for e in entries]
        own.append(ScheduledActivity(self._origin, 0, None, 0, 0))
        for name, mark in self._marks.items():
            time = min(
                starts.get(name, 0), float(max(0, on_ticks(self._plain, self._old[name].start)))
            )
            own.append(ScheduledActivity(mark, 0, None, time, time))
        return tuple(own)

    def back(self, entries: Iterable[ScheduledActivity]) -> tuple[ScheduledActivity, ...]:
        return tuple(
            replace(entry, mode=self._places[entry.name][entry.mode][0])
            for entry in entries
            if entry.name in self._places
        )
