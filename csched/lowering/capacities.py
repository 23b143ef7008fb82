"""A resource's capacity under its calendar, as the step functions of one or more cumulatives.

Work that releases a resource while it pauses uses it in some stretches and not in others. So each
set of calendars that are ever closed together gets a cumulative, without the work that they stop.
It has the capacity while no other calendar is closed, and no limit otherwise.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple, TypeVar

from csched._core.calendar import Calendar
from csched._core.steps import Steps
from csched.lowering.breaks import MOST_BREAKS
from csched.model.errors import InputError

S = TypeVar("S", bound=Steps)
User = tuple[Calendar | None, bool]  # a mode's calendar, and whether it pauses in the breaks


class Share(NamedTuple):
    """One cumulative of a resource."""

    capacity: Steps
    paused: frozenset[Calendar] = frozenset()  # work that pauses by these has no part in it

    def binds(self, user: User) -> bool:
        return not (user[1] and user[0] in self.paused)


class Overlay:
    """Several step functions side by side, up to where they repeat together, or to the horizon."""

    def __init__(self, name: str, parts: Sequence[Steps], horizon: int) -> None:
        periods = [part.period for part in parts if part.period]
        self._period = math.lcm(*periods) if periods else 0
        self._settled = max(p.repeat_from if p.period else p.last_change for p in parts)
        until = self._settled + (self._period or 1)
        if until > horizon:
            until, self._period = horizon + 1, 0
        self.levels: dict[int, list[int]] = {}  # by the time from which they hold
        time = 0
        while time < until:
            if len(self.levels) > MOST_BREAKS:
                raise InputError(
                    f'resource "{name}": more than {MOST_BREAKS:,} changes pass before its pattern '
                    "repeats. Give a horizon, or periods that divide one another"
                )
            pieces = [part.piece(time) for part in parts]
            self.levels[time] = [level for _, _, level in pieces]
            ends = [end for _, end, _ in pieces]
            time = min(*ends, self._settled if time < self._settled else until)

    def steps(self, levels: Sequence[int], kind: type[S]) -> S:
        """Of one level for each of its times."""
        if min(levels) == max(levels):
            return kind([0], levels[:1])
        settled = self._settled if self._period else 0
        rows = zip(self.levels, levels, (-1, *levels), strict=False)
        kept = {time: level for time, level, before in rows if level != before or time == settled}
        return kind(list(kept), list(kept.values()), self._period, settled)


def shares_of(
    name: str,
    capacity: Steps,
    calendar: Calendar | None,
    releasing: Collection[User],
    plenty: int,
    horizon: int,
) -> list[Share]:
    """`releasing` has all its users if it is released in breaks. `plenty` stands for no limit."""
    pausing = list(dict.fromkeys(own for own, pauses in releasing if own and pauses))
    if not (calendar or pausing):
        return [Share(capacity)]
    overlay = Overlay(name, [capacity, calendar or Steps([0], [1]), *pausing], horizon)
    rows = [
        (level * is_open, frozenset(c for c, works in zip(pausing, own, strict=True) if not works))
        for level, is_open, *own in overlay.levels.values()
    ]
    shares = []
    for paused in dict.fromkeys(closed for _, closed in rows):
        users = [user for user in releasing if Share(capacity, paused).binds(user)]
        if users or not pausing:
            # Where all stop together, nothing begins in a break, so the load cannot rise there.
            stopped = {own for own, _ in users}
            free = capacity.highest if len(stopped) == 1 else plenty
            levels = [
                level if closed <= paused else free if stopped <= closed else plenty
                for level, closed in rows
            ]
            shares.append(Share(overlay.steps(levels, Steps), paused))
    return shares
