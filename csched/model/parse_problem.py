"""Turns plain data into a validated problem."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from datetime import date, datetime
from typing import Any

from csched.model import parse_equipment as equipment
from csched.model.clock import Clock
from csched.model.dates import ClockError, as_date, is_numpy_time
from csched.model.fields import NOTHING, Field, given
from csched.model.frozen import FrozenMap
from csched.model.numbers import Number
from csched.model.parse_equipment import named
from csched.model.parse_work import MOST_COPIES, Names, parse_activity, parse_lag
from csched.model.problem import FORMAT, Problem
from csched.model.records import CONVEX, TERMS, TIME_UNITS, Activity, Lag, Material

MOST_LAGS = 5_000_000

SHARED_KEYS = (
    *("csched", "name", "time_unit", "start", "horizon", "objective"),
    *("calendars", "resources", "units", "materials", "stores"),
)
PROBLEM_KEYS = (*SHARED_KEYS, "activities", "lags")


def check_format(entries: Mapping[str, Field]) -> None:
    """Comes first, since a later format's keys would otherwise read as misspellings."""
    version = entries.get("csched", NOTHING)
    if not version.is_null and version.whole_number() != FORMAT:
        cure = " Upgrade csched" if version.whole_number() > FORMAT else ""
        version.fail(f"this is format {version.value}, and csched reads format {FORMAT}.{cure}")


def _start(field: Field) -> datetime:
    try:
        is_date = isinstance(field.value, date) or (
            is_numpy_time(field.value) and not field.is_list
        )
        start = as_date(field.value if is_date else field.name())
    except ClockError as error:
        field.fail(str(error))
    if start is None:
        field.fail(f'expected an ISO date and time such as 2027-03-01T06:00, found "{field.value}"')
    return start


def parse_clock(entries: Mapping[str, Field]) -> Clock:
    keys = given(entries)
    unit = keys["time_unit"].choice(TIME_UNITS, "unit") if "time_unit" in keys else "h"
    return Clock(unit, _start(keys["start"]) if "start" in keys else None)


def _objective(field: Field) -> FrozenMap[Number]:
    if field.is_null:
        return FrozenMap(makespan=1)
    if not field.is_map:
        return FrozenMap({field.choice(TERMS, "term"): 1})
    terms = field.record((*TERMS, CONVEX))
    if not terms:
        field.fail("name at least one term")
    return FrozenMap({term: weight.number() for term, weight in terms.items() if term != CONVEX})


def _convex(section: Mapping[str, Field], activities: Mapping[str, Activity]) -> Any:
    objective = section["objective"]
    field = objective.entries().get(CONVEX) if objective.is_map else None
    if field is None:
        return None
    if not callable(field.value):
        field.fail("expected a Python function, which a file cannot hold")
    if section["horizon"].upper_limit() is None:
        field.fail("a function of your own needs a horizon")
    if any(activity.skip_cost is not None for activity in activities.values()):
        field.fail("a function of your own needs every start, so nothing may have a skip_cost")
    return field.value


def _by_any_name(activities: Mapping[str, Activity], fields: Mapping[str, Field]) -> dict[str, Any]:
    known = dict(activities)
    for name, activity in activities.items():
        if activity.count is None:
            continue
        if len(known) + activity.count > MOST_COPIES + len(activities):
            fields[name].fail(f"the counts add up to more than the limit of {MOST_COPIES:,}")
        for copy in activity.copies:
            if copy in known:
                fields[copy].fail(f'this is also the name of a copy of "{name}"')
            known[copy] = activity
    return known


def _lags(section: Field, known: Mapping[str, Activity]) -> tuple[Lag, ...]:
    def copies(name: str) -> int:
        count = known[name].count
        return count if count is not None and known[name].name == name else 1

    lags = []
    total = 0
    for number, item in enumerate(section.items(), start=1):
        field = item.owned_by(f"lag {number}")
        lag = parse_lag(field, known)
        total += copies(lag.source) * copies(lag.target)
        if total > MOST_LAGS:
            field.fail(f"with the counts, there are more lags than the limit of {MOST_LAGS:,}")
        lags.append(lag)
    return tuple(lags)


def parse_shared(
    keys: Mapping[str, Field], materials: Mapping[str, Material], vessels: Collection[str] = ()
) -> dict[str, Any]:
    """The fields that problems and plants have in common, but for the objective."""

    def each(key: str, kind: str) -> Any:
        return named(keys.get(key, NOTHING), kind).items()

    calendars = {name: equipment.parse_calendar(f) for name, f in each("calendars", "calendar")}
    resources = {name: equipment.parse_resource(f) for name, f in each("resources", "resource")}
    fields = equipment.unit_fields(keys.get("units", NOTHING))
    places = dict.fromkeys([*fields, *vessels])
    units = {name: equipment.parse_unit(f, places, calendars) for name, f in fields.items()}
    stores = {name: equipment.parse_store(f, materials) for name, f in each("stores", "store")}
    clock = parse_clock(keys)
    return {
        "name": keys["name"].name() if "name" in keys else None,
        "time_unit": clock.unit,
        "start": clock.start,
        "horizon": keys.get("horizon", NOTHING).upper_limit(),
        "calendars": FrozenMap(calendars),
        "resources": FrozenMap(resources),
        "units": FrozenMap(units),
        "materials": FrozenMap(materials),
        "stores": FrozenMap(stores),
    }


def parse_problem(root: Field) -> Problem:
    keys = given(root.record((*PROBLEM_KEYS, "tasks"), required=("activities",)))
    section = {key: keys.get(key, NOTHING) for key in PROBLEM_KEYS}
    stocks = named(section["materials"], "material").items()
    shared = parse_shared(keys, {name: equipment.parse_material(f) for name, f in stocks})
    names = Names(shared["calendars"], shared["resources"], shared["units"], shared["materials"])
    fields = named(section["activities"], "activity")
    activities = {name: parse_activity(name, field, names) for name, field in fields.items()}
    return Problem(
        **shared,
        objective=_objective(section["objective"]),
        activities=FrozenMap(activities),
        lags=_lags(section["lags"], _by_any_name(activities, fields)),
        convex=_convex(section, activities),
    )
