"""The methods by name: what each can serve, and the workers that it runs."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from csched.encoding.instance import Instance
from csched.encoding.pooling import pool_units
from csched.model.errors import UnsupportedError
from csched.search import portfolio
from csched.search.board import Board
from csched.search.learn.worker import Learner
from csched.search.settings import Settings


def _learn(instance: Instance, board: Board, settings: Settings, tick: Callable[[], None]) -> None:
    pool_units(instance)
    team = [Learner(instance, board)]

    def join(style: int) -> Learner:
        learner = Learner(instance, board, style)
        for peer in list(team):
            peer.share_with(learner)
            learner.share_with(peer)
        team.append(learner)
        return learner

    portfolio.run(board, team[0], [partial(join, k) for k in range(1, settings.workers)], tick)


def search(instance: Instance, board: Board, settings: Settings, tick: Callable[[], None]) -> None:
    if instance.real_time:
        raise UnsupportedError("continuous flows and squared_lateness are not supported yet")
    _learn(instance, board, settings, tick)
