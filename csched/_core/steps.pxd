from libcpp.vector cimport vector

from csched._core.base cimport Int


cdef struct Piece:
    Int start
    Int end
    Int level


cdef class Steps:
    cdef vector[Int] times               # ascending, the first at 0
    cdef vector[Int] levels              # in force from the same index of `times`
    cdef readonly Int period             # 0 where the last level lasts for ever
    cdef readonly Int repeat_from        # one of `times`; what lies from here on repeats
    cdef readonly Int lowest, highest

    cdef int index_at(self, Int time, Int* turns) noexcept nogil
    cdef Piece piece_at(self, Int time) noexcept nogil
