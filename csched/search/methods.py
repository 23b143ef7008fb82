"""The methods by name: what each can serve, and the workers that it runs."""

from __future__ import annotations

from collections.abc import Callable

from csched.encoding.instance import Instance
from csched.encoding.pooling import pool_units
from csched.model.errors import UnsupportedError
from csched.search import portfolio
from csched.search.board import Board
from csched.search.learn.team import Team
from csched.search.settings import Settings

Tick = Callable[[], None]


def _learn(instance: Instance, board: Board, settings: Settings, tick: Tick) -> None:
    if instance.real_time:
        raise UnsupportedError('the method "learn" cannot serve real time. Use "auto"')
    pool_units(instance)
    team = Team(instance, board, settings)
    portfolio.run(board, team.leader(), team.followers(), tick)


def _tree(instance: Instance, board: Board, settings: Settings, tick: Tick) -> None:
    from csched.search.branch.tree import Tree

    pool_units(instance)
    width = settings.beam_width if settings.method == "beam" else None
    portfolio.run(board, Tree(instance, board, settings.seed, width), (), tick)


def _milp(instance: Instance, board: Board, settings: Settings, tick: Tick) -> None:
    from csched.search.milp.worker import MilpWorker

    portfolio.run(board, MilpWorker(instance, board, settings.seed, tick), (), tick)


_METHODS = {"learn": _learn, "branch": _tree, "beam": _tree, "milp": _milp}


def choose(instance: Instance, method: str) -> str:
    if method != "auto":
        return method
    return "branch" if instance.real_time else "learn"


def search(instance: Instance, board: Board, settings: Settings, tick: Tick) -> None:
    _METHODS[choose(instance, settings.method)](instance, board, settings, tick)
