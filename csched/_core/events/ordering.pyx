"""Batches with intended times, and the order of events that these give on machines and reservoirs.

The intended times need not be possible. They choose the sequences, the window of each batch between
its breaks, and which gains each loss may count on.
"""

cimport cython
from libc.math cimport INFINITY

from csched._core.events.network cimport (
    DEPARTURE, END, START, TRANSITION_START, Machine, Transition, Window)

cdef double KIND_STEP = 1e-6    # between the keys of the kinds of one instant
cdef double PLACE_STEP = 1e-9   # so that ties do not turn on rounding
cdef double MARGIN = 1e-4       # between a start and the break that follows


@cython.final
cdef class Ordering:
    """The state of the search. Change `batches`, and then `arrange` them."""

    def __init__(self, Network network not None, int room):
        """It has room for so many batches."""
        self.network = network
        self.width, self.first_column = 2 + network.has_holds, FIRST_LATENESS + network.given
        self.batches.resize(room, Batch(0, 0, 0, 0, 0, -1, 0))
        self.settings.resize(room)
        self.events.resize(network.spares.size())
        self.sequences.resize(network.machines.size())
        self.moved_effect = -1

    cdef int arrange(self) except -1 nogil:
        """Whether the order is allowed at all."""
        cdef int k, place
        cdef Effect* mark
        self.sort_batches()
        self.fixed_cost = 0
        for k in range(self.network.given):
            if self.batches[k].mode < 0:
                self.fixed_cost += self.network.modes[k].skip
        for k in range(<int>self.sequences.size()):
            self.sequences[k] = Sequence(-1, self.network.machines[k].first_family, -1, 0)
        for k in range(<int>self.events.size()):
            self.events[k].clear()
        for k in range(<int>self.network.marks.size()):
            mark = &self.network.marks[k]
            self.add_event(mark, Time(0, 0, ZERO, ZERO, ZERO), 0, -1, k)
        for place in self.by_start:
            if not (self.fit_windows(place) and self.follow(place)):
                return False
            self.fixed_cost += self.mode_of(place).cost
            self.add_events(place)
        return True

    cdef int sort_batches(self) except -1 nogil:
        """By insertion, since the last order is nearly right."""
        cdef int k, slot, place, leader, count = 0
        cdef Batch* batches = self.batches.data()
        for place in range(self.network.given):
            leader = self.network.modes[place].leader
            if leader >= 0:
                batches[place] = batches[leader]
                batches[place].mode = place if batches[leader].mode >= 0 else -1
        for place in range(self.places):
            self.settings[place].before = -1
        for place in self.by_start:
            if batches[place].mode >= 0:
                self.settings[place].before = 0
                self.by_start[count] = place
                count += 1
        self.by_start.resize(count)
        for place in range(self.places):
            if batches[place].mode >= 0 and self.settings[place].before:
                self.by_start.push_back(place)
        for k in range(1, <int>self.by_start.size()):
            place, slot = self.by_start[k], k
            while slot and batches[self.by_start[slot - 1]].start > batches[place].start:
                self.by_start[slot] = self.by_start[slot - 1]
                slot -= 1
            self.by_start[slot] = place
        return 0

    cdef bint fit_windows(self, int place) noexcept nogil:
        """It goes to the first window that has its middle or lies after it, and is long enough."""
        cdef Batch* batch = &self.batches[place]
        cdef Mode* mode = self.mode_of(place)
        cdef Setting* own = &self.settings[place]
        cdef int column = self.start_of(place), first = 0, last, count
        cdef int start = column if mode.leader < 0 else self.start_of(mode.leader)
        cdef double shortest = mode.length + mode.per_amount * mode.least, middle
        cdef Window* windows
        own.end = Time(mode.per_amount, mode.length, start, column + 1, ZERO)
        own.held = column + 2 if mode.hold else ZERO
        own.earliest, own.least_end = mode.release, 0
        own.most_end = min(mode.deadline, self.network.horizon)
        own.latest = own.most_end
        if mode.calendar < 0:
            return True
        windows = self.network.calendars[mode.calendar].data()
        count = self.network.calendars[mode.calendar].size()
        middle = batch.start + MARGIN / 2 if mode.pauses else (batch.start + batch.end) / 2
        while first < count and (windows[first].end < middle or not mode.pauses
                                 and windows[first].end - windows[first].start < shortest - 1e-9):
            first += 1
        if first == count:
            return False
        last = first
        while mode.pauses and last + 1 < count and windows[last].end + MARGIN < batch.end:
            last += 1
        own.end.constant += windows[last].closed - windows[first].closed
        own.earliest = max(own.earliest, windows[first].start)
        own.latest = min(own.latest, windows[first].end - MARGIN)
        own.least_end = windows[last].start + 2 * MARGIN if last > first else 0
        own.most_end = min(own.most_end, windows[last].end)
        return True

    cdef bint follow(self, int place) noexcept nogil:
        """Appends it to its machine's sequence, after a reset if one is due."""
        cdef Mode* mode = self.mode_of(place)
        cdef Setting* own = &self.settings[place]
        cdef Machine* machine
        cdef Sequence* sequence
        cdef Transition transition
        own.gap, own.before, own.opener = 0, -1, -1
        if mode.machine < 0:
            return True
        machine, sequence = &self.network.machines[mode.machine], &self.sequences[mode.machine]
        own.before, sequence.last = sequence.last, place
        if mode.family < 0:
            return True
        transition = self.network.transitions[
            machine.first_transition + sequence.family * machine.families + mode.family]
        if transition.length == INFINITY:
            return False
        own.gap = transition.length
        if sequence.opener >= 0 and (
                sequence.count >= machine.reset_count
                or self.batches[place].end - self.batches[sequence.opener].start
                > machine.reset_time + KIND_STEP):
            own.gap = max(own.gap, machine.reset_length)
        if sequence.opener < 0 or own.gap >= machine.reset_length:
            sequence.opener, sequence.count = place, 0
        if machine.reset_time < INFINITY:
            own.opener = sequence.opener
        sequence.count += 1
        sequence.family = mode.family
        own.earliest = max(own.earliest, machine.ready + own.gap + mode.setup)
        self.fixed_cost += transition.cost + self.network.transition_weight * own.gap
        return True

    cdef int add_events(self, int place) except -1 nogil:
        cdef Batch* batch = &self.batches[place]
        cdef Mode* mode = self.mode_of(place)
        cdef Setting* own = &self.settings[place]
        cdef Effect* effect
        cdef Time time
        cdef double key
        cdef int number
        for number in range(mode.first_effect, mode.last_effect):
            effect, time = &self.network.effects[number], own.end
            if effect.moment == END:
                key = batch.end
            elif effect.moment == DEPARTURE:
                key, time.held = batch.departure, own.held
            elif effect.moment == START or own.gap:
                time.per_amount = 0
                time.constant = 0 if effect.moment == START else -mode.setup
                if effect.moment == TRANSITION_START:
                    time.constant -= own.gap
                key = batch.start + time.constant
            else:
                continue
            self.add_event(effect, time, key, place, number)
        return 0

    cdef int add_event(self, Effect* effect, Time time, double key, int place,
                       int number) except -1 nogil:
        cdef vector[Event]* events = &self.events[effect.reservoir]
        cdef int slot = events.size()
        cdef int kind = (
            BEND if effect.slope else GAIN if effect.fixed + effect.per_amount > 0 else LOSS)
        cdef Event event
        time.constant += effect.delay
        key += effect.delay + KIND_STEP * kind + PLACE_STEP * place
        if number == self.moved_effect and place == self.moved_batch:
            key = self.moved_key
        event = Event(time, key, effect.fixed, effect.per_amount, effect.slope, kind, place, number)
        events.push_back(event)
        while slot and events[0][slot - 1].key > key:
            events[0][slot] = events[0][slot - 1]
            slot -= 1
        events[0][slot] = event
        return 0
