"""Reads circuits from an instance: tours whose least length bounds its transitions or its makespan.

On a group of machines the nodes are families. Each family has one first visit, and between two of
those on one machine come only families that can be visited again. So an arc costs the cheapest way
through such families, on the best machine, and there is a tour for each machine.

Intervals that lags hold rigidly together are a block. In the order of their starts, each block
follows the last by at least the first distance at which the two do not meet on a machine.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from csched.ir.instance import Instance
from csched.ir.records import NONE
from csched.ir.transitions import machine_gaps
from csched.solvers.bounds.simple import machines_of, sure_intervals
from csched.solvers.local.structure import weak_components

MOST_NODES = 300
_MOST_CELLS = 300_000  # of pairs of nodes, on all machines of a group
_DEAR = 2**40  # stands for any cost from here on, and for a way that is barred

Matrix = NDArray[np.int64]
_Work = dict[int, dict[int, int]]  # by machine and interval, its least length and setup there


@dataclass(frozen=True, slots=True)
class Circuit:
    """Arcs between a depot, which is node 0, and the other nodes."""

    costs: Matrix
    members: list[list[int]]  # by node but the depot, its intervals
    tours: int = 1
    # With a makespan: that is at least the tail, plus this and the tours' length shared among them.
    work: int = 0
    tail: int = 0


def _work_by_machine(instance: Instance) -> _Work:
    work: _Work = defaultdict(dict)
    for j, interval in enumerate(instance.intervals):
        for mode in interval.modes:
            own = work[mode.machine]
            own[j] = min(mode.least + mode.setup, own.get(j, _DEAR))
    return work


def _groups(instance: Instance) -> Iterator[tuple[list[int], list[int]]]:
    """(machines, intervals), for machines that the choices of sure intervals tie together."""
    choices = {j: machines_of(instance.intervals[j]) for j in sure_intervals(instance)}
    choices = {j: machines for j, machines in choices.items() if NONE not in machines}
    ties: list[list[int]] = [[] for _ in instance.machines]
    for machines in set(choices.values()):
        ties[min(machines)] += machines
    labels, members = weak_components(ties), defaultdict(list)
    for j, machines in choices.items():
        members[labels[min(machines)]].append(j)
    groups = defaultdict(list)
    for machine, label in enumerate(labels):
        groups[label].append(machine)
    return ((groups[label], intervals) for label, intervals in members.items())


def _ways(
    instance: Instance, index: int, families: list[int], again: list[bool], is_time: bool
) -> Matrix:
    """The cheapest between families, and in the last row from the machine's initial one."""
    machine = instance.machines[index]
    times = machine.transitions
    table = times if is_time else instance.costs_on(machine)
    places = {family: place for place, family in enumerate(families)}
    ways = np.zeros((len(families) + 1, len(families)), np.int64)
    for (before, after), time in times.items():
        if after in places:
            cost = _DEAR if time > instance.horizon else min(table.get((before, after), 0), _DEAR)
            if before in places:
                ways[places[before], places[after]] = cost
            if before == machine.initial_family:
                ways[-1, places[after]] = cost
    for via in np.flatnonzero(again):
        np.minimum(ways, ways[:, via, None] + ways[via], out=ways)
    return ways


def _on_machines(
    instance: Instance, work: _Work, machines: list[int], intervals: list[int], head: int | None
) -> Circuit | None:
    """Of the transitions' costs. With the earliest start of any interval, of the makespan."""
    members: dict[int, list[int]] = defaultdict(list)
    for j in intervals:
        members[instance.intervals[j].family].append(j)
    if not 1 < len(members) <= MOST_NODES:
        return None
    visits = {machine: work[machine] for machine in machines}
    counts = Counter(instance.intervals[j].family for j in set().union(*visits.values()))
    if len(machines) * len(counts) ** 2 > _MOST_CELLS:
        return None
    families, size = [*members, *(counts.keys() - members.keys())], len(members)
    again = [counts[family] > 1 or family not in members for family in families]
    least = {j: min(own[j] for own in visits.values() if j in own) for j in intervals}
    setup = max(mode.setup for j in intervals for mode in instance.intervals[j].modes)
    costs = np.full((size + 1, size + 1), _DEAR, np.int64)
    costs[:, 0] = 0
    for machine, own in visits.items():
        ways = _ways(instance, machine, families, again, head is not None)
        extras = np.array(
            [
                min((own[j] - least[j] for j in js if j in own), default=_DEAR)
                for js in members.values()
            ]
        )
        is_absent = extras == _DEAR
        if head is not None:
            ways[-1] = np.maximum(ways[-1] + instance.machines[machine].ready, head - setup)
        arcs = ways[[-1, *range(size)], :size] + (is_absent * _DEAR if head is None else extras)
        arcs[1:][is_absent] = _DEAR
        np.minimum(costs[:, 1:], arcs, out=costs[:, 1:])
    return Circuit(costs, list(members.values()), len(machines), sum(least.values()))


def _are_plain(instance: Instance, machines: list[int], table: str) -> bool:
    """Whether some have that table, and none runs batches."""
    own = [instance.machines[machine] for machine in machines]
    return any(getattr(m, table) for m in own) and not any(m.batch_capacity for m in own)


def cost_circuits(instance: Instance) -> Iterator[Circuit]:
    """They share no machine, so their lengths add up."""
    work = _work_by_machine(instance)
    for machines, intervals in _groups(instance):
        is_charged = _are_plain(instance, machines, "transition_costs")
        if is_charged and (circuit := _on_machines(instance, work, machines, intervals, None)):
            yield circuit


def makespan_circuits(
    instance: Instance, earliest: list[int], tails: Mapping[int, int]
) -> Iterator[Circuit]:
    work = _work_by_machine(instance)
    if circuit := _of_blocks(instance, work, earliest, tails):
        yield circuit
    for machines, intervals in _groups(instance):
        head, tail = min(earliest[2 * j] for j in intervals), min(tails[j] for j in intervals)
        is_slowed = _are_plain(instance, machines, "transitions")
        if is_slowed and (own := _on_machines(instance, work, machines, intervals, head)):
            yield Circuit(own.costs, own.members, own.tours, own.work, tail)


def _blocks(instance: Instance) -> list[list[int]]:
    """Of two intervals or more, each sure to run on one machine for one positive length."""
    lengths = {
        j: modes[0].least
        for j in sure_intervals(instance)
        if len(modes := instance.intervals[j].modes) == 1
        and modes[0].rigid
        and modes[0].least
        and NONE not in machines_of(instance.intervals[j])
    }
    arcs = {
        (a >> 1, b >> 1, least + lengths[a >> 1] * (a & 1) - lengths[b >> 1] * (b & 1))
        for a, b, least in instance.arcs
        if a >> 1 in lengths and b >> 1 in lengths
    }
    ties: list[list[int]] = [[] for _ in instance.intervals]
    for a, b, least in arcs:
        if (b, a, -least) in arcs:
            ties[a].append(b)
    blocks = defaultdict(list)
    for j, label in enumerate(weak_components(ties)):
        blocks[label].append(j)
    return [block for block in blocks.values() if len(block) > 1]


def _of_blocks(
    instance: Instance, work: _Work, earliest: list[int], tails: Mapping[int, int]
) -> Circuit | None:
    blocks = _blocks(instance)
    size, machines = len(blocks), len(instance.machines)
    if not 1 < size <= MOST_NODES or machines * size**2 > 12 * _MOST_CELLS:
        return None
    starts = [min(earliest[2 * j] for j in block) for block in blocks]
    # By machine and block, one of its intervals there. The earliest times give the rigid offsets.
    visits: dict[int, dict[int, int]] = defaultdict(dict)
    for node, block in enumerate(blocks):
        for j in block:
            visits[instance.intervals[j].modes[0].machine].setdefault(node, j)
    clearances = []  # by machine and pair: the distance from which the second comes after the first
    for machine, own in visits.items():
        nodes, intervals = list(own), [instance.intervals[j] for j in own.values()]
        offsets = np.array([earliest[2 * j] - starts[node] for node, j in own.items()])
        ends = offsets + [interval.modes[0].least for interval in intervals]
        between = np.array([[interval.modes[0].setup for interval in intervals]])
        is_alone = len(own) == len(work[machine])  # else the table of gaps could be large
        if (
            instance.machines[machine].transitions
            and is_alone
            and machines * size**2 <= _MOST_CELLS
        ):
            gaps = machine_gaps(instance, machine)
            states = [gaps.index[one.family, one.modes[0].setup] for one in intervals]
            between = np.array(gaps.least)[np.ix_(states, states)]
        clearance = np.full((size, size), -_DEAR, np.int64)
        clearance[np.ix_(nodes, nodes)] = ends[:, None] + between - offsets
        clearances.append(clearance)
    distances, is_settled = np.zeros((size, size), np.int64), False
    while not is_settled:
        is_settled = True
        for clearance in clearances:
            if (meet := (distances > -clearance.T) & (distances < clearance)).any():
                distances[meet], is_settled = clearance[meet], False
    costs = np.zeros((size + 1, size + 1), np.int64)
    costs[0, 1:], costs[1:, 1:] = starts, distances
    costs[1:, 0] = [
        max(earliest[2 * j + 1] + tails[j] for j in block) - start
        for block, start in zip(blocks, starts, strict=True)
    ]
    return Circuit(costs, blocks)
