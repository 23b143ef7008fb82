"""What the checks work on, and what they report."""

from __future__ import annotations

from dataclasses import dataclass

from csched.model.numbers import Number, show
from csched.model.records import Activity, Mode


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
