"""The kernel's placements and pegs as a candidate plan."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator

from csched.ir.records import NONE
from csched.planning.book.equipment import PlantEquipment
from csched.planning.book.sizes import BatchSizes
from csched.planning.candidate import EMPTY, Batch, CandidatePlan, Peg
from csched.planning.index import PlantIndex
from csched.solvers.local.lot_search import OperationKind, Pegs, Placements


def read_placements(
    index: PlantIndex, equipment: PlantEquipment, sizes: BatchSizes, placed: Placements, flows: Pegs
) -> CandidatePlan:
    plant, steps = index.plant, equipment.steps
    materials, orders, stops = list(plant.materials), list(plant.orders), list(plant.maintenance)
    receipts = list(plant.receipts)
    given: dict[int, dict[str, float]] = defaultdict(lambda: defaultdict(float))  # by maker
    for material, maker, _, _, is_supply, amount in flows:
        given[maker][materials[material]] += 0 if is_supply else amount
    candidate = CandidatePlan([], {})
    ends: dict[int, Batch | str | None] = {NONE: None}
    for k, (kind, subject, mode, start, end, amount, leaves, first, last) in enumerate(placed):
        if kind == OperationKind.WORK:
            option = equipment.options[mode]
            outputs = option.outputs_of(amount, given[k])
            times = start / steps, end / steps, (leaves - end) / steps
            changeover = (first / steps, last / steps) if first < last else None
            ends[k] = batch = Batch(option, amount, outputs, *times, changeover)
            candidate.batches.append(batch)
        elif kind == OperationKind.DELIVERY:
            ends[k] = name = orders[subject]
            time, total = candidate.deliveries.get(name, (0, 0))
            candidate.deliveries[name] = max(time, start / steps), total + amount
        elif kind == OperationKind.INFLOW:
            ends[k] = receipts[subject]
        else:
            candidate.maintenance[stops[subject]] = start / steps
    if index.pegged:
        candidate.pegs.extend(_pegs(index, equipment, flows, ends))
    if index.earliness and not index.makespan:
        _deliver_when_due(index, sizes, candidate)
    return candidate


def _pegs(
    index: PlantIndex, equipment: PlantEquipment, flows: Pegs, ends: dict[int, Batch | str | None]
) -> Iterator[Peg]:
    names = {equipment.materials[name]: name for name in index.pegged}
    vessels = [*index.plant.vessels, None]
    amounts: dict[tuple[int, int, Batch | str | None, str | None], float] = defaultdict(float)
    for vessel, (name, amount) in equipment.opening.items():
        amounts[equipment.materials[name], NONE, None, vessel] = amount
    for material, maker, taker, number, is_supply, amount in flows:
        if material in names:
            amounts[material, maker, ends[taker], vessels[number]] += amount
            if is_supply:
                amounts[material, maker, None, vessels[number]] -= amount
    for (material, maker, end, place), amount in amounts.items():
        if material in names and amount > EMPTY:
            yield Peg.of(names[material], ends[maker], end, amount, place)


def _deliver_when_due(index: PlantIndex, sizes: BatchSizes, candidate: CandidatePlan) -> None:
    """Mixed stock counts as made when the last batch before the delivery is."""
    for name, (time, amount) in candidate.deliveries.items():
        order = index.plant.orders[name]
        can_wait = sizes.rooms[order.material][0] == math.inf and order.material not in index.traced
        if can_wait and order.due is not None:
            latest = min(float(order.due), index.latest(order.deadline))
            candidate.deliveries[name] = max(time, latest), amount
