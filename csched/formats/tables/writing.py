"""The data of a problem or a plant as tables."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from csched.formats.tables import layout
from csched.formats.tables.cell import NO_NAMES
from csched.formats.tables.layout import AMOUNTS, NAMES, RANGE, RECORD, TableLayout
from csched.formats.tables.local_dates import LocalDates
from csched.model.base import read_clock
from csched.model.dimensions import DATE
from csched.model.fields import Field
from csched.model.keys import reordered
from csched.model.numbers import exact
from csched.model.values import LowerLimit

Tables = dict[str, list[list[Any]]]  # by title; the first row has the headings
RowValues = dict[str, Any]

_FIRST_YEAR = 1950  # a workbook's dates near 1900 read as spans


def joined_names(names: str | list[str]) -> str:
    def quoted(name: str) -> str:
        text = io.StringIO()
        is_plain = name != NO_NAMES and ";" not in name
        csv.writer(text, quoting=csv.QUOTE_MINIMAL if is_plain else csv.QUOTE_ALL).writerow([name])
        return text.getvalue().removesuffix("\r\n")

    return ", ".join(map(quoted, [names] if isinstance(names, str) else names)) or NO_NAMES


def _flat(values: Mapping[str, Any], plan: TableLayout) -> RowValues:
    record: RowValues = {}
    for key, value in values.items():
        kind = plan.columns.get(key)
        if kind in (AMOUNTS, RECORD):
            record |= {f"{key}: {name}": amount for name, amount in value.items()}
        elif kind == RANGE and isinstance(value, list):
            record |= {f"min_{key}": value[0], f"max_{key}": value[1]}
        elif value is None:
            is_lower = key in plan.keys and isinstance(plan.keys[key].value, LowerLimit)
            record[key] = "-inf" if is_lower else "inf"
        else:
            record[key] = joined_names(value) if kind == NAMES or isinstance(value, list) else value
    return record


def _long(entry: Any, short: str) -> RowValues:
    """A record that may be written as the value of one key."""
    return dict(entry) if isinstance(entry, dict) else {short: entry}


def _entries(data: Mapping[str, Any], title: str) -> Iterator[RowValues]:
    return ({"name": n, **_long(entry, "capacity")} for n, entry in data.get(title, {}).items())


def _recipes(data: Mapping[str, Any]) -> Iterator[RowValues]:
    for name, task in data["tasks"].items():
        yield from (
            {"task": name, "material": m, "input": s} for m, s in task.get("inputs", {}).items()
        )
        for material, output in task.get("outputs", {}).items():
            keys = _long(output, "share")
            yield {"task": name, "material": material, "output": keys.pop("share"), **keys}


def _records(data: Mapping[str, Any], title: str, plan: TableLayout) -> Iterator[RowValues]:
    if title == "settings":
        given = {"time_unit": "h", **data}
        for key in reordered(plan.plain, "start horizon time_unit"):
            if key in given and key != "objective":
                yield {"setting": key, "value": given[key]}
    elif title == "objective":
        entries = data[title] if isinstance(data[title], list) else [data[title]]
        for rank, entry in enumerate(entries, start=1):
            own = {"rank": rank} if len(entries) > 1 else {}
            weights = entry if isinstance(entry, dict) else {entry: 1}
            yield from ({"term": term, "weight": weight, **own} for term, weight in weights.items())
    elif title == "alternatives":
        for name, lists in data.get(title, {}).items():
            yield from ({"name": name, "activities": names} for names in lists)
    elif title == "changeovers":
        for unit in _entries(data, "units"):
            for before, row in unit.get(title, {}).items():
                yield from (
                    {"unit": unit["name"], "from": before, "to": after, **_long(entry, "time")}
                    for after, entry in row.items()
                )
    elif title == "recipes":
        yield from _recipes(data)
    elif title == "lags":
        yield from data.get(title, ())
    else:
        for entry in _entries(data, title):
            yield from _rows_of(title, entry)


def _steps_of(resource: RowValues) -> list[RowValues]:
    """Takes out its capacity and its price, as a row for each time at which either changes."""
    levels = {"capacity": resource.pop("capacity")}
    if "price" in resource:
        price = _long(resource.pop("price"), "steps")
        levels["price"] = price["steps"]
        shared = resource.get("period") if isinstance(price["steps"], list) else None
        if price.get("period") != shared:
            resource["price_period"] = price.get("period")
    rows: dict[Any, RowValues] = {}
    for key, steps in levels.items():
        for time, level in steps if isinstance(steps, list) else [(0, steps)]:
            rows.setdefault(time, {})[key] = level
    if not any(isinstance(steps, list) for steps in levels.values()):
        return [rows[0]]
    return [{"from": time, **rows[time]} for time in sorted(rows, key=float)]


def _rows_of(title: str, entry: RowValues) -> Iterator[RowValues]:
    parts: list[RowValues] = entry.pop("modes", [])
    if title == "calendars":
        parts = [{"from": low, "to": high} for low, high in entry.pop("breaks", ())]
        parts += ({"shift": shift} for shift in entry.pop("shifts", ()))
        parts += ({"holiday": low, "holiday_end": high} for low, high in entry.pop("holidays", ()))
    elif title == "resources":
        parts = _steps_of(entry)
    elif "window" in entry:
        entry["from"], entry["to"] = entry.pop("window")
    own = {key: v for key, v in entry.items() if key not in ("changeovers", "inputs", "outputs")}
    return (own | part for part in parts or [{}])


def as_table(headings: Iterable[str], records: list[RowValues]) -> list[list[Any]]:
    keys = list(dict.fromkeys([*headings, *(key for record in records for key in record)]))
    return [keys, *([record.get(key) for key in keys] for record in records)]


def _as_date(value: Any, dates: LocalDates) -> Any:
    """A number stays one unless its date says the same, and would in any spreadsheet."""
    moment = dates.of(value) if isinstance(value, int | float) else None
    if moment is None or moment.second or moment.microsecond or moment.year < _FIRST_YEAR:
        return value
    return moment if dates.clock.read(moment, DATE) == exact(value) else value


def _dated(record: RowValues, plan: TableLayout, dates: LocalDates) -> RowValues:
    """What repeats with a period stays a number, and so does the first step of a capacity."""
    keys = {key for key in record if (own := plan.dimension(key)) and own.is_date}
    is_first_step = "capacity" in record and record.get("from") == 0
    if record.get("period") or record.get("price_period") or is_first_step:
        keys -= {"from", "to"}
    if record.get("setting") == "horizon":
        keys.add("value")
    return record | {key: _as_date(record[key], dates) for key in keys}


def file_tables(data: Mapping[str, Any]) -> Tables:
    """Every table and column is there, so that any file is a template."""

    def table(title: str, plan: TableLayout) -> list[list[Any]]:
        rows = [_flat(record, plan) for record in _records(data, title, plan)]
        dated = [_dated(row, plan, dates) for row in rows] if dates.clock.start else rows
        return as_table(plan.headings, dated)

    dates = LocalDates(read_clock(Field(data).entries()), data.get("timezone"))
    layouts = layout.PLANT if "tasks" in data else layout.PROBLEM
    return {title: table(title, plan) for title, plan in layouts.items()}
