from libc.stdint cimport int64_t

ctypedef int64_t Int

cdef extern from *:
    """
    #ifndef CSCHED_CHECKED
    #define CSCHED_CHECKED 0
    #endif
    #define CSCHED_NEVER (((int64_t) 1) << 61)
    """
    # True in the checked build, which verifies every explanation.
    const bint CHECKED "CSCHED_CHECKED"
    # Later than any time. The encoder keeps values small enough to add to it.
    const Int NEVER "CSCHED_NEVER"
