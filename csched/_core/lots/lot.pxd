# A lot is the work that is placed together or not at all: the batches and deliveries behind some
# orders, or a connected set of intervals. The search holds a list of entries, not a schedule.

cimport cython
from libc.stdint cimport uint8_t, uint16_t, uint64_t
from libcpp.vector cimport vector

from csched._core.base cimport Int


cdef enum Caution:      # how far batch sizes are held back, so that a lot fits its tanks
    BOLD
    USUAL
    CAREFUL


cdef enum Selection:    # among the modes of an operation
    EARLIEST_END
    LEAST_TIME          # takes least of a machine's time
    LEAST_COST
    SELECTIONS


cdef enum Flag:
    JUST_IN_TIME = 1    # what waits in a buffer is made as late as it can be
    SKIPPED = 2         # an optional demand is left out
    LARGEST_AMOUNT = 4  # an order gets its largest amount
    BRIDGED = 8         # a batch may be added to get round a forbidden transition
    TOPPED_UP = 16      # a batch whose surplus could not wait is filled, and its takers grow
    FIRST_GROWS = 32    # the first of those takers before the last


cdef enum Sizing:       # for one commodity. The bits above these choose its recipe
    FILLED = 1          # the last batch is filled up for later lots
    FULL_FIRST = 2      # in place of even sizes
    ONE_MORE = 4        # batch than is needed
    APART = 8           # no batch serves two needs
    FRESH = 16          # stock is left alone
    RECIPE_SHIFT = 5


cdef enum:
    SIZING_GENES = 8
    MODE_GENES = 16


cdef struct Genes:
    uint64_t sizing     # a byte for each stage of its recipes, or each fork that it has
    uint64_t modes    # four bits for each operation in turn: its mode from 1, or 0 by selection
    Int lead            # operations aim to end so long before their targets
    Int wait            # how long an operation would wait for a price that saves a usual cost
    uint16_t resets     # a bit for each operation in turn: against the rule for an early reset
    uint16_t prompts    # likewise: it is delayed where it could be held
    uint8_t caution, selection, flags


cdef struct Entry:
    int demand
    bint is_joined      # to the lot of the entry before. A lot has the genes of its first entry
    Genes genes


cdef enum Kind:
    WORK                # a batch or an interval
    DELIVERY
    DOWNTIME
    INFLOW


cdef enum Event:
    START
    END
    DEPARTURE


cdef struct Terms:      # the dates of a demand or an interval, and the prices of its end
    Int release, due, deadline
    double completion, tardiness, earliness
    double tardy        # of being late at all


cdef struct Limits:     # what an operation may not undercut
    Int start, end, departure, length


cdef struct Operation:
    Kind kind
    int subject                 # the task, interval, order, downtime or inflow
    int modes, modes_end    # a downtime has its machine or buffer in the first
    int gene                    # which of the lot's mode genes is its own
    int entry, rank             # those of one rank in several entries are meant to share a load
    int pegs, last_peg          # the list of what it takes, or -1
    int lags                    # likewise
    double amount               # or the length of a downtime
    double cost                 # beyond that of its mode
    Int target                  # it should end no earlier than this, less the lot's lead
    Terms terms
    Limits given
    Int cleared                 # the inquiry that last found it not to draw on a maker
    # The rest is the placer's.
    Limits limits
    int position, choices, choices_end
    int mode, machine
    int pulls                   # how often it has delayed a load so as to join it
    bint is_run, was_delayed, was_raised, has_joined
    Int start, end, departure
    Int length                  # that it works
    Int transition, advance     # what it added to its machine's transitions, and to its last end
    double placed_cost          # of those transitions, and on tariffs
    Int waited                  # for a lower price
    double saved                # by that
    Int trace                   # tells apart the times of the transitions around it


cdef struct Share:              # of a run's length
    double first, last


cdef struct Peg:
    int commodity
    int maker                   # an operation, or -1 for a supply
    int supply
    int taker                   # an operation, or -1 for what is left over
    int next
    double amount
    double whole                # all that the maker gives of the commodity
    Int after                   # the maker's start, or -1 for at its departure
    Share made, used


cdef struct Lag:                # as one of its operations sees it
    Int least                   # from the source's event to the target's
    int other, next
    bint is_target
    Event own_event, other_event


cdef struct Route:              # two operations whose machines must suit each other
    int source, target, table


cdef struct RoutedLag:          # one to which the machines of its two operations add
    int source, target
    Event source_event, target_event
    int delays
    Int least


cdef struct Handover:           # a direct move, if the target starts just so long after the event
    int source, target
    Event event
    Int after


cdef inline Int time_of(Operation* operation, Event event) noexcept nogil:
    return operation.start if event == START else (
        operation.end if event == END else operation.departure)


@cython.final
cdef class Lot:
    cdef vector[Operation] operations
    cdef vector[Peg] pegs
    cdef vector[Lag] lags
    cdef vector[Route] routes
    cdef vector[RoutedLag] routed_lags
    cdef vector[Handover] handovers
    cdef vector[int] sequence   # in which the operations are placed; makers before takers
    cdef Int inquiry            # counts the makers that `draws_on` has been asked about
    cdef int works              # operations of the kind WORK

    cdef void clear(self) noexcept nogil
    cdef int add(self, Kind kind, int subject, double amount, Terms terms) except -1 nogil
    cdef int add_peg(self, Peg peg) except -1 nogil
    cdef int add_lag(self, int source, Event first, int target, Event then,
                     Int least) except -1 nogil
    cdef bint draws_on(self, int taker, int maker) noexcept nogil
    cdef int sequence_by_pegs(self) except -1 nogil
    cdef int _enqueue(self, int index) except -1 nogil
