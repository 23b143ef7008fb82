cimport cython
from cpython.ref cimport PyObject
from libcpp.vector cimport vector

from csched._core.base cimport Int


cdef struct Pulse:
    int cumulative
    Int fixed
    double per_amount


cdef struct Meter:
    PyObject* tariff        # Steps
    double fixed, per_amount
    bint pauses             # with the work, in its calendar's breaks


cdef struct Mode:         # a mode on one machine
    Int length, flex        # it takes from `length` to `flex` more, and the time for its amount
    Int shortest, longest   # limits on a run
    double per_amount
    double slowest          # the most time that a run may take for each amount
    double least, most      # amount
    double cost, cost_per_amount
    Int setup, release
    PyObject* calendar      # or NULL
    int machine, family        # or -1
    int pulses, pulses_end
    bint is_run, is_preemptive
    bint is_plain           # on no tariff, and on no machine with rules
    int meters, meters_end
    int load_family         # only those with the same share a load; or -1
    Int load_size, hold


cdef struct Reset:          # as in the core
    Int length, most_count, most_time
    double rate
    Int count, since        # what has run since the last one, and from when


cdef struct Machine:
    Int ready
    int initial_family
    int families            # how many its transitions tell apart
    size_t rows             # where its transitions begin
    bint has_rules          # it places its transitions, runs loads, or lets work be held
    int transition_mode     # what a placed transition needs, or -1
    Int load_capacity
    Reset reset


cdef struct Buffer:
    double capacity, cost
    int reservoir


cdef struct Rates:          # of a reservoir, per amount and time
    double holding
    double safety, shortage  # a level, and the rate for what is missing of it


cdef struct Commodity:
    Int least_age, most_age
    bint may_mix, may_split
    bint is_traced          # a run then gives and takes its lots side by side
    bint in_turn            # but it takes these one after another, the oldest first
    bint is_handed_over     # its direct moves of one instant may form no circle
    int routes              # the table of the machines between which it can move, or -1


@cython.final
cdef class Equipment:
    cdef vector[Mode] modes
    cdef vector[Pulse] pulses
    cdef vector[Meter] meters
    cdef vector[Machine] machines
    cdef vector[Int] transitions
    cdef vector[double] transition_costs        # likewise, or empty if none has a cost
    cdef vector[PyObject*] capacities           # Steps, by cumulative
    cdef vector[double] initials, ceilings      # by reservoir
    cdef vector[Rates] rates                    # likewise
    cdef vector[Buffer] buffers
    cdef vector[Commodity] commodities
    cdef vector[vector[int]] reservoirs_of      # by commodity: all that it counts in
    cdef vector[vector[int]] buffers_of
    cdef vector[vector[char]] tables            # by pair of places, from -1: whether it is banned
    cdef vector[vector[Int]] delays             # likewise, what the pair adds to a lag
    cdef int places                             # the machines, and then the buffers
    cdef int pipes                              # the table of the moves without a pipe, or -1
    cdef readonly bint has_bans                 # whether some transition is forbidden
    cdef readonly bint has_resets, has_holds, has_loads
    cdef bint minds_holding                     # some reservoir has a rate for it
    cdef readonly Int price_cycle               # in which all prices come; 0 where none changes
    cdef public double usual_cost               # of an operation
    cdef Int horizon
    cdef list kept

    cdef int _give_rules(self, int machine) except -1

    cdef inline Int transition(self, int machine, int before, int after) noexcept nogil:
        if before < 0 or after < 0:
            return 0
        cdef Machine* own = &self.machines[machine]
        return self.transitions[own.rows + before * own.families + after]

    cdef inline double transition_cost(self, int machine, int before, int after) noexcept nogil:
        if before < 0 or after < 0:
            return 0
        cdef Machine* own = &self.machines[machine]
        return self.transition_costs[own.rows + before * own.families + after]

    cdef inline bint is_dear_to_hold(self, int commodity) noexcept nogil:
        cdef int reservoir
        for reservoir in self.reservoirs_of[commodity]:
            if self.rates[reservoir].holding:
                return True
        return False

    cdef inline Int delay(self, int table, int source, int target) noexcept nogil:
        return self.delays[table][(source + 1) * (self.places + 1) + target + 1]

    cdef inline bint allows(self, int table, int source, int target) noexcept nogil:
        return table < 0 or not self.tables[table][(source + 1) * (self.places + 1) + target + 1]
