"""Changeovers become the transitions of a machine, each with a time and a cost."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import product

from csched.ir.records import NEVER, NONE
from csched.lowering._loops import in_ticks
from csched.lowering.core import Core
from csched.model.errors import InputError
from csched.model.records import ANY_FAMILY, Changeover, Unit

_MOST_PAIRS = 4_000_000  # that the wildcards of one unit may stand for

Entries = Iterable[tuple[str, str, Changeover]]


def _listed(unit: Unit) -> Entries:
    rows = unit.changeovers.items()
    return ((before, after, entry) for before, row in rows for after, entry in row.items())


class _Wildcards:
    """Spells them out for the families that can meet on each unit.

    The families that have one interval, and that no unit names, are all alike. They count as one.
    """

    def __init__(self, core: Core) -> None:
        units = core.problem.units.values()
        named = {unit.last_family for unit in units}
        named.update(family for unit in units for entry in _listed(unit) for family in entry[:2])
        counts = Counter(activity.family for activity in core.activities)
        lone = [family for family, count in counts.items() if count == 1 and family not in named]
        self.stand_ins = dict.fromkeys(lone, lone[0]) if len(lone) > 1 else {}
        self._second = lone[-1] if self.stand_ins else ANY_FAMILY
        self._families: dict[str | None, dict[str, None]] = {}
        for owner, unit in zip(core.instance.owners, core.units, strict=True):
            family = core.activities[owner].family
            self._families.setdefault(unit, {})[self.stand_ins.get(family, family)] = None

    def entries(self, name: str, unit: Unit) -> Iterator[tuple[str, str, Changeover]]:
        families = self._families.get(name, {})
        if len(families) ** 2 > _MOST_PAIRS:
            cause = f'"{ANY_FAMILY}" stands for more than {_MOST_PAIRS:,} pairs of families'
            raise InputError(f'unit "{name}": changeovers: {cause}. Use fewer families')
        earlier = filter(None, dict.fromkeys([unit.last_family, *families]))
        for before, after in product(earlier, families):
            is_another = before == after and after in self.stand_ins
            yield before, after, unit.changeover(before, self._second if is_another else after)


def lower_changeovers(core: Core) -> None:
    units = core.problem.units
    families: dict[str | None, int] = {}  # only those that some changeover names
    weights = core.weights
    per_tick = weights.of("changeover_time")
    wildcards = _Wildcards(core) if any(unit._has_wildcards for unit in units.values()) else None
    for index, (name, unit) in enumerate(units.items()):
        times, costs = {}, {}
        is_spelt_out = wildcards and unit._has_wildcards
        entries = wildcards.entries(name, unit) if wildcards and is_spelt_out else _listed(unit)
        for before, after, changeover in entries:
            time, cost = NEVER, 0
            if changeover.time is not None:
                time = in_ticks(changeover.time, core.ticks)
                cost = per_tick * time + weights.of("cost", changeover.cost)
            if time or cost:
                first = families.setdefault(before, len(families))
                pair = first, families.setdefault(after, len(families))
                times[pair] = time
                if cost:
                    costs[pair] = cost
        if times:
            machine = core.instance.machines[index]
            machine.transitions, machine.transition_costs = times, costs
            machine.initial_family = families.get(unit.last_family, NONE)
            origin = "units", name, "changeovers"
            core.cite("transitions", [(index, origin)])
            if costs:
                why = ("objective", "changeover_time") if per_tick else (*origin, "cost")
                core.cite("transition_costs", [(index, why)])
    if families:
        if wildcards:
            families |= {f: families.get(own, NONE) for f, own in wildcards.stand_ins.items()}
        column = [families.get(activity.family, NONE) for activity in core.activities]
        core.instance.interval_table.write("family", column)
