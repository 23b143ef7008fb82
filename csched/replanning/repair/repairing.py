"""A repair from end to end. Each plan that it gives has passed the checker."""

from __future__ import annotations

import time
from dataclasses import dataclass, field
from random import Random

from csched.model.plan import Plan
from csched.replanning.outcomes import valued
from csched.replanning.repair.attempts import Attempts, Outcome
from csched.replanning.repair.concessions import Concession, with_a_shorter_run, with_longer_stays
from csched.replanning.repair.conditions import Conditions
from csched.replanning.repair.first_repair import FirstRepair, sifted
from csched.replanning.repair.improving import Improver
from csched.replanning.repair.opening import opened
from csched.replanning.repair.scoring import OVERSTAY, Scorer
from csched.replanning.repair.writing import written
from csched.replanning.runner import Runner

_FIRST_SHARE, _LONGEST = 0.3, 10  # of its time, and seconds, for the first repair's comparisons
_SHARE_WITHOUT_A_PLAN = 0.5  # after which others must have their turn
_CHECKS_TO_COME = 2.5  # of the improved plan, and of its past
_SECOND_TRIES = 3  # after a plan that the checker refuses


@dataclass(slots=True)
class Repaired:
    """The valid plans that a repair has found; or a `concession`, or the `cause` of its failure.

    `harms` says whether some order is worse off than it has to be for sure.
    An `unfinished` plan lacks new orders for which the repair found no good place.
    """

    plans: list[Plan] = field(default_factory=list)
    harms: bool = True
    unfinished: Plan | None = None
    concession: Concession | None = None
    cause: str = ""
    check_seconds: float = 0


def repaired(
    conditions: Conditions, stated: Plan, scorer: Scorer, share: float, runner: Runner
) -> Repaired:
    """It improves for a `share` of the time left, and may take all to find a first plan."""
    began, seconds, result = time.perf_counter(), runner.seconds_left, Repaired()
    attempts, rng = Attempts(scorer, lambda: runner.is_over), Random(runner.settings.seed)
    start = sifted(opened(conditions, stated))
    first = FirstRepair(start, attempts)
    improver = Improver(first, attempts)

    def offer(outcome: Outcome) -> None:
        if outcome.score.overdue:
            result.cause = scorer.missed_deadlines(outcome.plan)
        if outcome.score.broken >= OVERSTAY:
            result.concession = with_longer_stays(outcome.plan)
        elif not outcome.score.overdue:
            since = time.perf_counter()
            plan, faults = valued(conditions.plant, written(outcome.plan))
            result.check_seconds = time.perf_counter() - since
            result.plans += [] if faults else [plan]
            result.harms = bool(improver.late(outcome.plan) or improver.unfilled(outcome.plan))

    for attempt in range(1 + _SECOND_TRIES):
        best = first.built(rng, began + min(_FIRST_SHARE * share * seconds, _LONGEST), attempt > 0)
        if best is None:
            break
        offer(best)
        until = began + min(share * seconds, seconds - _CHECKS_TO_COME * result.check_seconds)
        until = (
            until
            if result.plans and not first.unfinished
            else began + _SHARE_WITHOUT_A_PLAN * seconds
        )
        if (improved := improver.improved(best, rng, until)) is not best:
            offer(first.trimmed(improved))
        if result.plans or result.concession or time.perf_counter() > until:
            break
    if attempts.starved and conditions.may_concede and not (result.plans or result.concession):
        result.concession = with_a_shorter_run(start, attempts.starved)
    result.unfinished = first.unfinished and written(first.unfinished)
    result.cause = result.cause or attempts.cause
    return result
