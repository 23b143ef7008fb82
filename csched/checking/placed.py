"""What the checks work on, and what they report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from csched.model.numbers import Number, show
from csched.model.plant_records import TaskMode
from csched.model.records import Activity, Mode
from csched.model.result import ScheduledActivity


@dataclass(frozen=True, slots=True)
class Violation:
    """A broken rule: its kind, the activities that take part, and a sentence for people."""

    rule: str
    message: str
    activities: tuple[str, ...] = ()

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True, slots=True)
class Verdict:
    violations: list[Violation]
    terms: dict[str, Number]
    objective: Number


@dataclass(slots=True)
class Placed:
    """A scheduled activity with exact times, and the records that it refers to."""

    name: str
    activity: Activity
    mode: Mode
    unit: str | None
    start: Number
    end: Number


def limits(least: Number | None, most: Number | None) -> str:
    if least is None or most is None:
        return f"at least {show(least)}" if least is not None else f"at most {show(most or 0)}"
    return show(least) if least == most else f"from {show(least)} to {show(most)}"


def listing(names: list[str]) -> str:
    more = f" and {len(names) - 6} more" if len(names) > 6 else ""
    return ", ".join(f'"{name}"' for name in names[:6]) + more


def mode_fault(entry: ScheduledActivity, modes: Sequence[Mode | TaskMode]) -> Violation | None:
    name = entry.name
    if not 0 <= entry.mode < len(modes):
        text = f'"{name}" has no mode {entry.mode}: its last is {len(modes) - 1}'
        return Violation("mode", text, (name,))
    units = modes[entry.mode].units
    if entry.unit not in units and (units or entry.unit is not None):
        allowed = " or ".join(units) or "no unit"
        text = f'"{name}" is on {entry.unit or "no unit"}, but mode {entry.mode} needs {allowed}'
        return Violation("mode", text, (name,))
    return None
