"""Writes tables to a path: a workbook, one CSV file, or a folder of them."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path
from typing import Any

from csched.formats.tables import csv_format, layout
from csched.formats.tables.files import parse
from csched.formats.tables.folder import replace_tables, settle, tables_in
from csched.formats.tables.results.files import lists_changeovers
from csched.formats.tables.results.layout import CHANGEOVERS, LISTS, SCHEDULE, SUMMARY, TITLES
from csched.formats.tables.results.writing import result_tables
from csched.formats.tables.sheet import Sheet
from csched.formats.tables.writing import Tables, file_tables
from csched.formats.text import encoded, make_folder, write_bytes, write_text
from csched.model.errors import InputError
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.result import Result

_NEEDED = ("activities", "tasks", SCHEDULE)  # no folder is read without one of these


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
    settle(path)
    present = tables_in(path)
    holds_result = {SCHEDULE, SUMMARY} <= present.keys()
    readable = {
        *layout.PROBLEM,
        *layout.PLANT,
        *(TITLES if holds_result or SCHEDULE in tables else ()),
    }
    others = sorted(readable & present.keys() - tables.keys())
    foreign = [t for t in others if not (holds_result and SCHEDULE in tables and t in TITLES)]
    if SCHEDULE in tables and (file := present.get(CHANGEOVERS)):
        is_own = lists_changeovers(csv_format.read_sheet(file, ("unit", "before")))
        foreign += [] if is_own else [CHANGEOVERS]
    if foreign:
        cause = "this table belongs to another file. Choose another folder"
        raise InputError(f"{present[foreign[0]]}: {cause}")
    contents: dict[Path, bytes | None] = {
        present.get(title, path / f"{title}.csv"): encoded(csv_format.dump(tables[title]))
        for title in sorted(tables, key=lambda title: title not in _NEEDED)
    }
    replace_tables(path, contents | {present[title]: None for title in others})


def write(
    item: Problem | Plant | Result, path: Path, is_folder: bool, problem: Problem | Plant | None
) -> None:
    """`problem` is the file that a result is for."""
    if isinstance(item, Result):
        is_csv = path.suffix.lower() == ".csv"
        tables = result_tables(
            item, problem, "folder" if is_folder else "csv" if is_csv else "workbook"
        )
    else:
        tables = _checked_tables(item, path)
    if is_folder:
        _write_folder(tables, path)
    else:
        write_tables(tables, path, LISTS if isinstance(item, Result) else ())


def write_tables(tables: Tables, path: Path, printed: Collection[str] = ()) -> None:
    """A CSV file takes the first table. The sheets that are `printed` are laid out for paper."""
    if path.suffix.lower() == ".csv":
        write_text(path, csv_format.dump(next(iter(tables.values()))))
    else:
        from csched.formats.tables.workbook import dump

        write_bytes(path, dump(tables, printed))
