"""The workers of `auto` on ticks: who runs on which thread, and when."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from functools import partial

from csched.encoding.instance import Instance
from csched.search.board import Board
from csched.search.bounds import simple_bound
from csched.search.heuristics.local import LocalSearch
from csched.search.heuristics.rules import RulesWorker
from csched.search.heuristics.shop import Workshop
from csched.search.learn.team import Team
from csched.search.portfolio import Counted, Turns
from csched.search.settings import Settings

# Up to this many jobs the engine starts at once, and is likely to finish by itself.
_SMALL = 130
# Beyond this many its search gets nowhere, and it is only built if nothing else finds a schedule.
_LARGE = 700
_FIRST_PASSES = 12
_SECONDS_TO_BUILD_PER_JOB = 4e-4


class Improver:
    """A first schedule by rules, and then whichever of the other heuristics pays."""

    def __init__(self, workshop: Workshop, board: Board, seed: int) -> None:
        self._workshop, self._board, self._seed = workshop, board, seed
        self._rules = RulesWorker(workshop, board, seed)
        self._later: Turns | None = None
        self._steps = self._search()

    @property
    def effort(self) -> int:
        return self._rules.effort + (self._later.effort if self._later else 0)

    def step(self) -> bool:
        return next(self._steps, False)

    def _search(self) -> Iterator[bool]:
        board, jobs = self._board, len(self._workshop.options)
        while board.best is None or (self._rules.passes <= _FIRST_PASSES and self.effort < 4e6):
            if not self._rules.step() and board.best is None:
                return
            if not self._rules.passes:
                break
            yield True
        makers: list[Callable[[], Counted]] = [
            partial(LocalSearch, self._workshop, board, self._seed)
        ]
        if jobs > 2 * _SMALL // 3:
            makers.append(self._neighbourhoods)
        self._later = Turns(makers, board, first_turn=150_000_000)
        while self._later.step():
            yield True

    def _neighbourhoods(self) -> Counted:
        from csched.search.heuristics.neighbourhoods import Neighbourhoods

        return Neighbourhoods(self._workshop, self._board, self._seed)


class Lineup:
    def __init__(self, instance: Instance, board: Board, settings: Settings) -> None:
        self._instance, self._board, self._settings = instance, board, settings
        self._team = Team(instance, board, settings)
        self._workshop: Workshop | None = None
        self._lock = threading.Lock()

    def _improver(self, number: int) -> Counted:
        with self._lock:
            self._workshop = self._workshop or Workshop(self._instance)
        return Improver(self._workshop, self._board, self._settings.seed + number)

    def _engine(self) -> Counted | None:
        """For a problem that is not small: only if it can be of use, and be built in time."""
        jobs, left = len(self._instance.jobs), self._board.deadline - time.perf_counter()
        hopeless = jobs > _LARGE and self._board.best is not None
        return None if hopeless or left < _SECONDS_TO_BUILD_PER_JOB * jobs else self._team.leader()

    def leader(self) -> Counted:
        jobs, improver = len(self._instance.jobs), partial(self._improver, 0)
        if jobs <= _SMALL:
            if self._settings.workers > 1:
                return self._team.leader()
            return Turns([self._team.leader, improver], self._board)
        self._board.raise_bound(simple_bound(self._instance))
        return Turns([improver, self._engine], self._board, first_turn=40 * jobs * jobs)

    def _follower(self, number: int) -> Counted:
        improver = partial(self._improver, number)
        if len(self._instance.jobs) > _LARGE:
            return improver()
        makers: list[Callable[[], Counted]] = [improver, partial(self._team.twin, number)]
        first_turn = 3_000_000 if len(self._instance.jobs) <= _SMALL else 300_000_000
        return Turns(makers if number % 2 else makers[::-1], self._board, first_turn)

    def followers(self) -> list[Callable[[], Counted]]:
        return [partial(self._follower, number) for number in range(1, self._settings.workers)]
