"""A linear program that follows a changing state, and whose rows come only when they are broken.

From one state to the next the vertex stays, so a small change costs a few pivots. The value only
rises, so a bad change is seen early. Tiny costs, the pulls, decide among equal solutions.
"""

from libc.math cimport INFINITY, fabs, sin

from csched._core.vectors cimport copy

cdef double LEAST_SHARE = 1e-3  # of a changed row in its own slot
cdef double LEAST_PRICE = 1e-9
cdef double PULL = 1e-6
cdef double REACH = 2           # how far off a row that has gone first holds the point


cdef class LazyProgram:
    """A subclass says what the rows are, in the first four methods. Every column has two bounds."""

    def __init__(self, int columns):
        cdef int column
        self.vertex = Vertex(columns)
        self.rows.resize(columns)
        self.lows.resize(columns)
        self.highs.resize(columns)
        self.weights.resize(columns)
        for column in range(columns):
            self.salts.push_back(2 + sin(column * column))
        self.reset()

    cdef int prepare(self) except -1 nogil:
        """Sets the vertex's size, the columns and the constant. False if the state is invalid."""
        return False

    cdef int write_own(self, Row* row) except -1 nogil:
        """Adds the row to `terms` and `low`. False if the state has it no longer."""
        return False

    cdef int check(self) except -1 nogil:
        """Notes as `worst` a row that is broken by more than `violation`. False to give up."""
        return False

    cdef double charges(self) noexcept nogil:
        """What the point costs beside its columns."""
        return 0

    cdef int reset(self) except -1 nogil:
        """Forgets the vertex, and with it the errors that pivots have gathered."""
        cdef int column
        self.vertex.reset()
        for column in range(<int>self.rows.size()):
            self.rows[column].checksum = 0
            self.rows[column].rule, self.rows[column].subject = AT_LEAST, column
        return self.commit()

    cdef int commit(self) except -1 nogil:
        self.vertex.commit()
        copy(self.saved_rows, self.rows)
        return 0

    cdef int roll_back(self) except -1 nogil:
        cdef int slot
        self.vertex.roll_back()
        for slot in range(self.vertex.size):
            self.rows[slot] = self.saved_rows[slot]
        return 0

    cdef double solve(self, double cutoff) except? -1 nogil:
        """The value with the pulls; or infinity, if none is found up to the cutoff."""
        cdef int slot, _
        cdef double reach = REACH, value
        if not self.prepare():
            return INFINITY
        self.review()
        value = self.vertex.value() + self.constant
        for _ in range(50 + 12 * self.vertex.size):
            self.violation = TOLERANCE
            self.check_bounds()
            if not self.check():
                return INFINITY
            if self.violation > TOLERANCE:
                self.write(&self.worst)
                self.vertex.express(self.terms, self.low)
                slot = self.vertex.leaving()
                if slot < 0:
                    return INFINITY
                value += self.vertex.rise(slot)
                self.take(slot, self.worst)
                if value <= cutoff:
                    continue
            reach *= 2
            if not self.let_go(reach, LEAST_PRICE if value <= cutoff else BINDING):
                value = self.pulled_value()
                return value if value <= cutoff and self.violation == TOLERANCE else INFINITY
            value = self.vertex.value() + self.constant
        return INFINITY

    cdef double value(self) noexcept nogil:
        cdef double total = self.constant + self.charges()
        cdef int column
        for column in range(self.vertex.size):
            total += self.weights[column] * self.vertex.point[column]
        return total

    cdef double pulled_value(self) noexcept nogil:
        return self.vertex.value() + self.constant + self.charges()

    cdef void set_column(self, int column, double low, double high, double weight,
                         double pull) noexcept nogil:
        self.lows[column], self.highs[column], self.weights[column] = low, high, weight
        self.vertex.set_cost(column, weight + PULL * pull)

    cdef int write(self, Row* row) except -1 nogil:
        self.terms.clear()
        self.low = 0
        if row.rule >= FIRST_OWN_RULE:
            return self.write_own(row)
        self.terms.push_back(Term(1 if row.rule == AT_LEAST else -1, row.subject))
        self.low = self.lows[row.subject] if row.rule == AT_LEAST else -self.highs[row.subject]
        return True

    cdef double missing(self) noexcept nogil:
        """By how much the point breaks the row that was last written."""
        cdef double total = self.low
        cdef Term term
        for term in self.terms:
            total -= term.coefficient * self.vertex.point[term.column]
        return total

    cdef void check_bounds(self) noexcept nogil:
        cdef int column
        cdef double below, above
        for column in range(self.vertex.size):
            below = self.lows[column] - self.vertex.point[column]
            above = self.vertex.point[column] - self.highs[column]
            if max(below, above) > self.violation:
                self.violation, self.worst.subject = max(below, above), column
                self.worst.rule = AT_LEAST if below > above else AT_MOST
        self.vertex.work += 10 * self.vertex.size

    cdef int review(self) except -1 nogil:
        """Brings the tight rows up to date, and leaves no price negative."""
        cdef int slot
        cdef Row* row
        for slot in range(self.vertex.size):
            row = &self.rows[slot]
            if row.rule == LOOSE:
                continue
            if not self.write(row):
                row.rule = LOOSE
            elif fabs(self.checksum() - row.checksum) > 1e-12:
                self.vertex.express(self.terms, self.low)
                if self.vertex.shares[slot] > LEAST_SHARE:
                    self.take(slot, row[0])
                else:
                    row.rule = LOOSE
            self.vertex.pinned[slot] = (
                AT_LEAST <= row.rule <= AT_MOST
                and self.lows[row.subject] == self.highs[row.subject])
        for slot in range(self.vertex.size):
            if self.vertex.prices[slot] < -LEAST_PRICE and not self.vertex.pinned[slot]:
                self.turn(slot)
        self.let_go(REACH, LEAST_PRICE)
        return 0

    cdef bint let_go(self, double distance, double price) noexcept nogil:
        """Whether rows that have gone still held the point, at more than this price."""
        cdef int slot
        cdef bint has_held = False
        for slot in range(self.vertex.size):
            if self.rows[slot].rule == LOOSE and self.vertex.prices[slot] > price:
                self.vertex.loosen(slot, distance)
                has_held = True
        return has_held

    cdef int turn(self, int slot) except -1 nogil:
        """A column goes to its other bound, and any other row lets go."""
        cdef Row* row = &self.rows[slot]
        self.vertex.turn(slot)
        if row.rule == AT_LEAST or row.rule == AT_MOST:
            self.vertex.loosen(slot, self.highs[row.subject] - self.lows[row.subject])
            row.rule = AT_LEAST + AT_MOST - row.rule
            self.write(row)
            row.checksum = self.checksum()
        else:
            row.rule = LOOSE
        return 0

    cdef void take(self, int slot, Row row) noexcept nogil:
        """The row that was last written and expressed enters."""
        row.checksum = self.checksum()
        self.rows[slot] = row
        self.vertex.pivot(slot)
        self.vertex.pinned[slot] = (
            row.rule <= AT_MOST and self.lows[row.subject] == self.highs[row.subject])

    cdef double checksum(self) noexcept nogil:
        cdef double total = self.low
        cdef Term term
        for term in self.terms:
            total += term.coefficient * self.salts[term.column]
        return total
