"""Steers the annealing over a list of lots: its rounds, its temperature, and what guides it."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from enum import IntEnum
from random import Random

from csched._core.lots.annealing import LotAnnealing
from csched.ir.records import NEVER

# (kind, subject, mode, start, end, amount, departure, the start and the end of its transition)
Placements = list[tuple[int, int, int, int, int, float, int, int, int]]
# (commodity, maker, taker, buffer, whether it was left over before, amount)
Pegs = list[tuple[int, int, int, int, bool, float]]

_SLICE = 1_500_000  # steps of the kernel, some 7 ns each
_FIRST_ROUND = 20_000, 150_000_000  # for each pair of demands, and at the most
FEW_DEMANDS = 150
_SHAKEN = 4, 20  # demands
_AGAIN = 0.85  # the chance that one restart follows another
_AFRESH = 0.4  # and that it is from a first list, not from the best one shaken
_LEAST_GAIN = 0.05
_HEAT = 0.05, 0.03  # for each of plenty, and the least
_MOST_PATIENCE = 10
_MARGIN = 0.3  # operations' time: in a cool search, a move that adds more never makes up for it
_NEAR = 0.15  # operations' time: a move that fails by no more is worth trying again
_IDLE = 3  # slices without a gain, after which a search of many demands takes another's list
_HEAT_WITHOUT_DATES = 3  # times as much
# The most heat, and the share of it that a round ends with. Small costs are told apart only within
# a narrow band, so a search that is kept cool stays there however long its rounds are.
_USUAL_BAND, _COOL_BAND = (1, 0.08), (0.2, 0.25)
_BOTTLENECK = 4  # the power of its load by which a machine's time is priced
# The weights of the machines' time at work and of their last ends, beside the price of time.
GUIDES, _MAKESPAN_GUIDES = (0.15, 0.05), (1.0, 0.5)
_WAITS = -2, 0, 2, 3, 4, 4.5, 5, 5.5, 6, 8  # times the cycle of prices, as powers of 2
_GUIDED = 3  # they count in full while the objective is worth so many operations' time
TARDY_REACH = 4  # operations' time, over which the cost of being late at all is thought to build up


# These genes, and the three kinds below, are those of `_core/lots/lot.pxd`.
JUST_IN_TIME, LARGEST_AMOUNT, BRIDGED, TOPPED_UP = 1, 4, 8, 16
FILLED, FULL_FIRST, FRESH = 1, 2, 16


class Selection(IntEnum):
    """A rule for choosing among the modes of an operation."""

    EARLIEST_END = 0
    LEAST_TIME = 1
    LEAST_COST = 2


class OperationKind(IntEnum):
    """What an operation of a lot does."""

    WORK = 0
    DELIVERY = 1
    DOWNTIME = 2
    INFLOW = 3


class SizingCaution(IntEnum):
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
    open_shares: Sequence[float]  # by machine, of its time

    @property
    def price_of_time(self) -> float:
        """Never 0, since time to spare helps with any objective."""
        return self.time or 0.05 * (self.cost or 1) / self.length

    @property
    def time_per_cost(self) -> float:
        return 0.2 / self.price_of_time


def waits_to_try(price_cycle: int) -> list[int]:
    """For first lists, the genes by which work waits for lower prices."""
    return [min(math.ceil(price_cycle * 2.0**k), NEVER) for k in _WAITS if price_cycle]


def heat_of_round(plenty: float, progress: float, is_cool: bool) -> float:
    most, cooling = _COOL_BAND if is_cool else _USUAL_BAND
    return min(max(_HEAT[0] * plenty, _HEAT[1]), most) * math.pow(cooling, progress)


class BestList:
    """The best list that any of several searches on the same demands has found."""

    def __init__(self) -> None:
        self._found = math.inf, math.inf, b""
        self._lock = threading.Lock()
        self.firsts: list[bytes] = []  # some lists to start from, the most promising first

    @property
    def entries(self) -> bytes:
        return self._found[2]

    @property
    def value(self) -> tuple[float, float]:
        """Its violation and its objective."""
        return self._found[:2]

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


def price_machines(kernel: LotAnnealing, open_shares: Sequence[float]) -> None:
    """A step of their open time, by the list at hand. Bottlenecks share nearly all the weight."""
    elapsed = [load / share for load, share in zip(kernel.loads(), open_shares, strict=True)]
    heaviest = max(elapsed, default=0) or 1
    weights = [(span / heaviest) ** _BOTTLENECK for span in elapsed]
    total = sum(weights) or 1
    kernel.set_prices(w / total / share for w, share in zip(weights, open_shares, strict=True))


class LotSearch:
    """Rounds from hot to cold, most of them from the best list so far and longer than the last.

    Where the demands are few, a round that has gained little is followed by short restarts.
    While no list meets the deadlines, only their violation counts. A round that the `deadline`
    would cut short cools faster.
    """

    def __init__(
        self, kernel: LotAnnealing, scales: Scales, best: BestList, seed: int, warmth: float = 1
    ) -> None:
        self._warmth = warmth
        self._kernel, self._scales, self._best, self._rng = kernel, scales, best, Random(seed)
        self._pairs = max(kernel.demands, 10) ** 2
        self._first_length = min(_FIRST_ROUND[0] * self._pairs, _FIRST_ROUND[1])
        self._length: float = self._first_length
        self._rounds = self._restarts = 0
        self._began: tuple[int, float] | None = None  # the round: by work, and by the clock
        self._before = math.inf, math.inf  # the best list's violation and objective then
        self._is_restart = False
        self._penalty = 1.0
        self._least = math.inf, math.inf  # in this round
        self._stalls = 0  # slices since then

    def share(self) -> None:
        self._best.exchange(self._kernel)

    def catch_up(self) -> None:
        """Goes on from the best list, if another search has found it."""
        kernel = self._kernel
        if self._best.value < (kernel.best_violation, kernel.best_objective):
            kernel.resume(self._best.entries, keeps_cursor=True)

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

    def _next_round(self) -> None:
        # While deadlines are missed, the violation is what counts.
        before, now = (value[0] or value[1] for value in (self._before, self._best.value))
        is_stuck = self._may_restart and now >= before - _LEAST_GAIN * abs(before)
        self._is_restart = is_stuck and (not self._is_restart or self._rng.random() < _AGAIN)
        self._restarts += self._is_restart
        self._rounds += not self._is_restart
        growth = 1.5 ** min(self._rounds, 12) if self._may_restart else 3 ** min(self._rounds, 4)
        if self._is_restart:
            growth = 1.05 ** min(self._restarts, 60) / 3
        self._length = self._first_length * growth
        is_afresh = self._is_restart and self._rng.random() < _AFRESH
        self._begin_round(self._rng.choice(self._best.firsts) if is_afresh else b"")

    def _is_stalled(self) -> bool:
        """Lateness among few demands soon lies in a hollow that only a restart gets out of."""
        demands, scales = self._kernel.demands, self._scales
        is_lateness = self._before[0] or not (scales.makespan or scales.cost)
        patience = max(9, demands / 7) * (1 if self._is_restart else 1.3 ** min(self._rounds, 30))
        return (
            self._may_restart and bool(is_lateness or self._is_restart) and self._stalls > patience
        )

    @property
    def _may_restart(self) -> bool:
        """A search that is kept cool for small costs gains more from long rounds."""
        return bool(self._best.firsts) and self._kernel.demands <= FEW_DEMANDS and self._warmth == 1

    def _begin_round(self, start: bytes) -> None:
        kernel = self._kernel
        kernel.resume(self._best.exchange(kernel))
        if start:
            kernel.resume(start)
        elif self._is_restart:
            kernel.shake(self._rng.randint(*_SHAKEN))
        self._stalls, self._least = 0, (math.inf, math.inf)
        price_machines(kernel, self._scales.open_shares)
        self._before = kernel.best_violation, kernel.best_objective
        self._began = kernel.work, time.perf_counter()

    def _progress(self, deadline: float) -> float:
        assert self._began is not None
        work, clock = self._began
        by_clock = (time.perf_counter() - clock) / max(deadline - clock, 1e-3)
        return max((self._kernel.work - work) / self._length, by_clock)

    def step(self, goal: float, deadline: float = math.inf) -> None:
        """Searches for a few milliseconds, or until the best list meets the goal."""
        kernel, scales = self._kernel, self._scales
        if self._began is None or (self._before[0] and not self._best.value[0]):
            # The most promising first list may miss a deadline narrowly.
            is_first = self._before[0] == math.inf and not self._best.value[0]
            self._begin_round(self._best.firsts[0] if is_first and self._best.firsts else b"")
        elif self._progress(deadline) >= 1 or self._is_stalled():
            self._next_round()
        elif self._stalls >= _IDLE and kernel.demands > FEW_DEMANDS:
            # Gains have become rare, so two searches find them twice as fast together.
            self.catch_up()
        price, is_feasible = scales.price_of_time, not self._before[0]
        if is_feasible:
            self._penalty *= 1.2 if kernel.current[0] else 0.95
            self._penalty = min(max(self._penalty, 1), 1e4)
        busy, front = _MAKESPAN_GUIDES if is_feasible and scales.makespan else GUIDES
        progress = min(1, self._progress(deadline))
        plenty = self._plenty(progress)
        patience = min(plenty, _MOST_PATIENCE)
        # The guides must not outweigh the little that is left to gain.
        left = kernel.current[0] * price + is_feasible * abs(kernel.current[1])
        guided = price * min(1, max(left / (_GUIDED * price * scales.length), 0.02))
        guided *= min(self._warmth, 1) if is_feasible and kernel.demands <= FEW_DEMANDS else 1
        # Where lots earn, a move's first lots say little about it.
        is_cool = is_feasible and self._warmth < 1 and kernel.current[1] > 0
        margin = _MARGIN * price * scales.length if is_cool else math.inf
        weights = is_feasible, price * self._penalty, busy * guided, front * guided
        kernel.steer(*weights, patience, margin, _NEAR * price * scales.length)
        heat = heat_of_round(plenty, progress, self._warmth < 1)
        machine = price * scales.length
        if is_feasible and (scales.makespan or scales.cost):
            machine = _HEAT_WITHOUT_DATES * (machine + 0.2 * scales.cost)
        kernel.search(_SLICE, machine * heat * self._warmth, goal)
        self.share()
        self._stalls = 0 if kernel.current[:2] < self._least else self._stalls + 1
        self._least = min(self._least, kernel.current[:2])

    def _plenty(self, progress: float) -> float:
        """It grows with the round's moves for each demand. Plenty allows more heat and patience."""
        assert self._began is not None
        length = min(self._length, (self._kernel.work - self._began[0]) / max(progress, 1e-9))
        return math.sqrt(length / self._pairs / 10_000)
