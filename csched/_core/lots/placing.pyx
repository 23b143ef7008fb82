"""Places a whole lot, or nothing of it.

Each operation in turn takes the mode that suits it best, as early as it can. Where a maximum
lag, a shelf life, a tank or a buffer then fails, the operation that came too early is held or
delayed, and placing goes on from there. An empty plant lies to the right, so a lot that fails there
is stuck.
"""

cimport cython
from libc.math cimport ceil

from csched._core.base cimport NEVER
from csched._core.calendar cimport Calendar, Work
from csched._core.lots.equipment cimport Commodity
from csched._core.lots.ledger cimport Supply
from csched._core.lots.lot cimport (
    DEPARTURE, DOWNTIME, END, JUST_IN_TIME, LEAST_COST, LEAST_TIME, INFLOW, START, WORK, Handover,
    Lag, Route, time_of,
)
from csched._core.lots.spans cimport ages_at_pauses, flowing, part_of

cdef enum:
    SETBACKS = 24           # in the empty plant; and a few more for each operation
    MOST_WORK = 300_000     # likewise
    LEAD_TRIES = 3
    WAIT_TRIES = 2


@cython.final
cdef class Placer:
    """The placing of one lot's operations."""

    def __init__(self, Equipment equipment not None, Storage storage not None,
                 Ledger ledger not None, Lot lot not None):
        self.equipment, self.storage, self.ledger, self.lot = equipment, storage, ledger, lot
        self.timetable = Timetable(equipment)
        self.sequencer = Sequencer(equipment, self.timetable)
        self.loading = Loading(self.sequencer, lot)

    cdef Mark mark(self) noexcept nogil:
        return Mark(self.timetable.trail.size(), self.storage.trail.size())

    cdef int undo(self, Mark mark) except -1 nogil:
        self.timetable.undo(mark.timetable)
        return self.storage.undo(mark.storage)

    cdef int place(self, Genes genes, int earlier, Int earliest, Int frontier,
                   bint is_firm) except -1 nogil:
        """Returns an outcome. A lot that is late for a price is placed again with less wait."""
        cdef Mark mark = self.mark()
        cdef Int overrun, longest
        cdef int outcome, attempt = 0
        self.genes, self.earlier, self.frontier, self.is_firm = genes, earlier, frontier, is_firm
        self.earliest, self.wait, self.barred = earliest, NEVER // 4 if genes.wait else 0, -1
        if not (self._list_choices() and self._follow_routes()):
            return STUCK
        outcome = self._meet_targets()
        while self.wait:
            if outcome == PLACED:
                overrun = self._overrun(&longest)
                if not overrun:
                    break
            attempt += 1
            self.wait = max(0, longest - overrun) if (
                outcome == PLACED and attempt <= WAIT_TRIES) else 0
            self.undo(mark)
            outcome = self._meet_targets()
        return outcome

    cdef Int _overrun(self, Int* longest) noexcept nogil:
        """By how much waits may have made the lot late, unless they save more than that costs."""
        cdef Operation* operation
        cdef Int past_deadline = 0, past_due = 0, late
        cdef double gain = 0
        cdef size_t index
        longest[0] = 0
        for index in range(self.lot.operations.size()):
            operation = &self.lot.operations[index]
            if operation.waited:
                longest[0], gain = max(longest[0], operation.waited), gain + operation.saved
        for index in range(self.lot.operations.size() if longest[0] else 0):
            operation = &self.lot.operations[index]
            past_deadline = max(past_deadline, operation.end - operation.terms.deadline)
            late = operation.end - operation.terms.due
            if late > 0:
                past_due = max(past_due, late)
                gain -= operation.terms.tardiness * min(late, longest[0]) + operation.terms.tardy
        return max(past_deadline, past_due if gain < 0 else 0)

    cdef inline int _meet_targets(self) except -1 nogil:
        """Returns an outcome. A lot that misses a target is placed again with more lead."""
        cdef Mark mark = self.mark()
        cdef Operation* operation
        cdef Int lead = self.genes.lead, missed
        cdef int outcome = STUCK, attempt
        cdef size_t index
        for attempt in range(LEAD_TRIES + 1):
            outcome, missed = self._settle(lead), 0
            for index in range(self.lot.operations.size() if lead < NEVER else 0):
                operation = &self.lot.operations[index]
                if outcome == PLACED and operation.target > lead:
                    missed = max(missed, operation.end - operation.target)
            if not missed or attempt == LEAD_TRIES:
                break
            lead += missed << attempt
            self.undo(mark)
        if outcome != PLACED:
            self.undo(mark)
        return outcome

    cdef bint _list_choices(self) except -1 nogil:
        """The modes that take each operation's amount."""
        cdef Operation* operation
        cdef Mode* mode
        cdef Choice choice
        cdef double amount
        cdef size_t index
        self.choices.clear()
        for index in range(self.lot.operations.size()):
            operation = &self.lot.operations[index]
            operation.choices, amount = self.choices.size(), operation.amount
            for choice.mode in range(operation.modes, operation.modes_end):
                mode = &self.equipment.modes[choice.mode]
                if not mode.least - 1e-7 <= amount <= mode.most + 1e-7:
                    continue
                choice.length = mode.length
                if mode.per_amount:
                    choice.length += <Int>ceil(mode.per_amount * amount * (1 - 1e-14))
                choice.longest = choice.length = max(choice.length, mode.shortest)
                if mode.is_run:
                    choice.longest = max(choice.length, <Int>min(
                        <double>mode.longest, mode.slowest * amount))
                elif mode.load_size:
                    choice.longest += mode.flex
                choice.cost = mode.cost + mode.cost_per_amount * amount
                self.choices.push_back(choice)
            operation.choices_end = self.choices.size()
            if operation.kind == WORK and operation.choices == operation.choices_end:
                return False
        return True

    cdef bint _follow_routes(self) noexcept nogil:
        """Drops the modes whose machines lead nowhere."""
        cdef Route route
        cdef Operation* own
        cdef Operation* other
        cdef int index, is_source, kept, machine
        cdef bint changed = True
        while changed:
            changed = False
            for route in self.lot.routes:
                for is_source in range(2):
                    own = &self.lot.operations[route.source if is_source else route.target]
                    other = &self.lot.operations[route.target if is_source else route.source]
                    kept = own.choices
                    for index in range(own.choices, own.choices_end):
                        machine = self.equipment.modes[self.choices[index].mode].machine
                        if self._suits_any(route.table, machine, other, is_source):
                            self.choices[kept] = self.choices[index]
                            kept += 1
                    if kept == own.choices:
                        return False
                    changed, own.choices_end = changed or kept < own.choices_end, kept
        return True

    cdef bint _suits_any(self, int table, int machine, Operation* other,
                         bint is_source) noexcept nogil:
        cdef int index, partner
        for index in range(other.choices, other.choices_end):
            partner = self.equipment.modes[self.choices[index].mode].machine
            if self.equipment.allows(table, machine if is_source else partner,
                                     partner if is_source else machine):
                return True
        return False

    cdef bint _suits_placed(self, int index, int machine) noexcept nogil:
        cdef Operation* operations = self.lot.operations.data()
        cdef int position = operations[index].position
        cdef Route route
        for route in self.lot.routes:
            if route.source == index or route.target == index:
                if max(operations[route.source].position, operations[route.target].position) == (
                        position) and not self.equipment.allows(
                        route.table,
                        machine if route.source == index else operations[route.source].machine,
                        machine if route.target == index else operations[route.target].machine):
                    return False
        return True

    cdef int _settle(self, Int lead) except -1 nogil:
        cdef int count = self.lot.sequence.size(), position = 0, outcome, setbacks = 0
        cdef Int patience = self.timetable.work + MOST_WORK * (1 + count // 8)
        cdef Operation* operation
        cdef size_t index
        for index in range(self.lot.operations.size()):
            operation = &self.lot.operations[index]
            operation.limits, operation.was_delayed = operation.given, False
            operation.was_raised, operation.pulls = False, 0
            operation.limits.end = max(operation.limits.end, operation.target - lead)
        if <int>self.marks.size() < count:
            self.marks.resize(count)
        while position <= count:
            self.back, outcome = count + 1, PLACED
            if position < count:
                self.marks[position] = self.mark()
                outcome = self._place_one(self.lot.sequence[position])
            for index in range(self.lot.pegs.size() if position == count else 0):
                if self.lot.pegs[index].taker < 0 and self.lot.pegs[index].amount > 1e-9:
                    outcome = self._put_away(index)
                    if outcome != PLACED or self.back <= count:
                        break
            if outcome != PLACED:
                return outcome
            if self.back > count:
                position += 1
                continue
            operation = &self.lot.operations[self.lot.sequence[self.back]]
            setbacks += operation.start + operation.departure - operation.end >= self.frontier
            if setbacks > SETBACKS + 4 * count or self.timetable.work > patience:
                return STUCK
            position = self.back
            self.undo(self.marks[position])
        return PLACED

    cdef int _place_one(self, int index) except -1 nogil:
        """Returns an outcome. It sets `back` where an operation has to be placed again."""
        cdef Operation* operation = &self.lot.operations[index]
        cdef Operation* other
        cdef Lag* lag
        cdef Int time
        cdef int link, outcome
        if not self._choose(index):
            return STUCK
        if self.back < operation.position:
            return PLACED
        link = operation.lags
        while link >= 0:
            lag = &self.lot.lags[link]
            other, link = &self.lot.operations[lag.other], lag.next
            if not lag.is_target and other.position <= operation.position:
                time = lag.least + time_of(operation, lag.own_event)
                if time > time_of(other, lag.other_event):
                    self._raise(lag.other, lag.other_event, time)
        if self.lot.routed_lags.size():
            self._push_routed(index)
        if self._check_ages(index) == EXPIRED:
            return EXPIRED
        link = operation.pegs
        while link >= 0 and self.back > operation.position:
            outcome = self._put_away(link)
            if outcome != PLACED:
                return outcome
            link = self.lot.pegs[link].next
        if self.lot.handovers.size() and self.back > operation.position:
            self._hand_over(index)
        return PLACED

    cdef inline int _check_ages(self, int index) noexcept nogil:
        """Delays the maker of what is too old, and a run that overtakes what it draws on."""
        cdef Operation* operation = &self.lot.operations[index]
        cdef int link = operation.pegs
        cdef Commodity* commodity
        cdef Peg* peg
        cdef Move move
        cdef Int least, most
        while link >= 0:
            peg = &self.lot.pegs[link]
            commodity, link = &self.equipment.commodities[peg.commodity], peg.next
            if commodity.most_age < 0 and not operation.is_run:
                continue
            move = self.move_of(peg)
            most = move.used.first - move.made.first
            least = commodity.least_age
            if not commodity.in_turn:
                most = max(most, move.used.last - move.made.last)
                if move.made.calendar != move.used.calendar or least or commodity.most_age > 0:
                    ages_at_pauses(move.used, move.made, 1, &least, &most)
                    ages_at_pauses(move.made, move.used, -1, &least, &most)
            if least < commodity.least_age:
                self._raise(index, START, operation.start + commodity.least_age - least)
            elif not 0 <= commodity.most_age < most:
                continue
            elif peg.maker < 0 or self.lot.operations[peg.maker].kind == INFLOW:
                self.expired = peg.commodity
                self.fresh_since = move.made.last + most - commodity.most_age
                return EXPIRED
            elif not self._match_runs(peg, &move):
                self._delay_maker(peg, most - commodity.most_age)
        return PLACED

    cdef void _take_in_turn(self, Operation* operation) noexcept nogil:
        """Gives each peg its share of a run, the oldest first."""
        cdef int link = operation.pegs, other
        cdef Peg* pegs = self.lot.pegs.data()
        cdef double before, total
        cdef Int made, time
        while link >= 0:
            if self.equipment.commodities[pegs[link].commodity].in_turn:
                before, total, other = 0, 0, operation.pegs
                made = self._made(&pegs[link]).first
                while other >= 0:
                    if pegs[other].commodity == pegs[link].commodity:
                        time, total = self._made(&pegs[other]).first, total + pegs[other].amount
                        if time < made or (time == made and other < link):
                            before += pegs[other].amount
                    other = pegs[other].next
                pegs[link].used = Share(before / total, (before + pegs[link].amount) / total)
            link = pegs[link].next

    cdef int _hand_over(self, int index) except -1 nogil:
        """Books its direct moves with those placed before it, or puts off one that cannot be."""
        cdef Operation* source
        cdef Operation* target
        cdef Handover move
        cdef Int time
        for move in self.lot.handovers:
            source, target = &self.lot.operations[move.source], &self.lot.operations[move.target]
            if max(source.position, target.position) != self.lot.operations[index].position or (
                    source.is_run or target.is_run):
                continue
            time = time_of(source, move.event) + move.after
            if time == target.start and not self.timetable.hand_over(
                    source.machine, target.machine, time):
                self._raise(move.target, START, time + 1)
                break
        return 0

    cdef bint _choose(self, int index) except -1 nogil:
        """Books the operation, as early as its limits and the operations before it allow."""
        cdef Operation* operation = &self.lot.operations[index]
        cdef Operation* other
        cdef Int start = operation.limits.start, end = operation.limits.end, length, time, limit
        cdef Int supplied = 0, departure = operation.limits.departure
        cdef int link = operation.lags, count = operation.choices_end - operation.choices, turn
        cdef Lag* lag
        cdef Peg* peg
        cdef bint in_turn = False
        while link >= 0:
            lag = &self.lot.lags[link]
            other, link = &self.lot.operations[lag.other], lag.next
            if lag.is_target and other.position < operation.position:
                time = lag.least + time_of(other, lag.other_event)
                if lag.own_event == START:
                    start = max(start, time)
                elif lag.own_event == END:
                    end = max(end, time)
                else:
                    departure = operation.limits.departure = max(departure, time)
        link = operation.pegs
        while link >= 0:
            peg = &self.lot.pegs[link]
            time = self._made(peg).last + self.equipment.commodities[peg.commodity].least_age
            supplied, link = max(supplied, time), peg.next
            in_turn |= self.equipment.commodities[peg.commodity].in_turn
        operation.mode = operation.machine = -1
        operation.is_run, operation.transition, operation.advance = False, 0, 0
        operation.placed_cost, operation.waited, operation.trace = 0, 0, 0
        operation.has_joined = False
        if operation.kind == DOWNTIME:
            length, turn = <Int>operation.amount, operation.modes - self.equipment.machines.size()
            start = max(start, end - length)
            operation.start = self.storage.stop(turn, start, length) if turn >= 0 else (
                self.timetable.stop(operation.modes, start, length))
            operation.end = operation.departure = operation.start + length
            return operation.start < NEVER
        if operation.kind != WORK:
            operation.start = operation.end = operation.departure = max(start, supplied, departure)
            return not self.is_firm or operation.end <= operation.terms.deadline
        if in_turn:
            self._take_in_turn(operation)

        cdef int wished = (self.genes.modes >> 4 * operation.gene) & 15
        cdef double leanness = 3 if self.genes.selection == LEAST_TIME else 0.25
        cdef double thrift = self.time_per_cost * (1e3 if self.genes.selection == LEAST_COST else 1)
        cdef double score, saved, least = 1e300
        cdef Int latest = min(operation.terms.deadline if self.is_firm else NEVER, NEVER // 2)
        cdef Choice* choice
        cdef Mode* mode
        cdef Fit fit
        cdef Wish wish
        cdef Place place, best
        cdef bint may_join
        if operation.entry and self._join_load(index, max(start, supplied), end, latest):
            return True
        for turn in range(count):
            choice = &self.choices[operation.choices + (
                (turn + wished - 1) % count if wished else turn)]
            mode = &self.equipment.modes[choice.mode]
            if self.lot.routes.size() and not self._suits_placed(index, mode.machine):
                continue
            length = min(max(choice.length, operation.limits.length), choice.longest)
            fit.start, fit.end = max(start, mode.release, self.earliest), end
            if self.lot.routed_lags.size():
                self._await_routed(index, mode.machine, &fit)
            fit.start = max(fit.start, self._first_draw(operation, mode, length) if mode.is_run
                            else supplied)
            score = leanness * length + thrift * choice.cost
            limit = <Int>max(-1.0, min(<double>latest, least - score))
            if mode.is_plain and not mode.hold:
                fit.end = max(fit.end, departure)
                if not self.timetable.fit(
                        mode, Work(length, length + mode.flex, mode.is_preemptive),
                        operation.amount, limit, self.frontier, &fit):
                    continue
                score += fit.end + leanness * fit.transition + thrift * fit.transition_cost
                if score < least:
                    least, operation.mode, operation.length = score, choice.mode, length
                    best.fit, operation.waited = fit, 0
            else:
                may_join = False
                wish = self._wish(index, choice, length, &fit, latest)
                if mode.load_family >= 0 and self.sequencer.join_any(mode, &wish, &place):
                    may_join = True
                    score = place.fit.end + thrift * (choice.cost + place.metered)
                    if score < least:
                        least, operation.mode, operation.length = score, choice.mode, length
                        best, operation.waited = place, 0
                wish.limit = limit
                if self.sequencer.fit(mode, &wish, &place):
                    fit, saved = place.fit, place.metered
                    wish.limit = min(latest, operation.terms.deadline)
                    if self.wait and saved and not operation.was_raised:
                        self.sequencer.cheapen(mode, wish, self.wait,
                                               self.equipment.usual_cost / self.genes.wait, &place)
                    score = fit.end + leanness * (length + place.fit.transition) + thrift * (
                        choice.cost + place.fit.transition_cost + place.metered)
                    if score < least:
                        least, operation.mode, operation.length = score, choice.mode, length
                        best, operation.waited = place, place.fit.start - fit.start
                        operation.saved = saved - place.metered
                elif not may_join:
                    continue
            if wished and not turn:
                break
        if operation.mode < 0:
            self.barred = index
            return False
        self._book(index, &best)
        return True

    cdef inline int _book(self, int index, Place* place) except -1 nogil:
        cdef Operation* operation = &self.lot.operations[index]
        cdef Mode* mode = &self.equipment.modes[operation.mode]
        operation.start, operation.end = place.fit.start, place.fit.end
        operation.transition = place.fit.transition
        operation.placed_cost = place.fit.transition_cost
        operation.machine, operation.is_run = mode.machine, mode.is_run
        if mode.is_plain and not mode.hold:
            operation.departure = operation.end
            operation.advance = self.timetable.book(mode, operation.amount, place.fit,
                                                    operation.end)
            return 0
        operation.departure, operation.has_joined = place.departure, place.joins
        operation.placed_cost += place.metered
        if mode.machine >= 0 and self.equipment.machines[mode.machine].has_rules:
            operation.trace = place.into.first + place.into.last
        operation.advance = self.sequencer.book(mode, operation.amount, place, self.earlier + index)
        return 0

    cdef inline Wish _wish(self, int index, Choice* choice, Int length, Fit* fit,
                           Int limit) noexcept nogil:
        cdef Operation* operation = &self.lot.operations[index]
        cdef Mode* mode = &self.equipment.modes[choice.mode]
        return Wish(Work(length, max(length, choice.length + mode.flex), mode.is_preemptive),
                    operation.amount, fit.start, fit.end, operation.limits.departure,
                    0 if self.genes.prompts >> operation.gene & 1 else mode.hold, limit,
                    self.frontier, self.genes.resets >> operation.gene & 1)

    cdef inline Int _first_draw(self, Operation* operation, Mode* mode, Int length) noexcept nogil:
        """The earliest start of a run at which each peg is there at both ends of its share."""
        cdef int link = operation.pegs
        cdef Int start = 0, least_age, first, last
        cdef Peg* peg
        cdef Span made
        while link >= 0:
            peg = &self.lot.pegs[link]
            made, link = self._made(peg), peg.next
            least_age = self.equipment.commodities[peg.commodity].least_age
            first, last = made.first + least_age, made.last + least_age
            if mode.calendar != NULL and mode.is_preemptive:
                # In working time, the end of a break is its beginning.
                first = (<Calendar>mode.calendar).spent(1, first)
                last = (<Calendar>mode.calendar).spent(1, last) + (
                    not (<Calendar>mode.calendar).piece_at(last - 1).level)
            start = max(start, first - <Int>(peg.used.first * length + 0.5),
                        last - <Int>(peg.used.last * length + 0.5))
        if mode.calendar != NULL and mode.is_preemptive:
            return (<Calendar>mode.calendar).reaching(1, start)
        return start

    cdef bint _join_load(self, int index, Int start, Int end, Int latest) except -1 nogil:
        """One that an earlier entry of the lot is in. True if it has, or if that load must move."""
        cdef Operation* operation = &self.lot.operations[index]
        cdef Choice* choice
        cdef Mode* mode
        cdef Fit fit
        cdef Place place
        cdef int number
        for number in range(operation.choices, operation.choices_end):
            choice = &self.choices[number]
            mode = &self.equipment.modes[choice.mode]
            if mode.load_family < 0 or not self._suits_placed(index, mode.machine):
                continue
            fit.start, fit.end = max(start, mode.release), end
            self._await_routed(index, mode.machine, &fit)
            if self.loading.join(operation, mode,
                                 self._wish(index, choice, choice.length, &fit, latest), &place,
                                 &self.back):
                operation.mode, operation.length = choice.mode, choice.length
                self._book(index, &place)
                return True
            if self.back < operation.position:
                return True
        return False

    cdef inline Int _reach(self, RoutedLag* lag, int machine) noexcept nogil:
        """The earliest time for its target on a machine, once its source is placed."""
        cdef Operation* source = &self.lot.operations[lag.source]
        return time_of(source, lag.source_event) + lag.least + self.equipment.delay(
            lag.delays, source.machine, machine)

    cdef void _await_routed(self, int index, int machine, Fit* fit) noexcept nogil:
        cdef Operation* operations = self.lot.operations.data()
        cdef RoutedLag lag
        for lag in self.lot.routed_lags:
            if lag.target == index and operations[lag.source].position < operations[index].position:
                if lag.target_event == END:
                    fit.end = max(fit.end, self._reach(&lag, machine))
                else:
                    fit.start = max(fit.start, self._reach(&lag, machine))

    cdef void _push_routed(self, int index) noexcept nogil:
        """Delays the targets that were placed before their source."""
        cdef Operation* target
        cdef RoutedLag lag
        cdef Int time
        for lag in self.lot.routed_lags:
            target = &self.lot.operations[lag.target]
            if lag.source == index and target.position <= self.lot.operations[index].position:
                time = self._reach(&lag, target.machine)
                if time > time_of(target, lag.target_event):
                    self._raise(lag.target, lag.target_event, time)

    cdef inline Span _made(self, Peg* peg) noexcept nogil:
        if peg.maker < 0:
            return self.ledger.supplies[peg.commodity][peg.supply].made
        cdef Operation* maker = &self.lot.operations[peg.maker]
        if maker.is_run:
            return self._part(maker, peg.made)
        cdef Int time = maker.departure if peg.after < 0 else maker.start + peg.after
        return Span(time, time, NULL)

    cdef inline Span _part(self, Operation* operation, Share share) noexcept nogil:
        cdef Mode* mode = &self.equipment.modes[operation.mode]
        cdef Span whole = Span(operation.start, operation.end, NULL)
        if mode.is_preemptive:
            whole.calendar = mode.calendar
        return part_of(whole, share.first, share.last)

    cdef Move move_of(self, Peg* peg) noexcept nogil:
        cdef Move move = Move(peg.commodity, self.earlier + peg.maker, -1, -1, peg.amount,
                              peg.whole, self._made(peg), Span(NEVER, NEVER, NULL))
        cdef Operation* taker
        cdef Supply* supply
        if peg.maker < 0:
            supply = &self.ledger.supplies[peg.commodity][peg.supply]
            move.maker, move.source = supply.maker, supply.machine
        else:
            move.source = self.lot.operations[peg.maker].machine
        if peg.taker >= 0:
            taker = &self.lot.operations[peg.taker]
            move.target = taker.machine
            move.used = self._part(taker, peg.used) if taker.is_run else Span(
                taker.start, taker.start, NULL)
        return move

    cdef inline void _raise(self, int index, Event event, Int time) noexcept nogil:
        cdef Operation* operation = &self.lot.operations[index]
        if event == START:
            operation.limits.start = max(operation.limits.start, time)
        elif event == END:
            operation.limits.end = max(operation.limits.end, time)
        else:
            operation.limits.departure = max(operation.limits.departure, time)
        self.back, operation.was_raised = min(self.back, operation.position), True

    cdef void _delay_maker(self, Peg* peg, Int delay) noexcept nogil:
        cdef Operation* maker = &self.lot.operations[peg.maker]
        cdef Event event = DEPARTURE if peg.after < 0 and not maker.is_run else START
        self._raise(peg.maker, event, delay + time_of(maker, event))

    cdef bint _match_runs(self, Peg* peg, Move* move) noexcept nogil:
        """Slows the faster of two runs that are as close as they can be, if it has not been."""
        cdef Int making = flowing(move.made), using = flowing(move.used)
        cdef Int wait = min(move.used.first - move.made.first, move.used.last - move.made.last)
        if not (making and using) or making == using or (
                wait > self.equipment.commodities[peg.commodity].least_age):
            return False
        cdef Operation* faster = &self.lot.operations[peg.maker if making < using else peg.taker]
        cdef Share share = peg.made if making < using else peg.used
        cdef Int length = <Int>(max(making, using) / (share.last - share.first) + 0.5)
        if length <= faster.limits.length:
            return False
        faster.limits.length, self.back = length, min(self.back, faster.position)
        return True

    cdef int _put_away(self, int index) except -1 nogil:
        """Finds room for a peg, or delays its maker. Returns an outcome."""
        cdef Peg* peg = &self.lot.pegs[index]
        cdef Move move = self.move_of(peg)
        cdef Int until, wait
        cdef int buffer
        if peg.maker < 0:
            buffer = self.ledger.supplies[peg.commodity][peg.supply].buffer
            if self.equipment.commodities[peg.commodity].routes >= 0 and not self.equipment.allows(
                    self.equipment.pipes,
                    move.source if buffer < 0 else self.equipment.machines.size() + buffer,
                    move.target):
                self.expired, self.fresh_since = peg.commodity, move.made.last + 1
                return EXPIRED
            self.storage.release(&move, index, buffer)
            return PLACED
        wait = min(move.used.first - move.made.first, move.used.last - move.made.last) - (
            self.equipment.commodities[peg.commodity].least_age)
        if self.genes.flags & JUST_IN_TIME and peg.taker >= 0 and wait > 0 and (
                self.equipment.buffers_of[peg.commodity].size()
                and self.lot.operations[peg.maker].kind == WORK
                and not self.lot.operations[peg.maker].was_delayed):
            self.lot.operations[peg.maker].was_delayed = True
            self._delay_maker(peg, wait)
            return PLACED
        until = self.storage.hold(&move, index)
        if not until or self._match_runs(peg, &move):
            return PLACED
        if move.made.first < move.made.last and peg.taker >= 0 and wait > 0:
            # A run that overflows while it is being drawn on may fit once it comes closer.
            until = min(until, move.made.first + wait)
        if until == NEVER:
            return STUCK
        self._delay_maker(peg, max(1, until - move.made.first))
        return PLACED
