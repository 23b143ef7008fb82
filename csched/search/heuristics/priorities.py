"""The network of lags, and from it which jobs are urgent and which must wait for which."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

from csched._core.temporal import Network
from csched.encoding.instance import NEVER, Arc, Instance
from csched.search.bounds import load_bound
from csched.search.heuristics.structure import strong_components, successors_of


def _shortest(instance: Instance) -> list[int]:
    return [min((option.least for option in job.options), default=0) for job in instance.jobs]


def network_of(instance: Instance, arcs: list[Arc]) -> Network | None:
    """None if the lags cannot hold with every job running."""
    network = Network(2 * len(instance.jobs), instance.horizon)
    own, shortest = [], _shortest(instance)
    for index, job in enumerate(instance.jobs):
        own.append((2 * index, 2 * index + 1, shortest[index]))
        longest = max((NEVER if o.interruptible else o.most for o in job.options), default=0)
        if longest < instance.horizon:
            own.append((2 * index + 1, 2 * index, -longest))
        if job.options and job.release and not network.release(2 * index, job.release):
            return None
        if job.options and job.deadline < instance.horizon:
            network.limit(2 * index + 1, job.deadline)
    return network if own and network.add_arcs(own + arcs + instance.twin_arcs) else None


def _latest_starts(
    instance: Instance, forward: list[list[tuple[int, int]]], shortest: list[int], finish: int
) -> list[int]:
    order = strong_components([[job for job, _ in targets] for targets in forward])
    latest = [0] * len(order)
    for index in sorted(range(len(order)), key=order.__getitem__, reverse=True):
        job = instance.jobs[index]
        end = min(job.deadline, finish if job.due is None else job.due)
        latest[index] = min(
            [end - shortest[index], *(latest[j] - gap for j, gap in forward[index])]
        )
    return latest


class Priorities(NamedTuple):
    components: list[int]
    latest: list[int]  # starts
    precedences: list[tuple[int, int]]
    earliest: list[int]  # by event


def priorities(instance: Instance, arcs: list[Arc]) -> Priorities | None:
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
        span = finish if instance.stocks else 0
        for k, (a, b) in enumerate(pairwise(group)):
            forward[a].append((b, span * (k + 1) // len(group) - span * k // len(group)))
    latest = _latest_starts(instance, forward, shortest, finish)
    precedences = [(a, b) for a, targets in enumerate(forward) for b, _ in targets]
    return Priorities(components, latest, precedences, earliest)
