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
    for campaign in campaigns(cleaning, turns, slack, dirty):
        first = campaign[0] if campaign else None
        for count, item in enumerate(campaign, start=1):
            if first is None or item.name not in own:
                continue
            if above(count, cleaning.every_batches, 0):
                text = f"is number {count} since the unit was clean, but a cleaning is due after "
                text += f"{cleaning.every_batches}"
            elif above(time := item.end - first.start, cleaning.every_time, slack):
                since = "its start" if item is first else f'the start of "{first.name}"'
                text = f"ends {show(time)} after {since} with no cleaning between, but one is due "
                text += f"after {show(cleaning.every_time or 0)}"
            else:
                continue
            names = tuple(dict.fromkeys((first.name, item.name)))
            yield Violation("cleaning", f'on unit "{name}", "{item.name}" {text}', names)
            break
