"""Quick ways to solve a small plain project, which often do before any engine is built."""

from __future__ import annotations

from operator import add, le

from csched._core.projects.cutsets import search_cutsets
from csched._core.projects.forbidden_sets import search_forbidden_sets
from csched._core.projects.serial import serial_schedule
from csched.ir.instance import Instance
from csched.ir.kinds import Kind
from csched.ir.records import Schedule
from csched.ir.value import with_twins_in_order
from csched.runtime.incumbent import Incumbent

SERVES = frozenset({Kind.CUMULATIVE})
_PASSES = 9
_MOST_INTERVALS, _MOST_IN_TREES = 130, 64  # none of them can be stopped
_CUTSET_WORK, _FORBIDDEN_SET_WORK = 1_200_000, 400_000  # some three milliseconds, and one


def _offer(instance: Instance, incumbent: Incumbent, starts: list[int]) -> None:
    times = starts * 2
    times[::2] = starts
    times[1::2] = ends = list(map(add, starts, instance.mode_table["least"]))
    deadlines, makespan = instance.interval_table["deadline"], max(ends) if ends else 0
    if all(map(le, ends, deadlines)):
        schedule = Schedule([0] * len(ends), times, makespan)
        incumbent.offer(with_twins_in_order(instance, schedule) if instance.twins else schedule)


def settles(instance: Instance, incumbent: Incumbent) -> bool:
    """Offers schedules and bounds, where it applies. True if nothing is left to prove."""
    if not (instance.kinds <= SERVES and instance.makespan_alone) or instance.has_choices:
        return False
    intervals, modes = instance.interval_table, instance.mode_table
    capacities = [own.capacity.lowest for own in instance.cumulatives if not own.lead]
    if len(capacities) < len(instance.cumulatives) or intervals.size > _MOST_INTERVALS:
        return False
    project = modes["least"], modes["pulses"], capacities, instance.arcs
    releases, deadlines = intervals["release"], intervals["deadline"]
    if (first := serial_schedule(*project, releases, _PASSES)) is not None:
        incumbent.raise_bound(first[0])
        _offer(instance, incumbent, first[1])
    if incumbent.done or intervals.size > _MOST_IN_TREES:
        return incumbent.proved
    limit = int(min(incumbent.cutoff, instance.horizon))
    is_undated = not any(releases) and limit <= min(deadlines, default=0)
    found = search_cutsets(*project, limit, _CUTSET_WORK) if is_undated else None
    is_whole, starts = found or search_forbidden_sets(
        *project, releases, deadlines, limit, _FORBIDDEN_SET_WORK
    )
    if starts is not None:
        _offer(instance, incumbent, starts)
    if is_whole:
        incumbent.close()
    return incumbent.proved
