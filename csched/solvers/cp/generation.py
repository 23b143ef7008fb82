"""Enforces cumulatives and reservoirs by the papers' disjunctions, as clauses over order literals.

Where the objective pulls both ways, time-tabling learns about single times, and must then rule out
the same conflict again one tick further on. An order literal holds at any time.
"""

from __future__ import annotations

from csched._core.propagators.pair_orders import PairOrders
from csched.ir.kinds import ON_TICKS, Kind
from csched.ir.records import NONE, Mode, Schedule
from csched.solvers import disjunctions
from csched.solvers.cp.variables import Lit, Variables, negation
from csched.solvers.disjunctions import Changes, Conflict

SERVES = ON_TICKS | {Kind.RAMP, Kind.FORK, Kind.ROUTED_ARC, Kind.TARDY_TERM}


def _remedies(variables: Variables, orders: PairOrders, conflict: Conflict) -> list[Lit]:
    events = [*variables.events, (0, 0)]
    return [
        orders.before(events[source], events[target], gap)
        for sources, target in conflict.remedies
        for source, gap in sources
    ]


def _amounts(mode: Mode | None, reservoir: int, sign: int) -> list[int]:
    tables = (mode.at_start, mode.at_end) if mode else ((), ())
    return [sign * dict(table).get(reservoir, 0) for table in tables]


def _better_for_reservoir(
    variables: Variables, interval: int, chosen: Mode | None, reservoir: int, sign: int
) -> list[Lit]:
    """The interval's other choices that would leave more in the reservoir at some time."""
    now = _amounts(chosen, reservoir, sign)
    modes: list[Mode | None] = [*variables.instance.intervals[interval].modes, None]
    lits = [*variables.choices[interval], negation(variables.present[interval])]
    return [
        lit
        for mode, lit in zip(modes, lits, strict=True)
        if any(a > b for a, b in zip(_amounts(mode, reservoir, sign), now, strict=True))
    ]


def clauses_against(
    variables: Variables, orders: PairOrders, schedule: Schedule
) -> list[list[Lit]]:
    instance = variables.instance
    times = [*schedule.times, 0]
    modes = [
        None if choice == NONE else interval.modes[choice]
        for interval, choice in zip(instance.intervals, schedule.choices, strict=True)
    ]
    clauses = []
    for index, users in enumerate(disjunctions.users_of(instance, modes)):
        if conflict := disjunctions.overload(
            instance.cumulatives[index], users, times, schedule.fine
        ):
            clauses.append(clause := _remedies(variables, orders, conflict))
            demands = dict(users)
            for interval in conflict.intervals:
                own = [dict(o.pulses).get(index, 0) for o in instance.intervals[interval].modes]
                clause.append(
                    negation(variables.any_of(interval, [d >= demands[interval] for d in own]))
                )
    changes: list[Changes] = [[] for _ in instance.reservoirs]
    for interval, mode in enumerate(modes):
        for index, event, amount in disjunctions.changes_of(interval, mode) if mode else ():
            changes[index].append((event, amount))
    for index, reservoir in enumerate(instance.reservoirs):
        for sign, floor in () if index in instance.ramped else disjunctions.floors(reservoir):
            signed = [(event, sign * amount) for event, amount in changes[index]]
            if conflict := disjunctions.shortage(signed, floor, times):
                clauses.append(clause := _remedies(variables, orders, conflict))
                for interval, mode in enumerate(modes):
                    clause += _better_for_reservoir(variables, interval, mode, index, sign)
    return clauses
