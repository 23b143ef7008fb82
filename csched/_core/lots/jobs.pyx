"""A problem's activities as lots: those that lags or tanks tie together are placed together."""

cimport cython
from libcpp.vector cimport vector

from csched._core.base cimport NEVER, Int
from csched._core.lots.decoding cimport Decoder, Demand, Need
from csched._core.lots.equipment cimport Equipment
from csched._core.lots.lot cimport WORK, Entry, Genes, Limits, Operation, Route, Terms


cdef struct Activity:
    Terms terms
    int options, options_end
    int changes, changes_end
    int index           # in the lot at hand
    Int stamp           # of that lot
    Int start, end      # where it was last placed
    double state        # the ledger keeps it


cdef enum State:
    OPEN
    PLACED
    LEFT_OUT


cdef struct Change:
    int material
    double amount
    bint at_end


cdef struct Arrival:    # a lag, as its target sees it
    int source          # an event: twice the activity, plus 1 for its end
    bint at_end
    Int least


@cython.final
cdef class JobDecoder(Decoder):
    """A decoder whose demands are jobs: sets of activities, in the order of their placing.

    A lag between two jobs must lead to the later one in the list, and a route must stay in one.
    """

    cdef vector[Activity] activities
    cdef vector[Change] changes
    cdef vector[vector[Arrival]] arrivals   # by activity
    cdef vector[vector[Route]] routes       # by source
    cdef vector[vector[int]] members        # by demand
    cdef Int stamp

    def __init__(self, Equipment equipment not None, Int span, double time_per_cost,
                 double changeover_cost, int activities):
        Decoder.__init__(self, equipment, span, time_per_cost, changeover_cost)
        self.activities.resize(activities)
        self.arrivals.resize(activities)
        self.routes.resize(activities)

    def describe(self, int index, int options, int options_end, dates, weights, changes):
        """Dates are (release, due, deadline), and weights (completion, tardiness, earliness).

        Changes are (material, amount, whether at the end). What is taken is taken at the start.
        """
        cdef Activity* activity = &self.activities.at(index)
        if not 0 <= options <= options_end <= <int>self.equipment.options.size():
            raise IndexError("an activity needs options of the equipment")
        activity.options, activity.options_end = options, options_end
        activity.terms = Terms(dates[0], dates[1], dates[2], weights[0], weights[1], weights[2])
        activity.changes = self.changes.size()
        for material, amount, at_end in changes:
            self.equipment.materials.at(material)
            self.changes.push_back(Change(material, amount, at_end))
        activity.changes_end = self.changes.size()

    def add_lags(self, lags):
        """(source event, target event, least)."""
        cdef int source, target
        cdef Int least
        for source, target, least in lags:
            self.activities.at(source >> 1)
            self.arrivals.at(target >> 1).push_back(Arrival(source, target & 1, least))

    def add_route(self, int source, int target, int table):
        self.activities.at(target)
        self.equipment.tables.at(table)
        self.routes.at(source).push_back(Route(source, target, table))

    def add_job(self, members, int family, skip_cost, Int most_lead):
        """`skip_cost` is None unless it may be left out."""
        self.members.resize(self.members.size() + 1)
        for member in members:
            self.activities.at(member)
            self.members.back().push_back(member)
        self.demands.push_back(
            Demand(-1, -1, family, skip_cost is not None, skip_cost or 0, 0, most_lead))
        return self.demands.size() - 1

    cdef bint make(self, Entry* entries, int count, Genes genes) except -1 nogil:
        cdef int entry, member, index
        self.stamp += 1
        for entry in range(count):
            for member in self.members[entries[entry].demand]:
                if not self._add(member):
                    return False
        for index in range(<int>self.lot.operations.size()):
            if not self._tie(index):
                return False
        return True

    cdef bint _add(self, int member) except -1 nogil:
        cdef Activity* activity = &self.activities[member]
        cdef int index = self.lot.add(WORK, member, 0, activity.terms), number
        cdef Operation* operation = &self.lot.operations[index]
        cdef Change change
        cdef Need need
        activity.index, activity.stamp = index, self.stamp
        operation.options, operation.options_end = activity.options, activity.options_end
        operation.position = index
        if activity.terms.earliness:
            operation.target = min(activity.terms.due, activity.terms.deadline)
        self.lot.sequence.push_back(index)
        for number in range(activity.changes, activity.changes_end):
            change = self.changes[number]
            if change.amount > 0:
                self.leave(change.material, index, change.amount, change.amount,
                           -1 if change.at_end else 0)
                continue
            need = Need(change.material, index, -change.amount, -change.amount, 1)
            self.take(&need, NEVER)
            if need.left:
                return False
        return True

    cdef bint _tie(self, int index) except -1 nogil:
        """To the others in the lot by lags and routes, and to earlier lots by its limits."""
        cdef int member = self.lot.operations[index].subject
        cdef Limits* given = &self.lot.operations[index].given
        cdef Activity* source
        cdef Arrival arrival
        cdef Route route
        cdef Int time
        self.own_work += 2 * self.arrivals[member].size()
        for arrival in self.arrivals[member]:
            source = &self.activities[arrival.source >> 1]
            time = arrival.least + (source.end if arrival.source & 1 else source.start)
            if source.stamp == self.stamp:
                self.lot.add_lag(2 * source.index + (arrival.source & 1),
                                 2 * index + arrival.at_end, arrival.least)
            elif source.state == <int>OPEN:
                return False
            elif source.state == <int>PLACED and arrival.at_end:
                given.end = max(given.end, time)
            elif source.state == <int>PLACED:
                given.start = max(given.start, time)
        for route in self.routes[member]:
            if self.activities[route.target].stamp != self.stamp:
                return False
            route.source, route.target = index, self.activities[route.target].index
            self.lot.routes.push_back(route)
        return True

    cdef int conclude(self, Entry* entries, int count, bint is_placed) except -1 nogil:
        cdef Activity* activity
        cdef int entry, member
        for entry in range(count):
            for member in self.members[entries[entry].demand]:
                activity = &self.activities[member]
                self.ledger.assign(&activity.state, <int>(PLACED if is_placed else LEFT_OUT))
                if is_placed:
                    activity.start = self.lot.operations[activity.index].start
                    activity.end = self.lot.operations[activity.index].end
        return 0
