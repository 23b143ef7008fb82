"""The earliest place for a batch on a unit: calendars, maintenance, changeovers and resources."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple

from csched.planning.options import Span, TaskOption, upper
from csched.replanning.repair.steps import NOISE, Spans, Step, length_of
from csched.replanning.repair.working_plan import Booking, WorkingPlan

Yields = Callable[[str], bool]  # whether the step of this name may be pushed aside
_SHORTEST_RUN = 1e-4


class Place(NamedTuple):
    """Where a batch can go, and what that does to others."""

    step: Step
    position: int
    displaced: list[str]
    revised: list[Step]  # with other changeovers
    unstaffed: list[str]  # their changeovers lose their resources


class _State(NamedTuple):
    """A unit after some batch: how many it has run since it was clean, and from when."""

    free: float
    family: str | None
    count_: int
    since: float | None


def fitting_amount(options: Iterable[TaskOption], amount: float) -> float:
    """The least from this one up that some option takes, or else the largest."""
    sizes = [min(max(amount, option.smallest), option.most) for option in options]
    fitting = min((size for size in sizes if size >= amount - NOISE), default=max(sizes))
    return amount if abs(fitting - amount) <= NOISE else fitting


def lengths_for(option: TaskOption, amount: float) -> Span | None:
    """The least and the most working time. None if the option does not take the amount."""
    if not option.smallest - NOISE <= amount <= option.most + NOISE:
        return None
    if not option.rate:
        return (option.time_for(amount),) * 2
    least = max(option.duration[0], option.time_for(amount) or _SHORTEST_RUN)
    return least, min(option.duration[1], amount / option.rate[0] if option.rate[0] else math.inf)


def nobody(_: str) -> bool:
    return False


class Sequencer:
    """Finds places in a plan, and leaves the plan as it is."""

    def __init__(self, plan: WorkingPlan) -> None:
        self._plan, self._conditions = plan, plan.conditions

    def may_stay(self, step: Step) -> bool:
        """Whether a batch of the earlier plan still keeps the rules, its unit's order aside."""
        conditions, option, start, end = self._conditions, step.option, step.start, step.end
        assert option is not None
        hours, lengths = conditions.hours(option), lengths_for(option, step.amount)
        worked = hours.worked(end) - hours.worked(start) if option.pauses else end - start
        return (
            lengths is not None
            and option.unit == step.unit
            and lengths[0] - NOISE <= worked <= lengths[1] + NOISE
            and -NOISE <= step.leaves - end <= option.hold + NOISE
            and abs(conditions.up(start, True) - start) <= NOISE
            and hours.earliest(start, worked, option.pauses)[0] == start
            and self.after_stops(step.unit, start, step.leaves) == start
            and self._staffed(step, nobody, []) == start
            and (not step.changeover or self._changeover_at(step, *step.changeover) is not None)
        )

    def after_stops(self, unit: str | None, start: float, leaves: float) -> float:
        """The end of the maintenance that is in the way, or else the start."""
        stops = self._conditions.stops.get(unit, ()) if unit else ()
        return max([start, *(b for a, b in stops if a < leaves - NOISE and start < b - NOISE)])

    def _room_from(
        self,
        name: str,
        amount: float,
        span: Span,
        unit: str | None,
        yields: Yields,
        pushed: list[Booking],
    ) -> float | None:
        """None if a resource has so much throughout, less what is `pushed`. Else a time to try.

        What else is on the same unit cannot stay there anyway.
        """
        (start, end), bookings = span, self._plan.bookings[name]
        steps, key = self._conditions.capacities[name], itemgetter(0)
        first = bisect_left(bookings, start - self._plan.longest_booking, key=key)
        others = [
            other
            for other in bookings[first : bisect_left(bookings, end - NOISE, key=key)]
            if other.end > start + NOISE and (unit is None or other.unit != unit)
        ]
        changes = steps[
            bisect_right(steps, start, key=key) : bisect_left(steps, end - NOISE, key=key)
        ]
        times = {*(max(start, other.start) for other in others), *(time for time, _ in changes)}
        for time in sorted({start, *times}):
            active = [o for o in others if o.start <= time + NOISE < o.end and o not in pushed]
            level = bisect_right(steps, time + NOISE, key=key)
            excess = amount + sum(o.amount for o in active) - steps[level - 1][1] - NOISE
            if excess <= 0:
                continue
            weak = [other for other in active if other.owner and yields(other.owner)]
            if sum(other.amount for other in weak) < excess:
                change = steps[level][0] if level < len(steps) else math.inf
                return min([change, *(other.end for other in active if other not in weak)])
            while excess > 0:
                pushed.append(weak.pop())
                excess -= pushed[-1].amount
        return None

    def _staffed(self, step: Step, yields: Yields, pushed: list[Booking]) -> float:
        """Its start if it has its resources there, or else a later one to try."""
        for name, amount, spans in self._plan.uses(step):
            for span in spans:
                if later := self._room_from(name, amount, span, step.unit, yields, pushed):
                    return later
        return step.start

    def _changeover_at(self, step: Step, start: float, end: float) -> Span | None:
        found = self._first_changeover(step.unit or "", start, end - start, start)
        return (start, end) if found[0] <= start + NOISE else None

    def _first_changeover(self, unit: str, start: float, length: float, last: float) -> Span:
        """It gives up, with a time that is still to be tried, once it has passed the `last`."""
        conditions = self._conditions
        hours, uses = conditions.changeover_hours(unit), conditions.units[unit].changeover_uses
        while True:
            span = hours.earliest(conditions.up(max(start, conditions.now)), length, False)
            if span[0] > last + NOISE:
                return span
            waits = (
                self._room_from(name, float(use), span, unit, nobody, [])
                for name, use in uses.items()
                if name in conditions.capacities
            )
            if not (start := next(filter(None, waits), 0)):
                return span[0], conditions.exact(span[1])

    def _cleans(self, step: Step) -> bool:
        cleaning, span = self._conditions.units[step.unit or ""].cleaning, step.changeover or (0, 0)
        return cleaning is not None and span[1] - span[0] >= cleaning.duration - NOISE

    def _after(self, state: _State, step: Step) -> _State:
        assert step.option is not None
        count, since = (0, None) if self._cleans(step) else state[2:]
        family = step.option.task.family
        return _State(step.leaves, family, count + 1, step.start if since is None else since)

    def _state(self, name: str, position: int) -> _State:
        """After so many of the unit's batches."""
        plan, unit = self._plan, self._conditions.units[name]
        lane, cleaning, first = plan.lanes[name], unit.cleaning, position - 1
        while cleaning and first > 0 and not self._cleans(plan.steps[lane[first]]):
            first -= 1
        waiting = self._conditions.waiting.get(name)
        free = max(float(unit.ready), plan.steps[waiting].leaves if waiting else 0)
        since = None if cleaning is None or cleaning._since is None else float(cleaning._since)
        state = _State(free, unit.last_family, cleaning._done if cleaning else 0, since)
        for before in lane[max(first, 0) : position]:
            state = self._after(state, plan.steps[before])
        return state

    def _lead_in(self, state: _State, step: Step, cleans: bool) -> tuple[float, Span | None]:
        """The earliest start that the unit allows, and the changeover if that is placed.

        A changeover that the step has stays if it can. If it `cleans`, that is tried first.
        """
        conditions, option, name = self._conditions, step.option, step.unit or ""
        assert option is not None
        time = conditions.changeover(name, state.family, option.task.family)
        if name not in conditions.index.placing or time == math.inf:
            return state.free + time + option.setup, None
        lengths = [time]
        if cleaning := conditions.units[name].cleaning:
            longest, full = upper(cleaning.every_time) + NOISE, max(time, float(cleaning.duration))
            if step.end - step.start > longest:
                return step.start + (step.end - step.start - longest) + conditions.index.tick, None
            is_due = state.count_ >= upper(cleaning.every_batches) or (
                state.since is not None and step.end - state.since > longest
            )
            lengths = [full] if is_due else [full, time] if cleans else [time]
        latest, own, span = step.start - option.setup + NOISE, step.changeover, None
        for length in lengths:
            if not length:
                return state.free + option.setup, None
            span = None
            if own and abs(own[1] - own[0] - length) <= NOISE and own[0] >= state.free - NOISE:
                span = self._changeover_at(step, *own) if own[1] <= latest else None
            span = span or self._first_changeover(name, state.free, length, conditions.far)
            if span[1] <= latest:
                break
        assert span is not None
        return span[1] + option.setup, span

    def _follow(
        self, state: _State, names: list[str], yields: Yields
    ) -> tuple[list[str], list[Step]] | None:
        """Which of the batches that come next must go, and which get other changeovers."""
        displaced, revised = [], []
        for name in names:
            step = self._plan.steps[name]
            earliest, span = self._lead_in(state, step, self._cleans(step))
            if earliest > step.start + NOISE:
                if not yields(name):
                    return None
                displaced.append(name)
                continue
            if span != step.changeover:
                revised.append(step := step._replace(changeover=span))
            if self._cleans(step) or not self._conditions.units[step.unit or ""].cleaning:
                break
            state = self._after(state, step)
        return displaced, revised

    def mended(self, name: str) -> tuple[list[str], list[Step]]:
        """The same for a batch whose predecessor has changed, and for those after it."""
        unit = self._plan.steps[name].unit or ""
        lane = self._plan.lanes[unit]
        position = lane.index(name)
        found = self._follow(self._state(unit, position), lane[position:], lambda _: True)
        assert found is not None
        return found

    def _timed(self, step: Step, length: float, start: float, departure: float, fine: bool) -> Step:
        """At the first times from `start` on that its calendars and its hold allow."""
        conditions, option = self._conditions, step.option
        assert option is not None
        hours, last = conditions.hours(option), departure - option.hold
        if last > start:
            start = max(start, hours.start_for(last, length, option.pauses))
        start, end = hours.earliest(conditions.up(start, fine), length, option.pauses)
        flow: Spans = ()
        if option.rate:
            flow = hours.spans(start, end) if option.pauses else ((start, end),)
        end = conditions.exact(max(end, last))
        leaves = max(end, conditions.exact(departure))
        return step._replace(start=start, end=end, leaves=leaves, flow=flow)

    def _next_gap(self, names: list[str], length: float, yields: Yields) -> float:
        """When the first of these batches leaves after which there may be room."""
        steps = self._plan.steps
        for before, after in pairwise(names):
            if steps[after].start - steps[before].leaves > length - NOISE or yields(after):
                return steps[before].leaves
        return steps[names[-1]].leaves

    def length(self, step: Step, option: TaskOption) -> float | None:
        """A run keeps its pace on its own unit."""
        if (lengths := lengths_for(option, step.amount)) is None:
            return None
        own = length_of(step.flow) if option is step.option else 0
        return max(lengths[0], min(own, lengths[1]))

    def fit(
        self, step: Step, start: float, departure: float, yields: Yields, limit: float, fine: bool
    ) -> Place | None:
        """From `start` on, leaving no sooner than `departure` and no later than `limit`.

        If `fine`, it may start between the file's ticks.
        """
        plan, unit, was = self._plan, step.unit, step
        assert step.option is not None
        length = self.length(step, step.option)
        while length is not None and start < math.inf:
            step = self._timed(was, length, start, departure, fine)
            if step.leaves > min(limit, self._conditions.far):
                break
            if (start := self.after_stops(unit, step.start, step.leaves)) > step.start:
                continue
            position, displaced, revised = 0, list[str](), list[Step]()
            if unit is not None:
                position = plan.position(unit, step.start)
                state, later = self._state(unit, position), plan.lanes[unit][position:]
                is_back = step.stands_like(was) and self._cleans(was)
                start, span = self._lead_in(state, step, is_back)
                if start > step.start + NOISE:
                    start = min(start, plan.steps[later[0]].leaves if later else start)
                    continue
                step = step._replace(changeover=span)
                if (onward := self._follow(self._after(state, step), later, yields)) is None:
                    start = self._next_gap(later, length, yields)
                    continue
                displaced, revised = onward
            pushed: list[Booking] = []
            if (start := self._staffed(step, yields, pushed)) == step.start:
                displaced += (other.owner for other in pushed if not other.is_changeover)
                unstaffed = [other.owner for other in pushed if other.is_changeover]
                return Place(step, position, displaced, revised, unstaffed)
        return None
