"""Which engines run, in which style, and who shares clauses with whom."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from csched.ir.instance import Instance
from csched.runtime.incumbent import Incumbent
from csched.runtime.settings import Settings
from csched.runtime.workers import Counted, Turns
from csched.solvers.cp import generation
from csched.solvers.cp.objective import pulls_both_ways
from csched.solvers.cp.worker import Learner


class Engines:
    """The learning engines of one solve, which share their clauses."""

    def __init__(self, instance: Instance, incumbent: Incumbent, settings: Settings) -> None:
        self._instance, self._incumbent, self._settings = instance, incumbent, settings
        self._twins: list[Learner] = []

    def twin(self, style: int) -> Learner:
        learner = Learner(self._instance, self._incumbent, style + self._settings.seed)
        learner.probes = bool(self._instance.tariffs)  # else it creeps along a slope, tick by tick
        for peer in list(self._twins):
            peer.share_with(learner)
            learner.share_with(peer)
        self._twins.append(learner)
        return learner

    def leader(self) -> Counted:
        instance = self._instance
        has_capacities = instance.cumulatives or instance.reservoirs
        if has_capacities and pulls_both_ways(instance) and instance.kinds <= generation.SERVES:
            generating = partial(Learner, instance, self._incumbent, generating=True)
            return Turns([partial(self.twin, 0), generating], self._incumbent)
        return self.twin(0)

    def hopeful_leader(self) -> Counted:
        """The least makespan often is the bound from propagation, and then one dive settles it."""
        if not self._instance.makespan_alone:
            return self.leader()
        learner = self.twin(0)
        if self._incumbent.best is None:
            learner.engine.try_least(learner.formulation.objective.term)
        learner.probes = learner.hurries = True
        return learner

    def followers(self) -> list[Callable[[], Counted]]:
        return [partial(self.twin, style) for style in range(1, self._settings.workers)]
