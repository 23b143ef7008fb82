cimport cython
from cpython.ref cimport PyObject
from libcpp.vector cimport vector

from csched._core.base cimport Int
from csched._core.calendar cimport Work
from csched._core.loads cimport Step
from csched._core.lots.equipment cimport Equipment, Mode
from csched._core.steps cimport Piece


cdef struct Slot:           # an operation on its machine, or a downtime
    Int start, end, setup   # it ends with the departure
    int family


cdef struct Detail:         # more of a slot, on a machine with rules
    Int end                 # of the work
    Int first, last         # the transition before it
    double paid             # for that, beyond its table's cost
    Int room                # in its load
    int load_family, operation


cdef struct Fit:
    Int start, end
    Int transition          # what it adds to those of its machine
    double transition_cost  # likewise
    int position            # among the slots there


cdef enum Booked:
    SLOT
    STOP
    LOAD
    REVISION
    MOVE


cdef struct Booking:
    Booked kind
    int owner, position
    Int start, end, amount


cdef struct Former:
    Int setup
    Detail detail


@cython.final
cdef class Timetable:
    cdef Equipment equipment
    cdef vector[vector[Slot]] slots, stops      # by machine; the slots are in order
    cdef vector[vector[Detail]] details         # likewise
    cdef vector[vector[Step]] moves             # likewise: when it hands over, and to which
    cdef vector[Former] formers                 # of the revisions
    cdef int gaps                               # the last ones on a machine, which alone are tried
    cdef vector[vector[Step]] loads             # by cumulative
    cdef vector[Booking] trail
    cdef PyObject* calendar                     # the last one asked, and its open stretch there
    cdef Piece shift
    cdef Int work

    cdef bint fit(self, Mode* mode, Work work, double amount, Int limit, Int frontier,
                  Fit* fit) noexcept nogil
    cdef bint _fit_calendar(self, Mode* mode, Work work, Fit* fit) noexcept nogil
    cdef bint _fit_machine(self, Mode* mode, Int length, Fit* fit) noexcept nogil
    cdef bint _fit_stops(self, int machine, Fit* fit) noexcept nogil
    cdef bint _fit_loads(self, Mode* mode, double amount, Fit* fit) noexcept nogil
    cdef Int book(self, Mode* mode, double amount, Fit fit, Int departure) except -1 nogil
    cdef int load(self, Mode* mode, double amount, Int start, Int end, int sign) except -1 nogil
    cdef int revise(self, int machine, int position) except -1 nogil
    cdef bint hand_over(self, int source, int target, Int time) except -1 nogil
    cdef bint _leads_to(self, int source, int target, Int time) noexcept nogil
    cdef Int stop(self, int machine, Int start, Int length) except -1 nogil
    cdef int undo(self, size_t mark) except -1 nogil

    cdef inline Int last_end(self, int machine) noexcept nogil:
        return self.slots[machine].back().end if self.slots[machine].size() else 0
