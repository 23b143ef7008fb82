"""Between a candidate and the plan that users get, with its names and tidy numbers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from csched.model.frozen import FrozenMap
from csched.model.plan import (
    ORDER_PREFIX,
    RECEIPT_PREFIX,
    STOCK,
    Delivery,
    Downtime,
    Plan,
    ScheduledBatch,
    Transfer,
)
from csched.model.result import ScheduledChangeover, length
from csched.planning.candidate import AT_ONCE, EMPTY, Batch, CandidatePlan, Peg, first_in_first_out
from csched.planning.index import PlantIndex


def tidy(value: float) -> float:
    """A linear program's 39.99999999997 is 40."""
    short = round(value, 6)
    if abs(short - value) > 2e-9:
        return value
    return int(short) if short == int(short) else short


def _batch_names(batches: list[Batch]) -> dict[Batch, str]:
    counts: Counter[str] = Counter()
    names = {}
    for batch in sorted(batches, key=lambda batch: (batch.start, batch.end)):
        task = batch.option.task.name
        counts[task] += 1
        names[batch] = f"{task}#{counts[task]}"
    return names


def _pooled_pegs(index: PlantIndex, candidate: CandidatePlan, material: str) -> Iterator[Peg]:
    """What waits is poured into the first vessels that have room."""
    vessels = index.vessels_of[material]
    held: list[Peg] = []
    for peg in first_in_first_out(index, candidate, material):
        if candidate.is_direct(index, peg):
            yield peg
            continue
        now = peg.made(index)[0] + AT_ONCE
        held = [part for part in held if part.taker is None or candidate.used(part.taker)[0] > now]
        left = peg.amount
        for vessel in vessels:
            room = index.capacity(vessel) - sum(p.amount for p in held if p.vessel == vessel)
            amount = left if vessel == vessels[-1] else min(left, room)
            if amount > EMPTY:
                held.append(replace(peg, amount=amount, vessel=vessel))
                yield held[-1]
                left -= amount


def _transfers(
    index: PlantIndex, candidate: CandidatePlan, names: dict[Batch, str]
) -> Iterator[Transfer]:
    pegs = [peg for peg in candidate.pegs if peg.material in index.pegged]
    pegs += (peg for name in index.pooled for peg in _pooled_pegs(index, candidate, name))
    for peg in sorted(pegs, key=lambda peg: peg.made(index)):
        taker, vessel = peg.taker, peg.vessel
        if peg.amount <= EMPTY or (taker is None and vessel is None):
            continue
        if candidate.is_direct(index, peg) and index.connects(peg.material, *peg.units):
            vessel = None
        target = names[taker] if isinstance(taker, Batch) else taker and ORDER_PREFIX + taker
        source = STOCK if peg.lot is None else names[peg.lot]
        source = source if peg.receipt is None else RECEIPT_PREFIX + peg.receipt
        yield Transfer(peg.material, source, target, tidy(peg.amount), vessel)


def publish(index: PlantIndex, candidate: CandidatePlan) -> Plan:
    """The plan as it stands, with no claim about its value."""
    ticks = index.plant._ticks_per_unit

    def when(time: float) -> float:
        if index.real_time:
            return tidy(time)
        whole = round(time * ticks)
        return whole / ticks if whole % ticks else whole // ticks

    def downtime(name: str, start: float) -> Downtime:
        stop = index.plant.maintenance[name]
        start, end = when(start), when(start + float(stop.duration))
        return Downtime(name, start, end, unit=stop.unit, planned_duration=length(start, end))

    names = _batch_names(candidate.batches)
    batches = (
        ScheduledBatch(
            name, batch.option.number, batch.option.unit, when(batch.start), when(batch.end),
            batch.option.task.name, tidy(batch.amount),
            FrozenMap({item: tidy(batch.takes(item)) for item in batch.option.task.inputs}),
            FrozenMap({material: tidy(amount) for material, amount in batch.outputs.items()}),
            planned_duration=length(when(batch.start), when(batch.end)),
            planned_amount=tidy(batch.amount),
            leaves=None if batch.option.mode.hold == 0 else when(batch.leaves),
        )
        for batch, name in names.items()
    )  # fmt: skip
    transfers = list(_transfers(index, candidate, names))
    return Plan(
        status="feasible", objective=None, bound=None, terms=FrozenMap(), seconds=0, method=None,
        activities=tuple(batches),
        changeovers=tuple(
            ScheduledChangeover(unit, name, *map(when, span))
            for batch, name in names.items()
            if (span := batch.changeover) and (unit := batch.option.unit) and span[0] < span[1]
        ),
        deliveries=tuple(
            Delivery(order, when(time), tidy(amount), index.plant.orders[order].material)
            for order, (time, amount) in candidate.deliveries.items()
        ),
        maintenance=tuple(downtime(name, start) for name, start in candidate.maintenance.items()),
        transfers=tuple(transfer for transfer in transfers if transfer.target is not None),
        leftovers=tuple(transfer for transfer in transfers if transfer.target is None),
    )  # fmt: skip


def as_candidate(index: PlantIndex, plan: Plan) -> CandidatePlan:
    """What the plant does not know is left out. A firm order that the plan lacks goes last."""
    options, plant = {option.key: option for option in index.options}, index.plant
    batches = {}
    placed = {(c.unit, c.before): (c.start, c.end) for c in plan.changeovers}
    for entry in plan.activities:
        if not entry.scrapped and (option := options.get((entry.task, entry.mode, entry.unit))):
            outputs = option.outputs_of(entry.amount, entry.outputs)
            held = max(0, min(entry._left - entry.end, option.hold))
            span = placed.get((entry.unit, entry.name)) if entry.unit in index.placing else None
            times = entry.start, entry.end, held, span
            batches[entry.name] = Batch(option, entry.amount, outputs, *times)
    end = max((batch.end for batch in batches.values()), default=0)
    deliveries = {name: (end, float(order.amount)) for name, order in index.firm_orders.items()}
    deliveries |= {d.order: (d.time, d.amount) for d in plan.deliveries if d.order in plant.orders}
    stops = {name: float(stop.window[0]) for name, stop in plant.maintenance.items()}
    stops |= {stop.name: stop.start for stop in plan.maintenance if stop.name in stops}
    takers: dict[str | None, Batch | str | None] = {None: None}
    takers.update({ORDER_PREFIX + name: name for name in deliveries}.items())
    takers.update(batches.items())
    receipts = {
        RECEIPT_PREFIX + name: name for own in index.receipts.values() for name, _, _ in own
    }
    pegs = [
        Peg(
            move.material, batches.get(move.source), takers[move.target], move.amount, move.vessel,
            receipts.get(move.source),
        )
        for move in (*plan.transfers, *plan.leftovers)
        if move.material in index.pegged and move.target in takers
        if move.vessel in (None, *plant._vessels_of.get(move.material, ()))
        if move.source == STOCK or move.source in batches or move.source in receipts
    ]  # fmt: skip
    candidate = CandidatePlan(list(batches.values()), deliveries, stops)
    return replace(candidate, pegs=[peg for peg in pegs if _follows_the_recipes(index, peg)])


def _follows_the_recipes(index: PlantIndex, peg: Peg) -> bool:
    taker, material = peg.taker, peg.material
    if isinstance(taker, str):
        is_taken = index.plant.orders[taker].material == material
    else:
        is_taken = taker is None or material in taker.option.task.inputs
    if peg.receipt is not None:
        return is_taken and index.plant.receipts[peg.receipt].material == material
    return is_taken and (peg.lot is None or material in peg.lot.outputs)
