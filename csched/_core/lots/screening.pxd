cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from csched._core.lots.moves cimport LotList

cdef enum:
    MOST_TRAITS = 12


@cython.final
cdef class MoveScreen:
    cdef LotList lots
    cdef vector[float] weights      # by the hash of a trait
    cdef int traits[MOST_TRAITS]    # of the move at hand
    cdef int count                  # of those
    cdef double expected            # its promise
    cdef readonly long long seen, admitted  # moves so far

    cdef bint admits(self) except -1 nogil
    cdef void learn(self, double promise) noexcept nogil
    cdef void _describe(self) noexcept nogil
    cdef void _note(self, int trait, uint64_t value) noexcept nogil
