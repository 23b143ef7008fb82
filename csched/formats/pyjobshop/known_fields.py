"""The fields of PyJobShop 0.0.9, whose meaning csched knows. Any other that is set is refused."""

from __future__ import annotations

import dataclasses
from functools import cache
from typing import Any, NoReturn

from csched.model.errors import UnsupportedError

_VERSION = "0.0.9"
TIMINGS = tuple(
    f"{first}_{relation}_{second}"
    for relation in ("before", "at")
    for first in ("start", "end")
    for second in ("start", "end")
)
_CONSTRAINTS = {
    **dict.fromkeys(TIMINGS, "task1 task2 delay"),
    **dict.fromkeys(("identical_resources", "different_resources", "consecutive"), "task1 task2"),
    "same_sequence": "machine1 machine2 tasks1 tasks2",
    "setup_times": "machine task1 task2 duration",
    "mode_dependencies": "mode1 modes2",
    "select_all_or_none": "tasks condition_task",
    "select_at_least_one": "tasks condition_task",
    "select_exactly_one": "tasks condition_task",
}
_RESOURCES = {
    "Machine": "breaks no_idle name",
    "Renewable": "capacity breaks name",
    "Consumable": "capacity breaks name",
}
_LISTS = {
    "jobs": "weight release_date deadline due_date tasks name",
    "tasks": "job earliest_start latest_start earliest_end latest_end allow_idle allow_breaks "
    "optional name",
    "modes": "task resources duration demands name",
}
_OBJECTIVE = (
    "weight_makespan weight_tardy_jobs weight_total_flow_time weight_total_tardiness "
    "weight_total_earliness weight_max_tardiness weight_total_setup_time"
)


def refuse(place: str, cause: str) -> NoReturn:
    raise UnsupportedError(f"PyJobShop's {place}: {cause}")


def kind_of(record: object) -> str | None:
    """The name of the class of PyJobShop's that it is, or that the user's class extends."""
    own = (kind for kind in type(record).__mro__ if kind.__module__.split(".")[0] == "pyjobshop")
    return next((kind.__name__ for kind in own), None)


@cache
def _names(known: str) -> frozenset[str]:
    return frozenset(known.split())


def _is_default(record: Any, name: str) -> bool:
    for field in dataclasses.fields(record) if dataclasses.is_dataclass(record) else ():
        if field.name == name:
            factory = field.default_factory
            default = field.default if factory is dataclasses.MISSING else factory()
            value = getattr(record, name)
            return type(value) is type(default) and (value == default) is True
    return False


def _ensure_fields(record: Any, known: str, place: str) -> None:
    """A new field at its default asks for nothing new."""
    present = {*getattr(record, "__dict__", ()), *getattr(record, "__dataclass_fields__", ())}
    if present == _names(known):
        return
    for name in sorted(present - _names(known)):
        if not (name.startswith("_") or _is_default(record, name)):
            refuse(f"{place}.{name}", f"csched knows the fields of {_VERSION}, and this is none")
    for name in sorted(_names(known) - present):
        refuse(place, f'the field "{name}" is missing. csched reads the models of {_VERSION}')


def ensure_known(data: Any) -> None:
    _ensure_fields(data, "jobs resources tasks modes constraints objective", "data")
    _ensure_fields(data.constraints, " ".join(_CONSTRAINTS), "constraints")
    _ensure_fields(data.objective, _OBJECTIVE, "objective")
    for number, resource in enumerate(data.resources):
        if (known := _RESOURCES.get(kind_of(resource) or "")) is None:
            refuse(f"resources[{number}]", f"csched knows no {type(resource).__name__}")
        _ensure_fields(resource, known, f"resources[{number}]")
    for owner, prefix, lists in (
        (data, "", _LISTS),
        (data.constraints, "constraints.", _CONSTRAINTS),
    ):
        for name, known in lists.items():
            for number, record in enumerate(getattr(owner, name)):
                _ensure_fields(record, known, f"{prefix}{name}[{number}]")
