"""Jobs: the intervals that lags tie together, as operations in the order of placing."""

cimport cython

from csched._core.calendar cimport Calendar
from csched._core.construct.flat cimport Machine, Mode
from csched._core.vectors cimport read_numbers


@cython.final
cdef class Jobs:
    """The jobs of one search, with the modes that it has chosen."""

    def __init__(self, FlatInstance flat not None, holds, Int penalty):
        """`holds` go by mode. The transitions must be held densely."""
        cdef Machine machine
        cdef int mode
        if flat.sparse.size() or len(holds) != <int>flat.modes.size():
            raise ValueError("jobs need dense transitions, and a hold for each mode")
        self.flat, self.penalty, self.ceiling = flat, penalty, 2 * flat.horizon + 2
        read_numbers(self.holds, holds)
        for machine in flat.machines:
            self.opening.push_back(Frontier(machine.ready, row_of(flat, machine.initial_family)))
        self.opening.push_back(Frontier(0, -1))
        self.width = self.opening.size()
        for mode in range(<int>flat.modes.size()):
            self.costs.push_back(flat.modes[mode].cost)
            self.first_breaks.push_back(first_break(&flat.modes[mode]))
            self.mode_briefs.push_back(brief_of(flat, mode, self.first_breaks.back()))
        for item in flat.intervals:
            least = min([self.costs[mode] for mode in range(item.modes, item.modes_end)])
            self.least_cost += least
            for mode in range(item.modes, item.modes_end):
                self.costs[mode] -= <Int>least

    def add_job(self, operations):
        """Each is (interval, least lag, greatest lag, is held, other lags).

        The two lags count from the operation before. Another is (event, source, least), with the
        source among the events of the job.
        """
        cdef Operation operation
        cdef Job job
        cdef Int lag
        cdef int own, other
        job.first, job.is_chain, job.is_tied = self.operations.size(), True, False
        job.last = job.first + len(operations)
        operation.start = operation.end = operation.departure = operation.aim = 0
        for interval, lag, operation.most_lag, operation.is_held, links in operations:
            operation.interval, operation.links = interval, self.links.size()
            for own, other, least in links:
                if not 0 <= other < 2 * len(operations):
                    raise IndexError("a lag leads out of its job")
                self.links.push_back(Link(least, own, 2 * job.first + other))
            operation.links_end = self.links.size()
            job.is_chain &= not links and (lag >= 0 or <int>self.operations.size() == job.first)
            job.is_tied |= operation.most_lag < NEVER
            self.operations.push_back(operation)
            self.briefs.push_back(self.mode_briefs.at(self.flat.intervals.at(interval).modes))
            self.briefs[self.briefs.size() - 1].lag = lag
            self.ends.push_back(0)
            self.choose(self.operations.size() - 1, self.flat.intervals[interval].modes, True)
        self.jobs.push_back(job)
        self.review(self.jobs.size() - 1)

    cdef void choose(self, int operation, int mode, bint is_free) noexcept nogil:
        """`review` must follow for its job."""
        cdef Operation* own = &self.operations[operation]
        cdef const Interval* item = &self.flat.intervals[own.interval]
        cdef Int lag = self.briefs[operation].lag
        self.briefs[operation] = self.mode_briefs[mode]
        self.briefs[operation].lag = lag
        own.mode, own.is_free = mode, is_free and item.modes_end - item.modes > 1
        own.most, own.hold = self.flat.modes[mode].work.most, self.holds[mode] * own.is_held

    cdef void review(self, int number) noexcept nogil:
        cdef Job* job = &self.jobs[number]
        cdef int index, other
        job.cost, job.clear_until, job.free, job.is_quick = 0, NEVER, 0, job.is_chain
        for index in range(job.first, job.last):
            job.cost += self.costs[self.operations[index].mode]
            job.clear_until = min(job.clear_until, self.first_breaks[self.operations[index].mode])
            job.free += self.operations[index].is_free
            for other in range(job.first, index if job.is_tied else 0):
                if self.briefs[other].machine == self.briefs[index].machine < self.width - 1:
                    job.is_quick = False
        job.is_quick &= not job.free

    cdef Int past_breaks(self, int operation, Int end) noexcept nogil:
        """The end that an operation has where there are breaks, given that without."""
        cdef Mode* mode = &self.flat.modes[self.operations[operation].mode]
        cdef Int start = end - mode.work.least
        if mode.calendar == NULL or (<Calendar>mode.calendar).delay(mode.work, &start, &end):
            return min(end, self.ceiling + 1)
        return self.ceiling + 1


cdef int row_of(FlatInstance flat, int family) noexcept:
    return family * flat.families if 0 <= family < flat.families else -1


cdef Int first_break(const Mode* mode) noexcept:
    """The last tick before it."""
    if mode.calendar == NULL:
        return NEVER
    return (<Calendar>mode.calendar).reaching(0, 1) - 2


cdef Brief brief_of(FlatInstance flat, int number, Int clear_until) noexcept:
    cdef const Mode* mode = &flat.modes[number]
    cdef const Interval* item = &flat.intervals[mode.interval]
    cdef Int watch = -1 if item.completion else min(item.due, item.deadline, clear_until)
    cdef Brief brief = Brief(mode.work.least, mode.setup, max(item.release, mode.release), -NEVER,
                             watch, NULL, NULL, mode.machine, row_of(flat, item.family))
    cdef Int size = <Int>flat.families * flat.families
    if mode.machine < 0:
        brief.machine, brief.setup, brief.row = flat.machines.size(), -NEVER // 2, -1
    elif flat.machines[mode.machine].times < 0:
        brief.row = -1
    elif item.family >= 0:
        brief.times = &flat.dense[size * flat.machines[mode.machine].times + item.family]
        if flat.machines[mode.machine].costs >= 0:
            brief.costs = &flat.dense[size * flat.machines[mode.machine].costs + item.family]
    return brief
