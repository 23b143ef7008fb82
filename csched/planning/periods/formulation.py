"""The program over periods. A run that goes on through several is one run in each.

Levels are linear within a period, so they are kept at its ends alone. Orders may fall short, at a
penalty. Lot rules, cleaning, the crews of changeovers, prices and the costs of stocks are left to
the refit and the checker.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import groupby, pairwise, product

from csched.planning.candidate import AT_ONCE, EMPTY, CandidatePlan
from csched.planning.columns import BatchColumns, output_terms
from csched.planning.index import PlantIndex
from csched.planning.options import upper
from csched.planning.periods.layout import Epochs, Period
from csched.planning.tanks import StockLimits
from csched.runtime.highs import ONE, Program, Terms, evaluate, scaled, summed

Place = str | None  # a unit or a vessel; None stands for the orders and for tasks with no unit


@dataclass(frozen=True, slots=True)
class _Delivery:
    position: int
    chosen: int  # columns
    amount: int


class PeriodFormulation:
    """`free` has, by period, the places whose decisions are open. The rest stay as they are."""

    def __init__(
        self,
        index: PlantIndex,
        epochs: Epochs,
        periods: list[Period],
        free: Mapping[Period, Container[Place]],
        penalty: float,
    ) -> None:
        self._index, self._epochs, self._periods = index, epochs, periods
        self._free = [free.get(period, ()) for period in periods]
        self.program = program = Program()
        self._span = epochs.dates[-1]
        self._makespan, self._most_late = program.column(), program.column()
        self.objective: Terms = [(ONE, -index.cost * index.received_worth)]
        self.objective += (self._makespan, index.makespan), (self._most_late, index.max_tardiness)
        self._times = self._add_times()
        self._runs = [list(self._add_runs(k)) for k in range(len(periods))]
        self.shortage: Terms = []  # in whole orders
        self._deliveries = {name: self._add_order(name) for name in index.plant.orders}
        self.objective += scaled(self.shortage, penalty)
        self._tenants = [self._add_tenants(k) for k in range(len(periods))]
        for k in range(len(periods)):
            self._keep_period(k)
        for name in index.plant.units:
            self._keep_changeovers(name)
        for stock in index.limited:
            self._keep_stock(stock)

    def _add_times(self) -> list[int]:
        """Between the periods."""
        program, dates, times = self.program, self._epochs.dates, [self.program.column(0, 0)]
        for epoch, own in groupby(self._periods, key=lambda period: period.epoch):
            times += (program.column(dates[epoch], dates[epoch + 1]) for _ in own)
            if epoch + 1 < len(self._epochs):
                program.lows[times[-1]] = dates[epoch + 1]
        for before, after in pairwise(times):
            program.at_most([(before, 1)], [(after, 1)])
        return times

    def _length(self, k: int) -> Terms:
        return [(self._times[k + 1], 1), (self._times[k], -1)]

    def _longest(self, k: int) -> float:
        return self.program.highs[self._times[k + 1]] - self.program.lows[self._times[k]]

    def _only_if(self, chosen: Terms, left: Terms, right: Terms) -> None:
        """left <= right, both times, where the binaries add up to 1."""
        self.program.at_most([*left, *scaled(chosen, self._span)], [*right, (ONE, self._span)])

    def _add_runs(self, k: int) -> Iterator[BatchColumns]:
        index, program, period = self._index, self.program, self._periods[k]
        for option in index.options:
            is_free = option.unit in self._free[k] and self._epochs.may_run(option, period.epoch)
            if not (is_free or option in period.running) or option.rate is None:
                continue
            most = min(option.most, option.rate[1] * self._longest(k))
            most = most if most < math.inf else index.plenty
            count, amount = program.binary() if is_free else ONE, program.column(0, most)
            if is_free:
                program.at_most([(amount, 1)], [(count, 1)], most)
            if option.rate[0]:
                self._only_if([(count, 1)], self._length(k), [(amount, 1 / option.rate[0])])
            if option.duration[0]:
                program.at_most([(count, option.duration[0])], self._length(k))
            if option.duration[1] < self._span:
                self._only_if([(count, 1)], self._length(k), [(ONE, option.duration[1])])
            if option.least:
                program.at_most([(count, option.least)], [(amount, 1)])
            run = BatchColumns(option, most, count, amount, output_terms(program, option, amount))
            self.objective += scaled(run.net_cost(index), index.cost)
            yield run

    def _keep_period(self, k: int) -> None:
        index, program, runs = self._index, self.program, self._runs[k]
        places: dict[object, list[BatchColumns]] = defaultdict(list)
        for run in runs:
            places[run.option.unit or run.option].append(run)
        for own in places.values():
            work = [(run.amount, run.option.time_for(1)) for run in own]
            program.at_most(work, self._length(k))
            if len(own) > 1:
                program.row(summed(run.count for run in own), high=1)
            if index.makespan:
                ends = [(self._times[k + 1], 1.0)], [(self._makespan, 1.0)]
                self._only_if(summed(run.count for run in own), *ends)
        for name in index.peaks:
            uses = [(run, *run.option.use_of(name)) for run in runs]
            load = [t for run, a, b in uses for t in ((run.count, a), (run.amount, b)) if t[1]]
            program.row(load, high=self._epochs.capacity(name, self._periods[k].epoch))

    def _keep_changeovers(self, name: str) -> None:
        """Between each two periods in which the unit may run, if it runs in none between."""
        index, program, unit = self._index, self.program, self._index.plant.units[name]
        own = [[run for run in runs if run.option.unit == name] for runs in self._runs]
        # (when it is free, its family, a sum that is 1 if it has been idle since)
        earlier: list[tuple[Terms, str | None, Terms]] = [
            ([(ONE, float(unit.ready))], unit.last_family, [(ONE, 1)])
        ]
        for k, runs in enumerate(own):
            charge = program.column() if runs and name in index.sequenced else None
            self.objective += [] if charge is None else [(charge, 1)]
            for (free, family, idle), run in product(earlier, runs):
                both = [*idle, (run.count, 1), (ONE, -1)]
                after = run.option.task.family
                gap = index.changeover(name, family, after) + run.option.setup
                if gap == math.inf:
                    program.row(both, high=0)
                    continue
                if gap or (unit.ready and free[0][0] == ONE):
                    is_first = free[0][0] == ONE
                    wait = scaled(both, gap + evaluate(free, [1]) if is_first else gap)
                    program.at_most([*([] if is_first else free), *wait], [(self._times[k], 1)])
                if charge is not None and (cost := index.changeover_cost(name, family, after)):
                    program.at_most(scaled(both, cost), [(charge, 1)])
            busy = [(run.count, -1.0) for run in runs]
            is_busy = any(run.count == ONE for run in runs)
            earlier = [] if is_busy else [(a, b, [*idle, *busy]) for a, b, idle in earlier]
            for family in dict.fromkeys(run.option.task.family for run in runs):
                counts = summed(run.count for run in runs if run.option.task.family == family)
                earlier.append(([(self._times[k + 1], 1)], family, counts))

    def _can_wait(self, name: str) -> bool:
        """Whether nothing is lost if it is delivered last."""
        index, order = self._index, self._index.plant.orders[name]
        is_capped = any(s.high < math.inf for s in index.limited if order.material in s.holds)
        is_dated = upper(order.deadline) < self._span or (
            index.minds_lateness and order.due is not None
        )
        return not (is_capped or is_dated or index.makespan or order.skip_cost is not None)

    def _add_order(self, name: str) -> list[_Delivery]:
        index, program, order = self._index, self.program, self._index.plant.orders[name]
        ends = [program.highs[time] for time in self._times[1:]]
        positions = [
            k
            for k, period in enumerate(self._periods)
            if name in period.delivered or (None in self._free[k] and ends[k] >= order.release)
        ]
        positions = [len(ends) - 1] if self._can_wait(name) else positions
        is_open = len(positions) > 1 or order.skip_cost is not None
        least, most = float(order.amount), min(upper(order.max_amount), index.plenty)
        short, late, is_late = program.column(0, 1), program.column(), program.column(0, 0)
        if index.tardy_count and order.due is not None:
            is_late = program.binary()
            program.at_most([(late, 1)], [(is_late, self._span + abs(float(order.due)))])
        program.at_most([(late, 1)], [(self._most_late, 1)])
        choices = []
        for k in positions:
            choices.append(_Delivery(k, program.binary() if is_open else ONE, program.column()))
            chosen, time = [(choices[-1].chosen, 1.0)], [(self._times[k + 1], 1.0)]
            program.at_most([(choices[-1].amount, 1)], chosen, most)
            self._only_if(chosen, time, [(self._makespan, 1)])
            program.at_most(scaled(chosen, float(order.release)), time)
            if order.deadline is not None:
                self._only_if(chosen, time, [(ONE, float(order.deadline))])
            if order.due is not None and index.minds_lateness:
                self._only_if(chosen, time, [(late, 1), (ONE, float(order.due))])
        filled, amounts = summed(c.chosen for c in choices), summed(c.amount for c in choices)
        program.row(filled, order.skip_cost is None, 1)
        program.at_most(scaled(filled, least), [*amounts, (short, least)])
        self.shortage.append((short, 1))
        weights = [(late, index.tardiness), (is_late, index.tardy_count)]
        self.objective += scaled(weights, float(order.weight))
        self.objective += scaled(amounts, index.cost * index.delivery_cost(name))
        unfilled = [(ONE, 1), *scaled(filled, -1)]
        self.objective += scaled(unfilled, index.cost * float(order.skip_cost or 0))
        return choices

    def _add_tenants(self, k: int) -> dict[tuple[str, str], int]:
        """By vessel and material, a column that is 1 where the one may hold the other."""
        period = self._periods[k]
        found: dict[tuple[str, str], int] = {}
        for name, vessel in self._index.plant.vessels.items():
            if not self._epochs.is_open(name, period.epoch):
                continue
            if len(vessel.holds) > 1 and name in self._free[k]:
                own = {(name, material): self.program.binary() for material in vessel.holds}
                self.program.row(summed(own.values()), high=1)
                found |= own
            elif tenant := period.tenants.get(name, vessel.holds[0] * (len(vessel.holds) == 1)):
                found[name, tenant] = ONE
        return found

    def _room(self, material: str, k: int) -> Terms:
        """In the vessels that it has both before and after the end of a period."""
        room: Terms = []
        for name in self._index.vessels_of[material]:
            sides = [own.get((name, material)) for own in self._tenants[max(k, 0) : k + 2]]
            if None not in sides:
                room.append((self.program.column(0, 1), self._index.capacity(name)))
                for side in filter(None, sides):
                    self.program.at_most([(room[-1][0], 1)], [(side, 1)])
        return [(column, min(size, self._index.plenty)) for column, size in room]

    def _keep_stock(self, stock: StockLimits) -> None:
        index, program, orders = self._index, self.program, self._index.plant.orders
        jumps: dict[int, Terms] = defaultdict(list)  # at the end of each period
        for name, choices in self._deliveries.items():
            for choice in choices if orders[name].material in stock.holds else ():
                jumps[choice.position].append((choice.amount, -1))
        for arrival in (arrival for name in stock.holds for arrival in index.receipts[name]):
            dates = self._epochs.dates
            earlier = sum(dates[period.epoch] < arrival.time for period in self._periods)
            jumps[earlier - 1].append((ONE, arrival.amount * (arrival.time < self._span)))
        is_housed = stock is index.stocks[stock.holds[0]] and index.vessels_of[stock.holds[0]]
        level: Terms = [(ONE, stock.initial)]
        for k, runs in enumerate([[], *self._runs], -1):
            flows: Terms = []
            for run, name in product(runs, stock.holds):
                flows += run.outputs.get(name, ())
                flows += scaled(run.takes(name), -1) if name in run.option.task.inputs else ()
            room = self._room(stock.holds[0], k) if is_housed else None
            for changes in (flows, jumps[k]):
                if changes:
                    before, level = level, [(program.column(stock.low, stock.high), 1.0)]
                    program.equal(level, [*before, *changes])
                if room is not None:
                    program.at_most(level, room)

    def periods(self, values: list[float]) -> list[Period]:
        """As decided, without what serves nothing."""
        found: list[Period] = []
        for k, period in enumerate(self._periods):
            running = frozenset(run.option for run in self._runs[k] if values[run.amount] > 1e-6)
            tenants = {v: m for (v, m), column in self._tenants[k].items() if values[column] > 0.5}
            delivered = frozenset(
                name
                for name, choices in self._deliveries.items()
                if any(c.position == k and values[c.chosen] > 0.5 for c in choices)
            )
            new, last = Period(period.epoch, running, tenants, delivered), found and found[-1]
            is_nothing = not running and evaluate(self._length(k), values) < AT_ONCE
            if last and last.epoch == new.epoch and is_nothing:
                found[-1] = replace(last, delivered=last.delivered | delivered)
            elif last and last.may_grow_into(new):
                found[-1] = new
            else:
                found.append(new)
        return found

    def candidate(self, values: list[float]) -> CandidatePlan:
        """It has no pegs."""
        batches = [
            run.read(values, values[self._times[k]], values[self._times[k + 1]])
            for k, runs in enumerate(self._runs)
            for run in runs
            if values[run.amount] > 100 * EMPTY
        ]
        deliveries = {
            name: (values[self._times[choice.position + 1]], values[choice.amount])
            for name, choices in self._deliveries.items()
            for choice in choices
            if values[choice.chosen] > 0.5
        }
        return CandidatePlan(batches, deliveries, dict(self._epochs.stops))
