from libcpp.vector cimport vector

from csched._core.base cimport Int
from csched._core.steps cimport Steps


cdef class Tariff(Steps):
    cdef vector[Int] due_before     # each step
    cdef Int due_per_period

    cdef Int due(self, Int time) noexcept nogil
