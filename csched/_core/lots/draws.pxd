# Random numbers from a linear congruential generator, and hashes. A move draws too often for more.

from libc.stdint cimport uint64_t


cdef inline unsigned int _draw(uint64_t* state) noexcept nogil:
    state[0] = state[0] * 6364136223846793005ULL + 1442695040888963407ULL
    return state[0] >> 32


cdef inline int draw_below(uint64_t* state, int limit) noexcept nogil:
    return (<uint64_t>_draw(state) * limit) >> 32


cdef inline double draw_chance(uint64_t* state) noexcept nogil:
    """Between 0 and 1, and neither."""
    return (_draw(state) + 0.5) / 4294967296.0


cdef inline uint64_t mixed(uint64_t seed, uint64_t value) noexcept nogil:
    value = (seed ^ value) * 0x9E3779B97F4A7C15ULL
    return value ^ value >> 29
