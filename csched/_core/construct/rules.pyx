"""Schedule generation by priority rules, with unscheduling: section 3 of the decomposition paper.

Each step starts one eligible job as early as lags, unit, resources, calendar and inputs allow.
A strong component of the lags is finished before another begins. An overflow at time t gives the
consumers a latest start of t. When a job cannot keep a latest start, the job that imposed it is
delayed, and all that was placed since is unscheduled. Each pass disturbs the priorities afresh.
"""

cimport cython
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from csched._core.base cimport NEVER, Int
from csched._core.construct.agenda cimport Agenda
from csched._core.construct.heuristic cimport Heuristic
from csched._core.construct.plan cimport Placement
from csched._core.construct.shop cimport Amount, Job, Link, Option, Shop
from csched._core.temporal cimport Network


cdef struct State:
    Int latest          # start, as successors and dates would have it
    int waiting         # predecessors not yet placed
    int depth           # in `placed`, or -1


cdef struct Move:
    int job
    size_t mark         # of the network before it
    size_t delays       # how many there were then


cdef struct Breach:
    Int time
    int stock
    int sign            # of the change that would mend it


@cython.final
cdef class Rules(Heuristic):
    cdef Network network
    cdef size_t root
    cdef Agenda agenda
    cdef vector[State] states
    cdef vector[vector[int]] successors
    cdef vector[int] open_members           # by component
    cdef vector[Move] placed
    cdef vector[pair[int, Int]] delays      # (event, time) that unscheduling has imposed
    cdef vector[Int] breaches               # by stock: the time of the first, or NEVER
    cdef vector[int] signs
    cdef vector[int] routes                 # (job, other job, unit, other unit) that are banned
    cdef vector[vector[int]] routes_of
    cdef Int span
    cdef int setbacks
    cdef int candidates                     # how many eligible jobs get a closer look at a step
    cdef readonly int passes

    def __init__(self, Shop shop not None, unsigned int seed, Network network not None,
                 components, latest, precedences, routes):
        """The network holds the lags. By job: its strong component and its latest start.

        Precedences (job, later job) say what is eligible, and have no cycle.
        """
        Heuristic.__init__(self, shop, seed)
        cdef int count = shop.jobs.size(), job, later
        if not len(components) == len(latest) == count == <int>network.labels.size() // 2:
            raise ValueError("the arrays and the network must match the jobs")
        self.network, self.root = network, network.history.size()
        self.agenda = Agenda(network, components)
        self.successors.resize(count)
        self.routes_of.resize(count)
        self.open_members.resize(count)
        for job in range(count):
            self.states.push_back(State(latest[job], 0, -1))
            self.open_members[components[job]] = self.open_members.at(components[job]) + 1
            self.span += shop.options[shop.jobs[job].options].work.least if (
                shop.jobs[job].options < shop.jobs[job].options_end) else 0
        self.span = self.span // max(count, 1) + 1
        for job, later in precedences:
            self.successors.at(job).push_back(later)
            self.states.at(later).waiting += 1
        for route in routes:
            self.routes_of.at(route[0]).push_back(self.routes.size())
            for value in route:
                self.routes.push_back(value)
        self.candidates = max(2, min(12, 12_000 // max(count, 1)))
        self.breaches.resize(shop.floors.size())
        self.signs.resize(shop.floors.size())
        for job in range(count):
            if not self.states[job].waiting:
                self.agenda.admit(job)
        self.new_pass()

    cdef int new_pass(self) except -1 nogil:
        cdef size_t job
        cdef double noise = self.span * 4 * self.chance() if self.passes > 1 else 0
        self.delays.clear()
        self.agenda.ranked.clear()
        self.unschedule(0)
        self.network.undo_labels(self.root)
        self.agenda.haste = self.chance() if self.passes > 1 else 0.9 - 0.9 * self.passes
        for job in range(self.states.size()):
            self.agenda.jobs[job].priority = self.states[job].latest + noise * self.chance()
        self.passes += 1
        self.setbacks = 0
        self.plan.work += 8 * self.states.size()
        return 0

    cdef int unschedule(self, size_t depth) except -1 nogil:
        cdef int job, later, stock
        if self.placed.size() > depth:
            self.agenda.rewind(self.placed[depth].mark)
        while self.placed.size() > depth:
            job = self.placed.back().job
            self.placed.pop_back()
            if self.plan.placements[job].option >= 0:
                self.plan.remove(job)
            for later in self.successors[job]:
                if not self.states[later].waiting:
                    self.agenda.withdraw(later)
                self.states[later].waiting += 1
            self.states[job].depth = -1
            self.open_members[self.agenda.jobs[job].component] += 1
            self.agenda.admit(job)
        for stock in range(<int>self.breaches.size()):
            self.breaches[stock] = self.plan.first_outside(stock, &self.signs[stock])
        return 0

    cdef int delay(self, int event, Int time) except -1 nogil:
        """The unscheduling step: a placed event has to come at `time` or later."""
        cdef size_t index, first = self.delays.size()
        cdef int depth = self.states[event >> 1].depth
        self.delays.push_back(pair[int, Int](event, time))
        while True:
            self.setbacks += 1
            if depth < 0 or self.setbacks > 20 + <Int>self.states.size() * min(self.passes, 10):
                return self.new_pass()
            first = min(first, self.placed[depth].delays)
            self.unschedule(depth)
            for index in range(first, self.delays.size()):
                if not self.network.raise_time(self.delays[index].first, self.delays[index].second):
                    break
            else:
                return 0
            depth = self.states[self.network.blocked.node >> 1].depth

    cdef bint is_routed(self, int job, int unit) noexcept nogil:
        cdef int route, option
        for route in self.routes_of[job]:
            if self.routes[route + 2] != unit:
                continue
            option = self.plan.placements[self.routes[route + 1]].option
            if self.routes[route + 1] == job and self.routes[route + 3] == unit or (
                    option >= 0 and self.shop.options[option].unit == self.routes[route + 3]):
                return False
        return True

    cdef bint best_placement(self, int job, Placement* best, Breach* breach) noexcept nogil:
        """Among the job's options; with a breach, among those that would mend it."""
        cdef Job* item = &self.shop.jobs[job]
        cdef Placement trial
        cdef double score, least = 1e300
        cdef Int start = self.network.labels[2 * job].time, before
        cdef int index, unit
        for index in range(item.options, item.options_end):
            unit = self.shop.options[index].unit
            trial = Placement(start, self.network.labels[2 * job + 1].time, index)
            if item.earliness and not self.shop.makespan and self.passes & 1:
                trial.end = max(trial.end, min(item.due, item.deadline))
                trial.start = max(start, trial.end - self.shop.options[index].work.least)
            if breach != NULL and self.mending_time(trial, breach) < 0:
                continue
            if not (self.is_routed(job, unit) and self.plan.await_material(&trial)
                    and self.plan.fit(&trial, item.deadline)):
                continue
            score = trial.end + self.shop.options[index].cost / <double>max(self.shop.makespan, 1)
            if unit >= 0 and self.plan.slots[unit].size():
                before = self.shop.changeover(
                    unit, self.plan.slots[unit].back().family, item.family)
                score += before * (1 + self.shop.changeover_time)
            if self.passes > 2:
                score += self.span * self.chance() * self.chance()
            if score < least:
                least, best[0] = score, trial
        return least < 1e300

    cdef Int mending_time(self, Placement placement, Breach* breach) noexcept nogil:
        """When the placement makes a change that mends the breach, or -1."""
        cdef Option* option = &self.shop.options[placement.option]
        cdef Amount change
        cdef int index
        for index in range(option.changes, option.changes_end):
            change = self.shop.amounts[index]
            if change.key == breach.stock and change.amount * breach.sign > 0:
                return placement.end if change.at_end else placement.start
        return -1

    cdef int culprit(self, Breach* breach) noexcept nogil:
        """The event placed last among those that bring about the breach just then, or -1."""
        cdef int depth, index, job
        cdef Placement placement
        cdef Amount change
        for depth in range(<int>self.placed.size() - 1, -1, -1):
            job = self.placed[depth].job
            placement = self.plan.placements[job]
            if placement.option < 0:
                continue
            self.plan.work += 4
            for index in range(self.shop.options[placement.option].changes,
                               self.shop.options[placement.option].changes_end):
                change = self.shop.amounts[index]
                if change.key == breach.stock and change.amount * breach.sign < 0 and (
                        (placement.end if change.at_end else placement.start) == breach.time):
                    return 2 * job + change.at_end
        return -1

    cdef int mend(self) except -1 nogil:
        """Deals with the earliest breach that an eligible job can mend. 0 if there is none."""
        cdef Breach breach, chosen = Breach(NEVER, 0, 0)
        cdef Placement trial, best
        cdef Int time, soonest = NEVER
        cdef int stock, job, mender = -1, event
        for stock in range(<int>self.breaches.size()):
            breach = Breach(self.breaches[stock], stock, self.signs[stock])
            if breach.time >= chosen.time:
                continue
            for job in self.agenda.eligible:
                if self.best_placement(job, &trial, &breach):
                    time = max(breach.time, self.mending_time(trial, &breach))
                    if chosen.stock != stock or mender < 0 or time < soonest or (
                            time == soonest and self.agenda.jobs[job].priority
                            < self.agenda.jobs[mender].priority):
                        chosen, mender, soonest, best = breach, job, time, trial
        if mender < 0:
            return 0
        if soonest == chosen.time:
            self.commit(mender, best)
            return 1
        event = self.culprit(&chosen)
        if event < 0:
            self.new_pass()
        else:
            self.delay(event, soonest)
        return 1

    cdef int select(self, Placement* best, int component) except -2 nogil:
        """The eligible job of the best rank that has a place, or -1."""
        cdef int job, chosen = -1, looked = 0
        cdef double least = 1e300
        cdef Placement trial = Placement(0, 0, -1)
        self.agenda.begin_round(component)
        while looked < self.candidates:
            job = self.agenda.take(least)
            if job < 0:
                break
            if self.best_placement(job, &trial, NULL):
                looked += 1
                self.agenda.sight(job, trial.start)
                if self.agenda.rank(job, trial.start) < least:
                    least, chosen, best[0] = self.agenda.rank(job, trial.start), job, trial
        self.agenda.end_round()
        return chosen

    cdef int commit(self, int job, Placement placement) except -1 nogil:
        cdef size_t mark = self.network.history.size()
        cdef Option* option
        cdef int later, index, stock
        if placement.option >= 0:
            self.network.lower_limit(2 * job, placement.start)
            self.network.lower_limit(2 * job + 1, placement.end)
            if not (self.network.raise_time(2 * job, placement.start)
                    and self.network.raise_time(2 * job + 1, placement.end)):
                self.network.undo_labels(mark)
                # What has been in the way goes earlier from now on.
                self.agenda.hasten(job, self.span * self.chance())
                return self.delay(self.network.blocked.node, self.network.blocked.time)
            self.plan.place(job, placement)
            option = &self.shop.options[placement.option]
            for index in range(option.changes, option.changes_end):
                stock = self.shop.amounts[index].key
                self.breaches[stock] = self.plan.first_outside(stock, &self.signs[stock])
        self.states[job].depth = self.placed.size()
        self.placed.push_back(Move(job, mark, self.delays.size()))
        self.open_members[self.agenda.jobs[job].component] -= 1
        self.agenda.withdraw(job)
        for later in self.successors[job]:
            self.states[later].waiting -= 1
            if not self.states[later].waiting:
                self.agenda.admit(later)
        return 0

    cdef int advance(self) except -1 nogil:
        cdef Placement placement
        cdef int job = -1, component
        self.plan.work += self.network.work + self.agenda.work
        self.network.work = self.agenda.work = 0
        if self.placed.size() == self.states.size():
            return self.finish()
        if self.mend():
            return 0
        if self.placed.size():
            component = self.agenda.jobs[self.placed.back().job].component
            if self.open_members[component]:
                job = self.select(&placement, component)
        if job < 0:
            job = self.select(&placement, -1)
        if job >= 0:
            if self.shop.jobs[job].optional and self.is_better_left_out(job, placement):
                placement.option = -1
            return self.commit(job, placement)
        for job in self.agenda.eligible:
            if self.shop.jobs[job].optional:
                return self.commit(job, Placement(0, 0, -1))
        return self.new_pass()

    cdef bint is_better_left_out(self, int job, Placement placement) noexcept nogil:
        if self.passes > 2 and not self.below(4):
            return self.below(2)
        return self.shop.jobs[job].skip_cost <= self.plan.own_cost(job, placement)

    cdef int finish(self) except -1 nogil:
        cdef Int time
        for time in self.breaches:
            if time < NEVER:
                return self.new_pass()
        self.keep(self.plan.placements, self.plan.value())
        if self.setbacks:
            self.shift_left()
            self.keep(self.plan.placements, self.plan.value())
        return self.new_pass()

    cdef int shift_left(self) except -1 nogil:
        """Closes the idle times that unscheduling has left, one job at a time."""
        cdef vector[pair[Int, int]] order
        cdef Placement old, trial
        cdef Link link
        cdef int job, index, sign
        cdef bint valid
        cdef size_t place
        for job in range(<int>self.states.size()):
            if self.plan.placements[job].option >= 0:
                order.push_back(pair[Int, int](self.plan.placements[job].start, job))
        sort(order.begin(), order.end())
        for place in range(order.size()):
            job = order[place].second
            old = self.plan.placements[job]
            trial = Placement(self.shop.jobs[job].release, 0, old.option)
            valid = old.start < old.end
            for link in self.shop.arriving[job]:
                valid = valid and link.other >> 1 != job
                self.plan.follow(link, &trial)
            if not valid:
                continue
            valid = (self.plan.remove(job) and self.plan.await_material(&trial)
                     and self.plan.fit(&trial, old.end) and trial.start <= old.start)
            self.plan.place(job, trial if valid else old)
            for index in range(self.shop.options[old.option].changes,
                               self.shop.options[old.option].changes_end):
                if valid and self.plan.first_outside(self.shop.amounts[index].key, &sign) < NEVER:
                    self.plan.remove(job)
                    self.plan.place(job, old)
                    break
        return 0
