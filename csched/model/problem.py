"""The problem: given work that csched places in time."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import chain
from typing import Any, Self

from csched.model.base import BaseProblem, objective_key
from csched.model.errors import DataError, InputError
from csched.model.fields import NOTHING, Field
from csched.model.frozen import EMPTY, FrozenMap
from csched.model.keys import Numbered, Section, Written, key, record
from csched.model.mistakes import read_each
from csched.model.numbers import Number, show
from csched.model.records import ACTIVITY, CONVEX, MOST_COPIES, TERMS, Activity, Lag
from csched.model.values import ListOf, MapOf, Names, Quantity, Scope

MOST_LAGS = 5_000_000

# From each activity's start, by name, to the function's value and a subgradient by name.
ConvexFunction = Callable[[Mapping[str, float]], tuple[float, Mapping[str, float]]]

Lists = tuple[tuple[str, ...], ...]


class _WithAnyCopies(dict[str, Any]):
    """The names of activities whose counts could not all be read."""

    def __contains__(self, name: object) -> bool:
        base, _, number = str(name).rpartition("#")
        return super().__contains__(name) or (number.isdigit() and super().__contains__(base))


class Activities(Section):
    """Activities by name. A lag may name their copies too."""

    def read(self, field: Field, scope: Scope) -> FrozenMap[Any]:
        try:
            activities = super().read(field, scope)
        except DataError:
            scope[ACTIVITY] = _WithAnyCopies.fromkeys(self.fields(field))
            raise
        scope[ACTIVITY] = known = dict.fromkeys(activities)
        for name, activity in activities.items():
            if activity.count is None:
                continue
            if len(known) + activity.count > MOST_COPIES + len(activities):
                cause = f"the counts add up to more than the limit of {MOST_COPIES:,}"
                self.fields(field)[name].fail(cause)
            for copy in activity.copies:
                if copy in known:
                    self.fields(field)[copy].fail(f'this is also the name of a copy of "{name}"')
                known[copy] = None
        return activities


class Alternatives(MapOf):
    """By name, lists of activities of which exactly one runs."""

    def __init__(self) -> None:
        super().__init__(ListOf(Names(ACTIVITY)))

    def fields(self, section: Field) -> dict[str, Field]:
        return {n: field.owned_by(f'alternative "{n}"') for n, field in section.entries().items()}

    def read(self, field: Field, scope: Scope) -> FrozenMap[Any]:
        def lists(own: Field, scope: Scope) -> Lists:
            if not own.items():
                own.fail("give the lists of activities, of which one runs")
            found: Lists = self.item.read(own, scope)
            return found

        fields = self.fields(field)
        return FrozenMap(zip(fields, read_each(lists, fields.values(), scope), strict=True))


_LAGS = Numbered(Lag.declared)


@record("file", written="horizon start", slots=False)
class Problem(BaseProblem):
    """A validated problem. Get one from `read`, `from_dict` or `Model.build`."""

    objective: Mapping[str, Number] = objective_key(TERMS, CONVEX)
    activities: Mapping[str, Activity] = key(Activities(Activity), EMPTY, required=True)
    lags: tuple[Lag, ...] = key(_LAGS, ())
    convex: ConvexFunction | None = None
    alternatives: Mapping[str, Lists] = key(Alternatives(), EMPTY)

    def to_dict(self) -> dict[str, Any]:
        """Plain data that `from_dict` turns into an equal problem."""
        data: dict[str, Any] = self.declared.write(self)
        if self.convex is not None:
            data["objective"] = MapOf(Quantity()).write({**self.objective, CONVEX: self.convex})
        return data

    def __repr__(self) -> str:
        return f"<Problem{self._summary('activities', 'lags', 'units', 'resources', 'materials')}>"

    def _checked(self, place: Field, keys: Written) -> Self:
        counts = {name: a.count for name, a in self.activities.items() if a.count is not None}
        total = 0
        for number, lag in enumerate(self.lags):
            total += counts.get(lag.source, 1) * counts.get(lag.target, 1)
            if total > MOST_LAGS:
                cause = f"with the counts, there are more lags than the limit of {MOST_LAGS:,}"
                _LAGS.fields(keys["lags"])[number].fail(cause)
        if self.alternatives:
            self._check_alternatives(Alternatives().fields(keys["alternatives"]))
        if any(unit.load for unit in self.units.values()):
            self._check_loads(self.declared.entries(keys, "activities"))
        checked = super()._checked(place, keys)
        checked = checked._knowing_families(item.family for item in self.activities.values())
        objective = keys.get("objective", NOTHING)
        if not (function := objective.is_map and objective.entries().get(CONVEX)):
            return checked
        if not callable(function.value):
            function.fail("expected a Python function, which a file cannot hold")
        if self.horizon is None:
            function.fail("a function of your own needs a horizon")
        if any(activity.skip_cost is not None for activity in self.activities.values()):
            cause = "a function of your own needs every start, so nothing may have a skip_cost"
            function.fail(cause)
        if self.alternatives:
            function.fail("a function of your own needs every start, so there are no alternatives")
        return replace(checked, convex=function.value)

    def _check_loads(self, fields: Mapping[str, Field]) -> None:
        """A mode that is too large for some units takes the others."""
        for name, activity in self.activities.items():
            loads = [
                (mode, unit, unit and self.units[unit].load)
                for mode in activity.modes
                for unit in mode.units or (None,)
            ]
            for mode, unit, load in loads:
                if load and mode.hold != 0:
                    cause = f'nothing can wait in "{unit}", which has a load'
                    fields[name].fail(f"hold: {cause}. Give that unit a mode without a hold")
            if all(load and mode.size > load for mode, _, load in loads):
                mode, unit, load = loads[0]
                cause = f'{show(mode.size)} is more than the load of "{unit}", {show(load or 0)}'
                fields[name].fail(f"size: {cause}. Split the activity, or name a larger unit")

    def _check_alternatives(self, fields: Mapping[str, Field]) -> None:
        homes: dict[str, str] = {}
        for name, lists in self._alternative_copies.items():
            for field, copies in zip(fields[name].items(), lists, strict=True):
                for copy in copies:
                    if copy in homes:
                        where = f'in a list of "{homes[copy]}" already'
                        field.fail(f'"{copy}" stands {where}. An activity can stand in one only')
                    homes[copy] = name
                    activity = self.activities.get(copy) or self.activities[copy.rpartition("#")[0]]
                    if activity.skip_cost is not None:
                        field.fail(
                            f'"{copy}" has a skip_cost, but its list decides whether it runs'
                        )

    @cached_property
    def _alternative_copies(self) -> dict[str, Lists]:
        """The alternatives, with single copies in their lists."""

        def copies(names: tuple[str, ...]) -> tuple[str, ...]:
            own = (self.activities[n].copies if n in self.activities else (n,) for n in names)
            return tuple(chain.from_iterable(own))

        return {name: tuple(map(copies, lists)) for name, lists in self.alternatives.items()}

    @cached_property
    def _has_flows(self) -> bool:
        return bool(self.materials) and any(
            mode.drains or mode.fills
            for activity in self.activities.values()
            for mode in activity.modes
        )

    @property
    def _real_time(self) -> bool:
        """Whether starts may lie between ticks."""
        return bool(
            (self.materials and self._has_flows)
            or self.convex
            or self.objective.get("squared_lateness")
            or (self.tie_breaks and self._terms.get("squared_lateness"))
        )

    def _evaluate_convex(self, starts: dict[str, float]) -> tuple[float, dict[str, float]]:
        assert self.convex is not None
        returned = self.convex(starts)
        try:
            value, slopes = float(returned[0]), {k: float(v) for k, v in returned[1].items()}
        except (TypeError, ValueError, LookupError, AttributeError):
            value, slopes = math.nan, {}
        if not all(map(math.isfinite, (value, *slopes.values()))) or slopes.keys() - starts.keys():
            raise InputError(
                "objective: convex: the function must return a finite value and a map from "
                f"activities to finite slopes, but returned {returned!r:.200}"
            )
        return value, slopes

    @cached_property
    def _single_lags(self) -> list[tuple[str, str, Lag]]:
        """Every lag between two single copies, as (from, to, lag)."""
        groups = {name: a.copies for name, a in self.activities.items() if a.count is not None}
        if not groups:
            return [(lag.source, lag.target, lag) for lag in self.lags]
        return [
            (source, target, lag)
            for lag in self.lags
            for source in groups.get(lag.source, (lag.source,))
            for target in groups.get(lag.target, (lag.target,))
        ]
