"""Bounds on the objective that need no search."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate

from csched._core.propagators.meter import cheapest
from csched._core.temporal import Network
from csched.ir.instance import Instance
from csched.ir.kinds import ON_TICKS, SHOP_FLOOR, Kind
from csched.ir.records import NEVER, NONE, Arc, Interval, Mode
from csched.ir.value import tardy_cost, time_cost

# It relaxes these. A kind that could make a schedule cheaper needs more than a place here.
HOLDS_FOR = ON_TICKS | {Kind.FORK, Kind.ROUTED_ARC, Kind.TARDY_TERM} | SHOP_FLOOR
_MOST_GROUPS = 30


def sure_intervals(instance: Instance) -> list[int]:
    return [
        index
        for index, interval in enumerate(instance.intervals)
        if interval.modes and not interval.optional
    ]


def machines_of(interval: Interval) -> frozenset[int]:
    """One that it may share counts as none."""
    return frozenset([NONE if mode.batch_size else mode.machine for mode in interval.modes])


def _spread(tasks: list[tuple[int, int]], capacity: int) -> int:
    """When (earliest start, work) can all be done, if work could be divided at will."""
    finish = work = 0
    for start, amount in sorted(tasks, reverse=True):
        work += amount
        finish = max(finish, start - -work // capacity)
    return finish


def _families_by_machine(instance: Instance) -> dict[int, set[int]]:
    families: dict[int, set[int]] = {}
    for interval in instance.intervals:
        for mode in interval.modes:
            families.setdefault(mode.machine, set()).add(interval.family)
    return families


def _least_transitions(
    instance: Instance,
    machines: frozenset[int],
    intervals: list[int],
    visitors: dict[int, set[int]],
) -> int:
    """Each family is changed over to at least once, unless it is the first on a machine."""
    families = {instance.intervals[interval].family for interval in intervals}
    present = {family for machine in machines for family in visitors[machine]}
    tables = [instance.machines[machine].transitions for machine in machines]
    if not all(tables) or len(present) ** 2 * len(tables) > 400_000:
        return 0
    entries = [
        min((t.get((other, family), 0) for t in tables for other in present - {family}), default=0)
        for family in families
    ]
    return sum(sorted(entries)[: -len(machines)])


def _least_resets(instance: Instance, machines: frozenset[int], lengths: list[int]) -> int:
    """Their time in all. Each machine has its first run without one."""
    resets = [own for machine in machines if (own := instance.machines[machine].reset)]
    if len(resets) < len(machines):
        return 0
    count, span = max(r.most_count for r in resets), max(r.most_time for r in resets)
    runs = max(-(-len(lengths) // count), -(-sum(lengths) // span) if span < NEVER else 0)
    return max(0, runs - len(machines)) * min(reset.length for reset in resets)


def _batching_bounds(instance: Instance, earliest: list[int]) -> Iterator[int]:
    """The longest work of each family fills batches in turn, split at will among them."""
    confined: dict[frozenset[int], list[int]] = {}
    for index in sure_intervals(instance):
        if all(mode.batch_size for mode in instance.intervals[index].modes):
            machines = frozenset(mode.machine for mode in instance.intervals[index].modes)
            confined.setdefault(machines, []).append(index)
    for group in sorted(confined, key=lambda machines: -len(confined[machines]))[:_MOST_GROUPS]:
        members = [j for machines, some in confined.items() if machines <= group for j in some]
        rows = []
        for interval in map(instance.intervals.__getitem__, members):
            modes = interval.modes
            shares = (
                Fraction(o.batch_size, instance.machines[o.machine].batch_capacity) for o in modes
            )
            rows.append((min(mode.least for mode in modes), min(shares), interval.batch_family))
        filled: dict[int, Fraction] = defaultdict(Fraction)
        total = 0
        for length, share, family in sorted(rows, reverse=True):
            total += length * (math.ceil(filled[family] + share) - math.ceil(filled[family]))
            filled[family] += share
        yield min(earliest[2 * j] for j in members) - -total // len(group)


def load_bound(instance: Instance, earliest: list[int]) -> int:
    """On the makespan, from the work of each group of machines and of each cumulative."""
    confined: dict[frozenset[int], list[int]] = {}
    energies: list[list[tuple[int, int]]] = [[] for _ in instance.cumulatives]
    for index in sure_intervals(instance):
        modes = instance.intervals[index].modes
        confined.setdefault(machines_of(instance.intervals[index]), []).append(index)
        for key, demand in modes[0].pulses:
            energy = demand * modes[0].least
            if len(modes) > 1:
                energy = min(dict(o.pulses).get(key, 0) * o.least for o in modes)
            energies[key].append((earliest[2 * index], energy))
    finishes = [
        _spread(tasks, cumulative.capacity.highest)
        for cumulative, tasks in zip(instance.cumulatives, energies, strict=True)
        if cumulative.capacity.highest
    ]
    confined = {
        machines: intervals for machines, intervals in confined.items() if NONE not in machines
    }
    groups = sorted(confined, key=lambda machines: -len(confined[machines]))[:_MOST_GROUPS]
    visitors = _families_by_machine(instance)
    for group in {*groups, frozenset().union(*confined)} - {frozenset()}:
        intervals = [
            interval
            for machines, some in confined.items()
            if machines <= group
            for interval in some
        ]
        tasks = [
            (earliest[2 * j], min(o.least for o in instance.intervals[j].modes)) for j in intervals
        ]
        total = sum(min(o.least + o.setup for o in instance.intervals[j].modes) for j in intervals)
        total += max(
            _least_transitions(instance, group, intervals, visitors),
            _least_resets(instance, group, [length for _, length in tasks]),
        )
        finishes += (_spread(tasks, len(group)), -(-total // len(group)))
    if Kind.BATCHING in instance.kinds:
        finishes += _batching_bounds(instance, earliest)
    return max(finishes, default=0)


def _tardiness_bound(instance: Instance, sure: list[int], earliest: list[int]) -> int:
    """What competing for machines adds to the tardiness of the earliest times.

    On a group of machines the i-th interval ends no sooner than the i shortest can, and pairing
    those ends with the due dates in order gives the least tardiness.
    """
    intervals = instance.intervals
    dated = {j: machines_of(intervals[j]) for j in sure if intervals[j].tardiness}
    own = {
        j: max(0, earliest[2 * j + 1] - (intervals[j].due or 0)) * intervals[j].tardiness
        for j in dated
    }
    counts = Counter(machines for machines in dated.values() if NONE not in machines)
    gain = 0
    for group, _ in counts.most_common(_MOST_GROUPS):
        members = [interval for interval, machines in dated.items() if machines <= group]
        opening = min(earliest[2 * interval] for interval in members)
        loads = accumulate(sorted(min(o.least for o in intervals[j].modes) for j in members))
        dues = sorted(intervals[interval].due or 0 for interval in members)
        late = sum(
            max(0, opening - -load // len(group) - due)
            for load, due in zip(loads, dues, strict=True)
        )
        weight = min(intervals[interval].tardiness for interval in members)
        gain = max(gain, weight * late - sum(own[interval] for interval in members))
    return gain


def _least_cost(instance: Instance, interval: Interval, mode: Mode) -> int:
    cost = mode.cost
    for tariff, amount in mode.metered:
        work = mode.calendar, mode.least, mode.preemptive
        window = interval.release, interval.deadline - mode.least
        cost += amount * cheapest(instance.tariffs[tariff], *work, *window)
    return cost


def sure_lags(instance: Instance) -> list[Arc]:
    """Between the events of the intervals that are sure to run, their own lengths included."""
    sure = sure_intervals(instance)
    running, lags = set(sure), []
    for index in sure:
        modes = instance.intervals[index].modes
        lags.append((2 * index, 2 * index + 1, min(mode.least for mode in modes)))
        if all(mode.rigid for mode in modes):
            lags.append((2 * index + 1, 2 * index, -max(mode.most for mode in modes)))
    return lags + [
        arc for arc in instance.arcs if arc[0] >> 1 in running and arc[1] >> 1 in running
    ]


def earliest_times(instance: Instance) -> list[int] | None:
    """By event, or 0 where it need not happen. None if the lags and dates cannot hold."""
    instance.require(HOLDS_FOR)
    intervals = instance.intervals
    if any(not interval.modes and not interval.optional for interval in intervals):
        return None
    origin = 2 * len(intervals)
    network, releases = Network(origin + 1, instance.horizon), []
    for index in sure_intervals(instance):
        interval = intervals[index]
        release = max(interval.release, min(mode.ready for mode in interval.modes))
        releases.append((origin, 2 * index, release))
        if interval.deadline < instance.horizon:
            network.limit(2 * index + 1, interval.deadline)
    return network.times()[:origin] if network.add_arcs(releases + sure_lags(instance)) else None


@dataclass(slots=True)
class TermBounds:
    """A bound on each part of the objective. No part that is left out can be negative."""

    intervals: int  # the costs of their ends, their modes and their absence
    makespan: int  # in ticks, as is the next
    max_tardiness: int
    transitions: int = 0

    def total(self, instance: Instance) -> int:
        peaks = instance.makespan * self.makespan + instance.max_tardiness * self.max_tardiness
        return self.intervals + self.transitions + peaks


def simple_bounds(instance: Instance, earliest: list[int]) -> TermBounds:
    """From the earliest times and from loads."""
    intervals, sure = instance.intervals, sure_intervals(instance)
    ends = [(earliest[2 * j + 1], intervals[j].due) for j in sure]
    latest = max((end for end, _ in ends), default=0)
    most_late = max([0, *(end - due for end, due in ends if due is not None)])
    own = int(time_cost(instance, sure, earliest, regular_only=True))
    own -= instance.makespan * latest + instance.max_tardiness * most_late
    own += _tardiness_bound(instance, sure, earliest) + tardy_cost(instance, sure, earliest)
    for interval in intervals:
        costs = [_least_cost(instance, interval, mode) for mode in interval.modes]
        own += min(costs + [interval.absence_cost] * interval.optional)
    if instance.makespan:
        latest = max(latest, load_bound(instance, earliest))
    return TermBounds(own, latest, most_late)


def simple_bound(instance: Instance) -> float:
    """On ticks. Infinite if the lags cannot hold."""
    earliest = earliest_times(instance)
    return math.inf if earliest is None else simple_bounds(instance, earliest).total(instance)
