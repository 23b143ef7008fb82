"""Even flows that stand still in pauses: when each share of one passes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate

from csched.checking.levels import Ramp
from csched.checking.placed import Span
from csched.model.numbers import Number


def working(during: Span, pauses: Iterable[Span]) -> list[Span]:
    """The span less the pauses, which are in order. If that leaves nothing, its start."""
    (start, end), spans = during, []
    for low, high in pauses:
        if start < min(low, end):
            spans.append((start, min(low, end)))
        start = max(start, high)
    if start < end:
        spans.append((start, end))
    return spans or [(during[0], during[0])]


def _length(spans: Iterable[Span]) -> Number:
    return sum(end - start for start, end in spans)


def spread(during: Span, pauses: Sequence[Span], amount: Number) -> list[Ramp]:
    if not pauses:
        return [(*during, amount)]
    if len(spans := working(during, pauses)) == 1:
        return [(*spans[0], amount)]
    rate = Fraction(amount) / _length(spans)
    return [(start, end, rate * (end - start)) for start, end in spans]


def turns_within(spans: list[Span], amounts: Sequence[Number], slack: Number) -> Iterator[Span]:
    """When each amount passes, if they do so in turn. No turn starts or ends in a pause."""
    marks = list(accumulate((end - start for start, end in spans), initial=0))
    pace, index = Fraction(marks[-1]) / sum(amounts), 0
    done: Number = 0
    for amount in amounts:
        while index + 1 < len(spans) and marks[index + 1] <= done + slack:
            index += 1
        start = spans[index][0] + max(0, done - marks[index])
        done += pace * amount
        while index + 1 < len(spans) and marks[index + 1] < done - slack:
            index += 1
        yield start, max(start, min(spans[index][1], spans[index][0] + done - marks[index]))


def matched(made: list[Span], used: list[Span], slack: Number) -> Iterator[tuple[Number, Number]]:
    """When one share is made and when it is used, for each at which the wait may be extreme."""
    yield made[0][0], used[0][0]
    if len(made) + len(used) > 2 and all(lengths := (_length(made), _length(used))):
        shares = [
            list(accumulate((Fraction(b - a) / length for a, b in spans), initial=Fraction(0)))
            for spans, length in zip((made, used), lengths, strict=True)
        ]
        i = j = 0
        while i < len(made) and j < len(used):
            low, high = max(shares[0][i], shares[1][j]), min(shares[0][i + 1], shares[1][j + 1])
            # Rounding leaves a sliver between two flows that pause together.
            for share in (low, high) if (high - low) * min(lengths) > slack else ():
                yield (
                    made[i][0] + (share - shares[0][i]) * lengths[0],
                    used[j][0] + (share - shares[1][j]) * lengths[1],
                )
            i, j = i + (shares[0][i + 1] == high), j + (shares[1][j + 1] == high)
    yield made[-1][1], used[-1][1]
