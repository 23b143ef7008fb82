"""The moves on a list of jobs: shift a segment, swap two jobs, or change a mode.

On parallel lines a job takes the machine of the place that it goes to, and a segment is a stretch
of one line. A shift keeps the successors within its segment, and so their transitions.
"""

cimport cython
from libcpp.algorithm cimport rotate

from csched._core.construct.flat cimport Interval
from csched._core.sequence.jobs cimport Job, Operation
from csched._core.vectors cimport copy


@cython.final
cdef class JobList:
    """A list of jobs, and one move on it that may be taken back."""

    def __init__(self, Jobs jobs not None, Cooling cooling not None):
        cdef int job
        self.jobs, self.cooling = jobs, cooling
        for job in range(<int>jobs.jobs.size()):
            self.sequence.push_back(job)
        copy(self.accepted, self.sequence)
        self.has_choices = jobs.flat.modes.size() > jobs.operations.size()
        self.has_lines = self.has_choices and jobs.operations.size() == jobs.jobs.size()

    cdef inline int nearby(self, int place) noexcept nogil:
        """Another place."""
        cdef int count = self.sequence.size(), distance = self.cooling.scale(count - 1)
        if self.cooling.below(2):
            distance = -distance
        if not 0 <= place + distance < count:
            distance = -distance
        if 0 <= place + distance < count:
            return place + distance
        return (place + 1 + self.cooling.below(count - 1)) % count

    cdef int propose(self) except -1 nogil:
        cdef int count = self.sequence.size(), place = self.cooling.below(count), other
        cdef int kind = self.cooling.below(20), length = 1
        self.first, self.last = place, place + 1
        if self.has_choices and kind < (2 if self.has_lines else 4):
            return self.change_mode(place)
        other = self.nearby(place)
        if kind >= 14:
            return self.swap(place, other)
        if self.cooling.below(3) == 0:
            length = self.cooling.scale(count // 2)
        if self.has_lines:
            return self.move_along_line(place, other, length)
        if other < place:
            self.shift(place, min(length, count - place), other)
        else:
            length = min(length, place + 1)
            self.shift(place + 1 - length, length, other + 1 - length)
        return 0

    cdef void shift(self, int first, int length, int target) noexcept nogil:
        """The segment then starts at the target."""
        self.first, self.last = min(first, target), max(first, target) + length
        rotate(self.sequence.begin() + self.first,
               self.sequence.begin() + (first if target < first else first + length),
               self.sequence.begin() + self.last)

    cdef inline int machine_of(self, int job) noexcept nogil:
        return self.jobs.briefs[self.jobs.jobs[job].first].machine

    cdef int set_mode(self, int job, int operation, int mode, bint is_free) except -1 nogil:
        cdef const Operation* own = &self.jobs.operations[operation]
        self.replaced.push_back(Choice(job, operation, own.mode, own.is_free))
        self.jobs.choose(operation, mode, is_free)
        self.jobs.review(job)
        return 0

    cdef int put_on(self, int job, int machine) except -1 nogil:
        """A job of one operation, if it can run there."""
        cdef int operation = self.jobs.jobs[job].first, mode
        cdef const Interval* item = &self.jobs.flat.intervals[
            self.jobs.operations[operation].interval]
        for mode in range(item.modes, item.modes_end if self.machine_of(job) != machine else 0):
            if self.jobs.mode_briefs[mode].machine == machine:
                return self.set_mode(job, operation, mode, False)
        return 0

    cdef int change_mode(self, int place) except -1 nogil:
        cdef const Job* job = &self.jobs.jobs[self.sequence[place]]
        cdef int operation = job.first + self.cooling.below(job.last - job.first)
        cdef const Operation* own = &self.jobs.operations[operation]
        cdef const Interval* item = &self.jobs.flat.intervals[own.interval]
        cdef bint is_free = not (self.has_lines or own.is_free) and self.cooling.below(2)
        cdef int mode = item.modes + self.cooling.below(item.modes_end - item.modes)
        return self.set_mode(self.sequence[place], operation, mode, is_free)

    cdef int swap(self, int place, int other) except -1 nogil:
        cdef int one = self.sequence[place], two = self.sequence[other], machine
        self.first, self.last = min(place, other), max(place, other) + 1
        self.sequence[place], self.sequence[other] = two, one
        if self.has_lines:
            machine = self.machine_of(one)
            self.put_on(one, self.machine_of(two))
            self.put_on(two, machine)
        return 0

    cdef int move_along_line(self, int place, int other, int length) except -1 nogil:
        """The job at `place` and its successors go beside the other."""
        cdef int source = self.machine_of(self.sequence[place]), host = self.sequence[other]
        cdef int target = self.machine_of(host), index = place, job
        cdef bint is_after = self.cooling.below(2)
        self.segment.clear()
        self.others.clear()
        while index < <int>self.sequence.size() and <int>self.segment.size() < length:
            if self.machine_of(self.sequence[index]) == source:
                if index == other:
                    break
                self.segment.push_back(self.sequence[index])
                self.sequence[index], self.last = -1, index + 1
            index += 1
        self.first, self.last = min(place, other), max(self.last, other + 1)
        for index in range(self.first, self.last):
            job = self.sequence[index]
            if job == host and not is_after:
                self.others.insert(self.others.end(), self.segment.begin(), self.segment.end())
            if job >= 0:
                self.others.push_back(job)
            if job == host and is_after:
                self.others.insert(self.others.end(), self.segment.begin(), self.segment.end())
        for index in range(self.first, self.last):
            self.sequence[index] = self.others[index - self.first]
        for job in self.segment:
            self.put_on(job, target)
        return 0

    cdef void accept(self) noexcept nogil:
        cdef int place
        for place in range(self.first, self.last):
            self.accepted[place] = self.sequence[place]
        self.replaced.clear()

    cdef void reject(self) noexcept nogil:
        cdef int place
        cdef Choice choice
        for place in range(self.first, self.last):
            self.sequence[place] = self.accepted[place]
        while not self.replaced.empty():
            choice = self.replaced.back()
            self.replaced.pop_back()
            self.jobs.choose(choice.operation, choice.mode, choice.is_free)
            self.jobs.review(choice.job)
