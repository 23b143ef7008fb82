from libc.stdint cimport uint64_t


cdef extern from *:
    """
    #ifdef _MSC_VER
    #include <intrin.h>
    inline int csched_lowest_bit(uint64_t bits) {
        unsigned long place;
        _BitScanForward64(&place, bits);
        return (int) place;
    }
    #else
    #define csched_lowest_bit __builtin_ctzll
    #endif
    """
    int lowest_bit "csched_lowest_bit"(uint64_t bits) noexcept nogil
