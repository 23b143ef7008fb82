"""What the checks work on, and what they report."""

from __future__ import annotations

from dataclasses import dataclass

from csched.model.numbers import Number
from csched.model.records import Activity, Mode


@dataclass(frozen=True, slots=True)
class Violation:
    """A broken rule: its kind, the activities that take part, and a sentence for people."""

    rule: str
    message: str
    activities: tuple[str, ...] = ()

    def __str__(self) -> str:
        return self.message


@dataclass(slots=True)
class Placed:
    """A scheduled activity with exact times, and the records that it refers to."""

    name: str
    activity: Activity
    mode: Mode
    unit: str | None
    start: Number
    end: Number


def listing(names: list[str]) -> str:
    more = f" and {len(names) - 6} more" if len(names) > 6 else ""
    return ", ".join(f'"{name}"' for name in names[:6]) + more
