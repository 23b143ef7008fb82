"""Rows that let a finished batch stay in its unit, with its outputs, until it leaves."""

from __future__ import annotations

from collections import defaultdict

from csched.planning.columns import output_terms
from csched.planning.grid.slots import Grid, Slot
from csched.runtime.highs import Program, Terms, summed


def _like(program: Program, slot: Slot, count: int, point: int) -> Slot:
    option, amount = slot.option, program.column()
    program.between([(amount, 1)], [(count, 1)], option.least, slot.most)
    outputs = output_terms(program, option, amount)
    return Slot(option, slot.most, count, amount, outputs, point, point)


def _contents(slots: list[Slot], free: list[str]) -> list[Terms]:
    made = ([term for slot in slots for term in slot.outputs[name]] for name in free)
    return [summed(slot.count for slot in slots), summed(slot.amount for slot in slots), *made]


def add_departures(
    program: Program, grid: Grid, slots: list[Slot], holding: dict[int, Terms]
) -> list[Slot]:
    """For the slots of one option: what may leave at each point. Adds its stays to `holding`.

    A unit has one batch at a time, so the sums that flow from point to point are that batch.
    """
    largest = max(slots, key=lambda slot: slot.most)
    longest = grid.down(largest.option.hold)
    free = [name for name, own in largest.option.task.outputs.items() if own.least < own.most]
    ending: dict[int, list[Slot]] = defaultdict(list)
    for slot in slots:
        ending[slot.end].append(slot)
    departures: list[Slot] = []
    stays: list[Slot] = []
    for point in range(min(ending), grid.last + 1):
        there, stays = [*stays, *ending[point]], []
        departures.append(_like(program, largest, program.binary(), point))
        if point < grid.last or grid.is_open:
            stays = [_like(program, largest, program.column(0, 1), point)]
            holding[point].append((stays[0].count, 1))
        after = _contents([*stays, departures[-1]], free)
        for left, right in zip(_contents(there, free), after, strict=True):
            program.equal(left, right)
        if stays and longest <= point:
            recent = (slot for end in range(point + 1 - longest, point + 1) for slot in ending[end])
            program.at_most([(stays[0].count, 1)], summed(slot.count for slot in recent))
    return departures
