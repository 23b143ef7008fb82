"""Which methods work on a plant, and how they share the threads."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property, partial

from csched.planning.book.order_book import OrderBook
from csched.planning.book.worker import BookWorker, SharedLists
from csched.planning.bounds import PlantBounds, find_bounds
from csched.planning.clashes.worker import ClashWorker
from csched.planning.decompose import DECOMPOSE_KEYS, Decomposition
from csched.planning.grid.search import GRID_KEYS, GridSearch
from csched.planning.grid.windows import GridWindows
from csched.planning.polishing import polish_best, refit_best
from csched.planning.scaling.scales import ScaleExponents
from csched.planning.search import PlanSearch
from csched.planning.settle import REFIT_CHECKS
from csched.planning.shortages import unfillable_orders
from csched.planning.turns import Method, in_turns
from csched.runtime.settings import Settings
from csched.solvers.local.lot_machines import NotServedError
from csched.solvers.local.lot_search import BestList

_BOUND_SHARE = 0.02  # of the time limit, for each of a few programs
_BOUND_SECONDS = 0.05, 0.25
_FIRST_TURN = 0.1
_PROBING_TURN = 1.5  # from which on a larger grid may refute makespans, until it first fails
_PROBING_SHARE = 0.2  # of the time limit, for each
_FEW_DATES = 4  # up to which batching without time is of use
_LONG_BOOK = 160  # batches, beyond which it is of none even as a second opinion
_ROUND_CHECKS = 30  # a round of a program takes about as long as so many checks of a plan
_HEAD_START = 0.1  # seconds in which the lists of a book may end the search by themselves
_FIRST_POLISH = 2.0  # seconds
_POLISH_CHECKS = 100  # and checks of the plan, since a polish takes twenty to forty however short
_POLISH_SHARE = 0.05
_REFIT_SHARES = 0.08, 0.3  # at the end; more where exact times or amounts count
# The programs' share of the time: if the lists are ahead, and if they are not.
_BESIDE_A_BOOK = 0.05, 0.3
_BESIDE_FEW_DATES = 0.5, 0.9
# Against 1 for batchings and grids: as a second opinion, and where a method is at home.
_IN_REAL_TIME = 0.3, 6
_GRIDS_FIRST = 0.5  # seconds
_AT_HOME_FIRST = 0.08  # seconds, times its share
_FOR_BUCKETS = 0.4  # of the others' time


class PlantPortfolio:
    """The methods of one solve: the order book, the bounds, the decomposition and the grids."""

    def __init__(self, search: PlanSearch, settings: Settings, scales: ScaleExponents) -> None:
        self._search, self._settings, self._scales = search, settings, scales
        self._incumbent = search.incumbent
        if known := {"grid": GRID_KEYS, "decompose": DECOMPOSE_KEYS}.get(settings.method):
            known.require(search.index.plant, settings.method)
        self._bounds = PlantBounds()
        self._bounded = threading.Event()
        self._shared: SharedLists | None = None
        self._first: BookWorker | None = None
        orders = search.index.plant.orders.values()
        self._is_dated = len({(o.release, o.due, o.deadline) for o in orders}) > _FEW_DATES
        self.clashes = ClashWorker(search)
        self.reasons: list[str] = []

    def construct(self) -> None:
        """The first plan of `auto`, which needs no program."""
        with suppress(NotServedError):
            self._shared = SharedLists(OrderBook(self._search.index), BestList())
            self._first = BookWorker(self._search, self._shared, self._settings.seed)
            self._first.construct()

    def bound(self) -> None:
        search = self._search
        if self._bounded.is_set():
            return
        try:
            if self._incumbent.best is None:
                self.reasons = unfillable_orders(search.index, self._scales)
            if self.reasons or self.clashes.try_next():
                self._incumbent.raise_bound(math.inf)
                return
            seconds = sorted((*_BOUND_SECONDS, _BOUND_SHARE * self._settings.time_limit))[1]
            is_planned = self._is_dated and self._incumbent.best is not None
            self._bounds = find_bounds(search, seconds, is_planned)
            self._incumbent.raise_bound(self._bounds.objective)
        finally:
            self._bounded.set()

    def may_have_left_waste(self) -> bool:
        """Each batch of a book's jobs is there for an order."""
        shared = self._shared
        return not (self._is_dated and shared and shared.checked) or shared.is_beaten(self._search)

    def jobs(self) -> list[Callable[[], None]]:
        method, workers, seed = self._settings.method, self._settings.workers, self._settings.seed
        if method == "grid":
            return [self._grid_alone]
        if method == "decompose":
            return [partial(self._decompose_alone, seed + k) for k in range(workers)]
        return [partial(self._take_turns, k) for k in range(workers)]

    def _grid(self) -> GridSearch:
        return GridSearch(self._search, self._bounds, self._settings.seed)

    def _grid_alone(self) -> None:
        grid = self._grid()
        grid.ensure_it_serves()
        while not self._incumbent.done and grid.step(math.inf):
            pass

    def _decompose_alone(self, seed: int) -> None:
        decomposition = Decomposition(self._search, seed)
        while not self._incumbent.done:
            decomposition.step()

    def _programs(self, worker: int) -> Iterator[None]:
        """All methods but the lists. A small grid may end the search before the others load."""
        search, seed = self._search, self._settings.seed + worker
        index, rounds = search.index, self._batchings_and_grids(worker)
        until = time.perf_counter() + _GRIDS_FIRST * (not index.real_time)
        while time.perf_counter() < until:
            next(rounds)
            yield
        from csched.planning.bucket_bounds import BucketBounds
        from csched.planning.events.search import EventSearch
        from csched.planning.periods.search import PeriodSearch, has_only_runs

        is_real, has_runs = index.real_time and not self._is_dated, has_only_runs(index)
        later = _AT_HOME_FIRST * is_real

        def method(step: Callable[[], bool], is_at_home: bool) -> Method:
            return Method(step, _IN_REAL_TIME[is_at_home], charged=0 if is_at_home else later)

        methods = [Method(lambda: next(rounds), 1, charged=later)]
        methods.append(method(EventSearch(search, seed).step, is_real and not has_runs))
        if has_runs:
            methods.append(method(PeriodSearch(search, seed).step, is_real))
        if worker == self._settings.workers - 1:
            share = _FOR_BUCKETS * sum(method.share for method in methods)
            methods.append(Method(BucketBounds(search, self._bounds).step, share))
        yield from in_turns(search, methods)

    def _batchings_and_grids(self, worker: int) -> Iterator[bool]:
        """The last worker has the whole grid, for as long as that is small enough to be of use."""
        search, seed = self._search, self._settings.seed + worker
        decomposition = Decomposition(search, seed)
        windows = GridWindows(search, seed)
        grid = self._grid() if worker == self._settings.workers - 1 else None
        turn, may_probe = _FIRST_TURN, not self._is_dated
        while True:
            for step in (decomposition.step, windows.step):
                spent = 0.0
                while spent < min(turn, 2):
                    began = time.perf_counter()
                    spent += math.inf if step() is False else time.perf_counter() - began
                    yield True
            if grid is not None and grid.is_promising:
                left = turn * (8 if worker else 2)
                while left > 0:
                    began, has_more = time.perf_counter(), grid.step(left)
                    # Short grids are refuted at once, and the next need not wait for a turn.
                    is_quick = has_more and not search.index.real_time and grid.is_within_reach
                    left -= 2 * (time.perf_counter() - began) if is_quick else left
                    yield True
            elif grid is not None and may_probe and turn >= _PROBING_TURN:
                may_probe = grid.probe(_PROBING_SHARE * self._settings.time_limit)
                yield True
            turn *= 2

    @cached_property
    def _may_be_proved(self) -> bool:
        return self._grid().is_within_reach

    def _programs_share(self, is_last: bool) -> float:
        """Of a thread's time, beside the lists."""
        search, shared = self._search, self._shared
        assert shared is not None
        if self._may_be_proved:
            return _BESIDE_FEW_DATES[1]
        best = self._incumbent.best
        if self._is_dated and best and len(best.candidate.batches) > _LONG_BOOK:
            return 0
        is_behind = best is None or shared.is_beaten(search)
        if self._is_dated and not (is_behind or is_last):
            return 0  # a first step may take a second, and one second opinion is enough
        return (_BESIDE_A_BOOK if self._is_dated else _BESIDE_FEW_DATES)[is_behind]

    def _lists_end(self) -> float:
        """It leaves time to check their best and to polish it."""
        index, check = self._search.index, self._search.check_seconds
        share = _REFIT_SHARES[bool(index.earliness or index.for_profit)]
        refit = min(share * self._settings.time_limit, 3 * REFIT_CHECKS * check + 0.02)
        return self._incumbent.deadline - 1.5 * check - refit * (refit > REFIT_CHECKS * check)

    def _take_turns(self, worker: int) -> None:
        """The last worker finds the bounds, without which the programs cannot begin."""
        search, programs = self._search, self._programs(worker)
        is_last = worker == self._settings.workers - 1
        if self._first is not None and self._shared is not None and self._shared.best.entries:
            seed = self._settings.seed + worker
            lists = BookWorker(search, self._shared, seed) if worker else self._first
            self._anneal(lists, programs, is_last)
            lists.offer()
            if is_last:
                refit_best(search)
        if is_last and not self._incumbent.done:
            self.bound()
        while search.has_time_for(_ROUND_CHECKS):
            if self._bounded.wait(0.01) and not (is_last and self.clashes.take_turn()):
                next(programs)

    def _anneal(self, lists: BookWorker, programs: Iterator[None], is_last: bool) -> None:
        search, began = self._search, time.perf_counter()
        spent, polish = 0.0, _FIRST_POLISH
        while not self._incumbent.done and (now := time.perf_counter()) < self._lists_end():
            least_wait = _POLISH_CHECKS * search.check_seconds
            if not self._bounded.is_set():
                if is_last and now > began + _HEAD_START * self._is_dated:
                    self.bound()
                    continue
            elif is_last and self.clashes.take_turn():
                continue
            elif spent < self._programs_share(is_last) * (now - began):
                if search.has_time_for(_ROUND_CHECKS):
                    next(programs)
                    spent += time.perf_counter() - now
                    continue
            elif is_last and self._is_dated and now > began + max(polish, least_wait):
                finds = self._incumbent.finds_here
                polish_best(search, _POLISH_SHARE * polish, self._settings.seed)
                polish *= 4 if self._incumbent.finds_here > finds else 8
            if not lists.step(self._lists_end()):
                return
