"""The sequence in which the orders of one commodity leave, once its supply is settled.

In a given sequence each order has a best time of its own: when the supply has reached all that
leaves up to it, and as much more as is worth keeping for a safety stock. Its cost then depends on
no later order, so a move is judged by the part of the sequence that it changes.
"""

cimport cython
from libc.math cimport INFINITY, log, pow
from libcpp.algorithm cimport lower_bound, rotate, upper_bound

from csched._core.lots.draws cimport draw_below, draw_chance
from csched._core.vectors cimport copy

cdef enum:
    MOVES = 15              # for each order
    HOT_MOVES = 150         # before those, where stock costs count
    MOST_HOT_MOVES = 4000   # in all
    FARTHEST = 60           # that a move takes an order

cdef double EMPTY = 1e-8    # an amount that is none
cdef double NOISE = 1e-9    # of a cost


@cython.final
cdef class Shipping:
    """A commodity's limits, rates and supply, and its shipments, feasible and in order of time."""

    def __init__(self, double low=0, double high=INFINITY, double holding=0, double safety=0,
                 double shortage=0):
        self.low, self.high, self.holding = low, high, holding
        self.safety, self.shortage = safety, shortage

    def retime(self, corners, orders):
        """Times that cost no more than those given.

        A corner of the supply is (time, all that has come before it, and with it). An order is
        (time, amount, release, due, latest time, price of tardiness, of being tardy).
        """
        cdef Shipment own
        self.clear()
        for time, before, after in corners:
            self.add_corner(time, before, after)
        if self.times.empty():
            raise ValueError("a supply has at least one corner")
        for own.time, own.amount, own.release, own.due, own.latest, own.tardiness, own.tardy in (
                orders):
            own.order = self.shipments.size()
            self.shipments.push_back(own)
        with nogil:
            self.improve(self.holding or self.shortage)
        times = [0.0] * <int>self.shipments.size()
        for own in self.shipments:
            times[own.order] = own.time
        return times

    cdef void clear(self) noexcept nogil:
        self.times.clear()
        self.befores.clear()
        self.afters.clear()
        self.areas.clear()
        self.shipments.clear()

    cdef int add_corner(self, double time, double before, double after) except -1 nogil:
        cdef double area = 0
        if self.times.size():
            before = max(before, self.afters.back())    # against the noise of sums
            area = self.areas.back() + (time - self.times.back()) * (
                self.afters.back() + before) / 2
        self.areas.push_back(area)
        self.times.push_back(time)
        self.befores.push_back(before)
        self.afters.push_back(max(before, after))
        return 0

    cdef double price(self) noexcept nogil:
        """Of the shipments as they are, up to a constant."""
        cdef double total = 0, gone = 0
        cdef Shipment* own
        cdef size_t index
        for index in range(self.shipments.size()):
            own = &self.shipments[index]
            own.gone = gone = gone + own.amount
            own.cost = self._cost(own)
            total += own.cost
        return total

    cdef int improve(self, bint anneals) except -1 nogil:
        """The same shipments always end alike."""
        cdef int count = self.shipments.size(), move, hot = 0
        cdef vector[Shipment] former
        cdef double added = 0, heat
        if not count:
            return 0
        self.state = 1
        self.price()
        self._settle()
        if count > 1 and anneals:
            hot = min(HOT_MOVES * count, MOST_HOT_MOVES)
            # Of holding a usual order until the next leaves. Few moves could not undo much heat.
            heat = self.holding * self.shipments.back().gone * self.shipments.back().time * pow(
                hot / <double>(HOT_MOVES * count), 2) / count / count
            copy(former, self.shipments)
        for move in range(hot):
            added += self._try_move(
                -heat * pow(1 - move / <double>hot, 2) * log(draw_chance(&self.state)))
        if added > -NOISE and hot:
            self.shipments.swap(former)
        for _ in range(MOVES * count if count > 1 else 0):
            self._try_move(-NOISE)
        return self._settle()

    cdef int _settle(self) except -1 nogil:
        """Gives all orders their best times, in the sequence at hand."""
        copy(self.trial, self.shipments)
        self._judge(0, NOISE)
        return 0

    cdef double _try_move(self, double threshold) except? -1 nogil:
        """Moves one order, or swaps two. Returns what that has added."""
        cdef int count = self.shipments.size(), index
        cdef int reach = <int>pow(min(count, FARTHEST), draw_chance(&self.state))
        cdef int first = draw_below(&self.state, count - reach), kind = draw_below(&self.state, 3)
        self.trial.clear()
        for index in range(first, first + reach + 1):
            self.trial.push_back(self.shipments[index])
        if kind:
            rotate(self.trial.begin(), self.trial.begin() + (1 if kind == 1 else reach),
                   self.trial.end())
        else:
            self.trial[0], self.trial[reach] = self.shipments[first + reach], self.shipments[first]
        # The next order may have to wait longer for it, or less.
        if first + reach + 1 < count:
            self.trial.push_back(self.shipments[first + reach + 1])
        return self._judge(first, threshold)

    cdef double _judge(self, int first, double threshold) except? -1 nogil:
        """Times the trial in place of the shipments from `first` on. Keeps it, or returns 0."""
        cdef int count = self.trial.size(), index
        cdef double time = self.shipments[first - 1].time if first else 0, added = 0
        cdef double gone = self.shipments[first - 1].gone if first else 0, limit = INFINITY
        cdef Shipment* own
        if first + count < <int>self.shipments.size():
            limit = self.shipments[first + count].time
        self.limits.resize(count)
        for index in range(count):
            own = &self.trial[index]
            self.limits[index] = min(own.latest, limit, self._exceeding(gone + self.high))
            own.gone = gone = gone + own.amount
            own.time = time = max(time, own.release, self._reaching(gone + self.low))
            if time > self.limits[index]:
                return 0
        for index in range(count - 1 if self.shortage > self.holding else -1, -1, -1):
            own = &self.trial[index]
            limit = min(limit, self.limits[index], max(own.due, own.time), self._reaching(
                own.gone + self.safety - own.amount * self.holding / self.shortage))
            own.time = limit = max(own.time, limit)
        for index in range(count):
            self.trial[index].cost = self._cost(&self.trial[index])
            added += self.trial[index].cost - self.shipments[first + index].cost
        if not added <= threshold:
            return 0
        for index in range(count):
            self.shipments[first + index] = self.trial[index]
        return added

    cdef inline double _cost(self, Shipment* own) noexcept nogil:
        cdef double cost = self.holding * own.amount * own.time, needed = own.gone + self.safety
        if own.time > own.due:
            cost += own.tardy + own.tardiness * (own.time - own.due)
        if self.shortage:
            cost -= self.shortage * (self._lack(needed, own.time)
                                     - self._lack(needed - own.amount, own.time))
        return cost

    cdef inline double _on_ramp(self, size_t corner, double amount) noexcept nogil:
        """When the supply has that amount, on its way to the corner or else there."""
        if not corner or self.befores[corner] <= amount + EMPTY:
            return self.times[corner]
        return self.times[corner - 1] + (self.times[corner] - self.times[corner - 1]) * max(
            0, amount - self.afters[corner - 1]) / (self.befores[corner] - self.afters[corner - 1])

    cdef inline double _reaching(self, double amount) noexcept nogil:
        """The first time at which so much has come."""
        cdef size_t corner = lower_bound(
            self.afters.begin(), self.afters.end(), amount - EMPTY) - self.afters.begin()
        return self._on_ramp(corner, amount) if corner < self.times.size() else INFINITY

    cdef inline double _exceeding(self, double amount) noexcept nogil:
        """The last time before which no more has come."""
        if amount + EMPTY >= self.afters.back():
            return INFINITY
        return self._on_ramp(upper_bound(
            self.afters.begin(), self.afters.end(), amount + EMPTY) - self.afters.begin(), amount)

    cdef double _lack(self, double amount, double time) noexcept nogil:
        """The area by which the supply lies below the amount, up to a time."""
        time = min(time, self._reaching(amount))
        cdef size_t corner = upper_bound(
            self.times.begin() + 1, self.times.end(), time) - self.times.begin() - 1
        cdef double span = time - self.times[corner], rise = 0
        if corner + 1 < self.times.size():
            rise = (self.befores[corner + 1] - self.afters[corner]) * span / (
                self.times[corner + 1] - self.times[corner])
        return amount * time - self.areas[corner] - span * (self.afters[corner] + rise / 2)
