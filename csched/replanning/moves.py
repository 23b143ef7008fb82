"""What has changed between two schedules, in words."""

from __future__ import annotations

from collections.abc import Iterator

from csched.model.numbers import show
from csched.model.result import Result, ScheduledActivity

_NOISE = 1e-6


def _place(entry: ScheduledActivity) -> str:
    unit = f" on {entry.unit}" if entry.unit else ""
    return f"{show(round(entry.start, 6))} to {show(round(entry.end, 6))}{unit}"


def moves(old: Result, new: Result) -> Iterator[str]:
    before = {entry.name: entry for entry in old.activities if not entry.scrapped}
    for entry in sorted(new.activities, key=lambda entry: entry.start):
        if entry.scrapped:
            continue
        was = before.pop(entry.name, None)
        if was is None:
            yield f"{entry.name} is new: {_place(entry)}"
            continue
        changes = []
        if (
            max(abs(entry.start - was.start), abs(entry.end - was.end)) > _NOISE
            or entry.unit != was.unit
        ):
            changes.append(f"runs {_place(entry)}, not {_place(was)}")
        if abs((entry._left - entry.end) - (was._left - was.end)) > _NOISE:
            changes.append(
                f"leaves at {show(round(entry._left, 6))}, not {show(round(was._left, 6))}"
            )
        for key in ("mode", "amount"):
            value, earlier = getattr(entry, key, 0), getattr(was, key, 0)
            if abs(value - earlier) > _NOISE:
                changes.append(
                    f"has the {key} {show(round(value, 6))}, not {show(round(earlier, 6))}"
                )
        if changes:
            yield f"{entry.name} {', and '.join(changes)}"
    yield from (f"{name} no longer runs" for name in before)
