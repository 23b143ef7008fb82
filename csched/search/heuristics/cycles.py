"""A first schedule among many maximum lags, one cycle structure at a time.

A cycle structure is a strong component of the lags. Each is scheduled alone, by the rules or else
by the engine. It then moves as a rigid block, for which there is always room after all the others.
One that has no schedule alone refutes the whole problem.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Generator, Iterator
from dataclasses import replace

from csched.encoding.instance import Arc, Instance, Schedule
from csched.search.board import Board
from csched.search.heuristics.job_search import JobSearch
from csched.search.heuristics.rules import RulesWorker
from csched.search.heuristics.shop import Workshop
from csched.search.learn.worker import BUILD_EFFORT, Learner

_RULES_FIRST = 3000  # steps for each job, before the engine joins
_STATING = 1000  # likewise, to state it to the rules


def applies_to(workshop: Workshop) -> bool:
    """Where jobs can only get in each other's way, so that fewer of them are a relaxation."""
    instance = workshop.instance
    return (
        1 < max(workshop.components, default=0) + 1 < len(instance.jobs)
        and not (instance.stocks or instance.routes)
        and not any(job.optional for job in instance.jobs)
        and not any(unit.changeovers for unit in instance.units)
    )


class Cycles:
    """It ends with its first schedule."""

    proves = True

    def __init__(self, workshop: Workshop, board: Board, seed: int) -> None:
        self._workshop, self._board, self._seed = workshop, board, seed
        self._steps = self._search()
        self.effort = 0

    def step(self) -> bool:
        return self._board.best is None and next(self._steps, False)

    def _structures(self) -> Iterator[tuple[list[int], Instance]]:
        """The largest first, each with no objective."""
        whole, components = self._workshop.instance, self._workshop.components
        members: dict[int, list[int]] = defaultdict(list)
        places = []
        for job, component in enumerate(components):
            places.append(2 * len(members[component]))
            members[component].append(job)
        arcs: dict[int, list[Arc]] = defaultdict(list)
        for source, target, least in whole.arcs:
            if (component := components[source >> 1]) == components[target >> 1]:
                ends = places[source >> 1] + (source & 1), places[target >> 1] + (target & 1)
                arcs[component].append((*ends, least))
        for component in sorted(arcs, key=lambda component: -len(members[component])):
            jobs = [
                replace(whole.jobs[job], completion=0, tardiness=0, earliness=0)
                for job in members[component]
            ]
            part = Instance(whole.ticks, jobs, arcs[component], whole.units, whole.resources, [])
            yield members[component], replace(part, horizon=whole.horizon, makespan=1)

    def _solve(self, part: Instance) -> Generator[bool, None, Schedule | None]:
        """None if it has no schedule."""
        board = Board(part, math.inf, halt=self._board.halt)
        workers: list[RulesWorker | Learner] = [RulesWorker(Workshop(part), board, self._seed)]
        self.effort += _STATING * len(part.jobs)
        while board.best is None and not board.proved:
            worker = min(
                workers, key=lambda worker: worker.effort * (1 if worker is workers[-1] else 4)
            )
            before = worker.effort
            is_alive = worker.step()
            self.effort += worker.effort - before
            is_slow = not is_alive or worker.effort > _RULES_FIRST * len(part.jobs)
            if board.best is None and is_slow and not isinstance(workers[-1], Learner):
                workers = [*(workers if is_alive else ()), Learner(part, board, self._seed)]
                self.effort += BUILD_EFFORT * len(part.jobs)
            yield True
        return board.best

    def _search(self) -> Iterator[bool]:
        rigid: list[Arc] = []
        for members, part in self._structures():
            schedule = yield from self._solve(part)
            if schedule is None:
                self._board.close()
                return
            starts = dict(zip(members, schedule.times[::2], strict=True))
            first = min(members, key=starts.__getitem__)
            for job in members:
                offset = starts[job] - starts[first]
                rigid += [(2 * first, 2 * job, offset), (2 * job, 2 * first, -offset)]
        blocks = JobSearch(self._workshop, self._board, self._seed, rigid)
        spent = self.effort
        while blocks.step():
            self.effort = spent + blocks.effort
            yield True
