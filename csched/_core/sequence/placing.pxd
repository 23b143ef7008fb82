cimport cython
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from csched._core.base cimport Int
from csched._core.construct.flat cimport FlatInstance
from csched._core.construct.partial cimport PartialSchedule, Placement
from csched._core.sequence.jobs cimport Frontier, Job, Jobs, Totals


cdef struct Floor:      # what the later operations of a job have been seen to ask of one
    Int start, end, departure


@cython.final
cdef class JobPlacer:
    cdef Jobs jobs
    cdef FlatInstance flat
    cdef PartialSchedule partial
    cdef bint is_loaded                     # it keeps the cumulatives
    cdef bint is_aiming                     # it keeps the operations' aims
    cdef vector[Placement] booked           # on the cumulatives, in that order
    cdef vector[Floor] floors               # by operation of the job in hand
    cdef vector[char] is_hopeless           # by mode: a long search has found it no place
    cdef vector[pair[int, Frontier]] replaced

    cdef bint append(self, const Job* job, Frontier* row, Totals* totals) except -1 nogil
    cdef int unbook(self, size_t count) except -1 nogil
    cdef bint forwards(self, const Job* job, Frontier* row, Int* cost) except -1 nogil
    cdef bint backwards(self, const Job* job) noexcept nogil
    cdef bint fit(self, Placement* placement, const Frontier* row, Int* cost) noexcept nogil
