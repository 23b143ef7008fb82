"""Numbers such as 1,200 or 4.000, in a table where no other shows the decimal mark."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from csched.formats.tables.cell import EITHER_MARK, Cell
from csched.formats.tables.layout import TableLayout
from csched.formats.tables.sheet import Row
from csched.model.doubts import Caution, and_others


def _are_grouped(cells: list[Cell], doubtful: list[Cell]) -> bool:
    """Beside 800 and no 1200, the mark in 1,200 is for thousands."""
    plain = [int(text) for cell in cells if re.fullmatch(r"\d{1,15}", text := str(cell.value))]
    marks = {cell.value[-4] for cell in doubtful}
    is_whole = len(plain) + len(doubtful) == len(cells)
    return is_whole and len(marks) == 1 and 100 <= max(plain, default=0) < 1000


def settle_thousands(rows: list[Row], plan: TableLayout) -> Iterator[Caution]:
    """In a workbook, such text follows no rule. In a CSV file, the separator hints at the mark."""
    columns: dict[str, list[Row]] = {}
    for row in rows:
        for key, cell in row.items():
            if isinstance(cell.value, str) and not cell.marks and plan.dimension(key) is not None:
                if not row.sheet.is_text:
                    row[key] = replace(cell, usual_mark="")
                if EITHER_MARK.fullmatch(cell.value):
                    columns.setdefault(key, []).append(row)
    for key, own in columns.items():
        first, dimension, others = own[0][key], plan.dimension(key), and_others(len(own))
        mark, cells = first.value[-4], [row[key] for row in rows if key in row]
        is_amount = dimension is not None and dimension.amount == 1
        if mark == first.usual_mark:
            # csched writes no such zeros, and few people do.
            padded = next((row[key] for row in own if row[key].value.endswith("0")), None)
            if padded and is_amount:
                cause = f'the "{mark}" in "{padded.value}" is read as a decimal mark{others}'
                yield Caution(padded.place, f"{cause}. If it marks thousands, leave it out")
        elif is_amount and _are_grouped(cells, [r[key] for r in own]):
            for row in own:
                row[key] = replace(row[key], value=row[key].value.replace(mark, ""))
            yield Caution(first.place, f'"{first.value}" is read as {own[0][key].value}{others}')
