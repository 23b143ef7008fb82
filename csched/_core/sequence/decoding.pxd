cimport cython
from libcpp.vector cimport vector

from csched._core.base cimport Int
from csched._core.construct.partial cimport PartialSchedule
from csched._core.sequence.jobs cimport Frontier, Jobs, Totals
from csched._core.sequence.placing cimport JobPlacer


@cython.final
cdef class Heads:
    cdef Jobs jobs
    cdef JobPlacer placer
    cdef PartialSchedule partial
    cdef vector[Frontier] rows              # for each place in the list, the machines before it
    cdef vector[Totals] totals              # likewise
    cdef vector[Frontier] row
    cdef vector[size_t] booked              # likewise, how many bookings there are
    cdef bint keeps_pace                    # a delay of all machines delays all that follows alike

    cdef Int estimate(self, const int* sequence, int first, int last, Int limit) except? -1 nogil
    cdef Int settle(self, const int* sequence, int first, Int limit) except? -1 nogil
    cdef Int outlook(self, int place, const Totals* totals) noexcept nogil

    cdef inline Frontier* row_at(self, int place) noexcept nogil:
        return self.rows.data() + <size_t>place * self.jobs.width

    cdef inline bint append(self, int job, Frontier* row, Totals* totals) except -1 nogil:
        """False if the job finds no place below the ceiling."""
        self.partial.work += 1 + self.jobs.jobs[job].last - self.jobs.jobs[job].first
        if self.jobs.jobs[job].is_quick and not (self.placer.is_loaded or self.placer.is_aiming):
            if self.jobs.append_quickly(&self.jobs.jobs[job], row, totals):
                return totals.latest <= self.jobs.ceiling
        return self.placer.append(&self.jobs.jobs[job], row, totals)
