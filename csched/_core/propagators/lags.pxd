cimport cython
from libcpp.vector cimport vector

from csched._core.base cimport Int
from csched._core.engine.propagator cimport Propagator
from csched._core.engine.trail cimport Lit, Term


cdef struct Edge:   # condition ⇒ target >= source + weight
    Int weight
    Lit condition
    int source
    int target


cdef struct Arc:    # an edge as its source sees it
    Int weight
    Int value       # of the condition
    int var         # of the condition
    int target
    int edge


@cython.final
cdef class Lags(Propagator):
    # Edge 2k is as it was stated, and edge 2k + 1 is its mirror, which moves upper bounds.
    cdef vector[Edge] edges
    cdef vector[vector[Arc]] leaving    # by source
    cdef vector[vector[int]] switched   # by the variable of the condition: the even edges
    cdef size_t applied                 # edges from here on are new
    cdef vector[Lit] cycle

    cdef int grow(self) except -1
    cdef int add(self, Term source, Term target, Int least, Lit condition) except -1
    cdef int on_event(self, int position) except -1 nogil
    cdef int apply(self, int edge) except -1 nogil
    cdef int raise_target(self, int edge, Int value) except -1 nogil
    cdef bint closes_cycle(self, int edge) except -1 nogil
