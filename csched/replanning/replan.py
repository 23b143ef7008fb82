"""Rescheduling for plants: a repair, then a new search if that could pay, and the choice."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from csched.checking.past.history import PlantHistory
from csched.checking.placed import Violation
from csched.model.frozen import FrozenMap
from csched.model.numbers import Number, exact
from csched.model.plan import Plan
from csched.model.plant import Plant
from csched.planning.bounds import trivial_bound
from csched.planning.index import PlantIndex
from csched.replanning.charges import charge_for
from csched.replanning.conflict import undecided
from csched.replanning.movement import is_short, movement
from csched.replanning.outcomes import cost_of, is_no_worse, no_schedule, valued, with_claims
from csched.replanning.pinned_plant import PinnedPlant
from csched.replanning.pins import Pins, is_kept
from csched.replanning.plan_anew import FreshPlans, planned_anew
from csched.replanning.plant_actuals import PlantActuals
from csched.replanning.plant_past import NO_SUPPLY
from csched.replanning.reach import Reach
from csched.replanning.repair.concessions import Concession
from csched.replanning.repair.conditions import Conditions
from csched.replanning.repair.repairing import Repair, Repaired
from csched.replanning.repair.scoring import Scorer
from csched.replanning.repair.steps import StuckError
from csched.replanning.runner import Runner
from csched.replanning.waiting import WaitingLots

_MOST_CONCESSIONS = 3
_LEAST_SEARCH = 2  # seconds, for a plan that needs no concession
_SHARE_TO_FINISH = 0.6
_CHECKS_AFTER_A_SEARCH, _READINGS_IN_A_CHECK = 3, 4  # the second, of the past, is a first guess
_CHECKS_TO_SEARCH = 2  # setting a search up takes as long, whatever its limit
_SECOND_OPINION, _MOST_CHECKS = 4, 100  # by default, a search beside a repair: seconds, or checks


class _Replanning:
    """The plans for one rescheduling, each of which has passed the checker."""

    def __init__(
        self, plant: Plant, old: Plan, pins: Pins, stability: Number | None, runner: Runner
    ) -> None:
        self._plant, self._old, self._pins, self._runner = plant, old, pins, runner
        self._stability, self._charge = stability, charge_for(plant, old, stability)
        began = time.perf_counter()
        self._actuals = PlantActuals(plant, old, pins.now)
        self._history = PlantHistory(plant, self._actuals.plan, pins.now)
        self._check_seconds = _READINGS_IN_A_CHECK * (time.perf_counter() - began)
        self.notes = self._actuals.notes
        self._cause = ""  # of the last repair's failure
        self._before = {entry.name: entry for entry in self._actuals.plan.activities}

    def _repair(self, may_search: bool = True) -> Repaired:
        pins, only_heals = self._pins, self._stability is None
        may_concede = not is_short(self._old)
        with suppress(StuckError):
            conditions = Conditions(self._actuals, self._history, pins.thaw - pins.now, may_concede)
            scorer = Scorer(conditions, self._charge, only_heals)
            return Repair(conditions, self._old, scorer, self._runner).result(may_search)
        return Repaired()

    def _conceded(self, concession: Concession | None) -> Plan | None:
        """A plan that goes on from an edited past."""
        notes: list[str] = []
        for _ in range(_MOST_CONCESSIONS):
            if concession is None:
                break
            notes += concession.notes
            other = _Replanning(
                self._plant, concession.plan, self._pins, self._stability, self._runner
            )
            repair = other._repair(may_search=False)
            if repair.plans:
                best = other._best(repair.plans)
                return self._unsearched(replace(best, notes=(*notes, *best.notes)))
            concession, self._cause = repair.concession, repair.cause
        return None

    def _search_after(self, start: Plan, moment: Number, runner: Runner) -> FreshPlans:
        """What starts before the moment counts as past, and the pins that held are fixed."""
        plant, pins = self._plant, self._pins
        held = pins.pinned.keys() - pins.broken(start)[0]
        later = (e for e in start.activities if e.name in held and exact(e.start) >= moment)
        pinned = PinnedPlant(plant, later)
        actuals = PlantActuals(pinned.plant, pinned.forth(start), moment)
        history = PlantHistory(pinned.plant, actuals.plan, moment)
        fresh = planned_anew(actuals, history, self._stability or 0, True, runner)
        found = (replace(pinned.back(plan), now=start.now) for plan in fresh.plans)
        valid = [plan for plan, faults in (valued(plant, plan) for plan in found) if not faults]
        return fresh._replace(plans=valid, searched=replace(fresh.searched, bound=None))

    def _within(self, seconds: float) -> Runner:
        limit = time.perf_counter() - self._runner.began + max(0, seconds)
        return replace(self._runner, settings=replace(self._runner.settings, time_limit=limit))

    def _search(self, plans: list[Plan], seconds: float) -> FreshPlans:
        runner = self._within(seconds)
        if plans and self._pins:
            return self._search_after(self._best(plans), self._pins.thaw, runner)
        return planned_anew(self._actuals, self._history, self._stability or 0, bool(plans), runner)

    def _finished(self, plan: Plan | None) -> list[Plan]:
        """The orders that it lacks are planned after its end, by the methods that know more."""
        if plan is None or self._stability is not None:
            return []
        ends = [*(entry._left for entry in plan.activities), *(d.time for d in plan.deliveries)]
        moment = max(self._pins.thaw, math.floor(max(ends, default=0)) + 1)
        seconds = min(_SHARE_TO_FINISH * self._runner.seconds_left, _LEAST_SEARCH)
        return self._search_after(plan, moment, self._within(seconds)).plans

    def _best(self, mended: list[Plan], fresh: Sequence[Plan] = ()) -> Plan:
        """It moves the fewest waiting lots, keeps the most pins, and then costs least."""
        plans = [*mended, *fresh]
        if not plans[1:] and not self._plant.vessels:
            return plans[0]
        before, waiting = self._before, WaitingLots(self._history, self._actuals.plan, False)
        has_credit = self._stability is not None or self._old.objective is None
        floor = -math.inf if has_credit else cost_of(self._plant, self._old)
        floor = min([floor, *(cost_of(self._plant, plan) for plan in mended)])

        def distance(plan: Plan) -> float:
            return movement(before, plan.activities)

        def total(plan: Plan) -> float:
            cost = max(floor, cost_of(self._plant, plan))
            if self._stability is not None:
                return cost + float(self._stability) * distance(plan)
            after = {entry.name: entry for entry in plan.activities}
            kept = sum(is_kept(entry, after.get(name)) for name, entry in before.items())
            return cost + self._charge.of(len(before.keys() | after.keys()) - kept, distance(plan))

        lots = [tuple(waiting.moved_by(plan)) for plan in plans]
        upsets = [
            (len(own), *map(len, self._pins.broken(plan)))
            for plan, own in zip(plans, lots, strict=True)
        ]
        options = [
            (total(plan), replace(plan, notes=(*own, *plan.notes)))
            for plan, own, upset in zip(plans, lots, upsets, strict=True)
            if upset == min(upsets)
        ]
        least = min(value for value, _ in options)
        return min((plan for value, plan in options if is_no_worse(value, least)), key=distance)

    def _unsearched(self, plan: Plan) -> Plan:
        bound = None if self._pins.now else trivial_bound(PlantIndex(self._plant))
        claims = replace(plan, bound=0 if bound == 0 else None, method=self._runner.settings.method)
        return with_claims(self._plant, plan, claims)

    def _has_no_news(self, unchanged: Plan) -> bool:
        """Only the objective tells a new order that may stay unfilled from one turned down."""
        old, new = self._old.objective, unchanged.objective
        if self._stability is not None or old is None or new is None:
            return False
        return self._runner.settings.method == "auto" and abs(old - new) <= 1e-6 * (1 + abs(old))

    def _failure(self, fresh: FreshPlans, spoilt: list[Violation]) -> Plan:
        searched, rest = fresh.searched, fresh.present
        if searched.status != "infeasible":
            return self._given_up(no_schedule(searched, fresh.broken), spoilt)
        if not self._pins.now:
            return searched
        result = undecided(searched, rest.plant, rest.words, self._runner)
        notes = tuple(note for note in result.notes if NO_SUPPLY not in note)
        return self._given_up(replace(result, notes=notes), [])

    def _given_up(self, result: Plan, spoilt: list[Violation]) -> Plan:
        why = [f"the earlier plan no longer holds, and no other was found: {f}" for f in spoilt[:1]]
        why += [f"the repair failed: {self._cause}"] * bool(self._cause)
        return replace(result, notes=(*result.notes, *why))

    def _without_a_plan(self) -> Plan:
        return Plan(
            status="unknown", objective=None, bound=None, terms=FrozenMap(), seconds=0,
            method=self._runner.settings.method, activities=(),
        )  # fmt: skip

    def _refuted(self) -> Plan | None:
        """Without a past the search has stronger proofs."""
        reasons = Reach(self._actuals, self._history).reasons() if self._pins.now else ()
        if not reasons:
            return None
        return replace(self._without_a_plan(), status="infeasible", reasons=reasons)

    def _unchanged(self) -> tuple[list[Plan], list[Violation]]:
        plan, faults = valued(self._plant, self._actuals.plan)
        return [] if faults else [plan], faults

    def result(self) -> Plan:
        plant = self._plant
        unfilled = plant.orders.keys() - {own.order for own in self._actuals.plan.deliveries}
        # A long plan takes long to check, and a repair gives back one that still holds.
        is_checked = self._stability is not None
        is_checked |= any(plant.orders[name].skip_cost is not None for name in unfilled)
        plans, spoilt = self._unchanged() if is_checked else ([], [])
        if plans and self._has_no_news(plans[0]):
            return self._unsearched(plans[0])
        repair = self._repair()
        if finished := self._finished(repair.unfinished):
            repair.plans, repair.wants_a_search = finished, False
        plans, self._cause = plans + repair.plans, repair.cause
        if repair.plans and not repair.wants_a_search and self._runner.settings.method == "auto":
            return self._unsearched(self._best(plans))
        if not (is_checked or plans):
            plans, spoilt = self._unchanged()
        if not plans and (refuted := self._refuted()):
            return refuted
        conceded = None if plans else self._conceded(repair.concession)
        if conceded and self._runner.seconds_left < _LEAST_SEARCH:
            return conceded
        check = repair.check_seconds or self._check_seconds
        seconds = self._runner.seconds_left - _CHECKS_AFTER_A_SEARCH * check
        if self._stability is None and (plans or conceded):
            seconds = min(seconds, max(_SECOND_OPINION, _MOST_CHECKS * check))
        if seconds <= (0 if is_short(self._old) else _CHECKS_TO_SEARCH * check):
            if plans:
                return self._unsearched(self._best(plans))
            if self._pins.now and not is_short(self._old):
                return conceded or self._given_up(self._without_a_plan(), spoilt)
        fresh = self._search(plans, seconds)
        if not (plans or fresh.plans):
            return conceded or self._failure(fresh, spoilt)
        best = self._best(plans, fresh.plans)
        if self._pins.now:
            return replace(best, method=fresh.searched.method)
        return with_claims(plant, best, fresh.searched)


def replan(
    plant: Plant,
    old: Plan,
    now: Number,
    stability: Number | None,
    runner: Runner,
    freeze: Number = 0,
) -> Plan:
    """With no `stability`, batches move only for the orders that events have harmed."""
    replanning = _Replanning(plant, old, Pins(old, now, freeze), stability, runner)
    plan = replanning.result()
    return replace(plan, notes=(*replanning.notes, *plan.notes))
