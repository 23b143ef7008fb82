"""States the Lagrangian relaxation for sums over ends: its trees, its leads and its buckets."""

from __future__ import annotations

from collections import Counter, defaultdict

from csched._core.lagrangian import Lagrangian
from csched.ir.instance import Instance
from csched.ir.records import NONE
from csched.solvers.local.prepared import PreparedInstance

TERMS = "completion", "tardiness", "earliness", "tardy", "absence_cost"
_MOST_CELLS = 300_000  # of modes, or of capacities, by buckets
_MOST_BUCKETS, _FEWEST_BUCKETS = 4096, 16
_MOST_PAIRS = 1_000_000  # of families, on all machines


def _trees(prepared: PreparedInstance) -> tuple[list[int], list[int], list[int]]:
    """An order, and each interval's one successor with its lag. Other lags are left out."""
    intervals, ranks = prepared.instance.intervals, prepared.priorities
    levels, size = prepared.components, len(intervals)
    starts = ranks.earliest[::2] if ranks else [0] * size
    urgency = ranks.latest if ranks else [0] * size
    order = sorted(range(size), key=lambda j: (levels[j], starts[j]))
    places = {j: place for place, j in enumerate(order)}
    successors, lags = [NONE] * size, [0] * size
    for source, target, least in prepared.instance.arcs:
        a, b = source >> 1, target >> 1
        if places[a] >= places[b] or intervals[a].optional or intervals[b].optional:
            continue
        lengthy = [j for j, is_wrong in ((a, not source & 1), (b, target & 1)) if is_wrong]
        if any(mode.preemptive for j in lengthy for mode in intervals[j].modes):
            continue
        least -= sum(max(mode.most for mode in intervals[j].modes) for j in lengthy)
        if least >= -prepared.instance.horizon and (
            successors[a] == NONE or urgency[b] - least < urgency[successors[a]] - lags[a]
        ):
            successors[a], lags[a] = b, least
    return order, successors, lags


def _leads(prepared: PreparedInstance) -> list[int]:
    """By mode: its setup, and the shortest transition to it from another interval."""
    instance = prepared.instance
    visitors: dict[int, Counter[int]] = defaultdict(Counter)
    for interval, modes in zip(instance.intervals, prepared.modes, strict=True):
        for machine in {mode.machine for mode in modes} - {NONE}:
            visitors[machine][interval.family] += 1
    shortest: dict[tuple[int, int], int] = {}
    if sum(len(counts) ** 2 for counts in visitors.values()) <= _MOST_PAIRS:
        for machine, counts in visitors.items():
            table = instance.machines[machine].transitions
            for family in counts if table else ():
                others = (other for other in counts if other != family or counts[other] > 1)
                shortest[machine, family] = min(
                    (table.get((o, family), 0) for o in others), default=0
                )
    return [
        -1 if mode.batch_size else mode.setup + shortest.get((mode.machine, interval.family), 0)
        for interval, modes in zip(instance.intervals, prepared.modes, strict=True)
        for mode in modes
    ]


def has_sums(instance: Instance) -> bool:
    return any(term in instance.interval_table for term in TERMS) or "cost" in instance.mode_table


def relaxation_of(prepared: PreparedInstance, earliest: list[int], span: int) -> Lagrangian | None:
    """With prices from 0 to `span`. None if there would be too few buckets to tell anything."""
    instance = prepared.instance
    rows = max(1, len(instance.machines) + len(instance.cumulatives), sum(map(len, prepared.modes)))
    most = min(_MOST_BUCKETS, _MOST_CELLS // rows)
    if most < _FEWEST_BUCKETS:
        return None
    shift = (span // most).bit_length()
    trees = _trees(prepared)
    return Lagrangian(
        prepared.flat, shift, (span >> shift) + 1, earliest[::2], _leads(prepared), *trees
    )
