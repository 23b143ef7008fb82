cimport cython
from libcpp.pair cimport pair
from libcpp.queue cimport priority_queue
from libcpp.vector cimport vector

from csched._core.base cimport Int


cdef struct Link:   # times[target] >= times[source] + weight
    Int weight
    Int flow
    int source, target
    int tag         # the caller's own


cdef struct Node:
    Int cost, least, most
    Int time
    Int floor_flow, ceiling_flow    # the prices of the two bounds
    Int distance
    int via                         # the link by which the search came, as in `incident`
    bint settled


@cython.final
cdef class Tension:
    cdef vector[Node] nodes
    cdef vector[Link] links
    cdef vector[vector[int]] incident   # by node: 2 * link, plus 1 where the node is the target
    cdef vector[int] reached
    cdef priority_queue[pair[Int, int]] frontier
    cdef Int work

    cdef bint raise_to_feasible(self) noexcept nogil
    cdef Int minimise(self) except? -1 nogil
    cdef Int augment(self, int origin, Int amount) except -1 nogil
    cdef bint is_certified(self) except -1 nogil
