"""Readies a thread to report a failed allocation."""

cdef extern from "<exception>" namespace "std":
    int uncaught_exceptions()


def prepare_thread():
    """A thread's first C++ exception allocates, and glibc ends the process if that fails."""
    return uncaught_exceptions()
