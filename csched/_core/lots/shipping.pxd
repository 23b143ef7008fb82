cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector


cdef struct Shipment:
    int order
    double amount, release, due, latest
    double tardiness, tardy     # the prices of being late: by the time, and at all
    double time
    double gone                 # its amount, and those before it
    double cost                 # up to a constant


@cython.final
cdef class Shipping:
    cdef vector[double] times, befores, afters  # by corner of the supply
    cdef vector[double] areas                   # under the supply, up to each corner
    cdef double low, high, holding, safety, shortage
    cdef vector[Shipment] shipments, trial
    cdef vector[double] limits                  # by shipment of the trial: it waits no longer
    cdef uint64_t state

    cdef void clear(self) noexcept nogil
    cdef int add_corner(self, double time, double before, double after) except -1 nogil
    cdef double price(self) noexcept nogil
    cdef int improve(self, bint anneals) except -1 nogil
    cdef int _settle(self) except -1 nogil
    cdef double _try_move(self, double threshold) except? -1 nogil
    cdef double _judge(self, int first, double threshold) except? -1 nogil
    cdef double _cost(self, Shipment* own) noexcept nogil
    cdef double _on_ramp(self, size_t corner, double amount) noexcept nogil
    cdef double _reaching(self, double amount) noexcept nogil
    cdef double _exceeding(self, double amount) noexcept nogil
    cdef double _lack(self, double amount, double time) noexcept nogil
