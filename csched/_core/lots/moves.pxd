cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from csched._core.lots.decoding cimport Decoder
from csched._core.lots.lot cimport Entry, Genes


cdef inline bytes packed(vector[Entry]& entries):
    return (<char*>entries.data())[:entries.size() * sizeof(Entry)] if entries.size() else b""


@cython.final
cdef class LotList:
    cdef Decoder decoder
    cdef vector[Entry] entries
    cdef vector[Entry] saved        # those that the move at hand may have changed
    cdef int first, last            # where they were
    cdef bint is_mutation           # the move changes nothing but genes
    cdef vector[char] is_late       # by demand
    cdef uint64_t state

    cdef int end_of(self, int position) noexcept nogil
    cdef bint propose(self, int position, int works) except -1 nogil
    cdef void toggle(self) noexcept nogil
    cdef int widen(self, int last) except -1 nogil
    cdef int shake(self, int width) except -1 nogil
    cdef int _open(self, int last) except -1 nogil
    cdef int skip(self, int position, int lots) noexcept nogil
    cdef int _distance(self) noexcept nogil
    cdef int _run_end(self, int position) noexcept nogil
    cdef void _rotate(self, int first, int middle, int last) noexcept nogil
    cdef void _detach(self, int position, int end) noexcept nogil
    cdef bint _exchange(self, int middle, int last) except -1 nogil
    cdef bint _swap(self, int end) except -1 nogil
    cdef bint _hasten(self, int end) except -1 nogil
    cdef bint _gather(self) except -1 nogil
    cdef bint _merge(self, int end) except -1 nogil
    cdef bint _split(self, int end) except -1 nogil
    cdef void mutate(self, Genes* genes, int demand, int works) noexcept nogil

    cdef inline unsigned int draw(self) noexcept nogil:
        self.state = self.state * 6364136223846793005ULL + 1442695040888963407ULL
        return self.state >> 32

    cdef inline int below(self, int limit) noexcept nogil:
        return (<uint64_t>self.draw() * limit) >> 32

    cdef inline double chance(self) noexcept nogil:
        """Between 0 and 1, and neither."""
        return (self.draw() + 0.5) / 4294967296.0
