"""When begun work ends: as the planner edited it, or as the file and its pauses now have it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from csched.checking.past.pauses import Pauses
from csched.checking.past.problems import ProblemHistory
from csched.checking.placed import Placed, Span, outside
from csched.model.clock import Clock
from csched.model.numbers import TOLERANCE, Number, exact, plain
from csched.model.plant_records import Range
from csched.model.problem import Problem
from csched.model.result import Result, ScheduledActivity, length
from csched.replanning.stays import Stays, true_changeovers

E = TypeVar("E", bound=ScheduledActivity)


@dataclass(frozen=True, slots=True)
class Course:
    """How one begun activity goes on. It has a `choice` of ends if its duration is a range."""

    end: Number
    worked: Number | None = None  # where the file no longer says how long it works
    choice: Range | None = None
    note: str | None = None

    def applied_to(self, entry: E) -> E:
        end = entry.end if self.end == exact(entry.end) else plain(self.end)
        worked = None if self.worked is None else plain(self.worked)
        # That a scrapped batch's end was edited must still show at the next rescheduling.
        is_kept = entry.scrapped and worked is not None
        planned = entry.planned_duration if is_kept else length(entry.start, end)
        return replace(entry, end=end, worked=worked, planned_duration=planned)


def is_edited(start: float, end: float, planned_duration: float | None) -> bool | None:
    """None for a result that cannot tell."""
    return None if planned_duration is None else abs(end - start - planned_duration) > TOLERANCE


def later_end_counts(name: str, stated: Number, by_file: Number, clock: Clock) -> str:
    return (
        f'the earlier result ends "{name}" at {clock.moment(stated)} and the file at '
        f"{clock.moment(by_file)}, and it does not say which was edited, so the later end counts"
    )


def _ends_by_file(item: Placed, pauses: Pauses, now: Number) -> Range:
    """It may not choose to run into a break that it was to stay clear of."""
    mode = item.mode
    first = max(now, pauses.finish(mode.least))
    last = None if mode.most is None else pauses.resumption(pauses.finish(mode.most))
    wall = None if mode.interruptible else pauses.next_pause(max(first, item.end))
    limits = [max(first, time) for time in (last, wall) if time is not None]
    return first, min(limits, default=None)


def _as_edited(item: Placed, pauses: Pauses, repairs: Sequence[Span]) -> Course:
    """The planner's end allows for every pause, but work cannot end in the midst of a repair."""
    end = item.end
    for low, high in sorted(repairs):
        if low < end <= high:
            end = high + end - max(low, item.start)
    return Course(end, pauses.worked(end))


def course(
    entry: ScheduledActivity,
    item: Placed,
    pauses: Pauses,
    now: Number,
    keeps_its_length: bool = False,
    new_repairs: Sequence[Span] = (),
) -> Course:
    """A run `keeps_its_length`, as does work whose mode has left the file."""
    worked = None if entry.worked is None else exact(entry.worked)
    if item.end <= now:
        return Course(item.end, worked)
    edited, lengths = is_edited(entry.start, entry.end, entry.planned_duration), item.mode
    first, last = choice = _ends_by_file(item, pauses, now)
    elapsed, note = item.end - item.start, None
    is_off = outside(item.end, choice, TOLERANCE)
    if edited is None and is_off and outside(elapsed, (lengths.least, lengths.most), TOLERANCE):
        edited = item.end > first
        by_file = lengths.most if edited and lengths.most is not None else lengths.least
        note = later_end_counts(entry.name, item.end, pauses.finish(by_file), pauses.clock)
    if entry.scrapped:
        if edited:
            return Course(item.end, pauses.worked(item.end))
        return Course(min(now, pauses.finish(pauses.worked(now))))
    if edited:
        return replace(_as_edited(item, pauses, new_repairs), note=note)
    if worked is None and keeps_its_length and not (note or _has_new_length(item, pauses)):
        worked = elapsed - pauses.regular()
        if pauses.worked(item.end) == worked:
            return Course(item.end)
    if worked is not None:
        is_kept = not outside(pauses.worked(item.end), (worked, worked), TOLERANCE)
        return Course(item.end if is_kept else max(now, pauses.finish(worked)), worked)
    if is_off:
        return Course(first if item.end < first or last is None else last, None, choice, note)
    return Course(item.end, None, choice)


def _has_new_length(item: Placed, pauses: Pauses) -> bool:
    return outside(
        item.end - item.start - pauses.regular(), (item.mode.least, item.mode.most), TOLERANCE
    )


def as_planned(entry: E) -> E:
    """An entry that has not begun, with no trace of an edit."""
    planned = length(entry.start, entry.end)
    return replace(entry, planned_duration=planned, worked=None, scrapped=False)


def idle_edits(entries: Iterable[ScheduledActivity], now: Number) -> Iterator[str]:
    for entry in entries:
        is_changed = entry.scrapped or is_edited(entry.start, entry.end, entry.planned_duration)
        if is_changed and exact(entry.start) >= now:
            what = "that it is scrapped" if entry.scrapped else "its edited length"
            yield f'"{entry.name}" has not begun yet, so {what} does not count'


def _lost_effects(history: ProblemHistory) -> Iterator[str]:
    """A result does not say what an activity used, so that is lost once it leaves the file."""
    problem = history.problem
    last_on = {item.unit: item for item in sorted(history.placed.values(), key=lambda i: i.end)}
    has_stocks = any(material.initial is not None for material in problem.materials.values())
    for name, item in history.placed.items():
        if (entry := history.entries[name]).name not in history.known:
            unit = problem.units.get(item.unit or "")
            doubts = {
                "family": unit and unit.changeovers and last_on[item.unit].end == item.end,
                "materials": has_stocks,
                "resources": problem.resources and item.end > history.now,
            }
            if lost := " and ".join(what for what, matters in doubts.items() if matters):
                yield (
                    f'"{entry.name}" has left the file, so its {lost} cannot count and nothing '
                    "is proved. Put it back in the file, or take it out of the result too"
                )


def loads_in_progress(problem: Problem, items: Iterable[Placed], now: Number) -> list[list[str]]:
    loads = defaultdict(list)
    for item in items:
        if item.end > now and item.unit is not None and problem.units[item.unit].load:
            loads[item.unit, item.start, item.activity.family].append(item.name)
    return [load for load in loads.values() if len(load) > 1]


class Actuals:
    """A problem's past. `choices` has the ends that activities in progress may still take.

    Those that `may_wait` are still in their units, and have a hold.
    Unless it `is_whole`, something that the past did is unknown.
    """

    def __init__(self, problem: Problem, old: Result, now: Number) -> None:
        stated, courses = ProblemHistory(problem, old.activities, now), {}
        self.choices: dict[str, Range] = {}
        self.notes: list[str] = []
        for name, item in stated.placed.items():
            entry = stated.entries[name]
            is_gone = entry.name not in stated.known or entry.unit not in (
                item.mode.units or (None,)
            )
            if is_gone:
                item = replace(item, mode=replace(item.mode, least=0, most=None))
            found = course(entry, item, Pauses(problem, item), now, is_gone)
            if found.choice is not None:
                first, last = found.choice
                dates = (
                    t for t in (last, item.activity.deadline, problem.horizon) if t is not None
                )
                last = min((max(first, time) for time in dates), default=None)
                if last is None or last > first + TOLERANCE:
                    self.choices[name] = first, last
                if last is not None and found.end > last + TOLERANCE:
                    found = replace(found, end=last)
            self.notes += filter(None, [found.note])
            courses[name] = found
        sound = (item for name, item in stated.placed.items() if not stated.entries[name].scrapped)
        for load in loads_in_progress(problem, sound, now):
            self._end_together(load, courses)
        ended = {name: replace(item, end=courses[name].end) for name, item in stated.placed.items()}
        stays = Stays(stated.entries, ended, now)
        past = [
            replace(courses[name].applied_to(entry), leaves=stays.leaves[name])
            for name, entry in stated.entries.items()
        ]
        changeovers, notes = true_changeovers(problem, old.changeovers, past, now)
        self.history = ProblemHistory(problem, past, now, changeovers)
        lost = list(_lost_effects(self.history))
        self.may_wait, self.is_whole = stays.may_wait, stays.is_whole and not lost
        self.notes += [*notes, *lost]

    def _end_together(self, load: list[str], courses: dict[str, Course]) -> None:
        """Members whose ends were not edited stay in for as long as any has to."""
        ranges = {name: self.choices.get(name, (courses[name].end,) * 2) for name in load}
        free = [name for name in load if courses[name].worked is None]
        first = max(first for first, _ in ranges.values())
        last = min((max(first, t) for n in free if (t := ranges[n][1]) is not None), default=None)
        end = max([first, *(courses[name].end for name in free)])
        for name in free:
            courses[name] = replace(courses[name], end=end if last is None else min(end, last))
            self.choices.pop(name, None)
            if last is None or first + TOLERANCE < last:
                self.choices[name] = first, last
