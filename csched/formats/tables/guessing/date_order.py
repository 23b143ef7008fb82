"""Dates such as 3/4/2027, whose order of day and month the dates around them settle."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

from csched.formats.tables import layout
from csched.formats.tables.sheet import Row, RowsByTitle
from csched.model.dates import ClockError, as_date
from csched.model.doubts import Caution, and_others

_DATE = re.compile(
    r"(?:[a-z]{2,9}\.?,? )?(\d\d?)([./-]| ) ?(\d\d?|[a-z]{3,9})\.?\2? ?(?<!\d)(\d{4}|\d\d)"
    r"\.?,?((?:[ T].*)?)",
    re.IGNORECASE,
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_FIRST = {"dmy": "day", "mdy": "month", "ymd": "year"}
_YEARS_AROUND = range(-1, 4)  # the start, in which a year of two digits must lie
_SOON, _LONG_PAST = timedelta(days=92), timedelta(days=31)  # after the start, and before it


class _Written(NamedTuple):
    row: Row
    key: str
    text: str
    days: dict[str, date]  # by each order in which it is a date
    time: str
    has_dots: bool
    is_whole: bool  # its year has four digits


def order_in(hint: str) -> str | None:
    """That of a pattern such as "dd/mm/yyyy"."""
    letters = hint.casefold().translate({ord("t"): "d", ord("j"): "y"})
    match = re.match(r"([dmy])\1*[./-]([dmy])\2*[./-]([dmy])", letters)
    return order if match and (order := "".join(match.groups())) in _FIRST else None


def _written(row: Row, key: str, year: int | None) -> _Written | None:
    text = row[key].value
    if not (isinstance(text, str) and (match := _DATE.fullmatch(text))):
        return None
    first, mark, middle, last, time = match.groups()
    orders = list(_FIRST)
    if middle[:3].lower() in _MONTHS and len(last) == 2:
        middle, orders = str(_MONTHS.index(middle[:3].lower()) + 1), ["dmy", "ymd"]
    elif mark == " " or not middle.isdigit():
        return None
    days = {}
    for order in orders:
        y, m, d = ((first, middle, last)[order.index(letter)] for letter in "ymd")
        is_near = year is None or 2000 + int(y) - year in _YEARS_AROUND
        with contextlib.suppress(ValueError):
            if len(y) == 4 or (len(y) == 2 and is_near):
                days[order] = date(int(y) + 2000 * (len(y) == 2), int(m), int(d))
    return _Written(row, key, text, days, time, mark == ".", len(last) == 4) if days else None


def _orders(dates: list[_Written]) -> set[str]:
    return set(_FIRST).intersection(*(item.days for item in dates))


def _by_the_start(dates: list[_Written], start: date) -> str | None:
    """The order in which all lie soon after the start, if any other puts some long before it."""
    gaps = {order: [item.days[order] - start for item in dates] for order in _orders(dates)}
    left = [order for order, own in gaps.items() if min(own) >= -_LONG_PAST]
    is_soon = len(left) == 1 and all(timedelta() <= gap <= _SOON for gap in gaps[left[0]])
    return left[0] if is_soon else None


def _settled(
    column: list[_Written], beside: list[_Written], start: date | None
) -> tuple[str, str] | None:
    """The order, and the words on what shows it."""
    if (hint := order_in(column[0].row[column[0].key].measure)) in _orders(column):
        assert hint is not None
        return hint, "as the heading says"
    has_dots = column[0].has_dots
    for dates in (column,) if has_dots else (column, [d for d in beside if not d.has_dots]):
        if len(orders := _orders(dates)) == 1:
            witness = min(dates, key=lambda item: len(item.days))
            return orders.pop(), f'as in "{witness.text}"'
    if has_dots:
        return ("dmy", "as is usual with dots") if "dmy" in _orders(column) else None
    order = start and _by_the_start([item for item in beside if not item.has_dots], start)
    return (order, "since dates would otherwise lie long before the start") if order else None


def _half_converted(rows: list[Row], column: list[_Written]) -> Iterator[Caution]:
    """A spreadsheet that expects the other order turns round what it can, and leaves the rest."""
    cells = (row[column[0].key] for row in rows if column[0].key in row)
    typed = [cell for cell in cells if isinstance(cell.value, date)]
    turned = [cell for cell in typed if cell.value.day != cell.value.month]
    is_rest = all(len(item.days) == 1 for item in column)
    if turned and is_rest and all(cell.value.day <= len(_MONTHS) for cell in typed):
        cause = f'this is the date {turned[0].value:%Y-%m-%d}, but "{column[0].text}" in its column'
        doubt = "Has the spreadsheet program swapped day and month?"
        yield Caution(turned[0].place, f"{cause} is text. {doubt}{and_others(len(turned))}")


def settle_dates(rows: RowsByTitle, layouts: layout.Layouts, start: object) -> list[Caution]:
    """Rewrites them with the year first. `start` is as written. The rest stay ambiguous."""
    digits, day = re.search(r"\d{4}", str(start)), None
    year = int(digits[0]) if digits else None
    with contextlib.suppress(ClockError):
        day = moment.date() if (moment := as_date(start)) else None
    columns: dict[tuple[str, str, bool], list[_Written]] = {}
    for title, row in ((title, row) for title, table in rows.items() for row in table):
        for key in row:
            dimension = layouts[title].dimension(key)
            is_date = dimension is not None and dimension.is_date
            if title == "settings" and key == "value" and "setting" in row:
                is_date = str(row["setting"].value).lower() in ("start", "horizon")
            if is_date and (item := _written(row, key, year)):
                columns.setdefault((title, key, item.has_dots), []).append(item)
    cautions: list[Caution] = []
    for (title, key, _), column in columns.items():
        cautions += _half_converted(rows[title], column)
        source = column[0].row.sheet.source
        beside = [d for own in columns.values() if own[0].row.sheet.source == source for d in own]
        if (found := _settled(column, beside, day)) is None:
            continue
        order, sign = found
        guessed = [
            item
            for item in column
            if not item.is_whole
            or (len(set(item.days.values())) > 1 and not (item.has_dots and order == "dmy"))
        ]
        for item in guessed:
            item.row[key] = replace(item.row[key], value=f"{item.days[order]}{item.time}")
        if guessed and not order_in(guessed[0].row[key].measure):
            cause = f'"{guessed[0].text}" is read as {guessed[0].days[order]}'
            why = "" if guessed[0].text in sign else f" {sign}"
            text = f"{cause}, with the {_FIRST[order]} first{why}{and_others(len(guessed))}"
            cautions.append(Caution(guessed[0].row[key].place, text))
    return cautions
