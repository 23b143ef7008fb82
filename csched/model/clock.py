"""Times as people write them: dates, and durations such as `90 min`."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from fractions import Fraction

from csched.model.dates import ClockError, as_date, in_zone, native
from csched.model.dimensions import Dimension
from csched.model.numbers import Number, show, simplest

SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86400}
_SPELLINGS = {
    "s": "s sec secs second seconds",
    "min": "m min mins minute minutes",
    "h": "h hr hrs hour hours",
    "d": "d day days",
}
UNIT_OF = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")  # whatever the locale
_PART = re.compile(r"\s*(\d{1,15}(?:[.,]\d{1,15})?)\s*([a-z]+)\.?,?")
_CLOCK_FACE = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?")
_DAYS_AND_FACE = re.compile(r"(\d{1,6}) days?,? (\d\d?:.*)")  # as Python and pandas print a span


def day_name(day: datetime) -> str:
    return f"{_WEEKDAYS[day.weekday()]} {day.date().isoformat()}"


def clock_face(moment: datetime) -> str:
    return moment.time().isoformat("seconds" if moment.second else "minutes")


def _seconds(span: timedelta) -> Fraction:
    return Fraction(span // timedelta(microseconds=1), 10**6)


def as_seconds(value: object) -> Fraction | None:
    """The length of a span, or None if the value is not written as one."""
    if isinstance(value, timedelta):
        return _seconds(value)
    text = (value.isoformat("seconds") if isinstance(value, time) else str(value)).strip().lower()
    sign, text = (-1, text[1:]) if text.startswith("-") else (1, text)
    days = _DAYS_AND_FACE.fullmatch(text) if sign > 0 else None
    if face := _CLOCK_FACE.fullmatch(days[2] if days else text):
        hours = int(face[1]) + (24 * int(days[1]) if days else 0)
        return Fraction(sign * (3600 * hours + 60 * int(face[2]) + int(face[3] or 0)))
    parts = _PART.findall(text) if len(text) < 100 else []
    if not parts or _PART.sub("", text) or any(word not in UNIT_OF for _, word in parts):
        return None
    if any(re.fullmatch(r"[1-9]\d{0,2},\d{3}", number) for number, _ in parts):
        raise ClockError(f'"{value}" is ambiguous: the comma may mark decimals or thousands')
    return sign * sum(
        (Fraction(n.replace(",", ".")) * SECONDS[UNIT_OF[w]] for n, w in parts), Fraction(0)
    )


@dataclass(frozen=True, slots=True)
class Clock:
    """A file's unit and start, which turn dates and durations into elapsed time, and back."""

    unit: str = "h"
    start: datetime | None = None

    def _since_start(self, moment: datetime) -> Fraction:
        if self.start is None:
            raise ClockError('this is a date, so the file needs "start" to say when time 0 is')
        if moment.tzinfo is None:
            moment = in_zone(moment, self.start.tzinfo)
        elif self.start.tzinfo is None:
            raise ClockError('this date has a time zone, so "start" needs one too')
        # Within one zone Python subtracts what the clocks show, so the offsets are taken apart.
        shown = moment.replace(tzinfo=None) - self.start.replace(tzinfo=None)
        ahead, at_start = (item.utcoffset() or timedelta() for item in (moment, self.start))
        return _seconds(shown - ahead + at_start)

    def read(self, value: object, dimension: Dimension) -> Fraction | None:
        """None if no time belongs here, or the value is none."""
        value = native(value)
        if isinstance(value, int):
            return Fraction(value)
        if not dimension.takes_durations:
            return None
        seconds = None if isinstance(value, date) else as_seconds(value)
        is_face = isinstance(value, time) or _CLOCK_FACE.fullmatch(str(value).strip())
        if dimension.is_date and is_face and self.start and self.start.time() != time():
            raise ClockError(
                f'"{value}" may be a time of day or a time since the start. Add the date'
            )
        if seconds is None and dimension.is_date and (moment := as_date(value)):
            seconds = self._since_start(moment)
        return None if seconds is None else seconds / SECONDS[self.unit]

    def to_the_second(self, number: Number) -> Number:
        return simplest(Fraction(round(number * SECONDS[self.unit]), SECONDS[self.unit]))

    def date_of(self, moment: float) -> datetime | None:
        """To the second. None without a start, or beyond the calendar's range."""
        if self.start is None:
            return None
        try:
            elapsed, zone = timedelta(seconds=round(moment * SECONDS[self.unit])), self.start.tzinfo
            if zone is None:
                return self.start + elapsed
            return (self.start.astimezone(UTC) + elapsed).astimezone(zone)
        except (OverflowError, ValueError):
            return None

    def moment(self, time: Number | float) -> str:
        """For a message: a date if there is a start, and else the exact number."""
        found = self.date_of(float(time))
        return show(time) if found is None else f"{day_name(found)} {clock_face(found)}"

    def span(self, start: Number | float, end: Number | float) -> str:
        return f"from {self.moment(start)} to {self.moment(end)}"

    def length(self, time: Number | float) -> str:
        """Among dates, a bare number would not say what it counts."""
        return show(time) if self.start is None else f"{show(time)} {self.unit}"
