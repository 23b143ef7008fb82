"""One change to a plan, followed through until the plan holds again."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from random import Random
from typing import NamedTuple

from csched.replanning.repair.netting import Netter, Sizing
from csched.replanning.repair.placing import Manner, Placer
from csched.replanning.repair.scoring import Score, Scorer, makespan
from csched.replanning.repair.settling import Settler
from csched.replanning.repair.steps import NOISE, Link, Standing, StuckError
from csched.replanning.repair.working_plan import WorkingPlan
from csched.solvers.local.lot_search import SizingCaution

Change = Callable[[Netter], object]
GAPS_ONLY = Manner(reach=0)
_ROUNDS = 4  # of netting and settling, since a lot may spoil or an optional order be missed


class Outcome(NamedTuple):
    """A plan that has no conflict left, though it may miss deadlines."""

    plan: WorkingPlan
    score: Score


def any_manner(rng: Random) -> Manner:
    return Manner(
        reach=rng.choice((0, 3, 20, math.inf, math.inf, math.inf)),
        slack=rng.choice((0, 0, 0.3, 1)),
        advance=rng.choice((0, 2, 8, 100)),
        tact=rng.choice((0, 0.5, 2)),
        loyalty=rng.choice((0, 0.25, 2)),
        modesty=rng.choice((0, rng.random(), rng.random() / 2)),
        respects=rng.choice((*[Standing.FROZEN] * 4, Standing.PINNED, Standing.FORCED)),
        leaps=rng.random() < 0.4,
    )


def any_sizing(rng: Random, may_push: bool) -> Sizing:
    standing = rng.choice(list(Standing)[:3]) if may_push else Standing.MODEST
    grows, waits, tops_up = (rng.random() < 0.5 for _ in range(3))
    lead, caution = rng.choice((1, 4, 16, 64, math.inf, math.inf)), rng.choice(list(SizingCaution))
    return Sizing(standing, lead, grows, waits, tops_up, caution, rng.choice((0, 0, 1, 2)))


class Attempts:
    """Tries changes on copies. `cause` has the last reason for a failure that users can follow."""

    def __init__(self, scorer: Scorer, is_over: Callable[[], bool]) -> None:
        self.scorer, self.is_over, self.cause = scorer, is_over, ""
        self.starved: Link | None = None
        self._slacks: tuple[WorkingPlan | None, dict[str, float]] = None, {}

    def _slacks_of(self, plan: WorkingPlan) -> dict[str, float]:
        """By how much each step could be later before an order suffers, units aside."""
        if self._slacks[0] is plan:
            return self._slacks[1]
        conditions, end, steps = plan.conditions, makespan(plan), plan.steps
        last = end if conditions.index.makespan else 2 * end
        slacks: dict[str, float] = {}
        takers = defaultdict(list)
        for link in (link for links in plan.links.values() for link in links):
            if link.source and link.taker:
                takers[link.source].append(link)
        for step in sorted(steps.values(), key=lambda step: (step.start, step.order is not None))[
            ::-1
        ]:
            slack = min(last, self.scorer.date(step.order) if step.order else last) - step.end
            for link in takers[step.name]:
                taker = steps[link.taker or ""]
                wait = taker.start - step.leaves - conditions.ages[link.material][0]
                slack = min(slack, slacks.get(taker.name, 0) + max(0, wait))
            slacks[step.name] = max(0, slack)
        self._slacks = plan, slacks
        return slacks

    def _drop_missed_orders(self, netter: Netter) -> bool:
        """Of those that may stay unfilled, the first that is overdue. True if there is one."""
        optional = (s for s in netter.placer.plan.deliveries() if s.order in self.scorer.may_skip)
        missed = [s for s in optional if s.start > self.scorer.deadlines[s.order or ""] + NOISE]
        for step in missed[:1]:
            netter.remove(step.name)
        return bool(missed)

    def tried(
        self, plan: WorkingPlan, change: Change, manner: Manner, sizing: Sizing
    ) -> Outcome | None:
        placer = Placer(plan.copy(), manner, self._slacks_of(plan))
        netter, plan, rounds = Netter(placer, sizing), placer.plan, 0
        try:
            change(netter)
            while rounds < _ROUNDS:
                netter.balance()
                Settler(placer).settle(self.is_over)
                if any(plan.lacks()):
                    netter.uses_perishables, rounds = False, rounds + 1
                elif not self._drop_missed_orders(netter):
                    return Outcome(plan, self.scorer.score(plan))
        except StuckError as error:
            self.cause, self.starved = error.cause or self.cause, error.starved or self.starved
        return None


def better(best: Outcome | None, other: Outcome | None) -> Outcome | None:
    return other if other and (best is None or other.score.beats(best.score)) else best
