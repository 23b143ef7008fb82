"""The lots that are in vessels at a moment, and what keeps a new plan from moving them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, fields

from csched.checking.past.history import PlantHistory
from csched.model.numbers import TOLERANCE, Number, exact
from csched.model.plan import STOCK, Plan, Transfer
from csched.model.plant import Plant

Homes = dict[tuple[str, str | None], list[str]]


@dataclass(frozen=True, repr=False)
class PlantUnderWay(Plant):
    """A plant whose waiting lots keep to their `homes`, by material and the unit that gives it.

    Other lots may use any vessel but the `former` ones, which stand for where a lot was until now.
    """

    homes: Homes = field(default_factory=dict, hash=False)
    former: tuple[str, ...] = ()

    @staticmethod
    def of(plant: Plant) -> PlantUnderWay:
        return PlantUnderWay(**{f.name: getattr(plant, f.name) for f in fields(plant)})

    def _vessels_for(self, material: str, unit: str | None) -> list[str]:
        vessels = self._vessels_of.get(material, ())
        return self.homes.get((material, unit)) or [v for v in vessels if v not in self.former]


class WaitingLots:
    """The lots that the past has made and has not used up, and the vessels that they are in.

    `drawn` has the transfers to runs in progress that the rest must be planned around.
    `homes` has the vessels of the lots that must stay.
    Where a lot lacks a place, those that `may_leave` at once need none until now.
    `redated` has the lots that count as made later than they were, and when.
    """

    def __init__(self, history: PlantHistory, old: Plan, may_move: bool) -> None:
        self._history, plant = history, history.plant
        self._made = {
            key
            for key, left in history.lots.items()
            if left and history.made(*key)[0] < history.now
        }
        repaired = {
            name
            for name in plant.vessels
            if any(start < history.now < end for start, end in history.repairs[name])
        }
        self._lots = self._of(old)
        self._staying = {
            (material, source, vessel)
            for material, source, vessel in self._lots
            if vessel in plant._vessels_of.get(material, ()) and vessel not in repaired
        }
        housed = {lot[:2] for lot in self._staying}
        housed |= {(move.material, move.source) for move in history.drawing if move.vessel}
        self.homeless = {lot for lot in self._made - housed if lot[0] in plant._vessels_of}
        self._starts = {entry.name: entry.start for entry in old.activities}
        drawing = (move for move in history.drawing if not (may_move and move.vessel))
        self.drawn = [move for move in drawing if self._must_be_planned(move, old)]
        self.redated: dict[tuple[str, str], Number] = {}
        for move in self.drawn:
            lot = move.material, move.source
            if since := self._fresh_since(move):
                self.redated[lot] = max(since, self.redated.get(lot, 0))
        places = {*self._staying, *((m.material, m.source, m.vessel) for m in self.drawn)}
        crowded, free = set(self._crowded()), {lot[:2] for lot in self._lots.keys() - self._staying}
        self.may_leave = self._made if self.homeless or crowded or free else set()
        if may_move:
            # A vessel may be too full only for the sake of the lots that are in it.
            sizes = history.capacities().items()
            overfull = {name for name, size in sizes if size != plant.vessels[name].capacity}
            overfull -= {job.unit for job in plant.maintenance.values()}
            free |= crowded | (self._made - {lot[:2] for lot in places if lot[2] in overfull})
        kept = {lot[:2] for lot in places} - free
        self.homes = {lot: [v for v in plant.vessels if (*lot, v) in places] for lot in kept}

    def parts(self, lot: tuple[str, str], left: Number) -> dict[str | None, Number]:
        """A lot that may mix counts as one lot for each vessel, so that each keeps its amount."""
        history, homes = self._history, self.homes.get(lot, ())
        parts: dict[str | None, Number] = {v: exact(self._lots.get((*lot, v), 0)) for v in homes}
        for move in self.drawn:
            if (move.material, move.source) == lot and move.vessel in parts:
                parts[move.vessel] += exact(move.amount)
        is_spread = len(parts) > 1 and abs(float(sum(parts.values()) - left)) < TOLERANCE
        is_made = history.made(*lot)[1] < history.now
        is_parted = is_spread and is_made and history.plant.materials[lot[0]].mixing
        return parts if is_parted else {None: left}

    def _crowded(self) -> Iterator[tuple[str, str]]:
        """The lots that an edited past has left in a vessel beside one that may not share it."""
        materials = self._history.plant.materials
        tenants = defaultdict(set)
        for material, source, vessel in self._staying:
            tenants[vessel].add((material, materials[material].mixing or source))
        return (lot[:2] for lot in self._staying if len(tenants[lot[2]]) > 1)

    def _of(self, plan: Plan) -> dict[tuple[str, str, str], float]:
        """The amounts by material, source and vessel."""
        amounts: dict[tuple[str, str, str], float] = defaultdict(float)
        for move in (*plan.transfers, *plan.leftovers):
            is_waiting = (move.material, move.source) in self._made
            if is_waiting and move.vessel and not self._history.is_settled(move):
                amounts[move.material, move.source, move.vessel] += move.amount
        return dict(amounts)

    def _fresh_since(self, move: Transfer) -> Number | None:
        """If a run outlasts its lot's shelf life: when the lot has to count as made instead."""
        history = self._history
        life = history.plant.materials[move.material].shelf_life
        first, last = history.made(move.material, move.source)
        if life is None or first < last or move.source == STOCK:
            return None
        since = history.batches[move.target or ""].placed.end - life
        return since if last + TOLERANCE < since else None

    def _must_be_planned(self, move: Transfer, old: Plan) -> bool:
        """Whether what a run still draws has a vessel or a limit in common with other lots."""
        history, plant = self._history, self._history.plant
        rules, made = plant.materials[move.material], history.made(move.material, move.source)
        used = history.batches[move.target or ""].uses_during
        since = self._fresh_since(move)
        for age in (b - a for a, b in zip((since, since) if since else made, used, strict=True)):
            is_stale = rules.shelf_life is not None and age > rules.shelf_life + TOLERANCE
            if is_stale or age + TOLERANCE < rules.quarantine:
                return False
        if move.vessel is not None:
            return any(
                (other.material, other.vessel) == (move.material, move.vessel)
                and not history.is_settled(other)
                and self._starts.get(other.source, 0) < used[1]
                for other in (*old.transfers, *old.leftovers)
            )
        is_stored = any(move.material in store.holds for store in plant.stores.values())
        return made != used and (is_stored or rules.max is not None)

    def moved_by(self, plan: Plan) -> Iterator[str]:
        old, new = self._lots, self._of(plan)
        drained = {lot[:2] for lot in old if new.get(lot, 0) + TOLERANCE < old[lot]}
        for material, source, vessel in sorted(
            k for k in new if old.get(k, 0) + TOLERANCE < new[k]
        ):
            if (material, source) in drained:
                yield f'"{material}" from "{source}" must move to "{vessel}"'

    def closed_until(self, name: str, arrivals: dict[tuple[str, str], Number] | None) -> Number:
        """A vessel is closed until its lot arrives, so that no other is said to have been in it.

        With no `arrivals` lots may move, and only a run that draws on the vessel closes it.
        """
        history, holds = self._history, self._history.plant.vessels[name].holds
        own = [move for move in history.drawing if move.vessel == name]
        ends = [history.batches[m.target or ""].placed.end for m in own if m not in self.drawn]
        lots = [lot[:2] for lot in self._staying if lot[2] == name]
        lots += ((move.material, move.source) for move in own if move in self.drawn)
        homeless = {material for material, _ in self.homeless}
        if lots and arrivals is not None:
            return 0 if homeless.intersection(holds) else min(arrivals.get(lot, 0) for lot in lots)
        is_open = arrivals is None or homeless.intersection(holds)
        is_wanted = not is_open and any(lot[0] in holds for lot in self._staying)
        return max([history.now * is_wanted, *ends])
