"""The network of lags, and from it which intervals are urgent and which must wait for which."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from csched._core.temporal import Network
from csched.ir.instance import Instance
from csched.ir.records import NEVER, Arc
from csched.solvers.bounds.simple import load_bound
from csched.solvers.local.structure import strong_components, successors_of


def _shortest(instance: Instance) -> list[int]:
    return [
        min((mode.least for mode in interval.modes), default=0) for interval in instance.intervals
    ]


def network_of(instance: Instance, arcs: Sequence[Arc]) -> Network | None:
    """None if the lags cannot hold with every interval running."""
    network = Network(2 * instance.size, instance.horizon)
    own, shortest = [], _shortest(instance)
    for index, interval in enumerate(instance.intervals):
        own.append((2 * index, 2 * index + 1, shortest[index]))
        longest = max((NEVER if o.preemptive else o.most for o in interval.modes), default=0)
        if longest < instance.horizon:
            own.append((2 * index + 1, 2 * index, -longest))
        if interval.modes and interval.release and not network.release(2 * index, interval.release):
            return None
        if interval.modes and interval.deadline < instance.horizon:
            network.limit(2 * index + 1, interval.deadline)
    return network if own and network.add_arcs([*own, *arcs, *instance.twin_arcs]) else None


def _latest_starts(
    instance: Instance, forward: list[list[tuple[int, int]]], shortest: list[int], finish: int
) -> list[int]:
    order = strong_components([[interval for interval, _ in targets] for targets in forward])
    latest = [0] * len(order)
    for index in sorted(range(len(order)), key=order.__getitem__, reverse=True):
        interval = instance.intervals[index]
        end = min(interval.deadline, finish if interval.due is None else interval.due)
        latest[index] = min(
            [end - shortest[index], *(latest[j] - gap for j, gap in forward[index])]
        )
    return latest


class Priorities(NamedTuple):
    """The intervals' urgency, as the network of lags gives it."""

    components: list[int]
    latest: list[int]  # starts
    precedences: list[tuple[int, int]]
    earliest: list[int]  # by event


def priorities(instance: Instance, arcs: Sequence[Arc]) -> Priorities | None:
    shortest, network = _shortest(instance), network_of(instance, arcs)
    if network is None:
        return None
    earliest = network.times()
    finish = max(*earliest, load_bound(instance, earliest))
    components = strong_components(successors_of(len(shortest), [*arcs, *instance.twin_arcs]))
    forward: list[list[tuple[int, int]]] = [[] for _ in shortest]
    for source, target, least in arcs:
        a, b = source >> 1, target >> 1
        gap = least + shortest[a] * (source & 1) - shortest[b] * (target & 1)
        # Inside a component, only lags that move on in time can say who goes first.
        if components[a] != components[b] or (gap > 0 and not target & 1):
            forward[a].append((b, gap))
    for group in instance.twins:
        # Copies are spread over the whole schedule, so that producers and consumers keep pace.
        span = finish if instance.reservoirs else 0
        for k, (a, b) in enumerate(pairwise(group)):
            forward[a].append((b, span * (k + 1) // len(group) - span * k // len(group)))
    latest = _latest_starts(instance, forward, shortest, finish)
    precedences = [(a, b) for a, targets in enumerate(forward) for b, _ in targets]
    return Priorities(components, latest, precedences, earliest)
