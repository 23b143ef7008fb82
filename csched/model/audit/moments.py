"""The moments of a file as they were written, and the numbers among them that look like dates."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from csched.model.clock import SECONDS, Clock
from csched.model.errors import DataError, KeyPath
from csched.model.fields import Field
from csched.model.numbers import Number

_KINDS = {"activities": "activity", "orders": "order", "units": "unit", "calendars": "calendar"}
_KINDS |= {"resources": "resource", "maintenance": "maintenance"}
_DATED = ("release", "due", "deadline")
_KEYS = {"activities": _DATED, "orders": _DATED, "units": ("ready",)}

_DAY_ZERO = datetime(1899, 12, 30)  # of spreadsheets
SMALLEST_SERIAL, _LARGEST_SERIAL = 36_526, 73_050  # the years 2000 to 2099
_COMPACT = {8: "%Y%m%d", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_BEFORE, _AFTER = timedelta(days=366), timedelta(days=3 * 366)  # the start
_UNHEARD_OF = 2 * 365 * SECONDS["d"]  # no plant is planned so far ahead


class Written(NamedTuple):
    """A moment's value as the user gave it. `key` is the format's, such as "due"."""

    path: KeyPath
    key: str
    value: Any

    @property
    def label(self) -> str:
        """As an error would begin."""
        if len(self.path) == 1:
            return self.key
        return f'{_KINDS[str(self.path[0])]} "{self.path[1]}": {self.key}'

    @property
    def number(self) -> Number | None:
        """None for a date, a duration or no limit."""
        try:
            return Field(self.value).any_number()
        except DataError:
            return None


def entries(data: Mapping[str, Any], section: str) -> Iterator[tuple[str, Mapping[str, Any]]]:
    """Those of a section's entries that are maps."""
    found = data.get(section)
    for name, entry in found.items() if isinstance(found, Mapping) else ():
        if type(entry) is dict or isinstance(entry, Mapping):
            yield str(name), entry


def listed(value: Any) -> list[Any]:
    return list(value) if Field(value).is_list else []


def moments(data: Mapping[str, Any]) -> Iterator[Written]:
    if data.get("horizon") is not None:
        yield Written(("horizon",), "horizon", data["horizon"])
    for section, keys in _KEYS.items():
        for name, entry in entries(data, section):
            yield from (Written((section, name, k), k, entry[k]) for k in keys if k in entry)
    for name, entry in entries(data, "maintenance"):
        for side, edge in enumerate(listed(entry.get("window"))):
            yield Written(("maintenance", name, "window", side), "window", edge)
    for section, key, sides in (("calendars", "breaks", 2), ("resources", "capacity", 1)):
        for name, entry in entries(data, section):
            for number, pair in enumerate(listed(entry.get(key))):
                for side, edge in enumerate(listed(pair)[:sides]):
                    yield Written((section, name, key, number, side), key, edge)


def date_in(number: Number) -> date | None:
    """The date for which a spreadsheet counts 46447, or an export writes 20270301."""
    if SMALLEST_SERIAL <= number <= _LARGEST_SERIAL:
        moment = _DAY_ZERO + timedelta(seconds=round(number * SECONDS["d"]))
        return moment.date() if isinstance(number, int) else moment
    digits = str(number)
    try:
        moment = datetime.strptime(digits, _COMPACT[len(digits)])
    except (KeyError, ValueError):
        return None
    return None if moment.year // 100 != 20 else moment.date() if len(digits) == 8 else moment


class Disguised(NamedTuple):
    """The numbers under one key that look like dates."""

    found: list[tuple[Written, date]]
    is_sure: bool  # as times they would make no sense


def _is_near(day: date, start: datetime | None) -> bool:
    return start is None or -_BEFORE.days <= day.toordinal() - start.toordinal() <= _AFTER.days


def disguised_dates(data: Mapping[str, Any], clock: Clock) -> Iterator[Disguised]:
    columns: dict[tuple[str | int, str], list[tuple[Written, Number]]] = {}
    for item in moments(data):
        if number := item.number:
            columns.setdefault((item.path[0], item.key), []).append((item, number))
    for (_, key), column in columns.items():
        found, plain = [], []
        for item, number in column:
            day = date_in(number) if number >= SMALLEST_SERIAL else None
            if day and _is_near(day, clock.start):
                found.append((item, day))
            else:
                plain.append(number)
        if not found:
            continue
        least = min(item.number or 0 for item, _ in found)
        if least * SECONDS[clock.unit] >= _UNHEARD_OF:
            # Unless the key's other numbers show that this file does count so far.
            if not any(least <= 4 * number <= 8 * least for number in plain):
                yield Disguised(found, clock.start is not None)
        elif clock.start and not plain and key in _DATED:
            days = [day.toordinal() - clock.start.toordinal() for _, day in found]
            if -31 <= min(days) <= max(days) <= _BEFORE.days:
                yield Disguised(found, False)
