"""Crews of changeovers, cleanings, holds, loads and swaps that do not do what they seem to."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

from csched.model.audit.effects import first_of
from csched.model.audit.moments import KINDS
from csched.model.calendars import Calendar
from csched.model.doubts import Doubt
from csched.model.numbers import Number, show
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.records import LEAVE_START, Mode, Unit


def _of_unit(name: str, key: str, cause: str) -> Doubt:
    return Doubt(("units", name, key), f'unit "{name}": {key}: {cause}')


def _of_activity(name: str, key: str, cause: str, section: str = "activities") -> Doubt:
    return Doubt((section, name, key), f'{KINDS[section]} "{name}": {key}: {cause}')


def _longest_changeover(unit: Unit) -> Number:
    times = (entry.time or 0 for row in unit.changeovers.values() for entry in row.values())
    return max([unit.cleaning.duration if unit.cleaning else 0, *times])


def _idle_keys(units: Mapping[str, Unit]) -> Iterator[Doubt]:
    for name, unit in units.items():
        key = "changeover_uses" if unit.changeover_uses else "changeover_calendar"
        if getattr(unit, key) and not _longest_changeover(unit):
            cause = "this has no effect, since no changeover or cleaning of the unit takes any time"
            cure = 'Give it "changeovers" or "cleaning"' + ": a setup is neither" * bool(unit.setup)
            yield _of_unit(name, key, f"{cause}. {cure}")


def _instant_cleanings(units: Mapping[str, Unit]) -> Iterator[Doubt]:
    for name, unit in units.items():
        if unit.cleaning and not unit.cleaning.duration:
            cause = "it takes no time, so the unit counts as cleaned before all its work"
            yield _of_unit(name, "cleaning", f'{cause}. Give its "duration"')


def _short_crews(problem: Problem | Plant, units: Mapping[str, Unit]) -> Iterator[Doubt]:
    for name, unit in units.items():
        for resource, use in unit.changeover_uses.items() if _longest_changeover(unit) else ():
            most = max((level for _, level in problem.resources[resource].capacity), default=use)
            if use > most:
                cause = f'"{resource}" never has more than {show(most)}, so the unit can never '
                cure = f"change over. Raise the capacity to {show(use)}, or use less"
                yield _of_unit(name, "changeover_uses", cause + cure)


def _longest_opening(pattern: Calendar) -> Number | None:
    """Once its breaks repeat. None if they do not."""
    spans = [(low, high) for low, high in pattern.breaks if low < high]
    if not (period := pattern.period) or not spans:
        return None
    turns = sorted((low % period + k * period, high - low) for low, high in spans for k in range(3))
    longest: Number = 0
    closed_until = turns[0][0]
    for low, length in turns:
        if low >= 2 * period:  # by then every earlier break that reaches so far has been seen
            longest = max(longest, low - closed_until)
        closed_until = max(closed_until, low + length)
    return longest


def _short_shifts(problem: Problem | Plant, units: Mapping[str, Unit]) -> Iterator[Doubt]:
    for name, unit in units.items():
        openings = map(_longest_opening, problem._patterns_of(unit.changeover_calendar))
        opening = min((own for own in openings if own is not None), default=None)
        if opening is not None and (longest := _longest_changeover(unit)) > opening:
            cause = f"it is open for {show(opening)} at a time, but a changeover or cleaning takes "
            cure = f"{show(longest)} and cannot pause. Name a calendar with longer hours"
            yield _of_unit(name, "changeover_calendar", cause + cure)


def _outlasting_work(problem: Problem | Plant) -> Iterator[Doubt]:
    """`every_time` binds a single activity too."""
    section = "tasks" if isinstance(problem, Plant) else "activities"
    for name, item in getattr(problem, section).items():
        for mode, unit in ((own, unit) for own in item.modes for unit in own.units):
            cleaning = problem.units[unit].cleaning
            if cleaning is None or (most := cleaning.every_time) is None:
                continue
            if isinstance(mode, Mode):
                least = mode.least
            else:
                least = mode.duration[0] + mode.duration_per_amount * mode.batch[0]
            if least > most:
                cause = f'{KINDS[section]} "{name}" takes {show(least)}, so it can never run there'
                cure = f"Raise every_time from {show(most)}, or use every_batches"
                yield _of_unit(unit, "cleaning", f"{cause}. {cure}")


def _can_share(modes: list[Mode]) -> bool:
    """Whether two of them may last as long as each other."""
    pairs = pairwise(sorted(modes, key=lambda mode: mode.least))
    return any(a.most is None or a.most >= b.least or a.interruptible for a, b in pairs)


def _lone_loads(problem: Problem) -> Iterator[Doubt]:
    work: dict[str, dict[str, list[Mode]]] = {
        name: defaultdict(list) for name, unit in problem.units.items() if unit.load
    }
    for item in problem.activities.values() if work else ():
        for mode, unit in ((own, unit) for own in item.modes for unit in own.units):
            if unit in work:
                work[unit][item.family] += [mode] * min(2, len(item.copies))
    for name, families in work.items():
        if sum(map(len, families.values())) < 2 or any(map(_can_share, families.values())):
            continue
        if all(len(modes) < 2 for modes in families.values()):
            cause = (
                'no two of its activities have one "family", so none share a load. Give them one'
            )
        else:
            cause = "a load ends together, and no two of a family can last as long. Give each "
            cause += "duration as [least, most]"
        yield _of_unit(name, "load", cause)


def _idle_sizes(problem: Problem) -> Iterator[Doubt]:
    for name, item in problem.activities.items():
        sized = [mode for mode in item.modes if mode.size != 1]
        if sized and not any(problem.units[unit].load for mode in sized for unit in mode.units):
            cause = 'this has no effect, since none of its units has a "load". Give one its load'
            yield _of_activity(name, "size", cause)


def _idle_holds(problem: Problem) -> Iterator[Doubt]:
    held = {n: a for n, a in problem.activities.items() if any(m.hold != 0 for m in a.modes)}
    lags = [(k, lag) for k, lag in enumerate(problem.lags) if lag.type == LEAVE_START]
    for number, lag in () if held else lags:
        if lag.max is not None:
            cause = 'nothing has a "hold", so this is an end-start lag and blocks no unit'
            cure = f'Give "{lag.source}" a hold'
            yield Doubt(("lags", number, "type"), f"lag {number + 1}: type: {cause}. {cure}")
    sources = {lag.source for _, lag in lags}
    for name, item in held.items():
        if sources.isdisjoint((name, *item.copies)) and not any(m.produces for m in item.modes):
            cause = "this has no effect, since it produces nothing and no lag counts from its "
            yield _of_activity(name, "hold", cause + f"leaving. Give one type: {LEAVE_START}")


def _idle_task_holds(plant: Plant) -> Iterator[Doubt]:
    for name, task in plant.tasks.items():
        is_timed = all(output.after is not None for output in task.outputs.values())
        if task.outputs and is_timed and any(mode.hold != 0 for mode in task.modes):
            cause = 'this has no effect, since an output with "after" does not wait. Leave that out'
            yield _of_activity(name, "hold", cause, "tasks")


def _idle_swaps(problem: Problem | Plant) -> Iterator[Doubt]:
    lags = problem.lags if isinstance(problem, Problem) else ()
    is_direct = any(lag.max == 0 and lag.type in ("end-start", LEAVE_START) for lag in lags)
    if not (problem.swaps or is_direct or any(m.max == 0 for m in problem.materials.values())):
        cause = "this has no effect, since nothing moves directly from one unit to another"
        ways = "a material" if isinstance(problem, Plant) else "a material or a lag"
        yield Doubt(("swaps",), f"swaps: {cause}. That takes {ways} with max: 0")


def doubts(problem: Problem | Plant, data: Mapping[str, Any]) -> Iterator[Doubt]:
    groups = [_idle_swaps(problem)]
    if units := {name: unit for name, unit in problem.units.items() if unit._places_changeovers}:
        groups += _idle_keys(units), _instant_cleanings(units), _outlasting_work(problem)
        groups += _short_crews(problem, units), _short_shifts(problem, units)
    if isinstance(problem, Plant):
        groups.append(_idle_task_holds(problem))
    else:
        groups += _lone_loads(problem), _idle_sizes(problem), _idle_holds(problem)
    for group in groups:
        yield from first_of(group)
