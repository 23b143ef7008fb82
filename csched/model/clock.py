"""Times as people write them: dates, and durations such as `90 min`."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, timezone
from fractions import Fraction

from csched.model.errors import KeyPath
from csched.model.numbers import MOST_DECIMALS

SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86400}
_SPELLINGS = {
    "s": "s sec secs second seconds",
    "min": "m min mins minute minutes",
    "h": "h hr hrs hour hours",
    "d": "d day days",
}
UNIT_OF = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_PART = re.compile(r"\s*(\d{1,15}(?:[.,]\d{1,15})?)\s*([a-z]+)\.?,?")
_CLOCK_FACE = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?")
_YEAR_FIRST = re.compile(r"\d{4}\D")
_DOTTED = re.compile(r"\d{1,2}\.\s?\d{1,2}\.\s?\d{4}")
_DOTTED_TIME = re.compile(r"(?<=\d[ T])(\d{1,2})\.(\d\d)$")
_ZONE_WITH_OFFSET = re.compile(r"\s*(UTC|GMT)(?=[-+]\d)")  # dateutil would turn the sign round
_MOMENTS = frozenset(("horizon", "release", "deadline", "due", "ready", "breaks", "window", "now"))
_SPANS = frozenset(("duration", "duration_per_amount", "setup", "period", "after"))
_SPANS |= {"shelf_life", "quarantine"}


class ClockError(ValueError):
    """The text is meant as a time, but cannot be taken as one."""


class _NamedZoneError(Exception):
    pass


def _zone(name: str | None, offset: int | None) -> timezone | None:
    if offset is None and name is not None:
        raise _NamedZoneError(name)
    return None if offset is None else timezone(timedelta(seconds=offset))


def as_date(value: object) -> datetime | None:
    """Day and month must be plain from the text: dots put the day first."""
    if isinstance(value, date):
        return value if isinstance(value, datetime) else datetime.combine(value, time())
    text = _ZONE_WITH_OFFSET.sub("", _DOTTED_TIME.sub(r"\1:\2", str(value).strip()))
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        if len(text) > 60 or not re.search(r"\d", text):
            return None
    from dateutil import parser

    orders = (
        [False] if _YEAR_FIRST.match(text) else [True] if _DOTTED.match(text) else [False, True]
    )
    try:
        # With two defaults, a missing year, month or day shows as a difference.
        readings = [
            [
                parser.parse(
                    text, dayfirst=day_first, default=datetime(2000 + k, k, k), tzinfos=_zone
                )
                for k in (1, 3)
            ]
            for day_first in orders
        ]
    except _NamedZoneError as error:
        raise ClockError(
            f'the zone "{error}" is ambiguous. Write its offset, such as +01:00'
        ) from None
    except (ValueError, ArithmeticError):
        return None
    if any(first != second for first, second in readings):
        return None
    if not re.search(r"\d{4}", text):
        raise ClockError(f'"{text}" does not say which number is the year. Write it in full')
    first, second = readings[0][0], readings[-1][0]
    if first != second:
        cure = f"Write {first:%Y-%m-%d} or {second:%Y-%m-%d}"
        raise ClockError(
            f'"{text}" is ambiguous: either the month or the day may come first. {cure}'
        )
    return first


def _seconds(span: timedelta) -> Fraction:
    return Fraction(span // timedelta(microseconds=1), 10**6)


def _as_seconds(value: object) -> Fraction | None:
    if isinstance(value, timedelta):
        return _seconds(value)
    text = (value.isoformat("seconds") if isinstance(value, time) else str(value)).strip().lower()
    sign, text = (-1, text[1:]) if text.startswith("-") else (1, text)
    if face := _CLOCK_FACE.fullmatch(text):
        return Fraction(sign * (3600 * int(face[1]) + 60 * int(face[2]) + int(face[3] or 0)))
    parts = _PART.findall(text) if len(text) < 100 else []
    if not parts or _PART.sub("", text) or any(word not in UNIT_OF for _, word in parts):
        return None
    if any(re.fullmatch(r"[1-9]\d{0,2},\d{3}", number) for number, _ in parts):
        raise ClockError(f'"{value}" is ambiguous: the comma may mark decimals or thousands')
    return sign * sum(
        (Fraction(n.replace(",", ".")) * SECONDS[UNIT_OF[w]] for n, w in parts), Fraction(0)
    )


def time_kind(path: KeyPath) -> str | None:
    """Whether the format has a "moment" or a "span" at this place."""
    if path[:1] == ("units",) and path[2:3] == ("changeovers",):
        return "span"
    if path[:1] == ("lags",) and path[-1] in ("min", "max"):
        return "span"
    if path[:1] == ("resources",) and len(path) > 3 and path[-1] == 0:
        return "moment"
    keys = [key for key in path if isinstance(key, str)]
    if len(keys) > 3 and keys[-2] in ("uses", "consumes", "produces", "drains", "fills", "inputs"):
        return None
    return (
        "moment"
        if keys and keys[-1] in _MOMENTS
        else "span"
        if keys and keys[-1] in _SPANS
        else None
    )


@dataclass(frozen=True, slots=True)
class Clock:
    unit: str = "h"
    start: datetime | None = None
    rounds: bool = False  # down, a time that is no exact decimal

    def _since_start(self, moment: datetime) -> Fraction:
        if self.start is None:
            raise ClockError('this is a date, so the file needs "start" to say when time 0 is')
        if moment.tzinfo is None:
            moment = moment.replace(tzinfo=self.start.tzinfo)
        elif self.start.tzinfo is None:
            raise ClockError('this date has a time zone, so "start" needs one too')
        return _seconds(moment - self.start)

    def read(self, value: object, path: KeyPath) -> Fraction | None:
        """None if no time belongs here, or the value is none."""
        kind = time_kind(path)
        seconds = None if kind is None or isinstance(value, date) else _as_seconds(value)
        is_face = isinstance(value, time) or _CLOCK_FACE.fullmatch(str(value).strip())
        if kind == "moment" and is_face and self.start and self.start.time() != time():
            raise ClockError(
                f'"{value}" may be a time of day or a time since the start. Add the date'
            )
        if seconds is None and kind == "moment" and (moment := as_date(value)):
            seconds = self._since_start(moment)
        if seconds is None:
            return None
        number = seconds / SECONDS[self.unit]
        if self.rounds:
            return Fraction(number * 10**MOST_DECIMALS // 1, 10**MOST_DECIMALS)
        if 10**MOST_DECIMALS % number.denominator:
            finer = "min" if seconds % 60 == 0 else "s"
            raise ClockError(
                f'"{value}" is no exact decimal in {self.unit}. Use time_unit: {finer}'
            )
        return number

    def date_of(self, moment: float) -> datetime | None:
        """To the second. None without a start, or beyond the calendar's range."""
        try:
            return self.start and self.start + timedelta(seconds=round(moment * SECONDS[self.unit]))
        except OverflowError:
            return None
