"""What keeps a pinned or frozen row from its place, whatever the other work does."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from csched.checking.judge import verdict_of
from csched.model.numbers import Number, exact
from csched.model.plan import Downtime, Plan
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.result import Result, ScheduledActivity

# The rules that no further work could mend, the plainest first.
_FIRM = (
    "mode",
    "break",
    "maintenance",
    "release",
    "deadline",
    "horizon",
    "unit",
    "resource",
    "lag",
)


def _as_long_as_planned(entry: ScheduledActivity) -> ScheduledActivity:
    """Whoever moves a pin edits its start, and seldom its end."""
    length = entry.planned_duration
    return entry if length is None else replace(entry, end=entry.start + length, leaves=None)


def _cannot_yield(plant: Plant, stop: Downtime, now: Number) -> bool:
    """Whether it has begun, or its window is too short to take it elsewhere."""
    job = plant.maintenance.get(stop.name)
    if job is None or exact(stop.start) < now:
        return True
    return job.window[1] is not None and job.window[1] - job.window[0] < 2 * job.duration


def obstacles(
    problem: Problem | Plant, result: Result, now: Number, rows: Mapping[str, ScheduledActivity]
) -> dict[str, str]:
    """By name, a rule that it breaks with only the result's past and the other `rows` beside it."""
    past = (entry for entry in result.activities if exact(entry.start) < now)
    alone = replace(result, activities=(*past, *map(_as_long_as_planned, rows.values())))
    if isinstance(problem, Plant) and isinstance(alone, Plan):
        stops = (stop for stop in alone.maintenance if _cannot_yield(problem, stop, now))
        alone = replace(alone, maintenance=tuple(stops))
    faults = [fault for fault in verdict_of(problem, alone).violations if fault.rule in _FIRM]
    faults.sort(key=lambda fault: _FIRM.index(fault.rule), reverse=True)
    return {name: fault.message for fault in faults for name in fault.activities}
