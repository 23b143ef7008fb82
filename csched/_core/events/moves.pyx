"""Changes to an ordering: batches come, go and change places, and tight rows are released.

A move sets only intended times. The program then finds the amounts and the real times.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libcpp.algorithm cimport count
from libcpp.vector cimport vector

from csched._core.events.lazy cimport BINDING, Row
from csched._core.events.network cimport Mode, Window
from csched._core.events.ordering cimport GAIN, Batch, Event
from csched._core.events.program cimport LEVEL, PRECEDES

cdef double JUST = 1e-8         # orders two batches, and leaves their events in one instant
cdef double TIE = 1e-6
cdef size_t MOST_CARRIED = 6
cdef int NEAR = 6               # positions
cdef int[12] ODDS = [8, 6, 6, 7, 2, 3, 6, 6, 3, 5, 1, 2]    # by move


@cython.final
cdef class Moves:
    """Each says whether it has changed anything."""

    def __init__(self, EventProgram program not None, unsigned int seed):
        self.program, self.ordering, self.network = program, program.ordering, program.network
        self.random.seed(seed)
        self.carried.reserve(MOST_CARRIED)

    cdef int draw(self, bint may_release) noexcept nogil:
        """A release reads the accepted order of events, so it cannot follow another move."""
        cdef int move = RELEASE if may_release else RELEASE + 1, drawn = 0, other
        for other in range(move, CARRY + 1):
            drawn += ODDS[other]
        drawn = self.below(drawn)
        while drawn >= ODDS[move]:
            drawn -= ODDS[move]
            move += 1
        return move

    cdef bint make(self, int move) noexcept nogil:
        cdef int place = self.nearby(), mode, modes = self.network.modes.size() - self.network.given
        cdef Batch old
        if move == RELEASE:
            return self.release()
        if move == INSERT:
            mode = self.network.given + self.below(modes)
            place = self.insert(mode, self.some_time(), self.below(2))
            return place >= 0 and (self.below(2) or self.link(place))
        if place < 0:
            return False
        if move == SUPPLY:
            return self.link(place)
        if move == NUDGE:
            return self.nudge(place)
        if move == PULL:
            return self.pull(place)
        if move == SWAP:
            return self.swap(place)
        if place < self.network.given:
            if move != REMOVE:
                return self.nudge(place)
            place = self.below(self.network.given)
            mode = self.ordering.batches[place].mode
            self.ordering.batches[place].mode = place if mode < 0 else -1
            return self.network.modes[place].skip < INFINITY
        if move == CARRY:
            return self.carry(place)
        if move == SPLIT:
            return self.split(place)
        if move == EXCHANGE:
            return self.exchange(place)
        old = self.ordering.batches[place]
        self.ordering.batches[place].mode = -1
        if move == CONVERT:
            return self.add(self.one_of(self.network.neighbours[old.mode]), old.start, old.end) >= 0
        if move == RELOCATE:
            if not self.below(4):
                self.focus = self.below(self.present.size())
            mode = self.one_of(self.network.siblings[old.mode])
            return self.insert(mode, self.some_time(), self.below(2)) >= 0
        while self.below(2):
            place = self.nearby()
            if place >= self.network.given:
                self.ordering.batches[place].mode = -1
        return True

    cdef int nearby(self) noexcept nogil:
        """A batch near the focus, or -1."""
        cdef int position = self.focus + self.below(NEAR + 1) - self.below(NEAR + 1), place
        if not self.present.size():
            return -1
        place = self.present[position if 0 <= position < <int>self.present.size() else self.focus]
        return place if self.ordering.batches[place].mode >= 0 else -1

    cdef double some_time(self) noexcept nogil:
        cdef int place = self.nearby()
        if place < 0 or not self.below(16):
            if self.network.calendars.size() or place < 0:
                return self.chance() * self.network.horizon
            return 0 if self.below(2) else self.network.horizon
        if self.network.calendars.size() and not self.below(4):
            return self.some_edge(self.ordering.batches[place].start)
        if self.below(2):
            return self.ordering.batches[place].start
        return self.ordering.batches[place].departure

    cdef double some_edge(self, double time) noexcept nogil:
        """Of a window that has this time, or of one next to it."""
        cdef vector[Window]* windows = &self.network.calendars[
            self.below(self.network.calendars.size())]
        cdef int k = 0, last = <int>windows.size() - 1
        if last < 0:
            return time
        while k < last and windows[0][k].end < time:
            k += 1
        k = min(max(k + self.below(3) - 1, 0), last)
        return windows[0][k].start if self.below(2) else windows[0][k].end

    cdef double some_length(self, int mode) noexcept nogil:
        cdef Mode* own = &self.network.modes[mode]
        cdef double share = min(1.0, 1.5 * self.chance())
        return own.length + own.per_amount * (own.least + share * (own.most - own.least))

    cdef void set_times(self, int place, double start, double end) noexcept nogil:
        cdef Batch* batch = &self.ordering.batches[place]
        batch.start, batch.end, batch.departure = start, end, end

    cdef int add(self, int mode, double start, double end) noexcept nogil:
        """Its place, or -1 if there is none."""
        cdef int place
        if mode < 0:
            return -1
        for place in range(self.network.given, <int>self.ordering.batches.size()):
            if self.ordering.batches[place].mode < 0:
                self.serial += 1
                self.ordering.batches[place] = Batch(start, end, end, 0, 0, mode, self.serial)
                self.ordering.places = max(self.ordering.places, place + 1)
                self.pull(place)
                return place
        return -1

    cdef int insert(self, int mode, double time, bint as_end) noexcept nogil:
        """It squeezes in between the batches of its machine, or takes the place of one."""
        cdef int place, covered = -1, machine
        cdef double length, start, end, low = 0, high = INFINITY, overlap, most = 0
        cdef Batch* other
        if mode < 0:
            return -1
        length, machine = self.some_length(mode), self.network.modes[mode].machine
        start = max(0.0, time - length) if as_end else time
        end = start + length
        for place in range(self.ordering.places if machine >= 0 else 0):
            other = &self.ordering.batches[place]
            if other.mode >= 0 and self.network.modes[other.mode].machine == machine:
                overlap = min(end, other.departure) - max(start, other.start)
                if overlap > most and place >= self.network.given:
                    most, covered = overlap, place
        if covered >= 0 and not self.below(3):
            self.ordering.batches[covered].mode = -1
        for place in range(self.ordering.places if machine >= 0 else 0):
            other = &self.ordering.batches[place]
            if other.mode >= 0 and self.network.modes[other.mode].machine == machine:
                if other.start + other.end < start + end:
                    low = max(low, other.departure)
                else:
                    high = min(high, other.start)
        if self.below(2):
            start, end = max(start, low), min(end, high)
        start = min(max(start, low - length / 2), high) - JUST
        place = self.add(mode, start, max(start, end))
        if place >= 0 and self.network.modes[mode].hold and self.below(2):
            other = &self.ordering.batches[place]
            other.departure = max(other.end, min(self.some_time(), high))
        return place

    cdef bint link(self, int place) noexcept nogil:
        """A chain of new batches that supply this one, or take from it."""
        cdef bint upstream = self.below(2) or place < self.network.given
        cdef double going_on = 0.25 if self.below(4) else 0.85
        cdef Batch* batch
        while True:
            batch = &self.ordering.batches[place]
            if batch.mode < 0:
                return False
            if upstream:
                place = self.insert(
                    self.one_of(self.network.suppliers[batch.mode]), batch.start, True)
            else:
                place = self.insert(
                    self.one_of(self.network.consumers[batch.mode]), batch.departure, False)
            if place < 0 or self.chance() > going_on:
                return place >= 0

    cdef bint release(self) noexcept nogil:
        """Changes the order of two events, so that a row which has a price no longer holds."""
        cdef int slot, chosen = -1, seen = 0, first, second, size
        cdef Row* row
        cdef Event* events
        for slot in range(self.program.vertex.size):
            if self.program.rows[slot].rule >= LEVEL and self.program.vertex.prices[slot] > BINDING:
                seen += 1
                chosen = chosen if self.below(seen) else slot
        if chosen < 0:
            return False
        row = &self.program.rows[chosen]
        events = self.ordering.events[row.subject].data()
        size = self.ordering.events[row.subject].size()
        first = self.program.find(row.subject, row.first)
        if row.rule == PRECEDES:
            second = self.program.find(row.subject, row.second)
        else:
            second = first + 1
            while second < size and events[second].kind != GAIN and events[second].slope <= 0:
                second += 1
        if first < 0 or not first < second < size:
            return False
        if self.below(2):
            self.ordering.moved_key = events[second].key + 1e-10
        else:
            self.ordering.moved_key, first = events[first].key - 1e-10, second
        self.ordering.moved_batch, self.ordering.moved_effect = (
            events[first].batch, events[first].effect)
        for slot in range(<int>self.present.size()):
            if self.present[slot] == events[first].batch:
                self.focus = slot
        return True

    cdef int beside(self, int place, int direction) noexcept nogil:
        """The next batch on its machine, or with the direction -1 the last; or -1."""
        cdef int other, found = -1, machine = self.ordering.mode_of(place).machine
        cdef double distance, least = INFINITY
        for other in range(self.ordering.places if machine >= 0 else 0):
            if self.ordering.batches[other].mode >= 0:
                distance = self.ordering.batches[other].start - self.ordering.batches[place].start
                if 0 < direction * distance < least:
                    if self.ordering.mode_of(other).machine == machine:
                        least, found = direction * distance, other
        return found

    cdef bint split(self, int place) noexcept nogil:
        cdef Batch old = self.ordering.batches[place]
        cdef double middle = self.some_time()
        if not old.start < middle < old.end:
            middle = old.start + self.chance() * (old.end - old.start)
        self.set_times(place, old.start, middle)
        return self.add(old.mode, middle, old.end) >= 0

    cdef bint swap(self, int place) noexcept nogil:
        """It passes the next batch on its machine, or the next few."""
        cdef int direction = 2 * self.below(2) - 1, other = self.beside(place, direction)
        cdef int first, second
        cdef Batch early, late
        if other < 0 or self.ordering.batches[other].mode == self.ordering.batches[place].mode:
            return False
        while other >= 0:
            first, second = (place, other) if direction > 0 else (other, place)
            early, late = self.ordering.batches[first], self.ordering.batches[second]
            self.set_times(second, early.start, early.start + late.end - late.start)
            self.set_times(first, late.end - (early.end - early.start), late.end)
            other = self.beside(place, direction) if self.below(2) else -1
        return True

    cdef int mode_on(self, int mode, int machine) noexcept nogil:
        """Of the same task, or -1."""
        cdef int sibling
        for sibling in self.network.siblings[mode]:
            if self.network.modes[sibling].machine == machine:
                return sibling
        return -1

    cdef bint exchange(self, int place) noexcept nogil:
        """Two batches take each other's machine and time."""
        cdef Batch a = self.ordering.batches[place], b
        cdef int other, first, second, _
        for _ in range(8):
            other = self.nearby()
            if other < self.network.given:
                continue
            b = self.ordering.batches[other]
            first = self.mode_on(b.mode, self.network.modes[a.mode].machine)
            second = self.mode_on(a.mode, self.network.modes[b.mode].machine)
            if first >= 0 and second >= 0 and first != a.mode:
                self.ordering.batches[place].mode = self.ordering.batches[other].mode = -1
                self.add(first, a.start, a.end)
                self.add(second, b.start, b.end)
                return True
        return False

    cdef bint nudge(self, int place) noexcept nogil:
        """Its start or its end goes to another event, and the other of the two may follow."""
        cdef Batch old = self.ordering.batches[place]
        cdef double time = self.some_time(), length = old.end - old.start
        cdef int way = self.below(4)
        if place < self.network.given and not self.below(4):
            time = self.chance() * self.network.horizon
        if way == 0 and time < old.end:
            self.set_times(place, time - JUST, old.end)
        elif way == 1 and time > old.start:
            self.set_times(place, old.start, time)
            if self.ordering.mode_of(place).hold:
                self.ordering.batches[place].end = min(time, old.end)
        elif way % 2:
            self.set_times(place, time - length, time)
        else:
            self.set_times(place, time - JUST, time + length)
        return fabs(time - (old.departure if way % 2 else old.start)) > JUST

    cdef bint hands_over(self, int giver, int taker) noexcept nogil:
        cdef Batch* batches = self.ordering.batches.data()
        cdef vector[int]* takers = &self.network.consumers[batches[giver].mode]
        return (fabs(batches[giver].departure - batches[taker].start) < TIE
                and count(takers.begin(), takers.end(), batches[taker].mode) > 0)

    cdef bint carry(self, int place) noexcept nogil:
        """It moves together with the batches that it hands over to, or takes over from."""
        cdef Batch* batches = self.ordering.batches.data()
        cdef size_t k = 0
        cdef int other
        cdef double first = INFINITY, last = 0, distance
        self.carried.clear()
        self.carried.push_back(place)
        while k < self.carried.size():
            place, k = self.carried[k], k + 1
            first, last = min(first, batches[place].start), max(last, batches[place].departure)
            for other in range(self.network.given, self.ordering.places):
                if batches[other].mode < 0 or self.carried.size() == MOST_CARRIED:
                    continue
                if self.hands_over(place, other) or self.hands_over(other, place):
                    if not count(self.carried.begin(), self.carried.end(), other):
                        self.carried.push_back(other)
        distance = max(self.some_time() - (first if self.below(2) else last), -first) - JUST
        for place in self.carried:
            batches[place].start += distance
            batches[place].end += distance
            batches[place].departure += distance
        return fabs(distance) > TIE

    cdef bint pull(self, int place) noexcept nogil:
        cdef Batch* batch = &self.ordering.batches[place]
        batch.start_pull = (0.5 + self.chance()) * (2 * self.below(2) - 1)
        if self.ordering.mode_of(place).is_demand and self.below(4):
            batch.start_pull = -fabs(batch.start_pull)
        batch.amount_pull = (0.5 + self.chance()) * (2 * self.below(2) - 1) * 3
        return True
