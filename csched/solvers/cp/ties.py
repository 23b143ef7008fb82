"""Finds the order of a heuristic's intervals of no length, which its times do not tell."""

from __future__ import annotations

from csched._core.engine.engine import EXHAUSTED, FOUND
from csched.ir.instance import Instance
from csched.ir.records import Schedule
from csched.solvers.cp.formulation import Formulation
from csched.solvers.cp.variables import at_most
from csched.solvers.cp.worker import SERVES, SLICE

_MOST_SLICES = 2_000  # some seconds


def with_ranks(instance: Instance, schedule: Schedule) -> Schedule | None:
    """The same modes and times, ranked so that they cost no more. None if no way is found."""
    if not instance.kinds <= SERVES:
        return None
    formulation = Formulation(instance)
    engine = formulation.engine
    for lit in formulation.variables.literals_of(schedule):
        engine.add_clause([lit])
    engine.add_clause([at_most(formulation.objective.term, int(schedule.value))])
    for _ in range(_MOST_SLICES):
        if (outcome := engine.search(SLICE)) == EXHAUSTED:
            break
        if outcome == FOUND:
            found = formulation.read(solution := engine.last_solution())
            if not (formulation.generate(solution, found) or formulation.charge(solution, found)):
                return found
    return None
