"""Improves a schedule piece by piece, each solved by the learning engine."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass

from csched.encoding.instance import NONE
from csched.encoding.value import with_twins_in_order
from csched.search.board import Board
from csched.search.heuristics.piece import MOST_MEMBERS, Layout, Piece, applies_to
from csched.search.heuristics.shop import Workshop
from csched.search.learn.worker import BUILD_EFFORT, Learner

_BUDGET = 5_000_000  # steps of the engine for one piece


@dataclass(slots=True)
class _Kind:
    frees: str  # "all", or the jobs of some "units", some "orders" or the "critical" chains
    compact: bool
    size: float
    gain: float = 0
    effort: float = 1


class Neighbourhoods:
    """Needs a schedule on the board to start from."""

    def __init__(self, workshop: Workshop, board: Board, seed: int, size: int = 30) -> None:
        self._workshop, self._instance, self._board = workshop, workshop.instance, board
        self._random = random.Random(seed)
        self._kinds = [_Kind("all", False, size), _Kind("all", True, size / 2)]
        if self._instance.units:
            self._kinds += [
                _Kind(frees, False, 2 * size) for frees in ("units", "orders", "critical")
            ]
        self._cursor = self._random.randrange(len(self._instance.jobs) + 1)
        self._steps = self._search() if applies_to(self._instance) else iter(())
        self.effort = 0

    def step(self) -> bool:
        return next(self._steps, False)

    def _search(self) -> Iterator[bool]:
        layout = None
        while (best := self._board.best) is not None:
            if layout is None or best.value < layout.value:
                layout = Layout(self._instance, best)
                self.effort += 1500 * len(best.choices)
            if not len(layout.order):
                return
            kind, effort, value = self._choose(), self.effort, layout.value
            yield from self._improve(layout, kind)
            kind.gain = 0.9 * kind.gain + value - layout.value
            kind.effort = 0.9 * kind.effort + self.effort - effort

    def _choose(self) -> _Kind:
        """By what each has gained lately for its effort, and never leaving one out."""
        rates = [kind.gain / kind.effort for kind in self._kinds]
        floor = 0.15 * max(rates) or 1
        return self._random.choices(self._kinds, [rate + floor for rate in rates])[0]

    def _loose(self, layout: Layout, members: list[int], frees: str) -> set[int] | None:
        if frees == "all":
            return None
        if frees == "critical":
            return self._critical(layout, members)
        keys = [
            int(layout.units[j]) if frees == "units" else self._workshop.orders[j] for j in members
        ]
        distinct = sorted(set(keys))
        chosen = set(self._random.sample(distinct, math.ceil(0.4 * len(distinct))))
        return {job for job, key in zip(members, keys, strict=True) if key in chosen}

    def _critical(self, layout: Layout, members: list[int]) -> set[int]:
        """Chains back from the last ends, each job held up by one that ends just before it."""
        by_end = sorted(members, key=lambda job: -layout.times[2 * job + 1])
        chain: set[int] = set()
        orders = self._workshop.orders
        for head in by_end[: 1 + len(members) // 25]:
            chain.add(head)
            for job in by_end:
                linked = (
                    orders[job] == orders[head] or layout.units[job] == layout.units[head] != NONE
                )
                if linked and layout.times[2 * job + 1] <= layout.times[2 * head]:
                    chain.add(head := job)
        return chain

    def _improve(self, layout: Layout, kind: _Kind) -> Iterator[bool]:
        count = len(layout.order)
        size = min(count, max(2, round(kind.size)))
        # The window rolls on, so that what one piece has loosened the next can use.
        self._cursor += self._random.randint(size // 3, size)
        if self._cursor > count - size // 2:
            self._cursor = 0
        first = min(self._cursor, count - size)
        loose = self._loose(layout, layout.order[first : first + size].tolist(), kind.frees)
        piece = Piece(layout, first, first + size, loose, kind.compact)
        board = Board(piece.instance, math.inf)
        board.offer(piece.start)
        learner = Learner(piece.instance, board, self._random.randrange(3))
        self.effort += BUILD_EFFORT * len(piece.instance.jobs) + 30 * count
        while not board.proved and learner.effort < _BUDGET:
            learner.step()
            yield True
        self.effort += learner.effort
        kind.size = min(MOST_MEMBERS, count, max(2, kind.size * (1.06 if board.proved else 0.93)))
        if board.best is not None and board.best is not piece.start:
            schedule = piece.merged(board.best)
            if schedule.value <= layout.value:
                layout.adopt(schedule, piece.members)
                if schedule.value <= self._board.cutoff:
                    self._board.offer(with_twins_in_order(self._instance, schedule))
        yield True
