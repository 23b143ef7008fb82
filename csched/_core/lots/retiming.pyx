"""What a whole list saves once its orders leave at their best times, whichever lot made them.

An order leaves as soon as its own lots have made it. A search that saw only that would overrate
the lists in which orders can take each other's stock, or wait for a safety stock.
"""

cimport cython
from libc.math cimport llround
from libcpp.algorithm cimport stable_sort

from csched._core.lots.draws cimport mixed
from csched._core.lots.equipment cimport Rates
from csched._core.lots.shipping cimport Shipment
from csched._core.lots.storage cimport Corner, level_at
from csched._core.vectors cimport fill

cdef enum:
    KNOWN = 4096        # outcomes. Most moves leave most commodities as they were
    WORK = 500          # for each order


cdef bint _is_sooner(const Consignment& one, const Consignment& other) noexcept nogil:
    return one.time < other.time


@cython.final
cdef class Retiming:
    """The deliveries of the lots so far, for commodities with stock costs."""

    def __init__(self, Storage storage not None):
        self.storage, self.shipping = storage, Shipping()
        self.is_outlet.resize(storage.equipment.commodities.size())

    cdef int add_outlet(self, int commodity, double low, double high) except -1:
        cdef Rates rates
        cdef int reservoir
        self.known.resize(KNOWN)
        for reservoir in self.storage.equipment.reservoirs_of.at(commodity):
            rates = self.storage.equipment.rates[reservoir]
            if rates.holding or rates.shortage:
                self.outlets.push_back(Outlet(commodity, reservoir, low, high))
                self.is_outlet[commodity] = True
        return 0

    cdef int retime(self, vector[Consignment]& orders, Int makespan, bint is_recording,
                    Outcome* total) except -1 nogil:
        cdef Outcome* known
        cdef Consignment* own
        cdef size_t index
        cdef uint64_t key
        cdef Outlet outlet
        cdef Shipment shipment
        total[0] = Outcome(0, 0, 0)
        for index in range(orders.size()):
            own = &orders[index]
            if not (own.amount and self.is_outlet[own.commodity]):
                total.most_late = max(total.most_late, <Int>own.time - own.terms.due)
        if is_recording:
            fill(self.times, orders.size(), -1)
        for outlet in self.outlets:
            key = self._gather(outlet, orders, makespan)
            known = &self.known[key % KNOWN]
            if known.key != key or is_recording:
                self._state_supply(outlet)
                self._ship(makespan, known)
                known.key = key
            total.saving += known.saving
            total.most_late = max(total.most_late, known.most_late)
            if is_recording:
                for shipment in self.shipping.shipments:
                    self.times[shipment.order] = llround(shipment.time)
        return 0

    cdef uint64_t _gather(self, Outlet outlet, vector[Consignment]& orders,
                          Int makespan) except? 0 nogil:
        """Fills `own`. Returns a hash of all that the saving rests on."""
        cdef uint64_t key = mixed(~0ULL, outlet.commodity)
        cdef Consignment own
        cdef Corner corner
        cdef size_t index
        self.own.clear()
        for index in range(orders.size()):
            if orders[index].amount and orders[index].commodity == outlet.commodity:
                self.own.push_back(orders[index])
        stable_sort(self.own.begin(), self.own.end(), _is_sooner)
        for own in self.own:
            key = mixed(mixed(mixed(key, own.order), <Int>own.time), llround(1e6 * own.amount))
            key = mixed(key, min(own.terms.due, makespan))
        for corner in self.storage.levels[outlet.reservoir]:
            key = mixed(mixed(mixed(key, corner.time), llround(1e6 * corner.before)),
                        llround(1e6 * corner.after))
        self.storage.work += orders.size() + 10 * self.own.size()
        return key

    cdef int _state_supply(self, Outlet outlet) except -1 nogil:
        """It is the level, and all that has left by then."""
        cdef Rates rates = self.storage.equipment.rates[outlet.reservoir]
        cdef double gone = 0, before
        cdef vector[Corner]* level = &self.storage.levels[outlet.reservoir]
        cdef size_t index = 0, turn = 0
        cdef Corner corner
        self.shipping.clear()
        self.shipping.low, self.shipping.high = outlet.low, outlet.high
        self.shipping.safety = rates.safety
        self.shipping.holding, self.shipping.shortage = rates.holding, rates.shortage
        while turn < level.size() or index < self.own.size():
            if turn < level.size() and (
                    index == self.own.size() or level[0][turn].time <= self.own[index].time):
                corner, turn = level[0][turn], turn + 1
            else:   # what leaves as it is made never shows in the level
                before = level_at(level[0], turn - 1, <Int>self.own[index].time)
                corner = Corner(<Int>self.own[index].time, before, before)
            before = corner.before + gone
            while index < self.own.size() and self.own[index].time <= corner.time:
                gone, index = gone + self.own[index].amount, index + 1
            self.shipping.add_corner(max(corner.time, 0), before, corner.after + gone)
        return 0

    cdef int _ship(self, Int makespan, Outcome* outcome) except -1 nogil:
        cdef Consignment own
        cdef Shipment shipment
        for own in self.own:
            self.shipping.shipments.push_back(Shipment(
                own.order, own.amount, own.terms.release, own.terms.due,
                max(own.time, <double>min(own.terms.due, own.terms.deadline, makespan)),
                own.terms.tardiness, own.terms.tardy, own.time, 0, 0))
        cdef double placed = self.shipping.price()
        self.storage.work += WORK * self.own.size()
        self.shipping.improve(False)
        outcome.saving, outcome.most_late = placed - self.shipping.price(), 0
        for shipment in self.shipping.shipments:
            if shipment.time > shipment.due:
                outcome.most_late = max(outcome.most_late, llround(shipment.time - shipment.due))
        return 0
