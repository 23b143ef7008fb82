"""Bounds on the objective that need no search."""

from __future__ import annotations

from collections import Counter
from itertools import accumulate

from csched._core.temporal import Network
from csched.encoding.instance import NONE, Instance
from csched.encoding.value import time_cost

_MOST_GROUPS = 30


def _sure_jobs(instance: Instance) -> list[int]:
    return [index for index, job in enumerate(instance.jobs) if job.options and not job.optional]


def _spread(tasks: list[tuple[int, int]], capacity: int) -> int:
    """When (earliest start, work) can all be done, if work could be divided at will."""
    finish = work = 0
    for start, amount in sorted(tasks, reverse=True):
        work += amount
        finish = max(finish, start - -work // capacity)
    return finish


def _families_by_unit(instance: Instance) -> dict[int, set[int]]:
    families: dict[int, set[int]] = {}
    for job in instance.jobs:
        for option in job.options:
            families.setdefault(option.unit, set()).add(job.family)
    return families


def _least_changeovers(
    instance: Instance, units: frozenset[int], jobs: list[int], visitors: dict[int, set[int]]
) -> int:
    """Each family is changed over to at least once, unless it is the first on a unit."""
    families = {instance.jobs[job].family for job in jobs}
    present = {family for unit in units for family in visitors[unit]}
    tables = [instance.units[unit].changeovers for unit in units]
    if not all(tables) or len(present) ** 2 * len(tables) > 400_000:
        return 0
    entries = [
        min((t.get((other, family), 0) for t in tables for other in present - {family}), default=0)
        for family in families
    ]
    return sum(sorted(entries)[: -len(units)])


def load_bound(instance: Instance, earliest: list[int]) -> int:
    """On the makespan, from the work that falls to each group of units and to each resource."""
    confined: dict[frozenset[int], list[int]] = {}
    energies: list[list[tuple[int, int]]] = [[] for _ in instance.resources]
    for index in _sure_jobs(instance):
        options = instance.jobs[index].options
        confined.setdefault(frozenset([option.unit for option in options]), []).append(index)
        for key, demand in options[0].uses:
            energy = demand * options[0].least
            if len(options) > 1:
                energy = min(dict(o.uses).get(key, 0) * o.least for o in options)
            energies[key].append((earliest[2 * index], energy))
    finishes = [
        _spread(tasks, resource.capacity.highest)
        for resource, tasks in zip(instance.resources, energies, strict=True)
        if resource.capacity.highest
    ]
    confined = {units: jobs for units, jobs in confined.items() if NONE not in units}
    groups = sorted(confined, key=lambda units: -len(confined[units]))[:_MOST_GROUPS]
    visitors = _families_by_unit(instance)
    for group in {*groups, frozenset().union(*confined)} - {frozenset()}:
        jobs = [job for units, some in confined.items() if units <= group for job in some]
        tasks = [(earliest[2 * j], min(o.least for o in instance.jobs[j].options)) for j in jobs]
        total = sum(min(o.least + o.setup for o in instance.jobs[j].options) for j in jobs)
        total += _least_changeovers(instance, group, jobs, visitors)
        finishes += (_spread(tasks, len(group)), -(-total // len(group)))
    return max(finishes, default=0)


def _tardiness_bound(instance: Instance, sure: list[int], earliest: list[int]) -> int:
    """What competing for units adds to the tardiness of the earliest times.

    On a group of units the i-th job ends no sooner than the i shortest can, and pairing those
    ends with the due dates in order gives the least tardiness.
    """
    jobs = instance.jobs
    dated = {j: frozenset([o.unit for o in jobs[j].options]) for j in sure if jobs[j].tardiness}
    own = {j: max(0, earliest[2 * j + 1] - (jobs[j].due or 0)) * jobs[j].tardiness for j in dated}
    counts = Counter(units for units in dated.values() if NONE not in units)
    gain = 0
    for group, _ in counts.most_common(_MOST_GROUPS):
        members = [job for job, units in dated.items() if units <= group]
        opening = min(earliest[2 * job] for job in members)
        loads = accumulate(sorted(min(o.least for o in jobs[j].options) for j in members))
        dues = sorted(jobs[job].due or 0 for job in members)
        late = sum(
            max(0, opening - -load // len(group) - due)
            for load, due in zip(loads, dues, strict=True)
        )
        weight = min(jobs[job].tardiness for job in members)
        gain = max(gain, weight * late - sum(own[job] for job in members))
    return gain


def simple_bound(instance: Instance) -> float:
    """On ticks, from the earliest times and from loads. Infinite if the lags cannot hold."""
    jobs, sure = instance.jobs, _sure_jobs(instance)
    if any(not job.options and not job.optional for job in jobs):
        return float("inf")
    origin, running = 2 * len(jobs), set(sure)
    network = Network(origin + 1, instance.horizon)
    arcs = [arc for arc in instance.arcs if arc[0] >> 1 in running and arc[1] >> 1 in running]
    lags: list[tuple[int, int, int]] = []
    for index in sure:
        job = jobs[index]
        lags.append((2 * index, 2 * index + 1, min(option.least for option in job.options)))
        lags.append((origin, 2 * index, max(job.release, min(o.release for o in job.options))))
        if job.deadline < instance.horizon:
            network.limit(2 * index + 1, job.deadline)
        if all(option.rigid for option in job.options):
            lags.append((2 * index + 1, 2 * index, -max(option.most for option in job.options)))
    if not network.add_arcs(lags + arcs):
        return float("inf")
    earliest = network.times()
    bound = time_cost(instance, sure, earliest, regular_only=True)
    bound += _tardiness_bound(instance, sure, earliest)
    if instance.makespan:
        latest = max((earliest[2 * job + 1] for job in sure), default=0)
        bound += instance.makespan * max(0, load_bound(instance, earliest) - latest)
    for job in jobs:
        bound += min([option.cost for option in job.options] + [job.skip_cost] * job.optional)
    return bound
