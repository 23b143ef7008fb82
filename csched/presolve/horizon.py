"""A horizon within which some optimal schedule ends, if any schedule exists.

After the last date in the file nothing changes but by periods. Call the time after an event
*covered* for as long as a length, lag or transition that starts there can reach. An uncovered
stretch of one common period can be cut out: all that follows moves earlier by that period, no rule
breaks, and no term of the objective grows. What is left is no longer than the covered time plus
one period for each event. Departures, and the two ends of a placed transition, are events too.
Where two instants that merge could break a rule, each event covers a tick as well.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import compress
from operator import itemgetter

from csched._core.calendar import Calendar
from csched._core.steps import Steps
from csched.ir.instance import Instance
from csched.ir.kinds import ON_TICKS, SHOP_FLOOR, Kind
from csched.ir.records import NEVER, DepartureLag, RoutedArc
from csched.ir.value import dearest_transition
from csched.presolve._loops import reach_of, reach_of_arcs

HOLDS_FOR = ON_TICKS | {Kind.REAL_TIME, Kind.RAMP, Kind.SQUARED_TERM}
HOLDS_FOR |= {Kind.FORK, Kind.ROUTED_ARC, Kind.TARDY_TERM} | SHOP_FLOOR
_MOST_STEPS = 50_000  # of all capacities together, to look at for room


def _elapsed(least: int, calendar: Calendar | None, preemptive: bool) -> int:
    """Enough time for a mode's least work, once its calendar repeats."""
    if not preemptive or calendar is None or not calendar.period:
        return least
    start = calendar.repeat_from
    work = calendar.worked(start + calendar.period) - calendar.worked(start)
    return -(-least // work) * calendar.period if work else 0


def _widest_gaps(instance: Instance) -> list[int]:
    """By machine."""
    setups, modes = [0] * len(instance.machines), instance.mode_table
    for machine, setup in zip(modes["machine"], modes["setup"], strict=True):
        if setup and setup > setups[machine]:
            setups[machine] = setup
    allowed = (set(machine.transitions.values()) - {NEVER} for machine in instance.machines)
    resets = (machine.reset.length if machine.reset else 0 for machine in instance.machines)
    return [
        max(0, reset, *own) + setup
        for own, reset, setup in zip(allowed, resets, setups, strict=True)
    ]


def _with_further_events(instance: Instance, reach: list[int]) -> list[int]:
    """Each departure reaches as far as its interval's end and its own lags do."""
    modes = instance.mode_table
    further = {j: reach[2 * j + 1] for j in compress(instance.owners, modes["hold"])}
    for lag in instance.departure_lags:
        least = lag.least + max(lag.extras.values(), default=0)
        further[lag.source] = max(further.get(lag.source, 0), least)
        behind = max(-lag.most, -lag.least if lag.weight else 0)
        reach[2 * lag.target] = max(reach[2 * lag.target], behind)
    reach = [*reach, *further.values()]
    if Kind.PLACED_TRANSITION in instance.kinds:
        gaps = zip(instance.machines, _widest_gaps(instance), strict=True)
        placed = [gap * machine.places_transitions for machine, gap in gaps] + [0]
        widest = [0] * instance.size
        reach_of_modes = zip(instance.owners, modes["machine"], strict=True)
        for owner, machine in reach_of_modes:
            widest[owner] = max(widest[owner], placed[machine])
        reach += (own for gap in widest if gap for own in (gap, gap))
    tick = not instance.kinds.isdisjoint((Kind.HANDOVER, Kind.BATCHING))
    return [own + tick for own in reach]


def safe_horizon(instance: Instance) -> int:
    instance.require(HOLDS_FOR)
    intervals, modes = instance.interval_table, instance.mode_table
    # A deadline is no date here: moving earlier never breaks one.
    dates = [0, *intervals.get("release", ()), *filter(None, intervals.get("due", ()))]
    lengths = modes["least"]
    if "preemptive" in modes:
        lengths = list(map(_elapsed, lengths, modes["calendar"], modes["preemptive"]))
    reach = [0] * (2 * instance.size)
    reach_of(reach, 0, instance.owners, lengths)
    if instance.machines:
        gaps = _widest_gaps(instance)
        dates += [machine.ready + gap for machine, gap in zip(instance.machines, gaps, strict=True)]
        gaps.append(0)  # for no machine
        reach_of(reach, 1, instance.owners, [gaps[machine] for machine in modes["machine"]])
    reach_of_arcs(reach, instance.arcs)
    for source, _, least, extras, _ in instance.routed_arcs:
        reach[source] = max(reach[source], least + max(extras.values()))
    # Waiting on a negative lag pulls the target that far ahead of the source.
    for wait in instance.waits:
        reach[wait.target] = max(reach[wait.target], -wait.least)
    patterns = [cumulative.capacity for cumulative in instance.cumulatives]
    patterns += filter(None, set(modes.get("calendar", ())))
    if not instance.kinds.isdisjoint(SHOP_FLOOR):
        patterns += filter(None, (machine.transition_calendar for machine in instance.machines))
        patterns += instance.tariffs
        reach = _with_further_events(instance, reach)
    period = 1
    for pattern in patterns:
        dates.append(pattern.repeat_from if pattern.period else pattern.last_change)
        period = math.lcm(period, pattern.period or 1)
    return min(NEVER, max(dates) + sum(reach) + (period * len(reach) if period > 1 else 0))


def _keep_modes(instance: Instance, kept: list[int]) -> None:
    modes, owners = instance.mode_table, instance.owners
    releases, deadlines = instance.interval_table["release"], instance.interval_table["deadline"]
    if len(kept) < len(owners):
        instance.mode_table, instance.owners = modes.taken(kept), [owners[row] for row in kept]
        for stranded in set(owners).difference(instance.owners):
            releases[stranded], deadlines[stranded] = 0, instance.horizon


def _drop_misfits(instance: Instance) -> None:
    """Removes the modes that are too long for their interval's window."""
    intervals, modes, owners = instance.interval_table, instance.mode_table, instance.owners
    releases, deadlines = intervals["release"], intervals["deadline"]
    if max(releases) + max(modes["ready"]) + max(modes["least"]) <= min(deadlines):
        return
    rows = enumerate(zip(owners, modes["ready"], modes["least"], strict=True))
    kept = [k for k, (j, first, least) in rows if max(releases[j], first) + least <= deadlines[j]]
    _keep_modes(instance, kept)


def _longest_stretch(capacity: Steps, demand: int, enough: int, budget: Iterator[int]) -> int:
    """For how long on end it has room for a demand. At most `enough`, and that if in doubt."""
    repeated = capacity.repeat_from + capacity.period if capacity.period else NEVER
    longest = since = time = 0
    for _ in budget:
        _, end, level = capacity.piece(time)
        if level >= demand:
            longest = max(longest, end - since)
        elif time >= repeated or end >= NEVER:
            return longest
        else:
            since = end
        if longest >= enough or end >= NEVER:
            break
        time = end
    return enough


def _drop_those_without_room(instance: Instance) -> None:
    """Removes the modes that are too long for every stretch in which a cumulative has room."""
    capacities = [cumulative.capacity for cumulative in instance.cumulatives]
    rows = list(zip(instance.mode_table["least"], instance.mode_table["pulses"], strict=True))
    needs: dict[tuple[int, int], int] = {}  # by pulse, the longest mode
    for least, pulses in rows:
        for pulse in pulses:
            if least > needs.get(pulse, 0) and pulse[1] > capacities[pulse[0]].lowest:
                needs[pulse] = least
    budget = iter(range(_MOST_STEPS))
    room = {p: _longest_stretch(capacities[p[0]], p[1], n, budget) for p, n in needs.items()}
    if room != needs:
        fits = (all(least <= room.get(pulse, NEVER) for pulse in own) for least, own in rows)
        _keep_modes(instance, list(compress(range(len(rows)), fits)))


def _within(arc: RoutedArc, horizon: int) -> RoutedArc:
    least = arc.least if arc.weight else max(arc.least, -horizon)
    extras = {pair: min(arc.least + time, horizon + 1) - least for pair, time in arc.extras.items()}
    return arc._replace(least=least, extras={pair: t for pair, t in extras.items() if t > 0})


def _departure_within(lag: DepartureLag, horizon: int) -> DepartureLag:
    least = lag.least if lag.weight else max(lag.least, -horizon)
    least = min(least, horizon + 1)
    extras = {pair: min(lag.least + time, horizon + 1) - least for pair, time in lag.extras.items()}
    most = min(max(lag.most, -horizon - 1), horizon)
    return lag._replace(least=least, most=most, extras={k: t for k, t in extras.items() if t > 0})


def fit_to_horizon(instance: Instance) -> None:
    """A time beyond the horizon says no more than one just past it, and could overflow."""
    intervals, modes, horizon = instance.interval_table, instance.mode_table, instance.horizon
    is_dated = "release" in intervals or "deadline" in intervals or "ready" in modes
    deadlines = [horizon] * instance.size
    if "deadline" in intervals:
        deadlines = list(map(min, intervals["deadline"], deadlines))
    intervals["deadline"] = deadlines
    if is_dated or max([0, *modes["least"]]) > horizon:
        _drop_misfits(instance)
    if Kind.CAPACITY_STEPS in instance.kinds:
        _drop_those_without_room(instance)
    leasts = set(map(itemgetter(2), instance.arcs))
    if leasts and not -horizon <= min(leasts) <= max(leasts) <= horizon:
        instance.arcs = [
            (source, target, min(least, horizon + 1))
            for source, target, least in instance.arcs
            if least >= -horizon
        ]
    if instance.routed_arcs:
        arcs = (_within(arc, horizon) for arc in instance.routed_arcs)
        instance.routed_arcs = [arc for arc in arcs if arc.extras]
    if instance.departure_lags:
        instance.departure_lags = [
            _departure_within(own, horizon) for own in instance.departure_lags
        ]
    for machine in instance.machines:
        if machine.reset and machine.reset.length > horizon:
            machine.reset = replace(machine.reset, length=horizon + 1)
        machine.ready, times = min(machine.ready, horizon + 1), machine.transitions
        if times and max(times.values()) > horizon:
            costs = machine.transition_costs.items()
            most = dearest_transition(machine, horizon) + 1
            machine.transitions = {pair: min(time, horizon + 1) for pair, time in times.items()}
            machine.transition_costs = {pair: min(cost, most) for pair, cost in costs}
