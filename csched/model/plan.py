"""What solving a plant returns: a result with amounts, deliveries, maintenance and transfers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY
from typing import Any

from csched.model.dated import Dated, date_of
from csched.model.frozen import EMPTY
from csched.model.keys import Declaration, Numbered, Record, key, record
from csched.model.plant_records import PLANT_TERMS
from csched.model.result import Reported, Result, ScheduledActivity, TermValues
from csched.model.values import MapOf, Name

STOCK = "stock"  # the opening stock as a transfer's source
ORDER_PREFIX = "order "
RECEIPT_PREFIX = "receipt "


@record("entry", written="planned_amount inputs outputs")
class ScheduledBatch(ScheduledActivity):
    """A batch, or a run of a continuous task. `planned_amount` is the amount as csched wrote it."""

    task: str = key(Name())
    amount: float = key(Reported())
    inputs: Mapping[str, float] = key(MapOf(Reported()), absent=EMPTY, always=True)
    outputs: Mapping[str, float] = key(MapOf(Reported()), absent=EMPTY, always=True)
    _: KW_ONLY
    planned_amount: float | None = key(Reported(), None, compare=False, repr=False)


@record("delivery")
class Delivery(Dated):
    """An order's goods leaving the stock. Older results do not give the `material`."""

    order: str = key(Name())
    time: float = key(Reported())
    amount: float = key(Reported())
    material: str | None = key(Name(), None, compare=False)

    time_date = date_of("time")


@record("maintenance")
class Downtime(Dated):
    """When one entry of the plant's `maintenance` takes place."""

    name: str = key(Name())
    start: float = key(Reported())
    end: float = key(Reported())
    _: KW_ONLY
    unit: str | None = key(Name(), None, compare=False, repr=False)
    planned_duration: float | None = key(Reported(), None, compare=False, repr=False)

    start_date, end_date = date_of("start"), date_of("end")


@record("transfer")
class Transfer(Record):
    """A part of a lot on its way to a batch or an order. A leftover has no target."""

    material: str = key(Name())
    source: str = key(Name(), name="from")
    target: str | None = key(Name(), name="to", absent=None, required=True)
    amount: float = key(Reported())
    vessel: str | None = key(Name(), absent=None)

    def to_dict(self) -> dict[str, Any]:
        data: dict[str, Any] = (_LEFTOVER if self.target is None else self.declared).write(self)
        return data


_LEFTOVER = Declaration(Transfer, "leftover", omits="to")


@record(
    "result",
    listed="now reasons notes",
    written="objectives now activities changeovers reasons notes",
    kw_only=True,
)
class Plan(Result):
    """The result for a plant."""

    terms: Mapping[str, float] = key(TermValues(*PLANT_TERMS), absent=EMPTY, always=True)
    activities: tuple[ScheduledBatch, ...] = key(
        Numbered(ScheduledBatch.declared), absent=(), always=True
    )
    deliveries: tuple[Delivery, ...] = key(Numbered(Delivery.declared), (), always=True)
    maintenance: tuple[Downtime, ...] = key(Numbered(Downtime.declared), (), always=True)
    transfers: tuple[Transfer, ...] = key(Numbered(Transfer.declared), (), always=True)
    leftovers: tuple[Transfer, ...] = key(Numbered(_LEFTOVER), ())

    def to_dict(self) -> dict[str, Any]:
        """The contents of a result file."""
        return Result.to_dict(self)


Result._for_plants = Plan
PLAN_KEYS = tuple(name for name in Plan.declared.keys if name not in Result.declared.keys)
