"""The search for a clash, beside the search for a first plan."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING

from csched.planning.search import PlanSearch

if TYPE_CHECKING:
    from csched.planning.clashes.suspects import Clash

_GRACE = 0.1  # seconds, in which most plants that have a plan get one
_FIRST_SECONDS = 1.5  # for which it has every other moment of its thread
_LATER_SHARE = 0.15


class ClashWorker:
    """Tries the suspects for as long as there is no plan, and ends the search if it finds one."""

    def __init__(self, search: PlanSearch) -> None:
        self._search, self._began, self._spent = search, time.perf_counter(), 0.0
        self._trials: Iterator[Clash | None] | None = None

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

    def take_turn(self) -> bool:
        """False if it is not its turn."""
        passed = time.perf_counter() - self._began - _GRACE
        allowed = min(passed / 2, _FIRST_SECONDS + _LATER_SHARE * passed)
        if is_due := self._search.incumbent.best is None and self._spent < allowed:
            self.try_next()
        return is_due
