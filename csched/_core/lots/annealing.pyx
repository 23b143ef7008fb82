"""Simulated annealing over the list of lots.

A cursor sweeps the list, and the lots before it stay placed. A move at the cursor is judged at
first by the few lots after its last change. The moves that pass form an episode, which is then
judged by placing the rest of the list. Episodes grow while they pay, and else shrink to one move.
Moves like those that failed badly are seldom tried at all: see `screening`.
Wherever a move makes a transition forbidden, near or far, the list is mended as it is placed.
"""

cimport cython
from libc.math cimport INFINITY, log
from libc.stdint cimport uint64_t
from libc.string cimport memcpy
from libcpp.algorithm cimport rotate
from libcpp.vector cimport vector

from csched._core.base cimport NEVER, Int
from csched._core.lots.beam cimport LotBeam
from csched._core.lots.constructing cimport Constructor
from csched._core.lots.decoding cimport Checkpoint, Decoder, Pegging, Placement, Tally
from csched._core.lots.lot cimport CAREFUL, Entry, Genes
from csched._core.lots.moves cimport MUTATION, LotList, packed
from csched._core.lots.screening cimport MoveScreen
from csched._core.vectors cimport copy

cdef enum:
    MOVES_AT_A_LOT = 16     # on average, before the cursor goes on
    SCREENED_AT_A_LOT = 48  # likewise, where most of them are not tried
    SIGHT = 4               # lots after a move's last change, by which it is judged at first
    LONGEST_EPISODE = 64    # moves
    MENDS = 5               # lots, among which it looks for a way round a forbidden transition
    STRETCH = 16            # lots, after each so many of which an episode may be given up

cdef double RECOVERY = 0.3  # the share of its cost that the rest of a list is at most hoped to lose
cdef double IDLE = 0.1      # the promise of a move that neither gains nor loses


cdef struct Outlook:    # from one position on, as it was when the list was last placed whole
    double pressure, overdue


@cython.final
cdef class LotAnnealing:
    """The weights are those of the makespan and of the largest tardiness."""

    cdef Decoder decoder
    cdef LotList lots
    cdef readonly MoveScreen screen
    cdef vector[Tally] tallies, trial   # by position, where a lot begins or the list ends
    cdef vector[Entry] best
    cdef vector[Entry] rest             # what has been cut off the list
    cdef Tally latest                   # of the list when it was last placed whole
    cdef vector[Outlook] outlooks
    cdef int cursor
    cdef int known                      # the tallies up to here are those of the list at hand
    cdef int costly                     # the lots from here on cost nothing
    cdef int unproven                   # moves in the episode at hand
    cdef double patience                # lots, on average, before a move is judged at all
    cdef double margin                  # beyond the threshold, at which a move is given up at once
    cdef double near                    # likewise, within which it has promise; 0 for no screen
    cdef Int mends                      # so far
    cdef double stride                  # how many it is to have
    cdef vector[Entry] former           # the list, and the rest, before the episode
    cdef vector[Tally] former_tallies
    cdef int former_cursor, former_known
    cdef Checkpoint former_here
    cdef Checkpoint root, here
    cdef double makespan, most_late
    cdef double focus, penalty, busy, front     # the weights that steer the search
    cdef bint only_grows                        # no lot has a negative cost
    cdef double best_busy
    cdef readonly double best_violation, best_objective

    def __init__(self, Decoder decoder not None, unsigned int seed, double makespan,
                 double most_late, bint only_grows):
        self.decoder, self.lots = decoder, LotList(decoder, seed)
        self.screen = MoveScreen(self.lots)
        self.makespan, self.most_late, self.only_grows = makespan, most_late, only_grows
        self.root = self.here = decoder.checkpoint()
        self.best_violation = self.best_objective = INFINITY
        self.tallies.resize(decoder.demands.size() + 1)
        self.trial.resize(decoder.demands.size() + 1)
        self.outlooks.resize(decoder.demands.size() + 1)
        self.stride, self.margin = 1, INFINITY

    @property
    def work(self):
        return self.decoder.work()

    @property
    def demands(self):
        return self.decoder.demands.size()

    @property
    def equipment(self):
        return self.decoder.equipment

    @property
    def current(self):
        """(violation, objective, demands without a place, makespan) of the list at hand."""
        cdef Tally* tally = &self.latest
        return tally.violation, self._objective(tally), tally.unserved, tally.makespan

    def construct(self, lots, Int budget, int caution, int selection=0, int flags=0,
                  unsigned long long sizing=0, lead=None, Int wait=0, bint is_prompt=False,
                  double most=INFINITY):
        """Starts from lists of demands with the same genes.

        False if the work exceeds the budget, or once the objective is sure to exceed `most`.
        """
        cdef Entry entry
        cdef bint is_done
        entry.genes = Genes(sizing, 0, NEVER if lead is None else lead, wait, 0,
                            0xFFFF * is_prompt, min(caution, CAREFUL), selection, flags)
        self.lots.entries.clear()
        for lot in lots:
            for number, demand in enumerate(lot):
                entry.demand, entry.is_joined = demand, number > 0
                self.lots.entries.push_back(entry)
        self._ensure_whole()
        cdef Constructor constructor = self._constructor()
        with nogil:
            is_done = constructor.repair(self.decoder.work() + budget,
                                         most if self.only_grows else INFINITY)
            if is_done:
                self._take_stock()
            else:
                self.lots.entries.clear()
            self._clear()
        return is_done

    def dispatch(self, bytes entries not None, double haste, double favour):
        """Starts from the lots of a list, in an order that wastes less of the machines' time."""
        self.resume(entries)
        cdef Constructor constructor = self._constructor()
        with nogil:
            constructor.dispatch(haste, favour)
            self._take_stock()
            self._clear()

    def beam(self, int width, double time_per_cost):
        """A search for a better order of the list at hand. `resume` must follow its end."""
        with nogil:
            self._evaluate()
            self._clear()
        cdef LotBeam beam = LotBeam(self.lots, width, time_per_cost)
        beam.follow(self.tallies.data())
        return beam

    def best_list(self):
        """For `resume` and `schedule`, here or in a search with the same demands."""
        return packed(self.best)

    def current_list(self):
        self._end_episode()
        return packed(self.lots.entries)

    def resume(self, bytes entries not None, bint keeps_cursor=False):
        cdef int cursor = self.cursor if keeps_cursor else 0
        self._unpack(entries)
        with nogil:
            self._evaluate()
            self._advance(self.lots.end_of(cursor - 1) if cursor else 0)

    def cut(self, int since, int margin, int run_up):
        """Sets aside all but the list's head, until `join`. Returns how many entries that has.

        It ends `margin` lots after the first that is late from the entry `since` on. The search
        goes on from `run_up` entries before that one.
        """
        cdef int count, late, end, position
        self.join()
        with nogil:
            count = self.lots.entries.size()
            late = self.lots.end_of(min(since, count) - 1) if since > 0 else 0
            while late < count and not self.lots.is_late[self.lots.entries[late].demand]:
                late = self.lots.end_of(late)
            end = self.known = self.lots.skip(late, max(margin, 1))
            for position in range(end, count):
                self.rest.push_back(self.lots.entries[position])
            self.lots.entries.resize(end)
            self._take_stock()
            self._advance(self.lots.end_of(late - run_up - 1) if late > run_up > 0 else 0)
        return end

    def join(self):
        """Puts back what was cut off."""
        cdef Entry entry
        self._end_episode()
        with nogil:
            for entry in self.rest:
                self.lots.entries.push_back(entry)
            self.rest.clear()
            self._clear()
            self.known = self._place(0, self.lots.entries.size(), True)
            self.decoder.undo(self.root)
            self._take_stock()

    def shake(self, int width):
        """Undoes the lots of about so many demands."""
        if self.lots.entries.size():
            with nogil:
                self.lots.shake(width)
                self._evaluate()

    def loads(self):
        """By machine, the time that the list at hand takes of it."""
        with nogil:
            self._advance(self.lots.entries.size())
        return self.decoder.loads()

    def set_prices(self, prices):
        """By machine, of its time."""
        self.decoder.set_prices(prices)
        self.best_busy = INFINITY
        with nogil:
            self._evaluate()

    def steer(self, double focus, double penalty, double busy, double front, double patience,
              double margin=INFINITY, double near=0):
        """Weights the objective, the violation, and the machines' time at work and last ends."""
        self.patience, self.margin, self.near = patience, margin, near
        self.focus, self.penalty, self.busy, self.front = focus, penalty, busy, front

    def search(self, Int work, double temperature, double goal):
        """Goes on for about so many steps, or until a list has no violation and meets the goal."""
        cdef Int limit = self.decoder.work() + work
        cdef int count = self.lots.entries.size()
        cdef int moves = SCREENED_AT_A_LOT if self.near else MOVES_AT_A_LOT
        cdef double threshold
        with nogil:
            while count and self.decoder.work() < limit and (
                    self.best_violation or self.best_objective > goal):
                threshold = -temperature * log(self.lots.chance())
                if self.cursor < self.costly and self.lots.below(moves + 1):
                    self._try_move(threshold)
                elif self.cursor < self.costly:
                    self._look_ahead(self.lots.end_of(self.cursor))
                    self._advance(self.lots.end_of(self.cursor))
                elif self.unproven:
                    self._judge_episode(self.cursor, threshold)
                elif self.known < count:
                    self._evaluate()
                else:
                    self._clear()
                    self.known = count

    def schedule(self, bytes entries not None):
        """The operations, the pegs and the objective of a list, or None if it breaks a rule.

        Operations are (kind, subject, mode, start, end, amount, departure, the start and the end of
        the transition before it). Pegs are (commodity, maker, taker, buffer, whether it was left
        over before, amount), with -1 for none.
        """
        self._end_episode()
        cdef int cursor = self.cursor
        cdef vector[Entry] current
        cdef Tally tally
        cdef Placement p
        cdef Pegging g
        self.decoder.placements.clear()
        self.decoder.peggings.clear()
        self.lots.entries.swap(current)
        try:
            self._unpack(entries)
            self.decoder.is_recording = True
            with nogil:
                self._place(0, self.lots.entries.size())
            tally = self.tallies.back()
            self.decoder.record_transitions()
        finally:
            self.decoder.is_recording = False
            self.lots.entries.swap(current)
            self._clear()
        if self.lots.entries.size() + 1 == self.tallies.size():
            with nogil:
                self._evaluate()
                self._advance(cursor)
        if tally.violation:
            return None
        return ([(p.kind, p.subject, p.mode, p.start, p.end, p.amount, p.departure, p.first, p.last)
                 for p in self.decoder.placements],
                [(g.commodity, g.maker, g.taker, g.buffer, g.is_supply, g.amount)
                 for g in self.decoder.peggings],
                self._objective(&tally))

    cdef Constructor _constructor(self):
        cdef Constructor constructor = Constructor(self.lots)
        constructor.tallies = self.tallies.data()
        return constructor

    cdef int _end_episode(self) except -1:
        with nogil:
            if self.unproven:
                self._judge_episode(self.cursor, 0)
        return 0

    cdef int _clear(self) except -1 nogil:
        self.cursor = self.known = self.unproven = 0
        self.here = self.root
        return self.decoder.undo(self.root)

    cdef int _unpack(self, bytes entries) except -1:
        self.lots.entries.resize(len(entries) // sizeof(Entry))
        if self.lots.entries.size():
            memcpy(self.lots.entries.data(), <char*>entries,
                   self.lots.entries.size() * sizeof(Entry))
        return self._ensure_whole()

    cdef int _ensure_whole(self) except -1:
        cdef Entry entry
        demands = sorted([entry.demand for entry in self.lots.entries])
        self._clear()
        self.rest.clear()
        if demands != list(range(self.decoder.demands.size())):
            self.lots.entries.clear()
            raise ValueError("a list must have each demand once")
        return 0

    cdef inline double _objective(self, Tally* tally) noexcept nogil:
        return tally.cost + self.makespan * tally.makespan + self.most_late * tally.most_late

    cdef inline double _value(self, Tally* tally) noexcept nogil:
        return (self.focus * self._objective(tally) + self.penalty * tally.violation
                + self.busy * tally.busy + self.front * tally.front)

    cdef int _append(self, int position, int limit, Tally* tally, bint is_trial) except -1 nogil:
        """Places the lot here, and returns its end.

        If it may not follow, one of the next lots before `limit` comes ahead of it. In a trial
        that becomes a part of the move.
        """
        cdef Entry* entries = self.lots.entries.data()
        cdef int end = self.lots.end_of(position), first = end, last, tries = 0
        if first >= limit or not self.decoder.equipment.has_bans:
            self.decoder.append(entries + position, end - position, tally)
            return end
        cdef Checkpoint before = self.decoder.checkpoint()
        cdef Tally former = tally[0]
        while not self.decoder.append(entries + position, end - position, tally) and (
                self.decoder.placer.barred >= 0 and first < limit and tries < MENDS):
            self.decoder.undo(before)
            tally[0], last = former, self.lots.end_of(first)
            if is_trial:
                self.lots.widen(last)
            rotate(entries + position, entries + first, entries + last)
            end, first, tries = position + last - first, last, tries + 1
            self.mends += 1
        return end

    cdef int _place(self, int first, int last, bint mends=False,
                    double most=INFINITY) except -1 nogil:
        """The lots between two positions, with their tallies.

        Returns where they end, which mending may move on; or 0 once they cost over `most`.
        """
        cdef Tally tally = self.tallies[first]
        while first < last:
            first = self._append(first, self.lots.entries.size() if mends else 0, &tally, False)
            self.tallies[first] = tally
            if self._value(&tally) > most:
                return 0
        return first

    cdef int _advance(self, int position) except -1 nogil:
        """Moves the cursor on."""
        cdef uint64_t expected = self.tallies[position].fingerprint
        self._place(self.cursor, position)
        self.cursor, self.here = position, self.decoder.checkpoint()
        # Two lists with one fingerprint can peg differently, and so differ further on.
        if position > self.known or self.tallies[position].fingerprint != expected:
            self.known = position
        return 0

    cdef int _look_ahead(self, int position) except -1 nogil:
        """It mends the list only within an episode, which can be taken back."""
        if position > self.known:
            self.known = self._place(self.cursor, position, self.unproven > 0)
            self.decoder.undo(self.here)
        return 0

    cdef int _evaluate(self) except -1 nogil:
        self._clear()
        self._look_ahead(self.lots.entries.size())
        return self._take_stock()

    cdef int _take_stock(self) except -1 nogil:
        """Of a list whose tallies are all known: what it is worth, and where it is late."""
        cdef int count = self.lots.entries.size(), position = 0, end, entry
        cdef Tally* last = &self.tallies[count]
        cdef Tally* now
        cdef bint is_late
        self.latest, self.costly = last[0], 1
        while position < count:
            now, end = &self.tallies[position], self.lots.end_of(position)
            is_late = (self.tallies[end].violation > now.violation
                       or self.tallies[end].pressure > now.pressure)
            for entry in range(position, end):
                self.outlooks[entry] = Outlook(last.pressure - now.pressure,
                                               last.overdue - now.overdue)
                self.lots.is_late[self.lots.entries[entry].demand] = is_late
            if not self.only_grows or now.violation != last.violation or (
                    not last.violation and self._objective(now) != self._objective(last)):
                self.costly = end
            position = end
        self.decoder.own_work += 2 * count
        return self._keep(last) if count == <int>self.decoder.demands.size() else 0

    cdef int _keep(self, Tally* tally) except -1 nogil:
        """Among equals, the list that takes least of the bottleneck."""
        cdef double objective = self._objective(tally), noise = 1e-12 * abs(objective)
        if tally.violation != self.best_violation:
            if tally.violation > self.best_violation:
                return 0
        elif objective > self.best_objective + noise or (
                objective >= self.best_objective - noise and tally.busy >= self.best_busy):
            return 0
        copy(self.best, self.lots.entries)
        self.best_violation, self.best_objective = tally.violation, objective
        self.best_busy = tally.busy
        return 0

    cdef inline double _change(self, Tally* tally, int position, bint is_last) noexcept nogil:
        """What a move adds so far, and what its delay of the machines is likely to add later."""
        cdef Tally* old = &self.tallies[position]
        cdef Outlook* outlook = &self.outlooks[position]
        cdef double change = self._value(tally) - self._value(old), delay = tally.front - old.front
        if position == <int>self.lots.entries.size():
            return change
        change -= self.focus * self.makespan * (tally.makespan - old.makespan)
        return change + delay * (0.3 if delay < 0 or is_last else 0.1) * (
            self.penalty * outlook.overdue
            + self.focus * (outlook.pressure + self.makespan + self.most_late))

    cdef int _try_move(self, double threshold) except -1 nogil:
        self._look_ahead(self.lots.end_of(self.cursor))
        cdef int works = (self.tallies[self.lots.end_of(self.cursor)].works
                          - self.tallies[self.cursor].works)
        self.decoder.own_work += 20
        if not self.lots.propose(self.cursor, works) or (self.near and not self.screen.admits()):
            self.lots.toggle()
        elif self.near:
            self.screen.learn(self._judge_move(threshold))
        else:
            self._judge_move(threshold)
        return 0

    cdef double _judge_move(self, double threshold) except -1 nogil:
        """Keeps it if it seems to add no more than the threshold. Returns its promise."""
        cdef int position = self.cursor, horizon
        cdef Tally tally = self.tallies[position]
        cdef bint is_kept = True, is_neutral = False, is_alone
        cdef double change = 0
        cdef int grace = <int>(-self.patience * log(self.lots.chance()))
        cdef Int mends = self.mends
        horizon = self.lots.skip(self.lots.last, SIGHT + grace)
        if horizon > self.known:
            self.lots.toggle()
            self._look_ahead(horizon)
            if self.mends != mends:
                return IDLE     # the move was for another list
            self.lots.toggle()
        while is_kept and position < horizon and not is_neutral:
            position = self._append(position, horizon, &tally, True)
            self.trial[position] = tally
            if position < self.lots.last:
                is_kept = tally.unserved <= self.tallies[horizon].unserved and self._value(
                    &tally) <= self._value(&self.tallies[self.lots.last]) + threshold + self.margin
                continue
            change = self._change(&tally, position, position == horizon)
            if tally.fingerprint == self.tallies[position].fingerprint:
                is_neutral = abs(change) <= 1e-12 * abs(self._value(&tally))
                is_kept = not (is_neutral and self.lots.kind == MUTATION)
            is_kept &= change <= threshold or (
                grace > 0 and position < horizon and change <= threshold + self.margin)
            grace -= 1
        if not is_kept:
            self.lots.toggle()
            self.decoder.undo(self.here)
            return position >= self.lots.last and not is_neutral and change <= threshold + self.near
        is_alone = not (is_neutral or self.unproven)
        if is_alone:
            self._begin_episode()
        memcpy(&self.tallies[self.cursor + 1], &self.trial[self.cursor + 1],
               (position - self.cursor) * sizeof(Tally))
        if not is_neutral:
            self.known, self.unproven = position, self.unproven + 1
        if self.unproven < (1 if position == <int>self.lots.entries.size() else self.stride):
            self.decoder.undo(self.here)
        elif not self._judge_episode(position, threshold) and is_alone:
            return 0
        return IDLE if is_neutral or not change else 1

    cdef int _begin_episode(self) except -1 nogil:
        """Notes the list as it was before the move at hand."""
        self.lots.toggle()
        copy(self.former, self.lots.entries)
        self.lots.toggle()
        copy(self.former_tallies, self.tallies)
        self.former_cursor, self.former_known, self.former_here = self.cursor, self.known, self.here
        self.decoder.own_work += self.former.size()
        return 0

    cdef bint _place_rest(self, int position, double threshold) except -1 nogil:
        """False once the episode has added more than the threshold, or seems sure to."""
        cdef int count = self.lots.entries.size()
        cdef double before = self._value(&self.latest), then
        while position < count:
            position = self._place(position, self.lots.skip(position, STRETCH), True,
                                   before + threshold if self.only_grows else INFINITY)
            if not position:
                return False
            if self.only_grows and position < min(count, self.former_known) and (
                    not self.former[position].is_joined):
                then = self._value(&self.former_tallies[position])
                if self._value(&self.tallies[position]) > then + threshold + RECOVERY * (
                        before - then):
                    return False
        return self._value(&self.tallies[count]) <= before + threshold

    cdef bint _judge_episode(self, int placed, double threshold) except -1 nogil:
        """Places the rest of the list, and takes the episode's moves back unless they pay."""
        cdef int count = self.lots.entries.size(), position = self.cursor
        cdef double before = self._value(&self.latest)
        cdef bint is_kept = self._place_rest(placed, threshold)
        self.unproven = 0
        if is_kept and self._value(&self.tallies[count]) < before:
            self.stride = min(1.3 * self.stride, LONGEST_EPISODE)
        else:
            self.stride = max(1, 0.8 * self.stride)
        if is_kept:
            self.known = count
            self._take_stock()
            self.decoder.undo(self.here)
            return True
        self.lots.entries.swap(self.former)
        self.tallies.swap(self.former_tallies)
        self.cursor, self.known, self.here = self.former_cursor, self.former_known, self.former_here
        self.decoder.undo(self.here)
        while position < count and self.lots.entries[position].is_joined:
            position += 1
        self._advance(position)
        return False
