cimport cython
from libcpp.vector cimport vector

from csched._core.base cimport NEVER, Int
from csched._core.construct.flat cimport FlatInstance, Interval, Link


cdef struct Frontier:       # a machine after some jobs
    Int time
    int row                 # of its last family in a table of transitions, or -1


cdef struct Totals:         # the objective's parts after some jobs, earliness aside
    Int fixed               # of modes and transitions
    Int timed               # of ends
    Int slope               # what `timed` would gain with each tick of delay
    Int excess              # the time past deadlines
    Int latest, most_late


cdef struct Brief:          # an operation in its mode, in one cache line
    Int length, setup, release
    Int lag                 # the least since the operation before, or -NEVER
    Int watch               # up to here its end meets no break, date or cost
    const Int* times        # of transitions to its family, by row; or NULL
    const Int* costs
    int machine, row


cdef struct Operation:      # an interval in its job
    Int start, end, departure
    Int most_lag            # since the operation before, or NEVER
    Int most, hold          # of its mode
    Int aim                 # it ends no earlier
    int interval, mode
    int links, links_end    # its other lags
    bint is_free            # it takes the mode that ends it first
    bint is_held            # the next operation's lags count from its departure


cdef struct Job:
    Int cost                # of its modes
    Int clear_until         # the first break of any of them
    int first, last         # operations[first:last]
    int free                # how many of them are
    bint is_chain           # each lag joins neighbours, and leads on in time
    bint is_tied            # a lag has a maximum
    bint is_quick           # `append_quickly` serves it


@cython.final
cdef class Jobs:
    cdef FlatInstance flat
    cdef vector[Job] jobs
    cdef vector[Operation] operations
    cdef vector[Brief] briefs               # by operation
    cdef vector[Brief] mode_briefs          # by mode
    cdef vector[Int] holds, first_breaks    # likewise
    cdef vector[Int] costs                  # likewise, above its interval's least: none is negative
    cdef Int least_cost                     # the sum of those least, which no value here includes
    cdef vector[Link] links                 # between events of operations
    cdef vector[Int] ends                   # by operation, as last placed
    cdef vector[Frontier] opening           # by machine, and one more for none
    cdef int width                          # its size
    cdef Int ceiling                        # a list with a later end is of no use
    cdef Int penalty                        # for each tick past a deadline

    cdef void choose(self, int operation, int mode, bint is_free) noexcept nogil
    cdef void review(self, int job) noexcept nogil
    cdef Int past_breaks(self, int operation, Int end) noexcept nogil

    cdef inline Int value_of(self, const Totals* totals) noexcept nogil:
        return (totals.fixed + totals.timed + self.penalty * totals.excess
                + self.flat.makespan * totals.latest + self.flat.max_tardiness * totals.most_late)

    cdef inline void charge(self, int operation, Int end, Totals* totals) noexcept nogil:
        cdef const Interval* item = &self.flat.intervals[self.operations[operation].interval]
        totals.timed += item.completion * end
        totals.slope += item.completion
        if end > item.due:
            totals.timed += item.tardy + item.tardiness * (end - item.due)
            totals.slope += item.tardiness
            totals.most_late = max(totals.most_late, end - item.due)
        if end > item.deadline:
            totals.excess += end - item.deadline

    cdef inline bint append_quickly(self, const Job* job, Frontier* row,
                                    Totals* totals) noexcept nogil:
        """Puts a chain in fixed modes after the row. If it gives False, it has changed nothing."""
        cdef const Brief* briefs = self.briefs.data()
        cdef const Brief* brief
        cdef Int* ends = self.ends.data()
        cdef Frontier* machine
        cdef Int time = 0, free, cost = job.cost
        cdef int index
        if job.is_tied:
            return self.append_tied(job, row, totals)
        for index in range(job.first, job.last):
            brief = briefs + index
            machine = row + brief.machine
            free = machine.time + brief.setup
            if brief.times != NULL and machine.row >= 0:
                free += brief.times[machine.row]
                if brief.costs != NULL:
                    cost += brief.costs[machine.row]
            time = max(time + brief.lag, max(free, brief.release)) + brief.length
            if time > brief.watch:
                if time > job.clear_until:
                    time = self.past_breaks(index, time)
                self.charge(index, time, totals)
            ends[index] = machine.time = time
            machine.row = brief.row
        totals.fixed += cost
        totals.latest = max(totals.latest, time)
        return True

    cdef inline bint append_tied(self, const Job* job, Frontier* row,
                                 Totals* totals) noexcept nogil:
        """Forwards by the least lags, and back by the greatest. It gives up at a break."""
        cdef const Brief* briefs = self.briefs.data()
        cdef const Brief* brief
        cdef const Operation* operation
        cdef Int* ends = self.ends.data()
        cdef Frontier* machine
        cdef Int time = 0, free, cost = job.cost, needed = -NEVER, departure
        cdef int index
        for index in range(job.first, job.last):
            brief = briefs + index
            machine = row + brief.machine
            free = machine.time + brief.setup
            if brief.times != NULL and machine.row >= 0:
                free += brief.times[machine.row]
                if brief.costs != NULL:
                    cost += brief.costs[machine.row]
            ends[index] = time = max(time + brief.lag, max(free, brief.release)) + brief.length
        if time >= job.clear_until:
            return False
        totals.fixed += cost
        totals.latest = max(totals.latest, time)
        for index in range(job.last - 1, job.first - 1, -1):
            brief, operation = briefs + index, &self.operations[index]
            departure = max(ends[index], needed)
            time = max(ends[index], departure - operation.hold)
            needed = max(ends[index] - brief.length, time - operation.most) - operation.most_lag
            if time > brief.watch:
                self.charge(index, time, totals)
            ends[index] = time
            row[brief.machine] = Frontier(departure, brief.row)
        return True
