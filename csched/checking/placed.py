"""What the checks work on, and what they report."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from itertools import chain

from csched.checking._loops import Placed as Placed
from csched.checking._loops import misfit, place_entries
from csched.checking._loops import outside as outside
from csched.checking._loops import time_between as time_between
from csched.model.numbers import Number, show
from csched.model.plant_records import TaskMode
from csched.model.problem import Problem
from csched.model.records import Activity, Mode
from csched.model.result import ScheduledActivity

Span = tuple[Number, Number]  # (from, to)

# The rule and the words for each way in which an entry cannot be placed.
_ENTRY_FAULTS = {
    "twice": ("activity", "is listed twice"),
    "missing": ("activity", "is not scheduled"),
    "unknown": ("activity", "is not an activity of the problem"),
    "scrapped": ("activity", "is scrapped, but only work that began before a rescheduling can be"),
    "infinite": ("duration", "has a time that is not a finite number"),
    "reversed": ("duration", "ends before it starts"),
}


@dataclass(frozen=True, slots=True)
class Violation:
    """A broken rule: its kind, the activities that take part, and a sentence for people."""

    rule: str
    message: str
    activities: tuple[str, ...] = ()

    def __str__(self) -> str:
        return self.message


@dataclass(slots=True)
class Verdict:
    """The checker's answer on one schedule: the rules that it breaks, and what it is worth."""

    violations: list[Violation]
    terms: dict[str, Number]
    objective: Number
    departures: tuple[Violation, ...] = ()  # the rules that only the past breaks
    objectives: tuple[Number, ...] = ()  # by entry, where the objective is ranked
    notes: tuple[str, ...] = ()  # for the result: what is allowed, but worth a look


def about(name: str, rule: str, text: str) -> Violation:
    """A violation by one activity, whose name opens the sentence."""
    return Violation(rule, f'"{name}" {text}', (name,))


def limits(least: Number | None, most: Number | None, word: Callable[[Number], str] = show) -> str:
    if least is None or most is None:
        return f"at least {word(least)}" if least is not None else f"at most {word(most or 0)}"
    return word(least) if least == most else f"from {word(least)} to {word(most)}"


def quoted(names: list[str]) -> str:
    more = f" and {len(names) - 6} more" if len(names) > 6 else ""
    return ", ".join(f'"{name}"' for name in names[:6]) + more


def entry_fault(name: str, fault: str) -> Violation:
    return about(name, *_ENTRY_FAULTS[fault])


def mode_fault(entry: ScheduledActivity, modes: tuple[Mode | TaskMode, ...]) -> Violation | None:
    if (fault := misfit(entry, modes)) is None:
        return None
    if fault == "mode":
        return about(entry.name, "mode", f"has no mode {entry.mode}: its last is {len(modes) - 1}")
    allowed = " or ".join(modes[entry.mode].units) or "no unit"
    text = f"is on {entry.unit or 'no unit'}, but mode {entry.mode} needs {allowed}"
    return about(entry.name, "mode", text)


def activities_by_copy(problem: Problem) -> Mapping[str, Activity]:
    """The activities by the names that they have in a schedule."""
    for activity in problem.activities.values():
        if activity.count is not None:
            return {name: item for item in problem.activities.values() for name in item.copies}
    return problem.activities


def place_all(
    problem: Problem, entries: Iterable[ScheduledActivity], begun: Collection[str] = ()
) -> tuple[dict[str, Placed], list[Violation]]:
    """The entries by name, and what is wrong with the list. `begun` have been placed already."""
    known = activities_by_copy(problem)
    by_name, faults = place_entries(entries, known, begun)
    violations = []
    for entry, fault in faults:
        wrong_mode = mode_fault(entry, known[entry.name].modes) if fault == "misfit" else None
        violations.append(wrong_mode or entry_fault(entry.name, fault))
    if len(by_name) < len(known):
        listed = {*begun, *by_name, *(entry.name for entry, _ in faults)}
        lists = chain.from_iterable(problem._alternative_copies.values())
        listed.update(*lists)  # their own rule says which must run
        for name, activity in known.items():
            if name not in listed and activity.skip_cost is None:
                violations.append(entry_fault(name, "missing"))
    return by_name, violations
