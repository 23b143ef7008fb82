"""Offers a rough candidate plan: refitted, and rid of the batches that it does not need."""

from __future__ import annotations

from random import Random

from csched.planning.candidate import EMPTY, CandidatePlan
from csched.planning.changeovers import with_changeovers
from csched.planning.refit import Refit
from csched.planning.search import Checked, PlanSearch

_LAST_CHANCE = 0.03  # seconds past the deadline for a candidate that is already found
_MOST_ROUNDS = 4
REFIT_CHECKS = 4  # a refit takes about as long as so many checks


def refitted(
    search: PlanSearch, candidate: CandidatePlan, loose: bool, rng: Random | None = None
) -> CandidatePlan | None:
    if not search.index.can_write_out(candidate.makespan):
        return None
    seconds = max(search.incumbent.seconds_left, _LAST_CHANCE)
    return Refit(search.index, candidate, loose).solve(seconds, rng)


def settle(search: PlanSearch, candidate: CandidatePlan) -> Checked | None:
    """Frees the amounts and the times in turn, for as long as that pays."""
    index = search.index
    candidate = with_changeovers(index, candidate)
    # The refit does not see what the stocks cost, nor all that an amount does to a price.
    best = search.offer(candidate) if index.stock_rates or index.prices else None
    for turn in range(_MOST_ROUNDS):
        fitted = refitted(search, candidate, loose=turn % 2 == 1)
        checked = None
        if fitted is not None:
            leaner = with_changeovers(index, fitted.keeping(lambda batch: batch.amount > EMPTY))
            # An empty batch may be there to shorten a changeover, or to earn its negative cost.
            rivals = (leaner, fitted) if len(leaner.batches) < len(fitted.batches) else (fitted,)
            valid = filter(None, map(search.offer, rivals))
            checked = min(valid, key=lambda rival: rival.value, default=None)
        if checked is not None and (best is None or checked.value < best.value - 1e-7):
            best, candidate = checked, checked.candidate
        elif turn:
            break
        if best is not None and not search.has_time_for(REFIT_CHECKS):
            break
    return best or search.offer(candidate)


def drop_needless_batches(search: PlanSearch, checked: Checked, seconds: float) -> None:
    """The objective seldom counts batches, so a search may leave some that serve nothing."""
    candidate = checked.candidate
    if candidate.batches and search.index.can_write_out(candidate.makespan):
        refit = Refit(search.index, candidate, loose=False, may_drop=True)
        leaner = refit.fewest_batches(checked.value, seconds)
        if leaner is not None and len(leaner.batches) < len(candidate.batches):
            settle(search, leaner)
