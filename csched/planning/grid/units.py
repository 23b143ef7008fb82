"""Rows that give a unit one batch at a time, with its setups and changeovers."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from itertools import product

from csched.planning.grid.slots import Grid, Slot
from csched.planning.index import PlantIndex
from csched.runtime.highs import ONE, Program, Terms, summed


def _has_short_cuts(index: PlantIndex, unit: str, slots: list[Slot]) -> bool:
    """Whether a batch in between can take less time than the changeover that it avoids."""
    options = {slot.option for slot in slots}
    return any(
        index.changeover(unit, a, b) > index.changeover(unit, a, option.task.family)
        + option.setup + option.shortest + index.changeover(unit, option.task.family, b)
        for (a, b), option in product(index.successions(unit), options)
    )  # fmt: skip


def keep_changeovers(
    program: Program,
    index: PlantIndex,
    grid: Grid,
    name: str,
    slots: list[Slot],
    leaving: list[Slot],
) -> None:
    """As gaps, on a unit that does not place them. Each batch ends with one of the `leaving`."""
    unit = index.plant.units[name]
    ends: dict[tuple[str | None, int], Terms] = defaultdict(list)
    begins: dict[int, list[Slot]] = defaultdict(list)
    for slot in leaving:
        ends[slot.option.task.family, slot.end].append((slot.count, 1))
    for slot in slots:
        begins[slot.start - grid.up(slot.option.setup)].append(slot)
    opening = (unit.last_family, grid.down(float(unit.ready))), [(ONE, 1.0)]
    has_short_cuts = _has_short_cuts(index, name, slots)
    for (family, end), ending in (opening, *ends.items()):
        times = ((to, index.changeover(name, family, to)) for to in index.families_on[name])
        gaps = {to: grid.up(time) for to, time in times if time < math.inf}
        between: list[Slot] = []
        for point in range(end, min(end + max(gaps.values(), default=0), grid.last + 1)):
            early = [s for s in begins[point] if point - end < gaps.get(s.option.task.family, 0)]
            if early:
                excuses = [(slot.count, -1.0) for slot in between if slot.end <= point]
                program.row([*ending, *summed(slot.count for slot in early), *excuses], high=1)
            between += begins[point] if has_short_cuts else ()


def keep_unit(
    program: Program,
    index: PlantIndex,
    grid: Grid,
    name: str,
    slots: list[Slot],
    running: list[int],
    stopped: Mapping[int, Terms],
    changing: Mapping[int, Terms],
    holding: Mapping[int, Terms],
) -> None:
    """`running` has a column for each step before the makespan.

    The last three have, by step, the maintenance, the placed changeovers and the held batches.
    """
    taken: dict[int, Terms] = defaultdict(list, {k: [*terms] for k, terms in changing.items()})
    working: dict[int, Terms] = defaultdict(list)
    for slot in slots:
        for point in range(slot.start - grid.up(slot.option.setup), min(slot.end, grid.last + 1)):
            taken[point].append((slot.count, 1))
            if point >= slot.start and point in stopped:
                working[point].append((slot.count, 1))
    for point, terms in taken.items():
        program.at_most(terms, [(running[max(point, 0)], 1)])
    for point, terms in holding.items():
        program.row([*terms, *taken[point]], high=1)
    for point, terms in stopped.items():
        program.row([*terms, *working[point], *holding.get(point, ())], high=1)
