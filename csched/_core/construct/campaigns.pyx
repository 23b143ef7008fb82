"""Annealing for independent jobs on parallel units, where only loads and changeovers count.

Jobs of one family that follow one another make a run. Moves shift and swap whole runs, or trade
single jobs between units, so a step costs as much as a unit has runs, however many jobs it has.
"""

cimport cython
from libc.math cimport log, pow, sqrt
from libcpp.algorithm cimport rotate, sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from csched._core.base cimport NEVER, Int
from csched._core.construct.heuristic cimport Heuristic
from csched._core.construct.plan cimport Placement
from csched._core.construct.shop cimport Shop
from csched._core.vectors cimport copy


cdef struct Load:       # of one unit
    Int finish, changeovers, cost


cdef struct Share:      # what a run would ask of one unit
    Int length, cost
    int misfits         # jobs that cannot run there


@cython.final
cdef class Campaigns(Heuristic):
    cdef int units
    cdef vector[int] option_on              # [job * units + unit], or -1
    cdef vector[vector[int]] members        # by run
    cdef vector[int] families, spare        # by run; the runs not in use
    cdef vector[Share] shares               # [run * units + unit]
    cdef vector[vector[int]] lines          # by unit, its runs in order
    cdef vector[int] saved_a, saved_b
    cdef vector[Load] loads
    cdef vector[Placement] placements
    cdef double scale                       # of a typical changeover in the objective
    cdef double balance                     # how much uneven loads count
    cdef double looseness                   # every other round stays nearer to its start
    cdef Int round_start, round_length

    def __init__(self, Shop shop not None, unsigned int seed, Int first_round):
        """Every option must have a unit."""
        Heuristic.__init__(self, shop, seed)
        cdef int index, place
        self.units, self.round_length = shop.lines.size(), first_round
        self.option_on.resize(shop.jobs.size() * self.units, -1)
        for index in range(<int>shop.options.size()):
            place = shop.options[index].job * self.units + shop.options[index].unit
            if self.option_on.at(place) < 0 or (
                    self.length(index) < self.length(self.option_on[place])):
                self.option_on[place] = index
        self.looseness = 1
        self.loads.resize(self.units)
        self.placements.resize(shop.jobs.size())

    cdef inline Int length(self, int option) noexcept nogil:
        return self.shop.options[option].work.least + self.shop.options[option].setup

    cdef int new_run(self, int family) except -1 nogil:
        if self.spare.empty():
            self.spare.push_back(self.families.size())
            self.families.push_back(family)
            self.members.resize(self.families.size())
            self.shares.resize(self.families.size() * self.units)
        cdef int run = self.spare.back()
        self.spare.pop_back()
        self.families[run] = family
        return run

    cdef void count(self, int run, int job, int sign) noexcept nogil:
        cdef int unit, option
        cdef Share* share
        for unit in range(self.units):
            option = self.option_on[job * self.units + unit]
            share = &self.shares[run * self.units + unit]
            if option < 0:
                share.misfits += sign
            else:
                share.length += sign * self.length(option)
                share.cost += sign * self.shop.options[option].cost
        self.plan.work += 2 * self.units

    cdef int transfer(self, int source, int place, int target) except -1 nogil:
        """The job at `place` becomes the last of the target."""
        cdef int job = self.members[source][place]
        self.members[source][place] = self.members[source].back()
        self.members[source].pop_back()
        self.members[target].push_back(job)
        self.count(source, job, -1)
        self.count(target, job, 1)
        return 0

    cdef int restart(self) except -1 nogil:
        """One run for each family on each unit."""
        cdef vector[pair[Int, int]] order
        cdef vector[int] runs
        cdef int job, unit, family, key, size = self.shop.families + 1
        cdef size_t place
        self.members.clear()
        self.families.clear()
        self.shares.clear()
        self.spare.clear()
        self.lines.clear()
        self.lines.resize(self.units)
        runs.resize(self.units * size, -1)
        for job in range(<int>self.best.size()):
            order.push_back(pair[Int, int](self.best[job].start, job))
        sort(order.begin(), order.end())
        for place in range(order.size()):
            job = order[place].second
            unit, family = self.shop.options[self.best[job].option].unit, self.shop.jobs[job].family
            key = unit * size + family + 1
            if runs[key] < 0:
                runs[key] = self.new_run(family)
                self.lines[unit].push_back(runs[key])
            self.members[runs[key]].push_back(job)
            self.count(runs[key], job, 1)
        for unit in range(self.units):
            self.measure(unit)
        self.round_start = self.plan.work
        self.scale = 1
        for unit in range(self.units):
            self.scale += <double>self.loads[unit].changeovers / self.families.size()
        self.scale *= (<double>self.shop.makespan / self.units + self.shop.changeover_time) or 1
        return self.record()

    cdef bint measure(self, int unit) noexcept nogil:
        """False if some job cannot run there."""
        cdef Load load = Load(0, 0, 0)
        cdef int run, family, before = self.shop.lines[unit].last_family, size
        for run in self.lines[unit]:
            size, family = self.members[run].size(), self.families[run]
            if self.shares[run * self.units + unit].misfits:
                return False
            if size:
                load.changeovers += self.shop.changeover(unit, before, family) + (
                    (size - 1) * self.shop.changeover(unit, family, family))
                load.finish += self.shares[run * self.units + unit].length
                load.cost += self.shares[run * self.units + unit].cost
                before = family
        if load.finish or load.changeovers:
            load.finish += load.changeovers + self.shop.lines[unit].ready
        self.loads[unit] = load
        self.plan.work += 5 * self.lines[unit].size()
        return True

    cdef double energy(self) noexcept nogil:
        """The objective, with the makespan softened so that every unit's load is felt."""
        cdef double mean = 0, spread = 0, rest = 0
        cdef Load load
        for load in self.loads:
            mean += <double>load.finish / self.units
            rest += self.shop.changeover_time * load.changeovers + load.cost
        for load in self.loads:
            spread += max(0.0, load.finish - mean) * (load.finish - mean) / self.units
        self.plan.work += self.units
        return rest + self.shop.makespan * (mean + self.balance * sqrt(spread))

    cdef int record(self) except -1 nogil:
        cdef Int value = 0, latest = 0, time
        cdef int unit, run, job, before, option
        for unit in range(self.units):
            latest = max(latest, self.loads[unit].finish)
            value += self.shop.changeover_time * self.loads[unit].changeovers
            value += self.loads[unit].cost
        value += self.shop.makespan * latest
        if value >= self.best_value or latest > self.shop.horizon:
            return 0
        for unit in range(self.units):
            time, before = self.shop.lines[unit].ready, self.shop.lines[unit].last_family
            for run in self.lines[unit]:
                for job in self.members[run]:
                    option = self.option_on[job * self.units + unit]
                    time += self.shop.changeover(unit, before, self.families[run])
                    time += self.length(option)
                    self.placements[job] = Placement(
                        time - self.shop.options[option].work.least, time, option)
                    before = self.families[run]
        self.plan.work += 6 * self.placements.size()
        return self.keep(self.placements, value)

    cdef int tidy(self, int unit) except -1 nogil:
        """Drops empty runs, and joins neighbours of one family."""
        cdef vector[int]* line = &self.lines[unit]
        cdef size_t place, kept = 0
        cdef int run
        for place in range(line.size()):
            run = line[0][place]
            while kept and self.families[line[0][kept - 1]] == self.families[run] and (
                    self.members[run].size()):
                self.transfer(run, 0, line[0][kept - 1])
            if self.members[run].empty():
                self.spare.push_back(run)
            else:
                line[0][kept] = run
                kept += 1
        line.resize(kept)
        return 0

    cdef int place_for(self, int unit, int first, int last) noexcept nogil:
        """Mostly where runs from one family to another add the least changeover."""
        cdef vector[int]* line = &self.lines[unit]
        cdef int place, best = self.below(line.size() + 1), after
        cdef int before = self.shop.lines[unit].last_family
        cdef Int added, least = NEVER
        for place in range(<int>line.size() + 1 if self.below(4) else 0):
            after = self.families[line[0][place]] if place < <int>line.size() else -1
            added = (self.shop.changeover(unit, before, first)
                     + self.shop.changeover(unit, last, after)
                     - self.shop.changeover(unit, before, after))
            if added < least:
                least, best = added, place
            before = after
        self.plan.work += 6 * line.size()
        return best

    cdef int exchange_runs(self, int a, int b) except -1 nogil:
        """Swaps a stretch of runs on one unit with one, perhaps empty, on another or the same."""
        cdef vector[int]* first = &self.lines[a]
        cdef vector[int]* second = &self.lines[b]
        cdef int i = self.below(first.size()), j = i + 1, k, m
        if self.below(3):
            j = first.size() if not self.below(3) else j + self.below(first.size() - i)
        k = m = self.place_for(b, self.families[first[0][i]], self.families[first[0][j - 1]])
        if a == b:
            if k < i or k > j:
                rotate(first.begin() + min(i, k), first.begin() + (i if k < i else j),
                       first.begin() + max(j, k))
            return 0
        if k < <int>second.size() and self.below(2):
            m = second.size() if j == <int>first.size() else k + 1 + (
                0 if self.below(2) else self.below(second.size() - k))
        first.erase(first.begin() + i, first.begin() + j)
        second.erase(second.begin() + k, second.begin() + m)
        first.insert(first.begin() + i, self.saved_b.begin() + k, self.saved_b.begin() + m)
        second.insert(second.begin() + k, self.saved_a.begin() + i, self.saved_a.begin() + j)
        return 0

    cdef int advance(self) except -1 nogil:
        cdef double progress = <double>(self.plan.work - self.round_start) / self.round_length
        if progress >= 1:
            self.round_length += self.round_length // 2
            self.looseness = 0.4 if self.looseness == 1 else 1
            return self.restart()
        cdef int a = self.below(self.units), b = self.below(self.units)
        cdef int source = -1, target = -1, moved = 0, place, _
        cdef Load load_a = self.loads[a], load_b = self.loads[b]
        if self.lines[a].empty():
            return 0
        # Loads hardly count at first, or no long run could change its unit.
        self.balance = 2 * pow(0.002, (1 - progress) * self.looseness)
        cdef double current = self.energy()
        copy(self.saved_a, self.lines[a])
        copy(self.saved_b, self.lines[b])
        if a == b or self.below(2):
            self.exchange_runs(a, b)
        else:
            source = self.lines[a][self.below(self.lines[a].size())]
            target = self.new_run(self.families[source])
            place = self.place_for(b, self.families[source], self.families[source])
            self.lines[b].insert(self.lines[b].begin() + place, target)
            moved = <int>pow(self.members[source].size() + 1, self.chance() * self.chance())
            for _ in range(moved):
                self.transfer(source, self.below(self.members[source].size()), target)
        cdef double allowance = -log(self.chance()) * self.scale * 0.25 * pow(0.15, progress)
        if self.measure(a) and self.measure(b) and self.energy() <= current + allowance:
            self.tidy(a)
            self.tidy(b)
            return self.record()
        for _ in range(moved):
            self.transfer(target, 0, source)
        if target >= 0:
            self.spare.push_back(target)
        copy(self.lines[b], self.saved_b)
        self.loads[b] = load_b
        copy(self.lines[a], self.saved_a)
        self.loads[a] = load_a
        return 0
