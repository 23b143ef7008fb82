"""Judges a problem's schedule that has a past."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from fractions import Fraction

from csched.checking.alternatives import OpenAlternatives, check_alternatives
from csched.checking.changeovers import attach_changeovers, changeover_work
from csched.checking.past.changeovers import (
    attached,
    begun_changeovers,
    still_to_come,
    with_detours,
)
from csched.checking.past.equipment import Equipment, check_ticks, starts_of, ticks_with, times_of
from csched.checking.past.lags import eased
from csched.checking.past.pauses import Pauses
from csched.checking.past.stocks import StocksAtNow
from csched.checking.placed import (
    Placed,
    Verdict,
    Violation,
    activities_by_copy,
    entry_fault,
    mode_fault,
    place_all,
)
from csched.checking.resources import check_resources
from csched.checking.sequences import check_units, sequences
from csched.checking.stocks import StockChange, check_stocks, instant_changes, stock_changes
from csched.checking.swaps import first_circle, with_circle
from csched.checking.terms import verdict_on
from csched.checking.timing import check_durations, check_each, check_lags
from csched.model.frozen import EMPTY
from csched.model.numbers import TOLERANCE, Number, exact
from csched.model.problem import Problem
from csched.model.records import Activity, Lag, Mode
from csched.model.result import ScheduledActivity, ScheduledChangeover


class ProblemHistory:
    """The entries that began before `now`, placed even where the file has lost their activity.

    Scrapped work goes by a name of its own, since its activity is to be done again.
    """

    def __init__(
        self,
        problem: Problem,
        entries: Iterable[ScheduledActivity],
        now: Number,
        changeovers: Iterable[ScheduledChangeover] = (),
    ) -> None:
        self.problem, self.now = problem, now
        self.changeovers = begun_changeovers(problem, changeovers, now)
        self.slack = TOLERANCE if problem._real_time else 0
        self.known = activities_by_copy(problem)
        self.placed: dict[str, Placed] = {}
        self.entries: dict[str, ScheduledActivity] = {}
        self.misfits: list[Violation] = []
        self.repeated: list[Violation] = []
        for entry in entries:
            if exact(entry.start) < now:
                self._add(entry)
        begun = sorted(self.placed, key=lambda name: (self.placed[name].start, name))
        self.alternatives = OpenAlternatives(problem, begun)

    def _add(self, entry: ScheduledActivity) -> None:
        name, start, end = entry.name, exact(entry.start), exact(entry.end)
        activity = self.known.get(name)
        if activity is None:
            self.misfits.append(entry_fault(name, "unknown"))
            mode = Mode(0, None, (), None, 0, {}, {}, {}, {}, {}, None, False)
            family = re.sub(r"#\d+$", "", name)
            activity = Activity(name, None, family, 0, None, None, 0, 0, None, (mode,))
        elif fault := mode_fault(entry, activity.modes):
            self.misfits.append(fault)
        mode = activity.modes[min(entry.mode, len(activity.modes) - 1)]
        if entry.scrapped:
            activity = replace(activity, due=None, deadline=None, weight=0, earliness_weight=0)
            mode, name = replace(mode, produces={}, fills={}), f"{name} (scrapped)"
            while name in self.placed or name in self.known:
                name += "'"
        if name in self.placed:
            self.repeated.append(entry_fault(name, "twice"))
        if end < start:
            self.repeated.append(entry_fault(name, "reversed"))
        unit = entry.unit if entry.unit in self.problem.units else None
        self.placed[name] = Placed(name, activity, mode, unit, start, end, exact(entry._left) - end)
        self.entries[name] = entry

    def rounded(self, time: Callable[[Number], Number]) -> ProblemHistory:
        def moved(item: Placed) -> Placed:
            end = time(item.end)
            return replace(item, start=time(item.start), end=end, held=time(item.leaves) - end)

        other = copy(self)
        other.now = time(self.now)
        other.placed = {name: moved(item) for name, item in self.placed.items()}
        other.changeovers = {entry: moved(item) for entry, item in self.changeovers.items()}
        return other

    @property
    def times(self) -> list[Number]:
        return times_of([*self.placed.values(), *self.changeovers.values()])

    def changes(self, item: Placed) -> Iterator[StockChange]:
        name, mode, is_scrapped = item.name, item.mode, self.entries[item.name].scrapped
        yield from instant_changes(item)
        if mode.drains or mode.fills:
            pauses = Pauses(self.problem, item)
            worked = min(mode.least, pauses.worked(item.end)) if is_scrapped else mode.least
            share = Fraction(worked) / mode.least
            for sign, flows in ((-share, mode.drains), (1, mode.fills)):
                for material, amount in flows.items():
                    for part in pauses.spread(sign * amount, is_scrapped):
                        yield StockChange(name, material, *part)

    def _all_changes(self) -> list[StockChange]:
        items = sorted(self.placed.values(), key=lambda item: (item.start, item.name))
        return [change for item in items for change in self.changes(item)]

    def stocks(self) -> StocksAtNow[Problem]:
        done = self.placed.keys() | self.alternatives.ruled_out
        modes = [m for name, a in self.known.items() if name not in done for m in a.modes]
        given = {material for mode in modes for material in (*mode.produces, *mode.fills)}
        taken = {material for mode in modes for material in (*mode.consumes, *mode.drains)}
        return StocksAtNow(self.problem, self._all_changes(), self.now, given, taken)

    def check_rest(self, future: dict[str, Placed], equipment: Equipment) -> Iterator[Violation]:
        """The rules of the remaining work, with allowance for the past."""
        problem, rest, slack = self.problem, list(future.values()), self.slack
        yield from (fault for fault in check_each(problem, rest, slack) if fault.rule != "tick")
        if not slack:
            yield from check_ticks(ticks_with(problem, self.times), starts_of(rest), problem._clock)
        yield from self.alternatives.check(future)
        yield from check_durations(problem, rest, slack)
        yield from check_lags(problem, list(self._eased_lags(future)), self.placed | future, slack)
        yield from equipment.check(self.now)
        stocks = self.stocks()
        yield from check_stocks(stocks.problem, [*stock_changes(rest), *stocks.pending], slack)

    def circle(self, future: dict[str, Placed]) -> Violation | None:
        """The first circle of direct moves from `now` on."""
        problem, changes = self.problem, list(stock_changes(future.values()))
        if any(material.max == 0 for material in problem.materials.values()):
            stocks = self.stocks()
            problem, changes = stocks.problem, [*changes, *stocks.pending]
        by_name, lags = self.placed | future, self.problem._single_lags
        return first_circle(problem, by_name, lags, changes, self.slack, since=self.now)

    def _eased_lags(self, future: dict[str, Placed]) -> Iterator[tuple[str, str, Lag]]:
        """Those that the remaining work has a part in."""
        problem, past, names = self.problem, self.placed, {*self.placed, *future}
        for first, second, lag in problem._single_lags:
            if first in names and second in names and (first in future or second in future):
                lag = replace(lag, source=first, target=second)
                allowance = EMPTY, EMPTY, self.now, self.slack, self.alternatives.optional
                yield first, second, eased(problem, lag, self.known, past, *allowance)

    def check_whole(self, future: dict[str, Placed]) -> Iterator[Violation]:
        """The rules that the past has a part in, with no allowance for it."""
        problem, slack = self.problem, self.slack
        by_name, detours = attached(self.placed | future, self.changeovers.values())
        past, placed = [by_name[name] for name in self.placed], list(by_name.values())
        yield from self.misfits
        yield from check_each(problem, past, slack)
        for item in past:
            if not self.entries[item.name].scrapped:
                yield from Pauses(problem, item).departures()
        yield from check_lags(problem, problem._single_lags, self.placed | future, slack)
        begun = {
            n: a for n, a in problem._alternative_copies.items() if n in self.alternatives.to_finish
        }
        yield from check_alternatives(begun, self.placed | future)
        faults = check_units(problem, sequences(problem, placed, slack), slack)
        yield from with_detours(faults, by_name, detours)
        work = [*placed, *changeover_work(problem, placed), *detours]
        yield from check_resources(problem, work, slack)
        changes = [*stock_changes(future.values()), *self._all_changes()]
        yield from check_stocks(problem, changes, slack)
        if not problem.swaps:
            yield from filter(
                None, [first_circle(problem, by_name, problem._single_lags, changes, slack)]
            )


def judge_with_past(
    problem: Problem,
    entries: Sequence[ScheduledActivity],
    now: Number,
    changeovers: Sequence[ScheduledChangeover] = (),
) -> Verdict:
    history = ProblemHistory(problem, entries, now, changeovers)
    rest = (entry for entry in entries if exact(entry.start) >= now)
    future, faults = place_all(problem, rest, history.placed)
    faults += attach_changeovers(problem, future, still_to_come(changeovers, now))
    past, begun = list(history.placed.values()), list(history.changeovers.values())
    equipment = Equipment(problem, past, begun, list(future.values()), history.slack)
    violations = [*history.repeated, *faults, *history.check_rest(future, equipment)]
    verdict = verdict_on(problem, history.placed | future, equipment.plain, violations)
    verdict = with_circle(problem, equipment.counted_in(verdict), history.circle(future))
    departures = (fault for fault in history.check_whole(future) if fault not in violations)
    return replace(verdict, departures=tuple(departures))
