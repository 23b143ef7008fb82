"""Finds an instant whose direct moves form a circle of machines, however they are arranged."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from csched.ir.instance import Instance
from csched.ir.records import NONE, Mode, Schedule

START, END, DEPARTURE = range(3)
Moment = tuple[int, int]  # an interval, and one of those three


@dataclass(slots=True)
class Instant:
    """The direct moves of one instant."""

    moments: dict[Moment, None] = field(default_factory=dict)  # all that take part
    edges: set[tuple[int, int]] = field(default_factory=set)  # between machines, by handovers
    steps: list[tuple[int, int, int]] = field(default_factory=list)  # machine, reservoir, amount


def steps_at(instance: Instance, mode: Mode, side: int) -> list[tuple[int, int]]:
    """Those of a mode's steps at its start or its departure that are handed over."""
    steps = mode.at_start if side == START else mode.at_end
    return [step for step in steps if step[0] in instance.handed_over]


def _instants(instance: Instance, schedule: Schedule) -> Mapping[int, Instant]:
    intervals, choices, times = instance.intervals, enumerate(schedule.choices), schedule.times
    modes = {j: intervals[j].modes[choice] for j, choice in choices if choice != NONE}
    instants: dict[int, Instant] = defaultdict(Instant)
    for source, target, at_departure in instance.handovers:
        if source in modes and target in modes:
            edge = modes[source].machine, modes[target].machine
            time = schedule.departure(source) if at_departure else times[2 * source + 1]
            if time == times[2 * target] and NONE not in edge and edge[0] != edge[1]:
                instants[time].edges.add(edge)
                side = DEPARTURE if at_departure else END
                instants[time].moments |= {(source, side): None, (target, START): None}
    for j, mode in modes.items() if instance.handed_over else ():
        for side, time in ((START, times[2 * j]), (DEPARTURE, schedule.departure(j))):
            for reservoir, amount in steps_at(instance, mode, side):
                instants[time].steps.append((mode.machine, reservoir, amount))
                instants[time].moments[j, side] = None
    return instants


def _has_order(instant: Instant) -> bool:
    """Whether the machines can take turns so that each finds what it takes, and edges go forward.

    What has no machine, and what nobody gives, comes from outside.
    """
    nets: dict[int, Counter[int]] = {m: Counter() for edge in instant.edges for m in edge}
    outside: Counter[int] = Counter()
    balance: Counter[int] = Counter()
    for machine, reservoir, amount in instant.steps:
        balance[reservoir] += amount
        if machine != NONE:
            nets.setdefault(machine, Counter())[reservoir] += amount
        elif amount > 0:
            outside[reservoir] += amount
    outside += -balance
    seen: set[frozenset[int]] = set()
    open_ends = [(frozenset(nets), outside)]
    while open_ends:
        waiting, pool = open_ends.pop()
        blocked = {target for source, target in instant.edges if source in waiting}
        ready = [m for m in waiting - blocked if not -nets[m] - pool]
        if not waiting:
            return True
        # One that takes nothing may as well go now, and one that passes nothing on as well last.
        givers = {source for source, _ in instant.edges}.union(m for m in ready if +nets[m])
        choices = [m for m in ready if not -nets[m]][:1] or [m for m in ready if m in givers]
        for machine in choices or ready[:1]:
            if (rest := waiting - {machine}) not in seen:
                seen.add(rest)
                open_ends.append((rest, pool + nets[machine]))
    return False


def circles(instance: Instance, schedule: Schedule) -> Iterator[Instant]:
    return (own for own in _instants(instance, schedule).values() if not _has_order(own))
