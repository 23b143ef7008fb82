"""Builds a problem or a plant call by call."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping, Sequence
from datetime import date, timedelta, tzinfo
from decimal import Decimal
from fractions import Fraction
from functools import wraps
from typing import Any, Protocol, TypeVar, cast

from csched.model.audit.reading import from_dict
from csched.model.errors import InputError
from csched.model.keys import Declaration
from csched.model.parse import FILE_KEYS
from csched.model.plant import PLANT_SECTIONS, Plant
from csched.model.problem import ConvexFunction, Problem


class NumpyTime(Protocol):
    """A `datetime64` or a `timedelta64`, named so that numpy need not load."""

    @property
    def dtype(self) -> Any: ...


Amount = float | Decimal | Fraction
Amounts = Mapping[str, Amount]
AmountOrRange = Amount | Sequence[Amount | None]
Span = Amount | str | timedelta | NumpyTime
Moment = Span | date
Calendars = str | Sequence[str]
Entry = str | Mapping[str, Amount | ConvexFunction]  # of an objective
Method = TypeVar("Method", bound=Callable[..., Any])

# Those that have a method of their own. Any other is an argument of `Model`, as a whole.
_SECTIONS = {"calendars", "resources", "units", "materials", "stores", "activities", "lags"}
_SECTIONS |= {"tasks", "orders", "vessels", "maintenance", "alternatives", "receipts"}


def _written(arguments: dict[str, Any]) -> dict[str, Any]:
    """A method's keyword arguments as a file would hold them."""
    return {
        key: copy.deepcopy(value)
        for key, value in arguments.items()
        if key not in ("self", "name") and value is not None
    }


def _entry(entry: Any) -> Any:
    return dict(entry) if isinstance(entry, Mapping) else entry


def _adds_to(section: str) -> Callable[[Method], Method]:
    """Lets a method take the declared keys that its signature does not name, as keywords.

    The signature serves editors, and a key works without it. "" is the top of the file.
    """
    entry = FILE_KEYS[section].value.parts[0] if section else None
    declared = entry.accepted if isinstance(entry, Declaration) else FILE_KEYS

    def extend(method: Method) -> Method:
        code = method.__code__
        named = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
        further = declared.keys() - {*named, "csched", "from", "to", *_SECTIONS}

        @wraps(method)
        def extended(self: Model, /, *arguments: Any, **keys: Any) -> Any:
            given = _written({key: keys.pop(key) for key in further & keys.keys()})
            name = method(self, *arguments, **keys)
            (self._data[section][-1 if name is None else name] if section else self._data).update(
                given
            )
            return name

        return cast(Method, extended) if further else method

    return extend


class Model:
    """A problem or a plant in the making. Add its parts in any order; `build` validates them.

    Arguments are the keys of the file format. Each `add_` method returns the name it was given,
    for use in later calls.
    """

    @_adds_to("")
    def __init__(
        self,
        name: str | None = None,
        *,
        objective: Entry | Sequence[Entry] = "makespan",
        time_unit: str = "h",
        start: date | NumpyTime | str | None = None,
        horizon: Moment | None = None,
        timezone: str | tzinfo | None = None,
        swaps: bool = True,
    ) -> None:
        is_single = not isinstance(objective, list | tuple)
        self._data: dict[str, Any] = {
            "name": name,
            "objective": _entry(objective)
            if is_single
            else list(map(_entry, cast(Any, objective))),
            "time_unit": time_unit,
            "start": start,
            "horizon": horizon,
            "timezone": timezone,
            "swaps": swaps,
        }

    def _add(self, section: str, name: str, entry: object) -> str:
        entries = self._data.setdefault(section, {})
        if name in entries:
            raise InputError(f'{section}: "{name}" has been added already')
        entries[name] = entry
        return name

    @_adds_to("calendars")
    def add_calendar(
        self,
        name: str,
        breaks: Sequence[Sequence[Moment]] = (),
        *,
        period: Span | None = None,
        holidays: Sequence[Moment | Sequence[Moment]] | None = None,
        shifts: str | Sequence[str] | None = None,
    ) -> str:
        """Breaks as (from, to), which repeat with a period; or shifts. Holidays come once."""
        return self._add("calendars", name, _written(locals()))

    @_adds_to("resources")
    def add_resource(
        self,
        name: str,
        capacity: Amount | Sequence[Sequence[Moment]],
        *,
        period: Span | None = None,
        calendar: Calendars | None = None,
        released_in_breaks: bool = False,
        price: Amount | Mapping[str, Any] | None = None,
    ) -> str:
        """A crew or a utility. The capacity is a number, or steps as (from, level)."""
        return self._add("resources", name, _written(locals()))

    @_adds_to("units")
    def add_unit(
        self,
        name: str,
        *,
        changeovers: Mapping[str, Mapping[str, Span | Mapping[str, Span]]] | None = None,
        setup: Span = 0,
        ready: Moment = 0,
        last_family: str | None = None,
        calendar: Calendars | None = None,
        connects_to: Sequence[str] | None = None,
        transfer_times: Mapping[str, Span] | None = None,
        changeover_uses: Amounts | None = None,
        changeover_calendar: Calendars | None = None,
        cleaning: Mapping[str, Span] | None = None,
        load: Amount | None = None,
    ) -> str:
        """A piece of equipment, which runs one activity at a time, or one `load`."""
        return self._add("units", name, _written(locals()))

    @_adds_to("materials")
    def add_material(
        self,
        name: str,
        *,
        initial: Amount = 0,
        min: Amount | None = 0,
        max: Amount | None = None,
        price: Amount | None = None,
        mixing: bool | None = None,
        splitting: bool | None = None,
        shelf_life: Span | None = None,
        quarantine: Span | None = None,
        holding_cost: Amount | None = None,
        safety_stock: Mapping[str, Amount] | None = None,
    ) -> str:
        """A stock. `initial=math.inf` is an unlimited supply. From `price` on it is for plants."""
        return self._add("materials", name, _written(locals()) | {"min": min})

    @_adds_to("stores")
    def add_store(self, name: str, *, holds: Sequence[str], max: Amount | None) -> str:
        """A limit on the summed stock of several materials."""
        return self._add("stores", name, _written(locals()))

    @_adds_to("activities")
    def add_activity(
        self,
        name: str,
        *,
        duration: Span | Sequence[Span | None] | None = None,
        unit: str | Sequence[str] | None = None,
        uses: Amounts | None = None,
        consumes: Amounts | None = None,
        produces: Amounts | None = None,
        drains: Amounts | None = None,
        fills: Amounts | None = None,
        setup: Span | None = None,
        cost: Amount | None = None,
        calendar: Calendars | None = None,
        interruptible: bool = False,
        hold: Span | None = None,
        size: Amount | None = None,
        modes: Sequence[Mapping[str, Any]] | None = None,
        count: int | None = None,
        family: str | None = None,
        release: Moment = 0,
        deadline: Moment | None = None,
        due: Moment | None = None,
        weight: Amount = 1,
        earliness_weight: Amount | None = None,
        skip_cost: Amount | None = None,
    ) -> str:
        """Work to place. Each of `modes` may override the arguments that precede it here."""
        return self._add("activities", name, _written(locals()))

    @_adds_to("lags")
    def add_lag(
        self,
        source: str,
        target: str,
        *,
        type: str = "end-start",
        min: Span | None = 0,
        max: Span | None = None,
        weight: Amount = 1,
        piped: bool = False,
        same_unit: bool | None = None,
    ) -> None:
        """Limits the time from an event of `source` to one of `target`."""
        lag = {"from": source, "to": target, "type": type, "min": min, "max": max}
        rest = {"weight": weight, "piped": piped, "same_unit": same_unit}
        self._data.setdefault("lags", []).append(lag | rest)

    def add_alternative(self, name: str, lists: Sequence[Sequence[str]]) -> str:
        """Lists of activities, of which exactly one runs. The others are left out at no cost."""
        return self._add("alternatives", name, copy.deepcopy(lists))

    @_adds_to("tasks")
    def add_task(
        self,
        name: str,
        *,
        inputs: Amounts | None = None,
        outputs: Mapping[str, AmountOrRange | Mapping[str, AmountOrRange | Span]] | None = None,
        family: str | None = None,
        unit: str | Sequence[str] | None = None,
        batch: AmountOrRange | None = None,
        rate: AmountOrRange | None = None,
        duration: Span | Sequence[Span | None] | None = None,
        duration_per_amount: Span | None = None,
        uses: Amounts | None = None,
        uses_per_amount: Amounts | None = None,
        cost: Amount | None = None,
        cost_per_amount: Amount | None = None,
        setup: Span | None = None,
        calendar: Calendars | None = None,
        interruptible: bool = False,
        hold: Span | None = None,
        modes: Sequence[Mapping[str, Any]] | None = None,
    ) -> str:
        """A step of a recipe, which makes the model a plant. `modes` override from `unit` on."""
        return self._add("tasks", name, _written(locals()))

    @_adds_to("orders")
    def add_order(
        self,
        name: str,
        *,
        material: str,
        amount: Amount,
        max_amount: Amount | None = None,
        release: Moment = 0,
        due: Moment | None = None,
        deadline: Moment | None = None,
        weight: Amount = 1,
        price: Amount = 0,
        skip_cost: Amount | None = None,
    ) -> str:
        """A demand on a plant. `max_amount=math.inf` lets it take any amount more."""
        return self._add("orders", name, _written(locals()))

    @_adds_to("receipts")
    def add_receipt(self, name: str, *, material: str, amount: Amount, time: Moment) -> str:
        """Material that arrives at a plant then, as one lot."""
        return self._add("receipts", name, _written(locals()))

    @_adds_to("vessels")
    def add_vessel(
        self,
        name: str,
        *,
        capacity: Amount | None,
        holds: Sequence[str],
        cost: Amount = 0,
        connects_to: Sequence[str] | None = None,
    ) -> str:
        """A tank of a plant, which holds one of its materials at a time."""
        return self._add("vessels", name, _written(locals()))

    @_adds_to("maintenance")
    def add_maintenance(
        self,
        name: str,
        *,
        unit: str,
        duration: Span,
        window: Sequence[Moment | None] | None = None,
    ) -> str:
        """A stop of a plant's unit or vessel, which csched places within (from, to)."""
        return self._add("maintenance", name, _written(locals()))

    def build(self) -> Problem | Plant:
        """The problem or the plant so far. The model can still be added to."""
        is_plant = any(section in self._data for section in PLANT_SECTIONS)
        return from_dict({"tasks" if is_plant else "activities": {}} | self._data)

    def __repr__(self) -> str:
        sizes = [
            f"{key}: {len(part)}"
            for key, part in self._data.items()
            if isinstance(part, dict | list) and key != "objective"
        ]
        return f"<Model, {', '.join(sizes)}>"
