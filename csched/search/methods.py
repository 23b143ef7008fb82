"""The methods by name: what each can serve, and the workers that it runs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from csched.encoding.encode import encode
from csched.encoding.instance import Instance, Schedule
from csched.encoding.pooling import pool_units
from csched.encoding.recode import recode
from csched.model.errors import UnsupportedError
from csched.model.problem import Problem
from csched.model.result import ScheduledActivity
from csched.search import portfolio
from csched.search.board import Board
from csched.search.heuristics.rules import RulesWorker, open_workshop
from csched.search.learn import real_time
from csched.search.learn.team import Team
from csched.search.lineup import Lineup
from csched.search.portfolio import Counted, InOrder, Turns
from csched.search.settings import Settings


def method_for(instance: Instance, settings: Settings) -> str:
    """The method that owns the proof."""
    if settings.method != "auto":
        return settings.method
    return "branch" if instance.real_time and real_time.obstacle(instance) else "learn"


@dataclass(slots=True)
class Search:
    problem: Problem
    instance: Instance
    board: Board
    settings: Settings
    tick: Callable[[], None]  # reports progress
    start: Sequence[ScheduledActivity] = ()

    def run(self) -> None:
        method = method_for(self.instance, self.settings)
        if method == "milp":
            self._milp()
            return
        pool_units(self.instance)
        if self.start and (schedule := recode(self.instance, self.start)):
            self.board.offer(schedule)
        if self.settings.method in ("branch", "beam"):
            portfolio.run(self.board, self._tree(), (), self.tick)
        elif method == "rules":
            self._rules()
        elif self.instance.real_time:
            self._in_real_time(method)
        else:
            kind = Lineup if self.settings.method == "auto" else Team
            team = kind(self.instance, self.board, self.settings)
            portfolio.run(self.board, team.leader(), team.followers(), self.tick)

    def _milp(self) -> None:
        from csched.search.milp.worker import MilpWorker

        worker = MilpWorker(self.instance, self.board, self.settings.seed, self.tick)
        portfolio.run(self.board, worker, (), self.tick)

    def _rules(self) -> None:
        if self.instance.real_time:
            feature = "continuous flows" if self.problem._has_flows else "a convex objective"
            raise UnsupportedError(f'the method "rules" cannot serve {feature}. Use "auto"')
        workshop, seed = open_workshop(self.instance, self.board), self.settings.seed
        if not self.instance.jobs and all(s.floor <= 0 <= s.ceiling for s in self.instance.stocks):
            self.board.offer(Schedule([], [], 0))
        first, *others = (
            partial(RulesWorker, workshop, self.board, seed + k)
            for k in range(self.settings.workers)
        )
        portfolio.run(self.board, first(), others, self.tick)

    def _tree(self) -> Counted:
        from csched.search.branch.tree import Tree

        width = self.settings.beam_width if self.settings.method == "beam" else None
        return Tree(self.instance, self.board, self.settings.seed, width)

    def _grids(self) -> Counted:
        from csched.search.grids import Grids

        return Grids(self.instance, self.board, partial(encode, self.problem), self.settings.seed)

    def _in_real_time(self, method: str) -> None:
        provers: list[Callable[[], Counted]] = [self._tree]
        if method == "learn":
            if obstacle := real_time.obstacle(self.instance):
                raise UnsupportedError(f'the method "learn" cannot serve {obstacle}. Use "auto"')
            provers.insert(0, partial(real_time.RealTimeLearner, self.instance, self.board))
        prover = partial(InOrder, provers)
        if self.settings.workers == 1:
            portfolio.run(self.board, Turns([prover, self._grids], self.board), (), self.tick)
        else:
            portfolio.run(self.board, prover(), [self._grids], self.tick)
