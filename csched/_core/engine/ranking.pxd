cimport cython
from libcpp.vector cimport vector


@cython.final
cdef class Ranking:
    cdef vector[double] scores      # by atom
    cdef vector[int] heap           # atoms, the highest score first
    cdef vector[int] places         # by atom, its place in the heap or -1
    cdef double increment           # grows, which makes older bumps count for less

    cdef int bump(self, int atom) except -1 nogil
    cdef int insert(self, int atom) except -1 nogil
    cdef void pop(self) noexcept nogil
    cdef void decay(self, double factor) noexcept nogil
    cdef int keep_only(self, vector[char]& used) except -1 nogil
    cdef void sift_up(self, int place, int atom) noexcept nogil
