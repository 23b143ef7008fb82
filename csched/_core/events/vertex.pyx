"""A dense dual simplex that knows only the rows which are tight, each in a slot of its basis.

Rows may be exchanged, loosened and turned round, so that one vertex follows a changing program.
`Simplex` only gains rows, and verifies its refutations. This one proves nothing.
"""

cimport cython
from libc.math cimport fabs
from libc.string cimport memcpy

from csched._core.vectors cimport fill

cdef double LEAST_PIVOT = 1e-6
cdef double DUST = 1e-11
cdef double PRICE_TOLERANCE = 1e-10


@cython.final
cdef class Vertex:
    """The point at which as many rows are tight as there are columns. Rows say `sum >= low`."""

    def __init__(self, int columns):
        self.stride = columns
        self.touched.reserve(columns)
        self.shares.resize(columns)
        self.saved_directions.resize(columns * columns)
        self.saved_point.resize(columns)
        self.saved_costs.resize(columns)
        self.saved_prices.resize(columns)
        self.saved_pinned.resize(columns)
        self.reset()

    cdef int reset(self) except -1 nogil:
        """To the origin, with no costs. Slot k holds the row that column k is at least 0."""
        cdef int column, stride = self.stride
        fill(self.point, stride, 0)
        fill(self.costs, stride, 0)
        fill(self.prices, stride, 0)
        fill(self.pinned, stride, 0)
        fill(self.is_touched, stride, 0)
        fill(self.directions, stride * stride, 0)
        for column in range(stride):
            self.directions[column * stride + column] = 1
        self.size = 0
        self.commit()
        return 0

    cdef double value(self) noexcept nogil:
        cdef double total = 0
        cdef int column
        for column in range(self.size):
            total += self.costs[column] * self.point[column]
        return total

    cdef void set_cost(self, int column, double cost) noexcept nogil:
        """Prices may turn negative."""
        cdef double change = cost - self.costs[column]
        cdef double* own = &self.directions[column * self.stride]
        cdef int slot
        if change:
            self.costs[column] = cost
            for slot in range(self.size):
                self.prices[slot] += change * own[slot]

    cdef void express(self, vector[Term]& terms, double low) noexcept nogil:
        """Makes this the row at hand."""
        cdef int slot, size = self.size
        cdef double* shares = self.shares.data()
        cdef double* own
        cdef Term term
        for slot in range(size):
            shares[slot] = 0
        for term in terms:
            low -= term.coefficient * self.point[term.column]
            own = &self.directions[term.column * self.stride]
            for slot in range(size):
                shares[slot] += term.coefficient * own[slot]
        self.shortfall = low
        self.work += size * (terms.size() + 12)

    cdef int leaving(self) noexcept nogil:
        """The slot that the row at hand takes most cheaply, or -1 if no point keeps them all.

        Among near ties the largest share wins, as in Harris's test.
        """
        cdef int slot, found = -1
        cdef double* shares = self.shares.data()
        cdef double* prices = self.prices.data()
        cdef double most = 1e300, largest = LEAST_PIVOT, price
        for slot in range(self.size):
            if shares[slot] > LEAST_PIVOT and not self.pinned[slot]:
                price = max(prices[slot], 0.0) + PRICE_TOLERANCE
                if price < most * shares[slot]:
                    most = price / shares[slot]
        for slot in range(self.size):
            if shares[slot] > largest and prices[slot] <= most * shares[slot]:
                if not self.pinned[slot]:
                    largest, found = shares[slot], slot
        return found

    cdef double rise(self, int slot) noexcept nogil:
        """Of the value, if the row at hand took this slot."""
        return self.shortfall * self.prices[slot] / self.shares[slot]

    cdef void pivot(self, int slot) noexcept nogil:
        """The row at hand takes the slot, and the point moves to where it is tight."""
        cdef int column, other, size = self.size
        cdef double* shares = self.shares.data()
        cdef double* prices = self.prices.data()
        cdef double* own
        cdef double inverse = 1 / shares[slot], step = prices[slot] * inverse
        for other in range(size):
            shares[other] = shares[other] if fabs(shares[other]) > DUST else 0
            prices[other] -= step * shares[other]
        prices[slot] = step
        for column in range(size):
            step = self.directions[column * self.stride + slot]
            if step:
                own = self.touch(column)
                step = step * inverse if fabs(step) > DUST else 0
                if step:
                    self.point[column] += step * self.shortfall
                    for other in range(size):
                        own[other] -= step * shares[other]
                    self.work += size
                own[slot] = step

    cdef void loosen(self, int slot, double distance) noexcept nogil:
        """Lowers the limit of a tight row. The point follows."""
        cdef int column
        for column in range(self.size):
            self.point[column] -= distance * self.directions[column * self.stride + slot]

    cdef void turn(self, int slot) noexcept nogil:
        """The row holds the other way round, which changes the sign of its price."""
        cdef int column
        self.prices[slot] *= -1
        for column in range(self.size):
            if self.directions[column * self.stride + slot]:
                self.touch(column)[slot] *= -1

    cdef double* touch(self, int column) noexcept nogil:
        """A column's directions, saved before they first change."""
        cdef double* own = &self.directions[column * self.stride]
        if not self.is_touched[column]:
            self.is_touched[column] = True
            self.touched.push_back(column)
            memcpy(&self.saved_directions[column * self.stride], own, self.size * sizeof(double))
        return own

    cdef void commit(self) noexcept nogil:
        """`roll_back` returns here. `size` may grow only before the first change after either."""
        cdef int column
        cdef size_t length = self.stride * sizeof(double)
        for column in self.touched:
            self.is_touched[column] = False
        self.touched.clear()
        memcpy(self.saved_point.data(), self.point.data(), length)
        memcpy(self.saved_costs.data(), self.costs.data(), length)
        memcpy(self.saved_prices.data(), self.prices.data(), length)
        memcpy(self.saved_pinned.data(), self.pinned.data(), self.stride)

    cdef void roll_back(self) noexcept nogil:
        cdef int column
        cdef size_t length = self.size * sizeof(double)
        for column in self.touched:
            self.is_touched[column] = False
            memcpy(&self.directions[column * self.stride],
                   &self.saved_directions[column * self.stride], length)
        self.touched.clear()
        memcpy(self.point.data(), self.saved_point.data(), length)
        memcpy(self.costs.data(), self.saved_costs.data(), length)
        memcpy(self.prices.data(), self.saved_prices.data(), length)
        memcpy(self.pinned.data(), self.saved_pinned.data(), self.size)
