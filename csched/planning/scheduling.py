"""Hands a candidate's batches to the engine."""

from __future__ import annotations

from dataclasses import dataclass

from csched.checking.judge import judge
from csched.lowering.decode import decode, decode_changeovers
from csched.model.errors import InputError
from csched.model.plan import Plan
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.planning.batch_problem import BatchProblem
from csched.planning.candidate import CandidatePlan
from csched.planning.index import PlantIndex
from csched.planning.publish import as_candidate
from csched.planning.search import PlanSearch
from csched.runtime.halt import Halt
from csched.runtime.progress import Progress
from csched.runtime.settings import Settings
from csched.scheduling import searched

_PATIENCE_FOR_THE_FIRST = 5


@dataclass(frozen=True, slots=True)
class Effort:
    """How the engine goes about one candidate."""

    patience: float  # the search ends once it has found nothing better for so many seconds
    seed: int
    ordered: bool = True  # like batches start in the candidate's order
    is_warm: bool = False  # the search goes on from the candidate's own times
    needs_warmth: bool = False  # and there is none if it cannot
    overruns: bool = False  # the horizon is lifted


def schedule(search: PlanSearch, candidate: CandidatePlan, effort: Effort) -> CandidatePlan | None:
    """The same batches at the times and on the units that the engine finds, if it finds any."""
    patience = effort.patience
    if not (candidate.batches or candidate.deliveries or search.index.plant.maintenance):
        return candidate
    best, found_at = None, 0.0

    def watch(progress: Progress) -> bool:
        nonlocal best, found_at
        if progress.objective != best:
            best, found_at = progress.objective, progress.seconds
        is_first = best is None and search.incumbent.best is None
        allowed = patience * (_PATIENCE_FOR_THE_FIRST if is_first else 1)
        return progress.seconds > found_at + allowed

    # The refit and the check that follow need their time too.
    left = search.incumbent.seconds_left - 4e-4 * len(candidate.batches)
    seconds, halt = max(0, min(left, 10 * patience)), Halt(lambda: search.incumbent.done)
    try:
        batches = BatchProblem(search.index, candidate, effort.ordered, effort.overruns)
        start = batches.as_it_stands() if effort.is_warm else []
        changeovers = batches.changeovers_as_they_stand() if start else []
        if start and judge(batches.problem, start, changeovers).violations:
            if effort.needs_warmth:
                return None
            start = []
        settings = Settings(seconds, 1, seed=effort.seed, halt=halt)
        engine = searched(batches.with_a_horizon(), settings, watch, start, changeovers)
    except InputError:
        # Sizes that the batching chose can leave the range of numbers that a problem may have.
        return None
    if (found := engine.incumbent.best) is None:
        return None
    return batches.read(decode(engine.instance, found), decode_changeovers(engine.instance, found))


def problem_of_plan(plant: Plant, plan: Plan) -> Problem:
    index = PlantIndex(plant)
    candidate = as_candidate(index, plan).pegged_by_age(index)
    batches = BatchProblem(index, candidate, ordered=False)
    return batches.with_a_horizon() if index.prices and plant.horizon else batches.problem
