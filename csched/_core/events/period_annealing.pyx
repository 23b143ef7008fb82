"""Simulated annealing over periods and their modes. Each state is valued by its linear program."""

cimport cython
from libc.math cimport INFINITY, log
from libcpp.algorithm cimport count, reverse
from libcpp.random cimport mt19937
from libcpp.vector cimport vector

from csched._core.base cimport Int
from csched._core.events.periods cimport Flow, Period, PeriodProgram
from csched._core.vectors cimport copy

cdef double NOISE = 2e-4        # what the pulls can add to a value
cdef double NONE = 1e-7         # a time
cdef double CLUTTER = 0.5       # a charge on each period, as a share of the temperature
cdef int FRESH = 400            # accepted moves after which the vertex is found anew


@cython.final
cdef class PeriodAnnealing:
    """One thread's search. A move brings the suppliers and the idle periods that it needs."""

    cdef PeriodProgram program
    cdef mt19937 random
    cdef vector[vector[int]] modes_on           # by machine
    cdef vector[vector[int]] givers             # by reservoir: modes
    cdef vector[Period] periods                 # these three as accepted
    cdef vector[int] cells, order
    cdef vector[int] found                      # for each period its epoch, and then its cells
    cdef unsigned int serial
    cdef int age
    cdef double current, least
    cdef readonly double value                  # infinite once it cannot go on

    def __init__(self, PeriodProgram program not None, unsigned int seed):
        cdef int mode
        cdef Flow flow
        self.program, self.value = program, INFINITY
        self.random.seed(seed)
        self.modes_on.resize(program.machines)
        self.givers.resize(program.limits.size())
        for mode in range(<int>program.modes.size()):
            self.modes_on[program.modes[mode].machine].push_back(mode)
            for flow in program.flows[mode]:
                if flow.rate > 0:
                    self.givers[flow.reservoir].push_back(mode)

    def start_from(self, periods):
        """Each is (epoch, modes), and every epoch has one. Whether they have a solution."""
        cdef int position, mode, machine
        if len(periods) > self.program.room:
            return False
        if sorted({epoch for epoch, _ in periods}) != [*range(self.program.lengths.size())]:
            raise ValueError("each epoch needs a period")
        self.program.order.clear()
        for position, (epoch, modes) in enumerate(periods):
            self.program.order.push_back(position)
            self.program.periods[position] = Period(epoch, 0)
            for machine in range(self.program.machines):
                self.program.cells_at(position)[machine] = -1
            for mode in modes:
                self.program.cells_at(position)[self.program.modes.at(mode).machine] = mode
        self.least = INFINITY
        with nogil:
            self.make_gaps()
            self.renew()
        return self.value < INFINITY

    def best(self):
        """Each is (epoch, modes)."""
        cdef int width = 1 + self.program.machines
        found = [number for number in self.found]
        return [(found[k], [mode for mode in found[k + 1:k + width] if mode >= 0])
                for k in range(0, len(found), width)]

    def run(self, Int work, double temperature):
        cdef Int until = self.program.vertex.work + work
        with nogil:
            while self.program.vertex.work < until and self.value < INFINITY:
                self.try_move(temperature)
                if self.age > FRESH:
                    self.renew()

    cdef inline int below(self, int limit) noexcept nogil:
        return (<unsigned long long>self.random() * limit) >> 32

    cdef int try_move(self, double temperature) except -1 nogil:
        cdef double cutoff = self.current + NOISE
        cdef int added
        cdef bint is_made = self.move()
        self.program.vertex.work += 1000
        while is_made and not self.below(4):
            is_made = self.move()
        if is_made and self.make_gaps():
            cutoff -= temperature * log((self.random() + 0.5) / 4294967296.0)
            added = <int>self.program.order.size() - <int>self.order.size()
            cutoff -= CLUTTER * temperature * added
            if self.program.solve(cutoff) < INFINITY:
                return self.accept()
            self.program.roll_back()
        return self.restore()

    cdef int move(self) except -1 nogil:
        """Whether it has changed anything."""
        cdef int size = self.program.order.size(), position = self.below(size), way = self.below(10)
        cdef int other = min(max(position + self.below(9) - 4, 0), size - 1), k, mode
        cdef int machine = self.below(self.program.machines)
        if way < 3:
            return self.change(position, machine)
        if way < 6:
            other = other if self.below(2) else position
            if not self.clone(other, position, self.below(2)):
                return False
            self.change(position + self.below(2), machine)
            return True
        if way == 6:
            return self.remove(position)
        if way == 7:
            other = self.below(size)
            return (other != position and self.clone(position, other, other > position)
                    and self.remove(position + (other < position)))
        position, other = min(position, other), max(position, other)
        if way == 8:
            reverse(self.program.order.begin() + position, self.program.order.begin() + other + 1)
            return (position < other
                    and self.program.epoch_at(position) == self.program.epoch_at(other))
        mode = self.modes_on[machine][self.below(self.modes_on[machine].size())]
        for k in range(position, other + 1):
            if self.program.is_open[self.program.epoch_at(k)][mode]:
                self.set_mode(k, self.like(k, mode))
        return True

    cdef int clone(self, int source, int position, bint after) except -1 nogil:
        """A copy of one period goes before or after another, in that one's epoch."""
        cdef int place, machine
        for place in range(self.program.room):
            if not count(self.program.order.begin(), self.program.order.end(), place):
                self.serial += 1
                self.program.periods[place] = Period(self.program.epoch_at(position), self.serial)
                for machine in range(self.program.machines):
                    self.program.cells[place * self.program.machines + machine] = (
                        self.program.cells_at(source)[machine])
                self.program.order.insert(self.program.order.begin() + position + after, place)
                return True
        return False

    cdef bint remove(self, int position) noexcept nogil:
        cdef int epoch = self.program.epoch_at(position)
        if epoch not in (self.program.epoch_at(position - 1), self.program.epoch_at(position + 1)):
            return False
        self.program.order.erase(self.program.order.begin() + position)
        return True

    cdef bint change(self, int position, int machine) noexcept nogil:
        cdef int choice = self.below(self.modes_on[machine].size() + 1) - 1
        cdef int mode = self.modes_on[machine][choice] if choice >= 0 else -1
        if mode == self.program.cells_at(position)[machine]:
            return False
        self.program.cells_at(position)[machine] = mode
        if mode >= 0:
            self.set_mode(position, mode)
        return True

    cdef void set_mode(self, int position, int mode) noexcept nogil:
        """Its suppliers run too. Then machines that have lost theirs look for other work."""
        cdef int* cells = self.program.cells_at(position)
        cdef int machine, reservoir, giver, _, __
        cells[self.program.modes[mode].machine] = mode
        for _ in range(self.program.machines):
            reservoir = self.lacking(cells, mode)
            if reservoir < 0 or not self.below(8):
                break
            for __ in range(3):
                giver = self.givers[reservoir][self.below(self.givers[reservoir].size())]
                if not self.is_needed(cells, cells[self.program.modes[giver].machine]):
                    break
            if self.program.modes[giver].machine == self.program.modes[mode].machine:
                break
            cells[self.program.modes[giver].machine] = giver
            mode = giver if self.lacking(cells, mode) < 0 else mode
        for machine in range(self.program.machines):
            if cells[machine] >= 0 and self.lacking(cells, cells[machine]) >= 0 and self.below(4):
                cells[machine] = self.like(position, cells[machine])

    cdef int lacking(self, int* cells, int mode) noexcept nogil:
        """A reservoir that it draws on, and that could be filled but is not; or -1."""
        cdef Flow flow
        cdef int giver
        for flow in self.program.flows[mode]:
            if flow.rate < 0 and self.givers[flow.reservoir].size():
                for giver in self.givers[flow.reservoir]:
                    if cells[self.program.modes[giver].machine] == giver:
                        break
                else:
                    return flow.reservoir
        return -1

    cdef bint is_needed(self, int* cells, int mode) noexcept nogil:
        """Whether it runs, and some other mode would lack without it."""
        cdef int machine, own
        cdef bint found = False
        if mode < 0:
            return False
        own = self.program.modes[mode].machine
        for machine in range(self.program.machines):
            if machine != own and cells[machine] >= 0 and self.lacking(cells, cells[machine]) < 0:
                cells[own] = -1
                found |= self.lacking(cells, cells[machine]) >= 0
                cells[own] = mode
        return found

    cdef int like(self, int position, int mode) noexcept nogil:
        """A mode of its machine and family that has its suppliers; or else itself."""
        cdef vector[int]* modes = &self.modes_on[self.program.modes[mode].machine]
        cdef int k, other, first = self.below(modes.size())
        for k in range(<int>modes.size()):
            other = modes[0][(first + k) % <int>modes.size()]
            if self.program.modes[other].family == self.program.modes[mode].family:
                if self.lacking(self.program.cells_at(position), other) < 0:
                    return other
        return mode

    cdef int make_gaps(self) except -1 nogil:
        """A machine that needs time between two periods gets a third, in which the others go on."""
        cdef int position = 0, machine, other, source
        cdef int* cells
        while position < <int>self.program.order.size():
            for machine in range(self.program.machines):
                if self.program.last_before(position, machine) < position - 1:
                    continue
                if self.program.gap_before(position, machine):
                    source = position - 1 if position and self.below(2) else position
                    if not self.clone(source, source, source < position):
                        return False
                    cells = self.program.cells_at(position)
                    for other in range(self.program.machines):
                        if other == machine or cells[other] >= 0 and (
                                self.program.gap_before(position, other)):
                            cells[other] = -1
                    position += 1
            position += 1
        return True

    cdef int accept(self) except -1 nogil:
        """Periods of no length go, and so do some modes that do no work."""
        cdef int position, machine, column
        cdef double* point = self.program.vertex.point.data()
        cdef bint is_changed = False
        self.age += 1
        self.adopt()
        for position in range(<int>self.program.order.size() - 1, -1, -1):
            column = self.program.length_of(self.program.order[position])
            if point[column] < NONE and self.below(2):
                is_changed |= self.remove(position)
                continue
            for machine in range(self.program.machines):
                if point[column + 1 + machine] < NONE < point[column] and not self.below(8):
                    is_changed |= self.program.cells_at(position)[machine] >= 0
                    self.program.cells_at(position)[machine] = -1
        if is_changed and self.program.solve(self.current + NOISE) < INFINITY:
            return self.adopt()
        self.program.roll_back()
        return self.restore()

    cdef int adopt(self) except -1 nogil:
        cdef int position, machine
        self.program.commit()
        self.current, self.value = self.program.pulled_value(), self.program.value()
        copy(self.periods, self.program.periods)
        copy(self.cells, self.program.cells)
        copy(self.order, self.program.order)
        if self.current < self.least:
            self.least = self.current
            self.found.clear()
            for position in range(<int>self.order.size()):
                self.found.push_back(self.program.epoch_at(position))
                for machine in range(self.program.machines):
                    self.found.push_back(self.program.cells_at(position)[machine])
        return 0

    cdef int restore(self) except -1 nogil:
        copy(self.program.periods, self.periods)
        copy(self.program.cells, self.cells)
        copy(self.program.order, self.order)
        return 0

    cdef int renew(self) except -1 nogil:
        self.age, self.value = 0, INFINITY
        self.program.reset()
        return self.adopt() if self.program.solve(INFINITY) < INFINITY else 0
