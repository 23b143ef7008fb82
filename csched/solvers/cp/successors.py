"""States who directly follows whom on a machine, where transitions cost or times cannot tell."""

from __future__ import annotations

from csched._core.propagators.pair_orders import PairOrders
from csched.solvers.cp.machines import MachineSequence
from csched.solvers.cp.variables import FALSE, Lit, Term, Variables, at_least, negation

Entries = dict[int, list[tuple[Lit, int]]]  # by interval: (a way to be entered, its transition)
Arrivals = list[list[tuple[int, Lit]]]  # by visit: (a visit's place or -1, that it is just before)


def post_successors(sequence: MachineSequence, orders: PairOrders, entries: Entries) -> Arrivals:
    """Every interval has a predecessor, none has two successors, and time rules out a cycle."""
    variables, visits, gaps = sequence.variables, sequence.visits, sequence.gaps
    engine = variables.engine
    # Ranks rule out a cycle where no time passes.
    ranks = sequence.ranks = {
        place: (engine.new_variable(0, len(visits)), 0)
        for place, visit in enumerate(visits)
        if not visit.length
    }
    arriving: Arrivals = [[] for _ in visits]
    for origin, before in [(-1, None), *enumerate(visits)]:
        state = before.state if before else -1
        end = sequence.departure(origin)
        leaving = []
        for place, after in enumerate(visits):
            if before and before.interval == after.interval:
                continue
            in_time = orders.before(end, after.start, gaps.direct[state][after.state])
            if in_time == FALSE:
                continue
            follows = variables.boolean()
            for lit in (in_time, after.present, *([before.present] if before else [])):
                engine.add_clause((negation(follows), lit))
            if origin in ranks and place in ranks:
                engine.add_lag(ranks[origin], ranks[place], 1, follows)
            leaving.append(follows)
            arriving[place].append((origin, follows))
            entries.setdefault(after.interval, []).append(
                (follows, sequence.cost(state, after.state))
            )
        variables.at_most_one(leaving)
    for visit, own in zip(visits, arriving, strict=True):
        ways = [follows for _, follows in own]
        engine.add_clause([negation(visit.present), *ways])
        variables.at_most_one(ways)
    return arriving


def transition_terms(
    variables: Variables, sequences: list[MachineSequence], entries: Entries
) -> list[Term]:
    """For each interval, a term that is at least the transition before it."""
    engine, terms = variables.engine, []
    charged = {sequence.index for sequence in sequences}
    for interval, ways in entries.items():
        costs = sorted({cost for _, cost in ways} - {0})
        if not costs:
            continue
        term = (engine.new_variable(0, costs[-1]), 0)
        modes = variables.instance.intervals[interval].modes
        here = variables.any_of(interval, [mode.machine in charged for mode in modes])
        for follows, cost in ways:
            engine.add_clause((negation(follows), at_least(term, cost)))
        for level in costs:
            cheaper = [follows for follows, cost in ways if cost < level]
            engine.add_clause([at_least(term, level), negation(here), *cheaper])
        terms.append(term)
    return terms
