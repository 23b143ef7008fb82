"""Reads tables from a path: a workbook, one CSV file, or a folder of them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from csched.formats.tables import csv_format, layout
from csched.formats.tables.reading import TableDocument
from csched.formats.tables.sheet import Sheet, keyword
from csched.formats.tables.slips import restore_dates, slips
from csched.model.audit.reading import announced, audited
from csched.model.doubts import Caution, quoted
from csched.model.errors import DataError, InputError
from csched.model.parse import from_dict
from csched.model.plant import Plant
from csched.model.problem import Problem

_TITLES = {*layout.PROBLEM, *layout.PLANT}


def parse(source: str, sheets: Mapping[str, Sheet]) -> Problem | Plant:
    """The tables to the letter, with no guess and no warning."""
    document = TableDocument(source, sheets)
    try:
        return from_dict(document.data)
    except DataError as error:
        raise document.located(error) from None


def _audited(document: TableDocument, noticed: list[Caution]) -> Problem | Plant:
    cautions = [*noticed, *document.cautions, *slips(document)]
    try:
        return audited(document.data, document.place_of, cautions)
    except DataError as error:
        raise document.located(error) from None


def _as_meant(
    source: str, sheets: Mapping[str, Sheet], noticed: Sequence[Caution] = ()
) -> Problem | Plant:
    """With names settled and dates restored, unless the tables are valid only to the letter."""
    try:
        document = TableDocument(source, sheets, settles=True)
        problem = _audited(document, [*noticed, *restore_dates(document)])
    except InputError as error:
        try:
            problem = _audited(TableDocument(source, sheets), [*noticed])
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


def _read_folder(path: Path) -> Problem | Plant:
    sheets = csv_format.read_folder(path)
    read_titles = set(map(keyword, sheets))
    cause = "this is not read, since a folder's tables are .csv files. Save it as one"
    others = (file for file, title in _named_as_tables(path).items() if title not in read_titles)
    return _as_meant(str(path), sheets, [Caution(str(file), cause) for file in others])


def _read_alone(path: Path) -> Problem | Plant:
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
    return _as_meant(str(path), {"activities": csv_format.read_sheet(path)}, cautions)


def read(path: Path) -> Problem | Plant:
    """A CSV file by itself is a table of activities."""
    if path.is_dir():
        return _read_folder(path)
    if path.suffix.lower() == ".csv":
        return _read_alone(path)
    from csched.formats.tables.workbook import read_workbook

    return _as_meant(str(path), read_workbook(path))
