"""Drives an engine that works in real time, and so can prove what a grid cannot."""

from __future__ import annotations

import math

from csched._core.engine.engine import EXHAUSTED, FOUND
from csched._core.propagators.real_time import RealTime
from csched.encoding.instance import NONE, Instance, Schedule
from csched.encoding.value import time_cost
from csched.search.board import Board
from csched.search.fine_grid import fine_steps, on_fine_grid
from csched.search.learn import flows
from csched.search.learn.formulation import Formulation
from csched.search.learn.variables import at_most
from csched.search.learn.worker import SLICE
from csched.search.ramps import keeps_ramped_stocks

# Its program is dense, so each pivot costs the square of this.
_MOST_JOBS = 150
_SAFETY = 4e-8  # the program's solutions may overshoot its cutoff by a little


def obstacle(instance: Instance) -> str | None:
    if instance.convex:
        return "a convex function as the objective"
    if any(job.squared for job in instance.jobs):
        return "the term squared_lateness"
    if any(option.calendar for job in instance.jobs for option in job.options):
        return "calendars together with continuous flows"
    if len(instance.jobs) > _MOST_JOBS:
        return f"continuous flows among more than {_MOST_JOBS} activities"
    return None


class RealTimeLearner:
    proves = True

    def __init__(self, instance: Instance, board: Board) -> None:
        self.instance, self.board = instance, board
        self._fine = fine_steps(instance)
        self.formulation = formulation = Formulation(instance)
        self.engine, variables = formulation.engine, formulation.variables
        objective = formulation.objective
        times = objective.times + [(0, event) for event in variables.events]
        checkpoints = list(flows.checkpoints(variables))
        self._program = RealTime(self.engine, times, objective.integers, checkpoints)
        self.engine.add(self._program)
        # Rounding a time down makes a term with a negative weight look dearer than it is.
        self._rounding = sum(-weight for weight, _ in objective.times if weight < 0)
        self._cutoff = math.inf
        self._solutions = 0

    @property
    def effort(self) -> int:
        return self.engine.work + 5_000 * self._solutions * len(self.instance.jobs)

    def step(self) -> bool:
        board, objective = self.board, self.formulation.objective.term
        if board.cutoff < self._cutoff:
            self._cutoff = board.cutoff
            self._program.cutoff = self._cutoff - _SAFETY
            self.engine.add_clause([at_most(objective, math.floor(self._cutoff) + self._rounding)])
        outcome = self.engine.search(SLICE)
        if outcome == EXHAUSTED:
            board.close()
        else:
            board.raise_bound(self.engine.root_low(objective) - self._rounding)
        return not self._program.stalled and (outcome != FOUND or self._take_solution())

    def _take_solution(self) -> bool:
        """False if floating point has brought the search to a halt."""
        formulation, solution = self.formulation, self.engine.last_solution()
        self._solutions += 1
        real = [self._program.time_of(event) for event in formulation.variables.events]
        choices = formulation.variables.read(solution, (0, 0)).choices
        running = [job for job, choice in enumerate(choices) if choice != NONE]
        value = time_cost(self.instance, running, real)
        for weight, (variable, offset) in formulation.objective.integers:
            value += weight * (solution[variable] + offset)
        schedule = Schedule(choices, on_fine_grid(real, self._fine), value, self._fine)
        if formulation.generate(solution, schedule):
            return True
        if not keeps_ramped_stocks(self.instance, schedule):
            return False
        self.board.offer(schedule)
        return value <= self._cutoff
