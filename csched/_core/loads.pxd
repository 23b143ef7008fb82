# A level that changes in steps, kept in order. The first step is at -NEVER and the last at NEVER.

from libcpp.vector cimport vector

from csched._core.base cimport NEVER, Int


cdef struct Step:   # a level from `time` until the next step
    Int time
    Int level


cdef inline int step_at(vector[Step]& steps, Int time) noexcept nogil:
    cdef const Step* items = steps.data()
    cdef int low = 0, size = steps.size(), half
    while size > 1:
        half = size >> 1
        low += half if items[low + half].time <= time else 0
        size -= half
    return low


cdef inline int add_between(vector[Step]& steps, Int start, Int end, Int amount) except -1 nogil:
    cdef int first = step_at(steps, start), last
    if steps[first].time < start:
        steps.insert(steps.begin() + first + 1, Step(start, steps[first].level))
        first += 1
    last = first
    while steps[last].time < end:
        steps[last].level += amount
        last += 1
    if steps[last].time > end:
        steps.insert(steps.begin() + last, Step(end, steps[last - 1].level - amount))
    elif end < NEVER and steps[last].level == steps[last - 1].level:
        steps.erase(steps.begin() + last)
    if steps[first].level == steps[first - 1].level:
        steps.erase(steps.begin() + first)
    return 0
