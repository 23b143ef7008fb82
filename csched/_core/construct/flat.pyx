"""A problem as flat arrays, for the heuristics. It is never changed, so threads may share it."""

cimport cython

from csched._core.base cimport NEVER
from csched._core.calendar cimport Calendar
from csched._core.steps cimport Steps
from csched._core.vectors cimport put

cdef Int LARGEST_DENSE = 8_000_000


@cython.final
cdef class FlatInstance:
    """An instance in C arrays."""

    def __init__(self, machines, capacities, reservoirs, weights, Int horizon):
        """Machines are (ready, initial family, transitions' times, their costs), with both by pair.

        Reservoirs are (floor, ceiling). The weights are of the makespan and the largest tardiness.
        """
        self.kept = list(capacities)
        for capacity in self.kept:
            self.capacities.push_back(<PyObject*><Steps?>capacity)
        for floor, ceiling in reservoirs:
            self.floors.push_back(floor)
            self.ceilings.push_back(ceiling)
            self.replenished.push_back(False)
        self.makespan, self.max_tardiness = weights
        self.horizon = horizon
        tables = []
        for ready, initial_family, *own in machines:
            for table in own:
                if table and table not in tables:
                    tables.append(table)
                    self.families = max(self.families, 1 + max(map(max, table)))
            times, costs = [tables.index(table) if table else -1 for table in own]
            self.machines.push_back(Machine(ready, initial_family, times, costs))
        for number in range(self.machines.size()):
            if self.machines[number].initial_family >= self.families:
                self.machines[number].initial_family = -1
        cdef Int key, size = <Int>self.families * self.families * len(tables)
        if size <= LARGEST_DENSE:
            self.dense.resize(size)
        for number, table in enumerate(tables):
            for (before, after), value in table.items():
                key = (number * self.families + before) * self.families + after
                if self.dense.size():
                    self.dense[key] = value
                else:
                    put(self.sparse, key, <Int>value)

    @property
    def is_dense(self):
        """Whether the transitions are held in full tables."""
        return self.sparse.empty()

    cdef Int look_up(self, Int key) noexcept nogil:
        return self.sparse[key] if self.sparse.count(key) else 0

    def add_interval(self, int family, Int release, Int deadline, due, weights, absence_cost):
        """The weights are those of its completion, tardiness, earliness, and being late at all."""
        cdef Interval interval
        interval.family = family if family < self.families else -1
        interval.release, interval.deadline = release, deadline
        interval.due = NEVER if due is None else due
        interval.completion, interval.tardiness, interval.earliness, interval.tardy = weights
        interval.optional, interval.absence_cost = absence_cost is not None, absence_cost or 0
        interval.modes = interval.modes_end = self.modes.size()
        self.intervals.push_back(interval)
        self.arriving.resize(self.intervals.size())
        self.leaving.resize(self.intervals.size())

    def add_mode(self, int machine, Int least, Int most, Int setup, Int cost, Int release,
                 Calendar calendar, bint preemptive, pulses, at_start, at_end):
        """To the last interval."""
        cdef Mode mode
        if self.intervals.empty() or not -1 <= machine < <int>self.machines.size():
            raise IndexError("a mode needs an interval, and a machine that exists")
        mode.work = Work(least, most, preemptive)
        mode.machine, mode.setup, mode.cost, mode.release = machine, setup, cost, release
        mode.interval = self.intervals.size() - 1
        mode.calendar = NULL
        if calendar is not None:
            self.kept.append(calendar)
            mode.calendar = <PyObject*>calendar
        mode.pulses = self.amounts.size()
        append_amounts(self.amounts, pulses, False, self.capacities.size())
        mode.changes = self.amounts.size()
        append_amounts(self.amounts, at_start, False, self.floors.size())
        append_amounts(self.amounts, at_end, True, self.floors.size())
        mode.changes_end = self.amounts.size()
        for index in range(mode.changes, mode.changes_end):
            if self.amounts[index].amount > 0:
                self.replenished[self.amounts[index].key] = True
        self.modes.push_back(mode)
        self.intervals[mode.interval].modes_end = self.modes.size()

    def add_lags(self, lags):
        """Each is (source event, target event, least)."""
        cdef int source, target
        cdef Int least
        for source, target, least in lags:
            self.leaving.at(source >> 1).push_back(Link(least, source, target))
            self.arriving.at(target >> 1).push_back(Link(least, target, source))


cdef int append_amounts(vector[Amount]& amounts, items, bint at_end, int keys) except -1:
    cdef int key
    for key, amount in items:
        if not 0 <= key < keys:
            raise IndexError(f"there is no cumulative or reservoir {key}")
        amounts.push_back(Amount(amount, key, at_end))
    return 0
