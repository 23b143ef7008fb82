"""An instance as the compiled heuristics see it, and the way between their schedules and ours."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import cached_property

from csched._core.construct.flat import FlatInstance
from csched._core.construct.heuristic import Heuristic
from csched.ir.instance import Instance
from csched.ir.kinds import ON_TICKS, SHOP_FLOOR, Kind
from csched.ir.records import NEVER, PlacedTransition, Schedule
from csched.ir.sequences import without_needless_resets
from csched.ir.value import schedule_value, waiting_cost, waiting_refund, with_twins_in_order
from csched.presolve.pooling import chosen_modes
from csched.solvers.local.priorities import priorities
from csched.solvers.local.structure import strong_components, successors_of, weak_components

# The flat arrays know only `ON_TICKS` and the tardy term. The other kinds are for the lots.
SERVES = ON_TICKS | SHOP_FLOOR | {Kind.FORK, Kind.ROUTED_ARC, Kind.TARDY_TERM}


class PreparedInstance:
    """An instance in flat arrays, with the structure of its lags. Every heuristic starts from one.

    Pools are single machines again here: the heuristics do not suffer from symmetry.
    """

    def __init__(self, instance: Instance) -> None:
        instance.require(SERVES)
        self.instance = instance
        self.flat = flat = FlatInstance(
            [
                (m.ready, m.initial_family, m.transitions, instance.costs_on(m))
                for m in instance.machines
            ],
            [cumulative.capacity for cumulative in instance.cumulatives],
            [(reservoir.floor, reservoir.ceiling) for reservoir in instance.reservoirs],
            (instance.makespan, instance.max_tardiness),
            instance.horizon,
        )
        self.modes = [interval.modes for interval in instance.intervals]
        self._choices: dict[int, list[int]] = {}  # for the intervals with pooled modes
        for index, interval in enumerate(instance.intervals):
            weights = (interval.completion, interval.tardiness, interval.earliness, interval.tardy)
            absence_cost = interval.absence_cost if interval.optional else None
            flat.add_interval(
                interval.family,
                interval.release,
                interval.deadline,
                interval.due,
                weights,
                absence_cost,
            )
            if interval.modes and interval.modes[0].members:
                self.modes[index] = [m for o in interval.modes for m in o.members or (o,)]
                self._choices[index] = [
                    k for k, o in enumerate(interval.modes) for _ in o.members or (o,)
                ]
            for o in self.modes[index]:
                flat.add_mode(
                    o.machine, o.least, o.most, o.setup, o.cost, o.ready,
                    o.calendar, o.preemptive, o.pulses, o.at_start, o.at_end,
                )  # fmt: skip
        flat.add_lags(instance.arcs)
        self.priorities = priorities(instance, instance.arcs)

    @cached_property
    def successors(self) -> list[list[int]]:
        return successors_of(len(self.modes), self.instance.arcs)

    @cached_property
    def components(self) -> list[int]:
        return strong_components(self.successors)

    @cached_property
    def orders(self) -> list[int]:
        """By interval: intervals that lags tie together belong to one order."""
        return weak_components(self.successors)

    @cached_property
    def has_lots(self) -> bool:
        """Whether the work falls into several orders of several steps, or passes through tanks."""
        has_tanks = any(reservoir.ceiling < NEVER for reservoir in self.instance.reservoirs)
        sizes = Counter(self.orders).values()
        return has_tanks or (2 < len(sizes) < len(self.modes) and 2 * max(sizes) < sum(sizes))

    def read(self, heuristic: Heuristic) -> Schedule:
        return self.schedule_of(*heuristic.schedule(), heuristic.best_value)

    def schedule_of(
        self,
        choices: list[int],
        times: list[int],
        value: int,
        departures: Sequence[int] = (),
        transitions: Sequence[PlacedTransition] = (),
    ) -> Schedule:
        """The choices are among `modes`, and the value has every term but the waiting."""
        for index, owners in self._choices.items():
            if choices[index] >= 0:
                choices[index] = owners[choices[index]]
        schedule = Schedule(choices, times, value, 1, departures, transitions)
        if self.instance.kinds & SHOP_FLOOR:
            schedule = without_needless_resets(self.instance, schedule) if transitions else schedule
            schedule.value = schedule_value(self.instance, schedule)
        elif self.instance.waits:
            running = [interval for interval, choice in enumerate(choices) if choice >= 0]
            schedule.value += waiting_cost(self.instance, running, times)
            schedule.value -= waiting_refund(self.instance, choices)
        return with_twins_in_order(self.instance, schedule)

    def choices_of(self, schedule: Schedule) -> list[int]:
        """Among `modes`. Every interval must run."""
        choices = list(schedule.choices)
        if self._choices:
            chosen = chosen_modes(self.instance, schedule)
            for index in self._choices:
                choices[index] = self.modes[index].index(chosen[index])
        return choices

    def hand_over(self, schedule: Schedule, heuristic: Heuristic) -> None:
        heuristic.start_from(self.choices_of(schedule), schedule.times, int(schedule.value))
