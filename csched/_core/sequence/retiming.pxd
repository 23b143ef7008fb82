cimport cython
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from csched._core.base cimport Int
from csched._core.sequence.jobs cimport Jobs


cdef struct Visit:          # an operation on its machine, in times less the work up to its end
    Int offset              # that work
    Int best                # if those after it were not there
    int operation


@cython.final
cdef class Retiming:
    cdef Jobs jobs
    cdef vector[vector[Visit]] visits       # by machine, in order
    cdef vector[pair[Int, Int]] bends       # (time, by how much the slope rises there), ascending

    cdef Int aim(self, const int* sequence) except? -1 nogil
    cdef Int aim_on(self, Visit* visits, int count, int row) except? -1 nogil
    cdef int bend(self, Int time, Int weight) except -1 nogil
