# cython: binding=False
"""Serial schedule generation with justification, for rigid intervals on constant cumulatives.

It reads the core's columns as they are, so it costs far less than stating them to anything else.
A pass starts each interval, in an order that keeps the lags, as early as it fits. The next pass
does so in mirrored time, latest end first, which never lengthens the schedule.
"""

cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from csched._core.base cimport NEVER, Int
from csched._core.loads cimport Step, add_between, step_at


cdef struct Task:
    Int length, release
    Int priority            # the lowest goes first
    Int start, best
    Int reach[2]            # the longest path to its start, in time and in mirrored time
    int first[2]            # of the links that leave it in each, or -1
    int waiting[2]          # how many arrive
    int unplaced            # of those
    int pulses, pulses_end


cdef struct Link:
    Int least               # from start to start
    int target, following


cdef struct Pulse:
    Int demand
    int cumulative


@cython.final
cdef class _Project:
    cdef vector[Task] tasks
    cdef vector[Link] links
    cdef vector[Pulse] pulses
    cdef vector[Int] capacities
    cdef vector[vector[Step]] loads
    cdef vector[int] eligible

    cdef int link(self, int side, int source, int target, Int least) except -1:
        self.links.push_back(Link(least, target, self.tasks.at(source).first[side]))
        self.tasks[source].first[side] = self.links.size() - 1
        self.tasks.at(target).waiting[side] += 1
        return 0

    cdef Int fit(self, Task* task) noexcept:
        cdef Int start = task.start, room
        cdef int index = task.pulses, passed = 0
        cdef const Step* step
        while passed < task.pulses_end - task.pulses:
            room = self.capacities[self.pulses[index].cumulative] - self.pulses[index].demand
            step = self.loads[self.pulses[index].cumulative].data()
            step += step_at(self.loads[self.pulses[index].cumulative], start)
            while step.time < start + task.length:
                if step.level > room:
                    start, passed = step[1].time, 0
                step += 1
            passed += 1
            index = index + 1 if index + 1 < task.pulses_end else task.pulses
        return start

    cdef Int place_all(self, int side, bint is_limited) except -2:
        """One pass. Returns its span, or -1 if the lags have a cycle."""
        cdef Task* tasks = self.tasks.data()
        cdef Task* task
        cdef Int span = 0
        cdef int index, chosen, left = self.tasks.size()
        for index in range(<int>self.loads.size() if is_limited else 0):
            self.loads[index].resize(2)
            self.loads[index][0], self.loads[index][1] = Step(-NEVER, 0), Step(NEVER, 0)
        for index in range(left):
            tasks[index].start = 0 if side else tasks[index].release
            tasks[index].unplaced = tasks[index].waiting[side]
            if not tasks[index].unplaced:
                self.eligible.push_back(index)
        while self.eligible.size():
            chosen = 0
            for index in range(1, <int>self.eligible.size() if is_limited else 0):
                if tasks[self.eligible[index]].priority < tasks[self.eligible[chosen]].priority:
                    chosen = index
            task, self.eligible[chosen] = &tasks[self.eligible[chosen]], self.eligible.back()
            self.eligible.pop_back()
            if is_limited:
                task.start = self.fit(task)
                for index in range(task.pulses, task.pulses_end):
                    add_between(self.loads[self.pulses[index].cumulative], task.start,
                                task.start + task.length, self.pulses[index].demand)
            span, left, index = max(span, task.start + task.length), left - 1, task.first[side]
            while index >= 0:
                chosen = self.links[index].target
                tasks[chosen].start = max(tasks[chosen].start, task.start + self.links[index].least)
                tasks[chosen].unplaced -= 1
                if not tasks[chosen].unplaced:
                    self.eligible.push_back(chosen)
                index = self.links[index].following
        return -1 if left else span

    cdef Int energy_bound(self) except -1:
        """No user of a cumulative starts before the least head, or ends within the least tail."""
        cdef Int bound = 0, head, tail
        cdef double energy  # a product may pass 64 bits, so it is rounded down with care
        cdef int cumulative, index
        for cumulative in range(<int>self.capacities.size()):
            head, tail, energy = NEVER, NEVER, 0
            for task in self.tasks:
                for index in range(task.pulses, task.pulses_end):
                    if self.pulses[index].cumulative == cumulative:
                        head, tail = min(head, task.reach[0]), min(tail, task.reach[1])
                        energy += <double>task.length * self.pulses[index].demand
            if energy:
                energy *= (1 - 1e-12) / self.capacities[cumulative]
                bound = max(bound, head + <Int>energy + 1 + tail)
        return bound

    cdef bint clash(self, Task* one, Task* other) noexcept:
        cdef int first, second
        for first in range(one.pulses, one.pulses_end):
            for second in range(other.pulses, other.pulses_end):
                if self.pulses[first].cumulative == self.pulses[second].cumulative and (
                        self.pulses[first].demand + self.pulses[second].demand
                        > self.capacities[self.pulses[first].cumulative]):
                    return True
        return False

    cdef Int pair_bound(self, Int bound) noexcept:
        """Of two that are too large to overlap, one comes first."""
        cdef Task* tasks = self.tasks.data()
        cdef Int span
        cdef size_t i, j
        for i in range(self.tasks.size()):
            for j in range(i):
                span = tasks[i].length + tasks[j].length + min(
                    tasks[i].reach[0] + tasks[j].reach[1], tasks[j].reach[0] + tasks[i].reach[1])
                if span > bound and self.clash(&tasks[i], &tasks[j]):
                    bound = span
        return bound


def serial_schedule(list lengths, list pulses, list capacities, arcs, list releases, int passes):
    """A bound on the makespan, and the starts of the best schedule found.

    None if the arcs have a cycle, or if an interval fits nowhere. Deadlines are the caller's to
    check. An interval with pulses has a positive length.
    """
    cdef _Project project = _Project.__new__(_Project)
    cdef Task blank
    cdef int source, target, index, side, count = len(lengths)
    cdef Int least, span, bound = 0, best = NEVER, previous, spread = 0
    cdef uint64_t noise = 1
    blank.first[0] = blank.first[1] = -1
    blank.waiting[0] = blank.waiting[1] = 0
    project.tasks.resize(count, blank)
    project.links.reserve(2 * len(arcs))
    cdef Task* tasks = project.tasks.data()
    for index in range(count):
        tasks[index].length, tasks[index].release = lengths[index], releases[index]
        spread += tasks[index].length
    for source, target, least in arcs:
        least += project.tasks.at(source >> 1).length * (source & 1)
        least -= project.tasks.at(target >> 1).length * (target & 1)
        source, target = source >> 1, target >> 1
        project.link(0, source, target, least)
        project.link(1, target, source, least + tasks[target].length - tasks[source].length)
    for side in range(2):
        if (span := project.place_all(side, False)) < 0:
            return None
        bound = max(bound, span)
        for index in range(count):
            tasks[index].reach[side] = tasks[index].start
    for least in capacities:
        project.capacities.push_back(least)
    project.loads.resize(len(capacities))
    for index in range(len(capacities)):
        project.loads[index].reserve(2 * count + 2)
    project.pulses.reserve(count * min(len(capacities), 4))
    for index in range(count):
        tasks[index].pulses = project.pulses.size()
        for target, least in <tuple?>pulses[index]:
            if least > project.capacities.at(target):
                return None
            project.pulses.push_back(Pulse(least, target))
        tasks[index].pulses_end = project.pulses.size()
    bound = project.pair_bound(max(bound, project.energy_bound()))
    spread = 1 + 2 * spread // max(count, 1)
    while passes > 0 and best > bound:
        for index in range(count):
            noise = noise * <uint64_t>6364136223846793005 + 1
            tasks[index].priority = -tasks[index].reach[1] - tasks[index].length // 2
            tasks[index].priority += <Int>(noise >> 20) % spread if best < NEVER else 0
        side, previous = 0, NEVER
        while True:
            span, passes = project.place_all(side, True), passes - 1
            if not side:
                for index in range(count if span < best else 0):
                    tasks[index].best = tasks[index].start
                best = min(best, span)
                if best <= bound or span >= previous or passes < 2:
                    break
                previous = span
            for index in range(count):
                tasks[index].priority = -tasks[index].start - tasks[index].length
            side = 1 - side
    return bound, [tasks[index].best for index in range(count)]
