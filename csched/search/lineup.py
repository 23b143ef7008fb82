"""The workers of `auto` on ticks: who runs on which thread, and when."""

from __future__ import annotations

import math
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache, partial

from csched.encoding.instance import NEVER, Instance
from csched.search.board import Board
from csched.search.heuristics.local import LocalSearch
from csched.search.heuristics.rules import RulesWorker, open_workshop
from csched.search.heuristics.shop import Workshop
from csched.search.learn.team import Team
from csched.search.learn.units import MOST_CHAINED_PAIRS
from csched.search.portfolio import Counted, Turns
from csched.search.settings import Settings

# Up to this many jobs the engine starts at once, and is likely to finish by itself.
_SMALL = 130
# Beyond this many it seldom helps, and comes late unless nothing else finds a schedule.
_LARGE = 700
_LATE_ENGINE = 1_200_000_000
_QUICK_BUILD, _LONGEST_BUILD = 0.06, 20  # seconds
_WORTH_PIECES = 80
_FIRST_EFFORT = 1_000_000  # for the rules, once they have a schedule
_LOCAL_FIRST = 100_000_000  # before the others get a turn
_RESERVE_SHARE, _LONGEST_RESERVE = 0.7, 3  # of the time left; and seconds


class Improver:
    """A first schedule by lots, rules or windows, and then whichever heuristic pays."""

    def __init__(self, workshop: Workshop, board: Board, seed: int, is_second: bool) -> None:
        self._workshop, self._board, self._seed = workshop, board, seed
        self._is_second = is_second  # of each two, so it tries the heuristics in another order
        # A schedule of rigid blocks is loose, and would lead the others astray. So it is held back.
        self._reserve = Board(workshop.instance, math.inf, halt=board.halt)
        now = time.perf_counter()
        patience = min(_RESERVE_SHARE * (board.deadline - now), _LONGEST_RESERVE)
        self._reserve_until = now + (patience if board.effort_limit == math.inf else 0)
        self._steps = self._search()
        self.effort = 0

    def step(self) -> bool:
        reserve = self._reserve
        if reserve.best is None and reserve.proved:
            self._board.close()
        elif reserve.best is not None and time.perf_counter() > self._reserve_until:
            self._board.offer(reserve.best)
        return next(self._steps, False)

    def _search(self) -> Iterator[bool]:
        board, instance = self._board, self._workshop.instance
        rules = RulesWorker(self._workshop, board, self._seed)
        large = len(instance.jobs) > _SMALL
        has_tanks = any(stock.ceiling < NEVER for stock in instance.stocks)
        windows = [cache(self._windows)] if large and has_tanks else []
        lots = [cache(self._lots)] if large and self._workshop.has_lots else []
        starters: list[Callable[[], Counted | None]] = [lambda: rules]
        if large:
            starters.insert(0 if self._is_second else 1, self._cycles)
            # For a plain makespan the rules give the better start.
            is_plain = instance.makespan_alone and not has_tanks
            starters = [*starters, *lots] if is_plain else [*lots, *starters, *windows]
        first = Turns(starters, board, first_turn=10_000 * len(instance.jobs))
        while first.step() and (board.best is None or first.effort < _FIRST_EFFORT):
            self.effort = first.effort
            yield True
        if board.best is None and not (self._reserve.best and board.offer(self._reserve.best)):
            return
        local = LocalSearch(self._workshop, board, self._seed)
        makers: list[Callable[[], Counted]] = [lambda: local]
        if len(instance.jobs) > _WORTH_PIECES and not local.suffices:
            makers.append(self._neighbourhoods)
        if large and not local.applies:
            makers = [*windows, *makers, lambda: rules]
        if not local.suffices:
            is_campaign = windows and instance.makespan_alone
            place = 0 if not is_campaign and (self._is_second or not local.applies) else 2
            makers[place:place] = lots
        later = Turns(makers, board, first_turn=_LOCAL_FIRST)
        while later.step():
            self.effort = first.effort + later.effort
            yield True

    def _lots(self) -> Counted:
        from csched.search.heuristics.job_search import JobSearch

        return JobSearch(self._workshop, self._board, self._seed)

    def _cycles(self) -> Counted | None:
        from csched.search.heuristics import cycles

        is_needed = self._board.best is None and cycles.applies_to(self._workshop)
        return cycles.Cycles(self._workshop, self._reserve, self._seed) if is_needed else None

    def _windows(self) -> Counted:
        from csched.search.heuristics.rolling import Rolling

        return Rolling(self._workshop.instance, self._board, self._seed)

    def _neighbourhoods(self) -> Counted:
        from csched.search.heuristics.neighbourhoods import Neighbourhoods

        return Neighbourhoods(self._workshop, self._board, self._seed)


def _seconds_to_build(instance: Instance) -> float:
    """About how long it takes to state the instance to the engine, which cannot be interrupted."""
    seconds = 4e-4 * len(instance.jobs)
    if instance.changeover_time:
        # Paying for changeovers takes a literal for each pair of jobs on a unit, up to a limit
        # that does not hold where jobs have no length.
        visits = Counter(unit for job in instance.jobs for unit in {o.unit for o in job.options})
        pairs = sum(visits[k] ** 2 for k, unit in enumerate(instance.units) if unit.changeovers)
        limited = all(option.least for job in instance.jobs for option in job.options)
        seconds += 2e-5 * (min(pairs, 2 * MOST_CHAINED_PAIRS) if limited else pairs)
    return seconds


class Lineup:
    def __init__(self, instance: Instance, board: Board, settings: Settings) -> None:
        self._instance, self._board, self._settings = instance, board, settings
        self._team = Team(instance, board, settings)
        self._workshop: Workshop | None = None
        self._lock = threading.Lock()
        self._build = _seconds_to_build(instance)
        self._small = len(instance.jobs) <= _SMALL and self._build < _QUICK_BUILD
        self._has_engine = False

    def _improver(self, number: int) -> Counted:
        with self._lock:
            if self._workshop is None:
                self._workshop = open_workshop(self._instance, self._board)
        return Improver(self._workshop, self._board, self._settings.seed + number, number % 2 == 1)

    def _can_build(self) -> bool:
        left = self._board.deadline - time.perf_counter()
        return self._build < min(left, _LONGEST_BUILD)

    def _engine(self, late: bool) -> Counted | None:
        can_wait = len(self._instance.jobs) > _LARGE and self._board.best is not None
        if self._has_engine or (can_wait and not late) or not self._can_build():
            return None
        self._has_engine = True
        return self._team.leader()

    def leader(self) -> Counted:
        jobs, improver = len(self._instance.jobs), partial(self._improver, 0)
        if self._small:
            if self._settings.workers > 1:
                return self._team.hopeful_leader()
            return Turns([self._team.hopeful_leader, improver], self._board)
        early = Turns([improver, partial(self._engine, False)], self._board, 40 * jobs * jobs)
        return Turns([lambda: early, partial(self._engine, True)], self._board, _LATE_ENGINE)

    def _follower(self, number: int) -> Counted:
        improver = partial(self._improver, number)
        if len(self._instance.jobs) > _LARGE:
            return improver()

        def engine() -> Counted | None:
            return self._team.twin(number) if self._can_build() else None

        makers: list[Callable[[], Counted | None]] = [improver, engine]
        first_turn = 3_000_000 if self._small else 300_000_000
        return Turns(makers if number % 2 else makers[::-1], self._board, first_turn)

    def followers(self) -> list[Callable[[], Counted]]:
        return [partial(self._follower, number) for number in range(1, self._settings.workers)]
