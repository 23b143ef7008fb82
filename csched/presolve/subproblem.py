"""A stretch of a whole or partial schedule as a small instance of its own.

The *members* are to be placed, or to be placed anew. What lies before them stays. What starts after
them, the *tail*, keeps its shape and moves as one with an anchor, so time that the members save is
saved at the end. Only the intervals that can meet a member are part of the subproblem.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from csched.ir.instance import Instance
from csched.ir.kinds import ON_TICKS, Kind
from csched.ir.records import NEVER, NONE, Arc, Interval, Machine, Mode, Reservoir, Schedule
from csched.ir.value import largest_value, routed_extras, schedule_value
from csched.presolve.pooling import routed_intervals

_ORIGIN, _ANCHOR = 0, 1  # a subproblem's first intervals
MOST_MEMBERS = 400
# Forks and routed arcs only among placed members, which keep their arm and their machine.
SERVES = ON_TICKS | {Kind.FORK, Kind.ROUTED_ARC, Kind.TARDY_TERM}
_INSTANT = Mode()

Placement = tuple[int, int, int]  # mode, start and end


def applies_to(instance: Instance) -> bool:
    """A subproblem is cut by time, which does not order zero-length intervals on a machine."""
    with_gaps = {index for index, machine in enumerate(instance.machines) if machine.transitions}
    modes = [mode for interval in instance.intervals for mode in interval.modes]
    with_gaps |= {mode.machine for mode in modes if mode.setup}
    worst = largest_value(instance) + instance.size * instance.horizon
    return (
        instance.kinds <= SERVES
        and worst * 4 * MOST_MEMBERS < 2**59
        and not any(mode.machine in with_gaps and not mode.least for mode in modes)
    )


class ScheduleArrays:
    """A schedule in arrays, so that cutting a subproblem runs no Python over the other intervals.

    In a partial one, an interval that is not placed yet has no mode. `arcs` are those to keep.
    """

    def __init__(self, instance: Instance, schedule: Schedule, arcs: Sequence[Arc]) -> None:
        self.instance = instance
        intervals = instance.intervals
        self.choices = list(schedule.choices)
        self.times = np.array(schedule.times, dtype=np.int64)
        self.value = schedule.value
        self.modes = {j: intervals[j].modes[c] for j, c in enumerate(self.choices) if c != NONE}
        self.running = np.array(list(self.modes), dtype=np.int64)
        self.machines = np.full(len(intervals), NONE)
        self.releases = np.zeros(len(intervals), dtype=np.int64)
        for interval, mode in self.modes.items():
            self._note(interval, mode)
        extras = routed_extras(instance, self.choices)
        arcs = [*arcs, *((arc.source, arc.target, arc.least + extra) for arc, extra in extras)]
        self.arcs = np.array(arcs, dtype=np.int64).reshape(-1, 3)
        changes = [
            (reservoir, 2 * interval + at_end, amount)
            for interval, mode in self.modes.items()
            for at_end, amounts in enumerate((mode.at_start, mode.at_end))
            for reservoir, amount in amounts
        ]
        self.changes = np.array(changes, dtype=np.int64).reshape(-1, 3)
        self.twin_of = {j: number for number, group in enumerate(instance.twins) for j in group}
        self.routed = routed_intervals(instance)
        self.order = self._sorted()  # the running intervals by start

    @cached_property
    def pull(self) -> np.ndarray:
        """By interval, the most that ending a tick sooner gains."""
        table = self.instance.interval_table
        return np.asarray(np.add(table["completion"], table["tardiness"], dtype=np.int64))

    @cached_property
    def can_shift(self) -> bool:
        """Whether a tail that moves earlier as one stays valid, and gets no worse."""
        return (
            self.instance.regular
            and all(r.capacity.lowest == r.capacity.highest for r in self.instance.cumulatives)
            and not any(mode.calendar for mode in self.modes.values())
        )

    def _note(self, interval: int, mode: Mode) -> None:
        self.machines[interval] = mode.machine
        self.releases[interval] = max(self.instance.intervals[interval].release, mode.ready)

    def _sorted(self) -> np.ndarray:
        starts, ends = self.times[2 * self.running], self.times[2 * self.running + 1]
        return np.asarray(self.running[np.lexsort((self.running, ends, starts))])

    def adopt(self, schedule: Schedule, changed: list[int]) -> None:
        """Only the `changed` intervals may have another mode."""
        self.choices, self.value = list(schedule.choices), schedule.value
        self.times = np.array(schedule.times, dtype=np.int64)
        for interval in changed:
            mode = self.instance.intervals[interval].modes[self.choices[interval]]
            if mode.calendar:
                self.can_shift = False
            self.modes[interval] = mode
            self._note(interval, mode)
        self.order = self._sorted()


class Subproblem:
    """The `instance` of some members amid a schedule, and the way back from its solutions.

    Its intervals are the origin, the anchor if the members are placed, the members, and then their
    neighbours. If the members are placed, `start` is their present schedule in it.
    """

    def __init__(
        self,
        whole: ScheduleArrays,
        members: list[int],
        opening: int,
        *,
        spare: Collection[int] = (),
        loose: Collection[int] | None = None,
        compact: bool = False,
    ) -> None:
        """The members start no sooner than `opening`. They are consecutive by start, or unplaced.

        Those that are `spare` may be left out at no cost. Those that are not `loose` keep their
        mode and their order on the machine. With `compact` earlier ends count too, after the
        objective.
        """
        self._whole, self.members, self._opening = whole, members, opening
        instance, order = whole.instance, whole.order
        self._is_placed = bool(members) and members[0] in whole.modes
        first = int(np.argmax(order == members[0])) if self._is_placed else len(order)
        self._before, self._tail = order[:first], order[first + len(members) :]
        ends = whole.times[2 * np.array(members, dtype=np.int64) + 1]
        self._closing = int(ends.max()) if self._is_placed else NEVER
        self._lead = max((cumulative.lead for cumulative in instance.cumulatives), default=0)
        self._weight = weight = 2 * len(members) if compact else 1
        self._machines = self._machines_after_the_past()
        self._intervals: list[Interval] = []
        self._arcs: list[Arc] = []
        self._choices: list[list[int]] = []  # by member: the modes that it keeps
        self.start = Schedule([], [], 0)
        self._add(Interval(modes=[_INSTANT], deadline=0), 0, 0, 0)
        if self._is_placed:
            self._add_anchor()
        self._numbers = {
            j: self._add_member(j, j in spare, loose is None or j in loose, compact)
            for j in members
        }
        twins = self._order_twins(spare)
        self._keep_order([] if loose is None else [j for j in members if j not in loose])
        self._add_neighbours()
        self._add_lags()
        self.instance = Instance.of(
            instance.ticks,
            self._intervals,
            arcs=self._arcs,
            machines=self._machines,
            cumulatives=instance.cumulatives,
            reservoirs=self._reservoirs_after_the_past(),
            twins=twins,
            horizon=instance.horizon,
            makespan=0 if len(self._tail) else weight * instance.makespan,
            max_tardiness=weight * instance.max_tardiness,
            transition_weight=weight * instance.transition_weight,
        )
        if self._is_placed:
            self.start.value = schedule_value(self.instance, self.start)

    def _machines_after_the_past(self) -> list[Machine]:
        whole, machines = self._whole, list(self._whole.instance.machines)
        backwards = self._before[::-1]
        used, places = np.unique(whole.machines[backwards], return_index=True)
        for machine, last in zip(used.tolist(), backwards[places].tolist(), strict=True):
            if machine != NONE:
                end, family = int(whole.times[2 * last + 1]), whole.instance.intervals[last].family
                machines[machine] = replace(machines[machine], ready=end, initial_family=family)
        return machines

    def _reservoirs_after_the_past(self) -> list[Reservoir]:
        reservoirs, changes = self._whole.instance.reservoirs, self._whole.changes
        past = changes[self._whole.times[changes[:, 1]] < self._opening - self._lead]
        levels = np.zeros(len(reservoirs), dtype=np.int64)
        np.add.at(levels, past[:, 0], past[:, 2])
        return list(map(Reservoir.after, reservoirs, levels.tolist()))

    def _on_machine(self, mode: Mode) -> Mode:
        """The mode, ready when its machine is here."""
        if mode.machine == NONE:
            return mode
        return replace(mode, ready=self._machines[mode.machine].ready + mode.setup)

    def _add(self, interval: Interval, choice: int, start: int, end: int) -> int:
        self._intervals.append(interval)
        self.start.choices.append(choice)
        self.start.times += (start, end)
        return len(self._intervals) - 1

    def _add_anchor(self) -> None:
        whole, closing, tail = self._whole, self._closing, self._tail
        anchor = Interval(modes=[_INSTANT], release=closing, deadline=closing)
        if len(tail) and whole.can_shift:
            room = whole.times[2 * tail] - np.maximum(whole.releases[tail], self._opening)
            settled = int(whole.times[2 * self._before + 1].max(initial=0))
            anchor.release = min(closing, max(closing - int(room.min()), settled))
            rate = whole.instance.makespan + whole.instance.max_tardiness
            anchor.completion = self._weight * (rate + int(whole.pull[tail].sum()))
        self._add(anchor, 0, closing, closing)

    def _add_member(self, index: int, is_spare: bool, is_loose: bool, compact: bool) -> int:
        whole, weight = self._whole, self._weight
        interval, now = whole.instance.intervals[index], whole.modes.get(index)
        release = max(interval.release, self._opening)
        deadline = min(interval.deadline, self._closing) if len(self._tail) else interval.deadline
        choices, modes = [], []
        for choice, mode in enumerate(interval.modes):
            # Other reservoir changes or another route would reach beyond the subproblem.
            alike = now is None or (mode.at_start == now.at_start and mode.at_end == now.at_end)
            if mode is now or (is_loose and alike and index not in whole.routed):
                mode = self._on_machine(mode)
                if max(release, mode.ready) + mode.least <= deadline:
                    choices.append(choice)
                    modes.append(replace(mode, cost=weight * mode.cost) if mode.cost else mode)
        member = replace(interval, name="", modes=modes, release=release, deadline=deadline)
        member.arm = NONE
        member.optional = now is None and (is_spare or interval.optional)
        member.absence_cost = weight * interval.absence_cost if now is None and not is_spare else 0
        member.completion = weight * interval.completion + compact
        member.tardiness = weight * interval.tardiness
        member.tardy = weight * interval.tardy
        member.earliness = weight * interval.earliness
        self._choices.append(choices)
        choice = NONE if now is None else choices.index(whole.choices[index])
        number = self._add(member, choice, *whole.times[2 * index : 2 * index + 2].tolist())
        if len(self._tail):
            self._arcs.append((2 * number + 1, 2 * _ANCHOR, 0))
        return number

    def _order_twins(self, spare: Collection[int]) -> list[list[int]]:
        """Placed twins keep their order. Returns the groups that are still interchangeable."""
        groups: dict[int, list[int]] = {}
        for interval in self.members:
            if interval in self._whole.twin_of:
                groups.setdefault(self._whole.twin_of[interval], []).append(interval)
        twins = []
        for group in groups.values():
            if self._is_placed:
                chain = [self._numbers[j] for j in group]
                machines = {mode.machine for n in chain for mode in self._intervals[n].modes}
                in_turn = len(machines) == 1 and NONE not in machines
                self._arcs += [(2 * a + in_turn, 2 * b, 0) for a, b in pairwise(chain)]
                continue
            due = [self._numbers[j] for j in sorted(group) if j not in spare]
            extra = [self._numbers[j] for j in sorted(group) if j in spare]
            twins += [part for part in (due, extra) if len(part) > 1]
            if due and extra:
                self._arcs.append((2 * due[-1], 2 * extra[0], 0))
        return twins

    def _keep_order(self, kept: list[int]) -> None:
        chains: dict[int, list[int]] = {}
        for interval in kept:
            if (machine := self._whole.modes[interval].machine) != NONE:
                chains.setdefault(machine, []).append(self._numbers[interval])
        for chain in chains.values():
            self._arcs += [(2 * a + 1, 2 * b, 0) for a, b in pairwise(chain)]

    def _add_neighbours(self) -> None:
        """Each keeps its length, and does only what it does while a member can be affected."""
        whole, tail = self._whole, self._tail
        since, until = self._opening - self._lead, self._closing + self._lead
        reaching = self._before[whole.times[2 * self._before + 1] >= since]
        near = int(np.searchsorted(whole.times[2 * tail], until, side="right"))
        machines, places = np.unique(whole.machines[tail[near:]], return_index=True)
        next_on_machine = tail[near:][places[machines != NONE]]
        neighbours = np.concatenate([reaching, tail[:near], next_on_machine]).tolist()
        for place, index in enumerate(neighbours):
            start, end = whole.times[2 * index : 2 * index + 2].tolist()
            now, room = whole.modes[index], 0
            mode = Mode(
                least=end - start,
                most=end - start,
                pulses=now.pulses if start <= until else (),
                at_start=now.at_start if since <= start <= until else (),
                at_end=now.at_end if end <= until else (),
            )
            if place >= len(reaching):
                mode.machine, mode.setup = now.machine, now.setup
                room = self._closing - self._intervals[_ANCHOR].release
            family = whole.instance.intervals[index].family
            interval = Interval("", family, [self._on_machine(mode)], start - room, end)
            event = 2 * self._add(interval, 0, start, end)
            if room:
                lag = start - self._closing
                self._arcs += ((2 * _ANCHOR, event, lag), (event, 2 * _ANCHOR, -lag))

    def _add_lags(self) -> None:
        """A placed event outside is the origin or the anchor, plus a constant."""
        whole, members = self._whole, np.array(self.members, dtype=np.int64)
        stand_in, offset = np.full(len(whole.times), NONE), whole.times.copy()
        for side in (0, 1):
            stand_in[2 * self._before + side] = 2 * _ORIGIN
            stand_in[2 * self._tail + side] = 2 * _ANCHOR
            offset[2 * self._tail + side] -= self._closing
            stand_in[2 * members + side] = [2 * n + side for n in self._numbers.values()]
            offset[2 * members + side] = 0
        firsts, seconds = stand_in[whole.arcs[:, :2]].T
        is_open = (firsts != seconds) | (not self._is_placed and firsts != 2 * _ORIGIN)
        sources, targets, leasts = whole.arcs[is_open & (firsts != NONE) & (seconds != NONE)].T
        leasts = leasts + offset[sources] - offset[targets]
        strongest: dict[tuple[int, int], int] = {}
        for source, target, least in zip(
            stand_in[sources].tolist(), stand_in[targets].tolist(), leasts.tolist(), strict=True
        ):
            if least > strongest.get((source, target), -NEVER):
                strongest[source, target] = least
        self._arcs += [(*pair, least) for pair, least in strongest.items()]

    def placements(self, solution: Schedule) -> dict[int, Placement]:
        """By member, where a solution has it, in the whole instance's terms."""
        found = {}
        for (interval, number), choices in zip(self._numbers.items(), self._choices, strict=True):
            choice = solution.choices[number]
            start, end = solution.times[2 * number : 2 * number + 2]
            found[interval] = NONE if choice == NONE else choices[choice], start, end
        return found

    def merged(self, solution: Schedule) -> Schedule:
        """The whole schedule, whose members were placed, with a solution in it."""
        whole, instance = self._whole, self._whole.instance
        times, choices = whole.times.copy(), list(whole.choices)
        for side in (0, 1):
            times[2 * self._tail + side] += solution.times[2 * _ANCHOR] - self._closing
        for j, placement in self.placements(solution).items():
            choices[j], times[2 * j], times[2 * j + 1] = placement
        schedule = Schedule(choices, times.tolist(), 0)
        if instance.makespan_alone:
            schedule.value = instance.makespan * int(times[2 * whole.running + 1].max())
        else:
            schedule.value = schedule_value(instance, schedule)
        return schedule
