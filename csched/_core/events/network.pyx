"""What the search over events is given: modes that step or ramp reservoirs, on machines.

Each reservoir has one limit, so a stock with two is a pair of them, and a cumulative is one. All
numbers are scaled to about 1.
"""

cimport cython

from csched._core.vectors cimport read_indices


@cython.final
cdef class Network:
    """It never changes, so threads may share it."""

    def __init__(self, modes, int given, effects, marks, spares, machines, transitions, calendars,
                 suppliers, double horizon, weights):
        """Records are dictionaries. `weights`: of the span, the most late, and transitions."""
        cdef int a, b, count = len(modes)
        cdef double closed, reached
        cdef Effect effect
        for record in modes:
            self.modes.push_back(record)
            self.has_holds |= self.modes.back().hold > 0
        for spare in spares:
            self.spares.push_back(spare)
        self.has_slopes.resize(len(spares))
        for effect in effects:
            self.effects.push_back(effect)
            self.has_slopes[effect.reservoir] |= effect.slope != 0
        for effect in marks:
            self.marks.push_back(effect)
        for record in machines:
            self.machines.push_back(record)
        for length, cost in transitions:
            self.transitions.push_back(Transition(length, cost))
        self.calendars.resize(len(calendars))
        for a, windows in enumerate(calendars):
            closed = reached = 0
            for start, end in windows:
                closed, reached = closed + start - reached, end
                self.calendars[a].push_back(Window(start, end, closed))
        self.given, self.horizon = given, horizon
        self.span_weight, self.most_late_weight, self.transition_weight = weights
        self.suppliers.resize(count)
        self.consumers.resize(count)
        self.siblings.resize(count)
        self.neighbours.resize(count)
        for a in range(count):
            read_indices(self.suppliers[a], suppliers[a])
            if a >= given:
                for b in self.suppliers[a]:
                    self.consumers[b].push_back(a)
            for b in range(given, count):
                if self.modes[a].task == self.modes[b].task:
                    self.siblings[a].push_back(b)
                if a != b and self.modes[a].machine == self.modes[b].machine:
                    self.neighbours[a].push_back(b)
