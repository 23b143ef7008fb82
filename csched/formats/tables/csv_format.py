"""CSV, as spreadsheet programs of any country save it."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Collection
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

from csched.formats.tables.folder import csv_files
from csched.formats.tables.layout import WORDS
from csched.formats.tables.sheet import Sheet, keyword
from csched.formats.text import read_text
from csched.model.errors import InputError

# A spreadsheet would run such text as a formula, unless an apostrophe comes before it.
_FORMULA = re.compile(r"'*[-=+@\t\r]")
_DECLARED = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')


def _delimiter(text: str, words: Collection[str]) -> str:
    """The mark that sets the most headings apart, or else the one that most lines have."""
    lines = text[:100_000].split("\n")[:50]

    def merit(mark: str) -> tuple[int, int]:
        rows = [[cell.strip(' "') for cell in line.split(mark)] for line in lines]
        known = max(sum(keyword(re.split(r"[:(\[]", c)[0]) in words for c in row) for row in rows)
        return known, sum(mark in _QUOTED.sub("", line) for line in lines)

    return max((",", ";", "\t"), key=merit)


def read_sheet(path: Path, words: Collection[str] = WORDS) -> Sheet:
    """`words` are those that a heading may begin with."""
    text = read_text(path, may_be_empty=True)
    declared = _DECLARED.match(text)
    delimiter = declared[1] if declared else _delimiter(text, words)
    mark = re.escape(delimiter)
    padded = re.compile(rf'((?:^|{mark}) *"(?:[^"]|"")*+") *', re.MULTILINE)
    lines = io.StringIO(padded.sub(r"\1", text[declared.end() :] if declared else text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        rows = [[c[1:] if c[:1] == "'" and _FORMULA.match(c) else c for c in row] for row in reader]
    except csv.Error as error:
        raise InputError(f"{path}:{reader.line_num}: not valid CSV: {error}") from None
    return Sheet(str(path), rows, "," if delimiter == ";" else ".", str(path.parent), True)


def read_folder(path: Path) -> dict[str, Sheet]:
    files = csv_files(path)
    return {file.stem: read_sheet(file) for file in files if not file.name.startswith((".", "~"))}


def _text(value: Any) -> str:
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    if isinstance(value, datetime):
        return value.isoformat(" ")
    if isinstance(value, float):
        return f"{Decimal(repr(value)):f}"
    return "" if value is None else str(value).lower()


def dump(rows: list[list[Any]]) -> str:
    """Excel takes text as UTF-8 only after a byte-order mark."""
    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows([map(_text, row) for row in rows])
    text = output.getvalue()
    return text if text.isascii() else f"\ufeff{text}"
