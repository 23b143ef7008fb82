cimport cython
from cpython.ref cimport PyObject
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from csched._core.base cimport Int
from csched._core.calendar cimport Work


cdef struct Amount:
    Int amount
    int key         # the resource, or the stock
    bint at_end


cdef struct Option:
    Work work
    Int setup, cost, release
    PyObject* calendar      # or NULL
    int unit                # or -1
    int job
    int uses, changes, changes_end      # amounts[uses:changes] and amounts[changes:changes_end]


cdef struct Job:
    Int release, deadline, due
    Int completion, tardiness, earliness    # weights
    Int skip_cost
    bint optional
    int family              # or -1
    int options, options_end


cdef struct Link:       # a lag, as one of its two jobs sees it
    Int least
    int own, other      # events: twice the job, plus 1 for its end


cdef struct Line:
    Int ready
    int last_family
    int table           # which table of changeovers it has, or -1


@cython.final
cdef class Shop:
    cdef vector[Job] jobs
    cdef vector[Option] options
    cdef vector[Amount] amounts
    cdef vector[vector[Link]] arriving, leaving     # by job
    cdef vector[Line] lines
    cdef int families
    cdef vector[Int] dense                          # changeovers, while families are few
    cdef unordered_map[Int, Int] sparse             # otherwise
    cdef vector[PyObject*] capacities               # Steps, by resource
    cdef vector[Int] floors, ceilings               # by stock
    cdef vector[char] replenished                   # by stock: whether anything adds to it
    cdef Int makespan, max_tardiness, changeover_time   # weights
    cdef Int horizon
    cdef list kept

    cdef Int look_up(self, Int key) noexcept nogil

    cdef inline Int changeover(self, int unit, int before, int after) noexcept nogil:
        if self.lines[unit].table < 0 or before < 0 or after < 0:
            return 0
        cdef Int key = (<Int>self.lines[unit].table * self.families + before) * self.families
        return self.dense[key + after] if self.dense.size() else self.look_up(key + after)
