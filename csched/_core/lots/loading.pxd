cimport cython

from csched._core.lots.equipment cimport Mode
from csched._core.lots.lot cimport Lot, Operation
from csched._core.lots.sequencing cimport Place, Sequencer, Wish


@cython.final
cdef class Loading:
    cdef Sequencer sequencer
    cdef Lot lot

    cdef bint join(self, Operation* operation, Mode* mode, Wish wish, Place* place,
                   int* back) noexcept nogil
    cdef bint _pull(self, Operation* operation, Mode* mode, Wish wish, Operation* mate,
                    int* back) noexcept nogil
