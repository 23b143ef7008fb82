"""What a schedule has on each machine, in order."""

from __future__ import annotations

from dataclasses import replace

from csched.ir.instance import Instance
from csched.ir.records import NONE, Machine, Reset, Schedule


def sequences_in(instance: Instance, schedule: Schedule) -> dict[int, list[list[int]]]:
    """By machine, its batches in order. Most have one interval.

    Of the zero-length ones at one instant, that with a placed transition is first, and the rest go
    by their numbers.
    """
    intervals, times = instance.intervals, schedule.times
    entered = {interval for interval, _, _ in schedule.transitions}
    rows = sorted(
        (times[2 * j], times[2 * j + 1], schedule.departure(j), j not in entered, j, choice)
        for j, choice in enumerate(schedule.choices)
        if choice != NONE
    )
    batches: dict[int, dict[object, list[int]]] = {}
    for start, end, *_, j, choice in rows:
        if (mode := intervals[j].modes[choice]).machine != NONE:
            key = (start, end, intervals[j].batch_family) if mode.batch_size else j
            batches.setdefault(mode.machine, {}).setdefault(key, []).append(j)
    return {machine: list(own.values()) for machine, own in batches.items()}


def _spared(
    instance: Instance, schedule: Schedule, machine: Machine, reset: Reset, batches: list[list[int]]
) -> dict[int, int]:
    """By interval, the plain length of the transition before it, where no reset is needed."""
    placed = {interval: end - start for interval, start, end in schedule.transitions}
    runs: list[tuple[int, int, list[int]]] = []  # who has the reset, the plain length, the run
    family = machine.initial_family
    for batch in batches:
        before, family = family, instance.intervals[batch[0]].family
        entered = max(batch, key=placed.__contains__)
        if not runs or placed.get(entered, 0) >= reset.length * schedule.fine:
            runs.append((entered, machine.transitions.get((before, family), 0), []))
        runs[-1][2].append(entered)
    spared, (_, _, run), times = {}, runs[0], schedule.times
    for entered, plain, following in runs[1:]:
        span = times[2 * following[-1] + 1] - times[2 * run[0]]
        fits = len(run + following) <= reset.most_count and span <= reset.most_time * schedule.fine
        if fits and plain < reset.length:
            spared[entered], following = plain * schedule.fine, run + following
        run = following
    return spared


def without_needless_resets(instance: Instance, schedule: Schedule) -> Schedule:
    """A search keeps those that cost it nothing. The value is left as it was, and may fall."""
    spared: dict[int, int] = {}
    for index, batches in sequences_in(instance, schedule).items():
        machine = instance.machines[index]
        spans = {tuple(schedule.times[2 * own[0] : 2 * own[0] + 2]) for own in batches}
        if machine.reset and len(spans) == len(batches):  # else times do not tell the order
            spared |= _spared(instance, schedule, machine, machine.reset, batches)
    kept = (
        (interval, start, start + spared[interval] if interval in spared else end)
        for interval, start, end in schedule.transitions
    )
    return replace(schedule, transitions=[own for own in kept if own[1] < own[2]])
