"""Several solves of problems or plants under one time limit."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from csched.model.plan import Plan
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.result import Result
from csched.search.settings import Settings
from csched.search.solving import Progress, solve_with

Watch = Callable[[Progress], bool]


def solve_once(
    problem: Problem | Plant, settings: Settings, watch: Watch | None, start: Result | None = None
) -> Result:
    """For a problem `start` must be valid. For a plant it is a hint."""
    if isinstance(problem, Problem):
        return solve_with(problem, settings, watch, start.activities if start else ())
    from csched.planning.solving import plan_with

    return plan_with(problem, settings, watch, start if isinstance(start, Plan) else None)


@dataclass(slots=True)
class Runner:
    settings: Settings
    watch: Watch | None
    deadline: float  # by time.perf_counter

    @staticmethod
    def starting_now(settings: Settings, watch: Watch | None) -> Runner:
        return Runner(settings, watch, time.perf_counter() + settings.time_limit)

    @property
    def seconds_left(self) -> float:
        return max(0, self.deadline - time.perf_counter())

    @property
    def is_over(self) -> bool:
        return self._tell(Progress(0, None, None)) or not self.seconds_left

    def _tell(self, progress: Progress) -> bool:
        if self.watch is not None and self.watch(progress):
            self.deadline = -math.inf
        return self.deadline == -math.inf

    def _run(
        self, problem: Problem | Plant, settings: Settings, watch: Watch, start: Result | None
    ) -> Result:
        def on_interrupt() -> None:
            self.deadline = -math.inf

        return solve_once(problem, replace(settings, on_interrupt=on_interrupt), watch, start)

    def solve(
        self, problem: Problem | Plant, share: float = 1, start: Result | None = None
    ) -> Result:
        """As the user asked, with a share of the time left."""
        settings = replace(self.settings, time_limit=self.seconds_left * share)
        return self._run(problem, settings, self._tell, start)

    def aside(
        self,
        problem: Problem | Plant,
        seconds: float,
        start: Result | None = None,
        first: bool = False,
    ) -> Result:
        """A solve of csched's own, whose progress means nothing to the user."""

        def watch(progress: Progress) -> bool:
            return self.is_over or (first and progress.objective is not None)

        settings = replace(self.settings, method="auto", time_limit=min(seconds, self.seconds_left))
        return self._run(problem, settings, watch, start)

    def first(self, problem: Problem | Plant, seconds: float) -> Result:
        """Stops at the first schedule."""
        return self.aside(problem, seconds, first=True)
