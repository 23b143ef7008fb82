"""Chooses the powers of ten by which a plant's amounts, times and objective are multiplied.

The methods' tolerances suit numbers of everyday size. A plant that has those is left alone.
"""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal

from csched.model.dimensions import AMOUNT, MONEY, TIME
from csched.model.numbers import Number
from csched.model.plant import Plant
from csched.model.plant_records import PROFIT, TaskMode
from csched.model.walks import numbers

Node = tuple[str, str]  # "material" or "task", and its name

_SMALL, _LARGE = 1e-2, 1e4  # for the least of some numbers
_HUGE = 1e7  # for the greatest
_MOST_DECIMALS = 4  # that scaling down may give an amount, lest a tolerance hide its last digit
_ODD_SHARE = 1e4  # or its inverse


@dataclass(frozen=True, slots=True)
class ScaleExponents:
    """The exponents of ten that lead from the file's units of measure to the searched ones."""

    materials: Mapping[str, int]
    tasks: Mapping[str, int]
    resources: Mapping[str, int]
    time: int
    objective: int

    @property
    def change_anything(self) -> bool:
        tables = (self.materials, self.tasks, self.resources)
        return bool(self.time or self.objective or any(any(t.values()) for t in tables))


def _exponent(numbers: Iterable[float]) -> int:
    """It goes by the least, since a huge number is often a way to write "no limit"."""
    sizes = [abs(number) for number in numbers if number]
    least, most = min(sizes, default=1), max(sizes, default=1)
    if least < _SMALL:
        return -math.floor(math.log10(least) + 1e-9)
    if least > _LARGE or (most > _HUGE and least >= 100):
        return 1 - math.floor(math.log10(least) + 1e-9)
    return 0


def _last_digit(number: float) -> int:
    """Its place, as an exponent of ten."""
    return int(Decimal(f"{number:.14g}").normalize().as_tuple().exponent)


def _batch_sizes(mode: TaskMode) -> list[float]:
    if mode.rate is None:
        return [float(size) for size in mode.batch if size]
    return [float(rate * time) for rate in mode.rate for time in mode.duration if rate and time]


def _shares(plant: Plant) -> Iterator[tuple[Node, Node, Number | None]]:
    """Between two nodes. None: their amounts are added up, so they need the same scale."""
    for holds in (p.holds for places in (plant.stores, plant.vessels) for p in places.values()):
        yield from ((("material", holds[0]), ("material", other), None) for other in holds[1:])
    for name, task in plant.tasks.items():
        is_tied = task.has_free_shares
        for material, output in task.outputs.items():
            yield ("task", name), ("material", material), None if is_tied else output.most
        yield from ((("task", name), ("material", m), share) for m, share in task.inputs.items())


def _families(plant: Plant) -> Iterator[dict[Node, int]]:
    """The connected materials and tasks, with exponents that bring odd shares near 1."""
    ties: dict[Node, list[Node]] = defaultdict(list)
    steps: dict[Node, list[tuple[Node, int]]] = defaultdict(list)
    for first, second, share in _shares(plant):
        if share is None:
            ties[first].append(second)
            ties[second].append(first)
        elif share:
            step = 0 if 1 / _ODD_SHARE <= float(share) <= _ODD_SHARE else round(math.log10(share))
            steps[first].append((second, -step))
            steps[second].append((first, step))
    seen: set[Node] = set()
    nodes = [*(("task", n) for n in plant.tasks), *(("material", n) for n in plant.materials)]
    for root in nodes:
        family: dict[Node, int] = {}
        # Ties come first and odd shares last, where two paths disagree.
        queues: list[deque[tuple[Node, int]]] = [deque([(root, 0)]), deque(), deque()]
        tied, plain, odd = queues
        while any(queues):
            node, exponent = (tied or plain or odd).popleft()
            if node not in seen:
                seen.add(node)
                family[node] = exponent
                tied += ((other, exponent) for other in ties[node])
                for other, step in steps[node]:
                    (odd if step else plain).append((other, exponent + step))
        if family:
            yield family


def _amounts(plant: Plant) -> tuple[dict[Node, int], dict[Node, float]]:
    """Each node's exponent, and the least amount in its family as the file would write it."""
    sizes: dict[Node, list[float]] = defaultdict(list)
    for name, task in plant.tasks.items():
        sizes["task", name] += (size for mode in task.modes for size in _batch_sizes(mode))
    for order in plant.orders.values():
        sizes["material", order.material].append(float(order.amount or order.max_amount or 0))
    exponents, typical = {}, {}
    for family in _families(plant):
        found = [size * 10.0**e for node, e in family.items() for size in sizes[node] if size]
        found = found or [size * 10.0**e for n, e in family.items() for size in _limits(plant, n)]
        shift, least = _exponent(found), min(found, default=1)
        if shift < 0:
            stocks = (size * 10.0**e for n, e in family.items() for size in _limits(plant, n))
            finest = min(map(_last_digit, (*found, *stocks)))
            shift = max(shift, min(0, -_MOST_DECIMALS - finest))
        for node, exponent in family.items():
            exponents[node], typical[node] = exponent + shift, least / 10.0**exponent
    return exponents, typical


def _limits(plant: Plant, node: Node) -> list[float]:
    """What hints at the size of amounts where no batch or order gives it."""
    kind, name = node
    if kind == "task":
        rates = (rate for mode in plant.tasks[name].modes for rate in mode.rate or ())
        return [float(rate * (plant.horizon or 1)) for rate in rates if rate]
    received = (own.amount for own in plant.receipts.values() if own.material == name)
    material = plant.materials[name]
    return [float(n) for n in (material.initial, material.max, *received) if n]


def _durations(plant: Plant, typical: Mapping[Node, float]) -> Iterator[float]:
    for name, task in plant.tasks.items():
        for mode in task.modes:
            amount = max(_batch_sizes(mode), default=typical["task", name])
            if mode.rate is not None and mode.rate[1]:
                yield max(float(mode.duration[0]), amount / mode.rate[1])
            else:
                yield mode.duration[0] + float(mode.duration_per_amount) * amount


def _charges(plant: Plant, typical: Mapping[Node, float], duration: float) -> Iterator[float]:
    """What each weight, cost and price adds to the objective, for a typical time or amount."""
    weights = {term: float(weight) for term, weight in plant.objective.items()}
    profit = weights.get(PROFIT, 0)
    cost = profit + weights.get("cost", 0)
    for term in ("makespan", "max_tardiness", "changeover_time"):
        yield weights.get(term, 0) * duration
    for unit in plant.units.values() if cost else ():
        yield from (cost * price for price in numbers(unit, MONEY))
    for order in plant.orders.values():
        for term in ("tardiness", "earliness") if order.due is not None else ():
            yield weights.get(term, 0) * order.weight * duration
        yield weights.get("tardy_count", 0) * order.weight
        yield cost * (order.skip_cost or 0)
        yield profit * order.price * typical["material", order.material]
    for name, material in plant.materials.items() if profit else ():
        yield profit * material.price * typical["material", name]
    for name, task in plant.tasks.items() if cost else ():
        for mode in task.modes:
            yield from (cost * mode.cost, cost * mode.cost_per_amount * typical["task", name])
    yield from (cost * vessel.cost * duration for vessel in plant.vessels.values())
    for name, material in plant.materials.items() if cost else ():
        rates = numbers(material, MONEY / AMOUNT / TIME)
        yield from (cost * rate * typical["material", name] * duration for rate in rates)
    for name, uses in _uses(plant, typical).items() if cost else ():
        rates = numbers(plant.resources[name], MONEY / AMOUNT / TIME)
        yield from (cost * rate * max(uses, default=0) * duration for rate in rates)


def _uses(plant: Plant, typical: Mapping[Node, float]) -> dict[str, list[float]]:
    uses: dict[str, list[float]] = {name: [] for name in plant.resources}
    for name, task in plant.tasks.items():
        for mode in task.modes:
            for resource, use in mode.uses.items():
                uses[resource].append(float(use))
            for resource, rate in mode.uses_per_amount.items():
                uses[resource].append(rate * typical["task", name])
    for unit in plant.units.values():
        for resource, use in unit.changeover_uses.items():
            uses[resource].append(float(use))
    return uses


def scales_for(plant: Plant) -> ScaleExponents:
    amounts, typical = _amounts(plant)
    durations = [duration for duration in _durations(plant, typical) if duration]
    # Times only grow, and no tick beyond 1, so the same starts stay possible. They go by the
    # longest batch, since a quick step is no sign of a large unit.
    duration = max(durations, default=1)
    time = max(0, _exponent([duration]))
    charges = [abs(charge) for charge in _charges(plant, typical, duration) if charge]
    objective = _exponent(charges)
    if objective > 0:
        objective = min(objective, max(0, math.floor(math.log10(_HUGE / max(charges)))))
    return ScaleExponents(
        {name: amounts["material", name] for name in plant.materials},
        {name: amounts["task", name] for name in plant.tasks},
        {name: _exponent(uses) for name, uses in _uses(plant, typical).items()},
        time,
        objective,
    )
