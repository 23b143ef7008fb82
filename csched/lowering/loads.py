"""A unit with a `load` becomes a batching machine, with sizes scaled to whole numbers."""

from __future__ import annotations

from csched.ir.records import LARGEST_SUM, NONE
from csched.lowering.core import Core
from csched.lowering.resources import too_large
from csched.model.numbers import decimal_scale


def lower_loads(core: Core) -> None:
    instance, units = core.instance, core.problem.units
    if not (loads := {name: unit.load for name, unit in units.items() if unit.load}):
        return
    rows = enumerate(zip(core.modes, core.units, strict=True))
    core.take_modes([k for k, (mode, on) in rows if mode.size <= loads.get(on or "", mode.size)])
    sizes, families = [0] * len(core.modes), [NONE] * instance.size
    numbers: dict[str, int] = {}
    for machine in (machine for machine in instance.machines if machine.name in loads):
        here = [row for row, on in enumerate(core.units) if on == machine.name]
        scale = decimal_scale(core.modes[row].size for row in here)
        for row in here:
            sizes[row], owner = int(core.modes[row].size * scale), instance.owners[row]
            families[owner] = numbers.setdefault(core.activities[owner].family, len(numbers))
        if (total := sum(sizes[row] for row in here)) > LARGEST_SUM:
            raise too_large(f'unit "{machine.name}"')
        machine.batch_capacity = min(int(loads[machine.name] * scale), total)
    instance.mode_table.write("batch_size", sizes)
    instance.interval_table.write("batch_family", families)
