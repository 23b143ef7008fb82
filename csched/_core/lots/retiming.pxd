cimport cython
from libc.stdint cimport uint64_t
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from csched._core.base cimport Int
from csched._core.lots.lot cimport Terms
from csched._core.lots.shipping cimport Shipping
from csched._core.lots.storage cimport Storage


cdef struct Portion:        # of an order, as its lot delivers it
    int order, commodity, operation
    Int time
    double amount
    Terms terms


cdef struct Outlet:         # a commodity whose orders are free to leave at other times
    int commodity, reservoir
    double low, high        # of its stock


@cython.final
cdef class Retiming:
    cdef Storage storage
    cdef Shipping shipping
    cdef vector[Outlet] outlets
    cdef vector[Portion] portions               # of the lots so far
    cdef vector[Portion] own                    # those of the outlet at hand, in order of time
    cdef vector[int] places                     # by order: its last among those, or -1
    cdef vector[pair[uint64_t, double]] known   # savings, by a hash of what they rest on
    cdef vector[pair[int, Int]] times           # (operation, time), if they were asked for

    cdef int add_outlet(self, int commodity, double low, double high) except -1
    cdef double saving(self, int count, Int makespan, bint is_recording) except? -1 nogil
    cdef uint64_t _gather(self, Outlet outlet, int count, Int makespan) except? 0 nogil
    cdef int _state_supply(self, Outlet outlet) except -1 nogil
    cdef double _retime(self, Int makespan) except? -1 nogil
