"""An instance without its breaks, where all work may end before the first of them."""

from __future__ import annotations

from dataclasses import replace

from csched._core.calendar import Calendar
from csched.ir.records import NEVER, Mode
from csched.solvers.bounds.simple import load_bound
from csched.solvers.local.prepared import PreparedInstance


def _first_break(calendar: Calendar) -> int:
    time = 0
    while time <= calendar.last_change and (piece := calendar.piece(time))[2]:
        time = piece[1]
    return time if time <= calendar.last_change else NEVER


def _plain(mode: Mode) -> Mode:
    return replace(mode, calendar=None, preemptive=False, members=tuple(map(_plain, mode.members)))


def without_breaks(prepared: PreparedInstance) -> tuple[PreparedInstance, int] | None:
    """With the time of the first. None if there is none, or if the loads alone reach past it."""
    instance, ranks = prepared.instance, prepared.priorities
    calendars = filter(None, set(instance.mode_table.get("calendar", ())))
    first = min(map(_first_break, calendars), default=NEVER)
    if ranks is None or first >= NEVER:
        return None
    if first < max(*ranks.earliest, load_bound(instance, ranks.earliest)):
        return None
    intervals = [replace(own, modes=[*map(_plain, own.modes)]) for own in instance.intervals]
    return PreparedInstance(instance.with_intervals(intervals)), first
