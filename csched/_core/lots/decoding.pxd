from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from csched._core.base cimport Int
from csched._core.lots.equipment cimport Commodity, Equipment
from csched._core.lots.ledger cimport Ledger
from csched._core.lots.lot cimport Entry, Genes, Lot, Operation, Peg
from csched._core.lots.placing cimport Mark, Placer
from csched._core.lots.retiming cimport Consignment, Retiming
from csched._core.lots.storage cimport Storage


cdef struct Demand:         # what the search knows of the items in its list
    int product             # demands of one product may share batches; or -1
    int kin                 # and those of one kin may share intermediates
    int family              # those of one family follow each other cheaply
    bint is_optional
    double absence_cost
    Int date                # by which it is wanted
    Int most_lead           # 0 where nothing in it has a target


cdef struct Need:           # of one operation for one commodity
    int commodity, taker
    double amount, left
    double share            # of the taker's amount


cdef struct Tally:          # of the lots so far
    double cost             # the terms that add up
    double violation        # the time beyond deadlines, and much for each demand without a place
    double busy, front      # the machines' time at work and their last ends, at their prices
    double earned           # what `busy` would be for all that was needed, in full batches
    double pressure         # what it would cost if all ended a step later
    double overdue          # how many have passed a deadline
    Int makespan, most_late, frontier
    uint64_t fingerprint
    int demands, lots, operations, works, unserved


cdef struct Checkpoint:
    Mark mark
    size_t ledger


cdef struct Placement:
    int kind, subject, mode
    Int start, end
    double amount
    Int departure
    Int first, last         # the transition that is placed before it


cdef struct Pegging:
    int commodity, maker, taker, buffer
    bint is_supply          # it takes what was left over before
    double amount


cdef inline double crumb(double amount) noexcept nogil:
    """What counts as nothing beside this amount."""
    return 1e-8 + 2e-14 * amount


cdef inline double portion(Commodity* rules, double there, double wanted,
                           double tiny) noexcept nogil:
    """How much of one lot a need may take."""
    if there < 1e-9 or (not rules.may_mix and there < wanted - tiny):
        return 0
    if there < wanted + tiny:
        return there
    return wanted if rules.may_split or there == INFINITY else 0


cdef class Decoder:
    cdef Equipment equipment
    cdef Storage storage
    cdef Ledger ledger
    cdef Lot lot
    cdef Placer placer
    cdef Retiming retiming
    cdef vector[Demand] demands
    cdef vector[Consignment] orders
    cdef vector[double] prices          # by machine
    cdef vector[pair[int, Int]] stale   # (commodity, made before) that this lot cannot use
    cdef vector[pair[int, Int]] bridges  # (mode, start) of the batches that this lot begins with
    cdef double earned                  # by the lot at hand, as in a tally
    cdef double levels_paid             # as much of the storage's cost as the tallies have
    cdef Int span                       # the violation of a demand without a place
    cdef vector[int] forks              # by demand, how many it has; or empty
    cdef bint settles                   # levels are paid for until the makespan
    cdef bint sizes_lots                # whether the genes for sizing mean anything
    cdef public bint may_top_up         # and those for topping up
    cdef bint is_recording
    cdef vector[Placement] placements
    cdef vector[Pegging] peggings
    cdef vector[Int] starts             # by lot so far, of its first work
    cdef int look_back
    cdef Int own_work

    cdef bint make(self, Entry* entries, int count, Genes genes) except -1 nogil
    cdef bint bridge(self) except -1 nogil
    cdef int record_transitions(self) except -1
    cdef int conclude(self, Entry* entries, int count, bint is_placed) except -1 nogil
    cdef bint append(self, Entry* entries, int count, Tally* tally) except -1 nogil
    cdef Int oldest(self, Need* need) noexcept nogil
    cdef int take(self, Need* need, Int made_by) except -1 nogil
    cdef int peg(self, Need* need, int maker, int supply, double amount) except -1 nogil
    cdef int hand_over(self, Peg* peg) except -1 nogil
    cdef int leave(self, int commodity, int maker, double amount, double whole,
                   Int after) except -1 nogil
    cdef Checkpoint checkpoint(self) noexcept nogil
    cdef int undo(self, Checkpoint checkpoint) except -1 nogil
    cdef Int work(self) noexcept nogil
    cdef Int _earliest(self, int lots) noexcept nogil
    cdef int _hand_on(self, size_t first_part, Tally* tally) except -1 nogil
    cdef int _charge_levels(self, int count, Tally* tally) except -1 nogil
    cdef Int _consign(self, Operation* delivery) except? -1 nogil
    cdef void _record_retimed(self) noexcept nogil
    cdef int _charge(self, Operation* operation, Tally* tally) except -1 nogil
