"""Cleaning: between two cleanings, a unit runs only so many activities and for only so long."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from csched.checking._loops import above, below
from csched.checking.changeovers import listed_length
from csched.checking.placed import Placed, Violation
from csched.model.numbers import Number, show
from csched.model.records import Cleaning


def campaigns(
    cleaning: Cleaning, turns: Iterable[Placed], slack: Number, dirty: Iterable[Placed] = ()
) -> list[list[Placed]]:
    """What runs between each two cleanings. The first goes on from `dirty`, and may be empty."""
    found = [list(dirty)]
    for item in turns:
        if not below(listed_length(item), cleaning.duration, slack):
            found.append([])
        found[-1].append(item)
    return found


def check_cleaning(
    name: str, cleaning: Cleaning, turns: list[Placed], slack: Number, dirty: Iterable[Placed] = ()
) -> Iterator[Violation]:
    """For each campaign, the first of the `turns` that comes too late in it."""
    own = {item.name for item in turns}
    done, since = cleaning._done, cleaning._since  # of a unit that does not start clean
    for campaign in campaigns(cleaning, turns, slack, dirty):
        for count, item in enumerate(campaign, start=done + 1):
            since = item.start if since is None else since
            if item.name not in own:
                continue
            if above(count, cleaning.every_batches, 0):
                text = f"is number {count} since the unit was clean, but a cleaning is due after "
                text += f"{cleaning.every_batches}"
            elif above(item.end - since, cleaning.every_time, slack):
                text = f"ends at {show(item.end)}, but the unit has run since {show(since)}, and a "
                text += f"cleaning is due after {show(cleaning.every_time or 0)}"
            else:
                continue
            yield Violation("cleaning", f'on unit "{name}", "{item.name}" {text}', (item.name,))
            break
        done, since = 0, None
