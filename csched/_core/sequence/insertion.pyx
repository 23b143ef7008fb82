"""The makespan with a segment of the list at each other place, for the price of two lists.

Taillard's heads and tails, for chains in fixed modes with any least and greatest lags, and with
transitions. The tails leave out calendars and cumulatives, so there it gives lower bounds.
"""

cimport cython
from libc.string cimport memcpy

from csched._core.base cimport NEVER
from csched._core.sequence.jobs cimport Brief, Job, Operation


@cython.final
cdef class Insertions:
    """The tails of the list that some `Heads` hold."""

    def __init__(self, Heads heads not None):
        self.jobs, self.heads, self.valid_from = heads.jobs, heads, heads.jobs.jobs.size()
        self.rows.resize((self.valid_from + 1) * self.jobs.width, Tail(-NEVER // 2, NULL))
        self.rests.resize(self.valid_from + 1, 0)
        self.makespans.resize(self.valid_from + 1)
        self.tail.resize(self.jobs.width)
        self.head.resize(self.jobs.width)
        self.trial.resize(self.jobs.width)
        self.needs.resize(self.jobs.operations.size())

    cdef inline Int prepend(self, int number, Tail* row) noexcept nogil:
        """Puts a job before the row. Returns the last end that its releases lead to."""
        cdef const Job* job = &self.jobs.jobs[number]
        cdef const Brief* briefs = self.jobs.briefs.data()
        cdef const Brief* brief
        cdef const Operation* before
        cdef Tail* machine
        cdef Int* needs = self.needs.data()
        cdef Int time = 0, need, rest = 0, back = -NEVER
        cdef int index
        for index in range(job.last - 1, job.first - 1, -1):
            brief = briefs + index
            machine = row + brief.machine
            need = machine.time
            if machine.times != NULL and brief.row >= 0:
                need += machine.times[brief.row]
            needs[index] = need
            time = max(time, need) + brief.length
            machine[0] = Tail(time + brief.setup, brief.times)
            rest = max(rest, time + brief.release)
            time += brief.lag
        # A late start keeps the operations before it on their machines.
        for index in range(job.first + 1, job.last if job.is_tied else 0):
            brief, before = briefs + index, &self.jobs.operations[index - 1]
            back = max(needs[index - 1], back - min(before.most + before.hold, NEVER))
            back = max(back - self.jobs.operations[index].most_lag, -NEVER)
            row[brief.machine].time = max(row[brief.machine].time, back + brief.setup)
            rest = max(rest, back + brief.release)
        self.heads.partial.work += 1 + job.last - job.first
        return rest

    cdef inline Int between(self, const Frontier* head, Totals totals, const int* segment,
                            int length, const Tail* tail) except? -1 nogil:
        cdef Frontier* row = self.trial.data()
        cdef int index
        cdef Int time
        memcpy(row, head, self.jobs.width * sizeof(Frontier))
        for index in range(length):
            if not self.heads.append(segment[index], row, &totals):
                return NEVER
        cdef Int latest = totals.latest
        for index in range(self.jobs.width - 1):
            time = row[index].time + tail[index].time
            if tail[index].times != NULL and row[index].row >= 0:
                time += tail[index].times[row[index].row]
            latest = max(latest, time)
        self.heads.partial.work += 2 + self.jobs.width // 2
        return latest

    cdef int estimate(self, const int* sequence, int first, int length, int low,
                      int high) except -1 nogil:
        """Fills `makespans` from `low` to `high`, between which the segment stands now."""
        cdef size_t width = self.jobs.width
        cdef Tail* rows = self.rows.data()
        cdef int place
        while self.valid_from > first + length:
            place = self.valid_from = self.valid_from - 1
            memcpy(rows + place * width, rows + (place + 1) * width, width * sizeof(Tail))
            self.rests[place] = max(self.rests[place + 1],
                                    self.prepend(sequence[place], rows + place * width))
        cdef Totals totals = self.heads.totals[first]
        cdef bint fits = True
        memcpy(self.head.data(), self.heads.row_at(first), width * sizeof(Frontier))
        for place in range(first, high + 1):
            if place > first:
                fits = fits and self.heads.append(sequence[place + length - 1], self.head.data(),
                                                  &totals)
            self.makespans[place] = NEVER if not fits else max(
                self.rests[place + length],
                self.between(self.head.data(), totals, sequence + first, length,
                             rows + (place + length) * width))
        cdef Int rest = self.rests[first + length]
        memcpy(self.tail.data(), rows + (first + length) * width, width * sizeof(Tail))
        for place in range(first - 1, low - 1, -1):
            rest = max(rest, self.prepend(sequence[place], self.tail.data()))
            self.makespans[place] = max(rest, self.between(
                self.heads.row_at(place), self.heads.totals[place], sequence + first, length,
                self.tail.data()))
        return 0
