"""A candidate's batches as a problem, and that problem's schedule as a candidate again."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Any

from csched.model.errors import InputError
from csched.model.numbers import MOST_DECIMALS, Number, refined, simplest
from csched.model.problem import Problem
from csched.model.records import Material, Mode
from csched.model.result import ScheduledActivity, ScheduledChangeover
from csched.planning.batch_problem_lots import LotLags
from csched.planning.batch_problem_runs import add_parts, portions
from csched.planning.candidate import Batch, CandidatePlan, Peg
from csched.planning.index import PlantIndex
from csched.planning.options import TaskOption, upper
from csched.planning.problem_parts import (
    DIGITS,
    Event,
    ProblemParts,
    amounts,
    decimal,
    placing_keys,
)
from csched.planning.runs import turns

_FINEST_STEPS = 10**4  # to a unit of time
_MOST_STEPS = 2e7


class BatchProblem:
    """The `problem` of scheduling batches whose sizes are fixed. Raises `InputError`.

    If `ordered`, like batches start in the candidate's order. If it `overruns`, batches and
    deliveries may lie beyond the horizon.
    """

    def __init__(
        self, index: PlantIndex, candidate: CandidatePlan, ordered: bool, overruns: bool = False
    ) -> None:
        self._index, self._candidate, plant = index, candidate, index.plant
        self._latest = None if overruns else plant.horizon
        self._parts = parts = ProblemParts(plant)
        self._stocks = self._kept_stocks()
        self._steps = _steps_per_unit(index, candidate)
        self._changes: dict[str, list[float]] = defaultdict(list)  # by material, before rounding
        stopped = (stop.unit for stop in plant.maintenance.values() if stop.unit in plant.units)
        self._guards = {unit: parts.resource(f"{unit} in service", 1) for unit in stopped}
        self._options: dict[Batch, tuple[TaskOption, ...]] = {}  # by mode
        self._names: dict[Batch | str, str] = {}  # of batches and orders
        self._made: dict[tuple[Batch | str, str], Event] = {}  # by batch or receipt, and material
        self._shares = turns(index, candidate)
        self._turns: dict[Peg, str] = {}  # the parts of runs that take these
        self._order_weight = index.tardiness or index.tardy_count
        self._add_batches(ordered)
        self._names.update((name, self._add_order(name)) for name in candidate.deliveries)
        receipts = list(self._add_receipts())
        self._lots = LotLags(index, candidate, parts, self._names, self._made, self._turns)
        self._stops = {name: self._add_maintenance(name) for name in plant.maintenance}
        self._lots.close([*self._stops.values(), *receipts])
        self.problem = parts.problem(objective=self._objective(), **self._materials_and_stores())

    def _kept_stocks(self) -> set[str]:
        """Pegs keep a stock above 0 by themselves."""
        pegged = {peg.material for peg in self._candidate.pegs}
        return {
            material
            for stock in self._index.limited
            for material in stock.holds
            if material not in pegged or stock.high < math.inf or stock.low > 0
        }

    def _flow(self, by_material: Mapping[str, float], sign: int, count: int = 1) -> Any:
        """What so many activities each take or give, of the stocks that the problem keeps."""
        kept = {name: amount for name, amount in by_material.items() if name in self._stocks}
        for name, amount in kept.items():
            self._changes[name] += [sign * amount] * count
        return amounts(kept)

    def _lengths(self, option: TaskOption, amount: float) -> list[Number]:
        """Rounded down, since the refit corrects the times. A run may go at a few rates."""
        if not self._index.real_time:
            return [option.mode.duration[0]]
        steps, lengths = self._steps, [option.time_for(amount)]
        if option.rate:
            least = max(option.duration[0], *lengths, 1 / steps if round(amount, DIGITS) else 0)
            most = min(option.duration[1], amount / option.rate[0] if option.rate[0] else math.inf)
            lengths = [least, min(most, 2 * least), min(most, 4 * least)] * (least <= most + 1e-6)
        counts = sorted({math.floor(length * steps + 1e-3) for length in lengths})
        return [simplest(Fraction(count, steps)) for count in counts]

    def _own_length(self, run: Batch) -> Number:
        """The one that it has, as far as its rate and its duration allow."""
        option = run.option
        slowest = run.amount / option.rate[0] if option.rate and option.rate[0] else math.inf
        length = min(run.worked, slowest, option.duration[1])
        length = max(length, option.duration[0], option.time_for(run.amount), 1 / self._steps)
        return simplest(Fraction(math.floor(length * self._steps + 1e-3), self._steps))

    def _modes(
        self, batch: Batch, is_pinned: bool, length: Number | None, **flows: Any
    ) -> list[tuple[TaskOption, Mode]]:
        index, own, amount, modes = self._index, batch.option, batch.amount, []
        for option in index.options_of[own.task.name]:
            fits = option.least - 1e-6 <= amount <= option.most + 1e-6
            is_alike = bool(option.rate) == bool(own.rate) and not is_pinned
            is_dearer = index.for_profit and option.cost_of(amount) > own.cost_of(amount)
            if option is not own and (is_dearer or not (fits and is_alike)):
                continue
            mode, unit = option.mode, option.unit
            uses = defaultdict(float, {name: float(use) for name, use in mode.uses.items()})
            for name, rate in mode.uses_per_amount.items():
                uses[name] += math.floor(float(rate) * amount * 10**DIGITS + 1e-3) / 10**DIGITS
            if unit in self._guards:
                uses[self._guards[unit]] = 1
            keys = flows | placing_keys(option)
            keys.update(uses=amounts(uses), cost=decimal(option.cost_of(amount), signed=True))
            keys["hold"] = mode.hold if index.gains_by_holding(option) else 0
            keys["interruptible"] &= not (option.rate and "drains" in flows)
            lengths = self._lengths(option, amount) if length is None else [length]
            modes += [(option, Mode(time, time, **keys)) for time in lengths]
        must_last = own.rate and round(amount, DIGITS)  # an empty run has nothing to flow
        if not modes or (must_last and not all(mode.least for _, mode in modes)):
            raise InputError(f'task "{own.task.name}": no duration suits a run of {amount:g}')
        return modes

    def _add_batches(self, ordered: bool) -> None:
        index = self._index
        ends = [(peg, end) for peg in self._candidate.pegs for end in (peg.lot, peg.taker)]
        pegged = {end for _, end in ends}
        pinned = {end for peg, end in ends if index.has_pipes and index.is_piped(peg.material)}
        in_turn: dict[object, dict[str, list[Peg]]] = defaultdict(lambda: defaultdict(list))
        for peg in self._shares:
            in_turn[peg.taker][peg.material].append(peg)
        alike: dict[object, list[Batch]] = defaultdict(list)
        for batch in self._candidate.batches:
            sizes = tuple(round(size, DIGITS) for size in (batch.amount, *batch.outputs.values()))
            if any(map(self._is_guarded_while_held, index.options_of[batch.option.task.name])):
                pinned.add(batch)
            is_bound = batch in pinned or batch.option.rate or index.for_profit
            like = batch if batch in in_turn else batch.option if is_bound else None
            alike[batch.option.task.name, sizes, like].append(batch)
        for batches in alike.values():
            is_traced = not pegged.isdisjoint(batches)
            lots = in_turn.get(batches[0], {}).values()
            self._add_alike(batches, ordered, batches[0] in pinned, is_traced, list(lots))

    def _is_guarded_while_held(self, option: TaskOption) -> bool:
        return option.unit in self._guards and self._index.gains_by_holding(option)

    def _flows(self, batch: Batch, made: Iterable[str], steps: int, count: int) -> dict[str, Any]:
        """As keys of a mode: of each of so many steps, or with 0 of a run that flows."""
        takes, gives = ("consumes", "produces") if steps else ("drains", "fills")
        steps = steps or 1
        taken = {name: batch.takes(name) / steps for name in batch.option.task.inputs}
        given = {name: batch.outputs[name] / steps for name in made}
        return {
            takes: self._flow(taken, -1, count * steps),
            gives: self._flow(given, 1, count * steps),
        }

    def _add_alike(
        self,
        batches: list[Batch],
        ordered: bool,
        is_pinned: bool,
        is_traced: bool,
        in_turn: list[list[Peg]],
    ) -> None:
        index, parts = self._index, self._parts
        first, task, count = batches[0], batches[0].option.task, len(batches)
        early = [name for name, output in task.outputs.items() if output.after is not None]
        made = [name for name in first.outputs if name not in early]
        steps = portions(index, first) if first.option.rate else 1
        flows = self._flows(first, made, steps, count)
        length = self._own_length(first) if in_turn or steps > 1 else None
        own = flows if steps <= 1 else {}
        is_pinned |= length is not None
        options, modes = zip(*self._modes(first, is_pinned, length, **own), strict=True)
        keys = {"family": task.family, "deadline": self._latest}
        if early or is_traced or length or self._is_guarded_while_held(first.option):
            names = [parts.activity(task.name, *modes, **keys).name for _ in batches]
            for before, after in pairwise(names if ordered else ()):
                parts.lag((before, "start"), (after, "start"))
        else:
            names = [*parts.activity(task.name, *modes, count=count, **keys).copies]
        for batch, name in zip(batches, names, strict=True):
            self._names[batch], self._options[batch] = name, options
            number = options.index(batch.option) if batch.option in options else 0
            parts.present[name] = number, modes[number], (batch.start, batch.end)
            leaves: Event = name, "end"
            if any(m.hold != 0 for m in modes) and (
                is_traced or self._is_guarded_while_held(first.option)
            ):
                leaves = self._add_leaving(name, batch)
            self._made |= {(batch, material): leaves for material in made}
            self._made |= {(batch, m): self._add_output(name, batch, first, m) for m in early}
            run = batch, name, length or 0
            if steps > 1:
                shares = [(k / steps, (k + 1) / steps) for k in range(steps)]
                add_parts(index, parts, run, shares, self._steps, **flows)
            for pegs in in_turn:
                turns = add_parts(index, parts, run, [self._shares[p] for p in pegs], self._steps)
                self._turns.update(zip(pegs, turns, strict=True))

    def _add_leaving(self, name: str, batch: Batch) -> Event:
        """The moment at which a held batch leaves. Until then its unit is not maintained."""
        parts = self._parts
        leaving = parts.single(f"{name} leaves", batch.leaves, deadline=self._latest)
        parts.lag((name, "leave"), (leaving, "start"), 0, 0)
        if self._is_guarded_while_held(batch.option):
            mode = Mode(0, None, uses=amounts({self._guards[batch.option.unit or ""]: 1}))
            stay = parts.activity(f"{name} waits", mode).name
            parts.present[stay] = 0, mode, (batch.end, batch.leaves)
            parts.lag((name, "end"), (stay, "start"), 0, 0)
            parts.lag((stay, "end"), (leaving, "start"), 0, 0)
        return leaving, "end"

    def _add_receipts(self) -> Iterator[str]:
        for material, arrivals in self._index.receipts.items():
            for name, now, amount in arrivals:
                mode = Mode(0, 0, produces=self._flow({material: amount}, 1))
                time = self._index.plant.receipts[name].time
                own = self._parts.single(f"receipt {name}", now, mode, release=time, deadline=time)
                self._made[name, material], self._parts.outlasts = (own, "end"), True
                yield own

    def _add_output(self, name: str, batch: Batch, like: Batch, material: str) -> Event:
        after = batch.option.task.outputs[material].after or 0
        mode = Mode(0, 0, produces=self._flow({material: like.outputs[material]}, 1))
        arrival = self._parts.single(f"{name} gives {material}", batch.start + float(after), mode)
        self._parts.lag((name, "start"), (arrival, "start"), after, after)
        self._parts.outlasts |= float(after) > like.option.shortest
        return arrival, "end"

    def _add_order(self, name: str) -> str:
        order, (now, amount) = self._index.plant.orders[name], self._candidate.deliveries[name]
        mode = Mode(0, 0, consumes=self._flow({order.material: amount}, -1))
        keys = {"release": order.release, "deadline": _first(order.deadline, self._latest)}
        if order.due is not None:
            weight = decimal(self._order_weight * float(order.weight))
            keys |= {"due": order.due, "weight": weight, "earliness_weight": 0}
        return self._parts.single(f"order {name}", now, mode, **keys)

    def _add_maintenance(self, name: str) -> str:
        stop, now = self._index.plant.maintenance[name], self._candidate.maintenance.get(name, 0)
        mode = Mode(stop.duration, stop.duration)
        if guard := self._guards.get(stop.unit):
            mode = replace(mode, uses=amounts({guard: 1}))
        elif stop.duration:
            mode = self._lots.taking(mode, stop.unit)
        self._parts.outlasts = True
        release, deadline = stop.window[0], _first(stop.window[1], self._index.plant.horizon)
        return self._parts.single(name, now, mode, release=release, deadline=deadline)

    def _materials_and_stores(self) -> dict[str, Mapping[str, Any]]:
        """The limits give way by as much as rounding the amounts can have moved a stock."""

        def limit(level: float) -> Number | None:
            return decimal(level, MOST_DECIMALS, signed=True) if abs(level) < math.inf else None

        index, give, materials = self._index, defaultdict(float), {}
        for name in (name for name in index.stocks if name in self._stocks):
            stock, changes = index.stocks[name], self._changes[name]
            error = sum(abs(round(change, DIGITS) - change) for change in changes)
            net = round(sum(round(change, DIGITS) for change in changes), DIGITS)
            if error > 1e-9 and (net or stock.low != stock.high):
                give[name] = (len(changes) + 1) / 10**DIGITS
            levels = stock.initial, stock.low - give[name], stock.high + give[name]
            materials[name] = Material(*map(limit, levels))
        stores = {
            name: replace(store, max=limit(float(store.max) + sum(give[m] for m in store.holds)))
            for name, store in index.plant.stores.items()
            if store.max is not None and self._stocks.issuperset(store.holds)
        }
        return {"materials": materials, "stores": stores}

    def _objective(self) -> Mapping[str, Number]:
        index, parts = self._index, self._parts
        weights: dict[str, Number] = {"tardiness": 1 if index.tardiness else 0}
        weights["earliness"] = 1 if index.earliness else 0
        weights["tardy_count"] = decimal(index.tardy_count / (self._order_weight or 1))
        for term in ("cost", "max_tardiness", "changeover_time"):
            weights[term] = index.plant.objective.get(term, 0)
        pace = index.plant.objective.get("makespan", 0) or int(index.for_profit)
        if index.for_profit and index.prices and self._latest is not None:
            weights["cost"], pace = 1, 0
        # The helper below is tardy by the makespan, which other terms of lateness would count.
        if pace and parts.outlasts and not (index.max_tardiness or index.tardy_count):
            finish = parts.single("finish", self._candidate.makespan, due=0, weight=pace)
            for name in self._names.values():
                parts.lag((name, "end"), (finish, "start"))
            weights["tardiness"] = 1
        else:
            weights["makespan"] = pace
        return {term: weight for term, weight in weights.items() if weight} or {"makespan": 1}

    def with_a_horizon(self) -> Problem:
        """A roomy one, where a safe one could be too long to time in fine steps, or to price."""
        if not (self._index.real_time or self._index.prices):
            return self.problem
        reach = max(2 * _rough_span(self._index, self._candidate), self._candidate.makespan)
        return replace(self.problem, horizon=2 * math.ceil(min(reach, upper(self._latest))) + 1)

    def _rounded(self, time: float) -> float:
        ticks = self._steps if self._index.real_time else self._index.plant._ticks_per_unit
        return round(time * ticks) / ticks

    def as_it_stands(self) -> list[ScheduledActivity]:
        """The candidate's own times as a schedule of the problem. Nothing says that it is valid."""
        left = {self._names[batch]: batch.leaves for batch in self._options}
        schedule = []
        for name, (number, mode, span) in self._parts.present.items():
            start, end = map(self._rounded, span)
            unit = mode.units[0] if mode.units else None
            leaves = None if mode.hold == 0 else self._rounded(left[name])
            schedule.append(ScheduledActivity(name, number, unit, start, end, leaves=leaves))
        return schedule

    def changeovers_as_they_stand(self) -> list[ScheduledChangeover]:
        return [
            ScheduledChangeover(unit, self._names[batch], *map(self._rounded, batch.changeover))
            for batch in self._options
            if batch.changeover and (unit := batch.option.unit)
        ]

    def read(
        self, schedule: Iterable[ScheduledActivity], changeovers: Iterable[ScheduledChangeover] = ()
    ) -> CandidatePlan:
        placed, names = {entry.name: entry for entry in schedule}, self._names
        spans = {entry.before: (entry.start, entry.end) for entry in changeovers}
        successors = {}
        for batch, options in self._options.items():
            at = placed[names[batch]]
            times = at.start, at.end, at._left - at.end, spans.get(at.name)
            successors[batch] = Batch(options[at.mode], batch.amount, batch.outputs, *times)
        return CandidatePlan(
            self._candidate.batches,
            {o: (placed[names[o]].start, a) for o, (_, a) in self._candidate.deliveries.items()},
            {stop: placed[name].start for stop, name in self._stops.items()},
            self._lots.read(placed),
        ).with_batches(successors)


def _first(*limits: Number | None) -> Number | None:
    return min((limit for limit in limits if limit is not None), default=None)


def _rough_span(index: PlantIndex, candidate: CandidatePlan) -> float:
    sizes = [(batch.option, batch.amount) for batch in candidate.batches]
    work = sum(o.shortest + size * (4 / o.rate[1] if o.rate else o.per_amount) for o, size in sizes)
    return 1 + index.longest_time * (1 + len(sizes) / 4) + work


def _steps_per_unit(index: PlantIndex, candidate: CandidatePlan) -> int:
    """How finely real durations are cut, so that the whole stays within the engine's range."""
    steps = min(_FINEST_STEPS, _MOST_STEPS / _rough_span(index, candidate))
    return refined(index.plant._ticks_per_unit, steps)
