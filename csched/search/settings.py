"""The options of a solve, validated."""

from __future__ import annotations

import numbers
import os
from collections.abc import Callable
from dataclasses import dataclass

from csched.model.errors import InputError, suggestion

PROBLEM_METHODS: tuple[str, ...] = ("auto", "learn", "branch", "beam", "rules", "milp")
PLANT_METHODS: tuple[str, ...] = ("auto", "decompose", "grid")
METHODS = (*PROBLEM_METHODS, *PLANT_METHODS[1:])
MOST_WORKERS = 256
DEFAULT_TIME_LIMIT = 60.0
DEFAULT_BEAM_WIDTH = 2
STEPS_PER_WORK_UNIT = 60_000_000  # about a second
_DEFAULT_WORKERS = 4


@dataclass(slots=True)
class Settings:
    time_limit: float
    workers: int
    method: str
    seed: int
    beam_width: int
    work_limit: float
    on_interrupt: Callable[[], None] = lambda: None  # told of a Ctrl-C that ends the search


def _whole(name: str, value: object, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, int | numbers.Integral):
        raise InputError(f"{name} must be a whole number, found {value!r}")
    if not least <= int(value) <= most:
        raise InputError(f"{name} must be from {least} to {most}, found {value}")
    return int(value)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _limit(name: str, value: object) -> float:
    if value is None:
        return float("inf")
    if not isinstance(value, int | float | numbers.Real) or not float(value) >= 0:
        raise InputError(f"{name} must be 0 or more, found {value!r}")
    return float(value)


def validated(
    time_limit: float | None,
    workers: int | None,
    method: str,
    seed: int,
    beam_width: int,
    work_limit: float | None,
) -> Settings:
    if method == "milp" and work_limit is not None:
        raise InputError('the method "milp" cannot count its work. Give a time limit')
    if method not in METHODS:
        raise InputError(f'unknown method "{method}".{suggestion(str(method), METHODS)}')
    if workers is None:
        workers = min(_cores(), _DEFAULT_WORKERS)
    return Settings(
        _limit("the time limit", time_limit),
        _whole("workers", workers, 1, MOST_WORKERS),
        method,
        _whole("seed", seed, -(2**63), 2**64 - 1) % (2**31 - 1),
        _whole("the beam width", beam_width, 1, 2**31),
        _limit("the work limit", work_limit),
    )
