"""How much of its open hours each unit is taken, and how much of each resource is used."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from operator import and_

from csched.checking.placed import Placed
from csched.model.calendars import names_in
from csched.report.occupancy import Occupancy
from csched.report.spans import NOISE, Spans

WORKING, CHANGEOVERS, CLEANINGS, WAITS = "Working", "Changeovers", "Cleanings", "Waits"


@dataclass(frozen=True, slots=True)
class Load:
    """A unit or a resource, from 0 until the last work has left. `spent` lies in its open hours."""

    name: str
    is_unit: bool
    activities: int
    open: float
    spent: dict[str, float]
    share: float


def _closed(occupancy: Occupancy, work: Iterable[Placed]) -> Spans:
    """When none of this work could run, for its own calendars, its unit's or its crews'."""
    resources = occupancy.view.problem.resources
    choices = {
        names_in(
            occupancy.calendars_of(item),
            *(resources[name].calendar for name in item.mode.uses if name in resources),
        )
        for item in work
    }
    return reduce(and_, map(occupancy.closed, choices)) if choices else Spans()


def _of_units(occupancy: Occupancy, end: float) -> Iterator[Load]:
    view = occupancy.view
    for name, unit in view.problem.units.items():
        times, work = occupancy.unit(name), view.sequences.get(name, [])
        closed = _closed(occupancy, work) | occupancy.closed(unit.calendar) | occupancy.stops[name]
        hours = left = Spans([(float(unit.ready), end)]) - closed
        spent = {}
        for title, spans in {
            WORKING: times.working,
            CHANGEOVERS: times.changeovers,
            CLEANINGS: times.cleanings,
            WAITS: times.waits,
        }.items():
            spent[title], left = (left & spans).within(), left - spans
        share = sum(spent.values()) / hours.within() if hours.within() else 0
        yield Load(name, True, len(work), hours.within(), spent, share)


def _of_resources(occupancy: Occupancy, end: float) -> Iterator[Load]:
    view = occupancy.view
    work = [*view.placed, *(own.placed for own in view.changeovers)]
    for name in view.problem.resources:
        users = [item for item in work if item.mode.uses.get(name)]
        if times := occupancy.resource(name):
            hours = Spans([(0, end)]) - _closed(occupancy, users) - times.absent
            lengths = [hours.within(*span) for span in pairwise(times.times)]
            there, free = (
                sum(length * level for length, level in zip(lengths, levels, strict=False))
                for levels in (times.capacity, times.free)
            )
            share = 1 - free / there if there > NOISE else 0
            yield Load(name, False, len(users), hours.within(), {}, share)


def loads(occupancy: Occupancy) -> list[Load]:
    end = float(max((item.leaves for item in occupancy.view.placed), default=0))
    return [*_of_units(occupancy, end), *_of_resources(occupancy, end)]
