"""A plant's batches: each follows its recipe, and is then an activity like any other."""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass

from csched.checking.breaks import BreakFinder, breaks_touching
from csched.checking.flows import spread, working
from csched.checking.placed import Placed, Span, Violation, about, limits, mode_fault, outside
from csched.checking.stocks import StockChange
from csched.model.numbers import Number, exact, show
from csched.model.plan import ScheduledBatch
from csched.model.plant import Plant
from csched.model.plant_records import Task, TaskMode
from csched.model.records import Activity, Mode

_FINE_FLOATS = 1e9  # below this, floats lie closer together than the tolerance


@dataclass(slots=True)
class PlacedBatch:
    """A batch as an activity, with its recipe and the exact amounts that follow from it."""

    placed: Placed
    task: Task
    mode: TaskMode
    amount: Number
    inputs: dict[str, Number]
    outputs: dict[str, Number]
    pauses: Sequence[Span] = ()  # of a run, in which nothing flows

    @property
    def uses_during(self) -> Span:
        start = self.placed.start
        return start, start if self.mode.rate is None else self.placed.end

    def makes_during(self, material: str) -> Span:
        start, end = self.placed.start, self.placed.end
        if self.mode.rate is not None:
            return start, end
        after = self.task.outputs[material].after
        time = self.placed.leaves if after is None else start + after
        return time, time

    def changes(self, untracked: Container[str] = ()) -> Iterator[StockChange]:
        """What it takes and gives, but for what it takes of the `untracked` materials."""
        name = self.placed.name
        for material, amount in self.inputs.items():
            if material not in untracked:
                for ramp in spread(self.uses_during, self.pauses, -amount):
                    yield StockChange(name, material, *ramp)
        for material, amount in self.outputs.items():
            for ramp in spread(self.makes_during(material), self.pauses, amount):
                yield StockChange(name, material, *ramp)


BatchSizes = dict[tuple[str, int, float], PlacedBatch]  # by task, mode and amount


def _as_activity(mode: TaskMode, amount: Number) -> Mode:
    # Most rates are 0, and even that product of fractions is slow.
    extra = mode.duration_per_amount and mode.duration_per_amount * amount
    cost = mode.cost + mode.cost_per_amount * amount if mode.cost_per_amount else mode.cost
    least, most = mode.duration
    uses = dict(mode.uses)
    for name, rate in mode.uses_per_amount.items():
        uses[name] = uses.get(name, 0) + rate * amount
    return Mode(
        least + extra, None if most is None else most + extra, mode.units, mode.setup,
        cost, uses, {}, {}, {}, {},
        mode.calendar, mode.interruptible, mode.hold,
    )  # fmt: skip


def _sized(task: Task, mode: TaskMode, amount: Number) -> PlacedBatch:
    """A batch of this size that has no name, unit or times yet."""
    activity = Activity(task.name, None, task.family, 0, None, None, 1, 1, None, ())
    inputs = {material: share * amount for material, share in task.inputs.items()}
    outputs = {material: output.least * amount for material, output in task.outputs.items()}
    placed = Placed("", activity, _as_activity(mode, amount), None, 0, 0)
    return PlacedBatch(placed, task, mode, amount, inputs, outputs)


def place_batch(
    plant: Plant,
    entry: ScheduledBatch,
    sizes: BatchSizes | None = None,
    finder: BreakFinder | None = None,
) -> PlacedBatch | Violation:
    """With `sizes`, batches of one size share the work of scaling their recipe."""
    task = plant.tasks.get(entry.task)
    if task is None:
        return about(entry.name, "activity", f'runs "{entry.task}", which is no task')
    if fault := mode_fault(entry, task.modes):
        return fault
    sizes, key = {} if sizes is None else sizes, (entry.task, entry.mode, entry.amount)
    if (like := sizes.get(key)) is None:
        like = sizes[key] = _sized(task, task.modes[entry.mode], exact(entry.amount))
    outputs = dict(like.outputs)
    for material, output in task.outputs.items():
        if output.least < output.most:
            outputs[material] = exact(entry.outputs.get(material, 0))
    start, end = exact(entry.start), exact(entry.end)
    placed = Placed(entry.name, like.placed.activity, like.placed.mode, entry.unit, start, end)
    if entry.leaves is not None:
        placed.held = exact(entry.leaves) - end
    batch = PlacedBatch(placed, task, like.mode, like.amount, dict(like.inputs), outputs)
    if like.mode.interruptible and like.mode.rate is not None:
        batch.pauses = breaks_touching((finder or BreakFinder(plant)).of_work(placed), start, end)
    return batch


def _misstated(
    verb: str, stated: Mapping[str, float], due: Mapping[str, Number], leeway: Number
) -> Iterator[str]:
    """Amounts that follow from the recipe may be left out altogether."""
    for material in {**stated, **due} if stated else ():
        if stated.get(material, 0) == float(expected := due.get(material, 0)) < _FINE_FLOATS:
            continue
        if outside(amount := exact(stated.get(material, 0)), (expected, expected), leeway):
            yield f'{verb} {show(amount)} of "{material}", but its recipe gives {show(expected)}'


def check_amounts(
    batch: PlacedBatch, entry: ScheduledBatch, slack: Number, leeway: Number
) -> Iterator[Violation]:
    amount, mode = batch.amount, batch.mode
    faults = [
        *_misstated("takes", entry.inputs, batch.inputs, leeway),
        *_misstated("makes", entry.outputs, batch.outputs, leeway),
    ]
    if outside(amount, mode.batch, leeway):
        faults.append(f"has the amount {show(amount)}, but a batch is {limits(*mode.batch)}")
    if mode.rate is not None:
        spans = working(batch.uses_during, batch.pauses)
        length, (slowest, fastest) = sum(end - start for start, end in spans), mode.rate
        most = None if fastest is None else fastest * (length + slack)
        if outside(amount, (slowest * (length - slack), most), leeway):
            text = f"runs {show(amount)} in {show(length)}, but its rate is {limits(*mode.rate)}"
            faults.append(text)
    if batch.task.has_free_shares:
        for material, output in batch.task.outputs.items():
            made, allowed = batch.outputs[material], (output.least * amount, output.most * amount)
            if outside(made, allowed, leeway):
                text = f'makes {show(made)} of "{material}", but its share is {limits(*allowed)}'
                faults.append(text)
        total = sum(batch.outputs.values())
        if outside(total, (amount, amount), leeway):
            faults.append(f"makes {show(total)} in all, but its amount is {show(amount)}")
    return (about(entry.name, "amount", fault) for fault in faults)
