"""An instance without the kinds that no prover serves in real time. Its optimum is a bound."""

from __future__ import annotations

from dataclasses import replace

from csched.ir.instance import Instance
from csched.ir.kinds import ON_TICKS, REAL_TIME, SHOP_FLOOR, Kind
from csched.ir.records import NEVER, NONE, Machine, Mode, Reservoir

HOLDS_FOR = ON_TICKS | REAL_TIME | SHOP_FLOOR | {Kind.FORK, Kind.ROUTED_ARC, Kind.TARDY_TERM}


def _plain(machine: Machine) -> Machine:
    if machine.batch_capacity:
        return Machine(machine.name)
    kept = machine.transitions, machine.ready, machine.initial_family, machine.transition_costs
    return Machine(machine.name, *kept)


def relaxed(instance: Instance) -> Instance:
    """Each rule that it drops only forbids or costs. What a hold or a batch allows is unlimited."""
    instance.require(HOLDS_FOR)
    modes = [mode for interval in instance.intervals for mode in interval.modes]
    loose = {reservoir for mode in modes if mode.hold for reservoir, _ in mode.at_end}
    batched = {k for k, own in enumerate(instance.intervals) if own.batch_family != NONE}

    def plain(mode: Mode) -> Mode:
        tables = mode.at_start, mode.at_end, mode.flows
        first, last, flows = (tuple(own for own in t if own[0] not in loose) for t in tables)
        mode = replace(mode, at_start=first, at_end=last, flows=flows, hold=0, metered=())
        return replace(mode, machine=NONE, setup=0, batch_size=0) if mode.batch_size else mode

    def is_kept(source: int, target: int) -> bool:
        """A lag's extra time goes by the machines, and its wait by the extra time."""
        return batched.isdisjoint((source // 2, target // 2))

    return instance.with_intervals(
        [
            replace(own, modes=[*map(plain, own.modes)], batch_family=NONE)
            for own in instance.intervals
        ],
        machines=[*map(_plain, instance.machines)],
        reservoirs=[
            Reservoir(-NEVER, NEVER, own.scale) if index in loose else own
            for index, own in enumerate(instance.reservoirs)
        ],
        ramped=[index for index in instance.ramped if index not in loose],
        routes=[own for own in instance.routes if batched.isdisjoint(own[:2])],
        routed_arcs=[arc for arc in instance.routed_arcs if is_kept(arc.source, arc.target)],
        waits=[wait for wait in instance.waits if is_kept(wait.source, wait.target)],
        departure_lags=(),
        tariffs=(),
        handovers=(),
        handed_over=(),
        twins=(),
    )
