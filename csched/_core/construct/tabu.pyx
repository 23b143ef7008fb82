"""Tabu search on the units' sequences, for the makespan of jobs that need nothing but a unit.

A move takes a job of one critical path to an end of its block, an end into the block, or the job
to another unit. Moves are judged from heads and tails, and only those are made that these show to
be free of cycles.
"""

cimport cython
from libcpp.algorithm cimport reverse, sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from csched._core.base cimport NEVER, Int
from csched._core.construct.heuristic cimport Heuristic
from csched._core.construct.plan cimport Placement
from csched._core.construct.shop cimport Link, Option
from csched._core.vectors cimport copy, fill

cdef enum:
    MEMORY = 1 << 16


cdef struct Node:
    Int head, tail          # the tail includes its length
    Int length, setup
    Int ready, rest         # what its lags alone allow before it, and need after it
    int option, unit, family
    int before, after       # on the unit, or -1
    int waiting


cdef struct Move:
    Int estimate
    int job, option
    int after               # it goes directly after this job; first if -1
    int passed              # on its own unit, the furthest job that it passes; otherwise -1
    int ties


@cython.final
cdef class Tabu(Heuristic):
    cdef vector[Node] nodes
    cdef vector[int] firsts                 # by unit
    cdef vector[int] order, path, segment
    cdef vector[Int] heads
    cdef vector[Int] banned                 # by hash of "a before b", the step until which
    cdef vector[Int] banned_options
    cdef Int makespan, steps, last_gain, round_best
    cdef Move chosen, fallback
    cdef vector[Placement] placements

    cdef int restart(self) except -1 nogil:
        cdef vector[pair[pair[Int, Int], int]] keys
        cdef vector[int] lasts
        cdef int job, unit
        cdef size_t place
        self.nodes.resize(self.best.size())
        self.placements.resize(self.best.size())
        fill(self.firsts, self.shop.lines.size(), -1)
        fill(self.banned, MEMORY, 0)
        fill(self.banned_options, self.shop.options.size(), 0)
        fill(lasts, self.shop.lines.size(), -1)
        for job in range(<int>self.best.size()):
            keys.push_back(pair[pair[Int, Int], int](
                pair[Int, Int](self.best[job].start, self.best[job].end), job))
        sort(keys.begin(), keys.end())
        for place in range(keys.size()):
            job = keys[place].second
            unit = self.shop.options[self.best[job].option].unit
            self.link(job, self.best[job].option, lasts[unit] if unit >= 0 else -1)
            if unit >= 0:
                lasts[unit] = job
        self.last_gain, self.round_best = self.steps, NEVER
        self.plan.work += MEMORY // 4 + 30 * keys.size()
        self.time()
        return 0

    cdef void link(self, int job, int option, int before) noexcept nogil:
        cdef Node* node = &self.nodes[job]
        cdef Option* item = &self.shop.options[option]
        node.option, node.unit, node.family = option, item.unit, self.shop.jobs[job].family
        node.length, node.setup, node.before, node.after = item.work.least, item.setup, before, -1
        if node.unit < 0:
            return
        if before < 0:
            node.after, self.firsts[node.unit] = self.firsts[node.unit], job
        else:
            node.after, self.nodes[before].after = self.nodes[before].after, job
        if node.after >= 0:
            self.nodes[node.after].before = job

    cdef void unlink(self, int job) noexcept nogil:
        cdef Node* node = &self.nodes[job]
        if node.before >= 0:
            self.nodes[node.before].after = node.after
        elif node.unit >= 0:
            self.firsts[node.unit] = node.after
        if node.after >= 0:
            self.nodes[node.after].before = node.before

    cdef inline Int free_after(self, int unit, int before, Int head, int family) noexcept nogil:
        """When the unit is changed over to `family`, if `before` starts at `head`."""
        if before < 0:
            return self.shop.lines[unit].ready + self.shop.changeover(
                unit, self.shop.lines[unit].last_family, family)
        return head + self.nodes[before].length + self.shop.changeover(
            unit, self.nodes[before].family, family)

    cdef inline Int free(self, int unit, int before, int family) noexcept nogil:
        return self.free_after(unit, before, self.nodes[before].head if before >= 0 else 0, family)

    cdef inline Int need(self, int unit, int family, int after) noexcept nogil:
        if after < 0:
            return 0
        return (self.shop.changeover(unit, family, self.nodes[after].family)
                + self.nodes[after].setup + self.nodes[after].tail)

    cdef bint time(self) except -1 nogil:
        """Heads and tails. False if the sequences and the lags make a cycle."""
        cdef Node* nodes = self.nodes.data()
        cdef Node* node
        cdef const Link* link
        cdef int job, other, count = self.nodes.size(), size = 0, place = 0
        cdef size_t index
        self.order.resize(count)
        cdef int* order = self.order.data()
        for job in range(count):
            nodes[job].ready = self.shop.jobs[job].release
            nodes[job].waiting = self.shop.arriving[job].size() + (nodes[job].before >= 0)
            if not nodes[job].waiting:
                order[size] = job
                size += 1
        self.makespan = 0
        while place < size:
            job = order[place]
            place += 1
            node = nodes + job
            node.head = node.ready
            if node.unit >= 0:
                node.head = max(node.head,
                                self.free(node.unit, node.before, node.family) + node.setup)
            self.makespan = max(self.makespan, node.head + node.length)
            for index in range(self.shop.leaving[job].size()):
                link = &self.shop.leaving[job][index]
                other = link.other >> 1
                nodes[other].ready = max(nodes[other].ready, node.head + node.length + link.least)
                nodes[other].waiting -= 1
                if not nodes[other].waiting:
                    order[size] = other
                    size += 1
            if node.after >= 0:
                nodes[node.after].waiting -= 1
                if not nodes[node.after].waiting:
                    order[size] = node.after
                    size += 1
        self.plan.work += 7 * count
        for place in range(size - 1, -1, -1):
            node = nodes + order[place]
            node.rest = 0
            for index in range(self.shop.leaving[order[place]].size()):
                link = &self.shop.leaving[order[place]][index]
                node.rest = max(node.rest, link.least + nodes[link.other >> 1].tail)
            node.tail = node.length + max(node.rest, self.need(node.unit, node.family, node.after))
        return size == count

    cdef int trace_path(self) except -1 nogil:
        """One critical path, from its end back, chosen at random where there are several."""
        cdef int job = -1, other, ties = 0
        cdef Link link
        cdef Node* node
        for other in range(<int>self.nodes.size()):
            if self.nodes[other].head + self.nodes[other].length == self.makespan:
                ties += 1
                job = job if self.below(ties) else other
        self.path.clear()
        while job >= 0:
            self.path.push_back(job)
            node, other, ties = &self.nodes[job], -1, 0
            if node.before >= 0 and (
                    self.free(node.unit, node.before, node.family) + node.setup == node.head):
                other, ties = node.before, 1
            for link in self.shop.arriving[job]:
                if (self.nodes[link.other >> 1].head + self.nodes[link.other >> 1].length
                        + link.least == node.head):
                    ties += 1
                    other = other if self.below(ties) else link.other >> 1
            job = other
        reverse(self.path.begin(), self.path.end())
        return 0

    cdef inline Int* ban(self, int first, int second) noexcept nogil:
        return &self.banned[(<unsigned int>first * 40503u + <unsigned int>second * 9973u) % MEMORY]

    cdef void consider(self, Move move, bint is_banned) noexcept nogil:
        if is_banned and move.estimate >= self.round_best:
            move.ties = self.fallback.ties + 1
            self.fallback.ties = move.ties
            if not self.below(move.ties):
                self.fallback = move
        elif move.estimate < self.chosen.estimate:
            self.chosen = move
        elif move.estimate == self.chosen.estimate:
            self.chosen.ties += 1
            move.ties = self.chosen.ties
            if not self.below(move.ties):
                self.chosen = move

    cdef int try_shift(self, int moved, int passed) except -1 nogil:
        """Takes path[moved] to the far side of path[passed], in the same block."""
        cdef int job = self.path[moved], other = self.path[passed], place, before, after
        cdef Node* node = &self.nodes[job]
        cdef Node* far = &self.nodes[other]
        cdef bint forward = moved < passed, is_banned = False
        cdef int unit = node.unit
        if (node.rest > far.tail) if forward else (node.ready > far.head + far.length):
            return 0
        self.segment.clear()
        if not forward:
            self.segment.push_back(job)
        for place in range(min(moved + 1, passed), max(moved, passed + 1)):
            self.segment.push_back(self.path[place])
            is_banned = is_banned or self.steps < (
                self.ban(self.path[place], job) if forward else self.ban(job, self.path[place]))[0]
        if forward:
            self.segment.push_back(job)
        before, after = (node if forward else far).before, (far if forward else node).after
        cdef Move move = Move(0, job, node.option, other if forward else before, other, 1)
        cdef Int time = self.nodes[before].head if before >= 0 else 0
        self.heads.clear()
        for job in self.segment:
            node = &self.nodes[job]
            time = max(node.ready, self.free_after(unit, before, time, node.family) + node.setup)
            self.heads.push_back(time)
            before = job
        time = self.need(unit, node.family, after)
        for place in range(<int>self.segment.size() - 1, -1, -1):
            node = &self.nodes[self.segment[place]]
            time = node.length + max(node.rest, time)
            move.estimate = max(move.estimate, self.heads[place] + time)
            if place:
                time += node.setup + self.shop.changeover(
                    unit, self.nodes[self.segment[place - 1]].family, node.family)
        self.plan.work += 6 * self.segment.size()
        self.consider(move, is_banned)
        return 0

    cdef void try_options(self, int job) noexcept nogil:
        cdef Node* node = &self.nodes[job]
        cdef Option* option
        cdef int index, before, after, unit
        cdef Int head
        cdef Move move
        for index in range(self.shop.jobs[job].options, self.shop.jobs[job].options_end):
            option = &self.shop.options[index]
            unit, before = option.unit, -1
            if unit == node.unit or unit < 0:
                continue
            move, after = Move(NEVER, job, index, -1, -1, 1), self.firsts[unit]
            while True:
                self.plan.work += 3
                # It must come after what leads to it, and before what it leads to.
                if after < 0 or (self.nodes[after].head + self.nodes[after].length > node.ready
                                 or self.nodes[after].tail <= node.rest):
                    head = max(node.ready, self.free(unit, before, node.family) + option.setup)
                    head += option.work.least + max(node.rest, self.need(unit, node.family, after))
                    if head < move.estimate:
                        move.estimate, move.after = head, before
                    if after < 0 or self.nodes[after].tail <= node.rest:
                        break
                before, after = after, self.nodes[after].after
            self.consider(move, self.steps < self.banned_options[index])

    cdef int advance(self) except -1 nogil:
        cdef int first = 0, last, place, count
        self.steps += 1
        if self.steps - self.last_gain > 4000 + 30 * <Int>self.nodes.size():
            return self.restart()
        self.trace_path()
        count = self.path.size()
        self.chosen.estimate, self.fallback.ties = NEVER, 0
        while first < count:
            last = first
            while last + 1 < count and self.nodes[self.path[last]].after == self.path[last + 1]:
                last += 1
            for place in range(first, last + 1):
                self.try_options(self.path[place])
                if place < last and last - place <= 40 and last + 1 < count + (not first):
                    self.try_shift(place, last)
                    if place + 1 < last:
                        self.try_shift(last, place)
                if first < place < last + (last + 1 == count) and place - first <= 40 and first:
                    self.try_shift(place, first)
                    if place > first + 1:
                        self.try_shift(first, place)
            first = last + 1
        if self.chosen.estimate == NEVER:
            if not self.fallback.ties:
                return self.restart()
            self.chosen = self.fallback
        return self.make(self.chosen)

    cdef int make(self, Move move) except -1 nogil:
        cdef Node old = self.nodes[move.job]
        cdef int job, units = self.firsts.size()
        cdef int tenure = 4 + self.nodes.size() // (<size_t>units * units + 1)
        cdef Int until = self.steps + min(tenure, 20) + self.below(8)
        cdef bint forward = move.after == move.passed
        if move.passed < 0:
            self.banned_options[old.option] = until + self.path.size() // 2
        else:
            job = move.job
            while job != move.passed:
                job = self.nodes[job].after if forward else self.nodes[job].before
                (self.ban(move.job, job) if forward else self.ban(job, move.job))[0] = until
        self.unlink(move.job)
        self.link(move.job, move.option, move.after)
        if not self.time():
            self.unlink(move.job)
            self.link(move.job, old.option, old.before)
            self.banned_options[move.option] = until
            if move.passed >= 0:
                (self.ban(move.passed, move.job) if forward
                 else self.ban(move.job, move.passed))[0] = until
            self.round_best = min(self.round_best, move.estimate)
            self.time()
        if self.makespan < self.round_best:
            self.round_best, self.last_gain = self.makespan, self.steps
        if self.makespan * self.shop.makespan <= self.best_value:
            for job in range(<int>self.nodes.size()):
                self.placements[job] = Placement(
                    self.nodes[job].head, self.nodes[job].head + self.nodes[job].length,
                    self.nodes[job].option)
            self.keep(self.placements, self.makespan * self.shop.makespan)
            copy(self.best, self.placements)  # an equal one makes the next restart differ
        return 0
