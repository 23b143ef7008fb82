"""Turns a plant back into plain data, leaving out what is at its default."""

from __future__ import annotations

from typing import Any

from csched.model.export import as_plain, changed, shared_data
from csched.model.plant import Plant
from csched.model.plant_records import Order, Output, Range, Task, TaskMode


def _range(limits: Range) -> Any:
    return limits[0] if limits[0] == limits[1] else limits


def _output(output: Output) -> Any:
    share = _range((output.least, output.most))
    return share if output.after is None else {"share": share, "after": output.after}


def _mode(mode: TaskMode) -> dict[str, Any]:
    data: dict[str, Any] = {}
    if mode.units:
        data["unit"] = mode.units if len(mode.units) > 1 else mode.units[0]
    data |= {"batch": _range(mode.batch)} if mode.rate is None else {"rate": _range(mode.rate)}
    if mode.duration != (0, None):
        data["duration"] = _range(mode.duration)
    data |= changed(mode, duration_per_amount=0, setup=None, uses={}, uses_per_amount={})
    return data | changed(mode, cost=0, cost_per_amount=0, calendar=None, interruptible=False)


def _task(task: Task) -> dict[str, Any]:
    data = changed(task, family=task.name, inputs={})
    if task.outputs:
        data["outputs"] = {name: _output(output) for name, output in task.outputs.items()}
    modes = [_mode(mode) for mode in task.modes]
    return data | (modes[0] if len(modes) == 1 else {"modes": modes})


def _order(order: Order) -> dict[str, Any]:
    rest = changed(order, max_amount=order.amount, release=0, due=None, deadline=None)
    rest |= changed(order, weight=1, price=0)
    return {"material": order.material, "amount": order.amount, **rest}


def plant_to_dict(plant: Plant) -> dict[str, Any]:
    data = shared_data(plant)
    for name, material in plant.materials.items():
        data["materials"][name] |= changed(
            material, price=0, mixing=True, splitting=True, shelf_life=None, quarantine=0
        )
    sections = {
        "vessels": {
            name: changed(vessel, capacity=None, holds=None, cost=0, connects_to=None)
            for name, vessel in plant.vessels.items()
        },
        "tasks": {name: _task(task) for name, task in plant.tasks.items()},
        "orders": {name: _order(order) for name, order in plant.orders.items()},
        "maintenance": {
            name: changed(job, unit=None, duration=None, window=(0, None))
            for name, job in plant.maintenance.items()
        },
    }
    data |= {key: section for key, section in sections.items() if section or key == "tasks"}
    return {key: as_plain(value) for key, value in data.items()}
