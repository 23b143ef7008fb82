"""A problem as a list of lots: the intervals that lags tie together are placed together."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import astuple, replace
from functools import cache
from statistics import fmean

from csched._core.lots.annealing import LotAnnealing
from csched._core.lots.equipment import Equipment
from csched._core.lots.jobs import JobDecoder
from csched.ir.kinds import ON_TICKS, SHOP_FLOOR, Kind
from csched.ir.records import NEVER, NONE, Amounts, Arc, Mode, Schedule
from csched.solvers.handovers import circles
from csched.solvers.local.firing import Changes
from csched.solvers.local.job_loads import load_of
from csched.solvers.local.lot_machines import Machines, NotServedError
from csched.solvers.local.lot_search import TARDY_REACH, Placements, Scales
from csched.solvers.local.prepared import PreparedInstance
from csched.solvers.local.structure import strong_components, successors_of, weak_components

SERVES = ON_TICKS | SHOP_FLOOR | {Kind.FORK, Kind.ROUTED_ARC, Kind.TARDY_TERM}
_MAY_SAVE = Kind.TRANSITION_COST, Kind.RESET, Kind.TARIFF  # an interval between two others
_BY_JOBS = {Kind.BATCHING, Kind.RESERVOIR, Kind.OPTIONAL}  # these need whole jobs as lots
_LARGEST_LOT = 40  # a larger connected set is placed one cycle of lags at a time
_EXACT = 2**52  # up to which floats count as integers do
_LARGEST_RESERVOIR = 10**11  # beyond it, the kernel's allowance for noise is a whole unit


class JobLots:
    """An instance's jobs as lots. `more_lags` narrow it further. Raises `NotServedError`."""

    def __init__(self, prepared: PreparedInstance, more_lags: Sequence[Arc] = ()) -> None:
        self._prepared = prepared
        self._instance = instance = prepared.instance
        self._lags = [*instance.arcs[: instance.stated_arcs], *more_lags]
        self._lags += (
            (2 * lag.source + 1, 2 * lag.target, lag.least)
            for lag in instance.departure_lags
            if lag.least > -NEVER
        )
        self._ensure_served()
        places = {b: (k, b - fork.start) for k, fork in enumerate(instance.forks) for b in fork}
        column = enumerate(instance.interval_table.get("arm", ()))
        # By interval: its fork, and its arm among those of the fork.
        self._arms = {j: places[arm] for j, arm in column if arm != NONE}
        self.members = self._connected_sets()  # by lot, in the order of their placing
        owners = {interval: lot for lot, members in enumerate(self.members) for interval in members}
        before: list[set[int]] = [set() for _ in self.members]
        for source, target, _ in self._lags:
            before[owners[target >> 1]].add(owners[source >> 1])
        self.waits_for = [frozenset(lots - {lot}) for lot, lots in enumerate(before)]
        self._firsts: list[int] = []  # by interval, its first mode in the kernel
        self._modes: list[int] = []  # for each of those, its place among the interval's
        has_loads = Kind.BATCHING in instance.kinds
        self.loads = [load_of(instance, own) if has_loads else None for own in self.members]
        self.scales = self._scales()

    def _ensure_served(self) -> None:
        instance = self._instance
        if not instance.kinds <= SERVES:
            raise NotServedError(", ".join(instance.kinds - SERVES))
        if self._prepared.priorities is None or not all(self._prepared.modes):
            raise NotServedError("intervals that cannot all run")
        if any(not reservoir.floor <= 0 <= reservoir.ceiling for reservoir in instance.reservoirs):
            raise NotServedError("an opening reservoir outside its limits")
        firsts = [own[0] for own in self._prepared.modes] if instance.reservoirs else []
        if any(amount < 0 for mode in firsts for _, amount in mode.at_end):
            raise NotServedError("a reservoir that falls at an end")
        if sum(abs(a) for o in firsts for _, a in (*o.at_start, *o.at_end)) > _LARGEST_RESERVOIR:
            raise NotServedError("amounts this fine")
        if instance.horizon > _EXACT:
            raise NotServedError("times this long")

    def _is_job_shop(self) -> bool:
        """Whether jobs cross on their ways, so that a short makespan must interleave their steps.

        Without the rules of a shop floor, the search over sequences sees to that.
        """
        instance, kinds = self._instance, self._instance.kinds
        if not (instance.makespan_alone and kinds & SHOP_FLOOR) or kinds & _BY_JOBS:
            return False
        places = [own[0].machine for own in self._prepared.modes]
        onward: list[list[int]] = [[] for _ in instance.machines]
        for source, target, least in self._lags:
            ends = places[source >> 1], places[target >> 1]
            if source & 1 and least >= 0 and NONE not in ends:
                onward[ends[0]].append(ends[1])
        return len(set(strong_components(onward))) < len(onward)

    def _connected_sets(self) -> list[list[int]]:
        prepared, instance = self._prepared, self._instance
        ties = [route[:2] for route in instance.routes]
        ties += ((arc.source // 2, arc.target // 2) for arc in instance.routed_arcs)
        ties += (move[:2] for move in instance.handovers)
        ties += (lag[:2] for lag in instance.departure_lags if lag.most < NEVER or lag.extras)
        firsts: dict[int, int] = {}  # by fork
        ties += ((firsts.setdefault(fork, j), j) for j, (fork, _) in self._arms.items())
        successors = successors_of(len(prepared.modes), self._lags)
        ranks = strong_components(successors)
        for first, second in ties:
            successors[first].append(second)
            successors[second].append(first)
        cycles = strong_components(successors) if ties else ranks
        assert prepared.priorities is not None
        earliest = prepared.priorities.earliest
        connected: dict[int, list[int]] = defaultdict(list)
        for interval, label in enumerate(weak_components(successors)):
            connected[label].append(interval)
        largest = 0 if self._is_job_shop() else _LARGEST_LOT
        lots: dict[tuple[int, int], list[int]] = defaultdict(list)
        for label, intervals in connected.items():
            for interval in sorted(
                intervals, key=lambda interval: (ranks[interval], earliest[2 * interval])
            ):
                lots[label, cycles[interval] if len(intervals) > largest else 0].append(interval)
        return list(lots.values())

    def changes(self, lot: int) -> Changes:
        """Along the first arm of each fork."""
        running = (j for j in self.members[lot] if not self._arms.get(j, (0, 0))[1])
        modes = (self._prepared.modes[interval][0] for interval in running)
        return tuple(change for mode in modes for change in _changes_of(mode))

    def date(self, members: list[int]) -> int:
        """Their first due date or deadline."""
        own = (self._instance.intervals[j] for j in members)
        return min(min(j.deadline, NEVER if j.due is None else j.due) for j in own)

    def in_order(self, urgency: Callable[[list[int]], object]) -> list[int]:
        """The lots by the urgency of their members, each after those that it waits for."""
        keys = [(urgency(members), lot) for lot, members in enumerate(self.members)]
        waiting = [len(lots) for lots in self.waits_for]
        after: dict[int, list[int]] = defaultdict(list)
        for lot, earlier in enumerate(self.waits_for):
            for other in earlier:
                after[other].append(lot)
        ready, order = sorted(key for key in keys if not waiting[key[1]]), []
        while ready:
            order.append(heapq.heappop(ready)[1])
            for lot in after.get(order[-1], ()):
                waiting[lot] -= 1
                if not waiting[lot]:
                    heapq.heappush(ready, keys[lot])
        return order

    def _rate(self, metered: Amounts) -> float:
        """By how much its cost for a tick can be lowered."""
        tariffs = self._instance.tariffs
        return sum(
            a * (tariffs[k].highest - tariffs[k].lowest or tariffs[k].lowest) for k, a in metered
        )

    def _scales(self) -> Scales:
        instance, modes = self._instance, self._prepared.modes
        length = fmean([own[0].least + own[0].setup for own in modes]) or 1
        weights = [
            w
            for own in instance.intervals
            if (
                w := own.completion
                + own.tardiness
                + own.earliness
                + own.tardy / TARDY_REACH / length
            )
        ]
        tables = filter(None, map(instance.costs_on, instance.machines))
        dearest = [max(costs.values()) for costs in tables]
        cost = fmean(
            [abs(own[0].cost) + self._rate(own[0].metered) * own[0].least for own in modes]
        )
        for machine in (machine for machine in instance.machines if machine.places_transitions):
            reset, times = machine.reset, machine.transitions.values()
            allowed = [time for time in times if time <= instance.horizon and time < NEVER]
            usual = fmean(allowed or [reset.length if reset else 0])
            rate = instance.transition_weight * reset.rate if reset and not times else 0
            if paid := usual * (rate + self._rate(machine.transition_metered)):
                dearest.append(round(paid))
        calendars = {o.machine: o.calendar for own in modes for o in own if o.calendar}
        span = round(min(length * len(modes), instance.horizon)) + 1
        shares = [
            calendars[k].worked(span) / span if k in calendars else 1
            for k in range(len(instance.machines))
        ]
        return Scales(
            time=instance.makespan + instance.max_tardiness + fmean(weights or [0]),
            cost=cost + fmean(dearest or [0]) / 2,
            length=length,
            span=span,
            makespan=instance.makespan,
            open_shares=[max(share, 0.05) for share in shares],
        )

    def _equipment(self) -> Equipment:
        instance = self._instance
        equipment = Equipment(len(instance.machines), instance.horizon)
        equipment.usual_cost = self.scales.cost
        machines = Machines[int](equipment)
        for machine in instance.machines:
            machines.add(
                machine.ready,
                machine.initial_family,
                machine.transitions,
                instance.costs_on(machine),
            )
        for cumulative in instance.cumulatives:
            equipment.add_cumulative(cumulative.capacity)
        for number, reservoir in enumerate(instance.reservoirs):
            is_limited = reservoir.ceiling < NEVER
            equipment.add_commodity(
                [equipment.add_reservoir(0, reservoir.ceiling)] if is_limited else [],
                is_handed_over=number in instance.handed_over,
            )
        self._firsts, self._modes = [], []
        for interval, own in zip(instance.intervals, self._prepared.modes, strict=True):
            self._firsts.append(len(self._modes))
            for number, o in enumerate(own):
                # The list's order rests on what each interval does to the reservoirs.
                if (o.at_start, o.at_end) == (own[0].at_start, own[0].at_end):
                    self._modes.append(number)
                    mode = equipment.add_mode(
                        o.machine, machines.family(o.machine, interval.family), o.setup, o.ready,
                        o.calendar, o.preemptive, o.least, min(o.most, NEVER) - o.least, o.cost,
                        [(cumulative, amount, 0) for cumulative, amount in o.pulses],
                    )  # fmt: skip
                    if o.hold:
                        equipment.hold_mode(mode, o.hold)
                    if o.batch_size:
                        equipment.load_mode(mode, interval.batch_family, o.batch_size)
                    if o.metered:
                        self._meter(equipment, mode, o.metered)
        self._firsts.append(len(self._modes))
        self._add_rules(equipment, machines)
        return equipment

    def _meter(self, equipment: Equipment, mode: int, metered: Amounts) -> None:
        tariffs = self._instance.tariffs
        equipment.meter_mode(mode, [(tariffs[k], amount, 0, False) for k, amount in metered])

    def _add_rules(self, equipment: Equipment, machines: Machines[int]) -> None:
        weight = self._instance.transition_weight
        for number, machine in enumerate(self._instance.machines):
            if machine.batch_capacity:
                equipment.run_loads(number, machine.batch_capacity)
            if machine.places_transitions:
                pulses = [(cumulative, a, 0.0) for cumulative, a in machine.transition_pulses]
                own = machine.reset
                reset = astuple(replace(own, rate=weight * own.rate)) if own else None
                mode = machines.place_transitions(
                    number, machine.transition_calendar, pulses, reset
                )
                self._meter(equipment, mode, machine.transition_metered)

    def search(self, seed: int) -> LotAnnealing:
        instance, scales, equipment = self._instance, self.scales, self._equipment()
        intervals, modes = instance.intervals, self._prepared.modes
        tables = {
            banned: equipment.add_table(banned) for banned in {r.banned for r in instance.routes}
        }
        decoder = JobDecoder(equipment, scales.span, scales.time_per_cost, instance.size)
        for number, reservoir in enumerate(instance.reservoirs):
            decoder.add_opening_stock(
                number, -reservoir.floor if reservoir.floor > -NEVER else float("inf")
            )
        for index, interval in enumerate(intervals):
            first, due = modes[index][0], NEVER if interval.due is None else interval.due
            changes = [(reservoir, amount, False) for reservoir, amount in first.at_start]
            changes += [(reservoir, amount, True) for reservoir, amount in first.at_end]
            decoder.describe(
                index, self._firsts[index], self._firsts[index + 1],
                (interval.release, due, min(interval.deadline, instance.horizon)),
                (interval.completion, interval.tardiness, interval.earliness, interval.tardy),
                changes,
            )  # fmt: skip
        decoder.add_lags(self._lags)
        for route in instance.routes:
            decoder.add_route(route.first, route.second, tables[route.banned])
        add_delays = cache(equipment.add_delays)
        for source, target, least, extras, _ in instance.routed_arcs:
            decoder.add_routed_lag(source, target, least, add_delays(tuple(extras.items())))
        for source, target, least, most, extras, _ in instance.departure_lags:
            delays = add_delays(tuple(extras.items())) if extras else NONE
            decoder.add_departure_lag(source, target, least, most, delays)
        for move in instance.handovers:
            decoder.add_handover(*move)
        for members, load in zip(self.members, self.loads, strict=True):
            forks: dict[int, int] = {}  # their numbers within the job
            for member in (j for j in members if j in self._arms):
                fork, arm = self._arms[member]
                count = len(instance.forks[fork])
                decoder.set_arm(member, forks.setdefault(fork, len(forks)), arm, count)
            is_optional = not forks and all(intervals[interval].optional for interval in members)
            has_targets = any(intervals[interval].earliness for interval in members)
            decoder.add_job(
                members, intervals[members[0]].family,
                sum(intervals[k].absence_cost for k in members) if is_optional else None,
                round(16 * scales.length) if has_targets else 0,
                NONE if load is None else load.family,
                self.date(members),
            )  # fmt: skip
        only_grows = all(o.cost >= 0 for own in modes for o in own)
        only_grows &= instance.kinds.isdisjoint(_MAY_SAVE) and all(
            interval.absence_cost >= 0 for interval in intervals
        )
        return LotAnnealing(decoder, seed, instance.makespan, instance.max_tardiness, only_grows)

    def schedule(self, placements: Placements, value: float) -> Schedule | None:
        """None if the kernel's floats cannot tell its value, or if it has missed a circle."""
        if abs(value) > _EXACT / 4:
            return None
        size, transitions = self._instance.size, []
        choices, times, departures = [NONE] * size, [0] * 2 * size, [0] * size
        for _, j, mode, start, end, _, departure, first, last in placements:
            choices[j], departures[j] = self._modes[mode], departure
            times[2 * j], times[2 * j + 1] = start, end
            if first < last:
                transitions.append((j, first, last))
        held = departures if Kind.HOLD in self._instance.kinds else ()
        schedule = self._prepared.schedule_of(choices, times, round(value), held, transitions or ())
        # The kernel does not see a direct move whose taker has drawn on the opening level.
        limits = (self._instance.reservoirs[number] for number in self._instance.handed_over)
        is_blind = any(own.floor or own.ceiling for own in limits)
        return None if is_blind and any(circles(self._instance, schedule)) else schedule


def _changes_of(mode: Mode) -> Changes:
    return (*mode.at_start, *mode.at_end)
