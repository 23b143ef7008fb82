"""The search over lots as one of a problem's workers."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from random import Random

from csched._core.lots.annealing import LotAnnealing
from csched._core.lots.equipment import Equipment
from csched.ir.kinds import SHOP_FLOOR
from csched.ir.records import Arc
from csched.runtime.incumbent import Incumbent
from csched.solvers.local.firing import Firing
from csched.solvers.local.job_loads import in_loads
from csched.solvers.local.job_lots import JobLots
from csched.solvers.local.lot_machines import NotServedError
from csched.solvers.local.lot_search import (
    FEW_DEMANDS,
    BestList,
    LotSearch,
    Selection,
    SizingCaution,
    waits_to_try,
)
from csched.solvers.local.prepared import PreparedInstance

_Variant = tuple[list[list[int]], Selection, int, bool]  # lots, and the genes that all get

_BUDGET = 2_000_000, 4000  # steps of work for one list, and more for each interval
_FIRING_STEP = 400  # in the engine's steps
_STATING = 1500  # likewise, for each interval: to state it, or ten times to read its place
_TRIAL = 30_000_000  # steps after which a search that lies far behind gives up
_FAR_BEHIND = 0.1
_WARMTH = 3  # for few jobs, where it must get out of hollows without help


class JobSearch:
    """The worker that builds schedules job by job, and anneals the best while that keeps up."""

    def __init__(
        self,
        prepared: PreparedInstance,
        incumbent: Incumbent,
        seed: int,
        more_lags: Sequence[Arc] = (),
    ) -> None:
        self._prepared, self._incumbent, self._seed = prepared, incumbent, seed
        self._more_lags = more_lags
        self._kernel: LotAnnealing | None = None
        self._own_effort = 0
        self._offered = math.inf
        self._steps = self._search()

    @property
    def effort(self) -> int:
        return self._own_effort + (self._kernel.work // 2 if self._kernel else 0)

    def step(self) -> bool:
        return next(self._steps, False)

    def _urgencies(self, lots: JobLots) -> Iterator[Callable[[list[int]], object]]:
        intervals, ranks = self._prepared.instance.intervals, self._prepared.priorities
        assert ranks is not None
        date = lots.date

        def latest(members: list[int]) -> int:
            return min(ranks.latest[interval] for interval in members)

        dates = sorted({date(members) for members in lots.members})
        if len(dates) > 1:
            yield lambda members: (date(members), intervals[members[0]].family, latest(members))
        yield latest
        for parts in (24, 6) if len(dates) > 1 else ():
            reach = (dates[-2] - dates[0]) // parts + 1
            yield lambda members, reach=reach: (
                date(members) // reach,
                intervals[members[0]].family,
            )  # type: ignore[misc]
        if any(interval.release for interval in intervals):
            yield lambda members: (min(ranks.earliest[2 * k] for k in members), latest(members))

    def _within_reservoirs(
        self, lots: JobLots, order: list[int]
    ) -> Generator[bool, None, list[list[int]] | None]:
        reservoirs = self._prepared.instance.reservoirs
        if not reservoirs:
            return [[lot] for lot in order]
        changes = [lots.changes(lot) for lot in range(len(order))]
        firing = Firing(reservoirs, order, changes, lots.waits_for, Random(self._seed))
        groups = yield from firing.lots()
        self._own_effort += _FIRING_STEP * firing.steps
        return groups

    def _variants(
        self, lots: JobLots, groups: list[list[int]], equipment: Equipment
    ) -> Iterator[_Variant]:
        """Of one order of the jobs."""
        yield groups, Selection.EARLIEST_END, 0, False
        yield groups, Selection.LEAST_TIME, 0, False
        if equipment.has_loads:
            loads = [None if lots.waits_for[k] else load for k, load in enumerate(lots.loads)]
            for reach in dict.fromkeys((len(groups), len(groups) // 4, min(len(groups), 12))):
                yield in_loads(groups, loads, reach), Selection.EARLIEST_END, 0, False
        if equipment.has_holds:
            yield groups, Selection.EARLIEST_END, 0, True
        for wait in waits_to_try(equipment.price_cycle):
            yield groups, Selection.LEAST_COST, wait, False

    def _offer(self, lots: JobLots, search: LotSearch, value: float) -> None:
        if value < self._offered and value <= self._incumbent.cutoff:
            self._offered = value
            self._own_effort += _STATING * len(self._prepared.modes) // 10
            found = search.best_schedule()
            if found is not None and (schedule := lots.schedule(found[0], found[2])) is not None:
                self._incumbent.offer(schedule)

    def _search(self) -> Iterator[bool]:
        incumbent, instance, best = self._incumbent, self._prepared.instance, BestList()
        try:
            lots = JobLots(self._prepared, self._more_lags)
            yield True
            self._kernel = kernel = lots.search(self._seed)
        except NotServedError:
            return
        self._own_effort += _STATING * instance.size
        is_alone = bool(instance.kinds & SHOP_FLOOR)  # no other heuristic serves
        search = LotSearch(
            kernel,
            lots.scales,
            best,
            self._seed,
            _WARMTH if is_alone and len(lots.members) <= FEW_DEMANDS else 1,
        )
        budget = (_BUDGET[0] + _BUDGET[1] * instance.size) * (5 if is_alone else 1)
        lead = 0 if any(interval.earliness for interval in instance.intervals) else None
        firsts: dict[tuple[float, float], bytes] = {}
        for urgency in self._urgencies(lots):
            groups = yield from self._within_reservoirs(lots, lots.in_order(urgency))
            variants = self._variants(lots, groups, kernel.equipment) if groups else ()
            for own, selection, wait, is_prompt in variants:
                genes = SizingCaution.CAREFUL, selection, 0, 0, lead, wait, is_prompt
                if not kernel.construct(own, budget, *genes) and not (is_alone and best.entries):
                    return
                search.share()
                if is_alone and not kernel.current[2]:
                    firsts[kernel.current[:2]] = kernel.current_list()
                self._offer(lots, search, best.objective)
                yield True
        best.firsts = [firsts[value] for value in sorted(firsts)]
        deadline = incumbent.deadline if incumbent.effort_limit == math.inf else math.inf
        next_offer, patience = 0, _TRIAL + 10_000 * instance.size
        while best.entries and (len(lots.members) > 1 or is_alone):
            search.step(incumbent.bound, deadline)
            if self.effort > next_offer or best.objective <= incumbent.bound:
                self._offer(lots, search, best.objective)
                next_offer = self.effort + _STATING * instance.size
            if best.objective <= incumbent.bound:  # the kernel does not count the waiting
                return
            rival = math.inf if incumbent.best is None else incumbent.best.value
            if self.effort > patience and best.objective >= rival + _FAR_BEHIND * abs(rival):
                return
            yield True
