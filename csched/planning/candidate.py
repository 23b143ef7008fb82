"""A plan in the making. It is in floats, and nothing says yet that it keeps the rules."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from operator import itemgetter

from csched.planning.index import PlantIndex
from csched.planning.options import Span, TaskOption, outside_breaks

EMPTY = 1e-8  # an amount that is none
AT_ONCE = 1e-7  # a time that is none


@dataclass(frozen=True, slots=True, eq=False)
class Batch:
    """One batch or run of a task, with what it makes of each material."""

    option: TaskOption
    amount: float
    outputs: Mapping[str, float]
    start: float = 0
    end: float = 0
    held: float = 0  # how long it stays in its unit after its end
    changeover: Span | None = None  # before it, on a unit that places its changeovers

    def takes(self, material: str) -> float:
        return self.amount * float(self.option.task.inputs[material])

    @property
    def leaves(self) -> float:
        return self.end + self.held

    @property
    def working(self) -> list[Span]:
        """Its time, less its pauses."""
        breaks = self.option.breaks(self.end) if self.option.pauses else []
        return list(outside_breaks(breaks, self.start, self.end))

    @property
    def worked(self) -> float:
        return sum(end - start for start, end in self.working)

    @property
    def uses_during(self) -> Span:
        return self.option.takes_during(self.start, self.end)

    def makes_during(self, material: str) -> Span:
        return self.option.gives_during(material, self.start, self.leaves)


Source = Batch | str | None  # of a lot: a batch, a receipt, or None for the opening stock


@dataclass(frozen=True, slots=True, eq=False)
class Peg:
    """A part of a lot, and where it goes."""

    material: str
    lot: Batch | None  # None: the opening stock, or the `receipt`
    taker: Batch | str | None  # a batch, an order, or None for a leftover
    amount: float
    vessel: str | None = None
    receipt: str | None = None

    @staticmethod
    def of(
        material: str,
        source: Source,
        taker: Batch | str | None,
        amount: float,
        vessel: str | None = None,
    ) -> Peg:
        if isinstance(source, str):
            return Peg(material, None, taker, amount, vessel, source)
        return Peg(material, source, taker, amount, vessel)

    @property
    def source(self) -> Source:
        return self.lot or self.receipt

    def made(self, index: PlantIndex) -> Span:
        if self.lot is not None:
            return self.lot.makes_during(self.material)
        return (0 if self.receipt is None else float(index.plant.receipts[self.receipt].time),) * 2

    @property
    def units(self) -> tuple[str | None, str | None]:
        source = None if self.lot is None else self.lot.option.unit
        return source, self.taker.option.unit if isinstance(self.taker, Batch) else None


@dataclass(frozen=True, slots=True)
class CandidatePlan:
    """Batches, deliveries, maintenance and pegs, as every method hands them on."""

    batches: list[Batch]
    deliveries: dict[str, tuple[float, float]]  # by order: (time, amount)
    maintenance: dict[str, float] = field(default_factory=dict)  # starts
    pegs: list[Peg] = field(default_factory=list)

    @property
    def makespan(self) -> float:
        ends = [batch.end for batch in self.batches]
        return max([0, *ends, *(time for time, _ in self.deliveries.values())])

    def used(self, taker: Batch | str) -> Span:
        return taker.uses_during if isinstance(taker, Batch) else (self.deliveries[taker][0],) * 2

    def is_direct(self, index: PlantIndex, peg: Peg) -> bool:
        times = zip(peg.made(index), self.used(peg.taker), strict=True) if peg.taker else None
        return times is not None and all(abs(made - used) <= AT_ONCE for made, used in times)

    def with_batches(self, successors: Mapping[Batch, Batch]) -> CandidatePlan:
        """Each batch gives way to its successor. One that has none goes, with its pegs."""
        pegs = []
        for peg in self.pegs:
            ends = [end for end in (peg.lot, peg.taker) if isinstance(end, Batch)]
            if all(end in successors for end in ends):
                lot = None if peg.lot is None else successors[peg.lot]
                taker = successors[peg.taker] if isinstance(peg.taker, Batch) else peg.taker
                pegs.append(Peg(peg.material, lot, taker, peg.amount, peg.vessel, peg.receipt))
        return replace(self, batches=list(successors.values()), pegs=pegs)

    def keeping(self, is_kept: Callable[[Batch], bool]) -> CandidatePlan:
        return self.with_batches({batch: batch for batch in self.batches if is_kept(batch)})

    def by_start(self) -> CandidatePlan:
        return replace(self, batches=sorted(self.batches, key=lambda batch: batch.start))

    def unpegged(self, index: PlantIndex) -> list[str]:
        """The materials whose lots matter, and that have no pegs yet."""
        orders = index.plant.orders.values() if index.earliness else ()
        wanted = {*index.pegged, *(order.material for order in orders if order.due is not None)}
        wanted -= {peg.material for peg in self.pegs}
        return [name for name in index.stocks if name in wanted]

    def pegged_by_age(self, index: PlantIndex, leave_oldest: bool = False) -> CandidatePlan:
        """With the pegs that it lacks. With `leave_oldest`, what spoils first is left over."""
        pegs = list(self.pegs)
        for name in self.unpegged(index):
            spoils = index.plant.materials[name].shelf_life is not None
            pegs += first_in_first_out(index, self, name, leave_oldest and spoils)
        return replace(self, pegs=pegs)


def _whole_lots(index: PlantIndex, candidate: CandidatePlan, material: str) -> list[Peg]:
    """Each lot as a leftover, oldest first."""
    lots = [Peg(material, None, None, index.stocks[material].initial)]
    lots += (Peg(material, None, None, a.amount, receipt=a.name) for a in index.receipts[material])
    makers = (batch for batch in candidate.batches if material in batch.outputs)
    lots += (Peg(material, batch, None, batch.outputs[material]) for batch in makers)
    return sorted(lots, key=lambda lot: lot.made(index))


def _draws(batch: Batch, material: str, arrivals: list[float]) -> Iterator[tuple[Span, float]]:
    """When it takes how much. A run is cut wherever a lot arrives."""
    amount, (start, end) = batch.takes(material), batch.uses_during
    cuts = arrivals[bisect_right(arrivals, start + AT_ONCE) : bisect_left(arrivals, end - AT_ONCE)]
    if not (cuts and (worked := batch.worked)):
        yield (start, end), amount
        return
    breaks = batch.option.breaks(end) if batch.option.pauses else []
    for span in pairwise((start, *cuts, end)):
        yield span, amount / worked * sum(b - a for a, b in outside_breaks(breaks, *span))


def first_in_first_out(
    index: PlantIndex, candidate: CandidatePlan, material: str, leave_oldest: bool = False
) -> list[Peg]:
    """Pegs that serve each need from the oldest lots, and the leftovers."""
    whole = _whole_lots(index, candidate, material)
    made = [lot.made(index) for lot in whole]
    arrivals = [] if any(first < last for first, last in made) else [time for time, _ in made]
    needs: list[tuple[Span, Batch | str | None, float]] = [
        (span, batch, amount)
        for batch in candidate.batches
        if material in batch.option.task.inputs
        for span, amount in _draws(batch, material, arrivals)
    ]
    orders = index.plant.orders
    served = (name for name in candidate.deliveries if orders[name].material == material)
    for name in sorted(served, key=lambda name: orders[name].due or 0):
        needs.append((candidate.used(name), name, candidate.deliveries[name][1]))
    needs.sort(key=itemgetter(0))
    needed = sum(amount for _, _, amount in needs)
    lots = [(lot.source, lot.amount if lot.amount < 1e30 else needed) for lot in reversed(whole)]
    surplus = sum(amount for _, amount in lots) - needed
    needs.insert(0 if leave_oldest else len(needs), ((0, 0), None, surplus))
    parts: dict[tuple[Source, Batch | str | None], float] = defaultdict(float)
    for _, taker, amount in needs:
        while amount > EMPTY and lots:
            lot, left = lots.pop()
            part = min(left, amount)
            if part > EMPTY:
                parts[lot, taker] += part
                amount -= part
            if left - part > EMPTY:
                lots.append((lot, left - part))
    return [Peg.of(material, *ends, amount) for ends, amount in parts.items()]
