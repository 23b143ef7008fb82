"""The repair itself: what events have spoilt, then the new orders, then needless work."""

from __future__ import annotations

import math
import time
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, product, takewhile
from random import Random

from csched.model.plan import ORDER_PREFIX
from csched.planning.options import upper
from csched.replanning.repair.attempts import (
    GAPS_ONLY,
    Attempts,
    Outcome,
    any_manner,
    any_sizing,
    better,
)
from csched.replanning.repair.netting import Sizing
from csched.replanning.repair.placing import Manner, Placer
from csched.replanning.repair.scoring import OVERSTAY, changed
from csched.replanning.repair.settling import Settler
from csched.replanning.repair.steps import NOISE, Standing, Step
from csched.replanning.repair.working_plan import WorkingPlan

Tactic = tuple[Manner, Sizing]

_IN_ORDER, _BY_SLACK, _OBLIGING = Manner(), Manner(slack=1), Manner(advance=100, modesty=0.5)
_MANNERS = _OBLIGING, _IN_ORDER, GAPS_ONLY, _BY_SLACK
_LEAPING = Manner(slack=1, advance=100, modesty=0.5, leaps=True)
_LEAST_TRIES = 3  # for an order, even when time is short
_LEADS = 4, 16, 64
_MOST_TRIES = 20  # while all have failed
_MOST_TRIMS = 6  # batches that are tried for each material
_MOST_RESIZED = 0.05  # of the batches, to spare a surplus that is in nobody's way


def _later(plan: WorkingPlan, before: WorkingPlan) -> int:
    """How many orders are delivered later than they were, or no longer."""
    pairs = ((step, plan.steps.get(step.name)) for step in before.deliveries())
    return sum(new is None or new.start > old.start + NOISE for old, new in pairs)


def _moved(plan: WorkingPlan, before: WorkingPlan) -> int:
    pairs = ((step, plan.steps.get(step.name)) for step in before.batches())
    return sum(new is not None and not new.stands_like(old) for old, new in pairs)


def _resized(plan: WorkingPlan) -> int:
    return sum(bool(old and new and new.amount != old.amount) for old, new in changed(plan))


def _released(plan: WorkingPlan) -> dict[str, float]:
    """What the orders no longer take, by material. An older result leaves that to a guess."""
    conditions, found = plan.conditions, defaultdict[str, float](float)
    for delivery in conditions.actuals.plan.deliveries:
        step = plan.steps.get(ORDER_PREFIX + delivery.order)
        less = delivery.amount - (step.inputs.get(delivery.material or "", 0) if step else 0)
        if less > NOISE and delivery.order not in conditions.history.deliveries:
            spare = (name for name in plan.links if plan.surplus(name) > less - NOISE)
            products = (name for name in spare if not conditions.index.takers[name])
            found[delivery.material or min(products, key=plan.surplus, default="")] += less
    return dict(found)


def sifted(plan: WorkingPlan) -> WorkingPlan:
    """Without its doubts about the units and materials that events have left alone."""
    Settler(Placer(plan, GAPS_ONLY, {})).mend_units()
    doubts = defaultdict(list)
    for material, taker in plan.unchecked:
        doubts[material].append(taker)
    plan.unchecked = {}
    for material, takers in doubts.items():
        trial = plan.copy()
        if Settler(Placer(trial, GAPS_ONLY, {})).holds(material, takers):
            plan = trial
        else:
            plan.unchecked |= {(material, taker): None for taker in takers}
    return plan


class FirstRepair:
    """Builds a repaired plan step by step, and takes the best of a few tactics at each.

    Where the scorer only heals, an order that is due after all others is `patient`: it fills gaps.
    If that fails, or any order finds no place, the plan without it is left as `unfinished`.
    """

    def __init__(self, start: WorkingPlan, attempts: Attempts) -> None:
        self._start, self._attempts, self._scorer = start, attempts, attempts.scorer
        self._conditions = conditions = start.conditions
        orders, old = conditions.plant.orders, conditions.actuals.plan
        known = {delivery.order for delivery in old.deliveries}
        dates = {n: min(upper(o.due), upper(o.deadline)) for n, o in orders.items()}
        self.new_orders = sorted(self._scorer.wanted - known, key=lambda name: (dates[name], name))
        last = max((dates[s.order or ""] for s in start.deliveries()), default=-math.inf)
        # A result does not list the orders that it turned down. New ones come last in a file.
        newest = set(takewhile(lambda name: name not in known, reversed(list(orders))))
        declined = self._scorer.may_skip - known - newest
        waiting = (name for name in self.new_orders if dates[name] >= last or name in declined)
        self.patient = set(waiting if self._scorer.only_heals else ())
        self._released = _released(start)
        self.unfinished: WorkingPlan | None = None

    def built(self, rng: Random, until: float, is_random: bool) -> Outcome | None:
        """After the time `until`, each step takes the first tactic that works."""
        best = self._mended(rng, until, is_random)
        for done, name in enumerate(self.new_orders):
            now = time.perf_counter()
            share = (until - now) / (len(self.new_orders) - done)
            before, best = best, best and self.with_order(best, name, rng, now + share, is_random)
            is_amiss = before and (not best or self._disturbance(name, best.plan, before.plan))
            if before and is_amiss and not (is_random or self.unfinished):
                self.unfinished = before.plan
        return best and self.trimmed(best)

    def _random_tactics(self, rng: Random, may_push: bool) -> Iterator[Tactic]:
        for _ in range(_MOST_TRIES):
            yield any_manner(rng) if may_push else GAPS_ONLY, any_sizing(rng, may_push)

    def _edited_materials(self) -> Iterator[str]:
        """Those of which there may be more than was planned."""
        plan = self._start
        yield from self._released
        yield from (m for step in plan.steps.values() if step.is_begun for m in step.outputs)
        yield from (m for name in plan.lifted for m in plan.steps[name].inputs)
        for entry in plan.conditions.actuals.plan.activities:
            if entry.name not in plan.steps:
                yield from entry.inputs
            elif entry.planned_amount not in (None, entry.amount):
                yield from (*entry.inputs, *entry.outputs)

    def _mended(self, rng: Random, until: float, is_random: bool) -> Outcome | None:
        plan, attempts = self._start, self._attempts
        tactics: list[Tactic] = [(manner, Sizing()) for manner in _MANNERS]
        if plan.firm:
            tactics.insert(2, (Manner(respects=Standing.PINNED), Sizing()))
        if any(plan.lacks()):
            urgent = Sizing(Standing.URGENT, 4)
            sizings = Sizing(grows=True), urgent, Sizing(Standing.URGENT, 4, True, tops_up=True)
            tactics[1:1] = ((_OBLIGING, sizing) for sizing in sizings)
        elif not (plan.lifted or plan.unchecked):
            tactics = tactics[:1]
        tactics, best = [] if is_random else tactics, None
        edited, materials = set(self._edited_materials()), self._conditions.plant.materials
        whole = {name for name in edited & plan.links.keys() if not materials[name].splitting}
        edited &= self._conditions.tight
        for count, tactic in enumerate(chain(tactics, self._random_tactics(rng, True))):
            is_late, is_done = time.perf_counter() > until, count >= max(len(tactics), 1)
            is_sound = best is not None and best.score.broken < OVERSTAY
            if attempts.is_over() or (is_done and (is_sound or is_late)) or (is_sound and is_late):
                break
            shed = sorted(
                whole.union(edited if is_done and count % 2 else edited & self._released.keys())
            )
            found = attempts.tried(plan, lambda netter: netter.shed(shed), *tactic)  # noqa: B023
            best = better(best, found)
        return best

    def _order_tactics(self, name: str, notice: float) -> list[Tactic]:
        """New work aims to be just in time, as far as its `notice` allows."""
        index, length = self._conditions.index, self._conditions.usual_length
        leads = [lead for lead in _LEADS if lead * length < notice / 2 and not index.makespan]
        modest = [*(Sizing(lead=lead) for lead in leads), Sizing(), Sizing(grows=True, waits=False)]
        modest.insert(1, modest.pop())
        tactics = [(GAPS_ONLY, sizing) for sizing in modest]
        if name not in self.patient:
            timely, prompt = (Sizing(Standing.URGENT, lead, waits=False) for lead in (8, math.inf))
            tactics.insert(_LEAST_TRIES - 1, (_OBLIGING, timely))
            tactics += (_LEAPING, timely), (_IN_ORDER, timely), (_OBLIGING, prompt)
            tactics.append((_BY_SLACK, Sizing(Standing.URGENT, 4, grows=True)))
        return [*tactics, (GAPS_ONLY, Sizing(waits=False)), (GAPS_ONLY, Sizing(grows=True))]

    def with_order(
        self, before: Outcome, name: str, rng: Random, until: float, is_random: bool
    ) -> Outcome | None:
        """An order that may stay unfilled is taken only if that pays."""
        conditions, attempts, plan = self._conditions, self._attempts, before.plan
        order, is_patient = conditions.plant.orders[name], name in self.patient
        wanted = min(upper(order.due), self._scorer.date(name), conditions.far)
        wanted = max(wanted if wanted < conditions.far else 0, conditions.now, float(order.release))
        best = before if name in self._scorer.may_skip else None
        tactics = [] if is_random else self._order_tactics(name, wanted - conditions.now)
        extra = self._random_tactics(rng, False) if is_patient else iter(())
        disturbed = math.inf if best is None else 0
        for count, tactic in enumerate(chain(tactics, extra, self._random_tactics(rng, True))):
            is_kept = best and best.score.overdue <= before.score.overdue + NOISE
            is_enough = count >= max(1, len(tactics)) and is_kept and not (is_patient and disturbed)
            is_late = count >= (1 if is_random else _LEAST_TRIES) and time.perf_counter() > until
            if attempts.is_over() or is_enough or (best and is_late):
                break
            found = attempts.tried(plan, lambda netter: netter.add_order(name, wanted), *tactic)
            if found is None:
                continue
            own = self._disturbance(name, found.plan, plan)
            if best is None or (found.score.overdue, own) < (best.score.overdue, disturbed):
                best, disturbed = found, own
            elif own == disturbed:
                best = better(best, found)
            if best is found and self._is_free_of_charge(found, before):
                break
        return best

    def _disturbance(self, order: str, plan: WorkingPlan, before: WorkingPlan) -> int:
        """How many other orders and batches a patient order has changed."""
        if order not in self.patient:
            return 0
        return _later(plan, before) + _moved(plan, before) + _resized(plan) - _resized(before)

    def _is_free_of_charge(self, found: Outcome, before: Outcome) -> bool:
        """Whether an order has cost nothing but its own new batches."""
        plan, objective = found.plan, self._scorer.objective
        if self._conditions.index.cost or found.score[:2] != before.score[:2]:
            return False
        return not _moved(plan, before.plan) and objective(plan) <= objective(before.plan) + NOISE

    def trimmed(self, best: Outcome) -> Outcome:
        """Work for orders that have gone is dropped or made smaller, if nothing else suffers."""
        released = dict(self._released)
        for name, home in best.plan.homes.items():
            if name not in best.plan.steps and home.order is not None:
                released |= {m: released.get(m, 0) + amount for m, amount in home.inputs.items()}
        for may_shrink, material in product((False, True), released):
            while released[material] > NOISE and material in best.plan.links:
                trims = self._trims(best.plan, material, released[material], may_shrink)
                tries = ((s, a, self._trimmed(best, s, a, may_shrink)) for s, a in trims)
                step, amount, found = next((t for t in tries if t[2]), (None, 0, None))
                if step is None or found is None:
                    break
                best = found
                released[material] -= step.outputs[material] * (1 - amount / step.amount)
        return best

    def _trims(
        self, plan: WorkingPlan, material: str, released: float, may_shrink: bool
    ) -> list[tuple[Step, float]]:
        """The batches that make too much of it, each with the amount that would do."""
        conditions, links = self._conditions, plan.links[material]
        spare: dict[str | None, float] = defaultdict(float)
        is_pooled = material in conditions.loose
        for link in (link for link in links if link.taker is None):
            spare[None if is_pooled else link.source] += link.amount
        rates, found = conditions.index.stock_rates.get(material), []
        for name in dict.fromkeys(link.source for link in links if link.source):
            step, own = plan.steps[name], spare[None if is_pooled else name]
            own -= rates.safety if rates and rates.shortage else 0
            if step.option is not None and name not in plan.firm and own > NOISE:
                share = (min(own, released) if may_shrink else own) / step.outputs[material]
                if share > 1 - 1e-9 or (may_shrink and step.amount > step.option.smallest + NOISE):
                    found.append((step, max(0, step.amount * (1 - share))))
        found.sort(
            key=lambda trim: (abs(trim[0].outputs[material] - released) > NOISE, -trim[0].end)
        )
        return found[:_MOST_TRIMS]

    def _trimmed(self, best: Outcome, step: Step, amount: float, shrinks: bool) -> Outcome | None:
        plan, objective = best.plan, self._scorer.objective
        found = self._attempts.tried(
            plan, lambda netter: netter.trim(step, amount, shrinks), GAPS_ONLY, Sizing()
        )
        if found is None or found.score[:2] > best.score[:2]:
            return None
        most = max(_MOST_RESIZED * sum(1 for _ in found.plan.batches()), _resized(plan))
        if _later(found.plan, plan) or _moved(found.plan, plan) or _resized(found.plan) > most:
            return None
        return found if objective(found.plan) <= objective(plan) + NOISE else None
