"""Numbers such as 1,200 or 4.000, in a table where no other shows the decimal mark."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from statistics import median

from csched.formats.tables.cell import EITHER_MARK, Cell
from csched.formats.tables.layout import TableLayout
from csched.formats.tables.sheet import Row
from csched.model.doubts import Caution, and_others

_FAR_SMALLER = 100  # times than a batch, which no usual amount is


def usual_batch(sizes: Iterable[object]) -> float:
    """The middle one of those that leave no doubt, or 0."""
    texts = (str(size) for size in sizes if not EITHER_MARK.fullmatch(str(size)))
    return median([float(text) for text in texts if re.fullmatch(r"\d+(\.\d+)?", text)] or [0])


def _are_grouped(cells: list[Cell], doubtful: list[Cell], batch: float) -> bool:
    """The mark in 1,200 is for thousands beside 800 and no 1200, or where a batch is 1000."""
    plain = [int(text) for cell in cells if re.fullmatch(r"\d{1,15}", text := str(cell.value))]
    marks = {cell.value[-4] for cell in doubtful}
    if len(plain) + len(doubtful) < len(cells) or len(marks) > 1:
        return False
    if 100 <= max(plain, default=0) < 1000:
        return True
    as_decimals = median(float(cell.value.replace(",", ".")) for cell in doubtful)
    return not plain and _FAR_SMALLER * as_decimals < batch


def settle_thousands(rows: list[Row], plan: TableLayout, batch: float) -> Iterator[Caution]:
    """In a workbook, such text follows no rule. In a CSV file, the separator hints at the mark."""
    columns: dict[str, list[Row]] = {}
    for row in rows:
        for key, cell in row.items():
            if isinstance(cell.value, str) and not cell.marks and plan.dimension(key) is not None:
                if not row.sheet.is_text:
                    row[key] = replace(cell, usual_mark="")
                if EITHER_MARK.fullmatch(cell.value):
                    columns.setdefault(key, []).append(row)
    amounts = {key for key in columns if (kind := plan.dimension(key)) and kind.amount == 1}
    # One column that shows what a mark is for shows it for the table.
    grouping = {
        own[0][key].value[-4]
        for key, own in columns.items()
        if key in amounts
        and _are_grouped([r[key] for r in rows if key in r], [r[key] for r in own], batch)
    }
    for key, own in columns.items():
        first, others = own[0][key], and_others(len(own))
        if (mark := first.value[-4]) == first.usual_mark:
            # csched writes no such zeros, and few people do.
            padded = next((row[key] for row in own if row[key].value.endswith("0")), None)
            if padded and key in amounts:
                cause = f'the "{mark}" in "{padded.value}" is read as a decimal mark{others}'
                yield Caution(padded.place, f"{cause}. If it marks thousands, leave it out")
        elif grouping == {row[key].value[-4] for row in own}:
            for row in own:
                row[key] = replace(row[key], value=row[key].value.replace(mark, ""))
            yield Caution(first.place, f'"{first.value}" is read as {own[0][key].value}{others}')
