"""The linear program for the starts and amounts of an ordering, whose rows come only when broken.

Where a reservoir runs dry, either the amounts do not suffice in the intended order, which gives a
row on them, or two events have left that order, which gives a row on their times. Events that harm
nothing may pass each other freely.
"""

cimport cython

from csched._core.events.lazy cimport TOLERANCE, Row
from csched._core.events.network cimport Mode
from csched._core.events.ordering cimport (
    BEND, FIRST_LATENESS, GAIN, LOSS, MOST_LATE, SPAN, ZERO, Batch, Event, Setting, value_of)
from csched._core.events.vertex cimport Term

cdef double KIND_STEP = 1e-7    # events that are closer than this share an instant
cdef double RANK_STEP = 1e-10
cdef Name NOBODY = Name(-1, -1, 0)


@cython.final
cdef class EventProgram(LazyProgram):
    """It follows its ordering from one `solve` to the next."""

    def __init__(self, Ordering ordering not None):
        LazyProgram.__init__(self, ordering.start_of(ordering.batches.size()))
        self.ordering, self.network = ordering, ordering.network
        self.actual.resize(self.network.spares.size())

    cdef int prepare(self) except -1 nogil:
        cdef int reservoir
        for reservoir in range(<int>self.actual.size()):
            self.actual[reservoir].clear()
        return self.ordering.arrange() and self.set_columns()

    cdef int check(self) except -1 nogil:
        """The reservoirs come last, since the other rows may bring their events into order."""
        cdef int reservoir
        self.check_batches()
        for reservoir in range(<int>self.actual.size() if self.violation == TOLERANCE else 0):
            if not self.check_reservoir(reservoir):
                return False
        return True

    cdef double charges(self) noexcept nogil:
        cdef double total = 0
        cdef int place
        for place in range(self.network.given):
            if self.vertex.point[FIRST_LATENESS + place] > KIND_STEP:
                total += self.network.modes[place].late_charge
        return total

    cdef double shortage(self) noexcept nogil:
        cdef double total = 0
        cdef int place, column
        for place in range(self.network.given):
            if self.network.modes[place].is_demand:
                column = self.ordering.start_of(place) + 1
                total += self.highs[column] - self.vertex.point[column]
        return total

    cdef bint set_columns(self) noexcept nogil:
        """Their bounds and costs. False if some start has no room."""
        cdef int place, column, other
        cdef double horizon = self.network.horizon, penalty
        cdef Batch* batch
        cdef Mode* mode
        cdef Setting* own
        self.vertex.size = max(self.vertex.size, self.ordering.start_of(self.ordering.places))
        self.constant = self.ordering.fixed_cost
        self.set_column(SPAN, 0, horizon, self.network.span_weight, 2 * self.network.given + 1)
        self.set_column(MOST_LATE, 0, horizon, self.network.most_late_weight, 1)
        for place in range(self.network.given):
            mode = &self.network.modes[place]
            self.set_column(FIRST_LATENESS + place, 0, horizon, mode.weight, 1)
        for place in range(self.ordering.places):
            batch, column = &self.ordering.batches[place], self.ordering.start_of(place)
            if batch.mode < 0:
                for other in range(column, column + self.ordering.width):
                    self.set_column(other, 0, 0, 0, 0)
                continue
            mode, own = &self.network.modes[batch.mode], &self.ordering.settings[place]
            if own.earliest > own.latest:
                return False
            penalty = self.penalty if mode.is_demand else 0
            self.constant += penalty * mode.most
            self.set_column(column, own.earliest, own.latest, 0, batch.start_pull)
            self.set_column(
                column + 1, mode.least, mode.most, mode.amount_cost - penalty, batch.amount_pull)
            if self.network.has_holds:
                self.set_column(column + 2, 0, min(mode.hold, horizon), 0, 2)
        return True

    cdef int add(self, int column, double coefficient) except -1 nogil:
        if column != ZERO and coefficient:
            self.terms.push_back(Term(coefficient, column))
        return 0

    cdef int add_time(self, Time* time, double coefficient) except -1 nogil:
        self.add(time.start, coefficient)
        self.add(time.amount, coefficient * time.per_amount)
        self.add(time.held, coefficient)
        self.low -= coefficient * time.constant
        return 0

    cdef Name name_of(self, int reservoir, int rank) noexcept nogil:
        cdef Event* event = &self.ordering.events[reservoir][rank]
        return Name(event.batch, event.effect,
                    self.ordering.batches[event.batch].serial if event.batch >= 0 else 0)

    cdef int find(self, int reservoir, Name name) noexcept nogil:
        """An event's rank, or -1 if it has gone."""
        cdef int rank
        cdef Event* events = self.ordering.events[reservoir].data()
        if name.place < 0 or self.ordering.batches[name.place].serial == name.serial:
            for rank in range(<int>self.ordering.events[reservoir].size()):
                if events[rank].batch == name.place and events[rank].effect == name.number:
                    return rank
        return -1

    cdef int write_own(self, Row* row) except -1 nogil:
        cdef int first, second, before
        cdef Batch* batch
        if row.rule < LEVEL:
            batch = &self.ordering.batches[row.subject]
            if batch.mode < 0 or batch.serial != row.first.serial:
                return False
            before = self.ordering.settings[row.subject].before
            if row.rule == FOLLOWS and before != row.first.place:
                return False
            return self.write_batch(row.rule, row.subject)
        first = self.find(row.subject, row.first)
        if first < 0:
            return False
        if row.rule == LEVEL:
            return self.write_level(row.subject, first)
        second = self.find(row.subject, row.second)
        if second < first:
            return False
        self.add_time(&self.ordering.events[row.subject][second].time, 1)
        self.add_time(&self.ordering.events[row.subject][first].time, -1)
        return True

    cdef int write_batch(self, int rule, int place) except -1 nogil:
        cdef Setting* own = &self.ordering.settings[place]
        cdef Mode* mode = self.ordering.mode_of(place)
        if rule == FOLLOWS:
            self.low = own.gap + mode.setup
            self.add(own.end.start, 1)
            self.add(self.ordering.settings[own.before].held, -1)
            self.add_time(&self.ordering.settings[own.before].end, -1)
            return True
        if rule == ENDS_SPAN:
            self.add(SPAN, 1)
        elif rule == ENDS_BY:
            self.low = -own.most_end
        elif rule == ENDS_FROM:
            self.low = own.least_end
        elif rule == LEAVES_BY:
            self.low = -self.network.horizon
            self.add(own.held, -1)
        elif rule == WITHIN_RESET:
            if own.opener < 0:
                return False
            self.low = -self.network.machines[mode.machine].reset_time
            self.add(self.ordering.start_of(own.opener), 1)
        else:
            self.low = -mode.due
            self.add(FIRST_LATENESS + place if rule == LATENESS else MOST_LATE, 1)
        self.add_time(&own.end, 1 if rule == ENDS_FROM else -1)
        return True

    cdef int write_level(self, int reservoir, int rank) except -1 nogil:
        """The level in the intended order: before a gain, and after any other event."""
        cdef Event* events = self.ordering.events[reservoir].data()
        cdef double slope = 0
        cdef int k
        self.low = -self.network.spares[reservoir]
        for k in range(rank + (events[rank].kind == LOSS)):
            if events[k].kind == BEND:
                slope += events[k].slope
                self.add_time(&events[k].time, -events[k].slope)
            else:
                self.low -= events[k].fixed
                self.add(events[k].time.amount, events[k].per_amount)
        self.add_time(&events[rank].time, slope)
        return True

    cdef void note(self, double violation, int rule, int place) noexcept nogil:
        self.violation, self.worst.rule, self.worst.subject = violation, rule, place
        self.worst.first = Name(
            self.ordering.settings[place].before, -1, self.ordering.batches[place].serial)

    cdef void check_batches(self) noexcept nogil:
        cdef double* point = self.vertex.point.data()
        cdef Setting* settings = self.ordering.settings.data()
        cdef Setting* own
        cdef Mode* mode
        cdef double end, excess
        cdef int place
        for place in self.ordering.by_start:
            own, mode = &settings[place], self.ordering.mode_of(place)
            end = value_of(&own.end, point)
            if own.before >= 0:
                excess = (value_of(&settings[own.before].end, point) + own.gap + mode.setup
                          + point[settings[own.before].held] - point[own.end.start])
                if excess > self.violation:
                    self.note(excess, FOLLOWS, place)
            if self.network.span_weight and mode.ends_span and end - point[SPAN] > self.violation:
                self.note(end - point[SPAN], ENDS_SPAN, place)
            if end - own.most_end > self.violation:
                self.note(end - own.most_end, ENDS_BY, place)
            if own.least_end and own.least_end - end > self.violation:
                self.note(own.least_end - end, ENDS_FROM, place)
            if own.held != ZERO and end + point[own.held] - self.network.horizon > self.violation:
                self.note(end + point[own.held] - self.network.horizon, LEAVES_BY, place)
            if own.opener >= 0:
                excess = (end - point[self.ordering.start_of(own.opener)]
                          - self.network.machines[mode.machine].reset_time)
                if excess > self.violation:
                    self.note(excess, WITHIN_RESET, place)
            if end > mode.due:
                excess = end - mode.due - point[FIRST_LATENESS + place]
                if excess > self.violation:
                    self.note(excess, LATENESS, place)
                excess = end - mode.due - point[MOST_LATE]
                if self.network.most_late_weight and excess > self.violation:
                    self.note(excess, WITHIN_MOST_LATE, place)

    cdef int check_reservoir(self, int reservoir) except -1 nogil:
        """Notes a row against its lowest level, if that is the worst. False if there is none."""
        cdef double* point = self.vertex.point.data()
        cdef Event* events = self.ordering.events[reservoir].data()
        cdef int count = self.ordering.events[reservoir].size(), k, slot, deepest = -1
        cdef Sorted* actual
        cdef Sorted item
        cdef Event* event
        cdef double level = self.network.spares[reservoir], lowest = -self.violation
        cdef double slope = 0, now = 0, time
        for k in range(<int>self.actual[reservoir].size(), count):
            self.actual[reservoir].push_back(Sorted(0, k))
        actual = self.actual[reservoir].data()
        for k in range(count):
            item, slot = actual[k], k
            event = &events[item.rank]
            item.time = value_of(&event.time, point)
            item.time += KIND_STEP * event.kind + RANK_STEP * item.rank
            while slot and actual[slot - 1].time > item.time:
                actual[slot] = actual[slot - 1]
                slot -= 1
            actual[slot] = item
        for k in range(count):
            event = &events[actual[k].rank]
            if self.network.has_slopes[reservoir]:
                time = value_of(&event.time, point)
                level, now, slope = level + slope * (time - now), time, slope + event.slope
            if event.kind == LOSS:
                level += event.fixed + event.per_amount * point[event.time.amount]
            if level < lowest and (event.kind == LOSS or self.network.has_slopes[reservoir]):
                lowest, deepest = level, k
            if event.kind == GAIN:
                level += event.fixed + event.per_amount * point[event.time.amount]
        self.vertex.work += 20 * count
        if deepest < 0:
            return True
        self.violation = -lowest
        return self.mend(reservoir, deepest)

    cdef int mend(self, int reservoir, int position) except -1 nogil:
        """Finds a broken row that explains the low level at this event of the actual order."""
        cdef double* point = self.vertex.point.data()
        cdef Event* events = self.ordering.events[reservoir].data()
        cdef Sorted* actual = self.actual[reservoir].data()
        cdef int k, rank = actual[position].rank, other = -1
        cdef double time, passed, most = TOLERANCE
        if not self.network.has_slopes[reservoir]:
            # Losses need no order among themselves, so the one that is meant to be last stands in.
            for k in range(position):
                if events[actual[k].rank].kind == LOSS:
                    rank = max(rank, actual[k].rank)
        self.worst = Row(0, LEVEL, reservoir, self.name_of(reservoir, rank), NOBODY)
        self.write(&self.worst)
        if self.missing() > TOLERANCE / 2:
            return True
        time = value_of(&events[rank].time, point)
        for k in range(<int>self.actual[reservoir].size()):
            if events[k].kind == BEND:
                if events[k].slope > 0:
                    continue  # a rise that comes early or late only adds to the level
            elif events[k].kind != (GAIN if k < rank else LOSS):
                continue
            elif k > rank and not self.network.has_slopes[reservoir]:
                break
            passed = (value_of(&events[k].time, point) - time) * (1 if k < rank else -1)
            if passed > most:
                most, other = passed, k
        if other < 0:
            return False
        self.worst = Row(0, PRECEDES, reservoir, self.name_of(reservoir, min(rank, other)),
                         self.name_of(reservoir, max(rank, other)))
        return True
