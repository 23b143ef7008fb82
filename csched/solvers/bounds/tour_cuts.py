"""The rows that every set of tours keeps, and that given flows on the arcs break."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from csched._core.cuts import light_cuts

DEPOT = 0
_SLACK = 1e-4
_LEAST_BREACH = 0.2
_MOST_HALVED = 30  # in one round
_LARGEST_ENTRY = 20

Pair = tuple[int, int]


class Cut(NamedTuple):
    """A limit on the arcs that are taken, each times its whole entry."""

    entries: NDArray[np.int8]
    limit: int


def subtour_cuts(flows: Mapping[Pair, float], size: int, tours: int) -> Iterator[Cut]:
    """Whole flows break none only if they are tours."""
    for nodes in light_cuts(size, ((a, b, flow) for (a, b), flow in flows.items()), 2 - _SLACK):
        inside = np.zeros(size, np.int8)
        inside[nodes] = 1
        if tours == 1 and 2 * len(nodes) > size:  # the rest says the same in fewer arcs
            inside = 1 - inside
        if (count := int(inside.sum())) > 1:
            yield Cut(inside[:, None] * inside, count - 1)


def _bits(number: int) -> Iterator[int]:
    while number:
        yield (place := number.bit_length() - 1)
        number ^= 1 << place


def _odd_sums(rows: Sequence[tuple[int, int]], weights: Sequence[float]) -> Iterator[int]:
    """Sets of rows whose limits add up to an odd number, and whose odd columns weigh little.

    A row is (its odd columns, its limit), and sets are bits. The weights rise with the columns.
    """
    pivots: dict[int, tuple[int, int, int]] = {}
    for number, (columns, limit) in enumerate(rows):
        members = 1 << number
        while (pivot := pivots.get(columns.bit_length())) is not None:
            columns, limit, members = columns ^ pivot[0], limit + pivot[1], members ^ pivot[2]
        if columns:
            pivots[columns.bit_length()] = columns, limit & 1, members
        is_light = columns.bit_count() < 12 and (
            sum(weights[column] for column in _bits(columns)) < 1 - 2 * _LEAST_BREACH
        )
        if limit & 1 and is_light:
            yield members


def halved_cuts(
    flows: Mapping[Pair, float], size: int, tours: int, known: Sequence[Cut]
) -> Iterator[Cut]:
    """Half the sum of some tight rows, rounded down (Caprara, Fischetti and Letchford).

    The rows are those of the nodes, of the pairs of nodes, and the known cuts.
    """
    arcs = sorted(flows, key=flows.__getitem__)
    weights = np.array([flows[arc] for arc in arcs])
    ends, columns = tuple(np.array(arcs).T), {arc: 1 << place for place, arc in enumerate(arcs)}
    degrees = [0] * (2 * size)
    for (a, b), column in columns.items():
        degrees[a] |= column
        degrees[size + b] |= column
    rows = [(own, tours if row % size == DEPOT else 1) for row, own in enumerate(degrees)]
    if weights[ends[0] == DEPOT].sum() < tours - _SLACK:
        rows[DEPOT] = rows[size + DEPOT] = 0, 0  # so that they join no sum
    pairs = [
        (a, b)
        for a, b in {(min(arc), max(arc)) for arc in arcs}
        if (a != DEPOT or tours == 1) and flows.get((a, b), 0) + flows.get((b, a), 0) > 1 - _SLACK
    ]
    rows += [(columns.get((a, b), 0) | columns.get((b, a), 0), 1) for a, b in pairs]
    tight = [cut for cut in known if (cut.entries[ends] * weights).sum() > cut.limit - _SLACK]
    for cut in tight:
        odd = np.packbits(cut.entries[ends] & 1, bitorder="little").tobytes()
        rows.append((int.from_bytes(odd, "little"), cut.limit))
    for members in sorted(_odd_sums(rows, weights.tolist()), key=int.bit_count)[:_MOST_HALVED]:
        entries, nodes, limit = np.zeros((size, size), np.int16), np.zeros(2 * size, np.int16), 0
        for row in _bits(members):
            limit += rows[row][1]
            if row < 2 * size:
                nodes[row] = rows[row][1] > 0
            elif row < 2 * size + len(pairs):
                a, b = pairs[row - 2 * size]
                entries[a, b] += 1
                entries[b, a] += 1
            else:
                entries += tight[row - 2 * size - len(pairs)].entries
        entries = (entries + nodes[:size, None] + nodes[size:]) >> 1
        if entries.max() <= _LARGEST_ENTRY:
            yield Cut(entries.astype(np.int8), limit // 2)
