cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from csched._core.lots.decoding cimport Decoder
from csched._core.lots.draws cimport draw_below, draw_chance
from csched._core.lots.lot cimport Entry, Genes


cdef enum MoveKind:
    ADVANCE         # of later lots
    DEFERRAL
    SWAP
    HASTENING
    GATHERING
    MUTATION        # changes nothing but genes. The kinds below change what lots consist of
    SPLIT
    DETACHMENT      # of one entry
    TRADE           # of two entries
    PULL            # of a later entry
    PUSH            # of an entry to a later lot
    LATE_MERGE
    EARLY_MERGE


cdef inline bytes packed(vector[Entry]& entries):
    return (<char*>entries.data())[:entries.size() * sizeof(Entry)] if entries.size() else b""


@cython.final
cdef class LotList:
    cdef Decoder decoder
    cdef vector[Entry] entries
    cdef vector[Entry] saved        # those that the move at hand may have changed
    cdef int first, last            # where they were
    cdef MoveKind kind
    cdef int own, other             # the demands that it takes from the near and the far lot; or -1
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

    cdef inline int below(self, int limit) noexcept nogil:
        return draw_below(&self.state, limit)

    cdef inline double chance(self) noexcept nogil:
        return draw_chance(&self.state)
