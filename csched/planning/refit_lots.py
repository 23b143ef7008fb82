"""The part of the refitting program that keeps a draft's links and the order in its vessels."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from csched.planning.draft import AT_ONCE, Batch, Draft, Link
from csched.planning.linear import ONE, Linear, Terms, scaled
from csched.planning.profiles import ORIGIN, Change, Moment, keep_within
from csched.planning.site import Site, Way, upper

During = tuple[Moment, Moment]


@dataclass(frozen=True, slots=True)
class Sized:
    """A batch in the program."""

    way: Way
    kept: int  # a binary where batches may be dropped
    amount: int
    outputs: dict[str, Terms]
    start: Moment
    end: Moment

    @property
    def uses_during(self) -> During:
        return self.start, self.end if self.way.rate else self.start

    def makes_during(self, material: str) -> During:
        if self.way.rate:
            return self.start, self.end
        after = self.way.task.outputs[material].after
        moment = self.end if after is None else self.start.plus(float(after))
        return moment, moment


@dataclass(frozen=True, slots=True)
class _Flow:
    link: Link
    amount: int
    made: During
    used: During | None

    def change(self, sign: int, during: During) -> Change:
        size = self.link.amount
        rate = size / max(during[1].now - during[0].now, AT_ONCE)
        return Change(sign, [(self.amount, 1)], size, *during, rate)


class LotRows:
    def __init__(
        self,
        site: Site,
        draft: Draft,
        program: Linear,
        sized: Mapping[Batch, Sized],
        delivered: Mapping[str, Change],
    ) -> None:
        self._site, self._draft, self._program = site, draft, program
        self._sized, self._delivered = sized, delivered
        self._given: dict[tuple[str, Batch | None], Terms] = defaultdict(list)
        self._taken: dict[tuple[str, Batch | str | None], Terms] = defaultdict(list)
        self._flows = [self._add(link) for link in draft.links if link.material in site.linked]
        for material in site.linked:
            self._balance(material)

    def _add(self, link: Link) -> _Flow:
        site, program, taker = self._site, self._program, link.taker
        made = (ORIGIN, ORIGIN)
        if link.lot is not None:
            made = self._sized[link.lot].makes_during(link.material)
        used = None
        if isinstance(taker, Batch):
            used = self._sized[taker].uses_during
        elif taker is not None:
            used = (self._delivered[taker].start,) * 2
        is_gradual = used is not None and used[0] is not used[1]
        most = math.inf if link.vessel is None or is_gradual else site.capacity(link.vessel)
        flow = _Flow(link, program.column(0, most), made, used)
        self._given[link.material, link.lot].append((flow.amount, 1))
        self._taken[link.material, taker].append((flow.amount, 1))
        material = site.plant.materials[link.material]
        oldest = upper(material.shelf_life)
        if link.material in site.plant._vessels_of and not self._waits(flow):
            oldest = 0
        for first, second in zip(made, used, strict=True) if used else ():
            program.row([*second.terms, *scaled(first.terms, -1)], low=float(material.quarantine))
            program.row([*second.terms, *scaled(first.terms, -1)], high=oldest)
        return flow

    @staticmethod
    def _waits(flow: _Flow) -> bool:
        is_timed = flow.used is None or flow.used[1].now > flow.made[0].now + AT_ONCE
        return flow.link.vessel is not None and is_timed

    def _passes(self, flow: _Flow) -> bool:
        """Whether it needs its vessel for no time, as part of the pipe."""
        return not (self._waits(flow) or self._site.connects(flow.link.material, *flow.link.units))

    def _balance(self, material: str) -> None:
        site, program = self._site, self._program
        opening = site.stocks[material].initial
        lots: dict[Batch | None, Terms] = {None: [(ONE, opening)]} if opening < math.inf else {}
        for batch, sized in self._sized.items():
            if material in sized.outputs:
                lots[batch] = sized.outputs[material]
            if share := batch.way.task.inputs.get(material):
                program.equal(self._taken[material, batch], [(sized.amount, float(share))])
        for name, change in self._delivered.items():
            if site.plant.orders[name].material == material:
                program.equal(self._taken[material, name], change.amount)
        for lot, amount in lots.items():
            given = self._given[material, lot]
            is_whole = given and not site.plant.materials[material].splitting
            if is_whole or material in site.plant._vessels_of:
                program.equal(given, amount)
            elif given:
                program.at_most(given, amount)

    def keep_vessel(self, name: str, stops: list[During], makespan: Moment, loose: bool) -> Terms:
        """Its contents follow one another as they do now. Gives the cost of its use."""
        site, program = self._site, self._program
        flows = [flow for flow in self._flows if flow.link.vessel == name and self._waits(flow)]
        changes = [flow.change(1, flow.made) for flow in flows]
        changes += [flow.change(-1, flow.used) for flow in flows if flow.used]
        if site.capacity(name) < math.inf and changes:
            keep_within(program, changes, -math.inf, site.capacity(name), loose)
        closing = makespan if site.horizon == math.inf else ORIGIN.plus(site.horizon)
        stays = [(start, end, end.now, False) for start, end in stops]
        passages = [f for f in self._flows if f.link.vessel == name and self._passes(f)]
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
                rate = float(site.plant.vessels[name].cost) * is_paid
                cost += [*scaled(emptied, rate), *scaled(filled, -rate)]
            program.at_most(filled, start.terms)
            program.at_most(end.terms, emptied)
            taken_until = max(taken_until, leaves)
        return cost

    def arrivals_for(self, order: str) -> Iterator[Change]:
        flows = (flow for flow in self._flows if flow.link.taker == order and flow.link.lot)
        return (flow.change(1, flow.made) for flow in flows)

    def read(self, values: list[float]) -> list[Link]:
        return [replace(flow.link, amount=max(0, values[flow.amount])) for flow in self._flows]
