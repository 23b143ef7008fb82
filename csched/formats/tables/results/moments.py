"""A time that stands twice in a row, as a number and as a date: the one that was edited counts."""

from __future__ import annotations

import contextlib
import re
from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from csched.formats.tables.cell import Cell
from csched.model.clock import SECONDS, Clock
from csched.model.dimensions import DATE
from csched.model.mistakes import PlacedError
from csched.model.numbers import show

_THREE_NUMBERS = re.compile(r"(\d{1,4})[./-] ?(\d\d?)[./-] ?(\d{1,4})\.?,?((?:[ T].*)?)")
_ORDERS = ("dmy", "mdy", "ymd")
_SERIAL_ZERO = datetime(1899, 12, 30)  # of the days by which spreadsheets count dates
_NOISE = 0.51  # seconds, to which dates are written


class RowTime(NamedTuple):
    """One time of one row. `saved` is its number as csched wrote it."""

    number: float | None
    date: Cell | None
    saved: float | None


def time_of(value: object, clock: Clock) -> float | None:
    """Of a date or a duration. A date is taken to the second."""
    if isinstance(value, datetime):
        value = (value + timedelta(seconds=0.5)).replace(microsecond=0)
    time = clock.read(value, DATE)
    return None if time is None else float(time)


def _readings(cell: Cell, clock: Clock) -> dict[str, float]:
    """By the order of day, month and year. A date that needs no order has the key ""."""
    value, readings = cell.value, {}
    parts = _THREE_NUMBERS.fullmatch(value) if isinstance(value, str) else None
    for order in _ORDERS if parts else ():
        assert parts is not None
        year, month, day = (parts[order.index(letter) + 1] for letter in "ymd")
        if "." in value[:3] and order == "mdy":
            continue
        with contextlib.suppress(ValueError, ArithmeticError):
            date = datetime(int(year) + (2000 if len(year) == 2 else 0), int(month), int(day))
            if len(year) > 1 and (time := time_of(f"{date:%Y-%m-%d}{parts[4]}", clock)) is not None:
                readings[order] = time
    if readings:
        return readings
    try:
        is_serial = isinstance(value, int | float) or re.fullmatch(r"\d{5}([.,]\d+)?", str(value))
        if is_serial:
            value = _SERIAL_ZERO + timedelta(days=float(str(value).replace(",", ".")))
        is_date = isinstance(value, datetime) or re.search(r"\d{4}", str(value))
        time = time_of(value, clock) if is_date else None
    except (ValueError, ArithmeticError) as error:
        cell.fail(str(error))
    if time is None:
        cell.fail(f'expected a date such as 2027-03-13 08:00, found "{str(value)[:60]}"')
    return {"": time}


def _precision(dates: Sequence[Cell]) -> float:
    """In seconds. Saving as CSV drops what a column's format does not show."""
    texts = [cell.value for cell in dates if isinstance(cell.value, str)]
    if len(texts) < len(dates) or any(re.search(r"\d:\d\d:\d|^\d{5}", text) for text in texts):
        return 0
    return 60 if any(":" in text for text in texts) else SECONDS["d"]


class TableTimes:
    """The times of one table. Its unedited dates tell in which order the edited ones are meant."""

    def __init__(self, moments: Sequence[RowTime], clock: Clock, doubt: str) -> None:
        """`doubt` says why a number and its date may differ, where no saved value decides."""
        self._clock, self._doubt = clock, doubt
        dates = [moment.date for moment in moments if moment.date]
        self._precision = _precision(dates)
        self._readings: dict[str, dict[str, float]] = {}
        for cell in dates:
            with contextlib.suppress(PlacedError):  # `decide` meets it again
                self._readings[cell.place] = _readings(cell, clock)
        self._votes = Counter(
            order
            for number, date, saved in moments
            if date and (written := number if saved is None else saved) is not None
            for order, time in self._readings.get(date.place, {}).items()
            if self._shows(time, written)
        )

    def _shows(self, date: float, number: float) -> bool:
        cut = (number - date) * SECONDS[self._clock.unit]
        rounded_up = 30 if self._precision == 60 else 0
        return -_NOISE - rounded_up < cut < max(_NOISE, self._precision - _NOISE)

    def _meant(self, date: Cell) -> float:
        readings = self._readings.get(date.place) or _readings(date, self._clock)
        most = max(self._votes[order] for order in readings)
        times = {time for order, time in readings.items() if self._votes[order] == most}
        if len(times) > 1:
            date.fail(f'"{date.value}" is ambiguous. Write the year first, as in 2027-03-13 08:00')
        return times.pop()

    def decide(self, moment: RowTime) -> float | None:
        number, date, saved = moment
        if date is None:
            return number
        time = self._meant(date)
        if number is not None and self._shows(time, number):
            return number
        if saved is not None and self._shows(time, saved):
            return saved if number is None else number
        if number is not None and number != saved:
            cause = self._doubt if saved is None else "both were edited"
            date.fail(
                f"this date is the time {show(time)}, but the number in its row is {show(number)}: "
                f"{cause}. Clear the one that is out of date"
            )
        return time
