"""Lot sizing with pegging: from a plant's orders to the batches of one lot.

Each commodity in turn, from the products back, is netted against stock, and the rest is divided
into batches whose inputs are the next needs. A surplus that cannot stay is passed on: the batch
that takes it grows, or else one more batch takes it. So by-products and recycles find their way.
"""

cimport cython
from libc.math cimport INFINITY, ceil
from libc.string cimport memset
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from csched._core.base cimport NEVER, Int
from csched._core.lots.decoding cimport Need, crumb, portion
from csched._core.lots.equipment cimport Commodity, Mode
from csched._core.lots.lot cimport (
    APART, BOLD, CAREFUL, DOWNTIME, FILLED, FIRST_GROWS, FRESH, FULL_FIRST, INFLOW,
    LARGEST_AMOUNT, ONE_MORE, RECIPE_SHIFT, SIZING_GENES, TOPPED_UP, USUAL, WORK, Entry, Genes,
    Operation, Peg, Share,
)
from csched._core.lots.recipes cimport Flow, Recipes, Request, Stock, Task
from csched._core.lots.targets cimport set_targets

cdef enum:
    MOST_BATCHES = 20_000
    MOST_RESTARTS = 16
    MOST_PUSHES = 24        # and one for each batch before them


cdef enum Progress:
    GOING
    AGAIN       # from the start, with a larger batch or without a recipe
    FAILED


@cython.final
cdef class PlantDecoder(Recipes):
    """A decoder that sizes each lot as it comes to it. Its fields serve the lot at hand."""

    cdef Genes genes
    cdef vector[Need] needs, pool               # open ones; those for the commodity at hand
    cdef vector[int] parents                    # by operation: the first that it supplies
    cdef vector[double] floors, ceilings        # by operation: its least and its largest amount
    cdef vector[int] banned                     # tasks that lack an input
    cdef int stages[SIZING_GENES]               # how many commodities each has had
    cdef int turn, restarts, pushed
    cdef Int date                               # by which it is wanted

    cdef bint make(self, Entry* entries, int count, Genes genes) except -1 nogil:
        cdef size_t postings = self.ledger.trail.size()
        cdef int progress = AGAIN
        self.genes, self.restarts = genes, 0
        self.floors.clear()
        self.banned.clear()
        while progress == AGAIN and self.restarts <= MOST_RESTARTS:
            self.ledger.undo(postings)
            progress = self._explode(entries, count)
            self.restarts += 1
        if progress == GOING:
            self.lot.sequence_by_pegs()
            set_targets(self.lot, self.equipment)
        return progress == GOING

    cdef int _explode(self, Entry* entries, int count) except -1 nogil:
        cdef int index, commodity, progress = GOING, pushes = -1
        cdef pair[int, Int] bridge
        self.lot.clear()
        self.needs.clear()
        self.parents.clear()
        self.ceilings.clear()
        self.turn, self.pushed = 0, -1
        memset(self.stages, 0, sizeof(self.stages))
        self.date, self.earned = NEVER, 0
        for bridge in self.bridges:
            self._add_bridge(bridge.first, bridge.second)
        for index in range(count):
            self._request(entries[index].demand)
            self.date = min(self.date, self.demands[entries[index].demand].date)
        while progress == GOING:
            if self.needs.empty():
                pushes = MOST_PUSHES + self.lot.works if pushes < 0 else pushes - 1
                index = self._surplus()
                if index < 0:
                    return GOING
                progress = self._push(self.lot.pegs[index]) if pushes else FAILED
                continue
            commodity = self.needs[0].commodity
            for index in range(1, <int>self.needs.size()):
                if self.stocks[self.needs[index].commodity].depth < self.stocks[commodity].depth:
                    commodity = self.needs[index].commodity
            progress = self._supply(commodity)
        return progress

    cdef int _request(self, int demand) except -1 nogil:
        cdef Request* request = &self.requests[demand]
        cdef double amount = request.amount
        cdef Operation* operation
        if request.kind == INFLOW:
            return 0 if request.is_claimed else self._claim(request)
        if request.kind == WORK:
            amount = self.tasks[request.subject].most[self.genes.caution]
            amount /= 2 if self._gene(-1) & ONE_MORE else 1
            return self._add_batch(request.subject, self._round_up(request.subject, amount), -1,
                                   NULL, 0)
        if self.genes.flags & LARGEST_AMOUNT and request.most < INFINITY:
            amount = max(amount, request.most)
        amount = max(amount, self._floor())
        operation = &self.lot.operations[
            self.lot.add(request.kind, request.subject, amount, request.terms)]
        operation.cost = request.cost_per_amount * amount
        self.parents.push_back(-1)
        self.ceilings.push_back(request.most)
        if request.kind == DOWNTIME:
            operation.modes = operation.modes_end = request.commodity
            operation.target = request.terms.release + <Int>amount + self.demands[demand].most_lead
        elif amount > 0:
            self.needs.push_back(Need(request.commodity, self.parents.size() - 1, amount, amount,
                                      1))
        return 0

    cdef int _claim(self, Request* inflow) except -1 nogil:
        """It becomes a part of this lot, and is left over until something takes it."""
        cdef int index = self.lot.add(INFLOW, inflow.subject, inflow.amount, inflow.terms)
        self.ledger.assign(&inflow.is_claimed, 1)
        self.lot.operations[index].cost = -self.stocks[inflow.commodity].price * inflow.amount
        self.parents.push_back(-1)
        self.ceilings.push_back(inflow.amount)
        if inflow.amount > 0:
            self.leave(inflow.commodity, index, inflow.amount, inflow.amount, -1)
        return 0

    cdef int _receive(self, Need* need, Int latest) except -1 nogil:
        """Meets a need from the next inflows."""
        cdef Commodity* rules = &self.equipment.commodities[need.commodity]
        cdef Int oldest = self.oldest(need)
        cdef Request* inflow
        cdef int demand
        for demand in self.inflows[need.commodity]:
            inflow = &self.requests[demand]
            if not need.left or inflow.terms.release > latest:
                break
            if not inflow.is_claimed and inflow.terms.release >= oldest and portion(
                    rules, inflow.amount, need.left, crumb(need.amount)):
                self._claim(inflow)
                self.take(need, -1)
        return 0

    cdef bint bridge(self) except -1 nogil:
        """The shortest batch that may stand between a machine's last slot and the operation."""
        cdef Operation* operation = &self.lot.operations[self.placer.barred]
        cdef Mode* mode
        cdef Mode* other
        cdef double time, least = NEVER
        cdef Int free, into, onward
        cdef int index, number, last
        cdef pair[int, Int] found = pair[int, Int](-1, 0)
        for index in range(operation.choices, operation.choices_end):
            mode = &self.equipment.modes[self.placer.choices[index].mode]
            if mode.machine < 0:
                continue
            last, free = self.equipment.machines[mode.machine].initial_family, 0
            if self.placer.timetable.slots[mode.machine].size():
                last = self.placer.timetable.slots[mode.machine].back().family
                free = self.placer.timetable.last_end(mode.machine)
            if self.equipment.transition(mode.machine, last, mode.family) < NEVER:
                continue
            self.own_work += self.tasks.back().modes_end
            for number in range(self.tasks.back().modes_end):
                other = &self.equipment.modes[number]
                if other.machine != mode.machine or not self._is_supplied(self._task_of(number)):
                    continue
                into = self.equipment.transition(mode.machine, last, other.family)
                onward = self.equipment.transition(mode.machine, other.family, mode.family)
                time = <double>into + onward + other.setup + max(
                    other.shortest, other.length + other.per_amount * other.least)
                if time < least:
                    least, found = time, pair[int, Int](number, free)
        if found.first >= 0:
            self.bridges.push_back(found)
        return found.first >= 0

    cdef int _task_of(self, int mode) noexcept nogil:
        cdef int task = 0
        while self.tasks[task].modes_end <= mode:
            task += 1
        return task

    cdef bint _is_supplied(self, int task) noexcept nogil:
        cdef int index, commodity
        for index in range(self.tasks[task].inputs, self.tasks[task].outputs):
            commodity = self.flows[index].commodity
            if not (self.ledger.free[commodity] > 0 or self.makers[commodity].size()
                    or self.inflows[commodity].size()):
                return False
        return True

    cdef int _add_bridge(self, int mode, Int start) except -1 nogil:
        cdef int task = self._task_of(mode)
        cdef double least = self.equipment.modes[mode].least
        cdef double amount = max(least or 0.01 * self.equipment.modes[mode].most, self._floor())
        cdef Operation* operation = &self.lot.operations[self._add_batch(task, amount, -2, NULL, 0)]
        operation.modes, operation.modes_end, operation.given.start = mode, mode + 1, start
        return 0

    cdef inline double _floor(self) noexcept nogil:
        """For the next operation."""
        cdef size_t index = self.lot.operations.size()
        return self.floors[index] if index < self.floors.size() else 0

    cdef inline int _byte(self, int index) noexcept nogil:
        return (self.genes.sizing >> 8 * (index % SIZING_GENES)) & 255

    cdef int _gene(self, int taker) noexcept nogil:
        """For what the taker needs: that of its stage, counted back from the product.

        So genes keep their meaning when lots merge. The last two bytes vary them for the further
        commodities of a stage.
        """
        cdef int stage = 0, earlier
        while taker >= 0:
            stage, taker = stage + (self.lot.operations[taker].kind == WORK), self.parents[taker]
        earlier = self.stages[stage % SIZING_GENES]
        self.stages[stage % SIZING_GENES], self.turn = earlier + 1, self.turn + 1
        return self._byte(stage) ^ (self._byte(SIZING_GENES - 2 + earlier % 2) if earlier else 0)

    cdef inline double _room(self, int commodity) noexcept nogil:
        return min(self.ledger.room(commodity),
                   self.stocks[commodity].keep - min(self.ledger.free[commodity], 1e300))

    cdef bint _is_banned(self, int task, int taker) noexcept nogil:
        """It lacks an input, or it would be needed to supply itself."""
        cdef int other
        while taker >= 0:
            if self.lot.operations[taker].kind == WORK and (
                    self.lot.operations[taker].subject == task):
                return True
            taker = self.parents[taker]
        for other in self.banned:
            if other == task:
                return True
        return False

    cdef int _supply(self, int commodity) except -1 nogil:
        """Meets all open needs for the commodity."""
        cdef int count = self.makers[commodity].size(), gene, index = 0, task, kept = 0
        cdef Need need
        while self.needs[index].commodity != commodity:
            index += 1
        gene = self._gene(self.needs[index].taker) if count else 0
        self.pool.clear()
        self.own_work += 10 + self.needs.size()
        for index in range(<int>self.needs.size()):
            need = self.needs[index]
            if need.commodity != commodity:
                self.needs[kept], kept = need, kept + 1
                continue
            self.take(&need, self._made_by(&need, gene))
            if need.left and self.inflows[commodity].size() and not gene & FRESH:
                # What can be made does not wait for an inflow that comes after the lot's date.
                self._receive(&need, NEVER if not count or self._is_banned(
                    self.makers[commodity][0], need.taker) else self.date)
            if need.left:
                self.pool.push_back(need)
        self.needs.resize(kept)
        if self.pool.empty():
            return GOING
        for index in range(count):
            task = self.makers[commodity][(index + (gene >> RECIPE_SHIFT)) % count]
            if not self._is_banned(task, self.pool[0].taker):
                return self._group(task, commodity, gene)
        if self.lot.operations[self.pool[0].taker].kind != WORK or self.parents[
                self.pool[0].taker] == -1:
            return FAILED
        self.banned.push_back(self.lot.operations[self.pool[0].taker].subject)
        self.floors.clear()
        return AGAIN

    cdef Int _made_by(self, Need* need, int gene) noexcept nogil:
        """Which stock it takes. A lot does not wait for what a recycle has yet to return."""
        cdef Operation* taker = &self.lot.operations[need.taker]
        cdef Int free = NEVER
        cdef int index, machine
        if need.commodity == self.pushed:
            return NEVER
        if gene & FRESH:
            return -1
        if self.stocks[need.commodity].is_recycled and self.genes.caution != CAREFUL and (
                self._room(need.commodity) > need.amount):
            for index in range(taker.modes, taker.modes_end):
                machine = self.equipment.modes[index].machine
                if machine >= 0:
                    free = min(free, self.placer.timetable.last_end(machine))
        return free

    cdef int _group(self, int number, int commodity, int gene) except -1 nogil:
        """Decides which needs share batches."""
        cdef Task* task = &self.tasks[number]
        cdef Commodity* rules = &self.equipment.commodities[commodity]
        cdef Flow* flow = self._flow(task.outputs, task.outputs_end, commodity)
        cdef double share = self._shares(task, flow).last, total = 0, apart = 0
        cdef double most = task.most[self.genes.caution] * share
        cdef double least = task.least[self.genes.caution] * share
        cdef double shared = min(most, self.stocks[commodity].room[self.genes.caution])
        cdef int first = 0, last, count = self.pool.size(), progress = GOING
        cdef bint is_small = False
        if not most > 0:
            return FAILED
        if gene & APART or not rules.may_split or shared < least:
            shared = 0
        for last in range(count if shared and rules.may_mix else 0):
            total += self.pool[last].left
            apart += ceil(self.pool[last].left / most - 1e-9)
            is_small |= self.pool[last].left < least
        if count > 1 and total and (is_small or ceil(total / shared - 1e-9) < apart):
            return self._batch(number, flow, 0, count, shared, gene)
        while first < count and progress == GOING:
            if first and shared:
                self.take(&self.pool[first], -1)
            last, total = first + 1, self.pool[first].left
            while not rules.may_mix and last < count and (
                    total + self.pool[last].left <= shared + crumb(total)):
                last, total = last + 1, total + self.pool[last].left
            progress = self._batch(number, flow, first, last, most, gene)
            first = last
        return progress

    cdef int _batch(self, int number, Flow* flow, int first, int last, double most,
                    int gene) except -1 nogil:
        """Makes batches for some needs of the pool, each of which gives at most `most`."""
        cdef Task* task = &self.tasks[number]
        cdef Stock* stock = &self.stocks[flow.commodity]
        cdef Commodity* rules = &self.equipment.commodities[flow.commodity]
        cdef Share shares = self._shares(task, flow)
        cdef double least = task.least[self.genes.caution] * shares.last, total = 0
        cdef double wanted, amount, given, left, part
        cdef int index, peg, maker, current = first
        for index in range(first, last):
            total += self.pool[index].left
        cdef double count = ceil(total / most - 1e-9) if rules.may_mix else 1
        if rules.may_mix and gene & ONE_MORE and total >= least * (count + 1):
            count += 1
        if self.genes.flags & TOPPED_UP and stock.is_shunned and total and (
                self.restarts < MOST_RESTARTS // 2
                and self._top_up(first, last, count * most - total)):
            return AGAIN
        while current < last and total:
            if self.lot.works + count > MOST_BATCHES:
                return FAILED
            wanted = total / max(count, 1)
            if gene & FULL_FIRST and count > 1:
                wanted = max(wanted, min(most, total - (count - 1) * least))
            if gene & FILLED and count <= 1 and rules.may_split:
                wanted = max(wanted, min(most, stock.lot, stock.lack,
                                         total + self._room(flow.commodity)))
            amount = self._round_up(number, max(max(wanted, least) / shares.last, self._floor()))
            given = left = min(max(wanted, shares.first * amount), shares.last * amount)
            if not (given > 0 and (rules.may_mix or given > total - crumb(total))):
                return FAILED
            maker = self._add_batch(number, amount, self.pool[current].taker, flow, given)
            while current < last and left > crumb(given):
                part = left if left < self.pool[current].left + crumb(given) else (
                    self.pool[current].left)
                peg = self.peg(&self.pool[current], maker, -1, part)
                self.lot.pegs[peg].whole, self.lot.pegs[peg].after = given, flow.after
                self.hand_over(&self.lot.pegs[peg])
                if not rules.is_traced:
                    self.lot.pegs[peg].made = Share(1 - left / given, 1 - (left - part) / given)
                left, total = left - part, total - part
                current += not self.pool[current].left
            count, total = count - 1, max(total, self.pool[min(current, last - 1)].left)
            if left > crumb(given):
                if (not rules.may_split or left > self._room(flow.commodity) + crumb(given) or (
                        stock.is_shunned and self.genes.caution != BOLD and not gene & FILLED
                        and self.restarts < MOST_RESTARTS // 2)) and self._grow(first, last, left):
                    return AGAIN
                if not rules.may_split:
                    return FAILED
                self.leave(flow.commodity, maker, left, given, flow.after)
        return GOING

    cdef bint _grow(self, int first, int last, double surplus) except -1 nogil:
        """Lets one of the takers take it."""
        cdef Need* need
        cdef double amount
        cdef int index
        for index in range(last - 1, first - 1, -1):
            need = &self.pool[index]
            amount = self.lot.operations[need.taker].amount + surplus / need.share
            if amount <= self.ceilings[need.taker] + crumb(amount):
                return self._enlarge(need.taker, amount)
        return False

    cdef bint _top_up(self, int first, int last, double spare) except -1 nogil:
        """Lets one of the takers take more, as far as later lots will need what it makes."""
        cdef Need* need
        cdef Operation* taker
        cdef Flow* flow
        cdef double more
        cdef int turn, index
        for turn in range(last - first):
            need = &self.pool[first + turn if self.genes.flags & FIRST_GROWS else last - 1 - turn]
            taker, more = &self.lot.operations[need.taker], 0
            if taker.kind != WORK:
                continue
            for index in range(self.tasks[taker.subject].outputs,
                               self.tasks[taker.subject].outputs_end):
                flow = &self.flows[index]
                if flow.most:
                    more = max(more, min(self.stocks[flow.commodity].lack,
                                         self._room(flow.commodity)) / flow.most)
            more = min(more, spare / need.share, self.ceilings[need.taker] - taker.amount)
            if more > 1e-6 * taker.amount:
                return self._enlarge(need.taker, taker.amount + more)
        return False

    cdef inline bint _enlarge(self, int operation, double amount) except -1 nogil:
        """For the next try, in which all that was sized after it is sized anew."""
        self.floors.resize(operation + 1)
        self.floors[operation] = amount
        return True

    cdef int _add_batch(self, int number, double amount, int parent, Flow* wanted,
                        double given) except -1 nogil:
        """With its needs. Its outputs are left over, but for the `wanted` one."""
        cdef Task* task = &self.tasks[number]
        cdef int index, batch = self.lot.add(WORK, number, amount, self._no_terms())
        cdef double rest = amount - given, made, worth = 0, needed = 0
        cdef Flow* flow
        cdef Stock* stock
        self.lot.operations[batch].terms.deadline = self.equipment.horizon - task.overhang
        self.lot.operations[batch].modes = task.modes
        self.lot.operations[batch].modes_end = task.modes_end
        self.parents.push_back(parent)
        self.ceilings.push_back(task.most[<int>BOLD])
        for index in range(task.inputs, task.outputs):
            flow = &self.flows[index]
            made = flow.least * amount
            if made > 1e-8:
                self.needs.push_back(Need(flow.commodity, batch, made, made, flow.least))
        for index in range(task.outputs, task.outputs_end):
            rest -= self.flows[index].least * amount if &self.flows[index] != wanted else 0
        for index in range(task.outputs, task.outputs_end):
            flow, made = &self.flows[index], given
            stock = &self.stocks[flow.commodity]
            if flow != wanted:
                made = max(0, min(rest, (flow.most - flow.least) * amount))
                rest, made = rest - made, made + flow.least * amount
                if made > 1e-8:
                    self.leave(flow.commodity, batch, made, made, flow.after)
            worth += stock.price * made
            if made > 0 and (flow == wanted or wanted == NULL):
                needed = max(needed, amount * min(1, stock.lack / made))
            self.ledger.assign(&stock.lack, stock.lack - made)
        self.earned += needed * task.earned
        self.lot.operations[batch].cost = -worth
        return batch

    cdef int _surplus(self) noexcept nogil:
        """The peg of a leftover that cannot stay, or of a by-product that had better not; or -1."""
        cdef Peg* peg
        cdef int index, task
        for index in range(<int>self.lot.pegs.size()):
            peg = &self.lot.pegs[index]
            if peg.taker >= 0 or peg.amount < 1e-9:
                continue
            if self._room(peg.commodity) < -1e-7:
                return index
            if peg.amount == peg.whole and self.stocks[peg.commodity].is_shunned and (
                    self.lot.operations[peg.maker].kind == WORK) and (
                    self.genes.caution == USUAL or self.pushed >= 0):
                task = self._taker(peg.commodity, 0)
                if task >= 0 and self._round_down(task, self._takable(task, peg[0])):
                    return index
        return -1

    cdef int _taker(self, int commodity, int wished) noexcept nogil:
        """The task whose outputs are wanted most, unless the genes wish for another."""
        cdef int count = self.takers[commodity].size(), task, index, chosen = -1
        cdef double most = -INFINITY
        cdef Stock* stock
        if wished and count:
            task = self.takers[commodity][wished % count]
            if not self._is_banned(task, -1):
                return task
        for task in self.takers[commodity]:
            if self._is_banned(task, -1):
                continue
            chosen = task if chosen < 0 else chosen
            for index in range(self.tasks[task].outputs, self.tasks[task].outputs_end):
                stock = &self.stocks[self.flows[index].commodity]
                if stock.required and stock.lack / stock.required > most:
                    most, chosen = stock.lack / stock.required, task
        return chosen

    cdef double _takable(self, int number, Peg peg) noexcept nogil:
        """The amount of the task that would take all there is."""
        cdef Task* task = &self.tasks[number]
        cdef double there = self.ledger.free[peg.commodity] if (
            self.equipment.commodities[peg.commodity].may_mix) else peg.amount
        return min(task.most[self.genes.caution],
                   there / self._flow(task.inputs, task.outputs, peg.commodity).least)

    cdef int _push(self, Peg surplus) except -1 nogil:
        """Adds a batch that takes it."""
        cdef int task = self._taker(surplus.commodity, self._byte(self.turn) >> RECIPE_SHIFT)
        if task < 0:
            return FAILED
        cdef double amount = self._round_down(task, self._takable(task, surplus))
        amount = self._round_up(
            task, max(amount, self.tasks[task].least[self.genes.caution], self._floor()))
        self.pushed, self.turn = surplus.commodity, self.turn + 1
        self._add_batch(task, amount, -2, NULL, 0)
        return GOING
