"""Simulated annealing over the list of lots.

A cursor sweeps the list, and the lots before it stay placed. A move at the cursor is judged by
placing the lots from there on, and most moves are given up a few lots after their last change.
"""

cimport cython
from libc.math cimport INFINITY, log
from libc.string cimport memcpy, memset
from libcpp.algorithm cimport rotate
from libcpp.vector cimport vector

from csched._core.base cimport NEVER, Int
from csched._core.lots.decoding cimport Checkpoint, Decoder, Pegging, Placement, Tally
from csched._core.lots.lot cimport CAREFUL, SKIPPED, Entry, Genes
from csched._core.lots.moves cimport LotList
from csched._core.vectors cimport copy

cdef enum:
    MOVES_AT_A_LOT = 4


cdef bytes _packed(vector[Entry]& entries):
    return (<char*>entries.data())[:entries.size() * sizeof(Entry)] if entries.size() else b""


@cython.final
cdef class LotAnnealing:
    """The weights are those of the makespan and of the largest tardiness."""

    cdef Decoder decoder
    cdef LotList lots
    cdef vector[Tally] tallies, trial   # by position, where a lot begins or the list ends
    cdef vector[Entry] best
    cdef int cursor
    cdef Checkpoint root, here
    cdef double makespan, most_late
    cdef double focus, penalty, busy, front     # the weights that steer the search
    cdef bint only_grows                        # no lot has a negative cost
    cdef double best_guide
    cdef readonly double best_violation, best_objective
    cdef readonly Int moves, accepted
    cdef public double p0, p1, p2, p3, p4

    def __init__(self, Decoder decoder not None, unsigned int seed, double makespan,
                 double most_late, bint only_grows):
        self.decoder, self.lots = decoder, LotList(decoder, seed)
        self.makespan, self.most_late, self.only_grows = makespan, most_late, only_grows
        self.root = self.here = decoder.checkpoint()
        self.best_violation = self.best_objective = INFINITY
        self.tallies.resize(decoder.demands.size() + 1)
        self.trial.resize(decoder.demands.size() + 1)
        self.p0, self.p1, self.p2, self.p3, self.p4 = 2, 1, 0.3, 0, 0

    @property
    def work(self):
        return self.decoder.work()

    @property
    def current(self):
        """(violation, objective, lots without a place, batches) of the list at hand."""
        cdef Tally* tally = &self.tallies.back()
        return tally.violation, self._objective(tally), tally.unserved, tally.works

    def construct(self, lots, Int budget, int caution, int taste=0, int habits=0,
                  unsigned long long sizing=0, lead=None):
        """Starts from lists of demands with the same genes. False if the work exceeds the budget.

        A lot that finds no place is taken apart if it can be, and otherwise goes to the end.
        """
        cdef Entry entry
        cdef bint is_done
        entry.genes = Genes(sizing, 0, NEVER if lead is None else lead, min(caution, CAREFUL),
                            taste, habits)
        self.lots.entries.clear()
        for lot in lots:
            for number, demand in enumerate(lot):
                entry.demand, entry.is_joined = demand, number > 0
                self.lots.entries.push_back(entry)
        self._ensure_whole()
        with nogil:
            is_done = self._repair(self.decoder.work() + budget)
        if not is_done:
            self.lots.entries.clear()
        return is_done

    def best_list(self):
        """For `resume` and `schedule`, here or in a search with the same demands."""
        return _packed(self.best)

    def current_list(self):
        return _packed(self.lots.entries)

    def resume(self, bytes entries not None):
        self._unpack(entries)
        with nogil:
            self._evaluate()

    def loads(self):
        """By unit, the time that the list at hand takes of it."""
        with nogil:
            self._move_cursor(self.lots.entries.size())
        return self.decoder.loads()

    def set_prices(self, prices):
        """Of the units' time. They should add up to 1."""
        for unit, price in enumerate(prices):
            self.decoder.prices.at(unit)
            self.decoder.prices[unit] = price
        self.best_guide = INFINITY
        with nogil:
            self._evaluate()

    def steer(self, double focus, double penalty, double busy, double front):
        """Weights the objective, the violation, and the units' time at work and last ends."""
        self.focus, self.penalty, self.busy, self.front = focus, penalty, busy, front

    def search(self, Int work, double temperature, double goal):
        """Goes on for about so many steps, or until a list has no violation and meets the goal."""
        cdef Int limit = self.decoder.work() + work
        cdef int count = self.lots.entries.size()
        with nogil:
            while count and self.decoder.work() < limit and (
                    self.best_violation or self.best_objective > goal):
                if self.cursor == count or (self.cursor and self._is_rest_free()):
                    self._move_cursor(0)
                elif self.lots.below(MOVES_AT_A_LOT + 1):
                    self._try_move(-temperature * log(self.lots.chance()))
                else:
                    self._move_cursor(self.lots.end_of(self.cursor))

    def schedule(self, bytes entries not None):
        """The operations and the pegs of a list, or None if it breaks a rule.

        Operations are (kind, subject, option, start, end, amount). Pegs are (material, maker,
        taker, vessel, whether it was left over before, amount), with -1 for none.
        """
        cdef int cursor = self.cursor
        cdef vector[Entry] current
        cdef double violation
        cdef Placement p
        cdef Pegging g
        self.decoder.placements.clear()
        self.decoder.peggings.clear()
        self.lots.entries.swap(current)
        try:
            self._unpack(entries)
            self.decoder.is_recording = True
            with nogil:
                self._place(0, self.lots.entries.size(), self.trial)
            violation = self.trial.back().violation
        finally:
            self.decoder.is_recording = False
            self.lots.entries.swap(current)
            self._move_cursor(0)
        with nogil:
            self._move_cursor(cursor)
        if violation:
            return None
        return ([(p.kind, p.subject, p.option, p.start, p.end, p.amount)
                 for p in self.decoder.placements],
                [(g.material, g.maker, g.taker, g.vessel, g.is_supply, g.amount)
                 for g in self.decoder.peggings])

    cdef int _unpack(self, bytes entries) except -1:
        self.lots.entries.resize(len(entries) // sizeof(Entry))
        if self.lots.entries.size():
            memcpy(self.lots.entries.data(), <char*>entries,
                   self.lots.entries.size() * sizeof(Entry))
        return self._ensure_whole()

    cdef int _ensure_whole(self) except -1:
        cdef Entry entry
        demands = sorted([entry.demand for entry in self.lots.entries])
        self._move_cursor(0)
        if demands != list(range(self.decoder.demands.size())):
            self.lots.entries.clear()
            raise ValueError("a list must have each demand once")
        return 0

    cdef inline double _objective(self, Tally* tally) noexcept nogil:
        return tally.cost + self.makespan * tally.makespan + self.most_late * tally.most_late

    cdef inline double _guide(self, Tally* tally) noexcept nogil:
        return self.busy * tally.busy + self.front * tally.front

    cdef inline double _value(self, Tally* tally) noexcept nogil:
        return (self.focus * self._objective(tally) + self.penalty * tally.violation
                + self._guide(tally))

    cdef inline bint _is_rest_free(self) noexcept nogil:
        """Whether the lots from the cursor on cost nothing."""
        cdef Tally* now = &self.tallies[self.cursor]
        cdef Tally* last = &self.tallies.back()
        return self.only_grows and now.violation == last.violation and (
            not self.focus or self._objective(now) == self._objective(last))

    cdef int _place(self, int first, int last, vector[Tally]& tallies) except -1 nogil:
        cdef Tally tally = self.tallies[first]
        cdef int end
        tallies[first] = tally
        while first < last:
            end = self.lots.end_of(first)
            self.decoder.append(&self.lots.entries[first], end - first, &tally)
            tallies[end], first = tally, end
        return 0

    cdef int _move_cursor(self, int position) except -1 nogil:
        """To the beginning, or on."""
        if not position:
            self.decoder.undo(self.root)
            self.cursor = 0
        self._place(self.cursor, position, self.trial)
        self.cursor, self.here = position, self.decoder.checkpoint()
        # Two lists with one fingerprint can peg differently, and so differ further on.
        if self.trial[position].fingerprint != self.tallies[position].fingerprint:
            self._evaluate()
        return 0

    cdef int _evaluate(self) except -1 nogil:
        self._move_cursor(0)
        self._place(0, self.lots.entries.size(), self.tallies)
        self._move_cursor(0)
        return self._keep()

    cdef int _keep(self) except -1 nogil:
        cdef Tally* tally = &self.tallies.back()
        cdef double objective = self._objective(tally), guide = tally.busy
        cdef double noise = 1e-12 * abs(objective)
        if self.lots.entries.size() + 1 == self.tallies.size() and (
                tally.violation < self.best_violation or (
                tally.violation == self.best_violation and (
                    objective < self.best_objective - noise or (
                        objective <= self.best_objective + noise and guide < self.best_guide)))):
            copy(self.best, self.lots.entries)
            self.best_violation, self.best_guide = tally.violation, guide
            self.best_objective = objective
        return 0

    cdef bint _repair(self, Int limit) except -1 nogil:
        cdef Entry* entries = self.lots.entries.data()
        cdef int count = self.lots.entries.size(), position = 0, put_off = count, end, index
        cdef Checkpoint before
        cdef Tally tally
        memset(&self.tallies[0], 0, sizeof(Tally))
        while position < count and self.decoder.work() < limit:
            tally, end = self.tallies[position], self.lots.end_of(position)
            before = self.decoder.checkpoint()
            if self.decoder.append(entries + position, end - position, &tally):
                if self.decoder.demands[entries[position].demand].is_optional and (
                        not entries[position].genes.habits & SKIPPED and end == position + 1
                        and tally.cost - self.tallies[position].cost
                        >= self.decoder.demands[entries[position].demand].skip_cost):
                    entries[position].genes.habits |= SKIPPED
                    self.decoder.undo(before)
                    continue
            elif self.decoder.sizes_lots and end - position > 1:
                entries[position + (end - position) // 2].is_joined = False
                continue
            elif end < put_off:
                rotate(self.lots.entries.begin() + position, self.lots.entries.begin() + end,
                       self.lots.entries.end())
                self.decoder.own_work += count - position
                put_off -= end - position
                continue
            self.tallies[end], position = tally, end
        self._move_cursor(0)
        if position == count:
            self._keep()
        return position == count

    cdef int _try_move(self, double threshold) except -1 nogil:
        """Keeps a move that adds no more than the threshold."""
        cdef int position = self.cursor, count = self.lots.entries.size(), end, beyond = 0
        cdef Tally tally = self.tallies[position]
        cdef Tally* old
        cdef Tally* final = &self.tallies.back()
        cdef double most = self._value(final) + threshold, change, delay, slope
        cdef bint is_kept = self.lots.propose(position, self.tallies.data())
        self.decoder.own_work += 20
        self.moves += is_kept
        while is_kept and position < count:
            end = self.lots.end_of(position)
            self.decoder.append(&self.lots.entries[position], end - position, &tally)
            self.trial[end], position = tally, end
            if (self.only_grows or position == count) and self._value(&tally) > most:
                is_kept = False
            elif self.lots.last <= position < count:
                old, beyond = &self.tallies[position], beyond + 1
                change = self._value(&tally) - self._value(old)
                if tally.fingerprint == old.fingerprint and abs(change) <= 1e-12 * abs(most):
                    is_kept = not self.lots.is_mutation
                    break
                # What is late further on gains or loses about as much as the units' last ends.
                slope = self.penalty * (final.overdue - old.overdue) + self.focus * (
                    final.pressure - old.pressure + self.makespan + self.most_late)
                delay = tally.front - old.front
                change -= self.focus * self.makespan * (tally.makespan - old.makespan)
                change += slope * delay * (self.p1 if delay < 0 else self.p2)
                is_kept = (beyond <= self.p0 or change <= threshold * (1 + self.p3)
                           or final.unserved > old.unserved)
        if is_kept:
            self.accepted += 1
            memcpy(&self.tallies[self.cursor + 1], &self.trial[self.cursor + 1],
                   (position - self.cursor) * sizeof(Tally))
            if position == count:
                self._keep()
        else:
            self.lots.take_back()
        return self.decoder.undo(self.here)
