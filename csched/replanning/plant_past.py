"""A plant as it stands at a moment. What the past still holds or gives becomes pinned tasks."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from csched.checking.commitments import earliest
from csched.checking.levels import Ramp, level_points
from csched.checking.past.changeovers import still_to_come
from csched.checking.past.equipment import held, leaving, units_after
from csched.checking.past.history import PlantHistory
from csched.model.frozen import FrozenMap
from csched.model.numbers import Number, exact, plain
from csched.model.plan import (
    ORDER_PREFIX,
    RECEIPT_PREFIX,
    STOCK,
    Delivery,
    Downtime,
    Plan,
    ScheduledBatch,
    Transfer,
)
from csched.model.plant_records import Maintenance, Order, PlantMaterial, Task, Vessel
from csched.model.records import Resource, Unit
from csched.replanning.actuals import as_planned
from csched.replanning.movement import free_name
from csched.replanning.plant_actuals import PlantActuals
from csched.replanning.sentences import Words, has_started, nothing_before
from csched.replanning.stand_ins import StandIn, StandIns, never, short
from csched.replanning.stays import last_turns, leading_on
from csched.replanning.ticks import Ticks
from csched.replanning.units import RestUnits, own_mode
from csched.replanning.waiting import Homes, PlantUnderWay, WaitingLots

NO_SUPPLY = "the past again"  # a material of which there is none
_OPEN = 10**6  # batches at once, from the present on


class PlantPresent:
    """A plant at a moment, and the way from the file's plans to those of what is left, and back.

    `plant` is what is left to plan. It only comes close to the truth, and so proves nothing.
    If it `is_loose`, waiting lots may move to other vessels, and late maintenance may wait on.
    """

    def __init__(
        self, actuals: PlantActuals, history: PlantHistory, ticks: Ticks, is_loose: bool
    ) -> None:
        self._file = plant = history.plant
        self._old, self._repairs, self._history = actuals.plan, actuals.repairs, history
        self._up, self._now, self._is_loose = ticks.up, ticks.now, is_loose
        self._actuals = actuals
        self.words: Words = {}
        self.waiting = WaitingLots(history, self._old, is_loose)
        self._resources = dict(plant.resources)
        self._gate = self._add_gate()
        self._equipment = RestUnits(plant, self._units_after(), ticks, self.words)
        self._units = self._equipment.units
        self._seated = {part.owner: part for part in self._seats(actuals.may_wait)}
        self._numbers: dict[str, list[int]] = {}  # by task, those of its modes in the file
        self._tasks = {name: self._gated(task) for name, task in plant.tasks.items()}
        stocks = history.stocks()
        self._materials = dict(stocks.problem.materials)
        stand_ins = StandIns(
            history, ticks, stocks.pending, self.waiting, self._early(), self._seated
        )
        self._open_stocks(stand_ins)
        self._orders: dict[str, Order] = {}
        self._pinned: dict[str, tuple[StandIn, ScheduledBatch]] = {}  # by task
        self._homes: Homes = {}
        self._former: dict[str, Vessel] = {}
        parts = [*stand_ins.parts, *self._hold_resources()]
        for part in parts:
            self._pin(part)
        self._house_stock()
        self._make_tokens_dear()
        self._orders.update(self._open_orders())
        jobs = dict(self._maintenance(None if is_loose else stand_ins.arrivals))
        ends = [*(part.last for part in parts), *(job.window[1] or 0 for job in jobs.values())]
        vessels = {
            name: replace(plant.vessels[name], capacity=capacity and short(capacity))
            for name, capacity in history.capacities().items()
        }
        self.plant = replace(
            PlantUnderWay.of(stocks.problem),
            homes=self._homes,
            former=tuple(self._former),
            horizon=None if plant.horizon is None else max([plant.horizon, *ends]),
            calendars=FrozenMap(self._equipment.calendars),
            resources=FrozenMap(self._resources),
            units=FrozenMap(self._units),
            vessels=FrozenMap(vessels | self._former),
            materials=FrozenMap(self._materials),
            tasks=FrozenMap(self._tasks),
            orders=FrozenMap(self._orders),
            maintenance=FrozenMap(jobs),
            receipts=FrozenMap(
                {
                    name.removeprefix(RECEIPT_PREFIX): replace(
                        history.receipts[name], amount=amount
                    )
                    for name, amount in stand_ins.receipts.items()
                }
            ),
        )

    def on(self, ticks: Ticks) -> PlantPresent:
        return PlantPresent(self._actuals, self._history, ticks, self._is_loose)

    def _new_name(self, name: str) -> str:
        ours = (*self._tasks, *self._units, *self._materials, *self._former)
        file = self._file
        return free_name(name, {*ours, *file.orders, *file.vessels, *file.maintenance})

    def _add_gate(self) -> str | None:
        """A resource that is closed until now keeps batches from starting, but not changeovers."""
        if not self._now:
            return None
        name, horizon = free_name("the present", self._resources), self._file.horizon
        steps: list[tuple[Number, Number]] = [(0, 0), (self._now, _OPEN)]
        places = (None, *self._file.units, *self._file.vessels)
        if horizon is not None and max(map(self._history.free_from, places)) > horizon:
            steps = [*steps, (horizon, 0)] if self._now < horizon else steps[:1]
        self._resources[name] = Resource(tuple(steps), None)
        self.words["resources", name] = nothing_before(self._now)
        return name

    def _gated(self, task: Task) -> Task:
        gate = {} if self._gate is None else {self._gate: 1}
        own = list(self._equipment.modes(task.modes))
        self._numbers[task.name] = [number for number, _ in own]
        modes = (replace(mode, uses=FrozenMap({**mode.uses, **gate})) for _, mode in own)
        return replace(task, modes=tuple(modes))

    def _units_after(self) -> dict[str, Unit]:
        """A batch that is still there counts as leaving at once."""
        now, changeovers = self._history.now, list(self._history.changeovers.values())
        past = [batch.placed for batch in self._history.batches.values()]
        past = [replace(i, held=max(0, now - i.end)) if i.leaves >= now else i for i in past]
        for item in sorted([*past, *changeovers], key=lambda item: item.leaves):
            if item.unit is not None and item.leaves > self._file.units[item.unit].ready:
                text = has_started(item.name, item.start, item.end)
                self.words["units", item.unit, "ready"] = text
        return units_after(self._file, past, changeovers, 0)

    def _seats(self, may_wait: set[str]) -> Iterator[StandIn]:
        """For batches that may wait, or whose direct moves could close a circle."""
        plant, history = self._file, self._history
        last = last_turns(batch.placed for batch in history.batches.values())
        for name, batch in history.batches.items():
            item, unit = batch.placed, batch.placed.unit
            is_moving = item.leaves >= history.now and not (plant.swaps or batch.mode.rate)
            is_direct = is_moving and any(plant.materials[m].max == 0 for m in batch.outputs)
            if name in may_wait or (is_direct and last.get(unit or "") is item):
                start, end = self._up(item.start), self._up(item.end)
                first, latest = leaving(item, (end, end), self._now)
                hold = 0 if name not in may_wait else None if latest is None else latest - first
                repairs = (exact(stop.end) for stop in self._repairs.values() if stop.unit == unit)
                seat = unit and self._equipment.seat(
                    unit, start, first, self._up(max(repairs, default=0))
                )
                yield StandIn(
                    name, seat.start if seat else start, first, seat=seat or None, hold=hold
                )

    def _early(self) -> set[str]:
        """A `min` holds from time 0, so waiting lots that cover it must be there from then on."""
        history, found = self._history, set()
        for (name, source), left in history.lots.items():
            item, age = self._materials[name], history.now - history.made(name, source)[1]
            is_timeless = item.shelf_life is None and age >= item.quarantine
            if left and (item.min or 0) > 0 and (is_timeless or self._is_loose):
                found.add(name)
        return found

    def _open_stocks(self, stand_ins: StandIns) -> None:
        for name, item in self._materials.items():
            if item.initial is None or not self._now:
                continue
            level = stand_ins.opening.get(name, short(item.initial))
            least, most = (limit and short(limit) for limit in (item.min, item.max))
            if least is not None:
                least = min(least, level + stand_ins.at_once[name])
            self._materials[name] = replace(item, initial=level, min=least, max=most)

    def _house(self, material: str, source: str, unit: str | None, vessel: str | None) -> None:
        """A lot that may leave at once gets a vessel of its own, which closes now."""
        homes = [vessel] if vessel else self.waiting.homes.get((material, source), [])
        if (material, source) in self.waiting.may_leave and material in self._file._vessels_of:
            name = self._new_name(f"the former vessel of {material}")
            self._former[name] = Vessel(holds=(material,))
            self.words["maintenance", name] = f"{material} from {source} needs a vessel"
            homes = [*(homes or self._file._vessels_of[material]), name]
        self._homes[material, unit] = homes

    def _house_stock(self) -> None:
        """The opening stock comes from no unit, and so cannot be told from a batch without one."""
        tasks = (t for t in self._file.tasks.values() if not all(mode.units for mode in t.modes))
        mistakable = {material for task in tasks for material in task.outputs}
        for material in (name for name in self._file._vessels_of if name not in mistakable):
            self._house(material, STOCK, None, None)

    def _hold_resources(self) -> Iterator[StandIn]:
        """Work in progress lowers a capacity. Where that repeats, a stand-in holds the resource."""
        begun = (
            *(b.placed for b in self._history.batches.values()),
            *self._history.changeovers.values(),
        )
        past = [replace(item, end=self._up(item.end)) for item in begun]
        ramps: dict[str, list[Ramp]] = defaultdict(list)
        for use in held(self._file, past, self._now):
            ((name, amount),) = use.mode.uses.items()
            if self._resources[name].period and len(self._resources[name].capacity) > 1:
                owner = next(i.name for i in past if name in i.mode.uses and i.end >= use.end)
                yield StandIn(owner, use.start, use.end, uses={name: short(amount)})
            else:
                ramps[name] += [(use.start, use.start, -amount), (use.end, use.end, amount)]
        for name, own in ramps.items():
            level: Number = 0
            for time, capacity in self._resources[name].capacity:
                own.append((time, time, capacity - level))
                level = capacity
            steps = {time: short(level) for time, level in level_points(0, own)}
            own_steps = tuple(steps.items())
            self._resources[name] = replace(self._resources[name], capacity=own_steps, period=None)

    def _pin(self, part: StandIn) -> None:
        """One token lets the task run once, and an order for another fixes when."""
        entry = self._history.entries.get(part.owner)
        name, token = (self._new_name(f"the {word} of {part.owner}") for word in ("rest", "start"))
        text = has_started(part.owner, (entry or part).start, (entry or part).end)
        if part.owner in self._history.receipts:
            text = f"the {part.owner} has arrived"
        for origin in (("orders", name), ("orders", name, "deadline"), ("units", name, "ready")):
            self.words[origin] = text
        calendar = self._equipment.calendar(name, part.pauses, text) if part.pauses else None
        self._tasks[name] = task = part.task(name, token, calendar)
        self._materials |= {token: PlantMaterial(part.tokens), name: PlantMaterial()}
        if not part.seat:
            own = entry.unit or "" if entry else ""
            pipes = self._file.units[own].connects_to if own in self._file.units else None
            reach = None if pipes is None else (*pipes, own)
            self._units[name] = Unit(ready=part.start, connects_to=reach)
            for material in part.outputs:
                self._house(material, part.owner, name, part.vessel)
        # The due date puts it before any order that is overdue.
        self._orders[name] = Order(name, 1, due=0, deadline=part.end, weight=0)
        made = FrozenMap({material: float(share.least) for material, share in task.outputs.items()})
        times, (unit,) = (plain(part.start), plain(part.end)), task.modes[0].units
        stand_in = ScheduledBatch(f"{name}#1", 0, unit, *times, name, 1, FrozenMap(), made)
        self._pinned[name] = part, stand_in

    def _make_tokens_dear(self) -> None:
        """Lot sizing prefers recipes that need no scarce stock, and so leaves the stand-ins alone.

        A stock counts as scarce if a task makes it. This one has an input that there is none of.
        """
        if tokens := dict(next(iter(self._tasks[name].inputs.items())) for name in self._pinned):
            name = self._new_name(NO_SUPPLY)
            self._materials[name], self._units[name] = PlantMaterial(), Unit()
            self._tasks[name] = never(name, tokens)

    def _open_orders(self) -> Iterator[tuple[str, Order]]:
        for name, order in self._file.orders.items():
            if name not in self._history.deliveries:
                if order.release < self._now:
                    self.words["orders", name, "release"] = nothing_before(self._now)
                deadline = earliest(order.deadline, self._file.horizon if self._now else None)
                yield name, replace(order, release=max(order.release, self._now), deadline=deadline)

    def _maintenance(
        self, arrivals: dict[tuple[str, str], Number] | None
    ) -> Iterator[tuple[str, Maintenance]]:
        """A job whose window the past has overrun follows as soon as it can."""
        plant, history = self._file, self._history
        jobs = {name: job for name, job in plant.maintenance.items() if name not in self._repairs}
        for name, job in jobs.items():
            free = history.free_from(job.unit)
            first, last = max(job.window[0], self._up(free)), earliest(job.window[1], plant.horizon)
            if self._now and last is not None and last - job.duration < free:
                rivals = [other for other in jobs.values() if other.unit == job.unit]
                rivals = [o for o in rivals if self._is_loose or o.window[0] < first + job.duration]
                last = first + sum(other.duration for other in rivals or [job])
            yield name, replace(job, window=(first, last))
        for name in self._former:
            end = plant.horizon if plant.horizon and plant.horizon > self._now else 2 * self._now
            yield name, Maintenance(name, end - self._now, (self._now, end))
        seats = {part.seat.unit for part in self._seated.values() if part.seat}
        for place in (name for name in (*plant.units, *plant.vessels) if name not in seats):
            repairs = (exact(stop.end) for stop in self._repairs.values() if stop.unit == place)
            ends = [end for end in repairs if end > history.now]
            if place in plant.vessels:
                ends.append(self.waiting.closed_until(place, arrivals))
            if end := self._up(max(ends, default=0)):
                name = free_name(f"{place} until then", plant.maintenance)
                self.words["maintenance", name] = f"{place} is not free before {plain(end)}"
                yield name, Maintenance(place, end, (0, end))

    @property
    def stand_ins(self) -> set[str]:
        return {stand_in.name for _, stand_in in self._pinned.values()}

    def forth(self, old: Plan) -> Plan:
        """The future of a plan with this past, as a plan for `plant`. It need not be valid."""
        history = self._history
        left = {e.name: self._up(exact(e._left)) for e in old.activities if e.name in self._seated}
        stand_ins = [
            batch
            if part.hold == 0
            else replace(batch, leaves=plain(max(part.end, left[part.owner])))
            for part, batch in self._pinned.values()
        ]
        jobs = self.plant.maintenance
        own = (
            (name, job.window) for name, job in jobs.items() if name not in self._file.maintenance
        )
        stops = (Downtime(name, plain(start), plain(end or 0)) for name, (start, end) in own)
        names = {
            (material, part.owner, part.vessel): batch.name
            for part, batch in self._pinned.values()
            for material in (*batch.outputs, *self._tasks[batch.task].inputs)
        }

        def renamed(move: Transfer) -> Transfer:
            """What waited for an order that has left the file stays in its vessel."""
            source = names.get((move.material, move.source, None), move.source)
            source = names.get((move.material, move.source, move.vessel), source)
            target = names.get((move.material, move.target or "", None), move.target)
            return replace(move, source=source, target=None if target in gone else target)

        gone = {ORDER_PREFIX + d.order for d in old.deliveries if d.order not in self._orders}
        moves = [
            renamed(m)
            for m in (*old.transfers, *old.leftovers)
            if not history.is_settled(m) or m in self.waiting.drawn
        ]
        deliveries = [delivery for delivery in old.deliveries if delivery.order in self._orders]
        future = (entry for entry in old.activities if entry.name not in history.entries)
        return replace(
            old,
            activities=(*stand_ins, *map(self._in_its_mode, future)),
            changeovers=tuple(still_to_come(old.changeovers, history.now)),
            deliveries=(*deliveries, *(Delivery(batch.task, batch.end, 1) for batch in stand_ins)),
            maintenance=(*(stop for stop in old.maintenance if stop.name in jobs), *stops),
            transfers=tuple(move for move in moves if move.target),
            leftovers=tuple(move for move in moves if move.vessel and not move.target),
            now=None,
        )

    def _in_its_mode(self, entry: ScheduledBatch) -> ScheduledBatch:
        if not (numbers := self._numbers.get(entry.task)):
            return entry
        return replace(entry, mode=own_mode(numbers, self._tasks[entry.task].modes, entry))

    def _names(self, plan: Plan) -> dict[str, str]:
        """New batches take the names of the old plan's, task by task and in order."""
        names: dict[str, str] = {}
        spare: dict[str, list[str]] = defaultdict(list)
        for entry in sorted(self._old.activities, key=lambda entry: (entry.start, entry.end)):
            spare[entry.task] += [entry.name] if entry.name not in self._history.entries else []
        used, counts = {entry.name for entry in self._old.activities}, Counter[str]()
        for entry in sorted(plan.activities, key=lambda entry: (entry.start, entry.end)):
            if entry.task in self._pinned:
                names[entry.name] = self._pinned[entry.task][0].owner
                continue
            while not spare[entry.task]:
                counts[entry.task] += 1
                spare[entry.task] = list({f"{entry.task}#{counts[entry.task]}"} - used)
            names[entry.name] = spare[entry.task].pop(0)
        return names

    def back(self, plan: Plan) -> Plan | None:
        """None if a batch of no length, which the gate cannot hold back, lies in the past."""
        history, names, now = self._history, self._names(plan), plain(self._history.now)
        future = [entry for entry in plan.activities if entry.task not in self._pinned]
        if any(entry.start < now - 1e-6 for entry in future):
            return None

        def renamed(moves: Iterable[Transfer]) -> Iterator[Transfer]:
            for move in moves:
                target = names.get(move.target or "", move.target)
                if target not in history.takers or (move.material, target) in history.needs:
                    source = names.get(move.source, move.source)
                    vessel = None if move.vessel in self._former else move.vessel
                    yield replace(move, source=source, target=target, vessel=vessel)

        batches = [
            replace(
                e, name=names[e.name], mode=self._numbers[e.task][e.mode], start=max(e.start, now)
            )
            for e in future
        ]
        past = {
            entry.name: entry for entry in self._old.activities if entry.name in history.entries
        }
        for entry in plan.activities:
            part = self._pinned[entry.task][0] if entry.task in self._pinned else None
            if (
                part
                and part is self._seated.get(part.owner)
                and past[part.owner].leaves is not None
            ):
                past[part.owner] = replace(past[part.owner], leaves=entry._left)
        families = ((entry, self._file.tasks[entry.task].family) for entry in batches)
        later = (c for c in plan.changeovers if self._file.units[c.unit]._places_changeovers)
        deliveries = (d for d in plan.deliveries if d.order not in self._pinned)
        stops = (stop for stop in plan.maintenance if stop.name in self._file.maintenance)
        return replace(
            plan,
            activities=(*past.values(), *map(as_planned, batches)),
            changeovers=(
                *leading_on(history.changeovers, families, past.values()),
                *(replace(c, before=names[c.before], start=max(c.start, now)) for c in later),
            ),
            deliveries=(
                *history.deliveries.values(),
                *(replace(d, time=max(d.time, now)) for d in deliveries),
            ),
            maintenance=(
                *self._repairs.values(),
                *(replace(s, start=max(s.start, now)) for s in stops),
            ),
            transfers=(
                *(move for move in self._old.transfers if history.is_settled(move)),
                *renamed(plan.transfers),
            ),
            leftovers=tuple(renamed(plan.leftovers)),
            now=self._old.now,
        )
