"""Finds a few items among many that suffice for something."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from csched.replanning.runner import Runner

T = TypeVar("T")


def within(runner: Runner, seconds: float) -> Runner:
    """For a part of the work, which may take so long from now."""
    limit = max(0, min(seconds, runner.seconds_left))
    return Runner.starting_now(replace(runner.settings, time_limit=limit), None)


def thinned(items: list[T], suffices: Callable[[list[T]], bool], runner: Runner) -> list[T]:
    """Drops ever shorter runs of items, the first ones first, until the runner's time is over."""
    size = len(items)
    while size:
        size, place = (size + 1) // 2 if size > 2 else 1, 0
        while place < len(items) and not runner.is_over:
            rest = items[:place] + items[place + size :]
            if suffices(rest):
                items = rest
            else:
                place += size
        size *= size > 1
    return items
