"""A problem as a list of lots: the activities that lags tie together are placed together."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Callable, Sequence
from statistics import fmean

from csched._core.lots.annealing import LotAnnealing
from csched._core.lots.equipment import Equipment
from csched._core.lots.jobs import JobDecoder
from csched.encoding.instance import NEVER, NONE, Arc, Option, Schedule
from csched.search.heuristics.firing import Changes
from csched.search.heuristics.lot_search import Placements, Scales
from csched.search.heuristics.lot_units import NotServedError, Units
from csched.search.heuristics.shop import Workshop
from csched.search.heuristics.structure import strong_components, successors_of, weak_components

_LARGEST_LOT = 40  # a larger connected set is placed one cycle of lags at a time
_EXACT = 2**52  # up to which floats count as integers do
_LARGEST_STOCK = 10**11  # beyond it, the kernel's allowance for noise is a whole unit


class JobLots:
    """`more_lags` narrow the problem further. Raises `NotServedError`."""

    def __init__(self, workshop: Workshop, more_lags: Sequence[Arc] = ()) -> None:
        self._workshop = workshop
        self._instance = instance = workshop.instance
        self._lags = [*instance.arcs[: instance.stated_arcs], *more_lags]
        self._ensure_served()
        self.members = self._connected_sets()  # by lot, in the order of their placing
        owners = {job: lot for lot, members in enumerate(self.members) for job in members}
        before: list[set[int]] = [set() for _ in self.members]
        for source, target, _ in self._lags:
            before[owners[target >> 1]].add(owners[source >> 1])
        self.waits_for = [frozenset(lots - {lot}) for lot, lots in enumerate(before)]
        self._firsts: list[int] = []  # by job, its first option in the kernel
        self._options: list[int] = []  # for each of those, its place among the job's
        self.scales = self._scales()

    def _ensure_served(self) -> None:
        instance = self._instance
        if self._workshop.priorities is None or not all(self._workshop.options):
            raise NotServedError("activities that cannot all run")
        if any(not stock.floor <= 0 <= stock.ceiling for stock in instance.stocks):
            raise NotServedError("an opening stock outside its limits")
        firsts = [own[0] for own in self._workshop.options] if instance.stocks else []
        if any(amount < 0 for option in firsts for _, amount in option.at_end):
            raise NotServedError("a stock that falls at an end")
        if sum(abs(a) for o in firsts for _, a in (*o.at_start, *o.at_end)) > _LARGEST_STOCK:
            raise NotServedError("amounts this fine")
        if instance.horizon > _EXACT:
            raise NotServedError("times this long")

    def _connected_sets(self) -> list[list[int]]:
        workshop, routes = self._workshop, self._instance.routes
        successors = successors_of(len(workshop.options), self._lags)
        ranks = strong_components(successors)
        for first, second, _ in routes:
            successors[first].append(second)
            successors[second].append(first)
        cycles = strong_components(successors) if routes else ranks
        assert workshop.priorities is not None
        earliest = workshop.priorities.earliest
        connected: dict[int, list[int]] = defaultdict(list)
        for job, label in enumerate(weak_components(successors)):
            connected[label].append(job)
        lots: dict[tuple[int, int], list[int]] = defaultdict(list)
        for label, jobs in connected.items():
            for job in sorted(jobs, key=lambda job: (ranks[job], earliest[2 * job])):
                lots[label, cycles[job] if len(jobs) > _LARGEST_LOT else 0].append(job)
        return list(lots.values())

    def changes(self, lot: int) -> Changes:
        options = (self._workshop.options[job][0] for job in self.members[lot])
        return tuple(change for option in options for change in _changes_of(option))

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

    def _scales(self) -> Scales:
        instance, options = self._instance, self._workshop.options
        weights = [
            w for job in instance.jobs if (w := job.completion + job.tardiness + job.earliness)
        ]
        length = fmean([own[0].least + own[0].setup for own in options]) or 1
        changeovers = [
            max(unit.changeovers.values()) for unit in instance.units if unit.changeovers
        ]
        cost = fmean([abs(own[0].cost) for own in options])
        calendars = {o.unit: o.calendar for own in options for o in own if o.calendar}
        span = round(min(length * len(options), instance.horizon)) + 1
        shares = [
            calendars[k].worked(span) / span if k in calendars else 1
            for k in range(len(instance.units))
        ]
        return Scales(
            time=instance.makespan + instance.max_tardiness + fmean(weights or [0]),
            cost=cost + instance.changeover_time * fmean(changeovers or [0]) / 2,
            length=length,
            span=span,
            makespan=instance.makespan,
            open_shares=[max(share, 0.05) for share in shares],
        )

    def _equipment(self) -> Equipment:
        instance = self._instance
        equipment = Equipment(len(instance.units), instance.horizon)
        units = Units[int](equipment)
        for unit in instance.units:
            units.add(unit.ready, unit.last_family, unit.changeovers)
        for resource in instance.resources:
            equipment.add_resource(resource.capacity)
        for stock in instance.stocks:
            is_limited = stock.ceiling < NEVER
            equipment.add_material(
                [equipment.add_reservoir(0, stock.ceiling)] if is_limited else []
            )
        self._firsts, self._options = [], []
        for job, own in zip(instance.jobs, self._workshop.options, strict=True):
            self._firsts.append(len(self._options))
            for number, o in enumerate(own):
                # The list's order rests on what each job does to the stocks.
                if (o.at_start, o.at_end) == (own[0].at_start, own[0].at_end):
                    self._options.append(number)
                    equipment.add_option(
                        o.unit, units.family(o.unit, job.family), o.setup, o.release, o.calendar,
                        o.interruptible, o.least, min(o.most, NEVER) - o.least, o.cost,
                        [(resource, amount, 0) for resource, amount in o.uses],
                    )  # fmt: skip
        self._firsts.append(len(self._options))
        return equipment

    def search(self, seed: int) -> LotAnnealing:
        instance, scales, equipment = self._instance, self.scales, self._equipment()
        jobs, options = instance.jobs, self._workshop.options
        tables = {
            banned: equipment.add_table(banned) for banned in {r.banned for r in instance.routes}
        }
        decoder = JobDecoder(
            equipment, scales.span, scales.time_per_cost, instance.changeover_time, len(jobs)
        )
        for number, stock in enumerate(instance.stocks):
            decoder.add_opening_stock(
                number, -stock.floor if stock.floor > -NEVER else float("inf")
            )
        for index, job in enumerate(jobs):
            first, due = options[index][0], NEVER if job.due is None else job.due
            changes = [(stock, amount, False) for stock, amount in first.at_start]
            changes += [(stock, amount, True) for stock, amount in first.at_end]
            decoder.describe(
                index, self._firsts[index], self._firsts[index + 1],
                (job.release, due, min(job.deadline, instance.horizon)),
                (job.completion, job.tardiness, job.earliness), changes,
            )  # fmt: skip
        decoder.add_lags(self._lags)
        for route in instance.routes:
            decoder.add_route(route.first, route.second, tables[route.banned])
        for members in self.members:
            is_optional = all(jobs[job].optional for job in members)
            has_targets = any(jobs[job].earliness for job in members)
            decoder.add_job(
                members, jobs[members[0]].family,
                sum(jobs[job].skip_cost for job in members) if is_optional else None,
                round(16 * scales.length) if has_targets else 0,
            )  # fmt: skip
        only_grows = all(o.cost >= 0 for own in options for o in own)
        only_grows &= not instance.changeover_time and all(job.skip_cost >= 0 for job in jobs)
        return LotAnnealing(decoder, seed, instance.makespan, instance.max_tardiness, only_grows)

    def schedule(self, placements: Placements, value: float) -> Schedule | None:
        """None if the kernel's floats cannot tell its value."""
        if abs(value) > _EXACT / 4:
            return None
        choices, times = [NONE] * len(self._instance.jobs), [0] * 2 * len(self._instance.jobs)
        for _, job, option, start, end, _ in placements:
            choices[job], times[2 * job], times[2 * job + 1] = self._options[option], start, end
        return self._workshop.schedule_of(choices, times, round(value))


def _changes_of(option: Option) -> Changes:
    return (*option.at_start, *option.at_end)
