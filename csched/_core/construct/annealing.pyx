"""Simulated annealing over a list of the jobs, which are placed in turn as early as they fit.

For lags without cycles. Where they split the jobs into orders, it first moves whole orders. Then
it moves single jobs and pins their options. Where the shop can run backwards, each schedule is
also pushed right and left again, which closes most of its gaps.
"""

cimport cython
from libc.math cimport log, pow
from libcpp.algorithm cimport rotate, sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from csched._core.base cimport NEVER, Int
from csched._core.construct.heuristic cimport Heuristic
from csched._core.construct.plan cimport Placement, Plan
from csched._core.construct.shop cimport Job, Link, Shop
from csched._core.vectors cimport copy, read_indices


cdef struct Running:    # the objective's parts over a beginning of the list
    Int cost, latest, most_late


@cython.final
cdef class Annealing(Heuristic):
    cdef vector[int] order_of, levels       # by job: its order, and its depth in the lags
    cdef int order_count
    cdef bint reversible, by_orders
    cdef Plan mirror
    cdef vector[int] sequence, accepted, places
    cdef vector[int] pins                   # by job, an option or -1
    cdef vector[Running] running            # running[k] covers sequence[:k]
    cdef vector[int] stack                  # the jobs in the plan, in the order of their placing
    cdef vector[pair[pair[Int, int], int]] keys
    cdef int intact                         # so many of the stack are right for `accepted`
    cdef Int current
    cdef double scale                       # of a typical worsening
    cdef Int round_start, round_length

    def __init__(self, Shop shop not None, unsigned int seed, orders, levels, bint reversible,
                 Int first_round):
        """By job: the order that lags tie it to, and a level that rises along every lag."""
        Heuristic.__init__(self, shop, seed)
        if not len(orders) == len(levels) == <int>shop.jobs.size() > 1:
            raise ValueError("two jobs or more are needed, and an order and a level for each")
        read_indices(self.order_of, orders)
        read_indices(self.levels, levels)
        self.reversible = reversible
        self.order_count = max(orders) + 1
        self.by_orders = not reversible and 4 <= self.order_count < len(orders)
        self.mirror = Plan(shop)
        self.pins.resize(shop.jobs.size(), -1)
        self.places.resize(shop.jobs.size())
        self.running.resize(shop.jobs.size() + 1)
        self.round_length, self.scale = first_round, 1

    cdef int sort_by(self, vector[Placement]& placements, bint by_end) except -1 nogil:
        """Lists the jobs by their starts; or backwards, by their ends."""
        cdef size_t job
        cdef pair[Int, int] key
        self.keys.clear()
        for job in range(placements.size()):
            key.first = -placements[job].end if by_end else placements[job].start
            key.second = -self.levels[job] if by_end else self.levels[job]
            self.keys.push_back(pair[pair[Int, int], int](key, job))
        return self.list_keys()

    cdef int list_keys(self) except -1 nogil:
        cdef size_t place
        sort(self.keys.begin(), self.keys.end())
        self.sequence.resize(self.keys.size())
        for place in range(self.keys.size()):
            self.sequence[place] = self.keys[place].second
        self.plan.work += 12 * self.keys.size()
        return 0

    cdef int restart(self) except -1 nogil:
        cdef vector[Int] finishes
        cdef size_t job
        cdef int order
        self.sort_by(self.best, False)
        finishes.resize(self.order_count)
        for job in range(self.best.size()):
            self.pins[job] = -1 if self.by_orders else self.best[job].option
            finishes[self.order_of[job]] = max(finishes[self.order_of[job]], self.best[job].end)
        if self.by_orders:
            for job in range(self.best.size()):
                order = self.order_of[self.keys[job].second]
                self.keys[job].first.first = finishes[order] * self.order_count + order
                self.keys[job].first.second = job
            self.list_keys()
        self.current = self.decode(0, NEVER)
        return self.accept()

    cdef int accept(self) except -1 nogil:
        cdef size_t place
        copy(self.accepted, self.sequence)
        self.intact = self.stack.size()
        for place in range(self.sequence.size()):
            self.places[self.sequence[place]] = place
        if self.current < NEVER:
            self.keep(self.plan.placements, self.current)
        return 0

    cdef bint place(self, int job) except -1 nogil:
        cdef Job* item = &self.shop.jobs[job]
        cdef Placement earliest = Placement(item.release, 0, -1), trial, best = earliest
        cdef Link link
        cdef int option, pin = self.pins[job]
        cdef Int score, least = NEVER
        for link in self.shop.arriving[job]:
            self.plan.follow(link, &earliest)
        for option in range(item.options if pin < 0 else pin,
                            item.options_end if pin < 0 else pin + 1):
            trial = Placement(earliest.start, earliest.end, option)
            if self.plan.await_material(&trial) and self.plan.fit(&trial, item.deadline):
                score = trial.end + self.shop.options[option].cost
                if score < least:
                    least, best = score, trial
        if best.option >= 0:
            self.plan.place(job, best)
            self.stack.push_back(job)
        return best.option >= 0

    cdef Int decode(self, int first, Int limit) except? -1 nogil:
        """Places the list from `first` on. Gives up, with NEVER, once it is worth over `limit`."""
        cdef int place, job
        cdef Running sums
        cdef Placement placement
        cdef Int value = 0
        first = min(first, <int>self.stack.size())
        if 2 * first < <int>self.stack.size():
            self.plan.clear()
            self.stack.clear()
            first = 0
        while <int>self.stack.size() > first:
            self.plan.remove(self.stack.back())
            self.stack.pop_back()
        sums = self.running[first]
        for place in range(first, <int>self.sequence.size()):
            job = self.sequence[place]
            if not self.place(job):
                return NEVER
            placement = self.plan.placements[job]
            sums.cost += self.plan.own_cost(job, placement)
            sums.latest = max(sums.latest, placement.end)
            sums.most_late = max(sums.most_late, placement.end - self.shop.jobs[job].due)
            self.running[place + 1] = sums
            value = (sums.cost + self.shop.makespan * sums.latest
                     + self.shop.max_tardiness * sums.most_late)
            if value > limit:
                return NEVER
        return value + self.shop.changeover_time * self.plan.changeovers

    cdef int push_right(self) except -1 nogil:
        """Schedules backwards from the ends, and lists the jobs by the starts that this gives."""
        cdef Placement placement
        cdef Link link
        cdef int job
        self.sort_by(self.plan.placements, True)
        self.mirror.clear()
        for job in self.sequence:
            placement = Placement(0, 0, self.plan.placements[job].option)
            for link in self.shop.leaving[job]:
                self.mirror.follow(Link(link.least, link.own ^ 1, link.other ^ 1), &placement)
            if not self.mirror.fit(&placement, NEVER - 1):
                copy(self.sequence, self.accepted)
                return 0
            self.mirror.place(job, placement)
        self.plan.work += self.mirror.work
        self.mirror.work = 0
        for job in range(<int>self.sequence.size()):
            self.keys[job].first.first = -self.mirror.placements[job].end
            self.keys[job].first.second, self.keys[job].second = self.levels[job], job
        return self.list_keys()

    cdef int nearby(self, int place, int low, int high) noexcept nogil:
        """A place from `low` to `high`; every scale of distance is as likely as any other."""
        cdef int reach = <int>pow(high - low + 1, self.chance()) + 1
        low, high = max(low, place - reach), min(high, place + reach)
        return low + self.below(high - low + 1)

    cdef int exchange(self, int first, int middle, int last) noexcept nogil:
        rotate(self.sequence.begin() + first, self.sequence.begin() + middle,
               self.sequence.begin() + last)
        return first

    cdef int move_job(self, int job) noexcept nogil:
        """Anywhere between its neighbours in the lags. Returns the first place that changed."""
        cdef int low = 0, high = self.sequence.size() - 1, place = self.places[job], target
        cdef Link link
        for link in self.shop.arriving[job]:
            low = max(low, self.places[link.other >> 1] + 1)
        for link in self.shop.leaving[job]:
            high = min(high, self.places[link.other >> 1] - 1)
        target = low + self.below(high - low + 1) if self.reversible else (
            self.nearby(place, low, high))
        if target < place:
            return self.exchange(target, place, place + 1)
        return self.exchange(place, place + 1, target + 1)

    cdef int edge_of_order(self, int place, int step) noexcept nogil:
        while 0 <= place + step < <int>self.sequence.size() and (
                self.order_of[self.sequence[place + step]] == self.order_of[self.sequence[place]]):
            place += step
        return place + (step > 0)

    cdef int move_order(self) noexcept nogil:
        cdef int count = self.sequence.size(), a = self.below(count), b = a, first, last
        while self.order_of[self.sequence[a]] == self.order_of[self.sequence[b]]:
            b = self.nearby(a, 0, count - 1)
        first, last = self.edge_of_order(min(a, b), -1), self.edge_of_order(max(a, b), 1)
        cdef int head = self.edge_of_order(first, 1), tail = self.edge_of_order(last - 1, -1)
        if self.below(3):
            return self.exchange(first, head if a < b else tail, last)
        self.exchange(head, tail, last)
        return self.exchange(first, head, last)

    cdef int new_round(self) except -1 nogil:
        self.round_start = self.plan.work
        if self.by_orders or self.order_count == <int>self.sequence.size():
            self.by_orders = False
        else:
            self.by_orders = not self.reversible and self.order_count >= 4 and self.below(2)
        self.round_length += self.round_length // 2 if self.by_orders or self.reversible else 0
        return self.restart()

    cdef int advance(self) except -1 nogil:
        cdef double progress = <double>(self.plan.work - self.round_start) / self.round_length
        if progress >= 1:
            return self.new_round()
        # Single jobs only polish what whole orders have arranged.
        cdef double heat = 0.03 if self.order_count >= 4 and not self.by_orders else 0.15
        cdef double allowance = -log(self.chance()) * self.scale * heat * pow(0.04, progress)
        cdef Int limit = min(self.current + <Int>allowance, NEVER - 1), value
        cdef int job = self.below(self.sequence.size()), pin = self.pins[job], first
        cdef int options = self.shop.jobs[job].options_end - self.shop.jobs[job].options
        if options > 1 and not self.below(8 if self.by_orders else 2):
            self.pins[job] = self.shop.jobs[job].options + self.below(options + 1)
            if self.pins[job] == self.shop.jobs[job].options_end:
                self.pins[job] = -1
            first = self.places[job]
        else:
            first = self.move_order() if self.by_orders else self.move_job(job)
        self.plan.work += self.sequence.size() // 4
        if self.reversible:
            value = self.decode(0, NEVER)
            if value < NEVER:
                self.push_right()
                value = self.decode(0, limit)
            self.scale = max(1.0, 0.02 * self.best_value)
        elif self.below(16):
            value = self.decode(min(first, self.intact), limit)
        else:
            value = self.decode(min(first, self.intact), NEVER)
            if self.current < value < NEVER:
                self.scale += 0.05 * (min(<double>(value - self.current), 5 * self.scale)
                                      - self.scale)
        if value <= limit:
            self.current = value
            return self.accept()
        copy(self.sequence, self.accepted)
        self.pins[job] = pin
        self.intact = min(self.intact, first)
        return 0
