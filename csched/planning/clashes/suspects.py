"""Which orders to try, and in what order. Nothing here has to be right for a proof to be."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from csched.planning.clashes.program import CLASH_KEYS, Effort, is_plainly_refuted, is_refuted
from csched.planning.clashes.steps import Facts, Upstream

# Each round has a linear program and a mixed one, and tries more orders singly.
ROUNDS = (
    (Effort(16, 600, False, 0.5), Effort(12, 200, True, 0.1), 4),
    (Effort(64, 2000, False, 2), Effort(32, 600, True, 0.4), 16),
    (Effort(200, 6000, False, 8), Effort(80, 1500, True, 2), 64),
)
_DEEPEST = 30  # stages of a recipe
_MOST_WHOLE = 16  # orders in a mixed program


class Clash(NamedTuple):
    """Orders that no plan fills, and the effort that proves it."""

    orders: list[str]
    effort: Effort


def _latest_start(upstream: Upstream, material: str, amount: float, time: float) -> float:
    """Roughly: if each stage, on one unit, waits for the whole of the one before."""
    waiting, start = [(material, amount, time, 0)], time
    for name, needed, by, depth in waiting:
        supply = upstream.supplies[name]
        by -= supply.quarantine
        if (short := needed - (supply.by(by) if by <= supply.shelf_life else 0)) <= 0:
            continue
        ways = []
        for step in upstream.makers[name]:
            size = short / float(step.option.task.outputs[name].most)
            batches = max(1, math.ceil(size / (step.option.most or math.inf)))
            work = batches * (step.fixed + step.option.setup) + size * step.per_amount
            begun = step.hours.latest_start(by, work, pauses=True)
            ways.append((begun if begun >= step.first else begun - step.first - time, size, step))
        if not ways:
            return -math.inf
        begun, size, step = max(ways, key=lambda way: way[0])
        start = min(start, begun)
        if depth < _DEEPEST and len(waiting) < _DEEPEST**2 and begun > 0:
            waiting += ((own, size * share, begun, depth + 1) for own, share in step.inputs())
    return start


def _tightest_first(facts: Facts, orders: list[str]) -> list[str]:
    upstream = Upstream(facts, orders)

    def load(name: str) -> float:
        order, latest = facts.index.plant.orders[name], facts.latest(name)
        start = _latest_start(upstream, order.material, float(order.amount), latest)
        opens = max(0, float(order.release) - upstream.supplies[order.material].shelf_life)
        return (latest - start) / max(latest - opens, 1e-9)

    return sorted(orders, key=load, reverse=True)


def _groups(facts: Facts, orders: list[str]) -> Iterator[list[str]]:
    """The earliest orders, in growing numbers; and neighbours, where none can be made ahead."""
    size = 2
    while size < 2 * len(orders) > 2:
        yield orders[:size]
        size *= 2
    plant = facts.index.plant
    held_back = [name for name in orders if plant.orders[name].release > 0]
    for first in range(_MOST_WHOLE // 4, len(held_back) - 1, _MOST_WHOLE // 4):
        yield held_back[first : first + _MOST_WHOLE // 2]


def trials(facts: Facts, seconds_left: Callable[[], float]) -> Iterator[Clash | None]:
    """None for each trial that proves nothing. It ends after a clash, or when it gives up.

    The first trial needs no program.
    """
    firm = facts.index.firm_orders
    if not CLASH_KEYS.cover(facts.index.plant):
        return
    orders = sorted(firm, key=facts.latest)
    for name in orders:
        if is_plainly_refuted(facts, name):
            yield Clash([name], ROUNDS[0][0])
            return
    yield None
    if not (orders := [name for name in orders if facts.latest(name) < math.inf]):
        return
    tightest = _tightest_first(facts, orders)
    for linear, mixed, count in ROUNDS:
        sets = [*([name] for name in tightest[:count]), *_groups(facts, orders)]
        clashes = [Clash(own, linear) for own in sets]
        for clash in (*clashes, *(Clash(own, mixed) for own in sets if len(own) <= _MOST_WHOLE)):
            if is_refuted(facts, *clash, seconds_left):
                yield clash
                return
            yield None
