"""States the reservoirs that have ramps: on whole ticks, or exactly by checkpoints."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from csched._core.propagators.ramps import Ramps
from csched.ir.records import Mode
from csched.solvers.cp.variables import FALSE, TRUE, Lit, Term, Variables, negation, shifted
from csched.solvers.disjunctions import floors

ORIGIN: Term = (0, 0)


class FlowPart(NamedTuple):
    """A step or a ramp of one reservoir, in the engine's terms."""

    start: Term
    present: Lit
    length: int
    amount: int


Checkpoint = tuple[Term, float, Lit, list[tuple[Term, int, float, Lit, Lit]]]


def _parts(mode: Mode, reservoir: int) -> list[tuple[int, int, int]]:
    """(whether at the end, length, amount) of what the mode does to the reservoir."""
    tables = ((0, 0, mode.at_start), (1, 0, mode.at_end), (0, mode.least, mode.flows))
    return [
        (end, length, a) for end, length, table in tables for key, a in table if key == reservoir
    ]


def _signed_reservoirs(variables: Variables) -> Iterator[tuple[list[FlowPart], int]]:
    instance = variables.instance
    for reservoir in instance.ramped:
        operations = []
        for index, interval in enumerate(instance.intervals):
            by_mode = [_parts(mode, reservoir) for mode in interval.modes]
            for part in dict.fromkeys(part for parts in by_mode for part in parts):
                present = variables.any_of(index, [part in parts for parts in by_mode])
                time = variables.departures[index] if part[0] else variables.events[2 * index]
                operations.append(FlowPart(time, present, *part[1:]))
        for sign, floor in floors(instance.reservoirs[reservoir]):
            yield [item._replace(amount=sign * item.amount) for item in operations], floor


def post_ramps(variables: Variables) -> None:
    for operations, floor in _signed_reservoirs(variables):
        variables.engine.add(Ramps(variables.engine, operations, floor))


class _Sides:
    """Literals for "a is no earlier than b", whose negation means "no later"."""

    def __init__(self, variables: Variables) -> None:
        self._variables = variables
        self._shared: dict[tuple[int, int, int], Lit] = {}

    def fresh(self, a: Term, b: Term) -> Lit:
        lit = self._variables.boolean()
        self._variables.engine.add_lag(b, a, 0, lit)
        self._variables.engine.add_lag(a, b, 0, negation(lit))
        return lit

    def shared(self, a: Term, b: Term) -> Lit:
        """For ramps, where a tie means the same on either side."""
        if a[0] == b[0]:
            return TRUE if a[1] >= b[1] else FALSE
        if a[0] > b[0]:
            return negation(self.shared(b, a))
        key = a[0], b[0], a[1] - b[1]
        if key not in self._shared:
            self._shared[key] = self.fresh(a, b)
        return self._shared[key]

    def sequence(self, times: dict[int, Term]) -> dict[tuple[int, int], Lit]:
        """A total order of instant changes: (i, j) is true where i comes no later than j."""
        engine = self._variables.engine
        ranks = {place: (engine.new_variable(0, len(times)), 0) for place in times}
        order = {}
        for i in times:
            for j in times:
                if i < j:
                    order[i, j] = first = self.fresh(times[j], times[i])
                    order[j, i] = negation(first)
                    engine.add_lag(ranks[i], ranks[j], 1, first)
                    engine.add_lag(ranks[j], ranks[i], 1, negation(first))
            order[i, i] = TRUE
        return order


def checkpoints(variables: Variables) -> Iterator[Checkpoint]:
    """A reservoir is lowest as a gain begins or a loss is complete, or at time 0."""
    sides = _Sides(variables)
    for operations, floor in _signed_reservoirs(variables):
        order: dict[tuple[int, int], Lit] = {}
        for gain in (True, False):
            order |= sides.sequence(
                {
                    place: item.start
                    for place, item in enumerate(operations)
                    if not item.length and (item.amount > 0) == gain
                }
            )
        moments = [shifted(o.start, o.length if o.amount < 0 else 0) for o in operations]
        for place, time in [*enumerate(moments), *([(-1, ORIGIN)] if floor > 0 else [])]:
            members = []
            for other, (item, moment) in enumerate(zip(operations, moments, strict=True)):
                late, early = (moment, time) if item.amount > 0 else (time, moment)
                if (place, other) in order:
                    in_a = order[(place, other) if item.amount > 0 else (other, place)]
                else:
                    in_a = (sides.shared if item.length else sides.fresh)(late, early)
                members.append((item.start, item.length, float(item.amount), item.present, in_a))
            condition = TRUE
            if floor > 0 and place >= 0 and operations[place].amount > 0:
                # Nothing comes just before time 0, where the opening reservoir is too low.
                condition = sides.fresh(time, ORIGIN)
            yield time, floor, condition, members
