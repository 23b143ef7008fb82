"""An earlier plan with its past brought up to date: ends, amounts, repairs and deliveries."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from itertools import count

from csched.checking.past.batches import by_recipe
from csched.checking.past.changeovers import still_to_come
from csched.checking.past.pauses import Pauses
from csched.checking.placed import Span
from csched.model.frozen import FrozenMap
from csched.model.numbers import TOLERANCE, Number, exact, plain, simplest
from csched.model.plan import Downtime, Plan, ScheduledBatch
from csched.model.plant import Plant
from csched.model.plant_records import Maintenance
from csched.model.result import length
from csched.planning.publish import tidy
from csched.replanning.actuals import Course, as_planned, course, is_edited, later_end_counts
from csched.replanning.deliveries import with_materials
from csched.replanning.stays import Stays, true_changeovers
from csched.replanning.ticks import ticks_to_try
from csched.replanning.transfers import with_true_transfers


def _downtime(name: str, unit: str | None, start: Number, end: Number) -> Downtime:
    first, last = plain(start), plain(end)
    return Downtime(name, first, last, unit=unit, planned_duration=length(first, last))


def _resized(plant: Plant, entry: ScheduledBatch) -> ScheduledBatch:
    """An edited amount carries along those inputs and outputs that were not edited too."""
    planned = entry.planned_amount
    if not planned or abs(planned - entry.amount) <= TOLERANCE:
        return entry
    recipe, factor = by_recipe(plant, replace(entry, amount=planned)), entry.amount / planned
    is_whole = abs(sum(entry.outputs.values()) - planned) <= TOLERANCE
    outputs = recipe.outputs if is_whole or not recipe.task.has_free_shares else {}
    amounts = (
        FrozenMap(
            {
                name: tidy(amount * factor)
                if abs(amount - due.get(name, -1)) <= TOLERANCE
                else amount
                for name, amount in stated.items()
            }
        )
        for stated, due in ((entry.inputs, recipe.inputs), (entry.outputs, outputs))
    )
    return replace(entry, inputs=next(amounts), outputs=next(amounts))


class PlantActuals:
    """A plant's past, as it really went.

    `plan` has that past. Its future is the earlier one, and need not be valid.
    `repairs` is the maintenance that has begun, or that interrupts a batch in progress.
    The jobs among them that the earlier plan had not begun are `forced`.
    The batches that `may_wait` are still in their units, and have a hold.
    """

    def __init__(self, plant: Plant, old: Plan, now: Number) -> None:
        self.plant, self._old, self._now = plant, old, now
        self.notes: list[str] = []
        self.repairs: dict[str, Downtime] = {}
        self.forced: list[Maintenance] = []
        self._spans: dict[str | None, list[Span]] = defaultdict(list)
        self._new_spans: dict[str | None, list[Span]] = defaultdict(list)
        self._planned = {stop.name: stop for stop in old.maintenance}
        self._begun = [entry for entry in old.activities if exact(entry.start) < now]
        for stop in old.maintenance:
            if exact(stop.start) < now:
                self._keep(self._as_begun(stop))
        jobs = [(n, job) for n, job in plant.maintenance.items() if n not in self.repairs]
        for name, job in sorted(jobs, key=lambda item: (item[1].window[1] or 0) - item[1].duration):
            self._force(name, job)
        past = [self._as_it_went(entry) for entry in self._begun]
        placed = {entry.name: by_recipe(plant, entry).placed for entry in past}
        stays = Stays({entry.name: entry for entry in self._begun}, placed, now)
        past = [replace(entry, leaves=stays.leaves[entry.name]) for entry in past]
        self.may_wait = stays.may_wait
        changeovers, notes = true_changeovers(plant, old.changeovers, past, now)
        self.notes += notes
        future = [entry for entry in old.activities if exact(entry.start) >= now]
        names = {entry.name for entry in future}
        changeovers += (c for c in still_to_come(old.changeovers, now) if c.before in names)
        plan = replace(
            old,
            activities=(*past, *(replace(as_planned(e), planned_amount=e.amount) for e in future)),
            deliveries=with_materials(plant, old, now),
            maintenance=tuple((self._planned | self.repairs).values()),
            changeovers=tuple(changeovers),
            now=plain(now) or None,
        )
        for before, after in zip(self._begun, past, strict=True):
            plan = self._taken_up_again(plan, before, after)
        self.plan = with_true_transfers(plant, plan, now)

    def _taken_up_again(self, plan: Plan, planned: ScheduledBatch, cut: ScheduledBatch) -> Plan:
        """A new run is suggested for the lots that a scrapped one has left waiting."""
        pairs = ((amount, cut.inputs.get(name, 0)) for name, amount in planned.inputs.items())
        share = max((1 - taken / amount for amount, taken in pairs if amount), default=0)
        if not cut.scrapped or share < TOLERANCE or not self.plant._traced:
            return plan
        taken = {entry.name for entry in plan.activities}
        name = next(n for k in count(1) if (n := f"{cut.task}#{k}") not in taken)
        start, amount = plain(self._now), tidy(share * planned.amount)
        inputs, outputs = (
            FrozenMap({material: tidy(share * part) for material, part in amounts.items()})
            for amounts in (planned.inputs, planned.outputs)
        )
        end = tidy(start + share * (planned.end - planned.start))
        run = ScheduledBatch(
            name, cut.mode, cut.unit, start, end, cut.task, amount, inputs, outputs,
            planned_duration=length(start, end), planned_amount=amount,
        )  # fmt: skip
        own = (move for move in plan.transfers if move.target == cut.name)
        moves = (replace(move, target=name, amount=tidy(share * move.amount)) for move in own)
        return replace(
            plan, activities=(*plan.activities, run), transfers=(*plan.transfers, *moves)
        )

    def _keep(self, stop: Downtime) -> None:
        self.repairs[stop.name] = stop
        self._spans[stop.unit].append((exact(stop.start), exact(stop.end)))

    def _as_begun(self, stop: Downtime) -> Downtime:
        start, end, job = exact(stop.start), exact(stop.end), self.plant.maintenance.get(stop.name)
        edited = is_edited(stop.start, stop.end, stop.planned_duration)
        if job and end > self._now and not edited and abs(float(end - start - job.duration)) > 1e-6:
            stated, end = end, max(self._now, start + job.duration)
            if edited is None:
                self.notes.append(later_end_counts(stop.name, stated, end, self.plant._clock))
                end = max(stated, end)
        begun = _downtime(stop.name, job.unit if job else stop.unit, start, end)
        # An edit must still show at the next rescheduling.
        return replace(begun, planned_duration=stop.planned_duration) if edited else begun

    def _was_put_off(self, stop: Downtime, job: Maintenance, latest: Number) -> bool:
        """Whether the earlier plan had it in its window, or after work that left it no room."""
        ends = [
            entry.start + (entry.planned_duration or 0)
            for entry in self._begun
            if entry.unit == job.unit
        ]
        if any(end > stop.start + TOLERANCE for end in ends):
            return False
        is_late = self._old.now is not None and stop.start > latest
        return is_late or job.window[0] - TOLERANCE <= stop.start <= latest + TOLERANCE

    def _force(self, name: str, job: Maintenance) -> None:
        """A new job that cannot wait for now, or for a batch to end, takes place regardless."""
        if job.window[1] is None:
            return
        latest, stop = job.window[1] - job.duration, self._planned.get(name)
        if stop and self._was_put_off(stop, job, latest):
            return
        running = (e for e in self._begun if e.unit == job.unit and exact(e.end) > self._now)
        free = max([self._now, *(self._course(entry).end for entry in running)])
        if latest + TOLERANCE < free and (job.duration or latest < self._now):
            now = ticks_to_try(self.plant, (), self._now)[0].now
            start = min(latest, max(now, job.window[0], *(end for _, end in self._spans[job.unit])))
            self._keep(_downtime(name, job.unit, start, start + job.duration))
            self.forced.append(job)
            self._new_spans[job.unit].append((start, start + job.duration))

    def _course(self, entry: ScheduledBatch) -> Course:
        plant = self.plant
        batch, task = by_recipe(plant, entry), plant.tasks.get(entry.task)
        item = batch.placed
        is_gone = task is None or not any(entry.unit in (m.units or (None,)) for m in task.modes)
        if is_gone:
            item = replace(item, mode=replace(item.mode, least=0, most=None))
        elif item.mode.interruptible and batch.mode.rate and (fastest := batch.mode.rate[1]):
            # No result says which breaks it allowed for, but a run cannot outdo its rate.
            least = max(
                item.mode.least,
                simplest(Fraction(exact(entry.planned_amount or entry.amount)) / fastest),
            )
            most = item.mode.most and max(item.mode.most, least)
            item = replace(item, mode=replace(item.mode, least=least, most=most))
        pauses, is_run = Pauses(plant, item, self._spans[item.unit or ""]), bool(batch.mode.rate)
        return course(entry, item, pauses, self._now, is_run or is_gone, self._new_spans[item.unit])

    def _as_it_went(self, entry: ScheduledBatch) -> ScheduledBatch:
        found, entry = self._course(entry), _resized(self.plant, entry)
        self.notes += filter(None, [found.note])
        if entry.scrapped:
            batch = by_recipe(self.plant, entry)
            inputs = entry.inputs or {m: plain(amount) for m, amount in batch.inputs.items()}
            if batch.mode.rate and found.end < batch.placed.end:
                share = self._share_drawn(entry, found.end)
                inputs = {name: tidy(amount * share) for name, amount in inputs.items()}
            outputs = dict.fromkeys(entry.outputs or batch.outputs, 0)
            entry = replace(entry, inputs=FrozenMap(inputs), outputs=FrozenMap(outputs))
        return replace(found.applied_to(entry), planned_amount=entry.amount)

    def _share_drawn(self, entry: ScheduledBatch, end: Number) -> float:
        """A run that is given up loses only what it has taken."""
        item = by_recipe(self.plant, entry).placed
        pauses = Pauses(self.plant, item, self._spans[item.unit or ""])
        worked = pauses.worked(end)
        whole = (
            item.end - item.start - pauses.regular()
            if entry.worked is None
            else exact(entry.worked)
        )
        return min(1, float(Fraction(worked) / whole)) if whole else 1
