"""Generates a clause against each instant of a solution whose direct moves form a circle."""

from __future__ import annotations

from collections.abc import Iterator

from csched._core.propagators.pair_orders import PairOrders
from csched.ir.records import Schedule
from csched.solvers.cp.variables import Lit, Term, Variables, negation
from csched.solvers.handovers import DEPARTURE, START, Instant, Moment, circles, steps_at


def _term(variables: Variables, moment: Moment) -> Term:
    interval, side = moment
    if side == DEPARTURE:
        return variables.departures[interval]
    return variables.events[2 * interval + side]


def _newcomers(variables: Variables, instant: Instant, time: Term) -> Iterator[Lit]:
    """For each other step that is handed over, a literal that brings it to the instant."""
    instance, engine = variables.instance, variables.engine
    for index, interval in enumerate(instance.intervals):
        for side in (START, DEPARTURE):
            wanted = [bool(steps_at(instance, mode, side)) for mode in interval.modes]
            if any(wanted) and (index, side) not in instant.moments:
                comes, own = variables.boolean(), _term(variables, (index, side))
                engine.add_clause((negation(comes), variables.any_of(index, wanted)))
                engine.add_lag(own, time, 0, comes)
                engine.add_lag(time, own, 0, comes)
                yield comes


def clauses_against_circles(
    variables: Variables, orders: PairOrders, schedule: Schedule
) -> Iterator[list[Lit]]:
    """One of those who take part has another mode or another time, or else a further step helps."""
    for instant in circles(variables.instance, schedule):
        terms = [_term(variables, moment) for moment in instant.moments]
        clause = [negation(variables.choices[j][schedule.choices[j]]) for j, _ in instant.moments]
        clause += (
            orders.before(a, b, 1) for a, b in zip(terms, terms[1:] + terms[:1], strict=True)
        )
        if instant.steps:
            clause += _newcomers(variables, instant, terms[0])
        yield clause
