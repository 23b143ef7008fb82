"""A repair from end to end. Each plan that it gives has passed the checker."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, field
from random import Random

from csched.model.plan import Plan
from csched.replanning.outcomes import cost_of, valued
from csched.replanning.repair.attempts import Attempts, Outcome
from csched.replanning.repair.concessions import (
    Concession,
    overstays,
    with_a_scrapped_batch,
    with_a_shorter_run,
    with_a_unit_cleared,
    with_longer_stays,
)
from csched.replanning.repair.conditions import Conditions
from csched.replanning.repair.first_repair import FirstRepair, sifted
from csched.replanning.repair.improving import Improver
from csched.replanning.repair.opening import opened
from csched.replanning.repair.redrawing import redrawn, seconds_to_redraw
from csched.replanning.repair.scoring import OVERSTAY, Scorer, changed
from csched.replanning.repair.working_plan import WorkingPlan
from csched.replanning.repair.writing import written
from csched.replanning.runner import Runner

# Of the time: for the first repair's comparisons, before a search, and if none is to follow.
_FIRST_SHARE, _SHARE_BEFORE_A_SEARCH, _WHOLE_SHARE = 0.3, 0.4, 0.85
_SHARE_IF_OVERDUE = 0.3  # a search often keeps the deadlines that a repair misses
_LONGEST_FIRST = 10  # seconds
_CHECKS_TO_COME = 4.5  # the improved plan is trimmed, written and checked, and its past is read
_CHECKS_TO_END, _SHARE_TO_END = 3, 0.25  # that no attempt may use, up to this share of the time
_CHECKS_TO_CONCEDE = 8  # as long as the repair after a concession takes
_OPENINGS_IN_A_CHECK = 2.5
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
    """One repair, within a runner's time."""

    def __init__(
        self, conditions: Conditions, stated: Plan, scorer: Scorer, runner: Runner
    ) -> None:
        self._conditions, self._scorer, self._runner = conditions, scorer, runner
        self._began, self._seconds = time.perf_counter(), runner.seconds_left
        self._attempts = Attempts(scorer, self._is_over)
        self._cutoff = math.inf  # for an attempt that is only to improve
        self._rng, self._found = Random(runner.settings.seed), Repaired()
        self._start = sifted(opened(conditions, stated))
        self._first = FirstRepair(self._start, self._attempts)
        self._improver = Improver(self._first, self._attempts)
        self._opening_seconds = time.perf_counter() - self._began
        is_free = not self._start.firm and conditions.thaw == conditions.now
        self._may_redraw = is_free and scorer.only_heals and runner.settings.method == "auto"

    def _is_over(self) -> bool:
        margin = min(_CHECKS_TO_END * self._check_seconds, _SHARE_TO_END * self._seconds)
        return self._runner.seconds_left <= margin or time.perf_counter() > self._cutoff

    @property
    def _check_seconds(self) -> float:
        """Before the first check, the opening gives a guess."""
        return self._found.check_seconds or _OPENINGS_IN_A_CHECK * self._opening_seconds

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

    def _loss(self, best: Outcome) -> float:
        """What events have cost, with the charge for what has moved."""
        return best.score.total - self._scorer.objective(self._start)

    def _charge_for_all(self) -> float:
        return self._scorer.charge.per_batch * sum(1 for _ in self._start.batches())

    def _is_harmed(self, plan: WorkingPlan) -> bool:
        moved = sum(bool(old and new) for old, new in changed(plan))
        is_upset = moved > _SHARE_REDRAWN * sum(1 for _ in plan.batches())
        return bool(is_upset or self._improver.late(plan) or self._improver.unfilled(plan))

    def _is_poor(self, best: Outcome, is_conceded: bool) -> bool:
        """Whether a fresh plan could be better, even though it changes every batch."""
        plant, plans, scorer = self._conditions.plant, self._found.plans, self._scorer
        if best.score.overdue:
            return True
        if best.score.broken >= OVERSTAY:  # the repair after the concession takes it as given
            loss = scorer.objective(best.plan) - scorer.objective(self._start)
        elif is_conceded and plans and not any(changed(best.plan)):
            loss = cost_of(plant, plans[0]) - cost_of(plant, self._conditions.actuals.plan)
        else:
            loss = self._loss(best) if self._is_harmed(best.plan) else 0
        return loss > self._charge_for_all()

    def _has_time_to_search(self) -> bool:
        least = max(_SHORTEST_SEARCH, _SEARCH_CHECKS * self._found.check_seconds)
        return self._runner.seconds_left > least

    def _wants_a_search(self, best: Outcome) -> bool:
        """By default, only if what events have cost could pay for much of the plan to change."""
        found = self._found
        is_sound = not best.score.overdue and (found.plans or not found.check_seconds)
        if self._first.unfinished or not (is_sound and self._scorer.only_heals):
            return True
        could_pay = self._loss(best) > _SHARE_REDRAWN * self._charge_for_all()
        return could_pay and self._has_time_to_search() and self._is_harmed(best.plan)

    def _improved(self, best: Outcome, share: float) -> Outcome:
        checks = _CHECKS_TO_CONCEDE if best.score.broken >= OVERSTAY else _CHECKS_TO_COME
        left = self._seconds - checks * self._check_seconds
        self._cutoff = self._began + min(share * self._seconds, left)
        best = self._improver.improved(best, self._rng, self._cutoff)
        self._cutoff = math.inf
        return best

    def _seconds_to_redraw(self) -> float:
        may_redraw = self._may_redraw and not self._first.unfinished
        return seconds_to_redraw(self._runner, self._check_seconds) if may_redraw else 0

    def _mend(self, may_search: bool, share: float) -> bool:
        """True if it has failed, or has left its time to a fresh plan."""
        found, first = self._found, self._first
        until = self._began + min(_FIRST_SHARE * share * self._seconds, _LONGEST_FIRST)
        for attempt in range(1 + _SECOND_TRIES):
            if (built := first.built(self._rng, until, attempt > 0)) is None:
                break
            self._offer(built)
            early = _SHARE_IF_OVERDUE if built.score.overdue else _SHARE_BEFORE_A_SEARCH
            if built.score.overdue and not (may_search or any(changed(built.plan))):
                early = 0  # the repair before the concession has tried that
            best = self._improved(built, min(share, early))
            gives_way = self._seconds_to_redraw() and self._is_poor(best, not may_search)
            found.wants_a_search = may_search and self._wants_a_search(best)
            if not (gives_way or found.wants_a_search or self._improver.is_done):
                best = self._improved(best, share)
            if best is not built:
                self._offer(first.trimmed(best))
            if found.plans or found.concession or best.score.overdue:
                return bool(gives_way)
        return True

    def result(self, may_search: bool, share: float = _WHOLE_SHARE) -> Repaired:
        """It improves for a `share` of the time, or less if another search could gain.

        Unless the caller `may_search`, a repair that only heals goes on from a concession.
        """
        found, first, attempts = self._found, self._first, self._attempts
        is_poor = self._mend(may_search, share)
        if self._conditions.may_concede and not (found.plans or found.concession):
            if found.cause:
                found.concession = with_a_unit_cleared(self._conditions)
            else:
                cut = attempts.starved and with_a_shorter_run(self._start, attempts.starved)
                found.concession = cut or with_a_scrapped_batch(self._start)
        if is_poor and (found.plans or not found.concession):
            self._redraw()
        found.unfinished = written(first.unfinished) if first.unfinished else None
        found.cause = found.cause or attempts.cause
        return found

    def _redraw(self) -> None:
        """Where the repair has failed, a search from the old batches may yet move fewer."""
        found, conditions = self._found, self._conditions
        if not (found.plans or found.cause or valued(conditions.plant, conditions.actuals.plan)[1]):
            return  # the earlier plan still holds
        seconds = self._seconds_to_redraw()
        if seconds and (fresh := redrawn(conditions, self._runner, seconds)):
            found.wants_a_search = not found.plans and self._has_time_to_search()
            found.plans.append(fresh)
