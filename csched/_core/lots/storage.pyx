"""Reservoirs and buffers over time.

Every amount is pegged from its making to its use, so no stock can run short, and storage is
booked like a cumulative. What is left over is booked for good, until a later lot takes it.
"""

cimport cython
from libc.math cimport ceil

from csched._core.base cimport NEVER
from csched._core.calendar cimport Calendar
from csched._core.lots.equipment cimport Commodity, Rates
from csched._core.lots.spans cimport flowing, part_of
from csched._core.steps cimport Piece


cdef inline double _brim(double ceiling) noexcept nogil:
    """Leaves room for the noise of sums."""
    return ceiling + 1e-7 + 1e-13 * abs(ceiling)


cdef inline void _add(vector[Corner]& level, int first, int last, double amount) noexcept nogil:
    """From the corner `last` on all of the amount counts, and since `first` a growing share."""
    cdef Corner* corners = level.data()
    cdef double share
    cdef int index
    for index in range(first + 1, last + 1):
        share = amount * (<double>(corners[index].time - corners[first].time)
                          / (corners[last].time - corners[first].time))
        corners[index].before += share
        corners[index].after += share
    if first == last:
        corners[last].after += amount
    for index in range(last + 1, <int>level.size()):
        corners[index].before += amount
        corners[index].after += amount


cdef inline bint _is_charged(Rates* rates) noexcept nogil:
    return rates.holding != 0 or rates.shortage != 0


cdef inline double _mean_above_zero(double first, double last) noexcept nogil:
    cdef double low = min(first, last), high = max(first, last)
    return (low + high) / 2 if low >= 0 else high * high / (high - low) / 2 if high > 0 else 0


@cython.final
cdef class Storage:
    """The bookings of reservoirs and buffers."""

    def __init__(self, Equipment equipment not None, Int paid_until):
        self.equipment, self.paid_until = equipment, paid_until
        self.levels.resize(equipment.initials.size())
        self.stays.resize(equipment.buffers.size())
        for index in range(self.levels.size()):
            self.levels[index].push_back(
                Corner(-1, equipment.initials[index], equipment.initials[index]))
            self.cost += self._cost_since(index, 0)
        for index in range(self.stays.size()):
            self.stays[index].push_back(Stay(-1, -1, 0, -1, 0, 0, 0))

    cdef int open_with(self, int buffer, int commodity) except -1:
        """Says what the buffer holds at first."""
        cdef Stay* opening = &self.stays.at(buffer).front()
        opening.kept_label = self._label(commodity, -1)
        opening.kept = self.equipment.initials[self.equipment.buffers[buffer].reservoir]
        return 0

    cdef Int hold(self, Move* move, int peg) except -1 nogil:
        """Books room for what a lot makes. If there is none: when it should be made instead."""
        cdef Int until = 0
        cdef int reservoir
        cdef bint is_routed = self.equipment.commodities[move.commodity].routes >= 0
        if move.made.first == move.used.first and move.made.last == move.used.last and (
                move.made.calendar == move.used.calendar) and (
                not is_routed
                or self.equipment.allows(self.equipment.pipes, move.source, move.target)):
            return self._note(Part(peg, -1, move.amount, 0))
        for reservoir in self.equipment.reservoirs_of[move.commodity]:
            until = max(until, self._fill(reservoir, move, move.amount))
        if until:
            return until
        if self.equipment.buffers_of[move.commodity].size():
            return self._house(move, peg)
        return self._note(Part(peg, -1, move.amount, 0))

    cdef int release(self, Move* move, int peg, int buffer) except -1 nogil:
        """Takes what an earlier lot has left over, or the opening stock."""
        cdef int reservoir
        cdef Stay stay
        cdef double saved = 0
        for reservoir in self.equipment.reservoirs_of[move.commodity]:
            self._flow(reservoir, move.used, -move.amount)
        if buffer >= 0:
            self._flow(self.equipment.buffers[buffer].reservoir, move.used, -move.amount)
            stay = self.stays[buffer].back()
            stay.start, stay.end, stay.label = move.made.first, move.used.last, stay.kept_label
            stay.reach, stay.kept = max(stay.reach, stay.end), stay.kept - move.amount
            if stay.kept < 1e-7:
                stay.kept = 0
                saved = self.equipment.buffers[buffer].cost * max(0, self.paid_until - stay.reach)
            self.stays[buffer].push_back(stay)
            self.trail.push_back(Change(STAY, buffer, 0, 0, False, False, 0, 0))
        return self._note(Part(peg, buffer, move.amount, -saved))

    cdef int keep(self, int commodity, double amount, Int since, Int until) except -1 nogil:
        """Charges for what has been taken and stays a while longer. It must need no room."""
        cdef int reservoir
        for reservoir in self.equipment.reservoirs_of[commodity]:
            if amount and _is_charged(&self.equipment.rates[reservoir]):
                self._ramp(reservoir, Span(since, since, NULL), amount)
                self._ramp(reservoir, Span(until, until, NULL), -amount)
        return 0

    cdef Int stop(self, int buffer, Int start, Int length) except -1 nogil:
        """Books a downtime from `start` on. Returns its start, or NEVER."""
        cdef Stay stay = self.stays[buffer].back()
        cdef Int shared, until = 1
        self.downtimes += 1
        while length and until and start < NEVER:
            until = self._taken_until(buffer, -self.downtimes, start, start + length, &shared)
            start = max(start, until)
        if length and start < NEVER:
            stay.start, stay.end, stay.label = start, start + length, -self.downtimes
            stay.reach = max(stay.reach, stay.end)
            self.stays[buffer].push_back(stay)
            self.trail.push_back(Change(STAY, buffer, 0, 0, False, False, 0, 0))
        return start

    cdef int undo(self, size_t mark) except -1 nogil:
        cdef Change* last
        cdef vector[Corner]* level
        while self.trail.size() > mark:
            last = &self.trail.back()
            if last.kind == PART:
                self.parts.pop_back()
            elif last.kind == STAY:
                self.stays[last.owner].pop_back()
            else:
                level = &self.levels[last.owner]
                _add(level[0], last.first, last.last, -last.amount)
                self.cost = last.cost
                if last.is_last_new:
                    level.erase(level.begin() + last.last)
                if last.is_first_new:
                    level.erase(level.begin() + last.first)
            self.trail.pop_back()
        return 0

    cdef inline int _note(self, Part part) except -1 nogil:
        self.parts.push_back(part)
        self.trail.push_back(Change(PART, 0, 0, 0, False, False, 0, 0))
        return 0

    cdef inline int _corner(self, int reservoir, Int time, bint* is_new) except -1 nogil:
        cdef vector[Corner]* level = &self.levels[reservoir]
        cdef int index = level.size() - 1
        while level[0][index].time > time:
            index -= 1
        self.work += 4 + level.size() - index
        cdef double value
        is_new[0] = level[0][index].time < time
        if is_new[0]:
            value, index = level_at(level[0], index, time), index + 1
            level.insert(level.begin() + index, Corner(time, value, value))
        return index

    cdef inline double _cost_since(self, int reservoir, int corner) noexcept nogil:
        """The last level is paid for as a leftover is."""
        cdef Rates* rates = &self.equipment.rates[reservoir]
        cdef Corner* corners = self.levels[reservoir].data()
        cdef int count = self.levels[reservoir].size(), index
        cdef double cost = 0, first, last
        cdef Int end
        for index in range(corner, count):
            first = last = corners[index].after
            end = self.paid_until
            if index + 1 < count:
                end, last = corners[index + 1].time, corners[index + 1].before
            cost += max(0, end - max(0, corners[index].time)) * (
                rates.holding * _mean_above_zero(first, last)
                + rates.shortage * _mean_above_zero(rates.safety - first, rates.safety - last))
        self.work += count - corner
        return cost

    cdef double settlement(self, Int makespan) noexcept nogil:
        """What the levels add to `cost` if they are paid for until then, and not `paid_until`."""
        cdef Rates* rates
        cdef Corner* corner
        cdef double total = 0
        cdef Int until, paid
        cdef size_t reservoir
        for reservoir in range(self.levels.size()):
            rates, corner = &self.equipment.rates[reservoir], &self.levels[reservoir].back()
            until, paid = makespan, max(self.paid_until, corner.time)
            # No ramp lies after the makespan.
            while _is_charged(rates) and paid != until:
                total += (max(until, corner.time) - paid) * (
                    rates.holding * max(0, corner.after)
                    + rates.shortage * max(0, rates.safety - corner.after))
                paid, corner = max(until, corner.time), corner - 1
        return total

    cdef int _ramp(self, int reservoir, Span span, double amount) except -1 nogil:
        """Returns the corner at which it begins."""
        cdef Change change = Change(RAMP, reservoir, 0, 0, False, False, amount, self.cost)
        cdef bint is_charged = _is_charged(&self.equipment.rates[reservoir])
        cdef int left = self.levels[reservoir].size() - 1
        if is_charged:
            while self.levels[reservoir][left].time > span.first:
                left -= 1
            self.cost -= self._cost_since(reservoir, left)
        change.first = change.last = self._corner(reservoir, span.first, &change.is_first_new)
        if span.last > span.first:
            change.last = self._corner(reservoir, span.last, &change.is_last_new)
        _add(self.levels[reservoir], change.first, change.last, amount)
        if is_charged:
            self.cost += self._cost_since(reservoir, left)
        self.trail.push_back(change)
        return change.first

    cdef inline int _flow(self, int reservoir, Span span, double amount) except -1 nogil:
        """A ramp between each two pauses. Returns the corner at which the first begins."""
        if span.calendar == NULL:
            return self._ramp(reservoir, span, amount)
        cdef double rate = amount / flowing(span)
        cdef int first = -1, corner
        cdef Piece piece
        while span.first < span.last:
            piece = (<Calendar>span.calendar).piece_at(span.first)
            piece.end = min(piece.end, span.last)
            if piece.level:
                corner = self._ramp(reservoir, Span(span.first, piece.end, NULL),
                                    rate * (piece.end - span.first))
                first = corner if first < 0 else first
            span.first = piece.end
        return first

    cdef Int _fill(self, int reservoir, Move* move, double amount) except -1 nogil:
        """Books the amount whether it fits or not. Returns when the last overflow ends, or 0."""
        cdef int first = self._flow(reservoir, move.made, amount), index
        if move.used.first < NEVER:
            self._flow(reservoir, move.used, -amount)
        cdef double ceiling = self.equipment.ceilings[reservoir], brim = _brim(ceiling), share
        cdef Corner* corners = self.levels[reservoir].data()
        cdef int last = self.levels[reservoir].size() - 1
        if corners[last].after > brim:
            return NEVER
        for index in range(last, first, -1):
            if corners[index].before > brim:
                return corners[index].time
            if corners[index - 1].after > brim:
                share = min(1, (corners[index - 1].after - ceiling)
                            / (corners[index - 1].after - corners[index].before))
                return corners[index - 1].time + <Int>ceil(
                    share * (corners[index].time - corners[index - 1].time))
        return 0

    cdef double _room(self, int buffer, Move* move) noexcept nogil:
        """What it can take in all the while."""
        cdef vector[Corner]* level = &self.levels[self.equipment.buffers[buffer].reservoir]
        cdef double most = 0
        cdef int index
        for index in range(<int>level.size() - 1, -1, -1):
            if level[0][index].time < move.used.last:
                most = max(most, level[0][index].after)
            if level[0][index].time <= move.made.first:
                break
            if level[0][index - 1].time < move.used.last:
                most = max(most, level[0][index].before)
        return self.equipment.buffers[buffer].capacity - most

    cdef inline Int _label(self, int commodity, int maker) noexcept nogil:
        if self.equipment.commodities[commodity].may_mix:
            return commodity
        return commodity + <Int>self.equipment.commodities.size() * (maker + 2)

    cdef Int _taken_until(self, int buffer, Int label, Int start, Int end,
                          Int* shared) noexcept nogil:
        """The last end of a stay in the way, or 0. `shared`: the most time with a like one."""
        cdef const Stay* stay = &self.stays[buffer].back()
        cdef Int until = 0
        shared[0] = 0
        if stay.kept and stay.kept_since < end:
            if stay.kept_label != label:
                return NEVER
            shared[0] = end - max(start, stay.kept_since)
        while stay.reach > start:
            self.work += 1
            if stay.start < end and start < stay.end:
                if stay.label == label:
                    shared[0] = max(shared[0], min(end, stay.end) - max(start, stay.start))
                else:
                    until = max(until, stay.end)
            stay -= 1
        return until

    cdef inline bint _is_reached(self, int buffer, Move* move) noexcept nogil:
        cdef int place = self.equipment.machines.size() + buffer, pipes = self.equipment.pipes
        return self.equipment.commodities[move.commodity].routes < 0 or (
            self.equipment.allows(pipes, move.source, place)
            and self.equipment.allows(pipes, place, move.target))

    cdef Int _house(self, Move* move, int peg) except -1 nogil:
        """With its like if it can, else in the smallest buffer that takes all of its batch."""
        cdef Int label = self._label(move.commodity, move.maker), soonest = NEVER, until, shared
        cdef bint is_gradual = move.used.first < move.used.last
        cdef double capacity, score, least = 1e300
        cdef size_t mark = self.trail.size()
        cdef int buffer, chosen = -1
        for buffer in self.equipment.buffers_of[move.commodity]:
            capacity = self.equipment.buffers[buffer].capacity
            if not self._is_reached(buffer, move):
                continue
            until = self._taken_until(buffer, label, move.made.first, move.used.last, &shared)
            if move.amount > _brim(capacity) and not (
                    is_gradual and move.made.first < move.used.first + 1 < move.made.last):
                if until and self.equipment.commodities[move.commodity].may_split:
                    soonest = min(soonest, until)
                continue
            if not until and (shared or move.amount > capacity):
                until = self._fill(self.equipment.buffers[buffer].reservoir, move, move.amount)
                self.undo(mark)
            if until:
                soonest = min(soonest, until)
                continue
            score = min(capacity, 1e18) if _brim(capacity) >= move.whole else 2e18 - capacity
            score = -shared if shared else score * (1 + 1e18 * self.equipment.buffers[buffer].cost)
            if score < least:
                least, chosen = score, buffer
        if chosen >= 0:
            return self._stay(chosen, move, peg, move.amount)
        if self.equipment.commodities[move.commodity].may_split and self._spread(move, peg):
            return 0
        if self.equipment.allows(self.equipment.pipes, move.source, move.target) or (
                self.equipment.commodities[move.commodity].routes < 0):
            if not self.equipment.commodities[move.commodity].least_age and (
                    move.made.last - move.made.first == move.used.last - move.used.first):
                soonest = min(soonest, move.used.first)
        return soonest

    cdef bint _spread(self, Move* move, int peg) except -1 nogil:
        """Over several buffers."""
        cdef Int label = self._label(move.commodity, move.maker), shared
        cdef double left = move.amount, amount
        cdef size_t mark = self.trail.size()
        cdef Commodity* rules = &self.equipment.commodities[move.commodity]
        cdef Move part = move[0]
        cdef int buffer
        for buffer in self.equipment.buffers_of[move.commodity]:
            if not self._taken_until(buffer, label, move.made.first, move.used.last, &shared):
                amount = min(left, self._room(buffer, move))
                if amount > 1e-6 or amount == left:
                    if rules.in_turn:
                        part.used = part_of(move.used, 1 - left / move.amount,
                                            1 - (left - amount) / move.amount)
                        if 0 <= rules.most_age < part.used.first - move.made.first:
                            break
                    self._stay(buffer, &part, peg, amount)
                    left -= amount
                if left < 1e-9:
                    return True
        self.undo(mark)
        return False

    cdef int _stay(self, int buffer, Move* move, int peg, double amount) except -1 nogil:
        cdef Stay stay = self.stays[buffer].back()
        cdef Int shared = 0, paid = min(move.used.last, max(self.paid_until, move.made.first))
        stay.start, stay.end = move.made.first, move.used.last
        stay.label = self._label(move.commodity, move.maker)
        if stay.end < NEVER:
            paid, stay.reach = stay.end, max(stay.reach, stay.end)
        else:
            stay.kept_since = min(stay.kept_since, stay.start) if stay.kept else stay.start
            stay.kept_label, stay.kept, stay.end = stay.label, stay.kept + amount, stay.start
        if self.equipment.buffers[buffer].cost:
            self._taken_until(buffer, stay.label, stay.start, paid, &shared)
        self._fill(self.equipment.buffers[buffer].reservoir, move, amount)
        self.stays[buffer].push_back(stay)
        self.trail.push_back(Change(STAY, buffer, 0, 0, False, False, 0, 0))
        paid -= stay.start + shared
        return self._note(Part(peg, buffer, amount, self.equipment.buffers[buffer].cost * paid))
