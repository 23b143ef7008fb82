"""A schedule as pictures need it: bars in lanes, and curves against their limits."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from csched.checking.batches import PlacedBatch, place_batch
from csched.checking.breaks import BreakFinder, breaks_touching
from csched.checking.commitments import receipts_of
from csched.checking.levels import Point, Ramp, capacity_steps, level_points
from csched.checking.past.history import PlantHistory
from csched.checking.past.problems import ProblemHistory
from csched.checking.placed import Placed, place_all
from csched.checking.plans import PlanJudge, not_finite
from csched.checking.resources import holdings
from csched.checking.sequences import sequences
from csched.checking.stocks import StockChange, stock_changes
from csched.model.calendars import CalendarNames, names_in
from csched.model.clock import Clock
from csched.model.numbers import TOLERANCE, Number, exact, magnitude
from csched.model.plan import Plan, Transfer
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.records import Resource
from csched.model.result import Result
from csched.report.units import listed_changeovers, turns_of
from csched.report.wording import Wording, amount

CHANGEOVER = "changeover or setup"
CLEANING = "cleaning"
WAIT = "wait in the unit"
BREAK = "break"
MAINTENANCE = "maintenance"
STAY = "stay in a vessel"
ORDERS, RECEIPTS = "orders", "receipts"
_MOST_MEMBERS = 12  # of a load that are named
_MOST_TURNS = 2000  # of a period; more would be a blur


@dataclass(frozen=True, slots=True)
class Bar:
    """A span in one lane of the Gantt chart."""

    lane: int
    start: float
    end: float
    label: str
    kind: str  # a family, or one of the kinds above
    details: tuple[str, ...] = ()
    names: tuple[str, ...] = ()  # of the work that it is, or belongs to


@dataclass(frozen=True, slots=True)
class Due:
    """A due date, with the time at which it was met."""

    lane: int
    name: str
    due: Number | None
    done: Number


@dataclass(frozen=True, slots=True)
class Stay:
    """A lot, or a part of one, in a vessel."""

    vessel: str
    material: str
    start: float
    end: float
    move: Transfer


@dataclass(frozen=True, slots=True)
class Curve:
    """A load or a stock over time, with the lines that limit it."""

    name: str
    is_load: bool
    points: list[Point]
    limits: list[list[Point]] = field(default_factory=list)


def _amount(verb: str, size: Number, name: str) -> str:
    return f"{verb} {amount(size)} {name}"


def _turn_ends(plant: Plant, plan: Plan) -> dict[tuple[str, str, str | None], float]:
    """When a run has finished with each of several lots, by material, lot and run."""
    runs = {
        batch.name
        for batch in plan.activities
        if batch.task in plant.tasks and any(mode.rate for mode in plant.tasks[batch.task].modes)
    }
    lots = Counter((move.material, move.target) for move in plan.transfers if move.target in runs)
    if max(lots.values(), default=0) < 2 or not_finite(plan):
        return {}
    judge = PlanJudge(plant, plan)
    list(judge.check())  # which decides whether a run takes its lots in turn
    moves = ((move, move.taker) for move in judge.lots.moves if move.taker)
    return {(move.material, move.lot.name, to.name): float(to.during[1]) for move, to in moves}


class View:
    """All that a picture of one schedule shows. `bars` are the work, and `blocks` the rest."""

    def __init__(self, problem: Problem | Plant, result: Result) -> None:
        self.file, self.result = problem, result
        self.problem = problem  # with the orders and repairs of the past that have left the file
        self.clock = Clock(problem.time_unit, problem.start)
        self.words = Wording(problem)
        self.changes: dict[str, dict[str, list[Ramp]]] = defaultdict(dict)  # by activity, material
        self.sizes: dict[str, Number] = {}  # of a plant's batches
        self.placed = self._place()
        self.by_name = {item.name: item for item in self.placed}
        self.sequences = sequences(problem, self.placed, TOLERANCE)
        units = problem.units.items()
        self.turns = {name: turns_of(unit, self.sequences.get(name, [])) for name, unit in units}
        self.changeovers = listed_changeovers(problem, result)
        self.lanes = list(problem.units)
        self.lane_of: dict[str, int] = {}  # by activity
        self.bars = list(self._work())
        self.dues = list(self._dues())
        self.receipts = self._receipts()
        self.stays = list(self._stays())
        self.stays_of: dict[str, list[Stay]] = defaultdict(list)  # by the lot's maker
        for stay in self.stays:
            self.stays_of[stay.move.source].append(stay)
        self.blocks = [*self._changeovers(), *self._waits(), *self._plan_blocks()]
        ends = (bar.end for bar in (*self.bars, *self.blocks))
        self.end = exact(float(max([*ends, *(due.done for due in self.dues)], default=0))) or 1
        self.receipts = [bar for bar in self.receipts if bar.start <= self.end]
        self.blocks = [*self._breaks(), *self.blocks]

    @cached_property
    def curves(self) -> list[Curve]:
        return [*self._loads(), *self._stocks()]

    def _note(self, changes: Iterable[StockChange]) -> None:
        for change in changes:
            ramps = self.changes[change.owner].setdefault(change.material, [])
            ramps.append((change.start, change.end, change.amount))

    def _place(self) -> list[Placed]:
        problem, result, now = self.problem, self.result, exact(self.result.now or 0)
        if isinstance(problem, Plant):
            return self._place_batches(problem, result, now) if isinstance(result, Plan) else []
        history = ProblemHistory(problem, result.activities if now else (), now)
        for item in history.placed.values():
            self._note(history.changes(item))
        rest = (entry for entry in result.activities if not now or exact(entry.start) >= now)
        placed = place_all(problem, rest, history.placed)[0].values()
        self._note(stock_changes(placed))
        return [*history.placed.values(), *placed]

    def _place_batches(self, plant: Plant, plan: Plan, now: Number) -> list[Placed]:
        begun: dict[str, PlacedBatch] = {}
        if now:
            history = PlantHistory(plant, plan, now)
            self.problem, begun = history.plant, history.batches
            self._note(change for b in begun.values() for change in history.changes(b))
        finder, entries = BreakFinder(plant), (e for e in plan.activities if e.name not in begun)
        rest = (place_batch(plant, entry, finder=finder) for entry in entries)
        batches = [batch for batch in rest if isinstance(batch, PlacedBatch)]
        self._note(change for batch in batches for change in batch.changes())
        batches[:0] = begun.values()
        self.sizes = {batch.placed.name: batch.amount for batch in batches}
        return [batch.placed for batch in batches]

    def _lane(self, name: str) -> int:
        self.lanes.append(name)
        return len(self.lanes) - 1

    def _work(self) -> Iterator[Bar]:
        """Activities without a unit share as few lanes as they can. A load is one bar."""
        lanes = {name: lane for lane, name in enumerate(self.lanes)}
        free: dict[int, Number] = {}
        scrapped = {entry.name for entry in self.result.activities if entry.scrapped}
        ovens = (name for name, unit in self.problem.units.items() if unit.load)
        loads = {i.name: t.members for name in ovens for t in self.turns[name] for i in t.members}
        for item in sorted(self.placed, key=lambda item: (item.start, item.end)):
            lane = lanes.get(item.unit or "")
            if lane is None:
                lane = next((k for k, time in free.items() if time <= item.start), None)
                lane = self._lane("" if free else "no unit") if lane is None else lane
                free[lane] = item.leaves
            self.lane_of[item.name] = lane
            members, family = loads.get(item.name, [item]), item.activity.family
            if item is not members[0]:
                continue
            details = [f"amount {amount(self.sizes[item.name])}"] if self.sizes else []
            details += ["scrapped"] if self.sizes and item.name in scrapped else []
            details += self._contents(members) if item.name in loads else ()
            label = item.name if len(members) == 1 else f"{len(members)} \u00d7 {family}"
            span = float(item.start), float(item.end)
            names = tuple(member.name for member in members)
            yield Bar(lane, *span, label, family, (*details, *self._amounts(members)), names)

    def _contents(self, load: list[Placed]) -> Iterator[str]:
        size, room = sum(i.mode.size for i in load), self.problem.units[load[0].unit or ""].load
        yield f"size {float(size):.6g} of {float(room or 0):.6g}"
        yield from (item.name for item in load[:_MOST_MEMBERS] if len(load) > 1)
        if len(load) > _MOST_MEMBERS:
            yield f"and {len(load) - _MOST_MEMBERS} more"

    def _amounts(self, items: list[Placed]) -> Iterator[str]:
        """What they use, take and give, in all."""
        totals: dict[tuple[str, str], Number] = defaultdict(int)
        for item in items:
            for name, use in item.mode.uses.items():
                totals["uses", name] += use
            for material, ramps in self.changes[item.name].items():
                for *_, change in ramps:
                    totals["gives" if change > 0 else "takes", material] += magnitude(change)
        return (_amount(verb, total, name) for (verb, name), total in totals.items())

    def _receipts(self) -> list[Bar]:
        receipts = receipts_of(self.problem) if isinstance(self.problem, Plant) else {}
        lane, bars = self._lane(RECEIPTS) if receipts else 0, []
        for name, own in receipts.items():
            self._note([StockChange(name, own.material, own.time, own.time, own.amount)])
            details = (_amount("brings", own.amount, own.material),)
            bars.append(
                Bar(lane, float(own.time), float(own.time), name, RECEIPTS, details, (name,))
            )
        return bars

    def _dues(self) -> Iterator[Due]:
        for item in self.placed:
            if item.activity.due is not None:
                yield Due(self.lane_of[item.name], item.name, item.activity.due, item.end)
        plant, plan = self.problem, self.result
        if isinstance(plant, Plant) and isinstance(plan, Plan) and plan.deliveries:
            lane = self._lane(ORDERS)
            for delivery in plan.deliveries:
                if order := plant.orders.get(delivery.order):
                    name, time = f"order {delivery.order}", exact(delivery.time)
                    change = -exact(delivery.amount)
                    self._note([StockChange(name, order.material, time, time, change)])
                    yield Due(lane, name, order.due, time)

    def _changeovers(self) -> Iterator[Bar]:
        lanes = {name: lane for lane, name in enumerate(self.turns)}
        for name, turns in self.turns.items():
            for turn in (turn for turn in turns if turn.gap):
                span = float(turn.first.start - turn.gap), float(turn.first.start)
                names = (turn.first.name,)
                yield Bar(lanes[name], *span, f"before {names[0]}", CHANGEOVER, (), names)
        for own in self.changeovers:
            item, kind = own.placed, CLEANING if own.is_cleaning else CHANGEOVER
            span, details = (float(item.start), float(item.end)), tuple(self._amounts([item]))
            yield Bar(
                lanes[item.unit or ""], *span, f"before {own.before}", kind, details, (own.before,)
            )

    def _waits(self) -> Iterator[Bar]:
        for item in (item for item in self.placed if item.held > TOLERANCE):
            span = float(item.end), float(item.leaves)
            yield Bar(self.lane_of[item.name], *span, item.name, WAIT, (), (item.name,))

    def _plan_blocks(self) -> Iterator[Bar]:
        plant, plan = self.problem, self.result
        if not (isinstance(plant, Plant) and isinstance(plan, Plan)):
            return
        lanes = {name: lane for lane, name in enumerate(plant.units)}
        lanes |= {name: self._lane(name) for name in plant.vessels}
        for stop in plan.maintenance:
            if (job := plant.maintenance.get(stop.name)) and job.unit in lanes:
                yield Bar(lanes[job.unit], stop.start, stop.end, stop.name, MAINTENANCE)
        for stay in self.stays:
            move = stay.move
            details = (f"{amount(move.amount)} from {move.source}", f"to {move.target or 'stay'}")
            span, names = (stay.start, stay.end), (move.source, move.target or "")
            yield Bar(lanes[stay.vessel], *span, stay.material, STAY, details, names)

    def _stays(self) -> Iterator[Stay]:
        plant, plan = self.problem, self.result
        if not (isinstance(plant, Plant) and isinstance(plan, Plan)):
            return
        last, turns = max((bar.end for bar in self.bars), default=0), _turn_ends(plant, plan)
        for move in (*plan.transfers, *plan.leftovers):
            if move.vessel is not None and move.vessel in plant.vessels:
                made, used = (
                    self.changes[end or ""].get(move.material, [])
                    for end in (move.source, move.target)
                )
                start = next((float(ramp[0]) for ramp in made if ramp[2] > 0), 0)
                end = max((float(ramp[1]) for ramp in used if ramp[2] < 0), default=last)
                end = turns.get((move.material, move.source, move.target), end)
                yield Stay(move.vessel, move.material, start, end, move)

    def _breaks(self) -> Iterator[Bar]:
        """A lane shows its unit's breaks, and those of its activities' own calendars."""
        names: dict[int, set[str]] = defaultdict(set)
        for item in self.placed:
            names[self.lane_of[item.name]].update(names_in(item.mode.calendar))
        for lane, unit in enumerate(self.problem.units.values()):
            names[lane].update(names_in(unit.calendar))
        finder = BreakFinder(self.problem)
        for lane, used in names.items():
            for name in filter(self.repeats_at_most, sorted(used)):
                for low, high in breaks_touching(finder.of(name), 0, self.end):
                    if low < self.end:
                        yield Bar(lane, float(low), float(min(high, self.end)), name, BREAK)

    def repeats_at_most(self, calendars: CalendarNames, turns: int = _MOST_TURNS) -> bool:
        periods = filter(None, (own.period for own in self.problem._patterns_of(calendars)))
        return all(self.end / period <= turns for period in periods)

    def has_limit(self, resource: Resource, turns: int = _MOST_TURNS) -> bool:
        """Whether it has a capacity whose steps are few enough to list."""
        is_brief = self.end / (resource.period or self.end) <= turns
        return (
            bool(resource.capacity) and is_brief and self.repeats_at_most(resource.calendar, turns)
        )

    def _curve(self, initial: Number, ramps: list[Ramp]) -> list[Point]:
        points = level_points(initial, ramps)
        return [*points, (max(self.end, points[-1][0]), points[-1][1])]

    def _loads(self) -> Iterator[Curve]:
        work = [*self.placed, *(own.placed for own in self.changeovers)]
        parts, finder = list(holdings(self.problem, work)), BreakFinder(self.problem)
        for name, resource in self.problem.resources.items():
            users = [(item, item.mode.uses[name]) for item in parts if name in item.mode.uses]
            ramps = [
                (t, t, sign * use) for i, use in users for t, sign in ((i.start, 1), (i.end, -1))
            ]
            limits = []
            if self.has_limit(resource):
                steps = list(capacity_steps(resource, finder, 0, self.end))
                rises = [(t, t, b - a) for (_, a), (t, b) in pairwise(steps)]
                limits = [self._curve(steps[0][1], rises)]
            yield Curve(name, True, self._curve(0, ramps), limits)

    def _stocks(self) -> Iterator[Curve]:
        ramps: dict[str, list[Ramp]] = defaultdict(list)
        for changes in self.changes.values():
            for material, own in changes.items():
                ramps[material] += (ramp for ramp in own if ramp[0] <= self.end)
        materials = self.problem.materials
        stocks = [
            (n, (n,), (m.min or None, m.max)) for n, m in materials.items() if m.initial is not None
        ]
        stores = [
            (name, store.holds, (None, store.max)) for name, store in self.problem.stores.items()
        ]
        for name, holds, limits in (*stocks, *stores):
            if own := [ramp for material in holds for ramp in ramps[material]]:
                lines: list[list[Point]] = [
                    [(0, v), (self.end, v)] for v in limits if v is not None
                ]
                points = self._curve(sum(materials[m].initial or 0 for m in holds), own)
                # What is always used at once has nothing to show.
                if any(magnitude(level) > TOLERANCE for _, level in points):
                    yield Curve(name, False, points, lines)
