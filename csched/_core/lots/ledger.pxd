cimport cython
from libcpp.vector cimport vector

from csched._core.base cimport Int
from csched._core.lots.equipment cimport Equipment
from csched._core.lots.spans cimport Span


cdef struct Supply:         # stock that nothing has claimed yet
    double amount
    Span made
    int maker               # counted over all lots, or -1 for the opening stock
    int machine, buffer        # or -1


cdef enum Posted:
    NUMBER
    TAKEN
    SUPPLIED


cdef struct Posting:
    Posted kind
    int commodity, index, first
    double* number
    double old


@cython.final
cdef class Ledger:
    cdef Equipment equipment
    cdef vector[vector[Supply]] supplies    # by commodity, as they came
    cdef vector[int] firsts                 # by commodity: those before are used up
    cdef vector[double] free                # by commodity: its closing stock, above its least
    cdef vector[double] closing             # by reservoir
    cdef vector[Posting] trail

    cdef int assign(self, double* number, double value) except -1 nogil
    cdef int count(self, int commodity, double amount) except -1 nogil
    cdef int supply(self, int commodity, Supply supply) except -1 nogil
    cdef int take(self, int commodity, int index, double amount) except -1 nogil
    cdef double room(self, int commodity) noexcept nogil
    cdef void undo(self, size_t mark) noexcept nogil
