"""New lists for a long book that is nearly on time, by beams from the order of dates."""

from __future__ import annotations

import time
from collections.abc import Generator
from itertools import cycle

from csched.planning.book.first_lists import SHORT_REACHES, FirstLists, Rule
from csched.planning.book.order_book import OrderBook
from csched.solvers.local.lot_search import BestList, price_machines

_FIRST_HEADS, _MOST_HEADS = 5_000, 60_000  # the width times the demands
_GROWTH = 3
_SHARE = 0.5  # of the time left, for one beam
_LISTS_FOR_A_HEAD = 5  # until a beam is timed: it takes as long as so many, times its width
_SLICE = 1_000_000
_NEAR, _HOPELESS = 3, 10  # times the best list's objective


class Relisting:
    """The beams of one worker. They keep the lots of a first list, and so suit only some books."""

    def __init__(self, book: OrderBook, best: BestList, demands: int, seed: int) -> None:
        self._book, self._best, self._demands = book, best, demands
        self._reaches = cycle((*SHORT_REACHES, 0) if seed % 2 else (0, *SHORT_REACHES))
        self._width = max(2, _FIRST_HEADS // max(demands, 1))  # of the next beam
        self._seconds = 0.0  # that the last took, for each head of a level

    def next_list(self, rule: Rule, seed: int, deadline: float) -> Generator[bool, None, bytes]:
        """The best list gets it if it is better. It pauses after each slice.

        Returns the one of the two that is more worth clearing of lateness.
        """
        book, best = self._book, self._best
        if self._width < 2:
            return best.entries
        kernel, began = book.search(seed), time.perf_counter()
        is_listed = FirstLists(book, kernel).in_date_order(rule, next(self._reaches))
        seconds = self._seconds or _LISTS_FOR_A_HEAD * (time.perf_counter() - began)
        width = int(min(self._width, _SHARE * max(0, deadline - began) / max(seconds, 1e-6)))
        if width < 2 or not is_listed:
            return best.entries
        price_machines(kernel, book.scales.open_shares)
        beam = kernel.beam(width, 1 / book.scales.price_of_time)
        while beam.search(_SLICE):
            yield True
        kernel.resume(entries := beam.best_list())
        best.exchange(kernel)
        self._seconds = (time.perf_counter() - began) / width
        if kernel.current[:2] <= (0, _NEAR * best.objective):
            self._width = min(_GROWTH * width, _MOST_HEADS // self._demands)
            return entries
        is_hopeless = kernel.current[:2] > (0, _HOPELESS * best.objective)
        self._width = width // _GROWTH if is_hopeless else width
        return best.entries
