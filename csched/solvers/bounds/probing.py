"""Raises the bound from below: an engine refutes one low value of the objective after another.

Each probe has an engine of its own, with the value as a fact, since so tight a limit settles most
of the problem at the root. The stride keeps each probe about as dear as all before it.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator

from csched.ir.instance import Instance
from csched.runtime.incumbent import Incumbent
from csched.solvers.cp.variables import at_most
from csched.solvers.cp.worker import BUILD_EFFORT, Learner

_FIRST_PARTS = 8  # of the gap
_CHEAP = 3_000_000
_ON_CREDIT = 200_000_000
_PATIENCE = 2  # times the effort so far, before a probe gives way to a lower one


class Probing:
    """The worker that probes. Near the incumbent it leaves the proof to the other engines."""

    def __init__(self, instance: Instance, incumbent: Incumbent) -> None:
        self._instance, self._incumbent = instance, incumbent
        self._build = BUILD_EFFORT * instance.size // 3
        self._steps = self._search()
        self.effort = self._useful = 0

    @property
    def proves(self) -> bool:
        """For as long as the bound rises in proportion to the effort."""
        return self.effort < 4 * self._useful + _ON_CREDIT

    def step(self) -> bool:
        return next(self._steps, False)

    def _probe(self, target: int, budget: float) -> Generator[bool, None, bool]:
        """Whether it has been decided."""
        incumbent, spent = self._incumbent, self.effort + self._build
        own: Incumbent = Incumbent(self._instance, math.inf, halt=incumbent.halt)
        learner = Learner(self._instance, own)
        learner.engine.add_clause([at_most(learner.formulation.objective.term, target)])
        while not own.proved and learner.effort < budget and target < incumbent.cutoff:
            learner.step()
            self.effort = spent + learner.effort
            if own.best is not None:
                incumbent.offer(own.best)
            found = math.inf if own.best is None else own.best.value
            incumbent.raise_bound(min(own.bound, found, target + 1))
            yield True
        return own.proved

    def _search(self) -> Iterator[bool]:
        incumbent, stride = self._incumbent, math.inf
        while incumbent.best is None and not incumbent.done:
            self.effort = self._useful = self.effort + _CHEAP  # it leaves the time to others
            yield True
        began = self.effort
        while 1 < (gap := incumbent.cutoff + 1 - (bound := incumbent.bound)) < math.inf:
            stride = max(1, min(stride, gap / (2 if self.effort > began else _FIRST_PARTS)))
            before, usual = self.effort, self.effort - began + _CHEAP + self._build
            budget = _PATIENCE * usual if stride >= 2 else math.inf
            if not (yield from self._probe(int(bound) + int(stride) - 1, budget)):
                stride /= 4
                continue
            self._useful = self.effort
            stride *= min(2, max(0.5, math.sqrt(0.7 * usual / (self.effort - before + 1))))
            yield True
