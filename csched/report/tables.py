"""The report's tables, as text."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from csched.checking.placed import Placed
from csched.model.clock import SECONDS
from csched.model.numbers import TOLERANCE, Number
from csched.model.plant import Plant
from csched.report.chain import critical_chain
from csched.report.changes import Changes
from csched.report.delays import Delay
from csched.report.loads import CHANGEOVERS, CLEANINGS, WAITS, WORKING, Load
from csched.report.orders import ON_TIME, Standing
from csched.report.view import View
from csched.report.wording import Wording, amount, number


class Cell(str):
    """A cell that sorts by a number, and not by its text."""

    key: float

    def __new__(cls, text: str, key: Number | float) -> Self:
        cell = super().__new__(cls, text)
        cell.key = float(key)
        return cell


@dataclass(frozen=True, slots=True)
class TextTable:
    """One table of the report, with every cell worded."""

    title: str
    headings: tuple[str, ...]
    rows: Sequence[tuple[str, ...]]

    def to_dict(self) -> dict[str, Any]:
        """For the page's script. A column that is empty throughout is left out."""
        used = [k for k in range(len(self.headings)) if any(row[k] for row in self.rows)]
        cells = ((row[k] for k in used) for row in self.rows)
        rows = [[[c, c.key] if isinstance(c, Cell) else c for c in row] for row in cells]
        return {"title": self.title, "headings": [self.headings[k] for k in used], "rows": rows}


def _moment(words: Wording, time: Number | float | None) -> str:
    return "" if time is None else Cell(words.moment(time), time)


def _length(words: Wording, time: Number | float) -> str:
    return Cell(words.length(time), time) if time else ""


def _span(words: Wording, item: Placed) -> tuple[str, str]:
    return _moment(words, item.start), _moment(words, item.end)


def order_table(view: View, orders: Sequence[Standing], delays: Mapping[str, Delay]) -> TextTable:
    words, is_plant = view.words, isinstance(view.problem, Plant)
    is_dated = any(order.due is not None for order in orders)

    def row(order: Standing) -> tuple[str, ...]:
        date, delay = order.deadline if order.due is None else order.due, delays.get(order.name)
        due = _moment(words, date)
        return (
            order.name,
            order.product if order.product != order.name else "",
            "" if order.amount is None else Cell(amount(order.amount), order.amount),
            Cell(f"{due} (deadline)", date) if is_dated and order.due is None and date else due,
            _moment(words, order.done),
            Cell(order.outcome(words), order.lateness or -(order.state != ON_TIME)),
            delay.culprit.label if delay else "",
        )

    names = ("Order", "Material") if is_plant else ("Activity", "Family")
    dates = "Due" if is_dated else "Deadline", "Delivered" if is_plant else "Ends"
    headings = *names, "Amount", *dates, "State", "Held up by"
    return TextTable("Orders" if is_plant else "Due dates", headings, list(map(row, orders)))


def _load_tables(view: View, loads: Sequence[Load]) -> Iterator[TextTable]:
    """Cleanings and waits have their columns where there are any."""
    unit = "h" if view.words.has_dates else view.problem.time_unit
    scale = SECONDS[view.problem.time_unit] / SECONDS[unit]
    units = [load for load in loads if load.is_unit]
    rare = (title for title in (CLEANINGS, WAITS) if any(load.spent[title] for load in units))

    def spent(time: float) -> str:
        return amount(round(time * scale, 2) if view.words.has_dates else time)

    def table(kind: str, own: list[Load], titles: list[str]) -> TextTable:
        rows = [
            (
                load.name,
                Cell(f"{load.share:.0%}", load.share),
                Cell(str(load.activities), load.activities),
                *(Cell(spent(t), t) for t in (load.open, *map(load.spent.__getitem__, titles))),
            )
            for load in own
        ]
        headings = kind, "Load", "Activities", *(f"{t} ({unit})" for t in ("Open", *titles))
        return TextTable(f"Load of each {kind.lower()}, in its open hours", headings, rows)

    yield table("Unit", units, [WORKING, CHANGEOVERS, *rare])
    yield table("Resource", [load for load in loads if not load.is_unit], [])


def _chain(view: View) -> TextTable:
    rows = [
        (item.name, item.unit or "", *_span(view.words, item), reason)
        for item, reason in critical_chain(view)
    ]
    headings = "Activity", "Unit", "Start", "End", "Waits for"
    return TextTable("The chain that fixes the makespan", headings, rows)


def _changeovers(view: View) -> TextTable:
    rows = [
        (
            own.placed.unit or "",
            "cleaning" if own.is_cleaning else "changeover",
            own.before,
            *_span(view.words, own.placed),
        )
        for own in view.changeovers
    ]
    return TextTable("Changeovers and cleanings", ("Unit", "Kind", "Before", "Start", "End"), rows)


def _waits(view: View) -> TextTable:
    words, held = view.words, (item for item in view.placed if item.held > TOLERANCE)
    rows = [
        (
            i.name,
            i.unit or "",
            *(_moment(words, t) for t in (i.end, i.leaves)),
            _length(words, i.held),
        )
        for i in sorted(held, key=lambda item: item.end)
    ]
    return TextTable("Waits in units", ("Activity", "Unit", "Ends", "Leaves", "Waits"), rows)


def _oven_loads(view: View) -> TextTable:
    rows = [
        (
            name,
            *_span(view.words, turn.first),
            f"{number(sum(item.mode.size for item in turn.members))} of {number(unit.load)}",
            ", ".join(item.name for item in turn.members),
        )
        for name, unit in view.problem.units.items()
        if unit.load
        for turn in view.turns[name]
    ]
    return TextTable("Shared loads", ("Unit", "Start", "End", "Size", "Activities"), rows)


def tables(view: View, loads: Sequence[Load]) -> list[TextTable]:
    """Those on the equipment that have any rows."""
    found = *_load_tables(view, loads), _chain(view), _changeovers(view), _waits(view)
    return [table for table in (*found, _oven_loads(view)) if table.rows]


def change_tables(changes: Changes, words: Wording) -> tuple[TextTable, TextTable]:
    is_plant = isinstance(changes.problem, Plant)
    orders = [
        (c.name, c.kind, *(_moment(words, time) for time in (c.due, c.before, c.after)))
        for c in changes.orders
    ]
    batches = [
        (c.name, ", ".join(c.kinds), entry.unit or "", c.text(words))
        for c in changes.batches
        if (entry := c.after or c.before)
    ]
    order, batch = ("Order", "Batch") if is_plant else ("Activity", "Activity")
    titles = ("Orders", "Batches") if is_plant else ("Due dates", "Activities")
    return (
        TextTable(titles[0], (order, "Change", "Due", "Before", "After"), orders),
        TextTable(titles[1], (batch, "Change", "Unit", "What differs"), batches),
    )
