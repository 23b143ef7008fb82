"""What each unit does in turn: loads, the gaps before them, and changeovers that are work."""

from __future__ import annotations

from dataclasses import dataclass

from csched.checking.loads import as_one, loads_of, setup_of
from csched.checking.placed import Placed
from csched.checking.sequences import gap_before
from csched.model.numbers import TOLERANCE, Number, exact
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.records import Activity, Mode, Unit
from csched.model.result import Result, ScheduledChangeover


@dataclass(frozen=True, slots=True)
class Turn:
    """One activity on a unit, or one load. `gap` is its setup, with any changeover not listed."""

    members: list[Placed]
    gap: Number

    @property
    def first(self) -> Placed:
        return self.members[0]


@dataclass(frozen=True, slots=True)
class ChangeoverWork:
    """A changeover that the result lists, as work on its unit."""

    placed: Placed
    before: str
    is_cleaning: bool


def turns_of(unit: Unit, items: list[Placed]) -> list[Turn]:
    turns, family = [], unit.last_family
    for members in loads_of(items, TOLERANCE) if unit.load else ([item] for item in items):
        item = as_one(unit, members)
        gap = setup_of(unit, item) if unit._places_changeovers else gap_before(unit, family, item)
        turns.append(Turn(members, gap))
        family = item.activity.family
    return turns


def changeover_kind(problem: Problem | Plant, entry: ScheduledChangeover) -> str:
    unit = problem.units.get(entry.unit)
    cleaning = unit.cleaning if unit else None
    cleans = cleaning is not None and entry.end - entry.start >= cleaning.duration - TOLERANCE
    return "cleaning" if cleans else "changeover"


def listed_changeovers(problem: Problem | Plant, result: Result) -> list[ChangeoverWork]:
    """In the order of their starts. The checker tells of those that make no sense."""
    found = []
    for entry in sorted(result.changeovers, key=lambda entry: entry.start):
        if (unit := problem.units.get(entry.unit)) and entry.start < entry.end:
            kind = changeover_kind(problem, entry)
            name = f"{kind} before {entry.before}"
            mode = Mode(0, None, uses=unit.changeover_uses, calendar=unit.changeover_calendar)
            placed = Placed(
                name, Activity(name), mode, entry.unit, exact(entry.start), exact(entry.end)
            )
            found.append(ChangeoverWork(placed, entry.before, kind == "cleaning"))
    return found
