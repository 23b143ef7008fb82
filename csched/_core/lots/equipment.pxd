cimport cython
from cpython.ref cimport PyObject
from libcpp.vector cimport vector

from csched._core.base cimport Int


cdef struct Use:
    int resource
    Int fixed
    double per_amount


cdef struct Option:         # a mode on one unit
    Int length, flex        # it takes from `length` to `flex` more, and the time for its amount
    Int shortest, longest   # limits on a run
    double per_amount
    double slowest          # the most time that a run may take for each amount
    double least, most      # amount
    double cost, cost_per_amount
    Int setup, release
    PyObject* calendar      # or NULL
    int unit, family        # or -1
    int uses, uses_end
    bint is_run, is_interruptible


cdef struct Unit:
    Int ready
    int last_family
    int families            # how many its changeovers tell apart
    size_t rows             # where its changeovers begin


cdef struct Vessel:
    double capacity, cost
    int reservoir


cdef struct Material:
    Int quarantine, shelf_life
    bint may_mix, may_split
    bint is_traced          # a run then takes its lots side by side, and not one after another
    int routes              # the table of the units between which it can move, or -1


@cython.final
cdef class Equipment:
    cdef vector[Option] options
    cdef vector[Use] uses
    cdef vector[Unit] units
    cdef vector[Int] changeovers
    cdef vector[PyObject*] capacities           # Steps, by resource
    cdef vector[double] initials, ceilings      # by reservoir
    cdef vector[Vessel] vessels
    cdef vector[Material] materials
    cdef vector[vector[int]] reservoirs_of      # by material: its tank and its stores
    cdef vector[vector[int]] vessels_of
    cdef vector[vector[char]] tables            # by pair of places, from -1: whether it is banned
    cdef int places                             # the units, and then the vessels
    cdef int pipes                              # the table of the moves without a pipe, or -1
    cdef Int horizon
    cdef list kept

    cdef inline Int changeover(self, int unit, int before, int after) noexcept nogil:
        if before < 0 or after < 0:
            return 0
        return self.changeovers[self.units[unit].rows + before * self.units[unit].families + after]

    cdef inline bint allows(self, int table, int source, int target) noexcept nogil:
        return table < 0 or not self.tables[table][(source + 1) * (self.places + 1) + target + 1]
