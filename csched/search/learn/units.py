"""States the units: pairwise orders where they are affordable, and more on demand."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from csched._core.propagators.orders import Orders
from csched._core.propagators.resource import Resource
from csched._core.propagators.unit import Precedences
from csched._core.propagators.unit import Unit as UnitSets
from csched._core.steps import Steps
from csched.encoding.changeovers import Gaps, Kind
from csched.encoding.instance import NONE, Schedule, Unit
from csched.search.learn.variables import (
    TRUE,
    Lit,
    Term,
    Variables,
    negation,
    shifted,
)

# Past this many pairs on all units together, the largest units get their orders on demand.
MOST_PAIRS = 60_000
MOST_CHAINED_PAIRS = 6_000  # likewise for literals that say who directly follows whom
_MOST_IN_SETS = 120  # edge finding is quadratic


@dataclass(slots=True)
class Visit:
    """A job on a unit, in any of its options there that have one setup time."""

    job: int
    kind: int
    start: Term
    end: Term
    present: Lit
    length: int  # the least


class Line:
    """One unit and the jobs that may run on it."""

    def __init__(self, variables: Variables, index: int, jobs: list[int]) -> None:
        self.variables = variables
        self.index = index
        self.unit: Unit = variables.instance.units[index]
        self.visits: list[Visit] = []
        shortest: dict[Kind, int] = {}
        places: dict[Kind, int] = {}
        for number in jobs:
            job = variables.instance.jobs[number]
            family = job.family if self.unit.changeovers else NONE
            start, end = variables.events[2 * number], variables.events[2 * number + 1]
            for setup in {option.setup for option in job.options if option.unit == index}:
                here = [o.unit == index and o.setup == setup for o in job.options]
                length = min(o.least for o, wanted in zip(job.options, here, strict=True) if wanted)
                kind = (family, setup)
                shortest[kind] = min(length, shortest.get(kind, length))
                present = variables.any_of(number, here)
                place = places.setdefault(kind, len(places))
                self.visits.append(Visit(number, place, start, end, present, length))
        self.shortest = list(shortest.values())  # by kind
        self.gaps = Gaps(self.unit, shortest)

    def post_ready(self) -> None:
        for visit in self.visits if self.unit.changeovers else ():
            earliest = self.unit.ready + self.gaps.least[-1][visit.kind]
            self.variables.engine.add_lag((0, 0), visit.start, earliest, visit.present)

    def post_pairs(self, orders: Orders) -> Precedences:
        # Copies that are sure to run here have their order already.
        sure = {visit.job for visit in self.visits if visit.present == TRUE}
        twins = self.variables.instance.twins
        chains = {
            job: number
            for number, group in enumerate(twins)
            if sure.issuperset(group)
            for job in group
        }
        spans = [(v.start, v.end, v.present, v.length, chains.get(v.job, -1)) for v in self.visits]
        return orders.add_unit(spans, [visit.kind for visit in self.visits], self.gaps.least)

    def post_profile(self) -> None:
        variables, tasks = self.variables, []
        for job in dict.fromkeys(visit.job for visit in self.visits):
            options = variables.instance.jobs[job].options
            held = [option.unit == self.index and option.least > 0 for option in options]
            start, end = variables.events[2 * job : 2 * job + 2]
            tasks.append((start, end, variables.value(job, held)))
        variables.engine.add(Resource(variables.engine, tasks, Steps([0], [1])))

    def post_sets(self, known: Precedences | None) -> None:
        """Reasons about sets of jobs, each lengthened by the least gap that can lie before it."""
        engine = self.variables.engine
        leads = [min(column) for column in zip(*self.gaps.least, strict=True)]
        tasks = [
            (shifted(v.start, -leads[v.kind]), v.end, v.present, v.length + leads[v.kind])
            for v in self.visits
        ]
        known = known if len(tasks) <= _MOST_IN_SETS else None
        for mirrored in (False, True) if len(tasks) > 2 else ():
            engine.add(UnitSets(engine, tasks, known, mirrored))

    def changeover(self, before: int, after: int) -> int:
        """Between two kinds."""
        families = self.gaps.families
        return self.unit.changeovers.get((families[before], families[after]), 0)

    def neighbours(
        self, solution: list[int], schedule: Schedule
    ) -> Iterator[tuple[Visit, Visit, int]]:
        """(before, after, the time between), from the unit's being ready on."""
        ready = (0, self.unit.ready)
        before, free = Visit(NONE, -1, ready, ready, TRUE, 0), self.unit.ready * schedule.fine
        running = [v for v in self.visits if solution[v.present[0]] >= v.present[1]]
        for visit in sorted(running, key=lambda v: schedule.times[2 * v.job : 2 * v.job + 2]):
            yield before, visit, schedule.times[2 * visit.job] - free
            before, free = visit, schedule.times[2 * visit.job + 1]

    def clauses_against(
        self, solution: list[int], schedule: Schedule, orders: Orders
    ) -> list[list[Lit]]:
        """A clause for each pair of neighbours that a solution has put too close together."""
        return [
            self._apart(before, after, orders)
            for before, after, gap in self.neighbours(solution, schedule)
            if gap < self.gaps.direct[before.kind][after.kind] * schedule.fine
        ]

    def _apart(self, first: Visit, second: Visit, orders: Orders) -> list[Lit]:
        """They keep the gap, or swap, or a job that shortens the way comes between."""
        least, direct = self.gaps.least, self.gaps.direct[first.kind][second.kind]
        clause = [negation(first.present), negation(second.present)]
        clause.append(orders.before(first.end, second.start, direct))
        if first.job != NONE:
            clause.append(orders.before(second.end, first.start, least[second.kind][first.kind]))
        for other in () if self.gaps.exact else self.visits:
            into, out_of = least[first.kind][other.kind], least[other.kind][second.kind]
            if other.job not in (first.job, second.job) and into + other.length + out_of < direct:
                clause.append(self.between(first, other, second, orders))
        return clause

    def between(self, first: Visit, middle: Visit, last: Visit, orders: Orders) -> Lit:
        """A new literal that puts the middle one here, between the others."""
        least, between = self.gaps.least, self.variables.boolean()
        for lit in (
            middle.present,
            orders.before(first.end, middle.start, least[first.kind][middle.kind]),
            orders.before(middle.end, last.start, least[middle.kind][last.kind]),
        ):
            self.variables.engine.add_clause((negation(between), lit))
        return between


def lines_of(variables: Variables) -> list[Line]:
    jobs: dict[int, list[int]] = {}
    for index, job in enumerate(variables.instance.jobs):
        for unit in {option.unit for option in job.options} - {NONE}:
            jobs.setdefault(unit, []).append(index)
    lines = [Line(variables, unit, members) for unit, members in jobs.items()]
    return sorted(lines, key=lambda line: len(line.visits))


def post_groups(variables: Variables) -> None:
    """Jobs that must share k units run k at a time at most. Implied, but found far sooner."""
    jobs = variables.instance.jobs
    confined: dict[frozenset[int], list[int]] = {}
    for index, options in enumerate(job.options for job in jobs):
        units = frozenset(option.unit for option in options)
        if units and NONE not in units and all(option.least for option in options):
            confined.setdefault(units, []).append(index)
    groups = [units for units in confined if len(units) > 1]
    groups.sort(key=lambda units: -len(confined[units]))
    for group in groups[: len(variables.instance.units)]:
        members = [job for units, some in confined.items() if units <= group for job in some]
        if len(confined[group]) > len(group):
            tasks = []
            for job in members:
                setup = min(option.setup for option in jobs[job].options)
                start, end = variables.events[2 * job : 2 * job + 2]
                demand = variables.value(job, [1] * len(jobs[job].options))
                tasks.append((shifted(start, -setup), end, demand))
            variables.engine.add(Resource(variables.engine, tasks, Steps([0], [len(group)])))
