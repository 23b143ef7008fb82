"""What a whole list saves once its orders leave at their best times, whichever lot made them.

A lot delivers each portion as soon as it has it. A search that saw only that would overrate the
lists in which orders can take each other's stock, or wait for a safety stock.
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
    KNOWN = 4096        # savings. Most moves leave most commodities as they were
    WORK = 500          # for each order


cdef bint _is_sooner(const Portion& one, const Portion& other) noexcept nogil:
    return one.time < other.time


@cython.final
cdef class Retiming:
    """The deliveries of the lots so far, for commodities with stock costs."""

    def __init__(self, Storage storage not None):
        self.storage, self.shipping = storage, Shipping()

    cdef int add_outlet(self, int commodity, double low, double high) except -1:
        cdef Rates rates
        cdef int reservoir
        self.known.resize(KNOWN)
        for reservoir in self.storage.equipment.reservoirs_of.at(commodity):
            rates = self.storage.equipment.rates[reservoir]
            if rates.holding or rates.shortage:
                self.outlets.push_back(Outlet(commodity, reservoir, low, high))
        return 0

    cdef double saving(self, int count, Int makespan, bint is_recording) except? -1 nogil:
        """For the first so many portions. It is below 0 where they must wait for each other."""
        cdef pair[uint64_t, double]* known
        cdef double total = 0
        cdef uint64_t key
        cdef Outlet outlet
        cdef Portion portion
        cdef Shipment shipment
        self.times.clear()
        for outlet in self.outlets:
            key = self._gather(outlet, count, makespan)
            known = &self.known[key % KNOWN]
            if known.first != key or is_recording:
                self._state_supply(outlet)
                known.second, known.first = self._retime(makespan), key
            total += known.second
            if is_recording:
                for shipment in self.shipping.shipments:
                    for portion in self.own:
                        if portion.order == shipment.order:
                            self.times.push_back(
                                pair[int, Int](portion.operation, llround(shipment.time)))
        return total

    cdef uint64_t _gather(self, Outlet outlet, int count, Int makespan) except? 0 nogil:
        """Fills `own`. Returns a hash of all that the saving rests on."""
        cdef uint64_t key = mixed(~0ULL, outlet.commodity)
        cdef Portion portion
        cdef Corner corner
        cdef int index
        self.own.clear()
        for index in range(count):
            if self.portions[index].commodity == outlet.commodity:
                self.own.push_back(self.portions[index])
        stable_sort(self.own.begin(), self.own.end(), _is_sooner)
        for portion in self.own:
            key = mixed(mixed(mixed(key, portion.order), portion.time),
                        llround(1e6 * portion.amount))
            key = mixed(key, min(portion.terms.due, makespan))
        for corner in self.storage.levels[outlet.reservoir]:
            key = mixed(mixed(mixed(key, corner.time), llround(1e6 * corner.before)),
                        llround(1e6 * corner.after))
        self.storage.work += count + 10 * self.own.size()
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
                before = level_at(level[0], turn - 1, self.own[index].time)
                corner = Corner(self.own[index].time, before, before)
            before = corner.before + gone
            while index < self.own.size() and self.own[index].time <= corner.time:
                gone, index = gone + self.own[index].amount, index + 1
            self.shipping.add_corner(max(corner.time, 0), before, corner.after + gone)
        return 0

    cdef double _retime(self, Int makespan) except? -1 nogil:
        """Returns the saving. An order leaves as a whole, at first with its last portion."""
        cdef vector[Shipment]* shipments = &self.shipping.shipments
        cdef Portion portion
        cdef Terms terms
        cdef int index, orders = 0, kept = 0
        for portion in self.own:
            orders, terms = max(orders, portion.order + 1), portion.terms
            shipments.push_back(Shipment(
                portion.order, portion.amount, terms.release, terms.due,
                max(portion.time, min(terms.due, terms.deadline, makespan)), 0, 0, portion.time,
                0, 0))
        fill(self.places, orders, -1)
        for index in range(<int>self.own.size()):
            self.places[self.own[index].order] = index
        for index in self.places:
            if index >= 0:
                shipments[0][index].tardiness = self.own[index].terms.tardiness
                shipments[0][index].tardy = self.own[index].terms.tardy
        cdef double placed = self.shipping.price()
        for index in range(<int>self.own.size()):
            portion = self.own[index]
            if self.places[portion.order] > index:
                shipments[0][self.places[portion.order]].amount += portion.amount
            else:
                shipments[0][kept] = shipments[0][index]
                kept += 1
        shipments.resize(kept)
        self.storage.work += WORK * kept
        self.shipping.improve(False)
        return placed - self.shipping.price()
