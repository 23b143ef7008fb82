"""Simulated annealing over orderings, each of which is valued by its linear program."""

cimport cython
from libc.math cimport INFINITY, log
from libcpp.vector cimport vector

from csched._core.base cimport Int
from csched._core.events.moves cimport RELEASE, Moves
from csched._core.events.network cimport Network
from csched._core.events.ordering cimport Batch, Ordering, Setting, value_of
from csched._core.events.program cimport EventProgram
from csched._core.vectors cimport copy

cdef double NOISE = 2e-4        # what the pulls can add to a value
cdef double NONE = 1e-7         # a shortage, an amount or a time
cdef double ANOTHER = 0.3       # the chance that a further move is made before the next solve
cdef double SWEEP = 0.3         # the chance that an empty batch goes, with each accepted move
cdef double CLUTTER = 0.8       # a charge on each batch, as a share of the temperature
cdef int ATTEMPTS = 100         # at a first solution
cdef int FRESH = 400            # accepted moves after which the vertex is found anew


cdef struct Found:
    double start, end, departure, amount, gap
    int mode


@cython.final
cdef class EventAnnealing:
    """One thread's search. Demands may fall short on the way, at a `penalty` for the whole of one.

    Batches that serve nothing slow it down, so it keeps them few. But until the demands have first
    been met, they may be the first links of a chain that is still to be completed.
    """

    cdef Ordering ordering
    cdef EventProgram program
    cdef Moves moves
    cdef vector[Batch] accepted
    cdef vector[Found] found
    cdef double current                         # with the pulls
    cdef int age
    cdef bint is_short
    cdef public double penalty
    cdef readonly double value, best_value      # the first is infinite once it cannot go on

    def __init__(self, Network network not None, int room, unsigned int seed, double penalty):
        """It has room for so many batches, beside the given ones."""
        if room < 1 or <int>network.modes.size() == network.given:
            raise ValueError("it needs room for a batch, and a mode for it")
        self.ordering = Ordering(network, network.given + room)
        self.program = EventProgram(self.ordering)
        self.moves = Moves(self.program, seed)
        self.current = self.value = self.best_value = INFINITY
        self.penalty = penalty

    def start_from(self, batches):
        """Each is (mode, start, end, departure). Whether it has found a solution.

        If they have none in that order, it tries a few moves.
        """
        cdef int place, mode, attempt, _, given = self.ordering.network.given
        for place in range(self.ordering.places):
            self.ordering.batches[place].mode = -1
        self.ordering.by_start.clear()
        self.ordering.places = given
        self.current = self.value = self.best_value = INFINITY
        for mode, start, end, departure in batches:
            if not 0 <= mode < <int>self.ordering.network.modes.size():
                raise ValueError(f"there is no mode {mode}")
            place = mode if mode < given else self.moves.add(mode, start, end)
            if place < 0:
                return False
            self.ordering.batches[place] = Batch(
                start, end, departure, 0, 0, mode, self.ordering.batches[place].serial)
            self.moves.pull(place)
        with nogil:
            self.program.penalty = self.penalty
            self.program.reset()
            self.ordering.arrange()
            self.remember()
            for attempt in range(ATTEMPTS):
                self.moves.focus = self.moves.below(self.moves.present.size())
                for _ in range(1 + attempt % 3 if attempt else 0):
                    self.moves.make(self.moves.draw(False))
                if self.program.solve(INFINITY) < INFINITY:
                    self.accept()
                    break
                self.program.roll_back()
                self.restore()
        return self.value < INFINITY

    def best(self):
        """Each is (mode, start, end, departure, amount, the transition before it)."""
        return [(b.mode, b.start, b.end, b.departure, b.amount, b.gap) for b in self.found]

    def run(self, Int work, double temperature):
        """Gives the share of the moves that were made while a demand was short."""
        cdef Int until = self.program.vertex.work + work, moves = 0, unmet = 0
        with nogil:
            if self.penalty != self.program.penalty and self.value < INFINITY:
                self.program.penalty = self.penalty
                self.renew()
            while self.program.vertex.work < until and self.value < INFINITY:
                self.try_move(temperature)
                moves += 1
                unmet += self.is_short
                if self.age > FRESH:
                    self.renew()
        return unmet / <double>max(moves, 1)

    cdef int try_move(self, double temperature) except -1 nogil:
        cdef int move = self.moves.draw(True), place, added = -<int>self.moves.present.size()
        cdef double cutoff
        cdef bint is_made
        self.program.vertex.work += 300 + 60 * self.ordering.places
        self.moves.focus = self.moves.below(self.moves.present.size())
        if move == RELEASE:
            self.ordering.arrange()
        is_made = self.moves.make(move)
        while is_made and self.moves.chance() < ANOTHER:
            is_made = self.moves.make(self.moves.draw(False))
        if is_made:
            self.program.vertex.work += 300 * self.ordering.places
            for place in range(self.ordering.places):
                added += self.ordering.batches[place].mode >= 0
            cutoff = self.current + NOISE - temperature * log(self.moves.chance())
            if self.best_value < INFINITY:
                cutoff -= CLUTTER * temperature * added
            if self.program.solve(cutoff) < INFINITY:
                return self.accept()
            self.program.roll_back()
        return self.restore()

    cdef int remember(self) except -1 nogil:
        copy(self.accepted, self.ordering.batches)
        copy(self.moves.present, self.ordering.by_start)
        return 0

    cdef int restore(self) except -1 nogil:
        cdef int place
        self.ordering.moved_effect = -1
        for place in range(self.ordering.places):
            self.ordering.batches[place] = self.accepted[place]
        return 0

    cdef int accept(self) except -1 nogil:
        """The real times become the intended ones. That may free rows, so it solves again."""
        cdef int place
        cdef double sweep = SWEEP
        self.age += 1
        self.adopt()
        if self.best_value == INFINITY:
            sweep *= self.moves.present.size() > 0.9 * self.ordering.batches.size()
        for place in self.moves.present:
            if self.program.vertex.point[self.ordering.start_of(place) + 1] < NONE:
                if place >= self.ordering.network.given and self.moves.chance() < sweep:
                    self.ordering.batches[place].mode = -1
        if self.program.solve(self.current + NOISE) < INFINITY:
            return self.adopt()
        self.program.roll_back()
        return self.restore()

    cdef int renew(self) except -1 nogil:
        self.age = 0
        self.program.reset()
        if self.program.solve(INFINITY) < INFINITY:
            return self.accept()
        self.current = self.value = INFINITY
        return 0

    cdef int adopt(self) except -1 nogil:
        cdef double* point = self.program.vertex.point.data()
        cdef Batch* batch
        cdef Setting* own
        cdef int place
        cdef double latest = 0
        self.ordering.moved_effect = -1
        self.program.commit()
        self.current = self.program.pulled_value()
        self.value, self.is_short = self.program.value(), self.program.shortage() > NONE
        for place in self.ordering.by_start:
            batch, own = &self.ordering.batches[place], &self.ordering.settings[place]
            batch.start, batch.end = point[own.end.start], value_of(&own.end, point)
            batch.departure = batch.end + point[own.held]
            latest = max(latest, batch.departure)
        if self.value < self.best_value - 1e-9 and not self.is_short:
            self.best_value = self.value
            self.found.clear()
            for place in self.ordering.by_start:
                batch, own = &self.ordering.batches[place], &self.ordering.settings[place]
                self.found.push_back(Found(batch.start, batch.end, batch.departure,
                                           point[own.end.amount], own.gap, batch.mode))
        # A demand that comes last stays last, whatever is added.
        for place in range(self.ordering.network.given):
            batch = &self.ordering.batches[place]
            if self.ordering.network.modes[place].is_demand and batch.start > latest - NONE:
                batch.start = batch.end = batch.departure = latest + 2
        return self.remember()
