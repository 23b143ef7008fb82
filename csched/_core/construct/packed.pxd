cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from csched._core.base cimport Int
from csched._core.construct.flat cimport FlatInstance


cdef struct Segment:        # of the time line, from `time` until the next
    Int time
    int next, previous
    int ending              # the last interval placed that ends at `time`, or -1


cdef struct Slot:           # an interval
    Int length
    Int ready               # what the lags allow
    int segment             # at or before that
    int ending              # the one placed before it that ends with it, or -1


cdef struct Lag:
    Int least
    int target


@cython.final
cdef class PackedScheduler:
    cdef int size, words
    cdef vector[uint64_t] guards, capacities        # by word
    cdef vector[uint64_t] demands                   # by interval and word
    cdef vector[uint64_t] rooms                     # by segment and word
    cdef vector[Segment] segments
    cdef vector[Slot] slots
    cdef vector[Lag] lags                           # those of one interval and direction together
    cdef vector[int] first_lags                     # [direction * size + interval], and one more
    cdef vector[double] energies                    # by interval, in ticks of all capacities
    cdef int count                                  # of segments
    cdef Int work

    cdef Int schedule(self, const int* order, bint is_backward, Int* ends,
                      int* by_end) noexcept nogil
    cdef Int run(self, const int* order, bint is_backward, Int* ends, int words) noexcept nogil
    cdef int split(self, int segment, Int time, int words) noexcept nogil
