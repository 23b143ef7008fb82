"""Clears the last lateness of a long book, from its first date to its last.

In a long list any change shifts all that follows, and so nearly always makes some later order
late. The search is therefore shown only the list's head, up to a little past the first late lot.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from random import Random

from csched.planning.book.order_book import OrderBook
from csched.solvers.local.lot_search import FEW_DEMANDS, GUIDES, BestList, price_machines

_NEARLY_ON_TIME = 0.02  # the demands' mean lateness, as a share of the schedule's span
_WORK, _SWEEP = 500_000, 100_000  # steps of the kernel for each demand: in a pass, in a sweep
_SLICE = 1_000_000
_MARGIN = 20  # lots of the head after the late one
_RUN_UPS = 20, 40, 80, 160, 320  # entries before it, at which a sweep begins
_GIVEN_UP = 10, 30  # entries: the least advance past a head that stays late, and the most overlap
_HEAT = 0.05
_NOISE = 1e-6


def is_nearly_on_time(book: OrderBook, best: BestList, demands: int) -> bool:
    """Whether the book is long, only lateness counts, and there is little of that."""
    scales = book.scales
    if demands <= FEW_DEMANDS or scales.cost or scales.makespan or book.index.earliness:
        return False
    return 0 < best.objective < _NEARLY_ON_TIME * scales.span * scales.price_of_time * demands


def clear_lateness(
    book: OrderBook, best: BestList, start: bytes, seed: int, deadline: float
) -> Iterator[bool]:
    """One pass from a list. The best list gets whatever is better. It pauses after each slice."""
    kernel, scales, price = book.search(seed), book.scales, book.scales.price_of_time
    kernel.resume(start)
    price_machines(kernel, scales.open_shares)
    kernel.steer(1, price, GUIDES[0] * price, GUIDES[1] * price, 1)
    began, since, rng = time.perf_counter(), 0, Random(seed)

    def is_late() -> bool:
        return kernel.current[:2] > (0, _NOISE)

    while True:
        run_up = rng.choice(_RUN_UPS)
        end = kernel.cut(since, _MARGIN, run_up)
        best.exchange(kernel)
        swept = kernel.work + _SWEEP * min(run_up + _MARGIN, end)
        while is_late() and kernel.work < swept:
            kernel.search(_SLICE, _HEAT * price * scales.length, _NOISE)
            best.exchange(kernel)
            yield True
        # Each head has its share of the work, and of the time.
        until = began + (deadline - began) * end / kernel.demands
        if not is_late() or kernel.work > _WORK * end or time.perf_counter() > until:
            if end == kernel.demands:
                return
            since = max(since + _GIVEN_UP[0], end - _GIVEN_UP[1]) if is_late() else end
        yield True
