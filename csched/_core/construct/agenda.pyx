"""The jobs that the priority rules may start next, best first.

The heap outlives each step, so that a step does not cost as much as there are eligible jobs. An
entry whose rank has worsened is corrected when it comes to the top. A job whose rank may have
improved is promoted: it is entered again, and its older entries are dropped as they come up.
"""

cimport cython
from libcpp.algorithm cimport make_heap, pop_heap, push_heap


@cython.final
cdef class Agenda:
    def __init__(self, Network network not None, components):
        """The network's node 2j is the start of job j. By job: its strong component."""
        self.network = network
        self.members.resize(len(components))
        for component in components:
            self.members.at(component).push_back(self.jobs.size())
            self.jobs.push_back(Standing(0, 0, component, -1, False))

    cdef double rank(self, int job, Int start) noexcept nogil:
        return self.haste * start + (1 - self.haste) * self.jobs[job].priority

    cdef int admit(self, int job) except -1 nogil:
        self.jobs[job].place = self.eligible.size()
        self.eligible.push_back(job)
        return self.promote(job)

    cdef void withdraw(self, int job) noexcept nogil:
        cdef int place = self.jobs[job].place
        self.eligible[place] = self.eligible.back()
        self.jobs[self.eligible[place]].place = place
        self.eligible.pop_back()
        self.jobs[job].place = -1

    cdef int promote(self, int job) except -1 nogil:
        if self.improved.size() > self.jobs.size():
            self.ranked.clear()
        elif not self.ranked.empty():
            self.improved.push_back(job)
        return 0

    cdef int hasten(self, int job, double gain) except -1 nogil:
        self.jobs[job].priority -= gain
        return self.promote(job)

    cdef int sight(self, int job, Int start) except -1 nogil:
        if not self.jobs[job].seen:
            self.sighted.push_back(job)
        self.jobs[job].seen = start
        return 0

    cdef int rewind(self, size_t mark) except -1 nogil:
        """Takes the network back to a mark, and forgets the starts that were seen."""
        cdef size_t change
        cdef int job
        if not self.ranked.empty():
            for change in range(mark, self.network.history.size()):
                self.promote(self.network.history[change].node >> 1)
        self.network.undo_labels(mark)
        for job in self.sighted:
            self.jobs[job].seen = 0
            self.promote(job)
        self.sighted.clear()
        return 0

    cdef int begin_round(self, int component) except -1 nogil:
        """Offers the eligible jobs of one component, or of all if that is -1."""
        cdef int job
        if component >= 0:
            self.heap = &self.ranked_members
            if self.members[component].size() < self.eligible.size():
                return self.rebuild(self.members[component], component)
            return self.rebuild(self.eligible, component)
        self.heap = &self.ranked
        if (self.ranked.empty() or self.ranked.size() > 2 * self.jobs.size()
                or self.improved.size() > self.eligible.size()):
            self.rebuild(self.eligible, -1)
        else:
            self.work += 4 * self.improved.size()
            for job in self.improved:
                if self.jobs[job].place >= 0:
                    self.enter(job)
        self.improved.clear()
        return 0

    cdef int take(self, double worst) except -2 nogil:
        """The next job that ranks better than `worst`, or -1."""
        cdef Entry top
        cdef int job
        while self.heap.size() and -self.heap.front().first < worst:
            top = self.heap.front()
            job = top.second
            pop_heap(self.heap.begin(), self.heap.end())
            self.heap.pop_back()
            self.work += 8
            if self.jobs[job].place < 0 or self.jobs[job].is_taken:
                continue
            if self.entry(job).first < top.first:
                self.enter(job)
            else:
                self.taken.push_back(job)
                self.jobs[job].is_taken = True
                return job
        return -1

    cdef int end_round(self) except -1 nogil:
        cdef int job
        for job in self.taken:
            self.jobs[job].is_taken = False
            self.enter(job)
        self.taken.clear()
        return 0

    cdef Entry entry(self, int job) noexcept nogil:
        cdef Int start = max(self.jobs[job].seen, self.network.labels[2 * job].time)
        return Entry(-self.rank(job, start), job)

    cdef int enter(self, int job) except -1 nogil:
        self.heap.push_back(self.entry(job))
        push_heap(self.heap.begin(), self.heap.end())
        return 0

    cdef int rebuild(self, vector[int]& candidates, int component) except -1 nogil:
        cdef int job
        self.heap.clear()
        for job in candidates:
            if self.jobs[job].place >= 0 and (
                    component < 0 or self.jobs[job].component == component):
                self.heap.push_back(self.entry(job))
        self.work += 4 * candidates.size()
        make_heap(self.heap.begin(), self.heap.end())
        return 0
