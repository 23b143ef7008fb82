"""A stretch of a schedule as a small instance of its own.

The *members* are consecutive by start, and may move. What started before them stays. What starts
after them, the *tail*, keeps its shape and moves as one with an anchor, so time that the members
save is saved at the end. Only the jobs that can meet a member are part of the piece.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise

import numpy as np

from csched.encoding.instance import NEVER, NONE, Instance, Job, Option, Schedule, Stock, Unit
from csched.encoding.value import schedule_value

_ORIGIN, _ANCHOR, _MEMBERS = 0, 1, 2  # the piece's first jobs
MOST_MEMBERS = 400
INSTANT = Option(0, NONE, 0, 0, 0, 0, (), (), (), (), None, False)


def applies_to(instance: Instance) -> bool:
    """A piece is cut by time, which does not tell the order of zero-length jobs on a unit."""
    with_gaps = {index for index, unit in enumerate(instance.units) if unit.changeovers}
    options = [option for job in instance.jobs for option in job.options]
    with_gaps |= {option.unit for option in options if option.setup}
    rates = sum(job.completion + job.tardiness + job.earliness + 1 for job in instance.jobs)
    rates += (
        instance.makespan + instance.max_tardiness + instance.changeover_time * len(instance.jobs)
    )
    worst = rates * instance.horizon + sum(abs(option.cost) for option in options)
    return worst * 4 * MOST_MEMBERS < 2**59 and not any(
        option.unit in with_gaps and not option.least for option in options
    )


def on_unit(option: Option, instance: Instance) -> Option:
    """The option, released when its unit is ready in this instance."""
    if option.unit == NONE:
        return option
    return replace(option, release=instance.units[option.unit].ready + option.setup)


def as_it_ran(option: Option, start: int, end: int, since: int, until: int) -> Option:
    """Of that length, without its unit, and with what it does from `since` to `until` only."""
    return replace(
        INSTANT,
        least=end - start,
        most=end - start,
        uses=option.uses if start <= until else (),
        at_start=option.at_start if since <= start <= until else (),
        at_end=option.at_end if end <= until else (),
    )


class Layout:
    """A schedule in arrays, so that cutting a piece runs no Python over the other jobs."""

    def __init__(self, instance: Instance, schedule: Schedule) -> None:
        self.instance = instance
        jobs = instance.jobs
        self.choices = list(schedule.choices)
        self.times = np.array(schedule.times, dtype=np.int64)
        self.value = schedule.value
        self.options = {j: jobs[j].options[c] for j, c in enumerate(self.choices) if c != NONE}
        self.running = np.array(list(self.options), dtype=np.int64)
        self.units = np.full(len(jobs), NONE)
        self.releases = np.zeros(len(jobs), dtype=np.int64)
        for job, option in self.options.items():
            self._note(job, option)
        arcs = np.array(instance.arcs[: instance.stated_arcs], dtype=np.int64).reshape(-1, 3)
        self.arcs = arcs[np.isin(arcs[:, :2] >> 1, self.running).all(axis=1)]
        changes = [
            (stock, 2 * job + at_end, amount)
            for job, option in self.options.items()
            for at_end, amounts in enumerate((option.at_start, option.at_end))
            for stock, amount in amounts
        ]
        self.changes = np.array(changes, dtype=np.int64).reshape(-1, 3)
        self.twin_of = {job: number for number, group in enumerate(instance.twins) for job in group}
        self.routed = {job for route in instance.routes for job in route[:2]}
        self.pull = np.array([job.completion + job.tardiness for job in jobs], dtype=np.int64)
        self.can_shift = (
            instance.regular
            and all(r.capacity.lowest == r.capacity.highest for r in instance.resources)
            and not any(option.calendar for option in self.options.values())
        )
        self.order = self._sorted()

    def _note(self, job: int, option: Option) -> None:
        self.units[job] = option.unit
        self.releases[job] = max(self.instance.jobs[job].release, option.release)

    def _sorted(self) -> np.ndarray:
        starts, ends = self.times[2 * self.running], self.times[2 * self.running + 1]
        return np.asarray(self.running[np.lexsort((self.running, ends, starts))])

    def adopt(self, schedule: Schedule, changed: list[int]) -> None:
        """Only the `changed` jobs may have another option."""
        self.choices, self.value = list(schedule.choices), schedule.value
        self.times = np.array(schedule.times, dtype=np.int64)
        for job in changed:
            self.options[job] = self.instance.jobs[job].options[self.choices[job]]
            self._note(job, self.options[job])
        self.order = self._sorted()


class Piece:
    def __init__(
        self, layout: Layout, first: int, last: int, loose: Collection[int] | None, compact: bool
    ) -> None:
        """Members that are not `loose` keep their option and their order on the unit.

        With `compact`, earlier ends count too, after the objective.
        """
        self._layout, whole, times = layout, layout.instance, layout.times
        self.members: list[int] = layout.order[first:last].tolist()
        self._before, self._tail = layout.order[:first], layout.order[last:]
        self._opening = int(times[2 * self.members[0]]) if first else 0
        self._closing = int(times[2 * layout.order[first:last] + 1].max())
        self._lead = max((resource.lead for resource in whole.resources), default=0)
        self._weight = 2 * len(self.members) if compact else 1
        self._choices: list[list[int]] = []
        self.instance = Instance(
            whole.ticks, [], [], self._units(), whole.resources, self._stocks()
        )
        self.instance.horizon = whole.horizon
        self.instance.changeover_time = self._weight * whole.changeover_time
        self.instance.max_tardiness = self._weight * whole.max_tardiness
        self.instance.makespan = 0 if len(self._tail) else self._weight * whole.makespan
        self.start = Schedule([], [], 0)
        self._add_anchors()
        for job in self.members:
            self._add_member(job, loose is None or job in loose, compact)
        self._add_order(loose)
        self._add_neighbours()
        self._add_lags()
        self.start.value = schedule_value(self.instance, self.start)

    def _units(self) -> list[Unit]:
        layout, units = self._layout, list(self._layout.instance.units)
        backwards = self._before[::-1]
        for unit, place in zip(*np.unique(layout.units[backwards], return_index=True), strict=True):
            if unit != NONE:
                job = int(backwards[place])
                ready, family = int(layout.times[2 * job + 1]), layout.instance.jobs[job].family
                units[unit] = replace(units[unit], ready=ready, last_family=family)
        return units

    def _stocks(self) -> list[Stock]:
        stocks, changes = self._layout.instance.stocks, self._layout.changes
        past = changes[self._layout.times[changes[:, 1]] < self._opening - self._lead]
        levels = np.zeros(len(stocks), dtype=np.int64)
        np.add.at(levels, past[:, 0], past[:, 2])
        return [stock.after(level) for stock, level in zip(stocks, levels.tolist(), strict=True)]

    def _add(self, job: Job, choice: int, start: int, end: int) -> int:
        self.instance.jobs.append(job)
        self.start.choices.append(choice)
        self.start.times += (start, end)
        return len(self.instance.jobs) - 1

    def _add_anchors(self) -> None:
        layout, closing, tail = self._layout, self._closing, self._tail
        self._add(Job("", NONE, [INSTANT], 0, 0, None, False), 0, 0, 0)
        anchor = Job("", NONE, [INSTANT], closing, closing, None, False)
        if len(tail) and layout.can_shift:
            room = layout.times[2 * tail] - np.maximum(layout.releases[tail], self._opening)
            settled = int(layout.times[2 * self._before + 1].max(initial=0))
            anchor.release = min(closing, max(closing - int(room.min()), settled))
            whole = layout.instance
            pull = whole.makespan + whole.max_tardiness + int(layout.pull[tail].sum())
            anchor.completion = self._weight * pull
        self._add(anchor, 0, closing, closing)

    def _add_member(self, index: int, loose: bool, compact: bool) -> None:
        layout, weight = self._layout, self._weight
        job, now = layout.instance.jobs[index], layout.options[index]
        release = max(job.release, self._opening)
        deadline = min(job.deadline, self._closing) if len(self._tail) else job.deadline
        choices, options = [], []
        for choice, option in enumerate(job.options):
            # Other stock changes or another route would reach beyond the piece.
            alike = option.at_start == now.at_start and option.at_end == now.at_end
            if option is now or (loose and alike and index not in layout.routed):
                option = on_unit(option, self.instance)
                if max(release, option.release) + option.least <= deadline:
                    choices.append(choice)
                    options.append(
                        replace(option, cost=weight * option.cost) if option.cost else option
                    )
        member = Job("", job.family, options, release, deadline, job.due, False)
        member.completion = weight * job.completion + compact
        member.tardiness, member.earliness = weight * job.tardiness, weight * job.earliness
        self._choices.append(choices)
        start, end = layout.times[2 * index : 2 * index + 2].tolist()
        number = self._add(member, choices.index(layout.choices[index]), start, end)
        if len(self._tail):
            self.instance.arcs.append((2 * number + 1, 2 * _ANCHOR, 0))

    def _add_order(self, loose: Collection[int] | None) -> None:
        layout = self._layout
        twins: dict[int, list[int]] = {}
        kept: dict[int, list[int]] = {}
        for number, job in enumerate(self.members, start=_MEMBERS):
            if job in layout.twin_of:
                twins.setdefault(layout.twin_of[job], []).append(number)
            if loose is not None and job not in loose and layout.options[job].unit != NONE:
                kept.setdefault(layout.options[job].unit, []).append(number)
        for chain in twins.values():
            units = {o.unit for number in chain for o in self.instance.jobs[number].options}
            in_turn = len(units) == 1 and NONE not in units
            self.instance.arcs += [(2 * a + in_turn, 2 * b, 0) for a, b in pairwise(chain)]
        for chain in kept.values():
            self.instance.arcs += [(2 * a + 1, 2 * b, 0) for a, b in pairwise(chain)]

    def _add_neighbours(self) -> None:
        layout, tail = self._layout, self._tail
        since, until = self._opening - self._lead, self._closing + self._lead
        reaching = self._before[layout.times[2 * self._before + 1] >= since]
        near = int(np.searchsorted(layout.times[2 * tail], until, side="right"))
        units, places = np.unique(layout.units[tail[near:]], return_index=True)
        next_on_unit = tail[near:][places[units != NONE]]
        for number, index in enumerate(
            np.concatenate([reaching, tail[:near], next_on_unit]).tolist()
        ):
            start, end = layout.times[2 * index : 2 * index + 2].tolist()
            now, in_tail = layout.options[index], number >= len(reaching)
            option = as_it_ran(now, start, end, since, until)
            if in_tail:
                option.unit, option.setup = now.unit, now.setup
            room = self._closing - self.instance.jobs[_ANCHOR].release if in_tail else 0
            family = layout.instance.jobs[index].family
            job = Job("", family, [on_unit(option, self.instance)], start - room, end, None, False)
            event = 2 * self._add(job, 0, start, end)
            if room:
                lag = start - self._closing
                self.instance.arcs += ((2 * _ANCHOR, event, lag), (event, 2 * _ANCHOR, -lag))

    def _add_lags(self) -> None:
        """An event outside is the origin or the anchor, plus a constant."""
        layout, members = self._layout, np.array(self.members)
        stand_in = np.full(len(layout.times), 2 * _ORIGIN)
        offset = layout.times.copy()
        for side in (0, 1):
            stand_in[2 * self._tail + side] = 2 * _ANCHOR
            offset[2 * self._tail + side] -= self._closing
            stand_in[2 * members + side] = 2 * (_MEMBERS + np.arange(len(members))) + side
            offset[2 * members + side] = 0
        sources, targets, leasts = layout.arcs.T
        crossing = np.flatnonzero(stand_in[sources] != stand_in[targets])
        sources, targets = sources[crossing], targets[crossing]
        leasts = leasts[crossing] + offset[sources] - offset[targets]
        strongest: dict[tuple[int, int], int] = {}
        for source, target, least in zip(
            stand_in[sources].tolist(), stand_in[targets].tolist(), leasts.tolist(), strict=True
        ):
            if least > strongest.get((source, target), -NEVER):
                strongest[source, target] = least
        self.instance.arcs += [(*pair, least) for pair, least in strongest.items()]

    def merged(self, solution: Schedule) -> Schedule:
        """The whole schedule with the piece's solution in it."""
        layout = self._layout
        times, choices = layout.times.copy(), list(layout.choices)
        for side in (0, 1):
            times[2 * self._tail + side] += solution.times[2 * _ANCHOR] - self._closing
        for number, job in enumerate(self.members, start=_MEMBERS):
            times[2 * job : 2 * job + 2] = solution.times[2 * number : 2 * number + 2]
            choices[job] = self._choices[number - _MEMBERS][solution.choices[number]]
        schedule = Schedule(choices, times.tolist(), 0)
        whole = layout.instance
        if whole.makespan_alone:
            schedule.value = whole.makespan * int(times[2 * layout.running + 1].max())
        else:
            schedule.value = schedule_value(whole, schedule)
        return schedule
