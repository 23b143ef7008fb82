"""Parallel lines: jobs of one operation, on machines that share nothing.

Only the lines that change are timed, and most changes fail on a bound one job past them. There are
no cumulatives and no earliness here.
"""

cimport cython
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair

from csched._core.base cimport NEVER
from csched._core.calendar cimport Calendar
from csched._core.construct.flat cimport Interval, Mode
from csched._core.sequence.jobs cimport Brief
from csched._core.vectors cimport copy, fill


@cython.final
cdef class Lines:
    """The jobs of each line, and the best so far."""

    def __init__(self, Jobs jobs not None):
        """Each job must have one operation, and each mode a machine."""
        cdef int mode, place
        self.jobs, self.flat = jobs, jobs.flat
        self.count, self.best_value = self.flat.machines.size(), NEVER
        fill(self.mode_on, self.flat.intervals.size() * self.count, -1)
        self.is_convex = self.keeps_pace = True
        self.is_makespan_alone = not self.flat.max_tardiness
        for item in self.flat.intervals:
            self.is_convex &= not item.tardy
            self.keeps_pace &= not item.release
            self.is_makespan_alone &= not (item.completion or item.tardiness or item.tardy)
        for mode in range(<int>self.flat.modes.size()):
            if self.flat.modes[mode].machine < 0:
                raise ValueError("each mode needs a machine")
            self.is_makespan_alone &= not jobs.costs[mode]
            self.is_makespan_alone &= jobs.mode_briefs[mode].costs == NULL
            place = self.flat.modes[mode].interval * self.count + self.flat.modes[mode].machine
            if self.mode_on[place] < 0:
                self.mode_on[place] = mode

    def start_from(self, modes):
        """`modes` are (interval, choice), in the order of a list."""
        cdef int mode
        self.lines.clear()
        self.lines.resize(self.count)
        for interval, choice in modes:
            mode = self.flat.intervals.at(interval).modes + choice
            self.lines[self.flat.modes.at(mode).machine].push_back(mode)
        self.refresh()

    def best_modes(self):
        """As `start_from` takes them, in the order of their ends."""
        cdef vector[pair[pair[Int, int], int]] keys
        cdef State state
        cdef int line, mode, interval
        for line in range(<int>self.best.size()):
            state = self.states[line][0]
            for mode in self.best[line]:
                self.append(&state, mode)
                keys.push_back(pair[pair[Int, int], int](pair[Int, int](state.time, keys.size()),
                                                         mode))
        sort(keys.begin(), keys.end())
        modes = []
        for key in keys:
            interval = self.flat.modes[key.second].interval
            modes.append((interval, key.second - self.flat.intervals[interval].modes))
        return modes

    cdef int refresh(self) except -1 nogil:
        cdef int line
        self.states.resize(self.count)
        fill(self.places, self.flat.modes.size(), -1)
        for line in range(self.count):
            fill(self.states[line], 1, State(self.jobs.opening[line].time, 0, 0, 0, 0,
                                             self.jobs.opening[line].row))
            self.retime(line, 0)
        return self.note()

    cdef inline void append(self, State* state, int number) noexcept nogil:
        cdef const Brief* brief = &self.jobs.mode_briefs[number]
        cdef const Mode* mode = &self.flat.modes[number]
        cdef const Interval* item
        cdef Int start = state.time + brief.setup
        if brief.times != NULL and state.row >= 0:
            start += brief.times[state.row]
            if brief.costs != NULL:
                state.fixed += brief.costs[state.row]
        start = max(start, brief.release)
        cdef Int end = start + brief.length
        if end > brief.watch:
            if end > self.jobs.first_breaks[number]:
                self.work += 8
                if not (<Calendar>mode.calendar).delay(mode.work, &start, &end):
                    end = NEVER
            end, item = min(end, self.jobs.ceiling), &self.flat.intervals[mode.interval]
            state.timed += item.completion * end + self.jobs.penalty * max(0, end - item.deadline)
            state.slope += item.completion
            if end > item.due:
                state.timed += item.tardy + item.tardiness * (end - item.due)
                state.slope += item.tardiness
                state.most_late = max(state.most_late, end - item.due)
        state.time, state.row = end, brief.row
        state.fixed += self.jobs.costs[number]

    cdef int retime(self, int line, int first) except -1 nogil:
        cdef int place, size = self.lines[line].size()
        self.states[line].resize(size + 1)
        cdef State* states = self.states[line].data()
        for place in range(first, size):
            states[place + 1], self.places[self.lines[line][place]] = states[place], place
            self.append(states + place + 1, self.lines[line][place])
        self.work += 2 * (size - first)
        return 0

    cdef inline Int worth(self, const State* state, bint is_used) noexcept nogil:
        """A line's share of the energy. For the makespan alone, all time counts a little."""
        if not self.is_makespan_alone:
            return state.fixed + state.timed
        cdef Int finish = self.flat.makespan * state.time * is_used
        return state.timed + finish + 2 * max(0, finish + 1 - self.best_value)

    cdef inline Int peaks(self, const State* ends, int changed) noexcept nogil:
        """The terms that take a maximum, with these ends of the first changes' lines."""
        cdef Int latest = 0, most_late = 0
        cdef int line, index
        cdef const State* state
        if not (self.flat.makespan or self.flat.max_tardiness):
            return 0
        for line in range(self.count):
            state = &self.states[line].back()
            for index in range(changed):
                state = ends + index if self.changes[index].line == line else state
            if state.time > self.states[line][0].time:
                latest, most_late = max(latest, state.time), max(most_late, state.most_late)
        self.work += self.count // 2
        return self.flat.makespan * latest + self.flat.max_tardiness * most_late

    cdef int note(self) except -1 nogil:
        """Keeps the lines if they are the best."""
        cdef Int peaks = self.peaks(NULL, 0), value = peaks
        cdef int line
        for line in range(self.count):
            value += self.states[line].back().fixed + self.states[line].back().timed
        if value < self.best_value:
            self.best_value = value
            copy(self.best, self.lines)
            self.work += self.flat.intervals.size() // 4
        self.peak_cost = 0 if self.is_makespan_alone else peaks
        self.work += 4 + self.count
        return 0

    cdef inline State begin(self, int index) noexcept nogil:
        """Times a change up to one job past it. Returns the least that the line can come to."""
        cdef Change* change = &self.changes[index]
        cdef const State* states = self.states[change.line].data()
        cdef int size = self.lines[change.line].size(), mode
        change.state, change.reached = states[change.first], min(change.resume + 1, size)
        for mode in self.middles[index]:
            self.append(&change.state, mode)
        if change.resume < size:
            self.append(&change.state, self.lines[change.line][change.resume])
        self.work += 3 + self.middles[index].size()
        cdef State least = change.state
        cdef Int delay = least.time - states[change.reached].time
        if change.reached == size:
            return least
        least.fixed += states[size].fixed - states[change.reached].fixed
        # Breaks and deadlines make the rest's cost uneven, but a delay never lowers it.
        if not (self.is_convex and states[size].time <= self.flat.horizon and
                self.jobs.first_breaks[self.lines[change.line].back()] >= states[size].time):
            if delay < 0:
                return least
            delay = 0
        delay = delay if self.keeps_pace else min(delay, 0)
        least.time = max(least.time, states[size].time + delay)
        least.timed += max(0, states[size].timed - states[change.reached].timed
                           + delay * (states[size].slope - states[change.reached].slope))
        return least

    cdef inline Int rise(self, const State* ends, int changed) noexcept nogil:
        cdef Int rise = 0 if self.is_makespan_alone else self.peaks(ends, changed) - self.peak_cost
        cdef int index, line
        for index in range(changed):
            line = self.changes[index].line
            rise += self.worth(ends + index, ends[index].time > self.states[line][0].time)
            rise -= self.worth(&self.states[line].back(), not self.lines[line].empty())
        return rise

    cdef Int judge(self, int changed, Int allowance) except? -1 nogil:
        """Makes the first changes if the energy rises by no more. Returns the rise, or else 0."""
        cdef State ends[2]
        cdef Change* change
        cdef vector[int]* line
        cdef int index, place
        ends[0] = self.begin(0)
        ends[1] = self.begin(1) if changed > 1 else ends[0]
        if self.rise(ends, changed) > allowance:
            return 0
        for index in range(changed):
            change, line = &self.changes[index], &self.lines[self.changes[index].line]
            ends[index] = change.state
            for place in range(change.reached, <int>line.size()):
                self.append(ends + index, line[0][place])
            self.work += line.size() - change.reached
        cdef Int rise = self.rise(ends, changed)
        if rise > allowance:
            return 0
        for index in range(changed):
            change, line = &self.changes[index], &self.lines[self.changes[index].line]
            for place in range(change.first, change.resume):
                self.places[line[0][place]] = -1
            line.erase(line.begin() + change.first, line.begin() + change.resume)
            line.insert(line.begin() + change.first, self.middles[index].begin(),
                        self.middles[index].end())
            self.retime(change.line, change.first)
        self.note()
        return rise
