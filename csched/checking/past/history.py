"""What has happened in a plant by `now`, and what begun work still takes and gives."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from csched.checking.batches import PlacedBatch
from csched.checking.commitments import receipts_of
from csched.checking.flows import spread
from csched.checking.past.batches import as_stated, by_recipe
from csched.checking.past.changeovers import begun_changeovers
from csched.checking.past.equipment import times_of
from csched.checking.past.pauses import Pauses
from csched.checking.past.refills import Need, Supply, open_need
from csched.checking.past.stocks import StocksAtNow
from csched.checking.placed import Span
from csched.checking.stocks import StockChange
from csched.model.frozen import FrozenMap
from csched.model.numbers import TOLERANCE, Number, exact
from csched.model.plan import ORDER_PREFIX, STOCK, Plan, Transfer
from csched.model.plant import Plant
from csched.model.plant_records import Maintenance, Order, PlantMaterial

_UNKNOWN_MATERIAL = PlantMaterial(None, 0, None, 0, True, True, None, 0)


def _with_what_has_left(plant: Plant, plan: Plan, now: Number) -> Plant:
    """Orders that were delivered, and maintenance that began, need not stay in the file."""
    orders, jobs, materials = dict(plant.orders), dict(plant.maintenance), dict(plant.materials)
    for delivery in plan.deliveries:
        if exact(delivery.time) < now and delivery.material is not None:
            gone = Order(delivery.material, 0, None, 0, None, None, 0, 0)
            orders[delivery.order] = replace(
                orders.get(delivery.order, gone), material=gone.material
            )
            materials.setdefault(delivery.material, _UNKNOWN_MATERIAL)
    for stop in plan.maintenance:
        if exact(stop.start) < now and stop.name not in jobs:
            duration = exact(stop.end) - exact(stop.start)
            jobs[stop.name] = Maintenance(stop.unit or "", duration, (0, None))
    return replace(
        plant, orders=FrozenMap(orders), maintenance=FrozenMap(jobs), materials=FrozenMap(materials)
    )


class PlantHistory:
    """The begun batches and the past deliveries of a rescheduled plan.

    `lots` has what is left of each begun lot, by material and source.
    A run that is still `drawing` on a lot has not yet taken its part out of it.
    A run whose tank is refilled has `needs`, by material and run, which the rest has to meet.
    """

    def __init__(self, plant: Plant, plan: Plan, now: Number) -> None:
        self.plant = plant = _with_what_has_left(plant, plan, now)
        self.now, self._plan = now, plan
        self.repairs: dict[str | None, list[Span]] = defaultdict(list)
        for stop in plan.maintenance:
            if job := plant.maintenance.get(stop.name):
                self.repairs[job.unit].append((exact(stop.start), exact(stop.end)))
        begun = (entry for entry in plan.activities if exact(entry.start) < now)
        self.entries = {e.name: e for e in sorted(begun, key=lambda e: (e.start, e.name))}
        self.batches = {
            name: as_stated(plant, entry, self.repairs[entry.unit])
            for name, entry in self.entries.items()
        }
        self.deliveries = {
            d.order: d for d in plan.deliveries if exact(d.time) < now and d.order in plant.orders
        }
        self.takers = {*self.batches, *(ORDER_PREFIX + name for name in self.deliveries)}
        self.lots: dict[tuple[str, str], Number] = {}
        self.drawing: list[Transfer] = []
        self.changeovers = begun_changeovers(plant, plan.changeovers, now)
        self.receipts = receipts_of(plant)
        self.needs = dict(self._needs())
        self._open = {move for need in self.needs.values() for move in need.moves}
        self._follow_lots()

    def pauses(self, batch: PlacedBatch) -> Pauses:
        return Pauses(self.plant, batch.placed, self.repairs[batch.placed.unit])

    def made(self, material: str, source: str) -> Span:
        if receipt := self.receipts.get(source):
            return receipt.time, receipt.time
        return (0, 0) if source == STOCK else self.batches[source].makes_during(material)

    def is_settled(self, move: Transfer) -> bool:
        """Whether a transfer belongs to the past."""
        return move.target in self.takers and move not in self._open

    @property
    def times(self) -> list[Number]:
        return times_of([*(b.placed for b in self.batches.values()), *self.changeovers.values()])

    def _needs(self) -> Iterator[tuple[tuple[str, str], Need]]:
        runs = {name: b for name, b in self.batches.items() if b.uses_during[1] > self.now}
        entries = {entry.name: entry for entry in self._plan.activities} if runs else {}
        supplies: dict[tuple[str, str], list[Supply]] = defaultdict(list)
        for move in self._plan.transfers if runs else ():
            if (run := runs.get(move.target or "")) and move.material in run.inputs:
                maker = self.batches.get(move.source)
                if maker is None and move.source in entries:
                    maker = by_recipe(self.plant, entries[move.source])
                if maker and move.material in maker.outputs:
                    made = maker.makes_during(move.material)
                elif move.source == STOCK or move.source in self.receipts:
                    made = self.made(move.material, move.source)
                else:
                    continue
                supply = Supply(made, move, move.source in self.batches)
                supplies[move.material, run.placed.name].append(supply)
        for (material, name), own in supplies.items():
            if need := open_need(self.plant, runs[name], material, own, self.now):
                yield (material, name), need

    def _follow_lots(self) -> None:
        traced, lots = set(self.plant._traced), self.lots
        for name in self.plant._traced:
            if (initial := self.plant.materials[name].initial) is not None:
                lots[name, STOCK] = initial
        for name, batch in self.batches.items():
            lots.update({(m, name): amount for m, amount in batch.outputs.items() if m in traced})
        lots.update(
            {(r.material, n): r.amount for n, r in self.receipts.items() if r.material in traced}
        )
        for move in self._plan.transfers:
            key, taker = (move.material, move.source), self.batches.get(move.target or "")
            if self.is_settled(move) and key in lots:
                used = taker.uses_during if taker else (0, 0)
                is_there = all(
                    a <= b + TOLERANCE for a, b in zip(self.made(*key), used, strict=True)
                )
                if (
                    used[1] > self.now
                    and is_there
                    and (move.material, move.target) not in self.needs
                ):
                    self.drawing.append(move)
                else:
                    lots[key] -= exact(move.amount)
        self.lots = {key: left if left > TOLERANCE else 0 for key, left in lots.items()}

    def changes(self, batch: PlacedBatch) -> Iterator[StockChange]:
        is_scrapped = self.entries[batch.placed.name].scrapped
        if not batch.mode.rate:
            yield from batch.changes()
            return
        # Transfers know a lot's making and its use as one span each, less its regular pauses.
        yield from (change for change in batch.changes() if change.material in self.plant._traced)
        for change in replace(batch, pauses=()).changes():
            if change.material not in self.plant._traced:
                parts = self.pauses(batch).spread(change.amount, is_scrapped)
                yield from (StockChange(change.owner, change.material, *part) for part in parts)

    def _flow(self, owner: str, material: str, span: Span, amount: Number) -> Iterator[StockChange]:
        pauses = self.batches[owner].pauses if owner in self.batches else ()
        return (StockChange(owner, material, *ramp) for ramp in spread(span, pauses, amount))

    def _traced_changes(self) -> Iterator[StockChange]:
        for (material, source), left in self.lots.items():
            opening = self.plant.materials[material].initial if source == STOCK else 0
            yield from self._flow(
                source, material, self.made(material, source), left - (opening or 0)
            )
        for move in self.drawing:
            span = self.batches[name := move.target or ""].uses_during
            yield from self._flow(name, move.material, span, -exact(move.amount))
        for (material, name), need in self.needs.items():
            yield from self._flow(name, material, need.during, -need.amount)

    def stocks(self) -> StocksAtNow[Plant]:
        plant, traced = self.plant, set(self.plant._traced)
        changes = [change for batch in self.batches.values() for change in self.changes(batch)]
        for name, delivery in self.deliveries.items():
            time, material = exact(delivery.time), plant.orders[name].material
            changes.append(StockChange(name, material, time, time, -exact(delivery.amount)))
        for name, own in self.receipts.items():
            changes.append(StockChange(name, own.material, own.time, own.time, own.amount))
        changes = [*(c for c in changes if c.material not in traced), *self._traced_changes()]
        given = {material for task in plant.tasks.values() for material in task.outputs}
        taken = {material for task in plant.tasks.values() for material in task.inputs}
        taken |= {o.material for name, o in plant.orders.items() if name not in self.deliveries}
        return StocksAtNow(plant, changes, self.now, given, taken)

    def capacities(self) -> dict[str, Number | None]:
        """Of the vessels. One that was too full of a material by `now` may stay as full."""
        contents: dict[str | None, dict[str, Number]] = defaultdict(lambda: defaultdict(int))
        for move in (*self._plan.transfers, *self._plan.leftovers):
            key = move.material, move.source
            if (
                move.target not in self.takers
                and key in self.lots
                and self.made(*key)[1] < self.now
            ):
                contents[move.vessel][move.material] += exact(move.amount)
        return {
            name: None
            if vessel.capacity is None
            else max([vessel.capacity, *contents[name].values()])
            for name, vessel in self.plant.vessels.items()
        }

    def free_from(self, place: str | None) -> Number:
        """The soonest that begun work and begun maintenance can leave a unit or a vessel."""
        ends = [batch.placed.end for batch in self.batches.values() if batch.placed.unit == place]
        ends += (end for start, end in self.repairs[place] if start < self.now)
        drawing = (move for move in self.drawing if move.vessel == place)
        ends += (self.batches[move.target or ""].placed.end for move in drawing)
        return max([self.now, *ends])
