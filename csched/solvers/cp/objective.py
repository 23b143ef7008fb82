"""States the objective as one variable."""

from __future__ import annotations

from typing import NamedTuple

from csched._core.engine.engine import last_of
from csched._core.propagators.linear import Linear
from csched._core.propagators.pair_orders import PairOrders
from csched._core.propagators.timing import Timing
from csched.ir.instance import Instance
from csched.solvers.cp.variables import (
    TRUE,
    Lit,
    Term,
    Variables,
    at_most,
    minus,
    negation,
    shifted,
)

Summands = list[tuple[int, Term]]


class Objective(NamedTuple):
    """The objective's variable, and the terms that it sums."""

    term: Term  # at least the sum of the rest
    times: Summands
    integers: Summands


def pulls_late(instance: Instance) -> bool:
    """Whether the latest schedule is the best one, and deadlines keep it from drifting off."""
    table = instance.interval_table
    if instance.makespan or instance.max_tardiness or instance.waits:
        return False
    if "earliness" not in table and "squared" not in table and not instance.convex:
        return False
    dates = zip(table["due"], table["deadline"], strict=True)
    is_pulled = not table.keys().isdisjoint(("completion", "tardiness", "squared"))
    return not is_pulled and all(due is not None and deadline <= due for due, deadline in dates)


def pulls_both_ways(instance: Instance) -> bool:
    return not instance.makespan_alone and instance.has_late_pull and not pulls_late(instance)


class _Summands:
    """Every term keeps the sign of time, so that lags join it with the events."""

    def __init__(self, variables: Variables) -> None:
        self.variables = variables
        self.items: Summands = []
        self.costs: Summands = []

    def latest(self, floor: int, events: list[tuple[Term, Lit]], ceiling: int) -> Term:
        """A term that is at least the floor, and at least each event whose literal holds."""
        engine = self.variables.engine
        term = (engine.new_variable(floor, max(floor, ceiling)), 0)
        for event, condition in events:
            engine.add_lag(event, term, 0, condition)
        return term

    def earliest(self, ceiling: int, event: Term, condition: Lit) -> Term:
        return minus(self.latest(-ceiling, [(minus(event), condition)], 0))

    def add_whole(self) -> None:
        instance, variables = self.variables.instance, self.variables
        ends = list(zip(variables.events[1::2], variables.present, strict=True))
        if instance.makespan:
            # An end that a lag puts before another interval's event needs no lag of its own.
            is_sure = list(map(TRUE.__eq__, variables.present))
            last = [ends[interval] for interval in last_of(instance.arcs, is_sure)]
            self.items.append((instance.makespan, self.latest(0, last, instance.horizon)))
        if instance.max_tardiness:
            dues = [
                (j, interval.due)
                for j, interval in enumerate(instance.intervals)
                if interval.due is not None
            ]
            late = [(shifted(ends[j][0], -due), ends[j][1]) for j, due in dues]
            most = instance.horizon - min((due for _, due in dues), default=0)
            self.items.append((instance.max_tardiness, self.latest(0, late, most)))

    def add_intervals(self) -> None:
        variables, items = self.variables, self.items
        for index, interval in enumerate(variables.instance.intervals):
            end, present = variables.events[2 * index + 1], variables.present[index]
            if interval.completion:
                term = (
                    end if present == TRUE else self.latest(0, [(end, present)], interval.deadline)
                )
                items.append((interval.completion, term))
            if interval.due is not None and interval.tardiness:
                late = self.latest(
                    0, [(shifted(end, -interval.due), present)], interval.deadline - interval.due
                )
                items.append((interval.tardiness, late))
            if interval.due is not None and interval.earliness:
                plain = present == TRUE and interval.deadline <= interval.due
                term = end if plain else self.earliest(interval.due, end, present)
                items.append((-interval.earliness, shifted(term, -interval.due)))
            if interval.absence_cost or any(mode.cost for mode in interval.modes):
                costs = [mode.cost for mode in interval.modes]
                self.costs.append((1, variables.value(index, costs, interval.absence_cost)))

    def add_waits(self) -> None:
        variables, horizon = self.variables, self.variables.instance.horizon
        events, instance = variables.events, variables.instance
        waits = [(events[w.source], w.source // 2, *w[1:]) for w in instance.waits]
        for lag in (lag for lag in instance.departure_lags if lag.weight):
            departure = variables.departures[lag.source]
            waits.append((departure, lag.source, 2 * lag.target, lag.least, lag.weight))
        for first, source, target, least, weight in waits:
            second = shifted(events[target], -least)
            both = variables.both_present(source, target // 2)
            if both != TRUE:
                first = self.earliest(horizon, first, both)
                second = self.latest(0, [(first, TRUE), (second, both)], horizon + max(0, -least))
            self.items += ((weight, second), (-weight, first))


def tardy_costs(variables: Variables, orders: PairOrders) -> Summands:
    engine, costs = variables.engine, []
    for index, interval in enumerate(variables.instance.intervals):
        if interval.tardy and interval.due is not None:
            end, present = variables.events[2 * index + 1], variables.present[index]
            is_late, in_time = variables.boolean(), at_most(end, interval.due)
            if variables.instance.real_time:
                in_time = orders.before(end, (0, interval.due), 0)
            engine.add_clause((negation(present), in_time, is_late))
            engine.add_clause((negation(is_late), negation(in_time)))
            engine.add_clause((negation(is_late), present))
            costs.append((interval.tardy, (is_late[0], 0)))
    return costs


def post_objective(variables: Variables, costs: Summands) -> Objective:
    """`costs` are the summands that other constraints have made."""
    instance, engine = variables.instance, variables.engine
    summands = _Summands(variables)
    summands.add_whole()
    if not instance.makespan_alone:
        summands.add_intervals()
        summands.add_waits()
    integers = summands.costs + costs
    items = summands.items + integers
    if len(items) == 1 and items[0][0] == 1:
        return Objective(items[0][1], summands.items, integers)

    def extreme(sign: int) -> int:
        return sum(
            abs(weight) * engine.root_low(term if sign * weight > 0 else minus(term))
            for weight, term in items
        )

    total = (engine.new_variable(extreme(1), -extreme(-1)), 0)
    engine.add(Linear(engine, [*items, (-1, total)], 0))
    if pulls_both_ways(instance) and not instance.real_time:
        events = variables.events + variables.departures * ("hold" in instance.mode_table)
        engine.add(Timing(engine, total, items + [(0, event) for event in events]))
    return Objective(total, summands.items, integers)
