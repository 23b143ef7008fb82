"""A repair from end to end. Each plan that it gives has passed the checker."""

from __future__ import annotations

import time
from dataclasses import dataclass, field
from random import Random

from csched.model.plan import Plan
from csched.replanning.outcomes import valued
from csched.replanning.repair.attempts import Attempts, Outcome
from csched.replanning.repair.concessions import (
    Concession,
    overstays,
    with_a_scrapped_batch,
    with_a_shorter_run,
    with_longer_stays,
)
from csched.replanning.repair.conditions import Conditions
from csched.replanning.repair.first_repair import FirstRepair, sifted
from csched.replanning.repair.improving import Improver
from csched.replanning.repair.opening import opened
from csched.replanning.repair.scoring import OVERSTAY, Scorer, changed
from csched.replanning.repair.writing import written
from csched.replanning.runner import Runner

# Of the time: for the first repair's comparisons, before a search, and if none is to follow.
_FIRST_SHARE, _SHARE_BEFORE_A_SEARCH, _WHOLE_SHARE = 0.3, 0.4, 0.85
_SHARE_IF_OVERDUE = 0.3  # a search often keeps the deadlines that a repair misses
_LONGEST_FIRST = 10  # seconds
_CHECKS_TO_COME = 2.5  # of the improved plan, and of its past
_SEARCH_CHECKS = 15  # a search of any use takes as long as so many checks of a plan
_SHORTEST_SEARCH = 1.5  # seconds. A shorter one seldom gains, and may overrun
_SHARE_REDRAWN = 0.4  # of the batches, at the least, by a search
_LONGEST_TOP_UP = 8  # usual lengths of a batch, for which a short lot may block its unit
_SECOND_TRIES = 3  # after a plan that the checker refuses


@dataclass(slots=True)
class Repaired:
    """The valid plans that a repair has found; or a `concession`, or the `cause` of its failure.

    An `unfinished` plan lacks new orders for which the repair found no good place.
    """

    plans: list[Plan] = field(default_factory=list)
    wants_a_search: bool = True
    unfinished: Plan | None = None
    concession: Concession | None = None
    cause: str = ""
    check_seconds: float = 0


class Repair:
    """One repair, within a runner's time. Raises `StuckError`."""

    def __init__(
        self, conditions: Conditions, stated: Plan, scorer: Scorer, runner: Runner
    ) -> None:
        self._conditions, self._scorer, self._runner = conditions, scorer, runner
        self._began, self._seconds = time.perf_counter(), runner.seconds_left
        self._attempts = Attempts(scorer, lambda: runner.is_over)
        self._rng, self._found = Random(runner.settings.seed), Repaired()
        self._start = sifted(opened(conditions, stated))
        self._first = FirstRepair(self._start, self._attempts)
        self._improver = Improver(self._first, self._attempts)

    def _offer(self, outcome: Outcome) -> None:
        found, since = self._found, time.perf_counter()
        if outcome.score.overdue:
            found.cause = self._scorer.missed_deadlines(outcome.plan)
        if outcome.score.broken >= OVERSTAY:
            longest = max(excess for _, excess in overstays(outcome.plan))
            is_too_long = longest > _LONGEST_TOP_UP * self._conditions.usual_length
            scrapped = with_a_scrapped_batch(self._start) if is_too_long else None
            found.concession = scrapped or with_longer_stays(outcome.plan)
        elif not outcome.score.overdue:
            plan, faults = valued(self._conditions.plant, written(outcome.plan))
            found.plans += [] if faults else [plan]
            found.check_seconds = time.perf_counter() - since

    def _wants_a_search(self, best: Outcome) -> bool:
        """By default, only if what events have cost could pay for redrawing the plan."""
        scorer, found, plan = self._scorer, self._found, best.plan
        is_sound = not best.score.overdue and (found.plans or not found.check_seconds)
        if self._first.unfinished or not (is_sound and scorer.only_heals):
            return True
        redrawn = _SHARE_REDRAWN * sum(1 for _ in plan.batches())
        moved = sum(bool(old and new) for old, new in changed(plan))
        is_harmed = self._improver.late(plan) or self._improver.unfilled(plan) or moved > redrawn
        loss = best.score.total - scorer.objective(self._start)
        least = max(_SHORTEST_SEARCH, _SEARCH_CHECKS * found.check_seconds)
        has_time = self._runner.seconds_left > least
        return bool(is_harmed) and has_time and loss > scorer.charge.per_batch * redrawn

    def _improved(self, best: Outcome, share: float) -> Outcome:
        left = self._seconds - _CHECKS_TO_COME * self._found.check_seconds
        until = self._began + min(share * self._seconds, left)
        return self._improver.improved(best, self._rng, until)

    def result(self, may_search: bool, share: float = _WHOLE_SHARE) -> Repaired:
        """It improves for a `share` of the time, or less if the caller `may_search` to a gain."""
        found, first, attempts = self._found, self._first, self._attempts
        until = self._began + min(_FIRST_SHARE * share * self._seconds, _LONGEST_FIRST)
        for attempt in range(1 + _SECOND_TRIES):
            if (built := first.built(self._rng, until, attempt > 0)) is None:
                break
            self._offer(built)
            early = _SHARE_IF_OVERDUE if built.score.overdue else _SHARE_BEFORE_A_SEARCH
            best = self._improved(built, min(share, early))
            found.wants_a_search = may_search and self._wants_a_search(best)
            if not (found.wants_a_search or self._improver.is_done):
                best = self._improved(best, share)
            if best is not built:
                self._offer(first.trimmed(best))
            if found.plans or found.concession or best.score.overdue:
                break
        if self._conditions.may_concede and not (found.plans or found.concession or found.cause):
            cut = attempts.starved and with_a_shorter_run(self._start, attempts.starved)
            found.concession = cut or with_a_scrapped_batch(self._start)
        found.unfinished = written(first.unfinished) if first.unfinished else None
        found.cause = found.cause or attempts.cause
        return found
