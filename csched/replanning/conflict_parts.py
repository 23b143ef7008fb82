"""Cuts a large infeasible problem down to a few activities that are infeasible by themselves.

Each part is a relaxation of the whole: whatever a missing activity could have eased is lifted.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import chain, product

from csched.model.errors import InputError
from csched.model.frozen import EMPTY, FrozenMap
from csched.model.objectives import MAKESPAN
from csched.model.problem import Problem
from csched.model.records import Mode, Unit
from csched.replanning.runner import Runner
from csched.replanning.thinning import thinned

_SMALL = 30  # activities, among which lifting rules is quick enough
_MOST_FAMILIES = 200
_LEAST_SECONDS = 0.05


class Parts:
    """The parts of one problem."""

    def __init__(self, problem: Problem) -> None:
        if not problem._real_time:
            problem = replace(problem, objective=MAKESPAN, tie_breaks=())
        self._problem = problem
        self._owners = {
            c: name for name, own in problem.activities.items() for c in (name, *own.copies)
        }

    def _is_never_spared(self, unit: Unit, modes: list[Mode], families: set[str]) -> bool:
        """Whether no activity in between can make up for a changeover."""
        if unit._places_changeovers or len(families) > _MOST_FAMILIES:
            return False
        before = families | {unit.last_family} if unit.last_family else families
        times = {pair: unit.changeover(*pair).time for pair in product(before, families)}
        least = min((time or 0 for (a, b), time in times.items() if a != b), default=0)
        detour = 2 * least + min(mode.least for mode in modes)
        return all(time is not None and time <= detour for time in times.values())

    @cached_property
    def _fragile_units(self) -> set[str]:
        """Those whose rules on neighbours hold only for all their activities together."""
        modes, families = defaultdict(list), defaultdict(set)
        for activity in self._problem.activities.values():
            for mode in activity.modes:
                for unit in mode.units:
                    modes[unit].append(mode)
                    families[unit].add(activity.family)
        return {
            name
            for name, unit in self._problem.units.items()
            if name in modes and unit.changeovers
            if not self._is_never_spared(unit, modes[name], families[name])
        }

    def lag_numbers(self, names: Collection[str]) -> list[int]:
        """The places in the whole of a part's lags."""
        owners, lags = self._owners, enumerate(self._problem.lags)
        return [k for k, lag in lags if owners[lag.source] in names and owners[lag.target] in names]

    def only(self, names: Collection[str]) -> Problem:
        problem, kept = self._problem, set(names)
        gone = [
            m for name, own in problem.activities.items() if name not in kept for m in own.modes
        ]
        given = {name for mode in gone for name in (*mode.produces, *mode.fills)}
        taken = {name for mode in gone for name in (*mode.consumes, *mode.drains)}
        left = self._fragile_units & {unit for mode in gone for unit in mode.units}
        materials = {
            n: replace(
                own, min=None if n in given else own.min, max=None if n in taken else own.max
            )
            for n, own in problem.materials.items()
        }
        stores = {n: own for n, own in problem.stores.items() if taken.isdisjoint(own.holds)}
        units = {
            name: replace(unit, changeovers=EMPTY, cleaning=None) if name in left else unit
            for name, unit in problem.units.items()
        }
        alternatives = {
            name: tuple(tuple(n for n in own if self._owners[n] in kept) for own in lists)
            for name, lists in problem.alternatives.items()
        }
        return replace(
            problem,
            activities=FrozenMap({n: own for n, own in problem.activities.items() if n in kept}),
            lags=tuple(problem.lags[number] for number in self.lag_numbers(kept)),
            materials=FrozenMap(materials),
            stores=FrozenMap(stores),
            units=FrozenMap(units),
            alternatives=FrozenMap({n: lists for n, lists in alternatives.items() if any(lists)}),
        )

    def _jobs(self) -> Iterator[list[str]]:
        """The activities that lags connect."""
        neighbours, seen = defaultdict(list), set()
        for lag in self._problem.lags:
            source, target = self._owners[lag.source], self._owners[lag.target]
            neighbours[source].append(target)
            neighbours[target].append(source)
        for first in (name for name in self._problem.activities if name not in seen):
            job = [first]
            seen.add(first)
            for name in job:
                job += (more := [n for n in dict.fromkeys(neighbours[name]) if n not in seen])
                seen.update(more)
            yield job

    def fewest(self, runner: Runner, spent: float) -> list[str]:
        """Whole jobs go first, the latest before the others. The whole took `spent` seconds."""
        activities = self._problem.activities
        if len(activities) <= _SMALL or self._problem.convex is not None:
            return list(activities)

        def is_infeasible(names: list[str]) -> bool:
            seconds = _LEAST_SECONDS + 2 * spent * len(names) / len(activities)
            try:
                return (
                    bool(names) and runner.first(self.only(names), seconds).status == "infeasible"
                )
            except InputError:
                return False

        def urgency(job: list[str]) -> float:
            deadlines = (activities[name].deadline for name in job)
            return min(
                (float(time) for time in deadlines if time is not None), default=float("inf")
            )

        jobs = sorted(self._jobs(), key=urgency, reverse=True)
        jobs = thinned(jobs, lambda rest: is_infeasible([*chain.from_iterable(rest)]), runner)
        names = [*chain.from_iterable(jobs)]
        if max(map(len, jobs)) <= _SMALL:
            return names
        return thinned(names, is_infeasible, runner)
