"""Steers the annealing over a list of lots: its rounds, its temperature, and what guides it."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from enum import IntEnum

from csched._core.lots.annealing import LotAnnealing

# (kind, subject, option, start, end, amount)
Placements = list[tuple[int, int, int, int, int, float]]
# (material, maker, taker, vessel, whether it was left over before, amount)
Pegs = list[tuple[int, int, int, int, bool, float]]

_SLICE = 1_500_000  # steps of the kernel, some 7 ns each
_FIRST_ROUND = 20_000, 150_000_000  # for each pair of demands, and at the most
_ROUND_GROWTH = 3
_HEAT = 0.05, 0.03, 1  # for each of plenty; the least; the most
_MOST_PATIENCE = 10
_HEAT_WITHOUT_DATES = 3  # times as much
_COOLING = 0.08
_BOTTLENECK = 4  # the power of its load by which a unit's time is priced
# The weights of the units' time at work and of their last ends, beside the price of time.
_GUIDES, _MAKESPAN_GUIDES = (0.15, 0.05), (1.0, 0.5)


# These genes, and the three kinds below, are those of `_core/lots/lot.pxd`.
PROMPT, GENEROUS = 1, 4
FILLED, FRESH = 1, 16


class Taste(IntEnum):
    """Among the options of an operation."""

    SOONEST = 0
    LEANEST = 1
    CHEAPEST = 2


class Kind(IntEnum):
    """Of an operation."""

    WORK = 0
    DELIVERY = 1
    DOWNTIME = 2


class Caution(IntEnum):
    """How far batch sizes are held back, so that a lot fits its tanks."""

    BOLD = 0
    USUAL = 1
    CAREFUL = 2


@dataclass(frozen=True, slots=True)
class Scales:
    """Typical sizes, by which the search weighs one thing against another. Times are in steps."""

    time: float  # what it costs that one demand is a step off its date
    cost: float  # of an operation
    length: float  # likewise
    span: int  # of a schedule
    makespan: float  # its weight
    open_shares: Sequence[float]  # by unit, of its time

    @property
    def price_of_time(self) -> float:
        """Never 0, since time to spare helps with any objective."""
        return self.time or 0.05 * (self.cost or 1) / self.length

    @property
    def time_per_cost(self) -> float:
        return 0.2 / self.price_of_time


class BestList:
    """The best list that any of several searches on the same demands has found."""

    def __init__(self) -> None:
        self._found = math.inf, math.inf, b""
        self._lock = threading.Lock()

    @property
    def entries(self) -> bytes:
        return self._found[2]

    @property
    def objective(self) -> float:
        """Infinite while each list breaks a rule."""
        violation, objective, _ = self._found
        return math.inf if violation else objective

    def exchange(self, kernel: LotAnnealing) -> bytes:
        """Takes the kernel's best if that is no worse. Returns the best."""
        with self._lock:
            if (own := (kernel.best_violation, kernel.best_objective)) <= self._found[:2]:
                self._found = *own, kernel.best_list()
            return self._found[2]


class LotSearch:
    """Rounds from hot to cold, each longer than the last and each from the best list so far.

    While no list meets the deadlines, only their violation counts. A round that the `deadline`
    would cut short cools faster.
    """

    def __init__(self, kernel: LotAnnealing, scales: Scales, best: BestList) -> None:
        self._kernel, self._scales, self._best = kernel, scales, best
        self._pairs = max(kernel.demands, 10) ** 2
        self._length = min(_FIRST_ROUND[0] * self._pairs, _FIRST_ROUND[1])
        self._began: tuple[int, float] | None = None  # the round: by work, and by the clock
        self._was_feasible = False
        self._penalty = 1.0
        self.lead = b""  # a list to try in the next round, in place of the best

    def share(self) -> None:
        self._best.exchange(self._kernel)

    @contextmanager
    def aside(self) -> Iterator[None]:
        """For trying other lists. The search then goes on where it was, unless one was better."""
        kernel = self._kernel
        current, before = kernel.current_list(), kernel.best_objective
        yield
        if kernel.best_objective < before or not current:
            self._began = None
        else:
            kernel.resume(current)

    def best_schedule(self) -> tuple[Placements, Pegs, float] | None:
        return self._kernel.schedule(self._best.entries)

    def _begin_round(self) -> None:
        kernel, scales = self._kernel, self._scales
        kernel.resume(self._best.exchange(kernel))
        if self.lead and not kernel.best_violation:
            kernel.resume(self.lead)
        self.lead = b""
        loads = [
            load / share for load, share in zip(kernel.loads(), scales.open_shares, strict=True)
        ]
        heaviest = max(loads, default=0) or 1
        prices = [(load / heaviest) ** _BOTTLENECK for load in loads]
        kernel.set_prices(
            [
                price / share / (sum(prices) or 1)
                for price, share in zip(prices, scales.open_shares, strict=True)
            ]
        )
        self._was_feasible = not kernel.best_violation
        self._began = kernel.work, time.perf_counter()

    def _progress(self, deadline: float) -> float:
        assert self._began is not None
        work, clock = self._began
        by_clock = (time.perf_counter() - clock) / max(deadline - clock, 1e-3)
        return max((self._kernel.work - work) / self._length, by_clock)

    def step(self, goal: float, deadline: float = math.inf) -> None:
        """Searches for a few milliseconds, or until the best list meets the goal."""
        kernel, scales = self._kernel, self._scales
        if self._began is None or (self._best.objective < math.inf) != self._was_feasible:
            self._begin_round()
        elif self._progress(deadline) >= 1:
            self._length = min(_ROUND_GROWTH * self._length, 100 * _FIRST_ROUND[1])
            self._begin_round()
        price, is_feasible = scales.price_of_time, self._was_feasible
        if is_feasible:
            self._penalty *= 1.2 if kernel.current[0] else 0.95
            self._penalty = min(max(self._penalty, 1), 1e4)
        busy, front = _MAKESPAN_GUIDES if is_feasible and scales.makespan else _GUIDES
        progress = min(1, self._progress(deadline))
        plenty = self._plenty(progress)
        patience = min(plenty, _MOST_PATIENCE)
        kernel.steer(is_feasible, price * self._penalty, busy * price, front * price, patience)
        heat = sorted((_HEAT[0] * plenty, *_HEAT[1:]))[1] * math.pow(_COOLING, progress)
        unit = price * scales.length
        if is_feasible and (scales.makespan or scales.cost):
            unit = _HEAT_WITHOUT_DATES * (unit + 0.2 * scales.cost)
        kernel.search(_SLICE, unit * heat, goal)
        self.share()

    def _plenty(self, progress: float) -> float:
        """It grows with the round's moves for each demand. Plenty allows more heat and patience."""
        assert self._began is not None
        length = min(self._length, (self._kernel.work - self._began[0]) / max(progress, 1e-9))
        return math.sqrt(length / self._pairs / 10_000)
