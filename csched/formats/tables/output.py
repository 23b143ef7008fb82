"""Writes tables to a path: a workbook, one CSV file, or a folder of them."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from csched.formats.tables import csv_format, layout
from csched.formats.tables.files import parse
from csched.formats.tables.sheet import Sheet
from csched.formats.tables.writing import Tables, file_tables, result_tables
from csched.formats.text import ensure_writable, make_folder, write_bytes, write_text
from csched.model.clock import Clock
from csched.model.errors import InputError
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.result import Result


def _without_empty_rows(data: dict[str, Any]) -> dict[str, Any]:
    """A family with no changeovers has no row in a table, and means nothing."""
    for unit in data.get("units", {}).values():
        rows = {family: row for family, row in unit.pop("changeovers", {}).items() if row}
        unit |= {"changeovers": rows} if rows else {}
    return data


def _checked_tables(item: Problem | Plant, path: Path) -> Tables:
    tables = file_tables(item.to_dict())
    sheets = {title: Sheet(f'{path}: table "{title}"', rows) for title, rows in tables.items()}
    if parse(str(path), sheets).to_dict() != _without_empty_rows(item.to_dict()):
        cause = "a name begins or ends with a space, or is one that a table reserves"
        raise InputError(f"{path}: tables would not give this file back unchanged: {cause}")
    return tables


def _write_folder(tables: Tables, path: Path) -> None:
    make_folder(path)
    files = {path / f"{title}.csv": rows for title, rows in tables.items()}
    for title in sorted({*layout.PROBLEM, *layout.PLANT} - tables.keys()):
        if (other := path / f"{title}.csv").exists():
            raise InputError(f"{other}: this table belongs to another file. Choose another folder")
    for file in files:
        ensure_writable(file)
    for file, rows in files.items():
        write_text(file, csv_format.dump(rows))


def write(item: Problem | Plant | Result, path: Path, is_folder: bool, clock: Clock) -> None:
    tables = (
        result_tables(item.to_dict(), clock)
        if isinstance(item, Result)
        else _checked_tables(item, path)
    )
    if is_folder:
        _write_folder(tables, path)
    else:
        write_tables(tables, path)


def write_tables(tables: Tables, path: Path) -> None:
    """A CSV file takes the first table."""
    if path.suffix.lower() == ".csv":
        write_text(path, csv_format.dump(next(iter(tables.values()))))
    else:
        from csched.formats.tables.workbook import dump

        write_bytes(path, dump(tables))
