"""Fields that follow from others. Solvers rely on how they follow, so no rule may write one."""

from __future__ import annotations

from operator import add

from csched.ir.instance import Instance
from csched.ir.records import Mode
from csched.ir.table import defaults_of

_FOR_RULES = frozenset(defaults_of(Mode)) - {"ready", "members"}


def _refuse(field: str) -> None:
    raise RuntimeError(
        f"a rule wrote `{field}`, which is no field of the core that rules may write. "
        "Give the rule a field and a kind of its own"
    )


def derive_fields(instance: Instance) -> None:
    """Once the rules have run. Presolve adds the pools and the twins later."""
    modes = instance.mode_table
    if not _FOR_RULES.issuperset(modes):
        _refuse(min(modes.keys() - _FOR_RULES))
    if instance.twins:
        _refuse("twins")
    for cumulative in instance.cumulatives:
        if cumulative.lead:
            _refuse("lead")
    if instance.machines:
        readies = [machine.ready for machine in instance.machines] + [0]  # for no machine
        opens = map(readies.__getitem__, modes["machine"])
        modes.write("ready", list(map(add, opens, modes["setup"])))
