"""A time before which an order cannot be delivered, while some others keep their deadlines."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from dataclasses import replace

from csched.planning.clashes.program import Effort, is_refuted
from csched.planning.clashes.steps import Facts
from csched.planning.clashes.suspects import ROUNDS

_MOST_DOUBLINGS = 8
_NEARLY = 0.1  # of a step


class EarliestDelivery:
    """Raises `bound` by refuting deadlines for the order. Each is a multiple of `step`."""

    def __init__(
        self, facts: Facts, order: str, step: float, seconds_left: Callable[[], float]
    ) -> None:
        self._facts, self._order, self._step = facts, order, step
        self._seconds_left = seconds_left
        # On ticks, what cannot be done by one step cannot before the next.
        self._is_on_ticks = not facts.index.real_time
        self.bound = facts.heads.delivery(order)

    def refutes(self, deadline: float, others: Collection[str], *efforts: Effort) -> bool:
        deadlines = {**self._facts.deadlines, self._order: deadline}
        facts, orders = replace(self._facts, deadlines=deadlines), [*others, self._order]
        if any(is_refuted(facts, orders, effort, self._seconds_left) for effort in efforts):
            if self._is_on_ticks:  # the deadline itself may lie between two
                tick = self._facts.index.tick
                deadline = (math.floor(deadline / tick + 1e-6) + 1) * tick
            self.bound = max(self.bound, deadline)
            return True
        return False

    def bisect(self, high: float, others: Collection[str], *efforts: Effort) -> None:
        """Below a time that is not refuted."""
        low, top = (
            math.ceil(self.bound / self._step - 1e-6) - 1,
            math.ceil(high / self._step - 1e-6),
        )
        while top - low > 1 and self._seconds_left() > 0:
            middle = (low + top) // 2
            if self.refutes(middle * self._step, others, *efforts):
                low = middle
            else:
                top = middle
        if not self._is_on_ticks:  # the least time often lies on a step itself
            self.refutes((top - _NEARLY) * self._step, others, *efforts)

    def alone(self, low: float, effort: Effort) -> bool:
        """From a deadline that is known to fail. False if no later one seems to hold either."""
        self.bound = max(self.bound, low)
        efforts = dict.fromkeys((ROUNDS[0][0], effort if effort.whole else ROUNDS[0][1]))
        if self.bound == math.inf:
            return False
        first = math.ceil(self.bound / self._step)
        for doublings in range(_MOST_DOUBLINGS):
            high = (first + (4 + first // 8) * 2**doublings) * self._step
            if not self.refutes(high, (), *efforts):
                self.bisect(high, (), *efforts)
                return True
        return False
