"""The heuristics of `auto` on ticks, in the order in which they get their turns."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from functools import cache

from csched.ir.records import NEVER
from csched.runtime.incumbent import Incumbent
from csched.runtime.workers import Counted, Turns
from csched.solvers.local.prepared import PreparedInstance
from csched.solvers.local.sequences import LocalSearch
from csched.solvers.papers.rules import SERVES as RULES_SERVE
from csched.solvers.papers.rules import RulesWorker

_WORTH_PIECES = 80
_FIRST_EFFORT = 1_000_000  # for the rules, once they have a schedule
_LOCAL_FIRST = 100_000_000  # before the others get a turn
_JOBS_FIRST = 3_000_000
_MOST_ON_LINES = 300  # beyond so many jobs, moving whole runs of them is far ahead
_RESERVE_SHARE, _LONGEST_RESERVE = 0.7, 3  # of the time left; and seconds


class Improver:
    """A first schedule by lots, rules or windows, and then whichever heuristic pays."""

    def __init__(
        self,
        prepared: PreparedInstance,
        incumbent: Incumbent,
        seed: int,
        is_second: bool,
        is_large: bool,
    ) -> None:
        self._prepared, self._incumbent, self._seed = prepared, incumbent, seed
        self._is_large = is_large
        self._is_second = is_second  # of each two, so it tries the heuristics in another order
        # A schedule of rigid blocks is loose, and would lead the others astray. So it is held back.
        self._reserve = Incumbent(prepared.instance, math.inf, halt=incumbent.halt)
        now = time.perf_counter()
        patience = min(_RESERVE_SHARE * (incumbent.deadline - now), _LONGEST_RESERVE)
        self._reserve_until = now + (patience if incumbent.effort_limit == math.inf else 0)
        self._later: Turns | None = None
        self._steps = self._search()
        self.effort = 0

    @property
    def is_promising(self) -> bool:
        return self._later is not None and self._later.is_promising

    def step(self) -> bool:
        reserve = self._reserve
        if reserve.best is None and reserve.proved:
            self._incumbent.close()
        elif reserve.best is not None and time.perf_counter() > self._reserve_until:
            self._incumbent.offer(reserve.best)
        return next(self._steps, False)

    def _search(self) -> Iterator[bool]:
        incumbent, instance = self._incumbent, self._prepared.instance
        rules = RulesWorker(self._prepared, incumbent, self._seed)
        large = self._is_large
        has_tanks = any(reservoir.ceiling < NEVER for reservoir in instance.reservoirs)
        windows = [cache(self._windows)] if large and has_tanks else []
        needs_lots = not instance.kinds <= RULES_SERVE
        lots = [cache(self._lots)] if needs_lots or (large and self._prepared.has_lots) else []
        starters: list[Callable[[], Counted | None]] = [*lots] if needs_lots else [lambda: rules]
        if large and not needs_lots:
            starters.insert(0 if self._is_second else 1, self._cycles)
            # For a plain makespan the rules give the better start.
            is_plain = instance.makespan_alone and not has_tanks
            starters = [*starters, *lots] if is_plain else [*lots, *starters, *windows]
        jobs = cache(self._job_list)
        first = Turns([*starters, jobs], incumbent, first_turn=10_000 * instance.size)
        while first.step() and (incumbent.best is None or first.effort < _FIRST_EFFORT):
            self.effort = first.effort
            yield True
        if incumbent.best is None and not (
            self._reserve.best and incumbent.offer(self._reserve.best)
        ):
            return
        if incumbent.done:  # stating a large problem to the other heuristics takes long
            return
        local = LocalSearch(self._prepared, incumbent, self._seed)
        makers: list[Callable[[], Counted]] = [lambda: self._with_unhindered(local)]
        if instance.size > _WORTH_PIECES and not local.suffices:
            makers.append(self._neighbourhoods)
        if large and not local.applies:
            makers = [*windows, *makers, lambda: rules]
        if not local.suffices:
            is_campaign = windows and instance.makespan_alone
            place = 0 if not is_campaign and (self._is_second or not local.applies) else 2
            makers[place:place] = lots
        later = others = Turns(makers, incumbent, first_turn=_LOCAL_FIRST)
        moves_runs = local.suffices and not instance.arcs and instance.size > _MOST_ON_LINES
        if not moves_runs and jobs():
            later = Turns([jobs, lambda: others], incumbent, _JOBS_FIRST)
        if later is not others or instance.size > _WORTH_PIECES:  # else a proof is likely soon
            self._later = later
        while later.step():
            self.effort = first.effort + later.effort
            yield True

    def _with_unhindered(self, local: LocalSearch) -> Counted:
        if local.suffices or not local.applies:
            return local
        from csched.solvers.local.unhindered import unhindered_search

        search = unhindered_search(self._prepared, self._incumbent, self._seed)
        return Turns([lambda: search, lambda: local], self._incumbent) if search else local

    def _job_list(self) -> Counted | None:
        if not self._prepared.instance.machines:
            return None
        from csched.solvers.local.job_list import JobListSearch

        search = JobListSearch(self._prepared, self._incumbent, self._seed)
        return search if search.applies else None

    def _lots(self) -> Counted:
        from csched.solvers.local.job_search import JobSearch

        return JobSearch(self._prepared, self._incumbent, self._seed)

    def _cycles(self) -> Counted | None:
        from csched.solvers.local import cycles

        is_needed = self._incumbent.best is None and cycles.applies_to(self._prepared)
        return cycles.Cycles(self._prepared, self._reserve, self._seed) if is_needed else None

    def _windows(self) -> Counted:
        from csched.solvers.lns.rolling import Rolling

        return Rolling(self._prepared.instance, self._incumbent, self._seed)

    def _neighbourhoods(self) -> Counted:
        from csched.solvers.lns.neighbourhoods import Neighbourhoods

        return Neighbourhoods(self._prepared, self._incumbent, self._seed)
