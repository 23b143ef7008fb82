"""What a plant asks for, as the items of the search's list; and first lists, by date."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from csched.planning.book.recipes import BillOfMaterials
from csched.planning.book.sizes import BatchSizes
from csched.planning.candidate import CandidatePlan
from csched.planning.index import PlantIndex
from csched.planning.options import upper

_MOST_PORTIONS = 20_000
_LARGEST_JOB = 40  # portions
_OPEN_JOBS = 3  # of one product, while the orders are dealt out
_MOST_EXTRAS = 2000  # optional demands


@dataclass(frozen=True, slots=True)
class Portion:
    """Of an order, at most as large as one job unless the order must be made as a whole."""

    order: str
    material: str
    amount: float
    most: float
    date: float
    progress: float  # how much of the order is there with it
    is_extra: bool = False  # beyond the order's least amount


class Demands:
    """The items of the list, and their grouping into jobs.

    They are numbered in this order: the portions, batches for stock, maintenance, receipts.
    """

    def __init__(self, index: PlantIndex, sizes: BatchSizes, recipes: BillOfMaterials) -> None:
        self._index, self._sizes, self._recipes = index, sizes, recipes
        self.products = {name: recipes.product(name) for name in index.ordered}
        self.portions = [portion for name in index.plant.orders for portion in self._portions(name)]
        earning = list(self._for_stock())
        self.for_stock = [*earning, *self._for_safety()]  # tasks
        self.is_open_ended = bool(earning)  # it may pay to make more than is asked for
        dates = [portion.date for portion in self.portions if portion.date < math.inf]
        self._last_date = max(dates, default=0)
        self.spread = self._last_date - min(dates, default=0)

    def _is_divisible(self, material: str) -> bool:
        """Whether the first portions can wait for the last one, come what may."""
        item = self._index.plant.materials[material]
        is_plain = item.mixing and item.splitting and item.shelf_life is None
        return is_plain and self._sizes.rooms[material][0] == math.inf and not self._index.earliness

    def _fitting(self, task: str, amount: float, rivals: int) -> int:
        """How many batches of the task the horizon could take."""
        options = self._sizes.options_of[task]
        times = (option.time_for(min(amount, option.most)) + option.setup for option in options)
        most = _MOST_EXTRAS // rivals + 1
        return min(most, sum(math.ceil(min(most, self._index.horizon / (t or 1))) for t in times))

    def _portions(self, name: str) -> Iterator[Portion]:
        index, order = self._index, self._index.plant.orders[name]
        material, amount, most = order.material, float(order.amount), upper(order.max_amount)
        date, job = upper(order.deadline), self.products[material].job
        if order.due is not None and (index.minds_lateness or index.earliness):
            date = min(date, float(order.due))
        # An order that may be dropped is dropped as a whole.
        if order.skip_cost is not None or not self._is_divisible(material):
            yield Portion(name, material, amount, most, date, 1)
            return
        size = max(job, amount * len(index.plant.orders) / _MOST_PORTIONS)
        whole = max(0, math.ceil(amount / size - 1e-9) - 1)
        for count in range(1, whole + 1):
            yield Portion(name, material, size, size, date, count * size / amount)
        rest = amount - whole * size if whole else amount
        yield Portion(name, material, rest, rest, date, 1)
        makers = self._recipes.makers[material]
        if index.for_profit and index.delivery_cost(name) < 0 and most > amount:
            size = min(job, most - amount, index.plenty)
            count = self._fitting(makers[0], size, len(index.plant.orders)) if makers else 0
            for left in (most - amount - k * size for k in range(count + 1)):
                if left > 1e-6:
                    yield Portion(name, material, min(size, left), 0, date, 1, is_extra=True)

    def _for_stock(self) -> Iterator[str]:
        """The batches that may earn by themselves."""
        index, sizes = self._index, self._sizes
        if index.costs_only_grow or index.horizon == math.inf:
            return
        earning = []
        for name, options in sizes.options_of.items():
            task = index.plant.tasks[name]
            sells = any(index.price(m) > 0 for m in task.outputs)
            disposes = any(index.price(m) < 0 for m in task.inputs)
            if sells or disposes or any(option.earns for option in options):
                earning.append(name)
        for name in earning:
            yield from [name] * self._fitting(name, sizes.usual(name), len(earning))

    def _for_safety(self) -> Iterator[str]:
        """The batches that would fill each safety stock from nothing."""
        stocks = self._index.stock_rates
        for material, rates in stocks.items():
            for task in self._recipes.makers[material][:1] if rates.shortage else ():
                share = float(self._index.plant.tasks[task].outputs[material].most)
                count = math.ceil(rates.safety / (share * self._sizes.usual(task) or math.inf))
                yield from [task] * min(count, _MOST_EXTRAS // len(stocks))

    def by_date(self, reach: float, by_kin: bool, by_family: bool) -> list[list[int]]:
        """Orders of a product, or of a kin, share a job with room if they are due within reach.

        Jobs that are due within the same reach follow their families, or else keep pace.
        """
        portions, products = self.portions, self.products
        dates = [min(portion.date, self._last_date + 1) for portion in portions]
        jobs: list[list[int]] = []
        filling: dict[str, list[tuple[float, list[int]]]] = defaultdict(list)  # (room, job)
        firm = [k for k, portion in enumerate(portions) if not portion.is_extra]
        for k in sorted(firm, key=lambda k: (dates[k], portions[k].progress)):
            portion = portions[k]
            product = products[portion.material]
            share, key = portion.amount / product.job, product.kin if by_kin else portion.material
            near = filling[key] = [f for f in filling[key] if dates[k] - dates[f[1][0]] <= reach]
            fitting = [(room, job) for room, job in near if share <= room + 1e-9]
            room, job = min(fitting, default=(1.0, []))
            if job:
                near.remove((room, job))
            else:
                jobs.append(job)
            job.append(k)
            if room - share > 1e-9 and len(job) < _LARGEST_JOB:
                filling[key] = [*near[-_OPEN_JOBS + 1 :], (room - share, job)]

        def campaign(job: list[int]) -> tuple[float, str, str, str]:
            material = portions[job[0]].material
            period = dates[job[0]] // reach if reach else dates[job[0]]
            return period, products[material].family, products[material].kin, material

        return sorted(jobs, key=campaign) if by_family else jobs

    def by_weight(self, jobs: list[list[int]], makespan: float) -> list[list[int]]:
        """For an overloaded book: of the jobs that would be late, the weightiest goes next.

        The jobs take about the `makespan` together.
        """
        portions, orders = self.portions, self._index.plant.orders
        notice = 2 * max((product.lead for product in self.products.values()), default=0)
        sizes, urgencies = [], []
        for job in jobs:
            members = [portions[k] for k in job]
            full = self.products[members[0].material].job
            sizes.append(1 + sum(portion.amount for portion in members) / full)
            urgencies.append(-sum(float(orders[p.order].weight) for p in members) / sizes[-1])
        waiting = sorted(range(len(jobs)), key=lambda k: portions[jobs[k][0]].date, reverse=True)
        due: list[tuple[float, int]] = []
        pace, time, order = makespan / (sum(sizes) or 1), notice, []
        while waiting or due:
            while waiting and (not due or portions[jobs[waiting[-1]][0]].date <= time):
                heapq.heappush(due, (urgencies[waiting[-1]], waiting.pop()))
            order.append(heapq.heappop(due)[1])
            time += pace * sizes[order[-1]]
        return [jobs[k] for k in order]

    def following(self, candidate: CandidatePlan) -> list[list[int]]:
        """The jobs of another method's plan: portions that one batch completes share one."""
        made: dict[str, list[tuple[float, float]]] = {name: [] for name in self.products}
        for batch in sorted(candidate.batches, key=lambda batch: batch.end, reverse=True):
            for name in batch.outputs.keys() & made.keys():
                made[name].append((batch.start, batch.outputs[name]))
        stocks = {name: (0.0, self._recipes.free(name)) for name in made}  # since, and how much
        jobs: dict[tuple[float, str], list[int]] = defaultdict(list)
        firm = [(k, portion) for k, portion in enumerate(self.portions) if not portion.is_extra]
        dropped = [[k] for k, portion in firm if portion.order not in candidate.deliveries]
        firm = [item for item in firm if item[1].order in candidate.deliveries]
        for k, portion in sorted(firm, key=lambda item: candidate.deliveries[item[1].order][0]):
            since, left = stocks[portion.material]
            while left < portion.amount - 1e-6 and made[portion.material]:
                since, more = made[portion.material].pop()
                left += more
            stocks[portion.material] = since, left - portion.amount
            jobs[since, portion.material].append(k)
        return [*(jobs[key] for key in sorted(jobs)), *dropped]

    def completed(self, jobs: Sequence[list[int]], receipts_first: bool) -> list[list[int]]:
        """With the maintenance before the orders' jobs, and the optional demands after them."""
        extras = len(self.portions), len(self.portions) + len(self.for_stock)
        upkeep = self._index.plant.maintenance.values()
        stops = sorted((upper(stop.window[1]), k) for k, stop in enumerate(upkeep, start=extras[1]))
        optional = [k for k, portion in enumerate(self.portions) if portion.is_extra]
        turns: dict[str, int] = {}
        paced = []
        for k, task in enumerate(self.for_stock, start=extras[0]):
            turns[task] = turns.get(task, 0) + 1
            paced.append((turns[task], k))
        later = [*optional, *(k for _, k in sorted(paced))]
        arrivals = enumerate(self._recipes.receipts, start=extras[1] + len(stops))
        receipts = [k for _, k in sorted((own.time, k) for k, (_, own) in arrivals)]
        sooner = [*(k for _, k in stops), *(receipts if receipts_first else ())]
        later += () if receipts_first else receipts
        return [*([k] for k in sooner), *jobs, *([k] for k in later)]
