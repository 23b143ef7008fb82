"""The stock that lots leave for one another, and whatever else must be undone with it."""

cimport cython
from libc.math cimport INFINITY

from csched._core.vectors cimport copy


@cython.final
cdef class Ledger:
    def __init__(self, Equipment equipment not None):
        self.equipment = equipment
        self.supplies.resize(equipment.materials.size())
        self.firsts.resize(equipment.materials.size())
        self.free.resize(equipment.materials.size())
        copy(self.closing, equipment.initials)

    cdef int assign(self, double* number, double value) except -1 nogil:
        """The number must stay where it is for as long as the ledger lasts."""
        self.trail.push_back(Posting(NUMBER, 0, 0, 0, number, number[0]))
        number[0] = value
        return 0

    cdef int count(self, int material, double amount) except -1 nogil:
        """A change in what will be left at the end."""
        cdef int reservoir
        self.assign(&self.free[material], self.free[material] + amount)
        for reservoir in self.equipment.reservoirs_of[material]:
            self.assign(&self.closing[reservoir], self.closing[reservoir] + amount)
        return 0

    cdef int supply(self, int material, Supply supply) except -1 nogil:
        self.supplies[material].push_back(supply)
        self.trail.push_back(Posting(SUPPLIED, material, 0, 0, NULL, 0))
        return 0

    cdef int take(self, int material, int index, double amount) except -1 nogil:
        cdef vector[Supply]* supplies = &self.supplies[material]
        self.trail.push_back(
            Posting(TAKEN, material, index, self.firsts[material], NULL, supplies[0][index].amount))
        supplies[0][index].amount -= amount
        while self.firsts[material] < <int>supplies.size() and (
                supplies[0][self.firsts[material]].amount < 1e-9):
            self.firsts[material] += 1
        return self.count(material, -amount)

    cdef double room(self, int material) noexcept nogil:
        """How much more of it its tank and its stores can keep for good."""
        cdef double least = INFINITY
        cdef int reservoir
        for reservoir in self.equipment.reservoirs_of[material]:
            least = min(least, self.equipment.ceilings[reservoir] - self.closing[reservoir])
        return least

    cdef void undo(self, size_t mark) noexcept nogil:
        cdef Posting* last
        while self.trail.size() > mark:
            last = &self.trail.back()
            if last.kind == NUMBER:
                last.number[0] = last.old
            elif last.kind == TAKEN:
                self.supplies[last.material][last.index].amount = last.old
                self.firsts[last.material] = last.first
            else:
                self.supplies[last.material].pop_back()
            self.trail.pop_back()
