"""The priority-rule method: prepares the network and the priorities, and runs the passes."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

from csched._core.construct.rules import Rules
from csched._core.temporal import Network
from csched.encoding.instance import NEVER, Instance
from csched.search.board import Board
from csched.search.bounds import load_bound
from csched.search.heuristics.shop import Workshop
from csched.search.heuristics.structure import strong_components

SLICE = 600_000

Lag = tuple[int, int, int]


def _network(instance: Instance, lags: list[Lag], shortest: list[int]) -> Network | None:
    """None if the lags cannot hold with every job running."""
    network = Network(2 * len(instance.jobs), instance.horizon)
    own = []
    for index, job in enumerate(instance.jobs):
        own.append((2 * index, 2 * index + 1, shortest[index]))
        longest = max((NEVER if o.interruptible else o.most for o in job.options), default=0)
        if longest < instance.horizon:
            own.append((2 * index + 1, 2 * index, -longest))
        if job.options and job.release and not network.release(2 * index, job.release):
            return None
        if job.options and job.deadline < instance.horizon:
            network.limit(2 * index + 1, job.deadline)
    return network if network.add_arcs(*zip(*own, *lags, strict=True)) else None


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
    network: Network
    components: list[int]
    latest: list[int]  # starts
    precedences: list[tuple[int, int]]


def priorities(workshop: Workshop) -> Priorities | None:
    instance = workshop.instance
    shortest = [min((o.least for o in job.options), default=0) for job in instance.jobs]
    twins = [(2 * a, 2 * b, 0) for group in instance.twins for a, b in pairwise(group)]
    network = _network(instance, [*instance.arcs, *twins], shortest) if shortest else None
    if network is None:
        return None
    earliest = network.times()
    finish = max(*earliest, load_bound(instance, earliest))
    components = workshop.components
    if twins:
        successors = [list(targets) for targets in workshop.successors]
        for source, target, _ in twins:
            successors[source >> 1].append(target >> 1)
        components = strong_components(successors)
    forward: list[list[tuple[int, int]]] = [[] for _ in shortest]
    for source, target, least in instance.arcs:
        a, b = source >> 1, target >> 1
        gap = least + shortest[a] * (source & 1) - shortest[b] * (target & 1)
        # Inside a component, only lags that move on in time can say who goes first.
        if components[a] != components[b] or (gap > 0 and not target & 1):
            forward[a].append((b, gap))
    for group in instance.twins:
        # Copies are spread over the whole schedule, so that producers and consumers keep pace.
        pace = finish // len(group) if instance.stocks else 0
        for a, b in pairwise(group):
            forward[a].append((b, pace))
    latest = _latest_starts(instance, forward, shortest, finish)
    precedences = [(a, b) for a, targets in enumerate(forward) for b, _ in targets]
    return Priorities(network, components, latest, precedences)


def make_rules(workshop: Workshop, seed: int) -> Rules | None:
    routes = [
        route
        for first, second, banned in workshop.instance.routes
        for a, b in banned
        for route in ((first, second, a, b), (second, first, b, a))
    ]
    ranks = priorities(workshop)
    return Rules(workshop.shop, seed, *ranks, routes) if ranks else None


class RulesWorker:
    def __init__(self, workshop: Workshop, board: Board, seed: int) -> None:
        self._workshop, self._board = workshop, board
        self._rules = make_rules(workshop, seed)

    @property
    def effort(self) -> int:
        return self._rules.work if self._rules else 0

    @property
    def passes(self) -> int:
        return self._rules.passes if self._rules else 0

    def step(self) -> bool:
        rules, board = self._rules, self._board
        if rules and rules.search(SLICE, board.best is None) and rules.best_value <= board.cutoff:
            board.offer(self._workshop.read(rules))
        return rules is not None
