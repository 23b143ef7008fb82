"""Which methods work on a plant, and how they share the threads."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from functools import partial

from csched.planning.board import PlanBoard
from csched.planning.bounds import Bounds, find_bounds
from csched.planning.decompose import Decomposition
from csched.planning.grid.search import GridSearch
from csched.planning.grid.windows import Windows
from csched.planning.leads import Heads
from csched.planning.shortages import unfillable_orders
from csched.search.settings import Settings

_BOUND_SHARE = 0.02  # of the time limit, for each of a few programs
_BOUND_SECONDS = 0.05, 0.25
_FIRST_TURN = 0.1


class Lineup:
    def __init__(self, board: PlanBoard, settings: Settings) -> None:
        self._board, self._settings = board, settings
        self._heads = Heads(board.site)
        self._bounds = Bounds(0, -math.inf, -math.inf)
        self.reasons: list[str] = []

    def prepare(self) -> None:
        board = self._board
        self.reasons = unfillable_orders(board.site, self._heads)
        if self.reasons:
            board.raise_bound(math.inf)
            return
        seconds = sorted((*_BOUND_SECONDS, _BOUND_SHARE * self._settings.time_limit))[1]
        self._bounds = find_bounds(board.site, self._heads, board, seconds)
        board.raise_bound(self._bounds.objective)

    def jobs(self) -> list[Callable[[], None]]:
        method, workers, seed = self._settings.method, self._settings.workers, self._settings.seed
        if method == "grid":
            return [self._grid_alone]
        if method == "decompose":
            return [partial(self._decompose_alone, seed + k) for k in range(workers)]
        return [partial(self._take_turns, k) for k in range(workers)]

    def _grid(self) -> GridSearch:
        return GridSearch(self._board, self._heads, self._bounds, self._settings.seed)

    def _grid_alone(self) -> None:
        grid = self._grid()
        grid.ensure_it_serves()
        while not self._board.done and grid.step(math.inf):
            pass

    def _decompose_alone(self, seed: int) -> None:
        decomposition = Decomposition(self._board, self._heads, seed)
        while not self._board.done:
            decomposition.step()

    def _take_turns(self, worker: int) -> None:
        """The last worker has the whole grid, for as long as that is small enough to be of use."""
        board, seed = self._board, self._settings.seed + worker
        decomposition = Decomposition(board, self._heads, seed)
        windows = Windows(board, self._heads, seed)
        grid = self._grid() if worker == self._settings.workers - 1 else None
        turn = _FIRST_TURN
        while not board.done:
            for step in (decomposition.step, windows.step):
                until = time.perf_counter() + min(turn, 2)
                while not board.done and step() is not False and time.perf_counter() < until:
                    pass
            if grid is not None and not board.done and grid.is_promising:
                grid.step(turn * (8 if worker else 2))
            turn *= 2
