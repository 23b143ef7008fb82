"""Machines and cumulatives over time, and the earliest gap in them for one more operation."""

cimport cython
from libc.math cimport ceil

from csched._core.base cimport NEVER
from csched._core.calendar cimport Calendar
from csched._core.loads cimport add_between, step_at
from csched._core.lots.equipment cimport Pulse
from csched._core.steps cimport Piece, Steps

cdef enum:
    OPEN = 1            # a calendar's level
    GAPS = 20           # trying all would be quadratic
    GAPS_WITH_PRICES = 60   # work that waits for a lower price leaves many
    LONE_TRIES = 400    # in an empty plant, where only a repeating pattern can be in the way


cdef inline Int _demand(Pulse* use, double amount) noexcept nogil:
    return use.fixed + (<Int>ceil(use.per_amount * amount - 1e-3) if use.per_amount else 0)


@cython.final
cdef class Timetable:
    """The bookings of machines and cumulatives."""

    def __init__(self, Equipment equipment not None):
        self.equipment = equipment
        self.slots.resize(equipment.machines.size())
        self.stops.resize(equipment.machines.size())
        self.details.resize(equipment.machines.size())
        self.moves.resize(equipment.machines.size())
        self.gaps = GAPS_WITH_PRICES if equipment.price_cycle else GAPS
        for index in range(self.moves.size()):
            self.moves[index].push_back(Step(-NEVER, -1))
        self.loads.resize(equipment.capacities.size())
        for index in range(self.loads.size()):
            self.loads[index].push_back(Step(-NEVER, 0))
            self.loads[index].push_back(Step(NEVER, 0))

    cdef bint fit(self, Mode* mode, Work work, double amount, Int limit, Int frontier,
                  Fit* fit) noexcept nogil:
        """Delays the times until all allows them. False if it would end after `limit`.

        Nothing is booked after the `frontier`.
        """
        cdef int tries = 0
        fit.position, fit.transition, fit.transition_cost = -1, 0, 0
        while tries < LONE_TRIES:
            self.work += 8
            if mode.calendar != NULL:
                if not self._fit_calendar(mode, work, fit):
                    return False
            else:
                fit.start = max(fit.start, fit.end - work.most)
                fit.end = max(fit.end, fit.start + work.least)
            if fit.end > limit:
                return False
            if (mode.machine < 0 or (self._fit_machine(mode, work.least, fit)
                                     and self._fit_stops(mode.machine, fit))) and (
                    mode.pulses == mode.pulses_end or self._fit_loads(mode, amount, fit)):
                return True
            tries += fit.start > frontier
        return False

    cdef inline bint _fit_calendar(self, Mode* mode, Work work, Fit* fit) noexcept nogil:
        """Most operations fit into the shift of the one before."""
        cdef Int start = max(fit.start, fit.end - work.most), end = max(fit.end, start + work.least)
        if mode.calendar == self.calendar and self.shift.start <= (
                fit.start if work.preemptive else start) and start < self.shift.end >= end:
            fit.start, fit.end = start, end
            return True
        self.work += 12
        if not (<Calendar>mode.calendar).delay(work, &fit.start, &fit.end):
            return False
        self.calendar, self.shift = mode.calendar, (<Calendar>mode.calendar).piece_at(fit.start)
        return True

    cdef inline bint _fit_machine(self, Mode* mode, Int length, Fit* fit) noexcept nogil:
        """True if the times fit. Otherwise moves the start on to the next gap that might do."""
        cdef int machine = mode.machine, position = fit.position, before, after
        cdef int count = self.slots[machine].size()
        cdef const Slot* slots = self.slots[machine].data()
        cdef Int start, into, onward
        if position < 0:
            position = count
            while position > max(0, count - self.gaps) and slots[position - 1].end > fit.start:
                position -= 1
        while position < count and slots[position].end <= fit.start:
            position += 1
        while True:
            self.work += 1
            before = slots[position - 1].family if position else (
                self.equipment.machines[machine].initial_family)
            start = slots[position - 1].end if position else self.equipment.machines[machine].ready
            if position == count or start + length <= slots[position].start:
                into = self.equipment.transition(machine, before, mode.family)
                start = max(fit.start, start + into + mode.setup)
                if position == count:
                    break
                onward = self.equipment.transition(machine, mode.family, slots[position].family)
                if max(fit.end, start + length) + onward + slots[position].setup <= (
                        slots[position].start):
                    into += onward - self.equipment.transition(machine, before,
                                                               slots[position].family)
                    break
            position += 1
        fit.position, fit.transition = position, into
        if self.equipment.transition_costs.size():
            after = slots[position].family if position < count else -1
            fit.transition_cost = (self.equipment.transition_cost(machine, before, mode.family)
                                   + self.equipment.transition_cost(machine, mode.family, after)
                                   - self.equipment.transition_cost(machine, before, after))
        if start == fit.start:
            return True
        fit.start = start
        return False

    cdef inline bint _fit_stops(self, int machine, Fit* fit) noexcept nogil:
        cdef Slot stop
        for stop in self.stops[machine]:
            if stop.start < fit.end and fit.start < stop.end:
                fit.start = stop.end
                return False
        return True

    cdef inline bint _fit_loads(self, Mode* mode, double amount, Fit* fit) noexcept nogil:
        cdef Pulse* use
        cdef const Step* step
        cdef Piece piece
        cdef Int time, demand, room
        cdef int index
        for index in range(mode.pulses, mode.pulses_end):
            use = &self.equipment.pulses[index]
            demand = _demand(use, amount)
            room = (<Steps>self.equipment.capacities[use.cumulative]).lowest - demand
            step = &self.loads[use.cumulative][step_at(self.loads[use.cumulative], fit.start)]
            time = fit.start
            while time < fit.end:
                self.work += 1
                piece = Piece(0, step[1].time, room)
                if step.level > room:
                    piece = (<Steps>self.equipment.capacities[use.cumulative]).piece_at(time)
                    piece.end, piece.level = min(piece.end, step[1].time), piece.level - demand
                time = piece.end
                if step.level > piece.level:
                    fit.start = time
                    return False
                step += time == step[1].time
        return True

    cdef Int book(self, Mode* mode, double amount, Fit fit, Int departure) except -1 nogil:
        """Returns by how much the last end on its machine moves on, breaks aside."""
        cdef vector[Slot]* slots
        cdef Int last
        self.load(mode, amount, fit.start, fit.end, 1)
        if mode.machine < 0:
            return 0
        slots = &self.slots[mode.machine]
        last = self.last_end(mode.machine)
        slots.insert(slots.begin() + fit.position,
                     Slot(fit.start, departure, mode.setup, mode.family))
        self.trail.push_back(Booking(SLOT, mode.machine, fit.position, 0, 0, 0))
        if mode.calendar == NULL or slots.back().end == last:
            return slots.back().end - last
        return ((<Calendar>mode.calendar).spent(OPEN, slots.back().end)
                - (<Calendar>mode.calendar).spent(OPEN, last))

    cdef inline int load(self, Mode* mode, double amount, Int start, Int end,
                         int sign) except -1 nogil:
        """Books a mode's pulses, or with a sign of -1 lifts them."""
        cdef Pulse* use
        cdef Int demand
        cdef int index
        for index in range(mode.pulses, mode.pulses_end if start < end else 0):
            use = &self.equipment.pulses[index]
            demand = sign * _demand(use, amount)
            if demand:
                self.work += 12
                add_between(self.loads[use.cumulative], start, end, demand)
                self.trail.push_back(Booking(LOAD, use.cumulative, 0, start, end, demand))
        return 0

    cdef int revise(self, int machine, int position) except -1 nogil:
        """A slot's setup and its detail may then be changed."""
        self.formers.push_back(
            Former(self.slots[machine][position].setup, self.details[machine][position]))
        self.trail.push_back(Booking(REVISION, machine, position, 0, 0, 0))
        return 0

    cdef bint hand_over(self, int source, int target, Int time) except -1 nogil:
        """Books a direct move between two machines. False if it would close a circle."""
        if source < 0 or target < 0 or source == target:
            return True
        if self._leads_to(target, source, time):
            return False
        cdef int position = step_at(self.moves[source], time) + 1
        self.moves[source].insert(self.moves[source].begin() + position, Step(time, target))
        self.trail.push_back(Booking(MOVE, source, position, 0, 0, 0))
        return True

    cdef bint _leads_to(self, int source, int target, Int time) noexcept nogil:
        cdef Step* move = &self.moves[source][step_at(self.moves[source], time)]
        self.work += 4
        while move.time == time:
            if move.level == target or self._leads_to(move.level, target, time):
                return True
            move -= 1
        return False

    cdef Int stop(self, int machine, Int start, Int length) except -1 nogil:
        """Books a downtime from `start` on, which transitions may overlap. Returns its start."""
        cdef Fit fit = Fit(start, 0, 0, 0, 0)
        cdef Slot slot
        while length and fit.end != fit.start + length:
            self.work += self.slots[machine].size()
            for slot in self.slots[machine]:
                if slot.start < fit.start + length and fit.start < slot.end:
                    fit.start = slot.end
            fit.end = fit.start + length
            self._fit_stops(machine, &fit)
        if length:
            self.stops[machine].push_back(Slot(fit.start, fit.end, 0, -1))
            self.trail.push_back(Booking(STOP, machine, 0, 0, 0, 0))
        return fit.start

    cdef int undo(self, size_t mark) except -1 nogil:
        cdef Booking* last
        while self.trail.size() > mark:
            last = &self.trail.back()
            if last.kind == SLOT:
                self.slots[last.owner].erase(self.slots[last.owner].begin() + last.position)
                if self.details[last.owner].size():
                    self.details[last.owner].erase(self.details[last.owner].begin() + last.position)
            elif last.kind == LOAD:
                add_between(self.loads[last.owner], last.start, last.end, -last.amount)
            elif last.kind == STOP:
                self.stops[last.owner].pop_back()
            elif last.kind == MOVE:
                self.moves[last.owner].erase(self.moves[last.owner].begin() + last.position)
            else:
                self.slots[last.owner][last.position].setup = self.formers.back().setup
                self.details[last.owner][last.position] = self.formers.back().detail
                self.formers.pop_back()
            self.trail.pop_back()
        return 0
