"""The part of the refitting program that keeps a candidate's pegs and the order in its vessels."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from csched.planning.candidate import AT_ONCE, Batch, CandidatePlan, Peg, Source
from csched.planning.columns import BatchColumns
from csched.planning.index import PlantIndex
from csched.planning.options import Span, upper
from csched.planning.profiles import ORIGIN, EventTime, LevelChange, keep_within, without_pauses
from csched.planning.runs import during, turns
from csched.runtime.highs import ONE, Program, Terms, scaled

During = tuple[EventTime, EventTime]


@dataclass(frozen=True, slots=True, eq=False)
class TimedColumns(BatchColumns):
    """One batch in the refit. Its `count` is a binary where batches may be dropped."""

    start: EventTime
    end: EventTime
    leaves: EventTime
    worked: Terms
    pauses: list[Span]
    pace: float  # of a run: the share of its amount that flows in a unit of time

    @property
    def uses_during(self) -> During:
        return self.option.takes_during(self.start, self.end)

    def makes_during(self, material: str) -> During:
        return self.option.gives_during(material, self.start, self.leaves, EventTime.plus)

    def part(self, run: Batch, shares: Span) -> During:
        """Each end has the same pauses before it as now."""

        def moment(share: float, now: float) -> EventTime:
            paused = now - run.start - share * run.worked
            return EventTime([*self.start.terms, *scaled(self.worked, share), (ONE, paused)], now)

        first, last = map(moment, shares, during(run, shares))
        return first, last


@dataclass(frozen=True, slots=True)
class _Flow:
    """A peg in the program."""

    peg: Peg
    amount: int
    made: During
    used: During | None
    share: float  # of its taker's time

    @property
    def waits(self) -> bool:
        is_timed = self.used is None or self.used[1].now > self.made[0].now + AT_ONCE
        return self.peg.vessel is not None and is_timed

    def change(self, sign: int, span: During, pace: float = 0) -> LevelChange:
        return LevelChange(sign, [(self.amount, 1)], self.peg.amount, *span, pace * self.peg.amount)


class LotRows:
    """A column for the amount of each peg, with the rows on its age and its vessel."""

    def __init__(
        self,
        index: PlantIndex,
        candidate: CandidatePlan,
        program: Program,
        sized: Mapping[Batch, TimedColumns],
        delivered: Mapping[str, LevelChange],
    ) -> None:
        self._index, self._program = index, program
        self._sized, self._delivered = sized, delivered
        self._given: dict[tuple[str, Source], Terms] = defaultdict(list)
        self._taken: dict[tuple[str, Batch | str | None], Terms] = defaultdict(list)
        self._turns = turns(index, candidate)
        self._flows = [self._add(peg) for peg in candidate.pegs if peg.material in index.pegged]
        for material in index.pegged:
            self._balance(material)

    def _add(self, peg: Peg) -> _Flow:
        index, program, taker = self._index, self._program, peg.taker
        arrival = ORIGIN.plus(peg.made(index)[0]) if peg.receipt else ORIGIN
        made = self._sized[peg.lot].makes_during(peg.material) if peg.lot else (arrival, arrival)
        used, turn = None, self._turns.get(peg)
        if isinstance(taker, Batch):
            sized = self._sized[taker]
            used = sized.part(taker, turn) if turn else sized.uses_during
        elif taker is not None:
            used = (self._delivered[taker].start,) * 2
        is_gradual = used is not None and used[0] is not used[1]
        most = math.inf if peg.vessel is None or is_gradual else index.capacity(peg.vessel)
        flow = _Flow(peg, program.column(0, most), made, used, turn[1] - turn[0] if turn else 1)
        if turn and isinstance(taker, Batch):
            program.equal([(flow.amount, 1)], self._sized[taker].takes(peg.material), flow.share)
        self._given[peg.material, peg.source].append((flow.amount, 1))
        self._taken[peg.material, taker].append((flow.amount, 1))
        material = index.plant.materials[peg.material]
        oldest = upper(material.shelf_life)
        if index.vessels_of[peg.material] and not flow.waits:
            oldest = 0
        for first, second in zip(made, used, strict=True) if used else ():
            program.row([*second.terms, *scaled(first.terms, -1)], low=float(material.quarantine))
            program.row([*second.terms, *scaled(first.terms, -1)], high=oldest)
            oldest = math.inf if turn and oldest else oldest  # it binds as the run begins on a lot
        return flow

    def _passes(self, flow: _Flow) -> bool:
        """Whether it needs its vessel for no time, as part of the pipe."""
        return not (flow.waits or self._index.connects(flow.peg.material, *flow.peg.units))

    def _balance(self, material: str) -> None:
        index, program = self._index, self._program
        opening = index.stocks[material].initial
        lots: dict[Source, Terms] = {None: [(ONE, opening)]} if opening < math.inf else {}
        lots |= {name: [(ONE, amount)] for name, _, amount in index.receipts[material]}
        for batch, sized in self._sized.items():
            if material in sized.outputs:
                lots[batch] = sized.outputs[material]
            if material in batch.option.task.inputs:
                program.equal(self._taken[material, batch], sized.takes(material))
        for name, change in self._delivered.items():
            if index.plant.orders[name].material == material:
                program.equal(self._taken[material, name], change.amount)
        for lot, amount in lots.items():
            given = self._given[material, lot]
            is_whole = given and not index.plant.materials[material].splitting
            if is_whole or index.vessels_of[material]:
                program.equal(given, amount)
            elif given:
                program.at_most(given, amount)

    def _changes(self, flow: _Flow, sign: int, span: During, owner: Source) -> list[LevelChange]:
        if not isinstance(owner, Batch):
            return [flow.change(sign, span)]
        sized, share = self._sized[owner], flow.share if sign < 0 else 1
        change = flow.change(sign, span, share and sized.pace / share)
        return without_pauses(self._program, change, sized.pauses)

    def keep_vessel(self, name: str, stops: list[During], finish: EventTime, loose: bool) -> Terms:
        """Its contents follow one another as they do now. Gives the cost of its use."""
        index, program = self._index, self._program
        flows = [flow for flow in self._flows if flow.peg.vessel == name and flow.waits]
        if index.capacity(name) < math.inf and flows:
            changes = [c for f in flows for c in self._changes(f, 1, f.made, f.peg.lot)]
            changes += (
                c for f in flows if f.used for c in self._changes(f, -1, f.used, f.peg.taker)
            )
            keep_within(program, changes, -math.inf, index.capacity(name), loose)
        closing = finish if index.horizon == math.inf else ORIGIN.plus(index.horizon)
        stays = [(start, end, end.now, False) for start, end in stops]
        passages = [f for f in self._flows if f.peg.vessel == name and self._passes(f)]
        for flow in (*flows, *passages):
            end, leaves = (flow.used[1], flow.used[1].now) if flow.used else (closing, math.inf)
            stays.append((flow.made[0], end, leaves, True))
        cost: Terms = []
        filled: Terms = []
        emptied: Terms = []
        taken_until = -math.inf
        # A passage goes before whatever comes at that instant.
        stays.sort(key=lambda stay: min(stay[0].now, stay[2] - 2 * AT_ONCE))
        for start, end, leaves, is_paid in stays:
            if start.now > taken_until - AT_ONCE:
                before, filled = emptied, [(program.column(), 1)]
                emptied = [(program.column(), 1)]
                program.at_most(before, filled)
                program.at_most(filled, emptied)
                rate = float(index.plant.vessels[name].cost) * is_paid
                cost += [*scaled(emptied, rate), *scaled(filled, -rate)]
            program.at_most(filled, start.terms)
            program.at_most(end.terms, emptied)
            taken_until = max(taken_until, leaves)
        return cost

    def arrivals_for(self, order: str) -> Iterator[LevelChange]:
        flows = (flow for flow in self._flows if flow.peg.taker == order and flow.peg.source)
        return (flow.change(1, flow.made) for flow in flows)

    def read(self, values: list[float]) -> list[Peg]:
        return [replace(flow.peg, amount=max(0, values[flow.amount])) for flow in self._flows]
