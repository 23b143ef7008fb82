"""Stock levels: the first shortage or overflow, with the changes of one instant netted."""

from libcpp.vector cimport vector

from csched._core.base cimport Int
from csched._core.profile cimport Profile


def first_violation(vector[Int] times, vector[Int] amounts, Int initial, Int low, Int high):
    """(time, level) where the stock first lies outside [low, high], from 0 on; or None."""
    cdef Profile profile = Profile()
    cdef size_t index
    if times.size() != amounts.size():
        raise ValueError("times and amounts differ in length")
    for index in range(times.size()):
        profile.add(times[index], amounts[index])
    profile.build(initial)
    for index in range(<size_t>profile.segment_at(0), profile.levels.size()):
        if not low <= profile.levels[index] <= high:
            return max(0, profile.times[index]), profile.levels[index]
    return None
