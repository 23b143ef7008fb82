cimport cython
from libcpp.vector cimport vector

from csched._core.base cimport Int


cdef struct Entry:
    double coefficient
    int column


cdef struct Row:        # the sum over entries[first:last] is at least `low`
    double low
    int first, last


cdef struct Snapshot:
    size_t rows, entries


@cython.final
cdef class Simplex:
    cdef int size
    cdef vector[double] least, most     # by column; they hold in every use
    cdef vector[Row] rows
    cdef vector[Entry] entries
    # The vertex at which `size` rows, the basis, are tight. `state` holds the point, the price of
    # each of those rows, and for each the direction that loosens it alone, by 1.
    cdef vector[int] basis
    cdef vector[double] state
    cdef vector[double] shares          # of each basis row in the row that was last entered

    cdef vector[Snapshot] snapshots
    cdef vector[int] saved_bases
    cdef vector[double] saved_states
    cdef Int work

    cdef int start(self, vector[double]& costs) except -1 nogil
    cdef int close_row(self, double low) except -1 nogil
    cdef bint enter(self, int row) noexcept nogil
    cdef bint is_refuted(self, int row) except -1 nogil
    cdef int save(self) except -1 nogil
    cdef void restore(self) noexcept nogil
    cdef void drop(self) noexcept nogil
