"""A place for one more operation, on a machine with rules or on a tariff.

An operation that goes between two others gets the transitions on both sides of it anew, each as
early as its calendar and its cumulatives allow. Either becomes a reset where the stint would be too
long without one. Nothing else on the machine moves, so the timetable is valid after every booking.
"""

cimport cython

from csched._core.base cimport NEVER
from csched._core.lots.equipment cimport Machine, Reset
from csched._core.lots.metering cimport least_metered, metered, next_start
from csched._core.lots.timetable cimport Detail, Slot

cdef enum:
    TRIES = 60          # to get past stops, or into a stint
    STARTS = 200        # that are tried for a lower price


cdef inline bint _overruns(Reset* reset, Int count, Int first, Int last) noexcept nogil:
    return count > reset.most_count or last - first > reset.most_time


cdef inline bint _is_cheaper(double cost, double least) noexcept nogil:
    return cost < least * (1 - 1e-9)


@cython.final
cdef class Sequencer:
    """Finds and books the places that the timetable's plain search does not know."""

    def __init__(self, Equipment equipment not None, Timetable timetable not None):
        self.equipment, self.timetable = equipment, timetable

    cdef bint fit(self, Mode* mode, Wish* wish, Place* place) except -1 nogil:
        """The earliest place of its own."""
        cdef int machine = mode.machine, position, count
        place.joins, place.earlier = False, -1
        if machine < 0 or not self.equipment.machines[machine].has_rules:
            place.fit.start, place.fit.end = wish.start, max(wish.end, wish.departure - wish.hold)
            if not self.timetable.fit(mode, wish.work, wish.amount, wish.limit, wish.frontier,
                                      &place.fit):
                return False
            place.departure = max(place.fit.end, wish.departure)
        else:
            count = self.timetable.slots[machine].size()
            position = max(self.position_at(machine, wish.start), count - self.timetable.gaps)
            while not self._fit_gap(mode, wish, position, place):
                if position == count or self.timetable.slots[machine][position].end > wish.limit:
                    return False
                position += 1
        place.metered = metered(self.equipment, mode, wish.amount, place.fit.start, place.fit.end,
                                &self.timetable.work)
        return True

    cdef int position_at(self, int machine, Int time) noexcept nogil:
        """Of the first slot that starts no earlier."""
        cdef int position = self.timetable.slots[machine].size()
        while position and self.timetable.slots[machine][position - 1].start >= time:
            position -= 1
        return position

    cdef bint fit_alone(self, Mode* mode, Wish* wish, Int start, Int limit,
                        Place* place) noexcept nogil:
        """Its times, as if the machine had no other slots."""
        cdef Mode alone = mode[0]
        cdef Int most_time = self.equipment.machines[mode.machine].reset.most_time
        cdef Fit fit = Fit(max(start, wish.start), max(wish.end, wish.departure - wish.hold),
                           0, 0, 0)
        cdef Fit taken
        alone.machine = -1
        for _ in range(TRIES + self.timetable.stops[mode.machine].size()
                       if wish.work.least <= most_time else 0):
            if not self.timetable.fit(&alone, wish.work, wish.amount, min(limit, wish.limit),
                                      wish.frontier, &fit):
                return False
            taken = Fit(fit.start, max(fit.end, wish.departure), 0, 0, 0)
            if fit.end - fit.start > most_time:
                fit.start = fit.end - most_time
            elif self.timetable._fit_stops(mode.machine, &taken):
                place.fit.start, place.fit.end, place.departure = fit.start, fit.end, taken.end
                return taken.end <= limit
            else:
                fit.start = taken.start
        return False

    cdef bint _fit_gap(self, Mode* mode, Wish* wish, int position, Place* place) except -1 nogil:
        cdef int machine = mode.machine, before, after = -1
        cdef Machine* own = &self.equipment.machines[machine]
        cdef Reset* reset = &own.reset
        cdef Slot* slots = self.timetable.slots[machine].data()
        cdef Detail* following = NULL
        cdef size_t mark = self.timetable.trail.size()
        before = slots[position - 1].family if position else own.initial_family
        cdef Int into = self.equipment.transition(machine, before, mode.family)
        cdef Int free = slots[position - 1].end if position else own.ready
        cdef Int soonest = max(max(wish.start, free + into + mode.setup) + wish.work.least,
                               wish.end)
        self.timetable.work += 3
        if into >= NEVER or soonest > wish.limit:
            return False
        soonest = max(soonest, wish.departure)
        if position < <int>self.timetable.slots[machine].size():
            following, after = &self.timetable.details[machine][position], slots[position].family
            if soonest + self.equipment.transition(machine, mode.family, after) > (
                    slots[position].start - slots[position].setup):
                return False
            self._lift(machine, position)
        cdef Stint stint = self._before(machine, position)
        cdef bint may_reset = (stint.count or stint.first < NEVER) and into < reset.length
        # A long transition becomes a reset if that adds less than the stint has used up of one.
        cdef bint resets = may_reset and wish.defies_rule != (
            reset.length - into < reset.length * max(
                <double>stint.count / reset.most_count,
                <double>(stint.last - stint.first) / reset.most_time))
        cdef bint fits = False, is_open
        cdef Place other
        if resets:
            fits = self._fit_between(mode, wish, position, into, True, place) and (
                self._fit_onward(mode, wish, Stint(0, NEVER, 0), place))
        if not fits:
            if into >= reset.length:
                stint = Stint(0, NEVER, 0)
            is_open = self._fit_between(mode, wish, position, into, False, place)
            fits = is_open and self._fit_onward(mode, wish, stint, place)
            if is_open and may_reset and not fits:
                other = place[0]
                fits = self._fit_between(mode, wish, position, into, True, place) and (
                    self._fit_onward(mode, wish, Stint(0, NEVER, 0), place))
                if following == NULL and not (fits and place.fit.start == other.fit.start) and (
                        self._reset_earlier(machine, wish.frontier, &other)):
                    place[0], fits = other, True
        if following != NULL:
            self.timetable.undo(mark)
        if not fits:
            return False
        place.fit.transition += place.into.last - place.into.first
        place.fit.transition_cost += place.into.paid
        if following != NULL:
            place.fit.transition += (place.onward.last - place.onward.first
                                     - (following.last - following.first))
            place.fit.transition_cost += place.onward.paid - following.paid
        if self.equipment.transition_costs.size():
            place.fit.transition_cost += (
                self.equipment.transition_cost(machine, before, mode.family)
                + self.equipment.transition_cost(machine, mode.family, after)
                - self.equipment.transition_cost(machine, before, after))
        return True

    cdef bint _fit_between(self, Mode* mode, Wish* wish, int position, Int into, bint resets,
                           Place* place) noexcept nogil:
        """The transition into the operation, and the operation itself."""
        cdef int machine = mode.machine
        cdef Slot* slots = self.timetable.slots[machine].data()
        cdef Int free = slots[position - 1].end if position else (
            self.equipment.machines[machine].ready)
        cdef Int until = NEVER // 2, start
        if position < <int>self.timetable.slots[machine].size():
            until = slots[position].start - slots[position].setup
        place.fit.position, place.fit.transition, place.fit.transition_cost = position, 0, 0
        if not self._fit_transition(machine, into, resets, free, min(until, wish.limit),
                                    wish.frontier, &place.into):
            return False
        # Times would not tell the order of two operations of no length at one instant.
        start = place.into.last + mode.setup
        if position and not wish.work.least:
            start = max(start, slots[position - 1].start + 1)
        if not self.fit_alone(mode, wish, start, until, place) or (
                until < NEVER // 2 and place.fit.start == slots[position].start
                == slots[position].end):
            return False
        self._cheapen_transition(machine, place.fit.start - mode.setup, &place.into)
        return True

    cdef bint _fit_onward(self, Mode* mode, Wish* wish, Stint stint, Place* place) noexcept nogil:
        """Whether the stint can take the operation, and the next slot can follow."""
        cdef int machine = mode.machine, position = place.fit.position
        cdef Reset* reset = &self.equipment.machines[machine].reset
        cdef Int first = min(stint.first, place.fit.start)
        if _overruns(reset, stint.count + 1, first, place.fit.end):
            return False
        if position == <int>self.timetable.slots[machine].size():
            return True
        cdef Slot* slot = &self.timetable.slots[machine][position]
        cdef Stint rest = self._after(machine, position)
        if not self._fit_transition(
                machine, self.equipment.transition(machine, mode.family, slot.family),
                _overruns(reset, stint.count + 1 + rest.count, first, rest.last),
                place.departure, slot.start - slot.setup, wish.frontier, &place.onward):
            return False
        self._cheapen_transition(machine, slot.start - slot.setup, &place.onward)
        return True

    cdef bint _reset_earlier(self, int machine, Int frontier, Place* place) except -1 nogil:
        """In the last idle time of the stint, so that an operation at its end need not wait."""
        cdef Reset* reset = &self.equipment.machines[machine].reset
        cdef Slot* slots = self.timetable.slots[machine].data()
        cdef Detail* detail
        cdef size_t mark = self.timetable.trail.size()
        cdef int position
        cdef bint fits
        for position in range(place.fit.position - 1, 0, -1):
            detail = &self.timetable.details[machine][position]
            self.timetable.work += 1
            if detail.last - detail.first >= reset.length or _overruns(
                    reset, place.fit.position - position + 1, slots[position].start, place.fit.end):
                break
            if slots[position - 1].end + reset.length + slots[position].setup > (
                    slots[position].start):
                continue
            self._lift(machine, position)
            fits = self._fit_transition(
                machine, detail.last - detail.first, True, slots[position - 1].end,
                slots[position].start - slots[position].setup, frontier, &place.reset)
            self.timetable.undo(mark)
            if fits:
                place.earlier = position
                place.fit.transition = reset.length - (detail.last - detail.first)
                place.fit.transition_cost = place.reset.paid - detail.paid
                return True
        return False

    cdef bint _fit_transition(self, int machine, Int length, bint resets, Int first, Int limit,
                              Int frontier, Transition* transition) noexcept nogil:
        cdef Machine* own = &self.equipment.machines[machine]
        cdef Int added = max(0, own.reset.length - length) if resets else 0
        cdef Fit fit = Fit(first, first + length + added, 0, 0, 0)
        cdef Mode* mode
        transition.paid = own.reset.rate * added
        if own.transition_mode >= 0 and fit.start < fit.end <= limit:
            mode = &self.equipment.modes[own.transition_mode]
            if not self.timetable.fit(mode, Work(length + added, length + added, False), 0, limit,
                                      frontier, &fit):
                return False
            transition.paid += metered(self.equipment, mode, 0, fit.start, fit.end,
                                       &self.timetable.work)
        transition.first, transition.last = fit.start, fit.end
        return fit.end <= limit

    cdef void _cheapen_transition(self, int machine, Int limit,
                                  Transition* transition) noexcept nogil:
        """Within the time that the machine has to spare."""
        cdef int number = self.equipment.machines[machine].transition_mode
        cdef Int length = transition.last - transition.first
        if number < 0 or not (self.equipment.price_cycle and length):
            return
        cdef Mode* mode = &self.equipment.modes[number]
        cdef Fit fit = Fit(transition.first, 0, 0, 0, 0)
        cdef Int* work = &self.timetable.work
        cdef double cost, least = metered(self.equipment, mode, 0, fit.start, transition.last, work)
        for _ in range(STARTS if least else 0):
            if fit.start + length >= limit:
                break
            fit.start = min(next_start(self.equipment, mode, fit.start, length), limit - length)
            if not self.timetable.fit(mode, Work(length, length, False), 0, limit, limit, &fit):
                break
            cost = metered(self.equipment, mode, 0, fit.start, fit.end, work)
            if _is_cheaper(cost, least):
                transition[0] = Transition(fit.start, fit.end, transition.paid + cost - least)
                least = cost

    cdef Stint _before(self, int machine, int position) noexcept nogil:
        """Since the last reset, up to a slot."""
        cdef Reset* reset = &self.equipment.machines[machine].reset
        cdef Detail* details = self.timetable.details[machine].data()
        cdef Stint stint = Stint(0, NEVER, details[position - 1].end if position else 0)
        while position:
            position -= 1
            self.timetable.work += 1
            stint.count += 1
            stint.first = self.timetable.slots[machine][position].start
            if details[position].last - details[position].first >= reset.length:
                return stint
        stint.count += reset.count
        stint.first = min(stint.first, reset.since)
        return stint

    cdef Stint _after(self, int machine, int position) noexcept nogil:
        """From a slot up to the next reset."""
        cdef Detail* details = self.timetable.details[machine].data()
        cdef int end = position + 1
        while end < <int>self.timetable.details[machine].size() and (
                details[end].last - details[end].first
                < self.equipment.machines[machine].reset.length):
            end += 1
        self.timetable.work += end - position
        return Stint(end - position, 0, details[end - 1].end)

    cdef bint join_any(self, Mode* mode, Wish* wish, Place* place) noexcept nogil:
        """The earliest load that takes it."""
        cdef int count = self.timetable.slots[mode.machine].size(), position
        for position in range(max(self.position_at(mode.machine, wish.start),
                                  count - 4 * self.timetable.gaps), count):
            self.timetable.work += 1
            if self.join(mode, wish, position, place):
                return True
        return False

    cdef bint join(self, Mode* mode, Wish* wish, int position, Place* place) noexcept nogil:
        cdef Slot* slot = &self.timetable.slots[mode.machine][position]
        cdef Detail* detail = &self.timetable.details[mode.machine][position]
        if detail.load_family != mode.load_family or detail.room < mode.load_size or (
                slot.start < max(wish.start, detail.last + mode.setup)
                or not max(wish.end, wish.departure) <= slot.end <= wish.limit):
            return False
        cdef Mode alone = mode[0]
        alone.machine, place.fit = -1, Fit(slot.start, slot.end, 0, 0, 0)
        if not self.timetable.fit(&alone, wish.work, wish.amount, slot.end, wish.frontier,
                                  &place.fit) or place.fit.start != slot.start:
            return False
        place.fit.position, place.departure, place.joins = position, slot.end, True
        place.into = Transition(0, 0, 0)
        place.metered = metered(self.equipment, mode, wish.amount, slot.start, slot.end,
                                &self.timetable.work)
        return True

    cdef int cheapen(self, Mode* mode, Wish wish, Int wait, double haste,
                     Place* place) except -1 nogil:
        """Moves a place on by at most `wait`, where that saves more than `haste` for each step."""
        cdef Int first = place.fit.start, length = place.fit.end - first
        cdef double floor = least_metered(self.equipment, mode, wish.amount, wish.work.least)
        cdef double least = place.metered, transitions = place.fit.transition_cost, cost
        cdef Place other
        wish.start = first
        for _ in range(STARTS):
            wish.start = next_start(self.equipment, mode, wish.start, length)
            cost = haste * (wish.start - first)
            if wish.start - first > wait or not _is_cheaper(floor + cost, least):
                break
            if not _is_cheaper(cost + metered(self.equipment, mode, wish.amount, wish.start,
                                              wish.start + length, &self.timetable.work), least):
                continue
            if not self.fit(mode, &wish, &other) or other.fit.start - first > wait:
                break
            wish.start = other.fit.start
            cost = haste * (wish.start - first) + other.metered + max(
                0, other.fit.transition_cost - transitions)
            if _is_cheaper(cost, least):
                place[0], least = other, cost
        return 0

    cdef Int book(self, Mode* mode, double amount, Place* place, int operation) except -1 nogil:
        """Returns by how much the last end on its machine moves on."""
        cdef int machine = mode.machine, position = place.fit.position
        cdef Detail* detail
        if machine < 0 or not self.equipment.machines[machine].has_rules:
            return self.timetable.book(mode, amount, place.fit, place.departure)
        if place.joins:
            self.timetable.revise(machine, position)
            detail = &self.timetable.details[machine][position]
            detail.room -= mode.load_size
            self.timetable.slots[machine][position].setup = max(
                self.timetable.slots[machine][position].setup, mode.setup)
            return self.timetable.load(mode, amount, place.fit.start, place.fit.end, 1)
        if position < <int>self.timetable.slots[machine].size():
            self._rebook(machine, position, place.onward)
        if place.earlier >= 0:
            self._rebook(machine, place.earlier, place.reset)
        self._book_transition(machine, place.into.first, place.into.last, 1)
        self.timetable.details[machine].insert(
            self.timetable.details[machine].begin() + position,
            Detail(place.fit.end, place.into.first, place.into.last, place.into.paid,
                   self.equipment.machines[machine].load_capacity - mode.load_size,
                   mode.load_family, operation))
        return self.timetable.book(mode, amount, place.fit, place.departure)

    cdef inline int _lift(self, int machine, int position) except -1 nogil:
        cdef Detail* detail = &self.timetable.details[machine][position]
        return self._book_transition(machine, detail.first, detail.last, -1)

    cdef int _rebook(self, int machine, int position, Transition transition) except -1 nogil:
        cdef Detail* detail = &self.timetable.details[machine][position]
        self._lift(machine, position)
        self.timetable.revise(machine, position)
        detail.first, detail.last, detail.paid = transition.first, transition.last, transition.paid
        return self._book_transition(machine, detail.first, detail.last, 1)

    cdef inline int _book_transition(self, int machine, Int first, Int last,
                                     int sign) except -1 nogil:
        cdef int mode = self.equipment.machines[machine].transition_mode
        if mode >= 0 and first < last:
            self.timetable.load(&self.equipment.modes[mode], 0, first, last, sign)
        return 0
