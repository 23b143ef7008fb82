# When the batches of a plant's lot should end, where the soonest is not the best.

from csched._core.base cimport NEVER, Int
from csched._core.lots.equipment cimport Equipment
from csched._core.lots.lot cimport DELIVERY, WORK, Lot, Operation, Peg


cdef inline void set_targets(Lot lot, Equipment equipment) noexcept nogil:
    cdef Operation* operation
    cdef Peg* peg
    cdef size_t index
    # An order is early from when its last lot is made.
    for index in range(lot.operations.size()):
        operation = &lot.operations[index]
        if operation.kind == DELIVERY and operation.pegs >= 0 and operation.terms.earliness:
            peg = &lot.pegs[operation.last_peg]
            if peg.maker >= 0 and lot.operations[peg.maker].kind == WORK and (
                    not lot.operations[peg.maker].target):
                lot.operations[peg.maker].target = _date(operation) - (
                    equipment.commodities[peg.commodity].least_age)
    for index in range(lot.operations.size() if equipment.minds_holding else 0):
        operation = &lot.operations[index]
        if operation.kind == WORK and not operation.target:
            operation.target = _holding_target(lot, equipment, index)


cdef inline Int _date(Operation* delivery) noexcept nogil:
    return min(delivery.terms.due, delivery.terms.deadline)


cdef inline Int _holding_target(Lot lot, Equipment equipment, int maker) noexcept nogil:
    """What it makes is held until its orders are released, or if it is left over, for good.

    So it waits for the last of that, but not beyond the first date of its orders.
    """
    cdef Int held_until = 0, date = NEVER, least_age
    cdef Operation* taker
    cdef Peg* peg
    cdef size_t index
    for index in range(lot.pegs.size()):
        peg = &lot.pegs[index]
        if peg.maker != maker or not equipment.is_dear_to_hold(peg.commodity):
            continue
        if peg.taker < 0:
            held_until = NEVER if peg.amount > 1e-9 else held_until
        elif lot.operations[peg.taker].kind == DELIVERY:
            taker = &lot.operations[peg.taker]
            least_age = equipment.commodities[peg.commodity].least_age
            held_until = max(held_until, taker.terms.release - least_age)
            date = min(date, _date(taker) - least_age)
    return min(held_until, date) if min(held_until, date) < NEVER // 2 else 0
