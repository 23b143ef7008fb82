"""The engine's variables for each interval: its times, its modes, and what depends on them."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress

from csched._core.engine.engine import Engine, values_of
from csched._core.engine.mode_terms import ModeTerms
from csched.ir.instance import Instance
from csched.ir.records import NEVER, NONE, Interval, Schedule

Term = tuple[int, int]  # (variable, offset)
Lit = tuple[int, int]  # (variable, value): the variable is at least the value

TRUE: Lit = (0, 0)
FALSE: Lit = (1, 1)
_ONLY = (TRUE,)


def negation(lit: Lit) -> Lit:
    return lit[0] ^ 1, 1 - lit[1]


def minus(term: Term) -> Term:
    return term[0] ^ 1, -term[1]


def shifted(term: Term, offset: int) -> Term:
    return term[0], term[1] + offset


def at_least(term: Term, value: int) -> Lit:
    return term[0], value - term[1]


def at_most(term: Term, value: int) -> Lit:
    return term[0] ^ 1, term[1] - value


class Variables:
    """The terms of an instance's events, and the literals of its modes, in one engine."""

    def __init__(self, instance: Instance, engine: Engine) -> None:
        self.instance = instance
        self.engine = engine
        self.events: list[Term] = []
        self.choices: list[Sequence[Lit]] = []  # by interval, one literal for each mode
        self.present: list[Lit] = []
        terms = ModeTerms(engine, self.choices, self.present)
        self.value, self.amounts = terms.value, terms.amounts
        self._both: dict[tuple[Lit, Lit], Lit] = {}
        if instance.has_choices:
            self._add_each()
        else:
            self._add_rigid()
        self.departures = self.events[1::2]  # by interval; its end, unless it has a hold
        if "hold" in instance.mode_table:
            self._add_holds()

    def _add_each(self) -> None:
        engine = self.engine
        for interval in self.instance.intervals:
            modes = interval.modes
            if len(modes) == 1 and not interval.optional and modes[0].rigid:
                length, ready = modes[0].least, modes[0].ready
                release = ready if ready > interval.release else interval.release
                start = engine.new_variable(release, interval.deadline - length)
                self.events += ((start, 0), (start, length))
                self.choices.append(_ONLY)
                self.present.append(TRUE)
            else:
                self._add_choices(interval)
                self._add_times(interval)

    def _add_rigid(self) -> None:
        """All intervals at once."""
        intervals, modes = self.instance.interval_table, self.instance.mode_table
        releases = intervals["release"]
        if "ready" in modes:
            releases = list(map(max, releases, modes["ready"]))
        self.events = self.engine.add_rigid(releases, intervals["deadline"], modes["least"])
        self.choices += [_ONLY] * intervals.size
        self.present += [TRUE] * intervals.size

    def _add_holds(self) -> None:
        terms, instance, engine = self.departures, self.instance, self.engine
        for index in dict.fromkeys(compress(instance.owners, instance.mode_table["hold"])):
            end, holds = terms[index], [mode.hold for mode in instance.intervals[index].modes]
            holds = [min(hold, instance.horizon) for hold in holds]
            terms[index] = own = (engine.new_variable(engine.root_low(end), instance.horizon), 0)
            engine.add_lag(end, own, 0)
            longest = self.value(index, holds, min(holds))
            for hold in set(holds):
                engine.add_lag(own, end, -hold, at_most(longest, hold))

    def boolean(self) -> Lit:
        return self.engine.new_variable(0, 1), 1

    def _add_choices(self, interval: Interval) -> None:
        count = len(interval.modes) + interval.optional
        lits = [TRUE] * count
        if count == 2:
            second = self.boolean()
            lits = [negation(second), second]
        elif count != 1:
            lits = [self.boolean() for _ in range(count)]
            self.engine.add_clause(lits)
            self.at_most_one(lits)
        self.present.append(negation(lits.pop()) if interval.optional else TRUE)
        self.choices.append(lits)

    def at_most_one(self, lits: Sequence[Lit]) -> None:
        add_clause = self.engine.add_clause
        if len(lits) <= 6:
            earlier: list[Lit] = []
            for lit in map(negation, lits):
                for other in earlier:
                    add_clause((lit, other))
                earlier.append(lit)
            return
        which = (self.engine.new_variable(0, len(lits) - 1), 0)
        for index, lit in enumerate(lits):
            add_clause((negation(lit), at_least(which, index)))
            add_clause((negation(lit), at_most(which, index)))

    def _add_times(self, interval: Interval) -> None:
        engine, modes, index = self.engine, interval.modes, len(self.choices) - 1
        if not modes:
            self.events += ((engine.new_variable(0, 0), 0),) * 2
            return
        leasts, mosts, releases, deadline = [], [], [], interval.deadline
        for mode in modes:
            leasts.append(mode.least)
            mosts.append(deadline if mode.preemptive or mode.most > deadline else mode.most)
            releases.append(mode.ready)
        shortest, release = min(leasts), max(interval.release, min(releases))
        start = (engine.new_variable(release, deadline - shortest), 0)
        for place, ready in enumerate(releases):
            if ready > release:
                engine.add_lag((0, 0), start, ready, self.choices[index][place])
        if max(leasts) == shortest and all(mode.rigid for mode in modes):
            self.events += (start, shifted(start, shortest))
            return
        end = (engine.new_variable(release + shortest, deadline), 0)
        self.events += (start, end)
        # Lags switched by the bounds of a length act before the mode is known.
        least, most = self.value(index, leasts, shortest), self.value(index, mosts, max(mosts))
        for length in set(leasts):
            engine.add_lag(start, end, length, at_least(least, length))
        for length in set(mosts) - {deadline, NEVER}:
            engine.add_lag(end, start, -length, at_most(most, length))

    def any_of(self, interval: int, wanted: Sequence[bool]) -> Lit:
        """A literal for the interval running in one of the wanted modes."""
        variable, offset = self.value(interval, wanted)
        if not variable:
            return TRUE if offset else FALSE
        return variable, 1 - offset

    def both_present(self, first: int, second: int) -> Lit:
        a, b = self.present[first], self.present[second]
        if TRUE in (a, b) or a == b:
            return b if a == TRUE else a
        key = min(a, b), max(a, b)
        if key not in self._both:
            self._both[key] = both = self.boolean()
            self.engine.add_clause((negation(a), negation(b), both))
            self.engine.add_clause((negation(both), a))
            self.engine.add_clause((negation(both), b))
        return self._both[key]

    def read(self, solution: list[int], objective: Term) -> Schedule:
        choices = [0] * len(self.choices)
        for index, lits in enumerate(self.choices) if self.instance.has_choices else ():
            if lits is not _ONLY:
                choices[index] = NONE
                for choice, (variable, value) in enumerate(lits):
                    if solution[variable] >= value:
                        choices[index] = choice
                        break
        times = values_of(self.events, solution)
        schedule = Schedule(choices, times, solution[objective[0]] + objective[1])
        if "hold" in self.instance.mode_table:
            schedule.departures = values_of(self.departures, solution)
        return schedule

    def literals_of(self, schedule: Schedule) -> list[Lit]:
        """Literals that fix a schedule."""
        lits = []
        for interval, choice in enumerate(schedule.choices):
            if choice == NONE:
                lits.append(negation(self.present[interval]))
                continue
            lits.append(self.choices[interval][choice])
            for event in (2 * interval, 2 * interval + 1):
                term, time = self.events[event], schedule.times[event]
                lits += (at_least(term, time), at_most(term, time))
            if schedule.departures:
                term, time = self.departures[interval], schedule.departures[interval]
                lits += (at_least(term, time), at_most(term, time))
        return lits
