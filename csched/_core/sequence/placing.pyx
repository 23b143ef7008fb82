"""Places any job after those before it: with choices, calendars, cumulatives and any lags.

It goes forwards through the operations. Where one comes too late for a lag to an earlier one, that
is delayed, and it starts again.
"""

cimport cython

from csched._core.base cimport NEVER
from csched._core.calendar cimport Calendar
from csched._core.construct.flat cimport Interval, Link, Mode
from csched._core.sequence.jobs cimport Brief, Operation
from csched._core.vectors cimport fill

cdef enum:
    MOST_PASSES = 300       # through one job
    FEW_DELAYS = 50
    MOST_DELAYS = 3000      # of one operation, which may fit into no period of a pattern


cdef inline Int time_of(const Operation* operations, int event) noexcept nogil:
    return operations[event >> 1].end if event & 1 else operations[event >> 1].start


@cython.final
cdef class JobPlacer:
    """The general way to append a job. `Jobs.append_quickly` is the short one."""

    def __init__(self, Jobs jobs not None, PartialSchedule partial not None):
        """The partial schedule holds the cumulatives' loads, and counts the work."""
        self.jobs, self.flat, self.partial = jobs, jobs.flat, partial
        self.is_hopeless.resize(self.flat.modes.size())

    cdef bint append(self, const Job* job, Frontier* row, Totals* totals) except -1 nogil:
        """False if it finds no place."""
        cdef size_t booked = self.booked.size()
        cdef int index, _
        cdef Int cost
        fill(self.floors, job.last - job.first, Floor(0, 0, 0))
        for index in range(job.first, job.last if self.is_aiming else 0):
            self.floors[index - job.first].end = self.jobs.operations[index].aim
        for _ in range(MOST_PASSES):
            cost = 0
            self.replaced.clear()
            if not self.forwards(job, row, &cost):
                return False
            if (job.is_chain and not job.is_tied) or self.backwards(job):
                totals.fixed += cost
                for index in range(job.first, job.last):
                    self.jobs.ends[index] = self.jobs.operations[index].end
                    self.jobs.charge(index, self.jobs.ends[index], totals)
                    totals.latest = max(totals.latest, self.jobs.ends[index])
                return True
            for index in range(<int>self.replaced.size() - 1, -1, -1):
                row[self.replaced[index].first] = self.replaced[index].second
            self.unbook(booked)
        return False

    cdef int unbook(self, size_t count) except -1 nogil:
        """Leaves the first so many."""
        while self.booked.size() > count:
            self.partial.book(self.booked.back(), -1)
            self.booked.pop_back()
        return 0

    cdef bint forwards(self, const Job* job, Frontier* row, Int* cost) except -1 nogil:
        cdef Operation* operations = self.jobs.operations.data()
        cdef Operation* own
        cdef const Interval* item
        cdef const Brief* brief
        cdef Placement earliest, trial, best
        cdef Floor floor
        cdef Link link
        cdef Int left = 0, price, best_price
        cdef int index, other, mode
        for index in range(job.first, job.last):
            own, floor = operations + index, self.floors[index - job.first]
            item = &self.flat.intervals[own.interval]
            earliest = Placement(max(floor.start, left + self.jobs.briefs[index].lag), floor.end, 0)
            for other in range(own.links, own.links_end):
                link = self.jobs.links[other]
                if link.other >> 1 < index and link.own:
                    earliest.end = max(earliest.end, time_of(operations, link.other) + link.least)
                elif link.other >> 1 < index:
                    earliest.start = max(earliest.start,
                                         time_of(operations, link.other) + link.least)
            best, best_price = Placement(0, NEVER, -1), 0
            for mode in range(item.modes if own.is_free else own.mode,
                              item.modes_end if own.is_free else own.mode + 1):
                trial = Placement(earliest.start, earliest.end, mode)
                trial.end = max(trial.end, floor.departure - self.jobs.holds[mode] * own.is_held)
                if self.fit(&trial, row, &price) and trial.end + price < best.end + best_price:
                    best, best_price = trial, price
            if best.mode < 0:
                return False
            own.start, own.end, own.mode = best.start, best.end, best.mode
            left = own.departure = max(best.end, floor.departure)
            cost[0] += best_price
            brief = &self.jobs.mode_briefs[best.mode]
            self.replaced.push_back(pair[int, Frontier](brief.machine, row[brief.machine]))
            row[brief.machine] = Frontier(left, brief.row)
            if self.is_loaded and (
                    self.flat.modes[best.mode].pulses < self.flat.modes[best.mode].changes):
                self.booked.push_back(best)
                self.partial.book(best, 1)
        return True

    cdef inline bint fit(self, Placement* placement, const Frontier* row,
                         Int* cost) noexcept nogil:
        """Delays it until it fits, and gives the cost of its mode and its transition."""
        cdef Mode* mode = &self.flat.modes[placement.mode]
        cdef const Brief* brief = &self.jobs.mode_briefs[placement.mode]
        cdef const Frontier* machine = row + brief.machine
        cdef Int start = machine.time + brief.setup, end = placement.end
        cdef int delays = 0
        if self.is_loaded and self.is_hopeless[placement.mode]:
            return False
        cost[0] = self.jobs.costs[placement.mode]
        if brief.times != NULL and machine.row >= 0:
            start += brief.times[machine.row]
            if brief.costs != NULL:
                cost[0] += brief.costs[machine.row]
        start = max(start, brief.release, placement.start)
        while delays < MOST_DELAYS:
            delays += 1
            self.partial.work += 4
            if mode.calendar == NULL:
                start = max(start, end - mode.work.most)
                end = max(end, start + mode.work.least)
            else:
                self.partial.work += 12
                if not (<Calendar>mode.calendar).delay(mode.work, &start, &end):
                    return False
            if end > self.jobs.ceiling:
                break
            if not self.is_loaded or mode.pulses == mode.changes or (
                    self.partial.fit_cumulatives(mode, &start, end)):
                placement.start, placement.end = start, end
                return True
        self.is_hopeless[placement.mode] |= delays > FEW_DELAYS
        return False

    cdef bint backwards(self, const Job* job) noexcept nogil:
        """Whether the lags that lead back all hold. Raises the floors to what they ask."""
        cdef Operation* operations = self.jobs.operations.data()
        cdef Operation* own
        cdef const Mode* mode
        cdef Floor* floor
        cdef Link link
        cdef Int needed = -NEVER, time
        cdef int index, other
        cdef bint holds = True
        for index in range(job.last - 1, job.first - 1, -1):
            own, floor = operations + index, &self.floors[index - job.first]
            mode = &self.flat.modes[own.mode]
            if needed > own.departure:
                holds, floor.departure = False, needed
                own.end = max(own.end, needed - self.jobs.holds[own.mode] * own.is_held)
            for other in range(own.links, own.links_end):
                link = self.jobs.links[other]
                time = time_of(operations, link.other) + link.least
                if link.other >> 1 < index or time <= (own.end if link.own else own.start):
                    continue
                holds = False
                if link.own:
                    own.end = floor.end = time
                else:
                    own.start = floor.start = time
            if not mode.work.preemptive:
                own.start = max(own.start, own.end - mode.work.most)
            needed = own.start - own.most_lag
        self.partial.work += 2 * (job.last - job.first)
        return holds
