"""The things that can keep a piece of work from starting sooner, and what took each one's time."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from csched.checking.placed import time_between
from csched.model.plan import ScheduledBatch
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.report.occupancy import Occupancy
from csched.report.openings import UnitOpenings, Work, in_calendar, in_vessels, with_resource
from csched.report.pegging import Link, Pegging
from csched.report.spans import NOISE, Span, Spans
from csched.report.view import MAINTENANCE

UNIT = "the unit {}"
RESOURCE = "the resource {}"
VESSEL = "the vessels for {}"
MATERIAL = "the material {}"
ROOM = "room to store {}"
SHELF_LIFE = "the shelf life of {}"
BREAKS = "the breaks of {}"
LAG = "its lag to {}"
LOAD = "filling a load of {}"
STOP = "the maintenance {}"
OVERRUN = "the overrun of {}"
PIN = "the pin on {}"
RELEASE = "a release date"
PAST = "the time of replanning"
OVERDUE = "a due date before the start"
OWN_WORK = "the length of its own steps"
EARLIER = "the steps before these"
DELIVERY = "a delivery later than its goods"
NOTHING = "no limit found"

OTHER_WORK, STOPPED, TOO_SHORT = "other work", "maintenance", "gaps too short for it"


class Culprit(NamedTuple):
    """What held something up. `kind` is one of the patterns above, which the name fills."""

    kind: str
    name: str = ""

    def __str__(self) -> str:
        return self.kind.format(self.name)

    @property
    def label(self) -> str:
        """For a table."""
        return str(self).removeprefix("the ")


@dataclass(frozen=True, slots=True)
class Hindrance:
    """One thing that a piece of work needs. `opening` is as in `openings.py`.

    One that `is_minor` is blamed only where no other is in the way.
    """

    culprit: Culprit
    work: Work
    opening: Callable[[Span], Span | None]
    is_minor: bool = False


def _since(earliest: float, during: Span) -> Span | None:
    return (max(earliest, during[0]), during[1]) if earliest < during[1] - NOISE else None


class Hindrances:
    """Finds them for the work of one schedule."""

    def __init__(self, occupancy: Occupancy, pegging: Pegging) -> None:
        self._occupancy, self._pegging, self._view = occupancy, pegging, occupancy.view
        self._uses: dict[tuple[str, tuple[str, ...]], dict[str, Spans]] = {}
        self._entries = {entry.name: entry for entry in self._view.result.activities}
        self._stops = [bar for bar in self._view.blocks if bar.kind == MAINTENANCE]
        self._ties: dict[str, list[tuple[str, float]]] = {}  # by maximum lags: (other, slack)
        problem, placed = self._view.problem, self._view.by_name
        for first, second, lag in problem._single_lags if isinstance(problem, Problem) else ():
            if lag.max is not None and first in placed and second in placed:
                slack = lag.max - time_between(lag, placed[first], placed[second])
                self._ties.setdefault(first, []).append((second, float(slack)))

    def of(self, work: Work, onward: Link | None, moving: Sequence[str]) -> Iterator[Hindrance]:
        """`onward` leads to the next of the steps that are `moving` along with it."""
        occupancy, item, problem = self._occupancy, work.placed, self._view.problem
        if item.unit and item.unit in problem.units:
            unit, gone = problem.units[item.unit], {*moving}
            yield Hindrance(Culprit(UNIT, item.unit), work, UnitOpenings(occupancy, work, gone))
            for crew in filter(occupancy.resource, unit.changeover_uses):
                opening = UnitOpenings(occupancy, work, gone, crew)
                yield Hindrance(Culprit(RESOURCE, crew), work, opening, is_minor=True)
        elif work.calendars:
            yield Hindrance(self.breaks_of(work), work, partial(in_calendar, work))
        for name, amount in item.mode.uses.items():
            if amount and work.length > NOISE and occupancy.resource(name):
                needs = partial(with_resource, occupancy, work, name, moving)
                yield Hindrance(Culprit(RESOURCE, name), work, needs)
        if onward and onward.vessel and isinstance(problem, Plant):
            yield from self._vessels(problem, work, onward)
        for culprit, earliest in self._earliest_starts(work, onward, moving):
            yield Hindrance(culprit, work, partial(_since, earliest), is_minor=True)

    def within(self, work: Work) -> Iterator[tuple[Culprit, float]]:
        """What lengthens it beyond its recipe: breaks and, once begun, a stop or an overrun."""
        item, view = work.placed, self._view
        yield self.breaks_of(work), work.end - work.start - work.length
        if work.start >= (view.result.now or 0):
            return
        worked = work.length
        for bar in self._stops:
            start, end = max(bar.start, work.start), min(bar.end, work.end)
            if view.lanes[bar.lane] == item.unit and start < end:
                paused = end - start - work.closed.within(start, end) * item.mode.interruptible
                worked -= paused
                yield Culprit(STOP, bar.label), paused
        if (most := self._longest(item.name)) is not None:
            yield Culprit(OVERRUN, item.name), worked - most

    def _longest(self, name: str) -> float | None:
        """How long the file lets it work, whatever the result says."""
        problem, entry = self._view.problem, self._entries.get(name)
        if isinstance(problem, Plant) and isinstance(entry, ScheduledBatch):
            modes = problem.tasks[entry.task].modes if entry.task in problem.tasks else ()
            for mode in modes[entry.mode : entry.mode + 1]:
                if mode.rate is None:
                    return float(mode.duration[0] + mode.duration_per_amount * entry.amount)
        elif entry:
            for own in self._view.by_name[name].activity.modes[entry.mode : entry.mode + 1]:
                return None if own.most is None else float(own.most)
        return None

    def breaks_of(self, work: Work) -> Culprit:
        return Culprit(BREAKS, ", ".join(work.calendars))

    def _vessels(self, plant: Plant, work: Work, link: Link) -> Iterator[Hindrance]:
        """The lot must stay for its quarantine, and while a run draws on it."""
        material, changes = link.material or "", self._view.changes
        made = min(start for start, _, change in changes[link.source][material] if change > 0)
        draws = [ramp for ramp in changes[link.target][material] if ramp[2] < 0]
        share = link.amount / -float(sum(change for *_, change in draws))
        stay = link.rest + min(1, share) * float(sum(end - start for start, end, _ in draws))
        if stay <= NOISE:
            return
        offset = min(float(made) - work.start, work.length)
        own = Spans(
            (s.start, s.end) for s in self._view.stays_of[link.source] if s.material == material
        )
        # A lot that may mix can join its like, and one that may split fits smaller vessels too.
        stock = plant.materials[material]
        tenants = [
            self._occupancy.tenants(name, material if stock.mixing else None)
            for name in plant._vessels_of.get(material, ())
            if name != link.vessel
            and (stock.splitting or (plant.vessels[name].capacity or link.amount) >= link.amount)
        ]
        taken = self._occupancy.tenants(link.vessel or "", material if stock.mixing else None)
        opening = partial(in_vessels, [*tenants, taken - own], offset, stay)
        yield Hindrance(Culprit(VESSEL, material), work, opening)

    def _earliest_starts(
        self, work: Work, onward: Link | None, moving: Sequence[str]
    ) -> Iterator[tuple[Culprit, float]]:
        """What ties it to work that stays where it is."""
        item, problem, pegging = work.placed, self._view.problem, self._pegging
        if item.name in self._entries and self._entries[item.name].pinned:
            yield Culprit(PIN, item.name), work.start
        for other, slack in self._ties.get(item.name, ()):
            if other not in moving:
                yield Culprit(LAG, other), work.start - slack
        for link in pegging.out_of[item.name] if isinstance(problem, Plant) else ():
            life = getattr(problem.materials[link.material or ""], "shelf_life", None)
            if life is not None and link.target not in moving:
                spare = float(life) - link.slack - link.rest
                yield Culprit(SHELF_LIFE, link.material or ""), work.start - max(0, spare)
        for material, ramps in self._view.changes[item.name].items():
            kept = sum(float(change) for *_, change in ramps if change > 0)
            kept -= onward.amount if onward and onward.material == material else 0
            if kept > NOISE and item.mode.hold is not None:
                made = float(min(start for start, _, change in ramps if change > 0))
                if (full := self._last_full(material, kept, made)) is not None:
                    yield Culprit(ROOM, material), work.start - (made - full)
        if item.unit and item.unit in problem.units and problem.units[item.unit].load:
            turn = next(t for t in self._view.turns[item.unit] if item in t.members)
            mates = [mate for mate in turn.members if mate.name != item.name]
            dates = [float(mate.activity.release) for mate in mates]
            dates += (work.start - k.slack for mate in mates for k in pegging.into[mate.name])
            yield Culprit(LOAD, item.unit), max(dates, default=0)

    def _last_full(self, material: str, amount: float, before: float) -> float | None:
        """The last moment at which that much more would not have fitted."""
        problem = self._view.problem
        limits = [(s.holds, s.max) for s in problem.stores.values() if material in s.holds]
        limits.append(((material,), problem.materials[material].max))
        found = (
            self._occupancy.last_outside(holds, (-math.inf, float(most) - amount), before)
            for holds, most in limits
            if most is not None
        )
        return max((time for time in found if time is not None), default=None)

    def uses(self, hindrance: Hindrance, during: Span) -> dict[str, float]:
        """What took the open hours of a unit or a resource, in a time when it had no room."""
        (kind, name), work = hindrance.culprit, hindrance.work
        left = during[1] - during[0] - work.closed.within(*during)
        if kind == UNIT:
            uses = {use: own.within(*during) for use, own in self._unit_uses(name, work).items()}
        elif kind == RESOURCE and hindrance.is_minor:
            return {"needed for its changeover": left}
        elif kind == RESOURCE and (times := self._occupancy.resource(name)):
            away, short = (
                sum(
                    high - low
                    for start, end in spans.back(*during)
                    for low, high in work.closed.gaps_back(
                        max(start, during[0]), min(end, during[1])
                    )
                )
                for spans in (times.absent, times.short(float(work.placed.mode.uses[name])))
            )
            uses = {"off duty": away, "in use": short - away}
        else:
            return {"": left}
        return uses | {TOO_SHORT: left - sum(uses.values())}

    def _unit_uses(self, name: str, work: Work) -> dict[str, Spans]:
        """No moment is in two of them, or in a break."""
        if (key := (name, work.calendars)) not in self._uses:
            times, counted = self._occupancy.unit(name), work.closed
            self._uses[key] = {}
            for use, spans in {
                "not yet ready": Spans([(0, float(self._view.problem.units[name].ready))]),
                STOPPED: self._occupancy.stops[name],
                OTHER_WORK: times.working,
                "batches waiting in it": times.waits,
                "cleaning": times.cleanings,
                "changeovers and setups": times.changeovers,
                "changeovers waiting for their shift": times.delayed,
            }.items():
                self._uses[key][use], counted = spans - counted, counted | spans
        return self._uses[key]
