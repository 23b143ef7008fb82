"""The lots that are in vessels at a moment, and what keeps a new plan from moving them."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from csched.checking.batches import PlacedBatch
from csched.checking.placed import Violation
from csched.model.plan import STOCK, Plan, ScheduledBatch
from csched.model.plant import Plant


class WaitingLots:
    def __init__(
        self, plant: Plant, old: Plan, past: list[PlacedBatch], takers: Collection[str], now: float
    ) -> None:
        """`takers` are the batches and orders that have had their lots already."""
        self._plant, self._takers = plant, takers
        self._made = {(name, STOCK) for name in plant.materials if now}
        for batch in past:
            ready = (m for m in batch.outputs if batch.makes_during(m)[0] < now)
            self._made |= {(material, batch.placed.name) for material in ready}
        self._lots = self._of(old)

    def _of(self, plan: Plan) -> set[tuple[str, str, str]]:
        """(material, source, vessel)"""
        return {
            (move.material, move.source, move.vessel)
            for move in (*plan.transfers, *plan.leftovers)
            if move.vessel and move.target not in self._takers
            if (move.material, move.source) in self._made
        }

    def moved_by(self, plan: Plan) -> Iterator[Violation]:
        housed = {lot[:2] for lot in self._lots}
        for material, source, vessel in sorted(self._of(plan) - self._lots):
            if (material, source) in housed:
                yield Violation("vessel", f'"{material}" from "{source}" must move to "{vessel}"')

    def empty_vessels(self) -> list[str]:
        """Those that could otherwise be said to have held a waiting lot."""
        materials, taken = {lot[0] for lot in self._lots}, {lot[2] for lot in self._lots}
        vessels = self._plant.vessels.items()
        return [name for name, item in vessels if name not in taken and materials & {*item.holds}]

    def reach_of(self, entry: ScheduledBatch) -> tuple[str, ...] | None:
        """Where a batch's whole lots may go. One that waits already stays in its vessel."""
        plant, unit = self._plant, self._plant.units.get(entry.unit or "")
        places = everywhere = [*plant.units, *plant.vessels]
        if unit and unit.connects_to is not None:
            places = [place for place in places if place in (*unit.connects_to, entry.unit)]
        own = [lot for lot in self._lots if lot[1] == entry.name]
        if len(entry.outputs.keys() & plant._vessels_of) == 1:
            others = {name for lot in own for name in plant._vessels_of.get(lot[0], ())}
            places = [place for place in places if place not in others - {lot[2] for lot in own}]
        return None if places == everywhere else tuple(places)
