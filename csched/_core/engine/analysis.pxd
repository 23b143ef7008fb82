cimport cython
from cpython.ref cimport PyObject
from libcpp.vector cimport vector

from csched._core.base cimport Int
from csched._core.engine.clauses cimport Clauses
from csched._core.engine.trail cimport Event, Lit, Trail


cdef struct Mark:
    Int need        # the bound that the conflict needs of this event
    Int implied     # the bound that is known to follow from the clause's other literals
    char state


@cython.final
cdef class Analysis:
    cdef Trail trail
    cdef Clauses clauses
    cdef vector[PyObject*] propagators  # by id; the engine owns them
    cdef vector[Int] witness            # a solution's bounds, which no inference may exclude

    # What `analyse` leaves: the clause, with the asserting literal first and one of the level to
    # jump back to second; and the literals resolved on the way.
    cdef vector[Lit] learnt
    cdef vector[Lit] resolved
    cdef int back_level, glue

    cdef vector[Mark] marks             # by event; clean between calls
    cdef vector[int] touched            # events whose marks are not clean
    cdef vector[int] earlier            # marked events below the conflict's level
    cdef vector[int] strongest          # by variable, its event in the clause or -1
    cdef vector[char] level_used
    cdef vector[Lit] reason             # a stack of explanations

    cdef int explain(self, const Event* event, Lit lit, int position) except -1 nogil
    cdef int verify(self, const Event* event, Lit lit, int position, size_t first) except -1 nogil
    cdef int verify_event(self, int position) except -1 nogil
    cdef int check_witness(self, vector[Lit]& clause) except -1 nogil
    cdef int explain_conflict(self) except -1 nogil
    cdef int analyse(self, int level) except -1 nogil
    cdef int mark_reason(self, int level) except -1 nogil
    cdef int minimise(self, int level) except -1 nogil
    cdef bint follows(self, int position, Int need, int limit, int depth) except -1 nogil
