"""A bound on the makespan or the largest tardiness, from each capacity's preemptive schedule.

Each interval has a head before it and a tail after it. A group of machines, or a cumulative, counts
as one machine that is as fast as all of it and may switch work at will. Jackson's rule, the longest
tail first, is optimal for that.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterator, Mapping

from csched._core.temporal import Network
from csched.ir.instance import Instance
from csched.ir.records import NONE
from csched.solvers.bounds.simple import machines_of, sure_intervals, sure_lags

_MOST_GROUPS = 100

Work = tuple[int, int, int]  # head, amount and tail


def tails(instance: Instance, last: Mapping[int, int]) -> dict[int, int]:
    """By interval that leads to one of `last`, the least time from its end to the finish.

    `last` gives that time for some that are sure to run. The lags must hold.
    """
    # No path can lift an event from 0 to near this, so those above half of it lead to the finish.
    level = 4 * (instance.horizon + max(map(abs, last.values()), default=0) + 1)
    finish = 2 * instance.size
    network = Network(finish + 1)
    arcs = [(finish, 2 * j + 1, level + time) for j, time in last.items()]
    arcs += [(target, source, least) for source, target, least in reversed(sure_lags(instance))]
    times = network.times()[1::2] if network.add_arcs(arcs) else []
    return {j: time - level for j, time in enumerate(times) if 2 * time > level}


def _preemptive_finish(work: list[Work], speed: int) -> int:
    waiting = sorted(work, reverse=True)
    begun: list[tuple[int, int]] = []
    now = finish = waiting[-1][0] * speed  # in parts of a tick
    finish += min(tail for _, _, tail in work) * speed
    while waiting or begun:
        if not begun:
            now = max(now, waiting[-1][0] * speed)
        while waiting and waiting[-1][0] * speed <= now:
            _, amount, tail = waiting.pop()
            heapq.heappush(begun, (-tail, amount))
        key, amount = heapq.heappop(begun)
        done = min(amount, waiting[-1][0] * speed - now) if waiting else amount
        now += done
        if done < amount:
            heapq.heappush(begun, (key, amount - done))
        else:
            finish = max(finish, now - key * speed)
    return -(-finish // speed)


def _work_by_capacity(
    instance: Instance, earliest: list[int], after: Mapping[int, int]
) -> Iterator[tuple[list[Work], int]]:
    confined: dict[frozenset[int], list[Work]] = defaultdict(list)
    energies: list[list[Work]] = [[] for _ in instance.cumulatives]
    for j in (j for j in sure_intervals(instance) if j in after):
        modes, head = instance.intervals[j].modes, earliest[2 * j]
        if NONE not in (machines := machines_of(instance.intervals[j])):
            # A setup may come before the head.
            lead = min(mode.setup for mode in modes)
            work = min(mode.least for mode in modes) + lead
            confined[machines].append((head - lead, work, after[j]))
        for key, _ in modes[0].pulses:
            energy = min(dict(mode.pulses).get(key, 0) * mode.least for mode in modes)
            energies[key].append((head, energy, after[j]))
    groups = sorted(confined, key=lambda machines: -len(confined[machines]))[:_MOST_GROUPS]
    for group in {*groups, frozenset().union(*confined)}:
        yield (
            [w for machines, own in confined.items() if machines <= group for w in own],
            len(group),
        )
    for cumulative, own in zip(instance.cumulatives, energies, strict=True):
        yield own, cumulative.capacity.highest


def preemptive_bound(instance: Instance, earliest: list[int], after: Mapping[int, int]) -> int:
    """On the finish that the tails in `after` lead to, or 0."""
    loads = _work_by_capacity(instance, earliest, after)
    return max([0, *(_preemptive_finish(work, speed) for work, speed in loads if work and speed)])
