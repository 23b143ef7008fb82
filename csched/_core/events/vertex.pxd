cimport cython
from libcpp.vector cimport vector

from csched._core.base cimport Int


cdef struct Term:
    double coefficient
    int column


@cython.final
cdef class Vertex:
    cdef int stride, size               # columns: all, and those that have been in use
    cdef vector[double] point, costs    # by column
    cdef vector[double] prices          # by slot
    cdef vector[char] pinned            # by slot: its row is an equation, and never leaves
    cdef vector[double] directions      # [column][slot]: the change as that row alone loosens by 1
    cdef vector[double] shares          # of each slot's row in the row at hand
    cdef double shortfall               # of the row at hand
    cdef Int work

    cdef vector[double] saved_point, saved_costs, saved_prices, saved_directions
    cdef vector[char] saved_pinned, is_touched
    cdef vector[int] touched

    cdef int reset(self) except -1 nogil
    cdef double value(self) noexcept nogil
    cdef void set_cost(self, int column, double cost) noexcept nogil
    cdef void express(self, vector[Term]& terms, double low) noexcept nogil
    cdef int leaving(self) noexcept nogil
    cdef double rise(self, int slot) noexcept nogil
    cdef void pivot(self, int slot) noexcept nogil
    cdef void loosen(self, int slot, double distance) noexcept nogil
    cdef void turn(self, int slot) noexcept nogil
    cdef void commit(self) noexcept nogil
    cdef void roll_back(self) noexcept nogil
    cdef double* touch(self, int column) noexcept nogil
