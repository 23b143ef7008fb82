"""The rows of another program's export: its split columns, order lines and page furniture."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from datetime import date, datetime, time

from csched.formats.tables.guessing import vocabulary
from csched.formats.tables.guessing.file_table import FileTable
from csched.formats.tables.guessing.heading_map import CURE
from csched.formats.tables.sheet import CLOCK_OF, LINE, MEASURE_OF, Row
from csched.model.audit.moments import WrittenMoment, date_in
from csched.model.doubts import Caution, and_others


def _at_time(day: object, clock: object) -> object:
    day = date_in(WrittenMoment((), "", day).number or 0) or day
    if isinstance(day, datetime) and day.time() != time():
        return day
    text = f"{day:%Y-%m-%d}" if isinstance(day, date) else str(day)
    return text if ":" in text else f"{text} {clock}"


def _join_columns(row: Row) -> None:
    for role in [key for key in row if key.endswith((CLOCK_OF, MEASURE_OF)) and ":" not in key]:
        value, key = row.pop(role).value, role.rpartition(" ")[0]
        if key in row and role.endswith(CLOCK_OF):
            row[key] = replace(row[key], value=_at_time(row[key].value, value))
        elif key in row:
            row[key] = replace(row[key], unit=None, measure=str(value), is_own_measure=True)


def _name_lines(table: FileTable, rows: list[Row]) -> None:
    """Each line of an order is an order here. It is named after its number, or its material."""
    named = [row for row in rows if "name" in row]
    counts = Counter(row["name"].name() for row in named)
    part = LINE if LINE in table.roles else "material"
    if part != LINE and table.written.get("name", "").lower() == "name":
        return
    lines = [row for row in named if counts[row["name"].name()] > 1 and part in row]
    for row in lines:
        row["name"] = replace(row["name"], value=f"{row['name'].name()}/{row[part].name()}")
    if lines and "name" not in table.confirmed:
        cause = f'several rows have this name, so this one is called "{lines[0]["name"].value}"'
        table.cautions.append(Caution(lines[0]["name"].place, cause + and_others(len(lines))))


def _doubt_steps(table: FileTable, rows: list[Row]) -> None:
    """Rows of one name are alternatives, but in an export they are mostly the steps of a route."""
    seen: dict[str, Row] = {}
    pairs = ((seen.setdefault(r["name"].name(), r), r) for r in rows if "name" in r)
    first, again = next(((a, b) for a, b in pairs if a is not b), (None, None))
    if first is None or again is None:
        return
    cause = f'rows {first.number} and {again.number} both have the name "{again["name"].name()}",'
    cause += " so they are alternatives and only one runs"
    cure = 'If all are to run, give each its own name, and their order in a table "lags"'
    heading = table.written["name"]
    if any(column.spelling in vocabulary.STEP_HEADINGS for column in table.spare):
        table.refuse_at(
            again["name"].place, f"{cause}. {cure}. Else {CURE.format(heading, 'name')}"
        )
    else:
        table.cautions.append(Caution(again["name"].place, f"{cause}. {cure}"))


def tidy(title: str, table: FileTable, rows: list[Row]) -> None:
    """Changes the rows in place."""
    for row in rows if table.is_foreign else ():
        _join_columns(row)
    if title in ("orders", "receipts") and table.is_foreign:
        _name_lines(table, rows)
    elif title == "activities" and table.is_foreign and "name" not in table.confirmed:
        _doubt_steps(table, rows)
    for row in rows:
        row.pop(LINE, None)
