cimport cython
from libcpp.vector cimport vector

from csched._core.base cimport Int
from csched._core.construct.shop cimport Link, Option, Shop
from csched._core.loads cimport Step


cdef struct Slot:   # a job on its unit
    Int start, end, setup
    int family
    int job


cdef struct Placement:
    Int start, end
    int option      # into the shop's options; -1 if the job is not placed


@cython.final
cdef class Plan:
    cdef Shop shop
    cdef vector[Placement] placements       # by job
    cdef vector[vector[Step]] loads         # by resource; each starts at -NEVER and ends at NEVER
    cdef vector[vector[Step]] stocks        # likewise, the changes so far
    cdef vector[vector[Slot]] slots         # by unit, in order
    cdef Int changeovers                    # their total
    cdef Int work

    cdef int clear(self) except -1 nogil
    cdef bint fit(self, Placement* placement, Int limit) noexcept nogil
    cdef bint fit_unit(self, Option* option, Int* start, Int end) noexcept nogil
    cdef bint fit_resources(self, Option* option, Int* start, Int end) noexcept nogil
    cdef bint await_material(self, Placement* placement) noexcept nogil
    cdef int place(self, int job, Placement placement) except -1 nogil
    cdef bint remove(self, int job) except -1 nogil
    cdef int book(self, Placement placement, int sign) except -1 nogil
    cdef Int added_changeover(self, int unit, int place, int family) noexcept nogil
    cdef Int own_cost(self, int job, Placement placement) noexcept nogil
    cdef Int value(self) noexcept nogil
    cdef Int first_outside(self, int stock, int* sign) noexcept nogil

    cdef inline void follow(self, Link link, Placement* placement) noexcept nogil:
        """Delays a placement's times by a lag from another job, if that one is placed."""
        cdef Placement* other = &self.placements[link.other >> 1]
        cdef Int time = (other.end if link.other & 1 else other.start) + link.least
        if other.option >= 0 and link.own & 1:
            placement.end = max(placement.end, time)
        elif other.option >= 0:
            placement.start = max(placement.start, time)
