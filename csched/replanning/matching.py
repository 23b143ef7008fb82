"""An earlier schedule in the terms of a file that has changed since."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from csched.checking.placed import outside
from csched.model.numbers import TOLERANCE, exact
from csched.model.plan import ScheduledBatch
from csched.model.plant import Plant
from csched.model.plant_records import TaskMode
from csched.model.problem import Problem
from csched.model.records import Mode
from csched.model.result import Result, ScheduledActivity

R = TypeVar("R", bound=Result)


def _mode(modes: Sequence[Mode | TaskMode], entry: ScheduledActivity) -> int:
    """Modes have no names, so where its number no longer has its unit, one that has is taken."""

    def misfit(number: int) -> tuple[bool, bool, bool]:
        mode = modes[number]
        lengths = (mode.least, mode.most) if isinstance(mode, Mode) else mode.duration
        is_off = outside(exact(entry.end) - exact(entry.start), lengths, TOLERANCE)
        return entry.unit not in (mode.units or (None,)), number != entry.mode, is_off

    return min(range(len(modes)), key=misfit, default=entry.mode)


def matched(problem: Problem | Plant, old: R) -> R:
    """An activity that has gained or lost its `count` is the same as its first copy."""
    names = {entry.name for entry in old.activities if not entry.scrapped}
    work = {} if isinstance(problem, Plant) else problem.activities
    copies = {copy: activity for activity in work.values() for copy in activity.copies}

    def match(entry: ScheduledActivity) -> ScheduledActivity:
        if isinstance(problem, Plant):
            task = problem.tasks.get(entry.task) if isinstance(entry, ScheduledBatch) else None
            return replace(entry, mode=_mode(task.modes if task else (), entry))
        others = (f"{entry.name}#1", entry.name.removesuffix("#1"))
        for name in (entry.name, *(other for other in others if other not in names)):
            if name in copies:
                return replace(entry, name=name, mode=_mode(copies[name].modes, entry))
        return entry

    entries = tuple(map(match, old.activities))
    renamed = {was.name: entry.name for was, entry in zip(old.activities, entries, strict=True)}
    changeovers = (replace(c, before=renamed.get(c.before, c.before)) for c in old.changeovers)
    return replace(old, activities=entries, changeovers=tuple(changeovers))
