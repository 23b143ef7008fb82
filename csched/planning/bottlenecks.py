"""The busiest units and resources: their open hours, and the least work that each order needs.

Each amount of a material embodies some least work, that of full batches. Only the batches that
an order draws on are counted, so each ends a tail before that order is delivered.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from csched.planning.index import PlantIndex
from csched.planning.leads import Heads, Leads, tails
from csched.planning.options import TaskOption

Floats = NDArray[np.float64]
ByOption = dict[TaskOption, float]

_MOST_BOTTLENECKS = 6
_SAFETY = 1e-6  # relative and absolute, for the checker's tolerances and our own rounding


@dataclass(frozen=True, slots=True)
class Bottleneck:
    """A group of units or a resource, with the work that it owes. The first three are by order."""

    shared: Floats  # the work of tasks that serve other products too
    own: Floats  # the work of its product's own tasks
    first: Floats  # the least of that for any amount of its product at all
    credit: float  # the work that the opening stocks and the receipts embody
    times: Floats  # deliveries by these times can draw on
    capacities: Floats  # so much work; in between it is linear

    def spare(self, moments: Floats) -> Floats:
        capacity: Floats = np.interp(moments, self.times, self.capacities, right=math.inf)
        return (capacity + self.credit) * (1 + _SAFETY) + _SAFETY


@dataclass(frozen=True, slots=True)
class _Server:
    """A unit or a resource."""

    capacity: float
    uses: ByOption
    counts_setups: bool

    def work(self, option: TaskOption, amount: float) -> float:
        """The least that a batch of this amount has done by the time that it gives it."""
        if option.rate:
            return self.uses[option] * amount / option.rate[1]
        if any(output.after is not None for output in option.task.outputs.values()):
            return 0
        time = option.duration[0] + self.counts_setups * option.setup + option.per_amount * amount
        return self.uses[option] * time

    def opening(self, heads: Leads) -> float:
        return max(0, min(heads[o] - self.counts_setups * o.setup for o in self.uses))

    def work_per_amount(self, option: TaskOption) -> float:
        if option.most == math.inf:
            return self.work(option, 1) - self.work(option, 0)
        return self.work(option, option.most) / option.most if option.most else 0


class _Finder:
    """Ranks groups of units, and resources, by their rough load."""

    def __init__(self, index: PlantIndex, heads: Heads) -> None:
        self._index, self._heads = index, heads.of
        self._orders = list(index.firm_orders.values())
        self._tails = tails(index, index.ordered, to_delivery=True)
        self._options = [o for o in index.options if heads.of[o] + self._tails[o] < math.inf]
        self._credits = {
            name: stock.initial
            + index.received(name)
            - (min(stock.low, 0) if name in index.traced else stock.low)
            for name, stock in index.stocks.items()
        }
        wanted = {*index.ordered}.union(*(option.task.inputs for option in self._options))
        self._scarce = {name for name in wanted if self._credits[name] < math.inf}
        self._makers: dict[str, list[TaskOption]] = defaultdict(list)  # roughly from the raw end on
        for option in sorted(self._options, key=heads.of.__getitem__):
            for name in option.task.outputs:
                if name in self._scarce:
                    self._makers[name].append(option)
        self._products = self._products_served()

    def _products_served(self) -> dict[str, set[str]]:
        """By task; it stops counting at two."""
        served: dict[str, set[str]] = defaultdict(set)
        waiting = [(name, name) for name in self._index.ordered]
        while waiting:
            material, product = waiting.pop()
            for option in self._makers.get(material, ()):
                if len(products := served[option.task.name]) < 2 and product not in products:
                    products.add(product)
                    waiting += ((source, product) for source in option.task.inputs)
        return served

    def _embodied(self, work: ByOption) -> dict[str, float]:
        """Values such that no batch adds more value than work. Each step keeps that true."""
        values: dict[str, float] = defaultdict(float)

        def value(option: TaskOption) -> float:
            inputs, outputs = option.task.inputs.items(), option.task.outputs.items()
            taken = sum(values[name] * float(share) for name, share in inputs)
            given = sum(float(output.most) for name, output in outputs if name in self._scarce)
            return (work.get(option, 0) + taken) / given if given else math.inf

        for name, options in 2 * list(self._makers.items()) if work else ():
            least = min(map(value, options))
            values[name] = least if least < math.inf else 0
        return values

    def _first_batches(self, work: ByOption) -> dict[str, float]:
        """By material, the least work on one path to any of it."""
        least: dict[str, float] = defaultdict(float)
        for name, options in self._makers.items() if work else ():
            if self._credits[name] <= 0:
                least[name] = min(
                    work.get(option, 0)
                    + max((least[m] for m, share in option.task.inputs.items() if share), default=0)
                    for option in options
                )
        return least

    def _unit_groups(self) -> list[frozenset[str]]:
        """The units of one task; and those that tasks link."""
        by_task: dict[str, set[str]] = defaultdict(set)
        for option in self._options:
            by_task[option.task.name] |= set() if option.unit is None else {option.unit}
        groups = {frozenset(units) for units in by_task.values() if units}
        pegged: list[frozenset[str]] = []
        for group in groups:
            touching = [other for other in pegged if other & group]
            pegged = [*(other for other in pegged if not other & group), group.union(*touching)]
        return sorted(groups | set(pegged), key=sorted)

    def _candidates(self) -> Iterator[list[_Server]]:
        on_unit: dict[str | None, list[TaskOption]] = defaultdict(list)
        for option in self._options:
            on_unit[option.unit].append(option)
        servers = {}
        for unit, options in on_unit.items():
            # Setups may run through breaks. A fast unit counts for more; any weight is valid.
            plain = _Server(1, dict.fromkeys(options, 1), not any(o.calendars for o in options))
            speed = len(options) / (sum(map(plain.work_per_amount, options)) or 1)
            servers[unit] = _Server(speed, dict.fromkeys(options, speed), plain.counts_setups)
        yield from ([servers[unit] for unit in sorted(group)] for group in self._unit_groups())
        for name, peak in self._index.peaks.items():
            if uses := {o: use for o in self._options if (use := o.use_of(name)[0])}:
                yield [_Server(float(peak), uses, False)]

    def _breaks(self, server: _Server, until: float) -> list[float]:
        """Their edges, if all its options have the same."""
        is_alike = len({tuple(map(id, option.calendars)) for option in server.uses}) == 1
        option = next(iter(server.uses))
        breaks = option.breaks(until) if is_alike and self._index.can_write_out(until) else []
        return [edge for pause in breaks for edge in pause]

    def _capacity(self, servers: list[_Server], until: float) -> tuple[Floats, Floats]:
        """The moments at which it changes its slope, and its values there."""
        edges = [np.array([0, *self._breaks(server, until)], float) for server in servers]
        openings = [server.opening(self._heads) for server in servers]
        times = np.unique(np.minimum(np.concatenate([*edges, openings, [until]]), until))
        capacity = np.zeros(len(times))
        for server, own, opening in zip(servers, edges, openings, strict=True):
            closed = np.cumsum(np.diff(own, prepend=0) * (1 - np.arange(len(own)) % 2))
            since = np.maximum(times, opening)
            lost = np.interp(since, own, closed) - np.interp(opening, own, closed)
            capacity += server.capacity * (since - opening - lost)
        return times, np.maximum.accumulate(capacity)

    def _rough_amounts(self) -> dict[str, float]:
        """By task. They only choose the bottlenecks."""
        needed: dict[str, float] = defaultdict(float)
        amounts: dict[str, float] = defaultdict(float)
        for order in self._orders:
            needed[order.material] += float(order.amount)
        for name in reversed(self._makers):
            task = self._makers[name][0].task
            amount = needed[name] / (float(task.outputs[name].most) or 1)
            amounts[task.name] += amount
            for source, share in task.inputs.items():
                needed[source] += amount * float(share)
        return amounts

    def _bottleneck(self, servers: list[_Server], length: float) -> Bottleneck:
        users = {option: server for server in servers for option in server.uses}
        own = {option for option in users if len(self._products[option.task.name]) == 1}
        rates = {option: server.work_per_amount(option) for option, server in users.items()}
        shared_values = self._embodied({o: rate for o, rate in rates.items() if o not in own})
        own_values = self._embodied({option: rates[option] for option in own})
        # A batch of no length can supply itself, and so stand twice on one path.
        firsts = self._first_batches({o: users[o].work(o, o.least) for o in own if o.shortest})
        one_each = sum(firsts[name] for name in self._index.ordered)
        length += one_each / sum(server.capacity for server in servers)
        times, capacities = self._capacity(servers, 4 * length + max(self._heads[o] for o in users))
        # The checker lets an amount fall short by its tolerance.
        amounts = [(o.material, max(0, float(o.amount) - 2e-6)) for o in self._orders]
        values = (*shared_values.items(), *own_values.items())
        return Bottleneck(
            shared=np.array([shared_values[name] * amount for name, amount in amounts], float),
            own=np.array([own_values[name] * amount for name, amount in amounts], float),
            first=np.array([firsts[name] for name, _ in amounts], float),
            credit=sum(value * max(0, self._credits[name]) for name, value in values if value),
            times=times + min(self._tails[option] for option in users),
            capacities=capacities,
        )

    def busiest(self) -> Iterator[Bottleneck]:
        amounts, ranked = self._rough_amounts(), []
        for servers in self._candidates():
            rates = {o: server.work_per_amount(o) for server in servers for o in server.uses}
            load = sum(
                amounts[task] * min(rates.get(option, 0) for option in self._index.options_of[task])
                for task in dict.fromkeys(option.task.name for option in rates)
            )
            reach = 4 * load / (sum(server.capacity for server in servers) or math.inf)
            if 0 < reach < math.inf:
                capacity = self._capacity(servers, reach)[1][-1]
                ranked.append((reach * load / max(capacity, load / 10), servers))
        ranked.sort(key=lambda item: -item[0])
        return (self._bottleneck(servers, length) for length, servers in ranked[:_MOST_BOTTLENECKS])


def find_bottlenecks(index: PlantIndex, heads: Heads) -> Iterator[Bottleneck]:
    return _Finder(index, heads).busiest()
