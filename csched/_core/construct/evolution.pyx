"""A population of justified schedules, for the makespan under capacities.

A child keeps its mother's list, but for a stretch where she leaves much capacity idle, which takes
the father's order. It is scheduled against its parents' direction, and pushed back. Of two members
that are alike only the better stays, and what counts as alike shrinks through a round. Each round
has the other direction, and more members and time than the last.
"""

cimport cython
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from csched._core.base cimport NEVER, Int
from csched._core.construct.flat cimport FlatInstance
from csched._core.construct.heuristic cimport Heuristic
from csched._core.construct.packed cimport PackedScheduler
from csched._core.construct.partial cimport Placement
from csched._core.vectors cimport copy, fill, read_indices

cdef enum:
    FEWEST_MEMBERS = 100
    MOST_MEMBERS = 700
    STRETCHES = 3               # of which the idlest is replaced

cdef double ALIKE = 0.35        # at the start of a round, of the distance between random members


cdef struct Member:
    Int makespan
    vector[int] order           # from the last end down
    vector[float] ends          # by interval; only distances are read from them


@cython.final
cdef class Evolution(Heuristic):
    """A genetic search over lists of intervals."""

    cdef PackedScheduler scheduler
    cdef int size
    cdef vector[int] levels                 # by interval; they rise along every lag
    cdef vector[Member] members
    cdef Member child
    cdef vector[int] order, other, marks
    cdef vector[Int] ends
    cdef vector[Placement] placements
    cdef vector[pair[pair[double, int], int]] keys
    cdef bint is_backward                   # the members' direction
    cdef double wanted                      # how many members the round has
    cdef double spread                      # the mean distance between the first members
    cdef Int round_start, round_length
    cdef readonly Int rounds

    def __init__(self, FlatInstance flat not None, unsigned int seed, levels, Int first_round):
        """`levels` go by interval, and rise along every lag."""
        Heuristic.__init__(self, flat, seed)
        self.scheduler, self.size = PackedScheduler(flat), flat.intervals.size()
        if not len(levels) == self.size > 1:
            raise ValueError("two intervals or more are needed, and a level for each")
        read_indices(self.levels, levels)
        fill(self.order, self.size, 0)
        copy(self.other, self.order)
        copy(self.marks, self.order)
        copy(self.child.order, self.order)
        self.child.ends.resize(self.size)
        self.ends.resize(self.size)
        self.placements.resize(self.size)
        self.round_length, self.wanted = first_round, FEWEST_MEMBERS

    cdef int justify(self) except -1 nogil:
        """Makes the child from `order`, which runs against the members' direction."""
        cdef int interval
        cdef Int end
        self.scheduler.schedule(self.order.data(), not self.is_backward, self.ends.data(),
                                self.other.data())
        self.child.makespan = self.scheduler.schedule(self.other.data(), self.is_backward,
                                                      self.ends.data(), self.child.order.data())
        self.partial.work += self.scheduler.work + 4 * self.size
        self.scheduler.work = 0
        if self.child.makespan * self.flat.makespan >= self.best_value or (
                self.child.makespan > self.flat.horizon):
            return 0
        for interval in range(self.size):
            end = self.ends[interval]
            if self.is_backward:
                end = self.child.makespan - end + self.scheduler.slots[interval].length
            self.placements[interval] = Placement(end - self.scheduler.slots[interval].length, end,
                                                  self.flat.intervals[interval].modes)
        return self.keep(self.placements, self.child.makespan * self.flat.makespan)

    cdef int draw_member(self) except -1 nogil:
        """By the longest path ahead, with noise in each length."""
        cdef const int* first_lags = self.scheduler.first_lags.data() + (
            self.size * (not self.is_backward))
        cdef int interval, place, index, sign = 1 if self.is_backward else -1
        cdef vector[double] tails
        tails.resize(self.size)
        self.keys.clear()
        for interval in range(self.size):
            self.keys.push_back(pair[pair[double, int], int](
                pair[double, int](0, sign * self.levels[interval]), interval))
        sort(self.keys.begin(), self.keys.end())
        for place in range(self.size - 1, -1, -1):
            interval = self.keys[place].second
            for index in range(first_lags[interval], first_lags[interval + 1]):
                tails[interval] = max(tails[interval], tails[self.scheduler.lags[index].target])
            tails[interval] += self.scheduler.slots[interval].length * 4 * self.chance() ** 3
            self.keys[place].first.first = -tails[interval]
        sort(self.keys.begin(), self.keys.end())
        for place in range(self.size):
            self.order[place] = self.keys[place].second
        self.partial.work += 40 * self.size
        self.justify()
        self.read_ends()
        self.members.push_back(self.child)
        self.spread += self.distance(&self.members[self.below(self.members.size())], NEVER)
        return 0

    cdef void read_ends(self) noexcept nogil:
        cdef int interval
        for interval in range(self.size):
            self.child.ends[interval] = self.ends[interval]

    cdef inline double distance(self, const Member* member, double enough) noexcept nogil:
        """From the child."""
        cdef const float* own = self.child.ends.data()
        cdef const float* others = member.ends.data()
        cdef double total = 0
        cdef int interval = 0
        for interval in range(self.size):
            total += abs(own[interval] - others[interval])
            if total > enough:
                break
        self.partial.work += 2 + interval // 3
        return total

    cdef inline const Member* parent(self) noexcept nogil:
        cdef const Member* one = &self.members[self.below(self.members.size())]
        cdef const Member* two = &self.members[self.below(self.members.size())]
        return one if one.makespan <= two.makespan else two

    cdef void cross(self) noexcept nogil:
        cdef const Member* mother = self.parent()
        cdef const Member* father = self.parent()
        cdef int length = max(2, self.size // 5 + self.below(self.size // 2 + 1))
        cdef int first = 0, start, place, _
        cdef double use, least = NEVER
        for _ in range(STRETCHES):
            start, use = self.below(self.size - length + 1), 0
            for place in range(start, start + length):
                use += self.scheduler.energies[mother.order[place]]
            use /= 1 + (mother.ends[mother.order[start]]
                        - mother.ends[mother.order[start + length - 1]])
            if use < least:
                least, first = use, start
        for place in range(self.size):
            self.order[place] = mother.order[place]
            self.marks[mother.order[place]] = first <= place < first + length
        for place in range(self.size):
            if self.marks[father.order[place]]:
                self.order[first] = father.order[place]
                first += 1

    cdef void mutate(self) noexcept nogil:
        """One interval moves on, as far as its lags allow at most."""
        cdef int place = self.below(self.size), interval = self.order[place], index
        cdef int step = 1 if self.below(2) else -1, distance = 1 + self.below(self.size // 3 + 1)
        cdef const int* first_lags = self.scheduler.first_lags.data() + self.size * (
            self.is_backward == (step < 0))
        while distance and 0 <= place + step < self.size:
            for index in range(first_lags[interval], first_lags[interval + 1]):
                if self.scheduler.lags[index].target == self.order[place + step]:
                    return
            self.order[place], self.order[place + step] = self.order[place + step], interval
            place, distance = place + step, distance - 1

    cdef int admit(self, double alike) except -1 nogil:
        """The child replaces the worst, or one like it, unless one like it is better."""
        cdef int index, worst = 0, twin = -1, count = self.members.size()
        for index in range(count):
            if self.members[index].makespan > self.members[worst].makespan:
                worst = index
        self.partial.work += count // 2
        if self.child.makespan > self.members[worst].makespan:
            return 0
        self.read_ends()
        for index in range(count):
            if self.distance(&self.members[index], alike) <= alike:
                if self.members[index].makespan < self.child.makespan:
                    return 0
                if twin < 0 or self.members[index].makespan > self.members[twin].makespan:
                    twin = index
        index = worst if twin < 0 else twin
        self.members[index].makespan = self.child.makespan
        copy(self.members[index].order, self.child.order)
        copy(self.members[index].ends, self.child.ends)
        return 0

    cdef int advance(self) except -1 nogil:
        cdef double progress = <double>(self.partial.work - self.round_start) / self.round_length
        cdef int _
        if self.members.size() < self.wanted:
            return self.draw_member()
        if progress >= 1:
            self.members.clear()
            self.round_start, self.spread, self.rounds = self.partial.work, 0, self.rounds + 1
            self.round_length = <Int>min(2.5 * self.round_length, NEVER // 4)
            self.wanted = min(1.6 * self.wanted, MOST_MEMBERS)
            self.is_backward = not self.is_backward
            return 0
        self.cross()
        for _ in range(self.below(3)):
            self.mutate()
        self.justify()
        return self.admit(ALIKE * (1 - progress) * self.spread / self.members.size())
