cimport cython
from libcpp.vector cimport vector


cdef enum Moment:       # of a batch
    START
    END
    DEPARTURE
    TRANSITION_START    # these two only where a transition of some length comes before it
    TRANSITION_END


cdef struct Effect:     # on a reservoir: a step of fixed + per_amount * amount, or a new slope
    double delay, fixed, per_amount, slope
    int reservoir, moment


cdef struct Mode:
    double least, most                  # amount
    double length, per_amount           # it works for length + per_amount * amount
    double setup, hold, release, deadline
    double cost, amount_cost, skip      # the last is infinite if it must not be left out
    double due, weight, late_charge
    int task, machine, family, calendar  # the last three are -1 for none
    int first_effect, last_effect
    int leader                          # a given mode whose start it shares, or -1
    bint pauses, ends_span, is_demand   # a demand is charged for any amount below `most`


cdef struct Machine:
    double ready
    double reset_length, reset_time, reset_count
    int families, first_family          # the row `families` of its transitions is for none
    int first_transition


cdef struct Transition:
    double length, cost


cdef struct Window:
    double start, end
    double closed       # before it, in all


@cython.final
cdef class Network:
    cdef vector[Mode] modes
    cdef int given                      # so many modes come first, and have one batch each
    cdef vector[Effect] effects
    cdef vector[Effect] marks           # steps at the time `delay`, of no batch
    cdef vector[double] spares          # by reservoir: its level at first. It stays at 0 or above
    cdef vector[char] has_slopes
    cdef vector[Machine] machines
    cdef vector[Transition] transitions
    cdef vector[vector[Window]] calendars
    cdef vector[vector[int]] suppliers, consumers, siblings, neighbours     # by mode
    cdef double horizon, span_weight, most_late_weight, transition_weight
    cdef bint has_holds
