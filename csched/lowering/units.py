"""Units become machines, with their setups and the time at which they are ready."""

from __future__ import annotations

from csched.ir.records import NONE, Machine
from csched.lowering.core import Core


def lower_units(core: Core) -> None:
    units, table = core.problem.units, core.instance.mode_table
    core.instance.machines = [Machine(n, ready=core.in_ticks(u.ready)) for n, u in units.items()]
    facts: dict[str | None, tuple[int, int]] = {None: (NONE, 0)}
    for index, (name, unit) in enumerate(units.items()):
        facts[name] = index, core.in_ticks(unit.setup)
        core.cite("machines", [(index, ("units", name))])
        core.cite("ready", [(index, ("units", name, "ready"))] if unit.ready else ())
    machines, setups = [], []
    for mode, on in zip(core.modes, core.units, strict=True):
        machine, setup = facts[on]
        if mode.setup is not None and on is not None:
            setup = core.in_ticks(mode.setup)
        machines.append(machine)
        setups.append(setup)
    table.write("machine", machines)
    table.write("setup", setups)
    core.cite(
        "setup",
        (
            (row, ("units", on, "setup") if mode.setup is None else ("activities", name, "setup"))
            for (row, name, mode, on), setup in zip(core.each_mode(), setups, strict=True)
            if on is not None and setup
        ),
    )
