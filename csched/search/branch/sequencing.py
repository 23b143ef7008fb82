"""Conflicts on units: pairs that are too close, and sequences where only neighbours count."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations, pairwise

from csched.encoding.instance import NONE
from csched.search.branch.alternative import Alternative
from csched.search.branch.node import Node
from csched.search.disjunctions import ORIGIN, Conflict, after


def jobs_by_unit(node: Node) -> list[list[int]]:
    jobs: list[list[int]] = [[] for _ in node.instance.units]
    for job, option in enumerate(node.options):
        if option is not None and option.unit != NONE:
            jobs[option.unit].append(job)
    return jobs


def _in_time_order(jobs: list[int], times: Sequence[int]) -> list[int]:
    return sorted(jobs, key=lambda job: (times[2 * job], times[2 * job + 1]))


def clash(
    node: Node, unit: int, jobs: list[int], times: Sequence[int], fine: int
) -> Conflict | None:
    """The first two jobs that keep the least gap in neither order."""
    gaps, order = node.gaps[unit], _in_time_order(jobs, times)
    changes = node.instance.units[unit].changeovers or len(gaps.index) > 1
    for a, b in combinations(order, 2) if gaps.has_ties else pairwise(order):
        row, column = (node.kind(a), node.kind(b)) if changes else (0, 0)
        if times[2 * a + 1] + gaps.least[row][column] * fine > times[2 * b]:
            swapped = after(2 * b + 1, 2 * a, gaps.least[column][row])
            if not swapped.holds(times, fine):
                kept = after(2 * a + 1, 2 * b, gaps.least[row][column])
                return Conflict(times[2 * b], [a, b], [kept, swapped])
    return None


def needs_sequence(node: Node, unit: int, jobs: list[int], times: Sequence[int], fine: int) -> bool:
    """Whether least gaps fall short of the changeovers between direct neighbours here."""
    gaps = node.gaps[unit]
    if gaps.exact or len(node.sequences[unit]) == len(jobs):
        return False
    free, kind = node.instance.units[unit].ready * fine, -1
    for job in _in_time_order(jobs, times):
        if free + gaps.direct[kind][node.kind(job)] * fine > times[2 * job]:
            return True
        free, kind = times[2 * job + 1], node.kind(job)
    return False


def successors(node: Node, unit: int, jobs: list[int]) -> list[Alternative]:
    """One branch for each job that could come next."""
    gaps, sequence = node.gaps[unit], node.sequences[unit]
    waiting = [job for job in jobs if job not in sequence]
    source, kind, offset = ORIGIN, -1, node.instance.units[unit].ready
    if sequence:
        source, kind, offset = 2 * sequence[-1] + 1, node.kind(sequence[-1]), 0
    alternatives = []
    for job in waiting:
        own = node.kind(job)
        precedences = [after(source, 2 * job, offset + gaps.direct[kind][own])]
        for other in waiting:
            if other != job:
                precedences.append(after(2 * job + 1, 2 * other, gaps.least[own][node.kind(other)]))
        alternatives.append(Alternative(tuple(precedences), next_on_unit=(unit, job)))
    return alternatives


def changeover_bound(node: Node, all_chosen: bool) -> int:
    """The changeovers of the fixed sequences, and the cheapest way into each other job."""
    total = 0
    families = [job.family for job in node.instance.jobs]
    for unit, sequence, jobs in zip(
        node.instance.units, node.sequences, jobs_by_unit(node), strict=True
    ):
        chain = [unit.last_family, *(families[job] for job in sequence)]
        total += sum(unit.changeovers.get(pair, 0) for pair in pairwise(chain))
        waiting = [job for job in jobs if job not in sequence] if all_chosen else []
        for job in waiting:
            origins = [chain[-1], *(families[other] for other in waiting if other != job)]
            total += min(unit.changeovers.get((origin, families[job]), 0) for origin in origins)
    return total
