# What work costs on its mode's tariffs, and the starts at which that may be least.

from csched._core.base cimport NEVER, Int
from csched._core.calendar cimport Calendar
from csched._core.lots.equipment cimport Equipment, Meter, Mode
from csched._core.steps cimport Piece, Steps


cdef inline double metered(Equipment equipment, Mode* mode, double amount, Int start, Int end,
                           Int* work) noexcept nogil:
    cdef Meter* meter
    cdef Piece piece
    cdef double cost = 0
    cdef Int time, length
    cdef int index
    for index in range(mode.meters, mode.meters_end):
        meter, time = &equipment.meters[index], start
        while time < end:
            work[0] += 3
            piece = (<Steps>meter.tariff).piece_at(time)
            length = min(piece.end, end) - time
            if meter.pauses:
                length = ((<Calendar>mode.calendar).spent(1, time + length)
                          - (<Calendar>mode.calendar).spent(1, time))
            cost += (meter.fixed + meter.per_amount * amount) * piece.level * length
            time = piece.end
    return cost


cdef inline Int next_start(Equipment equipment, Mode* mode, Int start, Int length) noexcept nogil:
    """The first later one at which the work begins or ends just as a price changes."""
    cdef Int soonest = NEVER
    cdef int index
    for index in range(mode.meters, mode.meters_end):
        soonest = min(
            soonest, (<Steps>equipment.meters[index].tariff).piece_at(start).end,
            (<Steps>equipment.meters[index].tariff).piece_at(start + length).end - length)
    return soonest


cdef inline double least_metered(Equipment equipment, Mode* mode, double amount,
                                 Int length) noexcept nogil:
    cdef Meter* meter
    cdef double rate = 0
    cdef int index
    for index in range(mode.meters, mode.meters_end):
        meter = &equipment.meters[index]
        rate += (meter.fixed + meter.per_amount * amount) * (<Steps>meter.tariff).lowest
    return rate * length
