from libcpp.vector cimport vector

from csched._core.base cimport NEVER, Int
from csched._core.lots.decoding cimport Decoder, Demand
from csched._core.lots.lot cimport Kind, Share, Terms


cdef struct Flow:
    int commodity
    double least, most      # share of a batch
    Int after


cdef struct Task:
    int modes, modes_end
    int inputs, outputs, outputs_end    # flows
    Int overhang                        # how long after its end an output may arrive
    double least[3]                     # amount, by caution
    double most[3]
    double earned                       # of the machines' priced time, by each amount


cdef struct Stock:
    int depth               # in the recipes, below the products
    double price
    double required         # by all orders together
    double lack             # of that, what has yet to be made
    double lot              # up to which a batch is filled for later lots
    double keep             # how much its buffers can hold
    double room[3]          # by caution: the largest batch that may serve several needs
    bint is_shunned         # a surplus would be in the way of other commodities
    bint is_recycled        # it can be made, and comes back as a by-product too


cdef struct Request:        # what a demand asks for
    Kind kind
    int subject             # the order, task, downtime or inflow
    int commodity            # or the place of a downtime
    double amount, most
    double cost_per_amount
    Terms terms
    double is_claimed       # of an inflow, by some lot. The ledger keeps it


cdef class Recipes(Decoder):
    cdef vector[Task] tasks
    cdef vector[Flow] flows
    cdef vector[Stock] stocks
    cdef vector[vector[int]] makers, takers     # tasks, by commodity; the first is preferred
    cdef vector[Request] requests
    cdef vector[vector[int]] inflows           # demands, by commodity and in order of time

    cdef int _add(self, Demand demand) except -1
    cdef int _commodity(self, int commodity) except -1
    cdef double _round_up(self, int task, double amount) noexcept nogil
    cdef double _round_down(self, int task, double amount) noexcept nogil
    cdef Share _shares(self, Task* task, Flow* flow) noexcept nogil

    cdef inline Terms _no_terms(self) noexcept nogil:
        return Terms(0, NEVER, self.equipment.horizon, 0, 0, 0, 0)

    cdef inline Flow* _flow(self, int first, int last, int commodity) noexcept nogil:
        cdef int index
        for index in range(first, last):
            if self.flows[index].commodity == commodity:
                return &self.flows[index]
        return NULL
