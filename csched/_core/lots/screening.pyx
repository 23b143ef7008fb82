"""Learns which moves are not worth placing.

Most moves overfill a batch or make an order late, and the same ones come up again and again. A
logistic model over their hashed traits gives each a promise, and it is tried in proportion to that.
"""

cimport cython
from libc.math cimport exp, log2

from csched._core.lots.draws cimport mixed
from csched._core.lots.lot cimport Entry, Genes
from csched._core.lots.moves cimport MUTATION

cdef enum:
    HASH_BITS = 17

cdef double ENOUGH = 0.5    # promise, from which on a move is always tried
cdef double LEAST = 0.05    # chance of being tried, since the list changes
cdef double LEARNING_RATE = 0.4


cdef inline uint64_t _members(Entry* entries, int count, int position) noexcept nogil:
    """A hash of the demands in the lot of an entry, whatever their order."""
    while position and entries[position].is_joined:
        position -= 1
    cdef uint64_t members = mixed(~0ULL, entries[position].demand)
    for position in range(position + 1, count):
        if not entries[position].is_joined:
            break
        members += mixed(~0ULL, entries[position].demand)
    return members


cdef inline uint64_t _changed(Genes* old, Genes* new) noexcept nogil:
    """A hash of which genes differ."""
    cdef uint64_t bits = mixed(mixed(MUTATION, old.sizing ^ new.sizing), (
        <uint64_t>(old.resets ^ new.resets) << 24 | <uint64_t>(old.prompts ^ new.prompts) << 8
        | old.flags ^ new.flags))
    return mixed(bits, (old.modes != new.modes) | (old.lead != new.lead) << 1
                 | (old.wait != new.wait) << 2 | (old.caution != new.caution) << 3
                 | (old.selection != new.selection) << 4)


cdef inline int _setting(Genes* old, Genes* new) noexcept nogil:
    """Roughly the new lead, or else the operation whose mode is new."""
    if old.lead != new.lead:
        return <int>(3 * log2(new.lead + 1.0))
    return <int>log2(old.modes ^ new.modes) // 4 if old.modes != new.modes else 0


@cython.final
cdef class MoveScreen:
    """What the moves on one list have shown so far."""

    def __init__(self, LotList lots not None):
        self.lots = lots

    cdef bint admits(self) except -1 nogil:
        """Whether to try the move at hand."""
        cdef double odds = 0
        cdef int index
        self.weights.resize(1 << HASH_BITS)
        self._describe()
        for index in range(self.count):
            odds += self.weights[self.traits[index]]
        self.expected = 1 / (1 + exp(-odds))
        cdef bint is_admitted = self.lots.chance() < max(LEAST, self.expected / ENOUGH)
        self.seen, self.admitted = self.seen + 1, self.admitted + is_admitted
        return is_admitted

    cdef void learn(self, double promise) noexcept nogil:
        """From 0 to 1, of the move that was admitted last."""
        cdef int index
        for index in range(self.count):
            self.weights[self.traits[index]] += LEARNING_RATE * (promise - self.expected)

    cdef void _describe(self) noexcept nogil:
        """By its kind and reach, its two demands, and the lots at both ends before and after it."""
        cdef int count = self.lots.last - self.lots.first, position, reach = 0, head = 0
        cdef Entry* new = &self.lots.entries[self.lots.first]
        cdef Entry* old = self.lots.saved.data()
        cdef uint64_t near = _members(old, count, 0), far = _members(old, count, count - 1)
        cdef uint64_t new_near = _members(new, count, 0), new_far = _members(new, count, count - 1)
        cdef uint64_t kind = mixed(~0ULL, self.lots.kind)
        for position in range(count):
            if not old[position].is_joined:
                reach, head = reach + 1, position
        cdef int own = self.lots.own if self.lots.own >= 0 else old[0].demand
        cdef int other = self.lots.other if self.lots.other >= 0 else old[head].demand
        reach = min(reach, 8 + reach // 4)
        if self.lots.kind == MUTATION:
            kind = _changed(&old.genes, &new.genes)
            far = reach = other = _setting(&old.genes, &new.genes)
        self.count = 0
        self._note(0, 0)
        self._note(1, kind)
        self._note(2, mixed(kind, reach))
        self._note(3, mixed(kind, own))
        self._note(4, mixed(kind, other))
        self._note(5, mixed(mixed(kind, own), other))
        self._note(6, mixed(mixed(kind, own), far))
        self._note(7, mixed(mixed(kind, other), near))
        self._note(8, mixed(mixed(mixed(mixed(kind, near), far), new_near), new_far))
        if self.lots.kind > MUTATION and near != new_near != far:
            self._note(9, new_near)
        if self.lots.kind > MUTATION and near != new_far != far:
            self._note(9, new_far)
        self.lots.decoder.own_work += 30 + count

    cdef inline void _note(self, int trait, uint64_t value) noexcept nogil:
        self.traits[self.count] = mixed(mixed(~0ULL, trait), value) >> 64 - HASH_BITS
        self.count += 1
