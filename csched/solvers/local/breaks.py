"""An instance without breaks and dips in capacity, and whether all work may end before them."""

from __future__ import annotations

from dataclasses import replace

from csched._core.steps import Steps
from csched.ir.records import NEVER, Mode
from csched.solvers.bounds.simple import load_bound
from csched.solvers.local.prepared import PreparedInstance

_TO_GAIN = 0.06  # of the last end, by a search that has had its trial


def _first_dip(steps: Steps, level: int) -> int:
    """When they first leave a level."""
    time = 0
    while time <= steps.last_change and (piece := steps.piece(time))[2] == level:
        time = piece[1]
    return time if time <= steps.last_change else NEVER


def break_in_reach(prepared: PreparedInstance) -> int | None:
    """The time of the first. None if there is none, or if the loads alone reach past it."""
    instance, ranks = prepared.instance, prepared.priorities
    modes = (mode for own in prepared.modes for mode in own)
    calendars = {mode.calendar for mode in modes} if "calendar" in instance.mode_table else ()
    dips = [_first_dip(own, 1) for own in calendars if own is not None]
    dips += (_first_dip(own.capacity, own.capacity.highest) for own in instance.cumulatives)
    if ranks is None or (first := min(dips, default=NEVER)) >= NEVER:
        return None
    return None if first < max(*ranks.earliest, load_bound(instance, ranks.earliest)) else first


def may_end_before(first_break: int, last_end: int) -> bool:
    return last_end <= (1 + _TO_GAIN) * first_break


def without_breaks(prepared: PreparedInstance, with_pulses: bool = True) -> PreparedInstance:
    """Its modes are numbered alike."""
    instance = prepared.instance

    def plain(mode: Mode) -> Mode:
        members = tuple(map(plain, mode.members))
        pulses = mode.pulses if with_pulses else mode.pulses[-1:] if members else ()
        return replace(mode, calendar=None, preemptive=False, pulses=pulses, members=members)

    intervals = [replace(own, modes=[*map(plain, own.modes)]) for own in instance.intervals]
    levels = [replace(c, capacity=Steps([0], [c.capacity.highest])) for c in instance.cumulatives]
    return PreparedInstance(instance.with_intervals(intervals, cumulatives=levels))
