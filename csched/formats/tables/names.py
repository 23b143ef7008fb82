"""Settles the letter case and the spaces of names in tables, where only one name fits."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial

from csched.formats.tables import layout
from csched.formats.tables.cell import Cell
from csched.formats.tables.sheet import Row, RowsByTitle
from csched.model.doubts import Caution, and_others
from csched.model.records import ACTIVITY
from csched.model.spelling import Spellings, folded

Defined = Mapping[str, list[str]]  # the names of the sections that are no tables

_PLACES = ("units", "vessels")
_CALENDAR_KEYS = {
    k for t in layout.ALL for k, kind in t.columns.items() if kind == layout.CALENDARS
}


def _targets() -> Iterator[tuple[str, tuple[str, ...]]]:
    for name, key in (item for table in layout.ALL for item in table.keys.items()):
        target = getattr(key.value, "target", None)
        if target and target != ACTIVITY:
            yield name, _PLACES if "units" in target.sections else target.sections


# The tables whose names a column, or a heading such as "uses: crew", refers to.
_TARGETS = {**dict(_targets()), "task": ("tasks",)}


def _cells(rows: Iterable[Row], *keys: str) -> Iterator[Cell]:
    return (row[key] for row in rows for key in keys if key in row)


def _respell(row: Row, key: str, names: Mapping[str, str]) -> None:
    if names := {old: new for old, new in names.items() if old != new}:
        row[key] = replace(row[key], respelt=names)


def _settled(known: Spellings, name: str) -> str:
    """A full stop after a name is dropped, if only that makes it a known one."""
    forms = (known.settled(form) for form in (name, name.removesuffix(".")))
    return next((form for form in forms if form in known), name)


def _known(rows: RowsByTitle, titles: Iterable[str], work: str, defined: Defined) -> Spellings:
    names = [cell.name() for title in titles for cell in _cells(rows.get(title, ()), "name")]
    names += (name for title in titles for name in defined.get(title, ()))
    if "units" in titles and "units" not in rows and "units" not in defined:
        names += (name for cell in _cells(rows.get(work, ()), "unit") for name in cell.names())
    return Spellings(names)


def _settle_references(rows: RowsByTitle, work: str, defined: Defined) -> None:
    known = {titles: _known(rows, titles, work, defined) for titles in set(_TARGETS.values())}
    layouts = layout.PLANT if work == "tasks" else layout.PROBLEM
    for title, row in ((title, row) for title, table in rows.items() for row in table):
        for key in list(row):
            prefix, colon, name = key.partition(":")
            if prefix not in _TARGETS:
                continue
            settled = partial(_settled, known[_TARGETS[prefix]])
            if not colon:
                kind = layouts[title].columns.get(key)
                written = [] if kind == layout.NAMES else [row[key].name()]
                written += row[key].names() if kind in (layout.NAMES, layout.CALENDARS) else ()
                _respell(row, key, {name: settled(name) for name in written})
            elif (meant := f"{prefix}:{settled(name)}") not in row:
                row[meant] = row.pop(key)


def _settle_activities(rows: RowsByTitle, work: str, defined: Defined) -> None:
    activities = _known(rows, [work], work, defined)
    for row in rows.get("lags", ()):
        for key in row.keys() & {"from", "to"}:
            name = row[key].name()
            base, mark, copy = name.rpartition("#")
            meant = activities.settled(name)
            if meant == name and mark and copy.isdigit() and name not in activities:
                meant = f"{activities.settled(base)}#{copy}"
            _respell(row, key, {name: meant})
    for row in (row for row in rows.get("alternatives", ()) if "activities" in row):
        _respell(row, "activities", {n: activities.settled(n) for n in row["activities"].names()})


def _settle_alternatives(lists: list[Row]) -> None:
    """The rows of one alternative go by the first one's spelling. "a" and "A" stay two."""
    firsts: dict[str, str] = {}
    for row in (row for row in lists if "name" in row):
        if len(name := row["name"].name()) > 2:
            _respell(row, "name", {name: firsts.setdefault(folded(name), name)})


def _settle_steps(steps: list[Row]) -> None:
    """A later step of a capacity or a price belongs to a resource that has a first one."""
    named = [row for row in steps if "name" in row]
    first = (row for row in named if "from" not in row or row["from"].value in (0, "0"))
    known = Spellings(row["name"].name() for row in first)
    for row in named:
        _respell(row, "name", {row["name"].name(): known.settled(row["name"].name())})


def _settle_breaks(rows: RowsByTitle) -> None:
    """A break belongs to the calendar that the other tables name. "a" and "A" stay two."""
    named = [row for row in rows.get("calendars", ()) if "name" in row]
    written = {row["name"].name() for row in named}
    cells = (cell for table in rows.values() for cell in _cells(table, *_CALENDAR_KEYS))
    used = (name for cell in cells for name in (cell.name(), *cell.names()))
    known = Spellings(name for name in used if name in written and len(name) > 2)
    for row in named:
        _respell(row, "name", {row["name"].name(): known.settled(row["name"].name())})


def _told_apart(pairs: list[Row]) -> set[str]:
    """The folded families between whose spellings the changeovers make a difference."""
    apart, own_keys = set(), layout.PROBLEM["changeovers"].plain
    seen: dict[tuple[str, ...], tuple[str, str, object]] = {}
    for row in pairs:
        before, after = row["from"].name(), row["to"].name()
        entry = {key: row[key].number() for key in own_keys if key in row}
        pair = (row["unit"].name(), folded(before), folded(after))
        *others, other_entry = seen.setdefault(pair, (before, after, entry))
        if before != after and folded(before) == folded(after):
            apart.add(folded(before))
        if other_entry != entry:
            apart |= {folded(a) for a, b in zip((before, after), others, strict=True) if a != b}
    return apart


def _meant_families(pairs: list[Row], work: list[Row]) -> dict[str, str]:
    """The one spelling of each folded family that the changeovers list."""
    listed = dict.fromkeys(cell.name() for cell in _cells(pairs, "from", "to"))
    with_family = {row["name"].name() for row in work if {"name", "family"} <= row.keys()}
    own_names = {c.name(): None for c in _cells(work, "name") if c.name() not in with_family}
    given = own_names | dict.fromkeys(cell.name() for cell in _cells(work, "family"))
    groups: dict[str, list[str]] = {}
    for name in given | listed:
        groups.setdefault(folded(name), []).append(name)
    apart = _told_apart(pairs)
    # An activity's own name cannot give way. Else the spelling that both tables have is kept.
    return {
        key: max(names, key=lambda name: (name in own_names, name in listed and name in given))
        for key, names in groups.items()
        if key not in apart
        and any(name in listed for name in names)
        and sum(name in listed and name in given for name in names) < 2
        and not any(name in own_names for name in names[1:])
    }


def _settle_families(rows: RowsByTitle, work: str) -> None:
    pairs = [row for row in rows["changeovers"] if {"unit", "from", "to"} <= row.keys()]
    meant = _meant_families(pairs, rows[work])
    columns = ((pairs, "from"), (pairs, "to"), (rows[work], "family"))
    for table, key in (*columns, (rows.get("units", []), "last_family")):
        for row in (row for row in table if key in row):
            name = row[key].name()
            bare = meant.get(folded(name).removesuffix("."), name) if table is not pairs else name
            _respell(row, key, {name: meant.get(folded(name), bare)})


def _dropped_stops(rows: RowsByTitle) -> Iterator[Caution]:
    cells = (cell for table in rows.values() for row in table for cell in row.values())
    places: dict[tuple[str, str], list[str]] = {}
    for cell in (cell for cell in cells if cell.respelt):
        for old, new in (cell.respelt or {}).items():
            if folded(old) != folded(new):
                places.setdefault((old, new), []).append(cell.place)
    for (old, new), own in places.items():
        yield Caution(own[0], f'"{old}" is read as "{new}"{and_others(len(own))}')


def settle(rows: RowsByTitle, defined: Defined) -> list[Caution]:
    """Changes the rows in place. Letter case and spaces are no guess, and get no warning."""
    work = "tasks" if "tasks" in rows or "tasks" in defined else "activities"
    _settle_steps(rows.get("resources", []))
    _settle_breaks(rows)
    _settle_alternatives(rows.get("alternatives", []))
    _settle_references(rows, work, defined)
    _settle_activities(rows, work, defined)
    if rows.get("changeovers") and work in rows:
        _settle_families(rows, work)
    return list(_dropped_stops(rows))
