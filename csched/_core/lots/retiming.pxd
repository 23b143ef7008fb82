cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from csched._core.base cimport Int
from csched._core.lots.lot cimport Terms
from csched._core.lots.shipping cimport Shipping
from csched._core.lots.storage cimport Storage


cdef struct Consignment:    # the portions of an order that the lots so far have made
    int order, commodity
    double time             # when the last of them is there, or -NEVER
    double amount
    Terms terms


cdef struct Outlet:         # a commodity whose orders are free to leave at other times
    int commodity, reservoir
    double low, high        # of its stock


cdef struct Outcome:        # of retiming
    uint64_t key            # a hash of what it rests on
    double saving
    Int most_late


@cython.final
cdef class Retiming:
    cdef Storage storage
    cdef Shipping shipping
    cdef vector[Outlet] outlets
    cdef vector[char] is_outlet     # by commodity
    cdef vector[Consignment] own    # of the outlet at hand, in order of time
    cdef vector[Outcome] known      # of single outlets
    cdef vector[Int] times          # by order, if they were asked for; or -1

    cdef int add_outlet(self, int commodity, double low, double high) except -1
    cdef int retime(self, vector[Consignment]& orders, Int makespan, bint is_recording,
                    Outcome* total) except -1 nogil
    cdef uint64_t _gather(self, Outlet outlet, vector[Consignment]& orders,
                          Int makespan) except? 0 nogil
    cdef int _state_supply(self, Outlet outlet) except -1 nogil
    cdef int _ship(self, Int makespan, Outcome* outcome) except -1 nogil
