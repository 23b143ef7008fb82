"""States the lags that count from a departure."""

from __future__ import annotations

from csched.solvers.cp.choices import post_extras
from csched.solvers.cp.variables import Term, Variables, minus


def post_departure_lags(variables: Variables) -> list[tuple[int, Term]]:
    """Returns the summands that take the machines' extra time off the waits."""
    add_lag, refunds = variables.engine.add_lag, []
    for source, target, least, most, extras, weight in variables.instance.departure_lags:
        departure, start = variables.departures[source], variables.events[2 * target]
        both = variables.both_present(source, target)
        add_lag(departure, start, least, both)
        add_lag(start, departure, -most, both)
        if extras:
            extra = post_extras(variables, (source, target), (departure, start), least, extras)
            refunds += [(weight, minus(extra))] if weight else []
    return refunds
