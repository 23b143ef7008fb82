"""A plan in other units of measure: those of the scaled plant, or the file's again."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

from csched.model.frozen import FrozenMap
from csched.model.plan import Plan, ScheduledBatch
from csched.model.plant import Plant
from csched.planning.scaling.scales import ScaleExponents


def shifted(value: float, exponent: int) -> float:
    """Times a power of ten. It moves the decimal point, so that 0.3 does not become 0.30…04."""
    if not exponent:
        return value
    exact = Decimal(repr(value)).scaleb(exponent)
    return int(exact) if exact == exact.to_integral() else float(exact)


def _with(record: Any, exponent: int, *keys: str) -> Any:
    values = ((key, getattr(record, key)) for key in keys)
    return replace(record, **{k: shifted(v, exponent) for k, v in values if v is not None})


def scaled_plan(plant: Plant, plan: Plan, scales: ScaleExponents, sign: int) -> Plan:
    """The sign -1 leads back to the file's units. The objective and the bound are not touched."""
    time = sign * scales.time

    def of(material: str) -> int:
        return sign * scales.materials.get(material, 0)

    def amounts(table: Mapping[str, float]) -> Mapping[str, float]:
        return FrozenMap({name: shifted(amount, of(name)) for name, amount in table.items()})

    def batch(entry: ScheduledBatch) -> Any:
        entry = replace(entry, inputs=amounts(entry.inputs), outputs=amounts(entry.outputs))
        entry = _with(entry, sign * scales.tasks.get(entry.task, 0), "amount", "planned_amount")
        return _with(entry, time, "start", "end", "planned_duration", "worked", "leaves")

    return replace(
        plan,
        activities=tuple(map(batch, plan.activities)),
        changeovers=tuple(_with(item, time, "start", "end") for item in plan.changeovers),
        deliveries=tuple(
            _with(_with(delivery, time, "time"), of(order.material), "amount")
            for delivery in plan.deliveries
            if (order := plant.orders.get(delivery.order))
        ),
        maintenance=tuple(
            _with(stop, time, "start", "end", "planned_duration") for stop in plan.maintenance
        ),
        transfers=tuple(_with(move, of(move.material), "amount") for move in plan.transfers),
        leftovers=tuple(_with(move, of(move.material), "amount") for move in plan.leftovers),
    )
