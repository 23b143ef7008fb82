"""The column `saved`: csched's own record in each row, as text that no spreadsheet alters.

It has the row's values that a spreadsheet may round or misread, and those that stand beside a date,
so that an edit of either shows. In a lone CSV file it also carries the result's other tables, which
leaves one row to each activity.
"""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any
from urllib.parse import parse_qsl, urlencode

from csched.formats.tables.cell import Cell
from csched.formats.tables.results.layout import SUMMARY

SAVED = "saved"
COUNT = "carried"  # how many records of other tables the file's rows hold together

Pairs = list[tuple[str, Any]]

_LIKE_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_SHOWN_DIGITS = 9  # spreadsheets show about ten, and save CSV as they show it
_LONGEST_CELL = 10_000


def is_fragile(value: object) -> bool:
    if isinstance(value, str):
        return value != value.strip() or _as_number(value) is not None or _is_flag(value)
    text = str(value)
    return len(text) > _SHOWN_DIGITS or bool(_LIKE_THOUSANDS.fullmatch(text))


def _is_flag(text: str) -> bool:
    return text.lower() in ("true", "false")


def _as_number(value: object) -> float | None:
    with contextlib.suppress(ValueError):
        return float(str(value).replace(",", "."))
    return None


def name_key(name: object) -> object:
    """Equal for the spellings that a spreadsheet or a quick hand makes of one name."""
    number = _as_number(name)
    return number if number is not None and math.isfinite(number) else str(name).strip().casefold()


def is_same_number(shown: object, saved: str) -> bool:
    if _LIKE_THOUSANDS.fullmatch(saved) and str(shown) == saved.replace(".", ""):
        return True  # where the comma marks decimals, the point was taken for thousands
    first, second = _as_number(shown), _as_number(saved)
    if first is None or second is None:
        return False
    return first == second or (not second.is_integer() and _rounds_to(first, second))


def _rounds_to(shown: float, number: float) -> bool:
    return math.isclose(shown, number, rel_tol=10**-_SHOWN_DIGITS, abs_tol=10**-_SHOWN_DIGITS)


def pack(pairs: Iterable[tuple[str, Any]]) -> str:
    return urlencode([pair for pair in pairs if pair[1] is not None], safe="#:")


def carry(cells: list[str], records: Sequence[tuple[str, Pairs]]) -> list[str]:
    """Each record rides in two distant rows, so that it outlasts the deletion of one."""
    parts = [pack([(title, number), *pairs]) for number, (title, pairs) in enumerate(records)]
    count = max(len(cells), math.ceil(2 * sum(map(len, parts)) / _LONGEST_CELL))
    rows = [[cell] for cell in (*cells, *[""] * (count - len(cells)))]
    if total := sum(title != SUMMARY for title, _ in records):
        rows = [["&".join(filter(None, (own, pack([(COUNT, total)]))))] for (own,) in rows]
    for number, part in enumerate(parts):
        for row in {number % count, (number + count // 2) % count}:
            rows[row].append(part)
    return [" ".join(row).strip() for row in rows]


def unpack(cell: Cell, titles: Iterable[str]) -> tuple[dict[str, str], Mapping[int, Any]]:
    """The row's own values, and by their numbers the records that it carries, with their titles."""
    own: dict[str, str] = {}
    carried: dict[int, tuple[str, Pairs]] = {}
    for part in str(cell.value).split():
        try:
            (title, number), *rest = pairs = parse_qsl(part, strict_parsing=True)
            if title in titles:
                carried[int(number)] = title, rest
            else:
                own.update(pairs)
        except ValueError:
            cell.fail(f'the column "{SAVED}" is csched\'s own. Undo the edit, or clear the cell')
    return own, carried
