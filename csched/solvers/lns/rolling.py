"""Builds a long schedule window by window, each solved by the learning engine.

A window takes in the next intervals in order of urgency, up to a point where they leave every tank
in bounds. Where there is no such point it may draw on the intervals after them. It is then fixed,
or in the second case only its first half, and the next window may reach back to its middle. Where a
window has no solution, the one before is taken back and the next one added.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Generator, Iterator
from dataclasses import replace

from csched.ir.instance import Instance
from csched.ir.records import NONE, Schedule
from csched.ir.value import schedule_value, with_twins_in_order
from csched.presolve.horizon import safe_horizon
from csched.presolve.subproblem import Placement, ScheduleArrays, Subproblem, applies_to
from csched.runtime.incumbent import Incumbent
from csched.solvers.bounds.simple import load_bound
from csched.solvers.cp.worker import BUILD_EFFORT, Learner
from csched.solvers.local.priorities import priorities

_WINDOW = 60  # new intervals
_MOST_FAILURES = 3
_SLACKS = (1.4, 2.2)  # horizons to try, as multiples of the time that the load needs
_FIRST_BUDGET = 2_000_000  # steps of the engine in which a window must improve; it grows
_PATIENCE = 20_000_000  # likewise for a window's first solution

Fixed = dict[int, Placement]  # by interval


def _as_schedule(fixed: Fixed, size: int) -> Schedule:
    """Without its value. What is not fixed yet has no mode."""
    rows = [fixed.get(interval, (NONE, 0, 0)) for interval in range(size)]
    return Schedule([row[0] for row in rows], [time for row in rows for time in row[1:]], 0)


def _attempts(instance: Instance, now: int) -> Iterator[Instance]:
    """A window under ever later horizons. A search that goes astray runs on to the horizon."""
    if not all(interval.modes for interval in instance.intervals):
        return
    safe = min(instance.horizon, safe_horizon(instance))
    earliest = [interval.release for interval in instance.intervals for _ in range(2)]
    span = max(1, load_bound(instance, earliest) - now)
    for horizon in sorted({min(safe, now + int(span * slack)) for slack in _SLACKS} | {safe}):
        intervals = [replace(j, deadline=min(j.deadline, horizon)) for j in instance.intervals]
        if all(max(j.release, o.ready) + o.least <= j.deadline for j in intervals for o in j.modes):
            yield instance.with_intervals(intervals, horizon=horizon)


def _fix(fixed: Fixed, found: Fixed, spare: set[int], now: int) -> tuple[Fixed, int]:
    """What is fixed after a window, and the time from which the next one may place intervals."""
    found = {j: row for j, row in found.items() if row[0] != NONE or j not in spare}
    starts = sorted(start for choice, start, _ in found.values() if choice != NONE)
    cut = starts[len(starts) // 2] if starts else now
    return fixed | {j: r for j, r in found.items() if not spare or r[0] == NONE or r[1] < cut}, cut


def _balanced_cuts(instance: Instance, order: list[int]) -> list[int]:
    """How many intervals of the order leave every reservoir within its limits; and all of them."""
    levels, cuts = [0] * len(instance.reservoirs), []
    for count, index in enumerate(order[:-1], start=1):
        mode = instance.intervals[index].modes[0]
        for reservoir, amount in (*mode.at_start, *mode.at_end):
            levels[reservoir] += amount
        if all(
            s.floor <= level <= s.ceiling
            for s, level in zip(instance.reservoirs, levels, strict=True)
        ):
            cuts.append(count)
    return [*cuts, len(order)]


class Rolling:
    """A worker that builds schedules over a rolling horizon, in ever more patient passes."""

    def __init__(
        self, instance: Instance, incumbent: Incumbent, seed: int, size: int = _WINDOW
    ) -> None:
        self._instance, self._incumbent = instance, incumbent
        self._seed, self._size = seed, size
        usable = applies_to(instance) and not (
            instance.routes or instance.routed_arcs or instance.forks
        )
        self._steps = self._search() if usable else iter(())
        self.effort = 0

    def step(self) -> bool:
        return next(self._steps, False)

    def _search(self) -> Iterator[bool]:
        instance = self._instance
        ranks = priorities(instance, instance.arcs[: instance.stated_arcs])
        if ranks is None or not all(interval.modes for interval in instance.intervals):
            return
        lengths = [min(mode.least for mode in interval.modes) for interval in instance.intervals]
        order = sorted(
            range(len(lengths)), key=lambda interval: ranks.latest[interval] + lengths[interval]
        )
        balanced = _balanced_cuts(instance, order)
        budget = _FIRST_BUDGET * (1 + self._seed % 2)
        while (yield from self._pass(order, balanced, budget)):
            budget *= 3

    def _pass(
        self, order: list[int], balanced: list[int], budget: int
    ) -> Generator[bool, None, bool]:
        """Returns whether it got through."""
        instance, size = self._instance, self._size
        tied = {event >> 1 for arc in instance.arcs[: instance.stated_arcs] for event in arc[:2]}
        states: list[tuple[Fixed, int]] = [({}, 0)]
        reach = failures = 0
        while reach < len(order) or failures:
            fixed, now = states[-1]
            reach = min(len(order), reach + size)
            cut = balanced[bisect_left(balanced, reach)]
            spare = [interval for interval in order[reach : reach + size] if interval not in tied]
            if cut <= reach + size:
                reach, spare = cut, []
            due = [interval for interval in order[:reach] if interval not in fixed]
            members = due + [interval for interval in spare if interval not in fixed]
            past = ScheduleArrays(instance, _as_schedule(fixed, instance.size), instance.arcs)
            window, solution = Subproblem(past, members, now, spare={*spare}), None
            for attempt in _attempts(window.instance, now):
                if solution := (yield from self._solve(attempt, budget)):
                    break
            if solution is not None:
                states.append(_fix(fixed, window.placements(solution), {*spare}, now))
                failures = 0
                continue
            failures += 1
            if failures > _MOST_FAILURES:
                return False
            del states[max(1, len(states) - 1) :]
        schedule = _as_schedule(states[-1][0], instance.size)
        schedule.value = schedule_value(instance, schedule)
        self._incumbent.offer(with_twins_in_order(instance, schedule))
        return True

    def _solve(self, instance: Instance, budget: int) -> Generator[bool, None, Schedule | None]:
        incumbent = Incumbent(instance, math.inf)
        learner = Learner(instance, incumbent, self._seed)
        self.effort += BUILD_EFFORT * instance.size + 300 * self._instance.size
        limit, best = _PATIENCE + budget, None
        while not incumbent.proved and learner.effort < limit:
            before = learner.effort
            learner.step()
            self.effort += learner.effort - before
            if incumbent.best is not best:
                limit, best = learner.effort + budget, incumbent.best
            yield True
        return incumbent.best
