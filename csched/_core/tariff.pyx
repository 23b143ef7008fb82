"""A price per tick that changes over time, and its sum over any stretch."""

from csched._core.base cimport NEVER


cdef class Tariff(Steps):
    """Steps whose level is a cost per tick, never below 0."""

    def __init__(self, times, levels, Int period=0, Int repeat_from=0):
        Steps.__init__(self, times, levels, period, repeat_from)
        if self.lowest < 0:
            raise ValueError("a tariff's levels are not negative")
        total = per_period = 0
        for start, end, level in zip(times, [*times[1:], repeat_from + period], levels):
            self.due_before.push_back(total)
            total += level * max(0, end - start)
            per_period += level * (end - start) if period and start >= repeat_from else 0
        if total > NEVER:
            raise OverflowError("a tariff's sum is past the range of numbers")
        self.due_per_period = per_period

    cdef Int due(self, Int time) noexcept nogil:
        """The sum over [0, time). The caller sees to it that `highest` times `time` is in range."""
        cdef Int turns
        cdef int index = self.index_at(time, &turns)
        return (self.due_before[index] + turns * self.due_per_period
                + self.levels[index] * (time - turns * self.period - self.times[index]))

    def between(self, Int start, Int end):
        """The sum over [start, end)."""
        return self.due(end) - self.due(start)
