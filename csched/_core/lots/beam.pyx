"""Beam search for an order of the lots that wastes little time, and stays near a given one.

Each level adds one lot with work to the heads of some lists, and keeps the best. A head is judged
before anything follows it, so a gain is not lost in the shift of all later lots.
"""

cimport cython
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair

from csched._core.base cimport Int
from csched._core.lots.lot cimport WORK
from csched._core.lots.moves cimport packed

cdef enum:
    RIVALS = 4      # lots with work, for each place
    SIGHT = 63      # lots, among which they are looked for
    ALIKE = 3       # heads of one level with the same lots

# The weights of a head's value, which is a time. Beside them its waste of the machines counts once.
cdef double LATENESS = 0.7, VIOLATION = 10, ENDS = 12, TURNS = 1.5, OVERTAKEN = 0.5
cdef double NEWEST = 0.1    # a lot's share in the moving average of the ends


@cython.final
cdef class LotBeam:
    """Made by `LotAnnealing.beam`, whose decoder it has to itself until `best_list`."""

    def __init__(self, LotList lots not None, int width, double time_per_cost):
        self.lots, self.decoder, self.entries = lots, lots.decoder, lots.entries
        self.width, self.time_per_cost, self.whole = max(width, 1), time_per_cost, -1
        self.heads.resize(1)
        self.level.push_back(0)
        self.held.push_back(Held(0, self.decoder.checkpoint()))

    cdef int follow(self, Tally* tallies) except -1:
        """The tallies of the given list, by position."""
        cdef int position = 0
        while position < <int>self.entries.size():
            self.begins.push_back(position)
            self.turns.push_back(tallies[position].earned)
            position = self.lots.end_of(position)
        self.begins.push_back(position)
        self.usual = tallies[position].earned / max(tallies[position].lots, 1) or 1
        return 0

    def search(self, Int work):
        """Goes on for about so many steps. False once all lists are whole."""
        cdef Int limit = self.decoder.work() + work
        with nogil:
            while self.level.size() and self.decoder.work() < limit:
                self._expand(self.level[self.expanded])
                self.expanded += 1
                if self.expanded == self.level.size():
                    self._select()
        return not self.level.empty()

    def best_list(self):
        """Of those that are whole. It ends the search."""
        cdef int head = self.whole, position
        cdef vector[Entry] entries
        self.decoder.undo(self.held[0].after)
        self.level.clear()
        heads = []
        while head > 0:
            heads.append(head)
            head = self.heads[head].parent
        for head in reversed(heads):
            lot = self.heads[head].lot
            self.entries[self.begins[lot]].genes = self.heads[head].genes
            for position in range(self.begins[lot], self.begins[lot + 1]):
                entries.push_back(self.entries[position])
        return packed(entries)

    cdef inline double _loss(self, Tally* tally) noexcept nogil:
        return LATENESS * self.time_per_cost * tally.cost + VIOLATION * tally.violation

    cdef double _urgency(self, Head* child) noexcept nogil:
        """What its last lot costs each head that leaves it waiting."""
        cdef Tally* before = &self.heads[child.parent].tally
        cdef double behind = max(0.0, (before.earned - self.turns[child.lot]) / self.usual + 1)
        cdef double loss = self._loss(&child.tally) - self._loss(before)
        return loss + OVERTAKEN * self.usual * behind * behind

    cdef bint _append(self, int lot, Genes genes, Tally* tally) except -1 nogil:
        cdef Entry* entry = &self.entries[self.begins[lot]]
        cdef Genes given = entry.genes
        entry.genes = genes
        cdef bint fits = self.decoder.append(entry, self.begins[lot + 1] - self.begins[lot], tally)
        entry.genes = given
        return fits

    cdef bint _extend(self, int parent, int lot, Genes genes, Head* child) except -1 nogil:
        """Places the lot after the head that is held. False if it finds no place."""
        cdef Int end = 0
        cdef size_t index
        child[0] = self.heads[parent]
        child.parent, child.depth, child.lot, child.genes = parent, child.depth + 1, lot, genes
        child.ahead |= 1ULL << lot - child.waiting
        while child.ahead & 1:
            child.ahead, child.waiting = child.ahead >> 1, child.waiting + 1
        cdef bint fits = self._append(lot, genes, &child.tally)
        if child.tally.works > self.heads[parent].tally.works:
            for index in range(self.decoder.lot.operations.size()):
                if self.decoder.lot.operations[index].kind == WORK:
                    end = max(end, self.decoder.lot.operations[index].end)
            child.ends += NEWEST * (end - child.ends)
            child.turns += self.turns[lot]
        child.value = self._loss(&child.tally) + child.tally.front - child.tally.earned
        child.value += ENDS * child.ends + TURNS * child.turns
        return fits

    cdef int _hold(self, int head) except -1 nogil:
        """Undoes what the head does not share with the one that is placed, and places the rest."""
        cdef Tally tally
        while self.heads[head].depth >= <int>self.held.size() or (
                self.held[self.heads[head].depth].head != head):
            self.path.push_back(head)
            head = self.heads[head].parent
        self.held.resize(self.heads[head].depth + 1)
        self.decoder.undo(self.held.back().after)
        while self.path.size():
            tally, head = self.heads[head].tally, self.path.back()
            self.path.pop_back()
            self._append(self.heads[head].lot, self.heads[head].genes, &tally)
            self.held.push_back(Held(head, self.decoder.checkpoint()))
        return 0

    cdef bint _may_come(self, int head, int lot) noexcept nogil:
        """The lots of one product keep their order, since each may use what the last has left."""
        cdef int own = self.decoder.demands[self.entries[self.begins[lot]].demand].product, other
        for other in self.blocked:
            if other == own >= 0:
                return False
        return not self.heads[head].ahead >> lot - self.heads[head].waiting & 1

    cdef int _expand(self, int head) except -1 nogil:
        """The first lots that need no work join the head. Each of the rivals gives a child."""
        cdef int count = self.turns.size(), lot = self.heads[head].waiting, rivals = 0
        cdef size_t first = self.children.size(), index
        cdef Head child
        cdef double urgency = 0
        cdef bint fits, is_free
        self._hold(head)
        self.blocked.clear()
        while rivals < RIVALS and lot < min(count, self.heads[head].waiting + SIGHT):
            if self._may_come(head, lot):
                fits = self._extend(head, lot, self.entries[self.begins[lot]].genes, &child)
                is_free = fits and child.tally.works == self.heads[head].tally.works
                if is_free and not rivals:
                    head = self.heads.size()
                    self.heads.push_back(child)
                    self.held.push_back(Held(head, self.decoder.checkpoint()))
                elif not is_free:
                    self.blocked.push_back(
                        self.decoder.demands[self.entries[self.begins[lot]].demand].product)
                    # The first counts even without a place, so that each head can go on.
                    if fits or not rivals:
                        self.children.push_back(child)
                        urgency, rivals = urgency + fits * self._urgency(&child), rivals + 1
                self.decoder.undo(self.held.back().after)
            lot = max(lot + 1, self.heads[head].waiting)
        if self.heads[head].waiting == count:
            if self.whole < 0 or self._loss(&self.heads[head].tally) < self._loss(
                    &self.heads[self.whole].tally):
                self.whole = head
            return 0
        for index in range(first, self.children.size()):
            self.children[index].others = max(0.0, urgency - self._urgency(&self.children[index]))
        return self._vary(first)

    cdef int _vary(self, size_t first) except -1 nogil:
        """One of the children from here on gets a sibling with another gene, but the same sizes."""
        cdef int count = self.children.size() - first
        cdef Head child, model = self.children[
            first + min(self.lots.below(count), self.lots.below(count))]
        cdef Genes genes = model.genes
        self.lots.mutate(&genes, self.entries[self.begins[model.lot]].demand,
                         model.tally.works - self.heads[model.parent].tally.works)
        if genes.sizing == model.genes.sizing:
            if self._extend(model.parent, model.lot, genes, &child) and (
                    child.tally.fingerprint != model.tally.fingerprint):
                child.others = model.others
                self.children.push_back(child)
            self.decoder.undo(self.held.back().after)
        return 0

    cdef int _select(self) except -1 nogil:
        """The best children become the next level, in the order in which they were made."""
        cdef vector[pair[double, int]] ranks
        cdef vector[int] kept
        cdef pair[double, int] rank
        cdef int index, alike
        cdef Head* child
        cdef Head* other
        for index in range(<int>self.children.size()):
            ranks.push_back(pair[double, int](
                self.children[index].value + self.children[index].others, index))
        sort(ranks.begin(), ranks.end())
        for rank in ranks:
            child, alike = &self.children[rank.second], 0
            for index in kept:
                other = &self.children[index]
                if other.waiting == child.waiting and other.ahead == child.ahead:
                    alike += ALIKE if other.tally.front == child.tally.front else 1
            if alike < ALIKE:
                kept.push_back(rank.second)
            if <int>kept.size() == self.width:
                break
        sort(kept.begin(), kept.end())
        self.level.clear()
        for index in kept:
            self.level.push_back(self.heads.size())
            self.heads.push_back(self.children[index])
        self.children.clear()
        self.expanded = 0
        return 0
