"""The list of lots, and the moves on it. Each move changes nothing before a given position."""

cimport cython
from libc.math cimport pow
from libcpp.algorithm cimport rotate

from csched._core.base cimport NEVER, Int
from csched._core.lots.decoding cimport Demand
from csched._core.lots.lot cimport (
    APART, CAREFUL, FILLED, FIRST_GROWS, FRESH, FULL_FIRST, JUST_IN_TIME, LARGEST_AMOUNT,
    MODE_GENES, ONE_MORE, RECIPE_SHIFT, SELECTIONS, SIZING_GENES, SKIPPED, TOPPED_UP,
)

cdef enum:
    NEAR = 12           # lots; most moves go no further
    SIGHT = 1500        # entries, in which a partner is looked for
    LARGEST_LOT = 48    # entries


@cython.final
cdef class LotList:
    """The list of demands that the annealing changes."""

    def __init__(self, Decoder decoder not None, uint64_t seed):
        self.decoder, self.state = decoder, seed * 0x9E3779B97F4A7C15ULL + 1
        self.is_late.resize(decoder.demands.size())

    cdef int end_of(self, int position) noexcept nogil:
        """Of the lot that has this entry."""
        position += 1
        while position < <int>self.entries.size() and self.entries[position].is_joined:
            position += 1
        return position

    cdef bint propose(self, int position, int works) except -1 nogil:
        """Makes a move at the lot that begins here, which has so many operations."""
        cdef int end = self.end_of(position), kind = self.below(100), middle
        self.first = self.last = position
        self.own = self.other = -1
        if not self.decoder.sizes_lots and (
                self.decoder.demands[self.entries[position].demand].product < 0):
            kind = kind * 64 // 100
        if kind < 13:
            self.kind, middle = ADVANCE, self.skip(end, self._distance() - 1)
            return middle < <int>self.entries.size() and self._exchange(
                middle, self._run_end(middle))
        if kind < 22:
            self.kind, middle = DEFERRAL, self._run_end(position)
            return self._exchange(middle, self.skip(middle, self._distance()))
        if kind < 28:
            return self._swap(end)
        if kind < 33:
            return self._hasten(end)
        if kind < 45:
            return self._gather()
        if kind < 64:
            self._open(end)
            self.kind = MUTATION
            self.mutate(&self.entries[position].genes, self.entries[position].demand, works)
            return True
        return self._merge(end) if kind < 93 else self._split(end)

    cdef void toggle(self) noexcept nogil:
        """Takes the move back, or makes it again."""
        cdef Entry entry
        cdef int position
        for position in range(self.first, self.last):
            entry = self.entries[position]
            self.entries[position] = self.saved[position - self.first]
            self.saved[position - self.first] = entry

    cdef int widen(self, int last) except -1 nogil:
        """The move at hand may change the entries up to here too."""
        while self.last < last:
            self.saved.push_back(self.entries[self.last])
            self.last += 1
        return 0

    cdef int shake(self, int width) except -1 nogil:
        """Takes apart the lots around a late one, or around any, and puts them in order of date."""
        cdef int count = self.entries.size(), middle = self.below(count), first, last, position
        cdef Demand* demands = self.decoder.demands.data()
        cdef Entry entry
        for _ in range(4 * count):
            if not self.is_late[self.entries[middle].demand]:
                middle = self.below(count)
        first, last = max(0, middle - width), self.end_of(min(count - 1, middle + width // 2))
        while self.entries[first].is_joined:
            first -= 1
        for middle in range(first, last):
            entry, position = self.entries[middle], middle
            entry.is_joined = False
            entry.genes.sizing = entry.genes.modes = 0
            entry.genes.resets = 0
            while position > first and (
                    demands[self.entries[position - 1].demand].date > demands[entry.demand].date):
                self.entries[position], position = self.entries[position - 1], position - 1
            self.entries[position] = entry
        return 0

    cdef int _open(self, int last) except -1 nogil:
        """The move may change the entries up to here, where a lot must end before and after it."""
        cdef int position
        self.saved.clear()
        self.last = last
        self.decoder.own_work += last - self.first
        for position in range(self.first, last):
            self.saved.push_back(self.entries[position])
        return 0

    cdef int skip(self, int position, int lots) noexcept nogil:
        while lots > 0 and position < <int>self.entries.size():
            position, lots = self.end_of(position), lots - 1
        return position

    cdef int _distance(self) noexcept nogil:
        return <int>pow(NEAR if self.below(8) else min(<int>self.entries.size(), 30 * NEAR) + 1,
                        self.chance())

    cdef int _run_end(self, int position) noexcept nogil:
        """After this lot, or a few, or all that follow in its family."""
        cdef int kind = self.below(8), end = self.end_of(position)
        cdef int family = self.decoder.demands[self.entries[position].demand].family
        while kind < 2 and end < <int>self.entries.size() and end - position < LARGEST_LOT and (
                self.decoder.demands[self.entries[end].demand].family == family):
            end = self.end_of(end)
        return self.skip(end, 1 + self.below(3)) if kind == 2 else end

    cdef inline void _rotate(self, int first, int middle, int last) noexcept nogil:
        rotate(self.entries.begin() + first, self.entries.begin() + middle,
               self.entries.begin() + last)

    cdef void _detach(self, int position, int end) noexcept nogil:
        """Makes an entry a lot of its own, just after the rest of its lot, with the same genes."""
        cdef int head = position
        while self.entries[head].is_joined:
            head -= 1
        cdef Genes genes = self.entries[head].genes
        self._rotate(position, position + 1, end)
        self.entries[head].is_joined = self.entries[end - 1].is_joined = False
        self.entries[head].genes = self.entries[end - 1].genes = genes

    cdef bint _exchange(self, int middle, int last) except -1 nogil:
        """The lots before `middle` and those from there on change places."""
        if middle == last:
            return False
        self._open(last)
        self._rotate(self.first, middle, last)
        return True

    cdef bint _swap(self, int end) except -1 nogil:
        cdef int other = self.skip(end, self._distance())
        if other == <int>self.entries.size():
            return False
        self.kind = SWAP
        self._exchange(other, self.end_of(other))
        self._rotate(self.first + self.last - other, end + self.last - other, self.last)
        return True

    cdef bint _hasten(self, int end) except -1 nogil:
        """Brings one of the next lots that are late, or have no place, to the front."""
        cdef int position = end, passed = self._distance(), chosen = -1
        while passed and position < min(<int>self.entries.size(), self.first + SIGHT):
            end = self.end_of(position)
            if self.is_late[self.entries[position].demand]:
                chosen, passed = position, passed - 1
            position = end
        self.decoder.own_work += position - self.first
        self.kind = HASTENING
        return chosen >= 0 and self._exchange(chosen, self.end_of(chosen))

    cdef bint _gather(self) except -1 nogil:
        """Brings the lot together with a later one of its family."""
        cdef int family = self.decoder.demands[self.entries[self.first].demand].family
        cdef int end = self._run_end(self.first), other = self.skip(end, self._distance())
        cdef int limit = min(<int>self.entries.size(), self.first + SIGHT)
        while other < limit and self.decoder.demands[self.entries[other].demand].family != family:
            other = self.end_of(other)
        if other >= limit:
            return False
        self.kind = GATHERING
        if self.below(2):
            return self._exchange(end, self.end_of(other) if self.below(2) else other)
        self._open(self._run_end(other))
        self._rotate(end if self.below(2) else self.first, other, self.last)
        return True

    cdef bint _merge(self, int end) except -1 nogil:
        """With a later lot of its product or its kin: whole, or by one entry, either way."""
        cdef int own = self.first + self.below(end - self.first), other = end - 1, position
        cdef Demand* demand = &self.decoder.demands[self.entries[own].demand]
        cdef Demand* partner
        cdef bint by_kin = not self.below(3)
        cdef int wanted = 1 + (not self.below(3)) * (1 + self.below(3)), kind = self.below(13)
        for position in range(end, min(<int>self.entries.size(), end + SIGHT)):
            partner = &self.decoder.demands[self.entries[position].demand]
            if partner.kin == demand.kin if by_kin else partner.product == demand.product:
                other, wanted = position, wanted - 1
                if not wanted:
                    break
        if other < end or demand.product < 0:
            return False
        cdef int head = other, tail = self.end_of(other)
        while self.entries[head].is_joined:
            head -= 1
        self._open(tail)
        self.kind = TRADE if kind < 4 else PULL if kind < 7 else PUSH if kind < 9 else (
            LATE_MERGE if kind == 9 else EARLY_MERGE)
        if self.kind == TRADE:
            self.own, self.other = self.entries[own].demand, self.entries[other].demand
            self.entries[own].demand, self.entries[other].demand = self.other, self.own
            return True
        if self.kind == PULL:
            self.other, head = self.entries[other].demand, tail - 1
            self._detach(other, tail)
        elif self.kind == PUSH:
            self.own = self.entries[own].demand
            self._detach(own, end)
        self.entries[head].is_joined = True
        if self.kind in (PUSH, LATE_MERGE):
            position = end - 1 if self.kind == PUSH else self.first
            self.entries[position].genes = self.entries[head].genes
            self._rotate(position, end, head)
            return tail - head + end - position <= LARGEST_LOT
        self._rotate(end, head, tail)
        end += tail - head
        if kind == 10 and end < tail:   # they meet halfway
            self._rotate(self.first, end, self.end_of(end + self.below(tail - end)))
        return end - self.first <= LARGEST_LOT

    cdef bint _split(self, int end) except -1 nogil:
        if end - self.first < 2:
            return False
        cdef int cut = self.first + 1 + self.below(end - self.first - 1)
        self._open(self.skip(end, self._distance() - 1))
        if self.below(2):
            self._detach(self.first + self.below(end - self.first), end)
            cut = end - 1
        self.kind, self.own = DETACHMENT if cut == end - 1 else SPLIT, self.entries[cut].demand
        self.entries[cut].is_joined = False
        self.entries[cut].genes = self.entries[self.first].genes
        self._rotate(cut, end, self.last)
        return True

    cdef void mutate(self, Genes* genes, int demand, int works) noexcept nogil:
        cdef Demand* item = &self.decoder.demands[demand]
        cdef int kind = self.below(20 if self.decoder.sizes_lots else 10)
        cdef int shift = 4 * self.below(max(1, min(works, MODE_GENES)))
        cdef double step = self.chance()
        if item.is_optional and not self.below(3):
            genes.flags ^= SKIPPED
        elif self.decoder.forks.size() and self.decoder.forks[demand] and self.below(2):
            shift = 8 * self.below(min(self.decoder.forks[demand], SIZING_GENES))
            genes.sizing ^= <uint64_t>(1 + self.below(255)) << shift
            genes.modes = 0
        elif self.decoder.equipment.price_cycle and works and not self.below(3):
            genes.wait = 0 if not self.below(6) else <Int>min(<double>NEVER, 1 + (
                self.decoder.equipment.price_cycle * pow(2, 13 * step - 4)))
        elif self.decoder.equipment.has_resets and works and not self.below(4):
            genes.resets ^= 1 << shift // 4
        elif self.decoder.equipment.has_holds and works and not self.below(5):
            genes.prompts ^= 1 << shift // 4 if self.below(4) else 0xFFFF
        elif item.most_lead and (not works or not self.below(3)):
            step *= step * item.most_lead * (1 if not works or genes.lead == NEVER else 0.25)
            genes.lead = NEVER if not self.below(12) else max(0, <Int>(
                step if genes.lead == NEVER or not self.below(3)
                else genes.lead + step * (self.below(2) - 0.5)))
        elif self.decoder.may_top_up and works and not self.below(5):
            genes.flags ^= FIRST_GROWS if genes.flags & TOPPED_UP and self.below(2) else TOPPED_UP
        elif kind < 7:
            genes.modes &= ~(15ULL << shift)
            genes.modes |= <uint64_t>(1 + self.below(12)) << shift
        elif kind == 7:
            genes.modes = 0
        elif kind < 10:
            genes.selection = (genes.selection + 1 + self.below(SELECTIONS - 1)) % SELECTIONS
            genes.modes = 0
        elif kind == 10:
            genes.caution = (genes.caution + 1 + self.below(CAREFUL)) % (CAREFUL + 1)
        elif kind == 11:
            genes.flags ^= LARGEST_AMOUNT if not self.below(3) else JUST_IN_TIME
        elif kind == 12:
            genes.sizing = 0
        else:
            shift = 8 * (self.below(min(works + 1, SIZING_GENES)) if self.below(5)
                         else SIZING_GENES - 1 - self.below(2))     # as `PlantDecoder._gene` reads
            genes.sizing ^= <uint64_t>(
                FILLED if kind < 16 else FULL_FIRST if kind == 16 else ONE_MORE if kind == 17
                else (APART if self.below(2) else FRESH) if kind == 18
                else 1 << RECIPE_SHIFT + self.below(3)) << shift
