"""For a first list: which jobs are placed together, so that they share a load."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from csched.ir.instance import Instance
from csched.ir.records import NONE


@dataclass(slots=True)
class Load:
    """What one job puts into a batching machine, or several together."""

    family: int
    share: float  # of the machine
    least: int  # length
    most: int

    def takes(self, other: Load) -> bool:
        lengths_meet = max(self.least, other.least) <= min(self.most, other.most)
        return lengths_meet and self.share + other.share <= 1 + 1e-9


def load_of(instance: Instance, members: Sequence[int]) -> Load | None:
    """Of the job's longest interval on a batching machine, in the largest that it may use."""
    loads = []
    for interval in (instance.intervals[j] for j in members):
        own = [
            (
                mode.batch_size / instance.machines[mode.machine].batch_capacity,
                mode.least,
                mode.most,
            )
            for mode in (interval.modes if interval.batch_family != NONE else ())
            if mode.batch_size
        ]
        loads += [Load(interval.batch_family, *min(own))] if own else []
    return max(loads, key=lambda load: load.least, default=None)


def in_loads(lots: list[list[int]], loads: Sequence[Load | None], reach: int) -> list[list[int]]:
    """Each single job joins the first lot with room for it, among so many before it."""
    joined: list[list[int]] = []
    filling: dict[int, list[tuple[int, Load, list[int]]]] = {}  # by family
    for position, lot in enumerate(lots):
        if len(lot) > 1 or (own := loads[lot[0]]) is None:
            joined.append(lot)
            continue
        near = [item for item in filling.get(own.family, ()) if position - item[0] <= reach]
        near = filling[own.family] = [item for item in near if item[1].share < 1][-8:]
        if found := next((item for item in near if item[1].takes(own)), None):
            _, load, jobs = found
            load.least, load.most = max(load.least, own.least), min(load.most, own.most)
            load.share += own.share
            jobs += lot
        else:
            joined.append(list(lot))
            near.append((position, Load(own.family, own.share, own.least, own.most), joined[-1]))
    return joined
