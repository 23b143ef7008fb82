cimport cython
from libcpp.vector cimport vector

from csched._core.events.lazy cimport FIRST_OWN_RULE, LazyProgram, Name
from csched._core.events.network cimport Network
from csched._core.events.ordering cimport Ordering, Time


cdef enum:              # the rules of rows
    FOLLOWS = FIRST_OWN_RULE            # these of a batch
    ENDS_SPAN
    ENDS_BY
    ENDS_FROM
    LEAVES_BY
    WITHIN_RESET
    LATENESS
    WITHIN_MOST_LATE
    LEVEL                               # of a reservoir, at one event
    PRECEDES                            # of two of its events


cdef struct Sorted:
    double time
    int rank


@cython.final
cdef class EventProgram(LazyProgram):
    cdef Network network
    cdef Ordering ordering
    cdef vector[vector[Sorted]] actual  # by reservoir: its events at the present point
    cdef double penalty                 # on the whole of a demand

    cdef double shortage(self) noexcept nogil
    cdef int find(self, int reservoir, Name name) noexcept nogil
    cdef bint set_columns(self) noexcept nogil
    cdef int write_batch(self, int rule, int place) except -1 nogil
    cdef int write_level(self, int reservoir, int rank) except -1 nogil
    cdef int add(self, int column, double coefficient) except -1 nogil
    cdef int add_time(self, Time* time, double coefficient) except -1 nogil
    cdef void check_batches(self) noexcept nogil
    cdef void note(self, double violation, int rule, int place) noexcept nogil
    cdef int check_reservoir(self, int reservoir) except -1 nogil
    cdef int mend(self, int reservoir, int position) except -1 nogil
    cdef Name name_of(self, int reservoir, int rank) noexcept nogil
