"""An objective that ignores what the file gives it, or that the file gives nothing to measure."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from csched.model import walks
from csched.model.dimensions import MONEY
from csched.model.doubts import Doubt, quoted
from csched.model.errors import KeyPath
from csched.model.fields import Field
from csched.model.plant import Plant
from csched.model.plant_records import PROFIT
from csched.model.problem import Problem

_BY_DUE = ("tardiness", "max_tardiness", "earliness", "squared_lateness", "tardy_count")
_NEEDS = dict.fromkeys(_BY_DUE, "due")
_NEEDS |= {"cost": "cost", PROFIT: "price", "changeover_time": "changeovers", "waiting": "lags"}
_TERM_FOR = {"due": "tardiness", "cost": "cost", "price": PROFIT, "weight": "completion"}


def _stock_costs(plant: Plant) -> Iterator[KeyPath]:
    for name, item in plant.materials.items():
        if item.has_stock_costs:
            yield "materials", name, "holding_cost" if item.holding_cost else "safety_stock"


def _prices(problem: Problem | Plant) -> Iterator[KeyPath]:
    for name, resource in problem.resources.items():
        if resource.price and any(level for _, level in resource.price.steps):
            yield "resources", name, "price"


def _holders(problem: Problem | Plant, key: str) -> Iterator[KeyPath]:
    """The entries that give the key."""

    def among(section: str, names: Iterable[str]) -> Iterator[KeyPath]:
        return ((section, name, key) for name in names)

    if key == "cost":
        yield from among("units", (n for n, u in problem.units.items() if walks.numbers(u, MONEY)))
        yield from _prices(problem)
    if key == "changeovers":
        units = problem.units.items()
        yield from among("units", (n for n, unit in units if unit.changeovers or unit.cleaning))
    elif isinstance(problem, Problem):
        work = problem.activities.items()
        if key == "due":
            yield from among("activities", (n for n, item in work if item.due is not None))
        elif key == "weight":
            yield from among("activities", (n for n, item in work if item.weight != 1))
        elif key == "cost":
            yield from among("activities", (n for n, a in work for mode in a.modes if mode.cost))
        elif key == "lags" and any(lag.min is not None for lag in problem.lags):
            yield ("lags",)
    elif key == "due":
        yield from among("orders", (n for n, o in problem.orders.items() if o.due is not None))
    elif key == "price":
        yield from among("orders", (n for n, item in problem.orders.items() if item.price))
        yield from among("materials", (n for n, item in problem.materials.items() if item.price))
    elif key == "cost":
        modes = ((name, mode) for name, task in problem.tasks.items() for mode in task.modes)
        yield from among("tasks", (n for n, mode in modes if mode.cost or mode.cost_per_amount))
        yield from among("vessels", (n for n, item in problem.vessels.items() if item.cost))
        yield from _stock_costs(problem)


def _unheeded(problem: Problem | Plant) -> Iterator[Doubt]:
    """Where an objective is named, the data for other objectives may rightly stay in the file."""
    for key, term in _TERM_FOR.items():
        if path := next(_holders(problem, key), None):
            reason = "no objective is named and the default is makespan"
            cause = f'"{path[-1]}" has no effect, since {reason}'
            yield Doubt(path, f"{cause}. Name one: {term} heeds it, and makespan does not")
            return


def doubts(problem: Problem | Plant, data: Mapping[str, Any]) -> Iterator[Doubt]:
    terms = [term for term, weight in problem._terms.items() if weight]
    if isinstance(problem, Problem) and (problem.convex is not None or not problem.activities):
        return
    section = "activities" if isinstance(problem, Problem) else "orders"
    charged = [name for name, item in getattr(problem, section).items() if item.skip_cost]
    counts_costs = "cost" in terms or PROFIT in terms
    if charged and not counts_costs:
        cause = f"the objective has no term cost, so {quoted(charged)} can be left out for nothing"
        yield Doubt((section, charged[0], "skip_cost"), f"skip_cost: {cause}. Add that term")
    elif charged and not (
        {"cost", PROFIT} & {t for t, weight in problem.objective.items() if weight}
    ):
        cause = (
            f"the objective's first entry has no term cost, so it may leave out {quoted(charged)}"
        )
        yield Doubt(
            (section, charged[0], "skip_cost"), f"skip_cost: {cause} at will. Add that term"
        )
    if Field(data.get("objective")).is_null:
        yield from _unheeded(problem)
        return
    if not counts_costs and (path := next(_prices(problem), None)):
        cause = "this has no effect, since the objective has no term cost. Add that term"
        yield Doubt(path, f'resource "{path[1]}": price: {cause}')
    if all(term in _NEEDS for term in terms) and not (charged and counts_costs):
        needs = dict.fromkeys(_NEEDS[term] for term in terms)
        needs |= {"cost": None} if PROFIT in terms else {}
        if not any(next(_holders(problem, key), None) for key in needs):
            cause = f"the file gives no {quoted(needs)}" if needs else "every weight is 0"
            yield Doubt(("objective",), f"objective: {cause}, so any schedule is optimal")
