"""A plant in which each pinned batch is a task of its own, which runs once and at its time."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

from csched.model.calendars import Calendar, names_in
from csched.model.frozen import FrozenMap
from csched.model.numbers import Number, exact
from csched.model.plan import Delivery, Plan, ScheduledBatch
from csched.model.plant import Plant
from csched.model.plant_records import Order, Output, PlantMaterial, Task
from csched.replanning.movement import free_name
from csched.replanning.stand_ins import short


class PinnedPlant:
    """The `plant` with some batches of a valid plan fixed, and the way back from its plans.

    A token lets such a task run once. A break keeps it from starting early, and the deadline of an
    order for its mark from ending late.
    """

    def __init__(self, free: Plant, entries: Iterable[ScheduledBatch]) -> None:
        self._entries: dict[str, ScheduledBatch] = {}  # by task
        tasks, materials, orders = dict(free.tasks), dict(free.materials), dict(free.orders)
        calendars = dict(free.calendars)
        for entry in (entry for entry in entries if entry.amount > 0):
            taken = {*tasks, *materials, *orders, *calendars}
            name, token = (
                free_name(f"the {word} of {entry.name}", taken) for word in ("pin", "turn")
            )
            self._entries[name], amount = entry, short(exact(entry.amount))
            start, end = short(exact(entry.start)), short(exact(entry.end))
            tasks[name] = _task(free.tasks[entry.task], entry, (name, token), amount, end - start)
            materials |= {token: PlantMaterial(amount), name: PlantMaterial()}
            calendars[name] = Calendar(((0, start),) if start else ())
            orders[name] = Order(name, amount, deadline=end, weight=0)
        self.plant = replace(
            free,
            tasks=FrozenMap(tasks),
            materials=FrozenMap(materials),
            orders=FrozenMap(orders),
            calendars=FrozenMap(calendars),
        )

    def forth(self, plan: Plan) -> Plan:
        tasks = {entry.name: name for name, entry in self._entries.items()}

        def own(entry: ScheduledBatch) -> ScheduledBatch:
            task = self.plant.tasks[tasks[entry.name]]
            inputs = {name: entry.inputs.get(name, entry.amount) for name in task.inputs}
            outputs = FrozenMap({**entry.outputs, task.name: entry.amount})
            return replace(entry, task=task.name, mode=0, inputs=FrozenMap(inputs), outputs=outputs)

        marks = (Delivery(name, e.end, e.amount, name) for name, e in self._entries.items())
        return replace(
            plan,
            activities=tuple(own(e) if e.name in tasks else e for e in plan.activities),
            deliveries=(*plan.deliveries, *marks),
        )

    def back(self, plan: Plan) -> Plan:
        entries = (
            replace(self._entries[e.task], name=e.name, leaves=e.leaves)
            if e.task in self._entries
            else e
            for e in plan.activities
        )
        deliveries = (own for own in plan.deliveries if own.order not in self._entries)
        return replace(plan, activities=tuple(entries), deliveries=tuple(deliveries))


def _task(
    task: Task, entry: ScheduledBatch, names: tuple[str, str], amount: Number, elapsed: Number
) -> Task:
    name, token = names
    mode = task.modes[entry.mode]
    units = (entry.unit,) if entry.unit else ()
    mode = replace(mode, units=units, calendar=names_in(mode.calendar, name))
    if mode.rate is None:
        mode = replace(mode, batch=(amount, amount))
    elif not mode.interruptible:
        mode = replace(mode, duration=(elapsed, elapsed))
    outputs = dict(task.outputs)
    for material in task.outputs if task.has_free_shares else ():
        share = short(Fraction(exact(entry.outputs.get(material, 0))) / amount)
        outputs[material] = replace(outputs[material], least=share, most=share)
    # The mark of a batch that may be held must not wait for it to leave.
    outputs[name] = Output(1, 1, None if mode.hold == 0 else elapsed)
    return Task(
        name, task.family, FrozenMap({**task.inputs, token: 1}), FrozenMap(outputs), (mode,)
    )
