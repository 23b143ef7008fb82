"""Sums over all that has happened by each point of a grid, as columns of a program."""

from __future__ import annotations

import math
from collections.abc import Iterator

from csched.planning.clashes.hours import SLACK
from csched.planning.clashes.points import Points
from csched.planning.clashes.steps import Step
from csched.runtime.highs import Program, Terms, scaled


class Curve:
    """A sum that is 0 before the point `first`, and stays as it is after its last column."""

    def __init__(self, first: int, columns: list[int], factor: float = 1) -> None:
        self.first, self.columns, self._factor = first, columns if factor else [], factor

    def __getitem__(self, point: int) -> Terms:
        if point < self.first or not self.columns:
            return []
        return [(self.columns[min(point - self.first, len(self.columns) - 1)], self._factor)]

    def gain(self, point: int) -> Terms:
        """Since the point before."""
        if not self.first <= point < self.first + len(self.columns):
            return []
        return self[point] + scaled(self[point - 1], -1)

    def times(self, factor: float) -> Curve:
        return Curve(self.first, self.columns, self._factor * factor)


class StepCurves:
    """A step's amounts and batches that have started and that are done, and its time worked.

    Unless the counts are `whole`, a batch counts as its share of a full one, and so does its work.
    """

    def __init__(self, program: Program, points: Points, step: Step, whole: bool) -> None:
        self.step, self._program, self._points = step, program, points
        option = step.option
        first = max(0, points.after(step.first - SLACK))
        self.span = range(first, max(first, points.after(step.last)) + 1)
        self.is_counted = whole and not option.rate and option.most < math.inf
        self.is_instant = bool(option.rate) or not (step.fixed or step.per_amount)
        self.started, self.done = self._pair(False)
        share = 0 if option.rate or not option.most else 1 / option.most
        self.starts, self.ends = self.started.times(share), self.done.times(share)
        if self.is_counted:
            self.starts, self.ends = self._pair(True)
        self.work = self.done.times(step.per_amount) if self.is_instant else self._curve(False)
        for point in self.span:
            self._keep_sizes(point)
            if not self.is_instant:
                self._keep_durations(point)

    def _curve(self, whole: bool) -> Curve:
        return Curve(self.span.start, [self._program.column(whole=whole) for _ in self.span])

    def _pair(self, whole: bool) -> tuple[Curve, Curve]:
        """In the end, all that has started is done."""
        done = self._curve(whole)
        if self.is_instant:
            return done, done
        columns = [self._program.column(whole=whole) for _ in self.span[1:]]
        return Curve(done.first, [*columns, done.columns[-1]]), done

    def in_progress(self, point: int) -> Terms:
        """The number of batches."""
        return [] if self.is_instant else self.starts[point] + scaled(self.ends[point], -1)

    def _groups(self, point: int) -> Iterator[tuple[Terms, Terms]]:
        """Of whole batches: their amount, and their number."""
        yield self.done.gain(point), self.ends.gain(point)
        if not self.is_instant:
            yield self.started.gain(point), self.starts.gain(point)
            yield self.started[point] + scaled(self.done[point], -1), self.in_progress(point)

    def _keep_sizes(self, point: int) -> None:
        program, option = self._program, self.step.option
        for amount, count in self._groups(point):
            program.row(amount, low=0)
            if self.is_counted:
                program.row(count, low=0)
                program.between(amount, count, option.least, option.most)

    def _work_of(self, amount: Curve, count: Curve, point: int) -> Terms:
        return scaled(amount[point], self.step.per_amount) + scaled(count[point], self.step.fixed)

    def _keep_durations(self, point: int) -> None:
        program, points, step = self._program, self._points, self.step
        time = points.times[point]
        program.at_most(self._work_of(self.done, self.ends, point), self.work[point])
        program.at_most(self.work[point], self._work_of(self.started, self.starts, point))
        begun = points.after(step.latest_start(min(time, step.last)))
        is_idle = not (step.option.pauses or step.hours.may_be_open(time, points.noise))
        over = point if is_idle else points.after(time + step.longest)
        for started, done in [(self.started, self.done), (self.starts, self.ends)][
            : 1 + self.is_counted
        ]:
            program.at_most(done[point], started[begun])
            if over < self.span[-1]:
                program.at_most(started[point], done[over])
