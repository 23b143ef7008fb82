# cython: binding=False
"""Branch and bound over minimal forbidden sets, for rigid intervals on constant cumulatives.

A node is the matrix of longest paths between all starts. If its earliest starts overload no
cumulative, they are its best schedule. Otherwise some intervals are too large to run together, so
one of them ends before another starts. The node branches on whether one such pair does.

It learns nothing, and so pays only where a few hundred nodes are enough.
"""

cimport cython
from libcpp.vector cimport vector

from csched._core.base cimport NEVER, Int


cdef struct Pair:
    int first, second


cdef struct Change:
    Int* cell
    Int before


@cython.final
cdef class _Tree:
    cdef int count, size, origin, finish    # the last two follow the intervals in the matrix
    cdef int cumulatives
    cdef vector[Int] paths                  # the least time from one start to another
    cdef vector[Change] trail
    cdef vector[Int] lengths, capacities
    cdef vector[Int] demands                # by interval, then by cumulative
    cdef vector[Pair] clashes               # too large to overlap. Those still open come first
    cdef vector[int] users                  # of any cumulative, by their earliest starts
    cdef vector[int] columns, running, members
    cdef vector[Int] loads
    cdef vector[Int] best                   # starts
    cdef Int limit, work                    # on the makespan; the steps that are left

    cdef inline Int* row(self, int source) noexcept:
        return self.paths.data() + source * self.size

    cdef inline Int latest(self, int interval) noexcept:
        return -self.row(interval)[self.origin]

    cdef inline bint may_precede(self, int first, int second) noexcept:
        return self.row(second)[first] + self.lengths[first] <= 0

    cdef bint add(self, int source, int target, Int least) except -1:
        """An arc between two starts. False if it closes a positive cycle."""
        cdef Int* before = self.row(source)
        cdef Int* after = self.row(target)
        cdef int* columns = self.columns.data()
        cdef Int* row
        cdef Int reach
        cdef int i, j, k, changed = 0
        if before[target] >= least:
            return True
        if after[source] + least > 0:
            return False
        for j in range(self.size):
            columns[changed] = j
            changed += least + after[j] > before[j]
        self.work -= 2 * self.size
        for i in range(self.size):
            row = self.row(i)
            reach = row[source] + least
            if reach > row[target]:
                self.work -= 2 * changed
                for k in range(changed):
                    j = columns[k]
                    if reach + after[j] > row[j]:
                        self.trail.push_back(Change(row + j, row[j]))
                        row[j] = reach + after[j]
        return True

    cdef void undo(self, size_t mark) noexcept:
        while self.trail.size() > mark:
            self.trail.back().cell[0] = self.trail.back().before
            self.trail.pop_back()

    cdef int order_clashes(self, int still_open) except -2:
        """Orders each pair that has one way left. Returns how many stay open, or -1."""
        cdef Pair* pairs = self.clashes.data()
        cdef int index = 0, passed = 0, i, j
        while passed < still_open:
            index = index if index < still_open else 0
            i, j = pairs[index].first, pairs[index].second
            self.work -= 2
            if self.may_precede(i, j):
                if self.may_precede(j, i):
                    index, passed = index + 1, passed + 1
                    continue
                i, j = j, i
            if self.row(j)[i] < self.lengths[j]:
                if not self.add(j, i, self.lengths[j]):
                    return -1
                passed = 0
            still_open -= 1
            pairs[index], pairs[still_open] = pairs[still_open], pairs[index]
        return still_open

    cdef void sort_users(self) noexcept:
        """By insertion, since little changes from node to node."""
        cdef const Int* starts = self.row(self.origin)
        cdef int* users = self.users.data()
        cdef int index, place, own
        for index in range(1, <int>self.users.size()):
            own, place = users[index], index
            while place and starts[users[place - 1]] > starts[own]:
                users[place], place = users[place - 1], place - 1
            users[place] = own

    cdef int forbidden_set(self, int running, int cumulative) noexcept:
        """Puts one into `members`, of the most urgent that are running, and returns its size."""
        cdef const Int* demands = self.demands.data() + cumulative
        cdef int* members = self.members.data()
        cdef Int excess = self.loads[cumulative] - self.capacities[cumulative], latest, most
        cdef int index, loosest, size = 0
        for index in range(running):
            members[size] = self.running[index]
            size += demands[members[size] * self.cumulatives] > 0
        while True:
            loosest, most = -1, -NEVER
            for index in range(size):
                latest = self.latest(members[index])
                if demands[members[index] * self.cumulatives] < excess and latest > most:
                    loosest, most = index, latest
            self.work -= size
            if loosest < 0:
                return size
            excess -= demands[members[loosest] * self.cumulatives]
            size -= 1
            members[loosest] = members[size]

    cdef double freedom(self, int size, Pair* widest) noexcept:
        """The sum of the slacks that the ways to order two members leave. 0 if there is no way."""
        cdef double total = 0
        cdef Int slack, most = 0
        cdef int a, b, i, j
        for a in range(size):
            for b in range(size):
                i, j = self.members[a], self.members[b]
                if self.may_precede(i, j):
                    slack = 1 + self.latest(j) - self.row(self.origin)[i] - self.lengths[i]
                    total += slack
                    if slack > most:
                        most, widest[0] = slack, Pair(i, j)
        self.work -= 3 * size * size
        return total

    cdef double tightest_conflict(self, Pair* chosen) noexcept:
        """The least freedom of a forbidden set at the earliest starts. -1 if there is none."""
        cdef const Int* starts = self.row(self.origin)
        cdef const Int* demands
        cdef int* running = self.running.data()
        cdef Int* loads = self.loads.data()
        cdef double least = -1, freedom
        cdef int size = 0, index, own, cumulative, kept, place, count = self.users.size()
        cdef Pair widest
        self.sort_users()
        for cumulative in range(self.cumulatives):
            loads[cumulative] = 0
        for place in range(count):
            own, kept = self.users[place], 0
            for index in range(size):
                if starts[running[index]] + self.lengths[running[index]] > starts[own]:
                    running[kept], kept = running[index], kept + 1
                    continue
                demands = self.demands.data() + running[index] * self.cumulatives
                for cumulative in range(self.cumulatives):
                    loads[cumulative] -= demands[cumulative]
            running[kept], size = own, kept + 1
            self.work -= size + 2 * self.cumulatives
            demands = self.demands.data() + own * self.cumulatives
            for cumulative in range(self.cumulatives):
                loads[cumulative] += demands[cumulative]
            if place + 1 < count and starts[self.users[place + 1]] == starts[own]:
                continue
            for cumulative in range(self.cumulatives):
                if loads[cumulative] > self.capacities[cumulative]:
                    freedom = self.freedom(self.forbidden_set(size, cumulative), &widest)
                    if not freedom:
                        return 0
                    if least < 0 or freedom < least:
                        least, chosen[0] = freedom, widest
        return least

    cdef int explore(self, int still_open) except -1:
        """A node and all below it, unless the work runs out. The caller undoes its changes."""
        cdef Pair pair
        cdef double freedom
        cdef size_t mark
        while self.work > 0 and self.add(self.finish, self.origin, -self.limit):
            still_open = self.order_clashes(still_open)
            if still_open < 0 or not (freedom := self.tightest_conflict(&pair)):
                break
            if freedom < 0:
                self.best.assign(self.row(self.origin), self.row(self.origin) + self.size)
                self.limit = self.best[self.finish] - 1
                break
            mark = self.trail.size()
            self.add(pair.first, pair.second, self.lengths[pair.first])
            self.explore(still_open)
            self.undo(mark)
            self.add(pair.second, pair.first, 1 - self.lengths[pair.first])
        return 0

    cdef bint state_windows(self, list releases, list deadlines) except -1:
        """False if one is empty."""
        cdef vector[Int] earliest, latest
        cdef int i, j
        for i in range(self.count):
            earliest.push_back(releases[i])
            latest.push_back(min(<Int>deadlines[i], self.limit) - self.lengths[i])
        earliest.resize(self.size, 0)
        latest.push_back(0)
        latest.push_back(self.limit)
        self.paths.resize(self.size * self.size)
        for i in range(self.size):
            if earliest[i] > latest[i]:
                return False
            for j in range(self.size):
                self.row(i)[j] = 0 if i == j else earliest[j] - latest[i]
        return True

    cdef bint state_arcs(self, arcs) except -1:
        """False if they have a positive cycle."""
        cdef int source, target
        cdef Int least
        for source, target, least in arcs:
            least += self.lengths.at(source >> 1) * (source & 1)
            least -= self.lengths.at(target >> 1) * (target & 1)
            if not self.add(source >> 1, target >> 1, least):
                return False
            self.trail.clear()
        for source in reversed(range(self.count)):
            if not self.add(source, self.finish, self.lengths[source]):
                return False
            self.trail.clear()
        return True

    cdef int state_demands(self, list pulses) except -1:
        cdef Int demand
        cdef int i, j, cumulative
        self.demands.resize(self.count * self.cumulatives, 0)
        for i in range(self.count):
            if not pulses[i]:
                continue
            for cumulative, demand in <tuple?>pulses[i]:
                if not 0 <= cumulative < self.cumulatives:
                    raise IndexError("a pulse has no such cumulative")
                self.demands[i * self.cumulatives + cumulative] += demand
            for j in self.users:
                for cumulative in range(self.cumulatives):
                    demand = self.demands[i * self.cumulatives + cumulative]
                    if demand + self.demands[j * self.cumulatives + cumulative] > (
                            self.capacities[cumulative]):
                        self.clashes.push_back(Pair(j, i))
                        break
            self.users.push_back(i)
        return 0


def search_forbidden_sets(list lengths, list pulses, list capacities, arcs, list releases,
                          list deadlines, Int limit, Int work):
    """Whether the search was whole, and the starts of the shortest schedule found, or None.

    It seeks only makespans up to the `limit`. An interval with pulses has a positive length.
    """
    cdef _Tree tree = _Tree.__new__(_Tree)
    cdef int count = len(lengths)
    tree.count, tree.origin, tree.finish, tree.size = count, count, count + 1, count + 2
    tree.lengths, tree.capacities, tree.cumulatives = lengths, capacities, len(capacities)
    tree.limit = limit
    tree.columns.resize(tree.size)
    tree.running.resize(count)
    tree.members.resize(count)
    tree.loads.resize(tree.cumulatives)
    if not (tree.state_windows(releases, deadlines) and tree.state_arcs(arcs)):
        return True, None
    tree.state_demands(pulses)
    tree.work = work
    tree.explore(tree.clashes.size())
    return tree.work > 0, list(tree.best)[:count] if tree.best.size() else None
