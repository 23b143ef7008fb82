cimport cython
from libcpp.vector cimport vector

from csched._core.base cimport Int
from csched._core.lots.equipment cimport Equipment, Mode
from csched._core.lots.ledger cimport Ledger
from csched._core.lots.loading cimport Loading
from csched._core.lots.lot cimport Event, Genes, Lot, Operation, Peg, RoutedLag, Share
from csched._core.lots.sequencing cimport Place, Sequencer, Wish
from csched._core.lots.spans cimport Span
from csched._core.lots.storage cimport Move, Storage
from csched._core.lots.timetable cimport Fit, Timetable


cdef enum Outcome:
    PLACED
    EXPIRED     # a supply is too old by the time that it is used
    STUCK


cdef struct Mark:
    size_t timetable, storage


cdef struct Choice:
    int mode
    Int length, longest
    double cost


@cython.final
cdef class Placer:
    cdef Equipment equipment
    cdef Timetable timetable
    cdef Sequencer sequencer
    cdef Loading loading
    cdef Storage storage
    cdef Ledger ledger
    cdef Lot lot
    cdef Genes genes
    cdef vector[Choice] choices
    cdef vector[Mark] marks         # by position in the lot's sequence
    cdef double time_per_cost       # how much later an operation may end to save that much
    cdef int earlier                # the operations of earlier lots
    cdef Int earliest               # for any work
    cdef Int frontier               # their last end
    cdef bint is_firm               # the lot is stuck if it misses a deadline
    cdef Int wait                   # the longest, for a lower price
    cdef int barred                 # the operation that found no place at all, or -1
    cdef int back                   # the position to go back to
    cdef int expired                # the commodity
    cdef Int fresh_since            # supplies of it that are older do not last

    cdef Mark mark(self) noexcept nogil
    cdef int undo(self, Mark mark) except -1 nogil
    cdef int place(self, Genes genes, int earlier, Int earliest, Int frontier,
                   bint is_firm) except -1 nogil
    cdef Move move_of(self, Peg* peg) noexcept nogil
    cdef bint _list_choices(self) except -1 nogil
    cdef bint _follow_routes(self) noexcept nogil
    cdef bint _suits_any(self, int table, int machine, Operation* other,
                         bint is_source) noexcept nogil
    cdef bint _suits_placed(self, int index, int machine) noexcept nogil
    cdef int _meet_targets(self) except -1 nogil
    cdef Int _overrun(self, Int* longest) noexcept nogil
    cdef int _settle(self, Int lead) except -1 nogil
    cdef int _place_one(self, int index) except -1 nogil
    cdef bint _choose(self, int index) except -1 nogil
    cdef Int _first_draw(self, Operation* operation, Mode* mode, Int length) noexcept nogil
    cdef Wish _wish(self, int index, Choice* choice, Int length, Fit* fit,
                    Int limit) noexcept nogil
    cdef bint _join_load(self, int index, Int start, Int end, Int latest) except -1 nogil
    cdef int _book(self, int index, Place* place) except -1 nogil
    cdef int _check_ages(self, int index) noexcept nogil
    cdef void _take_in_turn(self, Operation* operation) noexcept nogil
    cdef int _hand_over(self, int index) except -1 nogil
    cdef Span _part(self, Operation* operation, Share share) noexcept nogil
    cdef Int _reach(self, RoutedLag* lag, int machine) noexcept nogil
    cdef void _await_routed(self, int index, int machine, Fit* fit) noexcept nogil
    cdef void _push_routed(self, int index) noexcept nogil
    cdef Span _made(self, Peg* peg) noexcept nogil
    cdef void _raise(self, int index, Event event, Int time) noexcept nogil
    cdef void _delay_maker(self, Peg* peg, Int delay) noexcept nogil
    cdef bint _match_runs(self, Peg* peg, Move* move) noexcept nogil
    cdef int _put_away(self, int index) except -1 nogil
