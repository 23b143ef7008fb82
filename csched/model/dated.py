"""The rows of a result, which give their times as dates once they know their file's clock."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from datetime import datetime
from itertools import repeat
from typing import Any, TypeVar

from csched.model.clock import Clock
from csched.model.keys import Record

D = TypeVar("D", bound="Dated")

MOMENTS = ("start", "end", "leaves", "time")
DATE = "_date"  # after a moment's name, in attributes and headings


class Dated(Record):
    """A row with times. The clock is no key, and stays unset in a file without a start."""

    __slots__ = ("_clock",)

    def _date_of(self, moment: str) -> datetime | None:
        clock: Clock | None = getattr(self, "_clock", None)
        time = getattr(self, moment)
        return None if clock is None or time is None else clock.date_of(time)

    def _with_clock(self: D, clock: Clock) -> D:
        """A row that an earlier result shares keeps that one's dates."""
        row = self if getattr(self, "_clock", clock) is clock else copy.copy(self)
        object.__setattr__(row, "_clock", clock)
        return row


_set_clock = vars(Dated)["_clock"].__set__


def date_new_rows(rows: Iterable[Dated], clock: Clock) -> None:
    """For rows that no other result has. It is quick enough for the smallest solve."""
    any(map(_set_clock, rows, repeat(clock)))


def date_of(moment: str) -> Any:
    """The property that gives a time as a date."""
    purpose = f"`{moment}` as a `datetime`, to the second. None unless the file has a start."
    return property(lambda row: row._date_of(moment), doc=purpose)
