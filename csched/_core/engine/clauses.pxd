cimport cython
from libcpp.vector cimport vector

from csched._core.engine.atoms cimport Atoms
from csched._core.engine.propagator cimport Propagator
from csched._core.engine.trail cimport Lit


cdef struct Watch:
    int clause      # its place in the arena
    int blocker     # the code of one of its literals: while that is true, the clause needs no visit


@cython.final
cdef class Clauses(Propagator):
    cdef Atoms atoms
    # Each clause is a header and then its literals' codes. The first two are watched, and the
    # first is the one that it propagates.
    cdef vector[int] arena
    cdef vector[vector[Watch]] watches      # by code, visited when that literal turns false
    cdef int learnt_count
    cdef int clock                          # conflicts so far

    cdef int add(self, vector[Lit]& literals, int glue) except -1 nogil
    cdef int on_event(self, int position) except -1 nogil
    cdef int visit(self, int code) except -1 nogil
    cdef int watch(self, int clause) except -1 nogil
    cdef void touch(self, int clause) noexcept nogil
    cdef int reduce(self, vector[char]& used) except -1 nogil
