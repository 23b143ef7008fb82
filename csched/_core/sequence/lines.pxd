cimport cython
from libcpp.vector cimport vector

from csched._core.base cimport Int
from csched._core.construct.flat cimport FlatInstance
from csched._core.sequence.jobs cimport Jobs


cdef struct State:          # of a line after some jobs
    Int time
    Int fixed, timed        # the cost of modes and transitions; and of ends, with the penalty
    Int slope               # what `timed` would gain with each tick of delay
    Int most_late
    int row


cdef struct Change:         # a line's jobs from `first` to `resume` give way to others
    State state             # after those, and after the line's own up to `reached`
    int line, first, resume, reached


@cython.final
cdef class Lines:
    cdef Jobs jobs
    cdef FlatInstance flat
    cdef int count
    cdef vector[vector[int]] lines, best    # by line, its modes in order
    cdef vector[vector[State]] states       # by line, before each of those and after the last
    cdef vector[int] mode_on                # [interval * count + line], or -1
    cdef vector[int] places                 # by mode, its place on its line, or -1
    cdef vector[int] middles[2]             # what takes the place of each change's jobs
    cdef Change changes[2]
    cdef bint is_convex                     # a line's cost in a delay
    cdef bint keeps_pace                    # a delay holds up all that follows alike
    cdef bint is_makespan_alone
    cdef Int peak_cost                      # of the terms that take a maximum, in the energy
    cdef readonly Int best_value, work

    cdef int refresh(self) except -1 nogil
    cdef Int judge(self, int changed, Int allowance) except? -1 nogil
    cdef void append(self, State* state, int number) noexcept nogil
    cdef int retime(self, int line, int first) except -1 nogil
    cdef Int worth(self, const State* state, bint is_used) noexcept nogil
    cdef Int peaks(self, const State* ends, int changed) noexcept nogil
    cdef int note(self) except -1 nogil
    cdef State begin(self, int index) noexcept nogil
    cdef Int rise(self, const State* ends, int changed) noexcept nogil

    cdef inline bint take(self, int index, int line, int first, int last) except -1 nogil:
        """Adds a segment to what a change puts in. False if some of it cannot run there."""
        cdef int place, mode, target = self.changes[index].line
        for place in range(first, last):
            mode = self.lines[line][place]
            if line != target:
                mode = self.mode_on[self.flat.modes[mode].interval * self.count + target]
                if mode < 0:
                    return False
            self.middles[index].push_back(mode)
        return True
