"""Which engines run, in which style, and who shares clauses with whom."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from csched.encoding.instance import Instance
from csched.search.board import Board
from csched.search.learn.objective import pulls_both_ways
from csched.search.learn.worker import Learner
from csched.search.portfolio import Counted, Turns
from csched.search.settings import Settings


class Team:
    def __init__(self, instance: Instance, board: Board, settings: Settings) -> None:
        self._instance, self._board, self._settings = instance, board, settings
        self._twins: list[Learner] = []

    def twin(self, style: int) -> Learner:
        learner = Learner(self._instance, self._board, style + self._settings.seed)
        for peer in list(self._twins):
            peer.share_with(learner)
            learner.share_with(peer)
        self._twins.append(learner)
        return learner

    def leader(self) -> Counted:
        instance = self._instance
        if pulls_both_ways(instance) and (instance.resources or instance.stocks):
            generating = partial(Learner, instance, self._board, generating=True)
            return Turns([partial(self.twin, 0), generating], self._board)
        return self.twin(0)

    def hopeful_leader(self) -> Counted:
        """The least makespan often is the bound from propagation, and then one dive settles it."""
        if not self._instance.makespan_alone:
            return self.leader()
        learner = self.twin(0)
        learner.engine.try_least(learner.formulation.objective.term)
        return learner

    def followers(self) -> list[Callable[[], Counted]]:
        return [partial(self.twin, style) for style in range(1, self._settings.workers)]
