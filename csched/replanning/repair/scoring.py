"""What a plan under repair is worth: an estimate of its objective, and its movement."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from csched.planning.options import upper
from csched.replanning.charges import Charge
from csched.replanning.repair.concessions import overstays
from csched.replanning.repair.conditions import Conditions
from csched.replanning.repair.steps import NOISE, Standing, Step
from csched.replanning.repair.working_plan import WorkingPlan
from csched.report.wording import Wording

_MOST_NAMED = 5
_PIN, OVERSTAY = 10**3, 10**6  # weigh as much as so many frozen batches


class Score(NamedTuple):
    """Less is better, and the first that differs decides."""

    overdue: float  # the time beyond deadlines and the horizon
    broken: int  # holds, pins, and changes within the frozen hours
    total: float

    def beats(self, other: Score) -> bool:
        if abs(self.overdue - other.overdue) > NOISE:
            return self.overdue < other.overdue
        return (self.broken, self.total + 1e-9 * (1 + abs(self.total))) < other[1:]


class Scorer:
    """Values plans in floats. It leaves out what no repair changes, and the safety stocks.

    The `wanted` orders are those to fill, of which some it `may_skip`. If it `only_heals`, batches
    move only for the orders that events have harmed.
    """

    def __init__(self, conditions: Conditions, charge: Charge, only_heals: bool = False) -> None:
        self._conditions, self._index, self.charge = conditions, conditions.index, charge
        orders, index = conditions.plant.orders, conditions.index
        self.deadlines = {name: index.latest(order.deadline) for name, order in orders.items()}
        self.dues = {
            name: upper(order.due) if index.minds_lateness else math.inf
            for name, order in orders.items()
        }
        self.only_heals = only_heals
        self.wanted = {name for name in orders if name not in conditions.history.deliveries}
        self.may_skip = {name for name, order in orders.items() if order.skip_cost is not None}
        self._weights = {name: float(order.weight) for name, order in orders.items()}

    def date(self, order: str) -> float:
        """From which it is late."""
        return min(self.dues[order], self.deadlines[order])

    def _of_batch(self, step: Step) -> float:
        index, option = self._index, step.option
        assert option is not None
        cost = float(option.mode.cost) + index.amount_cost(option) * step.amount
        cost -= sum(index.price(name) * amount for name, amount in step.outputs.items())
        for name, curve in index.prices.items():
            fixed, more = option.use_of(name)
            cost += (fixed + more * step.amount) * curve.between(step.start, step.end)
        if step.changeover and step.unit:
            start, end = step.changeover
            cost += index.changeover_charge(step.unit, start, end - start)
        return cost

    def _costs(self, plan: WorkingPlan, end: float) -> Iterator[float]:
        index, plant = self._index, self._conditions.plant
        yield from map(self._of_batch, plan.batches())
        for step in plan.deliveries():
            order = step.order or ""
            yield index.delivery_cost(order) * step.amount - float(
                plant.orders[order].skip_cost or 0
            )
        for material, links in plan.links.items():
            rates = index.stock_rates.get(material)
            for link in links if rates or index.vessels_of[material] else ():
                rate = rates.holding * link.amount / index.cost if rates else 0
                rate += float(plant.vessels[link.vessel].cost) if link.vessel else 0
                if rate and link.source:
                    yield rate * max(0, min(plan.used(link)[-1][1], end) - plan.made(link)[0][0])

    def _changeovers(self, plan: WorkingPlan) -> Iterator[float]:
        index = self._index
        for name in index.sequenced | (index.placing.keys() if index.changeover_time else set()):
            unit, steps = self._conditions.units[name], [plan.steps[n] for n in plan.lanes[name]]
            families = [unit.last_family, *(s.option.task.family for s in steps if s.option)]
            for step, (before, after) in zip(steps, pairwise(families), strict=True):
                entry, span = unit.changeover(before, after or ""), step.changeover
                time = span[1] - span[0] if span else float(entry.time or 0)
                yield index.changeover_time * time + index.cost * float(entry.cost)

    def objective(self, plan: WorkingPlan) -> float:
        index, total, latest = self._index, 0.0, 0.0
        for step in plan.deliveries():
            order = step.order or ""
            if (late := step.start - self.dues[order]) > NOISE:
                total += self._weights[order] * (index.tardiness * late + index.tardy_count)
                latest = max(latest, late)
            if index.earliness and (due := index.plant.orders[order].due) is not None:
                made = (plan.made(link)[-1][1] for link in plan.taken(step) if link.source)
                early = max(0, float(due) - max(made, default=0))
                total += index.earliness * self._weights[order] * early
        total += index.max_tardiness * latest + sum(self._changeovers(plan))
        end = makespan(plan) if index.makespan or index.cost else 0
        if index.cost:
            paid_until = index.horizon if index.horizon < math.inf else end
            total += index.cost * sum(self._costs(plan, paid_until))
        return total + index.makespan * end

    def overdue(self, plan: WorkingPlan) -> float:
        times = [step.start - self.deadlines[step.order or ""] for step in plan.deliveries()]
        if (horizon := self._index.horizon) < math.inf:
            times += (step.leaves - horizon for step in plan.batches())
        return sum(time for time in times if time > NOISE)

    def missed_deadlines(self, plan: WorkingPlan) -> str:
        """In the planner's words."""
        words, limits = Wording(self._conditions.plant), self.deadlines
        late = sorted((limits[s.order or ""] - s.start, s.order) for s in plan.deliveries())
        texts = [f'"{name}" by {words.length(-spare)}' for spare, name in late if spare < -NOISE]
        if not texts:
            return "its best plan ends after the horizon"
        more = f", and {len(texts) - _MOST_NAMED} more" * (len(texts) > _MOST_NAMED)
        return f"its best plan misses the deadline of {', of '.join(texts[:_MOST_NAMED])}{more}"

    def score(self, plan: WorkingPlan) -> Score:
        movement, pairs = 0.0, list(changed(plan))
        broken = sum(OVERSTAY for _ in overstays(plan))
        for home, step in pairs:
            if home is None or step is None:
                movement += 1
            else:
                movement += abs(step.start - home.start) + (step.unit != home.unit)
                movement += abs(step.amount - home.amount) > NOISE
            firm = plan.firm.get(home.name) if home else None
            is_frozen = firm or (step is not None and step.start < self._conditions.thaw - NOISE)
            broken += _PIN if firm == Standing.PINNED else bool(is_frozen)
        total = self.objective(plan) + self.charge.of(len(pairs), movement)
        return Score(self.overdue(plan), broken, total)


def makespan(plan: WorkingPlan) -> float:
    return max((step.end for step in plan.steps.values() if not step.is_begun), default=0)


def changed(plan: WorkingPlan) -> Iterator[tuple[Step | None, Step | None]]:
    """The batches that differ from the earlier plan's: as they were, and as they are."""
    homes, steps = plan.homes, plan.steps
    for step in plan.batches():
        home = homes.get(step.name)
        if home is not step and (home is None or not step.is_like(home)):
            yield home, step
    yield from ((home, None) for name, home in homes.items() if home.option and name not in steps)
