"""What the workers on one plant share: its incumbent, and the check on the way there."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from csched.checking.placed import Verdict
from csched.checking.plans import judge_plan
from csched.model.dimensions import AMOUNT, MONEY, TIME
from csched.model.known_keys import BASIC_KEYS, PLANT_RULES, KnownKeys
from csched.model.plan import Plan
from csched.model.walks import numbers
from csched.planning.candidate import CandidatePlan
from csched.planning.index import PlantIndex, common_divisor
from csched.planning.leads import Heads
from csched.planning.publish import publish
from csched.runtime.halt import Halt
from csched.runtime.incumbent import Incumbent

QUANTUM_KEYS = KnownKeys(keeps=BASIC_KEYS | PLANT_RULES)


@dataclass(frozen=True, slots=True)
class Checked:
    """A candidate whose plan the checker has accepted."""

    candidate: CandidatePlan
    plan: Plan
    verdict: Verdict
    value: float  # to be minimised, so a profit is negative


def _quantum(index: PlantIndex) -> float:
    """A number that divides the optimum, or 0 if none is known."""
    plant = index.plant
    modes = [option.mode for option in index.options]
    is_continuous = index.for_profit or (index.cost and any(m.cost_per_amount for m in modes))
    is_metered = any(name in index.prices for mode in modes for name in mode.uses_per_amount)
    if is_continuous or is_metered or index.stock_rates or not QUANTUM_KEYS.cover(plant):
        return 0
    weights = plant.objective
    rates = [weights.get(term, 0) for term in ("makespan", "max_tardiness", "changeover_time")]
    for term in ("tardiness", "earliness"):
        rates += [weights.get(term, 0) * order.weight for order in plant.orders.values()]
    rates += [weights.get("cost", 0) * vessel.cost for vessel in plant.vessels.values()]
    all_uses = [*(m.uses for m in modes), *(unit.changeover_uses for unit in plant.units.values())]
    for name in index.prices:
        prices = numbers(plant.resources[name], MONEY / AMOUNT / TIME)
        rates += [
            weights["cost"] * own.get(name, 0) * price for own in all_uses for price in prices
        ]
    if index.real_time and any(rates):
        return 0
    changeovers = (cost for unit in plant.units.values() for cost in numbers(unit, MONEY))
    costs = [weights.get("cost", 0) * cost for cost in (*(m.cost for m in modes), *changeovers)]
    for order in plant.orders.values():
        costs.append(weights.get("tardy_count", 0) * order.weight)
        costs.append(weights.get("cost", 0) * (order.skip_cost or 0))
    return float(common_divisor([*costs, *(rate * index.step for rate in rates)]))


class PlanCriterion:
    """Ranks plans by value, within the noise of floats. Among equals, fewer batches are better."""

    def __init__(self, index: PlantIndex) -> None:
        self.quantum = _quantum(index)

    def tolerance(self, value: float) -> float:
        noise = 2e-6 + 1e-8 * abs(value)
        return min(noise, self.quantum / 2) if self.quantum else noise

    def is_better(self, solution: Checked, best: Checked | None) -> bool:
        if best is None:
            return True
        value = solution.value
        if abs(value - best.value) <= min(1e-9 * (1 + abs(value)), self.tolerance(value)):
            return len(solution.candidate.batches) < len(best.candidate.batches)
        return value < best.value

    def cutoff_below(self, value: float) -> float:
        if value == math.inf:
            return value
        if not self.quantum:
            return value - self.tolerance(value) / 2
        return (math.ceil(value / self.quantum - 1e-6) - 1) * self.quantum

    def proof_above(self, value: float) -> float:
        return math.nextafter(value - self.tolerance(value), -math.inf)

    def rounded_up(self, bound: float) -> float:
        if not (self.quantum and math.isfinite(bound)):
            return bound
        # The solver's noise must not lift it by a whole quantum.
        steps = math.ceil((bound - 1e-5 - 1e-8 * abs(bound)) / self.quantum - 1e-6)
        return max(bound, steps * self.quantum)


class PlanSearch:
    """One search on a plant. Candidates reach its incumbent only through the checker.

    The incumbent's bound holds over every batching.
    """

    def __init__(self, index: PlantIndex, deadline: float, halt: Halt | None = None) -> None:
        self.index, self.criterion = index, PlanCriterion(index)
        self.incumbent: Incumbent[Checked] = Incumbent(self.criterion, deadline, halt=halt)
        self.admits: Callable[[Plan], bool] | None = None  # a further check of the best plan
        self.check_seconds = 0.0  # what the last offer took; a measure of the plans' size

    @cached_property
    def heads(self) -> Heads:
        return Heads(self.index)

    def subsearch(self, deadline: float = math.inf, index: PlantIndex | None = None) -> PlanSearch:
        """A search with an incumbent of its own, which ends with this one at the latest."""
        whole = self.incumbent
        deadline = min(deadline, whole.deadline)
        return PlanSearch(index or self.index, deadline, Halt(lambda: whole.done))

    def has_time_for(self, checks: float) -> bool:
        """For work that cannot be interrupted, and takes as long as so many checks of a plan."""
        return not self.incumbent.done and self.incumbent.seconds_left > checks * self.check_seconds

    @property
    def goal(self) -> float:
        """A plan that is worth no more than this is optimal."""
        bound = self.incumbent.bound
        return bound + self.criterion.tolerance(bound) if math.isfinite(bound) else bound

    def guessed_span(self, attempt: int = 0) -> float:
        """A time by which good plans end. Until there is a plan, it grows with each attempt."""
        index, best, orders = self.index, self.incumbent.best, self.index.plant.orders.values()
        if index.for_profit:
            return index.horizon
        dates = [float(max(order.release, order.due or 0)) for order in orders]
        dates += (float(s.window[0] + s.duration) for s in index.plant.maintenance.values())
        if best is not None:
            dates += (best.candidate.makespan, *best.candidate.maintenance.values())
            return min(index.horizon, 2 * max(dates) or 1)
        least = self.incumbent.bound / index.makespan if index.makespan else 0
        least = max([least, *dates, index.longest_time, 1])
        return index.horizon if index.horizon < math.inf else least * 4 * 2 ** (attempt % 6)

    def guessed_value(self, span: float) -> float:
        """The size of a plan's value, which is positive."""
        best, bound, index = self.incumbent.best, self.incumbent.bound, self.index
        sizes = [abs(best.value) if best else 0, abs(bound) if math.isfinite(bound) else 0]
        timed = index.makespan + index.tardiness + index.max_tardiness + index.changeover_time
        return max(sizes) or timed * span / 4 or index.tardy_count or 1

    def offer(self, candidate: CandidatePlan) -> Checked | None:
        """None if it breaks a rule."""
        began = time.thread_time()
        plan = publish(self.index, candidate)
        verdict = judge_plan(self.index.plant, plan)
        self.check_seconds = (time.thread_time() - began) * (2 if self.admits else 1)
        if verdict.violations:
            return None
        value = float(-verdict.objective if self.index.for_profit else verdict.objective)
        checked = Checked(candidate, plan, verdict, value)
        self.keep(checked)
        return checked

    def keep(self, checked: Checked) -> None:
        """If it is the best, and is admitted."""
        is_better = self.criterion.is_better(checked, self.incumbent.best)
        if is_better and (self.admits is None or self.admits(checked.plan)):
            self.incumbent.offer(checked)
