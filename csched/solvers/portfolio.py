"""The workers of `auto` on ticks: who runs on which thread, and when."""

from __future__ import annotations

import math
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache, partial

from csched.ir.instance import Instance
from csched.ir.kinds import Kind
from csched.ir.records import NEVER
from csched.runtime.incumbent import Incumbent
from csched.runtime.settings import Settings
from csched.runtime.workers import Counted, Turns
from csched.solvers.cp.engines import Engines
from csched.solvers.cp.machines import MOST_CHAINED_PAIRS
from csched.solvers.local.prepared import SERVES as HEURISTICS_SERVE
from csched.solvers.local.prepared import PreparedInstance
from csched.solvers.local.sequences import LocalSearch
from csched.solvers.papers.rules import SERVES as RULES_SERVE
from csched.solvers.papers.rules import RulesWorker, prepare

# Up to this many intervals the engine starts at once, and is likely to finish by itself.
_SMALL = 130
# Beyond this many it seldom helps, and comes late unless nothing else finds a schedule.
_LARGE = 700
_LATE_ENGINE = 1_200_000_000
_QUICK_BUILD, _LONGEST_BUILD = 0.06, 20  # seconds
_BY_PAIRS = Kind.TRANSITION_COST, Kind.PLACED_TRANSITION, Kind.BATCHING
_WORTH_PIECES = 80
_FIRST_EFFORT = 1_000_000  # for the rules, once they have a schedule
_LOCAL_FIRST = 100_000_000  # before the others get a turn
_RESERVE_SHARE, _LONGEST_RESERVE = 0.7, 3  # of the time left; and seconds


class Improver:
    """A first schedule by lots, rules or windows, and then whichever heuristic pays."""

    def __init__(
        self, prepared: PreparedInstance, incumbent: Incumbent, seed: int, is_second: bool
    ) -> None:
        self._prepared, self._incumbent, self._seed = prepared, incumbent, seed
        self._is_second = is_second  # of each two, so it tries the heuristics in another order
        # A schedule of rigid blocks is loose, and would lead the others astray. So it is held back.
        self._reserve = Incumbent(prepared.instance, math.inf, halt=incumbent.halt)
        now = time.perf_counter()
        patience = min(_RESERVE_SHARE * (incumbent.deadline - now), _LONGEST_RESERVE)
        self._reserve_until = now + (patience if incumbent.effort_limit == math.inf else 0)
        self._steps = self._search()
        self.effort = 0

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
        large = instance.size > _SMALL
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
        first = Turns(starters, incumbent, first_turn=10_000 * instance.size)
        while first.step() and (incumbent.best is None or first.effort < _FIRST_EFFORT):
            self.effort = first.effort
            yield True
        if incumbent.best is None and not (
            self._reserve.best and incumbent.offer(self._reserve.best)
        ):
            return
        local = LocalSearch(self._prepared, incumbent, self._seed)
        makers: list[Callable[[], Counted]] = [lambda: local]
        if instance.size > _WORTH_PIECES and not local.suffices:
            makers.append(self._neighbourhoods)
        if large and not local.applies:
            makers = [*windows, *makers, lambda: rules]
        if not local.suffices:
            is_campaign = windows and instance.makespan_alone
            place = 0 if not is_campaign and (self._is_second or not local.applies) else 2
            makers[place:place] = lots
        later = Turns(makers, incumbent, first_turn=_LOCAL_FIRST)
        while later.step():
            self.effort = first.effort + later.effort
            yield True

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


def _seconds_to_build(instance: Instance) -> float:
    """About how long it takes to state the instance to the engine, which cannot be interrupted."""
    seconds = 4e-4 * instance.size
    if not instance.kinds.isdisjoint(_BY_PAIRS):
        # Paying for transitions takes a literal for each pair on a machine, up to a limit
        # that does not hold where intervals have no length. Placing them, or batching, has none.
        visits = Counter(
            machine
            for interval in instance.intervals
            for machine in {o.machine for o in interval.modes}
        )
        pairs = 0
        for k, machine in enumerate(instance.machines):
            if machine.places_transitions or machine.batch_capacity:
                seconds += 3e-5 * visits[k] ** 2
            elif machine.transition_costs:
                pairs += visits[k] ** 2
        limited = all(mode.least for interval in instance.intervals for mode in interval.modes)
        seconds += 2e-5 * (min(pairs, 2 * MOST_CHAINED_PAIRS) if limited else pairs)
    return seconds


class Portfolio:
    """The engines and the heuristics of one solve, each made when its turn comes."""

    def __init__(self, instance: Instance, incumbent: Incumbent, settings: Settings) -> None:
        self._instance, self._incumbent, self._settings = instance, incumbent, settings
        self._engines = Engines(instance, incumbent, settings)
        self._prepared: PreparedInstance | None = None
        self._lock = threading.Lock()
        self._build = _seconds_to_build(instance)
        self._small = instance.size <= _SMALL and self._build < _QUICK_BUILD
        self._has_engine = False

    def _improver(self, number: int) -> Counted | None:
        if not self._instance.kinds <= HEURISTICS_SERVE:
            return None
        with self._lock:
            if self._prepared is None:
                self._prepared = prepare(self._instance, self._incumbent)
        return Improver(
            self._prepared, self._incumbent, self._settings.seed + number, number % 2 == 1
        )

    def _can_build(self) -> bool:
        left = self._incumbent.deadline - time.perf_counter()
        return self._build < min(left, _LONGEST_BUILD)

    def _engine(self, late: bool) -> Counted | None:
        can_wait = self._instance.size > _LARGE and self._incumbent.best is not None
        if self._has_engine or (can_wait and not late) or not self._can_build():
            return None
        self._has_engine = True
        return self._engines.leader()

    def leader(self) -> Counted:
        intervals, improver = self._instance.size, partial(self._improver, 0)
        if self._small:
            if self._settings.workers > 1:
                return self._engines.hopeful_leader()
            return Turns([self._engines.hopeful_leader, improver], self._incumbent)
        early = Turns(
            [improver, partial(self._engine, False)], self._incumbent, 40 * intervals * intervals
        )
        return Turns([lambda: early, partial(self._engine, True)], self._incumbent, _LATE_ENGINE)

    def _follower(self, number: int) -> Counted:
        improver = partial(self._improver, number)
        if self._instance.size > _LARGE:
            return Turns([improver], self._incumbent)

        def engine() -> Counted | None:
            return self._engines.twin(number) if self._can_build() else None

        makers: list[Callable[[], Counted | None]] = [improver, engine]
        first_turn = 3_000_000 if self._small else 300_000_000
        return Turns(makers if number % 2 else makers[::-1], self._incumbent, first_turn)

    def followers(self) -> list[Callable[[], Counted]]:
        return [partial(self._follower, number) for number in range(1, self._settings.workers)]
