"""Units and resources over time, and the earliest gap in them for one more operation."""

cimport cython
from libc.math cimport ceil

from csched._core.base cimport NEVER
from csched._core.calendar cimport Calendar
from csched._core.loads cimport add_between, step_at
from csched._core.lots.equipment cimport Use
from csched._core.steps cimport Piece, Steps

cdef enum:
    OPEN = 1            # a calendar's level
    GAPS = 20           # the last ones on a unit, which alone are tried; all would be quadratic
    LONE_TRIES = 400    # in an empty plant, where only a repeating pattern can be in the way


cdef inline Int _demand(Use* use, double amount) noexcept nogil:
    return use.fixed + (<Int>ceil(use.per_amount * amount - 1e-3) if use.per_amount else 0)


@cython.final
cdef class Timetable:
    def __init__(self, Equipment equipment not None):
        self.equipment = equipment
        self.slots.resize(equipment.units.size())
        self.stops.resize(equipment.units.size())
        self.loads.resize(equipment.capacities.size())
        for index in range(self.loads.size()):
            self.loads[index].push_back(Step(-NEVER, 0))
            self.loads[index].push_back(Step(NEVER, 0))

    cdef bint fit(self, Option* option, Work work, double amount, Int limit, Int frontier,
                  Fit* fit) noexcept nogil:
        """Delays the times until all allows them. False if it would end after `limit`.

        Nothing is booked after the `frontier`.
        """
        cdef int tries = 0
        fit.position, fit.changeover = -1, 0
        while tries < LONE_TRIES:
            self.work += 8
            if option.calendar != NULL:
                if not self._fit_calendar(option, work, fit):
                    return False
            else:
                fit.start = max(fit.start, fit.end - work.most)
                fit.end = max(fit.end, fit.start + work.least)
            if fit.end > limit:
                return False
            if (option.unit < 0 or (self._fit_unit(option, work.least, fit)
                                    and self._fit_stops(option.unit, fit))) and (
                    option.uses == option.uses_end or self._fit_loads(option, amount, fit)):
                return True
            tries += fit.start > frontier
        return False

    cdef inline bint _fit_calendar(self, Option* option, Work work, Fit* fit) noexcept nogil:
        """Most operations fit into the shift of the one before."""
        cdef Int start = max(fit.start, fit.end - work.most), end = max(fit.end, start + work.least)
        if option.calendar == self.calendar and self.shift.start <= (
                fit.start if work.interruptible else start) and start < self.shift.end >= end:
            fit.start, fit.end = start, end
            return True
        self.work += 12
        if not (<Calendar>option.calendar).delay(work, &fit.start, &fit.end):
            return False
        self.calendar, self.shift = option.calendar, (<Calendar>option.calendar).piece_at(fit.start)
        return True

    cdef inline bint _fit_unit(self, Option* option, Int length, Fit* fit) noexcept nogil:
        """True if the times fit. Otherwise moves the start on to the next gap that might do."""
        cdef int unit = option.unit, position = fit.position, before
        cdef int count = self.slots[unit].size()
        cdef const Slot* slots = self.slots[unit].data()
        cdef Int start, into, onward
        if position < 0:
            position = count
            while position > max(0, count - GAPS) and slots[position - 1].end > fit.start:
                position -= 1
        while position < count and slots[position].end <= fit.start:
            position += 1
        while True:
            self.work += 1
            before = slots[position - 1].family if position else (
                self.equipment.units[unit].last_family)
            start = slots[position - 1].end if position else self.equipment.units[unit].ready
            if position == count or start + length <= slots[position].start:
                into = self.equipment.changeover(unit, before, option.family)
                start = max(fit.start, start + into + option.setup)
                if position == count:
                    break
                onward = self.equipment.changeover(unit, option.family, slots[position].family)
                if max(fit.end, start + length) + onward + slots[position].setup <= (
                        slots[position].start):
                    into += onward - self.equipment.changeover(unit, before, slots[position].family)
                    break
            position += 1
        fit.position, fit.changeover = position, into
        if start == fit.start:
            return True
        fit.start = start
        return False

    cdef inline bint _fit_stops(self, int unit, Fit* fit) noexcept nogil:
        cdef Slot stop
        for stop in self.stops[unit]:
            if stop.start < fit.end and fit.start < stop.end:
                fit.start = stop.end
                return False
        return True

    cdef inline bint _fit_loads(self, Option* option, double amount, Fit* fit) noexcept nogil:
        cdef Use* use
        cdef const Step* step
        cdef Piece piece
        cdef Int time, demand, room
        cdef int index
        for index in range(option.uses, option.uses_end):
            use = &self.equipment.uses[index]
            demand = _demand(use, amount)
            room = (<Steps>self.equipment.capacities[use.resource]).lowest - demand
            step = &self.loads[use.resource][step_at(self.loads[use.resource], fit.start)]
            time = fit.start
            while time < fit.end:
                self.work += 1
                piece = Piece(0, step[1].time, room)
                if step.level > room:
                    piece = (<Steps>self.equipment.capacities[use.resource]).piece_at(time)
                    piece.end, piece.level = min(piece.end, step[1].time), piece.level - demand
                time = piece.end
                if step.level > piece.level:
                    fit.start = time
                    return False
                step += time == step[1].time
        return True

    cdef Int book(self, Option* option, double amount, Fit fit) except -1 nogil:
        """Returns by how much the last end on its unit moves on, breaks aside."""
        cdef vector[Slot]* slots
        cdef Use* use
        cdef Int demand, last
        cdef int index
        for index in range(option.uses, option.uses_end if fit.start < fit.end else 0):
            use = &self.equipment.uses[index]
            demand = _demand(use, amount)
            if demand:
                self.work += 12
                add_between(self.loads[use.resource], fit.start, fit.end, demand)
                self.trail.push_back(Booking(LOAD, use.resource, 0, fit.start, fit.end, demand))
        if option.unit < 0:
            return 0
        slots = &self.slots[option.unit]
        last = self.last_end(option.unit)
        slots.insert(slots.begin() + fit.position,
                     Slot(fit.start, fit.end, option.setup, option.family))
        self.trail.push_back(Booking(SLOT, option.unit, fit.position, 0, 0, 0))
        if option.calendar == NULL or slots.back().end == last:
            return slots.back().end - last
        return ((<Calendar>option.calendar).spent(OPEN, slots.back().end)
                - (<Calendar>option.calendar).spent(OPEN, last))

    cdef Int stop(self, int unit, Int start, Int length) except -1 nogil:
        """Books a downtime from `start` on, which changeovers may overlap. Returns its start."""
        cdef Fit fit = Fit(start, 0, 0, 0)
        cdef Slot slot
        while length and fit.end != fit.start + length:
            self.work += self.slots[unit].size()
            for slot in self.slots[unit]:
                if slot.start < fit.start + length and fit.start < slot.end:
                    fit.start = slot.end
            fit.end = fit.start + length
            self._fit_stops(unit, &fit)
        if length:
            self.stops[unit].push_back(Slot(fit.start, fit.end, 0, -1))
            self.trail.push_back(Booking(STOP, unit, 0, 0, 0, 0))
        return fit.start

    cdef int undo(self, size_t mark) except -1 nogil:
        cdef Booking* last
        while self.trail.size() > mark:
            last = &self.trail.back()
            if last.kind == SLOT:
                self.slots[last.owner].erase(self.slots[last.owner].begin() + last.position)
            elif last.kind == STOP:
                self.stops[last.owner].pop_back()
            else:
                add_between(self.loads[last.owner], last.start, last.end, -last.amount)
            self.trail.pop_back()
        return 0
