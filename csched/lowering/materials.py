"""Materials and stores become reservoirs, with amounts scaled to whole numbers."""

from __future__ import annotations

import math
from operator import attrgetter

from csched.ir.records import LARGEST_SUM, NEVER, Amounts, Origin, Reservoir
from csched.lowering._loops import amounts_of, totals_of
from csched.lowering.core import Core
from csched.lowering.resources import too_large
from csched.model.numbers import Number, decimal_scale, is_decimal

_MOVES = "consumes", "produces", "drains", "fills"
_moves = attrgetter(*_MOVES)


def _whole_scale(amounts: list[Number | None]) -> int:
    """A file's amounts are decimals, but the rest of a flow in progress may be any fraction."""
    scale = math.lcm(*(amount.denominator for amount in amounts if amount is not None))
    return decimal_scale(amounts) if is_decimal(scale) else scale


def _netted(losses: Amounts, gains: Amounts) -> Amounts:
    net = dict(losses)
    for reservoir, amount in gains:
        net[reservoir] = net.get(reservoir, 0) + amount
    return tuple(change for change in net.items() if change[1])


def _reservoir(
    core: Core, origin: Origin, holds: tuple[str, ...], total: Number, *limits: Number | None
) -> Reservoir | None:
    """None if the activities cannot break the limits on what it holds."""
    (low, high), materials = limits, core.problem.materials
    initial = sum(materials[name].initial or 0 for name in holds)
    floor = None if low is None or low - initial <= -total else low - initial
    ceiling = None if high is None or high - initial >= total else high - initial
    is_direct = high == 0 and total and not core.problem.swaps and origin[0] == "materials"
    if is_direct and len(core.problem.units) > 1:
        core.instance.handed_over = (*core.instance.handed_over, len(core.instance.reservoirs))
    elif floor is None and ceiling is None:
        return None
    parts = [floor, ceiling]
    if not isinstance(total, int):
        modes = (mode for activity in core.problem.activities.values() for mode in activity.modes)
        parts += [own.get(name) for mode in modes for own in _moves(mode) if own for name in holds]
    scale = _whole_scale(parts)
    if total * scale > LARGEST_SUM:
        raise too_large(f'{str(origin[0]).removesuffix("s")} "{origin[1]}"')
    keys = (key for key, limit in (("min", floor), ("max", ceiling)) if limit is not None)
    core.cite("reservoirs", ((len(core.instance.reservoirs), (*origin, key)) for key in keys))
    # A limit that nothing can reach need not be any further out than this.
    whole_floor = -NEVER if floor is None else int(min(floor, total + 1) * scale)
    whole_ceiling = NEVER if ceiling is None else int(max(ceiling, -total - 1) * scale)
    return Reservoir(whole_floor, whole_ceiling, scale)


def lower_materials(core: Core) -> None:
    problem, instance, table = core.problem, core.instance, core.instance.mode_table
    if not (problem.materials or problem.stores):
        return
    totals = totals_of(problem.materials, problem.activities.values(), _MOVES)
    stocks: list[tuple[Origin, tuple[str, ...], Number | None, Number | None]] = [
        (("materials", name), (name,), material.min, material.max)
        for name, material in problem.materials.items()
        if material.initial is not None
    ]
    stocks += [(("stores", name), s.holds, None, s.max) for name, s in problem.stores.items()]
    reservoirs: list[Reservoir] = []
    instance.reservoirs = reservoirs
    places: dict[str, list[tuple[int, int]]] = {name: [] for name in totals}
    for origin, holds, low, high in stocks:
        if reservoir := _reservoir(
            core, origin, holds, sum(map(totals.__getitem__, holds)), low, high
        ):
            for name in holds:
                places[name].append((len(reservoirs), reservoir.scale))
            reservoirs.append(reservoir)
    taken = {name: [(index, -scale) for index, scale in own] for name, own in places.items()}
    table.write("at_start", amounts_of(core.modes, "consumes", taken))
    table.write("at_end", amounts_of(core.modes, "produces", places))
    if problem._has_flows:
        drains, fills = (
            amounts_of(core.modes, "drains", taken),
            amounts_of(core.modes, "fills", places),
        )
        table.write("flows", list(map(_netted, drains, fills)))
        instance.ramped = sorted({reservoir for own in table["flows"] for reservoir, _ in own})
