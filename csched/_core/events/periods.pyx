"""The linear program over periods, in each of which every machine keeps one mode and one pace.

Fixed dates cut time into epochs, each of which has one period or more. The state is the order of
the periods and their modes. Their lengths and paces are the columns.
"""

cimport cython
from libc.math cimport INFINITY, sin

from csched._core.events.lazy cimport FIRST_OWN_RULE, Name, Row
from csched._core.events.vertex cimport Term
from csched._core.vectors cimport read_indices

cdef enum:              # the rules of rows
    EPOCH = FIRST_OWN_RULE
    FASTEST             # these of a machine in a period
    SLOWEST
    GAP
    ABOVE               # these of a reservoir at a period's end
    BELOW
    ABOVE_AFTER_JUMPS
    BELOW_AFTER_JUMPS


cdef int read_rows(vector[vector[double]]& to, object rows) except -1:
    to.resize(len(rows))
    for k, row in enumerate(rows):
        for number in row:
            to[k].push_back(number)
    return 0


@cython.final
cdef class PeriodProgram(LazyProgram):
    """One thread's. All numbers are scaled to about 1."""

    def __init__(self, modes, flows, transitions, pulses, epochs, limits, jumps,
                 double span_weight, double penalty, int room):
        """A transition is (length, cost). An epoch is (length, its open modes, capacities)."""
        cdef int k
        if not (modes and 0 < len(epochs) <= room):
            raise ValueError("it needs a mode, and room for a period in each epoch")
        self.flows.resize(len(modes))
        for k, record in enumerate(modes):
            self.modes.push_back(record)
            self.machines = max(self.machines, self.modes[k].machine + 1)
            for rate, reservoir in flows[k]:
                self.flows[k].push_back(Flow(rate, reservoir))
        read_rows(self.gaps, [[length for length, _ in row] for row in transitions])
        read_rows(self.costs, [[cost for _, cost in row] for row in transitions])
        read_rows(self.pulses, pulses)
        read_rows(self.capacities, [capacities for _, _, capacities in epochs])
        self.is_open.resize(len(epochs))
        for k, (length, is_open, _) in enumerate(epochs):
            self.lengths.push_back(length)
            read_indices(self.is_open[k], is_open)
        for initial, low, high in limits:
            self.limits.push_back(Limits(initial, low, high))
        for record in jumps:
            self.jumps.push_back(record)
        self.span_weight, self.penalty, self.room = span_weight, penalty, room
        self.periods.resize(room)
        self.positions.resize(room)
        self.cells.resize(room * self.machines, -1)
        self.levels.resize(len(limits))
        LazyProgram.__init__(self, self.length_of(room))

    cdef int prepare(self) except -1 nogil:
        cdef int k, place, machine, before, mode
        cdef double penalty
        for place in range(self.room):
            self.positions[place] = -1
        for k in range(<int>self.order.size()):
            self.positions[self.order[k]] = k
            self.vertex.size = max(self.vertex.size, self.length_of(self.order[k] + 1))
        self.constant = 0
        for k in range(<int>self.jumps.size()):
            penalty = self.penalty if self.jumps[k].is_demand else 0
            self.constant += penalty
            self.set_column(k, self.jumps[k].amount > 0, 1, -self.jumps[k].worth - penalty, 1)
        for place in range(self.room):
            if self.length_of(place) < self.vertex.size and not self.set_period(place):
                return False
        for machine in range(self.machines):
            before = self.modes.size()
            for k in range(<int>self.order.size()):
                mode = self.cells_at(k)[machine]
                if mode >= 0:
                    self.constant += self.costs[mode][before] + self.modes[mode].cost
                    before = mode
        self.vertex.work += 100 * self.vertex.size
        return self.constant < INFINITY

    cdef bint set_period(self, int place) noexcept nogil:
        """Its columns. False if its modes may not run together then."""
        cdef int column = self.length_of(place), epoch = self.periods[place].epoch
        cdef int machine, mode, k
        cdef int* cells = &self.cells[place * self.machines]
        cdef bint is_taken = self.positions[place] >= 0
        cdef double low = 0, high = self.lengths[epoch] if is_taken else 0, load
        for machine in range(self.machines):
            mode, k = cells[machine] if is_taken else -1, column + 1 + machine
            if mode < 0:
                self.set_column(k, 0, 0, 0, 0)
                continue
            if not self.is_open[epoch][mode]:
                return False
            low, high = max(low, self.modes[mode].shortest), min(high, self.modes[mode].longest)
            self.set_column(k, 0, self.lengths[epoch], self.modes[mode].work_cost, 2 + sin(k))
        for k in range(<int>self.capacities[epoch].size() if is_taken else 0):
            load = 0
            for machine in range(self.machines):
                load += self.pulses[cells[machine]][k] if cells[machine] >= 0 else 0
            if load > self.capacities[epoch][k] + 1e-9:
                return False
        # Time in a later epoch costs more, so that the earlier ones fill first.
        self.set_column(column, low, high, self.span_weight * (1 + epoch), self.salts[column])
        return low <= high

    cdef int last_before(self, int position, int machine) noexcept nogil:
        """The position at which the machine last ran, or -1."""
        position -= 1
        while position >= 0 and self.cells_at(position)[machine] < 0:
            position -= 1
        return position

    cdef double gap_before(self, int position, int machine) noexcept nogil:
        cdef int mode = self.cells_at(position)[machine], last = self.last_before(position, machine)
        if mode < 0:
            return 0
        return self.gaps[mode][self.cells_at(last)[machine] if last >= 0 else self.modes.size()]

    cdef int write_own(self, Row* row) except -1 nogil:
        cdef int k, mode, place = row.first.place, position, column
        if row.rule == EPOCH:
            self.low = -self.lengths[row.subject]
            for place in self.order:
                if self.periods[place].epoch == row.subject:
                    self.terms.push_back(Term(-1, self.length_of(place)))
            return True
        position, column = self.positions[place], self.length_of(place)
        if position < 0 or self.periods[place].serial != row.first.serial:
            return False
        if row.rule >= ABOVE:
            return self.write_level(row.subject, position, row.rule >= ABOVE_AFTER_JUMPS,
                                    -1 if (row.rule - ABOVE) % 2 else 1)
        mode = self.cells_at(position)[row.subject]
        if mode < 0:
            return False
        if row.rule == GAP:
            self.low = self.gap_before(position, row.subject)
            for k in range(self.last_before(position, row.subject) + 1, position):
                self.terms.push_back(Term(1, self.length_of(self.order[k])))
            return self.low > 0
        self.terms.push_back(Term(1 if row.rule == FASTEST else -self.modes[mode].slowest, column))
        self.terms.push_back(Term(-1 if row.rule == FASTEST else 1, column + 1 + row.subject))
        return True

    cdef int write_level(self, int reservoir, int position, bint with_jumps,
                         double sign) except -1 nogil:
        """Where there is no room at all, each period balances by itself, which is sparser."""
        cdef Limits* limits = &self.limits[reservoir]
        cdef bint is_direct = limits.low == limits.high
        cdef int k, machine, mode, epoch = self.epoch_at(position)
        cdef Flow flow
        if with_jumps and self.epoch_at(position + 1) == epoch:
            return False
        self.low = sign * ((limits.low if sign > 0 else limits.high) - limits.initial)
        for k in range(position if is_direct else 0, position + 1):
            for machine in range(self.machines):
                mode = self.cells_at(k)[machine]
                if mode < 0:
                    continue
                for flow in self.flows[mode]:
                    if flow.reservoir == reservoir:
                        self.terms.push_back(
                            Term(sign * flow.rate, self.length_of(self.order[k]) + 1 + machine))
        for k in range(<int>self.jumps.size()):
            if self.jumps[k].reservoir == reservoir and self.jumps[k].epoch < epoch + with_jumps:
                if not is_direct or self.jumps[k].epoch == epoch:
                    self.terms.push_back(Term(sign * self.jumps[k].amount, k))
        return True

    cdef void note(self, double violation, int rule, int subject, int place) noexcept nogil:
        if violation > self.violation:
            self.violation, self.worst.rule, self.worst.subject = violation, rule, subject
            self.worst.first = Name(place, 0, self.periods[place].serial)

    cdef int check(self) except -1 nogil:
        cdef double* point = self.vertex.point.data()
        cdef int k, machine, mode, place, before
        cdef double total = 0, length, work, idle
        for k in range(<int>self.order.size()):
            total += point[self.length_of(self.order[k])]
            if self.epoch_at(k + 1) != self.epoch_at(k):
                self.note(total - self.lengths[self.epoch_at(k)], EPOCH, self.epoch_at(k), 0)
                total = 0
        for machine in range(self.machines):
            idle, before = 0, self.modes.size()
            for place in self.order:
                mode = self.cells[place * self.machines + machine]
                length = point[self.length_of(place)]
                if mode < 0:
                    idle += length
                    continue
                work = point[self.length_of(place) + 1 + machine]
                self.note(work - length, FASTEST, machine, place)
                if self.modes[mode].slowest:
                    self.note(self.modes[mode].slowest * length - work, SLOWEST, machine, place)
                if self.gaps[mode][before]:
                    self.note(self.gaps[mode][before] - idle, GAP, machine, place)
                idle, before = 0, mode
        self.check_levels()
        self.vertex.work += 30 * self.vertex.size
        return True

    cdef void check_levels(self) noexcept nogil:
        cdef double* point = self.vertex.point.data()
        cdef int k, place, machine, mode, reservoir, number, count = self.limits.size()
        cdef Flow flow
        for reservoir in range(count):
            self.levels[reservoir] = self.limits[reservoir].initial
        for k in range(<int>self.order.size()):
            place = self.order[k]
            for machine in range(self.machines):
                mode = self.cells[place * self.machines + machine]
                if mode >= 0:
                    for flow in self.flows[mode]:
                        self.levels[flow.reservoir] += (
                            flow.rate * point[self.length_of(place) + 1 + machine])
            for reservoir in range(count):
                self.check_level(reservoir, place, False)
            if self.epoch_at(k + 1) != self.epoch_at(k):
                for number in range(<int>self.jumps.size()):
                    if self.jumps[number].epoch == self.epoch_at(k):
                        self.levels[self.jumps[number].reservoir] += (
                            self.jumps[number].amount * point[number])
                for reservoir in range(count):
                    self.check_level(reservoir, place, True)
            for reservoir in range(count):
                if self.limits[reservoir].low == self.limits[reservoir].high:
                    self.levels[reservoir] = self.limits[reservoir].initial

    cdef void check_level(self, int reservoir, int place, bint with_jumps) noexcept nogil:
        cdef int rule = ABOVE_AFTER_JUMPS if with_jumps else ABOVE
        self.note(self.limits[reservoir].low - self.levels[reservoir], rule, reservoir, place)
        self.note(self.levels[reservoir] - self.limits[reservoir].high, rule + 1, reservoir, place)
