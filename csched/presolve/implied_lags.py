"""Lags that follow from the steps of a reservoir, between groups of ordered copies.

The k-th copy of a consumer cannot come before enough copies of a producer have, even if every
other producer is done and no other consumer has begun. An overflow is the mirror image.
"""

from __future__ import annotations

from csched.ir.instance import Instance
from csched.ir.kinds import ON_TICKS, REAL_TIME, SHOP_FLOOR, Kind
from csched.ir.records import NEVER, Arc

HOLDS_FOR = ON_TICKS | REAL_TIME | {Kind.FORK, Kind.ROUTED_ARC, Kind.TARDY_TERM}
HOLDS_FOR |= SHOP_FLOOR - {Kind.HOLD}
_MOST_GROUPS = 40  # on one reservoir; pairs of them are tried


def _groups(instance: Instance) -> list[list[tuple[list[int], int, int]]]:
    """By reservoir: (events in their order, least amount, most amount) of each group of copies."""
    grouped = {interval for group in instance.twins for interval in group}
    singles = [[interval] for interval in range(instance.size) if interval not in grouped]
    by_reservoir: list[list[tuple[list[int], int, int]]] = [[] for _ in instance.reservoirs]
    for group in (*instance.twins, *singles):
        interval = instance.intervals[group[0]]
        in_step = all(o.rigid and o.least == interval.modes[0].least for o in interval.modes)
        for at_end in (0, 1):
            tables = [dict(o.at_end if at_end else o.at_start) for o in interval.modes]
            for reservoir in {reservoir for table in tables for reservoir in table}:
                amounts = [table.get(reservoir, 0) for table in tables] + [0] * interval.optional
                events = [2 * member + at_end for member in group]
                # Copies start in order, but end in order only if they are equally long.
                chains = [events] if in_step or not at_end else [[event] for event in events]
                by_reservoir[reservoir] += [(chain, min(amounts), max(amounts)) for chain in chains]
    return by_reservoir


def implied_lags(instance: Instance) -> list[Arc]:
    arcs, applies = [], instance.twins and instance.kinds <= HOLDS_FOR
    for index, groups in enumerate(_groups(instance) if applies else ()):
        if index in instance.ramped or len(groups) > _MOST_GROUPS:
            continue
        reservoir = instance.reservoirs[index]
        for sign, floor in ((1, reservoir.floor), (-1, -reservoir.ceiling)):
            best = [(events, max(sign * low, sign * high)) for events, low, high in groups]
            supply = sum(len(events) * amount for events, amount in best if amount > 0)
            for gains, gain in (group for group in best if group[1] > 0 and floor > -NEVER):
                for losses, loss in (group for group in best if group[1] < 0):
                    others, reached = supply - len(gains) * gain, 0
                    for count, event in enumerate(losses, start=1):
                        needed = -((others + count * loss - floor) // gain)
                        if reached < needed <= len(gains):
                            arcs.append((gains[needed - 1], event, 0))
                            reached = needed
    return arcs
