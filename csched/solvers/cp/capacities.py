"""States the cumulatives and the reservoirs."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from csched._core.propagators.cumulative import Cumulative, pulses_by_cumulative
from csched._core.propagators.linear import Linear
from csched._core.propagators.pair_orders import PairOrders
from csched._core.propagators.reservoir import Reservoir
from csched.ir.records import LARGEST_SUM, NEVER
from csched.solvers.cp.variables import Term, Variables, minus
from csched.solvers.disjunctions import floors

if TYPE_CHECKING:
    from csched.solvers.cp.placed_transitions import PlacedTransitions

# Past this many tasks on a cumulative, orders for its pairs cost more than they bring.
MOST_PAIRED_TASKS = 200
_BUDGET_STEPS = 16  # how finely budgets of different sizes are weighed against each other


def _pulses(variables: Variables) -> Iterable[Iterable[tuple[int, Term | int]]]:
    """By interval, (cumulative, demand). A demand is a term where it depends on the mode."""
    instance = variables.instance
    if not (instance.has_choices or instance.real_time):
        return instance.mode_table["pulses"]
    return [
        # Real work shorter than a tick may round down to nothing. Generated clauses see to it.
        ()
        if instance.real_time and any(mode.pulses and not mode.least for mode in interval.modes)
        else interval.modes[0].pulses
        if len(interval.modes) == 1 and not interval.optional
        else variables.amounts(index, [mode.pulses for mode in interval.modes])
        for index, interval in enumerate(instance.intervals)
    ]


def post_cumulatives(
    variables: Variables, orders: PairOrders, time_table: bool, placed: PlacedTransitions | None
) -> None:
    cumulatives, engine = variables.instance.cumulatives, variables.engine
    leads = [cumulative.lead for cumulative in cumulatives]
    events, pulses = variables.events, _pulses(variables)
    if placed is not None:
        events, pulses = events + placed.events, [*pulses, *placed.pulses]
    tasks = pulses_by_cumulative(engine, events, pulses, leads)
    for cumulative, users in zip(cumulatives, tasks, strict=True):
        if users and time_table:
            engine.add(Cumulative(engine, users, cumulative.capacity))
        if len(users) <= MOST_PAIRED_TASKS:
            orders.add_cumulative(users, cumulative.capacity.highest)


def post_reservoirs(variables: Variables) -> None:
    instance, events, engine = variables.instance, variables.events, variables.engine
    changes: list[list[tuple[Term, Term]]] = [[] for _ in instance.reservoirs]
    has_ends = "at_end" in instance.mode_table
    for index, interval in enumerate(instance.intervals):
        start, end, modes = events[2 * index], variables.departures[index], interval.modes
        if len(modes) == 1 and not interval.optional:
            for key, amount in modes[0].at_start:
                changes[key].append((start, (0, amount)))
            for key, amount in modes[0].at_end:
                changes[key].append((end, (0, amount)))
            continue
        for key, term in variables.amounts(index, [o.at_start for o in modes]):
            changes[key].append((start, term))
        for key, term in variables.amounts(index, [o.at_end for o in modes]) if has_ends else ():
            changes[key].append((end, term))
    for index, (reservoir, own) in enumerate(zip(instance.reservoirs, changes, strict=True)):
        for sign, floor in () if index in instance.ramped else floors(reservoir):
            if any(engine.root_low(term if sign < 0 else minus(term)) < 0 for _, term in own):
                engine.add(Reservoir(engine, own, sign, floor))
            else:
                # Nothing replenishes it, so only the total counts.
                engine.add(Linear(engine, [(-sign, term) for _, term in own], -floor))


def post_joint_budget(variables: Variables) -> None:
    """Each of several budgets may look easy to keep while their weighted sum is not."""
    instance = variables.instance
    replenished = {key for own in instance.mode_table.get("at_end", ()) for key, _ in own}
    budgets = {
        key: -reservoir.floor
        for key, reservoir in enumerate(instance.reservoirs)
        if -NEVER < reservoir.floor < 0 and key not in replenished and key not in instance.ramped
    }
    if len(budgets) < 2 or all(len(interval.modes) < 2 for interval in instance.intervals):
        return
    largest = max(budgets.values())
    weights = {key: _BUDGET_STEPS * largest // budget for key, budget in budgets.items()}
    needs: list[list[int]] = [[] for _ in range(instance.size)]
    for owner, amounts in zip(instance.owners, instance.mode_table["at_start"], strict=True):
        need = 0
        for key, amount in amounts:
            need -= weights.get(key, 0) * amount
        needs[owner].append(need)
    limit = sum(weights[key] * budget for key, budget in budgets.items())
    if limit + sum(map(max, filter(None, needs))) < LARGEST_SUM:
        summands = [(1, variables.value(interval, own)) for interval, own in enumerate(needs)]
        variables.engine.add(Linear(variables.engine, summands, limit))
