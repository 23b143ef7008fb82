"""Terms that take one value in each mode of an interval, tied to its literals by clauses."""

cimport cython
from libcpp.algorithm cimport sort, unique
from libcpp.vector cimport vector

from csched._core.base cimport Int
from csched._core.engine.engine cimport Engine
from csched._core.engine.trail cimport Lit, Term, at_least, at_most, negation
from csched._core.vectors cimport copy, read_numbers


cdef struct Derived:
    vector[Int] steps           # by choice, above the lowest value
    Term term                   # which takes them


@cython.final
cdef class ModeTerms:
    """The terms of one engine. Those that differ by a constant share a variable."""

    cdef Engine engine
    cdef list choices, present
    cdef vector[vector[Derived]] derived    # by interval
    cdef vector[Lit] lits, clause
    cdef vector[Int] values, levels

    def __init__(self, Engine engine not None, list choices, list present):
        """By interval, the literals of its modes and of its presence. The lists may yet grow."""
        self.engine, self.choices, self.present = engine, choices, present

    def value(self, int interval, values, Int if_absent=0):
        """A term that takes the value of the interval's chosen mode."""
        read_numbers(self.values, values)
        cdef Term term = self.term_of(interval, if_absent)
        return term.var, term.offset

    def amounts(self, int interval, tables):
        """(key, term) for each key in the modes' tables of (key, amount). Elsewhere it is 0."""
        cdef Term term
        cdef Py_ssize_t mode, count = len(tables)
        cdef dict columns = {}
        for mode in range(count):
            for key, amount in tables[mode]:
                if key not in columns:
                    columns[key] = [0] * count
                columns[key][mode] = amount
        found = []
        for key, column in columns.items():
            read_numbers(self.values, column)
            term = self.term_of(interval, 0)
            found.append((key, (term.var, term.offset)))
        return found

    cdef Term term_of(self, int interval, Int if_absent) except *:
        cdef Lit present = self.engine.trail.read_lit(self.present[interval])
        cdef bint is_optional = present.var or present.value
        cdef Derived made
        cdef size_t index
        if is_optional:
            self.values.push_back(if_absent)
        copy(self.levels, self.values)
        sort(self.levels.begin(), self.levels.end())
        self.levels.erase(unique(self.levels.begin(), self.levels.end()), self.levels.end())
        cdef Int lowest = self.levels[0] if self.levels.size() else if_absent
        if self.levels.size() <= 1:
            return Term(lowest, 0)
        for index in range(self.values.size()):
            made.steps.push_back(self.values[index] - lowest)
        if <int>self.derived.size() <= interval:
            self.derived.resize(interval + 1)
        cdef vector[Derived]* known = &self.derived[interval]
        for index in range(known.size()):
            if known[0][index].steps == made.steps:
                return Term(known[0][index].term.offset + lowest, known[0][index].term.var)
        self.lits.clear()
        for lit in self.choices[interval]:
            self.lits.push_back(self.engine.trail.read_lit(lit))
        if is_optional:
            self.lits.push_back(negation(present))
        if self.lits.size() != self.values.size():
            raise ValueError("each mode needs one value")
        cdef Term term = self.derive()
        made.term = Term(term.offset - lowest, term.var)
        known.push_back(made)
        return term

    cdef Term derive(self) except *:
        cdef size_t index, level, highs = 0, high = 0, low = 0, count = self.values.size()
        cdef Lit lit
        for index in range(count):
            if self.values[index] == self.levels[0]:
                low = index
            else:
                high, highs = index, highs + 1
        if self.levels.back() - self.levels[0] == 1 and (highs == 1 or highs + 1 == count):
            lit = self.lits[high] if highs == 1 else negation(self.lits[low])
            return Term(self.levels[1] - lit.value, lit.var)
        cdef Term term = Term(0, self.engine.variable(self.levels[0], self.levels.back()))
        for index in range(2 * count):
            self.clause.clear()
            self.clause.push_back(negation(self.lits[index >> 1]))
            self.clause.push_back(at_most(term, self.values[index >> 1]) if index & 1
                                  else at_least(term, self.values[index >> 1]))
            self.engine.post_clause(self.clause, 0)
        for level in range(1, self.levels.size()):
            self.post_either(at_most(term, self.levels[level - 1]), self.levels[level], True)
            self.post_either(at_least(term, self.levels[level]), self.levels[level], False)
        return term

    cdef int post_either(self, Lit lit, Int level, bint is_reached) except -1:
        """The literal holds, or a choice whose value reaches the level; or one that does not."""
        cdef size_t index
        self.clause.clear()
        self.clause.push_back(lit)
        for index in range(self.values.size()):
            if (self.values[index] >= level) == is_reached:
                self.clause.push_back(self.lits[index])
        return self.engine.post_clause(self.clause, 0)
