"""The method "decompose": batching, scheduling and re-sizing, in a loop."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from random import Random

from csched.model.known_keys import BASIC_KEYS, PLANT_RULES, STOCK_COSTS, KnownKeys
from csched.planning import campaigns
from csched.planning.batching import Batching
from csched.planning.candidate import AT_ONCE, CandidatePlan
from csched.planning.options import TaskOption
from csched.planning.scheduling import Effort, schedule
from csched.planning.search import Checked, PlanSearch
from csched.planning.settle import refitted, settle
from csched.planning.variants import Variants

# The checker values the costs of stocks.
DECOMPOSE_KEYS = KnownKeys(keeps=BASIC_KEYS | (PLANT_RULES - STOCK_COSTS), relaxes=STOCK_COSTS)
_POOL = 6
_LONG = 2 * campaigns.BATCHES
_CAMPAIGN_SECONDS = 0.4
_MOST_CUTS = 8
_SHARE_OF_NEW_BATCHINGS = 0.4


class Decomposition:
    """One worker's loop, with a pool of plans and the batchings that have failed.

    One that plans a campaign is handed the `variants` of the campaigns before it.
    """

    def __init__(self, search: PlanSearch, seed: int, variants: Variants | None = None) -> None:
        self._search, self._index, self._rng = search, search.index, Random(seed)
        self._batching = Batching(search)
        self._variants = variants or Variants(self._index, self._rng)
        self._pool: list[Checked] = []  # the best plans, one for each batching
        self._cuts: list[Counter[TaskOption]] = []
        self._rounds = self._failures = 0
        self._is_long = False
        self._may_split = variants is None and campaigns.applies_to(self._index)

    def step(self) -> None:
        best, rng = self._search.incumbent.best, self._rng
        self._rounds += 1
        if best is not None and best not in self._pool:
            self._keep(best)
        share = _SHARE_OF_NEW_BATCHINGS / (20 if self._is_long else 1)
        if not self._pool or self._rounds == 1 or rng.random() < share:
            self._try_batching()
        else:
            rank = 0 if self._is_long else int(len(self._pool) * rng.random() ** 2)
            self._resize(self._pool[rank])

    def _keep(self, checked: Checked) -> None:
        """A newer plan displaces an equal one, so that the search moves on across a plateau."""

        def tasks(plan: Checked) -> Counter[str]:
            return Counter(batch.option.task.name for batch in plan.candidate.batches)

        rival = next((plan for plan in self._pool if tasks(plan) == tasks(checked)), None)
        if rival is None or checked.value <= rival.value + 1e-9:
            others = [plan for plan in self._pool if plan is not rival]
            self._pool = sorted([checked, *others], key=lambda plan: plan.value)[:_POOL]

    def _try_campaigns(self, batches: int) -> Checked | None:
        search, rng = self._search, self._rng
        variants = Variants(self._index, rng)

        def improver(part: PlanSearch) -> Callable[[], None]:
            variants.forget_values()
            return Decomposition(part, rng.randrange(2**30), variants).step

        count = round(batches / campaigns.BATCHES)
        seconds = count * _CAMPAIGN_SECONDS * (1 + self._failures)
        seconds = min(seconds, 0.3 * search.incumbent.seconds_left)
        candidate = campaigns.CampaignSeries(search, improver).candidate(count, seconds)
        return None if candidate is None else settle(search, candidate)

    def _try_batching(self) -> None:
        rng, variants = self._rng, self._variants
        variant = variants.next(self._pool[0].candidate if self._pool else None)
        is_cut = not variants.is_opening and rng.random() < (0.2 if self._pool else 0.5)
        seconds = 0.5 + self._failures / 4
        candidate = self._batching.propose(variant, self._cuts if is_cut else [], seconds)
        batches = candidate.batches if candidate else []
        if self._may_split and len(batches) > _LONG:
            self._is_long = True
            # Where campaigns fail, the whole gets every other turn.
            if (self._failures % 2 == 0 or self._pool) and self._try_campaigns(len(batches)):
                return
        ordered = self._rounds == 1 or rng.random() < 0.8
        if candidate and (checked := self._schedule(candidate, ordered=ordered)):
            variants.note(variant, checked.value)
            return
        self._failures += not self._pool
        if candidate:
            self._cuts = [*self._cuts, Counter(batch.option for batch in batches)][-_MOST_CUTS:]

    def _resize(self, checked: Checked) -> None:
        materials, rng = self._index.plant.materials, self._rng
        resized = refitted(self._search, checked.candidate, rng.random() < 0.3, rng)
        candidate = (resized or checked.candidate).by_start()
        if rng.random() < 0.5:
            is_fixed = {name: not (m.mixing and m.splitting) for name, m in materials.items()}
            candidate = replace(candidate, pegs=[p for p in candidate.pegs if is_fixed[p.material]])
        self._schedule(candidate, is_warm=len(candidate.batches) > _LONG or rng.random() < 0.5)

    def _timed(self, candidate: CandidatePlan, effort: Effort) -> CandidatePlan | None:
        """Lots that may mix and split are pegged by age in a first schedule, and then kept."""
        timed = schedule(self._search, candidate, effort)
        if timed is None or not timed.unpegged(self._index):
            return timed
        timed = timed.by_start().pegged_by_age(self._index, leave_oldest=self._rng.random() < 0.5)
        return schedule(self._search, timed, effort)

    def _schedule(self, candidate: CandidatePlan, **choices: bool) -> Checked | None:
        """The engine's patience is short at first, and longer as the rounds go by."""
        growth = 1 + self._rounds / 50 + self._failures / 4
        patience = (0.01 + 5e-4 * len(candidate.batches)) * growth
        effort = Effort(patience, self._rng.randrange(2**30), **choices)
        timed = self._timed(candidate, effort)
        if timed is None and self._index.for_profit and not self._search.incumbent.done:
            timed = self._timed(candidate, replace(effort, overruns=True))
            timed = timed and _cut_at(self._index.horizon, timed)
        checked = None if timed is None else settle(self._search, timed)
        if checked is not None:
            self._keep(checked)
        return checked


def _cut_at(horizon: float, candidate: CandidatePlan) -> CandidatePlan:
    """For profit, the batches that fit may still be worth running."""
    deliveries = {name: (min(t, horizon), size) for name, (t, size) in candidate.deliveries.items()}
    kept = candidate.keeping(lambda batch: batch.end <= horizon + AT_ONCE)
    return replace(kept, deliveries=deliveries)
