"""One column of a sheet, and what its values tell about the meaning of its heading."""

from __future__ import annotations

import re
from collections.abc import Collection
from datetime import date, time
from functools import cached_property
from typing import Any

from csched.formats.tables.guessing import measures
from csched.formats.tables.guessing.vocabulary import joined, words_of
from csched.formats.tables.sheet import Sheet, is_empty
from csched.model.spelling import folded

_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d)?( ?[ap]m)?", re.IGNORECASE)
_LIKE_A_DATE = re.compile(r"\d[./-]\w+[./-]\d|\d{8}|[a-z]{3}.*\d{4}", re.IGNORECASE)


class Column:
    """The cells below the `heading`, which stands in the row `top`, from the row `body` on."""

    def __init__(self, sheet: Sheet, number: int, heading: str, top: int, body: int) -> None:
        self.number, self.heading, self.place = number, heading, sheet.at(top, number)
        self.words, self.spelling = frozenset(words_of(heading)), joined(heading)
        self._sheet, self._top, self._body = sheet, top, body

    @cached_property
    def values(self) -> list[Any]:
        header, rows = self._sheet.cells[self._top], self._sheet.cells[self._body :]
        found = (row[self.number] for row in rows if self.number < len(row) and row != header)
        return [v.strip() if isinstance(v, str) else v for v in found if not is_empty(v)]

    @cached_property
    def _texts(self) -> list[str]:
        return [
            f"{value:.15g}" if isinstance(value, float) else str(value) for value in self.values
        ]

    def share_in(self, names: Collection[str]) -> float:
        """How many of its values are among these folded names."""
        found = sum(folded(text) in names for text in self._texts) if names else 0
        return found / max(1, len(self.values))

    @cached_property
    def repeats(self) -> int:
        return len(self._texts) - len(set(self._texts))

    @property
    def measures(self) -> set[str | None]:
        """The kinds of unit that its values name, with None for any other value."""
        return {measures.kind_of(text) for text in set(self._texts)}

    @property
    def holds_measures(self) -> bool:
        """Single letters may as well be machines."""
        return None not in self.measures and any(len(text) > 1 for text in self._texts)

    @property
    def holds_counts(self) -> bool:
        return all(text.isdigit() for text in self._texts)

    @property
    def holds_words(self) -> bool:
        return bool(self.values) and not re.search(r"\d", "".join(self._texts))

    @property
    def holds_dates(self) -> bool:
        return any(isinstance(v, date) or _LIKE_A_DATE.search(str(v)[:60]) for v in self.values)

    @property
    def holds_times_of_day(self) -> bool:
        are_times = (isinstance(v, time) or _TIME_OF_DAY.fullmatch(str(v)) for v in self.values)
        return bool(self.values) and all(are_times)
