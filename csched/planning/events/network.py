"""A plant as the kernel of the search over events sees it, and the way to and from its plans.

Stocks, stores and resources become reservoirs with one limit each, and orders and maintenance
become batches that are given. A run keeps one of a few rates, and a range of shares one of a few
splits; the refit frees both. Lots, vessels, earliness, prices and the costs of stocks are left to
the refit and the checker.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from itertools import product
from statistics import median
from typing import NamedTuple

from csched._core.events.network import Network
from csched.planning.candidate import Batch, CandidatePlan
from csched.planning.columns import splits
from csched.planning.index import PlantIndex
from csched.planning.options import TaskOption, outside_breaks, upper

Start = tuple[int, float, float, float]  # mode, start, end and departure
Found = tuple[int, float, float, float, float, float]  # those, the amount and the changeover

_MOST_RATES = 4
_FASTEST = 1e3  # a run with no limit on its rate is this much shorter than a usual batch


class _Moment(IntEnum):
    START = 0
    END = 1
    DEPARTURE = 2
    TRANSITION_START = 3
    TRANSITION_END = 4


class _Reservoir(NamedTuple):
    """One limit. It gains what the stock gains, times `factor` and after `delay`."""

    number: int
    factor: float
    gain_delay: float = 0


@dataclass(frozen=True, slots=True)
class _Recipe:
    """An option with its rate and its shares chosen."""

    option: TaskOption
    rate: float  # 0 for a batch
    least: float
    most: float
    shares: dict[str, float]  # of the outputs

    @property
    def length(self) -> tuple[float, float]:
        """Fixed, and per amount."""
        option = self.option
        return (0, 1 / self.rate) if self.rate else (option.duration[0], option.per_amount)


class EventNetwork:
    """Its plans end by `span`. Values count in `worth`, times and amounts in a usual batch's."""

    def __init__(self, index: PlantIndex, span: float, worth: float) -> None:
        self._index, self._span, self.worth = index, span, worth
        plant = index.plant
        lengths = [o.time_for(o.most) for o in index.options if not o.rate and o.most < math.inf]
        self._time = median([length for length in lengths if length] or [span / 10])
        self._recipes = [recipe for o in index.options for recipe in self._recipes_of(o)]
        self.has_recipes = bool(self._recipes)
        self._modes: list[dict[str, float]] = []
        self._effects: list[dict[str, float]] = []
        self._marks: list[dict[str, float]] = []
        self._spares: list[float] = []
        self._calendars: dict[tuple[int, ...], int] = {}
        self._windows: list[list[tuple[float, float]]] = []
        self._machines = {name: k for k, name in enumerate(plant.units)}
        self._stocks = self._add_stocks()
        self._resources = {name: self._add_resource(name) for name in index.peaks}
        self._orders = {name: self._add_order(name) for name in plant.orders}
        self._surpluses = dict(self._add_surpluses())
        self._stops = {name: self._add_maintenance(name) for name in plant.maintenance}
        self.given = len(self._modes)
        for recipe in self._recipes:
            self._add_recipe(recipe)
        rate = self._time / worth
        self.network = Network(
            self._modes, self.given, self._effects, self._marks, self._spares, *self._sequences(),
            self._windows, self._suppliers(), span / self._time,
            (rate * index.makespan, rate * index.max_tardiness, rate * index.changeover_time),
        )  # fmt: skip

    def _rates(self, option: TaskOption, slowest: float, fastest: float) -> list[float]:
        """The highest, and those at which it keeps pace with a run next to it."""
        index, task = self._index, option.task
        paces = [
            other.rate[1] * float(other.task.inputs[name] / output.most)
            for name, output in task.outputs.items()
            for other in index.takers[name]
            if other.rate and output.most
        ]
        paces += (
            other.rate[1] * float(other.task.outputs[name].most / share)
            for name, share in task.inputs.items()
            for other in index.makers[name]
            if other.rate and share
        )
        slower = {max(pace, slowest) for pace in paces if 0 < pace < fastest}
        return sorted({fastest, *slower}, reverse=True)[:_MOST_RATES]

    def _recipes_of(self, option: TaskOption) -> Iterator[_Recipe]:
        most = option.most if option.most < math.inf else max(self._index.plenty, option.least)
        if option.rate is None:
            yield from (_Recipe(option, 0, option.least, most, s) for s in splits(option))
            return
        fastest = option.rate[1]
        if fastest == math.inf:
            fastest = max(option.rate[0], _FASTEST * most / self._span)
        rates = self._rates(option, option.rate[0], fastest) if fastest else []
        for rate, shares in product(rates, splits(option)):
            least = max(option.least, rate * option.duration[0])
            largest = min(most, rate * min(option.duration[1], self._span))
            if least <= largest:
                yield _Recipe(option, rate, least, largest, shares)

    def _size(self, recipe: _Recipe) -> float:
        """The amount that counts as 1."""
        return min(recipe.most, recipe.rate * self._time or math.inf) or 1

    def _add_reservoir(self, spare: float, factor: float, gain_delay: float = 0) -> _Reservoir:
        reservoir = _Reservoir(len(self._spares), factor, gain_delay)
        self._spares.append(spare * abs(factor))
        if spare < 0:
            self._mark(reservoir, 0, 0)
        return reservoir

    def _mark(self, reservoir: _Reservoir, time: float, amount: float) -> None:
        self._marks.append(self._effect(reservoir, _Moment.START, time, fixed=amount))

    def _effect(
        self, reservoir: _Reservoir, moment: _Moment, delay: float = 0, **sizes: float
    ) -> dict[str, float]:
        effect = {k: sizes.get(k, 0) * reservoir.factor for k in ("fixed", "per_amount", "slope")}
        return effect | {
            "reservoir": reservoir.number, "moment": moment, "delay": delay / self._time
        }  # fmt: skip

    def _add_stocks(self) -> dict[str, list[_Reservoir]]:
        """A lot counts once it is past its quarantine, and must be gone by its shelf life."""
        index, found = self._index, defaultdict(list)
        sizes: dict[str, float] = defaultdict(float)
        for recipe in self._recipes:
            for name, share in (*recipe.shares.items(), *recipe.option.task.inputs.items()):
                sizes[name] = max(sizes[name], float(share) * self._size(recipe))
        for stock in index.limited:
            scale = 1 / (max(sizes[name] for name in stock.holds) or 1)
            material, own = index.plant.materials[stock.holds[0]], []
            if stock.low > -math.inf:
                spare = stock.initial - stock.low
                own.append(self._add_reservoir(spare, scale, float(material.quarantine)))
            if stock.high < math.inf:
                own.append(self._add_reservoir(stock.high - stock.initial, -scale))
            if stock is index.stocks[stock.holds[0]] and material.shelf_life is not None:
                own.append(self._add_reservoir(0, -scale, float(material.shelf_life)))
            for name, reservoir in product(stock.holds, own):
                found[name].append(reservoir)
                is_expiry = reservoir.factor < 0 and reservoir.gain_delay
                for _, time, amount in () if is_expiry else index.receipts[name]:
                    self._mark(reservoir, time + reservoir.gain_delay, amount)
        return found

    def _add_resource(self, name: str) -> _Reservoir:
        reservoir, level = self._add_reservoir(0, 1 / float(self._index.peaks[name] or 1)), 0.0
        for time, capacity in self._index.capacity_steps(name, self._span):
            if time > self._span:
                break
            if capacity != level:
                self._mark(reservoir, time, capacity - level)
            level = capacity
        return reservoir

    def _add_mode(self, effects: list[dict[str, float]], **fields: float) -> int:
        """Its times and costs are in the plant's units."""
        mode: dict[str, float] = dict.fromkeys(("least", "most", "pauses", "is_demand"), 0)
        mode |= dict.fromkeys(("task", "machine", "family", "calendar", "leader"), -1)
        times = dict.fromkeys(("length", "per_amount", "setup", "hold", "release"), 0.0)
        times |= dict.fromkeys(("deadline", "due"), math.inf)
        costs = dict.fromkeys(("cost", "amount_cost", "weight", "late_charge"), 0.0)
        costs["skip"] = math.inf
        mode |= {"ends_span": True, "first_effect": len(self._effects)} | fields
        mode |= {key: fields.get(key, default) / self._time for key, default in times.items()}
        mode |= {key: fields.get(key, default) / self.worth for key, default in costs.items()}
        self._effects += effects
        self._modes.append(mode | {"last_effect": len(self._effects)})
        return len(self._modes) - 1

    def _delivery(self, name: str, amount: float, **fields: float) -> int:
        index, order = self._index, self._index.plant.orders[name]
        reservoirs = self._stocks[order.material]
        return self._add_mode(
            [self._effect(own, _Moment.START, per_amount=-amount) for own in reservoirs],
            most=1, amount_cost=index.cost * index.delivery_cost(name) * amount,
            release=max(0, float(order.release)), deadline=upper(order.deadline), **fields,
        )  # fmt: skip

    def _add_order(self, name: str) -> int:
        index, order = self._index, self._index.plant.orders[name]
        weight = float(order.weight)
        return self._delivery(
            name, float(order.amount), is_demand=True,
            skip=math.inf if order.skip_cost is None else index.cost * float(order.skip_cost),
            due=upper(order.due) if index.minds_lateness else math.inf,
            weight=weight * (index.tardiness * self._time + index.tardy_count / 100),
            late_charge=weight * index.tardy_count,
        )  # fmt: skip

    def _add_surpluses(self) -> Iterator[tuple[str, tuple[int, float]]]:
        for name, order in self._index.plant.orders.items():
            extra = min(upper(order.max_amount) - float(order.amount), self._index.plenty)
            if extra > 0:
                yield name, (self._delivery(name, extra, leader=self._orders[name], skip=0), extra)

    def _add_maintenance(self, name: str) -> int:
        stop = self._index.plant.maintenance[name]
        return self._add_mode(
            [], machine=self._machines.get(stop.unit, -1) if stop.duration else -1,
            length=float(stop.duration), release=float(stop.window[0]),
            deadline=upper(stop.window[1]), ends_span=False,
        )  # fmt: skip

    def _flows(self, recipe: _Recipe) -> Iterator[dict[str, float]]:
        task, size = recipe.option.task, self._size(recipe)
        shares = [(name, -float(share)) for name, share in task.inputs.items()]
        for name, share in (*shares, *recipe.shares.items()):
            for reservoir in self._stocks[name] if share else ():
                delay = reservoir.gain_delay if share > 0 else 0
                if recipe.rate:
                    slope = share * recipe.rate * self._time
                    yield self._effect(reservoir, _Moment.START, delay, slope=slope)
                    yield self._effect(reservoir, _Moment.END, delay, slope=-slope)
                    continue
                after = task.outputs[name].after if share > 0 else 0
                moment = _Moment.DEPARTURE if after is None else _Moment.START
                yield self._effect(
                    reservoir, moment, delay + float(after or 0), per_amount=share * size
                )

    def _uses(self, recipe: _Recipe) -> Iterator[dict[str, float]]:
        option = recipe.option
        changing = self._index.plant.units[option.unit].changeover_uses if option.unit else {}
        for name, reservoir in self._resources.items():
            fixed, rate = option.use_of(name)
            for moment, sign in ((_Moment.START, -1), (_Moment.END, 1)) if fixed or rate else ():
                per_amount = sign * rate * self._size(recipe)
                yield self._effect(reservoir, moment, fixed=sign * fixed, per_amount=per_amount)
            if use := float(changing.get(name, 0)):
                yield self._effect(reservoir, _Moment.TRANSITION_START, fixed=-use)
                yield self._effect(reservoir, _Moment.TRANSITION_END, fixed=use)

    def _calendar(self, option: TaskOption) -> int:
        if not option.calendars:
            return -1
        key = tuple(map(id, option.calendars))
        if key not in self._calendars:
            self._calendars[key] = len(self._windows)
            windows = outside_breaks(option.breaks(self._span), 0, self._span)
            self._windows.append([(a / self._time, b / self._time) for a, b in windows])
        return self._calendars[key]

    def _add_recipe(self, recipe: _Recipe) -> None:
        index, option, size = self._index, recipe.option, self._size(recipe)
        (length, per_amount), unit = recipe.length, option.unit
        made = sum(index.price(name) * share for name, share in recipe.shares.items())
        delay = max((float(o.after or 0) for o in option.task.outputs.values()), default=0)
        self._add_mode(
            [*self._flows(recipe), *self._uses(recipe)],
            least=recipe.least / size, most=recipe.most / size,
            length=length, per_amount=per_amount * size, setup=option.setup,
            hold=option.hold if index.gains_by_holding(option) and not recipe.rate else 0,
            deadline=index.horizon - max(0, delay - option.shortest),
            cost=index.cost * float(option.mode.cost),
            amount_cost=index.cost * (index.amount_cost(option) - made) * size,
            task=list(index.plant.tasks).index(option.task.name),
            machine=-1 if unit is None else self._machines[unit],
            family=-1 if unit is None else index.families_on[unit].index(option.task.family),
            calendar=self._calendar(option), pauses=option.pauses and not recipe.rate,
        )  # fmt: skip

    def _sequences(self) -> tuple[list[dict[str, float]], list[tuple[float, float]]]:
        index, machines = self._index, []
        transitions: list[tuple[float, float]] = []
        for name, unit in index.plant.units.items():
            families, cleaning = index.families_on[name], unit.cleaning
            machines.append({
                "ready": float(unit.ready) / self._time,
                "reset_length": float(cleaning.duration) / self._time if cleaning else math.inf,
                "reset_time": upper(cleaning.every_time if cleaning else None) / self._time,
                "reset_count": upper(cleaning.every_batches if cleaning else None),
                "families": len(families), "first_transition": len(transitions),
            })  # fmt: skip
            for before, after in product([*families, unit.last_family], families):
                entry = unit.changeover(before, after)
                cost = index.cost * float(entry.cost) / self.worth
                transitions.append((upper(entry.time) / self._time, cost))
        return [m | {"first_family": m["families"]} for m in machines], transitions

    def _suppliers(self) -> list[list[int]]:
        makers = defaultdict(list)
        for mode, recipe in enumerate(self._recipes, self.given):
            for name in recipe.shares:
                makers[name].append(mode)
        found: list[list[int]] = [[] for _ in range(self.given)]
        for name, mode in self._orders.items():
            found[mode] = makers[self._index.plant.orders[name].material]
        inputs = (recipe.option.task.inputs for recipe in self._recipes)
        return found + [[mode for name in own for mode in makers[name]] for own in inputs]

    def _nearest_mode(self, batch: Batch) -> int | None:
        def distance(mode: int) -> float:
            recipe = self._recipes[mode - self.given]
            shares = (abs(s * batch.amount - batch.outputs[m]) for m, s in recipe.shares.items())
            return sum(shares) + abs(recipe.rate * batch.worked - batch.amount)

        own = (m for m, r in enumerate(self._recipes, self.given) if r.option is batch.option)
        return min(own, key=distance, default=None)

    def start(self, candidate: CandidatePlan | None) -> list[Start]:
        """A plan's batches, with those that are given. With no plan, only these."""
        plant = self._index.plant
        found: list[Start] = []
        for name, mode in self._orders.items():
            if candidate is None or name in candidate.deliveries:
                last = min(self._span, upper(plant.orders[name].deadline))
                last = candidate.deliveries[name][0] if candidate else last
                found.append((mode, last, last, last))
        for name, mode in self._stops.items():
            stop = plant.maintenance[name]
            start = candidate.maintenance[name] if candidate else float(stop.window[0])
            end = start + float(stop.duration)
            found.append((mode, start, end, end))
        for batch in candidate.batches if candidate else ():
            if (nearest := self._nearest_mode(batch)) is not None:
                found.append((nearest, batch.start, batch.end, batch.leaves))
        time = self._time
        return [(mode, start / time, end / time, left / time) for mode, start, end, left in found]

    def candidate(self, found: list[Found]) -> CandidatePlan:
        """It has no pegs."""
        index, time, batches = self._index, self._time, []
        given = {mode: (start * time, amount) for mode, start, _, _, amount, _ in found}
        for mode, start, end, left, share, gap in found:
            if mode >= self.given:
                recipe = self._recipes[mode - self.given]
                option, amount = recipe.option, max(share * self._size(recipe), 0)
                outputs = {name: part * amount for name, part in recipe.shares.items()}
                ready = start * time - option.setup
                span = (ready - gap * time, ready) if gap and option.unit in index.placing else None
                times = start * time, end * time, (left - end) * time
                batches.append(Batch(option, amount, outputs, *times, span))
        deliveries = {}
        for name, mode in self._orders.items():
            if mode in given:
                surplus, extra = self._surpluses.get(name, (mode, 0))
                amount = float(index.plant.orders[name].amount) + extra * given[surplus][1]
                deliveries[name] = given[mode][0], amount
        stops = {name: given[mode][0] for name, mode in self._stops.items()}
        return CandidatePlan(batches, deliveries, stops)
