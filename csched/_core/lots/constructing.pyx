"""First lists: each lot in turn gets a place in the list, and keeps it."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libcpp.algorithm cimport rotate
from libcpp.vector cimport vector

from csched._core.base cimport NEVER
from csched._core.lots.decoding cimport Checkpoint
from csched._core.lots.lot cimport BRIDGED, SKIPPED, Entry

cdef enum:
    ARMS_TRIED = 4      # of each fork
    LEAD_INS = 30       # lots, among which it looks for a way round a forbidden transition
    RIVALS = 6          # lots with work, for each place that is dispatched

cdef uint64_t EACH_BYTE = 0x0101010101010101ULL


@cython.final
cdef class Constructor:
    """One pass over a list, from an empty schedule. It fills in `tallies` by position."""

    def __init__(self, LotList lots not None):
        self.lots, self.decoder = lots, lots.decoder

    cdef bint repair(self, Int limit, double most) except -1 nogil:
        """A lot that finds no place is taken apart if it can be, and otherwise comes later.

        False if the work passes the limit, or the cost exceeds `most`.
        """
        cdef Entry* entries = self.lots.entries.data()
        cdef int count = self.lots.entries.size(), position = 0, put_off = count, end
        cdef Checkpoint before
        cdef Tally tally
        cdef vector[int] waits = vector[int](count)  # by demand, for how many lots it last waited
        cdef int later, demand
        while position < count and self.decoder.work() < limit and (
                self.tallies[position].cost <= most):
            tally, end = self.tallies[position], self.lots.end_of(position)
            before, demand = self.decoder.checkpoint(), entries[position].demand
            if self.decoder.forks.size() and self.decoder.forks[demand]:
                self._choose_arms(position, end)
            if self.decoder.append(entries + position, end - position, &tally):
                if self.decoder.demands[entries[position].demand].is_optional and (
                        not entries[position].genes.flags & SKIPPED and end == position + 1
                        and tally.cost - self.tallies[position].cost
                        >= self.decoder.demands[entries[position].demand].absence_cost):
                    entries[position].genes.flags |= SKIPPED
                    self.decoder.undo(before)
                else:
                    self.tallies[end], position = tally, end
                continue
            self.decoder.undo(before)   # even a lot without a place pays for the levels so far
            if end - position > 1 and (
                    self.decoder.sizes_lots or self.decoder.demands[demand].product >= 0):
                entries[position + (end - position) // 2].is_joined = False
            elif self.decoder.equipment.has_bans and not waits[demand] and self._lead_in(
                    position, end, put_off):
                waits[demand] = 1
            elif self.decoder.equipment.has_bans and not entries[position].genes.flags & BRIDGED:
                entries[position].genes.flags |= BRIDGED
            elif end < put_off and self.decoder.equipment.has_bans and waits[demand] < count:
                # What may not follow the last lot can most likely follow the next.
                waits[demand] = 2 * waits[demand] + 1
                later = min(self.lots.skip(end, waits[demand]), put_off)
                rotate(self.lots.entries.begin() + position, self.lots.entries.begin() + end,
                       self.lots.entries.begin() + later)
            elif end < put_off:
                rotate(self.lots.entries.begin() + position, self.lots.entries.begin() + end,
                       self.lots.entries.end())
                self.decoder.own_work += count - position
                put_off -= end - position
            else:
                position = self._keep(position)
        return position == count

    cdef bint _lead_in(self, int position, int end, int limit) except -1 nogil:
        """Brings forward the first of the next lots after which this one finds a place."""
        cdef Entry* entries = self.lots.entries.data()
        cdef Checkpoint before = self.decoder.checkpoint()
        cdef int first = end, last
        cdef bint fits
        cdef Tally tally
        while first < min(limit, self.lots.skip(end, LEAD_INS)):
            tally, last = self.tallies[position], self.lots.end_of(first)
            fits = self.decoder.append(entries + first, last - first, &tally) and (
                self.decoder.append(entries + position, end - position, &tally))
            self.decoder.undo(before)
            if fits:
                rotate(self.lots.entries.begin() + position, self.lots.entries.begin() + first,
                       self.lots.entries.begin() + last)
                return True
            first = last
        return False

    cdef int _choose_arms(self, int position, int end) except -1 nogil:
        """Of the lot's first few: those that cost least, and among these end first."""
        cdef Entry* entry = &self.lots.entries[position]
        cdef Checkpoint before = self.decoder.checkpoint()
        cdef uint64_t chosen = 0
        cdef int arm
        cdef double value, least = INFINITY
        cdef Int finish, soonest = NEVER
        cdef Tally tally
        cdef size_t index
        for arm in range(ARMS_TRIED):
            tally, entry.genes.sizing, finish = self.tallies[position], arm * EACH_BYTE, 0
            self.decoder.append(entry, end - position, &tally)
            for index in range(self.decoder.lot.operations.size()):
                finish = max(finish, self.decoder.lot.operations[index].end)
            value = INFINITY if tally.violation > self.tallies[position].violation else tally.cost
            if value < least or (value == least < INFINITY and finish < soonest):
                least, soonest, chosen = value, finish, entry.genes.sizing
            self.decoder.undo(before)
        entry.genes.sizing = chosen
        return 0

    cdef int dispatch(self, double haste, double favour) except -1 nogil:
        """Of the next few lots, the one that wastes least of the machines' time goes first.

        The tallies must be those of the list. A lot's turn in it counts with the weight `haste`,
        and one that is late may waste `favour` more.
        """
        cdef Entry* entries = self.lots.entries.data()
        cdef int count = self.lots.entries.size(), position = 0, chosen
        cdef vector[double] turns = vector[double](count)   # by demand
        while position < count:
            turns[entries[position].demand] = haste * self.tallies[position].earned
            position = self.lots.end_of(position)
        position = 0
        while position < count:
            chosen = self._least_wasteful(position, turns.data(), favour)
            rotate(entries + position, entries + chosen, entries + self.lots.end_of(chosen))
            position = self._keep(position)
        return 0

    cdef int _least_wasteful(self, int position, double* turns, double favour) except -1 nogil:
        cdef Entry* entries = self.lots.entries.data()
        cdef int first = position, chosen = position, last, rivals = 0
        cdef int limit = self.lots.skip(position, LEAD_INS)
        cdef Checkpoint before = self.decoder.checkpoint()
        cdef Tally* old = &self.tallies[position]
        cdef Tally tally
        cdef double waste, least = INFINITY
        while first < limit and rivals < RIVALS:
            tally, last = old[0], self.lots.end_of(first)
            if self.decoder.append(entries + first, last - first, &tally):
                waste = tally.front - old.front - (tally.earned - old.earned)
                waste += turns[entries[first].demand] - favour * (
                    tally.pressure > old.pressure or tally.overdue > old.overdue)
                if waste < least:
                    least, chosen = waste, first
                # One that is served from stock need not wait for any other.
                rivals += 1 if tally.works > old.works else RIVALS * (first == position)
            self.decoder.undo(before)
            first = last
        return chosen

    cdef int _keep(self, int position) except -1 nogil:
        """The lot here, whether or not it finds a place. Returns its end."""
        cdef int end = self.lots.end_of(position)
        self.tallies[end] = self.tallies[position]
        self.decoder.append(&self.lots.entries[position], end - position, &self.tallies[end])
        return end
