"""Slips that only tables can hold: in the rows of one name, and in dates saved as numbers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from csched.formats.tables.reading import TableDocument
from csched.formats.tables.sheet import Row, RowsByTitle
from csched.model.audit.calendars import recurring
from csched.model.audit.moments import WrittenMoment, date_in, disguised_dates
from csched.model.audit.times import shown
from csched.model.base import read_clock
from csched.model.doubts import Caution, and_others, quoted
from csched.model.errors import DataError
from csched.model.fields import Field
from csched.model.plant_records import PROFIT
from csched.model.spelling import Spellings, folded

_RARE = 5  # times fewer uses than its look-alike has


def restore_dates(document: TableDocument) -> list[Caution]:
    """Turns numbers that can only be dates, such as 46447 or 20270301, back into dates."""
    data, cautions = document.data, []
    if ("start",) in document.places and (
        day := date_in(WrittenMoment((), "start", data["start"]).number or 0)
    ):
        data["start"] = day
    try:
        clock = read_clock(Field(data).entries())
    except DataError:
        return []  # the parser will say so
    for found, is_sure in list(disguised_dates(data, clock)) if clock.start else ():
        if not (is_sure and found[0][0].path in document.places):
            continue
        for item, day in found:
            node: Any = data
            for step in item.path[:-1]:
                node = node[step]
            node[item.path[-1]] = day
        item, day = found[0]
        cause = f"{item.value} is read as the date {shown(day)}. Write it as a date, or else as"
        text = f'{item.label}: {cause} "{item.value} {clock.unit}"{and_others(len(found))}'
        cautions.append(Caution(document.places.of(item.path), text))
    return cautions


def _by_name(rows: list[Row]) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(row["name"].name(), []).append(row)
    return groups


def _plain(value: Any) -> Any:
    """In a form that compares by meaning, and hashes."""
    if isinstance(value, dict):
        return frozenset((key, _plain(item)) for key, item in value.items())
    if isinstance(value, list):
        return tuple(map(_plain, value))
    number = WrittenMoment((), "", value).number
    return value if number is None else number


def _repeated_work(name: str, rows: list[Row], modes: list[dict[str, Any]]) -> Iterator[Caution]:
    """Rows of one name are alternatives, so they should differ in more than how long they take."""
    seen: dict[Any, Row] = {}
    for row, mode in zip(rows, modes, strict=True):
        first = seen.setdefault(_plain({k: v for k, v in mode.items() if k != "duration"}), row)
        both = f'rows {first.number} and {row.number} both have the name "{name}"'
        if first is not row:
            cure = "If both are to run, give each its own name. If not, delete one"
            yield Caution(row.place, f"{both}, so they are alternatives and only one runs. {cure}")
        elif "unit" in modes[0] and mode.keys().isdisjoint(("unit", "cost", "uses")):
            cause = f'this row lets "{name}" run on no unit, since an empty cell does not repeat'
            yield Caution(row.place, f"{cause} row {rows[0].number}. Name the unit")


def _work(document: TableDocument, section: str) -> Iterator[Caution]:
    groups = _by_name(document.rows[section])
    spellings = Spellings(groups)
    for name, rows in groups.items():
        if len(rows) > 1:
            yield from _repeated_work(name, rows, document.data[section][name]["modes"])
        for other in spellings.alike(name)[:1] if len(name) > 2 else ():
            if groups[other][0].number < rows[0].number:
                cause = f'"{name}" and "{other}" of row {groups[other][0].number} count as two'
                yield Caution(rows[0].place, f"{cause}. If they are one, spell them alike")


def _is_misspelt(name: str, other: str, uses: Counter[str]) -> bool:
    """One other letter often makes another machine, as in "filler" and "filter"."""
    mine, theirs = folded(name), folded(other)
    may_be_two = mine[:1].isdigit() or (len(mine) == len(theirs) and sorted(mine) != sorted(theirs))
    return not (may_be_two and uses[name]) or uses[name] * _RARE <= uses[other]


def _undeclared_units(rows: RowsByTitle, section: str) -> Iterator[Caution]:
    """Without a table of units, a misspelt unit is one more."""
    cells = [row["unit"] for row in rows[section] if "unit" in row]
    uses = Counter(name for cell in cells for name in cell.names())
    places = {name: cell.place for cell in reversed(cells) for name in cell.names()}
    listed = {r["unit"].name(): r["unit"].place for r in reversed(rows.get("changeovers", ()))}
    rank = {name: number for number, (name, _) in enumerate(uses.most_common())}
    spellings, has_slip = Spellings(uses), False
    for name, place in (listed | places).items():
        for other in spellings.near(name):
            is_settled = name in uses and name in listed and other in listed
            is_rarer = rank[other] < rank.get(name, len(rank))
            if is_rarer and not is_settled and _is_misspelt(name, other, uses):
                cause = f'"{name}" is read as a unit of its own. Did you mean "{other}"?'
                if folded(name) != folded(other):  # any file gets a warning for those
                    yield Caution(place, f'{cause} If not, list both in a table "units"')
                has_slip = True
                break
    if listed and uses and not has_slip and uses.keys().isdisjoint(listed):
        cause = f"no changeover applies: they are for {quoted(listed)}, and the work runs on"
        yield Caution(rows["changeovers"][0]["unit"].place, f"{cause} {quoted(uses)}")


def _holidays(rows: list[Row], calendars: Mapping[str, Any]) -> Iterator[Caution]:
    """An empty period beside rows that all repeat it asks for a break that comes once."""
    for name, group in _by_name(rows).items():
        bare = [row for row in group if "period" not in row and "from" in row]
        periodic = [row for row in group if "period" in row and "from" in row]
        if bare and len(periodic) > 1:
            every = recurring(str(calendars[name]["period"]))
            cause = f'calendar "{name}": this break has no period, but {every}'
            yield Caution(bare[0].place, cause + and_others(len(bare)))


def _repeated_shares(rows: list[Row]) -> Iterator[Caution]:
    seen: dict[tuple[str, str, bool], Row] = {}
    for row in rows:
        task, material = row["task"].name(), row["material"].name()
        first = seen.setdefault((task, material, "input" in row), row)
        if first is not row:
            cause = f'rows {first.number} and {row.number} both give "{material}" for "{task}"'
            yield Caution(row.place, f"{cause}, and it counts once. Give the sum in one row")


def slips(document: TableDocument) -> Iterator[Caution]:
    rows = document.rows
    section = "tasks" if "tasks" in document.data else "activities"
    if section in rows and not rows[section]:
        yield Caution(
            document.places.of((section,)), "the table has no rows, so nothing is planned"
        )
    # A plant that runs for profit needs no orders.
    is_idle = not (document.data.get("orders") or PROFIT in str(document.data.get("objective")))
    if "orders" in rows and is_idle:
        yield Caution(
            document.places.of(("orders",)), "the table has no rows, so nothing is ordered"
        )
    if section in rows:
        yield from _work(document, section)
    if document.declares_units:
        yield from _undeclared_units(rows, section)
    yield from _holidays(rows.get("calendars", []), document.data.get("calendars", {}))
    yield from _repeated_shares(rows.get("recipes", []))
    least = {"duration", "min_duration"}
    if loose := [
        r for r in rows.get("activities", ()) if "max_duration" in r and least.isdisjoint(r)
    ]:
        cause = 'with "max_duration" alone the activity may take no time. Give "min_duration" too'
        yield Caution(loose[0]["max_duration"].place, cause + and_others(len(loose)))
