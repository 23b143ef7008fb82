"""What the planner wants kept: the rows that are pinned, and those in the frozen hours."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import TypeVar

from csched.model.numbers import Number, exact, plain, simplest
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.result import Result, ScheduledActivity
from csched.replanning.obstacles import obstacles
from csched.report.changes import BatchChange
from csched.report.wording import Wording

R = TypeVar("R", bound=Result)

_NOISE = 1e-6


def is_kept(old: ScheduledActivity, new: ScheduledActivity | None) -> bool:
    """Whether it has the same unit, start and amount."""
    return (
        new is not None
        and new.unit == old.unit
        and abs(new.start - old.start) <= _NOISE
        and abs(getattr(new, "amount", 0) - getattr(old, "amount", 0)) <= _NOISE
    )


def with_pins_on_ticks(problem: Problem | Plant, old: R, now: Number) -> tuple[R, list[str]]:
    """A pin that was typed between two ticks goes to the nearest, with a note."""
    ticks, entries, notes = problem._ticks_per_unit, [], []
    for entry in old.activities:
        if entry.pinned and not problem._real_time and exact(entry.start) >= now:
            tick = Fraction(max(round(entry.start * ticks), math.ceil(now * ticks)), ticks)
            if abs(shift := float(tick) - entry.start) > _NOISE:
                start, end = plain(simplest(tick)), round(entry.end + shift, 9)
                leaves = entry.leaves and round(entry.leaves + shift, 9)
                entry, words = replace(entry, start=start, end=end, leaves=leaves), Wording(problem)
                notes.append(
                    f'"{entry.name}" is pinned at {words.moment(start)}, since starts lie on '
                    f"steps of {words.length(1 / ticks)}"
                )
        entries.append(entry)
    return replace(old, activities=tuple(entries)) if notes else old, notes


class Pins:
    """The entries of an earlier result that are `pinned`, and the others that are `frozen`.

    No other work is to start before the `thaw`.
    """

    def __init__(self, old: Result, now: Number, freeze: Number) -> None:
        self.now, self.thaw = now, now + freeze
        self._old = {e.name: e for e in old.activities if exact(e.start) >= now}
        self.pinned = {name: entry for name, entry in self._old.items() if entry.pinned}
        self.frozen = {
            name: entry
            for name, entry in self._old.items()
            if exact(entry.start) < self.thaw and not entry.pinned
        }

    def __bool__(self) -> bool:
        return bool(self.pinned) or self.thaw > self.now

    def _future(self, result: Result) -> dict[str, ScheduledActivity]:
        return {e.name: e for e in result.activities if e.start >= self.now - _NOISE}

    def broken(self, result: Result) -> tuple[list[str], list[str]]:
        """The pins that it does not keep, and the work that it changes in the frozen hours."""
        new = self._future(result)
        pins, frozen = (
            [name for name, entry in own.items() if not is_kept(entry, new.get(name))]
            for own in (self.pinned, self.frozen)
        )
        others = (
            e for e in new.values() if e.name not in self.pinned and e.name not in self.frozen
        )
        return pins, [*frozen, *(e.name for e in others if e.start < self.thaw - _NOISE)]

    def _notes(self, problem: Problem | Plant, result: Result) -> Iterator[str]:
        new, words = self._future(result), Wording(problem)
        pins, frozen = self.broken(result)
        causes = obstacles(problem, result, self.now, self.pinned) if pins else {}
        if self.frozen.keys() & frozen:
            found = obstacles(problem, result, self.now, self.pinned | self.frozen)
            causes |= {name: found[name] for name in self.frozen.keys() & found}
        for name in (*pins, *frozen):
            what = f"the freeze until {words.moment(self.thaw)}"
            what = f'the pin on "{name}"' if name in pins else what
            change = BatchChange(name, self._old.get(name), new.get(name)).text(words)
            cause = f". Where it stood, {causes[name]}" if name in causes else ""
            yield f"{what} could not be held: {name} {change}{cause}"

    def applied_to(self, problem: Problem | Plant, result: R) -> R:
        """With the pins that held, and a note on each that did not."""
        if not (self and result.objective is not None):
            return result
        held = self.pinned.keys() - self.broken(result)[0]
        entries = (
            replace(entry, pinned=entry.name in held) if entry.name in self.pinned else entry
            for entry in result.activities
        )
        notes = (*self._notes(problem, result), *result.notes)
        return replace(result, activities=tuple(entries), notes=notes)
