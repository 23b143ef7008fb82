"""The objective of given times, in whole units."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

from csched.ir.instance import Instance
from csched.ir.kinds import Kind
from csched.ir.records import NONE, Machine, RoutedArc, Schedule
from csched.ir.sequences import sequences_in


def summed_weights(instance: Instance) -> int:
    """What the objective can gain at most if every time moves by one tick."""
    rates = instance.makespan + instance.max_tardiness + sum(w.weight for w in instance.waits)
    rates += sum(lag.weight for lag in instance.departure_lags)
    table = instance.interval_table
    return rates + sum(
        sum(table.get(term, ())) for term in ("completion", "tardiness", "earliness")
    )


def dearest_transition(machine: Machine, horizon: int) -> int:
    """Among those that are short enough to happen."""
    costs = machine.transition_costs.items()
    return max((cost for pair, cost in costs if machine.transitions[pair] <= horizon), default=0)


def largest_value(instance: Instance) -> int:
    """No sum of the objective's linear terms lies further from 0."""
    table, horizon = instance.interval_table, instance.horizon
    dates = [0, *filter(None, table["due"]), *(wait.least for wait in instance.waits)]
    rates = summed_weights(instance) + sum(wait.weight for wait in instance.waits)
    for lag in (lag for lag in instance.departure_lags if lag.weight):
        dates.append(lag.least)
        rates += lag.weight
    for metered in instance.mode_table.get("metered", ()):
        rates += sum(amount * instance.tariffs[k].highest for k, amount in metered)
    for machine in (machine for machine in instance.machines if machine.places_transitions):
        rate = sum(amount * instance.tariffs[k].highest for k, amount in machine.transition_metered)
        rate += instance.transition_weight * machine.reset.rate if machine.reset else 0
        rates += rate * instance.size
    costs = list(map(abs, table["absence_cost"]))
    for owner, cost in zip(instance.owners, instance.mode_table["cost"], strict=True):
        costs[owner] = max(costs[owner], abs(cost))
    costs += table.get("tardy", ())
    change = max((dearest_transition(machine, horizon) for machine in instance.machines), default=0)
    change *= instance.transition_weight * instance.size
    return rates * (horizon + max(map(abs, dates)) + 1) + sum(costs) + change


def waiting_cost(instance: Instance, running: Sequence[int], times: Sequence[float]) -> float:
    present = set(running)
    return sum(
        weight * (times[target] - times[source] - least)
        for source, target, least, weight in instance.waits
        if source // 2 in present and target // 2 in present
    )


def tardy_cost(instance: Instance, running: Sequence[int], times: Sequence[int]) -> int:
    if "tardy" not in (table := instance.interval_table):
        return 0
    costs, dues = table["tardy"], table["due"]
    return sum(costs[j] for j in running if costs[j] and times[2 * j + 1] > dues[j])


def routed_extras(instance: Instance, choices: Sequence[int]) -> Iterator[tuple[RoutedArc, int]]:
    """Each routed arc whose intervals both run, with what their machines add to it."""
    for arc in instance.routed_arcs:
        ends = arc.source // 2, arc.target // 2
        if NONE not in (choices[ends[0]], choices[ends[1]]):
            first, second = (instance.intervals[j].modes[choices[j]].machine for j in ends)
            yield arc, arc.extras.get((first, second), 0)


def waiting_refund(instance: Instance, choices: Sequence[int]) -> int:
    return sum(arc.weight * extra for arc, extra in routed_extras(instance, choices))


def departure_cost(instance: Instance, schedule: Schedule) -> int:
    """Of the slack in the lags from departures."""
    total, intervals, choices = 0, instance.intervals, schedule.choices
    for source, target, least, _, extras, weight in instance.departure_lags:
        if weight and NONE not in (choices[source], choices[target]):
            first, second = (intervals[j].modes[choices[j]].machine for j in (source, target))
            least += extras.get((first, second), 0)
            total += weight * (schedule.times[2 * target] - schedule.departure(source) - least)
    return total


def metered_cost(instance: Instance, schedule: Schedule) -> int:
    """What the intervals and the placed transitions pay on tariffs."""
    intervals, choices, times = instance.intervals, schedule.choices, schedule.times
    modes = {j: intervals[j].modes[choice] for j, choice in enumerate(choices) if choice != NONE}
    spans = [(mode.metered, times[2 * j], times[2 * j + 1]) for j, mode in modes.items()]
    for interval, start, end in schedule.transitions:
        spans.append((instance.machines[modes[interval].machine].transition_metered, start, end))
    return sum(
        amount * instance.tariffs[tariff].between(start, end)
        for metered, start, end in spans
        for tariff, amount in metered
    )


def _transition_cost(instance: Instance, schedule: Schedule) -> int:
    total, placed = 0, {interval: end - start for interval, start, end in schedule.transitions}
    for index, batches in sequences_in(instance, schedule).items():
        machine = instance.machines[index]
        families = (instance.intervals[batch[0]].family for batch in batches)
        for pair, batch in zip(pairwise((machine.initial_family, *families)), batches, strict=True):
            total += machine.transition_costs.get(pair, 0)
            if machine.reset and (length := sum(placed.get(j, 0) for j in batch)):
                total += machine.reset.rate * (length - machine.transitions.get(pair, 0))
    return instance.transition_weight * total


def time_cost(
    instance: Instance, running: Sequence[int], times: Sequence[float], regular_only: bool = False
) -> float:
    """The running intervals' terms that vary steadily with the times, in ticks. Exact for ints.

    With `regular_only` it is a lower bound for all times that are no earlier.
    """
    total: float = 0
    latest: float = 0
    most_late: float = 0
    intervals = instance.intervals
    for index in running:
        interval, end = intervals[index], times[2 * index + 1]
        if end > latest:
            latest = end
        total += interval.completion * end
        if interval.due is None:
            continue
        late = end - interval.due
        if late > 0:
            total += (interval.tardiness + interval.squared * late) * late
            most_late = max(most_late, late)
        elif not regular_only:
            total += (interval.squared * late - interval.earliness) * late
    if instance.waits and not regular_only:
        total += waiting_cost(instance, running, times)
    if instance.convex and not regular_only:
        total += instance.convex(times[: 2 * len(intervals) : 2])[0]
    return total + instance.makespan * latest + instance.max_tardiness * most_late


def schedule_value(instance: Instance, schedule: Schedule) -> float:
    """On ticks. Zero-length intervals at one instant run in the order of their numbers."""
    intervals, times = instance.intervals, schedule.times
    chosen = {
        j: intervals[j].modes[choice] for j, choice in enumerate(schedule.choices) if choice != NONE
    }
    total = time_cost(instance, list(chosen), times) + sum(mode.cost for mode in chosen.values())
    total += sum(
        interval.absence_cost for index, interval in enumerate(intervals) if index not in chosen
    )
    total += tardy_cost(instance, list(chosen), times) - waiting_refund(instance, schedule.choices)
    if not instance.kinds.isdisjoint((Kind.TRANSITION_COST, Kind.RESET)):
        total += _transition_cost(instance, schedule)
    if instance.tariffs:
        total += metered_cost(instance, schedule)
    return total + departure_cost(instance, schedule)


def with_twins_in_order(instance: Instance, schedule: Schedule) -> Schedule:
    """The same schedule, with interchangeable intervals renamed so that they start in order."""
    if not instance.twins:
        return schedule
    choices, times = list(schedule.choices), list(schedule.times)
    departures, renamed = list(schedule.departures), {}
    for group in instance.twins:
        rows = sorted(
            (
                choices[j] == NONE,
                times[2 * j],
                times[2 * j + 1],
                schedule.departure(j),
                choices[j],
                j,
            )
            for j in group
        )
        for new, (_, start, end, departure, choice, old) in zip(group, rows, strict=True):
            times[2 * new], times[2 * new + 1], choices[new], renamed[old] = start, end, choice, new
            if departures:
                departures[new] = departure
    transitions = [(renamed.get(j, j), start, end) for j, start, end in schedule.transitions]
    ranks = [(renamed.get(j, j), rank) for j, rank in schedule.ranks] or ()
    return Schedule(choices, times, schedule.value, 1, departures or (), transitions or (), ranks)
