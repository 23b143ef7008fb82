"""Changeovers that are work of their own: a result lists them, and each has its place and needs."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

from csched.checking._loops import above, below, with_more_times
from csched.checking.breaks import BreakFinder, breaks_touching
from csched.checking.loads import setup_of
from csched.checking.placed import Placed, Violation, outside
from csched.model.clock import Clock
from csched.model.numbers import Number, exact
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.records import Mode, Unit
from csched.model.result import ScheduledChangeover

WORK_PREFIX = "changeover before "  # the name under which one holds its resources


def listed_length(item: Placed) -> Number:
    return item.changeover[1] - item.changeover[0] if item.changeover else 0


def _violation(rule: str, unit: str | None, name: str, text: str) -> Violation:
    return Violation(rule, f'on unit "{unit}", the changeover before "{name}" {text}', (name,))


def attach_changeovers(
    problem: Problem | Plant,
    by_name: Mapping[str, Placed],
    changeovers: Iterable[ScheduledChangeover],
) -> list[Violation]:
    """Sets each as the `changeover` of its activity. Gives the faults of those that have none."""
    violations = []
    for entry in changeovers:
        item, unit = by_name.get(entry.before), problem.units.get(entry.unit)
        if unit is None:
            text = "is listed, but the file has no such unit"
        elif item is None:
            text = "is listed, but no such activity is scheduled"
        elif item.unit != entry.unit:
            text = f"is listed, but that runs on {item.unit or 'no unit'}"
        elif not unit._places_changeovers:
            text = "is listed, but the unit has no changeover_uses, changeover_calendar or cleaning"
        elif item.changeover is not None:
            text = "is listed twice"
        elif not (math.isfinite(entry.start) and math.isfinite(entry.end)):
            text = "has a time that is not a finite number"
        elif entry.end <= entry.start:
            text = f"runs {problem._clock.span(entry.start, entry.end)}, so it has no length"
        else:
            item.changeover = exact(entry.start), exact(entry.end)
            continue
        violations.append(_violation("changeover", entry.unit, entry.before, text))
    return violations


def changeover_fault(
    unit: Unit, item: Placed, time: Number, free: Number, slack: Number, clock: Clock
) -> str | None:
    """What is wrong with the one before an activity, given its table's time and the unit's."""
    if item.changeover is None:
        return f"takes {clock.length(time)}, but is not listed" if time else None
    (start, end), length = item.changeover, listed_length(item)
    cleaning = max(time, unit.cleaning.duration if unit.cleaning else 0)
    if all(outside(length, (due, due), slack) for due in (time, cleaning)):
        if not cleaning:
            return "is listed, but none is needed there"
        other = f", or {clock.length(cleaning)} as a cleaning" if cleaning > time else ""
        return f"lasts {clock.length(length)}, but must last {clock.length(time)}{other}"
    if below(start, free, slack):
        return (
            f"starts at {clock.moment(start)}, but the unit is free only from {clock.moment(free)}"
        )
    if above(end, latest := item.start - setup_of(unit, item), slack):
        what = "the activity" if latest == item.start else "its setup"
        return f"ends at {clock.moment(end)}, but {what} starts at {clock.moment(latest)}"
    return None


def check_changeover_times(
    problem: Problem | Plant, placed: list[Placed], slack: Number
) -> list[Violation]:
    """Each starts on a tick, and keeps out of the breaks of its unit's `changeover_calendar`."""
    violations, finder = [], None
    for item in with_more_times(placed):
        if item.changeover is None or item.unit is None:
            continue
        (start, end), finder = item.changeover, finder or BreakFinder(problem)
        if not slack and problem._ticks_per_unit % start.denominator:
            text = f"starts at {problem._clock.moment(start)}, between two ticks"
            violations.append(_violation("tick", item.unit, item.name, text))
        calendars = finder.of(problem.units[item.unit].changeover_calendar)
        for low, high in breaks_touching(calendars, start, end):
            if min(high, end) - max(low, start) > slack:
                text = f"runs into the break {problem._clock.span(low, high)}"
                violations.append(_violation("changeover", item.unit, item.name, text))
                break
    return violations


def changeover_work(problem: Problem | Plant, placed: list[Placed]) -> list[Placed]:
    """The changeovers before these activities that use resources, as work on no unit."""
    work, modes = [], {}
    for item in with_more_times(placed):
        if item.changeover and item.unit and (uses := problem.units[item.unit].changeover_uses):
            if item.unit not in modes:
                modes[item.unit] = Mode(0, None, uses=uses)
            name = WORK_PREFIX + item.name
            work.append(Placed(name, item.activity, modes[item.unit], None, *item.changeover))
    return work
