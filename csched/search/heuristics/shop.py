"""An instance as the compiled heuristics see it, and the way between their schedules and ours."""

from __future__ import annotations

from collections import Counter
from functools import cached_property

from csched._core.construct.heuristic import Heuristic
from csched._core.construct.shop import Shop
from csched.encoding.decode import chosen_options
from csched.encoding.instance import NEVER, Instance, Schedule
from csched.encoding.value import waiting_cost, with_twins_in_order
from csched.search.heuristics.priorities import priorities
from csched.search.heuristics.structure import strong_components, successors_of, weak_components


class Workshop:
    """Pools are single units again here: the heuristics do not suffer from symmetry."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.shop = shop = Shop(
            [(unit.ready, unit.last_family, unit.changeovers) for unit in instance.units],
            [resource.capacity for resource in instance.resources],
            [(stock.floor, stock.ceiling) for stock in instance.stocks],
            (instance.makespan, instance.max_tardiness, instance.changeover_time),
            instance.horizon,
        )
        self.options = [job.options for job in instance.jobs]
        self._choices: dict[int, list[int]] = {}  # for the jobs with pooled options
        for index, job in enumerate(instance.jobs):
            weights = (job.completion, job.tardiness, job.earliness)
            skip_cost = job.skip_cost if job.optional else None
            shop.add_job(job.family, job.release, job.deadline, job.due, weights, skip_cost)
            if job.options and job.options[0].members:
                self.options[index] = [m for o in job.options for m in o.members or (o,)]
                self._choices[index] = [
                    k for k, o in enumerate(job.options) for _ in o.members or (o,)
                ]
            for o in self.options[index]:
                shop.add_option(
                    o.unit, o.least, o.most, o.setup, o.cost, o.release,
                    o.calendar, o.interruptible, o.uses, o.at_start, o.at_end,
                )  # fmt: skip
        shop.add_lags(instance.arcs)
        self.priorities = priorities(instance, instance.arcs)

    @cached_property
    def successors(self) -> list[list[int]]:
        return successors_of(len(self.options), self.instance.arcs)

    @cached_property
    def components(self) -> list[int]:
        return strong_components(self.successors)

    @cached_property
    def orders(self) -> list[int]:
        """By job: jobs that lags tie together belong to one order."""
        return weak_components(self.successors)

    @cached_property
    def has_lots(self) -> bool:
        """Whether the work falls into several orders of several steps, or passes through tanks."""
        has_tanks = any(stock.ceiling < NEVER for stock in self.instance.stocks)
        sizes = Counter(self.orders).values()
        return has_tanks or (2 < len(sizes) < len(self.options) and 2 * max(sizes) < sum(sizes))

    def read(self, heuristic: Heuristic) -> Schedule:
        return self.schedule_of(*heuristic.schedule(), heuristic.best_value)

    def schedule_of(self, choices: list[int], times: list[int], value: int) -> Schedule:
        """The choices are among `options`, and the value has every term but the waiting."""
        for index, owners in self._choices.items():
            if choices[index] >= 0:
                choices[index] = owners[choices[index]]
        schedule = Schedule(choices, times, value)
        if self.instance.waits:
            running = [job for job, choice in enumerate(choices) if choice >= 0]
            schedule.value += waiting_cost(self.instance, running, times)
        return with_twins_in_order(self.instance, schedule)

    def hand_over(self, schedule: Schedule, heuristic: Heuristic) -> None:
        choices = list(schedule.choices)
        if self._choices:
            chosen = chosen_options(self.instance, schedule)
            for index in self._choices:
                choices[index] = self.options[index].index(chosen[index])
        heuristic.start_from(choices, schedule.times, int(schedule.value))
