"""Alternatives become forks: optional intervals in arms, of which exactly one runs."""

from __future__ import annotations

from csched.ir.records import NONE
from csched.lowering.core import Core


def lower_alternatives(core: Core) -> None:
    table = core.instance.interval_table
    forks: list[range] = []
    arms: dict[str, int] = {}
    for lists in core.problem._alternative_copies.values():
        first = forks[-1].stop if forks else 0
        forks.append(range(first, first + len(lists)))
        arms |= {name: arm for arm, names in enumerate(lists, first) for name in names}
    core.instance.forks = forks
    table.write("arm", [arms.get(name, NONE) for name in table["name"]])
    flags = zip(table["optional"], table["name"], strict=True)
    table.write("optional", [is_optional or name in arms for is_optional, name in flags])
