"""States the objective as one variable."""

from __future__ import annotations

from typing import NamedTuple

from csched._core.propagators.linear import Linear
from csched._core.propagators.timing import Timing
from csched.encoding.instance import Instance
from csched.search.learn.variables import TRUE, Lit, Term, Variables, minus, shifted

Summands = list[tuple[int, Term]]


class Objective(NamedTuple):
    term: Term  # at least the sum of the rest
    times: Summands
    integers: Summands


def pulls_late(instance: Instance) -> bool:
    """Whether the latest schedule is the best one, and deadlines keep it from drifting off."""
    jobs = instance.jobs
    return (
        not (instance.makespan or instance.max_tardiness or instance.waits or instance.regular)
        and not any(job.completion or job.tardiness or job.squared for job in jobs)
        and all(job.due is not None and job.deadline <= job.due for job in jobs)
    )


def pulls_both_ways(instance: Instance) -> bool:
    return not (instance.makespan_alone or instance.regular) and not pulls_late(instance)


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
            # An end that a lag puts before another job's event needs no lag of its own.
            covered = {
                source // 2
                for source, target, least in instance.arcs
                if source & 1 and least >= 0 and target > source and ends[target // 2][1] == TRUE
            }
            last = [end for job, end in enumerate(ends) if job not in covered]
            self.items.append((instance.makespan, self.latest(0, last, instance.horizon)))
        if instance.max_tardiness:
            dues = [(j, job.due) for j, job in enumerate(instance.jobs) if job.due is not None]
            late = [(shifted(ends[j][0], -due), ends[j][1]) for j, due in dues]
            most = instance.horizon - min((due for _, due in dues), default=0)
            self.items.append((instance.max_tardiness, self.latest(0, late, most)))

    def add_jobs(self) -> None:
        variables, items = self.variables, self.items
        for index, job in enumerate(variables.instance.jobs):
            end, present = variables.events[2 * index + 1], variables.present[index]
            if job.completion:
                term = end if present == TRUE else self.latest(0, [(end, present)], job.deadline)
                items.append((job.completion, term))
            if job.due is not None and job.tardiness:
                late = self.latest(0, [(shifted(end, -job.due), present)], job.deadline - job.due)
                items.append((job.tardiness, late))
            if job.due is not None and job.earliness:
                plain = present == TRUE and job.deadline <= job.due
                term = end if plain else self.earliest(job.due, end, present)
                items.append((-job.earliness, shifted(term, -job.due)))
            if job.skip_cost or any(option.cost for option in job.options):
                costs = [option.cost for option in job.options]
                self.costs.append((1, variables.value(index, costs, job.skip_cost)))

    def add_waits(self) -> None:
        variables, horizon = self.variables, self.variables.instance.horizon
        for source, target, least, weight in variables.instance.waits:
            first, second = variables.events[source], shifted(variables.events[target], -least)
            both = variables.both_present(source // 2, target // 2)
            if both != TRUE:
                first = self.earliest(horizon, first, both)
                second = self.latest(0, [(first, TRUE), (second, both)], horizon + max(0, -least))
            self.items += ((weight, second), (-weight, first))


def post_objective(variables: Variables, changeovers: list[Term]) -> Objective:
    instance, engine = variables.instance, variables.engine
    summands = _Summands(variables)
    summands.add_whole()
    if not instance.makespan_alone:
        summands.add_jobs()
        summands.add_waits()
    integers = summands.costs + [(instance.changeover_time, term) for term in changeovers]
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
        engine.add(Timing(engine, total, items + [(0, event) for event in variables.events]))
    return Objective(total, summands.items, integers)
