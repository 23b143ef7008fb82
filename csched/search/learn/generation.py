"""Enforces resources and stocks by the papers' disjunctions, as clauses over order literals.

Where the objective pulls both ways, time-tabling learns about single times, and must then rule out
the same conflict again one tick further on. An order literal holds at any time.
"""

from __future__ import annotations

from csched._core.propagators.orders import Orders
from csched.encoding.instance import NONE, Option, Schedule
from csched.search import disjunctions
from csched.search.disjunctions import Changes, Conflict
from csched.search.learn.variables import Lit, Variables, negation


def _remedies(variables: Variables, orders: Orders, conflict: Conflict) -> list[Lit]:
    events = [*variables.events, (0, 0)]
    return [
        orders.before(events[source], events[target], gap)
        for sources, target in conflict.remedies
        for source, gap in sources
    ]


def _amounts(option: Option | None, stock: int, sign: int) -> list[int]:
    tables = (option.at_start, option.at_end) if option else ((), ())
    return [sign * dict(table).get(stock, 0) for table in tables]


def _better_for_stock(
    variables: Variables, job: int, chosen: Option | None, stock: int, sign: int
) -> list[Lit]:
    """The job's other choices that would leave more in the stock at some time."""
    now = _amounts(chosen, stock, sign)
    options: list[Option | None] = [*variables.instance.jobs[job].options, None]
    lits = [*variables.choices[job], negation(variables.present[job])]
    return [
        lit
        for option, lit in zip(options, lits, strict=True)
        if any(a > b for a, b in zip(_amounts(option, stock, sign), now, strict=True))
    ]


def clauses_against(variables: Variables, orders: Orders, schedule: Schedule) -> list[list[Lit]]:
    instance = variables.instance
    times = [*schedule.times, 0]
    options = [
        None if choice == NONE else job.options[choice]
        for job, choice in zip(instance.jobs, schedule.choices, strict=True)
    ]
    clauses = []
    for index, users in enumerate(disjunctions.users_of(instance, options)):
        if conflict := disjunctions.overload(
            instance.resources[index], users, times, schedule.fine
        ):
            clauses.append(clause := _remedies(variables, orders, conflict))
            demands = dict(users)
            for job in conflict.jobs:
                own = [dict(o.uses).get(index, 0) for o in instance.jobs[job].options]
                clause.append(negation(variables.any_of(job, [d >= demands[job] for d in own])))
    changes: list[Changes] = [[] for _ in instance.stocks]
    for job, option in enumerate(options):
        for index, event, amount in disjunctions.changes_of(job, option) if option else ():
            changes[index].append((event, amount))
    for index, stock in enumerate(instance.stocks):
        for sign, floor in () if index in instance.ramped else disjunctions.floors(stock):
            signed = [(event, sign * amount) for event, amount in changes[index]]
            if conflict := disjunctions.shortage(signed, floor, times):
                clauses.append(clause := _remedies(variables, orders, conflict))
                for job, option in enumerate(options):
                    clause += _better_for_stock(variables, job, option, index, sign)
    return clauses
