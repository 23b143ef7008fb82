"""A bound in real time for an instance that no prover serves, from a prover on its relaxation."""

from __future__ import annotations

import math
from collections.abc import Callable

from csched.ir.instance import Instance
from csched.ir.kinds import RefusedError
from csched.presolve.relaxation import relaxed
from csched.runtime.incumbent import Incumbent
from csched.runtime.workers import Counted
from csched.solvers.cp.real_time import RealTimeLearner
from csched.solvers.papers.branch.tree import Tree


class RelaxedBound:
    """The worker that hands on the bounds of a prover, whose schedules are of no use."""

    def __init__(self, prover: Counted, own: Incumbent, incumbent: Incumbent) -> None:
        self._prover, self._own, self._incumbent = prover, own, incumbent

    @property
    def effort(self) -> int:
        return self._prover.effort

    def step(self) -> bool:
        goes_on, own = self._prover.step(), self._own
        self._incumbent.raise_bound(
            min(own.bound, math.inf if own.best is None else own.best.value)
        )
        return goes_on and not own.proved


def relaxed_bound(instance: Instance, incumbent: Incumbent) -> RelaxedBound | None:
    """None if no prover serves the relaxation either."""
    relaxation = relaxed(instance)
    own: Incumbent = Incumbent(relaxation, incumbent.deadline, halt=incumbent.halt)
    provers: list[Callable[[Instance, Incumbent], Counted]] = [RealTimeLearner, Tree]
    for prover in provers:
        try:
            return RelaxedBound(prover(relaxation, own), own, incumbent)
        except RefusedError:
            continue
    return None
