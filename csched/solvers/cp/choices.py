"""States what ties the modes of several intervals together: routes, routed arcs and forks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

from csched.ir.records import NONE
from csched.solvers.cp.variables import Lit, Term, Variables, at_least, at_most, minus, negation


def post_routes(variables: Variables) -> None:
    instance = variables.instance
    for first, second, banned in instance.routes:
        intervals = instance.intervals
        mirrored = {(b, a) for a, b in banned}
        for interval, other, pairs in ((first, second, banned), (second, first, mirrored)):
            choices = list(zip(intervals[other].modes, variables.choices[other], strict=True))
            for mode, chosen in zip(
                intervals[interval].modes, variables.choices[interval], strict=True
            ):
                allowed = [lit for o, lit in choices if (mode.machine, o.machine) not in pairs]
                absent = negation(variables.present[other])
                variables.engine.add_clause([negation(chosen), absent, *allowed])


def _on_machines(variables: Variables, interval: int) -> dict[int, Lit]:
    machines = [mode.machine for mode in variables.instance.intervals[interval].modes]
    return {
        machine: variables.any_of(interval, [other == machine for other in machines])
        for machine in dict.fromkeys(machines)
    }


def post_extras(
    variables: Variables,
    intervals: tuple[int, int],
    events: tuple[Term, Term],
    least: int,
    extras: Mapping[tuple[int, int], int],
) -> Term:
    """Lengthens a lag by what the machines of its intervals add, and returns that time."""
    engine = variables.engine
    extra = (engine.new_variable(0, max(extras.values())), 0)
    targets = _on_machines(variables, intervals[1])
    for first, is_first in _on_machines(variables, intervals[0]).items():
        for second, is_second in targets.items():
            unless, time = (negation(is_first), negation(is_second)), extras.get((first, second), 0)
            engine.add_clause([*unless, at_least(extra, time)])
            engine.add_clause([*unless, at_most(extra, time)])
    engine.add_clause([variables.both_present(*intervals), at_most(extra, 0)])
    for time in sorted(set(extras.values())):
        engine.add_lag(*events, least + time, at_least(extra, time))
    return extra


def post_routed_arcs(variables: Variables) -> list[tuple[int, Term]]:
    """Returns the summands that take their extra time off the waits."""
    events, refunds = variables.events, []
    for source, target, least, extras, weight in variables.instance.routed_arcs:
        ends = events[source], events[target]
        extra = post_extras(variables, (source // 2, target // 2), ends, least, extras)
        refunds += [(weight, minus(extra))] if weight else []
    return refunds


def post_forks(variables: Variables) -> None:
    instance, add_clause = variables.instance, variables.engine.add_clause
    members = defaultdict(list)
    for present, arm in zip(variables.present, instance.interval_table["arm"], strict=True):
        if arm != NONE:
            members[arm].append(present)
    for fork in instance.forks:
        taken = [members[arm][0] if members[arm] else variables.boolean() for arm in fork]
        add_clause(taken)
        variables.at_most_one(taken)
        for arm, is_taken in zip(fork, taken, strict=True):
            for present in members[arm][1:]:
                add_clause((negation(is_taken), present))
                add_clause((is_taken, negation(present)))
