from libcpp.vector cimport vector

from csched._core.events.vertex cimport Term, Vertex


cdef enum:              # the rules of rows
    LOOSE               # a row that has gone, and holds the point some way off until another does
    AT_LEAST            # of a column
    AT_MOST
    FIRST_OWN_RULE


cdef struct Name:       # of a part of the state, which outlasts changes to the rest
    int place, number
    unsigned int serial


cdef struct Row:
    double checksum     # of its terms and its limit, as they entered
    int rule, subject
    Name first, second


cdef class LazyProgram:
    cdef Vertex vertex
    cdef vector[Row] rows, saved_rows   # by slot
    cdef vector[double] lows, highs, weights, salts     # by column
    cdef double constant
    cdef vector[Term] terms             # the row that was last written
    cdef double low
    cdef Row worst
    cdef double violation

    cdef int prepare(self) except -1 nogil
    cdef int write_own(self, Row* row) except -1 nogil
    cdef int check(self) except -1 nogil
    cdef double charges(self) noexcept nogil

    cdef int reset(self) except -1 nogil
    cdef int commit(self) except -1 nogil
    cdef int roll_back(self) except -1 nogil
    cdef double solve(self, double cutoff) except? -1 nogil
    cdef double value(self) noexcept nogil
    cdef double pulled_value(self) noexcept nogil
    cdef void set_column(self, int column, double low, double high, double weight,
                         double pull) noexcept nogil
    cdef int write(self, Row* row) except -1 nogil
    cdef double missing(self) noexcept nogil
    cdef void check_bounds(self) noexcept nogil
    cdef int review(self) except -1 nogil
    cdef bint let_go(self, double distance, double price) noexcept nogil
    cdef int turn(self, int slot) except -1 nogil
    cdef void take(self, int slot, Row row) noexcept nogil
    cdef double checksum(self) noexcept nogil


cdef extern from *:
    """
    #define CSCHED_ROW_TOLERANCE 1e-8
    #define CSCHED_BINDING 1e-4
    """
    const double TOLERANCE "CSCHED_ROW_TOLERANCE"
    const double BINDING "CSCHED_BINDING"       # a price that is more than the pulls
