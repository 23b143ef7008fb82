"""The recipes as a bill of materials: which task makes what, and how much all orders require."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from csched.planning.book.sizes import BatchSizes
from csched.planning.index import PlantIndex


@dataclass(frozen=True, slots=True)
class Product:
    """An ordered material, as the sizing of jobs sees it."""

    job: float  # the amount that fills the largest batch on its way
    kin: str  # the first intermediate that it shares with others, or itself
    family: str  # on the last unit that has changeovers
    lead: float  # the time through an empty plant


class BillOfMaterials:
    """The tasks that can run, ranked for each material, and the orders exploded through them."""

    def __init__(self, index: PlantIndex, sizes: BatchSizes) -> None:
        self._index, self._sizes = index, sizes
        plant = index.plant
        self.inputs: dict[str, dict[str, float]] = {}  # by task, but for what is always there
        self.makers: dict[str, list[str]] = {name: [] for name in index.stocks}  # the best first
        self.takers: dict[str, list[str]] = {name: [] for name in index.stocks}
        self.shares: dict[tuple[str, str], float] = {}
        limited = {name for stock in index.limited for name in stock.holds} | index.traced
        for name in sizes.options_of:
            task = plant.tasks[name]
            self.inputs[name] = {m: float(s) for m, s in task.inputs.items() if m in limited}
            for material in self.inputs[name]:
                self.takers[material].append(name)
            for material, output in task.outputs.items():
                self.makers[material].append(name)
                self.shares[name, material] = float(output.most)
        self.products_first = self._from_products_back()
        self._rank_makers()
        self.receipts = [  # those that bear on anything, in order of time for each material
            (material, arrival)
            for material, arrivals in index.receipts.items()
            for arrival in arrivals
            if arrival.time <= index.horizon
            and (material in limited or material in index.stock_rates or index.price(material))
        ]
        self.required: dict[str, float] = defaultdict(float)
        self.amounts: dict[str, float] = defaultdict(float)  # by task
        self._explode()

    def free(self, material: str) -> float:
        """The opening stock that may be taken."""
        stock, item = self._index.stocks[material], self._index.plant.materials[material]
        if not item.splitting and 0 < stock.low < stock.initial < math.inf:
            return 0
        return stock.initial - (max(stock.low, 0) if material in self._index.traced else stock.low)

    def expected(self, material: str) -> float:
        """All that may be taken without being made."""
        return self.free(material) + self._index.received(material)

    def is_recycled(self, material: str) -> bool:
        """Whether it has a recipe of its own, and is a by-product of another too."""
        tasks = self._index.plant.tasks
        return any(len(tasks[task].outputs) > 1 for task in self.makers[material][1:])

    def stages_of_several_inputs(self) -> set[int]:
        """Those, counted back from the products, at which a batch needs several made materials."""
        stages, found = dict.fromkeys(self._index.ordered, 0), set()
        for material in self.products_first:
            for task in self.makers[material][:1] if material in stages else ():
                made = [name for name in self.inputs[task] if self.makers[name]]
                stages |= {name: stages[material] + 1 for name in made if name not in stages}
                if len(made) > 1:
                    found.add(stages[material] + 1)
        return found

    def _sources(self, material: str) -> Iterator[str]:
        return (source for task in self.makers[material] for source in self.inputs[task])

    def _from_products_back(self) -> list[str]:
        """Each material before those that it is made of, as far as recycles allow."""
        seen, finished = set(), []
        for root in (*self._index.ordered, *self.makers):
            stack = [] if root in seen else [(root, self._sources(root))]
            seen.add(root)
            while stack:
                source = next((name for name in stack[-1][1] if name not in seen), None)
                if source is None:
                    finished.append(stack.pop()[0])
                else:
                    seen.add(source)
                    stack.append((source, self._sources(source)))
        return finished[::-1]

    def _effort(self, task: str) -> float:
        """For each amount of a full batch: its time, or its cost where that counts."""
        efforts = []
        for option in self._sizes.options_of[task]:
            size = self._sizes.largest[option]
            cost = float(option.mode.cost) + self._index.amount_cost(option) * size
            time = option.time_for(size) + option.setup
            efforts.append((max(cost, 0) + 1e-6 * time if self._index.cost else time) / size)
        return min(efforts)

    def _rank_makers(self) -> None:
        if all(len(tasks) < 2 for tasks in self.makers.values()):
            return
        own = {task: self._effort(task) for task in self.inputs}
        # What is only in stock is dear if it has to be made too, but not beyond reach.
        dear = 1e6 * (sum(own.values()) + 1)
        efforts = {
            name: math.inf if self.expected(name) <= 0 else dear if tasks else 0
            for name, tasks in self.makers.items()
        }

        def effort(task: str, material: str) -> float:
            inputs = sum(efforts[name] * share for name, share in self.inputs[task].items())
            return (own[task] + inputs) / self.shares[task, material]

        for material in 3 * self.products_first[::-1]:
            ranked = sorted((effort(task, material), task) for task in self.makers[material])
            self.makers[material] = [task for _, task in ranked]
            efforts[material] = min([efforts[material], *(value for value, _ in ranked)])

    def _explode(self) -> None:
        for order in self._index.plant.orders.values():
            self.required[order.material] += float(order.amount)
        for material, rates in self._index.stock_rates.items():
            self.required[material] += rates.safety if rates.shortage else 0
        for material in self.products_first:
            lack = self.required[material] - self.expected(material)
            if lack > 0 and self.makers[material]:
                task = self.makers[material][0]
                amount = lack / self.shares[task, material]
                self.amounts[task] += amount
                for name, share in self.inputs[task].items():
                    self.required[name] += share * amount

    def product(self, name: str) -> Product:
        """Follows its main ingredient back."""
        index, sizes = self._index, self._sizes
        batches: list[float] = []
        runs: list[float] = []
        kin = family = None
        material: str | None = name
        seen, ratio, lead = set(), 1.0, 0.0  # of the material, to each amount of the product
        while material is not None and self.makers[material] and material not in seen:
            seen.add(material)
            task, is_shared = self.makers[material][0], len(self.takers[material]) > 1
            options, most = sizes.options_of[task], sizes.usual(task)
            ratio /= self.shares[task, material]
            if most < index.plenty:
                (runs if options[0].rate else batches).append(most / ratio)
            lead += min(option.time_for(min(most, self.amounts[task])) for option in options)
            lead += float(index.plant.materials[material].quarantine)
            kin = kin or (material if is_shared else None)
            if any(map(index.changes_over, options)):
                family = family or index.plant.tasks[task].family
            made = {m: share for m, share in self.inputs[task].items() if self.makers[m]}
            material = max(made, key=made.__getitem__, default=None)
            ratio *= made[material] if material is not None else 1
        job = min(runs, default=math.inf)
        if batches:
            job = batches[0] * math.floor(max(batches) / batches[0] + 1e-9)
        return Product(job, kin or name, family or name, lead)
