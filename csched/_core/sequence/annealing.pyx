"""Simulated annealing over a list of whole jobs.

A move is first judged without the cumulatives and with the earliest times, which is quick and gives
a lower bound. Only one that passes is placed in full. The cumulatives are left out altogether until
a best list breaks one. Deadlines may be missed at a penalty.
"""

cimport cython
from libc.math cimport log
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from csched._core.base cimport NEVER, Int
from csched._core.construct.flat cimport Interval
from csched._core.construct.heuristic cimport Heuristic
from csched._core.construct.partial cimport Placement
from csched._core.sequence.cooling cimport Cooling
from csched._core.sequence.decoding cimport Heads
from csched._core.sequence.insertion cimport Insertions
from csched._core.sequence.jobs cimport Jobs, Operation
from csched._core.sequence.moves cimport JobList
from csched._core.sequence.retiming cimport Retiming
from csched._core.vectors cimport copy, read_indices

cdef enum:
    BATCH = 32              # moves between two looks at the round's progress
    INSERTION_WEIGHT = 4    # in moves, for the temperature
    SORTING_PERIOD = 64     # in batches


@cython.final
cdef class JobAnnealing(Heuristic):
    """An annealing over a list of jobs."""

    cdef Jobs jobs
    cdef JobList moves
    cdef Heads quick, full                  # the list without cumulatives and aims, and with them
    cdef Insertions insertions              # or None
    cdef Retiming retiming                  # likewise
    cdef int intact                         # `full` is right for so many places
    cdef bint has_pulses
    cdef readonly Int current, lowest       # with the penalty, and less the least cost
    cdef bint is_recorded                   # whether the lowest list has been placed in full
    cdef vector[int] lowest_list, lowest_pins       # by operation a mode, or -1 where it is free
    cdef vector[Placement] placements
    cdef vector[Int] best_departures
    cdef vector[pair[Int, int]] keys
    cdef Cooling cooling
    cdef Int batches

    def __init__(self, Jobs jobs not None, Cooling cooling not None):
        Heuristic.__init__(self, jobs.flat, 0)
        if jobs.jobs.size() < 2 or jobs.operations.size() != jobs.flat.intervals.size():
            raise ValueError("two jobs or more are needed, which have all the intervals")
        self.jobs, self.cooling, self.moves = jobs, cooling, JobList(jobs, cooling)
        self.random.seed(cooling.below(1 << 30))
        self.quick, self.full = Heads(jobs, self.partial), Heads(jobs, self.partial)
        cdef bint is_makespan = jobs.flat.makespan and not jobs.flat.max_tardiness
        for item in jobs.flat.intervals:
            is_makespan &= not (item.completion or item.tardiness or item.earliness or item.tardy)
            if item.earliness and self.retiming is None:
                self.retiming, self.full.placer.is_aiming = Retiming(jobs), True
        for mode in jobs.flat.modes:
            self.has_pulses |= mode.pulses < mode.changes
        for job in jobs.jobs:
            is_makespan &= job.is_chain
        if is_makespan and not self.moves.has_choices:
            self.insertions = Insertions(self.quick)
        self.placements.resize(jobs.operations.size())
        self.current = self.lowest = NEVER
        self.is_recorded = True

    def try_list(self, sequence, choices=None):
        """Goes on from this list if it beats the lowest so far. `choices` go by interval."""
        cdef vector[int] order
        cdef const Interval* item
        cdef int index, mode
        if sorted(sequence) != list(range(self.jobs.jobs.size())):
            raise ValueError("the list must have each job once")
        read_indices(order, sequence)
        for index in range(<int>self.jobs.operations.size()):
            item = &self.flat.intervals[self.jobs.operations[index].interval]
            mode = 0 if choices is None else choices[self.jobs.operations[index].interval]
            if not 0 <= mode < item.modes_end - item.modes:
                raise IndexError("an interval has no such mode")
            self.jobs.choose(index, item.modes + mode, choices is None)
        self.adopt(order)
        if self.current < NEVER and self.moves.has_lines and choices is None:
            for index in range(<int>self.jobs.operations.size()):
                self.jobs.choose(index, self.jobs.operations[index].mode, False)
            self.adopt(order)
        self.note()
        self.record()
        self.return_to_lowest()

    @property
    def is_loaded(self):
        """Whether a cumulative has been seen to bind."""
        return self.full.placer.is_loaded

    @property
    def has_tails(self):
        """Whether the jobs are chains in fixed modes, of which only the last end counts."""
        return self.insertions is not None

    def lowest_modes(self):
        """(interval, choice) for each operation of the lowest list, in its order."""
        cdef const Operation* own
        self.return_to_lowest()
        modes = []
        for job in self.lowest_list:
            for index in range(self.jobs.jobs[job].first, self.jobs.jobs[job].last):
                own = &self.jobs.operations[index]
                modes.append((own.interval, own.mode - self.flat.intervals[own.interval].modes))
        return modes

    def search(self, Int work, bint until_better=False):
        if self.lowest < NEVER:
            Heuristic.search(self, work)
            self.record()
        return self.improved

    def departures(self):
        """By interval, in the best schedule."""
        return self.best_departures

    cdef int adopt(self, vector[int]& sequence) except -1 nogil:
        """With the modes as they are chosen."""
        cdef int job
        for job in range(<int>sequence.size()):
            self.jobs.review(job)
        copy(self.moves.sequence, sequence)
        copy(self.moves.accepted, self.moves.sequence)
        self.moves.first, self.moves.last, self.intact = 0, sequence.size(), 0
        self.current = self.quick.settle(sequence.data(), 0, NEVER - 1)
        if self.current < NEVER:
            self.current = self.in_full(self.current, NEVER - 1)
        if self.insertions is not None:
            self.insertions.valid_from = sequence.size()
        return 0

    cdef int return_to_lowest(self) except -1 nogil:
        cdef int index, mode
        if self.lowest == NEVER:
            return 0
        for index in range(<int>self.lowest_pins.size()):
            mode = self.lowest_pins[index]
            self.jobs.choose(index, self.jobs.operations[index].mode if mode < 0 else mode,
                             mode < 0)
        return self.adopt(self.lowest_list)

    cdef int note(self) except -1 nogil:
        """Remembers the list if it is the lowest."""
        cdef size_t index
        if self.current >= self.lowest:
            return 0
        self.lowest, self.is_recorded = self.current, False
        copy(self.lowest_list, self.moves.sequence)
        self.lowest_pins.resize(self.jobs.operations.size())
        for index in range(self.jobs.operations.size()):
            self.lowest_pins[index] = (-1 if self.jobs.operations[index].is_free
                                       else self.jobs.operations[index].mode)
        self.partial.work += self.jobs.operations.size()
        return 0

    cdef int record(self) except -1 nogil:
        """Places the lowest list under every rule, and keeps its schedule if that is valid."""
        cdef bint was_loaded = self.full.placer.is_loaded
        cdef vector[int] sequence
        cdef vector[Operation] operations
        cdef const Operation* own
        cdef size_t index
        if self.is_recorded:
            return 0
        copy(sequence, self.moves.sequence)
        copy(operations, self.jobs.operations)
        self.is_recorded, self.full.placer.is_loaded = True, self.has_pulses
        self.full.placer.is_aiming = True  # which bars the quick way: that keeps no starts
        self.return_to_lowest()
        if self.current < NEVER and not self.full.totals.back().excess and (
                self.current + self.jobs.least_cost < self.best_value):
            self.best_departures.resize(operations.size())
            for index in range(operations.size()):
                own = &self.jobs.operations[index]
                self.placements[own.interval] = Placement(own.start, own.end, own.mode)
                self.best_departures[own.interval] = own.departure
            self.keep(self.placements, self.current + self.jobs.least_cost)
        self.full.placer.is_aiming = self.retiming is not None
        self.full.placer.is_loaded = was_loaded or (self.has_pulses and self.current != self.lowest)
        self.lowest = self.current
        for index in range(operations.size()):
            self.jobs.choose(index, operations[index].mode, operations[index].is_free)
        self.adopt(sequence)
        return self.return_to_lowest() if self.current == NEVER else self.note()

    cdef Int in_full(self, Int value, Int limit) except? -1 nogil:
        """The true value of the list, which the quick way has just found worth `value`."""
        cdef const int* sequence = self.moves.sequence.data()
        cdef const Interval* item
        cdef size_t index
        if not (self.full.placer.is_loaded or self.full.placer.is_aiming):
            return value
        self.intact = min(self.intact, self.moves.first)
        if self.retiming is None:
            return self.full.settle(sequence, self.intact, limit)
        self.partial.work += 4 * self.jobs.operations.size()
        if value + self.retiming.aim(sequence) > limit:
            return NEVER
        value = self.full.settle(sequence, 0, limit)
        for index in range(self.jobs.operations.size() if value < NEVER else 0):
            item = &self.flat.intervals[self.jobs.operations[index].interval]
            if item.earliness:
                value += item.earliness * max(0, item.due - self.jobs.ends[index])
        return value

    cdef int judge(self, Int limit, Int value) except -1 nogil:
        """Takes the move if the list is worth no more than the limit. `value` is -1 if unknown."""
        cdef const int* sequence = self.moves.sequence.data()
        cdef int first = self.moves.first, last = self.moves.last
        if self.retiming is not None:
            value = self.quick.estimate(sequence, 0, -1, limit)
        elif value < 0:
            value = self.quick.estimate(sequence, first, last, limit)
        if value <= limit:
            value = self.in_full(value, limit)
        if value > limit:
            self.moves.reject()
            return 0
        cdef Int quick = self.quick.settle(sequence, first, NEVER - 1)
        if not (self.full.placer.is_loaded or self.full.placer.is_aiming):
            value = quick
        if value > limit or quick == NEVER:
            self.moves.reject()
            self.quick.settle(sequence, first, NEVER - 1)
            return 0
        self.moves.accept()
        if self.insertions is not None:
            self.insertions.valid_from = max(self.insertions.valid_from, last)
        if value > self.current:
            self.cooling.went_uphill()
        self.current, self.intact = value, self.moves.sequence.size()
        return self.note()

    cdef int reinsert(self) except -1 nogil:
        """Draws a place for a segment among all that are near, each by its Boltzmann weight."""
        cdef int count = self.moves.sequence.size(), length = 1, place
        if self.cooling.below(4) == 0:
            length = self.cooling.scale(min(count // 2, 8))
        cdef int first = self.cooling.below(count - length + 1), chosen = first
        cdef int reach = 8 * self.cooling.scale(count)
        cdef int low = max(0, first - reach), high = min(count - length, first + reach)
        self.insertions.estimate(self.moves.sequence.data(), first, length, low, high)
        cdef const Int* makespans = self.insertions.makespans.data()
        cdef double ticks = self.cooling.temperature / self.flat.makespan, score, least = NEVER
        for place in range(low, high + 1):
            if makespans[place] < makespans[first] + 8 * ticks + 1:
                score = makespans[place] - makespans[first] + ticks * log(-log(self.chance()))
                if score < least:
                    least, chosen = score, place
        cdef Int limit = self.current + self.cooling.allowance(INSERTION_WEIGHT)
        if chosen == first:
            return 0
        self.moves.shift(first, length, chosen)
        limit += self.flat.makespan * max(0, makespans[chosen] - makespans[first])
        return self.judge(min(limit, NEVER - 1), 0)

    cdef int sort_by_ends(self) except -1 nogil:
        """Lines keep their own orders, and neighbours in the list become neighbours in time."""
        cdef vector[int] sequence
        cdef int place, job
        self.quick.settle(self.moves.sequence.data(), 0, NEVER - 1)
        self.keys.clear()
        for place in range(<int>self.moves.sequence.size()):
            job = self.moves.sequence[place]
            self.keys.push_back(pair[Int, int](self.jobs.ends[self.jobs.jobs[job].first], place))
        sort(self.keys.begin(), self.keys.end())
        for key in self.keys:
            sequence.push_back(self.moves.sequence[key.second])
        self.partial.work += 20 * sequence.size()
        return self.adopt(sequence)

    cdef int advance(self) except -1 nogil:
        cdef int _
        if self.current == NEVER or self.cooling.ends_round(self.partial.work, self.current,
                                                            self.moves.sequence.size()):
            return self.return_to_lowest()
        self.batches += 1
        if self.moves.has_lines and not self.full.placer.is_loaded and (
                self.batches % SORTING_PERIOD == 0):
            return self.sort_by_ends()
        # Tails mislead where breaks and cumulatives make much of the makespan.
        cdef bint inserts = self.insertions is not None and (
            self.current - self.flat.makespan * self.quick.totals.back().latest
            <= self.current // 50)
        cdef Int until = self.partial.work + 100_000
        for _ in range(BATCH):
            if inserts and self.cooling.below(2):
                self.reinsert()
            else:
                self.partial.work += 20
                self.moves.propose()
                self.judge(min(self.current + self.cooling.allowance(1), NEVER - 1), -1)
            if self.partial.work > until:
                break
        return 0
