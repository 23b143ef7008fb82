"""Times that are read as something other than they seem to say."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from typing import Any

from csched.model import walks
from csched.model.audit.mangled import mangled_dates
from csched.model.audit.moments import (
    SMALLEST_SERIAL,
    WrittenMoment,
    disguised_dates,
    entries,
    moments,
)
from csched.model.clock import Clock, as_seconds
from csched.model.dates import as_date, is_dotted_month_first, is_whole_day, native
from csched.model.dimensions import DATE
from csched.model.doubts import Doubt, and_others
from csched.model.fields import Field
from csched.model.plant import Plant
from csched.model.problem import Problem

_ENDS = ("due", "deadline", "horizon")
_LONG_AGO = 300  # days before the start, as a wrong year puts it
_MONTHS = re.compile(r"\d+\s*m\.?", re.IGNORECASE)


def shown(day: date) -> str:
    return f"{day:%Y-%m-%d %H:%M}" if isinstance(day, datetime) else f"{day:%Y-%m-%d}"


def date_of(item: WrittenMoment) -> datetime | None:
    """None unless the moment is written as a date."""
    value = item.value
    if type(value) in (int, float) or (isinstance(value, str) and len(value) < len("1.3.2027")):
        return None
    if Field(value).is_null or Field(value).infinity() or item.number is not None:
        return None
    value = native(value)
    is_span = isinstance(value, int) or (
        not isinstance(value, date) and as_seconds(value) is not None
    )
    return None if is_span else as_date(value)


def _of_date(item: WrittenMoment, moment: datetime, start: datetime) -> Iterator[tuple[str, str]]:
    """Each doubt's kind and its cause."""
    day = f"{moment:%Y-%m-%d}"
    is_end = item.key in _ENDS or item.path[-2:] == ("window", 1)
    if is_dotted_month_first(item.value):
        cause = f'"{item.value}" is read as {day}, but other dates with dots have the day first'
        yield "order", f"{cause}. Write them all with the year first"
    days = moment.toordinal() - start.toordinal()
    if is_end and days < -_LONG_AGO:
        yield "year", f"{day} lies {-days} days before the start. Is the year right?"
    elif is_end and days <= _LONG_AGO * 10 and is_whole_day(item.value):
        cause = f"{day} has no time of day, so it means 00:00, before any work of that day"
        yield "midnight", f'{cause}. Add the time, such as "{day} 24:00" for the whole day'


def _dates(data: Mapping[str, Any], start: datetime) -> Iterator[Doubt]:
    groups: dict[tuple[str, str], list[Doubt]] = {}
    for item in moments(data):
        if moment := date_of(item):
            for kind, cause in _of_date(item, moment, start):
                doubt = Doubt(item.path, f"{item.label}: {cause}")
                groups.setdefault((kind, item.key), []).append(doubt)
    for group in groups.values():
        yield Doubt(group[0].path, group[0].cause + and_others(len(group)))


def doubts(problem: Problem | Plant, data: Mapping[str, Any]) -> Iterator[Doubt]:
    if problem.start is not None:
        yield from _dates(data, problem.start)
        yield from mangled_dates(data, problem._clock, problem.start)
    # This spares most files the look at each value.
    if max(walks.numbers(problem, DATE), default=0) >= SMALLEST_SERIAL:
        for found, _ in disguised_dates(data, Clock(problem.time_unit, problem.start)):
            (item, day), unit = found[0], problem.time_unit
            cause = f"{item.value} is read as so many {unit}, but looks like the date {shown(day)}"
            cure = "Write it as a date" + ("" if problem.start else ', and give "start"')
            cure += f', or else as "{item.value} {unit}"{and_others(len(found))}'
            yield Doubt(item.path, f"{item.label}: {cause}. {cure}")
    for name, entry in entries(data, "materials") if isinstance(problem, Plant) else ():
        life = entry.get("shelf_life")
        if isinstance(life, str) and _MONTHS.fullmatch(life):
            cause = f'"{life}" is read as minutes, not months. Write "min", or give it in days'
            yield Doubt(
                ("materials", name, "shelf_life"), f'material "{name}": shelf_life: {cause}'
            )
