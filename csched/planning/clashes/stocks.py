"""The program's rows for materials: supply, quarantine, shelf life and room."""

from __future__ import annotations

import math
from collections import defaultdict

from csched.model.plant_records import Order
from csched.planning.clashes.curves import Curve, StepCurves
from csched.planning.clashes.hours import SLACK
from csched.planning.clashes.points import Points
from csched.planning.clashes.steps import Facts, Supply, Upstream
from csched.planning.options import upper
from csched.runtime.highs import ONE, Program, Terms, scaled


def _least(order: Order) -> float:
    """The checker lets an amount fall short by its tolerance."""
    return max(0, float(order.amount) * (1 - 1e-5) - 1e-5)


def _roomy(room: float) -> float:
    return room * (1 + 1e-6) + 1e-5


def is_too_large(facts: Facts, name: str) -> bool:
    """Whether no lot, or no stock at one instant, can be as large as an order, which goes whole."""
    index, order = facts.index, facts.index.plant.orders[name]
    supply, material = Supply.of(index, order.material), index.plant.materials[order.material]
    largest = max(amount for _, amount in supply.lots)
    at_once: dict[str | None, float] = defaultdict(float)  # by unit
    for option in index.makers[order.material]:
        output = option.task.outputs[order.material]
        largest = max(largest, lot := option.most * float(output.most))
        if not option.rate:
            is_one_at_a_time = option.unit not in (None, *facts.unshared) and option.shortest
            own = lot if is_one_at_a_time and output.after is None else math.inf
            at_once[option.unit] = max(at_once[option.unit], own)
    fresh = 0 if supply.quarantine else sum(at_once.values()) + supply.by(math.inf)
    most = min(supply.room + fresh, math.inf if material.mixing else largest)
    return _least(order) > _roomy(most)


class StockRows:
    """Ties what is taken of each material to what is given."""

    def __init__(
        self, program: Program, upstream: Upstream, points: Points, curves: list[StepCurves]
    ) -> None:
        self._program, self._upstream, self._points = program, upstream, points
        self._curves = {own.step: own for own in curves}
        self._span = range(len(points.times))
        self._orders: dict[str, list[tuple[float, float, float]]] = defaultdict(list)
        for name in upstream.orders:
            order = upstream.facts.index.plant.orders[name]
            dates = float(order.release), upstream.facts.latest(name)
            self._orders[order.material].append((*dates, _least(order)))

    def add(self, whole: bool) -> None:
        upstream, index = self._upstream, self._upstream.facts.index
        stores = [store for store in index.plant.stores.values() if store.max is not None]
        stored = {name for store in stores for name in store.holds}
        stocks: dict[str, list[Terms]] = {}
        for name, supply in upstream.supplies.items():
            is_limited = min(supply.room, upstream.life(name)) < math.inf or name in stored
            is_limited &= not supply.is_endless
            taken = self._taken(name, is_limited, whole)
            for point, time in enumerate(self._points.times):
                self._limit(
                    taken[point], name, min(time, upstream.needed[name]) - supply.quarantine
                )
            if is_limited:
                stocks[name] = self._stocks(name, taken)
        rooms: list[tuple[tuple[str, ...], float]]
        rooms = [((name,), upstream.supplies[name].room) for name in stocks]
        for store in stores:
            floors = sum(Supply.of(index, name).floor for name in store.holds)
            rooms.append((store.holds, upper(store.max) - floors))
        for names, room in rooms:
            for point in self._span if room < math.inf else ():
                stock = [term for name in names if name in stocks for term in stocks[name][point]]
                self._program.row(stock, high=_roomy(room))

    def _delivered(self, material: str, is_limited: bool, whole: bool) -> list[Terms]:
        """As late as may be, unless a limit could make an early delivery pay."""
        program, orders, noise = self._program, self._orders[material], self._points.noise
        curve: list[Terms] = []
        choices: dict[int, int] = {}  # by order, whether it has been delivered
        for time in self._points.times if orders else ():
            due = sum(amount for _, deadline, amount in orders if deadline <= time + noise)
            free = {
                number: amount
                for number, (release, deadline, amount) in enumerate(orders)
                if is_limited and release <= time + SLACK and deadline > time + noise
            }
            terms = [(ONE, due)]
            for number, amount in free.items() if whole else ():
                earlier, choices[number] = choices.get(number), program.binary()
                terms.append((choices[number], amount))
                if earlier is not None:
                    program.at_most([(earlier, 1)], [(choices[number], 1)])
            if free and not whole:
                terms.append((program.column(0, sum(free.values())), 1))
            if curve and is_limited:
                program.at_most(curve[-1], terms)
            curve.append(terms)
        return curve or [[] for _ in self._span]

    def _taken(self, material: str, is_limited: bool, whole: bool) -> list[Terms]:
        takers = [(self._curves[s].started, share) for s, share in self._upstream.takers[material]]
        return [
            [*terms, *(term for curve, share in takers for term in scaled(curve[point], share))]
            for point, terms in enumerate(self._delivered(material, is_limited, whole))
        ]

    def _made(self, material: str, time: float, at_most: bool) -> Terms:
        """The most that the steps can have given by then; or else the least."""
        terms: Terms = []
        for step in self._upstream.makers[material]:
            soonest, latest = step.delays[material]
            point = (
                self._points.after(time - soonest)
                if at_most
                else self._points.before(time - latest)
            )
            share = float(step.option.task.outputs[material].most)
            terms += scaled(self._curves[step].done[point], share)
        return terms

    def _limit(self, terms: Terms, material: str, time: float) -> None:
        """To all that has come by then."""
        if terms and (there := self._upstream.supplies[material].by(time)) < math.inf:
            made = self._made(material, time, at_most=True)
            self._program.row([*terms, *scaled(made, -1)], high=_roomy(there))

    def _stocks(self, material: str, taken: list[Terms]) -> list[Terms]:
        """At each point, of what will be taken: all that has come, less all that has gone."""
        program, points = self._program, self._points
        supply, life = self._upstream.supplies[material], self._upstream.life(material)
        given = Curve(0, [program.column() for _ in self._span])
        for point, time in enumerate(points.times):
            before = points.times[point - 1] if point else -1.0
            lots = (a for t, a in supply.lots if before + points.noise < t <= time + SLACK)
            made = self._made(material, time, True) + scaled(
                self._made(material, before, False), -1
            )
            program.row(given.gain(point), low=0)
            program.row([*given.gain(point), *scaled(made, -1)], high=_roomy(sum(lots)))
            self._limit(given[point], material, time)
            program.at_most(taken[point], given[points.after(time - supply.quarantine)])
            program.at_most(given[point], taken[points.after(time + life)])
        return [given[point] + scaled(taken[point], -1) for point in self._span]
