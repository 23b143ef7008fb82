cimport cython
from libcpp.vector cimport vector

from csched._core.events.lazy cimport LazyProgram


cdef struct Flow:
    double rate         # into the reservoir, at the mode's full pace
    int reservoir


cdef struct Pace:       # a mode of a machine that runs continuously
    double slowest      # as a share of its full pace
    double shortest, longest
    double cost, work_cost
    int machine, family


cdef struct Limits:
    double initial, low, high


cdef struct Jump:       # of a reservoir, at the end of an epoch
    double amount, worth
    int reservoir, epoch
    bint is_demand      # it may fall short, at the penalty


cdef struct Period:
    int epoch
    unsigned int serial


@cython.final
cdef class PeriodProgram(LazyProgram):
    cdef vector[Pace] modes
    cdef vector[vector[Flow]] flows             # by mode
    cdef vector[vector[double]] gaps, costs     # by mode, then by the mode before it; last by none
    cdef vector[vector[double]] pulses          # by mode, then by cumulative
    cdef vector[vector[double]] capacities      # by epoch, then by cumulative
    cdef vector[vector[int]] is_open            # by epoch, then by mode
    cdef vector[double] lengths                 # of the epochs
    cdef vector[Limits] limits
    cdef vector[Jump] jumps
    cdef int machines, room
    cdef double span_weight, penalty

    cdef vector[Period] periods                 # by place
    cdef vector[int] cells                      # by place, then by machine: a mode or -1
    cdef vector[int] order                      # of the places that are taken
    cdef vector[int] positions                  # by place, in the order; or -1
    cdef vector[double] levels                  # by reservoir

    cdef bint set_period(self, int place) noexcept nogil
    cdef int last_before(self, int position, int machine) noexcept nogil
    cdef double gap_before(self, int position, int machine) noexcept nogil
    cdef int write_level(self, int reservoir, int position, bint with_jumps,
                         double sign) except -1 nogil
    cdef void note(self, double violation, int rule, int subject, int place) noexcept nogil
    cdef void check_levels(self) noexcept nogil
    cdef void check_level(self, int reservoir, int place, bint with_jumps) noexcept nogil

    cdef inline int length_of(self, int place) noexcept nogil:
        """A period's first column. The time for which each machine works at full pace follows."""
        return self.jumps.size() + place * (1 + self.machines)

    cdef inline int* cells_at(self, int position) noexcept nogil:
        return &self.cells[self.order[position] * self.machines]

    cdef inline int epoch_at(self, int position) noexcept nogil:
        """Or -1, off either end."""
        if 0 <= position < <int>self.order.size():
            return self.periods[self.order[position]].epoch
        return -1
