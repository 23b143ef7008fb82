"""A plant as it stands at a moment. What the past still holds or gives becomes pinned tasks."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction

from csched.checking.batches import PlacedBatch, place_batch
from csched.checking.levels import capacity_steps
from csched.model.frozen import FrozenMap
from csched.model.numbers import Number, exact, plain
from csched.model.plan import ORDER_PREFIX, STOCK, Delivery, Plan, ScheduledBatch, Transfer
from csched.model.plant import Plant
from csched.model.plant_records import Maintenance, Order, Output, PlantMaterial, Task, TaskMode
from csched.model.records import Resource, Unit
from csched.replanning.matching import place_anyway
from csched.replanning.movement import NO_AMOUNTS, free_name
from csched.replanning.past import end_under, has_started, nothing_before, short, tick_at_or_after
from csched.replanning.sentences import Words
from csched.replanning.waiting import WaitingLots

_OPEN = 10**6  # batches at once, from the present on
_CRUMB = 1e-6


class PlantPresent:
    def __init__(self, plant: Plant, old: Plan, now: Number) -> None:
        self._file, self._old = plant, old
        self._cut, self._now = plain(now), tick_at_or_after(plant, now)
        self.words: Words = {}
        self._units, self._materials = dict(plant.units), dict(plant.materials)
        self._gate = free_name("the present", plant.resources)
        self._tasks = {name: self._gated(task) for name, task in plant.tasks.items()}
        self._delivered = [d for d in old.deliveries if d.time < self._cut]
        done = {delivery.order for delivery in self._delivered}
        self._orders = {
            name: replace(order, release=max(order.release, self._now))
            for name, order in plant.orders.items()
            if name not in done
        }
        self.past = [self._as_now(entry) for entry in old.activities if entry.start < self._cut]
        takers = {*(entry.name for entry in self.past), *(ORDER_PREFIX + name for name in done)}
        self._transfers = [move for move in old.transfers if move.target in takers]
        self._pinned: dict[str, tuple[str, ScheduledBatch]] = {}  # by task: the batch it stands for
        self._stocks = {name: material.initial for name, material in plant.materials.items()}
        placed = [place_anyway(plant, entry) for entry in self.past]
        self.waiting = WaitingLots(plant, old, placed, takers, self._cut)
        self._fold()
        self.words["resource", self._gate] = nothing_before(self._now)
        for name, order in plant.orders.items():
            if order.release < self._now:
                self.words["release", name] = nothing_before(self._now)
        gate = Resource(((0, 0), (self._now, _OPEN)) if now else (), None)
        stocks = {
            n: replace(m, initial=self._stocks.get(n, m.initial))
            for n, m in self._materials.items()
        }
        ends = [order.deadline or 0 for name, order in self._orders.items() if name in self._pinned]
        self.plant = replace(
            plant,
            horizon=None if plant.horizon is None else max([plant.horizon, *ends]),
            resources=FrozenMap({**plant.resources, self._gate: gate}),
            units=FrozenMap(self._units),
            materials=FrozenMap({name: self._within_limits(m) for name, m in stocks.items()}),
            tasks=FrozenMap(self._tasks),
            orders=FrozenMap(self._orders),
            maintenance=FrozenMap(self._with_empty_vessels(dict(self._maintenance()))),
        )

    def _gated(self, task: Task) -> Task:
        """A resource that is closed until now keeps batches from starting, but not changeovers."""
        modes = (replace(mode, uses=FrozenMap({**mode.uses, self._gate: 1})) for mode in task.modes)
        return replace(task, modes=tuple(modes))

    def _tick(self, time: Number) -> Number:
        return tick_at_or_after(self._file, time)

    def _with_empty_vessels(self, stops: dict[str, Maintenance]) -> dict[str, Maintenance]:
        """They are closed until now, so that no lot is put there after the fact."""
        closed = {job.unit for job in stops.values() if job.window[0] < self._now}
        for name in self.waiting.empty_vessels():
            if name not in closed:
                key = free_name(f"{name} until now", {*stops, *self._file.maintenance})
                stops[key] = Maintenance(name, self._now, (0, self._now))
                self.words["maintenance", key] = f"a lot in another vessel cannot move to {name}"
        return stops

    def _as_now(self, entry: ScheduledBatch) -> ScheduledBatch:
        batch = place_batch(self._file, entry)
        if not isinstance(batch, PlacedBatch):
            return entry
        return replace(entry, end=plain(end_under(self._file, batch.placed, self._now)))

    @staticmethod
    def _within_limits(material: PlantMaterial) -> PlantMaterial:
        """A limit that the past has crossed gives way as far as that."""
        level = material.initial
        if level is None:
            return material
        least = None if material.min is None else min(material.min, level)
        return replace(
            material, min=least, max=None if material.max is None else max(material.max, level)
        )

    def _maintenance(self) -> Iterable[tuple[str, Maintenance]]:
        begun = {
            stop.name: exact(stop.start) for stop in self._old.maintenance if stop.start < self._cut
        }
        for name, job in self._file.maintenance.items():
            if name in begun:
                start = self._tick(begun[name])
                if start + job.duration > self._now:
                    yield name, replace(job, window=(start, start + job.duration))
                continue
            first, last = max(job.window[0], self._now), job.window[1]
            busy = [self._tick(exact(entry.end)) for entry in self.past if entry.unit == job.unit]
            first = max([first, *busy])
            yield (
                name,
                replace(
                    job, window=(first, None if last is None else max(last, first + job.duration))
                ),
            )

    def _change(self, material: str, amount: Number) -> None:
        if (level := self._stocks.get(material)) is not None:
            self._stocks[material] = short(level + amount)

    def _fold(self) -> None:
        plant = self._file
        taken: dict[tuple[str, str], float] = defaultdict(float)
        for move in self._transfers:
            taken[move.material, move.source] += move.amount
        for name in plant._traced:
            self._change(name, -exact(taken[name, STOCK]))
        for delivery in self._delivered:
            if (order := plant.orders.get(delivery.order)) and order.material not in plant._traced:
                self._change(order.material, -exact(delivery.amount))
        for entry in sorted(self.past, key=lambda entry: (entry.end, entry.start)):
            batch = place_anyway(plant, entry)
            if entry.unit is not None and entry.unit in plant.units:
                unit, end = self._units[entry.unit], self._tick(exact(entry.end))
                ready, family = max(unit.ready, end), batch.task.family
                self._units[entry.unit] = replace(unit, ready=ready, last_family=family)
                if end > plant.units[entry.unit].ready:
                    self.words["ready", entry.unit] = has_started(
                        entry.name, entry.start, entry.end
                    )
            self._fold_batch(entry, batch, taken)

    def _fold_batch(
        self, entry: ScheduledBatch, batch: PlacedBatch, taken: Mapping[tuple[str, str], float]
    ) -> None:
        now, placed, traced = self._now, batch.placed, self._file._traced
        is_flowing = batch.mode.rate is not None and placed.end > now
        left = Fraction(placed.end - now) / (placed.end - placed.start) if is_flowing else 0
        inputs = {m: short(a * left) for m, a in batch.inputs.items() if m not in traced}
        for material, rest in inputs.items():
            self._change(material, rest - batch.inputs[material])
        outputs: dict[str, tuple[Number, Number]] = {}  # (amount, time)
        for material, amount in batch.outputs.items():
            time = batch.makes_during(material)[1]
            if material in traced:
                rest = short(amount - exact(taken[material, entry.name]))
            else:
                rest = short(amount * left if is_flowing else amount * (time >= now))
                self._change(material, amount - rest)
            if rest > _CRUMB:
                outputs[material] = rest, time
        if outputs or placed.end > now:
            self._pin(entry, batch, inputs, outputs)

    def _pin(
        self,
        entry: ScheduledBatch,
        batch: PlacedBatch,
        inputs: Mapping[str, Number],
        outputs: Mapping[str, tuple[Number, Number]],
    ) -> None:
        """One token lets the task run once, and an order for another fixes when."""
        taken = {*self._tasks, *self._units, *self._materials, *self._orders, *self._file.vessels}
        name = free_name(f"the rest of {entry.name}", taken)
        token = free_name(f"the start of {entry.name}", self._materials)
        times = [batch.placed.end, *(time for _, time in outputs.values())]
        start, end = self._tick(min([self._now, *times])), self._tick(batch.placed.end)
        if start == end:
            # The grid cannot prove with a batch of no length, and a run's lot builds up over time.
            start = self._tick(batch.placed.start)
        is_flowing = batch.mode.rate is not None
        for kind in ("order", "deadline", "ready"):
            self.words[kind, name] = has_started(entry.name, entry.start, entry.end)
        shares = {name: Output(1, 1, None)}
        for material, (amount, time) in outputs.items():
            after = None if is_flowing or self._tick(time) == end else self._tick(time) - start
            shares[material] = Output(amount, amount, after)
        uses = {
            resource: self._held(resource, use, start, end)
            for resource, use in batch.placed.mode.uses.items()
            if start >= self._now
        }
        size, rate = ((0, None), (0, None)) if is_flowing else ((1, 1), None)
        mode = TaskMode(
            (name,), None, None, False, size, rate, (end - start, end - start), 0,
            FrozenMap(uses), NO_AMOUNTS, 0, 0,
        )  # fmt: skip
        needs = {token: 1, **{material: amount for material, amount in inputs.items() if amount}}
        self._tasks[name] = Task(name, name, FrozenMap(needs), FrozenMap(shares), (mode,))
        self._units[name] = Unit(FrozenMap(), 0, start, None, None, self.waiting.reach_of(entry))
        for material, initial in ((token, 1), (name, 0)):
            self._materials[material] = PlantMaterial(initial, 0, None, 0, True, True, None, 0)
        self._orders[name] = Order(name, 1, 1, 0, None, end, 0, 0)
        made = FrozenMap({material: float(output.least) for material, output in shares.items()})
        stand_in = ScheduledBatch(
            f"{name}#1", 0, name, plain(start), plain(end), name, 1, FrozenMap(), made
        )
        self._pinned[name] = entry.name, stand_in

    def _held(self, resource: str, use: Number, start: Number, end: Number) -> Number:
        """Never more than there now is."""
        steps = capacity_steps(self._file.resources[resource], start, end)
        return min([short(use), *(level for _, level in steps)])

    def forth(self) -> Plan:
        """The old plan's future as a plan for `plant`. It need not be valid."""
        old, past = self._old, {entry.name for entry in self.past}
        names = {name: stand_in.name for name, stand_in in self._pinned.values()}
        stand_ins = [stand_in for _, stand_in in self._pinned.values()]

        def renamed(moves: Iterable[Transfer]) -> tuple[Transfer, ...]:
            return tuple(
                replace(m, source=names.get(m.source, m.source))
                for m in moves
                if m not in self._transfers
            )

        deliveries = [delivery for delivery in old.deliveries if delivery.order in self._orders]
        return replace(
            old,
            activities=(*stand_ins, *(entry for entry in old.activities if entry.name not in past)),
            deliveries=(*deliveries, *(Delivery(batch.task, batch.end, 1) for batch in stand_ins)),
            maintenance=tuple(
                stop for stop in old.maintenance if stop.name in self.plant.maintenance
            ),
            transfers=renamed(old.transfers),
            leftovers=renamed(old.leftovers),
        )

    def back(self, plan: Plan) -> Plan:
        """New batches take the names of the old plan's, task by task and in order."""
        past, names = {entry.name for entry in self.past}, {}
        spare: dict[str, list[str]] = defaultdict(list)
        for entry in sorted(self._old.activities, key=lambda entry: (entry.start, entry.end)):
            spare[entry.task] += [entry.name] if entry.name not in past else []
        used, counts = {entry.name for entry in self._old.activities}, Counter[str]()
        future = []
        for entry in sorted(plan.activities, key=lambda entry: (entry.start, entry.end)):
            if entry.task in self._pinned:
                names[entry.name] = self._pinned[entry.task][0]
                continue
            while not spare[entry.task]:
                counts[entry.task] += 1
                spare[entry.task] = list({f"{entry.task}#{counts[entry.task]}"} - used)
            names[entry.name] = spare[entry.task].pop(0)
            future.append(replace(entry, name=names[entry.name]))

        def renamed(moves: Iterable[Transfer]) -> tuple[Transfer, ...]:
            return tuple(
                replace(
                    m,
                    source=names.get(m.source, m.source),
                    target=names.get(m.target or "", m.target),
                )
                for m in moves
            )

        stops = (stop for stop in self._old.maintenance if stop.start < self._cut)
        return replace(
            plan,
            activities=(*self.past, *future),
            deliveries=(
                *self._delivered,
                *(d for d in plan.deliveries if d.order not in self._pinned),
            ),
            maintenance=(
                *(s for s in stops if s.name not in self.plant.maintenance),
                *(s for s in plan.maintenance if s.name in self._file.maintenance),
            ),
            transfers=(*self._transfers, *renamed(plan.transfers)),
            leftovers=renamed(plan.leftovers),
        )
