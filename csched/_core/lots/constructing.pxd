cimport cython

from csched._core.base cimport Int
from csched._core.lots.decoding cimport Decoder, Tally
from csched._core.lots.moves cimport LotList


@cython.final
cdef class Constructor:
    cdef Decoder decoder
    cdef LotList lots
    cdef Tally* tallies     # its caller's

    cdef bint repair(self, Int limit, double most) except -1 nogil
    cdef bint _lead_in(self, int position, int end, int limit) except -1 nogil
    cdef int _choose_arms(self, int position, int end) except -1 nogil
    cdef int dispatch(self, double haste, double favour) except -1 nogil
    cdef int _least_wasteful(self, int position, double* turns, double favour) except -1 nogil
    cdef int _keep(self, int position) except -1 nogil
