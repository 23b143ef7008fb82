"""A plan under repair: its steps, their places on units and resources, and their links."""

from __future__ import annotations

from bisect import bisect_right, insort
from collections.abc import Iterable, Iterator
from copy import copy
from typing import NamedTuple

from csched.model.plan import ORDER_PREFIX
from csched.planning.options import TaskOption
from csched.replanning.repair.conditions import Conditions
from csched.replanning.repair.steps import FOR_GOOD, NOISE, Link, Spans, Standing, Step


class Booking(NamedTuple):
    """A part of a resource, held by a step or by the changeover before it."""

    start: float
    end: float
    amount: float
    owner: str
    unit: str | None
    is_changeover: bool = False


class WorkingPlan:
    """A plan in the making. Its records never change, so a copy is cheap.

    A `lifted` step has no place yet, and its times are only a wish. An `unsure` one has a new
    predecessor on its unit. The links of the `unchecked` (material, taker) may break a rule.
    `homes` has the steps as the earlier plan had them, and `firm` those that are pinned or frozen.
    """

    def __init__(self, conditions: Conditions) -> None:
        self.conditions = conditions
        self.homes: dict[str, Step] = {}
        self.firm: dict[str, Standing] = {}
        self.steps: dict[str, Step] = {}
        self.lanes: dict[str, list[str]] = {unit: [] for unit in conditions.units}
        self.bookings: dict[str, list[Booking]] = {name: [] for name in conditions.capacities}
        self.longest_booking = 0.0
        self.links: dict[str, tuple[Link, ...]] = dict.fromkeys(sorted(conditions.tracked), ())
        self.lifted: dict[str, None] = {}
        self.unsure: dict[str, None] = {}
        self.unchecked: dict[tuple[str, str | None], None] = {}

    def copy(self) -> WorkingPlan:
        other = copy(self)
        other.steps, other.links = dict(self.steps), dict(self.links)
        other.lanes = {unit: list(lane) for unit, lane in self.lanes.items()}
        other.bookings = {name: list(own) for name, own in self.bookings.items()}
        other.lifted, other.unsure = dict(self.lifted), dict(self.unsure)
        other.unchecked = dict(self.unchecked)
        return other

    def batch(
        self, name: str, option: TaskOption, amount: float, start: float, wanted: str = ""
    ) -> Step:
        """A new one at its full rate. Where shares are free, the `wanted` output gets most."""
        task, left = option.task, amount * (1 - sum(o.least for o in option.task.outputs.values()))
        outputs = {material: amount * float(o.least) for material, o in task.outputs.items()}
        shares = sorted(task.outputs.items(), key=lambda item: item[0] != wanted)
        for material, output in shares if task.has_free_shares else ():
            more = min(left, amount * float(output.most - output.least))
            outputs[material], left = outputs[material] + more, left - more
        end = start + max(option.time_for(amount), option.duration[0])
        return Step(
            name, start, end, end, amount,
            {material: amount * float(share) for material, share in task.inputs.items()},
            outputs, option.unit, option, None, ((start, end),) if option.rate else (),
            {m: float(o.after) for m, o in task.outputs.items() if o.after is not None},
        )  # fmt: skip

    def delivery(self, order: str, amount: float, time: float) -> Step:
        needs = {self.conditions.plant.orders[order].material: amount}
        return Step(ORDER_PREFIX + order, time, time, time, amount, needs, order=order)

    def position(self, unit: str, time: float) -> int:
        """How many steps have left the unit by then."""
        steps = self.steps
        return bisect_right(self.lanes[unit], time + NOISE, key=lambda name: steps[name].leaves)

    def uses(self, step: Step) -> Iterator[tuple[str, float, Spans]]:
        """The resources that a batch holds: how much, and when."""
        option, conditions = step.option, self.conditions
        assert option is not None
        for name in {**option.mode.uses, **option.mode.uses_per_amount}:
            fixed, more = option.use_of(name)
            if name in self.bookings and step.end > step.start and (fixed or more):
                spans: Spans = ((step.start, step.end),)
                if option.pauses and conditions.plant.resources[name].released_in_breaks:
                    spans = conditions.hours(option).spans(step.start, step.end)
                yield name, fixed + more * step.amount, spans

    def _bookings_of(self, step: Step) -> Iterator[tuple[str, Booking]]:
        for name, amount, spans in self.uses(step):
            yield from ((name, Booking(*span, amount, step.name, step.unit)) for span in spans)
        if step.changeover and step.unit:
            for name, use in self.conditions.units[step.unit].changeover_uses.items():
                if name in self.bookings:
                    yield name, Booking(*step.changeover, float(use), step.name, step.unit, True)

    def book(self, name: str, booking: Booking) -> None:
        insort(self.bookings[name], booking, key=lambda own: own.start)
        self.longest_booking = max(self.longest_booking, booking.end - booking.start)

    def _release(self, step: Step) -> None:
        for name, booking in self._bookings_of(step):
            self.bookings[name].remove(booking)

    def put(self, step: Step, position: int | None = None) -> None:
        """Gives a lifted step its place, at a `position` on its unit."""
        self.lifted.pop(step.name, None)
        self.steps[step.name] = step
        if step.option is not None:
            for booking in self._bookings_of(step):
                self.book(*booking)
            if step.unit is not None and position is not None:
                self.lanes[step.unit].insert(position, step.name)

    def revise(self, step: Step) -> None:
        """A placed batch gets another changeover."""
        self._release(self.steps[step.name])
        self.put(step)

    def lift(self, name: str) -> None:
        if name in self.lifted:
            return
        step, self.lifted[name] = self.steps[name], None
        if step.option is not None:
            self._release(step)
            if step.unit is not None:
                lane = self.lanes[step.unit]
                del lane[position := lane.index(name)]
                self.unsure |= dict.fromkeys(lane[position : position + 1])

    def doubt_links(self, step: Step) -> None:
        for link in self.given(step):
            self.unchecked[link.material, link.taker] = None
        self.unchecked |= {(name, step.name): None for name in step.inputs if name in self.links}

    def taken(self, step: Step) -> list[Link]:
        links, name = self.links, step.name
        return [link for m in step.inputs for link in links.get(m, ()) if link.taker == name]

    def given(self, step: Step) -> list[Link]:
        links, name = self.links, step.name
        return [link for m in step.outputs for link in links.get(m, ()) if link.source == name]

    def draws_on(self, name: str, other: str) -> bool:
        """Whether a step is the other, or takes what comes of it."""
        reached, seen = [other], {other}
        for step in (self.steps[own] for own in reached):
            reached += (takers := {link.taker for link in self.given(step) if link.taker} - seen)
            seen |= takers
        return name in seen

    def made(self, link: Link) -> Spans:
        assert link.source is not None
        return self.steps[link.source].gives(link.material, link.made)

    def used(self, link: Link) -> Spans:
        return FOR_GOOD if link.taker is None else self.steps[link.taker].takes(link.used)

    def is_in_place(self, link: Link) -> bool:
        lifted = self.lifted
        return link.source is not None and link.source not in lifted and link.taker not in lifted

    def exchange(self, old: Link, *new: Link) -> None:
        links = list(self.links[old.material])
        place = links.index(old)
        links[place : place + 1] = (link for link in new if link.source or link.taker)
        self.links[old.material] = tuple(links)

    def cut(self, link: Link) -> None:
        """It becomes a surplus and a lack."""
        self.exchange(link, link._replace(taker=None), link._replace(source=None, vessel=None))
        self.unchecked[link.material, None] = None

    def rehouse(self, link: Link, vessel: str | None) -> None:
        if vessel != link.vessel:
            self.exchange(link, link._replace(vessel=vessel))

    def surplus(self, material: str) -> float:
        return sum(link.amount for link in self.links[material] if link.taker is None)

    def lacks(self) -> Iterator[Link]:
        return (link for links in self.links.values() for link in links if link.source is None)

    def batches(self) -> Iterable[Step]:
        """Those that have not begun."""
        return (step for step in self.steps.values() if step.option is not None)

    def deliveries(self) -> Iterable[Step]:
        return (step for step in self.steps.values() if step.order is not None)
