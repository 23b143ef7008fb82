"""Builds a long schedule window by window, each solved by the learning engine.

A window takes in the next jobs in order of urgency, up to a point where they leave every tank in
bounds. Where there is no such point it may draw on the jobs after them. It is then fixed, or in
the second case only its first half, and the next window may reach back to its middle. Where a
window has no solution, the one before is taken back and the next one added.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Generator, Iterator
from dataclasses import replace

from csched.encoding.horizon import safe_horizon
from csched.encoding.instance import NONE, Instance, Job, Schedule
from csched.encoding.value import schedule_value, with_twins_in_order
from csched.search.board import Board
from csched.search.bounds import load_bound
from csched.search.heuristics.piece import INSTANT, applies_to, as_it_ran, on_unit
from csched.search.heuristics.priorities import priorities
from csched.search.learn.worker import BUILD_EFFORT, Learner

_WINDOW = 60  # new jobs
_MOST_FAILURES = 3
_SLACKS = (1.4, 2.2)  # horizons to try, as multiples of the time that the load needs
_FIRST_BUDGET = 2_000_000  # steps of the engine in which a window must improve; it grows
_PATIENCE = 20_000_000  # likewise for a window's first solution

Fixed = dict[int, tuple[int, int, int]]  # by job: (option, start, end)


class _Window:
    """Job 0 is the origin. The members follow, and then the fixed jobs that still matter."""

    def __init__(
        self, whole: Instance, fixed: Fixed, now: int, due: list[int], spare: list[int]
    ) -> None:
        self.members = due + spare
        self._whole, self._fixed = whole, fixed
        self.instance = instance = Instance(
            whole.ticks, [], [], list(whole.units), whole.resources, [], horizon=whole.horizon
        )
        instance.makespan, instance.max_tardiness = whole.makespan, whole.max_tardiness
        instance.changeover_time = whole.changeover_time
        neighbours = self._fold_past(now)
        instance.jobs.append(Job("", NONE, [INSTANT], 0, 0, None, False))
        for place, index in enumerate(self.members):
            job = whole.jobs[index]
            release, options = max(job.release, now), [on_unit(o, instance) for o in job.options]
            job = replace(job, release=release, options=options)
            instance.jobs.append(
                job if place < len(due) else replace(job, optional=True, skip_cost=0)
            )
        instance.jobs += neighbours
        self._add_lags(len(due))

    def attempts(self, now: int) -> Iterator[Instance]:
        """Under ever later horizons. A search that goes astray runs on to the horizon."""
        instance = self.instance
        safe = min(instance.horizon, safe_horizon(instance))
        earliest = [time for job in instance.jobs for time in (job.release, job.release)]
        span = max(1, load_bound(instance, earliest) - now)
        for horizon in sorted({min(safe, now + int(span * slack)) for slack in _SLACKS} | {safe}):
            jobs = [replace(job, deadline=min(job.deadline, horizon)) for job in instance.jobs]
            if all(
                max(j.release, o.release) + o.least <= j.deadline for j in jobs for o in j.options
            ):
                yield replace(instance, jobs=jobs, horizon=horizon)

    def _fold_past(self, now: int) -> list[Job]:
        whole, units = self._whole, self.instance.units
        since = now - max((resource.lead for resource in whole.resources), default=0)
        levels, neighbours = [0] * len(whole.stocks), []
        last: dict[int, tuple[int, int]] = {}
        for index, (choice, start, end) in self._fixed.items():
            if choice == NONE:
                continue
            option = whole.jobs[index].options[choice]
            last[option.unit] = max(last.get(option.unit, (0, NONE)), (end, index))
            for time, amounts in ((start, option.at_start), (end, option.at_end)):
                for stock, amount in amounts if time < since else ():
                    levels[stock] += amount
            if end >= since:
                ran = as_it_ran(option, start, end, since, end)
                neighbours.append(Job("", NONE, [ran], start, end, None, False))
        for unit, (end, index) in last.items():
            if unit != NONE:
                units[unit] = replace(units[unit], ready=end, last_family=whole.jobs[index].family)
        self.instance.stocks = [
            s.after(level) for s, level in zip(whole.stocks, levels, strict=True)
        ]
        return neighbours

    def _add_lags(self, due_count: int) -> None:
        numbers = {job: number for number, job in enumerate(self.members, start=1)}

        def stand_in(event: int) -> tuple[int, int] | None:
            if event >> 1 in numbers:
                return 2 * numbers[event >> 1] + (event & 1), 0
            choice, *times = self._fixed.get(event >> 1, (NONE,))
            return None if choice == NONE else (0, times[event & 1])

        for source, target, least in self._whole.arcs:
            if source >> 1 in numbers or target >> 1 in numbers:
                a, b = stand_in(source), stand_in(target)
                if a and b:
                    self.instance.arcs.append((a[0], b[0], least + a[1] - b[1]))
        for group in self._whole.twins:
            here = [numbers[job] for job in group if job in numbers]
            due, spare = [n for n in here if n <= due_count], [n for n in here if n > due_count]
            self.instance.twins += [part for part in (due, spare) if len(part) > 1]
            if due and spare:
                self.instance.arcs.append((2 * due[-1], 2 * spare[0], 0))


def _balanced_cuts(instance: Instance, order: list[int]) -> list[int]:
    """How many jobs of the order leave every stock within its limits; and all of them."""
    levels, cuts = [0] * len(instance.stocks), []
    for count, index in enumerate(order[:-1], start=1):
        option = instance.jobs[index].options[0]
        for stock, amount in (*option.at_start, *option.at_end):
            levels[stock] += amount
        if all(
            s.floor <= level <= s.ceiling for s, level in zip(instance.stocks, levels, strict=True)
        ):
            cuts.append(count)
    return [*cuts, len(order)]


class Rolling:
    def __init__(self, instance: Instance, board: Board, seed: int, size: int = _WINDOW) -> None:
        self._instance, self._board = instance, board
        self._seed, self._size = seed, size
        usable = applies_to(self._instance) and not self._instance.routes
        self._steps = self._search() if usable else iter(())
        self.effort = 0

    def step(self) -> bool:
        return next(self._steps, False)

    def _search(self) -> Iterator[bool]:
        instance = self._instance
        ranks = priorities(instance, instance.arcs[: instance.stated_arcs])
        if ranks is None or not all(job.options for job in instance.jobs):
            return
        lengths = [min(option.least for option in job.options) for job in instance.jobs]
        order = sorted(range(len(lengths)), key=lambda job: ranks.latest[job] + lengths[job])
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
            spare = [job for job in order[reach : reach + size] if job not in tied]
            if cut <= reach + size:
                reach, spare = cut, []
            due = [job for job in order[:reach] if job not in fixed]
            window = _Window(instance, fixed, now, due, [job for job in spare if job not in fixed])
            solution = None
            for attempt in window.attempts(now):
                if solution := (yield from self._solve(attempt, budget)):
                    break
            if solution is not None:
                states.append(self._fix(window, solution, fixed, now, len(due), not spare))
                failures = 0
                continue
            failures += 1
            if failures > _MOST_FAILURES:
                return False
            del states[max(1, len(states) - 1) :]
        choices, *times = zip(*(states[-1][0][job] for job in range(len(order))), strict=True)
        schedule = Schedule(
            list(choices), [t for pair in zip(*times, strict=True) for t in pair], 0
        )
        schedule.value = schedule_value(instance, schedule)
        self._board.offer(with_twins_in_order(instance, schedule))
        return True

    def _solve(self, instance: Instance, budget: int) -> Generator[bool, None, Schedule | None]:
        board = Board(instance, math.inf)
        learner = Learner(instance, board, self._seed)
        self.effort += BUILD_EFFORT * len(instance.jobs) + 300 * len(self._instance.jobs)
        limit, best = _PATIENCE + budget, None
        while not board.proved and learner.effort < limit:
            before = learner.effort
            learner.step()
            self.effort += learner.effort - before
            if board.best is not best:
                limit, best = learner.effort + budget, board.best
            yield True
        return board.best

    def _fix(
        self, window: _Window, solution: Schedule, fixed: Fixed, now: int, due: int, whole: bool
    ) -> tuple[Fixed, int]:
        rows = {
            job: (
                solution.choices[number],
                solution.times[2 * number],
                solution.times[2 * number + 1],
            )
            for number, job in enumerate(window.members, start=1)
            if solution.choices[number] != NONE or number <= due
        }
        starts = sorted(start for choice, start, _ in rows.values() if choice != NONE)
        cut = starts[len(starts) // 2] if starts else now
        return fixed | {j: r for j, r in rows.items() if whole or r[0] == NONE or r[1] < cut}, cut
