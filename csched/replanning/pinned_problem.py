"""A problem in which the pinned and the frozen activities cannot move."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property

from csched.model.errors import InputError
from csched.model.frozen import FrozenMap
from csched.model.numbers import FINEST_TICKS, Number, exact, is_decimal, plain
from csched.model.problem import Problem
from csched.model.records import Lag, Mode
from csched.model.result import Result, ScheduledActivity
from csched.replanning.movement import Steadied, free_name, helper, on_ticks
from csched.replanning.outcomes import valued
from csched.replanning.pins import Pins, is_kept
from csched.replanning.remainder import Remainder
from csched.replanning.runner import Runner
from csched.replanning.ticks import ticks_to_try

Entries = Mapping[str, ScheduledActivity]

_SHARE, _LONGEST = 0.15, 5.0  # of the time left, and seconds, for each question


class PinnedProblem:
    """The `problem` with some entries fixed, and the way from its schedules to those without.

    The activities that are `waiting` start no earlier than the `thaw`.
    """

    def __init__(self, free: Problem, fixed: Entries, waiting: set[str], thaw: Number) -> None:
        activities, lags = dict(free.activities), list(free.lags)
        self._fixed, self._origin = fixed, free_name("the origin of pins", activities)
        for name in waiting:
            activities[name] = replace(
                activities[name], release=max(activities[name].release, thaw)
            )
        for name, entry in fixed.items():
            own, start = activities[name], on_ticks(free, entry.start)
            mode = replace(own.modes[entry.mode], units=(entry.unit,) if entry.unit else ())
            activities[name] = replace(own, modes=(mode,), skip_cost=None)
            lags.append(Lag(self._origin, name, "start-start", start, start, weight=0))
        for lists in free.alternatives.values():
            others = [own for own in lists if fixed.keys().isdisjoint(own)]
            for name in (name for own in others for name in own if len(others) < len(lists)):
                activities[name] = replace(activities[name], deadline=-1)
        activities[self._origin] = helper(self._origin, Mode(0, 0), 0, 0)
        self.problem = replace(free, activities=FrozenMap(activities), lags=tuple(lags))

    def forth(self, result: Result) -> Result:
        entries = (replace(e, mode=0) if e.name in self._fixed else e for e in result.activities)
        origin = ScheduledActivity(self._origin, 0, None, 0, 0)
        return replace(result, activities=(*entries, origin))

    def back(self, result: Result) -> Result:
        entries = (
            replace(e, mode=self._fixed[e.name].mode) if e.name in self._fixed else e
            for e in result.activities
            if e.name != self._origin
        )
        return replace(result, activities=tuple(entries))


def _seconds(runner: Runner) -> float:
    return min(_LONGEST, _SHARE * runner.seconds_left)


def _can_hold(pinned: PinnedProblem, old: Result, runner: Runner) -> bool:
    if not valued(pinned.problem, pinned.forth(old))[1]:
        return True
    return runner.first(pinned.problem, _seconds(runner)).objective is not None


def _most_of(free: Problem, fixed: Entries, wished: Entries, runner: Runner) -> Entries:
    """The `fixed` entries, and those `wished` that the schedule nearest to them keeps."""
    if not wished:
        return fixed
    steadied = Steadied(PinnedProblem(free, fixed, set(), 0).problem, wished, 0, 1)
    try:
        near = runner.aside(steadied.problem, _seconds(runner))
    except InputError:
        return fixed  # the sum of the shifts is past the range of numbers
    found = {entry.name: entry for entry in steadied.back(near.activities)}
    kept = (name for name, entry in wished.items() if is_kept(entry, found.get(name)))
    return {**fixed, **{name: found[name] for name in kept}}


@dataclass(frozen=True, repr=False)
class _FineRemainder(Remainder):
    """It stays in real time under any objective, if a float cannot name its ticks: sevenths."""

    @cached_property
    def _real_time(self) -> bool:
        ticks = self._ticks_per_unit
        return super()._real_time or (FINEST_TICKS % ticks > 0 and not is_decimal(ticks))


def _with_ticks_for(free: Problem, entries: list[ScheduledActivity]) -> Problem:
    """In real time, with ticks on which they start, as far as the range of numbers allows."""
    if not (free._real_time and isinstance(free, Remainder)):
        return free
    ticks, between = free.ticks, []
    for entry in entries:
        start = on_ticks(free, entry.start)
        if is_kept(entry, replace(entry, start=plain(start))):
            ticks = math.lcm(ticks, start.denominator)
        else:
            between.append(exact(entry.start))
    if between:
        ticks = ticks_to_try(replace(free, ticks=ticks), between, 0)[0].per_unit
    keys = {key.name: getattr(free, key.name) for key in fields(free)}
    keys["ticks"] = ticks if between else free.ticks
    return _FineRemainder(**keys)


def with_pins(
    free: Problem, future: set[str], old: Result, pins: Pins, thaw: Number, runner: Runner
) -> PinnedProblem:
    """With all that can be held, the pins first. `old` is a schedule for `free`, valid or not."""

    def is_allowed(entry: ScheduledActivity) -> bool:
        modes = free.activities[entry.name].modes
        return entry.mode < len(modes) and entry.unit in (modes[entry.mode].units or (None,))

    entries = [entry for entry in old.activities if entry.name in future and is_allowed(entry)]
    pinned, frozen = (
        {e.name: e for e in entries if e.name in own} for own in (pins.pinned, pins.frozen)
    )
    free = _with_ticks_for(free, [*pinned.values(), *frozen.values()])
    waiting = future - pins.pinned.keys() - pins.frozen.keys()
    if _can_hold(whole := PinnedProblem(free, pinned | frozen, waiting, thaw), old, runner):
        return whole
    fixed = _most_of(free, _most_of(free, {}, pinned, runner), frozen, runner)
    if _can_hold(most := PinnedProblem(free, fixed, waiting, thaw), old, runner):
        return most
    return PinnedProblem(free, fixed, set(), thaw)
