"""A first schedule and a bound for a plain project, which often meet before any engine is built."""

from __future__ import annotations

from csched._core.construct.serial import serial_schedule
from csched.ir.instance import Instance
from csched.ir.kinds import Kind
from csched.ir.records import Schedule
from csched.ir.value import with_twins_in_order
from csched.runtime.incumbent import Incumbent

SERVES = frozenset({Kind.CUMULATIVE})
_PASSES = 9
_MOST_INTERVALS = 130  # it takes quadratic time, and cannot be stopped


def settles(instance: Instance, incumbent: Incumbent) -> bool:
    """Offers both, where it applies. True if they meet."""
    if not (instance.kinds <= SERVES and instance.makespan_alone) or instance.has_choices:
        return False
    intervals, modes = instance.interval_table, instance.mode_table
    capacities = [own.capacity.lowest for own in instance.cumulatives if not own.lead]
    if len(capacities) < len(instance.cumulatives) or intervals.size > _MOST_INTERVALS:
        return False
    columns = modes["least"], intervals["release"], modes["pulses"]
    if (found := serial_schedule(*columns, capacities, instance.arcs, _PASSES)) is None:
        return False
    bound, makespan, times = found
    incumbent.raise_bound(instance.makespan * bound)
    deadlines = intervals["deadline"]
    if makespan <= min(deadlines, default=0) or all(map(int.__le__, times[1::2], deadlines)):
        schedule = Schedule([0] * len(deadlines), times, instance.makespan * makespan)
        incumbent.offer(with_twins_in_order(instance, schedule) if instance.twins else schedule)
    return incumbent.proved
