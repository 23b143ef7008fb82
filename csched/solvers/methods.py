"""The methods by name, and the workers that each runs."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from csched.ir.instance import Instance
from csched.ir.kinds import RefusedError
from csched.ir.records import Schedule
from csched.presolve.pooling import with_pools
from csched.runtime import workers
from csched.runtime.incumbent import Incumbent
from csched.runtime.settings import STEPS_PER_WORK_UNIT, Settings
from csched.runtime.workers import Counted, InOrder, Turns
from csched.solvers import projects

_HEAD_START_ON_MACHINES = 0.01  # seconds; there the second worker's tabu search often ends it


def _prover_in_real_time(instance: Instance) -> str:
    from csched.solvers.cp import real_time

    try:
        real_time.ensure_served(instance)
    except RefusedError:
        return "branch"
    return "learn"


class Search:
    """One method at work on one instance. `refine` gives it with each tick cut into so many."""

    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        deadline: float,
        refine: Callable[[int], Instance],
    ) -> None:
        self._settings, self._refine = settings, refine
        self.method = settings.method  # the one that owns the proof
        if self.method == "auto":
            self.method = _prover_in_real_time(instance) if instance.real_time else "learn"
        self.instance = instance if self.method == "milp" else with_pools(instance)
        effort = settings.work_limit * STEPS_PER_WORK_UNIT
        self.incumbent: Incumbent = Incumbent(self.instance, deadline, effort, settings.halt)

    def run(self, tick: Callable[[], None]) -> None:
        """`tick` reports progress. Raises `RefusedError`."""
        instance, incumbent, settings = self.instance, self.incumbent, self._settings
        if self.method == "milp":
            from csched.solvers.papers.milp.worker import MilpWorker

            workers.run(incumbent, MilpWorker(instance, incumbent, settings.seed, tick), (), tick)
        elif settings.method in ("branch", "beam"):
            workers.run(incumbent, self._tree(), (), tick)
        elif self.method == "rules":
            self._rules(tick)
        elif instance.real_time:
            self._in_real_time(tick)
        elif not (settings.method == "auto" and projects.settles(instance, incumbent)):
            self._on_ticks(tick)

    def _on_ticks(self, tick: Callable[[], None]) -> None:
        from csched.solvers.cp.engines import Engines
        from csched.solvers.portfolio import Portfolio

        instance, incumbent, settings = self.instance, self.incumbent, self._settings
        team = (Portfolio if settings.method == "auto" else Engines)(instance, incumbent, settings)
        head_start = _HEAD_START_ON_MACHINES if instance.machines else workers.HEAD_START
        workers.run(incumbent, team.leader(), team.followers(), tick, head_start)

    def _rules(self, tick: Callable[[], None]) -> None:
        from csched.solvers.papers.rules import SERVES, RulesWorker, prepare

        instance, incumbent, seed = self.instance, self.incumbent, self._settings.seed
        instance.require(SERVES)
        prepared = prepare(instance, incumbent)
        if not instance.size and all(r.floor <= 0 <= r.ceiling for r in instance.reservoirs):
            incumbent.offer(Schedule([], [], 0))
        seeds = range(seed, seed + self._settings.workers)
        first, *others = (partial(RulesWorker, prepared, incumbent, own) for own in seeds)
        workers.run(incumbent, first(), others, tick)

    def _tree(self) -> Counted:
        from csched.solvers.papers.branch.tree import Tree

        width = self._settings.beam_width if self.method == "beam" else None
        return Tree(self.instance, self.incumbent, self._settings.seed, width)

    def _grids(self) -> Counted:
        from csched.solvers.grids import Grids

        return Grids(self.instance, self.incumbent, self._refine, self._settings.seed)

    def _relaxation(self) -> Counted | None:
        from csched.solvers.bounds.in_real_time import relaxed_bound

        return relaxed_bound(self.instance, self.incumbent)

    def _in_real_time(self, tick: Callable[[], None]) -> None:
        from csched.solvers.cp import real_time
        from csched.solvers.papers.branch.tree import SERVES

        provers: list[Callable[[], Counted]] = [self._tree] * (self.instance.kinds <= SERVES)
        if self.method == "learn":
            real_time.ensure_served(self.instance)
            provers.insert(0, partial(real_time.RealTimeLearner, self.instance, self.incumbent))
        prover = partial(InOrder, provers)
        if not provers:
            team = Turns([self._grids, self._relaxation], self.incumbent)
            workers.run(self.incumbent, team, (), tick)
        elif self._settings.workers == 1:
            workers.run(self.incumbent, Turns([prover, self._grids], self.incumbent), (), tick)
        else:
            workers.run(self.incumbent, prover(), [self._grids], tick)
