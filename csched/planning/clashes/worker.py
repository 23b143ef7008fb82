"""The search for a clash, beside the search for a first plan."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING

from csched.planning.scaling.plans import shifted
from csched.planning.search import PlanSearch
from csched.report.wording import number

if TYPE_CHECKING:
    from csched.planning.clashes.suspects import Clash

_GRACE = 0.1  # seconds, in which most plants that have a plan get one
_FIRST_SECONDS = 1.5  # for which it has every other moment of its thread
_LATER_SHARE = 0.15
_FIRST_MISS = (
    0.8  # seconds after which it first looks for the nearest plan, and then ever less often
)
_MISS_SECONDS = 0.15, 0.05  # and a share of the time so far
_MOST_NAMED = 5


class ClashWorker:
    """Tries the suspects for as long as there is no plan, and ends the search if it finds one."""

    def __init__(self, search: PlanSearch) -> None:
        self._search, self._began, self._spent = search, time.perf_counter(), 0.0
        self._trials: Iterator[Clash | None] | None = None
        self._missed: dict[str, float] = {}
        self._next_miss = _FIRST_MISS

    def try_next(self) -> bool:
        """Whether that proved the plant to have no plan."""
        search, began = self._search, time.perf_counter()
        incumbent = search.incumbent
        if incumbent.best is not None:
            return False
        from csched.planning.clashes.steps import Facts
        from csched.planning.clashes.suspects import trials

        if self._trials is None:
            facts = Facts.of(search.index, search.heads)
            self._trials = trials(
                facts, lambda: 0 if incumbent.done or incumbent.best else incumbent.seconds_left
            )
        clash = next(self._trials, False)
        self._spent += math.inf if clash is False else time.perf_counter() - began
        if clash:
            incumbent.raise_bound(math.inf)
        return bool(clash)

    def find_near_miss(self, seconds: float) -> None:
        from csched.planning.clashes.near_miss import missed_deadlines

        found = (self._missed, missed_deadlines(self._search, seconds))
        self._missed = min(filter(None, found), key=lambda own: sum(own.values()), default={})

    def notes(self, exponent: int) -> tuple[str, ...]:
        """For a search that ends with neither a plan nor a proof. Its times have this exponent."""
        if not (worst := sorted(self._missed.items(), key=lambda item: -item[1])):
            return ()
        unit = self._search.index.plant.time_unit
        parts = [f'"{name}" by {number(shifted(late, -exponent))} {unit}' for name, late in worst]
        if len(parts) > _MOST_NAMED:
            parts[_MOST_NAMED:] = [f"and {len(parts) - _MOST_NAMED} more"]
        return (
            f"no plan was found that keeps every deadline. The nearest misses {', '.join(parts)}",
        )

    def take_turn(self) -> bool:
        """False if it is not its turn."""
        passed = time.perf_counter() - self._began - _GRACE
        if self._search.incumbent.best is None and passed > self._next_miss:
            self._next_miss = 5 * passed
            self.find_near_miss(_MISS_SECONDS[0] + _MISS_SECONDS[1] * passed)
            return True
        allowed = min(passed / 2, _FIRST_SECONDS + _LATER_SHARE * passed)
        if is_due := self._search.incumbent.best is None and self._spent < allowed:
            self.try_next()
        return is_due
