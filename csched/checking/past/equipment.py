"""What begun work leaves of units, resources and ticks to the rest."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from csched.checking.breaks import BreakFinder
from csched.checking.changeovers import WORK_PREFIX, changeover_work
from csched.checking.levels import capacity_steps
from csched.checking.past.changeovers import UnitCourse, begun_load, families_of
from csched.checking.placed import Placed, Verdict, Violation, about
from csched.checking.prices import resource_costs
from csched.checking.resources import check_resources, holdings
from csched.checking.sequences import check_unit, sequence_terms, sequences
from csched.checking.timing import between_ticks, check_holds
from csched.model.clock import Clock
from csched.model.frozen import FrozenMap
from csched.model.numbers import Number, tick_scale
from csched.model.plant import Plant
from csched.model.plant_records import PROFIT, Range
from csched.model.problem import Problem
from csched.model.records import Unit


def _courses(
    problem: Problem | Plant, past: list[Placed], changeovers: list[Placed], slack: Number
) -> dict[str, UnitCourse]:
    families, order = families_of(problem), sequences(problem, past, slack)
    courses = {}
    for name, unit in problem.units.items():
        own = [item for item in changeovers if item.unit == name]
        if own or name in order:
            courses[name] = UnitCourse(unit, order.get(name, []), own, families, slack)
    return courses


def _ended_together(problem: Problem | Plant, past: list[Placed]) -> Iterator[Placed]:
    """A begun load stays one turn of its oven, even if a member was taken out sooner."""
    loads: dict[object, list[Placed]] = defaultdict(list)
    for item in past:
        is_loaded = item.unit is not None and problem.units[item.unit].load
        loads[(item.unit, begun_load(item)) if is_loaded else item.name].append(item)
    for load in loads.values():
        end = max(item.end for item in load)
        yield from (item if item.end == end else replace(item, end=end) for item in load)


def units_after(
    problem: Problem | Plant, past: list[Placed], changeovers: list[Placed], slack: Number
) -> dict[str, Unit]:
    courses = _courses(problem, past, changeovers, slack)
    return {**problem.units, **{name: course.unit() for name, course in courses.items()}}


def leaving(item: Placed, end: Range, now: Number) -> Range:
    """When work that is still in its unit may leave it, given when it may end."""
    hold, first = item.mode.hold, max(now, end[0])
    return first, None if hold is None or end[1] is None else max(first, end[1] + hold)


def held(problem: Problem | Plant, past: list[Placed], now: Number) -> Iterator[Placed]:
    """Work in progress holds a resource, but never more than there now is.

    Each item is one resource over one span, and is named after its holders.
    """
    running = list(holdings(problem, (item for item in past if item.end > now)))
    finder = BreakFinder(problem)
    for name, resource in problem.resources.items():
        users = [item for item in running if item.mode.uses.get(name) and item.end > now]
        if not (users and resource.capacity):
            continue
        steps = list(capacity_steps(resource, finder, now, max(item.end for item in users)))
        edges = (max(now, edge) for item in users for edge in (item.start, item.end))
        for start, end in pairwise(sorted({*(time for time, _ in steps), *edges})):
            capacity = max(step for step in steps if step[0] <= start)[1]
            holders = [item for item in users if item.start <= start < item.end]
            if use := min(capacity, sum(item.mode.uses[name] for item in holders)):
                mode = replace(holders[0].mode, uses=FrozenMap({name: use}), interruptible=False)
                label = " and ".join(item.name for item in holders)
                yield Placed(label, holders[0].activity, mode, None, start, end)


def times_of(items: Iterable[Placed]) -> list[Number]:
    return [time for item in items for time in (item.start, item.end, item.leaves)]


def ticks_with(problem: Problem | Plant, times: Iterable[Number]) -> int:
    """An edited time may lie between the file's ticks, and what follows it may then too."""
    return tick_scale(times, problem._ticks_per_unit)


def starts_of(items: Iterable[Placed]) -> Iterator[tuple[str, Number]]:
    for item in items:
        yield item.name, item.start
        if item.changeover:
            yield WORK_PREFIX + item.name, item.changeover[0]


def check_ticks(
    ticks: int, starts: Iterable[tuple[str, Number]], clock: Clock
) -> Iterator[Violation]:
    for name, start in starts:
        if ticks % start.denominator:
            yield about(name, "tick", between_ticks(start, ticks, clock))


class Equipment:
    """The units and resources of a schedule that has a past, whose `changeovers` have begun."""

    def __init__(
        self,
        problem: Problem | Plant,
        past: list[Placed],
        changeovers: list[Placed],
        future: list[Placed],
        slack: Number,
    ) -> None:
        self._problem, self._past, self._future, self._slack = problem, past, future, slack
        self._changeovers, self._courses = changeovers, _courses(problem, past, changeovers, slack)
        units = {**problem.units, **{name: c.unit() for name, c in self._courses.items()}}
        self._later = replace(problem, units=FrozenMap(units))
        self._rest = sequences(self._later, future, slack)
        self._placing = {name for name, unit in problem.units.items() if unit._places_changeovers}
        whole = (*_ended_together(problem, past), *future)
        plain = [item for item in whole if item.unit not in self._placing]
        self.plain = sequences(problem, plain, slack)  # whole, of the other units

    def check(self, now: Number, leeway: Number = 0) -> Iterator[Violation]:
        """What the remaining work breaks."""
        problem, future, slack = self._problem, self._future, self._slack
        for name, items in self._rest.items():
            own = check_unit(name, self._later.units[name], items, slack, problem._clock)
            if name in self._placing:
                yield from own
                continue
            # Only the whole sequence shows every order that activities of no length may have.
            faults = check_unit(name, problem.units[name], self.plain[name], slack, problem._clock)
            if named := {fault.activities[-1]: fault for fault in faults}:
                yield from (named.get(fault.activities[-1], fault) for fault in own)
        holders = held(problem, [*self._past, *self._changeovers], now)
        work = [*holders, *future, *changeover_work(problem, future)]
        yield from check_resources(problem, work, slack, leeway)
        yield from check_holds(problem, list(self._waiting(now)), slack)

    def _waiting(self, now: Number) -> Iterator[Placed]:
        """Begun work that stays for longer than it has to."""
        ticks = self._problem._ticks_per_unit
        first = Fraction(math.ceil(now * ticks), ticks)
        return (item for item in self._past if item.leaves > max(first, item.end) + self._slack)

    def counted_in(self, verdict: Verdict) -> Verdict:
        """Completes a verdict that has counted only the `plain` sequences."""
        if not self._placing:
            return verdict
        problem, placing = self._problem, self._placing
        parts = [course.terms for name, course in self._courses.items() if name in placing]
        parts.append(
            sequence_terms(self._later, {n: self._rest[n] for n in placing & {*self._rest}})
        )
        parts.append({"cost": resource_costs(problem, self._changeovers)})
        more = {term: sum(p.get(term, 0) for p in parts) for term in ("changeover_time", "cost")}
        more[PROFIT] = -more["cost"]

        def added(entry: Mapping[str, Number]) -> Number:
            sign = -1 if PROFIT in entry else 1
            return sum(w * more.get(t, 0) * (1 if t == PROFIT else sign) for t, w in entry.items())

        ranks = zip(verdict.objectives, (problem.objective, *problem.tie_breaks), strict=False)
        return replace(
            verdict,
            terms={term: value + more.get(term, 0) for term, value in verdict.terms.items()},
            objective=verdict.objective + added(problem.objective),
            objectives=tuple(value + added(entry) for value, entry in ranks),
        )
