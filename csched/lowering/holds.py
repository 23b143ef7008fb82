"""A mode's `hold` lets its departure follow its end, and `leave-start` lags count from there."""

from __future__ import annotations

from csched._core.columns import columns_of
from csched.ir.records import NEVER
from csched.lowering._loops import times_of
from csched.lowering.core import Core


def lower_holds(core: Core) -> None:
    if columns_of(core.modes, {"hold": 0}):
        holds = times_of(core.modes, "hold", core.ticks)
        core.instance.mode_table.write("hold", [min(hold, NEVER) for hold in holds])


def longest_holds(core: Core) -> list[int]:
    """By interval."""
    instance = core.instance
    longest = [0] * instance.size
    for owner, hold in zip(instance.owners, instance.mode_table["hold"], strict=True):
        longest[owner] = max(longest[owner], hold)
    return longest
