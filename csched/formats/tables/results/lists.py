"""The sheets of a result that are for people alone: the orders, and each unit's work."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

from csched.checking.past.shortfalls import shortfalls
from csched.formats.tables.local_dates import LocalDates
from csched.formats.tables.results.amounts import as_text
from csched.formats.tables.results.layout import ORDERS, WORK_LIST, kind_of
from csched.formats.tables.sheet import is_empty
from csched.formats.tables.writing import RowValues, Tables, as_table
from csched.model.numbers import TOLERANCE, plain
from csched.model.plan import Plan, ScheduledBatch
from csched.model.plant import Plant
from csched.model.plant_records import Order
from csched.model.problem import Problem
from csched.model.records import Activity
from csched.model.result import Result, has_schedule

_MOMENTS = ("due", "deadline", "delivered", "done", "start", "end", "leaves")
_DECIMALS = 3


def _rounded(number: float) -> float:
    return int(short) if (short := round(float(number), _DECIMALS)).is_integer() else short


def _outcome(order: Order | Activity, done: float | None, unit: str, absent: str) -> RowValues:
    """The past can miss a deadline too."""
    due = order.deadline if order.due is None else order.due
    delay = 0 if due is None or done is None else done - float(due)
    status = absent if done is None else "late" if delay > TOLERANCE else "on time"
    return {"status": status, f"late ({unit})": _rounded(delay) if status == "late" else None}


def _orders(problem: Problem | Plant, result: Result) -> Iterator[RowValues]:
    """In a problem, the activities that have a date stand for them."""
    if isinstance(problem, Plant):
        deliveries = {own.order: own for own in getattr(result, "deliveries", ())}
        lacks = shortfalls(problem, result) if isinstance(result, Plan) else {}
        for name, order in problem.orders.items():
            own = deliveries.get(name)
            amount = _rounded(own.amount if own else plain(order.amount))
            time = own.time if own else None
            row = {"order": name, "material": order.material, "amount": amount, "due": order.due}
            row |= {"deadline": order.deadline, "delivered": time}
            row |= _outcome(order, time, problem.time_unit, "not filled")
            if name in lacks:
                status = "late" if row["status"] == "late" else "short"
                row |= {"status": status, "short by": _rounded(lacks[name])}
            yield row
        return
    ends = {entry.name: entry.end for entry in result.activities if not entry.scrapped}
    for item in problem.activities.values():
        for name in item.copies if (item.due, item.deadline) != (None, None) else ():
            row = {
                "order": name,
                "due": item.due,
                "deadline": item.deadline,
                "done": ends.get(name),
            }
            yield row | _outcome(item, ends.get(name), problem.time_unit, "left out")


def _urgency(order: RowValues) -> tuple[bool, float]:
    dates = (float(order[key]) for key in ("due", "deadline") if order[key] is not None)
    return order["status"] == "on time", next(dates, float("inf"))


def _work(problem: Problem | Plant | None, result: Result) -> Iterator[RowValues]:
    units = problem.units if problem else {}
    for entry in result.activities:
        row = {"unit": entry.unit, "start": entry.start, "end": entry.end, "work": entry.name}
        row["leaves"] = entry.leaves if entry._left > entry.end else None
        if isinstance(entry, ScheduledBatch):
            row["amount"] = _rounded(entry.amount)
            for key, amounts in (("takes", entry.inputs), ("gives", entry.outputs)):
                row[key] = as_text({name: _rounded(own) for name, own in amounts.items()})
        yield row | {"remark": "scrapped" if entry.scrapped else "pinned" if entry.pinned else None}
    for change in result.changeovers:
        work = (
            f"{kind_of(change.end - change.start, units.get(change.unit))} before {change.before}"
        )
        yield {"unit": change.unit, "start": change.start, "end": change.end, "work": work}
    for stop in result.maintenance if isinstance(result, Plan) else ():
        known = problem.maintenance.get(stop.name) if isinstance(problem, Plant) else None
        unit, work = known.unit if known else stop.unit, f"maintenance: {stop.name}"
        yield {"unit": unit, "start": stop.start, "end": stop.end, "work": work}


def _table(first: Sequence[str], rows: list[RowValues], dates: LocalDates) -> list[list[Any]]:
    """Without the columns that stay empty."""
    for row in rows:
        for key in (key for key in _MOMENTS if row.get(key) is not None):
            row[key] = dates.of(float(row[key]), on_the_wall=True) or _rounded(row[key])
    keys = dict.fromkeys([*first, *(key for row in rows for key in row)])
    used = [key for key in keys if not rows or any(row.get(key) is not None for row in rows)]
    return as_table(used, [{key: row.get(key) for key in used} for row in rows])


def lists(problem: Problem | Plant | None, result: Result, dates: LocalDates) -> Tables:
    """Late orders come first. After a rescheduling, work that is over is not listed."""
    tables = {}
    if (
        problem
        and has_schedule(result)
        and (orders := sorted(_orders(problem, result), key=_urgency))
    ):
        tables[ORDERS] = _table((), orders, dates)
    places = {name: number for number, name in enumerate(problem.units if problem else ())}
    now = result.now
    work = [
        row
        for row in _work(problem, result)
        if now is None or row["start"] >= now or (row.get("leaves") or row["end"]) > now
    ]
    work.sort(key=lambda row: (row["start"], row["end"]))
    work.sort(key=lambda row: (places.get(row["unit"], len(places)), row["unit"] or ""))
    return tables | {WORK_LIST: _table(("unit", "start", "end", "leaves", "work"), work, dates)}


def _text(cell: object) -> str:
    if isinstance(cell, datetime):
        return f"{cell + timedelta(seconds=0.5):%Y%m%d%H%M%S}"
    return f"{cell:.9g}" if isinstance(cell, int | float) else "".join(str(cell).split())


def fingerprint(rows: Sequence[Sequence[object]]) -> str:
    """Changes with what is typed into a list, but not with sorting it or saving it."""
    lines = sorted("\t".join(_text(cell) for cell in row if not is_empty(cell)) for row in rows)
    text = "\n".join(filter(None, lines)).encode(errors="replace")
    return "sha256:" + hashlib.sha256(text).hexdigest()[:16]
