"""Fits the order into the plan, bounds its date, and plans anew if that may give an earlier one."""

from __future__ import annotations

import math
from dataclasses import replace
from time import perf_counter

from csched.model.plan import Plan
from csched.model.promise import Promise, is_close
from csched.replanning.conflict import reasons
from csched.replanning.movement import is_short
from csched.replanning.outcomes import valued
from csched.replanning.promising.afresh import NOISE, from_a_moment, from_scratch, quietest
from csched.replanning.promising.bound import DateBound
from csched.replanning.promising.enquiry import Enquiry
from csched.replanning.repair.fitting import with_order_fitted
from csched.replanning.reschedule import reschedule_with
from csched.replanning.runner import Runner
from csched.replanning.thinning import within

_PATIENCE = 1.0  # seconds, for a caller who gives no time limit
_SECOND_CHANCE = 1.7  # seconds, by which a search that failed has been tried again
_LEAST_SHARE = 0.3  # of the first, for the search, however long the checks of a plan take
_FITTING_SHARE = 0.7  # of the time left
_REFITTING_SHARE = 0.35  # of that, once the order has a place
_BOUND_SHARE = 0.15
_WITHIN_REACH = 3  # times the first bound, beyond which a proof is unlikely and waits its turn
_WORTH_REDRAWING = 0.03  # of the wait, which a new plan must gain to replace a long one
_CHECKS_TO_COME = 1
_CHECKS_TO_END = 5  # a last search may overrun, and its plan is checked
_CHECKS_PER_SEARCH = 3  # a new plan takes at least as long as so many checks
_QUIET_SHARE = 0.2  # of the wait, within which a quiet moment is sought


class _Search:
    """The best plan so far and its `time`, or else the last result without one."""

    def __init__(self, enquiry: Enquiry) -> None:
        self._enquiry, self._bound = enquiry, DateBound(enquiry)
        self._plan: Plan | None = None
        self._answer: Plan | None = None
        self.time, self._rounds = math.inf, 0
        self.is_exhausted = False  # a search has ended by itself, though it could prove nothing

    @property
    def is_proved(self) -> bool:
        return self._bound.time + NOISE >= self.time < math.inf

    @property
    def is_settled(self) -> bool:
        plant, time = self._enquiry.plant, self.time
        return self.is_proved or (time < math.inf and is_close(plant, time, self._bound.time))

    @property
    def is_refuted(self) -> bool:
        return self._answer is not None and self._answer.status == "infeasible"

    def _offer(self, plan: Plan | None, gain: float = 0) -> None:
        """It must be earlier by this share of the wait. The first has moved least."""
        now, time = float(self._enquiry.now), self._enquiry.time_in(plan)
        if time - now < (self.time - now) * (1 - gain) - NOISE:
            self._plan, self.time = plan, time

    def _go_on(self, runner: Runner) -> None:
        """From a quiet moment; and in later rounds from now itself, which may give more."""
        enquiry, now = self._enquiry, self._enquiry.now
        for is_quiet in (False, True) if self._rounds else (True,):
            assert self._plan is not None
            until = now + _QUIET_SHARE * (self.time - now)
            moment = quietest(self._plan, now, until) if is_quiet else now
            seconds = runner.seconds_left * (1 if is_quiet else 0.5)
            seconds -= _CHECKS_TO_COME * enquiry.check_seconds
            found = from_a_moment(enquiry.question, self._plan, moment, within(runner, seconds))
            self._offer(found, _WORTH_REDRAWING)

    def _plan_anew(self, runner: Runner) -> None:
        """Rescheduling knows the pins, and tries every way to go on from a past."""
        enquiry = self._enquiry
        is_long = not is_short(enquiry.old)
        gain = _WORTH_REDRAWING * is_long
        if self._plan is None and not self._rounds:
            self._bound.refute_by_size(enquiry)
        if self._bound.time == math.inf or not (enquiry.now or enquiry.pins.pinned):
            self._answer = from_scratch(enquiry.question, self._bound.time, runner)
            self._bound.time = max(self._bound.time, self._answer.bound or 0)
            self._offer(self._answer, gain * (self._answer.status != "optimal"))
            self._bound.approach(self.time, within(runner, _BOUND_SHARE * runner.seconds_left))
        elif is_long and self._plan and not enquiry.pins.pinned:
            self._go_on(runner)
        else:
            start = self._plan or enquiry.old
            seconds = runner.seconds_left
            found = reschedule_with(enquiry.question, start, enquiry.now, 0, runner)[0]
            self.is_exhausted = runner.seconds_left > seconds / 2
            assert isinstance(found, Plan)
            self._answer = found
            self._offer(found, gain)

    def round(self, runner: Runner) -> None:
        enquiry = self._enquiry
        if self._bound.time < math.inf:
            stage = within(runner, _FITTING_SHARE * runner.seconds_left)
            # With the same seed, a later round would only repeat the first one's tries.
            stage.settings.seed += self._rounds
            asked = enquiry.with_order(), enquiry.old, enquiry.now, enquiry.name
            self._offer(with_order_fitted(*asked, stage, _REFITTING_SHARE))
        if self._rounds or is_short(enquiry.old) or self.time < _WITHIN_REACH * self._bound.time:
            self._bound.approach(self.time, within(runner, _BOUND_SHARE * runner.seconds_left))
        has_time = runner.seconds_left > _CHECKS_PER_SEARCH * enquiry.check_seconds
        if self._plan is None or (has_time and not self.is_settled):
            self._plan_anew(runner)
        self._rounds += 1

    def search_again(self, runner: Runner) -> None:
        """In a full plant, a search that found no plan leaves a date after all other work."""
        has_failed = self._answer is not None and self._answer.status == "unknown"
        has_time = runner.seconds_left > _CHECKS_PER_SEARCH * self._enquiry.check_seconds
        if has_failed and has_time and self._plan and not self.is_settled:
            runner.settings.seed += self._rounds
            self._plan_anew(runner)

    def promise(self, runner: Runner) -> Promise:
        enquiry, bound = self._enquiry, self._bound.time
        if self._plan is None:
            assert self._answer is not None
            plan = self._answer
            if self.is_refuted and not plan.reasons:
                plan = replace(plan, reasons=tuple(reasons(enquiry.question, runner, plan.seconds)))
            plan = replace(plan, bound=None, seconds=runner.timed(plan).seconds)
            return Promise(
                status=plan.status if self.is_refuted else "unknown", time=None,
                bound=None if self.is_refuted or bound == math.inf else bound,
                order=enquiry.name, plant=enquiry.with_order(), plan=plan,
            )  # fmt: skip
        plant = enquiry.due_at(self.time)
        plan, faults = valued(plant, self._plan)
        if faults:
            raise RuntimeError(f"The promised plan is not valid: {faults[0]}. This is a fault.")
        return Promise(
            status="optimal" if self.is_proved else "feasible", time=self.time,
            bound=self.time if self.is_proved else bound, order=enquiry.name, plant=plant,
            plan=replace(plan, seconds=runner.timed(plan).seconds, method=runner.settings.method),
        )  # fmt: skip


def promised(enquiry: Enquiry, runner: Runner, is_patient: bool) -> Promise:
    """Unless it `is_patient`, it takes more than two seconds only to find a first date."""
    search, seconds = _Search(enquiry), _PATIENCE
    spent = perf_counter() - runner.began + _CHECKS_TO_COME * enquiry.check_seconds
    search.round(within(runner, max(seconds - spent, _LEAST_SHARE * seconds)))
    left = min(runner.seconds_left, _SECOND_CHANCE - (perf_counter() - runner.began))
    if not is_short(enquiry.old):
        search.search_again(within(runner, left - _CHECKS_TO_END * enquiry.check_seconds))
    while not (search.is_settled or search.is_refuted or search.is_exhausted or runner.is_over):
        has_time = runner.seconds_left > _CHECKS_TO_END * enquiry.check_seconds
        if search.time < math.inf and not (is_patient and has_time):
            break
        seconds *= 4
        search.round(within(runner, seconds))
    return search.promise(runner)
