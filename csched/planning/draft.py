"""A plan in the making. It is in floats, and nothing says yet that it keeps the rules."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from csched.planning.site import Site, Span, Way

EMPTY = 1e-8  # an amount that is none
AT_ONCE = 1e-7  # a time that is none


@dataclass(frozen=True, slots=True, eq=False)
class Batch:
    way: Way
    amount: float
    outputs: Mapping[str, float]
    start: float = 0
    end: float = 0

    def takes(self, material: str) -> float:
        return self.amount * float(self.way.task.inputs[material])

    @property
    def uses_during(self) -> Span:
        return self.start, self.end if self.way.rate else self.start

    def makes_during(self, material: str) -> Span:
        if self.way.rate:
            return self.start, self.end
        after = self.way.task.outputs[material].after
        time = self.end if after is None else self.start + float(after)
        return time, time


@dataclass(frozen=True, slots=True, eq=False)
class Link:
    """A part of a lot, and where it goes."""

    material: str
    lot: Batch | None  # None: the opening stock
    taker: Batch | str | None  # a batch, an order, or None for a leftover
    amount: float
    vessel: str | None = None

    @property
    def made(self) -> Span:
        return (0, 0) if self.lot is None else self.lot.makes_during(self.material)

    @property
    def units(self) -> tuple[str | None, str | None]:
        source = None if self.lot is None else self.lot.way.unit
        return source, self.taker.way.unit if isinstance(self.taker, Batch) else None


@dataclass(frozen=True, slots=True)
class Draft:
    batches: list[Batch]
    deliveries: dict[str, tuple[float, float]]  # by order: (time, amount)
    maintenance: dict[str, float] = field(default_factory=dict)  # starts
    links: list[Link] = field(default_factory=list)

    @property
    def makespan(self) -> float:
        ends = [batch.end for batch in self.batches]
        return max([0, *ends, *(time for time, _ in self.deliveries.values())])

    def used(self, taker: Batch | str) -> Span:
        return taker.uses_during if isinstance(taker, Batch) else (self.deliveries[taker][0],) * 2

    def is_direct(self, link: Link) -> bool:
        if link.taker is None:
            return False
        return all(
            abs(a - b) <= AT_ONCE for a, b in zip(link.made, self.used(link.taker), strict=True)
        )

    def with_batches(self, successors: Mapping[Batch, Batch]) -> Draft:
        """Each batch gives way to its successor. One that has none goes, with its links."""
        links = []
        for link in self.links:
            ends = [end for end in (link.lot, link.taker) if isinstance(end, Batch)]
            if all(end in successors for end in ends):
                lot = None if link.lot is None else successors[link.lot]
                taker = successors[link.taker] if isinstance(link.taker, Batch) else link.taker
                links.append(Link(link.material, lot, taker, link.amount, link.vessel))
        return replace(self, batches=list(successors.values()), links=links)

    def keeping(self, batches: list[Batch]) -> Draft:
        return self.with_batches({batch: batch for batch in batches})


def first_in_first_out(
    site: Site, draft: Draft, material: str, leave_oldest: bool = False
) -> list[Link]:
    """Links that serve each need from the oldest lots, and the leftovers."""
    makers = [batch for batch in draft.batches if material in batch.outputs]
    makers.sort(key=lambda batch: batch.makes_during(material))
    needs: list[tuple[Batch | str | None, float]] = [
        (batch, batch.takes(material))
        for batch in draft.batches
        if material in batch.way.task.inputs
    ]
    orders = sorted(draft.deliveries, key=lambda name: site.plant.orders[name].due or 0)
    needs += [
        (name, draft.deliveries[name][1])
        for name in orders
        if site.plant.orders[name].material == material
    ]
    needs.sort(key=lambda need: draft.used(need[0] or ""))
    needed = sum(amount for _, amount in needs)
    opening = site.stocks[material].initial
    lots: list[tuple[Batch | None, float]] = [(None, opening if opening < 1e30 else needed)]
    lots += [(batch, batch.outputs[material]) for batch in makers]
    surplus = sum(amount for _, amount in lots) - needed
    needs.insert(0 if leave_oldest else len(needs), (None, surplus))
    links = []
    lots.reverse()
    for taker, amount in needs:
        while amount > EMPTY and lots:
            lot, left = lots.pop()
            part = min(left, amount)
            if part > EMPTY:
                links.append(Link(material, lot, taker, part))
                amount -= part
            if left - part > EMPTY:
                lots.append((lot, left - part))
    return links
