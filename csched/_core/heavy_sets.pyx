"""Finds sets of intervals that can run at one time and weigh more than a limit, or shows none does.

Greedy fills come first, and then a depth-first search. Its bound fills one knapsack with parts of
intervals. That knapsack is a weighted sum of the capacities, so any weights give a true bound.
"""

cimport cython
from libc.math cimport exp
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from csched._core.base cimport Int
from csched._core.vectors cimport copy, fill, read_numbers

cdef enum:
    WEIGHINGS = 25      # tries for the capacities' weights
    MOST_FOUND = 10     # by the depth-first search


cdef struct Frame:      # a set, and the candidates that may join it
    double weight, room
    int item            # the last that joined
    int next, last      # candidates[next:last] are still to try


@cython.final
cdef class HeavySets:
    """The search among one instance's intervals, which are its items."""

    cdef int size, width
    cdef vector[Int] capacities, demands, rooms     # by capacity, and for each item or frame
    cdef vector[char] conflicts                     # by pair
    cdef vector[double] weights, bulks              # by item
    cdef vector[double] scales                      # by capacity, its weight
    cdef vector[int] candidates
    cdef vector[Frame] frames
    cdef vector[vector[int]] sets
    cdef double limit
    cdef readonly Int work

    def __init__(self, capacities, demands, conflicts):
        """By item: its demands, each within its capacity; and the items that it cannot run with."""
        self.size, self.width = len(demands), len(capacities)
        read_numbers(self.capacities, capacities)
        self.conflicts.resize(<size_t>self.size * self.size)
        for item, (own, others) in enumerate(zip(demands, conflicts)):
            if len(own) != self.width or not all([0 <= other < self.size for other in others]):
                raise ValueError("an item needs one demand for each capacity, and known conflicts")
            for demand in own:
                self.demands.push_back(demand)
            for other in others:
                self.conflicts[item * self.size + other] = True
                self.conflicts[other * self.size + item] = True
        self.weights.resize(self.size)
        self.bulks.resize(self.size)
        self.rooms.resize((self.size + 2) * self.width)

    def begin(self, weights, double limit):
        """Sets out with weights by item. Those of 0 or less take no part."""
        cdef int item
        for item in range(self.size):
            self.weights[item] = weights[item]
        self.limit = limit
        self.sets.clear()
        self.frames.clear()
        with nogil:
            self.weigh_capacities()
            self.fill_greedily()
        if self.sets.empty():
            for item in range(self.width):
                self.rooms[item] = self.capacities[item]
            self.frames.push_back(Frame(0, 1, -1, 0, self.candidates.size()))

    def search(self, Int work):
        """None while it goes on. Then some heavy sets, of which there are none only if none is."""
        work += self.work
        with nogil:
            while not self.frames.empty() and self.work < work and self.sets.size() < MOST_FOUND:
                self.descend()
        return self.sets if self.frames.empty() or not self.sets.empty() else None

    cdef int order(self) except -1 nogil:
        """Lists the items by their weight for their bulk, which is a share of the knapsack."""
        cdef vector[pair[double, int]] keys
        cdef int item, key
        cdef double total = 1e-12
        for key in range(self.width):
            total += self.scales[key] * self.capacities[key]
        for item in range(self.size):
            if self.weights[item] > 0:
                self.bulks[item] = 0
                for key in range(self.width):
                    self.bulks[item] += self.scales[key] * self.demands[item * self.width + key]
                self.bulks[item] /= total
                keys.push_back(pair[double, int](self.bulks[item] / self.weights[item], item))
        sort(keys.begin(), keys.end())
        self.candidates.clear()
        for entry in keys:
            self.candidates.push_back(entry.second)
        self.work += keys.size() * (12 + self.width)
        return 0

    cdef inline double most_added(self, int first, int last, double room) noexcept nogil:
        cdef double added = 0
        cdef int place, item
        for place in range(first, last):
            item = self.candidates[place]
            if self.bulks[item] > room:
                return added + self.weights[item] * max(room, 0.0) / self.bulks[item]
            added, room = added + self.weights[item], room - self.bulks[item]
        return added

    cdef int weigh_capacities(self) except -1 nogil:
        """Each gains weight while the knapsack's best filling overloads it."""
        cdef vector[double] best, loads
        cdef double least = 1e300, bound, room
        cdef int key, turn, item
        fill(self.scales, self.width, 0)
        for key in range(self.width):
            self.scales[key] = 1.0 / max(1, self.capacities[key])
        for turn in range(WEIGHINGS):
            self.order()
            bound, room = self.most_added(0, self.candidates.size(), 1), 1
            if bound < least:
                least = bound
                copy(best, self.scales)
            fill(loads, self.width, 0)
            for item in self.candidates:
                for key in range(self.width if room > 0 else 0):
                    loads[key] += self.demands[item * self.width + key] * (
                        1 if self.bulks[item] <= room else room / self.bulks[item])
                room -= self.bulks[item]
            for key in range(self.width):
                self.scales[key] *= exp(
                    min(2.0, loads[key] / max(1, self.capacities[key]) - 1) / (2 + 0.5 * turn))
        copy(self.scales, best)
        return self.order()

    cdef inline bint fits(self, int item, const Int* rooms) noexcept nogil:
        cdef const Int* demands = self.demands.data() + item * self.width
        cdef bint fits = True
        cdef int key
        for key in range(self.width):
            fits &= demands[key] <= rooms[key]
        return fits

    cdef int fill_greedily(self) except -1 nogil:
        """From each item in turn that is in no heavy set yet."""
        cdef vector[int] members
        cdef vector[char] is_used, is_barred
        cdef int first, item, other, key, place
        cdef double weight
        fill(is_used, self.size, False)
        for first in self.candidates:
            if is_used[first]:
                continue
            members.clear()
            fill(is_barred, self.size, False)
            weight = 0
            for key in range(self.width):
                self.rooms[key] = self.capacities[key]
            for place in range(-1, <int>self.candidates.size()):
                item = first if place < 0 else self.candidates[place]
                if is_barred[item] or not self.fits(item, self.rooms.data()):
                    continue
                members.push_back(item)
                weight += self.weights[item]
                for key in range(self.width):
                    self.rooms[key] -= self.demands[item * self.width + key]
                for other in range(self.size):
                    is_barred[other] |= self.conflicts[item * self.size + other]
                is_barred[item] = True
            self.work += 2 * self.size
            if weight > self.limit:
                self.sets.push_back(members)
                for item in members:
                    is_used[item] = True
        return 0

    cdef int descend(self) except -1 nogil:
        """Adds the next candidate to the deepest set, or leaves that set."""
        cdef Frame frame = self.frames.back()
        cdef int depth = self.frames.size(), place, key, other
        self.work += 5
        if frame.next == frame.last or (
                frame.weight + self.most_added(frame.next, frame.last, frame.room) <= self.limit):
            self.frames.pop_back()
            return 0
        cdef int item = self.candidates[frame.next]
        self.frames[depth - 1].next += 1
        if not self.fits(item, self.rooms.data() + (depth - 1) * self.width):
            return 0
        if frame.weight + self.weights[item] > self.limit:
            self.sets.resize(self.sets.size() + 1)
            for place in range(1, depth):
                self.sets.back().push_back(self.frames[place].item)
            self.sets.back().push_back(item)
            self.frames.resize(min(depth, 2))  # so that the next set is unlike this one
            self.frames[self.frames.size() - 1].next += (
                depth > 1 and self.frames.back().next < self.frames.back().last)
            return 0
        cdef Int* rooms = self.rooms.data() + depth * self.width
        cdef const char* conflicts = self.conflicts.data() + item * self.size
        for key in range(self.width):
            rooms[key] = rooms[key - self.width] - self.demands[item * self.width + key]
        self.candidates.resize(frame.last)
        for place in range(frame.next + 1, frame.last):
            other = self.candidates[place]
            if not conflicts[other] and self.fits(other, rooms):
                self.candidates.push_back(other)
        self.work += frame.last - frame.next
        self.frames.push_back(Frame(frame.weight + self.weights[item],
                                    frame.room - self.bulks[item], item, frame.last,
                                    self.candidates.size()))
        return 0
