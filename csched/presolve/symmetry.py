"""Finds twins: intervals that can trade places in any schedule, and so may start in order."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from itertools import chain

from csched.ir.instance import Instance
from csched.ir.kinds import ON_TICKS, SHOP_FLOOR, Kind
from csched.presolve._loops import lookalikes

HOLDS_FOR = ON_TICKS | {Kind.REAL_TIME, Kind.RAMP, Kind.SQUARED_TERM}
HOLDS_FOR |= {Kind.FORK, Kind.ROUTED_ARC, Kind.TARDY_TERM} | SHOP_FLOOR


def _ties(instance: Instance, members: Iterable[int]) -> dict[int, Hashable]:
    """By member, its constraints with others. Two that have one with each other differ in it."""
    ties: dict[int, set[Hashable]] = {member: set() for member in members}
    links: list[tuple[int, int, Hashable]] = [*instance.arcs]
    if instance.waits:  # unlike an arc, a price counts as often as it is stated
        links += ((w.source, w.target, (w[2:], n)) for w, n in Counter(instance.waits).items())
    links += [(2 * first, 2 * second, banned) for first, second, banned in instance.routes]
    # These are few, so each is taken to be unlike any other.
    links += [(arc.source, arc.target, (k,)) for k, arc in enumerate(instance.routed_arcs)]
    for k, lag in enumerate(instance.departure_lags):
        limits = "departure", lag.least, lag.most, k if lag.extras or lag.weight else None
        links.append((2 * lag.source, 2 * lag.target, limits))
    links += [(2 * own.source, 2 * own.target, ("handover", own[2])) for own in instance.handovers]
    for source, target, rule in links:
        if source >> 1 in ties:
            ties[source >> 1].add((source & 1, target, rule, False))
        if target >> 1 in ties:
            ties[target >> 1].add((target & 1, source, rule, True))
    return {member: frozenset(own) for member, own in ties.items()}


def _split(groups: list[list[int]], key: Callable[[int], Hashable]) -> list[list[int]]:
    parts: dict[Hashable, list[int]] = {}
    for group in groups:
        for member in group:
            parts.setdefault((group[0], key(member)), []).append(member)
    return [part for part in parts.values() if len(part) > 1]


def twins_of(instance: Instance) -> list[list[int]]:
    """Twins are alike in every field but the name, and have the same ties to others."""
    owners, modes = instance.owners, instance.mode_table
    groups = lookalikes(instance.size, owners, modes["least"], instance.arcs)
    if not (groups and instance.kinds <= HOLDS_FOR):
        return []
    columns = [column for field, column in instance.interval_table.items() if field != "name"]

    def fields(index: int) -> Hashable:
        first, last = bisect_left(owners, index), bisect_left(owners, index + 1)
        own = [tuple(column[first:last]) for column in modes.values()]
        return *own, *[column[index] for column in columns]

    if groups := _split(groups, fields):
        groups = _split(groups, _ties(instance, chain.from_iterable(groups)).__getitem__)
    return sorted(groups)
