cimport cython
from libcpp.vector cimport vector

from csched._core.events.network cimport Effect, Mode, Network


cdef enum:              # columns that belong to no batch
    ZERO                # stands in where there is no column
    SPAN
    MOST_LATE
    FIRST_LATENESS      # one for each given batch


cdef enum Kind:         # of an event, in the order in which those of one instant count
    BEND
    GAIN
    LOSS


cdef struct Batch:
    double start, end, departure        # as intended; they only say what comes before what
    double start_pull, amount_pull      # tiny costs, which decide among equal solutions
    int mode                            # -1 in a free place
    unsigned int serial                 # tells it from others that have had its place


cdef struct Time:       # start + per_amount * amount + held + constant, of these three columns
    double per_amount, constant
    int start, amount, held


cdef struct Setting:    # what the order means for one batch
    Time end
    double gap                          # the transition before it
    double earliest, latest, least_end, most_end
    int held                            # a column
    int before, opener                  # on its machine: the last, and the first since a reset


cdef struct Event:
    Time time
    double key                          # its intended time
    double fixed, per_amount, slope
    int kind, batch, effect             # a mark has the batch -1


cdef struct Sequence:   # of one machine, so far
    int last, family, opener, count


@cython.final
cdef class Ordering:
    cdef Network network
    cdef int width, first_column        # of the batches' columns
    cdef vector[Batch] batches          # by place
    cdef vector[int] by_start           # the places that are taken
    cdef vector[Setting] settings
    cdef vector[vector[Event]] events   # by reservoir, in order
    cdef vector[Sequence] sequences
    cdef int moved_batch, moved_effect  # one event may stand apart from its batch, at this key
    cdef double moved_key
    cdef double fixed_cost
    cdef int places                     # one more than the last that has been taken

    cdef int arrange(self) except -1 nogil
    cdef int sort_batches(self) except -1 nogil
    cdef bint follow(self, int place) noexcept nogil
    cdef bint fit_windows(self, int place) noexcept nogil
    cdef int add_events(self, int place) except -1 nogil
    cdef int add_event(self, Effect* effect, Time time, double key, int place,
                       int number) except -1 nogil

    cdef inline int start_of(self, int place) noexcept nogil:
        """A batch's first column. Its amount is the next, and then how long it is held."""
        return self.first_column + self.width * place

    cdef inline Mode* mode_of(self, int place) noexcept nogil:
        return &self.network.modes[self.batches[place].mode]


cdef inline double value_of(Time* time, double* point) noexcept nogil:
    return (point[time.start] + time.per_amount * point[time.amount] + point[time.held]
            + time.constant)
