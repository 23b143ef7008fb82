"""Bounds from the relaxation over buckets of time, on finer ones for as long as that pays."""

from __future__ import annotations

import math
import time

from csched.model.known_keys import BASIC_KEYS, PLANT_RULES, KnownKeys
from csched.planning.bounds import BOUND_KEYS, PlantBounds, all_batches
from csched.planning.buckets import Buckets
from csched.planning.forced_changeovers import least_changeover_cost
from csched.planning.search import PlanSearch
from csched.runtime.highs import scaled

BUCKET_KEYS = KnownKeys(relaxes=BASIC_KEYS | PLANT_RULES, rests_on=(BOUND_KEYS,))
_FIRST_BUCKETS = 12
_GROWTH = 1.7
_SLOWDOWN = 6  # of a program, with each growth
_LARGEST = 6000  # buckets times options and orders
_MOST_BREAKS = 200
_PROBES = 3  # of the makespan, for each number of buckets
_LEAST_GAIN = 0.03  # of the gap, from finer buckets
_SHARE = 0.25  # of the time that is left, for one program
_TOLERANCE = 1e-6  # of the interior point method, relative


def least_by(search: PlanSearch, span: float, buckets: int, seconds: float) -> float:
    """Of cost and lateness, with their weights, over the plans that end by `span`."""
    index = search.index
    balances, _, heads = all_batches(index, search.heads, span, span)
    # The plant fills and empties at the two ends, where finer buckets tell most.
    shares = (k / buckets for k in range(buckets))
    points = [span * (x - math.sin(2 * math.pi * x) / (4 * math.pi)) for x in shares]
    lateness = Buckets(balances, heads, [*points, span]).lateness
    objective = [*scaled(balances.money, index.cost), *lateness]
    bound = balances.program.minimise_inside(objective, seconds, lambda: search.incumbent.done)
    return bound - _TOLERANCE * (1 + abs(bound)) if math.isfinite(bound) else bound


class BucketBounds:
    """It refutes makespans, and bounds the other terms within a horizon."""

    def __init__(self, search: PlanSearch, bounds: PlantBounds) -> None:
        self._search, self._index = search, search.index
        self._makespan, self._others = bounds.makespan, bounds.others
        self._buckets, self._probes = _FIRST_BUCKETS, 0
        self._unrefuted = math.inf  # the least makespan that these buckets allow
        self._before = self._objective  # these buckets were tried
        self._idle = 0  # sizes in a row that have gained nothing
        self._seconds = 0.0  # that the next program will take
        index = self._index
        self._has_others = index.horizon < math.inf and bool(index.cost or index.minds_lateness)
        self._is_open = BUCKET_KEYS.cover(index.plant) and bool(self._has_others or index.makespan)

    @property
    def _objective(self) -> float:
        return self._index.makespan * self._makespan + self._others

    def _least_by(self, span: float) -> float:
        index, began = self._index, time.perf_counter()
        size = self._buckets * (len(index.options) + len(index.plant.orders))
        seconds = _SHARE * self._search.incumbent.seconds_left
        if not (span > 0 and size <= _LARGEST and index.turns(span) <= _MOST_BREAKS):
            seconds = 0
        bound = (
            least_by(self._search, span, self._buckets, seconds)
            if seconds > self._seconds
            else -math.inf
        )
        self._seconds, self._is_open = time.perf_counter() - began, bound > -math.inf
        return bound

    def _probe(self) -> None:
        index, best, low = self._index, self._search.incumbent.best, self._makespan
        high = min(self._unrefuted, index.horizon, best.candidate.makespan if best else 2 * low)
        span, step = low + 0.4 * (high - low), float(index.step)
        if not index.real_time:
            span = (math.floor(span / step + 1e-6) + 1e-3) * step
        if not low < span < high:
            return
        if self._least_by(span) < math.inf:
            self._unrefuted = span
        else:
            self._makespan = span if index.real_time else math.ceil(span / step) * step

    def step(self) -> bool:
        """Solves one program. False once no further one is worth its time."""
        index, incumbent = self._index, self._search.incumbent
        if not self._is_open:
            return False
        self._probes += 1
        if index.makespan and self._probes <= _PROBES:
            self._probe()
        else:
            if self._has_others:
                changeovers = least_changeover_cost(index) if index.sequenced else 0
                self._others = max(self._others, self._least_by(index.horizon) + changeovers)
            gap = (incumbent.best.value if incumbent.best else math.inf) - self._before
            pays = self._objective > max(incumbent.bound, self._before + _LEAST_GAIN * gap) - 1e-9
            self._idle = 0 if pays else self._idle + 1
            self._is_open &= self._idle < 3
            self._buckets, self._probes = round(self._buckets * _GROWTH), 0
            self._before, self._unrefuted = self._objective, math.inf
            self._seconds *= _SLOWDOWN
        incumbent.raise_bound(self._objective)
        return True
