"""A relaxation over real time: each rule need only hold on average over each bucket of time.

What holds at every moment holds on average. A change at the share f of a bucket adds 1 - f of
itself to that bucket's average level, and all of itself to later ones. Stocks, the use of units and
the use of resources are all such levels, so it remains to state each real batch as a mixture of
finitely many columns that has exactly its effect on every average.

Draw a batch as the point (start, end). The lines at which one of its changes crosses into another
bucket cut the possible points into cells. Within a cell the effect is linear while the amount
stays the same, so each batch is a mixture of two on the cell's edges. Along an edge the effect is
a parabola, since it has amount times time. That lies in the triangle of its ends and the point
where their tangents meet. These three are the columns. A run is a sum of batches of no length.

No duration is rounded, so coarse buckets lose little. The columns of each option add up to its
count and amount in `Balances`, which has the costs.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from csched.planning.balances import Balances, BatchGroup
from csched.planning.columns import output_terms
from csched.planning.leads import Leads
from csched.planning.options import Span, TaskOption, outside_breaks, upper
from csched.runtime.highs import ONE, Terms, scaled

_NEAR_FIT = 1e-5  # a time, by which the checker lets a batch overlap its limits
_CRUMB = 1e-7  # a share that is rounding
_LEEWAY = 1e-5  # of a level's largest change, so that no rounding can make the program infeasible


class _Shape(NamedTuple):
    """A column. What goes with its amount happens at `takes` and at `gives`."""

    start: float
    end: float
    amount: float
    takes: float
    gives: float
    batches: float = 1  # 0 for what a batch with no largest size may add to its amount


def _corner(start: float, end: float, amount: float) -> _Shape:
    return _Shape(start, end, amount, start, end)


def _along(corners: list[_Shape]) -> Iterator[_Shape]:
    """The corners of edges in a row, and where the tangents of each edge meet."""
    yield from corners
    for a, b in pairwise(corners):
        if a.amount != b.amount:
            total = a.amount + b.amount
            yield _Shape(
                (a.start + b.start) / 2, (a.end + b.end) / 2, total / 2,
                (a.amount * b.start + b.amount * a.start) / total,
                (a.amount * b.end + b.amount * a.end) / total,
            )  # fmt: skip


def _within(times: Sequence[float], low: float, high: float) -> list[float]:
    """Both limits, and the sorted times between them."""
    if low >= high:
        return [high] if low <= high + _NEAR_FIT else []
    return [low, *times[bisect_right(times, low) : bisect_left(times, high)], high]


def _shapes(
    option: TaskOption, starts: Sequence[float], ends: Sequence[float], window: Span
) -> Iterator[_Shape]:
    """For the batches in one window. Their cells are cut at these starts and ends."""
    (low, high), shortest, longest = window, option.shortest, option.time_for(option.most)

    def sized(start: float, end: float) -> _Shape:
        is_least = end - start < shortest + _CRUMB * (min(longest, high - low) - shortest) + 1e-12
        amount = option.least if is_least else min(option.amount_in(end - start), option.most)
        return _corner(start, end, amount)

    if not option.per_amount:
        cuts = sorted({*starts, *(end - shortest for end in ends)})
        for start in _within(cuts, low, high - shortest):
            yield (least := _corner(start, start + shortest, option.least))
            is_open = option.most == math.inf
            yield (
                least._replace(amount=1, batches=0)
                if is_open
                else least._replace(amount=option.most)
            )
        return
    for start in _within(starts, low, high - shortest):
        own = _within(ends, start + shortest, min(start + longest, high))
        yield from _along([sized(start, end) for end in own])
    for end in _within(ends, low + shortest, high):
        own = _within(starts, max(end - longest, low), end - shortest)
        yield from _along([sized(start, end) for start in own])


def _overlap(spans: Iterable[Span], low: float, high: float) -> float:
    return sum(max(0, min(end, high) - max(start, low)) for start, end in spans)


class _Level:
    """The changes of one level, each shared between the points on both sides of its time."""

    def __init__(self, points: Sequence[float]) -> None:
        self._points = points
        self.changes: list[Terms] = [[] for _ in points]
        self.largest = 0.0

    def add(self, time: float, terms: Terms, factor: float = 1) -> None:
        if not factor:
            return
        points, self.largest = self._points, max(self.largest, abs(factor))
        k = min(max(bisect_right(points, time), 1), len(points) - 1)
        late = (time - points[k - 1]) / (points[k] - points[k - 1])
        late = 0 if late < _CRUMB else 1 if late > 1 - _CRUMB else late
        for point, share in ((k - 1, 1 - late), (k, late)):
            if share:
                self.changes[point] += scaled(terms, factor * share)


class Buckets:
    """Adds itself to balances that have a group for every option that can run.

    The `points` lie between the buckets, from 0 to a time by which every batch has ended and every
    order is delivered. No batch starts before its head. `lateness` is what the orders' dates add to
    the objective. A batch that pauses or is held is taken to leave when its work would be done, so
    its outputs come early and their upper limits are left out.
    """

    def __init__(self, balances: Balances, heads: Leads, points: Sequence[float]) -> None:
        self._index, self._program, self._points = balances.index, balances.program, points
        index, plant = self._index, self._index.plant
        self._stocks = {name: _Level(points) for name in plant.materials}
        self._units = {name: _Level(points) for name in plant.units}
        self._resources = {name: _Level(points) for name in index.peaks}
        self._early: set[str] = set()  # materials that may be given before their time
        # Runs share the open hours that they have in common: by unit, calendars, hours and bucket.
        self._worked: dict[tuple[str, tuple[int, ...], float, float], Terms] = defaultdict(list)
        self.lateness: Terms = []
        self._most_late = self._program.column()
        self.lateness.append((self._most_late, index.max_tardiness))
        for group in balances.groups:
            add = self._add_runs if group.option.rate else self._add_batches
            add(group, heads[group.option])
        for (_, _, hours, _), worked in self._worked.items():
            self._program.row(worked, high=hours + _NEAR_FIT)
        for name in plant.orders:
            self._add_order(name, balances.filled[name], balances.delivered[name])
        for name, arrivals in index.receipts.items():
            for arrival in (arrival for arrival in arrivals if arrival.time <= points[-1]):
                self._stocks[name].add(arrival.time, [(ONE, 1)], arrival.amount)
        for stock in index.limited:
            high = stock.high if self._early.isdisjoint(stock.holds) else math.inf
            levels = [self._stocks[name] for name in stock.holds]
            self._keep(levels, [(stock.low - stock.initial, high - stock.initial)] * len(points))
        for level in self._units.values():
            self._keep([level], [(-math.inf, 1)] * len(points))
        for name, level in self._resources.items():
            self._keep([level], [(-math.inf, mean) for mean in self._capacities(name)])

    def _keep(self, parts: list[_Level], limits: Iterable[Span]) -> None:
        """The sum of the parts, which starts at 0. After the last point it is exact."""
        before: Terms = []
        leeway = _LEEWAY * max(part.largest for part in parts)
        for k, (low, high) in enumerate(limits):
            level: Terms = [(self._program.column(low - leeway, high + leeway), 1)]
            self._program.equal(level, [*before, *(t for part in parts for t in part.changes[k])])
            before = level

    def _capacities(self, name: str) -> Iterator[float]:
        span, steps = self._points[-1], []
        for step in self._index.capacity_steps(name, span):
            if step[0] > span:
                break
            steps.append(step)
        stretches = [(a, b, level) for (a, level), (b, _) in pairwise([*steps, (span, 0)])]
        for low, high in pairwise(self._points):
            parts = (level * max(0, min(b, high) - max(a, low)) for a, b, level in stretches)
            yield sum(parts) / (high - low)

    def _windows(self, option: TaskOption, head: float) -> list[Span]:
        span = self._points[-1]
        if not option.rate and (option.pauses or option.shortest <= _NEAR_FIT):
            return [(head, span)]
        return list(outside_breaks(option.breaks(span), head, span))

    def _add_batches(self, group: BatchGroup, head: float) -> None:
        program, option, points = self._program, group.option, self._points
        delays = {n: float(o.after) for n, o in option.task.outputs.items() if o.after is not None}
        shifts = {0, option.setup, *(-delay for delay in delays.values())}
        starts = sorted({point + shift for point in points for shift in shifts})
        if option.pauses or option.hold:
            self._early.update(option.task.outputs)
        self._early.update(name for name, delay in delays.items() if delay > option.shortest)
        windows = self._windows(option, head)
        shapes = (s for window in windows for s in _shapes(option, starts, points, window))
        counts: Terms = []
        amounts: Terms = []
        made: dict[str, Terms] = {name: [] for name in option.task.outputs}
        for shape in dict.fromkeys(shapes):
            column = program.column()
            count: Terms = [(column, 1)]
            counts += scaled(count, shape.batches)
            amounts += scaled(count, shape.amount)
            self._occupy(option, shape, count)
            for name, share in option.task.inputs.items():
                self._stocks[name].add(shape.takes, count, -shape.amount * float(share))
            for name, terms in (
                output_terms(program, option, column).items() if shape.amount else ()
            ):
                time = shape.takes + delays[name] if name in delays else shape.gives
                self._stocks[name].add(time, terms, shape.amount)
                made[name] += scaled(terms, shape.amount)
        program.equal(counts, [(group.count, 1)])
        self._link(group, amounts, made)

    def _link(self, group: BatchGroup, amounts: Terms, made: dict[str, Terms]) -> None:
        self._program.equal(amounts, [(group.amount, 1)])
        for name, terms in made.items() if group.option.task.has_free_shares else ():
            self._program.equal(terms, group.outputs[name])

    def _occupy(self, option: TaskOption, shape: _Shape, count: Terms) -> None:
        if option.unit is not None:
            self._units[option.unit].add(shape.start - option.setup, count, shape.batches)
            self._units[option.unit].add(shape.end, count, -shape.batches)
        for name, level in self._resources.items():
            if not (option.pauses and self._index.plant.resources[name].released_in_breaks):
                fixed, rate = option.use_of(name)
                level.add(shape.start, count, fixed * shape.batches)
                level.add(shape.end, count, -fixed * shape.batches)
                level.add(shape.takes, count, rate * shape.amount)
                level.add(shape.gives, count, -rate * shape.amount)

    def _add_runs(self, group: BatchGroup, head: float) -> None:
        """What flows within a bucket is a mixture of flows at its two ends."""
        program, option = self._program, group.option
        assert option.rate is not None
        windows, shifts = self._windows(option, head), self._windows(option, 0)
        amounts: Terms = []
        made: dict[str, Terms] = {name: [] for name in option.task.outputs}
        for low, high in pairwise(self._points):
            hours = _overlap(windows, low, high)
            if not hours and option.rate[1] < math.inf:
                continue
            worked: Terms = [(program.column(0, hours if option.unit else math.inf), 1)]
            if option.unit and option.calendars:
                calendars = tuple(map(id, option.calendars))
                self._worked[option.unit, calendars, _overlap(shifts, low, high), low] += worked
            flows = {low: program.column(), high: program.column()}
            program.at_most([(flow, 1) for flow in flows.values()], worked, option.rate[1])
            used = [(self._units[option.unit], 1.0)] if option.unit else []
            used += ((level, option.use_of(name)[0]) for name, level in self._resources.items())
            for level, use in used:
                level.add(low, worked, use / (high - low))
                level.add(high, worked, -use / (high - low))
            for time, flow in flows.items():
                amounts.append((flow, 1))
                for name, share in option.task.inputs.items():
                    self._stocks[name].add(time, [(flow, -float(share))])
                for name, terms in output_terms(program, option, flow).items():
                    self._stocks[name].add(time, terms)
                    made[name] += terms
        self._link(group, amounts, made)

    def _add_order(self, name: str, filled: int, delivered: int) -> None:
        """Its lateness is linear between its columns, since its due date has one."""
        index, program, order = self._index, self._program, self._index.plant.orders[name]
        due, last = upper(order.due), min(upper(order.deadline), self._points[-1])
        times = sorted({*self._points, due})
        counts: Terms = []
        amounts: Terms = []
        late: Terms = []
        for time in _within(times, max(0, float(order.release)), last):
            count, amount = program.column(), program.column()
            program.between(
                [(amount, 1)], [(count, 1)], float(order.amount), upper(order.max_amount)
            )
            counts.append((count, 1))
            amounts.append((amount, 1))
            late.append((count, max(0, time - due)))
            self._stocks[order.material].add(time, [(amount, -1)])
        program.equal(counts, [(filled, 1)])
        program.equal(amounts, [(delivered, 1)])
        program.at_most(late, [(self._most_late, 1)])
        self.lateness += scaled(late, index.tardiness * float(order.weight))
