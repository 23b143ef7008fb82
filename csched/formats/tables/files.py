"""Reads tables from a path: a workbook, one CSV file, or a folder of them."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from csched.formats.tables import csv_format, layout
from csched.formats.tables.reading import Document
from csched.formats.tables.sheet import Sheet
from csched.model.errors import DataError, InputError
from csched.model.parse import from_dict
from csched.model.plant import Plant
from csched.model.problem import Problem


def parse(source: str, sheets: Mapping[str, Sheet]) -> Problem | Plant:
    document = Document(source, sheets)
    try:
        return from_dict(document.data)
    except DataError as error:
        raise InputError(f"{document.place_of(error.path)}: {error}") from None


def read(path: Path) -> Problem | Plant:
    """A CSV file by itself is a table of activities."""
    if path.is_dir():
        return parse(str(path), csv_format.read_folder(path))
    if path.suffix.lower() == ".csv":
        siblings = (path.with_stem(title) for title in (*layout.PROBLEM, *layout.PLANT))
        if path.stem.lower() in (*layout.PROBLEM, *layout.PLANT) and any(
            s != path and s.exists() for s in siblings
        ):
            raise InputError(f"{path}: this is one table of several. Name its folder instead")
        return parse(str(path), {"activities": csv_format.read_sheet(path)})
    from csched.formats.tables.workbook import read_workbook

    return parse(str(path), read_workbook(path))
