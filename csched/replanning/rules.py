"""A problem or a plant as a list of the user's rules, each of which can be lifted.

A problem's rules are the origins of its core's constraints. A key is lifted by giving it its
declared default, so a new rule of problems or of units needs nothing here.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from csched.ir.records import Origin
from csched.lowering.lower import as_stated
from csched.model.calendars import Calendar, CalendarNames, names_in
from csched.model.frozen import FrozenMap
from csched.model.objectives import MAKESPAN
from csched.model.plant import Plant
from csched.model.plant_records import Receipt
from csched.model.problem import Problem
from csched.model.records import Activity, Mode, Resource, Unit
from csched.model.values import LowerLimit

# A plant has no core until it has batches. Its recipes, units and opening stocks count as given.
_NO_LIMITS_OF_A_UNIT = ("last_family", "calendar", "connects_to")
_PLANT_KEYS: dict[str, Sequence[str]] = {
    "stores": ("max",),
    "units": [key for key in Unit.declared.keys if key not in _NO_LIMITS_OF_A_UNIT],
    "orders": ("release", "deadline"),
    "materials": ("max", "mixing", "splitting", "shelf_life", "quarantine"),
    "vessels": ("capacity",),
}
# These keys add freedom, or may, so their defaults lift nothing.
_NO_LIMITS = ("hold", "load", "size")
_OF_THE_FILE = {"horizon": None, "swaps": True}
_LATER: dict[str | int, int] = {"units": 1, "activities": 2, "lags": 3}
_UNLIMITED = {"calendars": Calendar(), "resources": Resource(())}


class Rule(NamedTuple):
    """One limit in the user's file."""

    origin: Origin
    members: frozenset[str] | None = None  # the activities that it binds, if not all


Kept = Mapping[Origin, Rule]


def _is_stored(plant: Plant, name: str) -> bool:
    """Whether a surplus of a material can be in the way."""
    has_max = plant.materials[name].max is not None
    stores = plant.stores.values()
    return has_max or name in plant._vessels_of or any(name in store.holds for store in stores)


def _can_wait(plant: Plant, name: str) -> bool:
    """Whether a material is never the worse for arriving sooner."""
    return plant.materials[name].shelf_life is None and not _is_stored(plant, name)


def _origins_in_plant(plant: Plant) -> Iterator[Origin]:
    if plant.horizon is not None:
        yield ("horizon",)
    if not plant.swaps:
        yield ("swaps",)
    yield from (("calendars", name) for name in plant.calendars)
    yield from (("resources", name) for name, own in plant.resources.items() if own.capacity)
    yield from (("maintenance", name) for name in plant.maintenance)
    for section, keys in _PLANT_KEYS.items():
        for name, record in getattr(plant, section).items():
            yield from ((section, name, k) for k in keys if record.declared.keys[k].is_set(record))
    for name, receipt in plant.receipts.items():
        if receipt.time and _can_wait(plant, receipt.material):
            yield ("receipts", name, "time")
    yield from (("orders", name) for name in plant.orders)


def _origins_in_core(problem: Problem) -> Iterator[Origin]:
    """What is lifted first is blamed last, so dates and lags come after the equipment."""
    fields = (as_stated(problem, is_traced=True).origins or {}).values()
    origins = [origin for rows in fields for row in rows for origin in row]
    origins = [origin for origin in origins if len(origin) < 3 or origin[2] not in _NO_LIMITS]
    yield from sorted(origins, key=lambda origin: _LATER.get(origin[0], 0))


def _lifted(record: Any, key: str) -> Any:
    if key not in record.declared.keys:  # the default of a mode's setup is its unit's
        own = (
            replace(mode, setup=mode.setup and 0) if key == "setup" else _lifted(mode, key)
            for mode in record.modes
        )
        return replace(record, modes=tuple(own))
    if isinstance(record, Receipt):
        return replace(record, time=0)
    declared = record.declared.keys[key]
    free = None if isinstance(declared.value, LowerLimit) else declared.default
    return replace(record, **{declared.attribute: free})


def _without(problem: Any, origins: list[Origin]) -> Any:
    by_section = defaultdict(list)
    for section, *rest in origins:
        by_section[str(section)].append(rest)
    changes: dict[str, Any] = {k: v for k, v in _OF_THE_FILE.items() if by_section.pop(k, None)}
    for section, paths in by_section.items():
        whole = getattr(problem, section)
        records: dict[Any, Any] = dict(enumerate(whole) if section == "lags" else whole)
        for name, *keys in paths:
            if keys and name in records:
                records[name] = _lifted(records[name], str(keys[0]))
            elif section in _UNLIMITED:
                records[name] = _UNLIMITED[section]
            elif section == "orders" and _is_stored(problem, records[name].material):
                # It may be all that can empty a tank, so it stays as a choice.
                records[name] = replace(records[name], skip_cost=0, release=0, deadline=None)
            elif section != "units":  # a unit is lifted in the modes that name it
                records.pop(name, None)
        changes[section] = tuple(records.values()) if section == "lags" else FrozenMap(records)
    return replace(problem, **changes)


def _binds(kept: Kept, section: str, name: str, activity: str) -> bool:
    rule = kept.get((section, name))
    return rule is not None and (rule.members is None or activity in rule.members)


def _modes(problem: Problem, activity: Activity, kept: Kept) -> Iterator[Mode]:
    """On a unit that does not bind it, an activity keeps nothing of the unit but its breaks."""
    name = activity.name

    def binding(*choices: CalendarNames) -> CalendarNames:
        return tuple(n for n in names_in(*choices) if _binds(kept, "calendars", n, name)) or None

    for mode in activity.modes:
        uses = {r: use for r, use in mode.uses.items() if _binds(kept, "resources", r, name)}
        mode = replace(mode, uses=FrozenMap(uses), calendar=binding(mode.calendar))
        bound = tuple(unit for unit in mode.units if _binds(kept, "units", unit, name))
        if bound or not mode.units:
            yield replace(mode, units=bound)
        free = (problem.units[unit].calendar for unit in mode.units if unit not in bound)
        for calendar in dict.fromkeys(binding(mode.calendar, calendar) for calendar in free):
            yield replace(mode, units=(), setup=None, calendar=calendar)


def _among_members(problem: Problem, kept: Kept) -> Problem:
    """With each unit, resource and calendar binding only its rule's members."""
    activities, unbound = {}, set()
    for name, activity in problem.activities.items():
        activities[name] = replace(activity, modes=tuple(_modes(problem, activity, kept)))
        if not all(_binds(kept, "units", u, name) for mode in activity.modes for u in mode.units):
            unbound |= {name, *activity.copies}
    lags = (
        replace(lag, piped=False, same_unit=None) if {lag.source, lag.target} & unbound else lag
        for lag in problem.lags
    )
    binding = (g for g in lags if g.piped or (g.min, g.max, g.same_unit) != (None, None, None))
    return replace(problem, activities=FrozenMap(activities), lags=tuple(binding))


class RuleBook:
    """All the rules of one problem or plant."""

    def __init__(self, problem: Problem | Plant) -> None:
        # Any schedule will do, so the objective matters only where it makes time real.
        if isinstance(problem, Plant):
            problem = replace(problem, objective=MAKESPAN, tie_breaks=())
            origins = _origins_in_plant(problem)
        else:
            is_real = problem.convex is not None or problem._terms.get("squared_lateness")
            objective = FrozenMap(squared_lateness=1) if is_real else MAKESPAN
            problem = replace(problem, objective=objective, tie_breaks=(), convex=None)
            origins = _origins_in_core(problem)
        self._problem = problem
        self.rules = [Rule(origin) for origin in dict.fromkeys(origins)]

    def only(self, rules: Collection[Rule]) -> Problem | Plant:
        """The problem or plant with these rules alone."""
        kept = {rule.origin: rule for rule in rules}
        rest = _without(self._problem, [r.origin for r in self.rules if r.origin not in kept])
        return rest if isinstance(rest, Plant) else _among_members(rest, kept)


def members(problem: Problem, rule: Rule) -> list[str]:
    """The activities that the rule of a unit, a resource or a calendar binds."""
    section, own = rule.origin

    def names(mode: Mode) -> Collection[str]:
        if section == "calendars":
            return names_in(mode.calendar, *(problem.units[unit].calendar for unit in mode.units))
        return mode.units if section == "units" else mode.uses

    return [
        name
        for name, activity in problem.activities.items()
        if rule.members is None or name in rule.members
        if any(own in names(mode) for mode in activity.modes)
    ]
