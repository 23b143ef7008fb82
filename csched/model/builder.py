"""Builds a problem call by call."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any

from csched.model.errors import InputError
from csched.model.parse_problem import from_dict
from csched.model.problem import ConvexFunction, Problem

Amount = float | Decimal | Fraction
Amounts = Mapping[str, Amount]


def _written(arguments: dict[str, Any]) -> dict[str, Any]:
    """A method's keyword arguments as a file would hold them."""
    return {
        key: copy.deepcopy(value)
        for key, value in arguments.items()
        if key not in ("self", "name") and value is not None
    }


class Model:
    """Collects the parts of a problem in any order; `build` validates them.

    Arguments are the keys of the file format. Each `add_` method returns the name it was given,
    for use in later calls.
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        objective: str | Mapping[str, Amount | ConvexFunction] = "makespan",
        time_unit: str = "h",
        start: datetime | str | None = None,
        horizon: Amount | None = None,
    ) -> None:
        self._data: dict[str, Any] = {
            "name": name,
            "objective": dict(objective) if isinstance(objective, Mapping) else objective,
            "time_unit": time_unit,
            "start": start,
            "horizon": horizon,
            "activities": {},
        }

    def _add(self, section: str, name: str, entry: dict[str, Any]) -> str:
        entries = self._data.setdefault(section, {})
        if name in entries:
            raise InputError(f'{section}: "{name}" has been added already')
        entries[name] = entry
        return name

    def add_calendar(
        self, name: str, breaks: Sequence[Sequence[Amount]], *, period: Amount | None = None
    ) -> str:
        """Breaks as (from, to). With a period they repeat for ever."""
        return self._add("calendars", name, _written(locals()))

    def add_resource(
        self,
        name: str,
        capacity: Amount | Sequence[Sequence[Amount]],
        *,
        period: Amount | None = None,
    ) -> str:
        """A crew or a utility. The capacity is a number, or steps as (from, level)."""
        return self._add("resources", name, _written(locals()))

    def add_unit(
        self,
        name: str,
        *,
        changeovers: Mapping[str, Amounts] | None = None,
        setup: Amount = 0,
        ready: Amount = 0,
        last_family: str | None = None,
        calendar: str | None = None,
        connects_to: Sequence[str] | None = None,
    ) -> str:
        """A piece of equipment, which runs one activity at a time."""
        return self._add("units", name, _written(locals()))

    def add_material(
        self, name: str, *, initial: Amount = 0, min: Amount | None = 0, max: Amount | None = None
    ) -> str:
        """A stock with its limits. `initial=math.inf` is an unlimited supply."""
        return self._add("materials", name, {"initial": initial, "min": min, "max": max})

    def add_store(self, name: str, *, holds: Sequence[str], max: Amount | None) -> str:
        """A limit on the summed stock of several materials."""
        return self._add("stores", name, _written(locals()))

    def add_activity(
        self,
        name: str,
        *,
        duration: Amount | Sequence[Amount | None] | None = None,
        unit: str | Sequence[str] | None = None,
        uses: Amounts | None = None,
        consumes: Amounts | None = None,
        produces: Amounts | None = None,
        drains: Amounts | None = None,
        fills: Amounts | None = None,
        setup: Amount | None = None,
        cost: Amount | None = None,
        calendar: str | None = None,
        interruptible: bool = False,
        modes: Sequence[Mapping[str, Any]] | None = None,
        count: int | None = None,
        family: str | None = None,
        release: Amount = 0,
        deadline: Amount | None = None,
        due: Amount | None = None,
        weight: Amount = 1,
        earliness_weight: Amount | None = None,
        skip_cost: Amount | None = None,
    ) -> str:
        """Work to place. Each of `modes` may override the arguments that precede it here."""
        return self._add("activities", name, _written(locals()))

    def add_lag(
        self,
        source: str,
        target: str,
        *,
        type: str = "end-start",
        min: Amount | None = 0,
        max: Amount | None = None,
        weight: Amount = 1,
        piped: bool = False,
        same_unit: bool | None = None,
    ) -> None:
        """Limits the time from an event of `source` to one of `target`."""
        lag = {"from": source, "to": target, "type": type, "min": min, "max": max}
        rest = {"weight": weight, "piped": piped, "same_unit": same_unit}
        self._data.setdefault("lags", []).append(lag | rest)

    def build(self) -> Problem:
        """The problem so far. The model can still be added to."""
        return from_dict(self._data)

    def __repr__(self) -> str:
        sizes = [
            f"{key}: {len(part)}"
            for key, part in self._data.items()
            if isinstance(part, dict | list) and key != "objective"
        ]
        return f"<Model, {', '.join(sizes)}>"
