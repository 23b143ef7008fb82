"""The priority-rule method: passes of schedule generation, each with other priorities."""

from __future__ import annotations

from csched._core.construct.rules import Rules
from csched.encoding.instance import Instance
from csched.search.board import Board
from csched.search.bounds import simple_bound
from csched.search.heuristics.priorities import network_of
from csched.search.heuristics.shop import Workshop

SLICE = 300_000


def open_workshop(instance: Instance, board: Board) -> Workshop:
    """Posts the simple bound too. On dense lags each part takes as long as a stop may wait."""
    board.halt.check()
    board.raise_bound(simple_bound(instance))
    board.halt.check()
    workshop = Workshop(instance)
    board.halt.check()
    return workshop


def make_rules(workshop: Workshop, seed: int) -> Rules | None:
    routes = [
        route
        for first, second, banned in workshop.instance.routes
        for a, b in banned
        for route in ((first, second, a, b), (second, first, b, a))
    ]
    ranks = workshop.priorities
    network = ranks and network_of(workshop.instance, workshop.instance.arcs)
    if not (ranks and network):
        return None
    urgencies = ranks.components, ranks.latest, ranks.precedences
    return Rules(workshop.shop, seed, network, *urgencies, routes)


class RulesWorker:
    def __init__(self, workshop: Workshop, board: Board, seed: int) -> None:
        self._workshop, self._board = workshop, board
        self._rules = make_rules(workshop, seed)

    @property
    def effort(self) -> int:
        return self._rules.work if self._rules else 0

    @property
    def passes(self) -> int:
        return self._rules.passes if self._rules else 0

    def step(self) -> bool:
        rules, board = self._rules, self._board
        if rules and rules.search(SLICE, board.best is None) and rules.best_value <= board.cutoff:
            board.offer(self._workshop.read(rules))
        return rules is not None
