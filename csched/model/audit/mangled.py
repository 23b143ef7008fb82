"""Numbers that are read as times, but look like what is left of a date, as 2027.09 does."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import datetime
from functools import cache
from typing import Any

from csched.model.audit.moments import UNHEARD_OF, WrittenMoment, date_in, moments
from csched.model.clock import SECONDS, Clock
from csched.model.dimensions import DATE
from csched.model.doubts import Caution, Doubt, and_others, announce
from csched.model.fields import Field
from csched.model.numbers import Number

_MONTH, _DAY = r"(0?[1-9]|1[0-2])", r"(0?[1-9]|[12]\d|3[01])"
_YEARS_AROUND = range(-1, 4)
_PLAIN = re.compile(r"\d+(\.\d+)?")
_DATE = re.compile(r"\d{4}-\d\d-|\d[./-]\w+[./-]\d")


def _looks_mangled(text: str, start: datetime, unit: str, is_among_dates: bool) -> bool:
    """A year with a point is enough. Other forms must be absurd as times, or stand among dates."""
    is_odd = is_among_dates or float(text) * SECONDS[unit] >= UNHEARD_OF
    return bool(_forms(start.year, is_odd, is_among_dates).fullmatch(text))


@cache
def _forms(first_year: int, is_odd: bool, is_among_dates: bool) -> re.Pattern[str]:
    years = [str(first_year + step) for step in _YEARS_AROUND]
    year, short = f"({'|'.join(years)})", f"({'|'.join(own[2:] for own in years)})"
    forms = [rf"{year}\.{_MONTH}\d{{0,2}}", rf"{_DAY}\.{_MONTH}?{year}"]
    if is_odd:
        forms += rf"{year}(\d{{2,4}}|\d{{6}})?", rf"{_DAY}{_DAY}?{year}"
        forms += rf"{short}[01]\d[0-3]\d", rf"{_DAY}[0-3]\d{short}"
    if is_among_dates:
        forms += rf"{_DAY}\.{_MONTH}", rf"{_MONTH}\.{_DAY}"
    return re.compile("|".join(forms))


def _cause(text: str, clock: Clock) -> str:
    cause = f"{text} is read as so many {clock.unit}, which is {clock.moment(float(text))}"
    return f'{cause}, but looks like a date. Write the date in full, or else "{text} {clock.unit}"'


def _is_like(text: str, other: str) -> bool:
    """Whether another number shows that times of this size and fineness are meant."""
    return ("." in other or "." not in text) and 0.5 <= float(other) / float(text) <= 2


def mangled_dates(data: Mapping[str, Any], clock: Clock, start: datetime) -> Iterator[Doubt]:
    """But for whole dates as numbers, which `disguised_dates` finds."""
    numbers: dict[tuple[str | int, str], list[tuple[str, WrittenMoment]]] = defaultdict(list)
    dates: dict[tuple[str | int, str], int] = defaultdict(int)
    for item in moments(data):
        column, text = (item.path[0], item.key), str(item.value).strip()
        if _PLAIN.fullmatch(text):
            numbers[column].append((text.removesuffix(".0"), item))
        elif _DATE.search(text):
            dates[column] += 1
    for column, own in numbers.items():
        is_among_dates = dates[column] >= len(own)
        texts = {text for text, _ in own}
        odd = {text for text in texts if _looks_mangled(text, start, clock.unit, is_among_dates)}
        usual = texts - odd
        odd = {text for text in odd if not any(_is_like(text, other) for other in usual)}
        if found := [(t, item) for t, item in own if t in odd and not date_in(item.number or 0)]:
            text, item = found[0]
            yield Doubt(item.path, f"{item.label}: {_cause(text, clock)}{and_others(len(found))}")


def read_now(value: object, clock: Clock) -> Number:
    """The moment of a replanning, with a warning if it may be a mangled date."""
    now = Field(value, ("now",), clock=clock).number(DATE, any_decimals=True)
    is_plain = _PLAIN.fullmatch(text := str(value).strip())
    if is_plain and clock.start and _looks_mangled(text, clock.start, clock.unit, False):
        announce([Caution("", f"now: {_cause(text, clock)}")])
    return now
