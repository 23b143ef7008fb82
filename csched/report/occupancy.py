"""When the units, crews and vessels of a schedule are closed, taken or free."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from csched.checking.breaks import BreakFinder, breaks_touching
from csched.checking.levels import capacity_steps, level_points
from csched.checking.loads import setup_of
from csched.checking.placed import Placed
from csched.checking.resources import holdings
from csched.model.calendars import CalendarNames, names_in
from csched.report.spans import NOISE, Span, Spans
from csched.report.view import MAINTENANCE, View

_MOST_TURNS = 100_000  # of a period; one that comes round more often is left out
_SLIVER = 1e-6  # of a resource


def _span(item: Placed) -> Span:
    return float(item.start), float(item.end)


@dataclass(frozen=True, slots=True)
class Slot:
    """One turn on a unit, until it leaves. `changeover` is the one that the result lists."""

    names: tuple[str, ...]
    family: str
    start: float
    end: float
    leaves: float
    setup: float
    changeover: Span | None


@dataclass(frozen=True, slots=True)
class UnitTimes:
    """What takes up a unit. `delayed` is when a changeover waits for its calendar."""

    slots: list[Slot]
    working: Spans
    waits: Spans
    changeovers: Spans
    cleanings: Spans
    delayed: Spans


class ResourceTimes:
    """A resource's capacity and use: each a level that holds from one of `times` to the next."""

    def __init__(
        self, capacity: Iterable[Span], uses: dict[str, list[tuple[Span, float]]], end: float
    ) -> None:
        self._uses, levels = uses, dict(capacity)
        jumps: dict[float, float] = defaultdict(float, dict.fromkeys([*levels, end], 0))
        for (start, stop), amount in (use for own in uses.values() for use in own):
            jumps[start] += amount
            jumps[stop] -= amount
        self.times = sorted(jumps)
        self.capacity: list[float] = []
        self.free: list[float] = []
        level = load = 0.0
        for time in self.times:
            level, load = levels.get(time, level), load + jumps[time]
            self.capacity.append(level)
            self.free.append(level - load)
        self._levels = sorted({round(free, 9) for free in self.free})
        self._short: dict[int, Spans] = {}
        self.absent = self._below(self.capacity, 2 * _SLIVER)

    def _below(self, levels: list[float], need: float) -> Spans:
        steps = zip(pairwise(self.times), levels, strict=False)
        return Spans(span for span, level in steps if level < need - _SLIVER)

    def short(self, need: float) -> Spans:
        """When less than that is free."""
        if (rank := bisect_left(self._levels, need - _SLIVER)) not in self._short:
            self._short[rank] = self._below(self.free, need)
        return self._short[rank]

    def short_back(self, need: float, during: Span, without: Sequence[str]) -> Iterator[Span]:
        """The same for a time, the latest first, as if some activities did not run."""
        own = [use for name in without for use in self._uses.get(name, ())]
        for start, end in self.short(need).back(*during):
            if not (here := [use for use in own if use[0][0] < end and start < use[0][1]]):
                yield start, end
                continue
            first = max(0, bisect_right(self.times, max(start, during[0])) - 1)
            for index in range(bisect_left(self.times, min(end, during[1])) - 1, first - 1, -1):
                low, high = self.times[index : index + 2]
                freed = sum(amount for (a, b), amount in here if a <= low < b)
                if self.free[index] + freed < need - _SLIVER and high - low > NOISE:
                    yield low, high


class Occupancy:
    """A schedule's use of the plant. Each part is worked out when it is first asked for."""

    def __init__(self, view: View) -> None:
        self.view, self.end = view, float(view.end)
        self._finder = BreakFinder(view.problem)
        self._closed: dict[tuple[str, ...], Spans] = {}
        self._units: dict[str, UnitTimes] = {}
        self._resources: dict[str, ResourceTimes | None] = {}
        self._tenants: dict[tuple[str, str | None], Spans] = {}
        self._stocks: dict[tuple[str, ...], list[Span]] = {}
        self._holdings: list[Placed] | None = None
        stops = defaultdict(list)
        for bar in view.blocks:
            if bar.kind == MAINTENANCE:
                stops[view.lanes[bar.lane]].append((bar.start, bar.end))
        self.stops = defaultdict(Spans, {name: Spans(own) for name, own in stops.items()})

    def closed(self, *calendars: CalendarNames) -> Spans:
        """The breaks of these together."""
        view, names = self.view, names_in(*calendars)
        if names not in self._closed:
            known = tuple(name for name in names if view.repeats_at_most(name, _MOST_TURNS))
            breaks = breaks_touching(self._finder.of(known), 0, view.end)
            self._closed[names] = Spans((float(low), float(high)) for low, high in breaks)
        return self._closed[names]

    def calendars_of(self, item: Placed) -> tuple[str, ...]:
        unit = self.view.problem.units.get(item.unit or "")
        return names_in(item.mode.calendar, unit.calendar if unit else None)

    def unit(self, name: str) -> UnitTimes:
        if name not in self._units:
            self._units[name] = self._unit_times(name)
        return self._units[name]

    def _unit_times(self, name: str) -> UnitTimes:
        view, unit = self.view, self.view.problem.units[name]
        listed = {own.before: own for own in view.changeovers if own.placed.unit == name}
        slots, gaps = [], []
        for turn in view.turns[name]:
            item, names = turn.first, tuple(member.name for member in turn.members)
            changeover = next((_span(listed[n].placed) for n in names if n in listed), None)
            setup = float(max(setup_of(unit, member) for member in turn.members))
            times = *_span(item), float(item.leaves), setup
            slots.append(Slot(names, item.activity.family, *times, changeover))
            gaps.append((times[0] - float(turn.gap), times[0]))
        gaps += (_span(own.placed) for own in listed.values() if not own.is_cleaning)
        pending = ((a.leaves, b.changeover[0]) for a, b in pairwise(slots) if b.changeover)
        return UnitTimes(
            slots,
            Spans((slot.start, slot.end) for slot in slots),
            Spans((slot.end, slot.leaves) for slot in slots),
            Spans(gaps),
            Spans(_span(own.placed) for own in listed.values() if own.is_cleaning),
            Spans(pending) & self.closed(unit.changeover_calendar),
        )

    def resource(self, name: str) -> ResourceTimes | None:
        """None if it has no limit."""
        if name not in self._resources:
            self._resources[name] = self._resource_times(name)
        return self._resources[name]

    def _resource_times(self, name: str) -> ResourceTimes | None:
        view = self.view
        resource = view.problem.resources.get(name)
        if resource is None or not view.has_limit(resource, _MOST_TURNS):
            return None
        if self._holdings is None:
            work = [*view.placed, *(own.placed for own in view.changeovers)]
            self._holdings = list(holdings(view.problem, work))
        uses = defaultdict(list)
        for item in self._holdings:
            if amount := item.mode.uses.get(name):
                uses[item.name].append((_span(item), float(amount)))
        steps = capacity_steps(resource, self._finder, 0, view.end)
        return ResourceTimes(((float(t), float(level)) for t, level in steps), uses, self.end)

    def last_outside(self, materials: tuple[str, ...], limits: Span, before: float) -> float | None:
        """The last moment until then at which their summed stock lay outside these limits."""
        if materials not in self._stocks:
            stocks, changes = self.view.problem.materials, self.view.changes.values()
            ramps = [ramp for own in changes for name in materials for ramp in own.get(name, ())]
            points = level_points(sum(stocks[name].initial or 0 for name in materials), ramps)
            self._stocks[materials] = [(float(time), float(level)) for time, level in points]
        stock, (low, high) = self._stocks[materials], limits
        # A jump is two points, and the first has the level that held until then.
        for index in range(min(bisect_left(stock, (before - NOISE,)), len(stock) - 1), -1, -1):
            if not low - NOISE <= stock[index][1] <= high + NOISE:
                return min(stock[index][0], before)
        return None

    def tenants(self, vessel: str, but: str | None = None) -> Spans:
        """When a vessel is in maintenance, or holds any material `but` that one."""
        if (vessel, but) not in self._tenants:
            stays = (s for s in self.view.stays if s.vessel == vessel and s.material != but)
            spans = Spans((stay.start, stay.end) for stay in stays)
            self._tenants[vessel, but] = spans | self.stops[vessel]
        return self._tenants[vessel, but]
