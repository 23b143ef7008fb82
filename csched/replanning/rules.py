"""A problem as a list of the user's rules, each of which can be lifted."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple, TypeVar

from csched.model.frozen import FrozenMap
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.records import Activity, Calendar, Lag, Mode, Resource, Unit

Either = TypeVar("Either", Problem, Plant)


class Rule(NamedTuple):
    kind: str
    name: str | int = ""  # of what it belongs to; for a lag, its place in the list
    members: frozenset[str] | None = None  # the activities that it binds, if not all


Kept = Mapping[tuple[str, str | int], Rule]


def shared_rules(problem: Problem | Plant) -> Iterator[Rule]:
    if problem.horizon is not None:
        yield Rule("horizon")
    yield from (Rule("calendar", name) for name in problem.calendars)
    yield from (Rule("resource", name) for name, r in problem.resources.items() if r.capacity)
    yield from (Rule("store", name) for name, s in problem.stores.items() if s.max is not None)
    yield from (Rule("max", name) for name, m in problem.materials.items() if m.max is not None)
    for name, unit in problem.units.items():
        yield from (
            Rule(key, name) for key in ("changeovers", "setup", "ready") if getattr(unit, key)
        )


def problem_rules(problem: Problem) -> Iterator[Rule]:
    yield from shared_rules(problem)
    yield from (Rule("unit", name) for name in problem.units)
    for name, material in problem.materials.items():
        if material.min is not None and material.initial is not None:
            yield Rule("min", name)
    for name, activity in problem.activities.items():
        if activity.release > 0:
            yield Rule("release", name)
        if activity.deadline is not None:
            yield Rule("deadline", name)
        if any(mode.setup for mode in activity.modes):
            yield Rule("own setup", name)
    for number, lag in enumerate(problem.lags):
        written = {"lag min": lag.min, "lag max": lag.max, "same_unit": lag.same_unit}
        yield from (Rule(kind, number) for kind, value in written.items() if value is not None)
        if lag.piped:
            yield Rule("piped", number)


def _unit(name: str, unit: Unit, kept: Kept) -> Unit:
    return replace(
        unit,
        changeovers=unit.changeovers if ("changeovers", name) in kept else FrozenMap(),
        setup=unit.setup if ("setup", name) in kept else 0,
        ready=unit.ready if ("ready", name) in kept else 0,
    )


def with_shared_rules(problem: Either, kept: Kept) -> Either:
    calendars, resources = problem.calendars.items(), problem.resources.items()
    stores, materials = problem.stores.items(), problem.materials.items()
    return replace(
        problem,
        horizon=problem.horizon if ("horizon", "") in kept else None,
        calendars=FrozenMap(
            {n: c if ("calendar", n) in kept else Calendar((), None) for n, c in calendars}
        ),
        resources=FrozenMap(
            {n: r if ("resource", n) in kept else Resource((), None) for n, r in resources}
        ),
        stores=FrozenMap({name: store for name, store in stores if ("store", name) in kept}),
        materials=FrozenMap(
            {n: m if ("max", n) in kept else replace(m, max=None) for n, m in materials}
        ),
        units=FrozenMap({name: _unit(name, unit, kept) for name, unit in problem.units.items()}),
    )


def _binds(kept: Kept, kind: str, name: str, activity: str) -> bool:
    rule = kept.get((kind, name))
    return rule is not None and (rule.members is None or activity in rule.members)


def _modes(problem: Problem, activity: Activity, kept: Kept) -> Iterator[Mode]:
    """On a unit that does not bind it, an activity keeps nothing of the unit but its breaks."""
    name = activity.name

    def binding(calendar: str | None) -> str | None:
        return calendar if calendar and _binds(kept, "calendar", calendar, name) else None

    for mode in activity.modes:
        uses = {r: use for r, use in mode.uses.items() if _binds(kept, "resource", r, name)}
        setup = mode.setup and (mode.setup if ("own setup", name) in kept else 0)
        mode = replace(mode, uses=FrozenMap(uses), setup=setup, calendar=binding(mode.calendar))
        bound = tuple(unit for unit in mode.units if _binds(kept, "unit", unit, name))
        if bound or not mode.units:
            yield replace(mode, units=bound)
        free = (problem.units[unit].calendar for unit in mode.units if unit not in bound)
        for calendar in dict.fromkeys(mode.calendar or binding(calendar) for calendar in free):
            yield replace(mode, units=(), setup=None, calendar=calendar)


def _lag(number: int, lag: Lag, kept: Kept, unbound: Collection[str]) -> Lag:
    has_units = not any(
        end.rpartition("#")[0] in unbound or end in unbound for end in (lag.source, lag.target)
    )
    return replace(
        lag,
        min=lag.min if ("lag min", number) in kept else None,
        max=lag.max if ("lag max", number) in kept else None,
        piped=has_units and ("piped", number) in kept,
        same_unit=lag.same_unit if has_units and ("same_unit", number) in kept else None,
    )


def with_problem_rules(problem: Problem, rules: Collection[Rule]) -> Problem:
    """The problem with these rules alone."""
    kept = {(rule.kind, rule.name): rule for rule in rules}
    if problem.convex is not None:
        problem = replace(problem, objective=FrozenMap(squared_lateness=1), convex=None)
    activities = {
        name: replace(
            activity,
            release=activity.release if ("release", name) in kept else 0,
            deadline=activity.deadline if ("deadline", name) in kept else None,
            modes=tuple(_modes(problem, activity, kept)),
        )
        for name, activity in problem.activities.items()
    }
    unbound = {
        name
        for name, activity in problem.activities.items()
        if not all(_binds(kept, "unit", u, name) for mode in activity.modes for u in mode.units)
    }
    lags = (_lag(number, lag, kept, unbound) for number, lag in enumerate(problem.lags))
    lifted = with_shared_rules(problem, kept)
    materials = lifted.materials.items()
    # Any schedule will do, so the objective matters only where it makes time real.
    is_real = problem.objective.get("squared_lateness")
    return replace(
        lifted,
        objective=problem.objective if is_real else FrozenMap(makespan=1),
        materials=FrozenMap(
            {n: m if ("min", n) in kept else replace(m, min=None) for n, m in materials}
        ),
        activities=FrozenMap(activities),
        lags=tuple(g for g in lags if g.piped or (g.min, g.max, g.same_unit) != (None, None, None)),
    )


def members(problem: Problem, rule: Rule) -> list[str]:
    """The activities that the rule of a unit, a resource or a calendar binds."""

    def names(mode: Mode) -> Collection[str | None]:
        if rule.kind == "calendar":
            return [mode.calendar, *(problem.units[unit].calendar for unit in mode.units)]
        return mode.units if rule.kind == "unit" else mode.uses

    return [
        name
        for name, activity in problem.activities.items()
        if rule.members is None or name in rule.members
        if any(rule.name in names(mode) for mode in activity.modes)
    ]
