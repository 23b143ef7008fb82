"""Where nothing is proved and no plan is found: which deadlines the nearest plan misses."""

from __future__ import annotations

import time
from contextlib import suppress
from dataclasses import replace

from csched.model.frozen import FrozenMap
from csched.model.numbers import Number
from csched.planning.book.order_book import OrderBook
from csched.planning.book.worker import BookWorker, SharedLists
from csched.planning.index import PlantIndex
from csched.planning.search import PlanSearch
from csched.solvers.local.lot_machines import NotServedError
from csched.solvers.local.lot_search import BestList

_NOISE = 1e-6


def missed_deadlines(search: PlanSearch, seconds: float) -> dict[str, float]:
    """By how much, in a checked plan that takes them as due dates. Empty if it finds none."""
    plant = search.index.plant
    orders = {
        name: replace(order, due=order.deadline, deadline=None, weight=1)
        for name, order in search.index.firm_orders.items()
    }
    dues = {name: float(order.due) for name, order in orders.items() if order.due is not None}
    if not dues:
        return {}
    objective: FrozenMap[Number] = FrozenMap(tardiness=1)
    index = PlantIndex(replace(plant, orders=FrozenMap(orders), objective=objective, tie_breaks=()))
    part = search.subsearch(time.perf_counter() + seconds, index)
    with suppress(NotServedError):
        shared = SharedLists(OrderBook(index), BestList())
        lists = BookWorker(part, shared, 0)
        lists.construct()
        while shared.best.entries and not part.incumbent.done and search.incumbent.best is None:
            if not lists.step(part.incumbent.deadline):
                break
        lists.offer()
    best = part.incumbent.best
    times = {own.order: own.time for own in best.plan.deliveries} if best else {}
    return {name: late for name in dues if (late := times.get(name, 0) - dues[name]) > _NOISE}
