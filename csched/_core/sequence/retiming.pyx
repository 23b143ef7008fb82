"""The cheapest ends where earliness costs: on each machine exactly, by the slopes of the costs.

Less the work before them, the ends on a machine must not fall. The least cost so far, as a function
of the last end, is convex, and is held as the points where it bends. Other machines are left out,
but for the earliest times that they allow. So the ends are aims, and their cost a lower bound.
"""

cimport cython

from csched._core.base cimport NEVER
from csched._core.construct.flat cimport Interval
from csched._core.sequence.jobs cimport Brief, Job


@cython.final
cdef class Retiming:
    """The choice of each operation's aim."""

    def __init__(self, Jobs jobs not None):
        self.jobs = jobs
        self.visits.resize(jobs.width)

    cdef Int aim(self, const int* sequence) except? -1 nogil:
        """For the list whose earliest ends were last found. Returns what the aims add to them."""
        cdef const Job* job
        cdef int place, index, machine
        cdef Int total = 0
        for machine in range(self.jobs.width):
            self.visits[machine].clear()
        for place in range(<int>self.jobs.jobs.size()):
            job = &self.jobs.jobs[sequence[place]]
            for index in range(job.first, job.last):
                machine = self.jobs.mode_briefs[self.jobs.operations[index].mode].machine
                self.visits[machine].push_back(Visit(0, 0, index))
        for machine in range(self.jobs.width - 1):
            total += self.aim_on(self.visits[machine].data(), self.visits[machine].size(),
                                 self.jobs.opening[machine].row)
        machine = self.jobs.width - 1  # those that have none
        for index in range(<int>self.visits[machine].size()):
            total += self.aim_on(&self.visits[machine][index], 1, self.jobs.opening[machine].row)
        return total

    cdef inline int bend(self, Int time, Int weight) except -1 nogil:
        cdef int place = self.bends.size()
        self.bends.push_back(pair[Int, Int](time, weight))
        cdef pair[Int, Int]* bends = self.bends.data()
        while place and bends[place - 1].first > time:
            bends[place] = bends[place - 1]
            place -= 1
        bends[place] = pair[Int, Int](time, weight)
        return 0

    cdef Int aim_on(self, Visit* visits, int count, int row) except? -1 nogil:
        cdef const Brief* brief
        cdef const Interval* item
        cdef Int offset = 0, low, high, rise, moved, end, earliest, total = 0
        cdef int place, index
        self.bends.clear()
        for place in range(count):
            index = visits[place].operation
            brief = &self.jobs.mode_briefs[self.jobs.operations[index].mode]
            item = &self.jobs.flat.intervals[self.jobs.operations[index].interval]
            offset += max(brief.setup, 0) + brief.length
            if brief.times != NULL and row >= 0:
                offset += brief.times[row]
            row, low, rise = brief.row, self.jobs.ends[index] - offset, item.completion
            high = max(low, item.deadline - offset)
            if item.due - offset < low:
                rise += item.tardiness
            elif item.due < NEVER:
                rise += item.tardiness
                self.bend(item.due - offset, item.earliness + item.tardiness)
                if item.tardy:
                    high = min(high, item.due - offset)
            while rise and not self.bends.empty():
                moved = min(rise, self.bends.back().second)
                rise -= moved
                self.bends[self.bends.size() - 1].second -= moved
                if not self.bends.back().second:
                    self.bends.pop_back()
            moved = 0
            while not self.bends.empty() and self.bends.back().first > high:
                moved += self.bends.back().second
                self.bends.pop_back()
            if moved:
                self.bend(high, moved)
            visits[place].offset = offset
            visits[place].best = low if self.bends.empty() else max(low, self.bends.back().first)
        high = NEVER
        for place in range(count - 1, -1, -1):
            index, high = visits[place].operation, min(high, visits[place].best)
            item = &self.jobs.flat.intervals[self.jobs.operations[index].interval]
            earliest = self.jobs.ends[index]
            end = max(earliest, high + visits[place].offset)
            self.jobs.operations[index].aim = min(end, item.due) if item.earliness else 0
            total += item.completion * (end - earliest)
            if end > item.due:
                total += item.tardiness * (end - max(earliest, item.due))
            elif item.earliness:
                total += item.earliness * (item.due - end)
        return total
