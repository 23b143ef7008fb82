"""Chooses grids, solves them, and draws from each only the bounds that it can vouch for."""

from __future__ import annotations

import math
import time
from functools import cached_property
from random import Random

from csched.model.errors import UnsupportedError
from csched.model.known_keys import BASIC_KEYS, PLANT_RULES, KnownKeys
from csched.planning.bounds import BOUND_KEYS, PlantBounds, least_amounts
from csched.planning.grid.formulation import GridFormulation
from csched.planning.grid.sizes import size
from csched.planning.grid.slots import Grid, least_reach, loss
from csched.planning.search import PlanSearch
from csched.planning.settle import settle
from csched.runtime.highs import Answer

GRID_KEYS = KnownKeys(keeps=BASIC_KEYS | PLANT_RULES, rests_on=(BOUND_KEYS,))
_LARGEST = 250_000  # in entries of the matrix, roughly
_PROMISING = 25_000
_PROBED = 40_000
_GROWTH = 1.3
_COARSE_POINTS = 8, 40
_COARSE_SECONDS = 5
_FIRST_SECONDS = 2
_LONGEST = 1e9
_FAR = 6  # steps between the bound and the best plan, of which a probe tries to refute one
_MORE_PATIENCE = 8


class GridSearch:
    """The method "grid". Where its grid is not exact, it only proposes plans."""

    def __init__(self, search: PlanSearch, bounds: PlantBounds, seed: int) -> None:
        self._search, self._index, self._bounds = search, search.index, bounds
        self._rng, self._step = Random(seed), float(search.index.step)
        self._incumbent = search.incumbent
        self._is_known = GRID_KEYS.cover(search.index.plant)
        self._is_exact = self._is_known and loss(self._index) is None
        orders = self._index.plant.orders.values()
        dues = [float(order.due or 0) for order in orders] if self._index.earliness else []
        dues += (min(c.times[-1], self._index.horizon) for c in self._index.prices.values())
        # How far the grid reaches, where nothing says how far it has to.
        self._guess = max([bounds.makespan, self._step, *dues])
        self._least_reach = reach if (reach := least_reach(self._index)) < math.inf else 0
        self._finished: set[int] = set()  # the finest grids, by their last points
        self._turns, self._patience = 0, 0.0
        self._retries = 0  # of those that only an open grid can follow with a proof

    @cached_property
    def _least_amounts(self) -> dict[str, float]:
        return least_amounts(self._search)

    def _needed_span(self, cutoff: float | None = None) -> float:
        """No plan within the cutoff is longer than this."""
        index, cutoff = self._index, self._incumbent.cutoff if cutoff is None else cutoff
        if index.makespan and cutoff < math.inf:
            longest = (cutoff - self._bounds.others) / index.makespan
            return min(index.horizon, max(longest, self._least_reach or longest))
        return index.horizon

    def _span(self) -> float:
        needed, best = self._needed_span(), self._incumbent.best
        if self._fits(needed, _PROMISING) and (best is not None or not self._index.makespan):
            return needed
        reach = needed if self._index.for_profit else max(self._guess, self._least_reach)
        return min(needed, max(reach, best.candidate.makespan if best else 0))

    def _fits(self, span: float, limit: float) -> bool:
        return span < math.inf and size(self._index, self._step, span / self._step) <= limit

    @property
    def is_within_reach(self) -> bool:
        """Whether the finest grid is small, and has all the plant's rules."""
        return self._is_known and self._fits(self._span(), _PROMISING)

    @property
    def is_promising(self) -> bool:
        index = self._index
        if self._fits(self._span(), _PROMISING):
            return True
        points = _COARSE_POINTS[1]
        is_coarse_small = size(index, self._span() / points, points) <= _PROMISING
        return is_coarse_small and (index.real_time or self._incumbent.best is None)

    def ensure_it_serves(self) -> None:
        points = _COARSE_POINTS[0]
        if size(self._index, self._span() / points or 1, points) > _LARGEST:
            raise UnsupportedError(
                'the method "grid" cannot serve so many tasks, lots or breaks. Use "auto"'
            )

    def step(self, seconds: float) -> bool:
        """Solves one grid. False if there is none left to try."""
        index, span = self._index, self._span()
        grid = Grid(self._step, max(0, Grid(self._step, 0).down(span)))
        is_short, fits = span < self._needed_span(), self._fits(span, _LARGEST)
        self._turns += 1
        if self._turns % 2 == 0 and (probe := self._probe()) is not None:
            self._refute(probe, seconds)
        elif fits and grid.last not in self._finished:
            self._solve_finest(grid, seconds)
        elif fits and is_short and not (index.real_time and self._rng.random() < 0.8):
            self._guess = max(self._guess, span) * _GROWTH + self._step
        elif index.real_time or not fits:
            return self._solve_coarse(span, seconds)
        else:
            return False
        return True

    def _probe(self) -> Grid | None:
        """A grid just above the bound, or the last that could gain."""
        index, incumbent, others = self._index, self._incumbent, self._bounds.others
        if not (self._is_exact and index.makespan and incumbent.best and others > -math.inf):
            return None
        points = Grid(self._step, 0)
        least = points.up(max(self._bounds.makespan, (incumbent.bound - others) / index.makespan))
        last = points.down(self._needed_span())
        if last - least >= _FAR:
            last = least + (last - least) // _FAR
        elif last < least or len(index.plant.objective) > 1:
            return None
        span = last * self._step
        is_small = self._fits(span, _PROBED)
        return Grid(self._step, last) if is_small and span >= self._least_reach else None

    def probe(self, seconds: float) -> bool:
        """For a plant whose whole grid is too large. Whether it has raised the bound."""
        bound, grid = self._incumbent.bound, self._probe()
        if grid is not None:
            self._refute(grid, seconds)
        return self._incumbent.bound > bound

    def _refute(self, grid: Grid, seconds: float) -> None:
        """With its makespan fixed, HiGHS tells much sooner that a grid has no plan."""
        incumbent, span = self._incumbent, grid.last * grid.step
        formulation = GridFormulation(self._index, self._search.heads, grid, span)
        formulation.tighten(self._least_amounts)
        # A run that is cut off is lost, so one that would end the search gets longer quickly.
        if span + grid.step > self._needed_span():
            seconds = max(seconds, min(self._patience, incumbent.seconds_left / 2))
            self._patience = _MORE_PATIENCE * seconds
        answer = formulation.program.minimise(
            [], min(seconds, incumbent.seconds_left),
            lambda: incumbent.done or self._needed_span() < span - grid.step / 2,
            random_seed=self._rng.randrange(2**30),
        )  # fmt: skip
        if answer.values is not None:
            settle(self._search, formulation.read(answer.values))
        elif answer.bound == math.inf:
            incumbent.raise_bound(self._index.makespan * (span + grid.step) + self._bounds.others)

    def _solve_coarse(self, span: float, seconds: float) -> bool:
        index, points = self._index, self._rng.randint(*_COARSE_POINTS)
        reach = min(index.horizon, max(span, self._step) * self._rng.uniform(1, 1.5))
        while points > _COARSE_POINTS[0] and size(index, reach / points, points) > _LARGEST:
            points -= 1
        if not reach or size(index, reach / points, points) > _LARGEST:
            return False
        grid = Grid(reach / points, points)
        answer = self._solve(grid, min(seconds, _COARSE_SECONDS), math.inf)
        if answer.values is None and self._incumbent.best is None:
            self._guess = min(self._guess * _GROWTH, _LONGEST)
        return True

    def _best_and_cutoff(self) -> tuple[float, float]:
        best = math.inf if self._incumbent.best is None else self._incumbent.best.value
        return best, self._search.criterion.cutoff_below(best) if self._is_exact else math.inf

    def _solve_finest(self, grid: Grid, seconds: float) -> None:
        index, (best, cutoff) = self._index, self._best_and_cutoff()
        reaches = grid.last >= grid.down(self._needed_span(cutoff))
        if not (self._is_exact and reaches):
            # A grid that is just too short can take longer to refute than a longer one to solve.
            seconds = min(seconds, _FIRST_SECONDS * (1 + len(self._finished) + self._retries))
        # Where no length of grid is known to be enough, only an open one can prove the best plan.
        opens_first = self._is_exact and best < math.inf and not (reaches or index.makespan)
        opens_first = opens_first and self._open_grid_can_tell and self.is_within_reach
        is_relaxed = opens_first and self._solve_open(grid, seconds)
        if self._incumbent.done:
            return
        answer = self._solve(grid, seconds, cutoff)
        # A grid that may yet give a proof is tried again, unless a longer one is there to try.
        may_prove = self._is_exact and (reaches or (self._incumbent.best and index.makespan))
        if opens_first and not (is_relaxed and answer.finished):
            self._retries += 1
        elif answer.finished or not may_prove:
            self._finished.add(grid.last)
        if not self._is_exact:
            return
        longer = index.makespan * (grid.last + 1) * grid.step + self._bounds.others
        self._incumbent.raise_bound(min(answer.bound, best, math.inf if reaches else longer))
        if (
            answer.finished
            and not (opens_first or self._incumbent.done)
            and self._open_grid_can_tell
        ):
            self._solve_open(grid, seconds)

    def _solve_open(self, grid: Grid, seconds: float) -> bool:
        """Whether it finished."""
        best, cutoff = self._best_and_cutoff()
        answer = self._solve(Grid(grid.step, grid.last, is_open=True), seconds, cutoff)
        self._incumbent.raise_bound(min(answer.bound, best))
        return answer.finished

    @property
    def _open_grid_can_tell(self) -> bool:
        index = self._index
        has_deadlines = any(o.deadline is not None for o in index.plant.orders.values())
        has_dates = index.minds_lateness or index.earliness or index.stock_rates or has_deadlines
        return index.costs_only_grow and bool(
            has_dates or index.prices or self._incumbent.best is None
        )

    def _solve(self, grid: Grid, seconds: float, cutoff: float) -> Answer:
        search, began = self._search, time.perf_counter()
        formulation = GridFormulation(self._index, search.heads, grid, self._bounds.makespan)
        if not grid.is_open:
            formulation.tighten(self._least_amounts)
        own = self._incumbent.best

        def found(values: list[float]) -> None:
            nonlocal own
            checked = settle(search, formulation.read(values))
            own = checked if checked is self._incumbent.best else own

        def should_stop() -> bool:
            # Another worker's plan allows a shorter grid.
            is_outdated = self._incumbent.best is not own and not grid.is_open
            is_outdated = is_outdated and self._needed_span() < (grid.last - 0.5) * grid.step
            return self._incumbent.done or is_outdated

        seconds = min(seconds - (time.perf_counter() - began), self._incumbent.seconds_left)
        answer = formulation.program.minimise(
            formulation.objective, seconds, should_stop, None if grid.is_open else found,
            objective_bound=cutoff + search.criterion.quantum / 2,
            random_seed=self._rng.randrange(2**30),
        )  # fmt: skip
        if answer.values is not None and not grid.is_open and not self._incumbent.proved:
            found(answer.values)
        return answer
