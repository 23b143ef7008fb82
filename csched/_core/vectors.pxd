# Cython lets a failed allocation end the process in `a = b`, in `assign(n, value)`, in a map's
# `[]`, in a queue's `push` and in its conversions from Python. These raise MemoryError instead.

from libcpp.vector cimport vector

from csched._core.base cimport Int


cdef extern from *:
    """
    #include <vector>
    template <class T> void csched_copy(std::vector<T>& to, const std::vector<T>& source) {
        to = source;
    }
    template <class T, class V> void csched_fill(std::vector<T>& to, size_t size, V value) {
        to.assign(size, value);
    }
    template <class T, class V> void csched_append(std::vector<T>& to, V value) {
        if (!to.capacity()) to.reserve(4);
        to.push_back(value);
    }
    template <class Q, class V> void csched_push(Q& queue, V value) { queue.push(value); }
    template <class M, class K, class V> void csched_put(M& map, K key, V value) {
        map[key] = value;
    }
    """
    void copy "csched_copy"(...) except + nogil     # (to, source)
    void fill "csched_fill"(...) except + nogil     # (to, size, value)
    void append "csched_append"(...) except + nogil  # (to, value), for one of many short lists
    void push "csched_push"(...) except + nogil     # (queue, value)
    void put "csched_put"(...) except + nogil       # (map, key, value)


cdef inline int read_numbers(vector[Int]& to, object items) except -1:
    to.clear()
    to.reserve(len(items))
    for item in items:
        to.push_back(item)
    return 0


cdef inline int read_indices(vector[int]& to, object items) except -1:
    to.clear()
    to.reserve(len(items))
    for item in items:
        to.push_back(item)
    return 0
