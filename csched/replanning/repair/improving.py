"""Improves a repaired plan by small changes, each of which has to earn its movement."""

from __future__ import annotations

import math
import time
from collections.abc import Collection
from random import Random

from csched.model.plan import ORDER_PREFIX
from csched.replanning.repair.attempts import Attempts, Outcome, any_manner, any_sizing, better
from csched.replanning.repair.first_repair import FirstRepair
from csched.replanning.repair.netting import Netter
from csched.replanning.repair.scoring import changed, makespan
from csched.replanning.repair.steps import NOISE, Standing, Step
from csched.replanning.repair.working_plan import WorkingPlan

_PATIENCE = 120, 8  # tries without a gain, and more for each batch or order that could gain
_MOST_PATIENCE = 1500
_LULL = 2  # seconds without a gain that end it, or as long as the last gain took
_LONG_WAIT = 4  # usual lengths of a batch, from which it may pay to make goods twice
_RESTARTS = 0.25  # of the time


class Improver:
    """A local search on a repaired plan."""

    def __init__(self, first: FirstRepair, attempts: Attempts) -> None:
        self._first, self._attempts, self._scorer = first, attempts, attempts.scorer
        self._only_heals, self.is_done = attempts.scorer.only_heals, False
        self._began = self._gained = 0.0

    def late(self, plan: WorkingPlan) -> list[tuple[Step, float]]:
        """The deliveries that should be earlier, and by how much."""
        scorer, found, end = self._scorer, [], makespan(plan)
        homes = [home.end for home in plan.homes.values()]
        goal = max(homes, default=0) if self._only_heals else end - plan.conditions.usual_length
        for step in plan.deliveries():
            order, home = step.order or "", plan.homes.get(step.name)
            date = scorer.dues[order]
            if plan.conditions.index.makespan and step.start > end - NOISE:
                date = min(date, goal)
            if self._only_heals:
                date = (
                    math.inf
                    if order in self._first.patient
                    else max(date, home.start if home else 0)
                )
            if (by := step.start - min(date, scorer.deadlines[order])) > NOISE:
                found.append((step, by))
        return found

    def unfilled(self, plan: WorkingPlan) -> list[str]:
        names = sorted(
            name for name in self._scorer.may_skip if ORDER_PREFIX + name not in plan.steps
        )
        tried = self._first.new_orders if self._only_heals else ()
        return [name for name in names if name in self._scorer.wanted and name not in tried]

    def _expedite(self, netter: Netter, step: Step, by: float, is_vital: bool, rng: Random) -> None:
        """Its goods are made anew, it takes those of other orders, or its batches push ahead."""
        placer, way, conditions = netter.placer, rng.random(), netter.placer.plan.conditions
        is_far = by > _LONG_WAIT * conditions.usual_length
        if way < 0.25 and is_far and not conditions.loose.isdisjoint(step.inputs):
            netter.make_in_time(step, step.start - by)
            return
        if way > 0.85:
            placer.lift(step.name)
            placer.earliest[step.name] = step.start - by
            placer.plan.doubt_links(step)
            return
        standings = [Standing.USUAL, Standing.URGENT, Standing.URGENT]
        standings += [Standing.FORCED] * (is_vital and bool(placer.plan.firm))
        placer.hurry(step.name, by * rng.choice((0.2, 0.5, 1, 1, 1.5)), rng.choice(standings))

    def _send_home(self, netter: Netter, names: Collection[str], standing: Standing) -> None:
        placer, plan = netter.placer, netter.placer.plan
        for name in names:
            plan.lift(name)
            step, home = plan.steps[name], plan.homes[name]
            if step.amount != home.amount:
                home = step._replace(start=home.start)
            plan.steps[name], placer.standings[name] = home, standing

    def _group(self, plan: WorkingPlan, moved: list[str], rng: Random) -> list[str]:
        """Some moved batches that belong together: by their links, or by their times."""
        first, kind = rng.choice(moved), rng.random()
        if kind < 0.5:
            group, others = [first], set(moved) - {first}
            for step in (plan.steps[name] for name in group if len(group) < 30):
                links = (*plan.taken(step), *plan.given(step))
                near = {name for link in links for name in (link.source, link.taker) if name}
                group += sorted(near & others)
                others -= near
            return group
        since = plan.homes[first].start
        if kind < 0.7:
            return [name for name in moved if plan.homes[name].start >= since]
        return sorted(moved, key=lambda name: abs(plan.homes[name].start - since))[
            : rng.randint(1, 12)
        ]

    def _step(
        self, best: Outcome, late: list[tuple[Step, float]], moved: list[str], rng: Random
    ) -> Outcome | None:
        plan, attempts, deadlines = best.plan, self._attempts, self._scorer.deadlines
        tactic = any_manner(rng), any_sizing(rng, True)
        unfilled = self.unfilled(plan)
        kind = rng.choices(range(3), [2 * bool(late), 2 * bool(moved), bool(unfilled)])[0]
        if kind == 0:
            overdue = [own for own in late if own[0].start > deadlines[own[0].order or ""] + NOISE]
            step, by = rng.choice(overdue or late)
            return attempts.tried(
                plan, lambda netter: self._expedite(netter, step, by, bool(overdue), rng), *tactic
            )
        if kind == 1:
            names, standing = self._group(plan, moved, rng), rng.choice(list(Standing)[:3])
            return attempts.tried(
                plan, lambda netter: self._send_home(netter, names, standing), *tactic
            )
        return self._first.with_order(best, rng.choice(unfilled), rng, 0, True)

    def improved(self, best: Outcome, rng: Random, until: float) -> Outcome:
        """It `is_done` if it ends before the time `until`."""
        began, restarting, tries = time.perf_counter(), 0.0, 0
        self._began, self._gained = self._began or began, self._gained or began
        while (now := time.perf_counter()) < until and not self._attempts.is_over():
            if not tries:
                late = self.late(best.plan)
                pairs = changed(best.plan)
                moved = [new.name for old, new in pairs if old and new and not new.stands_like(old)]
                chances = len(late) + len(moved) + len(self.unfilled(best.plan))
            patience = min(_MOST_PATIENCE, _PATIENCE[0] + _PATIENCE[1] * chances)
            is_lull = tries > patience or now - self._gained > max(
                _LULL, self._gained - self._began
            )
            if not chances or (tries > 4 * patience if best.score.overdue else is_lull):
                self.is_done = True
                break
            if restarting < _RESTARTS * (now - began):
                found = self._first.built(rng, now, True)
                restarting += time.perf_counter() - now
            else:
                found = self._step(best, late, moved, rng)
            tries += 1
            if found is not None and better(best, found) is not best:
                best, tries, self._gained = found, 0, time.perf_counter()
        return best
