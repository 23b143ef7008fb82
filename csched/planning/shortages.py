"""Orders that no plan can fill, in the planner's words."""

from __future__ import annotations

import math
from collections.abc import Collection

from csched.model.known_keys import BASIC_KEYS, PLANT_RULES, KnownKeys
from csched.model.numbers import show
from csched.planning.balances import Balances
from csched.planning.index import PlantIndex
from csched.planning.scaling.plans import shifted
from csched.planning.scaling.scales import ScaleExponents

SHORTAGE_KEYS = KnownKeys(relaxes=BASIC_KEYS | PLANT_RULES)
_SECONDS = 5  # for a linear program that takes milliseconds
_RAW_FIRST = 1e4  # a shortage is put down to a raw material where it can be


def _shown(value: float, exponent: int) -> str:
    return show(shifted(round(value, 6), -exponent))


def _obtainable(index: PlantIndex) -> set[str]:
    """A task that gives as soon as it takes could feed itself, so it counts as able to run."""
    found = {name for name, stock in index.stocks.items() if stock.initial > stock.low}
    found |= {name for name in index.stocks if index.received(name)}
    while True:
        more = {
            material
            for option in index.options
            for material in option.task.outputs
            if option.task.inputs.keys() <= found or not option.least_delay(material)
        }
        if more <= found:
            return found
        found |= more


def _why_none(index: PlantIndex, material: str, obtainable: Collection[str]) -> str:
    """Follows the recipes back to the material that is missing."""
    path = [material]
    while index.makers[path[-1]]:
        inputs = index.makers[path[-1]][0].task.inputs
        missing = next(name for name in inputs if name not in obtainable)
        if missing in path:
            return f'"{missing}" is needed to make itself, and none is in stock to start from'
        path.append(missing)
    has_recipe = any(path[-1] in task.outputs for task in index.plant.tasks.values())
    makers = "no batch that makes it fits the resources or the horizon"
    cause = f"none is in stock and {makers if has_recipe else 'no task makes it'}"
    return f'it needs "{path[-1]}", but {cause}'


def _shortfall(index: PlantIndex, orders: Collection[str]) -> dict[str, float]:
    """The least that would have to be bought for these orders, whatever the time it takes."""
    balances = Balances(index)
    program = balances.program
    for name, column in balances.delivered.items():
        program.lows[column] = program.lows[column] if name in orders else 0
    for option in index.options:
        balances.add_group(option, math.inf, program.column())
    bought = {}
    for name, stock in index.stocks.items():
        if stock.initial < math.inf:
            bought[name] = program.column()
            low = min(stock.low, stock.initial) - stock.initial - index.received(name)
            program.row([*balances.net[name], (bought[name], 1)], low)
    prices = [(column, _RAW_FIRST if index.makers[name] else 1) for name, column in bought.items()]
    outcome = program.minimise(prices, _SECONDS)
    if (values := outcome.values) is None or outcome.bound == -math.inf:
        return {}
    noise = 1e-5 + 1e-9 * max(values)
    return {name: values[column] for name, column in bought.items() if values[column] > noise}


def _lacking(index: PlantIndex, scales: ScaleExponents) -> list[str]:
    """Names the first order at which the stocks run out."""
    orders = list(index.firm_orders)
    total = _shortfall(index, orders)
    if not total:
        return []
    served, failing, short = 0, len(orders), total
    while failing - served > 1:
        middle = (served + failing) // 2
        if found := _shortfall(index, orders[:middle]):
            failing, short = middle, found
        else:
            served = middle

    def listed(amounts: dict[str, float]) -> str:
        return " and ".join(
            f'{_shown(amount, scales.materials[name])} of "{name}"'
            for name, amount in amounts.items()
        )

    name = orders[failing - 1]
    alone = _shortfall(index, [name])
    context = "" if alone else "after the orders before it, "
    reasons = [f'order "{name}" cannot be filled: {context}it lacks {listed(alone or short)}']
    if listed(total) != listed(alone or short):
        reasons.append(f"all orders together lack {listed(total)}")
    return reasons


def unfillable_orders(index: PlantIndex, scales: ScaleExponents) -> list[str]:
    """Sentences in the file's units, each of which proves that the plant has no plan."""
    if not SHORTAGE_KEYS.cover(index.plant):
        return []
    obtainable, orders = _obtainable(index), index.firm_orders
    return [
        f'order "{name}" cannot be filled: {_why_none(index, order.material, obtainable)}'
        for name, order in orders.items()
        if order.amount and order.material not in obtainable
    ] or _lacking(index, scales)
