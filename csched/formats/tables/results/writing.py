"""A result's data as tables."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from csched.formats.tables.results import layout, saved
from csched.formats.tables.results.layout import CHANGEOVERS, DATE, SCHEDULE, SUMMARY
from csched.formats.tables.writing import RowValues, Tables, as_table
from csched.model.clock import Clock
from csched.model.numbers import TOLERANCE
from csched.model.records import Unit

_OUTCOME = ("status", "objective", "bound", "seconds", "method")


def _flat(entry: Mapping[str, Any]) -> RowValues:
    record = {key: value for key, value in entry.items() if not isinstance(value, dict)}
    for key, amounts in entry.items():
        if isinstance(amounts, dict):
            record |= {f"{key}: {name}": amount for name, amount in amounts.items()}
    return record


def _row(entry: Mapping[str, Any], clock: Clock) -> RowValues:
    record = _flat(entry)
    dated = [key for key in layout.MOMENTS if key in record and clock.start]
    watched = (*dated, "end", "leaves") if "leaves" in record else dated
    own = (
        (key.replace(": ", ":", 1), value)
        for key, value in record.items()
        if key in watched or saved.is_fragile(value)
    )
    dates = {key + DATE: clock.date_of(record[key]) for key in dated}
    return record | dates | {saved.SAVED: saved.pack(own) or None}


def _with_kind(changeover: Mapping[str, Any], units: Mapping[str, Unit]) -> Mapping[str, Any]:
    if (unit := units.get(changeover["unit"])) is None:
        return changeover
    length = changeover["end"] - changeover["start"]
    cleans = unit.cleaning is not None and length >= unit.cleaning.duration - TOLERANCE
    return {**changeover, layout.KIND: "cleaning" if cleans else "changeover"}


def _table(rows: list[RowValues], first: Iterable[str] = (), blank: Iterable[str] = ()) -> Any:
    """What planners read and edit comes first, and csched's own records last."""

    def rank(key: str) -> tuple[bool, ...]:
        is_own = key.startswith(("planned_", "worked")) and ":" not in key
        return key == saved.SAVED, is_own, ":" in key, key in layout.FLAGS, key.endswith(DATE)

    if not any(row.get(saved.SAVED) for row in rows):
        rows = [{key: value for key, value in row.items() if key != saved.SAVED} for row in rows]
    keys = dict.fromkeys([*first, *(key for row in rows for key in row), *blank])
    return as_table(sorted(keys, key=rank), rows)


def _facts(data: Mapping[str, Any], clock: Clock) -> tuple[saved.Pairs, saved.Pairs]:
    """The values, and the sentences."""
    values: saved.Pairs = [*((key, data[key]) for key in _OUTCOME), *data["terms"].items()]
    lines: saved.Pairs = []
    for key, value in data.items():
        if key not in ("csched", "terms", *_OUTCOME, *layout.KEY_OF.values()):
            if key == "objectives":
                values += ((f"{layout.RANK}{rank}", own) for rank, own in enumerate(value, start=1))
            elif isinstance(value, list):
                lines += ((key.removesuffix("s"), line) for line in value)
            else:
                values += _flat({key: value}).items()
    values += [(layout.CLOCK, layout.clock_text(clock))] if clock.start else []
    return [*values, (layout.FINGERPRINT, layout.fingerprint(data))], lines


def result_tables(
    data: Mapping[str, Any], clock: Clock, units: Mapping[str, Unit], alone: bool = False
) -> Tables:
    """The schedule comes first. Where there is a start, each time has its date beside it.

    `alone` gives that one table, with the others carried in it. The `units` tell which changeovers
    are cleanings.
    """
    entries = sorted(data["activities"], key=lambda entry: (entry["start"], entry["end"]))
    rows = [_row(entry, clock) for entry in entries]
    others = {t: data[key] for t, key in layout.KEY_OF.items() if t != SCHEDULE and data.get(key)}
    values, lines = _facts(data, clock)
    if alone and (rows or data["status"] in ("optimal", "feasible")):
        records = [
            (t, list(_flat(entry).items())) for t, table in others.items() for entry in table
        ]
        records += [(SUMMARY, pairs) for pairs in (values, *([line] for line in lines))]
        cells = saved.carry([row[saved.SAVED] or "" for row in rows], records)
        rows += ({} for _ in range(len(cells) - len(rows)))
        rows = [row | {saved.SAVED: cell or None} for row, cell in zip(rows, cells, strict=True)]
    waits = ["leaves"] if any("leaves" in row for row in rows) else []
    tables = {SCHEDULE: _table(rows, ("name", "unit", "start", "end", *waits), layout.FLAGS)}
    if not alone:
        if CHANGEOVERS in others:
            others[CHANGEOVERS] = [_with_kind(entry, units) for entry in others[CHANGEOVERS]]
        tables |= {
            t: _table([_row(entry, clock) for entry in table]) for t, table in others.items()
        }
        tables[SUMMARY] = [["fact", "value"], *map(list, values + lines)]
    return tables
