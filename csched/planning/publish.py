"""Between a draft and the plan that users get, with its names and tidy numbers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from csched.model.frozen import FrozenMap
from csched.model.plan import (
    ORDER_PREFIX,
    STOCK,
    Delivery,
    Downtime,
    Plan,
    ScheduledBatch,
    Transfer,
)
from csched.model.result import length
from csched.planning.draft import AT_ONCE, EMPTY, Batch, Draft, Link, first_in_first_out
from csched.planning.site import Site


def tidy(value: float) -> float:
    """A linear program's 39.99999999997 is 40."""
    short = round(value, 6)
    if abs(short - value) > 2e-9:
        return value
    return int(short) if short == int(short) else short


def batch_names(batches: list[Batch]) -> dict[Batch, str]:
    counts: Counter[str] = Counter()
    names = {}
    for batch in sorted(batches, key=lambda batch: (batch.start, batch.end)):
        task = batch.way.task.name
        counts[task] += 1
        names[batch] = f"{task}#{counts[task]}"
    return names


def _pooled_links(site: Site, draft: Draft, material: str) -> Iterator[Link]:
    """What waits is poured into the first vessels that have room."""
    vessels = site.plant._vessels_of[material]
    held: list[Link] = []
    for link in first_in_first_out(site, draft, material):
        if draft.is_direct(link):
            yield link
            continue
        now = link.made[0] + AT_ONCE
        held = [part for part in held if part.taker is None or draft.used(part.taker)[0] > now]
        left = link.amount
        for vessel in vessels:
            room = site.capacity(vessel) - sum(p.amount for p in held if p.vessel == vessel)
            amount = left if vessel == vessels[-1] else min(left, room)
            if amount > EMPTY:
                held.append(replace(link, amount=amount, vessel=vessel))
                yield held[-1]
                left -= amount


def _transfers(site: Site, draft: Draft, names: dict[Batch, str]) -> Iterator[Transfer]:
    links = [link for link in draft.links if link.material in site.linked]
    links += (link for name in site.pooled for link in _pooled_links(site, draft, name))
    for link in sorted(links, key=lambda link: link.made):
        taker, vessel = link.taker, link.vessel
        if link.amount <= EMPTY or (taker is None and vessel is None):
            continue
        if draft.is_direct(link) and site.connects(link.material, *link.units):
            vessel = None
        target = names[taker] if isinstance(taker, Batch) else taker and ORDER_PREFIX + taker
        source = STOCK if link.lot is None else names[link.lot]
        yield Transfer(link.material, source, target, tidy(link.amount), vessel)


def publish(site: Site, draft: Draft) -> Plan:
    """The plan as it stands, with no claim about its value."""
    ticks = site.plant._ticks_per_unit

    def when(time: float) -> float:
        if site.real_time:
            return tidy(time)
        whole = round(time * ticks)
        return whole / ticks if whole % ticks else whole // ticks

    def downtime(name: str, start: float) -> Downtime:
        job = site.plant.maintenance[name]
        start, end = when(start), when(start + float(job.duration))
        return Downtime(name, start, end, unit=job.unit, planned_duration=length(start, end))

    names = batch_names(draft.batches)
    batches = (
        ScheduledBatch(
            name, batch.way.number, batch.way.unit, when(batch.start), when(batch.end),
            batch.way.task.name, tidy(batch.amount),
            FrozenMap({item: tidy(batch.takes(item)) for item in batch.way.task.inputs}),
            FrozenMap({material: tidy(amount) for material, amount in batch.outputs.items()}),
            planned_duration=length(when(batch.start), when(batch.end)),
            planned_amount=tidy(batch.amount),
        )
        for batch, name in names.items()
    )  # fmt: skip
    transfers = list(_transfers(site, draft, names))
    return Plan(
        status="feasible", objective=None, bound=None, terms=FrozenMap(), seconds=0, method=None,
        activities=tuple(batches),
        deliveries=tuple(
            Delivery(order, when(time), tidy(amount), site.plant.orders[order].material)
            for order, (time, amount) in draft.deliveries.items()
        ),
        maintenance=tuple(downtime(name, start) for name, start in draft.maintenance.items()),
        transfers=tuple(transfer for transfer in transfers if transfer.target is not None),
        leftovers=tuple(transfer for transfer in transfers if transfer.target is None),
    )  # fmt: skip


def as_draft(site: Site, plan: Plan) -> Draft:
    """What the plant does not know is left out, and what the plan lacks is put at its end."""
    ways, plant = {way.key: way for way in site.ways}, site.plant
    batches = {}
    for entry in plan.activities:
        if not entry.scrapped and (way := ways.get((entry.task, entry.mode, entry.unit))):
            outputs = {
                name: entry.outputs.get(name, 0)
                if out.least < out.most
                else float(out.least) * entry.amount
                for name, out in way.task.outputs.items()
            }
            batches[entry.name] = Batch(way, entry.amount, outputs, entry.start, entry.end)
    end = max((batch.end for batch in batches.values()), default=0)
    deliveries = {name: (end, float(order.amount)) for name, order in plant.orders.items()}
    deliveries |= {d.order: (d.time, d.amount) for d in plan.deliveries if d.order in deliveries}
    stops = {name: float(job.window[0]) for name, job in plant.maintenance.items()}
    stops |= {stop.name: stop.start for stop in plan.maintenance if stop.name in stops}
    takers: dict[str | None, Batch | str | None] = {None: None}
    takers.update({ORDER_PREFIX + name: name for name in deliveries}.items())
    takers.update(batches.items())
    links = [
        Link(move.material, batches.get(move.source), takers[move.target], move.amount, move.vessel)
        for move in (*plan.transfers, *plan.leftovers)
        if move.material in site.linked and move.target in takers
        if move.vessel in (None, *plant._vessels_of.get(move.material, ()))
        if move.source == STOCK or move.source in batches
    ]
    draft = Draft(list(batches.values()), deliveries, stops)
    return replace(draft, links=[link for link in links if _follows_the_recipes(site, link)])


def _follows_the_recipes(site: Site, link: Link) -> bool:
    taker, material = link.taker, link.material
    if isinstance(taker, str):
        is_taken = site.plant.orders[taker].material == material
    else:
        is_taken = taker is None or material in taker.way.task.inputs
    return is_taken and (link.lot is None or material in link.lot.outputs)
