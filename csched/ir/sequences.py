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
    runs: list[tuple[int, int, list[int]]] = [(NONE, 0, [])]  # who has the reset, its plain length
    family, times, fine = machine.initial_family, schedule.times, schedule.fine
    for batch in batches:
        before, family = family, instance.intervals[batch[0]].family
        entered = max(batch, key=placed.__contains__)
        if placed.get(entered, 0) >= reset.length * fine:
            runs.append((entered, machine.transitions.get((before, family), 0), []))
        runs[-1][2].append(entered)
    spared, count, since = {}, reset.count, reset.since * fine
    for entered, plain, run in (own for own in runs if own[2]):
        first, last = times[2 * run[0]], times[2 * run[-1] + 1]
        count, since = count + len(run), min(since, first)
        fits = count <= reset.most_count and last - since <= reset.most_time * fine
        if entered != NONE and fits and plain < reset.length:
            spared[entered] = plain * fine
        elif entered != NONE:
            count, since = len(run), first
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
