"""An interval that pays a tariff.

Rule: if the condition holds, the cost is at least the tariff's sum from start to end.
Explanation: the bounds of the start, between which every placement costs that much, or the latest
start and the earliest end. A bound on the start is explained by its former one and by the cost's.
"""

cimport cython
from libcpp.vector cimport vector

from csched._core.base cimport NEVER, Int
from csched._core.calendar cimport Calendar, Work
from csched._core.engine.engine cimport Engine
from csched._core.engine.propagator cimport Propagator
from csched._core.engine.trail cimport (Lit, Reason, Term, at_least, at_most, high, is_false,
                                        is_true, low, negation)
from csched._core.tariff cimport Tariff
from csched._core.vectors cimport read_indices


cdef struct Survey:     # of the starts in a window, each with its earliest end
    Int cheapest        # NEVER if there is none
    Int first, last     # no start outside these keeps within the budget
    Int work


cdef Survey survey(Tariff tariff, Calendar calendar, Work work, Int start, Int latest,
                   Int budget) noexcept nogil:
    """The cost is linear in the start until the start or the end meets a step of either."""
    cdef Survey found = Survey(NEVER, NEVER, -1, 0)
    cdef Int end, cost, reach, slope, until = latest
    cdef Int period = calendar.period if calendar is not None else 0
    # Where both repeat together, one period shows every cost.
    if tariff.period and (calendar is None or period and (
            tariff.period % period == 0 or period % tariff.period == 0)):
        until = max(start, tariff.repeat_from, calendar.repeat_from if period else 0)
        until = min(latest, until + max(period, tariff.period))
    while start <= until:
        found.work += 30
        end = start + work.least
        if calendar is not None and not calendar.delay(work, &start, &end) or start > until:
            break
        reach = min(until - start, tariff.piece_at(start).end - start,
                    tariff.piece_at(end).end - end)
        if calendar is not None:
            reach = min(reach, calendar.piece_at(start).end - 1 - start,
                        calendar.piece_at(end - 1).end - end if end > start else reach)
        cost = tariff.due(end) - tariff.due(start)
        slope = tariff.piece_at(end).level - tariff.piece_at(start).level
        found.cheapest = min(found.cheapest, cost, cost + slope * reach)
        if cost <= budget:
            found.first = min(found.first, start)
            found.last = start + (min(reach, (budget - cost) // slope) if slope > 0 else reach)
        elif cost + slope * reach <= budget:
            found.first = min(found.first, start + (cost - budget - slope - 1) // -slope)
            found.last = start + reach
        start += reach + 1
    if until < latest:
        found.last = latest
    return found


def cheapest(Tariff tariff not None, Calendar calendar, Int least, bint preemptive, Int start,
             Int latest):
    """The least that work costs if it starts within a window, or 0 if it cannot."""
    cdef Survey found = survey(tariff, calendar, Work(least, NEVER, preemptive), start, latest, -1)
    return found.cheapest if found.cheapest < NEVER else 0


@cython.final
cdef class Meter(Propagator):
    """The propagator of what one interval pays on one tariff."""

    cdef Term start, end, cost
    cdef Lit condition
    cdef Tariff tariff
    cdef Calendar calendar      # or None
    cdef Work work
    cdef vector[Lit] reason

    def __init__(self, Engine engine not None, start, end, cost, condition, Tariff tariff not None,
                 Calendar calendar, Int least, bint preemptive):
        """Others must keep the interval to the calendar, and at least that long."""
        self.start, self.end = engine.trail.read_term(start), engine.trail.read_term(end)
        self.cost, self.condition = engine.trail.read_term(cost), engine.trail.read_lit(condition)
        self.tariff, self.calendar = tariff, calendar
        self.work = Work(least, NEVER, preemptive)
        self.costly = True
        read_indices(self.watched, [self.condition.var, self.start.var, self.start.var ^ 1,
                                    self.end.var, self.cost.var ^ 1])

    cdef inline Survey surveyed(self, const Int* bounds) noexcept nogil:
        return survey(self.tariff, self.calendar, self.work, low(bounds, self.start),
                      high(bounds, self.start), high(bounds, self.cost))

    cdef inline Int certain(self, const Int* bounds) noexcept nogil:
        """The cost of the part that it runs in any case."""
        return self.tariff.due(low(bounds, self.end)) - self.tariff.due(high(bounds, self.start))

    cdef int infer(self, Lit lit, Lit first, Lit second) except -1 nogil:
        """That the literal holds, or else that the condition does not."""
        cdef const Int* bounds = self.trail.bounds.data()
        if is_true(bounds, lit) or not (is_true(bounds, self.condition) or is_false(bounds, lit)):
            return 1
        self.reason.clear()
        self.reason.push_back(first)
        self.reason.push_back(second)
        if is_false(bounds, lit):
            self.reason.push_back(negation(lit))
            return self.trail.push_stored(negation(self.condition), self.id, self.reason)
        self.reason.push_back(self.condition)
        return self.trail.push_stored(lit, self.id, self.reason)

    cdef int propagate(self) except -1 nogil:
        cdef const Int* bounds = self.trail.bounds.data()
        if is_false(bounds, self.condition):
            return 1
        cdef Survey found = self.surveyed(bounds)
        cdef Int budget = high(bounds, self.cost)
        cdef Lit early = at_least(self.start, low(bounds, self.start))
        cdef Lit late = at_most(self.start, high(bounds, self.start))
        self.trail.work += found.work
        if found.cheapest > budget:
            return self.infer(at_least(self.cost, budget + 1), early, late)
        return (self.infer(at_least(self.cost, found.cheapest), early, late)
                and self.infer(at_least(self.start, found.first), early, at_most(self.cost, budget))
                and self.infer(at_most(self.start, found.last), late, at_most(self.cost, budget))
                and self.infer(at_least(self.cost, min(self.certain(bounds), budget + 1)),
                               at_least(self.end, low(bounds, self.end)),
                               at_most(self.start, high(bounds, self.start))))

    cdef bint refutes(self, Reason reason, const Int* bounds) except -1 nogil:
        return is_true(bounds, self.condition) and (
            max(self.surveyed(bounds).cheapest, self.certain(bounds)) > high(bounds, self.cost))
