"""A beam search for a short makespan, which builds a list of jobs from both of its ends.

A node has the machines after its first jobs and before its last ones. With the work in between,
the busiest machine bounds it. It grows at the end where fewer jobs stay below the cutoff. Nodes are
ranked by bound and idle time, after Libralesso, Focke, Secardin and Jost (2022).
"""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy
from libcpp.algorithm cimport nth_element
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from csched._core.base cimport NEVER, Int
from csched._core.construct.partial cimport PartialSchedule
from csched._core.sequence.decoding cimport Heads
from csched._core.sequence.insertion cimport Insertions, Tail
from csched._core.sequence.jobs cimport Brief, Frontier, Jobs, Totals
from csched._core.vectors cimport copy, fill

cdef double IDLE_BY_GAP = 30, IDLE_BY_DEPTH = 0.1   # the weights of idle time in the two ranks

cdef struct Load:           # the work on a machine, with setups
    Int first, last         # of the jobs at each end

# By its rank: the number of its parent, and the place of its job there; or ~place at the last end.
ctypedef pair[double, pair[int, int]] Child


@cython.final
cdef class Level:
    """The nodes with one number of jobs in place."""

    cdef vector[int] lists                  # for each, its first jobs, the open ones and its last
    cdef vector[int] firsts                 # how many are first
    cdef vector[Frontier] heads             # for each, by machine
    cdef vector[Tail] tails
    cdef vector[Load] loads

    cdef void swap(self, Level other) noexcept nogil:
        self.lists.swap(other.lists)
        self.firsts.swap(other.firsts)
        self.heads.swap(other.heads)
        self.tails.swap(other.tails)
        self.loads.swap(other.loads)


@cython.final
cdef class TwoEndedBeam:
    """One pass after another. It leaves out cumulatives, and calendars at the last end."""

    cdef Jobs jobs
    cdef Heads forwards
    cdef Insertions backwards
    cdef Level level, following
    cdef int count, breadth, placed, parent
    cdef vector[Int] work_on                # by machine
    cdef vector[Frontier] head
    cdef vector[Tail] tail
    cdef vector[Load] load
    cdef vector[Child] children, at_first, at_last
    cdef double threshold                   # the rank that a child must beat
    cdef Int cutoff
    cdef bint by_gap
    cdef readonly bint is_whole             # the pass has dropped no node but by its bound

    def __init__(self, Jobs jobs not None):
        cdef Brief brief
        if not jobs.flat.makespan or jobs.flat.modes.size() > jobs.operations.size():
            raise ValueError("the beam needs a makespan, and one mode for each interval")
        self.jobs, self.count = jobs, jobs.jobs.size()
        self.forwards = Heads(jobs, PartialSchedule(jobs.flat))
        self.backwards = Insertions(self.forwards)
        self.level, self.following = Level(), Level()
        self.work_on.resize(jobs.width, 0)
        for brief in jobs.briefs:
            self.work_on[brief.machine] += work_of(&brief)
        self.head.resize(jobs.width)
        self.tail.resize(jobs.width)
        self.load.resize(jobs.width)

    @property
    def work(self):
        return self.forwards.partial.work

    def begin(self, int breadth, bint by_gap):
        """A pass that keeps so many nodes.

        Idle time counts for less as a node's bound nears the cutoff, or else as its list fills.
        """
        cdef int job
        self.breadth, self.by_gap, self.placed, self.parent = max(1, breadth), by_gap, 0, 0
        self.threshold, self.is_whole = INFINITY, True
        self.children.clear()
        self.level.lists.clear()
        for job in range(self.count):
            self.level.lists.push_back(job)
        fill(self.level.firsts, 1, 0)
        copy(self.level.heads, self.jobs.opening)
        fill(self.level.tails, self.jobs.width, Tail(0, NULL))
        fill(self.level.loads, self.jobs.width, Load(0, 0))

    def search(self, Int work, Int value):
        """For lists worth less than the value. At the end of the pass it gives the best, or []."""
        cdef PartialSchedule partial = self.forwards.partial
        cdef Int limit = partial.work + work
        self.cutoff = (value + self.jobs.flat.makespan - 1) // self.jobs.flat.makespan
        with nogil:
            while self.level.firsts.size() and self.placed < self.count and partial.work < limit:
                self.expand(self.parent)
                self.parent += 1
                if self.parent == <int>self.level.firsts.size():
                    self.descend()
        return None if self.level.firsts.size() and self.placed < self.count else self.level.lists

    cdef inline Int grown(self, int parent, int place) except? -1 nogil:
        """Puts a child's machines into `head`, `tail` and `load`, and gives its bound."""
        cdef size_t width = self.jobs.width, row = parent * width
        cdef int job = self.level.lists[<size_t>parent * self.count + max(place, ~place)], index
        cdef const Brief* briefs = self.jobs.briefs.data()
        cdef Frontier* head = self.head.data()
        cdef Tail* tail = self.tail.data()
        cdef Load* load = self.load.data()
        cdef Totals totals = Totals(0, 0, 0, 0, 0, 0)
        cdef Int bound = 0
        memcpy(head, self.level.heads.data() + row, width * sizeof(Frontier))
        memcpy(tail, self.level.tails.data() + row, width * sizeof(Tail))
        memcpy(load, self.level.loads.data() + row, width * sizeof(Load))
        if place < 0:
            bound = self.backwards.prepend(job, tail)
            for index in range(self.jobs.jobs[job].first, self.jobs.jobs[job].last):
                load[briefs[index].machine].last += work_of(briefs + index)
        elif self.forwards.append(job, head, &totals):
            for index in range(self.jobs.jobs[job].first, self.jobs.jobs[job].last):
                load[briefs[index].machine].first += work_of(briefs + index)
        else:
            return NEVER
        for index in range(<int>width - 1):
            bound = max(bound, head[index].time + tail[index].time + self.work_on[index]
                        - load[index].first - load[index].last)
        self.forwards.partial.work += 4 + 2 * width
        return max(bound, totals.latest)

    cdef inline double rank(self, Int bound) noexcept nogil:
        """Of the child that has just been grown."""
        cdef double idle = 0, depth = (self.placed + 1.0) / self.count, gap
        cdef int machine
        if self.placed + 1 == self.count:
            return bound
        for machine in range(self.jobs.width - 1):
            if self.head[machine].time > 0:
                idle += 1 - <double>self.load[machine].first / self.head[machine].time
            if self.tail[machine].time > 0:
                idle += 1 - <double>self.load[machine].last / self.tail[machine].time
        if not self.by_gap:
            return bound * (depth + (1 - depth) * IDLE_BY_DEPTH * idle)
        gap = <double>(self.cutoff - bound) / self.cutoff
        return 1 / gap + IDLE_BY_GAP * gap * idle

    cdef double fill_with(self, vector[Child]& side, int parent, bint is_last) except? -1 nogil:
        """The children at one end that stay below the cutoff. Returns the sum of their bounds."""
        cdef int first = self.level.firsts[parent], place
        cdef Int bound
        cdef double total = 0
        cdef Child child
        side.clear()
        child.second.first = parent
        for place in range(first, first + self.count - self.placed):
            child.second.second = ~place if is_last else place
            bound = self.grown(parent, child.second.second)
            if bound < self.cutoff:
                child.first, total = self.rank(bound), total + bound
                side.push_back(child)
        return total

    cdef int expand(self, int parent) except -1 nogil:
        cdef double first = self.fill_with(self.at_first, parent, False)
        if self.at_first.empty():
            return 0
        cdef double last = self.fill_with(self.at_last, parent, True)
        cdef vector[Child]* side = &self.at_first
        if self.at_last.size() < side.size() or (
                self.at_last.size() == side.size() and last > first):
            side = &self.at_last
        for child in side[0]:
            if child.first < self.threshold:
                self.children.push_back(child)
        if <int>self.children.size() > 2 * self.breadth:
            self.keep_best(self.breadth)
        return 0

    cdef void keep_best(self, int most) noexcept nogil:
        if <int>self.children.size() > most:
            nth_element(self.children.begin(), self.children.begin() + most, self.children.end())
            self.threshold, self.is_whole = self.children[most].first, False
            self.children.erase(self.children.begin() + most, self.children.end())

    cdef int descend(self) except -1 nogil:
        """Makes the best children the following level. Of whole lists it keeps one."""
        cdef size_t node, width = self.jobs.width
        cdef int parent, place, target
        cdef int* jobs
        self.keep_best(self.breadth if self.placed + 1 < self.count else 1)
        self.following.firsts.resize(self.children.size())
        self.following.lists.resize(self.children.size() * self.count)
        self.following.heads.resize(self.children.size() * width)
        self.following.tails.resize(self.children.size() * width)
        self.following.loads.resize(self.children.size() * width)
        for node in range(self.children.size()):
            parent, place = self.children[node].second.first, self.children[node].second.second
            self.grown(parent, place)
            memcpy(&self.following.heads[node * width], self.head.data(), width * sizeof(Frontier))
            memcpy(&self.following.tails[node * width], self.tail.data(), width * sizeof(Tail))
            memcpy(&self.following.loads[node * width], self.load.data(), width * sizeof(Load))
            jobs, target = &self.following.lists[node * self.count], self.level.firsts[parent]
            memcpy(jobs, &self.level.lists[<size_t>parent * self.count], self.count * sizeof(int))
            self.following.firsts[node] = target + (place >= 0)
            if place < 0:
                place, target = ~place, target + self.count - self.placed - 1
            jobs[place], jobs[target] = jobs[target], jobs[place]
        self.level.swap(self.following)
        self.children.clear()
        self.placed, self.parent, self.threshold = self.placed + 1, 0, INFINITY
        return 0


cdef inline Int work_of(const Brief* brief) noexcept nogil:
    return brief.length + max(0, brief.setup)
