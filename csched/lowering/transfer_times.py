"""Transfer times lengthen piped lags: by the least of them, and by a routed arc for the rest."""

from __future__ import annotations

from collections import defaultdict

from csched.ir.records import NONE, Arc
from csched.lowering.core import Core


class TransferTimes:
    """The times between the units that the two sides of a lag may take."""

    def __init__(self, core: Core) -> None:
        self._core, names = core, core.instance.interval_table["name"]
        self._machines = {None: NONE} | {name: k for k, name in enumerate(core.problem.units)}
        self._units: dict[str, dict[str | None, None]] = defaultdict(dict)
        for owner, unit in zip(core.instance.owners, core.units, strict=True):
            self._units[names[owner]][unit] = None

    def lengthened(
        self, arc: Arc, first: str, second: str
    ) -> tuple[Arc, dict[tuple[int, int], int]]:
        """The arc of a piped lag's `min`, and what pairs of machines add to it."""
        core, machines, times = self._core, self._machines, {}
        for source in self._units[first]:
            table = core.problem.units[source].transfer_times if source else {}
            for target in self._units[second]:
                time = core.in_ticks(table.get(target, 0)) if target else 0
                times[machines[source], machines[target]] = time
            if source and not table.keys().isdisjoint(self._units[second]):
                core.cite("routed_arcs", [(0, ("units", source, "transfer_times"))])
        least = min(times.values())
        extras = {pair: time - least for pair, time in times.items() if time > least}
        return (arc[0], arc[1], arc[2] + least), extras
