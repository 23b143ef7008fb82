"""Rules on single activities and on pairs: dates, holds, durations, breaks and lags."""

from __future__ import annotations

from collections.abc import Iterator

from csched.checking._loops import (
    above,
    below,
    missed_dates,
    mistimed_lags,
    routed_lags,
    time_between,
    with_more_times,
    wrong_durations,
)
from csched.checking.breaks import BreakFinder, breaks_touching
from csched.checking.changeovers import check_changeover_times
from csched.checking.placed import Placed, Span, Violation, about, limits
from csched.model.clock import Clock
from csched.model.numbers import Number
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.records import Lag


def between_ticks(start: Number, ticks: int, clock: Clock) -> str:
    return f"starts at {clock.moment(start)}, between two ticks of {clock.length(1 / ticks)}"


def check_dates(problem: Problem | Plant, placed: list[Placed], slack: Number) -> list[Violation]:
    ticks = 0 if slack else problem._ticks_per_unit
    violations = []
    for item, rule in missed_dates(placed, problem.horizon, ticks, slack):
        at = problem._clock.moment
        release, deadline = item.activity.release, item.activity.deadline
        if rule == "release":
            limit = f"its release at {at(release)}" if release > 0 else "time 0"
            text = f"starts at {at(item.start)}, before {limit}"
        elif rule == "deadline":
            text = f"ends at {at(item.end)}, after its deadline of {at(deadline or 0)}"
        elif rule == "horizon":
            text = f"ends at {at(item.end)}, after the horizon of {at(problem.horizon or 0)}"
        else:
            text = between_ticks(item.start, ticks, problem._clock)
        violations.append(about(item.name, rule, text))
    return violations


def check_holds(problem: Problem | Plant, placed: list[Placed], slack: Number) -> list[Violation]:
    violations = []
    for item in with_more_times(placed):
        rule, hold = "hold", item.mode.hold
        at, length = problem._clock.moment, problem._clock.length
        if below(item.held, 0, slack):
            text = f"before its end at {at(item.end)}"
        elif above(item.held, hold, slack):
            text = f"{length(item.held)} after its end, but "
            text += f"its hold is {length(hold)}" if hold else "it has no hold"
        elif item.held and above(item.leaves, problem.horizon, slack):
            rule, text = "horizon", f"after the horizon of {at(problem.horizon or 0)}"
        else:
            continue
        violations.append(about(item.name, rule, f"leaves at {at(item.leaves)}, {text}"))
    return violations


# The rules on one activity by itself, which every verdict applies: to problems and to plants, and
# to the rest of a rescheduled result. Where the past breaks one, that is only a note.
_RULES_OF_EACH = (check_dates, check_holds, check_changeover_times)


def check_each(problem: Problem | Plant, placed: list[Placed], slack: Number) -> list[Violation]:
    return [fault for check in _RULES_OF_EACH for fault in check(problem, placed, slack)]


def _break_fault(item: Placed, breaks: list[Span], slack: Number, clock: Clock) -> Violation | None:
    for low, high in breaks:
        # A start just at a break is wrong at any tolerance.
        if low <= item.start < high - slack:
            text = f"starts at {clock.moment(item.start)}, in"
        elif not item.mode.interruptible and min(high, item.end) - max(low, item.start) > slack:
            text = "is not interruptible, but runs into"
        else:
            continue
        return about(item.name, "break", f"{text} the break {clock.span(low, high)}")
    return None


def check_durations(
    problem: Problem | Plant, placed: list[Placed], slack: Number
) -> list[Violation]:
    """Each activity keeps out of its breaks or pauses for them, and works for its duration."""
    violations = []
    paused: dict[str, Number] = {}
    if problem.calendars:
        finder = BreakFinder(problem)
        for item in placed:
            if own := finder.of_work(item):
                breaks = breaks_touching(own, item.start, item.end)
                if fault := _break_fault(item, breaks, slack, problem._clock):
                    violations.append(fault)
                if item.mode.interruptible:
                    spans = (min(high, item.end) - max(low, item.start) for low, high in breaks)
                    paused[item.name] = sum(spans)
    for item, worked in wrong_durations(placed, paused, slack):
        length = problem._clock.length
        allowed = limits(item.mode.least, item.mode.most, length)
        text = f"works for {length(worked)}, but its duration is {allowed}"
        violations.append(about(item.name, "duration", text))
    if violations:
        places = {item.name: place for place, item in enumerate(placed)}
        violations.sort(key=lambda fault: places[fault.activities[0]])
    return violations


def check_lags(
    problem: Problem,
    lags: list[tuple[str, str, Lag]],
    by_name: dict[str, Placed],
    slack: Number,
) -> list[Violation]:
    """`lags` join single copies, as (from, to, lag)."""
    violations = []
    for first, second, lag in mistimed_lags(lags, by_name, slack):
        time = time_between(lag, by_name[first], by_name[second])
        text = f'the {lag.type} lag from "{first}" to "{second}" is {problem._clock.length(time)}'
        text += f", but must be {limits(lag.min, lag.max, problem._clock.length)}"
        violations.append(Violation("lag", text, (first, second)))
    for first, second, lag in routed_lags(lags):
        if first in by_name and second in by_name:
            source, target = by_name[first].unit, by_name[second].unit
            for rule, text in route_faults(problem, lag, source, target):
                where = f'"{first}" on {source or "no unit"} and '
                where += f'"{second}" on {target or "no unit"}'
                violations.append(Violation(rule, f"{where} {text}", (first, second)))
            if lag.min is not None and (transfer := transfer_time(problem, lag, source, target)):
                time = time_between(lag, by_name[first], by_name[second])
                if below(time, lag.min + transfer, slack) and not below(time, lag.min, slack):
                    text = f'the {lag.type} lag from "{first}" to "{second}" is '
                    text += f"{problem._clock.length(time)}, but "
                    text += f"must be at least {problem._clock.length(lag.min + transfer)} "
                    text += "with the transfer from "
                    violations.append(
                        Violation("lag", f"{text}{source} to {target}", (first, second))
                    )
    return violations


def transfer_time(problem: Problem, lag: Lag, source: str | None, target: str | None) -> Number:
    """What this pair of units adds to a lag's `min`."""
    if lag.piped and source is not None and target is not None:
        return problem.units[source].transfer_times.get(target, 0)
    return 0


def route_faults(
    problem: Problem, lag: Lag, source: str | None, target: str | None
) -> Iterator[tuple[str, str]]:
    """The rule and the words for whatever a lag has against this pair of units."""
    if lag.same_unit is not None and lag.same_unit != (source is not None and source == target):
        yield "same_unit", f"must run on {'one unit' if lag.same_unit else 'different units'}"
    if lag.piped and source is not None:
        reach = problem.units[source].connects_to
        if reach is not None and target not in reach:
            yield "piping", "are piped, but the units do not connect"
