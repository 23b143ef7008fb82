"""A problem as flat arrays, for the heuristics. It is never changed, so threads may share it."""

cimport cython

from csched._core.base cimport NEVER
from csched._core.calendar cimport Calendar
from csched._core.steps cimport Steps
from csched._core.vectors cimport put

cdef Int LARGEST_DENSE = 8_000_000


@cython.final
cdef class Shop:
    def __init__(self, units, capacities, stocks, weights, Int horizon):
        """Units are (ready, last family, changeovers by pair), and stocks (floor, ceiling).

        The weights are those of the makespan, the largest tardiness and the changeover time.
        """
        self.kept = list(capacities)
        for capacity in self.kept:
            self.capacities.push_back(<PyObject*><Steps?>capacity)
        for floor, ceiling in stocks:
            self.floors.push_back(floor)
            self.ceilings.push_back(ceiling)
            self.replenished.push_back(False)
        self.makespan, self.max_tardiness, self.changeover_time = weights
        self.horizon = horizon
        tables = []
        for ready, last_family, table in units:
            if table and table not in tables:
                tables.append(table)
                self.families = max(self.families, 1 + max(map(max, table)))
            self.lines.push_back(Line(ready, last_family, tables.index(table) if table else -1))
        cdef Int key, size = <Int>self.families * self.families * len(tables)
        if size <= LARGEST_DENSE:
            self.dense.resize(size)
        for number, table in enumerate(tables):
            for (before, after), time in table.items():
                key = (number * self.families + before) * self.families + after
                if self.dense.size():
                    self.dense[key] = time
                else:
                    put(self.sparse, key, <Int>time)

    cdef Int look_up(self, Int key) noexcept nogil:
        return self.sparse[key] if self.sparse.count(key) else 0

    def add_job(self, int family, Int release, Int deadline, due, weights, skip_cost):
        """The weights are those of its completion, tardiness and earliness."""
        cdef Job job
        job.family = family if family < self.families else -1
        job.release, job.deadline, job.due = release, deadline, NEVER if due is None else due
        job.completion, job.tardiness, job.earliness = weights
        job.optional, job.skip_cost = skip_cost is not None, skip_cost or 0
        job.options = job.options_end = self.options.size()
        self.jobs.push_back(job)
        self.arriving.resize(self.jobs.size())
        self.leaving.resize(self.jobs.size())

    def add_option(self, int unit, Int least, Int most, Int setup, Int cost, Int release,
                   Calendar calendar, bint interruptible, uses, at_start, at_end):
        """To the last job."""
        cdef Option option
        if self.jobs.empty() or not -1 <= unit < <int>self.lines.size():
            raise IndexError("an option needs a job, and a unit that exists")
        option.work = Work(least, most, interruptible)
        option.unit, option.setup, option.cost, option.release = unit, setup, cost, release
        option.job = self.jobs.size() - 1
        option.calendar = NULL
        if calendar is not None:
            self.kept.append(calendar)
            option.calendar = <PyObject*>calendar
        option.uses = self.amounts.size()
        append_amounts(self.amounts, uses, False, self.capacities.size())
        option.changes = self.amounts.size()
        append_amounts(self.amounts, at_start, False, self.floors.size())
        append_amounts(self.amounts, at_end, True, self.floors.size())
        option.changes_end = self.amounts.size()
        for index in range(option.changes, option.changes_end):
            if self.amounts[index].amount > 0:
                self.replenished[self.amounts[index].key] = True
        self.options.push_back(option)
        self.jobs[option.job].options_end = self.options.size()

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
            raise IndexError(f"there is no resource or stock {key}")
        amounts.push_back(Amount(amount, key, at_end))
    return 0
