# When an amount flows: evenly over a span, but for the breaks in which it pauses.

from cpython.ref cimport PyObject

from csched._core.base cimport Int
from csched._core.calendar cimport Calendar
from csched._core.steps cimport Piece


cdef struct Span:           # of a flow, or an instant
    Int first, last
    PyObject* calendar      # in whose breaks it pauses, or NULL


cdef inline Int flowing(Span span) noexcept nogil:
    """The time for which it flows."""
    if span.calendar == NULL:
        return span.last - span.first
    return (<Calendar>span.calendar).spent(1, span.last) - (<Calendar>span.calendar).spent(
        1, span.first)


cdef inline Span part_of(Span span, double first, double last) noexcept nogil:
    """In which the flow goes from one share of its amount to another."""
    cdef Int length = flowing(span), before
    cdef Int since = <Int>(first * length + 0.5), until = <Int>(last * length + 0.5)
    if span.calendar == NULL:
        return Span(span.first + since, span.first + until, NULL)
    before = (<Calendar>span.calendar).spent(1, span.first)
    span.last = max(span.first, (<Calendar>span.calendar).reaching(1, before + until))
    span.first = min(span.last, (<Calendar>span.calendar).reaching(1, before + since + 1) - 1)
    if span.last - span.first <= until - since:
        span.calendar = NULL
    return span


cdef inline void ages_at_pauses(Span own, Span other, Int sign, Int* least,
                                Int* most) noexcept nogil:
    """Widens the limits by the ages on both sides of each pause of one flow."""
    cdef Int time = own.first, done = 0
    cdef double length = flowing(own)
    cdef Piece piece
    cdef Int before, after
    while own.calendar != NULL and time < own.last:
        piece = (<Calendar>own.calendar).piece_at(time)
        if piece.level:
            done += piece.end - time
        else:
            before = sign * (time - part_of(other, 0, done / length).last)
            after = sign * (piece.end - part_of(other, done / length, 1).first)
            least[0], most[0] = min(least[0], before, after), max(most[0], before, after)
        time = piece.end
