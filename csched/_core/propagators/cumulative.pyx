"""A renewable cumulative, by time-tabling.

Rule: the tasks in progress never demand more than the capacity. A task is sure to run from its
latest start to its earliest end, and no other task may overload the profile of those parts.
Explanation: enough tasks that are sure to cover one point, or one stretch where a single point
would not carry the push. A task with a positive demand has a positive length.

Tasks are watched in 64 blocks. Until the search backtracks, only those are looked at again whose
block was touched, or that meet a part of the profile that has risen.
"""

cimport cython
from libc.stdint cimport uint64_t
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from csched._core.base cimport CHECKED, NEVER, Int
from csched._core.bits cimport lowest_bit
from csched._core.engine.engine cimport Engine
from csched._core.engine.propagator cimport Propagator
from csched._core.engine.trail cimport FALSE, LAZY, Lit, Reason, Term, at_least, at_most, high, low
from csched._core.profile cimport Profile
from csched._core.steps cimport Piece, Steps
from csched._core.vectors cimport append, copy


cdef struct Task:
    Term start, end, demand
    Int sure_from, sure_to, sure_demand     # as counted in the profile
    Int first_start, first_end              # the earliest times, while the task can still move
    Int last_start, last_end                # the latest
    Int most                                # its largest demand
    Int clear_start, clear_end              # bounds last found free of conflict, or -NEVER


cdef enum Push:
    START
    END
    DEMAND
    OVERLOAD


@cython.final
cdef class Cumulative(Propagator):
    """The propagator of one cumulative."""

    cdef vector[Task] tasks     # the largest demands first, for short explanations
    cdef Steps capacity
    cdef bint constant
    cdef Profile profile
    cdef vector[Piece] amendments   # loads to add to the profile, or to take away
    cdef Int risen_from, risen_to   # where the profile has risen since the last sweep
    cdef int sure                   # how many tasks have a sure part
    cdef int shift                  # from a task to its block
    cdef Int backtracks             # of the trail, at the last run

    def __init__(self, Engine engine not None, Pulses pulses not None, Steps capacity not None):
        cdef Task task
        cdef int sign
        cdef size_t index, count = pulses.items.size()
        cdef vector[pair[Int, int]] order
        self.capacity = capacity
        self.constant = capacity.lowest == capacity.highest
        self.profile = Profile()
        self.profile.build(0)
        task.sure_from = task.sure_to = task.sure_demand = 0
        task.clear_start = task.clear_end = -NEVER
        self.risen_from, self.risen_to = NEVER, -NEVER
        order.reserve(count)
        for index in range(count):
            order.push_back(pair[Int, int](
                -high(engine.trail.bounds.data(), pulses.items[index].demand), index))
        sort(order.begin(), order.end())
        self.backtracks = -1
        while count > <size_t>64 << self.shift:
            self.shift += 1
        self.tasks.reserve(count)
        self.watched.reserve(5 * count)
        self.marks.reserve(5 * count)
        for entry in order:
            pulse = pulses.items[entry.second]
            task.start, task.end, task.demand = pulse.start, pulse.end, pulse.demand
            task.most = -entry.first
            for sign in range(2):
                self.watched.push_back(task.start.var ^ sign)
                self.watched.push_back(task.end.var ^ sign)
            self.watched.push_back(task.demand.var)
            self.marks.resize(self.watched.size(), <uint64_t>1 << (self.tasks.size() >> self.shift))
            self.tasks.push_back(task)

    cdef inline Piece capacity_at(self, Int time) noexcept nogil:
        if self.constant:
            return Piece(-NEVER, NEVER, self.capacity.lowest)
        return self.capacity.piece_at(time)

    cdef inline Piece piece(self, int segment, Int time, Int demand) noexcept nogil:
        """A stretch around `time` with the same free capacity, or with enough for `demand`."""
        cdef Piece piece = Piece(-NEVER, NEVER, self.capacity.lowest)
        if not self.constant and self.profile.levels[segment] + demand > self.capacity.lowest:
            piece = self.capacity.piece_at(time)
        piece.start = max(piece.start, self.profile.times[segment])
        piece.end = min(piece.end, self.profile.times[segment + 1])
        piece.level -= self.profile.levels[segment]
        return piece

    cdef inline Reason because(self, Push push, int task, Int time) noexcept nogil:
        return Reason(self.id, 4 * task + push, LAZY, time)

    cdef inline int refresh(self, Task* task) except -1 nogil:
        """Reads the task's bounds, and notes how its sure part has changed."""
        cdef const Int* bounds = self.trail.bounds.data()
        cdef Int start = high(bounds, task.start), end = low(bounds, task.end)
        cdef Int demand = low(bounds, task.demand)
        task.first_start, task.first_end = low(bounds, task.start), end
        task.last_start, task.last_end = start, high(bounds, task.end)
        if task.first_start == start and task.last_end == end and task.demand.var <= 1:
            task.first_start = task.last_start = NEVER
        if start >= end or not demand:
            start = end = demand = 0
        if start == task.sure_from and end == task.sure_to and demand == task.sure_demand:
            return 0
        if demand > task.sure_demand or (demand and (start < task.sure_from or end > task.sure_to)):
            self.risen_from, self.risen_to = min(self.risen_from, start), max(self.risen_to, end)
        if demand:
            self.amendments.push_back(Piece(start, end, demand))
        if task.sure_demand:
            self.amendments.push_back(Piece(task.sure_from, task.sure_to, -task.sure_demand))
        self.sure += (demand > 0) - (task.sure_demand > 0)
        task.sure_from, task.sure_to, task.sure_demand = start, end, demand
        return 0

    cdef int update_profile(self, uint64_t blocks) except -1 nogil:
        cdef int index, first
        self.amendments.clear()
        while blocks:
            first = lowest_bit(blocks) << self.shift
            blocks &= blocks - 1
            for index in range(first, min(first + (1 << self.shift), <int>self.tasks.size())):
                self.refresh(&self.tasks[index])
        if self.amendments.empty():
            return 0
        self.trail.work += 6 * self.sure
        # Many amendments cost more than sorting all the tasks again.
        if <int>self.amendments.size() > min(2 + self.sure // 2, 24):
            return self.rebuild_profile()
        for load in self.amendments:
            self.profile.amend(load.start, load.end, load.level)
        self.profile.highest = self.profile.peak(-NEVER, NEVER)
        return 0

    cdef int rebuild_profile(self) except -1 nogil:
        cdef Task* task
        cdef size_t index
        for index in range(self.tasks.size()):
            task = &self.tasks[index]
            if task.sure_demand:
                self.profile.add(task.sure_from, task.sure_demand)
                self.profile.add(task.sure_to, -task.sure_demand)
        return self.profile.build(0)

    cdef int verify_profile(self) except -1 nogil:
        cdef vector[Int] times, levels
        cdef vector[int] counts
        cdef Int highest = self.profile.highest
        cdef size_t index
        self.amendments.clear()
        for index in range(self.tasks.size()):
            self.refresh(&self.tasks[index])
        if self.amendments.size():
            raise AssertionError("a task has changed, and was not touched")
        copy(times, self.profile.times)
        copy(levels, self.profile.levels)
        copy(counts, self.profile.counts)
        self.rebuild_profile()
        if (times != self.profile.times or levels != self.profile.levels
                or counts != self.profile.counts or highest != self.profile.highest):
            raise AssertionError("the amended profile differs from one built anew")
        return 0

    cdef inline uint64_t exposed(self) noexcept nogil:
        """The blocks of the tasks that may no longer fit where the profile has risen."""
        cdef Int since = self.risen_from, until = self.risen_to
        cdef Int room = self.capacity.lowest - self.profile.peak(since, until)
        cdef const Task* tasks = self.tasks.data()
        cdef int index = 0, count = self.tasks.size()
        cdef uint64_t blocks = 0
        while index < count and tasks[index].most > room:
            if (tasks[index].first_start < until and tasks[index].first_end > since) or (
                    tasks[index].last_start < until and tasks[index].last_end > since):
                blocks |= <uint64_t>1 << (index >> self.shift)
            index += 1
        return blocks

    cdef int propagate(self) except -1 nogil:
        cdef const Int* bounds = self.trail.bounds.data()
        cdef Task* task
        cdef int index, first, count = self.tasks.size()
        cdef Int demand
        cdef uint64_t blocks = self.touched
        if self.backtracks != self.trail.backtracks and count:
            blocks = ~<uint64_t>0 >> (63 - ((count - 1) >> self.shift))
        self.touched, self.backtracks = 0, self.trail.backtracks
        self.update_profile(blocks)
        if CHECKED:
            self.verify_profile()
        cdef Int spare = self.capacity.lowest - self.profile.highest
        self.trail.work += 2 * count
        if spare < 0 and not self.check_overload():
            return 0
        if self.risen_from < self.risen_to:
            blocks |= self.exposed()
        while blocks:
            first = lowest_bit(blocks) << self.shift
            blocks &= blocks - 1
            for index in range(first, min(first + (1 << self.shift), count)):
                task = &self.tasks[index]
                demand = low(bounds, task.demand)
                if demand <= max(spare, 0) or task.first_start == NEVER:
                    task.clear_start = task.clear_end = -NEVER
                elif not self.sweep(index, demand):
                    return 0
                if task.demand.var > 1 and high(bounds, task.demand) > max(demand, spare):
                    if not self.limit_demand(index):
                        return 0
        self.risen_from, self.risen_to = NEVER, -NEVER
        return 1

    cdef inline int sweep(self, int index, Int demand) except -1 nogil:
        """Skips a bound that was clear, unless the profile has risen there since."""
        cdef const Int* bounds = self.trail.bounds.data()
        cdef Task* task = &self.tasks[index]
        cdef bint plain = task.demand.var <= 1 and task.start.var == task.end.var
        cdef Int start = low(bounds, task.start), end = high(bounds, task.end)
        if start != task.clear_start or (
                start < self.risen_to and low(bounds, task.end) > self.risen_from):
            task.clear_start = -NEVER
            if not self.delay_start(index, demand):
                return 0
            if plain and start == low(bounds, task.start):
                task.clear_start = start
        if end != task.clear_end or (
                end > self.risen_from and high(bounds, task.start) < self.risen_to):
            task.clear_end = -NEVER
            if not self.advance_end(index, demand):
                return 0
            if plain and end == high(bounds, task.end):
                task.clear_end = end
        return 1

    cdef int check_overload(self) except -1 nogil:
        cdef int segment
        cdef Int time
        cdef Piece piece
        for segment in range(1, <int>self.profile.levels.size() - 1):
            time = self.profile.times[segment]
            while (self.profile.levels[segment] > self.capacity.lowest
                   and time < self.profile.times[segment + 1]):
                piece = self.piece(segment, time, 0)
                if piece.level < 0:
                    time += (piece.end - 1 - time) // 2
                    return self.trail.push(FALSE(), self.because(OVERLOAD, 0, time))
                time = piece.end
        return 1

    cdef int delay_start(self, int index, Int demand) except -1 nogil:
        cdef const Int* bounds = self.trail.bounds.data()
        cdef Task* task = &self.tasks[index]
        cdef Int time = low(bounds, task.start), end = low(bounds, task.end)
        cdef Int own = task.sure_from if task.sure_demand else NEVER
        cdef Piece piece
        if time >= own:
            return 1
        cdef int segment = self.profile.segment_at(time)
        cdef Int room = self.capacity.lowest - demand
        while self.profile.levels[segment] <= room:
            segment += 1
            time = self.profile.times[segment]
            if time >= min(end, own):
                return 1
        while time < min(end, own):
            piece = self.piece(segment, time, demand)
            if demand > piece.level:
                if not self.trail.push(at_least(task.start, piece.end),
                                       self.because(START, index, min(end, piece.end) - 1)):
                    return 0
                end = low(bounds, task.end)
                if not self.constant:
                    break  # it could go on from period to period; the push wakes this again
            time = piece.end
            segment += time == self.profile.times[segment + 1]
            self.trail.work += 1
        return 1

    cdef int advance_end(self, int index, Int demand) except -1 nogil:
        cdef const Int* bounds = self.trail.bounds.data()
        cdef Task* task = &self.tasks[index]
        cdef Int time = high(bounds, task.end), start = high(bounds, task.start)
        cdef Int own = task.sure_to if task.sure_demand else -NEVER
        cdef Piece piece
        if time <= own:
            return 1
        cdef int segment = self.profile.segment_at(time - 1)
        cdef Int room = self.capacity.lowest - demand
        while self.profile.levels[segment] <= room:
            time = self.profile.times[segment]
            segment -= 1
            if time <= max(start, own):
                return 1
        while time > max(start, own):
            piece = self.piece(segment, time - 1, demand)
            if demand > piece.level:
                if not self.trail.push(at_most(task.end, piece.start),
                                       self.because(END, index, max(start, piece.start))):
                    return 0
                start = high(bounds, task.start)
                if not self.constant:
                    break
            time = piece.start
            segment -= time == self.profile.times[segment]
            self.trail.work += 1
        return 1

    cdef int limit_demand(self, int index) except -1 nogil:
        cdef const Int* bounds = self.trail.bounds.data()
        cdef Task* task = &self.tasks[index]
        cdef Int time = task.sure_from, end = task.sure_to, tightest = NEVER, where = 0
        cdef Piece piece
        if not task.sure_demand:
            time, end = high(bounds, task.start), low(bounds, task.end)
        if time >= end:
            return 1
        cdef int segment = self.profile.segment_at(time)
        while time < end:
            piece = self.piece(segment, time, NEVER)
            if piece.level < tightest:
                tightest, where = piece.level, time
            if piece.level + self.profile.levels[segment] == self.capacity.lowest:
                piece.end = self.profile.times[segment + 1]
            time = piece.end
            segment += time == self.profile.times[segment + 1]
        return self.trail.push(at_most(task.demand, tightest + task.sure_demand),
                               self.because(DEMAND, index, where))

    cdef int explain(self, Reason reason, Lit lit, int position, vector[Lit]& out) except -1 nogil:
        cdef int push = reason.data & 3, pushed = reason.data >> 2, index
        cdef Task* task = &self.tasks[pushed]
        cdef Int first = reason.note, last = reason.note, demand
        # What the other tasks must hold at the least, to leave too little.
        cdef Int missing = self.capacity_at(reason.note).level + 1
        if push == OVERLOAD:
            pushed = -1
        elif push == DEMAND:
            missing -= task.demand.offset - lit.value + 1
            out.push_back(at_most(task.start, first))
            out.push_back(at_least(task.end, first + 1))
        else:
            demand = self.trail.low_before(task.demand, position)
            missing -= demand
            if task.demand.var > 1:
                out.push_back(at_least(task.demand, demand))
            if push == START:
                last = max(last, lit.value + task.start.offset - 1)
                out.push_back(at_least(task.end, first + 1))
            else:
                first = min(first, task.end.offset - lit.value)
                out.push_back(at_most(task.start, last))
        for index in range(<int>self.tasks.size()):
            if missing <= 0:
                break
            task = &self.tasks[index]
            if (index != pushed and self.trail.held_before(at_most(task.start, first), position)
                    and self.trail.held_before(at_least(task.end, last + 1), position)):
                demand = min(missing, self.trail.low_before(task.demand, position))
                if demand:
                    missing -= demand
                    out.push_back(at_most(task.start, first))
                    out.push_back(at_least(task.end, last + 1))
                    if task.demand.var > 1:
                        out.push_back(at_least(task.demand, demand))
        self.trail.work += self.tasks.size()
        return 0

    cdef Int sure_load(self, const Int* bounds, int other_than, Int first, Int last) noexcept nogil:
        cdef Int load = 0
        cdef int index
        cdef Task* task
        for index in range(<int>self.tasks.size()):
            task = &self.tasks[index]
            if index != other_than and high(bounds, task.start) <= first:
                if low(bounds, task.end) > last:
                    load += low(bounds, task.demand)
        return load

    cdef bint refutes(self, Reason reason, const Int* bounds) except -1 nogil:
        cdef Piece piece = self.capacity_at(reason.note)
        if self.sure_load(bounds, -1, reason.note, reason.note) > piece.level:
            return True
        # Otherwise the task must touch a stretch that has no room for it.
        cdef Task* task = &self.tasks[reason.data >> 2]
        cdef Int first = low(bounds, task.end) - 1, last = high(bounds, task.start)
        cdef Int demand = low(bounds, task.demand)
        cdef Int since, until
        cdef int side
        for side in range(2):
            since = first if side else min(first, last)
            until = max(since, last)
            if demand > 0 and piece.start <= since and until < piece.end:
                if demand + self.sure_load(bounds, reason.data >> 2, since, until) > piece.level:
                    return True
        return False


@cython.final
cdef class Pulses:
    """The tasks of one cumulative. Each is the terms (start, end, demand)."""

    def __init__(self, Engine engine not None, tasks):
        for start, end, demand in tasks:
            self.items.push_back(Pulse(engine.trail.read_term(start), engine.trail.read_term(end),
                                       engine.trail.read_term(demand)))

    def __len__(self):
        return self.items.size()


def pulses_by_cumulative(Engine engine not None, list events, pulses, list leads):
    """From each interval's (cumulative, demand), where a demand is a number or a term."""
    cdef list found = [Pulses.__new__(Pulses) for _ in leads]
    cdef Py_ssize_t index = 0
    cdef Pulse pulse
    cdef Term start
    for own in pulses:
        start = engine.trail.read_term(events[index])
        pulse.end = engine.trail.read_term(events[index + 1])
        for cumulative, demand in own:
            pulse.start = Term(start.offset - <Int>leads[cumulative], start.var)
            pulse.demand = (engine.trail.read_term(demand) if type(demand) is tuple
                            else Term(demand, 0))
            append((<Pulses>found[cumulative]).items, pulse)
        index += 2
    return found
