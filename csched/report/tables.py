"""The report's tables, as text."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from csched.checking.placed import Placed
from csched.model.numbers import TOLERANCE, Number, show
from csched.report.chain import critical_chain
from csched.report.view import View


@dataclass(frozen=True, slots=True)
class TextTable:
    """One table of the report, with every cell worded."""

    title: str
    headings: tuple[str, ...]
    rows: Sequence[tuple[str, ...]]
    if_empty: str = ""


def number(value: Number | float) -> str:
    return show(round(float(value), 4))


def moment(view: View, time: Number | float) -> str:
    date = view.clock.date_of(float(time))
    return number(time) if date is None else f"{date:%a %Y-%m-%d %H:%M:%S}".removesuffix(":00")


def _span(view: View, item: Placed) -> tuple[str, str]:
    return moment(view, item.start), moment(view, item.end)


def _unit_loads(view: View) -> TextTable:
    """Cleanings and waits have their columns where there are any."""
    times: dict[str, dict[str, Number]] = {
        "Working": {},
        "Changeovers": {},
        "Cleanings": {},
        "Waits": {},
    }
    for name, turns in view.turns.items():
        times["Working"][name] = sum(turn.first.end - turn.first.start for turn in turns)
        times["Changeovers"][name] = sum(turn.gap for turn in turns)
        times["Waits"][name] = sum(turn.first.held for turn in turns)
    for own in view.changeovers:
        column, item = times["Cleanings" if own.is_cleaning else "Changeovers"], own.placed
        column[item.unit or ""] = column.get(item.unit or "", 0) + item.end - item.start
    for title in ("Cleanings", "Waits"):
        if not any(times[title].values()):
            del times[title]
    span, rows = max((item.leaves for item in view.placed), default=0) or 1, []
    for name in view.turns:
        spent, count = (
            [column.get(name, 0) for column in times.values()],
            len(view.sequences.get(name, ())),
        )
        rows.append((name, str(count), *map(number, spent), f"{float(sum(spent) / span):.0%}"))
    headings = (
        "Unit",
        "Activities",
        *(f"{title} ({view.problem.time_unit})" for title in times),
        "Load",
    )
    return TextTable("Load of each unit", headings, rows, "There are no units.")


def _changeovers(view: View) -> TextTable:
    rows = [
        (
            own.placed.unit or "",
            "cleaning" if own.is_cleaning else "changeover",
            own.before,
            *_span(view, own.placed),
        )
        for own in view.changeovers
    ]
    return TextTable("Changeovers and cleanings", ("Unit", "Kind", "Before", "Start", "End"), rows)


def _waits(view: View) -> TextTable:
    held = sorted(
        (item for item in view.placed if item.held > TOLERANCE), key=lambda item: item.end
    )
    rows = [
        (i.name, i.unit or "", moment(view, i.end), moment(view, i.leaves), number(i.held))
        for i in held
    ]
    headings = "Activity", "Unit", "Ends", "Leaves", f"Waits ({view.problem.time_unit})"
    return TextTable("Waits in units", headings, rows)


def _oven_loads(view: View) -> TextTable:
    rows = [
        (
            name,
            *_span(view, turn.first),
            f"{number(sum(item.mode.size for item in turn.members))} of {number(unit.load)}",
            ", ".join(item.name for item in turn.members),
        )
        for name, unit in view.problem.units.items()
        if unit.load
        for turn in view.turns[name]
    ]
    return TextTable("Shared loads", ("Unit", "Start", "End", "Size", "Activities"), rows)


def tables(view: View) -> list[TextTable]:
    unit = view.problem.time_unit
    late = sorted(
        ((item.done - item.due, item) for item in view.dues if item.due is not None),
        key=lambda pair: -pair[0],
    )
    late_rows = [
        (item.name, moment(view, item.due or 0), moment(view, item.done), number(delay))
        for delay, item in late
        if delay > TOLERANCE
    ]
    chain = [
        (item.name, item.unit or "", *_span(view, item), reason)
        for item, reason in critical_chain(view)
    ]
    return [
        TextTable(
            "Late orders", ("Order", "Due", "Done", f"Late ({unit})"), late_rows, "Nothing is late."
        ),
        _unit_loads(view),
        TextTable(
            "The chain that fixes the makespan",
            ("Activity", "Unit", "Start", "End", "Waits for"),
            chain,
            "Nothing runs.",
        ),
        *(table for table in (_changeovers(view), _waits(view), _oven_loads(view)) if table.rows),
    ]
