"""The batches that start after an open grid's last point: counts that make up the balances."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping

from csched.planning.columns import BatchColumns, Side, output_terms
from csched.planning.index import PlantIndex
from csched.planning.options import TaskOption
from csched.runtime.highs import Program, Terms, scaled


def _add_batches(program: Program, option: TaskOption) -> BatchColumns:
    count, amount = program.column(whole=True), program.column()
    program.between([(amount, 1)], [(count, 1)], option.least, option.most)
    return BatchColumns(option, option.most, count, amount, output_terms(program, option, amount))


def add_later_batches(
    program: Program,
    index: PlantIndex,
    since: float,
    slots: Iterable[BatchColumns],
    deliveries: Mapping[str, list[Side]],
) -> Terms:
    """Gives their cost, as if each had the cheapest hours that are left."""
    later, cost = [_add_batches(program, option) for option in index.options], []
    for own in later:
        cost += own.net_cost(index)
        for name, curve in index.prices.items():
            fixed, rate = own.option.use_of(name)
            least = curve.cheapest(own.option.shortest, own.option.pauses, since)
            cost += (own.count, fixed * least), (own.amount, rate * least)
    net: dict[str, Terms] = defaultdict(list)
    for own in (*slots, *later):
        for name in own.option.task.inputs:
            net[name] += scaled(own.takes(name), -1)
        for name, made in own.outputs.items():
            net[name] += made
    for name, choices in deliveries.items():
        for choice in choices:
            net[index.plant.orders[name].material] += scaled(choice.amount, -1)
    for name, stock in index.stocks.items():
        if stock.initial < math.inf:
            program.row(net[name], low=stock.low - stock.initial - index.received(name))
    return scaled(cost, index.cost)
