"""The words of the core. Times are in ticks, and costs in the objective's whole units.

Event 2j is the start of interval j, and event 2j + 1 is its end. Its *departure* is when it frees
its machine: at its end, or up to its mode's `hold` later.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from csched._core.calendar import Calendar
from csched._core.steps import Steps
from csched.model.frozen import FrozenMap

NEVER = 2**61  # no limit
NONE = -1  # no machine, no family that matters, or no mode: the interval is absent
LARGEST_SUM = 2**59  # of amounts or costs, so that no kernel overflows

Amounts = tuple[tuple[int, int], ...]  # (index, amount)
# A lag, as (source event, target event, least time between). It holds if both intervals run.
Arc = tuple[int, int, int]
# From each interval's start to a value and a subgradient.
Convex = Callable[[Sequence[float]], tuple[float, list[float]]]
# The path to a value in the user's file. No solver looks into it.
Origin = tuple[str | int, ...]
PlacedTransition = tuple[int, int, int]  # the interval that it precedes, its start and its end

_NO_PAIRS: Mapping[Any, int] = FrozenMap()


@dataclass(slots=True)
class Mode:
    """One way to run an interval. Unless time is real, one with pulses has a positive length."""

    number: int = 0  # among the modes that the user wrote
    machine: int = NONE
    least: int = 0  # length
    most: int = 0
    setup: int = 0  # on its machine
    cost: int = 0
    pulses: Amounts = ()  # on cumulatives, from start to end
    at_start: Amounts = ()  # steps of reservoirs, all down
    at_end: Amounts = ()  # and all up
    flows: Amounts = ()  # signed ramps of reservoirs, from start to end
    calendar: Calendar | None = None
    preemptive: bool = False  # it pauses in the calendar's breaks
    ready: int = 0  # its machine's, plus its setup. No rule writes it
    # If it stands for one mode on each machine of a pool: those. The pool is the last of `pulses`.
    members: tuple[Mode, ...] = ()
    hold: int = 0  # the most from its end to its departure, where the steps `at_end` then lie
    batch_size: int = 0  # on a batching machine, of whose capacity it takes so much
    metered: Amounts = ()  # on tariffs, from start to end

    @property
    def rigid(self) -> bool:
        """Whether the end always lies `least` after the start."""
        return self.least == self.most and not self.preemptive


@dataclass(slots=True)
class Interval:
    """A stretch of time to be placed, in one of its modes."""

    name: str = ""
    family: int = NONE
    modes: Sequence[Mode] = ()
    release: int = 0  # never less
    deadline: int = NEVER
    due: int | None = None
    optional: bool = False
    absence_cost: int = 0  # if it is optional
    completion: int = 0  # the weights of its end, in four terms; the last three need a `due`
    tardiness: int = 0
    earliness: int = 0
    squared: int = 0
    tardy: int = 0  # the cost of ending after `due`, by however much
    arm: int = NONE  # of a fork. It is optional, and runs if that arm is taken
    batch_family: int = NONE  # only those with the same can be in one batch


class Wait(NamedTuple):
    """An arc whose slack has a price."""

    source: int
    target: int
    least: int
    weight: int


class RoutedArc(NamedTuple):
    """What the machines of its two intervals add to an arc, which is among the arcs too."""

    source: int
    target: int
    least: int
    extras: Mapping[tuple[int, int], int]  # by pair of machines, where it is more than 0
    weight: int  # of the arc's wait, of which the extra time is no part


class DepartureLag(NamedTuple):
    """Limits on the time from one interval's departure to another's start, if both run.

    What follows from it for the source's end is among the arcs too.
    """

    source: int
    target: int
    least: int  # or -NEVER
    most: int  # or NEVER
    extras: Mapping[tuple[int, int], int]  # what each pair of machines adds to `least`
    weight: int  # of the slack, of which the extra time is no part


class Handover(NamedTuple):
    """A direct move between the machines of two intervals, if one starts just as the other ends."""

    source: int
    target: int
    at_departure: bool  # and not at the source's end


@dataclass(frozen=True, slots=True)
class Reset:
    """A transition of at least `length`, which a machine needs every so often.

    Between two, it runs at most `most_count` intervals, from the first start to the last end in at
    most `most_time`. Any transition may be lengthened to one, at `rate` for each tick that is
    added, which counts as its cost does. The machine begins `count` intervals into a run, whose
    first started at `since`.
    """

    length: int
    most_count: int  # or NEVER
    most_time: int  # or NEVER
    rate: int
    count: int = 0
    since: int = NEVER


class Route(NamedTuple):
    """A rule on two intervals: if both run, their machines are not among these pairs."""

    first: int
    second: int
    banned: frozenset[tuple[int, int]]


@dataclass(slots=True)
class Machine:
    """A disjunctive constraint: its intervals run in sequence, with transitions between neighbours.

    Both tables go by pair of families. Every pair that has a cost has a time too, if only 0.
    A time of `NEVER`, or any past the horizon, forbids the pair.

    If it `places_transitions`, each of positive length is work in one piece, between the departure
    before it and the next setup. If it has a `batch_capacity`, the intervals of one batch family
    that share their start and their end are a batch, which counts as one with the longest setup.
    """

    name: str = ""
    transitions: Mapping[tuple[int, int], int] = _NO_PAIRS
    ready: int = 0
    initial_family: int = NONE
    transition_costs: Mapping[tuple[int, int], int] = _NO_PAIRS
    places_transitions: bool = False
    transition_pulses: Amounts = ()
    transition_calendar: Calendar | None = None
    transition_metered: Amounts = ()
    reset: Reset | None = None
    batch_capacity: int = 0


@dataclass(slots=True)
class Cumulative:
    """A capacity that the pulses of the intervals in progress may not exceed."""

    capacity: Steps
    lead: int = 0  # held for this long before each start


@dataclass(slots=True)
class Reservoir:
    """A level whose steps and ramps so far must add up to between `floor` and `ceiling`."""

    floor: int
    ceiling: int
    scale: int  # whole units to one of the file

    def after(self, change: int) -> Reservoir:
        """The limits on what follows a net change."""
        floor = self.floor - change if self.floor > -NEVER else -NEVER
        ceiling = self.ceiling - change if self.ceiling < NEVER else NEVER
        return Reservoir(floor, ceiling, self.scale)


@dataclass(slots=True)
class Schedule:
    """A solution: each interval's mode, each event's time, and the objective."""

    choices: list[int]
    times: list[int]
    value: float  # an int, unless time is real
    fine: int = 1  # the times count this many steps to a tick
    departures: Sequence[int] = ()  # by interval, if any mode has a hold
    transitions: Sequence[PlacedTransition] = ()
    # Where known: of intervals of no length at one instant on a machine, the lower rank is first.
    ranks: Sequence[tuple[int, int]] = ()  # (interval, rank)

    def departure(self, interval: int) -> int:
        return self.departures[interval] if self.departures else self.times[2 * interval + 1]
