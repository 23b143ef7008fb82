cimport cython
from libc.stdint cimport uint64_t

from csched._core.base cimport NEVER, Int


@cython.final
cdef class Cooling:
    cdef uint64_t state
    cdef double exponentials[1024]          # the quantiles of their distribution
    cdef double temperature
    cdef double heat                        # the temperature early in the last round
    cdef double warming                     # what each move adds to it, as a share
    cdef double first_uphill                # the share of moves as a round begins
    cdef Int round_start, round_length
    cdef readonly Int rounds

    cdef bint ends_round(self, Int work, Int value, int size) noexcept nogil

    cdef inline int below(self, int limit) noexcept nogil:
        """From a linear congruential generator: a move draws too often for a slower one."""
        self.state = self.state * 6364136223846793005ULL + 1442695040888963407ULL
        return ((self.state >> 32) * limit) >> 32

    cdef inline int scale(self, int most) noexcept nogil:
        """From 1 to `most`. Each power of two is as likely a limit as any other."""
        cdef int bits = 0
        while most >> bits > 1:
            bits += 1
        return 1 + self.below(min(most, 2 << self.below(bits + 1)))

    cdef inline Int allowance(self, int weight) noexcept nogil:
        """By how much the next move may go uphill. It counts for so many moves."""
        self.temperature *= 1 + self.warming * weight
        return <Int>min(self.exponentials[self.below(1024)] * self.temperature, NEVER // 4)

    cdef inline void went_uphill(self) noexcept nogil:
        self.temperature *= 0.99
