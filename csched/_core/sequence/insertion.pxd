cimport cython
from libcpp.vector cimport vector

from csched._core.base cimport Int
from csched._core.sequence.decoding cimport Heads
from csched._core.sequence.jobs cimport Frontier, Jobs, Totals


cdef struct Tail:           # a machine before some jobs
    Int time                # from the end of the transition to the last end of all
    const Int* times        # of transitions to the first of them, by row; or NULL


@cython.final
cdef class Insertions:
    cdef Jobs jobs
    cdef Heads heads
    cdef vector[Tail] rows                  # for each place in the list, the machines from there on
    cdef vector[Int] rests                  # likewise, the last end that the releases alone give
    cdef int valid_from
    cdef vector[Tail] tail
    cdef vector[Frontier] head, trial
    cdef vector[Int] needs                  # by operation of one job
    cdef vector[Int] makespans              # by place in the list without the segment

    cdef int estimate(self, const int* sequence, int first, int length, int low,
                      int high) except -1 nogil
    cdef Int between(self, const Frontier* head, Totals totals, const int* segment, int length,
                     const Tail* tail) except? -1 nogil
    cdef Int prepend(self, int job, Tail* row) noexcept nogil
