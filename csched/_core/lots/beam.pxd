cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from csched._core.lots.decoding cimport Checkpoint, Decoder, Tally
from csched._core.lots.lot cimport Entry, Genes
from csched._core.lots.moves cimport LotList


cdef struct Head:       # of a list: its last lot, after the head `parent`
    int parent, depth
    int lot             # by its number in the given list
    Genes genes
    int waiting         # the first lot that it lacks
    uint64_t ahead      # a bit for each lot from there on that it has
    double turns        # of its lots with work, summed
    double ends         # a moving average of when their work ends
    double value
    double others       # the urgency of the rivals that its last lot has left waiting
    Tally tally


cdef struct Held:       # a head that is placed, and the decoder's state after it
    int head
    Checkpoint after


@cython.final
cdef class LotBeam:
    cdef Decoder decoder
    cdef LotList lots
    cdef vector[Entry] entries          # of the given list
    cdef vector[int] begins             # by lot, and one more: its first entry
    cdef vector[double] turns           # by lot, what the given list has earned before it
    cdef double usual                   # that a lot earns
    cdef double time_per_cost
    cdef int width
    cdef vector[Head] heads, children
    cdef vector[int] level              # the heads to expand, those with a common parent together
    cdef size_t expanded
    cdef vector[Held] held              # by depth
    cdef vector[int] path, blocked
    cdef int whole                      # the best head that has every lot, or -1

    cdef int follow(self, Tally* tallies) except -1
    cdef inline double _loss(self, Tally* tally) noexcept nogil
    cdef double _urgency(self, Head* child) noexcept nogil
    cdef bint _append(self, int lot, Genes genes, Tally* tally) except -1 nogil
    cdef bint _extend(self, int parent, int lot, Genes genes, Head* child) except -1 nogil
    cdef int _hold(self, int head) except -1 nogil
    cdef bint _may_come(self, int head, int lot) noexcept nogil
    cdef int _expand(self, int head) except -1 nogil
    cdef int _vary(self, size_t first) except -1 nogil
    cdef int _select(self) except -1 nogil
