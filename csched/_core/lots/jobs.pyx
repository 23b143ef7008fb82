"""A problem's intervals as lots: those that lags or tanks tie together are placed together."""

cimport cython
from libcpp.vector cimport vector

from csched._core.base cimport NEVER, Int
from csched._core.lots.decoding cimport Decoder, Demand, Need
from csched._core.lots.equipment cimport Equipment
from csched._core.lots.lot cimport (
    DEPARTURE, END, SIZING_GENES, START, WORK, Entry, Event, Genes, Handover, Limits, Operation,
    Route, RoutedLag, Terms,
)


cdef struct Interval:
    Terms terms
    int modes, modes_end
    int changes, changes_end
    int fork            # among those of its job
    int arm, arms
    int index           # in the lot at hand, or -1 if that takes another arm
    Int stamp           # of that lot
    Int times[3]        # by event, where it was last placed
    double state        # the ledger keeps it


cdef enum State:
    OPEN
    PLACED
    LEFT_OUT


cdef struct Change:
    int commodity
    double amount
    bint at_end


cdef struct Arrival:    # a lag, as its target sees it
    int source
    Event source_event, event
    Int least


@cython.final
cdef class JobDecoder(Decoder):
    """A decoder whose demands are jobs: sets of intervals, in the order of their placing.

    A lag between two jobs must lead to the later one in the list, and routes and forks stay in one.
    """

    cdef vector[Interval] intervals
    cdef vector[Change] changes
    cdef vector[vector[Arrival]] arrivals   # by interval
    cdef vector[vector[Route]] routes       # by source
    cdef vector[vector[RoutedLag]] routed   # likewise
    cdef vector[vector[Handover]] handovers  # likewise
    cdef vector[vector[int]] members        # by demand
    cdef Int stamp

    def __init__(self, Equipment equipment not None, Int span, double time_per_cost, int intervals):
        Decoder.__init__(self, equipment, span, time_per_cost)
        self.intervals.resize(intervals)
        self.arrivals.resize(intervals)
        self.routes.resize(intervals)
        self.routed.resize(intervals)
        self.handovers.resize(intervals)

    def describe(self, int index, int modes, int modes_end, dates, weights, changes):
        """Dates are (release, due, deadline), weights (completion, tardiness, earliness, tardy).

        Changes are (commodity, amount, whether at the departure). All is taken at the start.
        """
        cdef Interval* interval = &self.intervals.at(index)
        if not 0 <= modes <= modes_end <= <int>self.equipment.modes.size():
            raise IndexError("an interval needs modes of the equipment")
        interval.modes, interval.modes_end = modes, modes_end
        interval.terms = Terms(dates[0], dates[1], dates[2], weights[0], weights[1], weights[2],
                               weights[3])
        interval.changes = self.changes.size()
        for commodity, amount, at_end in changes:
            self.equipment.commodities.at(commodity)
            self.changes.push_back(Change(commodity, amount, at_end))
        interval.changes_end = self.changes.size()

    def add_lags(self, lags):
        """(source event, target event, least), as in the core."""
        cdef int source, target
        cdef Int least
        for source, target, least in lags:
            self.intervals.at(source >> 1)
            self.arrivals.at(target >> 1).push_back(
                Arrival(source >> 1, <Event>(source & 1), <Event>(target & 1), least))

    def add_departure_lag(self, int source, int target, Int least, Int most, int delays=-1):
        """To the target's start. With a `most` or with `delays`, both must be in one job."""
        self.intervals.at(source)
        self.intervals.at(target)
        if least > -NEVER:
            self.arrivals[target].push_back(Arrival(source, DEPARTURE, START, least))
        if most < NEVER:
            self.arrivals[source].push_back(Arrival(target, START, DEPARTURE, -most))
        if delays >= 0:
            self.equipment.delays.at(delays)
            self.routed[source].push_back(
                RoutedLag(source, target, DEPARTURE, START, delays, least))

    def add_handover(self, int source, int target, bint at_departure):
        self.intervals.at(target)
        self.handovers.at(source).push_back(
            Handover(source, target, DEPARTURE if at_departure else END, 0))

    def add_route(self, int source, int target, int table):
        self.intervals.at(target)
        self.equipment.tables.at(table)
        self.routes.at(source).push_back(Route(source, target, table))

    def add_routed_lag(self, int source, int target, Int least, int delays):
        self.intervals.at(target >> 1)
        self.equipment.delays.at(delays)
        self.routed.at(source >> 1).push_back(RoutedLag(
            source >> 1, target >> 1, <Event>(source & 1), <Event>(target & 1), delays, least))

    def set_arm(self, int index, int fork, int arm, int arms):
        """Before its job is added. It runs if that job's fork takes this one of its arms."""
        cdef Interval* interval = &self.intervals.at(index)
        if not (0 <= fork and 0 <= arm < arms):
            raise IndexError("an interval needs an arm of its fork")
        interval.fork, interval.arm, interval.arms = fork, arm, arms

    def add_job(self, members, int family, absence_cost, Int most_lead, int product=-1,
                Int date=0):
        """`absence_cost` is None unless it may be left out. Jobs of a `product` may share loads."""
        self.members.resize(self.members.size() + 1)
        self.forks.push_back(0)
        for member in members:
            if self.intervals.at(member).arms:
                self.forks[self.forks.size() - 1] = max(self.forks.back(),
                                                        self.intervals[member].fork + 1)
            self.members.back().push_back(member)
        self.demands.push_back(
            Demand(product, product, family, absence_cost is not None, absence_cost or 0, date,
                   most_lead))
        return self.demands.size() - 1

    cdef bint make(self, Entry* entries, int count, Genes genes) except -1 nogil:
        cdef int entry, member, index, rank
        cdef Interval* interval
        cdef Operation* operation
        self.stamp += 1
        for entry in range(count):
            rank = 0
            for member in self.members[entries[entry].demand]:
                interval = &self.intervals[member]
                if interval.arms and interval.arm != <int>(
                        genes.sizing >> 8 * (interval.fork % SIZING_GENES) & 255
                ) % interval.arms:
                    interval.index, interval.stamp = -1, self.stamp
                elif not self._add(member):
                    return False
                elif self.equipment.has_loads and self._is_loaded(interval):
                    operation, rank = &self.lot.operations[interval.index], rank + 1
                    operation.entry, operation.rank = entry, rank
        for index in range(<int>self.lot.operations.size()):
            if not self._tie(index):
                return False
        return True

    cdef bint _is_loaded(self, Interval* interval) noexcept nogil:
        cdef int mode
        for mode in range(interval.modes, interval.modes_end):
            if self.equipment.modes[mode].load_family >= 0:
                return True
        return False

    cdef bint _add(self, int member) except -1 nogil:
        cdef Interval* interval = &self.intervals[member]
        cdef int index = self.lot.add(WORK, member, 0, interval.terms), number
        cdef Operation* operation = &self.lot.operations[index]
        cdef Change change
        cdef Need need
        interval.index, interval.stamp = index, self.stamp
        operation.modes, operation.modes_end = interval.modes, interval.modes_end
        operation.position = index
        if interval.terms.earliness:
            operation.target = min(interval.terms.due, interval.terms.deadline)
        self.lot.sequence.push_back(index)
        for number in range(interval.changes, interval.changes_end):
            change = self.changes[number]
            if change.amount > 0:
                self.leave(change.commodity, index, change.amount, change.amount,
                           -1 if change.at_end else 0)
                continue
            need = Need(change.commodity, index, -change.amount, -change.amount, 1)
            self.take(&need, NEVER)
            if need.left:
                return False
        return True

    cdef bint _tie(self, int index) except -1 nogil:
        """To the others in the lot by lags and routes, and to earlier lots by its limits."""
        cdef int member = self.lot.operations[index].subject
        cdef Limits* given = &self.lot.operations[index].given
        cdef Interval* source
        cdef Arrival arrival
        cdef Interval* target
        cdef Route route
        cdef RoutedLag routed
        cdef Handover handover
        cdef Int time
        self.own_work += 2 * self.arrivals[member].size()
        for arrival in self.arrivals[member]:
            source = &self.intervals[arrival.source]
            time = arrival.least + source.times[<int>arrival.source_event]
            if source.stamp == self.stamp:
                if source.index >= 0:
                    self.lot.add_lag(source.index, arrival.source_event, index, arrival.event,
                                     arrival.least)
            elif source.state == <int>OPEN:
                return False
            elif source.state == <int>PLACED and arrival.event != START:
                given.end = max(given.end, time)
            elif source.state == <int>PLACED:
                given.start = max(given.start, time)
        for route in self.routes[member]:
            if self.intervals[route.target].stamp != self.stamp:
                return False
            route.source, route.target = index, self.intervals[route.target].index
            if route.target >= 0:
                self.lot.routes.push_back(route)
        for routed in self.routed[member]:
            target = &self.intervals[routed.target]
            if target.stamp != self.stamp:
                return False
            routed.source, routed.target = index, target.index
            if target.index >= 0:
                self.lot.routed_lags.push_back(routed)
        for handover in self.handovers[member]:
            target = &self.intervals[handover.target]
            if target.stamp != self.stamp:
                return False
            handover.source, handover.target = index, target.index
            if target.index >= 0:
                self.lot.handovers.push_back(handover)
        return True

    cdef int conclude(self, Entry* entries, int count, bint is_placed) except -1 nogil:
        cdef Interval* interval
        cdef int entry, member
        cdef Operation* operation
        cdef bint runs
        for entry in range(count):
            for member in self.members[entries[entry].demand]:
                interval = &self.intervals[member]
                runs = is_placed and interval.index >= 0
                self.ledger.assign(&interval.state, <int>(PLACED if runs else LEFT_OUT))
                if runs:
                    operation = &self.lot.operations[interval.index]
                    interval.times = [operation.start, operation.end, operation.departure]
        return 0
