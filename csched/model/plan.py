"""What solving a plant returns: a result with amounts, deliveries, maintenance and transfers."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from dataclasses import field as attribute
from typing import Any, TypeVar

from csched.model.fields import NOTHING, Field, given
from csched.model.frozen import FrozenMap
from csched.model.plant_records import PLANT_TERMS
from csched.model.result import (
    ENTRY_KEYS,
    HISTORY_KEYS,
    RESULT_KEYS,
    Result,
    ScheduledActivity,
    parse_entry,
    parse_history,
    parse_outcome,
    parse_value,
    stated,
)

T = TypeVar("T")

STOCK = "stock"  # the opening stock as a transfer's source
ORDER_PREFIX = "order "
PLAN_KEYS = ("deliveries", "maintenance", "transfers", "leftovers")
_BATCH_KEYS = ("task", "amount", "inputs", "outputs", "planned_amount")
_DELIVERY_KEYS = ("order", "time", "amount", "material")
_DOWNTIME_KEYS = ("name", "start", "end", "unit", "planned_duration")


@dataclass(frozen=True, slots=True)
class ScheduledBatch(ScheduledActivity):
    """A batch, or a run of a continuous task. `planned_amount` is the amount as csched wrote it."""

    task: str
    amount: float
    inputs: Mapping[str, float]
    outputs: Mapping[str, float]
    _: KW_ONLY
    planned_amount: float | None = attribute(default=None, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Delivery:
    """An order's goods leaving the stock. Older results do not give the `material`."""

    order: str
    time: float
    amount: float
    material: str | None = attribute(default=None, compare=False)


@dataclass(frozen=True, slots=True)
class Downtime:
    """When one entry of the plant's `maintenance` takes place."""

    name: str
    start: float
    end: float
    _: KW_ONLY
    unit: str | None = attribute(default=None, compare=False, repr=False)
    planned_duration: float | None = attribute(default=None, compare=False, repr=False)


@dataclass(frozen=True, slots=True)
class Transfer:
    """A part of a lot on its way to a batch or an order. A leftover has no target."""

    material: str
    source: str
    target: str | None
    amount: float
    vessel: str | None

    def to_dict(self) -> dict[str, Any]:
        values = (self.material, self.source, self.target, self.amount, self.vessel)
        pairs = zip(("material", "from", "to", "amount", "vessel"), values, strict=True)
        return {key: value for key, value in pairs if value is not None}


@dataclass(frozen=True, slots=True, repr=False, kw_only=True)
class Plan(Result):
    """The result for a plant."""

    activities: tuple[ScheduledBatch, ...]
    deliveries: tuple[Delivery, ...] = ()
    maintenance: tuple[Downtime, ...] = ()
    transfers: tuple[Transfer, ...] = ()
    leftovers: tuple[Transfer, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The contents of a result file."""
        data = Result.to_dict(self)
        for entry, batch in zip(data["activities"], self.activities, strict=True):
            entry |= {"task": batch.task, "amount": batch.amount}
            entry |= stated(batch, ("planned_amount",))
            entry |= {"inputs": dict(batch.inputs), "outputs": dict(batch.outputs)}
        data["deliveries"] = [stated(delivery, _DELIVERY_KEYS) for delivery in self.deliveries]
        data["maintenance"] = [stated(downtime, _DOWNTIME_KEYS) for downtime in self.maintenance]
        data["transfers"] = [transfer.to_dict() for transfer in self.transfers]
        if self.leftovers:
            data["leftovers"] = [leftover.to_dict() for leftover in self.leftovers]
        return data


def _optional_name(keys: Mapping[str, Field], key: str) -> str | None:
    return keys[key].name() if key in keys and not keys[key].is_null else None


def _batch(field: Field) -> ScheduledBatch:
    written = field.record(
        (*ENTRY_KEYS, *HISTORY_KEYS, *_BATCH_KEYS), ("name", "start", "end", "task", "amount")
    )
    inputs, outputs = (
        FrozenMap({name: parse_value(item) for name, item in table.entries().items()})
        for table in (written.get("inputs", NOTHING), written.get("outputs", NOTHING))
    )
    task, amount = written["task"].name(), parse_value(written["amount"])
    return ScheduledBatch(
        *parse_entry(written), task, amount, inputs, outputs, **parse_history(written)
    )


def _delivery(field: Field) -> Delivery:
    keys = field.record(_DELIVERY_KEYS, ("order", "time", "amount"))
    time, amount = parse_value(keys["time"]), parse_value(keys["amount"])
    return Delivery(keys["order"].name(), time, amount, _optional_name(keys, "material"))


def _downtime(field: Field) -> Downtime:
    keys = field.record(_DOWNTIME_KEYS, ("name", "start", "end"))
    start, end, unit = (
        parse_value(keys["start"]),
        parse_value(keys["end"]),
        _optional_name(keys, "unit"),
    )
    return Downtime(keys["name"].name(), start, end, unit=unit, **parse_history(keys))


def _transfer(field: Field, ends: tuple[str, ...] = ("from", "to")) -> Transfer:
    required = ("material", *ends, "amount")
    keys = field.record((*required, "vessel"), required)
    return Transfer(
        material=keys["material"].name(),
        source=keys["from"].name(),
        target=keys["to"].name() if "to" in keys else None,
        amount=parse_value(keys["amount"]),
        vessel=_optional_name(keys, "vessel"),
    )


def is_plan(root: Field) -> bool:
    entries = root.entries()
    activities = entries.get("activities", NOTHING).items()
    has_tasks = any(item.is_map and "task" in item.entries() for item in activities[:1])
    return has_tasks or any(key in entries for key in PLAN_KEYS)


def parse_plan(root: Field) -> Plan:
    keys = given(root.record((*RESULT_KEYS, *PLAN_KEYS)))

    def each(key: str, kind: str, parse: Callable[[Field], T]) -> tuple[T, ...]:
        items = enumerate(keys.get(key, NOTHING).items(), start=1)
        return tuple(parse(item.owned_by(f"{kind} {number}")) for number, item in items)

    return Plan(
        **parse_outcome(keys, PLANT_TERMS),
        activities=each("activities", "entry", _batch),
        deliveries=each("deliveries", "delivery", _delivery),
        maintenance=each("maintenance", "maintenance", _downtime),
        transfers=each("transfers", "transfer", _transfer),
        leftovers=each("leftovers", "leftover", lambda field: _transfer(field, ("from",))),
    )
