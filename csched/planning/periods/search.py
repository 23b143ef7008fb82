"""The search over periods: the kernel anneals them, then the program decides a few at a time."""

from __future__ import annotations

import math
from dataclasses import replace
from random import Random

from csched.planning.housing import housed, joined_runs
from csched.planning.index import PlantIndex
from csched.planning.periods.annealing import PeriodRound
from csched.planning.periods.formulation import PeriodFormulation, Place
from csched.planning.periods.layout import Epochs, Period
from csched.planning.search import PlanSearch
from csched.planning.settle import settle
from csched.runtime.highs import evaluate

_SECONDS = 0.5  # for one program
_MOST_CELLS = 1500  # periods times places
_MOST_ANNEALED = 400  # the same; a pivot's work grows with their square
_STRICTER, _STRICTEST = 4, 1e5  # the penalty grows with each round that leaves an order short
_SLICES = 40  # of the first round, with one epoch
_GROWTH = 1.2
_PATIENCE = 2  # programs without a gain, and one more for each epoch
_NEAR = 8  # periods on each side, in which one place may be opened
_NOISE = 1e-7
# A program this small is solved sooner than these can pay.
_PLAIN = {
    "mip_heuristic_run_rins": False, "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False, "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False, "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0, "mip_max_nodes": 150,
}  # fmt: skip


def _noise(value: float) -> float:
    return _NOISE * (1 + abs(value))


def has_only_runs(index: PlantIndex) -> bool:
    return bool(index.options) and all(option.rate for option in index.options)


class PeriodSearch:
    """One worker's rounds, of which every third starts from the best plan."""

    def __init__(self, search: PlanSearch, seed: int) -> None:
        self._search, self._index, self._rng = search, search.index, Random(seed)
        plant = self._index.plant
        self._places: list[Place] = [None, *plant.units, *plant.vessels]
        self._rounds = self._stale = 0
        self._value, self._is_short, self._penalty = math.inf, True, 0.0
        self._strictness = 2.0  # the penalty on a whole order, in values of a plan
        self._epochs: Epochs | None = None
        self._periods: list[Period] = []
        self._annealing: PeriodRound | None = None

    def _start(self) -> None:
        search, index, best = self._search, self._index, self._search.incumbent.best
        span, self._epochs = search.guessed_span(self._rounds), None
        if self._rounds and self._is_short:
            self._strictness = min(_STRICTER * self._strictness, _STRICTEST)
        self._rounds, self._stale, self._value = self._rounds + 1, 0, math.inf
        if not (span and index.can_write_out(span)):
            return
        epochs = Epochs(index, span, best.candidate if best else None)
        value = search.guessed_value(span)
        self._periods = epochs.periods_of(best.candidate) if best else epochs.empty()
        self._penalty, width = self._strictness * value, len(self._places)
        slices = round(_SLICES * len(epochs) ** 0.5 * _GROWTH ** min(self._rounds / 2, 15))
        annealing = PeriodRound(index, epochs, (value, self._penalty), slices, self._rng)
        for periods in [self._periods, epochs.empty()][self._rounds % 3 > 0 :]:
            if len(periods) * width <= _MOST_ANNEALED and annealing.start_from(periods):
                self._annealing = annealing
                break
        if self._annealing or len(self._periods) * width <= _MOST_CELLS:
            self._epochs = epochs

    def _neighbourhood(self) -> tuple[list[Period], dict[Period, list[Place]]]:
        """It grows while orders stay short, since a recipe may need many periods in a row."""
        rng, periods, free = self._rng, list(self._periods), {}
        position = rng.randrange(len(periods))
        for _ in range(rng.randint(1, 2) + self._is_short * self._stale // 2):
            # Both halves of a period start as the whole was.
            periods.insert(position, replace(periods[position], delivered=frozenset()))
            second = rng.random() < 0.5 and periods[position + 1] not in free
            free[periods[position + second]] = self._places
            if rng.random() < 0.5:
                position = rng.randrange(len(periods))
        if rng.random() < 0.5:
            free[rng.choice(periods)] = self._places
        place = rng.choice(self._places)
        near = periods[max(0, position - _NEAR) : position + _NEAR]
        return periods, {period: [place] for period in near} | free

    def step(self) -> bool:
        """False if the plant is too large for it."""
        if self._epochs is None or self._stale >= _PATIENCE + len(self._epochs):
            self._start()
        if self._epochs is None:
            return False
        if self._annealing is None:
            self._stale += 1
            self._solve(self._epochs)
        elif not self._annealing.step():
            self._consider(self._epochs, self._annealing.best())
            self._annealing = None
        return True

    def _solve(self, epochs: Epochs) -> None:
        incumbent = self._search.incumbent
        opened = PeriodFormulation(self._index, epochs, *self._neighbourhood(), self._penalty)
        values = opened.program.minimise(
            opened.objective, min(_SECONDS, incumbent.seconds_left), lambda: incumbent.done, None,
            objective_bound=self._value + 10 * _noise(self._value),
            random_seed=self._rng.randrange(2**30), **_PLAIN,
        ).values  # fmt: skip
        if values is not None:
            self._consider(epochs, opened.periods(values))

    def _consider(self, epochs: Epochs, periods: list[Period]) -> None:
        """With nothing left open, the program gives exact amounts and times."""
        search, index, best = self._search, self._index, self._search.incumbent.best
        closed = PeriodFormulation(index, epochs, periods, {}, self._penalty)
        values = closed.program.minimise(closed.objective, search.incumbent.seconds_left).values
        if values is None:
            return
        value = evaluate(closed.objective, values)
        gain, noise = self._value - value, _noise(value)
        if gain < -noise:
            return
        self._periods, self._value = closed.periods(values), value
        self._is_short = evaluate(closed.shortage, values) > _NOISE
        if gain <= noise:
            return
        self._stale = 0
        if not self._is_short and (best is None or value < best.value - noise):
            candidate = housed(index, joined_runs(index, closed.candidate(values)))
            if index.placing or search.offer(candidate) is None:
                settle(search, candidate)
