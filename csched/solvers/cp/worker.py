"""Drives one engine in slices. Between them it trades bounds, schedules and clauses."""

from __future__ import annotations

import math
from collections import deque

from csched._core.engine.engine import EXHAUSTED, FOUND, PAUSED, REFUTED
from csched.ir.instance import Instance
from csched.ir.kinds import ON_TICKS, SHOP_FLOOR, Kind
from csched.ir.records import Schedule
from csched.runtime.incumbent import Incumbent
from csched.solvers.cp import generation
from csched.solvers.cp.formulation import Formulation
from csched.solvers.cp.variables import at_least, at_most

SLICE = 150_000  # steps of the engine: a few milliseconds
BUILD_EFFORT = 15_000  # what stating one interval costs, likewise
_PROBE = 3 * SLICE
_DIVE = 10 * SLICE
_PER_EVENT = 2_000  # the Python around one solution, in steps of the engine


SERVES = ON_TICKS | {Kind.RAMP, Kind.FORK, Kind.ROUTED_ARC, Kind.TARDY_TERM} | SHOP_FLOOR


class Learner:
    """One clause-learning engine, on ticks."""

    proves = True

    def __init__(
        self, instance: Instance, incumbent: Incumbent, style: int = 0, generating: bool = False
    ) -> None:
        instance.require(generation.SERVES if generating else SERVES)
        self.incumbent = incumbent
        self.formulation = Formulation(instance, generating, incumbent.halt)
        self._generating = generating
        self._solutions = 0
        self.probes = False  # whether it bisects the objective
        self.hurries = False  # until a slice is undecided, it takes only a schedule's value
        self.engine = self.formulation.engine
        self.engine.restart_base = (100, 30, 300)[style % 3]
        self.inbox: deque[bytes] = deque()
        self._peers: list[Learner] = []
        self._size = self.engine.variable_count
        self._known: Schedule | None = None
        self._imported_at = 0

    def share_with(self, peer: Learner) -> None:
        self._peers.append(peer)
        self.engine.shared_variables = self._size

    @property
    def effort(self) -> int:
        return self.engine.work + self._solutions * _PER_EVENT * len(
            self.formulation.variables.events
        )

    def step(self) -> bool:
        engine, incumbent = self.engine, self.incumbent
        if incumbent.best is not self._known:
            self._adopt()
        if self.inbox and engine.conflicts > self._imported_at + 200:
            self._imported_at = engine.conflicts
            while self.inbox:
                engine.add_imports(self.inbox.popleft())
        outcome = self._probe() if self.probes else engine.search(SLICE)
        self.hurries &= outcome != PAUSED
        if outcome == FOUND:
            self._take_solution()
        elif outcome == EXHAUSTED:
            incumbent.close()
        else:
            incumbent.raise_bound(engine.root_low(self.formulation.objective.term))
        if self._peers and (clauses := engine.take_exports()):
            for peer in self._peers:
                peer.inbox.append(clauses)
        return True

    def _probe(self) -> int:
        """Aims halfway between the bound and the best, for as long as that is quickly decided."""
        engine, objective = self.engine, self.formulation.objective.term
        cutoff, low = self.incumbent.cutoff, engine.root_low(objective)
        if not 2 < cutoff - low < math.inf:
            return engine.search(SLICE)
        target = (low + int(cutoff) + 1) // 2
        engine.assume([at_most(objective, target)])
        outcome = engine.search(_PROBE)
        engine.assume(())
        if outcome == REFUTED:
            engine.add_clause([at_least(objective, target + 1)])
        self.probes = outcome != PAUSED
        return outcome

    def _take_solution(self) -> None:
        engine, formulation = self.engine, self.formulation
        solution = engine.last_solution()
        self._solutions += 1
        schedule = formulation.read(solution)
        if formulation.generate(solution, schedule):
            return
        if formulation.charge(solution, schedule):
            self.incumbent.offer(schedule)
            return
        # Decisions leave gaps. Closing them now saves improving one tick at a time.
        if (
            engine.ranked
            and not self.probes
            and schedule.value > engine.root_low(formulation.objective.term)
        ):
            engine.assume_no_later(formulation.objective.term)
            if engine.search(_DIVE) == FOUND:
                settled = engine.last_solution()
                earlier = formulation.read(settled)
                broken = formulation.generate(settled, earlier)
                if not (broken or formulation.charge(settled, earlier)):
                    solution, schedule = settled, earlier
            engine.assume(())
        self.incumbent.offer(schedule, None if self._generating else solution[: self._size])
        self.incumbent.raise_bound(engine.root_low(formulation.objective.term))

    def _adopt(self) -> None:
        self._known, solution, cutoff = self.incumbent.snapshot()
        if solution is None and self.hurries:
            self._known = None
        elif self._known is not None and (solution is None or self._generating):
            # A schedule from elsewhere: fixing it fills in the other variables.
            self.engine.assume(self.formulation.variables.literals_of(self._known), greedy=True)
            solution = self.engine.last_solution() if self.engine.search(_DIVE) == FOUND else None
            self.engine.assume(())
        if solution is not None:
            self.engine.guide(solution)
        self.engine.add_clause([at_most(self.formulation.objective.term, math.floor(cutoff))])
