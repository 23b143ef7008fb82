"""The data of a problem or a plant as tables."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from csched.formats.tables import layout
from csched.formats.tables.cell import NO_NAMES
from csched.formats.tables.layout import AMOUNTS, NAMES, RANGE, Layout

Tables = dict[str, list[list[Any]]]  # by title; the first row has the headings
Record = dict[str, Any]


def _joined(names: str | list[str]) -> str:
    def quoted(name: str) -> str:
        text = io.StringIO()
        is_plain = name != NO_NAMES and ";" not in name
        csv.writer(text, quoting=csv.QUOTE_MINIMAL if is_plain else csv.QUOTE_ALL).writerow([name])
        return text.getvalue().removesuffix("\r\n")

    return ", ".join(map(quoted, [names] if isinstance(names, str) else names)) or NO_NAMES


def _flat(values: Mapping[str, Any], columns: Mapping[str, str]) -> Record:
    record: Record = {}
    for key, value in values.items():
        kind = columns.get(key)
        if kind == AMOUNTS:
            record |= {f"{key}: {name}": amount for name, amount in value.items()}
        elif kind == RANGE and isinstance(value, list):
            record |= {f"min_{key}": value[0], f"max_{key}": value[1]}
        elif value is None:
            record[key] = "-inf" if key == "min" else "inf"
        else:
            record[key] = _joined(value) if kind == NAMES else value
    return record


def _entries(data: Mapping[str, Any], title: str) -> Iterator[Record]:
    section = data.get(title, {})
    entries: Record = section if isinstance(section, dict) else {name: {} for name in section}
    for name, entry in entries.items():
        yield {"name": name, **(entry if isinstance(entry, dict) else {"capacity": entry})}


def _recipes(data: Mapping[str, Any]) -> Iterator[Record]:
    for name, task in data["tasks"].items():
        yield from (
            {"task": name, "material": m, "input": s} for m, s in task.get("inputs", {}).items()
        )
        for material, output in task.get("outputs", {}).items():
            keys = dict(output) if isinstance(output, dict) else {"share": output}
            yield {"task": name, "material": material, "output": keys.pop("share"), **keys}


def _records(data: Mapping[str, Any], title: str) -> Iterator[Record]:
    if title == "settings":
        keys = (key for key in ("csched", "name", "start", "horizon") if key in data)
        yield from ({"setting": key, "value": data[key]} for key in keys)
        yield {"setting": "time_unit", "value": data.get("time_unit", "h")}
    elif title == "objective":
        weights = data[title] if isinstance(data[title], dict) else {data[title]: 1}
        yield from ({"term": term, "weight": weight} for term, weight in weights.items())
    elif title == "changeovers":
        for unit in _entries(data, "units"):
            for before, row in unit.get(title, {}).items():
                yield from (
                    {"unit": unit["name"], "from": before, "to": b, "time": t}
                    for b, t in row.items()
                )
    elif title == "recipes":
        yield from _recipes(data)
    elif title == "lags":
        yield from data.get(title, ())
    else:
        for entry in _entries(data, title):
            yield from _rows_of(title, entry)


def _rows_of(title: str, entry: Record) -> Iterator[Record]:
    parts: list[Record] = entry.pop("modes", [])
    if title == "calendars":
        parts = [{"from": low, "to": high} for low, high in entry.pop("breaks", ())]
    elif title == "resources" and isinstance(entry["capacity"], list):
        parts = [{"from": time, "capacity": level} for time, level in entry.pop("capacity")]
    elif "window" in entry:
        entry["from"], entry["to"] = entry.pop("window")
    own = {key: v for key, v in entry.items() if key not in ("changeovers", "inputs", "outputs")}
    return (own | part for part in parts or [{}])


def as_table(headings: Iterable[str], records: list[Record]) -> list[list[Any]]:
    keys = list(dict.fromkeys([*headings, *(key for record in records for key in record)]))
    return [keys, *([record.get(key) for key in keys] for record in records)]


def file_tables(data: Mapping[str, Any]) -> Tables:
    """Every table and column is there, so that any file is a template."""

    def table(title: str, plan: Layout) -> list[list[Any]]:
        return as_table(
            plan.headings, [_flat(record, plan.columns) for record in _records(data, title)]
        )

    layouts = layout.PLANT if "tasks" in data else layout.PROBLEM
    return {title: table(title, plan) for title, plan in layouts.items()}
