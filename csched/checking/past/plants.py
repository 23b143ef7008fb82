"""Judges a plant's plan that has a past."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from csched.checking import commitments
from csched.checking.batches import PlacedBatch, check_amounts, place_batch
from csched.checking.changeovers import attach_changeovers
from csched.checking.lots import LotMove, LotTrace
from csched.checking.past.changeovers import attached, still_to_come, with_detours
from csched.checking.past.equipment import Equipment, check_ticks, starts_of, ticks_with
from csched.checking.past.history import PlantHistory
from csched.checking.placed import Placed, Verdict, Violation, about, entry_fault
from csched.checking.plans import PlanJudge, not_finite
from csched.checking.sequences import sequences
from csched.checking.stocks import StockChange, check_stocks
from csched.checking.swaps import first_circle, with_circle
from csched.checking.timing import check_durations, check_each
from csched.checking.vessels import VesselContents
from csched.model.frozen import FrozenMap
from csched.model.numbers import Number
from csched.model.plan import RECEIPT_PREFIX, STOCK, Plan, ScheduledBatch
from csched.model.plant import Plant


class _PastJudge(PlanJudge):
    """The judge of a plan that has a past.

    `check` makes no allowance for the past, and `check_rest` judges what can still be chosen.
    """

    def __init__(self, history: PlantHistory, plan: Plan) -> None:
        self._history, self._now = history, history.now
        # Begun changeovers are the history's, so only the rest's are left to attach.
        super().__init__(history.plant, replace(plan, changeovers=()))
        self._past = [batch.placed for batch in history.batches.values()]
        self._rest = [b for b in self.batches if b.placed.name not in history.batches]
        future = {batch.placed.name: batch.placed for batch in self._rest}
        later = still_to_come(plan.changeovers, self._now)
        self.violations += attach_changeovers(self.plant, future, later)
        begun = list(history.changeovers.values())
        self.equipment = Equipment(self.plant, self._past, begun, list(future.values()), self.slack)

    def place(self, entry: ScheduledBatch) -> PlacedBatch | None:
        history = self._history
        if history.entries.get(entry.name) is not entry:
            return super().place(entry)
        if entry.end < entry.start:
            self.violations.append(entry_fault(entry.name, "reversed"))
        return history.batches[entry.name]

    def changes_of(self, batch: PlacedBatch) -> Iterator[StockChange]:
        if batch.placed.name in self._history.batches:
            return self._history.changes(batch)
        return super().changes_of(batch)

    def departures(self) -> Iterator[Violation]:
        history = self._history
        for entry in history.entries.values():
            batch = place_batch(self.plant, entry)
            if isinstance(batch, Violation):
                yield batch
            elif not entry.scrapped:
                yield from check_amounts(batch, entry, self.slack, self.leeway)
                yield from history.pauses(batch).departures()
        yield from self._interruptions()
        for fault in self._check_whole():
            is_begun = not history.batches.keys().isdisjoint(fault.activities)
            if fault.rule not in ("duration", "break", "maintenance" if is_begun else "tick"):
                yield fault

    def _interruptions(self) -> Iterator[Violation]:
        for name, (start, end) in self.stops.items():
            unit = self.plant.maintenance[name].unit
            for item in (item for item in self._past if item.unit == unit):
                if min(end, item.leaves) - max(start, item.start) > self.slack:
                    text = f'is interrupted by the maintenance "{name}" on "{unit}"'
                    yield about(item.name, "break", f"{text}, {self.plant._clock.span(start, end)}")

    def _check_whole(self) -> list[Violation]:
        own = self.placed
        by_name, detours = attached({i.name: i for i in own}, self._history.changeovers.values())
        self.placed = list(by_name.values())
        self.units = sequences(self.plant, self.placed, self.slack)
        faults = list(with_detours(self.check(), by_name, detours))
        faults += filter(None, [None if self.plant.swaps else self.circle()])
        self.placed, self.units = own, self.equipment.plain  # for the verdict
        return faults

    def circle_from_now(self) -> Violation | None:
        if all(material.max != 0 for material in self.plant.materials.values()):
            return None
        stocks, by_name = self._history.stocks(), {item.name: item for item in self.placed}
        changes = [*self.stock_changes(self._rest, self._due), *stocks.pending]
        return first_circle(
            stocks.problem, by_name, [], changes, self.slack, self.leeway, self._now
        )

    @property
    def _due(self) -> dict[str, tuple[Number, Number]]:
        return {n: own for n, own in self.delivered.items() if n not in self._history.deliveries}

    def check_rest(self) -> Iterator[Violation]:
        plant, history, slack, leeway = self.plant, self._history, self.slack, self.leeway
        future = [batch.placed for batch in self._rest]
        faults = [*check_each(plant, future, slack), *self._check_maintenance(future)]
        yield from (fault for fault in faults if fault.rule != "tick")
        yield from () if slack else self._check_ticks(future)
        yield from self.late_outputs(self._rest)
        yield from check_durations(plant, future, slack)
        yield from self.equipment.check(self._now, leeway)
        yield from self.check_listed_once()
        due = self._due
        yield from commitments.check_deliveries(plant, due, slack, leeway)
        stocks = history.stocks()
        changes = [*self.stock_changes(self._rest, due), *stocks.pending]
        yield from check_stocks(stocks.problem, changes, slack, leeway)
        yield from self._check_lots(due)

    def _check_ticks(self, future: list[Placed]) -> Iterator[Violation]:
        times = [time for span in self.stops.values() if span[0] < self._now for time in span]
        starts = [*starts_of(future), *((name, start) for name, (start, _) in self.stops.items())]
        return check_ticks(
            ticks_with(self.plant, [*times, *self._history.times]), starts, self.plant._clock
        )

    def _check_maintenance(self, future: list[Placed]) -> Iterator[Violation]:
        """A job that cannot wait for begun work either interrupts it, or runs late."""
        jobs, stops, begun = dict(self.plant.maintenance), {}, {}
        for name, (start, end) in sorted(self.stops.items(), key=lambda stop: stop[1][1]):
            job = jobs[name]
            if start < self._now:
                jobs[name] = replace(job, duration=end - start, window=(start, end))
                begun[job.unit] = name
                continue
            stops[name] = start, end
            last = commitments.earliest(job.window[1], self.plant.horizon)
            free = self._history.free_from(job.unit)
            if last is not None and last - job.duration < free:
                jobs[name] = replace(job, window=(job.window[0], None))
                continue
            if self.plant.horizon is not None:
                jobs[name] = replace(job, window=(job.window[0], last))
            free = max([free, *(item.leaves for item in self._past if item.unit == job.unit)])
            if job.duration and start + self.slack < free:
                at = self.plant._clock.moment
                text = f'the maintenance "{name}" starts at {at(start)}, but "{job.unit}" is'
                yield Violation("maintenance", f"{text} taken until {at(free)}")
        stops |= {name: self.stops[name] for name in begun.values()}
        plant = replace(self.plant, maintenance=FrozenMap(jobs), horizon=None)
        units = sequences(plant, future, self.slack)
        yield from commitments.check_maintenance(plant, stops, units, self.slack)

    def _from_now(self, move: LotMove) -> LotMove:
        """Wherever a lot has waited so far, it needs a place only from now on."""
        now, used = self._now, move.taker.during[1] if move.taker else None
        is_leaving = move.vessel is not None and used is not None and used <= now + self.slack
        if move.lot.during[1] >= now or is_leaving:
            return move
        return replace(move, lot=replace(move.lot, during=(now, now)))

    def _check_lots(self, due: dict[str, tuple[Number, Number]]) -> Iterator[Violation]:
        """Each begun lot counts with what begun work has left of it."""
        history, left = self._history, dict(self._history.lots)
        drawing = {(move.material, move.source, move.target) for move in history.drawing}
        moves = [
            move
            for move in self.lots.moves
            if move.taker and (move.material, move.lot.name, move.taker.name) in drawing
        ]
        for move in moves:
            key = move.material, move.lot.name
            left[key] = max(0, left[key] - move.amount)
        materials = {
            name: replace(item, initial=left.get((name, STOCK), item.initial))
            for name, item in self.plant.materials.items()
        }
        vessels = {
            name: replace(self.plant.vessels[name], capacity=capacity)
            for name, capacity in history.capacities().items()
        }
        receipts = {
            name: replace(own, amount=left.get((own.material, RECEIPT_PREFIX + name), own.amount))
            for name, own in self.plant.receipts.items()
        }
        plant = replace(
            self.plant,
            materials=FrozenMap(materials),
            vessels=FrozenMap(vessels),
            receipts=FrozenMap(receipts),
        )
        begun = [
            replace(batch, inputs={}, outputs={m: left.get((m, name), 0) for m in batch.outputs})
            for name, batch in history.batches.items()
        ]
        for (material, name), need in history.needs.items():
            run = history.batches[name]
            placed = replace(run.placed, start=need.during[0])
            begun.append(replace(run, placed=placed, inputs={material: need.amount}, outputs={}))
        lots = LotTrace(plant, [*begun, *self._rest], due, self.slack, self.leeway)
        transfers = (*self.plan.transfers, *self.plan.leftovers)
        yield from lots.follow(move for move in transfers if not history.is_settled(move))
        stops = {name: span for name, span in self.stops.items() if span[1] > self._now}
        moves = [move for move in moves if move.vessel is not None]
        vessels_now = VesselContents(plant, stops, self.forever, self.slack, self.leeway)
        yield from vessels_now.check_trace(lots, lambda: [*moves, *map(self._from_now, lots.moves)])


def _other_goods(plant: Plant, plan: Plan, now: Number) -> Iterator[Violation]:
    """An order's name may have been used again, or its material corrected, since its delivery."""
    for delivery in plan.deliveries:
        order = plant.orders.get(delivery.order)
        if order and delivery.time < now and delivery.material not in (None, order.material):
            text = f'the order "{delivery.order}" got "{delivery.material}", but asks for '
            yield Violation("order", f'{text}"{order.material}". A new order needs a new name')


def judge_plan_with_past(plant: Plant, plan: Plan, now: Number) -> Verdict:
    if verdict := not_finite(plan):
        return verdict
    judge = _PastJudge(PlantHistory(plant, plan, now), plan)
    faults = list(judge.departures())  # first, since it follows the lots
    faults += _other_goods(plant, plan, now)
    violations = [*judge.violations, *judge.check_rest()]
    verdict = judge.equipment.counted_in(judge.verdict(violations))
    verdict = with_circle(plant, verdict, judge.circle_from_now())
    return replace(verdict, departures=tuple(fault for fault in faults if fault not in violations))
