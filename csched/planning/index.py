"""A plant as the methods see it: in floats, with who makes and takes what."""

from __future__ import annotations

import heapq
import math
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import count, groupby, pairwise, product
from operator import itemgetter
from typing import NamedTuple

from csched.model.calendars import Calendar
from csched.model.numbers import Number
from csched.model.plant import Plant
from csched.model.plant_records import PROFIT, PlantMaterial, Vessel
from csched.model.records import Price, Resource, Unit
from csched.planning.options import Span, TaskOption, breaks_of, task_options, upper
from csched.planning.prices import PriceCurve
from csched.planning.tanks import StockLimits, fitted_to_tanks

_MOST_TURNS = 20_000


def common_divisor(values: Iterable[Number]) -> Fraction:
    """0 if all are 0."""
    fractions = [Fraction(value) for value in values]
    scale = math.lcm(*(value.denominator for value in fractions))
    return Fraction(math.gcd(*(int(value * scale) for value in fractions)), scale)


class Arrival(NamedTuple):
    """A receipt within the horizon. Any other never counts."""

    name: str
    time: float
    amount: float


@dataclass(frozen=True, slots=True)
class StockRates:
    """What a stock adds to the objective per amount and time: when held, and below its safety."""

    holding: float
    safety: float  # a level
    shortage: float


def _stated_steps(resource: Resource) -> Iterator[Span]:
    period = resource.period if len(resource.capacity) > 1 else None
    for shift in count(0, period) if period else (0,):
        yield from ((float(time + shift), float(level)) for time, level in resource.capacity)


class PlantIndex:
    """A plant with what the methods look up in it: who makes and takes what, limits and weights.

    The lots of a `pegged` material are followed while a plan is made. Those of a `pooled` one can
    be traced afterwards. If the plant is part of a larger one, the rest takes the `drawn_off`.
    """

    def __init__(self, plant: Plant, drawn_off: Collection[str] = ()) -> None:
        self.plant = plant
        self.horizon = upper(plant.horizon)
        self.real_time = plant._real_time
        self.for_profit = PROFIT in plant.objective
        weights = (float(plant.objective.get(t, 0)) for t in ("makespan", "tardiness", "earliness"))
        self.makespan, self.tardiness, self.earliness = weights
        others = (plant.objective.get(t, 0) for t in ("max_tardiness", "tardy_count", PROFIT))
        self.max_tardiness, self.tardy_count, profit = map(float, others)
        self.minds_lateness = bool(self.tardiness or self.max_tardiness or self.tardy_count)
        self.changeover_time = float(plant.objective.get("changeover_time", 0))
        # A ranking may weigh the cost beside the profit. Prices then count for less than costs.
        self.cost = profit + float(plant.objective.get("cost", 0))
        self._revenue = profit and profit / self.cost
        self.peaks = {
            name: max(level for _, level in resource.capacity)
            for name, resource in plant.resources.items()
            if resource.capacity
        }
        self.prices = {
            name: PriceCurve(resource.price)
            for name, resource in plant.resources.items()
            if self.cost and resource.price is not None
        }
        self.receipts: dict[str, list[Arrival]] = {name: [] for name in plant.materials}
        for name, receipt in sorted(plant.receipts.items(), key=lambda item: item[1].time):
            arrival = Arrival(name, float(receipt.time), float(receipt.amount))
            self.receipts[receipt.material] += [arrival] * (arrival.time <= self.horizon)
        self.placing = {name: u for name, u in plant.units.items() if u._places_changeovers}
        self.vessels_of = {name: plant._vessels_of.get(name, []) for name in plant.materials}
        self.stocks = {name: self._stock(name) for name in plant.materials}
        options = list(task_options(plant, self.peaks))
        self.options = fitted_to_tanks(plant, options, self.stocks, self.received, drawn_off)
        self.makers: dict[str, list[TaskOption]] = {name: [] for name in plant.materials}
        self.takers: dict[str, list[TaskOption]] = {name: [] for name in plant.materials}
        self.options_of: dict[str, list[TaskOption]] = {name: [] for name in plant.tasks}
        places: list[Unit | Vessel] = [*plant.units.values(), *plant.vessels.values()]
        self.has_pipes = any(place.connects_to is not None for place in places)
        for option in self.options:
            self.options_of[option.task.name].append(option)
            for material in option.task.outputs:
                self.makers[material].append(option)
            for material in option.task.inputs:
                self.takers[material].append(option)
        self.ordered = dict.fromkeys(order.material for order in plant.orders.values()).keys()
        self.firm_orders = {n: o for n, o in plant.orders.items() if o.skip_cost is None}
        self.traced = frozenset(plant._traced)
        self.pooled = [name for name in plant._vessels_of if self._is_pooled(name)]
        self.pegged = [name for name in plant._traced if name not in self.pooled]
        self.stock_rates = {
            name: self._stock_rates(item)
            for name, item in plant.materials.items()
            if self.cost and item.has_stock_costs
        }
        self.minds_holding = any(rates.holding for rates in self.stock_rates.values())
        stores = [
            StockLimits(s.holds, sum(self.stocks[m].initial for m in s.holds), -math.inf, high)
            for s in plant.stores.values()
            if (high := upper(s.max)) < math.inf
        ]
        self.limited = [
            stock
            for stock in (*self.stocks.values(), *stores)
            if stock.initial < math.inf and (stock.low > -math.inf or stock.high < math.inf)
        ]
        self.longest_time = max((abs(float(time)) for time in plant._times), default=0)
        self.tick = 1 / plant._ticks_per_unit
        # Rounding every time down to a multiple of this keeps a plan on ticks valid. Only a start
        # just before a break can need the tick itself.
        self.step = common_divisor(plant._times) or Fraction(1)
        if any(o.pauses or (o.calendars and not o.shortest) for o in self.options):
            self.step = Fraction(1, plant._ticks_per_unit)
        self.plenty = self._plenty()

    def _is_pooled(self, material: str) -> bool:
        """Whether its vessels amount to a limit on its stock, so that lots can be traced later."""
        plant, vessels = self.plant, self.vessels_of[material]
        return not (
            plant.materials[material].has_lot_rules
            or any(option.rate for option in self.makers[material])
            or (len(vessels) > 1 and self.has_runs(material))
            or any(plant._vessels_for(material, unit) != vessels for unit in (None, *plant.units))
            or any(stop.unit in vessels for stop in plant.maintenance.values())
            or any(len(plant.vessels[name].holds) > 1 for name in vessels)
            or any(plant.vessels[name].cost and self.cost for name in vessels)
        )

    def _stock(self, name: str) -> StockLimits:
        material, high = self.plant.materials[name], upper(self.plant.materials[name].max)
        if vessels := self.vessels_of[name]:
            high = min(high, sum(map(self.capacity, vessels)))
        low = -math.inf if material.min is None else float(material.min)
        return StockLimits((name,), upper(material.initial), low, high)

    def _stock_rates(self, item: PlantMaterial) -> StockRates:
        safety = item.safety_stock
        level, cost = (safety.level, safety.cost) if safety is not None else (0, 0)
        return StockRates(self.cost * item.holding_cost, float(level), self.cost * cost)

    def _plenty(self) -> float:
        """An amount that stands in where the file sets no limit. No proof may rest on it."""
        plant = self.plant
        amounts = [order.max_amount or order.amount for order in plant.orders.values()]
        amounts += [max(m.initial or 0, m.max or 0, 0) for m in plant.materials.values()]
        amounts += [receipt.amount for receipt in plant.receipts.values()]
        sizes = [option.most if option.most < math.inf else option.least for option in self.options]
        return 20 * (float(sum(map(float, amounts))) + max(sizes, default=0)) or 1000

    @cached_property
    def costs_only_grow(self) -> bool:
        """Whether nothing earns anything, so that no cost is below 0."""
        earns = any(option.earns for option in self.options)
        earns |= any((order.skip_cost or 0) < 0 for order in self.plant.orders.values())
        return not (self.for_profit or (self.cost and earns))

    def received(self, *materials: str) -> float:
        """All that receipts bring of these."""
        return sum(arrival.amount for name in materials for arrival in self.receipts[name])

    @cached_property
    def received_worth(self) -> float:
        """What the receipts add to a profit, whatever the plan."""
        return sum(self.price(name) * self.received(name) for name in self.receipts)

    def gains_by_holding(self, option: TaskOption) -> bool:
        """Whether it has a hold, and an output that is not always best given early."""
        late = [name for name, output in option.task.outputs.items() if output.after is None]
        return bool(option.hold) and not self._best_early.issuperset(late)

    @cached_property
    def _best_early(self) -> set[str]:
        capped = {name for stock in self.limited if stock.high < math.inf for name in stock.holds}
        dated = self.ordered if self.earliness else ()
        return self.stocks.keys() - {*capped, *dated, *self.traced, *self.stock_rates}

    def has_runs(self, material: str) -> bool:
        return any(option.rate for option in (*self.makers[material], *self.takers[material]))

    def latest(self, limit: Number | None) -> float:
        """A deadline or the end of a window, within the horizon."""
        return min(upper(limit), self.horizon)

    def turns(self, span: float) -> float:
        """How often the shortest period of a calendar, capacity or price repeats within a span."""
        plant = self.plant
        items: list[Calendar | Resource | Price] = [c for o in self.options for c in o.calendars]
        items += plant.resources.values()
        items += filter(None, (own.price for own in plant.resources.values()))
        items += plant._patterns_of(*(own.calendar for own in plant.resources.values()))
        items += plant._patterns_of(*(unit.changeover_calendar for unit in self.placing.values()))
        return max((span / float(item.period) for item in items if item.period), default=0)

    def capacity_steps(self, name: str, until: float) -> Iterator[Span]:
        """A resource's (from, level), for ever if they repeat. Its breaks count `until` then."""
        resource = self.plant.resources[name]
        breaks = breaks_of(self.plant._patterns_of(resource.calendar), until)
        stated = ((time, False, level) for time, level in _stated_steps(resource))
        edges = ((time, True, is_open) for span in breaks for is_open, time in enumerate(span))
        state = {False: 0.0, True: 1.0}  # the stated level, and whether it is open
        for time, changes in groupby(heapq.merge(stated, edges), itemgetter(0)):
            state.update(change[1:] for change in changes)
            yield time, state[False] * state[True]

    def changes_over(self, option: TaskOption) -> bool:
        return option.unit is not None and bool(self.plant.units[option.unit].changeovers)

    def ready(self, option: TaskOption) -> float:
        """When its unit can first have been set up for it."""
        return float(self.plant.units[option.unit].ready) + option.setup if option.unit else 0

    def can_write_out(self, span: float) -> bool:
        """Whether a program can list every break and step of capacity within a span."""
        return self.turns(span) <= _MOST_TURNS

    def capacity(self, vessel: str) -> float:
        return upper(self.plant.vessels[vessel].capacity)

    def price(self, material: str) -> float:
        return self._revenue and self._revenue * float(self.plant.materials[material].price)

    def amount_cost(self, option: TaskOption) -> float:
        """What each amount of a batch costs, with the worth of what it takes."""
        inputs = sum(self.price(name) * float(share) for name, share in option.task.inputs.items())
        return float(option.mode.cost_per_amount) + inputs

    def delivery_cost(self, name: str) -> float:
        """The net cost of delivering one more of an order."""
        order = self.plant.orders[name]
        return self.price(order.material) - self._revenue * float(order.price)

    def changeover(self, unit: str, before: str | None, after: str) -> float:
        """Its time, which is infinite if it is forbidden."""
        return upper(self.plant.units[unit].changeover(before, after).time)

    def changeover_breaks(self, unit: str, until: float) -> list[Span]:
        return breaks_of(self.plant._patterns_of(self.placing[unit].changeover_calendar), until)

    def campaign_so_far(self, unit: str) -> tuple[int, float | None]:
        """How many batches it has run since its last cleaning, and from when."""
        cleaning = self.plant.units[unit].cleaning
        if cleaning is None:
            return 0, None
        return cleaning._done, None if cleaning._since is None else float(cleaning._since)

    def changeover_lengths(
        self, unit: str, before: str | None, after: str
    ) -> list[tuple[float, bool]]:
        """How long it may take, each time with whether that is a cleaning. The shorter is first."""
        time, cleaning = self.changeover(unit, before, after), self.plant.units[unit].cleaning
        if time == math.inf:
            return []
        if cleaning is None or time >= float(cleaning.duration):
            return [(time, cleaning is not None)]
        return [(time, False), (float(cleaning.duration), True)]

    def changeover_charge(self, unit: str, start: float, length: float) -> float:
        """What it pays for priced resources."""
        uses = self.plant.units[unit].changeover_uses.items()
        priced = ((self.prices[name], float(use)) for name, use in uses if name in self.prices)
        return sum(use * curve.between(start, start + length) for curve, use in priced)

    def changeover_cost(
        self, unit: str, before: str | None, after: str, length: float | None = None
    ) -> float:
        """What it adds to the objective, prices apart. That is infinite if it is forbidden."""
        if (entry := self.plant.units[unit].changeover(before, after)).time is None:
            return math.inf
        time = float(entry.time) if length is None else length
        return self.changeover_time * time + self.cost * float(entry.cost)

    @cached_property
    def families_on(self) -> dict[str, list[str]]:
        """By unit, those that can run on it."""
        found: dict[str | None, dict[str, None]] = {name: {} for name in (None, *self.plant.units)}
        for option in self.options:
            found[option.unit][option.task.family] = None
        return {name: list(found[name]) for name in self.plant.units}

    def successions(self, unit: str) -> Iterator[tuple[str, str]]:
        """The pairs of families that can meet on a unit with changeovers."""
        own, families = self.plant.units[unit], self.families_on[unit]
        earlier = filter(None, dict.fromkeys([own.last_family, *families]))
        return product(earlier, families if own.changeovers else ())

    @cached_property
    def sequenced(self) -> set[str]:
        """The units on which some changeover has a price, or is forbidden."""
        return {
            name
            for name, unit in self.plant.units.items()
            for row in unit.changeovers.values()
            for entry in row.values()
            if entry.time is None
            or (self.changeover_time and entry.time)
            or (self.cost and entry.cost)
        }

    def is_piped(self, material: str) -> bool:
        item = self.plant.materials[material]
        return not (item.mixing or item.splitting)

    def has_pipe(self, source: str, target: str) -> bool:
        reach = (self.plant.units.get(source) or self.plant.vessels[source]).connects_to
        return reach is None or target == source or target in reach

    def connects(self, material: str, *places: str | None) -> bool:
        """Whether the material may move along these units and vessels."""
        moves = pairwise(filter(None, places))
        return not self.is_piped(material) or all(self.has_pipe(*move) for move in moves)

    def routes(self, material: str, source: str | None, target: str | None) -> list[str | None]:
        """The vessels through which the material can get from unit to unit; None is direct."""
        vessels = (None, *self.plant._vessels_for(material, source))
        return [vessel for vessel in vessels if self.connects(material, source, vessel, target)]
