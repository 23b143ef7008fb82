"""States a batching machine: who shares a batch, and who stands for it in the sequence.

A batch is led by its first member in an order that puts the longest setup first. Only a leader
visits the machine's sequence.
"""

from __future__ import annotations

from itertools import combinations

from csched._core.propagators.linear import Linear
from csched._core.propagators.pair_orders import PairOrders
from csched.solvers.cp.machines import MachineSequence, Visit, post_limit
from csched.solvers.cp.variables import FALSE, Lit, Variables, negation


def _together(variables: Variables, first: Visit, second: Visit) -> Lit:
    together, engine = variables.boolean(), variables.engine
    for one, other in ((first, second), (second, first)):
        engine.add_clause((negation(together), one.present))
        engine.add_lag(one.start, other.start, 0, together)
        engine.add_lag(one.end, other.end, 0, together)
    return together


def _post_pair(sequence: MachineSequence, orders: PairOrders, first: Visit, second: Visit) -> Lit:
    """One follows the other, or else they share a batch, for which the literal is returned."""
    variables, gaps = sequence.variables, sequence.gaps.least
    intervals, add_clause = variables.instance.intervals, variables.engine.add_clause
    is_alike = intervals[first.interval].batch_family == intervals[second.interval].batch_family
    fits = is_alike and first.size + second.size <= sequence.machine.batch_capacity
    together = _together(variables, first, second) if fits else FALSE
    unless = negation(first.present), negation(second.present), together
    pairs = (first, second), (second, first)
    add_clause(
        [*unless, *(orders.before(a.end, b.start, gaps[a.state][b.state]) for a, b in pairs)]
    )
    if is_alike and not first.length + second.length:  # at one instant they would be one batch
        add_clause([*unless, *(orders.before(a.start, b.end, 1) for a, b in pairs)])
    return together


def _post_profile(sequence: MachineSequence) -> None:
    """Implied, but it acts before the batches are known."""
    variables, tasks = sequence.variables, []
    for index in dict.fromkeys(visit.interval for visit in sequence.visits):
        modes = variables.instance.intervals[index].modes
        sizes = [o.batch_size * (o.machine == sequence.index and o.least > 0) for o in modes]
        start, end = variables.events[2 * index : 2 * index + 2]
        tasks.append((start, end, variables.value(index, sizes)))
    post_limit(variables, tasks, sequence.machine.batch_capacity)


def post_batches(sequence: MachineSequence, orders: PairOrders) -> list[tuple[int, Lit]]:
    """Leaves the visits to the leaders. Returns each (interval, a way for it to join another)."""
    variables, engine = sequence.variables, sequence.variables.engine
    visits = sorted(sequence.visits, key=lambda visit: -visit.setup)
    joins: list[list[Lit]] = [[] for _ in visits]
    guests: list[list[tuple[int, tuple[int, int]]]] = [[] for _ in visits]
    for (i, first), (j, second) in combinations(enumerate(visits), 2):
        if first.interval != second.interval:
            together = _post_pair(sequence, orders, first, second)
            if together != FALSE:
                joins[j].append(together)
                guests[i].append((second.size, (together[0], 0)))
    _post_profile(sequence)
    for visit, ways, own in zip(visits, joins, guests, strict=True):
        room = sequence.machine.batch_capacity - visit.size
        if sum(size for size, _ in own) > room:
            engine.add(Linear(engine, own, room))
        if ways:
            leads = variables.boolean()
            engine.add_clause([leads, negation(visit.present), *ways])
            for lit in (visit.present, *map(negation, ways)):
                engine.add_clause((negation(leads), lit))
            visit.present = leads
    return [
        (visit.interval, way) for visit, ways in zip(visits, joins, strict=True) for way in ways
    ]
