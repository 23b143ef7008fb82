"""How one thread's time is shared among methods: more goes to those that find better plans."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from csched.planning.search import PlanSearch

_FADING = 0.5  # of a method's credit, with each gain of another
_MOST_CREDIT = 3.0
_PAUSE = 0.25  # seconds that a method is charged if it has nothing to do
_LEAST_GAIN = 1e-6


@dataclass(slots=True)
class Method:
    """`step` works for a short while. It gives False if there is nothing to do, for now."""

    step: Callable[[], bool]
    share: float
    credit: float = 0
    charged: float = 0  # its seconds, each divided by its share and credit of that time


def in_turns(search: PlanSearch, methods: list[Method]) -> Iterator[None]:
    """Each item is one step of the method that has had the least for its share."""
    incumbent = search.incumbent
    while True:
        method = min(methods, key=lambda method: method.charged)
        best, finds, began = incumbent.best, incumbent.finds_here, time.perf_counter()
        seconds = (0 if method.step() else _PAUSE) + time.perf_counter() - began
        method.charged += seconds / (method.share * (1 + method.credit))
        if incumbent.finds_here > finds and incumbent.best is not None:
            value = incumbent.best.value
            if best is None or value < best.value - _LEAST_GAIN * abs(value):
                for other in methods:
                    other.credit *= 1 if other is method else _FADING
                method.credit = min(method.credit + 1, _MOST_CREDIT)
        yield
