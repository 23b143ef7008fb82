"""Reads jobs from the lags: the intervals that they tie together, and the steps between those."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import fmean

from csched.ir.records import NEVER, NONE
from csched.solvers.local.prepared import PreparedInstance

_MOST_CROSSING = 0.15  # of the steps from one machine to another


@dataclass(slots=True)
class Operation:
    """An interval in its job, with its lags from the operation before it."""

    interval: int
    least_lag: int = -NEVER
    most_lag: int = NEVER
    is_held: bool = False  # the lags to the next count from its departure
    # Its other lags: (0 for its start or 1 for its end, an event of the job, least).
    links: list[tuple[int, int, int]] = field(default_factory=list)


def jobs_of(prepared: PreparedInstance) -> list[list[Operation]] | None:
    """None if the lags cannot hold, or if one from a departure leads past the next operation."""
    instance, ranks = prepared.instance, prepared.priorities
    if ranks is None:
        return None
    jobs: dict[int, list[Operation]] = defaultdict(list)
    places = [0] * instance.size
    levels, earliest, orders = prepared.components, ranks.earliest, prepared.orders
    for j in sorted(range(instance.size), key=lambda j: (levels[j], *earliest[2 * j : 2 * j + 2])):
        places[j] = len(jobs[orders[j]])
        jobs[orders[j]].append(Operation(j))
    implied: dict[tuple[int, int], int] = {}  # by arc, the most that follows from a departure's lag
    for source, target, least, most, extras, weight in instance.departure_lags:
        if extras or weight or orders[source] != orders[target]:
            return None
        if places[target] != places[source] + 1 or not 0 <= least <= most:
            return None
        before, own = jobs[orders[source]][places[source] : places[target] + 1]
        before.is_held, own.most_lag = True, min(own.most_lag, most)
        own.least_lag = max(own.least_lag, least)
        hold = max(mode.hold for mode in prepared.modes[source])
        implied[2 * target, 2 * source + 1] = -own.most_lag - hold
    for source, target, least in instance.arcs:
        job, first, second = jobs[orders[source >> 1]], places[source >> 1], places[target >> 1]
        is_end_to_start = source & 1 and not target & 1
        if is_end_to_start and second == first + 1 and (least >= 0 or not job[first].is_held):
            job[second].least_lag = max(job[second].least_lag, least)
        elif target & 1 and not source & 1 and first == second + 1 and not job[second].is_held:
            job[first].most_lag = min(job[first].most_lag, -least)
        elif least > implied.get((source, target), -NEVER):
            job[second].links.append((target & 1, 2 * first + (source & 1), least))
    for job in jobs.values():
        if any(own.least_lag > own.most_lag for own in job):
            return None
    return list(jobs.values())


def flow_one_way(prepared: PreparedInstance, jobs: list[list[Operation]]) -> bool:
    """Whether nearly all jobs pass the machines in one order, so that one list can serve all."""
    routes = [
        [
            own
            for step in job
            if (own := {m.machine for m in prepared.modes[step.interval]} - {NONE})
        ]
        for job in jobs
    ]
    places: dict[int, list[float]] = defaultdict(list)
    for route in routes:
        for place, machines in enumerate(route):
            for machine in machines:
                places[machine].append((place + 0.5) / len(route))
    stages = {machine: fmean(own) for machine, own in places.items()}
    crossings = [
        first != second
        and fmean(map(stages.__getitem__, first)) >= fmean(stages[m] for m in second)
        for route in routes
        for first, second in pairwise(route)
    ]
    return bool(stages) and sum(crossings) <= _MOST_CROSSING * len(crossings)
