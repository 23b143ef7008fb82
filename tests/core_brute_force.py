"""Tiny instances of the core whose fields are drawn one by one, and a brute force for them.

A file sets fields only in certain combinations, and a new rule may set them in others.
"""

import math
from itertools import pairwise

from hypothesis import strategies as st

from csched._core.calendar import Calendar
from csched._core.steps import Steps
from csched.ir.instance import Instance
from csched.ir.records import NEVER, Cumulative, Interval, Machine, Mode, Reservoir, Route, Wait

LAST = 13  # the brute force looks no further
small, family = st.integers(1, 3), st.integers(0, 1)
PAIRS = st.dictionaries(st.tuples(family, family), small, min_size=1)
CALENDARS = st.sampled_from([Calendar([0, 1, 3], [1, 0, 1]), Calendar([0, 3], [1, 0], 4)])
STEPS = st.sampled_from([Steps([0], [2]), Steps([0], [3]), Steps([0, 2, 5], [2, 1, 3])])
GIVES, TAKES = (st.sampled_from([((0, sign),), ((0, 2 * sign),)]) for sign in (1, -1))

OF_MODES = {
    "machine": st.integers(0, 1),
    "most": st.integers(3, 4),
    "setup": small,
    "cost": small,
    "pulses": GIVES,
    "at_start": TAKES,
    "at_end": GIVES,
    "calendar": CALENDARS,
    "preemptive": st.just(True),
}
OF_INTERVALS = {
    "family": family,
    "release": st.integers(1, 7),
    "deadline": st.integers(2, 9),
    "due": st.integers(-1, 8),
    "optional": st.just(True),
    **dict.fromkeys(("absence_cost", "completion", "tardiness", "earliness", "tardy"), small),
}
OF_MACHINES = {
    "transitions": PAIRS,
    "ready": st.integers(1, 7),
    "initial_family": family,
    "transition_costs": PAIRS,
}
OF_INSTANCES = {
    "horizon": st.integers(3, 11),
    "makespan": st.integers(0, 3),
    "max_tardiness": small,
}
LISTS = ("arcs", "waits", "routes", "reservoirs", "modes")
DRAWN = (*OF_MODES, *OF_INTERVALS, *OF_MACHINES, *OF_INSTANCES, *LISTS)
# What a field means nothing without, as `ir/records.py` says.
NEEDS = {
    "setup": "machine",
    "preemptive": "calendar",
    "absence_cost": "optional",
    **dict.fromkeys(("tardiness", "earliness", "tardy"), "due"),
}


@st.composite
def instances(draw):
    """Each has a few of the fields, since the quick ways serve only plain instances."""
    used = set(draw(st.lists(st.sampled_from(DRAWN), max_size=draw(st.sampled_from([2, 6, 30])))))
    if used & {*OF_MACHINES, "setup", "routes"}:
        used |= {"machine", "family"}
    used |= {NEEDS[field] for field in used if field in NEEDS}

    def some(fields):
        own = {k: draw(values) for k, values in fields.items() if k in used and draw(small) < 3}
        return {field: value for field, value in own.items() if NEEDS.get(field, field) in own}

    def mode(number):
        least = draw(small)
        return Mode(number, **{"least": least, "most": least} | some(OF_MODES))

    def machine():
        own = Machine(**some(OF_MACHINES))
        own.transitions = dict.fromkeys(own.transition_costs, 0) | dict(own.transitions)
        return own

    def several(name, values):
        return draw(st.lists(values, min_size=1, max_size=2)) if name in used else []

    size = draw(st.integers(2, 3))
    counts = [draw(st.integers(1, 1 + ("modes" in used))) for _ in range(size)]
    intervals = [Interval("", modes=[*map(mode, range(n))], **some(OF_INTERVALS)) for n in counts]
    events = st.lists(st.integers(0, 2 * size - 1), min_size=2, max_size=2, unique=True)
    lags = st.builds(lambda ends, least: (*ends, least), events, st.integers(-4, 2))
    waits = [Wait(*arc, draw(small)) for arc in several("waits", lags)]
    bans = st.frozensets(st.tuples(family, family), min_size=1, max_size=3)
    has_reservoir = used & {"reservoirs", "at_start", "at_end"}
    limits = st.sampled_from([(0, NEVER), (-1, 1), (-2, 2), (-NEVER, 1)])
    instance = Instance.of(
        1,
        intervals,
        arcs=several("arcs", lags) + [wait[:3] for wait in waits],
        waits=waits,
        routes=[Route(0, 1, banned) for banned in several("routes", bans)],
        machines=[machine(), machine()] if "machine" in used else [],
        cumulatives=[Cumulative(draw(STEPS))] if "pulses" in used else [],
        reservoirs=[Reservoir(*draw(limits), 1)] if has_reservoir else [],
        **{"makespan": 1} | some(OF_INSTANCES),
    )
    del instance.intervals  # as the lowering leaves it
    return instance


def _level(steps, time):
    return steps.piece(time)[2]


class CoreBruteForce:
    """A row is an interval's (mode, start, end), or None if it is absent."""

    def __init__(self, instance):
        self.core = instance
        self.intervals, modes = instance.interval_table.rows(), instance.mode_table.rows()
        for index, interval in enumerate(self.intervals):
            interval.modes = [m for m, j in zip(modes, instance.owners, strict=True) if j == index]

    def _fits(self, interval, mode, start, end):
        works = [not mode.calendar or _level(mode.calendar, time) for time in range(start, end)]
        return (
            interval.release <= start < end <= min(interval.deadline, self.core.horizon)
            and mode.least <= sum(works) <= mode.most
            and (works[0] if mode.preemptive else all(works))
        )

    def _neighbours(self, rows):
        """Each running interval on a machine, with when that is free and the pair of families."""
        for number, machine in enumerate(self.core.machines):
            own = sorted((row[1:], j) for j, row in rows.items() if row[0].machine == number)
            before = [(machine.ready, machine.initial_family)]
            before += [(span[1], self.intervals[j].family) for span, j in own]
            for ((free, first), (_, second)), (_, j) in zip(pairwise(before), own, strict=True):
                yield machine, j, free, (first, second)

    def _may_grow(self, rows):
        """False if no further interval can mend them."""
        core, time = self.core, lambda event: rows[event // 2][1 + event % 2]
        arcs = (arc for arc in core.arcs if {arc[0] // 2, arc[1] // 2} <= rows.keys())
        routes = (route for route in core.routes if {*route[:2]} <= rows.keys())
        for cumulative in core.cumulatives:
            for now in {now for _, start, end in rows.values() for now in range(start, end)}:
                busy = (mode for mode, start, end in rows.values() if start <= now < end)
                if sum(n for mode in busy for _, n in mode.pulses) > _level(
                    cumulative.capacity, now
                ):
                    return False
        return (
            all(time(target) - time(source) >= least for source, target, least in arcs)
            and all((rows[a][0].machine, rows[b][0].machine) not in own for a, b, own in routes)
            and all(free <= rows[j][1] for _, j, free, _ in self._neighbours(rows))
        )

    def value(self, rows):
        """Infinite if they break a rule."""
        core, running = self.core, {j: row for j, row in enumerate(rows) if row}
        if not self._may_grow(running):
            return math.inf
        steps = [(start, n) for mode, start, _ in running.values() for _, n in mode.at_start]
        steps += [(end, n) for mode, _, end in running.values() for _, n in mode.at_end]
        for reservoir in core.reservoirs:
            levels = (sum(n for time, n in steps if time <= now) for now, _ in steps)
            if not all(reservoir.floor <= level <= reservoir.ceiling for level in levels):
                return math.inf
        total = latest = most_late = 0
        for machine, j, free, pair in self._neighbours(running):
            if rows[j][1] < free + machine.transitions.get(pair, 0) + rows[j][0].setup:
                return math.inf
            total += machine.transition_costs.get(pair, 0)
        for own, row in zip(self.intervals, rows, strict=True):
            if not (self._fits(own, *row) if row else own.optional):
                return math.inf
            if not row:
                total += own.absence_cost
                continue
            late = 0 if own.due is None else row[2] - own.due
            total += row[0].cost + own.completion * row[2] + own.tardy * (late > 0)
            total += max(own.tardiness * late, -own.earliness * late)
            latest, most_late = max(latest, row[2]), max(most_late, late)
        for source, target, least, weight in core.waits:
            if (first := rows[source // 2]) and (second := rows[target // 2]):
                total += weight * (second[1 + target % 2] - first[1 + source % 2] - least)
        return total + core.makespan * latest + core.max_tardiness * most_late

    def best_value(self):
        """Of the schedules that end by `LAST`."""
        spans = [(start, end) for end in range(LAST + 1) for start in range(end)]
        partials = [[]]
        for own in self.intervals:
            rows = [(m, *span) for m in own.modes for span in spans if self._fits(own, m, *span)]
            partials = [
                [*partial, row]
                for partial in partials
                if self._may_grow({j: placed for j, placed in enumerate(partial) if placed})
                for row in rows + [None] * own.optional
            ]
        return min(map(self.value, partials), default=math.inf)

    def rows_of(self, modes, times):
        """From a solver's modes, by running interval, and its times."""
        return [
            (own.modes[modes[j].number], *times[2 * j : 2 * j + 2]) if j in modes else None
            for j, own in enumerate(self.intervals)
        ]
