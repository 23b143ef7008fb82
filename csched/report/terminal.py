"""The terminal: a live line during the search, and a summary with a table after it."""

from __future__ import annotations

import shutil
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, TextIO

from csched.model.doubts import is_warning
from csched.model.numbers import show
from csched.model.plan import Plan
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.result import Result, relative_gap
from csched.report.orders import ON_TIME, Standing, standings, tally
from csched.report.wording import Wording, amount

_REFRESH = 0.1
_ROWS_IN_A_TERMINAL = 30
_CAUSES_IN_A_TERMINAL = 10
_EFFORT = 20_000  # in explaining, which is about half a second
_CLEAR_LINE = "\r\x1b[K"


def printable(text: str) -> str:
    """Escapes control characters, so that a name cannot steer the terminal."""
    return "".join(
        char.encode("unicode_escape").decode() if unicodedata.category(char)[0] == "C" else char
        for char in text
    )


def _number(value: float | None) -> str:
    return "-" if value is None else show(round(value, 6))


def _moment(words: Wording, time: float | None, after: float | None = None) -> str:
    return words.moment(time, after) if words.has_dates and time is not None else _number(time)


def _percent(gap: float | None) -> str:
    return "-" if gap is None else f"{gap:.1%}"


class LiveLine:
    """The line that shows a search's progress. It is written only to a terminal."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._live = stream.isatty()
        self._shown_at = 0.0

    def update(self, seconds: float, objective: float | None, bound: float | None) -> None:
        if self._live and seconds >= self._shown_at + _REFRESH:
            self._shown_at = seconds
            line = (
                f"{seconds:6.1f} s   best {_number(objective)}   bound {_number(bound)}   "
                f"gap {_percent(relative_gap(objective, bound))}   Ctrl-C stops"
            )
            self._stream.write(_CLEAR_LINE + line[: shutil.get_terminal_size().columns - 1])
            self._stream.flush()

    def clear(self) -> None:
        if self._shown_at:
            self._stream.write(_CLEAR_LINE)
            self._stream.flush()


def _table(header: list[str], rows: list[list[str]], texts: int) -> list[str]:
    """The first `texts` columns are aligned left, and the rest right."""
    widths = [max(len(row[k]) for row in (header, *rows)) for k in range(len(header))]
    return [
        "  ".join(
            cell.ljust(width) if k < texts else cell.rjust(width)
            for k, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in (header, *rows)
    ]


def _section(header: list[str], rows: list[list[str]], texts: int, shorten: bool) -> list[str]:
    shown = rows[:_ROWS_IN_A_TERMINAL] if shorten else rows
    lines = ["", *_table(header, shown, texts)] if rows else []
    return lines + ([f"and {len(rows) - len(shown)} more"] if len(shown) < len(rows) else [])


def _schedule(problem: Problem | Plant, result: Result, shorten: bool) -> list[str]:
    entries = sorted(result.activities, key=lambda entry: (entry.start, entry.end))
    shown = entries[:_ROWS_IN_A_TERMINAL] if shorten else entries
    names = {"activity": [printable(entry.name) for entry in shown]}
    if problem.units:
        names["unit"] = [printable(entry.unit or "-") for entry in shown]
    numbers = {}
    if isinstance(result, Plan):
        amounts = {batch.name: batch.amount for batch in result.activities}
        numbers["amount"] = [_number(amounts[entry.name]) for entry in shown]
    work = problem.tasks if isinstance(problem, Plant) else problem.activities
    if any(len(item.modes) > 1 for item in work.values()):
        numbers["mode"] = [str(entry.mode) for entry in shown]
    words = Wording(problem)
    unit = "" if words.has_dates else f" ({words.unit})"
    numbers[f"start{unit}"] = [_moment(words, entry.start) for entry in shown]
    numbers[f"end{unit}"] = [_moment(words, entry.end, entry.start) for entry in shown]
    if any(entry._left != entry.end for entry in entries):
        numbers[f"leaves{unit}"] = [_moment(words, entry._left, entry.start) for entry in shown]
    columns = names | numbers
    lines = _table(list(columns), list(map(list, zip(*columns.values(), strict=True))), len(names))
    if len(shown) < len(entries):
        lines.append(f"and {len(entries) - len(shown)} more: -o FILE writes them all")
    return lines


def _changeovers(problem: Problem | Plant, result: Result, shorten: bool) -> list[str]:
    from csched.report.units import changeover_kind

    words = Wording(problem)
    rows = [
        [
            changeover_kind(problem, own),
            printable(own.unit),
            printable(own.before),
            _moment(words, own.start),
            _moment(words, own.end, own.start),
        ]
        for own in sorted(result.changeovers, key=lambda own: own.start)
    ]
    return _section(["work", "unit", "before", "start", "end"], rows, 3, shorten)


def _commitments(plant: Plant, plan: Plan, states: Sequence[Standing], shorten: bool) -> list[str]:
    words, orders, by_name = Wording(plant), [], {own.name: own for own in states}
    for item in sorted(plan.deliveries, key=lambda item: item.time):
        own, late = by_name.get(item.order), ""
        if own and own.state != ON_TIME:
            late = own.outcome(words) if own.lack else words.length(own.lateness)
        dates = (_moment(words, date) for date in (item.time, own.due if own else None))
        orders.append([printable(item.order), _number(item.amount), *dates, late])
    header = ["order", "amount", "delivered", "due", "late" * any(row[-1] for row in orders)]
    stops = [
        [printable(stop.name), _moment(words, stop.start), _moment(words, stop.end, stop.start)]
        for stop in plan.maintenance
    ]
    return [
        *(line.rstrip() for line in _section(header, orders, 1, shorten)),
        *_section(["maintenance", "start", "end"], stops, 1, shorten),
    ]


def _late(
    problem: Problem | Plant, result: Result, orders: Sequence[Standing], shorten: bool
) -> list[str]:
    """The count of orders on time and late, and what held up the worst."""
    if all(order.due is None and not (order.lateness or order.lack) for order in orders):
        return []
    lines = listing("orders" if isinstance(problem, Plant) else "due dates", [tally(orders)])
    short = (f"{own.name}, by {amount(own.lack)} {own.product}" for own in orders if own.lack)
    lines += listing("short", list(short), shorten)
    if not (late := [order for order in orders if order.lateness]):
        return lines
    from csched.report.causes import cause
    from csched.report.delays import Delays
    from csched.report.view import View

    worst, words = late[:_CAUSES_IN_A_TERMINAL] if shorten else late, Wording(problem)
    delays = Delays(View(problem, result)).of_all(worst, _EFFORT)
    causes = [
        f"{name}, by {words.length(delay.lateness)}: {cause(delay, words)}"
        for name, delay in delays.items()
    ]
    if more := len(late) - len(causes):
        causes.append(f"and {more} more: --report FILE explains them")
    return lines + listing("late", causes)


def _remarks(result: Result) -> list[str]:
    return [note for note in result.notes if not is_warning(note)]


def _left_out(problem: Problem | Plant, result: Result) -> list[str]:
    """The activities or orders, but for those of the alternatives that were not chosen."""
    if isinstance(problem, Plant):
        filled = {item.order for item in getattr(result, "deliveries", ())}
        return [f"order {name}" for name in problem.orders if name not in filled]
    placed = {entry.name for entry in result.activities}
    placed.update(*chain.from_iterable(problem._alternative_copies.values()))
    copies = (name for activity in problem.activities.values() for name in activity.copies)
    return [name for name in copies if name not in placed]


def facts(
    problem: Problem | Plant, result: Result, shown: Callable[[float], str] = _number
) -> dict[str, str]:
    status = {
        "infeasible": "infeasible: no schedule keeps every rule",
        "unknown": "unknown: no schedule was found" + ("" if _remarks(result) else " in time"),
    }.get(result.status, result.status)
    facts = {"status": status}
    if result.objective is not None:
        terms = ", ".join(f"{term} {shown(value)}" for term, value in result.terms.items())
        plain_term = list(problem.objective.values()) == [1] and not problem.tie_breaks
        values = ", then ".join(map(shown, result.objectives or (result.objective,)))
        facts["objective"] = terms if plain_term else f"{values} ({terms})"
    if result.bound is not None:
        gap = "" if result.gap is None else f" (gap {_percent(result.gap)})"
        facts["bound"] = shown(result.bound) + gap
    facts["time"] = f"{result.seconds:.3f} s" + (f" ({result.method})" if result.method else "")
    if result.objective is not None and (left_out := _left_out(problem, result)):
        facts["left out"] = ", ".join(map(printable, left_out))
    return facts


def listing(label: str, lines: Sequence[str], shorten: bool = False) -> list[str]:
    shown = [printable(line) for line in (lines[:_ROWS_IN_A_TERMINAL] if shorten else lines)]
    shown += [f"and {len(lines) - len(shown)} more"] if len(shown) < len(lines) else []
    return [f"{'' if k else label:10} {line}" for k, line in enumerate(shown)]


def _from(result: Result, now: float) -> Result:
    """Without what is over, which would fill the few rows that a terminal shows."""
    parts: dict[str, Any] = {
        "activities": tuple(entry for entry in result.activities if entry._left > now),
        "changeovers": tuple(own for own in result.changeovers if own.end > now),
    }
    if isinstance(result, Plan):
        parts["deliveries"] = tuple(own for own in result.deliveries if own.time >= now)
    return replace(result, **parts)


def summary(problem: Problem | Plant, result: Result, shorten: bool) -> str:
    lines = [f"{label:10} {text}" for label, text in facts(problem, result).items()]
    orders = standings(problem, result) if result.objective is not None else []
    lines += _late(problem, result, orders, shorten)
    remarks = _remarks(result)
    if warnings := len(result.notes) - len(remarks):
        lines += listing("warnings", [f"{warnings} about the file, on standard error"])
    lines += [*listing("because", result.reasons), *listing("note", remarks, shorten)]
    if shorten and result.now and len(result.activities) > _ROWS_IN_A_TERMINAL:
        lines += listing("tables", [f"from {_moment(Wording(problem), result.now)} on"])
        result = _from(result, result.now)
    if result.activities:
        lines += ["", *_schedule(problem, result, shorten)]
    if result.changeovers:
        lines += _changeovers(problem, result, shorten)
    if isinstance(problem, Plant) and isinstance(result, Plan):
        lines += _commitments(problem, result, orders, shorten)
    return "\n".join(lines)


def case_table(cases: Sequence[Mapping[str, Any]]) -> str:
    header = ["case", "status", "objective", "bound", "gap", "seconds"]
    rows = [
        [
            *(printable(case["case"]), case["status"]),
            *(_number(case["objective"]), _number(case["bound"]), _percent(case["gap"])),
            "-" if case["seconds"] is None else f"{case['seconds']:.3f}",
        ]
        for case in cases
    ]
    return "\n".join(_table(header, rows, 2))
