"""Earliest times by label correcting: incremental, undoable, and aware of breaks.

Each rule only ever delays a node, so the rules have one least solution, if any. Besides arcs
they are the disjunctive precedences and the calendars of Schwindt and Trautmann (2000).
"""

cimport cython
from libcpp.algorithm cimport find

from csched._core.base cimport NEVER
from csched._core.calendar cimport Calendar

cdef enum:
    MANY_ARCS = 500


cdef bint sweep(Network network) except -1:
    """Applies each rule once, in the order of the arcs that do not lead back in time.

    A long chain then settles in one pass. From the queue alone it takes a pass for each link.
    """
    cdef vector[int] finished, path, tried  # by node, how many of its rules; or -1 until reached
    cdef int root, node, index
    cdef Rule* rule
    tried.resize(network.labels.size(), -1)
    for root in range(<int>tried.size()):
        if tried[root] < 0:
            tried[root] = 0
            path.push_back(root)
        while path.size():
            node = path.back()
            if tried[node] == <int>network.leaving[node].size():
                finished.push_back(node)
                path.pop_back()
                continue
            rule = &network.rules[network.leaving[node][tried[node]]]
            tried[node] += 1
            if rule.weight >= 0 and tried[rule.target] < 0:
                tried[rule.target] = 0
                path.push_back(rule.target)
    while finished.size():
        node = finished.back()
        finished.pop_back()
        for index in network.leaving[node]:
            if not network.apply(index):
                return False
    return True


@cython.final
cdef class Network:
    """Nodes with times from 0 to their limits. After a method returns False, undo to a mark."""

    def __init__(self, int size, Int limit=NEVER - 1):
        for node in range(size):
            self.labels.push_back(Label(node, -1, 0, limit))
        self.leaving.resize(size)
        self.queue.resize(1)
        self.visits.resize(size)
        self.queued.resize(size)
        self.calendars = []

    def times(self):
        return [label.time for label in self.labels]

    @property
    def cycle(self):
        """The nodes of the positive cycle of arcs that the last call failed on, or None."""
        return list(self.loop)[::-1] or None

    def mark(self):
        return self.history.size(), self.rules.size()

    def undo(self, mark):
        cdef size_t changes, rules
        changes, rules = mark
        self.undo_labels(changes)
        while self.rules.size() > rules:
            self.leaving[self.rules.back().source].pop_back()
            if self.rules.back().kind == CALENDAR:
                self.calendars.pop()
            self.rules.pop_back()

    def release(self, int node, Int time):
        """The node's time is at least `time`."""
        self.begin([node])
        return self.raise_time(node, time)

    def limit(self, int node, Int time):
        """The node's time is at most `time`."""
        self.begin([node])
        return self.lower_limit(node, time)

    def add_arcs(self, list arcs):
        """For each (source, target, weight): time[target] >= time[source] + weight."""
        self.begin([arc[0] for arc in arcs])
        self.begin([arc[1] for arc in arcs])
        cdef size_t first = self.rules.size()
        for source, target, weight in arcs:
            self.append(LAG, source, target, weight)
        if len(arcs) >= MANY_ARCS and not sweep(self):
            return self.settle(False)
        return self.apply_from(first)

    def add_disjunction(self, sources, int target, weights):
        """time[target] >= time[source] + weight, for at least one."""
        if len(sources) != len(weights):
            raise ValueError("sources and weights differ in length")
        self.begin(sources)
        self.begin([target])
        cdef size_t index, first = self.rules.size()
        for index in range(<size_t>len(sources)):
            self.append(LAG, sources[index], target, weights[index])
            self.rules.back().first = first
            self.rules.back().last = first + len(sources)
        return len(sources) > 0 and self.apply_from(first)

    def add_calendar(self, int start, int end, Calendar calendar not None, Int least, Int most,
                     bint preemptive):
        """The two nodes are a placement that the calendar allows."""
        self.begin([start, end])
        cdef size_t index, first = self.rules.size()
        self.append(CALENDAR, start, end, 0)
        self.append(CALENDAR, end, start, 0)
        for index in range(first, first + 2):
            self.calendars.append(calendar)
            self.rules[index].first = first
            self.rules[index].calendar = <PyObject*>calendar
            self.rules[index].work = Work(least, most, preemptive)
        return self.apply_from(first)

    cdef void undo_labels(self, size_t changes) noexcept nogil:
        while self.history.size() > changes:
            self.labels[self.history.back().node] = self.history.back()
            self.history.pop_back()

    cdef bint raise_time(self, int node, Int time) except -1 nogil:
        return self.settle(self.delay(node, time, -1))

    cdef bint lower_limit(self, int node, Int time) except -1 nogil:
        if time < self.labels[node].limit:
            self.history.push_back(self.labels[node])
            self.labels[node].limit = time
        return self.labels[node].time <= time

    cdef int begin(self, nodes) except -1:
        cdef int node
        self.loop.clear()
        for node in nodes:
            if not 0 <= node < <int>self.labels.size():
                raise IndexError(f"there is no node {node}")
        return 0

    cdef int append(self, Kind kind, int source, int target, Int weight) except -1 nogil:
        cdef int index = self.rules.size()
        self.leaving[source].push_back(index)
        self.rules.push_back(
            Rule(kind, source, target, weight, index, index + 1, NULL, Work(0, 0, False)))
        return 0

    cdef bint apply_from(self, size_t first) except -1 nogil:
        cdef size_t index
        for index in range(first, self.rules.size()):
            if not self.apply(index):
                return self.settle(False)
        return self.settle(True)

    cdef bint settle(self, bint consistent) except -1 nogil:
        """Empties the queue, correcting labels for as long as all is consistent."""
        cdef int node, index
        while not self.queue[0].empty():
            node = self.queue[0].front()
            self.queue[0].pop_front()
            self.queued[node] = False
            index = self.labels[node].rule
            # A label whose source has moved on is about to be corrected again.
            if index >= 0 and self.rules[index].last == self.rules[index].first + 1 and (
                    self.labels[self.rules[index].source].time + self.rules[index].weight
                    > self.labels[node].time) and self.queued[self.rules[index].source]:
                continue
            self.work += 3 * self.leaving[node].size() + 4
            for index in self.leaving[node]:
                consistent = consistent and self.apply(index)
        for node in self.visited:
            self.visits[node] = 0
        self.visited.clear()
        return consistent

    cdef bint apply(self, int index) except -1 nogil:
        cdef Rule* rule = &self.rules[index]
        cdef Int time = NEVER, end
        cdef int other
        if rule.kind == CALENDAR:
            rule = &self.rules[rule.first]
            time, end = self.labels[rule.source].time, self.labels[rule.target].time
            if not (<Calendar>rule.calendar).delay(rule.work, &time, &end):
                return False
            return self.delay(rule.source, time, -1) and self.delay(rule.target, end, -1)
        for other in range(rule.first, rule.last):
            time = min(time, self.labels[self.rules[other].source].time + self.rules[other].weight)
        return self.delay(rule.target, time, index)

    cdef bint delay(self, int node, Int time, int rule) except -1 nogil:
        cdef Label* label = &self.labels[node]
        if time <= label.time:
            return True
        if not self.visits[node]:
            self.visited.push_back(node)
            self.history.push_back(label[0])
        self.visits[node] += 1
        label.time, label.rule = time, rule
        if time > label.limit:
            self.blocked = label[0]
        # A node on a positive cycle is corrected again and again, so looking now and then will do.
        cdef int visits = self.visits[node]
        cdef bint due = visits >= 4 and (visits & (visits - 1) == 0 or visits % 64 == 0)
        if (due or time > label.limit) and self.feeds_on_itself(node):
            return False
        if not self.queued[node]:
            self.queued[node] = True
            self.queue[0].push_back(node)
        return time <= label.limit

    cdef bint feeds_on_itself(self, int node) except -1 nogil:
        """Whether the rules that set the labels, followed back from `node`, never reach ground.

        Then whichever sources are chosen close a cycle, and such a cycle is positive.
        """
        cdef vector[int] reached
        cdef vector[char] seen
        cdef size_t head = 0
        cdef int index, source = node
        cdef bint plain = True
        cdef Rule* rule
        seen.resize(self.labels.size())
        seen[node] = True
        reached.push_back(node)
        while head < reached.size():
            if self.labels[reached[head]].rule < 0:
                return False
            rule = &self.rules[self.labels[reached[head]].rule]
            plain = plain and rule.last == rule.first + 1
            for index in range(rule.first, rule.last):
                source = self.rules[index].source
                if not seen[source]:
                    seen[source] = True
                    reached.push_back(source)
            head += 1
        if plain:
            self.loop.assign(find(reached.begin(), reached.end(), source), reached.end())
        return True
