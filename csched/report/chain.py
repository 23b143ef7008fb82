"""The chain of activities that fixes the makespan: each starts just as the one before allows."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from csched.checking.breaks import BreakFinder, breaks_touching
from csched.checking.placed import Placed, time_between
from csched.model.calendars import names_in
from csched.model.numbers import TOLERANCE, Number, magnitude
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.records import LEAVE_START, Lag
from csched.report.units import Turn
from csched.report.view import BREAK, MAINTENANCE, View

Cause = tuple[Placed, str]


def _instant(time: Number | float) -> float:
    return round(float(time), 5)


def _is_at(time: Number, other: Number) -> bool:
    return magnitude(time - other) <= TOLERANCE


class _Causes:
    """For each activity or listed changeover, those that it starts straight after, and why."""

    def __init__(self, view: View) -> None:
        self._view, problem = view, view.problem
        self._by_name = view.by_name
        self._direct: dict[str, list[Cause]] = defaultdict(list)
        self._takers: dict[str, list[Placed]] = defaultdict(list)  # by the one that waits for them
        self._finder = BreakFinder(problem)
        self._events: dict[tuple[str, str, float], list[Placed]] = defaultdict(list)
        self._follow_lags(problem._single_lags if isinstance(problem, Problem) else ())
        for item in (*view.placed, *(own.placed for own in view.changeovers)):
            for name in item.mode.uses:
                self._events["frees", name, _instant(item.end)].append(item)
            for material, ramps in view.changes[item.name].items():
                wait = problem.materials[material].quarantine if isinstance(problem, Plant) else 0
                for start, end, change in ramps:
                    if change > 0 and item.held > TOLERANCE and end == item.leaves:
                        continue  # it was there sooner, and waited
                    for time in {start, end}:
                        key = ("gives", time + wait) if change > 0 else ("takes", time)
                        self._events[key[0], material, _instant(key[1])].append(item)
        listed = {own.before: own.placed for own in view.changeovers}
        for unit, turns in view.turns.items():
            self._follow_unit(unit, turns, listed)
        stops = (bar for bar in view.blocks if bar.kind in (BREAK, MAINTENANCE))
        self._stops = {(bar.lane, _instant(bar.end)): bar for bar in stops}

    def _follow_lags(self, lags: Iterable[tuple[str, str, Lag]]) -> None:
        for first, second, lag in lags:
            if (source := self._by_name.get(first)) and (target := self._by_name.get(second)):
                time = time_between(lag, source, target)
                has_waited = lag.type == LEAVE_START and source.held > TOLERANCE
                if lag.min is not None and _is_at(time, lag.min) and not has_waited:
                    self._direct[second].append((source, "a lag"))
                if lag.max is None or not _is_at(time, lag.max):
                    continue
                if has_waited:
                    self._takers[first].append(target)
                hold = source.mode.hold
                if lag.type != LEAVE_START or (hold is not None and _is_at(source.held, hold)):
                    self._direct[first].append((target, "a maximum lag"))

    def _freeing(self, unit: str, item: Placed) -> list[Cause]:
        """What lets an activity leave its unit: its end, or the step that it waits for."""
        takers = [*self._takers[item.name]]
        for material in self._view.changes[item.name] if item.held > TOLERANCE else ():
            takers += self._events["takes", material, _instant(item.leaves)]
        causes = [(taker, f"the unit {unit}, where {item.name} waits") for taker in takers]
        return causes or [(item, f"the unit {unit}")]

    def _follow_unit(self, unit: str, turns: list[Turn], listed: Mapping[str, Placed]) -> None:
        for before, turn in zip([None, *turns], turns, strict=False):
            item, begins = turn.first, turn.first.start - turn.gap
            for member in turn.members[1:]:
                self._direct[member.name].append((item, "the rest of its load"))
                self._direct[item.name].append((member, "the rest of its load"))
            if work := next((listed[i.name] for i in turn.members if i.name in listed), None):
                if _is_at(work.end, begins):
                    self._direct[item.name].append((work, f"the unit {unit}"))
                item, begins = work, work.start
            if before and _is_at(before.first.leaves, begins):
                self._direct[item.name] += self._freeing(unit, before.first)
            elif before and work and (calendar := self._break_before(work)):
                self._direct[item.name].append((before.first, f"the break {calendar}"))

    def _break_before(self, work: Placed) -> str | None:
        """The calendar, its own or a crew's, that opens just as a changeover starts."""
        problem = self._view.problem
        crews = (problem.resources[name].calendar for name in work.mode.uses)
        for name in sorted(names_in(work.mode.calendar, *crews)):
            breaks = breaks_touching(self._finder.of(name), work.start - 2 * TOLERANCE, work.start)
            if any(_is_at(end, work.start) for _, end in breaks):
                return name
        return None

    def of(self, item: Placed) -> Iterator[Cause]:
        yield from self._direct[item.name]
        problem = self._view.problem
        for material, ramps in self._view.changes[item.name].items():
            stores = (s.holds for s in problem.stores.values() if material in s.holds)
            shared = {material} if problem.materials[material].max is not None else set()
            shared.update(*stores)
            for start, end, change in ramps:
                for time in map(_instant, (start, end)):
                    givers = self._events["gives", material, time] if change < 0 else ()
                    yield from ((giver, f"the material {material}") for giver in givers)
                    takers = (
                        t for name in sorted(shared) for t in self._events["takes", name, time]
                    )
                    yield from ((taker, f"room for {material}") for taker in takers if change > 0)
        for name in item.mode.uses:
            holders = self._events["frees", name, _instant(item.start)]
            yield from ((holder, f"the resource {name}") for holder in holders)
        if stop := self._stops.get((self._view.lane_of.get(item.name, -1), _instant(item.start))):
            # It did not fit before the stop, because of whatever ended last there.
            before = (
                i for i in self._view.sequences.get(item.unit or "", ()) if i.start < item.start
            )
            if last := max(before, key=lambda other: other.end, default=None):
                yield last, f"the {stop.kind} {stop.label}"


def _outer_cause(view: View, item: Placed) -> str:
    if item.start and item.start == item.activity.release:
        return "its release"
    for receipt in view.receipts:
        assert isinstance(view.problem, Plant)
        for material in view.changes[receipt.label].keys() & view.changes[item.name].keys():
            wait = view.problem.materials[material].quarantine
            if _instant(receipt.start + wait) == _instant(item.start):
                return f"the {receipt.label}"
    return ""


def critical_chain(view: View) -> list[tuple[Placed, str]]:
    """The chain that reaches furthest back, each link with what it waits for."""
    if not view.placed:
        return []
    causes, last = _Causes(view), max(view.placed, key=lambda item: (item.end, item.start))
    leads_to: dict[str, Cause | None] = {last.name: None}
    reached = [last]
    for item in reached:
        for cause, reason in causes.of(item):
            if cause.name not in leads_to:
                leads_to[cause.name] = item, reason
                reached.append(cause)
    first = min(reached, key=lambda item: (item.start, item.name not in view.lane_of))
    chain = [(first, _outer_cause(view, first))]
    while following := leads_to[chain[-1][0].name]:
        chain.append(following)
    return chain
