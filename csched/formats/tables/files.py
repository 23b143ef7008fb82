"""Reads tables from a path: a workbook, one CSV file, or a folder of them."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from csched.formats.tables import csv_format, layout
from csched.formats.tables.frames import frame_sheet
from csched.formats.tables.guessing import heading_map
from csched.formats.tables.guessing.gathering import names_in
from csched.formats.tables.guessing.heading_map import HeadingMap
from csched.formats.tables.guessing.titles import keys_in
from csched.formats.tables.reading import TableDocument
from csched.formats.tables.sheet import Sheet, keyword
from csched.formats.tables.slips import restore_dates, slips
from csched.formats.written import NO_DATA, WrittenData
from csched.model.audit.reading import announced, audited
from csched.model.doubts import Caution, quoted
from csched.model.errors import DataError, InputError
from csched.model.frames import is_frame
from csched.model.mistakes import refusal
from csched.model.parse import from_dict
from csched.model.plant import Plant
from csched.model.problem import Problem

_TITLES = {*layout.PROBLEM, *layout.PLANT}
_ORDERS = "orders"


class Input(NamedTuple):
    """What is to be read as one file: sheets, and the sections that are none."""

    source: str
    sheets: Mapping[str, Sheet]
    base: WrittenData = NO_DATA
    noticed: Sequence[Caution] = ()

    def heading_map(self, given: Mapping[str, str | None]) -> HeadingMap:
        own = (sheet for name, sheet in self.sheets.items() if keyword(name) == heading_map.TITLE)
        return HeadingMap(given, next(own, None))


@contextlib.contextmanager
def _judged(document: TableDocument) -> Iterator[None]:
    """Around a reading of its data. It ends in one error that lists every mistake."""
    try:
        yield
    except DataError as error:
        raise refusal(document.places.all_mistakes(error)) from None
    if mistakes := document.places.all_mistakes():
        raise refusal(mistakes)


def parse(source: str, sheets: Mapping[str, Sheet]) -> Problem | Plant:
    """The tables to the letter, with no warning."""
    document = TableDocument(source, sheets, HeadingMap({}))
    with _judged(document):
        return from_dict(document.data)


def _audited(tables: Input, headings: Mapping[str, str | None], settles: bool) -> Problem | Plant:
    source, sheets, base, noticed = tables
    sheets = {title: sheet.composed() for title, sheet in sheets.items()} if settles else sheets
    document = TableDocument(source, sheets, tables.heading_map(headings), base, settles)
    restored = restore_dates(document) if settles else []
    is_sound = not document.places.mistakes
    with _judged(document):
        cautions = [*noticed, *document.cautions, *restored, *slips(document)] if is_sound else []
        return audited(document.data, document.places.of, cautions)


def read_input(tables: Input, headings: Mapping[str, str | None]) -> Problem | Plant:
    """With names settled and dates restored, unless the tables are valid only to the letter."""
    try:
        problem = _audited(tables, headings, settles=True)
    except InputError as error:
        try:
            problem = _audited(tables, headings, settles=False)
        except InputError:
            raise error from None
    return announced(problem)


def _named_as_tables(folder: Path) -> dict[Path, str]:
    """The files there that have a table's name, with that name."""
    try:
        titles = {file: keyword(file.name.partition(".")[0]) for file in sorted(folder.iterdir())}
    except OSError:
        return {}
    return {file: title for file, title in titles.items() if title in _TITLES and file.suffix}


def _folder(path: Path) -> Input:
    sheets = csv_format.read_folder(path)
    read_titles = set(map(keyword, sheets))
    cause = "this is not read, since a folder's tables are .csv files. Save it as one"
    others = (file for file, title in _named_as_tables(path).items() if title not in read_titles)
    return Input(str(path), sheets, noticed=[Caution(str(file), cause) for file in others])


def _alone(path: Path) -> Input:
    siblings = (path.with_stem(title) for title in _TITLES)
    if path.stem.lower() in _TITLES and any(s != path and s.exists() for s in siblings):
        raise InputError(f"{path}: this is one table of several. Name its folder instead")
    beside = {
        file.name: title
        for file, title in _named_as_tables(path.parent).items()
        if file.suffix.lower() == ".csv" and file.name != path.name
    }
    cautions = []
    # Beside another table of work, they are that one's.
    if beside and {"activities", "tasks"}.isdisjoint(beside.values()):
        cause = f"it is read by itself, without {quoted(beside)}"
        cure = 'To read them together, call it "activities.csv" and name the folder'
        cautions.append(Caution(str(path), f"{cause}. {cure}"))
    return Input(str(path), {"activities": csv_format.read_sheet(path)}, noticed=cautions)


def from_path(path: Path) -> Input:
    """A CSV file by itself is a table of activities."""
    if path.is_dir():
        return _folder(path)
    if path.suffix.lower() == ".csv":
        return _alone(path)
    from csched.formats.tables.workbook import read_workbook

    return Input(str(path), read_workbook(path))


def from_data(written: WrittenData, source: str = "") -> Input:
    """Each frame in it is a table."""
    frames = {str(title): own for title, own in written.data.items() if is_frame(own)}
    rest = {key: section for key, section in written.data.items() if str(key) not in frames}
    sheets = {title: frame_sheet(title, frame) for title, frame in frames.items()}
    return Input(source, sheets, written._replace(data=rest))


def _order_sheet(source: Any, own: HeadingMap) -> tuple[Sheet, list[Caution]]:
    """Of a workbook, the one sheet that holds orders."""
    if is_frame(source):
        return frame_sheet(_ORDERS, source), []
    if (path := Path(source)).suffix.lower() == ".csv":
        return replace(csv_format.read_sheet(path), source=str(path)), []
    sheets = {name: sheet for name, sheet in from_path(path).sheets.items() if not sheet.is_blank}
    named = [name for name in sheets if _ORDERS in (keyword(name), own.get(name))]
    found = named or [name for name in sheets if "amount" in keys_in(sheets[name], _ORDERS, own)]
    if len(found := found or list(sheets)) != 1:
        cause = f"each of {quoted(found)} may be the orders" if found else "it has no table"
        raise InputError(f'{path}: {cause}. Call one sheet "{_ORDERS}"')
    cause = f"this is read as the orders, and not {quoted(n for n in sheets if n != found[0])}"
    is_guess = len(sheets) > 1 and not named
    return sheets[found[0]], [Caution(sheets[found[0]].place, cause)] * is_guess


def with_orders(plant: Input, orders: Any, headings: Mapping[str, str | None]) -> Input:
    """They replace the plant's own. `orders` is the path of a table, a frame or written data."""
    own, base = plant.heading_map(headings), plant.base
    if "activities" in base.data or not (
        "tasks" in base.data or "tasks" in map(keyword, plant.sheets)
    ):
        cause = 'orders need a plant, with "tasks", and this file has none'
        raise InputError(f"{plant.source}: {cause}" if plant.source else cause)
    file = Path(orders).resolve() if isinstance(orders, str | os.PathLike) else None
    # The export may lie in the plant's folder.
    others = {n: s for n, s in plant.sheets.items() if Path(s.place).resolve() != file}
    old = {n: s for n, s in others.items() if _ORDERS in (keyword(n), own.get(n))}
    sheets = {name: sheet for name, sheet in others.items() if name not in old}
    places = [sheet.place for sheet in old.values() if any(map(any, sheet.cells[1:]))]
    places += [base.place_of((_ORDERS,))] if names_in(base.data.get(_ORDERS)) else []
    cause = "these orders are not read, since others are given in their place"
    noticed = [*plant.noticed, *(Caution(place, cause) for place in places)]
    if isinstance(orders, WrittenData):
        return Input(plant.source, sheets, base.updated(orders), noticed)
    sheet, guesses = _order_sheet(orders, own)
    if sheet.is_blank:
        raise InputError(f"{sheet.place}: the table is empty")
    rest = base._replace(data={key: part for key, part in base.data.items() if key != _ORDERS})
    return Input(plant.source, sheets | {_ORDERS: sheet}, rest, [*noticed, *guesses])
