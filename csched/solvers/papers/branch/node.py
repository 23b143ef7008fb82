"""A node of the search tree: the cumulative relaxation with the constraints added so far."""

from __future__ import annotations

import operator
from collections.abc import Callable, Generator
from functools import partial
from typing import Any

from csched._core.temporal import Network
from csched.ir.instance import Instance
from csched.ir.records import NONE, Arc, Mode
from csched.ir.transitions import machine_gaps
from csched.solvers.disjunctions import ORIGIN, Precedence
from csched.solvers.papers.branch.alternative import Alternative, Checkpoint, Inequality

OPEN = -2  # an interval's mode is not chosen yet
_INTERVALS_PER_STEP = 16

Mark = tuple[tuple[int, int], int, int, int]


class Node:
    """One object walks the whole tree, by `apply` and `undo`."""

    def __init__(self, instance: Instance) -> None:
        intervals = instance.intervals
        self.instance = instance
        self.choices = [OPEN] * len(intervals)
        self.modes: list[Mode | None] = [None] * len(intervals)
        self.running = [False] * len(intervals)  # sure to run, in whichever mode
        self.sequences: list[list[int]] = [[] for _ in instance.machines]  # their fixed beginnings
        self.sides: dict[tuple[Checkpoint, int], bool] = {}
        self.arcs: list[Arc] = []  # all plain precedences, for the linear program
        self.inequalities: list[Inequality] = []
        self.gaps = [machine_gaps(instance, machine) for machine in range(len(instance.machines))]
        self._origin = 2 * len(intervals)
        self._network = Network(self._origin + 1, instance.horizon)
        self._ranks: dict[tuple[int, int, bool], Network] = {}
        self._undoers: list[Callable[[], object]] = []
        self._lags: list[list[Arc]] = [[] for _ in intervals]
        for arc in (*instance.arcs, *instance.twin_arcs):
            for interval in {arc[0] // 2, arc[1] // 2}:
                self._lags[interval].append(arc)

    def relax(self) -> Generator[bool, None, bool]:
        """Builds the root in steps, since that can take long. Returns whether it is feasible."""
        self._network.limit(self._origin, 0)
        for index in range(len(self.choices)):
            if not self._relax(index):
                return False
            if index % _INTERVALS_PER_STEP == _INTERVALS_PER_STEP - 1:
                yield True
        return True

    def earliest(self) -> list[int]:
        return self._network.times()

    def mark(self) -> Mark:
        return self._network.mark(), len(self.arcs), len(self.inequalities), len(self._undoers)

    def undo(self, mark: Mark) -> None:
        self._network.undo(mark[0])
        del self.arcs[mark[1] :], self.inequalities[mark[2] :]
        while len(self._undoers) > mark[3]:
            self._undoers.pop()()

    def apply(self, alternative: Alternative) -> bool:
        """False if longest paths show that no schedule is left."""
        if alternative.choice and not self._choose(*alternative.choice):
            return False
        if alternative.next_on_machine:
            machine, interval = alternative.next_on_machine
            self.sequences[machine].append(interval)
            self._undoers.append(self.sequences[machine].pop)
        for checkpoint, operation, side in alternative.sides:
            self.sides[checkpoint, operation] = side
            self._undoers.append(partial(self.sides.pop, (checkpoint, operation)))
        self.inequalities += alternative.inequalities
        # The arcs of a partition reach the linear program through `inequalities`.
        return all(self._order_tie(*tie) for tie in alternative.ties) and all(
            self.add(precedence, implied=bool(alternative.sides))
            for precedence in alternative.precedences
        )

    def add(self, precedence: Precedence, implied: bool = False) -> bool:
        """An `implied` precedence serves the longest paths only."""
        sources, target = precedence
        if len(sources) == 1 and not implied:
            self.arcs.append((sources[0][0], target, sources[0][1]))
        size = self._origin + 1
        return self._network.add_disjunction(
            [event % size for event, _ in sources], target % size, [gap for _, gap in sources]
        )

    def add_arcs(self, arcs: list[Arc]) -> bool:
        self.arcs += arcs
        size = self._origin + 1
        return self._network.add_arcs([(a % size, b % size, least) for a, b, least in arcs])

    def state(self, interval: int) -> int:
        """An interval's row in the gaps of its chosen machine."""
        mode = self.modes[interval]
        assert mode is not None
        return self.gaps[mode.machine].index[self.instance.intervals[interval].family, mode.setup]

    def tie_depths(self, checkpoint: Checkpoint) -> list[int]:
        """Each event's depth in the order among simultaneous changes."""
        ranks = self._ranks.get((checkpoint.reservoir, checkpoint.sign, checkpoint.just_before))
        return ranks.times() if ranks else [0] * self._origin

    def _order_tie(self, checkpoint: Checkpoint, earlier: int, later: int) -> bool:
        key = checkpoint.reservoir, checkpoint.sign, checkpoint.just_before
        if key not in self._ranks:
            self._ranks[key] = Network(self._origin)
        ranks = self._ranks[key]
        self._undoers.append(partial(ranks.undo, ranks.mark()))
        return ranks.add_arcs([(earlier, later, 1)])

    def _set(self, values: list[Any], interval: int, value: object) -> None:
        self._undoers.append(partial(operator.setitem, values, interval, values[interval]))
        values[interval] = value

    def _relax(self, index: int) -> bool:
        """States what holds whichever mode is chosen."""
        interval, start, end = self.instance.intervals[index], 2 * index, 2 * index + 1
        if not interval.modes:
            return interval.optional and self._choose(index, NONE)
        arcs = [(ORIGIN, start, interval.release), (end, ORIGIN, -interval.deadline)]
        arcs.append((start, end, min(mode.least for mode in interval.modes)))
        if not self.add_arcs(arcs):
            return False
        if interval.optional:
            return True
        return self._run(index) and (len(interval.modes) > 1 or self._choose(index, 0))

    def _run(self, interval: int) -> bool:
        self._set(self.running, interval, True)
        running = self.running
        return self.add_arcs(
            [arc for arc in self._lags[interval] if running[arc[0] // 2] and running[arc[1] // 2]]
        )

    def _choose(self, index: int, choice: int) -> bool:
        self._set(self.choices, index, choice)
        if choice == NONE:
            return True
        mode, start, end = self.instance.intervals[index].modes[choice], 2 * index, 2 * index + 1
        self._set(self.modes, index, mode)
        arcs = [(start, end, mode.least), (ORIGIN, start, mode.ready)]
        if mode.most < self.instance.horizon and not mode.preemptive:
            arcs.append((end, start, -mode.most))
        if mode.machine != NONE and self.instance.machines[mode.machine].transitions:
            opening = self.gaps[mode.machine].least[-1][self.state(index)]
            arcs.append((ORIGIN, start, self.instance.machines[mode.machine].ready + opening))
        if not self.add_arcs(arcs) or not (self.running[index] or self._run(index)):
            return False
        return mode.calendar is None or self._network.add_calendar(
            start, end, mode.calendar, mode.least, mode.most, mode.preemptive
        )
