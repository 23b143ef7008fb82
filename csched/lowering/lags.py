"""Lags become arcs between events, and the objective's `waiting` a price on their slack."""

from __future__ import annotations

from collections.abc import Iterator

from csched.ir.records import NEVER, Arc, DepartureLag, Origin, RoutedArc, Wait
from csched.lowering._loops import arcs_of
from csched.lowering.core import Core
from csched.lowering.holds import longest_holds
from csched.lowering.transfer_times import TransferTimes
from csched.model.records import LAG_TYPES, LEAVE_START

# By a lag's type: whether its source and its target are ends.
_SIDES = {kind: (not kind.startswith("start"), kind.endswith("end")) for kind in LAG_TYPES}


def lower_lags(core: Core) -> None:
    problem, instance, ticks = core.problem, core.instance, core.ticks
    starts = dict(zip(instance.interval_table["name"], range(0, 2 * instance.size, 2), strict=True))
    instance.arcs = arcs = arcs_of(problem._single_lags, starts, _SIDES, ticks)
    has_transfers = problem.units and any(unit.transfer_times for unit in problem.units.values())
    if has_transfers or problem.objective.get("waiting") or "hold" in instance.mode_table:
        _refine(core, arcs, starts, TransferTimes(core) if has_transfers else None)
    core.cite("arcs", enumerate(_origins(core)))


def _refine(
    core: Core, arcs: list[Arc], starts: dict[str, int], transfers: TransferTimes | None
) -> None:
    """Adds what a plain arc cannot say: transfer times, a price on waiting, and a departure."""
    holds, place = longest_holds(core), 0
    waits, routed, departures = [], [], []
    for first, second, lag in core.problem._single_lags:
        weight, least, most = core.weights.of("waiting", lag.weight), -NEVER, NEVER
        hold = holds[starts[first] // 2] if lag.type == LEAVE_START else 0
        extras: dict[tuple[int, int], int] = {}
        if lag.min is not None:
            if transfers and lag.piped:
                arcs[place], extras = transfers.lengthened(arcs[place], first, second)
            if extras and not hold:
                routed.append(RoutedArc(*arcs[place], extras, weight))
            if weight and not hold:
                waits.append(Wait(*arcs[place], weight))
            least, place = arcs[place][2], place + 1
        if lag.max is not None:
            target, source, most = arcs[place][0], arcs[place][1], -arcs[place][2]
            arcs[place], place = (target, source, -most - hold), place + 1
        if hold:
            ends = starts[first] // 2, starts[second] // 2
            weight *= lag.min is not None
            departures.append(DepartureLag(*ends, least, most, extras, weight))
    instance = core.instance
    instance.waits, instance.routed_arcs, instance.departure_lags = waits, routed, departures


def _origins(core: Core) -> Iterator[Origin]:
    for number, lag in core.each_lag():
        yield from (
            ("lags", number, key) for key in ("min", "max") if getattr(lag, key) is not None
        )
