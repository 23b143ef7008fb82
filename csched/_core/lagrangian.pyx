"""A bound on the costs of ends and modes, from prices on the time of machines and cumulatives.

At any prices, each tree of intervals finds its cheapest placement alone, by dynamic programming.
Their costs, less the price of all capacity, are a bound. Subgradient steps adjust the prices.

A price is constant within a bucket of time. So a placement's cost is linear in its start between a
few points, and only those are looked at. A stretch between two counts at its cheaper end, with its
latest start towards the intervals before it and its earliest end towards the one after.
"""

cimport cython
from libc.math cimport fabs
from libcpp.vector cimport vector

from csched._core.base cimport NEVER, Int
from csched._core.calendar cimport Calendar
from csched._core.construct.flat cimport Amount, FlatInstance, Interval, Mode
from csched._core.steps cimport Piece, Steps
from csched._core.vectors cimport copy, fill, read_indices, read_numbers

cdef enum:
    POINTS_PER_BUCKET = 8       # at most, for one mode
    PIECES_PER_BUCKET = 64      # of a capacity, before its highest level stands for the rest
    PATIENCE = 30               # rounds without a gain, before the steps shorten

cdef double INFINITE = 1e300
cdef double FIRST_STRIDE = 0.02, LEAST_STRIDE = 1e-4


cdef struct Point:      # a placement of a mode
    Int start, end
    Int reach           # the latest start of the stretch that it opens; NEVER for all later ones
    double cost


cdef struct Claim:
    Int lead            # it is held for so long before the start
    double share        # of the capacity
    int row             # a machine, or after those a cumulative


cdef struct Pick:       # the cheapest placement that ends by some bucket
    double cost         # with all the intervals before it
    int mode
    int stretch, point  # where the stretch opens, and its cheaper end


@cython.final
cdef class Lagrangian:
    """The relaxation of one instance, and its prices so far."""

    cdef FlatInstance flat
    cdef int shift, buckets                 # a bucket has 2**shift ticks; one more holds the rest
    cdef vector[int] order, successors      # by interval: the one that its lag leads to, or -1
    cdef vector[Int] lags
    cdef vector[vector[int]] predecessors
    cdef vector[Point] points
    cdef vector[Claim] claims
    cdef vector[int] first_points, first_claims       # by mode, and one more
    cdef vector[double] capacities          # by row and bucket, as are the next four
    cdef vector[double] prices, sums, loads, mean_loads
    cdef vector[Pick] picks                 # by interval and bucket
    cdef vector[int] limits                 # by interval, the bucket by which it must end
    cdef vector[double] values
    cdef double best, stride
    cdef int failures
    cdef readonly double bound
    cdef readonly Int work

    def __init__(self, FlatInstance flat not None, int shift, int buckets, earliest, leads,
                 order, successors, lags):
        """`earliest` starts go by interval. `leads` go by mode, with -1 to leave its machine out.

        An interval that is sure to run may have a successor that is too, and that starts at least
        its lag after its end. In the `order` it comes before that.
        """
        cdef int mode, interval
        if not (len(leads) == <int>flat.modes.size() and 0 <= shift < 50 and buckets > 0
                and len(earliest) == len(order) == len(successors) == len(lags)
                == <int>flat.intervals.size()):
            raise ValueError("the lists do not fit the instance")
        self.flat, self.shift, self.buckets = flat, shift, buckets
        read_indices(self.order, order)
        read_indices(self.successors, successors)
        read_numbers(self.lags, lags)
        self.predecessors.resize(self.order.size())
        for interval in self.order:
            if self.successors.at(interval) >= 0:
                self.predecessors.at(self.successors[interval]).push_back(interval)
        for mode in range(<int>flat.modes.size()):
            self.first_points.push_back(self.points.size())
            self.first_claims.push_back(self.claims.size())
            self.add_claims(&flat.modes[mode], leads[mode])
            self.add_points(&flat.modes[mode], earliest[flat.modes[mode].interval],
                            max(0, leads[mode]))
        self.first_points.push_back(self.points.size())
        self.first_claims.push_back(self.claims.size())
        self.add_capacities()
        fill(self.prices, self.capacities.size(), 0)
        copy(self.sums, self.prices)
        self.picks.resize(self.order.size() * (buckets + 1))
        self.limits.resize(self.order.size())
        self.values.resize(POINTS_PER_BUCKET * buckets + 2)
        self.best = self.bound = -INFINITE
        self.stride, self.work = FIRST_STRIDE, 10 * self.points.size()

    cdef int add_claims(self, const Mode* mode, Int lead) except -1:
        cdef Amount pulse
        cdef int index
        if mode.machine >= 0 and lead >= 0:
            self.claims.push_back(Claim(lead, 1, mode.machine))
        for index in range(mode.pulses, mode.changes):
            pulse = self.flat.amounts[index]
            self.claims.push_back(Claim(
                0, pulse.amount / <double>max(1, (<Steps>self.flat.capacities[pulse.key]).highest),
                self.flat.machines.size() + pulse.key))
        return 0

    cdef int add_points(self, const Mode* mode, Int start, Int lead) except -1:
        cdef const Interval* item = &self.flat.intervals[mode.interval]
        cdef size_t most = self.points.size() + POINTS_PER_BUCKET * self.buckets
        cdef Int size = <Int>1 << self.shift, end, run
        cdef double cost
        start = max(start, item.release, mode.release)
        while True:
            end, run = start + mode.work.least, NEVER
            if mode.calendar != NULL:
                end = start
                if not (<Calendar>mode.calendar).delay(mode.work, &start, &end):
                    return 0
                run = (<Steps>mode.calendar).piece_at(start).end - 1 - start
                if end > start:
                    run = min(run, (<Steps>mode.calendar).piece_at(end - 1).end - end)
            if end > item.deadline:
                return 0
            cost = mode.cost + <double>item.completion * end
            if end > item.due:
                cost += item.tardy + <double>item.tardiness * (end - item.due)
            if start - lead >= size * self.buckets or self.points.size() == most:
                self.points.push_back(Point(start, end, NEVER, cost))
                return 0
            if end <= item.due:
                run = min(run, max(1, item.due - end))
                # One that can last longer may end later than this.
                if item.earliness and mode.work.least == mode.work.most and (
                        not mode.work.preemptive):
                    cost += <double>item.earliness * (item.due - end)
            run = min(run, item.deadline - end, size - ((start - lead) & (size - 1)))
            if end < size * self.buckets:
                run = min(run, size - (end & (size - 1)))
            if mode.pulses < mode.changes:
                run = min(run, size - (start & (size - 1)))
            self.points.push_back(Point(start, end, start + run if run > 1 else start, cost))
            start += max(run, 1)

    cdef int add_capacities(self) except -1:
        cdef Int size = <Int>1 << self.shift, time, end
        cdef Steps steps
        cdef Piece piece
        cdef double total
        cdef int bucket, _
        fill(self.capacities, self.flat.machines.size() * (self.buckets + 1), size)
        for capacity in self.flat.capacities:
            steps = <Steps>capacity
            for bucket in range(self.buckets + 1):
                time, end, total = bucket * size, (bucket + 1) * size, 0
                for _ in range(PIECES_PER_BUCKET):
                    if time < end:
                        piece = steps.piece_at(time)
                        total += <double>piece.level * (min(piece.end, end) - time)
                        time = min(piece.end, end)
                total += <double>steps.highest * (end - time)
                self.capacities.push_back(total / max(1, steps.highest))
        return 0

    cdef inline int bucket_of(self, Int time) noexcept nogil:
        return min(max(time, 0) >> self.shift, self.buckets)

    cdef inline double price_until(self, size_t row, Int time) noexcept nogil:
        cdef Int bucket = self.bucket_of(time)
        return self.sums[row + bucket] + self.prices[row + bucket] * (
            max(time, 0) - (bucket << self.shift))

    cdef void price_points(self, int mode) noexcept nogil:
        cdef const Point* points = self.points.data() + self.first_points[mode]
        cdef int count = self.first_points[mode + 1] - self.first_points[mode], index, own
        cdef double* values = self.values.data()
        cdef size_t row
        cdef Claim claim
        for index in range(count):
            values[index] = points[index].cost
        if count > 0 and points[count - 1].reach == NEVER:
            count -= 1
        for own in range(self.first_claims[mode], self.first_claims[mode + 1]):
            claim = self.claims[own]
            row = <size_t>claim.row * (self.buckets + 1)
            for index in range(count):
                values[index] += claim.share * (
                    self.price_until(row, points[index].end)
                    - self.price_until(row, points[index].start - claim.lead))
            self.work += count

    cdef inline Pick* picks_of(self, int interval) noexcept nogil:
        return self.picks.data() + <size_t>interval * (self.buckets + 1)

    cdef void place(self, int interval) noexcept nogil:
        cdef Pick* picks = self.picks_of(interval)
        cdef const Point* point
        cdef int mode, index, cheaper, bucket, first, other
        cdef double cost
        for bucket in range(self.buckets + 1):
            picks[bucket].cost = INFINITE
        for mode in range(self.flat.intervals[interval].modes,
                          self.flat.intervals[interval].modes_end):
            self.price_points(mode)
            first = self.first_points[mode]
            for index in range(self.first_points[mode + 1] - first):
                point = &self.points[first + index]
                cheaper = index + (point.start < point.reach < NEVER
                                   and self.values[index + 1] < self.values[index])
                cost = self.values[cheaper]
                for other in self.predecessors[interval]:
                    cost += self.picks_of(other)[
                        self.bucket_of(point.reach - self.lags[other])].cost
                bucket = self.bucket_of(point.end)
                if cost < picks[bucket].cost:
                    picks[bucket] = Pick(cost, mode, first + index, first + cheaper)
            self.work += self.first_points[mode + 1] - first
        for bucket in range(self.buckets):
            if picks[bucket].cost <= picks[bucket + 1].cost:
                picks[bucket + 1] = picks[bucket]

    cdef void load(self, const Pick* pick) noexcept nogil:
        cdef Point point = self.points[pick.point]
        cdef double* loads
        cdef Int start, end
        cdef int own, bucket
        for own in range(self.first_claims[pick.mode], self.first_claims[pick.mode + 1]):
            loads = self.loads.data() + <size_t>self.claims[own].row * (self.buckets + 1)
            start = max(0, point.start - self.claims[own].lead)
            bucket = self.bucket_of(start)
            while bucket < self.buckets and start < point.end and point.reach < NEVER:
                end = min(point.end, <Int>(bucket + 1) << self.shift)
                loads[bucket] += self.claims[own].share * (end - start)
                start, bucket = end, bucket + 1

    cdef double evaluate(self) except? -1 nogil:
        """The relaxation's value at the prices. Leaves its loads, and raises the bound."""
        cdef double total = 0, worth = 0, size = <Int>1 << self.shift, magnitude = 0
        cdef const Interval* item
        cdef const Pick* pick
        cdef size_t index
        cdef int place, interval, other
        for index in range(self.prices.size()):
            self.sums[index] = 0 if index % (self.buckets + 1) == 0 else (
                self.sums[index - 1] + size * self.prices[index - 1])
            total -= self.prices[index] * self.capacities[index]
            worth += self.prices[index] * size
        fill(self.loads, self.prices.size(), 0)
        for interval in self.order:
            self.place(interval)
        for place in range(<int>self.order.size() - 1, -1, -1):
            interval = self.order[place]
            item = &self.flat.intervals[interval]
            if self.successors[interval] < 0:
                self.limits[interval] = self.buckets
            pick = self.picks_of(interval) + self.limits[interval]
            if item.optional and item.absence_cost <= pick.cost:
                total += item.absence_cost
                magnitude += fabs(item.absence_cost)
                continue
            if pick.cost >= INFINITE / 2:
                self.stride = 0  # there is no schedule, which is for the engine to prove
                return -INFINITE
            if self.successors[interval] < 0:
                total += pick.cost
            magnitude += fabs(self.points[pick.point].cost) + worth
            magnitude += 2 * fabs(self.flat.modes[pick.mode].cost)  # which may have cancelled
            self.load(pick)
            for other in self.predecessors[interval]:
                self.limits[other] = self.bucket_of(
                    self.points[pick.stretch].reach - self.lags[other])
        self.work += 6 * self.prices.size() + self.picks.size()
        # Far more than rounding can have added.
        self.bound = max(self.bound, total - 1e-11 * (magnitude + worth) - 1e-6)
        return total

    cdef int adjust(self, double target) except -1 nogil:
        """One round: a step along the mean of the recent overloads, by Polyak's rule."""
        cdef double value = self.evaluate(), norm = 0, agreement = 0, over, step
        cdef size_t index
        if self.mean_loads.empty():
            copy(self.mean_loads, self.loads)
        for index in range(self.prices.size()):
            over = self.mean_loads[index] - self.capacities[index]
            if over > 0 or self.prices[index] > 0:
                agreement += over * (self.loads[index] - self.capacities[index])
            self.mean_loads[index] += (0.05 + min(0.25, 25 * self.stride)) * (
                self.loads[index] - self.mean_loads[index])
            over = self.mean_loads[index] - self.capacities[index]
            if over > 0 or self.prices[index] > 0:
                norm += over * over
        self.failures += 1
        if value > self.best:
            self.best, self.failures = value, 0
            self.stride = min(1.0, self.stride * (1.1 if agreement >= 0 else 1))
        elif self.failures == PATIENCE:
            self.stride, self.failures = 0.6 * self.stride, 0
        if norm < 1e-9 or target <= self.best:
            self.stride = 0
            return 0
        step = self.stride * (target - self.best) / norm
        for index in range(self.prices.size()):
            over = self.mean_loads[index] - self.capacities[index]
            self.prices[index] = max(0, self.prices[index] + step * over)
        return 0

    def search(self, Int work, double target):
        """Goes on for about so many steps, towards a value that is known. False once it is done."""
        work += self.work
        with nogil:
            while self.work < work and self.stride > LEAST_STRIDE:
                self.work += 100
                self.adjust(target)
        return self.stride > LEAST_STRIDE
