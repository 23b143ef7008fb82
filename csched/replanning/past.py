"""A problem as it stands at a moment: the past is pinned, and can no longer break a rule."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from csched.checking.breaks import Breaks, breaks_touching
from csched.checking.levels import capacity_steps
from csched.checking.placed import Placed
from csched.checking.timing import check_durations
from csched.model.frozen import FrozenMap
from csched.model.numbers import TOLERANCE, Number, exact, magnitude, plain, show, simplest
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.records import Activity, Lag, Mode, Unit
from csched.model.result import ScheduledActivity
from csched.replanning.movement import REAL_TICKS, fixed_length, free_name, helper, single_copies
from csched.replanning.rules import Rule
from csched.replanning.sentences import Words, sentence

_MOST_BREAKS = 10_000  # that an activity in progress may still meet


def short(amount: Number) -> Number:
    return simplest(round(Fraction(amount), 7))


def tick_at_or_after(problem: Problem | Plant, time: Number) -> Number:
    """Rounding down would free a unit or a lot too soon."""
    ticks = max(problem._ticks_per_unit, REAL_TICKS if problem._real_time else 1)
    return simplest(Fraction(max(0, math.ceil(time * ticks - TOLERANCE)), ticks))


def has_started(name: str, start: Number | float, end: Number | float) -> str:
    return f"{name} has started, and runs from {show(start)} to {show(end)}"


def nothing_before(now: Number) -> str:
    return f"nothing more can start before {show(now)}"


def end_under(problem: Problem | Plant, item: Placed, now: Number) -> Number:
    """An activity in progress keeps its end, unless the file now gives it another duration."""
    faults = check_durations(problem, [item], TOLERANCE if problem._real_time else 0)
    if item.end <= now or not any(fault.rule == "duration" for fault in faults):
        return item.end
    mode, unit = item.mode, problem.units.get(item.unit or "")
    names = (
        filter(None, (mode.calendar, unit.calendar if unit else None)) if mode.interruptible else ()
    )
    calendars = [Breaks(problem.calendars[name]) for name in names]
    end = item.start + mode.least
    for _ in range(_MOST_BREAKS):
        pauses = breaks_touching(calendars, item.start, end)
        paused = sum(high - max(low, item.start) for low, high in pauses if low < end)
        if end >= item.start + mode.least + paused:
            break
        end = item.start + mode.least + paused
    return max(end, now)


class Present:
    """`problem` has the rest of the work, with the past as activities that cannot move.

    A stock that the past has left beyond a limit must come back within it, unless `is_lenient`.
    """

    def __init__(
        self, problem: Problem, past: list[ScheduledActivity], now: Number, is_lenient: bool
    ) -> None:
        self.words: Words = {}
        self.has_excess, self._is_lenient = False, is_lenient
        self._file = file = single_copies(problem)
        self._now = now
        self._placed = {entry.name: self._place(entry) for entry in past}
        self.past = [replace(entry, end=plain(self._placed[entry.name].end)) for entry in past]
        self.future = {name for name in file.activities if name not in self._placed}
        self._stocks = {name: material.initial for name, material in file.materials.items()}
        self._activities = {name: self._rest(file.activities[name]) for name in file.activities}
        for item in self._placed.values():
            self._fold_materials(item)
        for name in file.resources:
            self._block(name)
        if now:
            self._hide_excesses()
        self._numbers: dict[str, list[int]] = {}  # of the modes that pipes leave an activity
        lags = tuple(self._lags())
        ends = [activity.deadline or 0 for activity in self._activities.values()]
        self.is_exact = all(self._span(i) == (i.start, i.end) for i in self._placed.values())
        self.problem = replace(
            file,
            horizon=None if file.horizon is None else max([file.horizon, *ends]),
            units=FrozenMap({name: self._unit(name) for name in file.units}),
            materials=FrozenMap(
                {n: replace(m, initial=self._stocks[n]) for n, m in file.materials.items()}
            ),
            activities=FrozenMap(self._activities),
            lags=lags,
        )

    def _place(self, entry: ScheduledActivity) -> Placed:
        """The file may have lost its activity, mode or unit since."""
        start, end = exact(entry.start), exact(entry.end)
        activity = self._file.activities.get(entry.name) or helper(
            entry.name, fixed_length(end - start)
        )
        mode = activity.modes[min(entry.mode, len(activity.modes) - 1)]
        item = Placed(
            entry.name,
            activity,
            mode,
            entry.unit if entry.unit in self._file.units else None,
            start,
            end,
        )
        if entry.unit not in (mode.units or (None,)):
            return item
        return replace(item, end=end_under(self._file, item, self._now))

    def _span(self, item: Placed) -> tuple[Number, Number]:
        start, end = (tick_at_or_after(self._file, time) for time in (item.start, item.end))
        return start, max(start, end)

    def _rest(self, activity: Activity) -> Activity:
        if item := self._placed.get(activity.name):
            start, end = self._span(item)
            mode = replace(fixed_length(end - start), cost=item.mode.cost)
            if item.end >= self._now:
                mode = replace(mode, produces=item.mode.produces)
            self._word(item.name, has_started(item.name, item.start, item.end))
            return replace(activity, release=start, deadline=end, skip_cost=None, modes=(mode,))
        limits = (time for time in (activity.deadline, self._file.horizon) if time is not None)
        release, deadline = max(activity.release, self._now), min(limits, default=None)
        if release != activity.release:
            self.words["release", activity.name] = nothing_before(self._now)
        if deadline != activity.deadline:
            self.words["deadline", activity.name] = sentence(self._file, Rule("horizon"))
        return replace(activity, release=release, deadline=deadline)

    def _word(self, name: str, text: str) -> None:
        self.words["release", name] = self.words["deadline", name] = text

    def _add(self, wish: str, mode: Mode, start: Number, end: Number | None, text: str) -> str:
        name = free_name(wish, self._activities)
        self._activities[name] = helper(name, mode, start, end)
        self._word(name, text)
        return name

    def _change(self, material: str, amount: Number) -> None:
        if (level := self._stocks[material]) is not None:
            self._stocks[material] = level + amount

    def _fold_materials(self, item: Placed) -> None:
        """What has happened goes into the opening stocks. The rest of a flow is still to come."""
        mode, end = item.mode, self._span(item)[1]
        left = Fraction(item.end - self._now) / (item.end - item.start) if end > self._now else 0
        fills, drains = (
            FrozenMap({m: short(a * left) for m, a in f.items()}) for f in (mode.fills, mode.drains)
        )
        for material, amount in mode.produces.items() if item.end < self._now else ():
            self._change(material, amount)
        for material, amount in mode.consumes.items():
            self._change(material, -amount)
        for sign, flows, rests in ((1, mode.fills, fills), (-1, mode.drains, drains)):
            for material, amount in flows.items():
                self._change(material, sign * (amount - rests[material]))
        if left and (fills or drains):
            rest = replace(fixed_length(end - self._now), fills=fills, drains=drains)
            self._add(
                f"the rest of {item.name}",
                rest,
                self._now,
                end,
                has_started(item.name, item.start, item.end),
            )

    def _block(self, name: str) -> None:
        """What is in progress holds a resource, but never more than there now is."""
        users = [(self._span(i)[1], i.mode.uses.get(name, 0)) for i in self._placed.values()]
        users = [(end, use) for end, use in users if use and end > self._now]
        if not users:
            return
        steps = list(capacity_steps(self._file.resources[name], self._now, max(users)[0]))
        times = sorted({*(time for time, _ in steps), *(end for end, _ in users)}) if steps else []
        for start, end in pairwise(times):
            capacity = max(step for step in steps if step[0] <= start)[1]
            if use := min(capacity, sum(use for until, use in users if until > start)):
                mode = replace(fixed_length(end - start), uses=FrozenMap({name: use}))
                holders = (
                    i for i in self._placed.values() if name in i.mode.uses and i.end > start
                )
                text = "; ".join(has_started(i.name, i.start, i.end) for i in holders)
                self._add(f"the work in progress with {name}", mode, start, end, text)

    def _hide_excesses(self) -> None:
        """A stock that is past a limit may stay so, until the schedule makes up for it."""
        hidden: dict[str, Number] = defaultdict(int)

        def hide(material: str, amount: Number) -> None:
            hidden[material] += amount
            self._change(material, -amount)

        for name, material in self._file.materials.items():
            level = self._stocks[name]
            for limit, sign in ((material.max, 1), (material.min, -1)):
                if level is not None and limit is not None and sign * (level - limit) > 0:
                    hide(name, level - limit)
        for store in self._file.stores.values():
            for name in store.holds if store.max is not None else ():
                excess = sum(self._stocks[m] or 0 for m in store.holds) - (store.max or 0)
                spare = (self._stocks[name] or 0) - (self._file.materials[name].min or 0)
                hide(name, max(0, min(excess, spare)))
        for name, amount in hidden.items():
            if amount:
                self._make_up_for(name, amount)

    def _make_up_for(self, material: str, excess: Number) -> None:
        amounts, mode = FrozenMap({material: magnitude(excess)}), fixed_length(0)
        mode = replace(mode, produces=amounts) if excess > 0 else replace(mode, consumes=amounts)
        wish = f"the past's {'excess' if excess > 0 else 'shortage'} of {material}"
        name = self._add(wish, mode, self._now, None, nothing_before(self._now))
        if self._is_lenient:
            self._activities[name] = replace(self._activities[name], skip_cost=0)
        self.has_excess = True

    def _unit(self, name: str) -> Unit:
        unit = self._file.units[name]
        own = [item for item in self._placed.values() if item.unit == name]
        if not own:
            return unit
        last = max(reversed(own), key=lambda item: (item.end, item.start))
        if last.end > unit.ready:
            self.words["ready", name] = f"{last.name} has {name} until {show(last.end)}"
        return replace(
            unit, ready=max(unit.ready, self._span(last)[1]), last_family=last.activity.family
        )

    def _lags(self) -> Iterator[Lag]:
        """A lag that the past has overrun is lifted. Pipes now limit the choice of units."""
        for lag in self._file.lags:
            source, target = self._placed.get(lag.source), self._placed.get(lag.target)
            if (done := source or target) is None:
                yield lag
                continue
            if source and target:
                continue
            other = lag.target if source else lag.source
            own, others = lag.type.split("-")[:: 1 if source else -1]
            earliest = self._now + (others == "end") * min(
                m.least for m in self._activities[other].modes
            )
            gap = earliest - self._span(done)[own == "end"]
            least = None if not source and lag.min is not None and lag.min > -gap else lag.min
            most = None if source and lag.max is not None and lag.max < gap else lag.max
            if self._activities[other].skip_cost is not None:
                least, most = lag.min, lag.max  # leaving it out keeps the rule
            self._route(lag, done, other)
            yield replace(lag, min=least, max=most, piped=False, same_unit=None)

    def _route(self, lag: Lag, done: Placed, other: str) -> None:
        def allows(unit: str | None) -> bool:
            source, target = (done.unit, unit) if done.name == lag.source else (unit, done.unit)
            reach = self._file.units[source].connects_to if source and lag.piped else None
            is_together = source is not None and source == target
            return lag.same_unit in (None, is_together) and (reach is None or target in reach)

        allowed = {
            (k, u)
            for k, m in enumerate(self._file.activities[other].modes)
            for u in m.units or (None,)
            if allows(u)
        }
        activity, numbers = self._activities[other], self._numbers.get(other)
        numbers = numbers or list(range(len(activity.modes)))
        options = [
            (number, replace(mode, units=tuple(u for u in mode.units if (number, u) in allowed)))
            for number, mode in zip(numbers, activity.modes, strict=True)
            if any((number, unit) in allowed for unit in mode.units or (None,))
        ]
        if options:
            self._numbers[other] = [number for number, _ in options]
            self._activities[other] = replace(activity, modes=tuple(mode for _, mode in options))
        elif activity.skip_cost is not None:
            self._activities[other] = replace(activity, deadline=-1)

    def forth(self, entries: Iterable[ScheduledActivity]) -> tuple[ScheduledActivity, ...]:
        """The future of a schedule of the file as one of `problem`. It need not be valid."""
        own = []
        for entry in entries:
            numbers = self._numbers.get(entry.name, [])
            if entry.name in self.future:
                own.append(
                    replace(entry, mode=numbers.index(entry.mode))
                    if entry.mode in numbers
                    else entry
                )
        for name, activity in self._activities.items():
            if name not in self.future:
                start, end = activity.release, activity.release + activity.modes[0].least
                own.append(ScheduledActivity(name, 0, None, plain(start), plain(end)))
        return tuple(own)

    def back(self, entries: Iterable[ScheduledActivity]) -> tuple[ScheduledActivity, ...]:
        future = (
            replace(entry, mode=self._numbers[entry.name][entry.mode])
            if entry.name in self._numbers
            else entry
            for entry in entries
            if entry.name in self.future
        )
        return (*self.past, *future)
