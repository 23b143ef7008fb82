"""A problem as it stands at a moment: the past is pinned, and can no longer break a rule."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import fields, replace
from fractions import Fraction

from csched.checking.past.changeovers import still_to_come
from csched.checking.past.equipment import held, leaving, times_of, units_after
from csched.checking.past.lags import allowed_ways, eased
from csched.checking.past.pauses import Pauses
from csched.checking.placed import Placed
from csched.checking.stocks import StockChange
from csched.model.frozen import FrozenMap
from csched.model.numbers import Number, exact, magnitude, plain, simplest
from csched.model.plant_records import Range
from csched.model.records import LEAVE_START, Activity, Lag, Mode, Unit
from csched.model.result import Result, ScheduledActivity
from csched.replanning.actuals import Actuals, as_planned
from csched.replanning.movement import free_name, helper, single_copies
from csched.replanning.remainder import Remainder, RestStocks, without_ruled_out
from csched.replanning.rules import Rule
from csched.replanning.sentences import Words, has_started, nothing_before, sentence
from csched.replanning.stays import last_turns, leading_on
from csched.replanning.ticks import Ticks
from csched.replanning.units import RestUnits, Seat, own_mode

_ANY_LENGTH = Mode(0, None)


class Present:
    """A problem at a moment, and the way from the file's schedules to those of the rest, and back.

    `problem` has the rest of the work, with the past as activities that cannot move.
    Unless it `is_exact`, it only comes close to the truth, and so proves nothing.
    """

    def __init__(self, actuals: Actuals, ticks: Ticks) -> None:
        self.words: Words = {}
        self._given_now = actuals.history.now
        self._history = history = actuals.history.rounded(ticks.meant)
        self._file = file = without_ruled_out(single_copies(history.problem), history.alternatives)
        self.up, self._now = ticks.up, ticks.now
        self._placed, self._choices = history.placed, dict(actuals.choices)
        self._changeovers, self._may_wait = list(history.changeovers.values()), actuals.may_wait
        times = [time for name in self._placed for time in self._fixed_times(name)]
        times += (time for ends in self._choices.values() for time in ends if time is not None)
        self.is_exact = actuals.is_whole and ticks.are_on([*times, *times_of(self._changeovers)])
        self._choices = dict(self._open_ends(ticks))
        self.future = {name for name in file.activities if name not in self._placed}
        self._activities = {
            name: self._rest(activity) for name, activity in file.activities.items()
        }
        self._hints: dict[str, ScheduledActivity] = {}  # for all but the future
        self._numbers: dict[str, list[int]] = {}  # by activity, those of its modes in the file
        self._lags: list[Lag] = []
        self._seats: dict[str, Seat] = {}
        self._sizes: dict[str, Number] = {}  # of seated work
        self._free_units(ticks)
        self._part_modes()
        for item in self._placed.values():
            self._pin(item)
        self._hold_resources()
        stocks = RestStocks(history.stocks(), ticks)
        self.is_exact &= stocks.is_exact
        self._add_changes(stocks.pending)
        self._lags += self._eased_lags()
        ends = [a.deadline or 0 for a in self._activities.values()]
        ends += (exact(hint.end) for hint in self._hints.values() if hint.unit)
        ends += (exact(hint._left) for hint in self._hints.values() if hint.leaves is not None)
        horizon = None if file.horizon is None else self.up(max([file.horizon, *ends]))
        self._limit_stays(horizon)
        whole = {key.name: getattr(file, key.name) for key in fields(file)}
        self.problem = replace(
            Remainder(**whole, ticks=ticks.per_unit, had_flows=file._has_flows),
            horizon=horizon,
            calendars=FrozenMap(self._equipment.calendars),
            units=FrozenMap(self._units),
            materials=FrozenMap(stocks.materials),
            stores=FrozenMap(stocks.stores),
            activities=FrozenMap(self._activities),
            lags=tuple(self._lags),
        )

    def _fixed_times(self, name: str) -> list[Number]:
        return times_of([self._placed[name]])[: 2 if name in self._may_wait else 3]

    def _needs_a_seat(self, item: Placed) -> bool:
        """Whether a helper on its unit could not stand for it."""
        if item.unit is None:
            return False
        unit, is_moving = self._file.units[item.unit], item.leaves >= self._history.now
        has_open_end = item.name in self._choices and bool(unit._places_changeovers or unit.load)
        return item.name in self._may_wait or has_open_end or (is_moving and not self._file.swaps)

    def _open_ends(self, ticks: Ticks) -> Iterator[tuple[str, Range]]:
        for name, (first, last) in self._choices.items():
            first, last = ticks.up(first), None if last is None else ticks.down(last)
            has_way = (
                self._needs_a_seat(item := self._placed[name]) or self._entry_to(item) is not None
            )
            if (last is None or first < last) and has_way:
                yield name, (first, last)
            else:
                self.is_exact = False

    def _ends(self, item: Placed) -> Range:
        end = max(self.up(item.start), self.up(item.end))
        return self._choices.get(item.name, (end, end))

    def _leaves(self, item: Placed) -> Range:
        if item.name in self._may_wait:
            return leaving(item, self._ends(item), self._now)
        return self._ends(item) if item.name in self._choices else (self.up(item.leaves),) * 2

    def _rest(self, activity: Activity) -> Activity:
        limits = (time for time in (activity.deadline, self._file.horizon) if time is not None)
        release, deadline = max(activity.release, self._now), min(limits, default=None)
        if release != activity.release:
            self.words["activities", activity.name, "release"] = nothing_before(self._now)
        if deadline != activity.deadline:
            self.words["activities", activity.name, "deadline"] = sentence(
                self._file, Rule(("horizon",))
            )
        return replace(activity, release=release, deadline=deadline)

    def _add(self, activity: Activity, end: Number, item: Placed) -> None:
        """`end` is the one that the earlier result suggests."""
        name, unit = activity.name, next(iter(activity.modes[0].units), None)
        self._activities[name] = activity
        self._hints[name] = ScheduledActivity(name, 0, unit, plain(activity.release), plain(end))
        text = has_started(item.name, item.start, item.end)
        self.words["activities", name, "release"] = self.words["activities", name, "deadline"] = (
            text
        )

    def _helper(self, wish: str, mode: Mode, start: Number, end: Number | None) -> Activity:
        return helper(free_name(wish, {*self._activities, *self._placed}), mode, start, end)

    def _tie(self, source: str, target: str, kind: str, least: Number, most: Number | None) -> None:
        item = self._placed[source]
        text = has_started(source, item.start, item.end)
        self.words["lags", len(self._lags), "min"] = self.words["lags", len(self._lags), "max"] = (
            text
        )
        self._lags.append(Lag(source, target, kind, least, most, weight=0))

    def _likely_end(self, item: Placed) -> Number:
        first, last = self._ends(item)
        end = max(first, self.up(item.end))
        return end if last is None else min(end, last)

    def _pin(self, item: Placed) -> None:
        name, start, (first, last) = item.name, self.up(item.start), self._ends(item)
        pinned = replace(item.activity, name=name, count=None, deadline=last, skip_cost=None)
        mode, leaves = Mode(0, 0, cost=item.mode.cost), self._leaves(item)
        if seat := self._seats.get(name):
            start, pinned = seat.start, replace(pinned, family=seat.family)
            mode = replace(mode, units=(seat.unit,), setup=0, size=self._sizes[name])
        if name in self._may_wait:
            hold = item.mode.hold
            mode = replace(mode, hold=None if hold is None else max(hold, leaves[0] - first))
        elif name not in self._choices:
            mode = replace(mode, hold=max(0, leaves[0] - first) * (leaves[0] >= self._now))
        mode = replace(mode, least=first - start, most=None if last is None else last - start)
        end = self._likely_end(item)
        self._add(replace(pinned, release=start, modes=(mode,)), end, item)
        if mode.hold != 0:
            likely = max(leaves[0], end, self.up(item.leaves))
            self._hints[name] = replace(self._hints[name], leaves=plain(likely))
        if name not in self._choices:
            return
        anchor = self._helper(f"the start of {name}", Mode(0, 0), start, start)
        self._add(anchor, start, item)
        self._tie(name, anchor.name, "start-start", 0, 0)
        if item.mode.uses:
            # The helper does not pause, so it holds on to what the work would release.
            releases = any(self._file.resources[own].released_in_breaks for own in item.mode.uses)
            self.is_exact &= not (releases and item.mode.interruptible)
            mode = replace(_ANY_LENGTH, uses=item.mode.uses)
            rest = self._helper(f"the rest of {name}", mode, first, last)
            self._add(rest, self._likely_end(item), item)
            self._tie(name, rest.name, "start-start", first - start, first - start)
            self._tie(name, rest.name, "end-end", 0, 0)

    def _entry_to(self, item: Placed) -> Number | None:
        """A time before now, and in no break, from which a helper can have the item's unit."""
        pauses = Pauses(self._file, replace(item, start=0, mode=_ANY_LENGTH))
        if pauses.resumption(start := self.up(item.start)) == start < self._now:
            return start
        return first if (first := self.up(pauses.resumption(0))) < self._now else None

    def _free_units(self, ticks: Ticks) -> None:
        def soonest(item: Placed) -> Placed:
            end = self._ends(item)[0] if item.name in self._choices else item.end
            is_open = item.name in self._may_wait or item.name in self._choices
            return replace(item, end=end, held=0) if is_open else item

        past = list(map(soonest, self._placed.values()))
        by_unit = defaultdict(list)
        for item in sorted(past, key=lambda item: (item.start, item.end)):
            by_unit[item.unit].append(item)
        after = units_after(self._history.problem, past, self._changeovers, 0)
        self._equipment = RestUnits(self._file, after, ticks, self.words)
        self._units, turns = self._equipment.units, last_turns(self._placed.values())
        for item in sorted([*past, *self._changeovers], key=lambda item: item.leaves):
            if item.unit is not None and item.leaves > self._file.units[item.unit].ready:
                text = f"{item.name} has {item.unit} until {self._file._clock.moment(item.leaves)}"
                self.words["units", item.unit, "ready"] = text
        for name, unit in after.items():
            if not (own := by_unit[name]):
                continue
            tied = (item for item in own if (item.start, item.end) == (own[-1].start, own[-1].end))
            self.is_exact &= (
                len({item.activity.family for item in tied}) == 1 or not unit.changeovers
            )
            if any(self._needs_a_seat(self._placed[item.name]) for item in own):
                self._seat(name, turns[name], [self._placed[item.name] for item in own])
                continue
            last = max(own, key=lambda item: item.end)
            lasting = [i for i in own if (self._ends(i)[1] or math.inf) > self._units[name].ready]
            if lasting := [self._placed[i.name] for i in lasting if i.name in self._choices]:
                self.is_exact &= last.end == unit.ready or "makespan" not in self._file.objective
                self._occupy(name, lasting)

    def _seat(self, name: str, last: Placed, items: list[Placed]) -> None:
        """Its last turn stays on the unit. Work that overlaps that has no more choices."""
        unit = self._units[name]

        def turn(item: Placed) -> object:
            return (item.start, item.activity.family, self._ends(item)) if unit.load else item.name

        members = [item for item in items if turn(item) == turn(last)]
        for item in items:
            if turn(item) != turn(last):
                is_free = self._choices.pop(item.name, None) or self._needs_a_seat(item)
                self.is_exact &= not is_free and not (unit.cleaning and item.start > last.start)
        seat = self._equipment.seat(name, self.up(last.start), self._ends(last)[0])
        fits = not unit.load or sum(item.mode.size for item in members) <= unit.load
        for item in members:
            self._seats[item.name] = seat
            share = simplest(Fraction(unit.load or 0) / len(members))
            self._sizes[item.name] = item.mode.size if fits else share
            self.words["units", name, "ready"] = has_started(item.name, item.start, item.end)

    def _part_modes(self) -> None:
        for name in self.future if self._seats else ():
            activity = self._activities[name]
            numbers, modes = zip(*self._equipment.modes(activity.modes), strict=True)
            self._numbers[name], self._activities[name] = (
                list(numbers),
                replace(activity, modes=modes),
            )

    def _limit_stays(self, horizon: Number | None) -> None:
        """Work that is still in its unit leaves from now on, and by the file's own horizon."""
        origin, limit = self._helper("time 0", Mode(0, 0), 0, 0), self._file.horizon
        limit, count = None if limit == horizon else limit, len(self._lags)
        for name, activity in self._activities.items():
            if all(mode.hold == 0 for mode in activity.modes):
                continue
            first = self._leaves(self._placed[name])[0] if name in self._placed else 0
            if name in self._placed and first > self._ends(self._placed[name])[0]:
                self.words["lags", len(self._lags), "max"] = (
                    f"{name} has not left before {self._file._clock.moment(first)}"
                )
                self._lags.append(Lag(name, origin.name, LEAVE_START, None, -first, weight=0))
            if limit is not None:
                self.words["lags", len(self._lags), "min"] = sentence(
                    self._file, Rule(("horizon",))
                )
                least = -max(limit, first)
                self._lags.append(Lag(name, origin.name, LEAVE_START, least, None, weight=0))
        if len(self._lags) > count:
            self._activities[origin.name] = origin
            self._hints[origin.name] = ScheduledActivity(origin.name, 0, None, 0, 0)
            self.words["activities", origin.name, "deadline"] = nothing_before(self._now)

    def _occupy(self, name: str, items: list[Placed]) -> None:
        """A helper has the unit for as long as work with an open end lasts."""
        unit, start = self._units[name], self._entry_to(items[0]) or 0
        mode = replace(_ANY_LENGTH, units=(name,), setup=0, interruptible=True)
        user = self._helper(f"the work in progress on {name}", mode, start, None)
        end = max(unit.ready, *map(self._likely_end, items))
        self._add(replace(user, family=unit.last_family or ""), end, items[0])
        began = self.up(items[0].start)
        self._tie(items[0].name, user.name, "start-start", start - began, start - began)
        self._tie(items[0].name, user.name, "start-end", unit.ready - began, None)
        for item in items:
            self._tie(item.name, user.name, "end-end", 0, None)
        self._units[name] = replace(unit, ready=0, last_family=None)

    def _hold_resources(self) -> None:
        past = [replace(item, end=self._ends(item)[0]) for item in self._placed.values()]
        past += self._changeovers
        for use in held(self._file, past, self._now):
            mode = Mode(use.end - use.start, use.end - use.start, uses=use.mode.uses)
            (resource,) = use.mode.uses
            block = self._helper(f"the work in progress with {resource}", mode, use.start, use.end)
            holders = [i for i in past if i.mode.uses.get(resource) and i.end > use.start]
            self._add(block, use.end, holders[0])
            text = "; ".join(has_started(i.name, i.start, i.end) for i in holders)
            self.words["activities", block.name, "release"] = self.words[
                "activities", block.name, "deadline"
            ] = text

    def _add_changes(self, pending: list[StockChange]) -> None:
        """An output comes at its activity's end, and the rest of a flow is a helper."""
        for change in pending:
            item, amounts = self._placed[change.owner], {change.material: magnitude(change.amount)}
            if change.start == change.end:
                activity = self._activities[item.name]
                mode = activity.modes[0]
                mode = replace(mode, produces=FrozenMap({**mode.produces, **amounts}))
                self._activities[item.name] = replace(activity, modes=(mode,))
                continue
            start, end = self.up(change.start), self.up(change.end)
            key = ("drains", "fills", "consumes", "produces")[
                (change.amount > 0) + 2 * (start == end)
            ]
            mode = Mode(end - start, end - start, **{key: FrozenMap(amounts)})  # type: ignore[arg-type]
            self._add(self._helper(f"the rest of {item.name}", mode, start, end), end, item)

    def _eased_lags(self) -> Iterator[Lag]:
        """Pipes to begun work now limit the choice of units."""
        file, past, now = self._file, self._placed, self._history.now
        leaves = {name: self._leaves(past[name]) for name in self._may_wait}
        for lag in file.lags:
            names = {lag.source, lag.target}
            if names <= past.keys() and not names & (self._choices.keys() | leaves.keys()):
                continue
            if begun := past.get(lag.source) or past.get(lag.target):
                allowance = (
                    self._choices,
                    leaves,
                    now,
                    self._history.slack,
                    self._history.alternatives.optional,
                )
                lag = eased(file, lag, file.activities, past, *allowance)
                if lag.piped or lag.same_unit is not None:
                    self._route(lag, begun, lag.target if begun.name == lag.source else lag.source)
                is_timed = lag.piped and any(unit.transfer_times for unit in file.units.values())
                if is_timed := is_timed and begun.unit is not None:
                    self._put_on_a_twin(begun)
                lag = self._restated(replace(lag, piped=is_timed, same_unit=None))
            yield lag

    def _restated(self, lag: Lag) -> Lag:
        """For work that is pinned with a later start than its own, or without its wait."""

        def shift(name: str, event: str) -> Number:
            if not (item := self._placed.get(name)) or event == "end":
                return 0
            pinned = self._activities[name]
            if event == "start":
                return pinned.release - self.up(item.start)
            is_gone = pinned.modes[0].hold == 0 and name not in self._choices
            return self._ends(item)[0] - self._leaves(item)[0] if is_gone else 0

        first, second = lag.type.split("-")
        more = shift(lag.target, second) - shift(lag.source, first)
        least, most = (None if time is None else time + more for time in (lag.min, lag.max))
        return replace(lag, min=least, max=most)

    def _put_on_a_twin(self, item: Placed) -> None:
        """Pinned work has no unit. For transfer times it gets one that lies where its own does."""
        activity, own = self._activities[item.name], item.unit or ""
        if activity.modes[0].units:
            return
        twin = free_name(f"{own} for {item.name}", self._units)
        for name, unit in self._units.items():
            times = {**unit.transfer_times, twin: unit.transfer_times.get(own, 0)}
            reach = None if unit.connects_to is None else (*unit.connects_to, twin)
            self._units[name] = replace(unit, transfer_times=FrozenMap(times), connects_to=reach)
        self._units[twin] = Unit(transfer_times=self._file.units[own].transfer_times)
        self.words["units", twin, "transfer_times"] = f"{item.name} has to be moved from {own}"
        self.words["units", twin] = has_started(item.name, item.start, item.end)
        modes = (replace(activity.modes[0], units=(twin,)),)
        self._activities[item.name] = replace(activity, modes=modes)
        self._hints[item.name] = replace(self._hints[item.name], unit=twin)

    def _route(self, lag: Lag, begun: Placed, other: str) -> None:
        allowed = allowed_ways(self._file, lag, begun, self._file.activities[other])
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
        else:
            self._activities[other] = replace(activity, deadline=-1)
            self.words["activities", other, "deadline"] = (
                f"no unit for {other} suits the work that has started"
            )

    def forth(self, old: Result) -> Result:
        """The future of a schedule of the file as one of `problem`. It need not be valid."""
        own = {}
        for entry in old.activities:
            if entry.name in self.future and exact(entry.start) >= self._given_now:
                modes = self._activities[entry.name].modes
                mode = own_mode(self._numbers.get(entry.name, []), modes, entry)
                own[entry.name] = replace(as_planned(entry), mode=mode)
        later = still_to_come(old.changeovers, self._given_now)
        return replace(
            old,
            activities=(*own.values(), *self._hints.values()),
            changeovers=tuple(entry for entry in later if entry.before in own),
            now=None,
        )

    def back(self, found: Result) -> Result:
        past, future, now = dict(self._history.entries), [], plain(self._given_now)
        for entry in found.activities:
            if entry.name in self._choices:
                past[entry.name] = as_planned(replace(past[entry.name], end=entry.end))
            if entry.name in self._may_wait or entry.name in self._choices:
                was = past[entry.name]
                leaves = None if was.leaves is None else max(entry._left, was.end)
                past[entry.name] = replace(was, leaves=leaves)
            elif entry.name in self.future:
                numbers = self._numbers.get(entry.name)
                mode = numbers[entry.mode] if numbers else entry.mode
                future.append(as_planned(replace(entry, mode=mode, start=max(entry.start, now))))
        families = ((entry, self._file.activities[entry.name].family) for entry in future)
        later = (c for c in found.changeovers if self._file.units[c.unit]._places_changeovers)
        begun = leading_on(self._history.changeovers, families, past.values())
        return replace(
            found,
            activities=(*past.values(), *future),
            changeovers=(*begun, *(replace(c, start=max(c.start, now)) for c in later)),
            now=now or None,
        )
