"""Chooses grids, solves them, and draws from each only the bounds that it can vouch for."""

from __future__ import annotations

import math
import time
from functools import cached_property
from random import Random

from csched.model.errors import UnsupportedError
from csched.planning.board import PlanBoard
from csched.planning.bounds import Bounds, costs_only_grow, least_amounts
from csched.planning.grid.formulation import Formulation
from csched.planning.grid.slots import Grid, loss
from csched.planning.leads import Heads
from csched.planning.linear import Outcome
from csched.planning.settle import settle
from csched.planning.site import Site, upper

_LARGEST = 250_000  # in entries of the matrix, roughly
_PROMISING = 25_000
_GROWTH = 1.3
_COARSE_POINTS = 8, 40
_COARSE_SECONDS = 5


def size(site: Site, step: float, points: float) -> float:
    """Roughly how many entries the program has."""
    total = sum(4 + min(points, way.shortest / step) for way in site.ways)
    for unit in site.plant.units.values():
        total += sum(
            len(row) * min(points, max(row.values(), default=0) / step)
            for row in unit.changeovers.values()
        )
    for name in site.linked:
        needs = len(site.takers[name]) + sum(o.material == name for o in site.plant.orders.values())
        routes = 1 + len(site.plant._vessels_of.get(name, ()))
        total += 2 * points * routes * (len(site.makers[name]) + 1 / (points + 1)) * needs
    total += len(site.plant.orders) * (points / 2 if site.makespan or site.earliness else 2)
    total += sum(float(job.duration) / step for job in site.plant.maintenance.values())
    return total * points * (4 if site.real_time else 1)


class GridSearch:
    def __init__(self, board: PlanBoard, heads: Heads, bounds: Bounds, seed: int) -> None:
        self._board, self._site, self._heads, self._bounds = board, board.site, heads, bounds
        self._dice, self._step = Random(seed), float(board.site.step)
        self._is_exact = loss(self._site) is None
        orders = self._site.plant.orders.values()
        dues = [float(order.due or 0) for order in orders] if self._site.earliness else []
        # How far the grid reaches, where nothing says how far it has to.
        self._guess = max([bounds.makespan, self._step, *dues])
        self._finished: set[tuple[float, int]] = set()

    @cached_property
    def _least_amounts(self) -> dict[str, float]:
        return least_amounts(self._site, self._board)

    def _needed_span(self) -> float:
        """No better plan is longer than this."""
        site, cutoff = self._site, self._board.cutoff
        if site.makespan and cutoff < math.inf:
            return min(site.horizon, (cutoff - self._bounds.others) / site.makespan)
        return site.horizon

    def _span(self) -> float:
        needed, best = self._needed_span(), self._board.best
        if self._fits(needed, _PROMISING) and (best is not None or not self._site.makespan):
            return needed
        reach = needed if self._site.for_profit else self._guess
        return min(needed, max(reach, best.draft.makespan if best else 0))

    def _fits(self, span: float, limit: float) -> bool:
        return span < math.inf and size(self._site, self._step, span / self._step) <= limit

    @property
    def is_promising(self) -> bool:
        site = self._site
        if self._fits(self._span(), _PROMISING):
            return True
        points = _COARSE_POINTS[1]
        is_coarse_small = size(site, self._span() / points, points) <= _PROMISING
        return is_coarse_small and (site.real_time or self._board.best is None)

    def ensure_it_serves(self) -> None:
        points = _COARSE_POINTS[0]
        if size(self._site, self._span() / points or 1, points) > _LARGEST:
            raise UnsupportedError(
                'the method "grid" cannot serve so many tasks and lots. Use "auto"'
            )

    def step(self, seconds: float) -> bool:
        """Solves one grid. False if there is none left to try."""
        site, span = self._site, self._span()
        grid = Grid(self._step, max(0, Grid(self._step, 0).down(span)))
        if (grid.step, grid.last) not in self._finished and self._fits(span, _LARGEST):
            self._solve_finest(grid, seconds)
        elif (
            (grid.step, grid.last) in self._finished
            and span < self._needed_span()
            and self._fits(self._guess, _LARGEST)
            and not (site.real_time and self._dice.random() < 0.8)
        ):
            self._guess = max(self._guess, span) * _GROWTH + self._step
        elif site.real_time or not self._fits(span, _LARGEST) or span < self._needed_span():
            points = self._dice.randint(*_COARSE_POINTS)
            reach = min(site.horizon, max(span, self._step) * self._dice.uniform(1, 1.5))
            if size(site, reach / points, points) <= _LARGEST and reach:
                outcome = self._solve(
                    Grid(reach / points, points), min(seconds, _COARSE_SECONDS), math.inf
                )
                if outcome.values is None and self._board.best is None:
                    self._guess = min(self._guess * _GROWTH, 1e9)
        else:
            return False
        return True

    def _solve_finest(self, grid: Grid, seconds: float) -> None:
        board, site = self._board, self._site
        best = math.inf if board.best is None else board.best.value
        cutoff = board.cutoff if board.best is None or board.best.value == best else math.inf
        reaches = grid.last >= grid.down(self._needed_span()) and cutoff == board.cutoff
        if not self._is_exact:
            seconds = min(seconds, _COARSE_SECONDS + board.seconds_left / 4)
        outcome = self._solve(grid, seconds, cutoff if self._is_exact else math.inf)
        if outcome.finished or not self._is_exact:
            self._finished.add((grid.step, grid.last))
        if not self._is_exact:
            return
        longer = site.makespan * (grid.last + 1) * grid.step + self._bounds.others
        board.raise_bound(min(outcome.bound, best, math.inf if reaches else longer))
        has_dates = (
            site.tardiness
            or site.earliness
            or any(upper(o.deadline) < math.inf for o in site.plant.orders.values())
        )
        if (
            outcome.finished
            and not board.done
            and costs_only_grow(site)
            and (has_dates or board.best is None)
        ):
            board.raise_bound(
                self._solve(Grid(grid.step, grid.last, is_open=True), seconds, math.inf).bound
            )

    def _solve(self, grid: Grid, seconds: float, cutoff: float) -> Outcome:
        board, began = self._board, time.perf_counter()
        formulation = Formulation(self._site, self._heads, grid, self._bounds.makespan)
        if not grid.is_open:
            formulation.tighten(self._least_amounts)
        own = board.best

        def found(values: list[float]) -> None:
            nonlocal own
            checked = settle(board, formulation.read(values))
            own = checked if checked is board.best else own

        def should_stop() -> bool:
            # Another worker's plan allows a shorter grid.
            is_outdated = (
                board.best is not own and self._needed_span() < (grid.last - 0.5) * grid.step
            )
            return board.done or (is_outdated and not grid.is_open)

        seconds = min(seconds - (time.perf_counter() - began), board.seconds_left)
        outcome = formulation.program.minimise(
            formulation.objective, seconds, should_stop, None if grid.is_open else found,
            objective_bound=cutoff + board.quantum / 2, random_seed=self._dice.randrange(2**30),
        )  # fmt: skip
        if outcome.values is not None and not grid.is_open and not board.proved:
            found(outcome.values)
        return outcome
