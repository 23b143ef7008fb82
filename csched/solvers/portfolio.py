"""The workers of `auto` on ticks: who runs on which thread, and when."""

from __future__ import annotations

import threading
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from csched.ir.instance import Instance
from csched.ir.kinds import Kind
from csched.runtime.incumbent import Incumbent
from csched.runtime.settings import Settings
from csched.runtime.workers import Counted, Helped, InOrder, Turns
from csched.solvers.cp.engines import Engines
from csched.solvers.cp.machines import MOST_CHAINED_PAIRS

if TYPE_CHECKING:
    from csched.solvers.local.prepared import PreparedInstance

# Up to this many intervals the engine starts at once, and is likely to finish by itself.
_SMALL = 130
# Beyond this many it seldom helps, and comes late unless nothing else finds a schedule.
_LARGE = 700
_LATE_ENGINE = 1_200_000_000
_BEFORE_RELAXATIONS, _BEFORE_PROBING = 8_000_000, 150_000_000
_QUICK_BUILD, _LONGEST_BUILD = 0.06, 20  # seconds
_LONGEST_PROBE_BUILD, _MOST_IN_SETS = 0.35, 300
_BY_PAIRS = Kind.TRANSITION_COST, Kind.PLACED_TRANSITION, Kind.BATCHING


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

    def _prepare(self) -> PreparedInstance | None:
        """Most small problems are solved before their heuristics have been imported."""
        from csched.solvers.local.prepared import SERVES
        from csched.solvers.papers.rules import prepare

        with self._lock:
            if self._prepared is None and self._instance.kinds <= SERVES:
                self._prepared = prepare(self._instance, self._incumbent)
        return self._prepared

    def _improver(self, number: int) -> Counted | None:
        from csched.solvers.improver import Improver

        if (prepared := self._prepare()) is None:
            return None
        seed, is_large = self._settings.seed + number, self._instance.size > _SMALL
        return Improver(prepared, self._incumbent, seed, number % 2 == 1, is_large)

    def _relaxations(self, by_sets: bool = False) -> Counted | None:
        from csched.solvers.bounds.simple import HOLDS_FOR
        from csched.solvers.bounds.worker import Relaxations

        prepared = self._prepare() if self._instance.kinds <= HOLDS_FOR else None
        return Relaxations(prepared, self._incumbent, by_sets) if prepared else None

    def _from_below(self) -> Counted | None:
        """The dear ways to raise the bound."""
        from csched.solvers.bounds.probing import Probing

        instance = self._instance
        makers: list[Callable[[], Counted]] = []
        suits_sets = instance.makespan and instance.cumulatives and instance.size <= _MOST_IN_SETS
        if suits_sets and (sets := self._relaxations(by_sets=True)):
            makers.append(lambda: sets)
        if self._build < _LONGEST_PROBE_BUILD and self._can_build():
            makers.append(partial(Probing, instance, self._incumbent))
        return InOrder(makers) if makers else None

    def _can_build(self) -> bool:
        left = self._incumbent.deadline - time.perf_counter()
        return self._build < min(left, _LONGEST_BUILD)

    def _engine(self, late: bool) -> Counted | None:
        can_wait = self._instance.size > _LARGE and self._incumbent.best is not None
        if self._has_engine or (can_wait and not late) or not self._can_build():
            return None
        self._has_engine = True
        return self._engines.leader()

    def _searcher(self) -> Counted:
        intervals, improver = self._instance.size, partial(self._improver, 0)
        if self._small:
            if self._settings.workers > 1:
                return self._engines.hopeful_leader()
            return Turns([self._engines.hopeful_leader, improver], self._incumbent)
        early = Turns(
            [improver, partial(self._engine, False)], self._incumbent, 40 * intervals * intervals
        )
        return Turns([lambda: early, partial(self._engine, True)], self._incumbent, _LATE_ENGINE)

    def leader(self) -> Counted:
        first = _BEFORE_RELAXATIONS * (1 + self._instance.size // _SMALL)
        helpers = [(first, self._relaxations), (first + _BEFORE_PROBING, self._from_below)]
        return Helped(self._searcher(), helpers)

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
