"""Annealing on parallel lines, which proposes lists.

A move exchanges two segments, of which one may be empty, on one line or between two. Where there
are transitions, some moves give two jobs good successors.
"""

cimport cython
from libcpp.algorithm cimport partial_sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from csched._core.base cimport NEVER, Int
from csched._core.construct.flat cimport FlatInstance, Interval
from csched._core.sequence.cooling cimport Cooling
from csched._core.sequence.jobs cimport Brief, Jobs
from csched._core.sequence.lines cimport Change, Lines, State
from csched._core.vectors cimport copy, fill

cdef enum:
    BATCH = 128             # moves between two looks at the round's progress
    SUCCESSORS = 8          # that are listed for each mode
    MOST_PAIRS = 4_000_000  # of modes on one line, for which they are


@cython.final
cdef class LineAnnealing:
    """An annealing over the jobs of each line."""

    cdef Jobs jobs
    cdef FlatInstance flat
    cdef readonly Lines state
    cdef Cooling cooling
    cdef vector[vector[int]] successors     # by mode, those with the cheapest transitions from it

    def __init__(self, Jobs jobs not None, Cooling cooling not None):
        cdef size_t modes = jobs.flat.modes.size()
        self.jobs, self.flat, self.cooling, self.state = jobs, jobs.flat, cooling, Lines(jobs)
        self.successors.resize(modes)
        if modes * modes <= <size_t>MOST_PAIRS * self.state.count:
            for line in range(self.state.count):
                self.list_successors(line)

    def search(self, Int work):
        """Goes on for about so many steps."""
        cdef int _
        if self.state.best.empty():
            raise ValueError("there is no list to start from")
        work += self.state.work
        with nogil:
            while self.state.work < work:
                if self.cooling.ends_round(self.state.work, self.state.best_value,
                                           self.flat.intervals.size()):
                    copy(self.state.lines, self.state.best)
                    self.state.refresh()
                for _ in range(BATCH):
                    self.move()

    cdef inline int judge(self, int changed, Int allowance) except -1 nogil:
        if self.state.judge(changed, allowance) > 0:
            self.cooling.went_uphill()
        return 0

    cdef inline void open(self, int index, int line, int first, int resume) noexcept nogil:
        cdef Change* change = &self.state.changes[index]
        change.line, change.first, change.resume = line, first, resume
        self.state.middles[index].clear()

    cdef inline Int transition(self, int before, int after) noexcept nogil:
        """Its cost, or else its time."""
        cdef const Brief* brief = &self.jobs.mode_briefs[after]
        cdef int row = self.jobs.mode_briefs[before].row
        if brief.times == NULL or row < 0:
            return 0
        if brief.times[row] > self.flat.horizon:
            return NEVER // 2
        return brief.times[row] if brief.costs == NULL else brief.costs[row]

    cdef int list_successors(self, int line) except -1:
        """Each by what it loses against the best way into it."""
        cdef vector[int] modes
        cdef vector[Int] entries
        cdef vector[pair[pair[Int, int], int]] keys
        cdef int before, after, place
        for before in range(<int>self.flat.modes.size() * (self.flat.machines[line].times >= 0)):
            if self.flat.modes[before].machine == line:
                modes.push_back(before)
        fill(entries, self.flat.modes.size(), NEVER)
        for before in modes:
            for after in modes:
                if before != after:
                    entries[after] = min(entries[after], self.transition(before, after))
        for before in modes:
            keys.clear()
            for after in modes:
                if self.flat.modes[before].interval != self.flat.modes[after].interval:
                    keys.push_back(pair[pair[Int, int], int](pair[Int, int](
                        self.transition(before, after) - entries[after],
                        self.cooling.below(1 << 30)), after))
            place = min(SUCCESSORS, <int>keys.size())
            partial_sort(keys.begin(), keys.begin() + place, keys.end())
            for place in range(min(SUCCESSORS, <int>keys.size())):
                self.successors[before].push_back(keys[place].second)
        return 0

    cdef inline int length(self, int most) noexcept nogil:
        if most <= 1 or self.cooling.below(2):
            return min(most, 1)
        return self.cooling.scale(most)

    cdef inline int near(self, int line, Int time) noexcept nogil:
        """A place on the line, most often about that time."""
        cdef const State* states = self.state.states[line].data()
        cdef int size = self.state.lines[line].size(), low = 0, count = size + 1, half
        while count > 1:
            half = count >> 1
            low += half if states[low + half].time <= time else 0
            count -= half
        half = self.cooling.scale(size + 1)
        low += half if self.cooling.below(2) else 1 - half
        return low if 0 <= low <= size else self.cooling.below(size + 1)

    cdef inline int place_of_successor(self, int line, int place) noexcept nogil:
        """Of one of the best for the job there, or -1 if that is on another line."""
        cdef vector[int]* successors = &self.successors[self.state.lines[line][place]]
        if successors.empty():
            return -1
        return self.state.places[successors[0][self.cooling.scale(successors.size()) - 1]]

    cdef inline Int cost_at(self, int line, int before, int after) noexcept nogil:
        """Of a transition between the jobs at two places, of which either may lie off the line."""
        if after == <int>self.state.lines[line].size():
            return 0
        cdef const Brief* brief = &self.jobs.mode_briefs[self.state.lines[line][after]]
        cdef int row = self.state.states[line][before + 1].row
        return 0 if brief.costs == NULL or row < 0 else brief.costs[row]

    cdef inline int relink(self, int line, int place, Int allowance) except -1 nogil:
        """Exchanges two segments side by side, which makes three new pairs of neighbours.

        Two of those are good successors, or one is, and one an end of the line.
        """
        cdef int first = place + 1, middle = self.place_of_successor(line, place), last
        if middle < 0 or middle == first:
            return 0
        last = self.state.lines[line].size() * self.cooling.below(2)
        if middle and self.cooling.below(8):
            last = self.place_of_successor(line, middle - 1)
        if last < 0 or (first < middle) + (middle < last) + (last < first) != 2:
            return 0
        while first > min(middle, last):
            first, middle, last = middle, last, first
        cdef Int rise = (
            self.cost_at(line, first - 1, middle) - self.cost_at(line, first - 1, first)
            + self.cost_at(line, middle - 1, last) - self.cost_at(line, middle - 1, middle)
            + self.cost_at(line, last - 1, first) - self.cost_at(line, last - 1, last))
        if rise - self.state.states[line].back().timed - self.state.peak_cost > allowance:
            return 0
        return self.exchange(line, first, middle, middle, last, allowance)

    cdef inline int exchange(self, int line, int first, int last, int start, int end,
                             Int allowance) except -1 nogil:
        """Two segments of one line, from `first` to `last` and later from `start` to `end`."""
        self.open(0, line, first, end)
        self.state.take(0, line, start, end)
        self.state.take(0, line, last, start)
        self.state.take(0, line, first, last)
        return self.judge(1, allowance)

    cdef inline int move(self) except -1 nogil:
        cdef int line = self.cooling.below(self.state.count), size = self.state.lines[line].size()
        self.state.work += 12
        if not size:
            return 0
        cdef Int allowance = self.cooling.allowance(1)
        cdef int first = self.cooling.below(size)
        if not self.successors[self.state.lines[line][first]].empty() and self.cooling.below(
                4 * self.state.count) < 3:
            return self.relink(line, first, allowance)
        cdef int last = first + self.length(size - first)
        cdef const Interval* item = &self.flat.intervals[
            self.flat.modes[self.state.lines[line][first]].interval]
        cdef int mode = item.modes + self.cooling.below(item.modes_end - item.modes)
        cdef int other = item.modes + self.cooling.below(item.modes_end - item.modes)
        if self.cooling.below(4) == 0:
            mode = self.state.lines[line][first]
        elif self.jobs.mode_briefs[other].length < self.jobs.mode_briefs[mode].length:
            mode = other
        other = self.flat.modes[mode].machine
        cdef int start = self.near(other, self.state.states[line][first].time), end = start
        if self.cooling.below(2):
            end += self.length(self.state.lines[other].size() - start)
        if other != line:
            self.open(0, line, first, last)
            self.open(1, other, start, end)
            if not (self.state.take(1, line, first, last)
                    and self.state.take(0, other, start, end)):
                return 0
            self.state.middles[1][0] = mode
            return self.judge(2, allowance)
        if mode != self.state.lines[line][first] and self.cooling.below(2):
            self.open(0, line, first, first + 1)
            self.state.middles[0].push_back(mode)
            return self.judge(1, allowance)
        if start < first:
            first, last, start, end = start, min(end, first), first, last
        elif start < last or start == end == last:
            return 0
        return self.exchange(line, first, last, start, end, allowance)
