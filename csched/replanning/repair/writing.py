"""A plan under repair as the plan that users get."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from csched.model.frozen import FrozenMap
from csched.model.plan import Delivery, Downtime, Plan, ScheduledBatch, Transfer
from csched.model.result import ScheduledChangeover, length
from csched.planning.publish import tidy
from csched.replanning.repair.steps import NOISE, Step
from csched.replanning.repair.working_plan import WorkingPlan
from csched.replanning.stays import leading_on


def _number(value: float) -> float:
    return int(value) if value == int(value) else tidy(value)


def _entry(step: Step, old: ScheduledBatch | None, home: Step | None) -> ScheduledBatch:
    """One that has not changed keeps its very numbers."""
    option = step.option
    assert option is not None
    if old is not None and home is not None and option is home.option and step.is_like(home):
        is_same = abs(step.end - home.end) <= NOISE and abs(step.leaves - home.leaves) <= NOISE
        pairs = (step.inputs, old.inputs), (step.outputs, old.outputs)
        follows_recipe = all(
            own.keys() == stated.keys() and all(abs(own[m] - stated[m]) <= NOISE for m in own)
            for own, stated in pairs
        )
        if is_same and follows_recipe and old.mode == option.number:
            return old
    start, end, amount = map(_number, (step.start, step.end, step.amount))
    inputs, outputs = (
        FrozenMap({name: tidy(part) for name, part in own.items()})
        for own in (step.inputs, step.outputs)
    )
    return ScheduledBatch(
        step.name, option.number, option.unit, start, end, option.task.name, amount,
        inputs, outputs, planned_duration=length(start, end), planned_amount=amount,
        leaves=None if option.mode.hold == 0 else _number(step.leaves),
    )  # fmt: skip


def _transfers(plan: WorkingPlan) -> Iterator[Transfer]:
    conditions = plan.conditions
    yield from filter(conditions.history.is_settled, conditions.actuals.plan.transfers)
    for material in conditions.plant._traced:
        for link in plan.links[material]:
            if link.source and not link.is_settled and (link.taker or link.vessel):
                yield Transfer(material, link.source, link.taker, tidy(link.amount), link.vessel)


def _maintenance(plan: WorkingPlan) -> Iterator[Downtime]:
    conditions = plan.conditions
    yield from conditions.actuals.repairs.values()
    for name, span in conditions.maintenance.items():
        (start, end), unit = map(_number, span), conditions.plant.maintenance[name].unit
        yield Downtime(name, start, end, unit=unit, planned_duration=length(start, end))


def written(plan: WorkingPlan) -> Plan:
    """Nothing says yet that it is valid."""
    conditions, history = plan.conditions, plan.conditions.history
    old, orders = conditions.actuals.plan, conditions.plant.orders
    entries = {entry.name: entry for entry in old.activities}
    past = [
        replace(entry, leaves=_number(plan.steps[name].leaves))
        if name in conditions.actuals.may_wait and entry.leaves is not None
        else entry
        for name, entry in entries.items()
        if name in history.entries
    ]
    places = {name: place for place, name in enumerate(entries)}
    steps = sorted(
        plan.batches(), key=lambda step: (step.start, step.end, places.get(step.name, 0))
    )
    future = [_entry(step, entries.get(step.name), plan.homes.get(step.name)) for step in steps]
    families = ((entry, conditions.plant.tasks[entry.task].family) for entry in future)
    changeovers = (
        ScheduledChangeover(step.unit, step.name, *map(_number, step.changeover))
        for step in steps
        if step.unit and step.changeover
    )
    deliveries = (
        Delivery(step.order, _number(step.start), tidy(step.amount), orders[step.order].material)
        for step in plan.deliveries()
        if step.order is not None
    )
    transfers = list(_transfers(plan))
    return replace(
        old,
        activities=(*past, *future),
        changeovers=(*leading_on(history.changeovers, families, past), *changeovers),
        deliveries=(*history.deliveries.values(), *deliveries),
        maintenance=tuple(_maintenance(plan)),
        transfers=tuple(move for move in transfers if move.target is not None),
        leftovers=tuple(move for move in transfers if move.target is None),
    )
