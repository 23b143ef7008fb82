"""The linear program that sizes and times a candidate's batches anew, in their present order."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from random import Random
from time import perf_counter

from csched.planning.candidate import AT_ONCE, Batch, CandidatePlan
from csched.planning.changeovers import changeover_spans
from csched.planning.columns import distance, output_terms
from csched.planning.index import PlantIndex
from csched.planning.options import Span, TaskOption, upper
from csched.planning.profiles import ORIGIN, EventTime, LevelChange, keep_within, without_pauses
from csched.planning.refit_lots import During, LotRows, TimedColumns
from csched.planning.refit_prices import charge_prices
from csched.runtime.highs import ONE, Program, Terms, evaluate, scaled

CRUMB = 1e-4  # the least that makes a lot count, and the shortest run at an unlimited rate
_NEVER = math.inf, math.inf
_JUST_BEFORE = 1e-5  # a break, in real time
_STEEP, _NEARLY_IN_TIME = 100, 1e-3


class Refit:
    """The program for one candidate. Each is solved once.

    `loose` leaves the times more freedom, and the amounts less. With `may_drop` batches can go.
    """

    def __init__(
        self, index: PlantIndex, candidate: CandidatePlan, loose: bool, may_drop: bool = False
    ) -> None:
        self.index, self.candidate, self.loose = index, candidate, loose
        self.program = program = Program()
        self.money: Terms = [(ONE, -index.received_worth)]
        self.makespan = EventTime([(program.column(0, index.horizon), 1)], candidate.makespan)
        self._objective = scaled(self.makespan.terms, index.makespan)
        self._most_late: Terms = [(program.column(), 1)] if index.max_tardiness else []
        self._objective += scaled(self._most_late, index.max_tardiness)
        self._breaks: dict[TaskOption | str, list[Span]] = {}  # and of a unit's changeovers
        self.changes: dict[str, list[LevelChange]] = defaultdict(list)
        self.sized = {batch: self._add_batch(batch, may_drop) for batch in candidate.batches}
        self.delivered = {name: self._add_delivery(name) for name in candidate.deliveries}
        self.stops = {name: self._add_maintenance(name) for name in candidate.maintenance}
        for material, arrivals in index.receipts.items():
            for _, time, amount in arrivals:
                at = ORIGIN.plus(time)
                self.changes[material].append(LevelChange(1, [(ONE, amount)], amount, at, at))
        self._changeovers = {
            batch: self._add_changeover(batch, span)
            for batch, span in changeover_spans(index, candidate).items()
            if span is not None
        }
        self._keep_sequences()
        self.money += charge_prices(index, program, self.sized, self._changeovers, loose)
        for name in index.peaks:
            self._keep_capacity(name)
        for stock in index.limited:
            changes = [change for material in stock.holds for change in self.changes[material]]
            room = stock.low - stock.initial, stock.high - stock.initial
            keep_within(program, changes, *room, loose)
        self._lots = LotRows(index, candidate, program, self.sized, self.delivered)
        for name in index.plant.vessels:
            stops = self._maintenance_of(name)
            self.money += self._lots.keep_vessel(name, stops, self.makespan, loose)
        for name in candidate.deliveries if index.earliness else ():
            self._charge_earliness(name)
        self._objective += scaled(self.money, index.cost)

    def _moment(self, now: float, low: float, high: float) -> EventTime:
        column = self.program.column(max(low, 0), min(high, self.index.horizon))
        return EventTime([(column, 1)], now)

    def _times(self, batch: Batch) -> tuple[EventTime, EventTime, Terms]:
        """The start, the end and the time worked. Both stay between the breaks where they are."""
        option = batch.option
        if option not in self._breaks:
            self._breaks[option] = [(-1, 0), *option.breaks(self.makespan.now), _NEVER]
        breaks = self._breaks[option]
        first = bisect_right(breaks, batch.start + AT_ONCE, key=lambda pause: pause[0]) - 1
        last = first
        while option.pauses and breaks[last + 1][0] < batch.end - AT_ONCE:
            last += 1
        margin = _JUST_BEFORE if self.index.real_time else self.index.tick
        start = self._moment(batch.start, breaks[first][1], breaks[first + 1][0] - margin)
        paused = sum(high - low for low, high in breaks[first + 1 : last + 1])
        if last > first and batch.end < breaks[last][1] - AT_ONCE:
            end, reach = self._moment(batch.end, *breaks[last]), [(ONE, breaks[last][1])]
        else:
            end = self._moment(batch.end, breaks[last][1], breaks[last + 1][0])
            reach = end.terms
        return start, end, [*reach, *scaled(start.terms, -1), (ONE, -paused)]

    def _add_batch(self, batch: Batch, may_drop: bool) -> TimedColumns:
        program, option, index = self.program, batch.option, self.index
        kept = program.binary() if may_drop else ONE
        most = option.most if option.most < math.inf else max(index.plenty, batch.amount)
        amount = program.column(0 if may_drop else option.least, most)
        if may_drop:
            program.between([(amount, 1)], [(kept, 1)], option.least, most)
        start, end, worked = self._times(batch)
        pace = 0.0
        if option.rate:
            shortest = max(option.duration[0], CRUMB * (option.rate[1] == math.inf))
            program.row(worked, shortest, option.duration[1])
            program.between([(amount, 1)], worked, *option.rate)
            rate = batch.amount / max(batch.worked, AT_ONCE)
            pace = min(max(rate, option.rate[0]), option.rate[1]) / (batch.amount or 1)
        else:
            program.equal(worked, [(ONE, option.duration[0]), (amount, option.per_amount)])
        program.at_most(end.terms, self.makespan.terms)
        outputs = output_terms(program, option, amount)
        leaves = end
        if batch.held or index.gains_by_holding(option):
            leaves = self._moment(batch.leaves, 0, math.inf)
            program.row([*leaves.terms, *scaled(end.terms, -1)], 0, option.hold)
        breaks = self._breaks[option] if option.pauses else ()
        pauses = [span for span in breaks if batch.start + AT_ONCE < span[0] < batch.end - AT_ONCE]
        times = start, end, leaves, worked, pauses, pace
        sized = TimedColumns(option, most, kept, amount, outputs, *times)
        self.money += sized.net_cost(index)
        for material in option.task.inputs:
            size, during = batch.takes(material), sized.uses_during
            taken = LevelChange(-1, sized.takes(material), size, *during, pace * size)
            self.changes[material] += without_pauses(program, taken, pauses)
        for material, made in sized.outputs.items():
            size, during = batch.outputs[material], sized.makes_during(material)
            given = LevelChange(1, made, size, *during, pace * size)
            self.changes[material] += without_pauses(program, given, pauses)
            if during[1] is not end:
                program.row(during[1].terms, high=index.horizon)
        return sized

    def _add_delivery(self, name: str) -> LevelChange:
        order, (now, size) = self.index.plant.orders[name], self.candidate.deliveries[name]
        time = self._moment(now, float(order.release), upper(order.deadline))
        amount = self.program.column(float(order.amount), upper(order.max_amount))
        self.program.at_most(time.terms, self.makespan.terms)
        self.money.append((amount, self.index.delivery_cost(name)))
        if order.due is not None and self.index.minds_lateness:
            index, late = self.index, self.program.column()
            self.program.at_most(time.terms, [(late, 1), (ONE, float(order.due))])
            # A count is no line, so an order that is in time is only held there by a steep one.
            steep = _STEEP * index.tardy_count * (now <= order.due + _NEARLY_IN_TIME)
            self._objective.append((late, (index.tardiness + steep) * float(order.weight)))
            if self._most_late:
                self.program.at_most([(late, 1)], self._most_late)
        change = LevelChange(-1, [(amount, 1)], size, time, time)
        self.changes[order.material].append(change)
        return change

    def _add_maintenance(self, name: str) -> During:
        stop = self.index.plant.maintenance[name]
        latest = self.index.latest(stop.window[1]) - float(stop.duration)
        opens, now = float(stop.window[0]), self.candidate.maintenance[name]
        start = self._moment(now, opens, latest + 1e-12)
        return start, start.plus(float(stop.duration))

    def _add_changeover(self, batch: Batch, span: Span) -> During:
        """It stays between the breaks where it is."""
        unit, length = batch.option.unit or "", span[1] - span[0]
        if unit not in self._breaks:
            until = max(self.makespan.now, span[1])
            self._breaks[unit] = [(-1, 0), *self.index.changeover_breaks(unit, until), _NEVER]
        breaks = self._breaks[unit]
        last = bisect_right(breaks, span[0] + AT_ONCE, key=lambda pause: pause[0]) - 1
        start = self._moment(span[0], breaks[last][1], breaks[last + 1][0] - length + 1e-12)
        return start, start.plus(length)

    def _keep_cleanings(self, name: str, batches: list[Batch]) -> None:
        """Those that it has are enough by count."""
        cleaning, (_, time) = (
            self.index.plant.units[name].cleaning,
            self.index.campaign_so_far(name),
        )
        if cleaning is None or cleaning.every_time is None:
            return
        since = None if time is None else ORIGIN.plus(time)
        for batch in batches:
            start, end = self._changeovers.get(batch, (ORIGIN, ORIGIN))
            if since is None or end.now - start.now > cleaning.duration - AT_ONCE:
                since = self.sized[batch].start
            self.program.at_most(
                self.sized[batch].end.terms, since.plus(float(cleaning.every_time)).terms
            )

    def _keep_sequences(self) -> None:
        index, program = self.index, self.program
        by_unit: dict[str | None, list[Batch]] = defaultdict(list)
        for batch in sorted(self.sized, key=lambda batch: (batch.start, batch.end, batch.held)):
            by_unit[batch.option.unit].append(batch)
        for name, unit in index.plant.units.items():
            free, family = ORIGIN.plus(float(unit.ready)), unit.last_family
            for batch in by_unit[name]:
                sized, gap = (
                    self.sized[batch],
                    index.changeover(name, family, batch.option.task.family),
                )
                if placed := self._changeovers.get(batch):
                    program.at_most(free.terms, placed[0].terms)
                    free, gap = placed[1], 0
                if gap == math.inf:
                    program.row([], low=1)  # this order of the batches is forbidden
                else:
                    program.at_most(free.plus(gap + batch.option.setup).terms, sized.start.terms)
                free, family = sized.leaves, sized.option.task.family
            self._keep_cleanings(name, by_unit[name])
            if spans := self._maintenance_of(name):
                spans += [(self.sized[b].start, self.sized[b].leaves) for b in by_unit[name]]
                spans.sort(key=lambda span: span[0].now + span[1].now)
                for before, after in pairwise(spans):
                    program.at_most(before[1].terms, after[0].terms)

    def _maintenance_of(self, place: str) -> list[During]:
        stops = self.index.plant.maintenance
        return [s for n, s in self.stops.items() if stops[n].unit == place and stops[n].duration]

    def _keep_capacity(self, name: str) -> None:
        changes: list[LevelChange] = []
        is_released = self.index.plant.resources[name].released_in_breaks
        for batch, sized in self.sized.items():
            fixed, rate = (option := batch.option).use_of(name)
            if (fixed or rate) and (option.rate or option.per_amount or option.shortest):
                amount, size = [(ONE, fixed), (sized.amount, rate)], fixed + rate * batch.amount
                pauses = sized.pauses if is_released else ()
                edges = [sized.start, *(ORIGIN.plus(time) for span in pauses for time in span)]
                if edges[-1].now < batch.end + AT_ONCE:
                    edges.append(sized.end)
                else:
                    edges.pop()  # it ends in its last pause
                changes += (
                    LevelChange(k % 2 or -1, amount, size, at, at) for k, at in enumerate(edges)
                )
        for batch, span in self._changeovers.items():
            uses = self.index.placing[batch.option.unit or ""].changeover_uses
            for sign, at in zip((-1, 1), span, strict=True) if name in uses else ():
                changes.append(
                    LevelChange(sign, [(ONE, float(uses[name]))], float(uses[name]), at, at)
                )
        level = 0.0
        for time, capacity in self.index.capacity_steps(name, self.makespan.now) if changes else ():
            moment, size = ORIGIN.plus(time), abs(capacity - level)
            if time > self.makespan.now:
                for change in changes:
                    self.program.at_most(change.end.terms, moment.terms)
                break
            sign, level = 1 if capacity > level else -1, capacity
            changes.append(LevelChange(sign, [(ONE, size)], size, moment, moment))
        keep_within(self.program, changes, 0, math.inf, self.loose)

    def _charge_earliness(self, name: str) -> None:
        order, time = self.index.plant.orders[name], self.delivered[name].start
        if order.due is None:
            return
        lots: Iterator[LevelChange] = (c for c in self.changes[order.material] if c.sign > 0)
        if order.material in self.index.pegged:
            lots = self._lots.arrivals_for(name)
        lots = (lot for lot in lots if lot.start.now <= time.now + AT_ONCE)
        last = max(lots, key=lambda lot: (lot.end.now, lot.size), default=None)
        early = self.program.column()
        self._objective.append((early, self.index.earliness * float(order.weight)))
        for made in (ORIGIN,) if last is None else (last.end, time):
            self.program.at_most([(ONE, float(order.due))], [(early, 1), *made.terms])
        if last is not None:
            self.program.row(last.amount, low=CRUMB)
            self.program.at_most(last.start.terms, time.terms)

    def _preference(self, rng: Random | None) -> Terms:
        """Among equals: everything early and no surplus; or sizes that chance picks."""
        moments = [sized.end for sized in self.sized.values()]
        moments += [sized.leaves for sized in self.sized.values() if sized.leaves is not sized.end]
        moments += [start for start, _ in self._changeovers.values()]
        moments += [change.start for change in self.delivered.values()]
        moments += [start for start, _ in self.stops.values()]
        terms = [term for moment in moments for term in moment.terms]
        for sized in self.sized.values():
            pull = 0.01 if rng is None else rng.uniform(-0.3, 1)
            terms.append((sized.amount, pull / sized.most if sized.most else 0))
        return terms

    def _best(self, aim: Terms, tie_break: Terms, seconds: float) -> CandidatePlan | None:
        program, until = self.program, perf_counter() + seconds
        values = program.minimise(aim, seconds).values
        if values is None:
            return None
        program.row(aim, high=evaluate(aim, values))
        return self._read(program.minimise(tie_break, until - perf_counter()).values or values)

    def solve(self, seconds: float, rng: Random | None = None) -> CandidatePlan | None:
        return self._best(self._objective, self._preference(rng), seconds)

    def nearest(
        self, targets: Mapping[Batch, tuple[float, float]], weight: float, seconds: float
    ) -> CandidatePlan | None:
        """Draws batches to a (start, amount). With no weight, only as far as costs nothing."""
        away: Terms = []
        for batch, (start, amount) in targets.items():
            sized = self.sized[batch]
            away += distance(self.program, sized.start.terms, start, 1)
            away += distance(self.program, [(sized.amount, 1)], amount, 0.01 / (amount or 1))
        tie_break = [*away, *scaled(self._preference(None), 1e-4)]
        return self._best([*self._objective, *scaled(away, weight)], tie_break, seconds)

    def fewest_batches(self, value: float, seconds: float) -> CandidatePlan | None:
        """With `may_drop`: as few as reach the value."""
        self.program.row(self._objective, high=value + 1e-9 * abs(value))
        kept = [(sized.count, 1.0) for sized in self.sized.values()]
        values = self.program.minimise(kept, seconds).values
        if values is None:
            return None
        candidate = self._read(values)
        columns = dict(zip(candidate.batches, self.sized.values(), strict=True))
        return candidate.keeping(lambda batch: values[columns[batch].count] > 0.5)

    def _read(self, values: list[float]) -> CandidatePlan:
        def when(moment: EventTime) -> float:
            return evaluate(moment.terms, values)

        delivered, batches = self.delivered.items(), {}
        for batch, sized in self.sized.items():
            batches[batch] = new = sized.read(values, when(sized.start), when(sized.end))
            if (placed := self._changeovers.get(batch)) or sized.leaves is not sized.end:
                span = (when(placed[0]), when(placed[1])) if placed else None
                held = max(0, when(sized.leaves) - new.end)
                batches[batch] = replace(new, held=held, changeover=span)
        return CandidatePlan(
            self.candidate.batches,
            {name: (when(c.start), evaluate(c.amount, values)) for name, c in delivered},
            {name: when(start) for name, (start, _) in self.stops.items()},
            self._lots.read(values),
        ).with_batches(batches)
