"""The search over jobs as one of a plant's workers: it gives its plans, and takes the others'."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

from csched.planning.book.clearing import clear_lateness, is_nearly_on_time
from csched.planning.book.deliveries import retime_deliveries
from csched.planning.book.first_lists import FirstLists, Rule
from csched.planning.book.order_book import OrderBook
from csched.planning.book.relisting import Relisting
from csched.planning.search import Checked, PlanSearch
from csched.solvers.local.lot_search import BestList, LotSearch

_CHECKING_SHARE = 0.06  # of the time, at the most
_FIRST_OFFER = 0.25  # seconds after which the first plan waits for no better list
_PAUSE = 0.005  # seconds
_TURN = 60  # steps of annealing between two passes that clear lateness; more after those in vain
_LEAST_LEAD = 0.005  # by which another method's plan must be better to be followed


@dataclass(slots=True)
class SharedLists:
    """What the workers on one book know of each other."""

    book: OrderBook
    best: BestList
    checked: Checked | None = None  # the best plan that came from a list
    offered: float = math.inf  # the last list's objective, as the kernel counts it
    next_offer: float = 0  # by time.perf_counter
    followed: Checked | None = None
    rule: Rule = field(default_factory=Rule)  # of the best first list

    def is_beaten(self, search: PlanSearch) -> bool:
        """Whether another method's plan is clearly better than any list."""
        own = min(self.best.objective, math.inf if self.checked is None else self.checked.value)
        best = search.incumbent.best
        return best is not None and best.value + _LEAST_LEAD * abs(best.value) < own


class BookWorker:
    """Anneals the list of jobs in steps, and offers the best as a plan."""

    def __init__(self, search: PlanSearch, shared: SharedLists, seed: int) -> None:
        self._search, self._shared, self._book = search, shared, shared.book
        self._began, self._seed = time.perf_counter(), seed
        self._deadline = math.inf
        self._steps = self._take_turns()
        self._kernel = shared.book.search(seed)
        self._lists = LotSearch(
            self._kernel, shared.book.scales, shared.best, seed, shared.book.warmth
        )

    @property
    def _is_at_goal(self) -> bool:
        return self._shared.best.objective <= self._search.goal

    def construct(self) -> None:
        """The first lists, for which it takes a quarter of the time at the most, checks aside."""
        lists = FirstLists(self._book, self._kernel)
        self._try(lists.attempts())
        self._shared.best.firsts, self._shared.rule = lists.most_promising(), lists.rule
        self.offer()

    def _try(self, lists: Iterator[None]) -> None:
        incumbent = self._search.incumbent
        until = time.perf_counter() + incumbent.seconds_left / 4
        for _ in lists:
            self._lists.share()
            if incumbent.done or self._is_at_goal or time.perf_counter() > until:
                break
            if incumbent.best is None and time.perf_counter() > self._began + _FIRST_OFFER:
                began = time.perf_counter()
                self.offer()
                until += time.perf_counter() - began

    def step(self, deadline: float) -> bool:
        """It cools down by the deadline. False once no list can be better, as the kernel counts."""
        search, shared = self._search, self._shared
        if shared.followed is not search.incumbent.best and shared.is_beaten(search):
            shared.followed = search.incumbent.best
            self._follow()
        self._deadline = deadline
        next(self._steps)
        if time.perf_counter() > shared.next_offer or self._is_at_goal:
            self.offer()
        if self._is_at_goal and shared.next_offer == math.inf:
            time.sleep(_PAUSE)  # another worker is checking that list
            return True
        return not self._is_at_goal

    def _take_turns(self) -> Iterator[bool]:
        """Annealing alternates with a beam and clearing. Of two workers, each begins with one."""
        best, turn = self._shared.best, _TURN
        beams = Relisting(self._book, best, self._kernel.demands, self._seed)
        for number in count():
            for _ in range(turn if number or self._seed % 2 else 0):
                self._lists.step(self._search.goal, self._deadline)
                yield True
            if is_nearly_on_time(self._book, best, self._kernel.demands):
                before, seed = best.objective, (self._seed + 1009 * number) % 2**32
                start = yield from beams.next_list(self._shared.rule, seed, self._deadline)
                yield from clear_lateness(self._book, best, start, seed, self._deadline)
                turn = _TURN if best.objective < before else 2 * turn
                self._lists.catch_up()

    def _follow(self) -> None:
        """Goes on from the jobs of the best plan, if they make a better list."""
        if (best := self._search.incumbent.best) is not None:
            with self._lists.aside():
                self._try(FirstLists(self._book, self._kernel, best.candidate).attempts())

    def offer(self) -> None:
        """The best list of all workers, if it is new."""
        search, shared, index = self._search, self._shared, self._book.index
        value, best = shared.best.objective, search.incumbent.best
        # The kernel overrates earliness where stock is mixed, and in a long book the stock costs
        # that retiming saves. Deliveries may also leave before their own lots end.
        may_overrate = index.earliness or index.stock_rates or best is shared.checked
        is_hopeless = best is not None and value >= best.value and not may_overrate
        if value >= shared.offered or is_hopeless:
            return
        shared.offered, shared.next_offer = value, math.inf
        checked = None
        if (schedule := self._lists.best_schedule()) is not None:
            candidate = self._book.candidate(*schedule[:2])
            retime_deliveries(index, candidate)
            checked = search.offer(candidate)
        if checked is not None and (shared.checked is None or checked.value < shared.checked.value):
            shared.checked = checked
        now = time.perf_counter()
        pause = max(search.check_seconds / _CHECKING_SHARE, (now - self._began) / 20)
        shared.next_offer = now + pause
