"""The moments of a file as they were written, and the numbers among them that look like dates."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from datetime import date, datetime, timedelta
from functools import cache
from itertools import cycle
from typing import Any, NamedTuple

from csched.model.clock import SECONDS, Clock
from csched.model.dimensions import DATE
from csched.model.errors import DataError, KeyPath
from csched.model.fields import Field
from csched.model.keys import Declaration, Section, reordered
from csched.model.numbers import Number
from csched.model.parse import FILE_KEYS
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.values import MapOf, Quantity, Value

KINDS = {name: key.value.kind for name, key in FILE_KEYS.items() if isinstance(key.value, Section)}
_DATED = ("release", "due", "deadline")
_WORK_FIRST = "activities orders units maintenance calendars resources due deadline"

_DAY_ZERO = datetime(1899, 12, 30)  # of spreadsheets
SMALLEST_SERIAL, _LARGEST_SERIAL = 36_526, 73_050  # the years 2000 to 2099
_COMPACT = {8: "%Y%m%d", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_BEFORE, _AFTER = timedelta(days=366), timedelta(days=3 * 366)  # the start
UNHEARD_OF = 2 * 365 * SECONDS["d"]  # no plant is planned so far ahead


class WrittenMoment(NamedTuple):
    """A moment's value as the user gave it. `key` is the format's, such as "due"."""

    path: KeyPath
    key: str
    value: Any

    @property
    def label(self) -> str:
        """As an error would begin."""
        if len(self.path) == 1:
            return self.key
        return f'{KINDS[str(self.path[0])]} "{self.path[1]}": {self.key}'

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


@cache
def _dated_keys(declared: Declaration) -> list[tuple[str, Value]]:
    keys = reordered(declared.accepted, _WORK_FIRST).items()
    return [(name, key.value) for name, key in keys if DATE in key.value.dimensions]


def _moments(value: Value, written: Any, path: KeyPath, key: str) -> Iterator[WrittenMoment]:
    """The data need not be valid."""
    if isinstance(value, Quantity):
        yield WrittenMoment(path, key, written)
    elif isinstance(value, Declaration):
        for name, part in _dated_keys(value) if isinstance(written, (dict, Mapping)) else ():
            if name in written:
                yield from _moments(part, written[name], (*path, name), name)
    elif isinstance(value, MapOf):
        for name, item in written.items() if isinstance(written, Mapping) else ():
            yield from _moments(value.item, item, (*path, str(name)), key)
    else:
        for place, (item, part) in enumerate(zip(listed(written), cycle(value.parts))):
            if DATE in part.dimensions:
                yield from _moments(part, item, (*path, place), key)


def moments(data: Mapping[str, Any]) -> Iterator[WrittenMoment]:
    return _moments((Plant if "tasks" in data else Problem).declared, data, (), "")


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

    found: list[tuple[WrittenMoment, date]]
    is_sure: bool  # as times they would make no sense


def _is_near(day: date, start: datetime | None) -> bool:
    return start is None or -_BEFORE.days <= day.toordinal() - start.toordinal() <= _AFTER.days


def disguised_dates(data: Mapping[str, Any], clock: Clock) -> Iterator[Disguised]:
    columns: dict[tuple[str | int, str], list[tuple[WrittenMoment, Number]]] = {}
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
        if least * SECONDS[clock.unit] >= UNHEARD_OF:
            # Unless the key's other numbers show that this file does count so far.
            if not any(least <= 4 * number <= 8 * least for number in plain):
                yield Disguised(found, clock.start is not None)
        elif clock.start and not plain and key in _DATED:
            days = [day.toordinal() - clock.start.toordinal() for _, day in found]
            if -31 <= min(days) <= max(days) <= _BEFORE.days:
                yield Disguised(found, False)
