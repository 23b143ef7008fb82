"""Serial scheduling, forwards or backwards, with all capacities side by side in machine words.

Each capacity has a field with a guard bit above it, so one subtraction tests them all. The time
line is a linked list of segments, and an interval begins its search where its last predecessor
ends. It serves intervals of one mode, constant capacities and lags from an end to a start.
"""

cimport cython

from csched._core.base cimport NEVER
from csched._core.construct.flat cimport Link, Mode
from csched._core.steps cimport Steps
from csched._core.vectors cimport fill


@cython.final
cdef class PackedScheduler:
    """The serial scheme of one instance."""

    def __init__(self, FlatInstance flat not None):
        """Raises `ValueError` unless each mode takes a plain share of what there is."""
        cdef const Mode* mode
        cdef vector[Link]* links
        cdef Link link
        cdef int interval, index, used = 0
        self.size = flat.intervals.size()
        limits = [(<Steps>flat.capacities[k]).lowest for k in range(flat.capacities.size())]
        limits += [1] * <int>flat.machines.size()
        fields, guards, capacities = [], [0], [0]
        for limit in limits:
            if used + limit.bit_length() >= 64:
                guards, capacities, used = [*guards, 0], [*capacities, 0], 0
            fields.append((len(guards) - 1, used))
            capacities[len(guards) - 1] |= limit << used
            used += limit.bit_length() + 1
            guards[len(guards) - 1] |= (<object>1) << (used - 1)
        self.words = len(guards)
        for guard, capacity in zip(guards, capacities):
            self.guards.push_back(guard)
            self.capacities.push_back(guard | capacity)
        fill(self.demands, self.size * self.words, 0)
        for interval in range(self.size):
            mode = &flat.modes.at(flat.intervals[interval].modes)
            self.slots.push_back(Slot(mode.work.least, 0, 0, -1))
            own = [(flat.amounts[index].key, flat.amounts[index].amount)
                   for index in range(mode.pulses, mode.changes)]
            own += [(flat.capacities.size() + mode.machine, 1)] * (mode.machine >= 0)
            if any([amount > limits[key] for key, amount in own]):
                raise ValueError("a demand exceeds its capacity")
            if mode.machine >= 0 and (mode.setup or not mode.work.least):
                raise ValueError("a place on a machine is more than a share of its time")
            for key, amount in own:
                word, shift = fields[key]
                self.demands[interval * self.words + word] += <uint64_t>(amount << shift)
            self.energies.push_back(
                mode.work.least * sum([amount / max(1.0, limits[key]) for key, amount in own]))
        for index in range(2 * self.size):
            self.first_lags.push_back(self.lags.size())
            links = flat.leaving.data() if index < self.size else flat.arriving.data()
            for link in links[index % self.size]:
                self.lags.push_back(Lag(link.least, link.other >> 1))
        self.first_lags.push_back(self.lags.size())
        self.segments.resize(2 * self.size + 2)
        self.rooms.resize(self.segments.size() * self.words)

    cdef inline int split(self, int segment, Int time, int words) noexcept nogil:
        """The new segment, which starts within this one."""
        cdef Segment* segments = self.segments.data()
        cdef int added = self.count, word
        self.count += 1
        segments[added] = Segment(time, segments[segment].next, segment, -1)
        segments[segments[segment].next].previous = added
        segments[segment].next = added
        for word in range(words):
            self.rooms[added * words + word] = self.rooms[segment * words + word]
        return added

    cdef inline Int run(self, const int* order, bint is_backward, Int* ends,
                        int words) noexcept nogil:
        cdef Segment* segments = self.segments.data()
        cdef uint64_t* rooms = self.rooms.data()
        cdef const uint64_t* guards = self.guards.data()
        cdef const int* first_lags = self.first_lags.data() + is_backward * self.size
        cdef const uint64_t* demand
        cdef Slot* slot
        cdef Slot* later
        cdef uint64_t lack
        cdef int place, interval, first, segment, word, index, steps = 0
        cdef Int end, latest = 0
        for place in range(self.size):
            interval = order[place]
            slot, demand = &self.slots[interval], self.demands.data() + interval * words
            first = slot.segment
            if segments[first].time < slot.ready:
                while segments[segments[first].next].time <= slot.ready:
                    first = segments[first].next
                if segments[first].time < slot.ready:
                    first = self.split(first, slot.ready, words)
            segment, end = first, slot.ready + slot.length
            while segments[segment].time < end:
                lack = 0
                for word in range(words):
                    lack |= guards[word] & ~(rooms[segment * words + word] - demand[word])
                segment = segments[segment].next
                first = segment if lack else first
                end = segments[first].time + slot.length
                steps += 1
            if segments[segment].time > end:
                segment = self.split(segments[segment].previous, end, words)
            while first != segment:
                for word in range(words):
                    rooms[first * words + word] -= demand[word]
                first = segments[first].next
            slot.ending, segments[segment].ending = segments[segment].ending, interval
            ends[interval], latest = end, max(latest, end)
            for index in range(first_lags[interval], first_lags[interval + 1]):
                later = &self.slots[self.lags[index].target]
                if end + self.lags[index].least > later.ready:
                    later.ready, later.segment = end + self.lags[index].least, segment
        self.work += 8 * self.size + steps * words // 2 + self.lags.size() // 2
        return latest

    cdef Int schedule(self, const int* order, bint is_backward, Int* ends,
                      int* by_end) noexcept nogil:
        """The makespan of a list that keeps the lags. Backwards, all times count from the finish.

        `by_end` gets the intervals from the last end down, which is a list for the other direction.
        """
        cdef int interval, segment, word
        for interval in range(self.size):
            self.slots[interval].ready = self.slots[interval].segment = 0
        self.segments[0], self.segments[1] = Segment(0, 1, -1, -1), Segment(NEVER, 1, 0, -1)
        for word in range(self.words):
            self.rooms[word] = self.capacities[word]
        self.count = 2
        # With a constant, the compiler drops the loops over words.
        cdef Int makespan = (self.run(order, is_backward, ends, 1) if self.words == 1
                             else self.run(order, is_backward, ends, self.words))
        segment = self.segments[1].previous
        while segment >= 0:
            interval = self.segments[segment].ending
            while interval >= 0:
                by_end[0] = interval
                by_end += 1
                interval = self.slots[interval].ending
            segment = self.segments[segment].previous
        return makespan
