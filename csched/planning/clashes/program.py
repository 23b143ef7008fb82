"""The relaxation for some orders as one program, and whether that refutes them."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection
from typing import NamedTuple

from csched.model.known_keys import BASIC_KEYS, PLANT_RULES, KnownKeys
from csched.planning.clashes.curves import StepCurves
from csched.planning.clashes.equipment import EquipmentRows
from csched.planning.clashes.points import points_for
from csched.planning.clashes.steps import Facts, Upstream
from csched.planning.clashes.stocks import StockRows, is_too_large
from csched.planning.leads import LEAD_KEYS
from csched.runtime.highs import Program

CLASH_KEYS = KnownKeys(relaxes=BASIC_KEYS | PLANT_RULES, rests_on=(LEAD_KEYS,))
_FEWEST_POINTS = 3


class Effort(NamedTuple):
    """How fine a program is, and how long it may run."""

    points: int
    cells: int  # points times steps
    whole: bool  # whether it counts batches and deliveries in whole numbers
    seconds: float


def is_plainly_refuted(facts: Facts, order: str) -> bool:
    """Without a program: it is too large, or not even the first of it can be there in time."""
    is_too_soon = facts.heads.delivery(order) > facts.latest(order) * (1 + 1e-12) + 1e-6
    return is_too_soon or is_too_large(facts, order)


def is_refuted(
    facts: Facts, orders: Collection[str], effort: Effort, seconds_left: Callable[[], float]
) -> bool:
    """Whether it is proved that no plan fills these orders. It needs the `CLASH_KEYS`."""
    if any(is_plainly_refuted(facts, name) for name in orders):
        return True
    if not (dated := [name for name in orders if facts.latest(name) < math.inf]):
        return False
    upstream, program = Upstream(facts, dated), Program()
    most = min(effort.points, effort.cells // max(1, len(upstream.steps)))
    points = points_for(upstream, max(_FEWEST_POINTS, most))
    curves = [StepCurves(program, points, step, effort.whole) for step in upstream.steps]
    EquipmentRows(program, upstream, points, effort.whole).add(curves)
    StockRows(program, upstream, points, curves).add(effort.whole)
    seconds = min(effort.seconds, seconds_left())
    return program.minimise([], seconds, lambda: seconds_left() <= 0).bound == math.inf
