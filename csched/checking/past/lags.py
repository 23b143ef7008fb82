"""A lag with begun work lapses as far as nothing can keep it any more."""

from __future__ import annotations

from collections.abc import Container, Mapping
from dataclasses import replace

from csched.checking.placed import Placed
from csched.checking.timing import route_faults, transfer_time
from csched.model.numbers import Number
from csched.model.plant_records import Range
from csched.model.problem import Problem
from csched.model.records import Activity, Lag


def allowed_ways(
    problem: Problem, lag: Lag, begun: Placed, other: Activity
) -> set[tuple[int, str | None]]:
    """The modes and units that a lag's pipes leave to its other activity."""

    def allows(unit: str | None) -> bool:
        source, target = (begun.unit, unit) if begun.name == lag.source else (unit, begun.unit)
        return not any(route_faults(problem, lag, source, target))

    ways = ((k, unit) for k, mode in enumerate(other.modes) for unit in mode.units or (None,))
    return {way for way in ways if allows(way[1])}


def eased(
    problem: Problem,
    lag: Lag,
    activities: Mapping[str, Activity],
    past: Mapping[str, Placed],
    ends: Mapping[str, Range],
    leaves: Mapping[str, Range],
    now: Number,
    slack: Number,
    optional: Container[str],
) -> Lag:
    """For a lag between two single copies. `ends` and `leaves` have the begun events that are open.

    Activities that are `optional` belong to an alternative that is still open.
    """

    def times(name: str, event: str) -> Range:
        if name not in past:
            return now + (event != "start") * min(m.least for m in activities[name].modes), None
        item = past[name]
        if event == "leave":
            return leaves.get(name) or (times(name, "end") if name in ends else (item.leaves,) * 2)
        return ends.get(name, (item.end, item.end)) if event == "end" else (item.start, item.start)

    waiting = [activities[name] for name in (lag.source, lag.target) if name not in past]
    if len(waiting) == 2:
        return lag
    other = lag.target if lag.source in past else lag.source
    if waiting and (waiting[0].skip_cost is not None or other in optional):
        return lag  # leaving it out keeps the rule
    first, second = lag.type.split("-")
    source, target = times(lag.source, first), times(lag.target, second)
    begun = past.get(lag.source) or past[lag.target]
    ways = allowed_ways(problem, lag, begun, waiting[0]) if waiting else set()
    units = [unit for _, unit in ways] if waiting else [past[lag.target].unit]
    pairs = (
        (begun.unit, unit) if begun.name == lag.source else (unit, begun.unit) for unit in units
    )
    transfer = min((transfer_time(problem, lag, *pair) for pair in pairs), default=0)
    least = None if lag.min is None else lag.min + transfer
    if least is not None and target[1] is not None and target[1] - source[0] + slack < least:
        lag = replace(lag, min=None)
    elif not waiting:
        lag = replace(lag, min=least)
    if lag.max is not None and source[1] is not None and target[0] - source[1] - slack > lag.max:
        lag = replace(lag, max=None)
    return lag if ways else replace(lag, piped=False, same_unit=None)
