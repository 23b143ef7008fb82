"""From a list of entries to a schedule: each lot in turn is made, placed and charged."""

from csched._core.base cimport NEVER
from csched._core.lots.draws cimport mixed
from csched._core.lots.equipment cimport Mode
from csched._core.lots.ledger cimport Supply
from csched._core.lots.lot cimport (
    BRIDGED, CAREFUL, DELIVERY, DEPARTURE, DOWNTIME, JUST_IN_TIME, INFLOW, SKIPPED, START,
    TOPPED_UP, WORK, Handover, Route, Share, Terms,
)
from csched._core.lots.placing cimport EXPIRED, PLACED, STUCK
from csched._core.lots.retiming cimport Outcome
from csched._core.lots.spans cimport Span
from csched._core.lots.storage cimport Move, Part
from csched._core.lots.timetable cimport Detail, Slot

cdef enum:
    MOST_EXPIRIES = 6
    MOST_BRIDGES = 3
    LOOK_BACK = 32      # lots


cdef class Decoder:
    """The schedule of the lots so far. A subclass says what a demand's lot consists of.

    The equipment must be complete. `span` is roughly as long as a schedule. Where levels have rates
    and there is no horizon, `makespan` is a guess, by which they are paid for until all is placed.
    """

    def __init__(self, Equipment equipment not None, Int span, double time_per_cost,
                 Int makespan=0):
        self.equipment, self.span, self.lot = equipment, max(span, 1), Lot()
        self.storage = Storage(
            equipment, equipment.horizon if equipment.horizon < NEVER else makespan or span)
        self.settles = makespan > 0 and equipment.horizon >= NEVER
        self.ledger, self.retiming = Ledger(equipment), Retiming(self.storage)
        self.placer = Placer(equipment, self.storage, self.ledger, self.lot)
        self.placer.time_per_cost = time_per_cost
        self.prices.resize(equipment.machines.size())
        self.look_back = max(LOOK_BACK, 2 * <int>equipment.machines.size())

    def add_opening_stock(self, int commodity, double amount, int buffer=-1):
        """So much may be taken. Reservoirs and buffers have their own initial levels."""
        self.ledger.supplies.at(commodity).push_back(Supply(amount, Span(0, 0, NULL), -1, -1,
                                                            buffer))
        self.ledger.free[commodity] += amount
        if buffer >= 0:
            self.storage.open_with(buffer, commodity)

    def free_deliveries(self, int commodity, double low, double high):
        """In a whole list its orders leave at their best times, within these limits of stock."""
        self.retiming.add_outlet(commodity, low, high)

    def set_prices(self, prices):
        """By machine, of its time."""
        for machine, price in enumerate(prices):
            self.prices.at(machine)
            self.prices[machine] = price

    def loads(self):
        """By machine, the time that the schedule so far takes of it."""
        cdef Slot slot
        cdef Detail detail
        cdef int machine, family
        loads = [0] * <int>self.prices.size()
        for machine in range(<int>self.prices.size()):
            family = self.equipment.machines[machine].initial_family
            for slot in self.placer.timetable.slots[machine]:
                loads[machine] += slot.end - slot.start + slot.setup + self.equipment.transition(
                    machine, family, slot.family)
                family = slot.family
            for detail in self.placer.timetable.details[machine]:
                if detail.last - detail.first == self.equipment.machines[machine].reset.length:
                    loads[machine] += detail.last - detail.first
        return loads

    cdef int record_transitions(self) except -1:
        """Once all lots are recorded, since each may move those of the lots before it."""
        cdef Detail detail
        cdef size_t machine
        for machine in range(self.equipment.machines.size()):
            if self.equipment.machines[machine].transition_mode >= 0:
                for detail in self.placer.timetable.details[machine]:
                    self.placements[detail.operation].first = detail.first
                    self.placements[detail.operation].last = detail.last
        return 0

    cdef bint make(self, Entry* entries, int count, Genes genes) except -1 nogil:
        """Fills `lot`. False if there is no such lot."""
        raise NotImplementedError

    cdef bint bridge(self) except -1 nogil:
        """Adds to `bridges` what would let the barred operation follow. False if nothing does."""
        return False

    cdef int conclude(self, Entry* entries, int count, bint is_placed) except -1 nogil:
        """Hears of each lot that is placed or left out."""
        return 0

    cdef Checkpoint checkpoint(self) noexcept nogil:
        return Checkpoint(self.placer.mark(), self.ledger.trail.size())

    cdef int undo(self, Checkpoint checkpoint) except -1 nogil:
        self.ledger.undo(checkpoint.ledger)
        return self.placer.undo(checkpoint.mark)

    cdef Int work(self) noexcept nogil:
        return self.own_work + self.placer.timetable.work + self.storage.work

    cdef bint append(self, Entry* entries, int count, Tally* tally) except -1 nogil:
        """False if the lot finds no place, even with more caution and without its other genes."""
        cdef Genes genes = entries[0].genes
        cdef Demand* demand = &self.demands[entries[0].demand]
        cdef bint is_optional = demand.is_optional and count == 1
        cdef size_t postings = self.ledger.trail.size(), parts = self.storage.parts.size()
        cdef bint is_extra = is_optional and demand.product < 0  # not worth a second try
        cdef Int earliest = 0 if is_extra else self._earliest(tally.lots)
        cdef int outcome
        self.stale.clear()
        self.bridges.clear()
        while not (is_optional and genes.flags & SKIPPED):
            outcome, self.placer.barred = STUCK, -1
            self.lot.clear()
            if self.make(entries, count, genes):
                outcome = self.placer.place(
                    genes, tally.operations, earliest, tally.frontier, is_optional)
            self.own_work += 20 + 25 * self.lot.operations.size()
            if outcome == PLACED:
                self._hand_on(parts, tally)
                self._charge_levels(count, tally)
                self.conclude(entries, count, True)
                return True
            self.ledger.undo(postings)
            if outcome == EXPIRED and self.stale.size() < MOST_EXPIRIES:
                self.stale.push_back(pair[int, Int](self.placer.expired, self.placer.fresh_since))
            elif earliest:
                earliest = 0
            elif genes.flags & BRIDGED and not is_extra and self.placer.barred >= 0 and (
                    self.bridges.size() < MOST_BRIDGES and self.bridge()):
                continue
            elif is_extra or genes.caution >= CAREFUL:
                break
            elif genes.sizing or genes.modes or genes.flags & (JUST_IN_TIME | TOPPED_UP):
                genes.sizing = genes.modes = 0
                genes.flags &= ~(JUST_IN_TIME | TOPPED_UP)
            else:
                genes.caution += 1
        self.own_work += 10
        self._charge_levels(count, tally)
        if is_optional:
            tally.cost += demand.absence_cost
            self.conclude(entries, count, False)
        else:
            tally.unserved += count
            tally.violation += count * <double>self.span
        return is_optional

    cdef Int _earliest(self, int lots) noexcept nogil:
        """A lot starts no earlier than all the last few. Further back, it seldom finds room."""
        cdef Int earliest = NEVER if lots >= self.look_back else 0
        cdef int lot
        for lot in range(max(0, lots - self.look_back), lots if earliest else 0):
            earliest = min(earliest, self.starts[lot])
        return earliest

    cdef Int oldest(self, Need* need) noexcept nogil:
        """What was made before then is of no use to the need."""
        cdef Int most_age = self.equipment.commodities[need.commodity].most_age, oldest = -NEVER
        cdef pair[int, Int] stale
        if most_age >= 0:
            oldest = self.lot.operations[need.taker].given.start - most_age
        for stale in self.stale:
            oldest = max(oldest, stale.second) if stale.first == need.commodity else oldest
        return oldest

    cdef int take(self, Need* need, Int made_by) except -1 nogil:
        """Meets a need from the oldest stock made by then, and next from the lot's own surplus."""
        cdef int commodity = need.commodity, index, taken
        cdef Commodity* rules = &self.equipment.commodities[commodity]
        cdef Int oldest = self.oldest(need)
        cdef Supply* supply
        cdef Peg* spare
        cdef double amount, tiny = crumb(need.amount)
        for index in range(self.ledger.firsts[commodity],
                           <int>self.ledger.supplies[commodity].size() if made_by >= 0 else 0):
            supply = &self.ledger.supplies[commodity][index]
            amount = portion(rules, supply.amount, need.left, tiny)
            self.own_work += 1
            if amount and oldest <= supply.made.last <= made_by:
                self.peg(need, -1, index, amount)
                self.ledger.take(commodity, index, amount)
                if not need.left:
                    return 0
        self.own_work += self.lot.pegs.size() // 2
        self.lot.inquiry += 1
        for index in range(<int>self.lot.pegs.size()):
            spare = &self.lot.pegs[index]
            if spare.commodity != commodity or spare.taker >= 0:
                continue
            amount = portion(rules, spare.amount, need.left, tiny)
            if amount and not self.lot.draws_on(spare.maker, need.taker):
                spare.amount -= amount
                taken = self.peg(need, spare.maker, -1, amount)
                spare = &self.lot.pegs[index]
                self.lot.pegs[taken].whole, self.lot.pegs[taken].after = spare.whole, spare.after
                self.lot.pegs[taken].made = spare.made
                self.hand_over(&self.lot.pegs[taken])
                self.ledger.count(commodity, -amount)
                if not need.left:
                    return 0
        return 0

    cdef int peg(self, Need* need, int maker, int supply, double amount) except -1 nogil:
        cdef Commodity* rules = &self.equipment.commodities[need.commodity]
        cdef Share used = Share(1 - need.left / need.amount, 1)
        need.left -= amount
        if need.left < crumb(need.amount):
            need.left = 0
        used.last = 1 - need.left / need.amount
        if rules.routes >= 0 and maker >= 0 and (
                self.lot.operations[maker].kind == self.lot.operations[need.taker].kind == WORK):
            self.lot.routes.push_back(Route(maker, need.taker, rules.routes))
        return self.lot.add_peg(Peg(need.commodity, maker, supply, need.taker, -1, amount, amount,
                                    -1, Share(0, 1), Share(0, 1) if rules.is_traced else used))

    cdef int hand_over(self, Peg* peg) except -1 nogil:
        """Notes a peg between two operations of the lot, if it is a direct move that counts."""
        if self.equipment.commodities[peg.commodity].is_handed_over:
            self.lot.handovers.push_back(Handover(
                peg.maker, peg.taker, DEPARTURE if peg.after < 0 else START, max(peg.after, 0)))
        return 0

    cdef int leave(self, int commodity, int maker, double amount, double whole,
                   Int after) except -1 nogil:
        """What an operation gives last, and nothing has claimed."""
        cdef Share made = Share(
            0 if self.equipment.commodities[commodity].is_traced else 1 - amount / whole, 1)
        self.ledger.count(commodity, amount)
        return self.lot.add_peg(
            Peg(commodity, maker, -1, -1, -1, amount, whole, after, made, Share(0, 1)))

    cdef int _hand_on(self, size_t first_part, Tally* tally) except -1 nogil:
        """Charges the lot that has been placed, and leaves its surplus to later ones."""
        cdef Part* part
        cdef Peg* peg
        cdef Move move
        cdef Int start = NEVER
        cdef size_t index
        for index in range(first_part, self.storage.parts.size()):
            part = &self.storage.parts[index]
            peg = &self.lot.pegs[part.peg]
            tally.cost += part.cost
            if part.buffer < 0 and peg.taker >= 0 and not self.is_recording:
                continue
            move = self.placer.move_of(peg)
            tally.fingerprint += mixed(mixed(part.buffer, move.made.first), move.used.last)
            if peg.taker < 0:
                # Later lots take what is left over in this order.
                tally.fingerprint += mixed(mixed(peg.commodity, move.made.last),
                                           self.ledger.supplies[peg.commodity].size())
                self.ledger.supply(peg.commodity, Supply(
                    part.amount, move.made, move.maker, move.source, part.buffer))
            if self.is_recording:
                self.peggings.push_back(Pegging(
                    peg.commodity, move.maker, peg.taker + tally.operations * (peg.taker >= 0),
                    part.buffer, peg.maker < 0, part.amount))
        for index in range(self.lot.operations.size()):
            self._charge(&self.lot.operations[index], tally)
            if self.lot.operations[index].kind == WORK:
                start = min(start, self.lot.operations[index].start)
        if self.lot.works:
            self.starts.resize(tally.lots + 1)
            self.starts[tally.lots] = start
            tally.lots += 1
        tally.operations += self.lot.operations.size()
        tally.works += self.lot.works
        tally.earned += self.earned
        return 0

    cdef Int _consign(self, Operation* delivery) except? -1 nogil:
        """Adds a portion to its order, which leaves whole. Returns when it would have left."""
        cdef Consignment* order = &self.orders[delivery.subject]
        cdef Int former = <Int>order.time
        if delivery.end < former:
            self.storage.keep(order.commodity, delivery.amount, delivery.end, former)
        elif delivery.end > former:
            self.storage.keep(order.commodity, order.amount, former, delivery.end)
            self.ledger.assign(&order.time, delivery.end)
        self.ledger.assign(&order.amount, order.amount + delivery.amount)
        return former

    cdef void _record_retimed(self) noexcept nogil:
        cdef Placement* own
        cdef size_t index
        for index in range(self.placements.size()):
            own = &self.placements[index]
            if own.kind == DELIVERY and self.retiming.times[own.subject] >= 0:
                own.start = own.end = own.departure = self.retiming.times[own.subject]

    cdef inline int _charge_levels(self, int count, Tally* tally) except -1 nogil:
        cdef Outcome retimed
        tally.demands += count
        if self.retiming.outlets.size() and tally.demands == <int>self.demands.size() and (
                not tally.violation):
            self.retiming.retime(self.orders, tally.makespan, self.is_recording, &retimed)
            tally.cost, tally.most_late = tally.cost - retimed.saving, retimed.most_late
            if self.is_recording:
                self._record_retimed()
        if self.settles and tally.demands == <int>self.demands.size():
            tally.cost += self.storage.settlement(tally.makespan)
        if self.storage.cost != self.levels_paid:
            tally.cost += self.storage.cost - self.levels_paid
            self.ledger.assign(&self.levels_paid, self.storage.cost)
        return 0

    cdef int _charge(self, Operation* operation, Tally* tally) except -1 nogil:
        cdef Terms* terms = &operation.terms
        cdef Int end = operation.end, charged = -NEVER, made = end
        cdef Mode* mode
        cdef int link = operation.pegs
        if self.is_recording:
            self.placements.push_back(Placement(operation.kind, operation.subject, operation.mode,
                                                operation.start, end, operation.amount,
                                                operation.departure, 0, 0))
        tally.fingerprint += mixed(mixed(mixed(mixed(
            operation.subject, operation.mode), operation.start), end),
            <uint64_t>(operation.amount * 64) + <uint64_t>operation.trace + (
                <uint64_t>(operation.departure - end) << 20))
        tally.cost += operation.cost + terms.completion * end
        tally.frontier = max(tally.frontier, operation.departure)
        if operation.departure > max(end, self.equipment.horizon):
            tally.violation += operation.departure - max(end, self.equipment.horizon)
        if operation.kind != DOWNTIME and operation.kind != INFLOW:
            tally.makespan = max(tally.makespan, end)
        if operation.kind == WORK:
            mode = &self.equipment.modes[operation.mode]
            tally.cost += mode.cost + mode.cost_per_amount * operation.amount
            tally.cost += operation.placed_cost
            if mode.machine >= 0 and not operation.has_joined:
                tally.front += self.prices[mode.machine] * operation.advance
                tally.busy += self.prices[mode.machine] * (
                    operation.transition + mode.setup + operation.length
                    + operation.departure - end)
        elif operation.kind == DELIVERY:
            # An order in portions is charged as its last one moves on.
            charged, made = self._consign(operation), 0
            end = max(end, charged)
            while link >= 0 and terms.earliness:
                made = max(made, self.placer.move_of(&self.lot.pegs[link]).made.last)
                link = self.lot.pegs[link].next
        tally.pressure += terms.completion
        if end > terms.due:
            tally.cost += terms.tardiness * (end - max(terms.due, charged))
            if charged <= terms.due:
                tally.cost += terms.tardy
                tally.pressure += terms.tardiness + terms.tardy / self.span
            tally.most_late = max(tally.most_late, end - terms.due)
        if terms.earliness and made < terms.due:
            tally.cost += terms.earliness * (terms.due - made)
        if end > terms.deadline:
            tally.violation += end - max(terms.deadline, charged)
            tally.overdue += charged <= terms.deadline
        return 0
