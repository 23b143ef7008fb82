"""A table of changed values: a row for each case, and a column for each key."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from csched.formats.tables import csv_format, layout
from csched.formats.tables.cell import Cell
from csched.formats.tables.frames import frame_sheet
from csched.formats.tables.sheet import REMARKS, Heading, Sheet, Table, keyword
from csched.formats.text import LineError
from csched.formats.yaml_format import YamlDocument
from csched.model.errors import InputError
from csched.model.frames import is_frame

_CASE = "case"
# Where a key takes one name in one table and a list in another, the list counts.
_KINDS = {
    key: kind
    for wanted in (layout.NAME, layout.NAMES)
    for table in layout.ALL
    for key, kind in (table.plain | table.modes).items()
    if kind == wanted
}


class _Changes(Table):
    def _heading(self, cell: object) -> Heading:
        if keyword(cell) in (_CASE, *REMARKS):
            return Heading(_CASE if keyword(cell) == _CASE else None)
        if str(cell).strip().rpartition(".")[2] in _KINDS:
            self._texts.add(str(cell).strip())
        return Heading(str(cell).strip())


def _value(key: str, cell: Cell) -> Any:
    if not (isinstance(cell.value, str) and cell.value.startswith(("[", "{"))):
        return getattr(cell, _KINDS.get(key.rpartition(".")[2], layout.NUMBER))()
    try:
        document = YamlDocument(cell.value)
    except LineError as error:
        cell.fail(str(error))
    if document.repeated:
        cell.fail(str(document.repeated[0]))
    return document.data


def _first_sheet(path: Path) -> Sheet:
    if path.suffix.lower() not in (".xlsx", ".xlsm"):
        return csv_format.read_sheet(path, (_CASE,))
    from csched.formats.tables.workbook import read_workbook

    return next(iter(read_workbook(path).values()), Sheet(str(path), []))


def read_changes(source: Any) -> dict[str, dict[str, Any]]:
    """From a path or a frame. An empty cell changes nothing."""
    sheet = frame_sheet("changes", source) if is_frame(source) else _first_sheet(Path(source))
    cases: dict[str, dict[str, Any]] = {}
    for row in _Changes(sheet, (_CASE,), (), ()).rows():
        name = row.need(_CASE).name()
        if name in cases:
            row[_CASE].fail(f'the case "{name}" is repeated')
        cases[name] = {key: _value(key, cell) for key, cell in row.items() if key != _CASE}
    if not cases:
        raise InputError(f"{sheet.place}: the table has no cases")
    return cases
