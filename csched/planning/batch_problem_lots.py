"""Lots as lags, and their stays in vessels as activities with a mode for each vessel."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from csched.model.numbers import MOST_DECIMALS, simplest
from csched.model.records import Mode
from csched.model.result import ScheduledActivity
from csched.planning.candidate import Batch, CandidatePlan, Peg, Source
from csched.planning.index import PlantIndex
from csched.planning.problem_parts import DIGITS, INSTANT, Event, ProblemParts, amounts, decimal


class LotLags:
    """The part of a `BatchProblem` that keeps the candidate's pegs."""

    def __init__(
        self,
        index: PlantIndex,
        candidate: CandidatePlan,
        parts: ProblemParts,
        names: Mapping[Batch | str, str],
        made: Mapping[tuple[Batch | str, str], Event],
        turns: Mapping[Peg, str],
    ) -> None:
        self._index, self._candidate, self._parts = index, candidate, parts
        self._names, self._arrivals, self._turns = names, made, turns
        self._tick = simplest(Fraction(1, index.plant._ticks_per_unit))
        self._resources: dict[str, str] = {}
        self._units: dict[str, str] = {}
        self._stays: dict[Peg, tuple[str, list[str | None]]] = {}
        self._leftovers: list[str] = []
        lots: dict[tuple[str, Source], list[Peg]] = defaultdict(list)
        for peg in candidate.pegs:
            self._keep_age(peg)
            if peg.material in index.pegged and index.vessels_of[peg.material]:
                lots[peg.material, peg.source].append(peg)
        for (material, _), pegs in lots.items():
            is_shared = all(map(self._is_shared, index.vessels_of[material]))
            is_one_stay = len(pegs) == 1 or (not is_shared and self._vessels(pegs))
            for together in [pegs] if is_one_stay else ([peg] for peg in pegs):
                self._add_stay(together)
        if index.earliness:
            self._charge_earliness()

    @cached_property
    def _origin(self) -> Event:
        return self._parts.single("opening stock", 0, deadline=0), "end"

    def _made(self, peg: Peg) -> tuple[Event, Event]:
        if peg.source is None:
            return self._origin, self._origin
        end = self._arrivals[peg.source, peg.material]
        return (end[0], "start") if peg.lot and peg.lot.option.rate else end, end

    def _used(self, peg: Peg) -> tuple[Event, Event]:
        taker = peg.taker or ""
        name = self._turns.get(peg) or self._names[taker]
        start, end = (name, "start"), (name, "end")
        return taker.option.takes_during(start, end) if isinstance(taker, Batch) else (start, start)

    def _keep_age(self, peg: Peg) -> None:
        material = self._index.plant.materials[peg.material]
        ages = zip(self._made(peg), self._used(peg), strict=True) if peg.taker else ()
        oldest = material.shelf_life
        for made, used in dict.fromkeys(ages):
            self._parts.lag(made, used, material.quarantine, oldest)
            oldest = None if peg in self._turns else oldest  # it binds as the run begins on a lot

    def _is_shared(self, vessel: str) -> bool:
        """Whether lots may lie in it together. Otherwise each gets it to itself."""
        holds = self._index.plant.vessels[vessel].holds
        return len(holds) == 1 and self._index.plant.materials[holds[0]].mixing

    def taking(self, mode: Mode, vessel: str, amount: float = math.inf) -> Mode:
        """The mode, but taking the vessel, or so much of one that is shared.

        A vessel on a pipe is a unit, since that is taken even by an activity of no length.
        """
        index = self._index
        if index.has_pipes and any(map(index.is_piped, index.plant.vessels[vessel].holds)):
            if vessel not in self._units:
                self._units[vessel] = self._parts.unit(vessel)
            return replace(mode, units=(self._units[vessel],))
        is_shared = self._is_shared(vessel)
        size = min(index.capacity(vessel), 1e9) if is_shared else 1
        if vessel not in self._resources:
            self._resources[vessel] = self._parts.resource(vessel, decimal(size, MOST_DECIMALS))
        use = min(amount, size) if is_shared else 1
        return replace(mode, uses=amounts({self._resources[vessel]: use}, MOST_DECIMALS))

    def _vessels(self, pegs: list[Peg]) -> list[str]:
        index, material = self._index, pegs[0].material
        # What flows in while it flows out need not fit at once.
        ends = ((peg.lot, peg.taker) for peg in pegs)
        flows = any(all(isinstance(end, Batch) and end.option.rate for end in e) for e in ends)
        amount = 0 if flows else sum(peg.amount for peg in pegs)
        return [
            vessel
            for vessel in index.vessels_of[material]
            if amount <= index.capacity(vessel) + 1e-6
            and all(vessel in index.routes(material, *peg.units) for peg in pegs)
        ]

    def _add_stay(self, pegs: list[Peg]) -> None:
        parts, first = self._parts, pegs[0]
        is_left = any(peg.taker is None for peg in pegs)
        amount = math.floor(sum(peg.amount for peg in pegs) * 10**DIGITS) / 10**DIGITS
        routes: list[str | None] = [*self._vessels(pegs)]
        if not routes or (not is_left and self._index.connects(first.material, *first.units)):
            routes.insert(0, None)
        waiting = Mode(self._tick if is_left else 0, None)
        modes = [self.taking(waiting, vessel, amount) if vessel else INSTANT for vessel in routes]
        made = self._made(first)[0]
        stay = parts.activity(f"{first.material} of {made[0]} waits", *modes).name
        parts.lag(made, (stay, "start"), 0, 0)
        number, end = 0, 0.0
        for peg in pegs:
            self._stays[peg] = stay, routes
            number = routes.index(peg.vessel) if peg.vessel and peg.vessel in routes else number
            if peg.taker is not None:
                parts.lag(self._used(peg)[1], (stay, "end"))
                turn = parts.present[self._turns[peg]][2] if peg in self._turns else None
                end = max(end, (turn or self._candidate.used(peg.taker))[1])
        parts.present[stay] = number, modes[number], (first.made(self._index)[0], end)
        self._leftovers += [stay] if is_left else []

    def close(self, others: Iterable[str]) -> None:
        """A leftover keeps its vessel until all else has ended."""
        parts = self._parts
        if self._leftovers:
            now = max(end for _, _, (_, end) in parts.present.values())
            parts.outlasts, closing = True, parts.single("closing", now)
            for name in (*self._names.values(), *others):
                parts.lag((name, "end"), (closing, "start"))
            for stay in self._leftovers:
                parts.lag((closing, "end"), (stay, "end"), self._tick)
                number, mode, (start, _) = parts.present[stay]
                parts.present[stay] = number, mode, (start, now + self._tick)

    def _charge_earliness(self) -> None:
        last = {p.taker: p for p in self._candidate.pegs if isinstance(p.taker, str) and p.source}
        for name, peg in last.items():
            order = self._index.plant.orders[name]
            if order.due is not None:
                weight = decimal(self._index.earliness * float(order.weight))
                keys: dict[str, Any] = {"due": order.due, "weight": 0, "earliness_weight": weight}
                now = peg.made(self._index)[1]
                mark = self._parts.single(f"last lot of order {name}", now, **keys)
                self._parts.lag(self._made(peg)[1], (mark, "start"), 0, 0)

    def read(self, placed: Mapping[str, ScheduledActivity]) -> list[Peg]:
        pegs = []
        for peg in self._candidate.pegs:
            stay, routes = self._stays.get(peg, (None, []))
            pegs.append(replace(peg, vessel=routes[placed[stay].mode] if stay else None))
        return pegs
