"""Periods: stretches of time in each of which every unit keeps one task and one rate.

The plant's fixed dates cut time into epochs, and each epoch has one period or more.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise, takewhile

from csched.planning.candidate import AT_ONCE, CandidatePlan
from csched.planning.index import PlantIndex
from csched.planning.options import Span, TaskOption


@dataclass(frozen=True, slots=True, eq=False)
class Period:
    """What is decided for one. The program chooses its length and its rates."""

    epoch: int
    running: frozenset[TaskOption] = frozenset()
    tenants: Mapping[str, str] = field(default_factory=dict)  # the material of a shared vessel
    delivered: frozenset[str] = frozenset()  # orders, at its end

    def may_grow_into(self, following: Period) -> bool:
        """Whether the two can be one, at their mean rates."""
        is_alike = (self.running, self.tenants) == (following.running, following.tenants)
        is_limited = any(option.duration[1] < math.inf for option in self.running)
        return is_alike and self.epoch == following.epoch and not (self.delivered or is_limited)


class Epochs:
    """The stretches between the dates up to `span`. Maintenance has the times of the `plan`."""

    def __init__(self, index: PlantIndex, span: float, plan: CandidatePlan | None) -> None:
        self._index, plant = index, index.plant
        self.stops = {name: float(stop.window[0]) for name, stop in plant.maintenance.items()}
        self.stops |= plan.maintenance if plan else {}
        self._closed: dict[str | None, list[Span]] = {}
        for name, stop in plant.maintenance.items():
            start = self.stops[name]
            self._closed.setdefault(stop.unit, []).append((start, start + float(stop.duration)))
        self._breaks = {option: option.breaks(span) for option in index.options}
        self._steps = {
            name: [*takewhile(lambda step: step[0] < span, index.capacity_steps(name, span))]
            for name in index.peaks
        }
        spans = (*self._closed.values(), *self._breaks.values())
        dates = {time for own in spans for pair in own for time in pair}
        dates.update(time for steps in self._steps.values() for time, _ in steps)
        dates.update(arrival.time for own in index.receipts.values() for arrival in own)
        for order in plant.orders.values():
            due = order.due if index.minds_lateness else None
            dates.update(float(date or 0) for date in (order.release, due, order.deadline))
        self.dates = [0.0, *sorted(date for date in dates if 0 < date < span), span]

    def __len__(self) -> int:
        return len(self.dates) - 1

    def _middle(self, epoch: int) -> float:
        return (self.dates[epoch] + self.dates[epoch + 1]) / 2

    def is_open(self, place: str | None, epoch: int) -> bool:
        """Of a unit or a vessel."""
        return not any(a < self._middle(epoch) < b for a, b in self._closed.get(place, ()))

    def may_run(self, option: TaskOption, epoch: int) -> bool:
        is_closed = any(a < self._middle(epoch) < b for a, b in self._breaks[option])
        return not is_closed and self.is_open(option.unit, epoch)

    def capacity(self, resource: str, epoch: int) -> float:
        steps = self._steps[resource]
        return steps[bisect_right(steps, (self._middle(epoch), math.inf)) - 1][1]

    def empty(self) -> list[Period]:
        """Nothing runs, and each order is delivered last."""
        periods = [Period(epoch) for epoch in range(len(self))]
        return [*periods[:-1], Period(len(self) - 1, delivered=frozenset(self._index.firm_orders))]

    def periods_of(self, plan: CandidatePlan) -> list[Period]:
        """One between each two of its events."""
        times = [time for batch in plan.batches for time in (batch.start, batch.end)]
        times += (time for time, _ in plan.deliveries.values())
        cuts = [0.0]
        for time in sorted({*times, *self.dates}):
            cuts += [time] * (cuts[-1] + AT_ONCE < time <= self.dates[-1])
        periods, waiting = [], dict(plan.deliveries)
        for start, end in pairwise(cuts):
            middle = (start + end) / 2
            epoch = bisect_right(self.dates, middle) - 1
            running = (b.option for b in plan.batches if b.start < middle < b.end)
            tenants = {
                peg.vessel: peg.material
                for peg in plan.pegs
                if peg.vessel and peg.made(self._index)[0] < middle
                if peg.taker is None or middle < plan.used(peg.taker)[1]
            }
            delivered = frozenset(n for n, (time, _) in waiting.items() if time <= end + AT_ONCE)
            waiting = {name: own for name, own in waiting.items() if name not in delivered}
            allowed = frozenset(option for option in running if self.may_run(option, epoch))
            periods.append(Period(epoch, allowed, tenants, delivered))
        return periods
