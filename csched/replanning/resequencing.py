"""Repairs a plan that events have spoilt, by giving its batches to the engine."""

from __future__ import annotations

import time

from csched.model.plan import Plan
from csched.model.plant import Plant
from csched.planning.index import PlantIndex
from csched.planning.publish import as_candidate
from csched.planning.scheduling import Effort, schedule
from csched.planning.search import PlanSearch
from csched.planning.settle import settle
from csched.runtime.halt import Halt
from csched.runtime.threads import run_on_threads

_PATIENCE = 1 / 8  # of the time, for each better schedule
_TRIES = 3  # the engine rounds times, so its schedule may not survive the refit


def resequenced(plant: Plant, plan: Plan, seconds: float, halt: Halt) -> Plan | None:
    """The same batches in a new order. A hint gets far less time for this."""
    index = PlantIndex(plant)
    search = PlanSearch(index, time.perf_counter() + seconds, halt=halt)

    def work() -> None:
        candidate = as_candidate(index, plan).pegged_by_age(index)
        for seed in range(_TRIES):
            timed = schedule(search, candidate, Effort(_PATIENCE * seconds, seed, seed == 0))
            if timed is None or settle(search, timed) or search.incumbent.done:
                return

    run_on_threads(search.incumbent, [work], lambda: None)
    return best.plan if (best := search.incumbent.best) else None
