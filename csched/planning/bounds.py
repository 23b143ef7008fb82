"""Bounds that hold over every batching, from the batching program."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from csched.model.known_keys import BASIC_KEYS, PLANT_RULES, KnownKeys
from csched.planning.balances import Balances
from csched.planning.forced_changeovers import least_changeover_cost
from csched.planning.index import PlantIndex
from csched.planning.leads import LEAD_KEYS, Heads, Leads, tails
from csched.planning.options import TaskOption, outside_breaks
from csched.planning.search import PlanSearch
from csched.planning.tours import Tours, toured_units
from csched.runtime.highs import Terms, scaled

BOUND_KEYS = KnownKeys(relaxes=BASIC_KEYS | PLANT_RULES, rests_on=(LEAD_KEYS,))
_ROUNDING = 1e-12  # of a sum of floats, relative
_CLEARANCE = 1e-4
_MOST_ORDERS = 100  # with more, counting transfers leaves a program no time for any bound


@dataclass(frozen=True, slots=True)
class PlantBounds:
    """What no plan can undercut. The defaults claim nothing."""

    makespan: float = 0  # without its weight
    others: float = -math.inf  # the other terms, with their weights
    objective: float = -math.inf


def trivial_bound(index: PlantIndex) -> float:
    """One that needs no program."""
    return 0 if index.costs_only_grow and BOUND_KEYS.cover(index.plant) else -math.inf


def _shaved(time: float) -> float:
    return time * (1 - _ROUNDING) - 1e-7


def _cleared(floor: float) -> float:
    """For a program. A constant just within HiGHS's tolerance of another misleads its presolve."""
    return max(0, floor - _CLEARANCE * (1 + floor))


def _worked_by(index: PlantIndex, option: TaskOption, start: float, work: float) -> float:
    """The earliest end of so much work in the option's hours. A near fit before a break counts."""
    until = start + work
    while index.can_write_out(until):
        left = work
        for low, high in outside_breaks(option.breaks(until), start, until):
            if left <= high - low + _CLEARANCE:
                return min(low + left, high)
            left -= high - low
        until *= 2
    return start + work


def _keep_lots(balances: Balances) -> None:
    index = balances.index
    for name in index.pegged if len(index.plant.orders) <= _MOST_ORDERS else ():
        material = index.plant.materials[name]
        if not (index.has_runs(name) or (material.mixing and material.splitting)):
            balances.keep_lots(name, material.mixing, material.splitting)


def all_batches(
    index: PlantIndex, heads: Heads, floor: float, ceiling: float
) -> tuple[Balances, int, Leads]:
    """The balances of any plan, a column for a time by which it ends, and the options' heads.

    An empty batch needs no input, and is counted where it may earn or spare a changeover.
    """
    balances, starts = Balances(index), dict(heads.of)
    for option in index.options:
        is_of_use = option.earns or index.changes_over(option) or option.unit in index.placing
        if is_of_use and not option.least:
            starts[option] = 0
        if starts[option] < math.inf:
            balances.add_group(option, option.most, balances.program.column(whole=True))
    balances.keep_closing_stocks()
    span = balances.program.column(_cleared(floor), ceiling * (1 + _ROUNDING))
    balances.limit_workloads(span, _cleared(floor), starts, dict.fromkeys(starts, 0))
    return balances, span, starts


class _Relaxations:
    """The batching program, asked for the least makespan or cost."""

    def __init__(self, search: PlanSearch, seconds: float) -> None:
        self._index, self._heads, self._incumbent = search.index, search.heads, search.incumbent
        self._tails, self._seconds = tails(search.index, search.index.ordered), seconds

    def _least(self, balances: Balances, objective: Terms) -> float:
        seconds = min(self._seconds, self._incumbent.seconds_left)
        return balances.program.minimise(objective, seconds, lambda: self._incumbent.done).bound

    def _timely(self, floor: float) -> tuple[Balances, int, float]:
        """Only the batches that can add to an order, which must cover the orders by themselves.

        The others may be needed to empty a tank, so upper limits on stocks are left out.
        """
        index, heads, balances = self._index, self._heads.of, Balances(self._index)
        for option in index.options:
            if heads[option] + self._tails[option] < math.inf:
                balances.add_group(option, option.most, balances.program.column(whole=True), True)
        for name, stock in index.stocks.items():
            low = 0 if index.plant.materials[name].quarantine else min(stock.low, stock.initial)
            if stock.initial < math.inf:
                balances.program.row(balances.net[name], low - stock.initial - index.received(name))
        _keep_lots(balances)
        span = balances.program.column(_cleared(floor), index.horizon * (1 + _ROUNDING))
        return balances, span, balances.limit_workloads(span, _cleared(floor), heads, self._tails)

    def makespan(self, floor: float) -> float:
        while floor <= self._index.horizon:
            balances, span, widest = self._timely(floor)
            bound = max(floor, _shaved(self._least(balances, [(span, 1)])))
            if _cleared(floor) >= widest or bound < floor + 1e-3 or bound == math.inf:
                return bound
            floor = bound
        return math.inf

    def makespan_over_breaks(self, floor: float) -> float:
        """For each unit on which a run pauses: its least work, laid into its open hours."""
        index, bound = self._index, floor
        for unit in dict.fromkeys(o.unit for o in index.options if o.rate and o.pauses and o.unit):
            balances, _, _ = self._timely(floor)
            groups = [group for group in balances.groups if group.option.unit == unit]
            options = [group.option for group in groups]
            if len({tuple(map(id, option.calendars)) for option in options}) != 1:
                continue
            work = self._least(balances, [term for group in groups for term in group.work])
            if _CLEARANCE < work < math.inf:
                head, tail = (
                    min(leads[o] for o in options) for leads in (self._heads.of, self._tails)
                )
                bound = max(bound, _shaved(_worked_by(index, options[0], head, work) + tail))
        return bound

    def makespan_with_cost(self, floor: float) -> float:
        balances, span, _ = self._timely(floor)
        cost = scaled(balances.money, self._index.cost)
        return self._least(balances, [(span, self._index.makespan), *cost])

    def cost(self) -> float:
        """Over all batches, but for empty ones that earn nothing."""
        index, balances = self._index, Balances(self._index)
        heads = {o: 0 if o.mode.cost < 0 else head for o, head in self._heads.of.items()}
        for option in index.options:
            if heads[option] < math.inf:
                balances.add_group(option, option.most, balances.program.column(whole=True))
        balances.keep_closing_stocks()
        _keep_lots(balances)
        if index.horizon < math.inf:
            span = balances.program.column(index.horizon, index.horizon * (1 + _ROUNDING))
            balances.limit_workloads(span, index.horizon, heads, dict.fromkeys(index.options, 0))
        bound = self._least(balances, scaled(balances.money, index.cost))
        return max(bound, 0) if index.costs_only_grow else bound

    def makespan_with_tanks(self, floor: float) -> float:
        """What would overfill a stock has to be worked off, even if no order wants it."""
        balances, span, _ = all_batches(self._index, self._heads, floor, self._index.horizon)
        return max(floor, _shaved(self._least(balances, [(span, 1)])))

    def with_changeovers(self, floor: float, needed: Mapping[str, float]) -> float:
        """The makespan, the cost and the changeovers together."""
        index = self._index
        floor = floor if index.makespan or index.horizon == math.inf else index.horizon
        balances, span, _ = all_batches(index, self._heads, floor, index.horizon)
        charges = Tours(balances, needed, span).charges
        cost = scaled(balances.money, index.cost)
        bound = self._least(balances, [(span, index.makespan), *cost, *charges])
        return bound - index.makespan * (floor - _shaved(floor))


def find_bounds(search: PlanSearch, seconds: float, objective_only: bool = False) -> PlantBounds:
    """Each program gets so many seconds. An infinite bound proves that there is no plan.

    With `objective_only`, the programs for terms that do not count are left out.
    """
    from csched.planning.contention import CONTENTION_KEYS, Contention  # loads numpy

    index, makespan, lateness = search.index, 0.0, 0.0
    if not BOUND_KEYS.cover(index.plant):
        return PlantBounds()
    if CONTENTION_KEYS.cover(index.plant):
        contention = Contention(index, search.heads)
        makespan, lateness = contention.makespan(), index.tardiness and contention.tardiness()
    relaxations = _Relaxations(search, seconds)
    if makespan < math.inf and (index.makespan or not objective_only):
        makespan = relaxations.makespan(max(0, _shaved(makespan)))
        if makespan <= index.horizon:
            makespan = relaxations.makespan_over_breaks(makespan)
        if makespan <= index.horizon and any(stock.high < math.inf for stock in index.limited):
            makespan = relaxations.makespan_with_tanks(makespan)
    cost = relaxations.cost() if index.cost or not objective_only else 0
    changeovers = least_changeover_cost(index) if index.sequenced else 0
    if math.inf in (makespan, cost, changeovers):
        return PlantBounds(math.inf, math.inf, math.inf)
    if not index.real_time:
        makespan = float(math.ceil(makespan / index.step - 1e-6) * index.step)
    sequenced = index.tardiness * lateness + changeovers
    others = cost + sequenced
    objective = index.makespan * makespan + others
    if index.makespan and index.cost and index.costs_only_grow and makespan <= index.horizon:
        joint = relaxations.makespan_with_cost(max(0, _shaved(makespan)))
        objective = max(objective, joint + sequenced)
    if toured_units(index) and makespan <= index.horizon and not search.incumbent.done:
        joint = relaxations.with_changeovers(makespan, least_amounts(search))
        objective = max(objective, joint + index.tardiness * lateness)
        others = others if index.makespan else objective
    return PlantBounds(makespan, others, objective)


def least_amounts(search: PlanSearch) -> dict[str, float]:
    """By task, an amount that every plan processes."""
    index, balances = search.index, Balances(search.index)
    for option in index.options:
        balances.add_group(option, math.inf, balances.program.column())
    balances.keep_closing_stocks()
    least = {}
    for name in index.plant.tasks:
        amounts = [(g.amount, 1.0) for g in balances.groups if g.option.task.name == name]
        bound = balances.program.minimise(amounts, min(1, search.incumbent.seconds_left)).bound
        least[name] = bound if math.isfinite(bound) else 0
    return least
