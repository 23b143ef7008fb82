"""The records of a problem that is made from a plant, under names that never clash."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Mapping
from dataclasses import fields, replace
from typing import Any

from csched.model.base import BaseProblem
from csched.model.fields import Field
from csched.model.frozen import FrozenMap
from csched.model.numbers import Number
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.records import Activity, Lag, Mode, Resource, Unit
from csched.planning.options import Span, TaskOption

DIGITS = 6  # of an amount, a cost or a weight
INSTANT = Mode(0, 0)

Event = tuple[str, str]  # an activity, and "start", "end" or "leave"
Placement = tuple[int, Mode, Span]  # the mode with its number, the start and the end


def decimal(value: float, digits: int = DIGITS, signed: bool = False) -> Number:
    """Rounded and exact. Raises `InputError` if a problem's file could not hold it."""
    return Field(round(value, digits), owner="the plan's batches").number(signed=signed)


def amounts(by_name: Mapping[str, float], digits: int = DIGITS) -> FrozenMap[Number]:
    """As a mode holds them, without the zeros."""
    return FrozenMap({name: a for name, value in by_name.items() if (a := decimal(value, digits))})


def placing_keys(option: TaskOption) -> dict[str, Any]:
    """The keys of a mode that say where an option runs, and in which hours."""
    mode = option.mode
    keys = {"calendar": mode.calendar, "interruptible": mode.interruptible}
    return {**keys, "units": (option.unit,), "setup": mode.setup} if option.unit else keys


class ProblemParts:
    """A problem while it is being put together. It starts with the plant's equipment as it is.

    The horizon becomes deadlines, and connections are kept by the choice of units.
    """

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._units = {name: replace(u, connects_to=None) for name, u in plant.units.items()}
        self._resources = dict(plant.resources)
        self._activities: dict[str, Activity] = {}
        self._lags: list[Lag] = []
        self._clashes: Counter[str] = Counter()
        self.present: dict[str, Placement] = {}  # where the candidate has each activity now
        self.outlasts = False  # whether some activity can end after the plant's makespan

    def _free_name(self, wish: str, taken: Container[str]) -> str:
        name = wish = wish.replace("#", "no. ")  # "#" marks copies
        while name in taken:
            self._clashes[wish] += 1
            name = f"{wish} ({self._clashes[wish] + 1})"
        return name

    def resource(self, wish: str, capacity: Number) -> str:
        name = self._free_name(wish, self._resources)
        self._resources[name] = Resource(((0, capacity),))
        return name

    def unit(self, wish: str) -> str:
        name = self._free_name(wish, self._units)
        self._units[name] = Unit()
        return name

    def activity(self, wish: str, *modes: Mode, **keys: Any) -> Activity:
        name = self._free_name(wish, self._activities)
        self._activities[name] = Activity(name, modes=modes, **keys)
        return self._activities[name]

    def single(self, wish: str, now: float, mode: Mode = INSTANT, **keys: Any) -> str:
        """An activity of one mode, which the candidate starts at `now`."""
        name = self.activity(wish, mode, **keys).name
        self.present[name] = 0, mode, (now, now + float(mode.least))
        return name

    def lag(self, first: Event, then: Event, least: Number = 0, most: Number | None = None) -> None:
        self._lags.append(Lag(first[0], then[0], f"{first[1]}-{then[1]}", least, most))

    def problem(self, **sections: Mapping[str, Any]) -> Problem:
        keys = {f.name: getattr(self._plant, f.name) for f in fields(BaseProblem) if f.compare}
        sections.update(units=self._units, resources=self._resources, activities=self._activities)
        keys.update({n: FrozenMap(s) for n, s in sections.items()}, horizon=None, tie_breaks=())
        return Problem(**keys, lags=tuple(self._lags))
