"""The chance in an annealing: its random numbers, its rounds and its temperature.

Each move warms it a little, and each that goes uphill cools it by a hundredth. So the temperature
settles where a set share of moves go uphill, whatever the scale of the costs. That share falls
through a round, and each round is longer than the last.
"""

cimport cython
from libc.math cimport log, pow

cdef double LAST_UPHILL = 0.001


@cython.final
cdef class Cooling:
    """The temperature of one search."""

    def __init__(self, unsigned int seed, Int first_round, double first_uphill):
        self.first_uphill = first_uphill
        self.state, self.round_length = (<uint64_t>seed + 1) * 0x9E3779B97F4A7C15ULL, first_round
        for index in range(1024):
            self.exponentials[index] = -log((index + 0.5) / 1024)

    cdef bint ends_round(self, Int work, Int value, int size) noexcept nogil:
        """Sets the share for the moves to come, on so many jobs that are now worth `value`."""
        cdef double progress = <double>(work - self.round_start) / self.round_length
        cdef double worth = 1.0 + max(value, -value)
        if progress >= 1:
            self.round_start, self.temperature = work, self.heat
            self.round_length = <Int>min(1.5 * self.round_length, NEVER // 4)
            self.rounds += 1
            return True
        if not self.temperature:
            self.temperature = 0.1 * worth / size
        self.temperature = min(max(self.temperature, 0.05), worth)
        if progress < 0.1 or not self.heat:
            self.heat = self.temperature
        self.warming = 0.01 * self.first_uphill * pow(LAST_UPHILL / self.first_uphill, progress)
        return False
