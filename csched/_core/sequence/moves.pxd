cimport cython
from libcpp.vector cimport vector

from csched._core.sequence.cooling cimport Cooling
from csched._core.sequence.jobs cimport Jobs


cdef struct Choice:         # the mode that an operation had
    int job, operation, mode
    bint is_free


@cython.final
cdef class JobList:
    cdef Jobs jobs
    cdef vector[int] sequence, accepted
    cdef vector[int] segment, others
    cdef vector[Choice] replaced
    cdef int first, last                    # the two lists differ at most here, modes included
    cdef bint has_choices
    cdef bint has_lines                     # each job is one operation, and some have a choice
    cdef Cooling cooling

    cdef int propose(self) except -1 nogil
    cdef void shift(self, int first, int length, int target) noexcept nogil
    cdef void accept(self) noexcept nogil
    cdef void reject(self) noexcept nogil
    cdef int nearby(self, int place) noexcept nogil
    cdef int set_mode(self, int job, int operation, int mode, bint is_free) except -1 nogil
    cdef int put_on(self, int job, int machine) except -1 nogil
    cdef int machine_of(self, int job) noexcept nogil
    cdef int change_mode(self, int place) except -1 nogil
    cdef int swap(self, int place, int other) except -1 nogil
    cdef int move_along_line(self, int place, int other, int length) except -1 nogil
