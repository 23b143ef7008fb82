"""The value of a list of jobs, found from the first place at which it has changed."""

cimport cython
from libc.string cimport memcpy

from csched._core.base cimport NEVER
from csched._core.vectors cimport copy


@cython.final
cdef class Heads:
    """The machines and the objective before each place in one list."""

    def __init__(self, Jobs jobs not None, PartialSchedule partial not None):
        cdef size_t count = jobs.jobs.size() + 1
        self.jobs, self.partial, self.placer = jobs, partial, JobPlacer(jobs, partial)
        copy(self.row, jobs.opening)
        copy(self.rows, jobs.opening)
        self.rows.resize(count * jobs.width)
        self.totals.resize(count, Totals(0, 0, 0, 0, 0, 0))
        self.booked.resize(count, 0)
        self.keeps_pace = True
        for interval in jobs.flat.intervals:
            self.keeps_pace &= not (interval.release or interval.tardy)
        for mode in jobs.flat.modes:
            self.keeps_pace &= mode.calendar == NULL

    cdef Int settle(self, const int* sequence, int first, Int limit) except? -1 nogil:
        """Makes this the list that it holds, or gives NEVER once that is worth over the limit.

        What it holds must be right up to `first`, and after a failure is right no further.
        """
        cdef int place, count = self.jobs.jobs.size(), width = self.jobs.width
        if self.placer.is_loaded and 3 * first < count:
            self.partial.clear()
            self.placer.booked.clear()
            first = 0
        self.placer.unbook(self.booked[first])
        cdef Totals totals = self.totals[first]
        for place in range(first, count):
            memcpy(self.row_at(place + 1), self.row_at(place), width * sizeof(Frontier))
            if not self.append(sequence[place], self.row_at(place + 1), &totals) or (
                    self.jobs.value_of(&totals) > limit):
                return NEVER
            self.totals[place + 1], self.booked[place + 1] = totals, self.placer.booked.size()
        self.partial.work += (count - first) * (1 + width // 4)
        return self.jobs.value_of(&totals)

    cdef Int estimate(self, const int* sequence, int first, int last, Int limit) except? -1 nogil:
        """Of a list that differs from the one held from `first` to `last`. NEVER over the limit."""
        cdef int place, stride = 1, count = self.jobs.jobs.size()
        cdef Frontier* row = self.row.data()
        cdef Totals totals = self.totals[first]
        memcpy(row, self.row_at(first), self.jobs.width * sizeof(Frontier))
        for place in range(first, count):
            if place == last:
                if self.outlook(place, &totals) > limit:
                    return NEVER
                last, stride = last + stride, 2 * stride
            if not self.append(sequence[place], row, &totals) or (
                    totals.fixed + totals.timed > limit):
                return NEVER
        return self.jobs.value_of(&totals)

    cdef inline Int outlook(self, int place, const Totals* totals) noexcept nogil:
        """The least that the list can come to, if it goes on from `row` as the one held does.

        The rest gains no more time than the machine that gains most, and its cost is convex.
        """
        cdef const Frontier* old = self.row_at(place)
        cdef const Frontier* new = self.row.data()
        cdef const Totals* before = &self.totals[place]
        cdef const Totals* whole = &self.totals.back()
        cdef Totals least = totals[0]
        cdef Int delay = NEVER
        cdef int machine
        self.partial.work += 2 + self.jobs.width // 2
        for machine in range(self.jobs.width - 1):
            if new[machine].row != old[machine].row:
                return self.jobs.value_of(totals)
            delay = min(delay, new[machine].time - old[machine].time)
        least.fixed += whole.fixed - before.fixed
        if delay >= 0 and (delay == NEVER or not self.keeps_pace):
            delay = 0
        if delay >= 0 or self.keeps_pace:
            least.timed += max(0, whole.timed - before.timed + delay * (whole.slope - before.slope))
            if whole.latest > before.latest:
                least.latest = max(least.latest, whole.latest + delay)
            if whole.most_late > before.most_late:
                least.most_late = max(least.most_late, whole.most_late + delay)
        return self.jobs.value_of(&least)
