"""Schedules for real time from ever finer grids, each then slid off its grid by a linear program.

An optimum or an infeasibility on a grid says nothing about real time, so this proves nothing.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

from csched.ir.instance import Instance
from csched.ir.records import NONE, Mode, Schedule
from csched.ir.value import time_cost
from csched.model.errors import InputError
from csched.presolve.pooling import with_pools
from csched.runtime.incumbent import Incumbent
from csched.solvers.cp.worker import Learner
from csched.solvers.fine_grid import fine_steps
from csched.solvers.papers.branch.tree import NODE_EFFORT, Tree
from csched.solvers.papers.branch.tree import SERVES as TREE_SERVES
from csched.solvers.ramps import keeps_ramped_reservoirs

_REFINEMENTS = (1, 2, 6, 12, 60)
_PATIENCE = 20_000_000  # steps of the engine that a grid gets at its first turn


def _identity(mode: Mode) -> tuple[int, int, bool]:
    return mode.number, mode.machine, mode.most == 0


class _Grid:
    def __init__(self, instance: Instance, refinement: int, seed: int) -> None:
        instance = with_pools(instance)
        self.instance, self.refinement = instance, refinement
        self.incumbent = Incumbent(instance, math.inf)
        self.learner = Learner(instance, self.incumbent, seed)
        self.slid: Schedule | None = None


class Grids:
    """The worker that searches ever finer grids for schedules in real time."""

    def __init__(
        self, instance: Instance, incumbent: Incumbent, refine: Callable[[int], Instance], seed: int
    ) -> None:
        self._instance, self._incumbent, self._refine, self._seed = (
            instance,
            incumbent,
            refine,
            seed,
        )
        self._tree = Tree(instance, incumbent) if instance.kinds <= TREE_SERVES else None
        self._fine = fine_steps(instance)
        self._steps = self._search()
        self.effort = 0

    def step(self) -> bool:
        return next(self._steps, False)

    def _search(self) -> Iterator[bool]:
        grids: dict[int, _Grid] = {}
        waiting, patience = list(_REFINEMENTS), _PATIENCE
        while waiting:
            for refinement in list(waiting):
                try:
                    if refinement not in grids:
                        grids[refinement] = _Grid(self._refine(refinement), refinement, self._seed)
                except InputError:  # too many ticks
                    waiting.remove(refinement)
                    continue
                grid = grids[refinement]
                yield from self._turn(grid, patience // refinement)
                if grid.incumbent.proved:
                    waiting.remove(refinement)
                    patience += _PATIENCE
                elif self._incumbent.best is None and refinement > 1:
                    break
            patience *= 2

    def _turn(self, grid: _Grid, patience: int) -> Iterator[bool]:
        learner, latest = grid.learner, grid.incumbent.best
        limit = learner.effort + patience
        while learner.effort < limit and not grid.incumbent.proved:
            before = learner.effort
            learner.step()
            self.effort += learner.effort - before + 1000
            if grid.incumbent.best is not latest:
                latest = grid.incumbent.best
                limit = learner.effort + patience
                if keeps_ramped_reservoirs(self._instance, schedule := self._real(grid)):
                    self._incumbent.offer(schedule)
            yield True
        if self._tree and latest is not None and latest is not grid.slid:
            grid.slid = latest
            for _ in self._tree.slide(self._real(grid)):
                self.effort += NODE_EFFORT * (1 + self._instance.size // 8)
                yield True

    def _real(self, grid: _Grid) -> Schedule:
        """The grid's best schedule, in the fine steps and the objective of real time."""
        best, fine = grid.incumbent.best, self._fine
        assert best is not None
        running = [interval for interval, choice in enumerate(best.choices) if choice != NONE]
        untimed = (best.value - time_cost(grid.instance, running, best.times)) * grid.instance.worth
        ticks = [time / grid.refinement for time in best.times]
        value = float(untimed / self._instance.worth) + time_cost(self._instance, running, ticks)
        times = [time * fine // grid.refinement for time in best.times]
        # A grid may lack modes that are too long for it, and so number the rest differently.
        choices = list(best.choices)
        for interval in running:
            keys = [_identity(mode) for mode in self._instance.intervals[interval].modes]
            choices[interval] = keys.index(
                _identity(grid.instance.intervals[interval].modes[choices[interval]])
            )
        schedule = Schedule(choices, times, value, fine, ranks=best.ranks)
        schedule.departures = [time * fine // grid.refinement for time in best.departures]
        for interval, *span in best.transitions:
            start, end = (time * fine // grid.refinement for time in span)
            schedule.transitions = [*schedule.transitions, (interval, start, end)]
        return schedule
