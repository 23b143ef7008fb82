"""The search over events as one of a plant's methods: rounds of annealing, and their offers."""

from __future__ import annotations

import math
import time
from random import Random

from csched._core.events.annealing import EventAnnealing
from csched.planning.events.network import EventNetwork
from csched.planning.housing import housed
from csched.planning.search import PlanSearch
from csched.planning.settle import settle

_MOST_BATCHES = 200  # a pivot's work grows with their square
_MOST_TURNS = 200  # of a calendar
_SLICE = 10_000_000  # work, of about 5 ms
_STEP = 0.03  # seconds
_FIRST_ROUND = 2e-4  # seconds, times the square of the batches
_GROWTH = 1.25
_HOT, _COLD = (0.04, 0.4), 0.01  # in a batch's share of the plan's value
_OFFERING_SHARE = 0.1
_ROUNDING = 1e-7


class EventSearch:
    """One worker's rounds. Most start from the best plan, and heat it more or less."""

    def __init__(self, search: PlanSearch, seed: int) -> None:
        self._search, self._rng = search, Random(seed)
        self._round: tuple[EventNetwork, EventAnnealing] | None = None
        self._rounds = self._size = 0
        self._length = self._spent = self._hot = 0.0
        self._offered, self._next_offer = math.inf, 0.0

    def _start(self) -> bool:
        search, rng, best = self._search, self._rng, self._search.incumbent.best
        index, span = search.index, search.guessed_span(self._rounds)
        batches = len(best.candidate.batches) if best else 0
        self._size = size = max(batches, 3 * len(index.plant.tasks) * (not batches), 8)
        is_large = batches + len(index.plant.orders) > _MOST_BATCHES
        if is_large or not (index.options and span) or index.turns(span) > _MOST_TURNS:
            return False
        network = EventNetwork(index, span, search.guessed_value(span) / size)
        if not network.has_recipes:
            return False
        room = 2 * size + 20 if best else _MOST_BATCHES
        kernel = EventAnnealing(network.network, room, rng.randrange(2**30), 2 * size)
        starts = [best.candidate, None] if best else [None]
        self._rounds += 1
        if not any(kernel.start_from(network.start(start)) for start in starts):
            return False
        self._round, self._spent, self._offered = (network, kernel), 0, math.inf
        self._length = max(_FIRST_ROUND * size**2, _STEP) * _GROWTH**self._rounds
        self._length = min(self._length, search.incumbent.seconds_left / 2)
        self._hot = _HOT[0] * (_HOT[1] / _HOT[0]) ** rng.random()
        return True

    def step(self) -> bool:
        """False if the plant is too large for it, or it has no ordering to start from."""
        if self._round is None and not self._start():
            return False
        assert self._round is not None
        (network, kernel), began = self._round, time.perf_counter()
        progress, size = 0.0, self._size
        while progress < 1 and kernel.value < math.inf and not self._search.incumbent.done:
            progress = (self._spent + (spent := time.perf_counter() - began)) / self._length
            if spent > _STEP:
                break
            temperature = self._hot * (_COLD / self._hot) ** progress
            if kernel.run(_SLICE, temperature) > 0.5:
                kernel.penalty = min(1.2 * kernel.penalty, 1000 * size)
            else:
                kernel.penalty = max(kernel.penalty / 1.1, size)
        self._spent += time.perf_counter() - began
        is_over = progress >= 1 or kernel.value == math.inf
        if is_over or time.perf_counter() > self._next_offer:
            self._offer(network, kernel, is_over)
        self._round = None if is_over else self._round
        return True

    def _offer(self, network: EventNetwork, kernel: EventAnnealing, is_last: bool) -> None:
        search, best, began = self._search, self._search.incumbent.best, time.perf_counter()
        index = search.index
        value = kernel.best_value * network.worth - index.cost * index.received_worth
        rival = min(self._offered, math.inf if best is None else best.value)
        if value + _ROUNDING * (1 + abs(value)) < rival:
            self._offered = value
            settle(search, housed(index, network.candidate(kernel.best())))
            self._next_offer = began + (time.perf_counter() - began) / _OFFERING_SHARE
