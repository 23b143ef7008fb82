"""Builds a long schedule window by window, each solved by the learning engine.

A window has the next jobs in order of urgency, and may draw on some of those after them to keep
its tanks in bounds. The jobs that start in its first part are then fixed. Where a window has no
solution, the one before is taken back and both are solved as one.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from dataclasses import replace

from csched.encoding.instance import NONE, Instance, Job, Schedule
from csched.encoding.value import schedule_value, with_twins_in_order
from csched.search.board import Board
from csched.search.heuristics.piece import INSTANT, applies_to, as_it_ran, on_unit
from csched.search.heuristics.rules import priorities
from csched.search.heuristics.shop import Workshop
from csched.search.learn.worker import BUILD_EFFORT, Learner

_WINDOW = 70
_FIRST_BUDGET = 2_000_000  # steps of the engine in which a window must improve; it grows
_PATIENCE = 30_000_000  # likewise for a window's first solution

Fixed = dict[int, tuple[int, int, int]]  # by job: (option, start, end)


class _Window:
    """Job 0 is the origin. The members follow, and then the fixed jobs that still matter."""

    def __init__(self, whole: Instance, fixed: Fixed, now: int, due: list[int], spare: list[int]) -> None:
        self.members = due + spare
        self._whole, self._fixed = whole, fixed
        self.instance = instance = Instance(
            whole.ticks, [], [], list(whole.units), whole.resources, [], horizon=whole.horizon
        )
        instance.makespan, instance.max_tardiness = whole.makespan, whole.max_tardiness
        instance.changeover_time = whole.changeover_time
        neighbours = self._fold_past(now)
        instance.jobs.append(Job("", NONE, [INSTANT], 0, 0, None, False))
        self.lacks_options = False
        for place, index in enumerate(self.members):
            job = whole.jobs[index]
            release, options = max(job.release, now), [on_unit(o, instance) for o in job.options]
            self.lacks_options |= any(max(release, o.release) + o.least > job.deadline for o in options)
            job = replace(job, release=release, options=options)
            instance.jobs.append(job if place < len(due) else replace(job, optional=True, skip_cost=0))
        instance.jobs += neighbours
        self._add_lags(len(due))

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
        self.instance.stocks = [s.after(level) for s, level in zip(whole.stocks, levels, strict=True)]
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


class Rolling:
    def __init__(self, workshop: Workshop, board: Board, seed: int, size: int = _WINDOW) -> None:
        self._workshop, self._instance, self._board = workshop, workshop.instance, board
        self._seed, self._size = seed, size
        usable = applies_to(self._instance) and not self._instance.routes
        self._steps = self._search() if usable else iter(())
        self.effort = 0

    def step(self) -> bool:
        return next(self._steps, False)

    def _search(self) -> Iterator[bool]:
        ranks = priorities(self._workshop)
        if ranks is None:
            return
        order = sorted(range(len(ranks.latest)), key=ranks.latest.__getitem__)
        budget = _FIRST_BUDGET * (1 + self._seed % 2)
        while (yield from self._pass(order, budget)):
            budget *= 3

    def _pass(self, order: list[int], budget: int) -> Generator[bool, None, bool]:
        """Returns whether it got through."""
        instance = self._instance
        stated = instance.arcs[: instance.stated_arcs]
        tied = {event >> 1 for arc in stated for event in arc[:2]}
        states: list[tuple[Fixed, int]] = [({}, 0)]
        size = self._size
        while len(states[-1][0]) < len(order):
            fixed, now = states[-1]
            waiting = [job for job in order if job not in fixed]
            count = len(waiting) if len(waiting) < 1.4 * size else size
            spare = [job for job in waiting[count : count + size] if job not in tied]
            window = _Window(instance, fixed, now, waiting[:count], spare if instance.stocks else [])
            solution = yield from self._solve(window, budget)
            if solution is None:
                if size > 3 * self._size:
                    return False
                del states[max(1, len(states) - 1) :]
                size += self._size // 2 + 1
                continue
            states.append(self._fix(window, solution, fixed, now, count, count == len(waiting)))
            size = self._size if len(states[-1][0]) > len(fixed) else size + self._size
        choices, *times = zip(*(states[-1][0][job] for job in range(len(order))), strict=True)
        schedule = Schedule(list(choices), [t for pair in zip(*times, strict=True) for t in pair], 0)
        schedule.value = schedule_value(instance, schedule)
        self._board.offer(with_twins_in_order(instance, schedule))
        return True

    def _solve(self, window: _Window, budget: int) -> Generator[bool, None, Schedule | None]:
        if window.lacks_options:
            return None
        board = Board(window.instance, math.inf)
        learner = Learner(window.instance, board, self._seed)
        self.effort += BUILD_EFFORT * len(window.instance.jobs) + 300 * len(self._instance.jobs)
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
        self, window: _Window, solution: Schedule, fixed: Fixed, now: int, due: int, last: bool
    ) -> tuple[Fixed, int]:
        rows = {
            job: (solution.choices[number], solution.times[2 * number], solution.times[2 * number + 1])
            for number, job in enumerate(window.members, start=1)
            if solution.choices[number] != NONE or number <= due
        }
        starts = sorted(start for choice, start, _ in rows.values() if choice != NONE)
        cut = starts[len(starts) * 2 // 5] if starts else now
        return fixed | {j: r for j, r in rows.items() if last or r[0] == NONE or r[1] < cut}, cut
