"""Reads a result from a workbook, one CSV file, or a folder of them."""

from __future__ import annotations

from pathlib import Path

from csched.formats.tables.csv_format import read_sheet
from csched.formats.tables.folder import tables_in
from csched.formats.tables.results import layout
from csched.formats.tables.results.reading import parse
from csched.formats.tables.sheet import Sheet, keyword
from csched.model.errors import InputError
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.result import Result

_WORDS = (*layout.NAMES, *layout.MOMENTS, "amount", "value")


def _sheets(path: Path) -> dict[str, Sheet]:
    """A planner's own sheets and files are left alone."""
    if path.is_dir():
        files = tables_in(path).items()
        return {title: read_sheet(file, _WORDS) for title, file in files if title in layout.TITLES}
    if path.suffix.lower() == ".csv":
        return {layout.SCHEDULE: read_sheet(path, _WORDS)}
    from csched.formats.tables.workbook import read_workbook

    sheets = read_workbook(path)
    if len(sheets) == 1:  # a CSV file that was saved as a workbook
        return {layout.SCHEDULE: next(iter(sheets.values()))}
    titled = {name if name in layout.LISTS else keyword(name): own for name, own in sheets.items()}
    return {t: sheet for t, sheet in titled.items() if t in (*layout.TITLES, *layout.LISTS)}


def lists_changeovers(sheet: Sheet) -> bool:
    """Whether it is a result's table, and not a file's or a planner's of the same name."""
    return any({"unit", "before"} <= set(map(keyword, row)) for row in sheet.cells[:50])


def read(path: Path, problem: Problem | Plant | None, whole: bool) -> Result:
    sheets = _sheets(path)
    if layout.CHANGEOVERS in sheets and not lists_changeovers(sheets[layout.CHANGEOVERS]):
        del sheets[layout.CHANGEOVERS]
    if layout.SCHEDULE not in sheets:
        raise InputError(f'{path}: this is no result: it has no table "{layout.SCHEDULE}"')
    if not any(sheets[layout.SCHEDULE].cells):
        raise InputError(f"{sheets[layout.SCHEDULE].place}: the table is empty")
    return parse(sheets, problem, whole)
