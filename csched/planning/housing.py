"""Pegs and vessels for a candidate that has kept only the levels of its stocks.

A peg flows for as long as its maker runs, so runs are first cut wherever another that shares a
pegged material with them starts or ends.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from csched.planning.candidate import AT_ONCE, EMPTY, Batch, CandidatePlan, Peg
from csched.planning.index import PlantIndex
from csched.planning.options import Span


def _pegged_by(index: PlantIndex, batch: Batch) -> set[str]:
    return {*batch.option.task.inputs, *batch.outputs}.intersection(index.pegged)


def _piece(run: Batch, start: float, end: float) -> Batch:
    share = (end - start) / (run.end - run.start)
    outputs = {name: share * amount for name, amount in run.outputs.items()}
    changeover = run.changeover if start == run.start else None
    return Batch(run.option, share * run.amount, outputs, start, end, 0, changeover)


def _cut_runs(index: PlantIndex, candidate: CandidatePlan) -> Iterator[Batch]:
    """Only those that make a pegged material, and lose nothing by a new start."""
    needs: dict[str, set[float]] = defaultdict(set)
    for batch in candidate.batches:
        for name in batch.option.task.inputs:
            needs[name].update(batch.uses_during)
    for name, (time, _) in candidate.deliveries.items():
        needs[index.plant.orders[name].material].add(time)
    for batch in candidate.batches:
        option, cuts = batch.option, [batch.start]
        if option.rate and not (option.setup or option.pauses):
            for time in sorted({t for m in index.pegged if m in batch.outputs for t in needs[m]}):
                cuts += [time] * (cuts[-1] + AT_ONCE < time < batch.end - AT_ONCE)
        if len(cuts) == 1:
            yield batch
        else:
            yield from (_piece(batch, *span) for span in pairwise((*cuts, batch.end)))


def joined_runs(index: PlantIndex, candidate: CandidatePlan) -> CandidatePlan:
    """Runs that follow each other at one rate become one, unless their lots are pegged."""
    batches: list[Batch] = []
    latest: dict[object, int] = {}
    for run in candidate.by_start().batches:
        option, place = run.option, latest.get(run.option)
        last = None if place is None else batches[place]
        if place is not None and last and option.rate and not _pegged_by(index, run):
            length, amount = run.end - last.start, last.amount + run.amount
            is_even = abs(amount * (run.end - run.start) - run.amount * length) <= EMPTY * length
            fits = length <= option.duration[1] and not option.task.has_free_shares
            if is_even and fits and abs(run.start - last.end) <= AT_ONCE:
                outputs = option.outputs_of(amount, {})
                batches[place] = replace(last, amount=amount, outputs=outputs, end=run.end)
                continue
        latest[option] = len(batches)
        batches.append(run)
    return replace(candidate, batches=batches)


def _share(span: Span, time: float, is_before: bool) -> float:
    """Of a flow or a jump, how much has happened just before or after a time."""
    start, end = span
    if end - start <= AT_ONCE:
        return float(end < time - AT_ONCE if is_before else end <= time + AT_ONCE)
    return min(1, max(0, (time - start) / (end - start)))


class _Vessels:
    """What waits in each, as pegs are added in the order in which they are made."""

    def __init__(self, index: PlantIndex, candidate: CandidatePlan) -> None:
        self._index, self._candidate = index, candidate
        self._held: dict[str, list[Peg]] = defaultdict(list)

    def _used(self, peg: Peg) -> Span:
        return (math.inf,) * 2 if peg.taker is None else self._candidate.used(peg.taker)

    def _level(self, peg: Peg, time: float, is_before: bool) -> float:
        """As a share of its amount."""
        gone = 0 if peg.taker is None else _share(self._used(peg), time, is_before)
        return _share(peg.made(self._index), time, is_before) - gone

    def _room(self, vessel: str, peg: Peg) -> float:
        index, (start, _), (_, end) = self._index, peg.made(self._index), self._used(peg)
        held = self._held[vessel]
        held[:] = [other for other in held if self._used(other)[1] > start + AT_ONCE]
        mixes = index.plant.materials[peg.material].mixing
        if any(o.material != peg.material or not (mixes or o.source == peg.source) for o in held):
            return 0
        for name, stop in index.plant.maintenance.items():
            closes = self._candidate.maintenance[name]
            if (
                stop.unit == vessel
                and start + AT_ONCE < closes + stop.duration
                and closes < end - AT_ONCE
            ):
                return 0
        times = {t for own in (peg, *held) for t in (*own.made(index), *self._used(own))}
        room = index.capacity(vessel) if self._used(peg)[0] >= end else math.inf
        for moment in ((t, side) for t in times - {math.inf} for side in (False, True)):
            if (share := self._level(peg, *moment)) > 1e-9:
                taken = sum(other.amount * self._level(other, *moment) for other in held)
                room = min(room, (index.capacity(vessel) - taken) / share)
        return room

    def house(self, peg: Peg) -> Iterator[Peg]:
        """Vessels in use fill first. What finds no room stays with the last, for the refit."""
        index, left = self._index, peg.amount
        routes = index.routes(peg.material, *peg.units)
        is_direct = None in routes and self._candidate.is_direct(index, peg)
        rooms = {} if is_direct else {v: self._room(v, peg) for v in routes if v is not None}
        may_split = index.plant.materials[peg.material].splitting
        vessels = sorted(
            rooms,
            key=lambda v: (rooms[v] < left and not may_split, rooms[v] <= 0, not self._held[v]),
        )
        vessels = [v for v in vessels if rooms[v] > 100 * EMPTY] or vessels[:1]
        if not vessels:
            yield peg
        for vessel in vessels:
            is_last = vessel == vessels[-1] or not may_split or rooms[vessel] > left - 100 * EMPTY
            part = replace(peg, amount=left if is_last else rooms[vessel], vessel=vessel)
            self._held[vessel].append(part)
            yield part
            if is_last:
                return
            left -= part.amount


def housed(index: PlantIndex, candidate: CandidatePlan) -> CandidatePlan:
    """With pegs by age, each in the first vessel that can take it. The rules may still break."""
    if not index.pegged:
        return candidate
    candidate = replace(candidate, batches=list(_cut_runs(index, candidate)))
    candidate = candidate.pegged_by_age(index)
    vessels, pegs = _Vessels(index, candidate), sorted(candidate.pegs, key=lambda p: p.made(index))
    return replace(candidate, pegs=[part for peg in pegs for part in vessels.house(peg)])
