"""The limits on stocks, and the largest batches that they leave room for."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Container, Iterable, Mapping
from dataclasses import dataclass, replace

from csched.model.numbers import Number
from csched.model.plant import Plant
from csched.planning.options import TaskOption, upper

_TANK_ROUNDS = 2
_NO_TIME = 1e-5  # the checker may count both ends of such a batch as one instant


@dataclass(frozen=True, slots=True)
class StockLimits:
    """Limits on one material, or on the sum of a store's."""

    holds: tuple[str, ...]
    initial: float
    low: float
    high: float


def _moved_at_once(
    options: Iterable[TaskOption], materials: Container[str]
) -> tuple[dict[str, float], dict[str, float]]:
    """The most that batches can take of each material at one instant, and give.

    One batch of some length starts on a unit then, and one leaves it. A run moves nothing at once.
    """
    by_place: dict[tuple[bool, str, object], float] = defaultdict(float)
    for option in options:
        if option.rate and option.rate[1] < math.inf:
            continue
        most = option.most if option.unit and option.shortest > _NO_TIME else math.inf
        sides: list[tuple[bool, str, object, Number]] = [
            (False, name, option.unit, share) for name, share in option.task.inputs.items()
        ]
        for name, output in option.task.outputs.items():
            sides.append((True, name, option.unit if output.after is None else option, output.most))
        for gives, name, place, share in sides:
            if share and name in materials:
                by_place[gives, name, place] = max(by_place[gives, name, place], most * share)
    moved: tuple[dict[str, float], dict[str, float]] = defaultdict(float), defaultdict(float)
    for (gives, name, _), amount in by_place.items():
        moved[gives][name] += amount
    return moved


def fitted_to_tanks(
    plant: Plant,
    options: list[TaskOption],
    stocks: Mapping[str, StockLimits],
    received: Callable[[str], float],
    drawn_off: Collection[str],
) -> list[TaskOption]:
    """No batch gives or takes more than its tank holds and the other side moves at once."""
    tanks = {name: s for name, s in stocks.items() if s.high - s.low < math.inf}
    ordered = {name: math.inf if name in drawn_off else 0.0 for name in tanks}
    for order in (order for order in plant.orders.values() if order.material in tanks):
        ordered[order.material] += upper(order.max_amount)
    for _ in range(_TANK_ROUNDS if tanks else 0):
        taken, given = _moved_at_once(options, tanks)
        for k, option in enumerate(options):
            most, task = option.most, option.task
            for name in tanks.keys() & task.outputs.keys() if not option.rate else ():
                room = tanks[name].high - min(tanks[name].low, tanks[name].initial)
                if share := float(task.outputs[name].least):
                    most = min(most, (room + taken[name] + ordered[name]) / share)
            for name in tanks.keys() & task.inputs.keys() if not option.rate else ():
                room = max(tanks[name].high, tanks[name].initial) - tanks[name].low
                if share := float(task.inputs[name]):
                    most = min(most, (room + given[name] + received(name)) / share)
            if most < option.most:
                options[k] = replace(option, most=max(most, option.least))
    return options
