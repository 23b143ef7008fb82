"""The part of a plant that can serve some orders in time: its options, each with a window."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from csched.planning.clashes.hours import SLACK, Hours, Opening
from csched.planning.index import PlantIndex
from csched.planning.leads import Heads
from csched.planning.options import Span, TaskOption, upper


@dataclass(frozen=True, slots=True)
class Facts:
    """A plant with what was worked out for all its orders alike."""

    index: PlantIndex
    heads: Heads
    families: Mapping[str, list[str]]  # by unit: all that may stand between two batches
    unshared: Collection[str] = ()  # the units that are taken to run any number of batches at once
    deadlines: Mapping[str, float] = field(default_factory=dict)  # in place of some orders' own

    @staticmethod
    def of(index: PlantIndex, heads: Heads | None = None) -> Facts:
        return Facts(index, heads or Heads(index), index.families_on)

    def latest(self, order: str) -> float:
        if order in self.deadlines:
            return min(self.deadlines[order], self.index.horizon)
        return self.index.latest(self.index.plant.orders[order].deadline)

    def entry(self, unit: str, family: str) -> float:
        """The least changeover before the first batch of a family, if any ran before it."""
        last = self.index.plant.units[unit].last_family
        others = [own for own in (last, *self.families[unit]) if own not in (None, family)]
        least = min((self.index.changeover(unit, own, family) for own in others), default=0)
        return 0 if family == last or least == math.inf else least


@dataclass(frozen=True, slots=True)
class Supply:
    """A material's rules, for the stock above its min."""

    lots: list[tuple[float, float]]  # (time, amount): the opening stock and the receipts
    quarantine: float
    shelf_life: float
    floor: float
    room: float

    @staticmethod
    def of(index: PlantIndex, name: str) -> Supply:
        """Lots that are never used may keep up a traced material's min."""
        stock, material = index.stocks[name], index.plant.materials[name]
        floor = 0 if name in index.traced else stock.low
        lots = [(0.0, max(0, stock.initial - floor))]
        lots += [(arrival.time, arrival.amount) for arrival in index.receipts[name]]
        life = upper(material.shelf_life)
        return Supply(lots, float(material.quarantine), life, floor, stock.high - floor)

    def by(self, time: float) -> float:
        return sum(amount for arrival, amount in self.lots if arrival <= time + SLACK)

    @property
    def is_endless(self) -> bool:
        return self.lots[0][1] == self.shelf_life == math.inf


class Step:
    """An option whose batches start from `first` on, and are done by `last`.

    A batch is done at its end; or, if it gives something before then, when it first does.
    """

    def __init__(self, facts: Facts, option: TaskOption, hours: Hours) -> None:
        self.option, self.hours = option, hours
        self.first, self.last = facts.heads.of[option], -math.inf
        if option.unit and facts.index.plant.units[option.unit].last_family is not None:
            entry = facts.entry(option.unit, option.task.family)
            self.first = max(self.first, facts.index.ready(option) + entry)
        afters = {name: output.after for name, output in option.task.outputs.items()}
        # The working time of a batch is `fixed` + `per_amount` x its amount.
        self.fixed, self.per_amount = option.duration[0], option.per_amount
        # By output: the least and the most time from being done to giving it.
        self.delays: dict[str, Span] = dict.fromkeys(afters, (0, option.hold))
        if option.rate:
            self.fixed, self.per_amount = 0, 1 / option.rate[1]
        elif early := [float(after) for after in afters.values() if after is not None]:
            self.fixed, self.per_amount = 0 if option.pauses else min(option.shortest, *early), 0
            for name, after in afters.items():
                delay = option.least_delay(name) - self.fixed
                self.delays[name] = delay, math.inf if after is None else delay
        self.shortest = self.fixed + self.per_amount * option.least

    @cached_property
    def longest(self) -> float:
        """The most time from taking an amount to being done with it."""
        if self.option.rate:
            return 0
        if self.option.pauses and (self.fixed or self.per_amount):
            return math.inf
        return self.fixed + (self.per_amount and self.per_amount * self.option.most)

    def latest_start(self, done: float) -> float:
        """Minus infinity if no batch can be done by then."""
        if self.shortest or self.option.rate:
            done = self.hours.latest_start(done, self.shortest, self.option.pauses)
        return done if done + SLACK >= self.first else -math.inf

    def inputs(self) -> Iterator[tuple[str, float]]:
        return ((name, float(share)) for name, share in self.option.task.inputs.items() if share)


class Upstream:
    """The steps that can serve some orders, and the last time at which each material is of use."""

    def __init__(self, facts: Facts, orders: Collection[str]) -> None:
        self.facts, self.orders = facts, orders
        index = facts.index
        self.end = max([0.0, *map(facts.latest, orders)])
        self.opening = Opening(index, self.end)
        self.needed: dict[str, float] = {}
        self.supplies: dict[str, Supply] = {}
        self._steps: dict[TaskOption, Step] = {}
        waiting: dict[str, None] = {}
        for name in orders:
            self._need(index.plant.orders[name].material, facts.latest(name), waiting)
        while waiting:
            del waiting[material := next(iter(waiting))]
            ripe = self.needed[material] - self.supplies[material].quarantine
            for option in () if self.supplies[material].is_endless else index.makers[material]:
                if option not in self._steps:
                    self._steps[option] = Step(facts, option, self.opening.hours(option))
                step = self._steps[option]
                done = ripe - step.delays[material][0]
                if done > step.last and (start := step.latest_start(done)) > -math.inf:
                    step.last = done
                    for name, _ in step.inputs():
                        self._need(name, start, waiting)
        self.steps = [step for step in self._steps.values() if step.last > -math.inf]
        self.makers: dict[str, list[Step]] = {name: [] for name in self.needed}
        self.takers: dict[str, list[tuple[Step, float]]] = {name: [] for name in self.needed}
        for step in self.steps:
            for name in (name for name in step.delays if name in self.needed):
                self.makers[name].append(step)
            for name, share in step.inputs():
                self.takers[name].append((step, share))

    def _need(self, material: str, time: float, waiting: dict[str, None]) -> None:
        if material not in self.needed:
            self.supplies[material] = Supply.of(self.facts.index, material)
        if time > self.needed.get(material, -math.inf):
            self.needed[material], waiting[material] = time, None

    def life(self, material: str) -> float:
        """The most time from making to use. A run need only begin on a lot within its life."""
        runs = (step.option for step, _ in self.takers[material] if step.option.rate)
        longest = (math.inf if option.pauses else option.duration[1] for option in runs)
        return self.supplies[material].shelf_life + max(longest, default=0)
