"""A plant's units, resources, tanks and vessels as the kernel knows them, in steps of time."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import chain, product
from typing import Any

from csched._core.lots.equipment import Equipment
from csched._core.steps import Steps
from csched.ir.instance import Instance
from csched.ir.records import NEVER, NONE, Interval
from csched.lowering.breaks import Calendars
from csched.lowering.capacities import Share, User, shares_of
from csched.lowering.lower import as_stated
from csched.model.frozen import FrozenMap
from csched.model.numbers import Number, refined
from csched.model.plant_records import PROFIT
from csched.model.records import Mode, Price
from csched.planning.book.sizes import BatchSizes, takes_in_turn
from csched.planning.index import PlantIndex
from csched.planning.options import TaskOption, upper
from csched.planning.problem_parts import ProblemParts, placing_keys
from csched.solvers.local.lot_machines import Machines, NotServedError

_REAL_STEPS = 10**7  # at least, to a unit of time: a tenth of the tolerance
_SHORTEST_RUN = 1e-4
_FINEST_USE = 10**9
_FINEST_PRICE = 10**15

Uses = Mapping[str, Number]


def steps_per_unit(index: PlantIndex) -> int:
    ticks = index.plant._ticks_per_unit
    return refined(ticks, 10 * _REAL_STEPS - 1) if index.real_time else ticks


def _lowered(index: PlantIndex, options: list[TaskOption], steps: int) -> Instance:
    """The core of one activity for each option, so that units and calendars are lowered as ever."""
    plant = index.plant
    # Prices and placed changeovers are stated to the kernel directly, in floats.
    bare: dict[str, Any] = {
        "changeover_uses": FrozenMap(),
        "changeover_calendar": None,
        "cleaning": None,
    }
    if index.placing or any(own.price for own in plant.resources.values()):
        units = FrozenMap({name: replace(own, **bare) for name, own in plant.units.items()})
        resources = FrozenMap({n: replace(own, price=None) for n, own in plant.resources.items()})
        plant = replace(plant, units=units, resources=resources)
    parts = ProblemParts(plant)
    # With wildcards, a family that has one activity would be taken never to follow itself.
    has_wildcards = any(unit._has_wildcards for unit in index.plant.units.values())
    for option in options * (1 + has_wildcards):
        mode = Mode(0, 0, **placing_keys(option))
        parts.activity(option.task.name, mode, family=option.task.family)
    weights = index.plant.objective
    objective = {"cost": weights.get(PROFIT, 0) + weights.get("cost", 0)}
    objective["changeover_time"] = weights.get("changeover_time", 0)
    problem = parts.problem(objective=objective, materials={}, stores={})
    return as_stated(problem, steps // problem._ticks_per_unit)


class PlantEquipment:
    """The kernel's equipment, and the numbers that it gives to the plant's names."""

    def __init__(self, index: PlantIndex, sizes: BatchSizes) -> None:
        self._index, plant = index, index.plant
        self.steps = steps_per_unit(index)
        self.places = {name: k for k, name in enumerate((*plant.units, *plant.vessels))}
        self.vessels = {name: k for k, name in enumerate(plant.vessels)}
        self.materials = {name: k for k, name in enumerate(plant.materials)}
        self.kernel = Equipment(len(self.places), self.time(plant.horizon))
        self.options = list(chain(*sizes.options_of.values()))  # as the kernel numbers them
        core = _lowered(index, self.options, self.steps)
        self._machines = Machines[int](self.kernel)
        self.transition_costs: list[float] = []
        # By resource, its cumulatives: each with its number, and whole units to one.
        self._resources: dict[str, list[tuple[Share, int, int]]] = {}
        self._calendars = Calendars(plant, self.steps, self.time(plant.horizon))
        prices = ((name, plant.resources[name].price) for name in index.prices)
        self._tariffs = {name: self._tariff(price) for name, price in prices if price}
        self._add_machines(core)
        self._add_resources(core)
        self.opening = self._housed()  # by vessel: the material, and how much
        self._add_storage()
        for option, interval in zip(self.options, core.intervals, strict=False):
            self._add_option(option, interval, sizes.largest[option])
        for name in index.placing:
            self._place_changeovers(name)

    def time(self, time: Number | None) -> int:
        return NEVER if time is None else int(time * self.steps)

    def _add_machines(self, core: Instance) -> None:
        worth = float(core.worth)
        for machine in core.machines:
            costs = {pair: cost * worth for pair, cost in core.costs_on(machine).items()}
            self._machines.add(machine.ready, machine.initial_family, machine.transitions, costs)
            self.transition_costs += costs.values()

    def _add_resources(self, core: Instance) -> None:
        plant, add = self._index.plant, self.kernel.add_cumulative
        horizon = self.time(plant.horizon)
        calendars = self._calendars
        modes = [(o.mode, on.modes[0]) for o, on in zip(self.options, core.intervals, strict=False)]
        for name, peak in self._index.peaks.items():
            resource = plant.resources[name]
            scale = min(_FINEST_USE, 10 ** (17 - math.ceil(math.log10(max(peak, 1)))))
            times = [self.time(time) for time, _ in resource.capacity]
            levels = [int(level * scale) for _, level in resource.capacity]
            period = self.time(resource.period or 0) if len(times) > 1 else 0
            releasing = dict.fromkeys(
                (on.calendar, on.preemptive)
                for mode, on in (modes if resource.released_in_breaks else ())
                if name in mode.uses or name in mode.uses_per_amount
            )
            for unit in self._index.placing.values() if releasing else ():
                if name in unit.changeover_uses:
                    releasing[calendars.of(unit.changeover_calendar), False] = None
            capacity, calendar = Steps(times, levels, period), calendars.of(resource.calendar)
            shares = shares_of(name, capacity, calendar, releasing, NEVER, horizon)
            self._resources[name] = [(share, add(share.capacity), scale) for share in shares]

    def _housed(self) -> dict[str, tuple[str, float]]:
        """Where the opening stock lies: in the smallest vessel that takes it, or the largest."""
        index, plant = self._index, self._index.plant
        housed: dict[str, tuple[str, float]] = {}
        for material in sorted(plant._vessels_of, key=lambda name: len(index.vessels_of[name])):
            left = index.stocks[material].initial
            while 1e-9 < left < math.inf:
                empty = [name for name in index.vessels_of[material] if name not in housed]
                ranks = [(-min(left, index.capacity(n)), index.capacity(n), n) for n in empty]
                if not ranks or (-min(ranks)[0] < left and not plant.materials[material].splitting):
                    raise NotServedError("opening stock that finds no vessel")
                amount, _, vessel = min(ranks)
                housed[vessel], left = (material, -amount), left + amount
        return housed

    def _add_storage(self) -> None:
        index, plant, kernel = self._index, self._index.plant, self.kernel
        reservoirs: dict[str, list[int]] = {name: [] for name in plant.materials}
        limits = [((name,), item.max) for name, item in plant.materials.items()]
        for holds, most in (*limits, *((s.holds, s.max) for s in plant.stores.values())):
            initial = sum(index.stocks[name].initial for name in holds)
            if most is not None and initial < math.inf:
                reservoir = kernel.add_reservoir(initial, float(most))
                for name in holds:
                    reservoirs[name].append(reservoir)
        for name, rates in index.stock_rates.items():
            charges = rates.holding / self.steps, rates.safety, rates.shortage / self.steps
            reservoirs[name].append(
                kernel.add_reservoir(index.stocks[name].initial, math.inf, *charges)
            )
        for name, vessel in plant.vessels.items():
            cost = index.cost * float(vessel.cost) / self.steps
            kernel.add_buffer(self.opening.get(name, ("", 0))[1], index.capacity(name), cost)
        if index.has_pipes:
            pairs = product(self.places.items(), repeat=2)
            unpiped = [(j, k) for (a, j), (b, k) in pairs if not index.has_pipe(a, b)]
            kernel.set_pipes(kernel.add_table(unpiped))
        tables: dict[object, int] = {}
        for name, item in plant.materials.items():
            vessels = index.vessels_of[name]
            key = tuple(vessels), bool(item.quarantine)
            if index.has_pipes and index.is_piped(name) and key not in tables:
                tables[key] = kernel.add_table(self._unrouted(name))
            kernel.add_commodity(
                reservoirs[name], [self.vessels[vessel] for vessel in vessels],
                self.time(item.quarantine),
                None if item.shelf_life is None else self.time(item.shelf_life),
                item.mixing, item.splitting, name in index.traced,
                tables[key] if index.has_pipes and index.is_piped(name) else NONE,
                takes_in_turn(index, name), not plant.swaps and item.max == 0,
            )  # fmt: skip

    def _unrouted(self, material: str) -> list[tuple[int, int]]:
        """The pairs of units between which the material cannot move."""
        index, plant = self._index, self._index.plant
        must_wait = index.vessels_of[material] and plant.materials[material].quarantine
        return [
            (self.places[source], self.places[target])
            for source in plant.units
            for target in plant.units
            if not any(route or not must_wait for route in index.routes(material, source, target))
        ]

    def _tariff(self, price: Price) -> tuple[Steps, float]:
        """In whole numbers, and what one of those costs for a step."""
        highest = max(level for _, level in price.steps) or 1
        levels = [round(level * _FINEST_PRICE / highest) for _, level in price.steps]
        period = self.time(price.period or 0) if len(levels) > 1 else 0
        worth = self._index.cost * float(highest) / _FINEST_PRICE / self.steps
        return Steps([self.time(time) for time, _ in price.steps], levels, period), worth

    def _pulses(self, uses: Uses, per_amount: Uses, user: User) -> list[tuple[int, int, float]]:
        pulses = []
        for name in self._resources.keys() & {*uses, *per_amount}:
            for share, number, scale in self._resources[name]:
                if share.binds(user):
                    fixed = min(math.ceil(uses.get(name, 0) * scale), NEVER // 2)
                    pulses.append((number, fixed, float(per_amount.get(name, 0)) * scale))
        return sorted(pulses)

    def _meter(self, mode: int, uses: Uses, per_amount: Uses, pauses: bool) -> None:
        resources, meters = self._index.plant.resources, []
        for name, (tariff, worth) in self._tariffs.items():
            fixed, more = (worth * float(own.get(name, 0)) for own in (uses, per_amount))
            if fixed or more:
                meters.append((tariff, fixed, more, pauses and resources[name].released_in_breaks))
        self.kernel.meter_mode(mode, meters)

    def _place_changeovers(self, name: str) -> None:
        unit, time, reset = self._index.placing[name], self.time, None
        if own := unit.cleaning:
            limits = (
                time(own.duration),
                min(own.every_batches or NEVER, NEVER),
                time(own.every_time),
            )
            reset = *limits, self._index.changeover_time / self.steps, own._done, time(own._since)
            if self._index.changeover_time:
                self.transition_costs.append(self._index.changeover_time * float(own.duration))
        calendar = self._calendars.of(unit.changeover_calendar)
        pulses = self._pulses(unit.changeover_uses, {}, (calendar, False))
        mode = self._machines.place_transitions(self.places[name], calendar, pulses, reset)
        self._meter(mode, unit.changeover_uses, {}, False)

    def _add_option(self, option: TaskOption, interval: Interval, most: float) -> None:
        index, mode, steps = self._index, option.mode, self.steps
        on, least = interval.modes[0], 0 if option.rate else self.time(mode.duration[0])
        uses = self._pulses(mode.uses, mode.uses_per_amount, (on.calendar, on.preemptive))
        number = self.kernel.add_mode(
            on.machine, self._machines.family(on.machine, interval.family), on.setup, 0,
            on.calendar, on.preemptive, least, 0, index.cost * float(mode.cost), uses,
        )  # fmt: skip
        self._meter(number, mode.uses, mode.uses_per_amount, on.preemptive)
        if mode.hold != 0:
            self.kernel.hold_mode(number, min(self.time(mode.hold), NEVER))
        per_amount = 1 / option.rate[1] if option.rate else option.per_amount
        cost = index.cost * index.amount_cost(option)
        self.kernel.size_mode(number, option.smallest, most, per_amount * steps, cost)
        if option.rate:
            shortest = max(option.duration[0], min(_SHORTEST_RUN, upper(mode.duration[1])))
            slowest = steps / option.rate[0] if option.rate[0] else NEVER
            longest = min(self.time(mode.duration[1]), NEVER // 2**12)
            self.kernel.make_run(number, round(shortest * steps), longest, slowest)
