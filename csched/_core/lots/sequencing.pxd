cimport cython

from csched._core.base cimport Int
from csched._core.calendar cimport Work
from csched._core.lots.equipment cimport Equipment, Mode
from csched._core.lots.timetable cimport Fit, Timetable


cdef struct Wish:           # of an operation, in one mode
    Work work
    double amount
    Int start, end, departure   # the earliest
    Int hold                # the longest
    Int limit               # on its end
    Int frontier            # nothing is booked after it
    bint defies_rule        # for an early reset


cdef struct Transition:
    Int first, last
    double paid             # beyond its table's cost


cdef struct Place:
    Fit fit
    Int departure
    double metered          # its own cost on tariffs
    bint joins              # the load in that slot
    Transition into, onward
    int earlier             # the slot whose transition becomes a reset for its sake, or -1
    Transition reset


cdef struct Stint:          # what a machine runs between two resets, or a part of that
    Int count, first, last


@cython.final
cdef class Sequencer:
    cdef Equipment equipment
    cdef Timetable timetable

    cdef bint fit(self, Mode* mode, Wish* wish, Place* place) except -1 nogil
    cdef bint fit_alone(self, Mode* mode, Wish* wish, Int start, Int limit,
                        Place* place) noexcept nogil
    cdef bint join_any(self, Mode* mode, Wish* wish, Place* place) noexcept nogil
    cdef bint join(self, Mode* mode, Wish* wish, int position, Place* place) noexcept nogil
    cdef int cheapen(self, Mode* mode, Wish wish, Int wait, double haste,
                     Place* place) except -1 nogil
    cdef Int book(self, Mode* mode, double amount, Place* place, int operation) except -1 nogil
    cdef int position_at(self, int machine, Int time) noexcept nogil
    cdef bint _fit_gap(self, Mode* mode, Wish* wish, int position, Place* place) except -1 nogil
    cdef bint _fit_between(self, Mode* mode, Wish* wish, int position, Int into, bint resets,
                           Place* place) noexcept nogil
    cdef bint _fit_onward(self, Mode* mode, Wish* wish, Stint stint, Place* place) noexcept nogil
    cdef bint _reset_earlier(self, int machine, Int frontier, Place* place) except -1 nogil
    cdef bint _fit_transition(self, int machine, Int length, bint resets, Int first, Int limit,
                              Int frontier, Transition* transition) noexcept nogil
    cdef void _cheapen_transition(self, int machine, Int limit,
                                  Transition* transition) noexcept nogil
    cdef Stint _before(self, int machine, int position) noexcept nogil
    cdef Stint _after(self, int machine, int position) noexcept nogil
    cdef int _lift(self, int machine, int position) except -1 nogil
    cdef int _rebook(self, int machine, int position, Transition transition) except -1 nogil
    cdef int _book_transition(self, int machine, Int first, Int last, int sign) except -1 nogil
