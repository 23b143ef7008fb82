"""Runs in parts, each an activity within its run: for flows that pause, and for lots in turn."""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import pairwise
from typing import Any

from csched.model.numbers import Number, simplest
from csched.model.records import Mode
from csched.planning.candidate import Batch
from csched.planning.index import PlantIndex
from csched.planning.options import Span, TaskOption
from csched.planning.problem_parts import ProblemParts
from csched.planning.runs import during

_PORTIONS = 6, 24


def portions(index: PlantIndex, batch: Batch) -> int:
    """A problem's flow cannot pause, so such a run takes and gives in so many equal steps.

    0 means that it flows. It then may not pause, as where a stock has no room for a step.
    """
    option = batch.option
    if not (option.rate and option.pauses):
        return 0
    flows = {name: batch.takes(name) for name in option.task.inputs}
    shared = {name for name in flows if index.makers[name] or index.receipts[name]}
    shared |= {name for name in batch.outputs if index.takers[name]}
    flows, counts = {**flows, **batch.outputs}, [1]
    for stock in index.limited:
        flow, room = sum(flows.get(name, 0) for name in stock.holds), stock.high - max(stock.low, 0)
        if flow > room * _PORTIONS[1]:
            return 0
        if flow and (flow > room or not shared.isdisjoint(stock.holds)):
            counts += _PORTIONS[0], math.ceil(2 * flow / room)
    return min(max(counts), _PORTIONS[1])


def _calendars(index: PlantIndex, option: TaskOption) -> dict[str, Any]:
    unit = index.plant.units[option.unit].calendar if option.unit else None
    chosen = (own for own in (option.mode.calendar, unit) if own)
    names = (name for own in chosen for name in ((own,) if isinstance(own, str) else own))
    every = tuple(dict.fromkeys(names))
    return {"calendar": every if every[1:] else every[0], "interruptible": True}


def add_parts(
    index: PlantIndex,
    parts: ProblemParts,
    run: tuple[Batch, str, Number],
    shares: list[Span],
    steps: int,
    **flows: Any,
) -> list[str]:
    """The run comes with its name and its length. Its parts leave no working time between them."""
    (batch, name, length), option = run, run[0].option
    names, keys = [], {**flows, **(_calendars(index, option) if option.pauses else {})}
    whole = batch.worked * steps or 1
    for span in shares:
        first, last = (math.floor(share * length * steps + 1e-3) for share in span)
        time = simplest(Fraction(last - first, steps))
        mode = Mode(time, time, **keys)
        names.append(parts.activity(f"part of {name}", mode).name)
        parts.present[names[-1]] = 0, mode, during(batch, (first / whole, last / whole))
    parts.lag((name, "start"), (names[0], "start"), 0, 0)
    for before, after in pairwise(names):
        parts.lag((before, "end"), (after, "start"))
    parts.lag((names[-1], "end"), (name, "end"))
    return names
