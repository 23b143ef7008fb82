"""Tells the log, and the caller's function, of each better schedule."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING

from csched.model.result import Result
from csched.runtime.progress import Progress, Watch

if TYPE_CHECKING:
    from logging import Logger

_INFO = 20


@cache
def _logger() -> Logger:
    import logging

    return logging.getLogger("csched")


def is_logged() -> bool:
    """Only a program that has imported `logging` can have turned it on, and that import is slow."""
    return "logging" in sys.modules and _logger().isEnabledFor(_INFO)


def log(message: str, *values: object) -> None:
    if is_logged():
        _logger().info(message, *values, stacklevel=2)


class Observer:
    """A listener to one call. `sign` is -1 where the objective is maximised, and else 1."""

    def __init__(
        self, sign: int, watch: Watch | None, on_schedule: Callable[[Result], object] | None
    ) -> None:
        self._sign, self._watch, self._on_schedule = sign, watch, on_schedule
        self._seen = self._told = math.inf
        self._ranks: tuple[float, ...] = ()  # the values of the last one told

    def watch(self, progress: Progress) -> bool:
        if progress.objective is not None and self._sign * progress.objective < self._seen:
            self._seen = self._sign * progress.objective
            numbers = progress.seconds, progress.objective, progress.bound
            log("after %.3f s: objective %s, bound %s", *numbers)
            if self._on_schedule:
                self._tell(progress.result())
        return self._watch is not None and self._watch(progress)

    def _tell(self, result: Result) -> None:
        value = math.inf if result.objective is None else self._sign * result.objective
        breaks_a_tie = value == self._told and result.objectives != self._ranks
        if self._on_schedule and (value < self._told or breaks_a_tie):
            self._told, self._ranks = value, result.objectives
            self._on_schedule(result)

    def finish(self, result: Result) -> None:
        self._tell(result)
        log("finished with %r", result)
