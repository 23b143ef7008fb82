"""With `swaps: false`, the lags that move a batch at once become handovers."""

from __future__ import annotations

from csched.ir.records import Handover
from csched.lowering.core import Core
from csched.model.records import LEAVE_START


def lower_swaps(core: Core) -> None:
    """The materials that do so are marked as they are lowered."""
    problem, instance = core.problem, core.instance
    if problem.swaps or len(problem.units) < 2:
        return
    intervals = {name: index for index, name in enumerate(instance.interval_table["name"])}
    moves = (
        Handover(intervals[first], intervals[second], lag.type == LEAVE_START)
        for first, second, lag in problem._single_lags
        if lag.max == 0 and lag.type in ("end-start", LEAVE_START) and first != second
    )
    instance.handovers = tuple(dict.fromkeys(moves))
    if instance.handovers or instance.handed_over:
        core.cite("handovers", [(0, ("swaps",))])
