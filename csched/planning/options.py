"""The ways to run a task: each of its modes on each unit, in floats, with their breaks."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from operator import add, itemgetter
from typing import TypeVar

from csched.model.calendars import Calendar
from csched.model.numbers import Number
from csched.model.plant import Plant
from csched.model.plant_records import Task, TaskMode

Time = TypeVar("Time")  # a number, a point of a grid, or a variable
Span = tuple[float, float]
OptionKey = tuple[str, int, str | None]  # task, mode and unit


def upper(limit: Number | None) -> float:
    return math.inf if limit is None else float(limit)


def breaks_of(calendars: Iterable[Calendar], until: float) -> list[Span]:
    """Of plain calendars: merged and in order, at least to the first that begins after `until`."""
    spans: list[Span] = []
    for calendar in calendars:
        period = calendar.period or 0
        for turn in range(int(until / period) + 2 if period else 1):
            shift = turn * period
            spans += [(float(a + shift), float(b + shift)) for a, b in calendar.breaks if a < b]
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((start, end))
    return merged


def outside_breaks(breaks: list[Span], start: float, end: float) -> Iterator[Span]:
    """The parts of a span between merged breaks."""
    for k in range(bisect_right(breaks, start, key=itemgetter(1)), len(breaks)):
        if breaks[k][0] >= end:
            break
        if breaks[k][0] > start:
            yield start, breaks[k][0]
        start = breaks[k][1]
    if start < end:
        yield start, end


@dataclass(frozen=True, slots=True, eq=False)
class TaskOption:
    """A task in one mode on one unit. With a `rate` it is continuous, and a batch is a run."""

    task: Task
    number: int
    mode: TaskMode
    unit: str | None
    least: float  # amount
    most: float
    rate: Span | None
    duration: Span
    per_amount: float
    setup: float
    calendars: tuple[Calendar, ...]  # plain ones

    @property
    def key(self) -> OptionKey:
        return self.task.name, self.number, self.unit

    @property
    def shortest(self) -> float:
        return self.duration[0] + self.per_amount * self.least

    @property
    def smallest(self) -> float:
        """The least amount, which for a run follows from its rate and its duration."""
        return max(self.least, self.rate[0] * self.duration[0]) if self.rate else self.least

    @property
    def pauses(self) -> bool:
        return self.mode.interruptible and bool(self.calendars)

    @property
    def hold(self) -> float:
        return upper(self.mode.hold)

    @property
    def earns(self) -> bool:
        return self.mode.cost < 0 or self.mode.cost_per_amount < 0

    def time_for(self, amount: float) -> float:
        """The working time of a batch, or of a run at its full rate."""
        return amount / self.rate[1] if self.rate else self.duration[0] + self.per_amount * amount

    def amount_in(self, time: float) -> float:
        """The inverse, where the time depends on the amount."""
        return self.rate[1] * time if self.rate else (time - self.duration[0]) / self.per_amount

    def cost_of(self, amount: float) -> float:
        return float(self.mode.cost) + float(self.mode.cost_per_amount) * amount

    def use_of(self, resource: str) -> tuple[float, float]:
        """What a batch holds of it, and how much more for each amount."""
        mode = self.mode
        return float(mode.uses.get(resource, 0)), float(mode.uses_per_amount.get(resource, 0))

    def outputs_of(self, amount: float, free: Mapping[str, float]) -> dict[str, float]:
        """`free` gives the amounts of the outputs whose share is a range."""
        return {
            name: free.get(name, 0) if output.least < output.most else float(output.least) * amount
            for name, output in self.task.outputs.items()
        }

    def takes_during(self, start: Time, end: Time) -> tuple[Time, Time]:
        return start, end if self.rate else start

    def gives_during(
        self, material: str, start: Time, end: Time, later: Callable[[Time, float], Time] = add
    ) -> tuple[Time, Time]:
        """`end` is when it leaves its unit."""
        if self.rate:
            return start, end
        after = self.task.outputs[material].after
        time = end if after is None else later(start, float(after))
        return time, time

    def least_delay(self, material: str) -> float:
        """The least time from the start until some of an output arrives."""
        after = self.task.outputs[material].after
        return 0 if self.rate else self.shortest if after is None else float(after)

    def breaks(self, until: float) -> list[Span]:
        """Merged and in order, up to the first that begins after `until`."""
        return breaks_of(self.calendars, until)


def _largest_batch(plant: Plant, mode: TaskMode, peaks: Mapping[str, Number]) -> float:
    most: float | Fraction = upper(mode.batch[1])
    if mode.rate is not None and mode.rate[1] is not None:
        most = float(mode.rate[1]) * min(upper(mode.duration[1]), upper(plant.horizon))
    if mode.duration_per_amount:
        time = math.inf if plant.horizon is None else plant.horizon - mode.duration[0]
        most = min(most, time / mode.duration_per_amount)
    # A batch of no length uses nothing.
    for name, peak in peaks.items() if mode.duration[0] else ():
        spare, rate = peak - mode.uses.get(name, 0), mode.uses_per_amount.get(name, 0)
        most = min(most, spare / rate if rate else math.inf if spare >= 0 else -1)
    return float(most)


def task_options(plant: Plant, peaks: Mapping[str, Number]) -> Iterator[TaskOption]:
    """Each mode on each of its units, if a batch fits. `peaks` are the resources' capacities."""
    for task in plant.tasks.values():
        for number, mode in enumerate(task.modes):
            least, most = float(mode.batch[0]), _largest_batch(plant, mode, peaks)
            for name in (mode.units or (None,)) if least <= most * (1 + 1e-12) + 1e-9 else ():
                unit = None if name is None else plant.units[name]
                setup = 0 if unit is None else unit.setup if mode.setup is None else mode.setup
                yield TaskOption(
                    task, number, mode, name, least, max(least, most),
                    None if mode.rate is None else (float(mode.rate[0]), upper(mode.rate[1])),
                    (float(mode.duration[0]), upper(mode.duration[1])),
                    float(mode.duration_per_amount), float(setup),
                    plant._patterns_of(mode.calendar, unit.calendar if unit else None),
                )  # fmt: skip
