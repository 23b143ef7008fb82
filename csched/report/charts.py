"""The page's charts, as the data that `assets/chart.js` draws."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import pairwise
from typing import Any

from csched.checking.levels import Point
from csched.model.clock import SECONDS
from csched.model.plant import Plant
from csched.model.result import Result, ScheduledActivity
from csched.report.changes import ADDED, DROPPED, MOVED, RESIZED, Changes
from csched.report.orders import ON_TIME, Standing
from csched.report.palette import (
    BLOCK_COLOURS,
    BLOCK_HEIGHTS,
    COLOURS,
    LIMIT,
    LOAD,
    STOCK,
    WORK_HEIGHT,
)
from csched.report.view import BREAK, MAINTENANCE, Bar, View
from csched.report.wording import amount

Data = dict[str, Any]

_EPOCH = datetime(1970, 1, 1)
_MOST_DAYS = 3700  # in which changes of the clocks are looked for
_UNCHANGED, _ON_TIME = "unchanged", "#2e7d32"
_CHANGE_COLOURS = {
    _UNCHANGED: "#cfd4da",
    MOVED: "#f5b271",
    RESIZED: "#c1a8dd",
    ADDED: "#8fd08a",
    DROPPED: "#ee9a9a",
}


def _clock(view: View, end: float) -> list[tuple[float, float]] | None:
    """(time, the seconds since 1970 that the clocks then show), for 0 and wherever they jump."""
    second = 1 / SECONDS[view.problem.time_unit]
    if view.clock.date_of(2 * end) is None:
        return None

    def shown(seconds: int) -> float:
        date = view.clock.date_of(seconds * second)
        assert date is not None
        return (date.replace(tzinfo=None) - _EPOCH).total_seconds()

    moments, days = [0], min(_MOST_DAYS, int(end / second) // 86_400 + 1)
    for low, high in pairwise(range(0, 86_400 * (days + 1), 86_400)):
        if view.clock.date_of(high * second) and shown(high) - shown(low) != high - low:
            while high - low > 1:
                middle = (low + high) // 2
                is_before = shown(middle) - shown(low) == middle - low
                low, high = (middle, high) if is_before else (low, middle)
            moments.append(high)
    return [(moment * second, shown(moment)) for moment in moments]


class _Chart:
    """Collects a chart's shapes. Each has a style, of which the legend shows the names."""

    def __init__(self, view: View, lanes: Sequence[str]) -> None:
        self._view, self._lanes = view, lanes
        self._styles: dict[tuple[str, str, str, float], int] = {}
        self._shapes: list[list[Any]] = []
        self.end = float(view.end)

    def add(self, bar: Bar, form: str, colour: str, height: float = WORK_HEIGHT) -> None:
        words, style = self._view.words, (bar.kind, form, colour, height)
        when = words.moment(bar.start)
        if bar.end > bar.start:
            when = f"{words.span(bar.start, bar.end)} ({words.length(bar.end - bar.start)})"
        number = self._styles.setdefault(style, len(self._styles))
        details = "\n".join((when, *bar.details))
        self._shapes.append([bar.lane, bar.start, bar.end, number, bar.label, details, bar.names])

    def block(self, bar: Bar) -> None:
        form = "shade" if bar.kind == BREAK else "block"
        self.add(bar, form, BLOCK_COLOURS[bar.kind], BLOCK_HEIGHTS[bar.kind])

    def to_dict(self) -> Data:
        view, keys = self._view, ("name", "form", "colour", "height")
        return {
            "lanes": self._lanes,
            "styles": [dict(zip(keys, style, strict=True)) for style in self._styles],
            "shapes": self._shapes,
            "end": self.end,
            "now": view.result.now,
            "unit": view.problem.time_unit,
            "seconds": SECONDS[view.problem.time_unit],
            "clock": _clock(view, self.end),
        }


def _add_dates(chart: _Chart, view: View, orders: Iterable[Standing]) -> None:
    """A plant's deliveries have a lane. A problem's due dates lie in their activities' lanes."""
    lanes = {due.name: due.lane for due in view.dues}
    for order in (order for order in orders if order.target in lanes and order.done is not None):
        colour, lane = _ON_TIME if order.state == ON_TIME else LIMIT, lanes[order.target]
        details: tuple[str, ...] = () if order.state == ON_TIME else (order.outcome(view.words),)
        if isinstance(view.problem, Plant):
            kind, form, time = f"delivered {order.state}", "diamond", order.done
            details += (f"{amount(order.amount or 0)} {order.product}",)
        else:
            kind, form, time = (
                "missed due date" if order.lateness else "due date",
                "flag",
                order.due,
            )
        if time is not None and time <= 1.1 * view.end:
            chart.end = max(chart.end, time)
            chart.add(
                Bar(lane, time, time, order.target, kind, details, (order.target,)), form, colour
            )


def _flat(points: Iterable[Point]) -> list[float]:
    return [float(f"{float(value):.12g}") for point in points for value in point]


def schedule_chart(view: View, orders: Sequence[Standing]) -> Data:
    chart, families = _Chart(view, view.lanes), dict.fromkeys(bar.kind for bar in view.bars)
    colours = {family: COLOURS[k % len(COLOURS)] for k, family in enumerate(families)}
    for bar in view.blocks:
        chart.block(bar)
    for bar in view.bars:
        chart.add(bar, "work", colours[bar.kind])
    for bar in view.receipts:
        chart.add(bar, "arrow", STOCK)
    _add_dates(chart, view, orders[::-1])  # the late ones on top
    curves = [
        {
            "name": curve.name,
            "isStock": not curve.is_load,
            "colour": LOAD if curve.is_load else STOCK,
            "points": _flat(curve.points),
            "limits": list(map(_flat, curve.limits)),
        }
        for curve in view.curves
    ]
    top = view.dues[0].lane if isinstance(view.problem, Plant) and view.dues else None
    return chart.to_dict() | {"curves": curves, "top": top}


def _sides(
    changes: Changes, earlier: Result, result: Result
) -> Iterator[tuple[int, ScheduledActivity, str, str]]:
    """Each entry of both results, with its side, its kind of change and today's name."""
    for side, own in enumerate((earlier, result)):
        changed = {e.name: c for c in changes.batches if (e := (c.before, c.after)[side])}
        for entry in own.activities:
            change = changed.get(entry.name)
            yield (
                side,
                entry,
                *((change.kinds[0], change.name) if change else (_UNCHANGED, entry.name)),
            )


def change_chart(view: View, changes: Changes, earlier: Result) -> Data:
    """Two lanes for each unit: before, and after."""
    entries = list(_sides(changes, earlier, view.result))
    units = list(dict.fromkeys([*view.problem.units, *(entry.unit for _, entry, *_ in entries)]))
    places = {unit: 2 * k for k, unit in enumerate(units)}
    names = [f"{unit or 'no unit'}, {side}" for unit in units for side in ("before", "after")]
    chart, texts = _Chart(view, names), {c.name: c.text(view.words) for c in changes.batches}
    for bar in view.blocks:
        if bar.kind in (BREAK, MAINTENANCE) and bar.lane < len(view.problem.units):
            for side in (0, 1) if bar.kind == BREAK else (1,):
                chart.block(Bar(2 * bar.lane + side, bar.start, bar.end, bar.label, bar.kind))
    for side, entry, kind, name in sorted(entries, key=lambda item: item[2] != _UNCHANGED):
        details = () if kind == _UNCHANGED else (texts[name],)
        bar = Bar(places[entry.unit] + side, entry.start, entry.end, name, kind, details, (name,))
        chart.add(bar, "work", _CHANGE_COLOURS[kind])
        chart.end = max(chart.end, entry.end)
    return chart.to_dict() | {"curves": [], "top": None}
