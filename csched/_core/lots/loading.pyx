"""The entries of one lot share their loads: the first ones in a load wait for the later ones."""

cimport cython

from csched._core.base cimport NEVER
from csched._core.lots.timetable cimport Detail

cdef enum:
    PULLS = 3   # by one operation


@cython.final
cdef class Loading:
    """The search for a load among the operations of the lot at hand that are placed so far."""

    def __init__(self, Sequencer sequencer not None, Lot lot not None):
        self.sequencer, self.lot = sequencer, lot

    cdef bint join(self, Operation* operation, Mode* mode, Wish wish, Place* place,
                   int* back) noexcept nogil:
        """False if it cannot now. It lowers `back` if a load is to be placed again for its sake."""
        cdef Detail* loads = self.sequencer.timetable.details[mode.machine].data()
        cdef Operation* mate
        cdef Wish later = wish
        cdef int position, slot
        self.sequencer.timetable.work += operation.position // 2
        for position in range(operation.position):
            mate = &self.lot.operations[self.lot.sequence[position]]
            if mate.machine != mode.machine or mate.entry == operation.entry or (
                    mate.rank != operation.rank):
                continue
            slot = self.sequencer.position_at(mode.machine, mate.start)
            while loads[slot].end < mate.end:
                slot += 1
            if loads[slot].load_family != mode.load_family or loads[slot].room < mode.load_size:
                continue
            if self.sequencer.join(mode, &wish, slot, place):
                return True
            later.start = max(wish.start, loads[slot].last + mode.setup)
            if operation.pulls < PULLS and self._pull(operation, mode, later, mate, back):
                operation.pulls += 1
                break
        return False

    cdef bint _pull(self, Operation* operation, Mode* mode, Wish wish, Operation* mate,
                    int* back) noexcept nogil:
        """Delays or lengthens the lot's operations in a load, to the times that suit one more."""
        cdef Operation* other
        cdef Mode* own
        cdef Place place
        cdef int position
        for position in range(operation.position):
            other = &self.lot.operations[self.lot.sequence[position]]
            if other.machine == mate.machine and other.start == mate.start:
                own = &self.sequencer.equipment.modes[other.mode]
                wish.work.least = max(wish.work.least, own.length)
                wish.work.most = min(wish.work.most, own.length + own.flex)
        if wish.work.least > wish.work.most or not self.sequencer.fit_alone(
                mode, &wish, mate.start, NEVER // 2, &place):
            return False
        if place.fit.start == mate.start and place.fit.end <= mate.end:
            return False
        for position in range(operation.position):
            other = &self.lot.operations[self.lot.sequence[position]]
            if other.machine == mate.machine and other.start == mate.start:
                other.limits.start = max(other.limits.start, place.fit.start)
                other.limits.end = max(other.limits.end, place.fit.end)
                other.limits.length = max(other.limits.length, wish.work.least)
                other.was_raised, back[0] = True, min(back[0], position)
        return True
