"""Rows that add up the rows above, and are no entries of their own."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping, Sequence

from csched.formats.tables.cell import Cell
from csched.model.clock import as_seconds
from csched.model.doubts import Caution
from csched.model.errors import InputError

Cells = Mapping[str, Cell]

_CLOSING = re.compile(r"(grand[\s_-]+)?totals?:?|sum:?", re.IGNORECASE)
_ANY_TOTAL = re.compile(
    r"(sub-?)?tota(l|ls|le|al)\b.*|.*\btotal:?|(sum|summe|gesamt|zwischensumme|somme|suma):?",
    re.IGNORECASE,
)
_FOOTER = re.compile(
    r"\W*(end of (the )?(report|list|data|file)|page \d+( (of|/) \d+)?"
    r"|\d+ (rows?|records?|lines|orders|items)\b[\w ()]{0,20}"
    r"|(printed|generated|exported|created) (on|by|at|from)\b.*)\W*",
    re.IGNORECASE,
)


def is_furniture(cells: Sequence[object], has_name: bool, width: int) -> bool:
    """Whether a row is a report's footer, or a total whose label is not in the column of names."""
    filled = [cell for cell in cells if cell is not None and cell != ""]
    if has_name and len(filled) > 1:
        return False
    texts = [cell.strip()[:100] for cell in filled if isinstance(cell, str)]
    if len(filled) == 1 and width > 2 and any(map(_FOOTER.fullmatch, texts)):
        return True
    return not has_name and any(map(_ANY_TOTAL.fullmatch, texts))


def _value(row: Cells, key: str) -> float:
    try:
        value = row[key].number() if key in row else 0
        seconds = None if row.get(key) and row[key].unit else as_seconds(value)
        return float(str(value).split()[0] if seconds is None else seconds)
    except (ValueError, InputError):
        return math.nan


class Totals:
    """A table's rows of totals. `first` is the column of names, and `texts` hold no numbers."""

    def __init__(self, rows: Sequence[Cells], first: str, texts: Collection[str | None]) -> None:
        self._rows, self._first = rows, first
        self._texts = {key for key in texts if key and key != first}
        self.cautions: list[Caution] = []

    def _is_named(self, row: Cells, names: re.Pattern[str]) -> bool:
        return self._first in row and bool(names.fullmatch(str(row[self._first].value)[:100]))

    def _say(self, row: Cells, cause: str) -> None:
        name = row[self._first]
        self.cautions.append(Caution(name.place, f'"{name.value}" {cause}'))

    def _sums(self, row: Cells, parts: Sequence[Cells]) -> list[bool]:
        """For each of the row's numbers, whether it is the sum of its column. Zeros say nothing."""
        keys = (key for key in row if key != self._first and key not in self._texts)
        pairs = ((_value(row, key), sum(_value(part, key) for part in parts)) for key in keys)
        return [math.isclose(own, above) for own, above in pairs if own or above]

    def _is_closing(self, row: Cells, parts: Sequence[Cells]) -> bool:
        sums, texts = self._sums(row, parts), self._texts & row.keys()
        if texts:
            is_usual = any(k in p and p[k].value == row[k].value for k in texts for p in parts)
            is_total = bool(sums) and all(sums) and not is_usual
        elif any(sums):
            return True
        else:
            # Its sums are out of date, but for a column of zeros, and it lacks what entries have.
            has_zeros = len(sums) < len(row) - 1
            is_total = has_zeros and any(all(key in part for part in parts) for key in self._texts)
        if is_total:
            self._say(row, "is left out, as a row of totals. If it is an entry, rename it")
        return is_total

    def entries(self) -> int:
        """How many of the rows are entries: all, or all but a closing total."""
        rows = self._rows
        count = len(rows)
        # Below a single entry its sums prove little, but it may lack what that entry has.
        is_bare = (
            count == 2 and bool(self._texts & rows[0].keys()) and not self._texts & rows[1].keys()
        )
        if (
            (count > 2 or is_bare)
            and self._is_named(rows[-1], _CLOSING)
            and self._is_closing(rows[-1], rows[:-1])
        ):
            count -= 1
        for number, row in enumerate(rows[1:count], start=1):
            if self._is_named(row, _ANY_TOTAL):
                has_text = not self._texts.isdisjoint(row)
                is_last = number == len(rows) - 1
                sums = self._sums(row, rows[:number]) if is_last and number > 1 else []
                if (sums and all(sums)) or not has_text:
                    self._say(row, "is read as an entry. If the row adds others up, delete it")
        return count
