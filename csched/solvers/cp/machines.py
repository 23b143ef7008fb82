"""States the machines: pairwise orders where they are affordable, and more on demand."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from csched._core.propagators.cumulative import Cumulative, Pulses
from csched._core.propagators.disjunctive import Disjunctive, Precedences
from csched._core.propagators.pair_orders import PairOrders
from csched._core.steps import Steps
from csched.ir.records import NONE, Machine, Schedule
from csched.ir.transitions import Gaps, SetupState
from csched.solvers.cp.variables import TRUE, Lit, Term, Variables, negation, shifted

# Past this many pairs on all machines together, the largest machines get their orders on demand.
MOST_PAIRS = 60_000
MOST_CHAINED_PAIRS = 6_000  # likewise for literals that say who directly follows whom
_MOST_IN_SETS = 120  # edge finding is quadratic


@dataclass(slots=True)
class Visit:
    """An interval on a machine, in any of its modes there that have one setup time and size."""

    interval: int
    state: int
    start: Term
    end: Term  # its departure
    present: Lit
    length: int  # the least
    setup: int = 0
    size: int = 0  # in a batch


def post_limit(variables: Variables, tasks: list[tuple[Term, Term, Term]], most: int) -> None:
    engine = variables.engine
    engine.add(Cumulative(engine, Pulses(engine, tasks), Steps([0], [most])))


class MachineSequence:
    """One machine and the intervals that may run on it."""

    def __init__(self, variables: Variables, index: int, intervals: list[int]) -> None:
        self.variables = variables
        self.index = index
        self.machine: Machine = variables.instance.machines[index]
        self.visits: list[Visit] = []
        self.ranks: dict[int, Term] = {}  # by place, of visits that may have no length
        shortest: dict[SetupState, int] = {}
        places: dict[SetupState, int] = {}
        for number in intervals:
            interval = variables.instance.intervals[number]
            family = interval.family if self.machine.transitions else NONE
            start, end = variables.events[2 * number], variables.departures[number]
            kinds = [
                (o.setup, o.batch_size) if o.machine == index else None for o in interval.modes
            ]
            for setup, size in filter(None, set(kinds) - {None}):
                here = [kind == (setup, size) for kind in kinds]
                length = min(
                    o.least for o, wanted in zip(interval.modes, here, strict=True) if wanted
                )
                state = (family, setup)
                shortest[state] = min(length, shortest.get(state, length))
                present = variables.any_of(number, here)
                place = places.setdefault(state, len(places))
                self.visits.append(Visit(number, place, start, end, present, length, setup, size))
        self.shortest = list(shortest.values())  # by state
        self.gaps = Gaps(self.machine, shortest)

    def post_ready(self) -> None:
        for visit in self.visits if self.machine.transitions else ():
            earliest = self.machine.ready + self.gaps.least[-1][visit.state]
            self.variables.engine.add_lag((0, 0), visit.start, earliest, visit.present)

    def post_pairs(self, orders: PairOrders) -> Precedences:
        # Copies that are sure to run here have their order already.
        sure = {visit.interval for visit in self.visits if visit.present == TRUE}
        twins = self.variables.instance.twins
        chains = {
            interval: number
            for number, group in enumerate(twins)
            if sure.issuperset(group)
            for interval in group
        }
        spans = [
            (v.start, v.end, v.present, v.length, chains.get(v.interval, -1)) for v in self.visits
        ]
        return orders.add_machine(spans, [visit.state for visit in self.visits], self.gaps.least)

    def post_profile(self) -> None:
        variables, tasks = self.variables, []
        for interval in dict.fromkeys(visit.interval for visit in self.visits):
            modes = variables.instance.intervals[interval].modes
            held = [mode.machine == self.index and mode.least > 0 for mode in modes]
            start, end = variables.events[2 * interval], variables.departures[interval]
            tasks.append((start, end, variables.value(interval, held)))
        post_limit(variables, tasks, 1)

    def post_sets(self, known: Precedences | None) -> None:
        """Reasons about sets of intervals, each lengthened by the least gap before it."""
        engine = self.variables.engine
        leads = [min(column) for column in zip(*self.gaps.least, strict=True)]
        tasks = [
            (shifted(v.start, -leads[v.state]), v.end, v.present, v.length + leads[v.state])
            for v in self.visits
        ]
        known = known if len(tasks) <= _MOST_IN_SETS else None
        for mirrored in (False, True) if len(tasks) > 2 else ():
            engine.add(Disjunctive(engine, tasks, known, mirrored))

    def departure(self, place: int) -> Term:
        """Of a visit, or with -1 the time at which the machine is ready."""
        return self.visits[place].end if place >= 0 else (0, self.machine.ready)

    def time(self, place: int, after: Visit) -> int:
        """Of the transition from a visit, or with -1 of the first one."""
        state = self.visits[place].state if place >= 0 else -1
        return self.gaps.direct[state][after.state] - after.setup

    def cost(self, before: int, after: int) -> int:
        """Of the transition between two states."""
        families = self.gaps.families
        return self.machine.transition_costs.get((families[before], families[after]), 0)

    def ranks_in(self, solution: list[int]) -> Iterator[tuple[int, int]]:
        """(interval, rank) of those that run here."""
        for place, (variable, _) in self.ranks.items():
            visit = self.visits[place]
            if solution[visit.present[0]] >= visit.present[1]:
                yield visit.interval, solution[variable]

    def neighbours(
        self, solution: list[int], schedule: Schedule
    ) -> Iterator[tuple[Visit, Visit, int]]:
        """(before, after, the time between), from the machine's being ready on."""
        ready = (0, self.machine.ready)
        before, free = Visit(NONE, -1, ready, ready, TRUE, 0), self.machine.ready * schedule.fine
        running = [v for v in self.visits if solution[v.present[0]] >= v.present[1]]
        times, departure = schedule.times, schedule.departure
        for visit in sorted(running, key=lambda v: (times[2 * v.interval], departure(v.interval))):
            yield before, visit, times[2 * visit.interval] - free
            before, free = visit, departure(visit.interval)

    def clauses_against(
        self, solution: list[int], schedule: Schedule, orders: PairOrders
    ) -> list[list[Lit]]:
        """A clause for each pair of neighbours that a solution has put too close together."""
        return [
            self._apart(before, after, orders)
            for before, after, gap in self.neighbours(solution, schedule)
            if gap < self.gaps.direct[before.state][after.state] * schedule.fine
        ]

    def _apart(self, first: Visit, second: Visit, orders: PairOrders) -> list[Lit]:
        """They keep the gap, or swap, or an interval that shortens the way comes between."""
        least, direct = self.gaps.least, self.gaps.direct[first.state][second.state]
        clause = [negation(first.present), negation(second.present)]
        clause.append(orders.before(first.end, second.start, direct))
        if first.interval != NONE:
            clause.append(orders.before(second.end, first.start, least[second.state][first.state]))
        for other in () if self.gaps.exact else self.visits:
            into, out_of = least[first.state][other.state], least[other.state][second.state]
            if (
                other.interval not in (first.interval, second.interval)
                and into + other.length + out_of < direct
            ):
                clause.append(self.between(first, other, second, orders))
        return clause

    def between(self, first: Visit, middle: Visit, last: Visit, orders: PairOrders) -> Lit:
        """A new literal that puts the middle one here, between the others."""
        least, between = self.gaps.least, self.variables.boolean()
        for lit in (
            middle.present,
            orders.before(first.end, middle.start, least[first.state][middle.state]),
            orders.before(middle.end, last.start, least[middle.state][last.state]),
        ):
            self.variables.engine.add_clause((negation(between), lit))
        return between


def sequences_of(variables: Variables) -> list[MachineSequence]:
    intervals: dict[int, list[int]] = {}
    for index, interval in enumerate(variables.instance.intervals):
        for machine in {mode.machine for mode in interval.modes} - {NONE}:
            intervals.setdefault(machine, []).append(index)
    sequences = [
        MachineSequence(variables, machine, members) for machine, members in intervals.items()
    ]
    return sorted(sequences, key=lambda sequence: len(sequence.visits))


def post_groups(variables: Variables) -> None:
    """Intervals that must share k machines run k at a time. Implied, but found far sooner."""
    intervals = variables.instance.intervals
    confined: dict[frozenset[int], list[int]] = {}
    for index, modes in enumerate(interval.modes for interval in intervals):
        machines = frozenset(mode.machine for mode in modes)
        if machines and NONE not in machines and all(o.least and not o.batch_size for o in modes):
            confined.setdefault(machines, []).append(index)
    groups = [machines for machines in confined if len(machines) > 1]
    groups.sort(key=lambda machines: -len(confined[machines]))
    for group in groups[: len(variables.instance.machines)]:
        members = [
            interval
            for machines, some in confined.items()
            if machines <= group
            for interval in some
        ]
        if len(confined[group]) > len(group):
            tasks = []
            for interval in members:
                setup = min(mode.setup for mode in intervals[interval].modes)
                start, end = variables.events[2 * interval], variables.departures[interval]
                demand = variables.value(interval, [1] * len(intervals[interval].modes))
                tasks.append((shifted(start, -setup), end, demand))
            post_limit(variables, tasks, len(group))
