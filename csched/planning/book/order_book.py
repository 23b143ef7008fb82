"""A plant stated to the kernel as an order book."""

from __future__ import annotations

import math
from collections import defaultdict
from functools import cached_property
from statistics import fmean

from csched._core.lots.annealing import LotAnnealing
from csched._core.lots.sizing import PlantDecoder
from csched.ir.records import NEVER, NONE
from csched.model.errors import InputError
from csched.planning.book.deliveries import is_free_to_leave
from csched.planning.book.demands import Demands
from csched.planning.book.equipment import PlantEquipment, steps_per_unit
from csched.planning.book.reading import read_placements
from csched.planning.book.recipes import BillOfMaterials
from csched.planning.book.sizes import BatchSizes
from csched.planning.candidate import CandidatePlan
from csched.planning.index import PlantIndex
from csched.solvers.local.lot_machines import NotServedError
from csched.solvers.local.lot_search import FEW_DEMANDS, TARDY_REACH, Pegs, Placements, Scales

_COOLEST = 0.15
_LONGEST = 2**53  # steps, so that floats count them exactly


class OrderBook:
    """What the kernel needs of a plant. It does not change once made, so workers share it.

    Raises `NotServedError`.
    """

    def __init__(self, index: PlantIndex) -> None:
        self.index = index
        self._sizes = sizes = BatchSizes(index)
        self._recipes = recipes = BillOfMaterials(index, sizes)
        self.demands = Demands(index, sizes, recipes)
        self._work = {
            task: amount / (most := sizes.usual(task))
            * min(o.time_for(most) + o.setup for o in sizes.options_of[task])
            for task, amount in recipes.amounts.items()
        }  # fmt: skip
        self._ensure_served()
        try:
            self._equipment = PlantEquipment(index, sizes)
        except InputError as error:
            raise NotServedError(str(error)) from error
        self.steps = self._equipment.steps
        self.scales = self._scales()
        self._equipment.kernel.usual_cost = self.scales.cost

    def _ensure_served(self) -> None:
        index, sizes = self.index, self._sizes
        if any(not stock.low <= stock.initial <= stock.high for stock in index.limited):
            raise NotServedError("an opening stock outside its limits")
        lengths = [option.time_for(size) for option, size in sizes.largest.items()]
        longest = max([index.longest_time, *lengths, *self._work.values()])
        if 64 * longest * steps_per_unit(index) > _LONGEST:
            raise NotServedError("times this long")

    def _spread(self, resource: str) -> float:
        """Between its highest and its lowest price, or its one price."""
        price = self.index.plant.resources[resource].price
        levels = [float(level) for _, level in price.steps] if price else [0.0]
        return max(levels) - min(levels) or levels[0]

    def _scales(self) -> Scales:
        index, plant, steps = self.index, self.index.plant, self.steps
        weights = [float(order.weight) for order in plant.orders.values() if order.due is not None]
        costs, lengths = [0.0], []
        for task, options in self._sizes.options_of.items():
            most = self._sizes.usual(task)
            gain = sum(abs(index.price(name)) for name in plant.tasks[task].outputs)
            for option in options:
                size = min(most, option.most, self._recipes.amounts.get(task) or most)
                cost = abs(float(option.mode.cost)) + size * abs(float(option.mode.cost_per_amount))
                for name in index.prices:
                    fixed, more = option.use_of(name)
                    spread = self._spread(name)
                    cost += (fixed + more * size) * option.time_for(size) * spread
                costs.append(index.cost * (cost + size * gain))
                lengths.append(option.time_for(size) + option.setup)
        length = fmean(lengths or [0]) or 1
        rate = index.tardiness + index.earliness + index.tardy_count / TARDY_REACH / length
        time = index.makespan + index.max_tardiness + rate * fmean(weights or [0])
        costs += (index.cost * float(vessel.cost) * length for vessel in plant.vessels.values())
        for name, rates in index.stock_rates.items():
            for task in self._recipes.makers[name][:1]:
                costs.append((rates.holding + rates.shortage) * self._sizes.usual(task) * length)
        if changing := self._equipment.transition_costs:
            costs += [fmean(map(abs, changing))] * len(lengths)
        dates = [portion.date for portion in self.demands.portions if portion.date < math.inf]
        span = max([length, *dates, min(sum(self._work.values()), index.horizon)])
        shares = []
        for unit in plant.units.values():
            patterns = plant._patterns_of(unit.calendar)
            closed = (sum(b - a for a, b in c.breaks) / c.period for c in patterns if c.period)
            shares.append(max(0.05, 1 - float(max(closed, default=0))))
        return Scales(
            time=time / steps,
            cost=fmean([cost for cost in costs if cost] or [0]),
            length=length * steps,
            span=round(min(span * steps, _LONGEST)),
            makespan=index.makespan / steps,
            open_shares=shares,
        )

    @property
    def warmth(self) -> float:
        """Of the search. Under a plant's rules, it is cool enough to tell small costs apart."""
        scales, index = self.scales, self.index
        has_rules = index.placing or index.prices or self._equipment.kernel.has_holds
        if not (has_rules and scales.cost) or scales.makespan:
            return 1
        return min(1, max(scales.cost / (scales.price_of_time * scales.length), _COOLEST))

    @cached_property
    def may_top_up(self) -> bool:
        """Whether costs count, and some intermediate cannot wait for later lots."""
        recipes = self._recipes
        made = (name for name, tasks in recipes.makers.items() if tasks and recipes.takers[name])
        return bool(self.index.cost) and any(map(self._is_shunned, made))

    @cached_property
    def stages_of_several_inputs(self) -> set[int]:
        return self._recipes.stages_of_several_inputs()

    def search(self, seed: int) -> LotAnnealing:
        index, scales = self.index, self.scales
        dates = (own.date for own in self.demands.portions if own.date < math.inf)
        makespan = min(round(max(dates, default=0) * self.steps), scales.span) or scales.span
        decoder = PlantDecoder(
            self._equipment.kernel,
            scales.span,
            scales.time_per_cost,
            makespan if index.stock_rates else 0,
        )
        decoder.may_top_up = self.may_top_up
        tasks = self._add_tasks(decoder)
        self._add_materials(decoder, tasks)
        self._add_demands(decoder, tasks)
        # In a long book each move would change every material's deliveries.
        for name in index.stock_rates if len(self.demands.portions) <= FEW_DEMANDS else ():
            if is_free_to_leave(index, name):
                stock = index.stocks[name]
                decoder.free_deliveries(self._equipment.materials[name], stock.low, stock.high)
        most_late = index.max_tardiness / self.steps
        # A later lot may take what is held, or make up what is missing.
        only_grows = index.costs_only_grow and not index.stock_rates
        return LotAnnealing(decoder, seed, scales.makespan, most_late, only_grows)

    def _add_tasks(self, decoder: PlantDecoder) -> dict[str, int]:
        sizes, ids, time = self._sizes, self._equipment.materials, self._equipment.time
        tasks, first = {}, 0
        for name, options in sizes.options_of.items():
            inputs = [(ids[m], share) for m, share in self._recipes.inputs[name].items()]
            outputs = [
                (ids[m], float(o.least), float(o.most), NONE if o.after is None else time(o.after))
                for m, o in options[0].task.outputs.items()
            ]
            modes, limits = (first, first + len(options)), (sizes.least[name], sizes.most[name])
            tasks[name], first = decoder.add_task(*modes, inputs, outputs, *limits), modes[1]
        return tasks

    def _is_shunned(self, name: str) -> bool:
        """Whether a surplus would be in the way for good."""
        index, plant, item = self.index, self.index.plant, self.index.plant.materials[name]
        vessels = index.vessels_of[name]
        is_limited = bool(vessels) or self._sizes.rooms[name][0] < math.inf
        return is_limited and (
            not item.mixing
            or item.shelf_life is not None
            or any(len(plant.vessels[v].holds) > 1 or plant.vessels[v].cost for v in vessels)
            or any(stop.unit in vessels for stop in plant.maintenance.values())
            or any(name in store.holds for store in plant.stores.values())
        )

    def _shared_batches(self, name: str) -> list[float]:
        """By caution, the largest that may serve several needs. With care, only what keeps does."""
        *rooms, room = self._sizes.rooms[name]
        keeps = room == math.inf and self.index.plant.materials[name].shelf_life is None
        return [*rooms, room if keeps else 0]

    def _fill(self, name: str) -> float:
        """A run has no natural size, so it is filled for one job or one batch after it."""
        recipes, sizes = self._recipes, self._sizes
        if not any(sizes.options_of[task][0].rate for task in recipes.makers[name][:1]):
            return math.inf
        needs = [sizes.usual(task) * recipes.inputs[task][name] for task in recipes.takers[name]]
        product = self.demands.products.get(name)
        return max([product.job if product else 0, *needs])

    def _add_materials(self, decoder: PlantDecoder, tasks: dict[str, int]) -> None:
        index, recipes, equipment = self.index, self._recipes, self._equipment
        for depth, name in enumerate(recipes.products_first):
            number, free = equipment.materials[name], recipes.free(name)
            vessels = index.vessels_of[name]
            required, keep = recipes.required.get(name, 0), math.inf
            if vessels:
                keep = sum(map(index.capacity, vessels)) - (index.stocks[name].initial - free)
            decoder.describe(
                number, [tasks[task] for task in recipes.makers[name]],
                [tasks[task] for task in recipes.takers[name]], depth, index.price(name), required,
                math.inf if self.demands.is_open_ended else required - recipes.expected(name),
                self._fill(name),
                keep, self._shared_batches(name), self._is_shunned(name), recipes.is_recycled(name),
            )  # fmt: skip
            for vessel in vessels:
                held, amount = equipment.opening.get(vessel, (None, 0.0))
                if held == name:
                    decoder.add_opening_stock(number, min(amount, free), equipment.vessels[vessel])
                    free -= min(amount, free)
            if free > 0 and not vessels:
                decoder.add_opening_stock(number, free)

    def _add_demands(self, decoder: PlantDecoder, tasks: dict[str, int]) -> None:
        index, equipment, time = self.index, self._equipment, self._equipment.time
        orders = {name: k for k, name in enumerate(index.plant.orders)}
        families: dict[str, int] = defaultdict(lambda: len(families))
        horizon = time(index.plant.horizon)
        for portion in self.demands.portions:
            order = index.plant.orders[portion.order]
            product = self.demands.products[portion.material]
            weight = 0 if order.due is None else float(order.weight) / self.steps
            has_target = (index.earliness and weight) or index.minds_holding
            decoder.add_portion(
                orders[portion.order], equipment.materials[portion.material],
                portion.amount, portion.most, index.delivery_cost(portion.order),
                (max(0, time(order.release)), time(order.due), min(time(order.deadline), horizon)),
                (index.tardiness * weight, index.earliness * weight,
                 index.tardy_count * weight * self.steps),
                equipment.materials[product.kin], families[product.family], portion.is_extra,
                None if order.skip_cost is None else index.cost * float(order.skip_cost),
                round(16 * self.scales.length) if has_target else 0,
            )  # fmt: skip
        for task in self.demands.for_stock:
            decoder.add_batch_for_stock(tasks[task], families[index.plant.tasks[task].family])
        for number, stop in enumerate(index.plant.maintenance.values()):
            window = max(0, time(stop.window[0])), min(time(stop.window[1]), horizon, NEVER)
            decoder.add_downtime(number, equipment.places[stop.unit], time(stop.duration), *window)
        numbers = {name: k for k, name in enumerate(index.plant.receipts)}
        for material, (name, _, amount) in self._recipes.receipts:
            arrives = max(0, time(index.plant.receipts[name].time))
            decoder.add_inflow(numbers[name], equipment.materials[material], amount, arrives)

    def candidate(self, placements: Placements, pegs: Pegs) -> CandidatePlan:
        return read_placements(self.index, self._equipment, self._sizes, placements, pegs)
