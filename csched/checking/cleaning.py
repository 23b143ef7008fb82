"""Cleaning: between two cleanings, a unit runs only so many activities and for only so long."""

from __future__ import annotations

from collections.abc import Iterator

from csched.checking._loops import above, below
from csched.checking.changeovers import listed_length
from csched.checking.placed import Placed, Violation
from csched.model.clock import Clock
from csched.model.numbers import Number
from csched.model.records import Cleaning


def check_cleaning(
    name: str, cleaning: Cleaning, turns: list[Placed], slack: Number, clock: Clock
) -> Iterator[Violation]:
    """Between each two cleanings, the first of the `turns` that comes too late."""
    count, since = cleaning._done, cleaning._since  # of a unit that does not start clean
    is_overdue = False
    for item in turns:
        if not below(listed_length(item), cleaning.duration, slack):
            count, since, is_overdue = 0, None, False
        count, since = count + 1, item.start if since is None else since
        if is_overdue:
            continue
        if above(count, cleaning.every_batches, 0):
            text = f"is number {count} since the unit was clean, but a cleaning is due after "
            text += f"{cleaning.every_batches}"
        elif above(item.end - since, cleaning.every_time, slack):
            text = f"ends at {clock.moment(item.end)}, but the unit has run since "
            text += f"{clock.moment(since)}, and a cleaning is due after "
            text += clock.length(cleaning.every_time or 0)
        else:
            continue
        is_overdue = True
        yield Violation("cleaning", f'on unit "{name}", "{item.name}" {text}', (item.name,))
