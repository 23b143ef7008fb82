"""What the workers of one solve share: the best schedule, the bound and the clock."""

from __future__ import annotations

import threading
import time

from csched.encoding.instance import NEVER, Schedule


class Board:
    """Workers may rule out whatever is no better than `best`; all claims are made on that basis."""

    def __init__(self, deadline: float) -> None:
        self.deadline = deadline  # by time.perf_counter
        self.best: Schedule | None = None
        self.bound = -NEVER
        self.proved = False  # nothing better than `best` exists
        self.stopped = False
        self._solution: list[int] | None = None
        self._lock = threading.Lock()

    @property
    def done(self) -> bool:
        return self.proved or self.stopped or time.perf_counter() >= self.deadline

    def offer(self, schedule: Schedule, solution: list[int] | None = None) -> bool:
        """`solution` is the same schedule in the learning engine's variables, if known."""
        with self._lock:
            if self.best is not None and self.best.value <= schedule.value:
                return False
            self.best, self._solution = schedule, solution
            self.proved = self.proved or self.bound >= schedule.value
            return True

    def snapshot(self) -> tuple[Schedule | None, list[int] | None]:
        with self._lock:
            return self.best, self._solution

    def raise_bound(self, bound: int) -> None:
        with self._lock:
            if bound > self.bound:
                self.bound = bound
                self.proved = self.proved or (self.best is not None and bound >= self.best.value)

    def close(self) -> None:
        """Nothing better than the best exists; or nothing at all, if there is none."""
        self.proved = True
