cimport cython
from libcpp.vector cimport vector

from csched._core.base cimport Int
from csched._core.lots.equipment cimport Equipment
from csched._core.lots.spans cimport Span


cdef struct Corner:         # of a level that is linear in between
    Int time
    double before, after


cdef struct Stay:           # in a buffer. Stays with one label may share it
    Int start, end, label
    # The buffer once this stay is booked:
    Int reach               # the latest end of all that end
    Int kept_label, kept_since
    double kept             # what stays for good


cdef struct Move:           # a part of a lot on its way
    int commodity
    int maker               # counted over all lots, or -1 for the opening stock
    int source, target      # machines, or -1
    double amount
    double whole            # all that the maker gave
    Span made, used         # NEVER for what is left over


cdef struct Part:           # of a move
    int peg, buffer
    double amount, cost


cdef enum Stored:
    RAMP
    STAY
    PART


cdef struct Change:
    Stored kind
    int owner, first, last
    bint is_first_new, is_last_new
    double amount
    double cost             # of the levels, before it


cdef inline double level_at(vector[Corner]& level, size_t index, Int time) noexcept nogil:
    """Between a corner and the next."""
    cdef Corner* left = &level[index]
    if index + 1 == level.size() or left[1].before == left.after:
        return left.after
    return left.after + (left[1].before - left.after) * (time - left.time) / (
        left[1].time - left.time)


@cython.final
cdef class Storage:
    cdef Equipment equipment
    cdef vector[vector[Corner]] levels      # by reservoir
    cdef vector[vector[Stay]] stays         # by buffer, as they were booked
    cdef vector[Part] parts                 # of the moves so far
    cdef vector[Change] trail
    cdef Int paid_until                     # what is left over in a buffer
    cdef double cost                        # of all levels over time
    cdef Int downtimes
    cdef Int work

    cdef int open_with(self, int buffer, int commodity) except -1
    cdef Int hold(self, Move* move, int peg) except -1 nogil
    cdef int release(self, Move* move, int peg, int buffer) except -1 nogil
    cdef int keep(self, int commodity, double amount, Int since, Int until) except -1 nogil
    cdef Int stop(self, int buffer, Int start, Int length) except -1 nogil
    cdef int undo(self, size_t mark) except -1 nogil
    cdef int _corner(self, int reservoir, Int time, bint* is_new) except -1 nogil
    cdef double _cost_since(self, int reservoir, int corner) noexcept nogil
    cdef double settlement(self, Int makespan) noexcept nogil
    cdef int _ramp(self, int reservoir, Span span, double amount) except -1 nogil
    cdef int _flow(self, int reservoir, Span span, double amount) except -1 nogil
    cdef Int _fill(self, int reservoir, Move* move, double amount) except -1 nogil
    cdef double _room(self, int buffer, Move* move) noexcept nogil
    cdef Int _label(self, int commodity, int maker) noexcept nogil
    cdef Int _taken_until(self, int buffer, Int label, Int start, Int end,
                          Int* shared) noexcept nogil
    cdef bint _is_reached(self, int buffer, Move* move) noexcept nogil
    cdef Int _house(self, Move* move, int peg) except -1 nogil
    cdef bint _spread(self, Move* move, int peg) except -1 nogil
    cdef int _stay(self, int buffer, Move* move, int peg, double amount) except -1 nogil
    cdef int _note(self, Part part) except -1 nogil
