"""The times at which the orders of one material leave, against all whole times."""

import math
from itertools import product
from random import Random

import pytest

from csched._core.lots.shipping import Shipping

END = 6


def cost_of(times, orders, arrivals, low, high, holding, safety, shortage):
    """Step by step. Infinite if a rule is broken."""
    cost = level = 0
    for now in range(END + 1):
        level += arrivals[now] - sum(o[0] for o, t in zip(orders, times, strict=True) if t == now)
        if not low <= level <= high:
            return math.inf
        cost += holding * level + shortage * max(0, safety - level)
    for time, (_, release, due, tardiness, tardy) in zip(times, orders, strict=True):
        cost += tardiness * max(0, time - due) + tardy * (time > due)
        cost += math.inf if time < release else 0
    return cost


def drawn_case(seed):
    rng = Random(seed)
    orders = [
        (rng.randint(1, 6), rng.choice([0, 0, 2]), rng.randint(1, END), 40, rng.choice([0, 5]))
        for _ in range(4)
    ]
    arrivals = [rng.choice([0, 3, 6, 9]) for _ in range(END + 1)]
    limits = rng.choice([0, 0, 1]), rng.choice([math.inf, math.inf, 22])
    return orders, arrivals, *limits, rng.choice([0, 1, 1]), 5, rng.choice([0, 0.5, 3])


def retimed_and_best(seed):
    """From a random valid start: the costs before and after, and the least there is."""
    case = orders, arrivals, *rates = drawn_case(seed)
    costs = {times: cost_of(times, *case) for times in product(range(END + 1), repeat=len(orders))}
    if not (valid := [times for times, cost in costs.items() if cost < math.inf]):
        return None
    start = Random(seed).choice(valid)
    latest = [max(time, order[2]) for time, order in zip(start, orders, strict=True)]
    corners = [(now, sum(arrivals[:now]), sum(arrivals[: now + 1])) for now in range(END + 1)]
    turns = sorted(range(len(orders)), key=start.__getitem__)
    terms = [(start[k], *orders[k][:3], latest[k], *orders[k][3:]) for k in turns]
    found = dict(zip(turns, Shipping(*rates).retime(corners, terms), strict=True))
    allowed = {t: costs[t] for t in valid if all(a <= b for a, b in zip(t, latest, strict=True))}
    return costs[start], allowed[tuple(found[k] for k in range(len(orders)))], min(allowed.values())


def test_retimed_orders_keep_the_rules_never_lose_and_mostly_reach_the_least_cost():
    results = list(filter(None, map(retimed_and_best, range(150))))
    assert all(after <= before for before, after, _ in results)
    assert sum(after == least for _, after, least in results) > 0.95 * len(results) > 80


@pytest.mark.parametrize(
    ("rates", "time"),
    [
        ({"holding": 1}, 4),
        ({"holding": 1, "low": 1}, 5),
        ({"holding": 1, "safety": 5, "shortage": 2}, 7),
        ({"holding": 1, "safety": 5, "shortage": 2, "high": 6}, 6),
    ],
)
def test_an_order_leaves_while_a_run_is_under_way(rates, time):
    """With 3 left behind, its 4 cost as much to hold as the 2 that the safety stock would lack."""
    ramp = [(0, 0, 0), (10, 10, 10)]
    assert Shipping(**rates).retime(ramp, [(6, 4, 0, 9, 9, 0, 0)]) == [time]
