"""Workbooks in the .xlsx format, through openpyxl."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Collection
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.styles import Font
from openpyxl.utils import column_index_from_string, get_column_letter
from openpyxl.utils.datetime import WINDOWS_EPOCH
from openpyxl.utils.exceptions import IllegalCharacterError
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.properties import PageSetupProperties

from csched.formats.tables.sheet import Sheet, Unreadable
from csched.formats.tables.writing import Tables
from csched.formats.text import read_bytes
from csched.model.errors import InputError

MOST_CELLS = 5_000_000
LARGEST_UNPACKED = 100 * 2**20
_LONGEST_TEXT = 32_767
_WIDEST = 40
_MOST_PAGE_BREAKS = 1000  # that Excel takes on a sheet
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
_LITERALS = re.compile(r'"[^"]*"|\\.|\[[^]]*\]')  # of a number format
_LONGEST_SPAN = timedelta(days=3650)


def _as_shown(moment: datetime, number_format: str, epoch: datetime) -> date | timedelta:
    """A workbook holds days, dates with times, and spans alike. Only the format tells which."""
    codes = _LITERALS.sub("", number_format).lower()
    if "h" not in codes and "s" not in codes:
        return moment.date() if moment.time() == time() else moment
    if moment - epoch > _LONGEST_SPAN:
        return moment
    # Excel counts a 29 February 1900, for which openpyxl makes up in the dates before it.
    is_early = epoch == WINDOWS_EPOCH and epoch < moment < datetime(1900, 3, 1)
    return moment - epoch - timedelta(days=is_early)


def _value(saved: Any, written: Any) -> Any:
    if saved.data_type == "e":
        return Unreadable(f"the cell shows the error {saved.value}")
    if saved.value is None and written.data_type == "f" and saved.data_type == "n":
        return Unreadable(
            "the formula has no saved value. Save the workbook in a spreadsheet program"
        )
    if isinstance(saved.value, datetime):
        return _as_shown(saved.value, saved.number_format, saved.parent.parent.epoch)
    return saved.value


def _fill_merged(rows: list[list[Any]], sheet: Any) -> None:
    """A cell that is merged downwards holds for each row in use."""
    # openpyxl gives merged ranges only where it also makes every cell in them, however many.
    with sheet._get_source() as source:
        ranges = _MERGED.findall(source.read())
    filled, in_use = 0, [any(value is not None for value in row) for row in rows]
    for letters, top, bottom in ranges:
        column, spanned = (
            column_index_from_string(letters.decode()) - 1,
            slice(int(top), int(bottom)),
        )
        first = rows[int(top) - 1][column : column + 1] if 0 < int(top) <= len(rows) else []
        for row, is_used in zip(rows[spanned], in_use[spanned], strict=True):
            filled += 1 + max(0, column - len(row))
            if filled > MOST_CELLS:
                raise ValueError(f"merged ranges are past the limit of {MOST_CELLS:,} cells")
            if first and is_used:
                row += [None] * (column + 1 - len(row))
                row[column] = first[0]


def _sheets(path: Path, raw: bytes) -> dict[str, Sheet]:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED:
            raise InputError(
                f"{path}: unpacked, it is past the limit of {LARGEST_UNPACKED // 2**20} MB"
            )
    books: list[Any] = [
        openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=flag)
        for flag in (True, False)
    ]
    sheets, count = {}, 0
    for saved, written in zip(*(book.worksheets for book in books), strict=True):
        # The size that a sheet states for itself is often wrong.
        saved.reset_dimensions()
        written.reset_dimensions()
        rows = []
        for pair in zip(saved.iter_rows(), written.iter_rows(), strict=True):
            rows.append(list(map(_value, *pair)))
            count += 1 + len(rows[-1])
            if count > MOST_CELLS:
                raise InputError(f"{path}: it is past the limit of {MOST_CELLS:,} cells")
        _fill_merged(rows, saved)
        sheets[saved.title] = Sheet(f'{path}: sheet "{saved.title}"', rows, source=str(path))
    return sheets


def read_workbook(path: Path) -> dict[str, Sheet]:
    raw = read_bytes(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
            return _sheets(path, raw)
    except (InputError, MemoryError):
        raise
    except Exception as error:
        # openpyxl lets through whatever its zip and XML readers raise.
        cause = "It may be damaged, protected by a password, or an old .xls file"
        raise InputError(f"{path}: this is not a readable workbook ({error}). {cause}") from None


def _fill(cell: Any, value: Any, is_printed: bool) -> None:
    if isinstance(value, datetime) and value.tzinfo:
        value = value.isoformat()
    try:
        if isinstance(value, str) and len(value) > _LONGEST_TEXT:
            raise IllegalCharacterError
        cell.value = value
    except IllegalCharacterError:
        raise InputError(f"a workbook cannot hold the text {value!r:.80}") from None
    if isinstance(value, str):
        cell.data_type = "s"
        cell.quotePrefix = value.startswith(("=", "+", "-", "@"))
    elif isinstance(value, datetime):
        seconds = ":ss" if value.second and not is_printed else ""
        cell.number_format = f"{'ddd ' * is_printed}yyyy-mm-dd hh:mm{seconds}"


def _lay_out_for_paper(sheet: Any, rows: list[list[Any]]) -> None:
    """A list that begins with units has a page for each."""
    sheet.auto_filter.ref = sheet.dimensions
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    sheet.print_title_rows, sheet.print_options.gridLines = "1:1", True
    ends = [n for n in range(2, len(rows)) if rows[0][0] == "unit" and rows[n][0] != rows[n - 1][0]]
    for number in ends[:_MOST_PAGE_BREAKS]:
        sheet.row_breaks.append(Break(id=number))


def dump(tables: Tables, printed: Collection[str] = ()) -> bytes:
    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    for title, rows in tables.items():
        sheet = book.create_sheet(title)
        for number, row in enumerate(rows, start=1):
            for column, value in enumerate(row, start=1):
                if value is not None:
                    _fill(sheet.cell(number, column), value, title in printed)
        for column, values in enumerate(zip(*rows[:200], strict=True), start=1):
            widest = _WIDEST * (2 if title in printed else 1)
            width = min(widest, 3 + max(len(str(value or "")) for value in values))
            sheet.column_dimensions[get_column_letter(column)].width = width
            sheet.cell(1, column).font = Font(bold=True)
        sheet.freeze_panes = "B2"
        if title in printed:
            _lay_out_for_paper(sheet, rows)
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()
