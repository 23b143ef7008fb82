"""The search over one list of whole jobs, as one of a problem's workers."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence

from csched._core.sequence.annealing import JobAnnealing
from csched._core.sequence.cooling import Cooling
from csched._core.sequence.jobs import Jobs
from csched._core.sequence.line_annealing import LineAnnealing
from csched._core.sequence.two_ended import TwoEndedBeam
from csched.ir.kinds import SEQUENCES, Kind
from csched.ir.records import LARGEST_SUM, NEVER, NONE, Schedule
from csched.ir.value import largest_value, summed_weights
from csched.runtime.incumbent import Incumbent
from csched.solvers.local.breaks import break_in_reach, may_end_before, without_breaks
from csched.solvers.local.jobs import Operation, flow_one_way, jobs_of
from csched.solvers.local.prepared import PreparedInstance
from csched.solvers.local.two_ended import beam_passes
from csched.solvers.papers.rules import SLICE

SERVES = SEQUENCES | {Kind.CUMULATIVE, Kind.CAPACITY_STEPS, Kind.CALENDAR, Kind.HOLD}
SERVES |= {Kind.LINEAR_TERM, Kind.TARDY_TERM}
_MOST_CELLS = 1_000_000  # of jobs by machines
_MOST_OPERATIONS = 100  # in one job
_FIRST_ROUND = 1000  # steps from hot to cold, for each job and each interval
_LONGEST_FIRST_ROUND = 100_000_000
_UPHILL, _UPHILL_FOR_SUMS = 0.025, 0.07  # sums over one list of jobs have deeper valleys
_CLOSE, _ROUNDS_ON_CREDIT = 0.03, 14
_FAR, _TRIAL = 0.06, 15_000_000
_STATING = 3000  # steps for each interval: to state it, or ten times to read its place


def _penalty(prepared: PreparedInstance, jobs: list[list[Operation]]) -> int:
    """For a tick past a deadline. 0 if the sums could overflow, with ends past the horizon."""
    instance = prepared.instance
    reach = 4 * (1 + max(map(len, jobs)) + len(instance.machines))
    room = LARGEST_SUM // reach - largest_value(instance)
    costs = [abs(mode.cost) for own in prepared.modes for mode in own]
    costs += (interval.tardy for interval in instance.intervals)
    costs += (max(instance.costs_on(own).values(), default=0) for own in instance.machines)
    wanted = 10 * summed_weights(instance) + max(costs) + 1
    return max(0, min(wanted, room // (instance.size * (instance.horizon + 1))))


def _stated(prepared: PreparedInstance) -> tuple[Jobs, list[list[int]]] | None:
    """With the intervals of each job, unless the jobs are too few, or cross one another's way."""
    instance, modes = prepared.instance, [mode for own in prepared.modes for mode in own]
    if not (instance.kinds <= SERVES and instance.machines and all(prepared.modes)):
        return None
    # The value would hang on the order of those of no length, which a schedule does not tell.
    if {Kind.HOLD, Kind.TRANSITION} <= instance.kinds and not all(mode.least for mode in modes):
        return None
    jobs = jobs_of(prepared)
    if not jobs or len(jobs) < 2 or max(map(len, jobs)) > _MOST_OPERATIONS:
        return None
    if len(jobs) * len(instance.machines) > _MOST_CELLS or not prepared.flat.is_dense:
        return None
    if not (flow_one_way(prepared, jobs) and (penalty := _penalty(prepared, jobs))):
        return None
    stated = Jobs(prepared.flat, [mode.hold for mode in modes], penalty)
    for job in jobs:
        stated.add_job([(o.interval, o.least_lag, o.most_lag, o.is_held, o.links) for o in job])
    return stated, [[own.interval for own in job] for job in jobs]


class JobListSearch:
    """The worker that anneals the order of whole jobs, where they flow one way.

    On parallel lines a quicker annealing proposes the lists, for as long as no cumulative binds.
    For a makespan in fixed modes, a beam search proposes some.
    """

    def __init__(self, prepared: PreparedInstance, incumbent: Incumbent, seed: int) -> None:
        self._prepared, self._incumbent, instance = prepared, incumbent, prepared.instance
        self._seed = seed
        self._kernel: JobAnnealing | None = None
        self._lines: LineAnnealing | None = None
        self._beam: TwoEndedBeam | None = None
        self._own_effort, self._offered = _STATING * instance.size, NEVER
        self._own_best = NEVER  # not counting what it takes over
        stated, self._jobs = _stated(prepared) or (None, [])
        self._job_of = {j: number for number, job in enumerate(self._jobs) for j in job}
        self.applies = stated is not None
        first_round = min(_FIRST_ROUND * len(self._jobs) * instance.size, _LONGEST_FIRST_ROUND)
        uphill = _UPHILL if instance.makespan_alone else _UPHILL_FOR_SUMS
        self._coolings = [Cooling(seed, first_round, own) for own in (uphill, _UPHILL)]
        if stated is not None:
            self._kernel = JobAnnealing(stated, self._coolings[0])
            is_on_machines = all(mode.machine != NONE for own in prepared.modes for mode in own)
            if is_on_machines and not instance.arcs and "earliness" not in instance.interval_table:
                self._lines = LineAnnealing(stated, self._coolings[1])
            if self._kernel.has_tails:
                self._beam = TwoEndedBeam(stated)
        self._steps = self._search(self._kernel) if self._kernel else iter(())

    @property
    def effort(self) -> int:
        return self._own_effort + sum(own.work for own in (self._kernel, self._beam) if own) // 2

    def _is_within(self, value: int, share: float) -> bool:
        best = self._incumbent.best
        return best is None or value <= best.value + share * abs(best.value)

    @property
    def is_promising(self) -> bool:
        """An annealing finds nothing while it is hot. It has credit if its own best is close."""
        rounds = max(own.rounds for own in self._coolings)
        value = self._own_best if rounds or self._kernel is None else self._kernel.best_value
        return rounds < _ROUNDS_ON_CREDIT and self._is_within(value, _CLOSE)

    @property
    def lags_behind(self) -> bool:
        """Even with the incumbent's own order, so one list is a poor fit."""
        is_close = self._kernel is None or self._is_within(self._kernel.best_value, _FAR)
        return self.effort > _TRIAL and not is_close

    def step(self) -> bool:
        return next(self._steps, False)

    def offer_in_order(self, intervals: Iterable[int]) -> None:
        """Offers the schedule that has the jobs of these intervals first, in their order."""
        if self._kernel is not None:
            self._try(self._kernel, [*intervals, *self._job_of])
            self._offer(self._kernel)

    def _try(
        self, kernel: JobAnnealing, intervals: Iterable[int], choices: Sequence[int] | None = None
    ) -> None:
        kernel.try_list(list(dict.fromkeys(map(self._job_of.__getitem__, intervals))), choices)
        self._own_effort += _STATING * len(self._job_of) // 20

    def _by(self, key: Callable[[list[int]], float]) -> list[int]:
        return [job[0] for job in sorted(self._jobs, key=key)]

    def _offer(self, kernel: JobAnnealing) -> None:
        prepared, value = self._prepared, kernel.best_value
        if value < self._offered and value <= self._incumbent.cutoff:
            departures = kernel.departures() if Kind.HOLD in prepared.instance.kinds else ()
            self._incumbent.offer(prepared.schedule_of(*kernel.schedule(), value, departures))
            self._offered = value
            self._own_effort += _STATING * len(self._job_of) // 10

    def _follow(self, kernel: JobAnnealing, schedule: Schedule) -> None:
        order = self._by(lambda job: sum(schedule.times[2 * j] for j in job) / len(job))
        self._try(kernel, order)
        self._try(kernel, order, self._prepared.choices_of(schedule))

    def _on_lines(self, kernel: JobAnnealing, annealing: LineAnnealing, work: int) -> None:
        lines = annealing.state
        if kernel.lowest < lines.best_value:
            lines.start_from(kernel.lowest_modes())
        before, value = lines.work, lines.best_value
        annealing.search(work)
        self._own_effort += (lines.work - before) // 2
        if lines.best_value < value:
            modes = lines.best_modes()
            self._try(kernel, (j for j, _ in modes), [choice for _, choice in sorted(modes)])

    def _before_breaks(self, kernel: JobAnnealing) -> Iterator[bool]:
        """Takes lists from a search without breaks, while that may yet end before the first.

        A list that reaches into a long break is worth far more, and hides the way to one that
        does not. Each step says whether that search should have the time alone.
        """
        if (first_break := break_in_reach(self._prepared)) is None:
            return
        prepared = without_breaks(self._prepared)
        own: Incumbent = Incumbent(prepared.instance, math.inf)
        search, followed = JobListSearch(prepared, own, self._seed), None
        self._coolings += search._coolings
        while True:
            effort = search.effort
            if not search.step():
                return
            self._own_effort += search.effort - effort
            if own.best is not None and own.best is not followed:
                self._follow(kernel, followed := own.best)
                self._own_best = kernel.best_value
            reach = NEVER if followed is None else max(followed.times)
            if search.effort > _TRIAL and not may_end_before(first_break, reach):
                return
            yield reach <= first_break or search.effort < _LONGEST_FIRST_ROUND

    def _search(self, kernel: JobAnnealing) -> Iterator[bool]:
        incumbent, ranks, followed = self._incumbent, self._prepared.priorities, None
        assert ranks is not None
        by_urgency = self._by(lambda job: min(ranks.latest[j] for j in job))
        self._try(kernel, by_urgency)
        if kernel.is_loaded:  # its modes were chosen without the cumulatives
            self._try(kernel, by_urgency)
        work = max(2 * SLICE, _STATING * len(self._job_of) // 2)
        before_breaks = self._before_breaks(kernel)
        sizes = len(self._jobs), len(self._prepared.instance.machines)
        passes = (
            beam_passes(self._beam, kernel, *sizes, work, self._seed) if self._beam else iter(())
        )
        while True:
            best = incumbent.best
            if best is not None and best is not followed and best.value < kernel.best_value:
                self._follow(kernel, followed := best)
            if kernel.lowest >= NEVER:
                yield False  # if it is asked again, there may be a schedule to follow
                continue
            self._offer(kernel)
            yield True
            if next(before_breaks, False):
                continue
            value = kernel.best_value
            if self._lines is not None and not kernel.is_loaded:
                self._on_lines(kernel, self._lines, work)
            elif not next(passes, False):
                kernel.search(work)
            if kernel.best_value < value:
                self._own_best = kernel.best_value
