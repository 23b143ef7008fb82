"""The material of each delivery, which an older result leaves to its order."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from csched.checking.levels import Ramp, level_points
from csched.checking.past.batches import as_stated
from csched.checking.placed import quoted
from csched.model.errors import InputError
from csched.model.numbers import TOLERANCE, Number, exact, show
from csched.model.plan import ORDER_PREFIX, Delivery, Plan
from csched.model.plant import Plant


def _taken_by(delivery: Delivery) -> Ramp:
    return exact(delivery.time), exact(delivery.time), -exact(delivery.amount)


def _ramps(plant: Plant, plan: Plan) -> dict[str, list[Ramp]]:
    """As they were planned, before any edit."""
    ramps: dict[str, list[Ramp]] = defaultdict(list)
    for entry in plan.activities:
        batch = as_stated(plant, replace(entry, scrapped=False))
        for name, amount in batch.inputs.items():
            ramps[name].append((*batch.uses_during, -amount))
        for name, amount in batch.outputs.items():
            ramps[name].append((*batch.makes_during(name), amount))
    for receipt in plant.receipts.values():
        ramps[receipt.material].append((receipt.time, receipt.time, receipt.amount))
    return ramps


def _sources(plant: Plant, ramps: dict[str, list[Ramp]], delivery: Delivery) -> list[str]:
    """The materials of which the plan had so much to spare, from the delivery on."""
    found = []
    for name, item in plant.materials.items():
        if item.initial is not None and item.min is not None:
            points = dict(level_points(item.initial, [*ramps[name], _taken_by(delivery)]))
            if (
                min(v for t, v in points.items() if t >= exact(delivery.time)) + TOLERANCE
                < item.min
            ):
                continue
        found.append(name)
    return found


def _inferred(plant: Plant, ramps: dict[str, list[Ramp]], delivery: Delivery) -> str | None:
    """A raw material that batches take is seldom what was sold, so it counts only if alone."""
    sources = _sources(plant, ramps, delivery)
    inputs = {name for task in plant.tasks.values() for name in task.inputs}
    outputs = {name for task in plant.tasks.values() for name in task.outputs}
    sources = [name for name in sources if name in outputs or name not in inputs] or sources
    return sources[0] if len(sources) == 1 else None


def with_materials(plant: Plant, plan: Plan, now: Number) -> tuple[Delivery, ...]:
    traced = {move.target: move.material for move in plan.transfers}

    def material(delivery: Delivery) -> str | None:
        order = plant.orders.get(delivery.order)
        if exact(delivery.time) >= now:
            return order.material if order else delivery.material
        stated = delivery.material or traced.get(ORDER_PREFIX + delivery.order)
        return stated or (order.material if order else None)

    deliveries = [replace(item, material=material(item)) for item in plan.deliveries]
    unknown = [k for k, d in enumerate(deliveries) if not d.material and exact(d.time) < now]
    ramps = _ramps(plant, plan) if unknown else {}
    for delivery in deliveries if unknown else ():
        ramps[delivery.material or ""].append(_taken_by(delivery))
    while unknown:
        guesses = ((k, _inferred(plant, ramps, deliveries[k])) for k in unknown)
        place, name = next((guess for guess in guesses if guess[1]), (unknown[0], None))
        delivery = deliveries[place]
        if name is None:
            sources = _sources(plant, ramps, delivery)
            raise InputError(
                f'the earlier result: the order "{delivery.order}" got {show(delivery.amount)} at '
                f"{plant._clock.moment(delivery.time)} and has left the file, "
                "and nothing says of what"
                f"{f' (it may be {quoted(sources)})' if sources else ''}. "
                'Add "material" to that delivery, or keep the order in the file'
            )
        deliveries[place] = replace(delivery, material=name)
        ramps[name].append(_taken_by(delivery))
        unknown.remove(place)
    return tuple(deliveries)
