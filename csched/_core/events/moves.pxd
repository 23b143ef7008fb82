cimport cython
from libcpp.random cimport mt19937
from libcpp.vector cimport vector

from csched._core.events.network cimport Network
from csched._core.events.ordering cimport Ordering
from csched._core.events.program cimport EventProgram


cdef enum Move:
    RELEASE
    INSERT
    SUPPLY
    REMOVE
    SPLIT
    CONVERT
    RELOCATE
    SWAP
    EXCHANGE
    NUDGE
    PULL
    CARRY


@cython.final
cdef class Moves:
    cdef Network network
    cdef Ordering ordering
    cdef EventProgram program
    cdef mt19937 random
    cdef unsigned int serial
    cdef vector[int] present            # the batches of the accepted ordering, by start
    cdef vector[int] carried
    cdef int focus                      # the position among them around which moves fall

    cdef int draw(self, bint may_release) noexcept nogil
    cdef bint make(self, int move) noexcept nogil
    cdef int add(self, int mode, double start, double end) noexcept nogil
    cdef int nearby(self) noexcept nogil
    cdef double some_time(self) noexcept nogil
    cdef double some_length(self, int mode) noexcept nogil
    cdef void set_times(self, int place, double start, double end) noexcept nogil
    cdef int insert(self, int mode, double time, bint as_end) noexcept nogil
    cdef int beside(self, int place, int direction) noexcept nogil
    cdef int mode_on(self, int mode, int machine) noexcept nogil
    cdef bint link(self, int place) noexcept nogil
    cdef bint release(self) noexcept nogil
    cdef bint split(self, int place) noexcept nogil
    cdef bint swap(self, int place) noexcept nogil
    cdef bint exchange(self, int place) noexcept nogil
    cdef bint nudge(self, int place) noexcept nogil
    cdef bint carry(self, int place) noexcept nogil
    cdef bint hands_over(self, int giver, int taker) noexcept nogil
    cdef double some_edge(self, double time) noexcept nogil
    cdef bint pull(self, int place) noexcept nogil

    cdef inline int below(self, int limit) noexcept nogil:
        return (<unsigned long long>self.random() * limit) >> 32

    cdef inline double chance(self) noexcept nogil:
        """Between 0 and 1, and neither."""
        return (self.random() + 0.5) / 4294967296.0

    cdef inline int one_of(self, vector[int]& modes) noexcept nogil:
        return modes[self.below(modes.size())] if modes.size() else -1
