"""Drives an engine that works in real time, and so can prove what a grid cannot."""

from __future__ import annotations

import math

from csched._core.engine.engine import EXHAUSTED, FOUND
from csched._core.propagators.real_time import RealTime
from csched.ir.instance import Instance
from csched.ir.kinds import CAPACITIES, CHOICES, LINEAR_TERMS, SEQUENCES, Kind, RefusedError
from csched.ir.records import NONE, Schedule
from csched.ir.value import time_cost
from csched.runtime.incumbent import Incumbent
from csched.solvers.cp import flows
from csched.solvers.cp.formulation import Formulation
from csched.solvers.cp.variables import at_most
from csched.solvers.cp.worker import SLICE
from csched.solvers.fine_grid import fine_steps, on_fine_grid
from csched.solvers.ramps import keeps_ramped_reservoirs

# Its program is dense, so each pivot costs the square of this.
_MOST_INTERVALS = 150
_SAFETY = 4e-8  # the program's solutions may overshoot its cutoff by a little


SERVES = SEQUENCES | CAPACITIES | CHOICES | LINEAR_TERMS | {Kind.REAL_TIME, Kind.RAMP}
SERVES |= {Kind.FORK, Kind.ROUTED_ARC, Kind.TARDY_TERM}


def ensure_served(instance: Instance) -> None:
    if instance.kinds - SERVES == {Kind.CALENDAR}:
        raise RefusedError(Kind.CALENDAR, "{} together with continuous flows")
    instance.require(SERVES)
    if instance.size > _MOST_INTERVALS:
        raise RefusedError(None, f"continuous flows among more than {_MOST_INTERVALS} {{}}")


class RealTimeLearner:
    """One clause-learning engine, with a linear program for the times."""

    proves = True

    def __init__(self, instance: Instance, incumbent: Incumbent) -> None:
        ensure_served(instance)
        self.instance, self.incumbent = instance, incumbent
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
        return self.engine.work + 5_000 * self._solutions * self.instance.size

    def step(self) -> bool:
        incumbent, objective = self.incumbent, self.formulation.objective.term
        if incumbent.cutoff < self._cutoff:
            self._cutoff = incumbent.cutoff
            self._program.cutoff = self._cutoff - _SAFETY
            self.engine.add_clause([at_most(objective, math.floor(self._cutoff) + self._rounding)])
        outcome = self.engine.search(SLICE)
        if outcome == EXHAUSTED:
            incumbent.close()
        else:
            incumbent.raise_bound(self.engine.root_low(objective) - self._rounding)
        return not self._program.stalled and (outcome != FOUND or self._take_solution())

    def _take_solution(self) -> bool:
        """False if floating point has brought the search to a halt."""
        formulation, solution = self.formulation, self.engine.last_solution()
        self._solutions += 1
        real = [self._program.time_of(event) for event in formulation.variables.events]
        choices = formulation.variables.read(solution, (0, 0)).choices
        running = [interval for interval, choice in enumerate(choices) if choice != NONE]
        value = time_cost(self.instance, running, real)
        for weight, (variable, offset) in formulation.objective.integers:
            value += weight * (solution[variable] + offset)
        schedule = Schedule(choices, on_fine_grid(real, self._fine), value, self._fine)
        schedule.ranks = formulation.ranks_in(solution)
        if formulation.generate(solution, schedule):
            return True
        if not keeps_ramped_reservoirs(self.instance, schedule):
            return False
        self.incumbent.offer(schedule)
        return value <= self._cutoff
