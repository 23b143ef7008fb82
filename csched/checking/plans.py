"""Runs every check on a plant's plan, and values it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cached_property

from csched.checking import commitments
from csched.checking._loops import above
from csched.checking.batches import BatchSizes, PlacedBatch, check_amounts, place_batch
from csched.checking.breaks import BreakFinder
from csched.checking.changeovers import attach_changeovers, changeover_work
from csched.checking.lots import LotTrace
from csched.checking.placed import Span, Verdict, Violation, about, entry_fault
from csched.checking.prices import resource_costs
from csched.checking.resources import check_resources
from csched.checking.sequences import check_units, sequence_terms, sequences
from csched.checking.stock_costs import stock_costs
from csched.checking.stocks import StockChange, check_stocks
from csched.checking.swaps import first_circle, with_circle
from csched.checking.timing import check_durations, check_each
from csched.checking.vessels import VesselContents
from csched.model.numbers import TOLERANCE, Number, exact
from csched.model.plan import ORDER_PREFIX, Plan, ScheduledBatch
from csched.model.plant import Plant
from csched.model.plant_records import PROFIT

_FLOAT_NOISE = Fraction(1, 10**13)


def _numbers(plan: Plan) -> Iterator[float]:
    for batch in plan.activities:
        yield from (batch.start, batch.end, batch._left, batch.amount)
        yield from (*batch.inputs.values(), *batch.outputs.values())
    for delivery in plan.deliveries:
        yield from (delivery.time, delivery.amount)
    for stop in plan.maintenance:
        yield from (stop.start, stop.end)
    yield from (transfer.amount for transfer in (*plan.transfers, *plan.leftovers))


def _tolerance_beside(size: Number) -> Number:
    """On amounts. It shrinks where it would swallow the size."""
    return TOLERANCE * min(1, 100 * size or 1)


def _largest_amount(plant: Plant) -> Number:
    sizes = [order.amount for order in plant.orders.values()]
    sizes += (mode.batch[1] or 0 for task in plant.tasks.values() for mode in task.modes)
    return max(sizes, default=0)


class PlanJudge:
    """The checks and the terms of one plan, which share its placed batches and its lots."""

    def __init__(self, plant: Plant, plan: Plan) -> None:
        self.plant, self.plan = plant, plan
        self.violations: list[Violation] = []
        self.slack = TOLERANCE if plant._real_time else 0
        throughput = int(sum(min(abs(batch.amount), 1e15) for batch in plan.activities))
        self.leeway = _tolerance_beside(_largest_amount(plant)) + _FLOAT_NOISE * throughput
        # What is taken of an endless supply matters only if it has a price, or is in a store.
        self._endless = {n for n, m in plant.materials.items() if m.initial is None and not m.price}
        self._endless.difference_update(*(store.holds for store in plant.stores.values()))
        self._sizes: BatchSizes = {}
        self._finder = BreakFinder(plant)
        self.batches = list(self._place_batches())
        self.placed = [batch.placed for batch in self.batches]
        if plan.changeovers:
            by_name = {item.name: item for item in self.placed}
            self.violations += attach_changeovers(plant, by_name, plan.changeovers)
        self.units = sequences(plant, self.placed, self.slack)
        self.delivered = {
            delivery.order: (exact(delivery.time), exact(delivery.amount))
            for delivery in plan.deliveries
            if delivery.order in plant.orders
        }
        self.stops = {
            stop.name: (exact(stop.start), exact(stop.end))
            for stop in plan.maintenance
            if stop.name in plant.maintenance
        }
        ends = [item.end for item in self.placed]
        self.makespan = max([0, *ends, *(time for time, _ in self.delivered.values())])
        self.receipts = [
            StockChange(name, own.material, own.time, own.time, own.amount)
            for name, own in commitments.receipts_of(plant).items()
        ]
        self.changes = [*self.stock_changes(self.batches, self.delivered), *self.receipts]
        self.lots = LotTrace(plant, self.batches, self.delivered, self.slack, self.leeway)
        ends += (end for _, end in self.stops.values())
        self.forever = 1 + max([self.makespan, *ends, *(change.end for change in self.changes)])
        self.vessels = VesselContents(plant, self.stops, self.forever, self.slack, self.leeway)

    def _place_batches(self) -> Iterator[PlacedBatch]:
        names = set()
        for entry in self.plan.activities:
            if entry.name in names:
                self.violations.append(entry_fault(entry.name, "twice"))
            elif batch := self.place(entry):
                yield batch
            names.add(entry.name)

    def place(self, entry: ScheduledBatch) -> PlacedBatch | None:
        batch = (
            entry_fault(entry.name, "scrapped")
            if entry.scrapped
            else place_batch(self.plant, entry, self._sizes, self._finder)
        )
        if isinstance(batch, Violation):
            self.violations.append(batch)
            return None
        self.violations += check_amounts(batch, entry, self.slack, self.leeway)
        return batch

    def changes_of(self, batch: PlacedBatch) -> Iterator[StockChange]:
        return batch.changes(self._endless)

    def stock_changes(
        self, batches: list[PlacedBatch], delivered: Mapping[str, tuple[Number, Number]]
    ) -> Iterator[StockChange]:
        for batch in batches:
            yield from self.changes_of(batch)
        for name, (time, amount) in delivered.items():
            yield StockChange(
                ORDER_PREFIX + name, self.plant.orders[name].material, time, time, -amount
            )

    def late_outputs(self, batches: list[PlacedBatch]) -> Iterator[Violation]:
        if (horizon := self.plant.horizon) is None:
            return
        for batch in batches:
            for material in batch.outputs:
                time = batch.makes_during(material)[1]
                if above(time, horizon, self.slack) and above(
                    time, batch.placed.leaves, self.slack
                ):
                    at = self.plant._clock.moment
                    text = f'gives "{material}" at {at(time)}, after the horizon'
                    yield about(batch.placed.name, "horizon", f"{text} of {at(horizon)}")

    def check_listed_once(self) -> Iterator[Violation]:
        plant, plan = self.plant, self.plan
        orders, stops = (d.order for d in plan.deliveries), (s.name for s in plan.maintenance)
        optional = {name for name, order in plant.orders.items() if order.skip_cost is not None}
        yield from commitments.check_listed_once("order", orders, plant.orders, optional)
        yield from commitments.check_listed_once("maintenance", stops, plant.maintenance)

    def check(self) -> Iterator[Violation]:
        plant, plan, slack, leeway = self.plant, self.plan, self.slack, self.leeway
        placed, units = self.placed, self.units
        yield from check_each(plant, placed, slack)
        yield from self.late_outputs(self.batches)
        yield from check_durations(plant, placed, slack)
        yield from check_units(plant, units, slack)
        yield from check_resources(plant, placed + changeover_work(plant, placed), slack, leeway)
        yield from self.check_listed_once()
        yield from commitments.check_deliveries(plant, self.delivered, slack, leeway)
        yield from commitments.check_maintenance(plant, self.stops, units, slack)
        yield from check_stocks(plant, self.changes, slack, leeway)
        yield from self.lots.follow((*plan.transfers, *plan.leftovers))
        yield from self.vessels.check_trace(self.lots)

    def circle(self, since: Number | None = None) -> Violation | None:
        """The first circle of direct moves."""
        if len(self.units) < 2 or all(own.max != 0 for own in self.plant.materials.values()):
            return None
        by_name = {item.name: item for item in self.placed}
        return first_circle(self.plant, by_name, [], self.changes, self.slack, self.leeway, since)

    @cached_property
    def _lots_for(self) -> dict[tuple[str, str | None], list[Span]]:
        """When they are made: by material and taker, or by material and None for all batches."""
        spans: dict[tuple[str, str | None], list[Span]] = defaultdict(list)
        # A material may be ordered in amounts far below those of the others.
        crumbs: dict[str, Number] = defaultdict(lambda: self.leeway)
        for name, (_, amount) in self.delivered.items():
            if 0 < (crumb := _tolerance_beside(amount)) < TOLERANCE:
                material = self.plant.orders[name].material
                crumbs[material] = min(crumbs[material], crumb)
        for move in self.lots.moves:
            if move.taker and move.amount > crumbs[move.material]:
                spans[move.material, move.taker.name].append(move.lot.during)
        for batch in self.batches:
            for material, amount in batch.outputs.items():
                if amount > crumbs[material]:
                    spans[material, None].append(batch.makes_during(material))
        for receipt in self.receipts:
            if receipt.amount > crumbs[receipt.material]:
                spans[receipt.material, None].append((receipt.start, receipt.end))
        return spans

    def _last_lot_made(self, name: str) -> Number:
        """Untraced stock is mixed, so every lot made before the delivery is in the order."""
        material, time = self.plant.orders[name].material, self.delivered[name][0]
        taker = ORDER_PREFIX + name if material in self.plant._traced else None
        spans = self._lots_for[material, taker]
        begun = (end for start, end in spans if start < time or end <= time + self.slack)
        return min(time, max(begun, default=0))

    def _revenue(self) -> Number:
        orders, materials = self.plant.orders, self.plant.materials
        sales = sum(orders[name].price * amount for name, (_, amount) in self.delivered.items())
        return sales + sum(materials[c.material].price * c.amount for c in self.changes)

    def _work_term(self, term: str) -> Number:
        """The part of a term that does not depend on the order on the units."""
        if term == "makespan":
            return self.makespan
        if term == "cost":
            end = self.makespan if self.plant.horizon is None else self.plant.horizon
            unfilled = (o for name, o in self.plant.orders.items() if name not in self.delivered)
            costs = [*(i.mode.cost for i in self.placed), *(o.skip_cost or 0 for o in unfilled)]
            costs.append(resource_costs(self.plant, self.placed))
            return sum(costs) + self.vessels.cost(end) + stock_costs(self.plant, self.changes, end)
        if term == "changeover_time":
            return 0
        orders = (
            (name, self.plant.orders[name], time) for name, (time, _) in self.delivered.items()
        )
        dated = [(name, o.weight, o.due, time) for name, o, time in orders if o.due is not None]
        if term == "tardiness":
            return sum(weight * max(0, time - due) for _, weight, due, time in dated)
        if term == "max_tardiness":
            return max([0, *(time - due for _, _, due, time in dated)])
        if term == "tardy_count":
            return sum(weight for _, weight, due, time in dated if above(time, due, self.slack))
        assert term == "earliness"
        return sum(w * max(0, due - self._last_lot_made(name)) for name, w, due, _ in dated)

    def verdict(self, violations: list[Violation]) -> Verdict:
        plant, from_units = self.plant, sequence_terms(self.plant, self.units)

        def value(term: str) -> Number:
            if term == PROFIT:
                return self._revenue() - value("cost")
            return self._work_term(term) + from_units.get(term, 0)

        def total(weights: Mapping[str, Number]) -> Number:
            """A profit is maximised, so whatever a ranking has put beside it counts against it."""
            sign = -1 if PROFIT in weights else 1
            return sum(w * terms[t] * (1 if t == PROFIT else sign) for t, w in weights.items())

        terms = {term: value(term) for term in plant._terms}
        values = tuple(map(total, (plant.objective, *plant.tie_breaks)))
        return Verdict(violations, terms, values[0], objectives=values if plant.tie_breaks else ())


def not_finite(plan: Plan) -> Verdict | None:
    if all(map(math.isfinite, _numbers(plan))):
        return None
    return Verdict([Violation("amount", "the plan has a number that is not finite")], {}, 0)


def judge_plan(plant: Plant, plan: Plan) -> Verdict:
    """The verdict on a plan that has no past."""
    if verdict := not_finite(plan):
        return verdict
    judge = PlanJudge(plant, plan)
    return with_circle(plant, judge.verdict([*judge.violations, *judge.check()]), judge.circle())
