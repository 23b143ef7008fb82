# cython: binding=False
"""Demeulemeester and Herroelen's branch and bound, for projects whose lags are all precedences.

Time runs forward from one end to the next. At each, it branches on a maximal set of the eligible
tasks that fit together. One that was running and is left out must start afresh, so that no
schedule is lost by starting all that fits. A node is dropped if an earlier one had the same tasks
done, and was nowhere later: the cutset rule. So is a branch that could be shifted left.
"""

cimport cython
from libc.stdint cimport uint64_t
from libcpp.algorithm cimport sort, unique
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from csched._core.base cimport NEVER, Int
from csched._core.bits cimport lowest_bit

ctypedef uint64_t Set       # of tasks, a bit for each
ctypedef uint64_t Amounts   # a field for each cumulative, under a guard bit that catches a borrow

cdef enum:
    MOST = 40               # tasks. With more it seldom finishes
    CLIQUES = 10
    BUCKET_BITS = 12


cdef struct Task:
    Int length, tail        # the longest path after its end
    Amounts demands
    Set predecessors, successors
    Set rivals              # those that it cannot overlap


cdef struct Node:
    Set done, eligible
    Int time
    Int ends[MOST]          # by eligible task, if it goes on or starts now
    int order[MOST]         # the eligible
    int count
    Set ran, waited         # of those that were eligible, since the last decision
    Amounts spare           # meanwhile


cdef struct Visit:
    Set done
    int times, following    # where its time and its ends are kept; the next in its bucket


cdef inline Set only(int task) noexcept:
    return <Set>1 << task


cdef inline int take(Set* tasks) noexcept:
    cdef int task = lowest_bit(tasks[0])
    tasks[0] &= tasks[0] - 1
    return task


@cython.final
cdef class _Tree:
    cdef Task tasks[MOST]
    cdef int count
    cdef Amounts capacities, guards
    cdef vector[int] cliques        # of rivals, longest tail first. Each ends in -1
    cdef vector[int] buckets
    cdef vector[Visit] visits
    cdef vector[Int] visited_times
    cdef vector[Int] ends, best
    cdef Int limit, work            # on the makespan; the steps that are left

    cdef inline bint fits(self, int task, Amounts spare) noexcept:
        return (spare - self.tasks[task].demands) & self.guards == self.guards

    cdef inline Int span(self, int task) noexcept:
        return self.tasks[task].length + self.tasks[task].tail

    cdef bint is_dominated(self, const Node* node) except -1:
        """If it is not, it is remembered."""
        cdef int bucket = (node.done * <uint64_t>0x9E3779B97F4A7C15ULL) >> (64 - BUCKET_BITS)
        cdef int index = self.buckets[bucket], k
        cdef const Int* times
        while index >= 0:
            times = self.visited_times.data() + self.visits[index].times
            if self.visits[index].done == node.done and times[0] <= node.time:
                for k in range(node.count):
                    if times[k + 1] > node.ends[node.order[k]]:
                        break
                else:
                    return True
            index, self.work = self.visits[index].following, self.work - 2
        self.visits.push_back(Visit(node.done, self.visited_times.size(), self.buckets[bucket]))
        self.buckets[bucket] = self.visits.size() - 1
        self.visited_times.push_back(node.time)
        for k in range(node.count):
            self.visited_times.push_back(node.ends[node.order[k]])
        return False

    cdef bint overruns(self, const Node* node) noexcept:
        """Whether what is left of a clique does, one task after another."""
        cdef Int end = node.time
        self.work -= self.cliques.size()
        for task in self.cliques:
            if task < 0:
                end = node.time
            elif not node.done & only(task):
                end += (node.ends[task] - node.time if node.eligible & only(task)
                        else self.tasks[task].length)
                if end + self.tasks[task].tail > self.limit:
                    return True
        return False

    cdef bint could_start_sooner(self, const Node* node, Set running) noexcept:
        """Whether a task that starts now would have fitted in place of those that it drops."""
        cdef Set dropped = node.ran & node.eligible & ~running
        cdef Set waited = node.waited & running if dropped else 0
        cdef Amounts spare = node.spare
        while dropped:
            spare += self.tasks[take(&dropped)].demands
        while waited:
            if self.fits(take(&waited), spare):
                return True
        return False

    cdef void finish(self, Node* node, int task) noexcept:
        cdef Set successors = self.tasks[task].successors
        self.ends[task] = node.time
        node.done, node.eligible = node.done | only(task), node.eligible & ~only(task)
        while successors:
            task = take(&successors)
            if not (self.tasks[task].predecessors & ~node.done or node.done & only(task)):
                node.eligible |= only(task)
                node.ends[task] = node.time + self.tasks[task].length
                if not self.tasks[task].length:
                    self.finish(node, task)

    cdef int advance(self, const Node* parent, Set running, Amounts spare, Int time) except -1:
        """Explores the node that follows when these have run until then."""
        cdef Node node
        cdef Set left = parent.eligible
        cdef int task, place
        node.done, node.eligible, node.time, node.count = parent.done, parent.eligible, time, 0
        node.ran, node.waited, node.spare = running, parent.eligible & ~running, spare
        self.work -= 60
        while left:
            task = take(&left)
            node.ends[task] = (parent.ends[task] if running & only(task)
                               else time + self.tasks[task].length)
            if node.ends[task] == time:
                self.finish(&node, task)
        if not node.eligible and time <= self.limit:
            self.limit, self.best = time - 1, self.ends
        left = node.eligible
        while left:
            task, place = take(&left), node.count
            if node.ends[task] + self.tasks[task].tail > self.limit:
                return 0
            while place and self.span(node.order[place - 1]) < self.span(task):
                node.order[place], place = node.order[place - 1], place - 1
            node.order[place], node.count = task, node.count + 1
        if not node.count or self.is_dominated(&node) or self.overruns(&node):
            return 0
        return self.choose(&node, 0, 0, self.capacities, NEVER, 0)

    cdef int choose(self, const Node* node, int place, Set running, Amounts spare, Int next_end,
                    Int delayed) except -1:
        """Decides on the eligible from this place on. `delayed` is the longest span left out."""
        cdef Set left = node.eligible & ~running
        cdef int task, later
        for place in range(place, node.count):
            task, self.work = node.order[place], self.work - 4
            if self.work <= 0:
                return 0
            if self.fits(task, spare):
                self.choose(node, place + 1, running | only(task), spare - self.tasks[task].demands,
                            min(next_end, node.ends[task]), delayed)
                for later in range(place + 1, node.count):
                    if self.fits(node.order[later], spare):
                        break
                else:
                    return 0  # nothing could take its room
            delayed = max(delayed, self.span(task))
            if node.time + delayed >= self.limit:
                return 0
        while left:
            if self.fits(take(&left), spare):
                return 0
        if next_end + delayed > self.limit or self.could_start_sooner(node, running):
            return 0
        return self.advance(node, running, spare, next_end)

    cdef bint state_arcs(self, arcs) except -1:
        """False unless they are precedences without a cycle."""
        cdef int source, target
        cdef Int least
        cdef Set left, known = 0, before = 1
        for source, target, least in arcs:
            if not (0 <= source < 2 * self.count and 0 <= target < 2 * self.count):
                raise IndexError("an arc has no such event")
            if least or target & 1 or not source & 1:
                return False
            self.tasks[source >> 1].successors |= only(target >> 1)
            self.tasks[target >> 1].predecessors |= only(source >> 1)
        while known != before:
            before = known
            for source in reversed(range(self.count)):
                left = self.tasks[source].successors
                if not (known & only(source) or left & ~known):
                    known |= only(source)
                    while left:
                        target = take(&left)
                        self.tasks[source].tail = max(self.tasks[source].tail, self.span(target))
                        self.tasks[source].rivals |= only(target) | self.tasks[target].rivals
        return known == only(self.count) - 1

    cdef bint state_demands(self, list pulses, vector[Int] capacities) except -1:
        """False if the capacities need more bits than a word has, or if a task fits nowhere."""
        cdef vector[int] shifts
        cdef int task, cumulative, used = 0, width
        cdef Int demand
        for capacity in capacities:
            width = 0
            while capacity >> width:
                width += 1
            if used + width >= 64:
                return False
            self.guards |= only(used + width)
            self.capacities |= only(used + width) | <Amounts>capacity << used
            shifts.push_back(used)
            used += width + 1
        for task in range(self.count):
            for cumulative, demand in <tuple?>pulses[task]:
                if demand > capacities.at(cumulative):
                    return False
                self.tasks[task].demands += <Amounts>demand << shifts[cumulative]
        return True

    cdef int find_cliques(self) except -1:
        """One grows from each task, by the longest rivals. The heaviest are kept."""
        cdef vector[pair[Int, int]] by_length, by_tail
        cdef vector[pair[Int, Set]] found
        cdef Set clique, candidates
        cdef Int weight
        cdef int i, j
        for i in range(self.count):
            by_length.push_back(pair[Int, int](-self.tasks[i].length, i))
            by_tail.push_back(pair[Int, int](-self.tasks[i].tail, i))
            for j in range(i):
                if (self.tasks[i].rivals & only(j) or self.tasks[j].rivals & only(i)
                        or not self.fits(j, self.capacities - self.tasks[i].demands)):
                    self.tasks[i].rivals |= only(j)
                    self.tasks[j].rivals |= only(i)
        sort(by_length.begin(), by_length.end())
        sort(by_tail.begin(), by_tail.end())
        for i in range(self.count):
            clique, candidates, weight = only(i), self.tasks[i].rivals, self.tasks[i].length
            for entry in by_length:
                if candidates & only(entry.second):
                    clique, weight = clique | only(entry.second), weight - entry.first
                    candidates &= self.tasks[entry.second].rivals
            found.push_back(pair[Int, Set](-weight, clique))
        sort(found.begin(), found.end())
        found.erase(unique(found.begin(), found.end()), found.end())
        for i in range(min(<int>found.size(), CLIQUES)):
            for entry in by_tail:
                if found[i].second & only(entry.second):
                    self.cliques.push_back(entry.second)
            self.cliques.push_back(-1)
        return 0


def search_cutsets(list lengths, list pulses, list capacities, arcs, Int limit, Int work):
    """Whether the search was whole, and the starts of the shortest schedule found, or None.

    It seeks only makespans up to the `limit`, and knows no other date. It returns None for a
    project that it does not serve. A task with pulses has a positive length.
    """
    cdef _Tree tree = _Tree.__new__(_Tree)
    cdef Node root
    cdef int task
    if not 0 < len(lengths) <= MOST:
        return None
    tree.count, tree.limit, tree.work = len(lengths), limit, work
    for task in range(tree.count):
        tree.tasks[task].length = lengths[task]
    if not (tree.state_arcs(arcs) and tree.state_demands(pulses, capacities)):
        return None
    tree.find_cliques()
    tree.buckets.resize(1 << BUCKET_BITS, -1)
    tree.ends.resize(tree.count)
    root.done = root.eligible = 0
    for task in range(tree.count):
        root.eligible |= 0 if tree.tasks[task].predecessors else only(task)
    tree.advance(&root, 0, 0, 0)
    starts = [end - tree.tasks[task].length for task, end in enumerate(list(tree.best))]
    return tree.work > 0, starts or None
