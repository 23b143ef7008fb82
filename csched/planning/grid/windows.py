"""The grid on a window of the best plan. Outside it the batches stay, but their sizes are free."""

from __future__ import annotations

from random import Random

from csched.planning.candidate import CandidatePlan
from csched.planning.grid.formulation import GridFormulation
from csched.planning.grid.sizes import size
from csched.planning.grid.slots import Grid
from csched.planning.options import TaskOption
from csched.planning.search import Checked, PlanSearch
from csched.planning.settle import settle

_SECONDS = 1.0
_MOST_POINTS = 3000
_MOST_BATCHES = 400  # on more, HiGHS can go on for many seconds past its limit
_LARGEST = 3e6  # as if the whole grid were open


class GridWindows:
    """A neighbourhood search on the finest grid, whose window grows while HiGHS finishes it."""

    def __init__(self, search: PlanSearch, seed: int) -> None:
        self._search, self._index, self._rng = search, search.index, Random(seed)
        self._width = 8.0  # in batches that start within it
        self._current: Checked | None = None

    def _grid(self, candidate: CandidatePlan) -> Grid:
        """Where the makespan counts, what follows the window may move up by a step."""
        index, rng = self._index, self._rng
        plain = Grid(float(index.step), 0)
        starts = sorted((plain.up(batch.start), k) for k, batch in enumerate(candidate.batches))
        first = rng.randint(-round(self._width / 2), max(0, len(starts) - round(self._width / 2)))
        low = starts[first][0] if 0 < first < len(starts) else 0
        last = first + round(self._width)
        reach = max([candidate.makespan, *(batch.leaves for batch in candidate.batches)])
        end = plain.up(index.horizon if index.for_profit else reach)
        high = starts[last][0] if 0 <= last < len(starts) else end
        shifts = (0, 1) if index.makespan or index.minds_lateness else (0,)
        kept = {
            (candidate.batches[k].option, start - shift)
            for start, k in starts
            for shift in (shifts if start > high else (0,))
        }

        def admits(option: TaskOption, point: int) -> bool:
            return low <= point <= high or (option, point) in kept

        return Grid(plain.step, end, admits=admits)

    def step(self) -> bool:
        """False if the plant has no grid that windows can use."""
        search, index, best = self._search, self._index, self._search.incumbent.best
        if best is None or index.real_time or len(best.candidate.batches) > _MOST_BATCHES:
            return False
        if self._current is None or best.value < self._current.value - 1e-9:
            self._current = best
        grid = self._grid(self._current.candidate)
        largest = _LARGEST / (21 if index.pegged else 1)
        if grid.last > _MOST_POINTS or size(index, grid.step, grid.last) > largest:
            return False
        formulation = GridFormulation(index, search.heads, grid)
        answer = formulation.program.minimise(
            formulation.objective, min(_SECONDS, search.incumbent.seconds_left),
            lambda: search.incumbent.done,
            objective_bound=best.value + 1e-6, random_seed=self._rng.randrange(2**30),
        )  # fmt: skip
        width = max(3, self._width * (1.15 if answer.finished else 0.8))
        self._width = min(width, 2 * len(best.candidate.batches) + 3)
        checked = settle(search, formulation.read(answer.values)) if answer.values else None
        if checked is not None and checked.value <= self._current.value + 1e-9:
            self._current = checked
        return True
