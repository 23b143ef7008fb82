"""A bound on the makespan from the sets of intervals that can run at one time.

A schedule is such sets, each for some time. A linear program finds the shortest cover of all the
lengths by them, and gains the sets that would pay (Mingozzi and others; Brucker and Knust). In the
first and the last stretches of time only the intervals count whose heads and tails allow it.

The duals weigh the intervals. Once no set weighs more than a limit, the weighted lengths need so
much time. That holds for any weights, so no tolerance of HiGHS can make the bound false.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator, Mapping
from typing import NamedTuple

from csched._core.heavy_sets import HeavySets
from csched.ir.instance import Instance
from csched.ir.records import NONE
from csched.runtime.highs import LoadedProgram, UndecidedError
from csched.solvers.bounds.simple import machines_of, sure_intervals
from csched.solvers.local.structure import strong_components

_STRETCHES = 8  # at each end
_MOST_EFFORT = 200_000_000
_SLICE = 500_000
_STEPS_PER_ROW = 4000  # of one solve
_NOISE = 1e-7


class _Stretch(NamedTuple):
    length: int
    allowed: list[bool]


def _followers(instance: Instance, sure: list[int]) -> list[set[int]]:
    """By interval, some of those that start no earlier than it ends."""
    intervals, running = instance.intervals, set(sure)
    successors: list[list[int]] = [[] for _ in intervals]
    for source, target, least in instance.arcs:
        if not target & 1 and source >> 1 in running and target >> 1 in running:
            modes = intervals[source >> 1].modes
            is_past = all(mode.rigid and mode.least <= least for mode in modes)
            if is_past or (source & 1 and least >= 0):
                successors[source >> 1].append(target >> 1)
    levels, followers = strong_components(successors), [set(own) for own in successors]
    for j in sorted(sure, key=levels.__getitem__, reverse=True):
        followers[j].update(*(followers[other] for other in successors[j]))
    return followers


def _stretches(margins: list[int], room: int) -> Iterator[_Stretch]:
    """From one end of the schedule, and for at most that room."""
    times = sorted({margin for margin in margins if 0 < margin <= room})
    picked = sorted(
        {times[len(times) * k * k // _STRETCHES**2] for k in range(_STRETCHES * bool(times))}
    )
    for start, end in zip([0, *picked], picked, strict=False):
        yield _Stretch(end - start, [margin < end for margin in margins])


class FeasibleSets:
    """The search for that bound, which is told what is known already."""

    def __init__(
        self, instance: Instance, earliest: list[int], tails: Mapping[int, int], known: int
    ) -> None:
        sure, intervals = sure_intervals(instance), instance.intervals
        items = [j for j in sure if all(mode.least for mode in intervals[j].modes)]
        self._lengths = [min(mode.least for mode in intervals[j].modes) for j in items]
        capacities = [cumulative.capacity.highest for cumulative in instance.cumulatives]
        demands, keys = [], range(len(capacities))
        for j in items:
            pulses = [dict(mode.pulses) for mode in intervals[j].modes]
            demands.append([min(capacities[k], *(own.get(k, 0) for own in pulses)) for k in keys])
        followers, places = _followers(instance, sure), {j: k for k, j in enumerate(items)}
        homes = {
            j: own for j in items if len(own := machines_of(intervals[j])) == 1 and NONE not in own
        }
        conflicts = [
            [
                places[o]
                for o in items
                if o != j and (o in followers[j] or homes.get(o, o) == homes.get(j, j))
            ]
            for j in items
        ]
        self._sets = HeavySets(capacities, demands, conflicts)
        self._stretches = [
            *_stretches([earliest[2 * j] for j in items], known // 2),
            *_stretches([tails[j] for j in items], known // 2),
        ]
        self._scale = max(self._lengths, default=1)  # keeps HiGHS in good scale
        self._program = LoadedProgram(presolve="off", simplex_strategy=4)
        self._own_effort = 3000 * len(items)
        self.bound = known

    @property
    def effort(self) -> int:
        return self._own_effort + self._sets.work

    def _add_heavy(
        self, weights: list[float], limit: float, row: int | None
    ) -> Generator[None, None, bool]:
        """Whether there may be any. The row is that of their stretch, unless they lie between."""
        self._sets.begin(weights, limit)
        while (found := self._sets.search(_SLICE)) is None:
            if self.effort > _MOST_EFFORT:
                return True
            yield
        for members in found:
            entries = dict.fromkeys(members, 1.0) | ({} if row is None else {row: -1.0})
            self._program.add_column(0, math.inf, row is None, entries)
        return bool(found)

    def search(self) -> Iterator[None]:
        """It ends once the bound has risen, or cannot."""
        program, count, scale = self._program, len(self._lengths), self._scale
        for length in self._lengths:
            program.add_column(0, math.inf, 1, {program.add_row({}, length / scale): 1})
        for stretch in self._stretches:
            program.add_row({}, -stretch.length / scale)
        ends = sum(stretch.length for stretch in self._stretches)
        while count and self.effort < _MOST_EFFORT:
            yield
            self._own_effort += _STEPS_PER_ROW * count
            try:
                program.optimum()
            except UndecidedError:
                return
            duals = [max(0.0, dual) for dual in program.row_duals()]
            weights, limits = duals[:count], [dual + 10 * _NOISE for dual in duals[count:]]
            work = math.fsum(w * p for w, p in zip(weights, self._lengths, strict=True))
            work -= math.fsum(w * s.length for w, s in zip(limits, self._stretches, strict=True))
            work -= _NOISE * sum(self._lengths)
            # The most that these weights can show, such that the sets at hand keep the limit.
            between = math.ceil(work / (1 + 100 * _NOISE) - 0.002)
            if ends + between <= self.bound:
                return
            is_open = False
            for row, (limit, stretch) in enumerate(
                zip(limits, self._stretches, strict=True), count
            ):
                own = [w * is_in for w, is_in in zip(weights, stretch.allowed, strict=True)]
                is_open |= yield from self._add_heavy(own, limit, row)
            # With no set above this, the time between is more than one tick less.
            limit = min(work / (between - 0.999), 1.05)
            if not ((yield from self._add_heavy(weights, limit, None)) or is_open):
                self.bound = ends + between
                return
