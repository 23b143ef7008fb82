"""The units of the rest of a problem or a plant, some of which begun work still occupies."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

from csched.checking.past.changeovers import families_of, with_row
from csched.checking.placed import Span
from csched.model.calendars import Calendar, CalendarNames, names_in
from csched.model.numbers import Number
from csched.model.plant import Plant
from csched.model.plant_records import TaskMode
from csched.model.problem import Problem
from csched.model.records import NO_CHANGEOVER, Mode, Unit
from csched.model.result import ScheduledActivity
from csched.replanning.movement import free_name
from csched.replanning.rules import Rule
from csched.replanning.sentences import Words, sentence
from csched.replanning.ticks import Ticks

M = TypeVar("M", Mode, TaskMode)


class Seat(NamedTuple):
    """How begun work is stated on its own unit."""

    unit: str
    family: str
    start: Number


class RestUnits:
    """The `units` as the past leaves them, and the `calendars` with those that this takes.

    Begun work is *seated* on its own unit where it matters when it leaves, or whither. That unit's
    breaks and its `ready` must not bind it, so they pass to the modes of the other work.
    """

    def __init__(
        self, file: Problem | Plant, after: dict[str, Unit], ticks: Ticks, words: Words
    ) -> None:
        self._file, self._ticks, self._words = file, ticks, words
        self.calendars = dict(file.calendars)
        self.units = {
            name: replace(unit, ready=ticks.up(unit.ready)) for name, unit in after.items()
        }
        self._seated: dict[str, tuple[CalendarNames, Number]] = {}  # the calendar, and `ready`
        for name, unit in self.units.items():
            if (cleaning := unit.cleaning) and cleaning._since is not None:
                cleaning = replace(cleaning, _since=max(0, ticks.down(cleaning._since)))
                self.units[name] = replace(unit, cleaning=cleaning)
            if unit._places_changeovers and ticks.now:
                text = f"no changeover can start before {file._clock.moment(ticks.now)}"
                self._close(name, ticks.now, text)

    def calendar(self, wish: str, breaks: Iterable[Span], text: str) -> str:
        """The name of one of csched's own, which `text` explains."""
        name, calendar = free_name(wish, self._file.calendars), Calendar(tuple(breaks))
        self.calendars[name], self._words["calendars", name] = calendar, text
        return name

    def _before(self, time: Number, text: str) -> str:
        return self.calendar(f"the time before {time}", [(0, time)], text)

    def _close(self, name: str, time: Number, text: str) -> None:
        """Unlike `ready`, a break keeps changeovers out of the past but not setups."""
        unit, origin = self.units[name], ("units", name, "changeover_calendar")
        calendars = names_in(unit.changeover_calendar, self._before(time, text))
        self.units[name] = replace(unit, changeover_calendar=calendars)
        has_own = self._file.units[name].changeover_calendar
        self._words[origin] = (
            f"{sentence(self._file, Rule(origin))}, and {text}" if has_own else text
        )

    def seat(self, name: str, start: Number, end: Number, ready: Number = 0) -> Seat:
        """For the unit's last turn, which ends no sooner than `end`."""
        unit = self.units[name]
        ready = max(ready, unit.ready) if max(ready, unit.ready) > max(end, self._ticks.now) else 0
        self._seated[name] = unit.calendar, ready
        if ready and (unit.changeovers or unit._places_changeovers):
            text = f"{name} is not ready before {self._file._clock.moment(ready)}"
            self._close(name, ready, text)
        unit = self.units[name]
        if unit.last_family is None:
            unit = with_row(unit, "", families_of(self._file), lambda _: NO_CHANGEOVER)
        if cleaning := unit.cleaning:
            since = start if cleaning._since is None else cleaning._since
            if cleaning.every_time is not None:  # an overrun makes a cleaning due, and no more
                since = max(since, end - cleaning.every_time)
            cleaning, start = (
                replace(cleaning, _done=max(0, cleaning._done - 1), _since=since),
                max(start, since),
            )
        self.units[name] = replace(
            unit, ready=start, last_family=None, calendar=None, cleaning=cleaning
        )
        return Seat(name, unit.last_family or "", start)

    def modes(self, modes: Iterable[M]) -> Iterator[tuple[int, M]]:
        """Those of work that has not begun, each with the number that it has in the file."""
        for number, mode in enumerate(modes):
            apart = [name for name in mode.units if any(self._seated.get(name, ()))]
            if (others := tuple(n for n in mode.units if n not in apart)) or not apart:
                yield number, replace(mode, units=others) if apart else mode
            for name in apart:
                calendar, ready = self._seated[name]
                setup = self.units[name].setup if mode.setup is None else mode.setup
                text = f"{name} is not ready before {self._file._clock.moment(ready)}"
                closed = self._before(ready + setup, text) if ready else None
                calendars = names_in(mode.calendar, calendar, closed)
                yield number, replace(mode, units=(name,), calendar=calendars)


def own_mode(numbers: Sequence[int], modes: Sequence[M], entry: ScheduledActivity) -> int:
    """The place of an entry's mode among those of the rest, whose `numbers` are the file's."""
    places = [place for place, number in enumerate(numbers) if number == entry.mode]
    return min(places, key=lambda k: entry.unit not in modes[k].units, default=entry.mode)
