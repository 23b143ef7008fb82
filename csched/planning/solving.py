"""One plant from end to end: shortages, bounds, the methods side by side, and the plan."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from csched.model.plan import Plan
from csched.model.plant import Plant
from csched.planning.bounds import trivial_bound
from csched.planning.hints import take_hint
from csched.planning.index import PlantIndex
from csched.planning.portfolio import PlantPortfolio
from csched.planning.scaling.searched import SearchedPlant
from csched.planning.search import PlanSearch
from csched.planning.settle import REFIT_CHECKS, drop_needless_batches
from csched.runtime.progress import Progress, Watch
from csched.runtime.settings import Settings
from csched.runtime.threads import run_on_threads

_TIDYING_SHARE = 0.03
_MOST_TIDYING = 1.0
_HINT_SHARE = 0.4
_PATIENCE = 0.05  # seconds for which workers are awaited once the search is over


def plan_with(
    plant: Plant, settings: Settings, watch: Watch | None = None, hint: Plan | None = None
) -> Plan:
    began = time.perf_counter()
    searched = SearchedPlant(plant)
    index = PlantIndex(searched.plant)
    tidying = min(_MOST_TIDYING, _TIDYING_SHARE * settings.time_limit)
    search = PlanSearch(index, began + settings.time_limit - tidying, halt=settings.halt)
    incumbent = search.incumbent
    if searched.is_scaled:
        search.admits = searched.fits_the_file
    portfolio = PlantPortfolio(search, settings, searched.scales)

    def result() -> Plan:
        seconds = round(time.perf_counter() - began, 6)
        return searched.plan(incumbent.frozen(), portfolio.reasons, settings.method, seconds)

    def tick() -> None:
        objective = None if incumbent.best is None else searched.value(incumbent.best.value)
        bound = searched.value(incumbent.bound)
        progress = Progress(time.perf_counter() - began, objective, bound, result)
        if (watch is not None and watch(progress)) or progress.is_within(settings.gap_limit):
            incumbent.stop()

    ended = math.inf

    def is_overdue() -> bool:
        """HiGHS, or stating a long plan to the engine, may overrun."""
        nonlocal ended
        now = time.perf_counter()
        ended = min(ended, now) if incumbent.proved or incumbent.stopped else math.inf
        return now > min(began + settings.time_limit, ended + _PATIENCE)

    def run(*jobs: Callable[[], object]) -> None:
        if not incumbent.done:
            run_on_threads(incumbent, jobs, tick, is_overdue)

    try:
        incumbent.raise_bound(trivial_bound(index))
        if settings.method != "auto":
            run(portfolio.bound)
        if hint is not None:
            run(partial(take_hint, search, searched.as_searched(hint), _HINT_SHARE))
        if settings.method == "auto" and search.has_time_for(1):
            run(portfolio.construct)
        run(*portfolio.jobs())
        best = incumbent.best
        if best is not None and not (incumbent.stopped or settings.halt.is_set()):
            incumbent.deadline = min(incumbent.deadline, time.perf_counter()) + tidying
            has_time = incumbent.seconds_left > REFIT_CHECKS * search.check_seconds
            if has_time and portfolio.may_have_left_waste():
                job = partial(drop_needless_batches, search, best, tidying / 2)
                run_on_threads(incumbent, [job], tick, lambda: incumbent.seconds_left < 0)
    except KeyboardInterrupt:
        settings.halt.interrupt()
    if (plan := result()).status == "unknown":
        return replace(plan, notes=portfolio.clashes.notes(searched.scales.time))
    return plan
