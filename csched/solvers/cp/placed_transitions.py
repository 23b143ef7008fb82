"""States the transitions that are work of their own, and the resets among them.

Each visit has a stretch before it, whose length follows from the visit's predecessor.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from csched._core.propagators.breaks import Breaks
from csched.ir.records import NEVER, PlacedTransition, Reset
from csched.solvers.cp.machines import MachineSequence, Visit
from csched.solvers.cp.successors import Arrivals
from csched.solvers.cp.tariffs import post_meter
from csched.solvers.cp.variables import (
    FALSE,
    Lit,
    Term,
    Variables,
    at_least,
    at_most,
    negation,
)


class _Stretch(NamedTuple):
    interval: int
    start: Term
    end: Term


class PlacedTransitions:
    """Those of all machines, with what they add to the cumulatives and to the cost."""

    def __init__(self, variables: Variables) -> None:
        self._variables, self._engine = variables, variables.engine
        self._stretches: list[_Stretch] = []
        self.events: list[Term] = []  # the start and the end of each that has pulses
        self.pulses: list[list[tuple[int, Term]]] = []
        self.costs: list[tuple[int, Term]] = []

    def _variable(self, least: int, most: int) -> Term:
        return self._engine.new_variable(least, most), 0

    def post(self, sequence: MachineSequence, arrivals: Arrivals) -> None:
        reset = sequence.machine.reset
        is_counted = reset is not None and reset.length > 0
        resets = [self._variables.boolean() if is_counted else FALSE for _ in arrivals]
        for visit, ways, is_reset in zip(sequence.visits, arrivals, resets, strict=True):
            self._post_stretch(sequence, visit, ways, is_reset)
        if reset is not None:
            resets = resets if is_counted else [negation(FALSE)] * len(resets)
            if reset.most_count < reset.count + len(resets):
                self._post_count(arrivals, resets, reset)
            if reset.most_time < NEVER:
                self._post_clock(sequence.visits, arrivals, resets, reset)

    def _post_stretch(
        self, sequence: MachineSequence, visit: Visit, ways: list[tuple[int, Lit]], is_reset: Lit
    ) -> None:
        engine, machine, instance = self._engine, sequence.machine, self._variables.instance
        reset = machine.reset.length if machine.reset else 0
        times = [sequence.time(origin, visit) for origin, _ in ways]
        if not (lengths := sorted({reset, *times} - {0})):
            return
        length = self._variable(0, lengths[-1])
        ready = min(machine.ready, instance.horizon)
        start, end = (self._variable(ready, instance.horizon) for _ in range(2))
        self._stretches.append(_Stretch(visit.interval, start, end))
        engine.add_clause((visit.present, at_most(length, 0)))
        engine.add_lag(end, visit.start, visit.setup, visit.present)
        engine.add_lag(start, end, 0)
        for shorter, longer in zip([0, *lengths], lengths, strict=False):
            engine.add_clause((at_most(length, shorter), at_least(length, longer)))
            engine.add_lag(start, end, longer, at_least(length, longer))
            engine.add_lag(end, start, -shorter, at_most(length, shorter))
        engine.add_lag(end, start, -lengths[-1])
        for (origin, follows), time in zip(ways, times, strict=True):
            engine.add_lag(sequence.departure(origin), start, 0, follows)
            engine.add_clause((negation(follows), at_least(length, time)))
            engine.add_clause((negation(follows), at_most(length, max(time, reset))))
            engine.add_clause((negation(follows), is_reset, at_most(length, time)))
        if machine.reset and reset:
            engine.add_clause((negation(is_reset), at_least(length, reset)))
            engine.add_clause((is_reset, at_most(length, reset - 1)))
            if machine.reset.rate:
                added = self._variable(0, reset)
                for (_, follows), time in zip(ways, times, strict=True):
                    unless = negation(follows), negation(is_reset)
                    engine.add_clause((*unless, at_least(added, reset - time)))
                self.costs.append((instance.transition_weight * machine.reset.rate, added))
        self._post_needs(sequence, (start, end), at_least(length, 1), lengths)

    def _post_needs(
        self, sequence: MachineSequence, span: tuple[Term, Term], works: Lit, lengths: list[int]
    ) -> None:
        engine, machine = self._engine, sequence.machine
        calendar, least, most = machine.transition_calendar, lengths[0], lengths[-1]
        if calendar is not None:
            engine.add(Breaks(engine, *span, works, calendar, least, most, False))
        if machine.transition_pulses:
            self.events += span
            self.pulses.append([(k, self._if(works, n)) for k, n in machine.transition_pulses])
        for tariff, amount in machine.transition_metered:
            work = calendar, least, False
            base, excess = post_meter(self._variables, span, works, tariff, work, most)
            self.costs += ((amount, self._if(works, base)), (amount, excess))

    def _if(self, lit: Lit, amount: int) -> Term:
        """A term that is the amount if the literal holds, and else 0."""
        term = self._variable(0, amount)
        self._engine.add_clause((negation(lit), at_least(term, amount)))
        self._engine.add_clause((lit, at_most(term, 0)))
        return term

    def _post_count(self, arrivals: Arrivals, resets: list[Lit], reset: Reset) -> None:
        """Each visit's place in its run is at least one past its predecessor's."""
        places = [self._variable(1, reset.most_count) for _ in arrivals]
        for place, ways, is_reset in zip(places, arrivals, resets, strict=True):
            before = self._variable(0, reset.most_count)
            for origin, follows in ways:
                source = places[origin] if origin >= 0 else (0, min(reset.count, reset.most_count))
                self._engine.add_lag(source, before, 0, follows)
            self._engine.add_lag(before, place, 1, negation(is_reset))

    def _post_clock(
        self, visits: list[Visit], arrivals: Arrivals, resets: list[Lit], reset: Reset
    ) -> None:
        """Each visit's run began no later than its predecessor's, nor than the visit itself."""
        engine, horizon = self._engine, self._variables.instance.horizon
        openings = [self._variable(0, horizon) for _ in arrivals]
        for visit, opening, ways, is_reset in zip(visits, openings, arrivals, resets, strict=True):
            before = self._variable(0, horizon)
            for origin, follows in ways:
                target = openings[origin] if origin >= 0 else (0, min(reset.since, horizon))
                engine.add_lag(before, target, 0, follows)
            engine.add_lag(opening, before, 0, negation(is_reset))
            engine.add_lag(opening, visit.start, 0)
            end = self._variables.events[2 * visit.interval + 1]
            engine.add_lag(end, opening, -min(reset.most_time, horizon), visit.present)

    def read(self, solution: list[int]) -> Iterator[PlacedTransition]:
        for interval, start, end in self._stretches:
            if solution[start[0]] < solution[end[0]]:
                yield interval, solution[start[0]], solution[end[0]]
