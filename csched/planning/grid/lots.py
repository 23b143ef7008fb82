"""Rows that follow each lot to the batches and orders that take it, through vessels."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from csched.planning.columns import Side
from csched.planning.grid.slots import Grid
from csched.planning.index import PlantIndex
from csched.planning.options import upper
from csched.runtime.highs import ONE, Program, Terms, scaled, summed


@dataclass(frozen=True, slots=True)
class Flow:
    """A column for what a lot may give to a need by one route."""

    material: str
    lot: Side
    need: Side | None  # None: a leftover
    vessel: str | None
    amount: int

    @property
    def is_passage(self) -> bool:
        return self.need is not None and self.need.during[1] == self.lot.during[0]


class LotFlows:
    """The flows of all pegged materials on one grid."""

    def __init__(self, program: Program, index: PlantIndex, grid: Grid) -> None:
        self._program, self._index, self._grid = program, index, grid
        self.flows: list[Flow] = []

    def _routes(self, material: str, lot: Side, need: Side | None) -> list[str | None]:
        index, grid, item = self._index, self._grid, self._index.plant.materials[material]
        routes = index.routes(material, lot.unit, need.unit if need else None)
        if need is not None:
            ages = [used - made for made, used in zip(lot.during, need.during, strict=True)]
            ripe, spoilt = grid.up(float(item.quarantine)), grid.down(upper(item.shelf_life)) + 1
            if min(ages) < ripe or max(ages) >= spoilt:
                return []
            if not any(ages):
                return [None] if None in routes else routes
        return [vessel for vessel in routes if vessel or not index.vessels_of[material]]

    def follow(self, material: str, lots: list[Side], needs: list[Side]) -> None:
        program, item = self._program, self._index.plant.materials[material]
        amounts: dict[Side | None, Terms] = defaultdict(list)
        choices: dict[Side | None, Terms] = defaultdict(list)
        for lot in lots:
            for need in (*needs, None) if lot.most < math.inf else needs:
                flows = summed(self._add_flows(material, lot, need))
                amounts[lot] += flows
                amounts[need] += flows
                # A whole lot takes one route; a split one may take several to the same need.
                bundles = [[flow] for flow in flows] if not item.splitting else [flows]
                is_chosen = not (item.splitting and (item.mixing or need is None))
                for bundle in bundles if flows and is_chosen else ():
                    chosen = [(program.binary(), 1.0)]
                    program.at_most(bundle, chosen, min(lot.most, need.most if need else math.inf))
                    choices[lot] += chosen
                    choices[need] += chosen
            if lot.most < math.inf:
                program.equal(amounts[lot], lot.amount)
                if not item.splitting:
                    program.at_most(choices[lot], [(lot.count, 1)])
        for need in needs:
            program.equal(amounts[need], need.amount)
            if not item.mixing:
                program.at_most(choices[need], [(need.count, 1)])

    def _add_flows(self, material: str, lot: Side, need: Side | None) -> Iterator[int]:
        for vessel in self._routes(material, lot, need):
            column = self._program.column(0, self._index.capacity(vessel) if vessel else math.inf)
            self.flows.append(Flow(material, lot, need, vessel, column))
            yield column

    def _add_passages(self, name: str, stopped: Mapping[int, Terms]) -> dict[int, int]:
        """By point, a binary for lots that pass in no time. No stay or stop may span that point."""
        program = self._program
        passing: dict[int, int] = defaultdict(program.binary)
        for flow in self.flows:
            if flow.vessel == name and flow.need and flow.is_passage:
                most = min(flow.lot.most, flow.need.most, self._index.capacity(name))
                program.at_most([(flow.amount, 1)], [(passing[flow.lot.during[0]], 1)], most)
        for point, passes in passing.items():
            earlier = set(stopped.get(point - 1, ()))
            if spanning := [term for term in stopped.get(point, ()) if term in earlier]:
                program.row([*spanning, (passes, 1)], high=1)
        return passing

    def keep_vessel(self, name: str, stopped: Mapping[int, Terms]) -> dict[int, Terms]:
        """Gives, for each step, what is 1 if the vessel is in use. The last lasts for ever."""
        program, last = self._program, self._grid.last
        tenants: dict[object, list[Flow]] = defaultdict(list)
        for flow in self.flows:
            if flow.vessel == name:
                mixes = self._index.plant.materials[flow.material].mixing
                tenants[flow.material if mixes else flow.lot].append(flow)
        in_use: dict[int, Terms] = defaultdict(list)
        passing = self._add_passages(name, stopped)
        for flows in tenants.values():
            changes: dict[int, Terms] = defaultdict(list)
            arrivals: dict[int, Terms] = defaultdict(list)
            for flow in flows:
                if not flow.is_passage:
                    arrivals[flow.lot.during[0]].append((flow.amount, 1))
                changes[flow.lot.during[0]].append((flow.amount, 1))
                changes[flow.need.during[1] if flow.need else last + 1].append((flow.amount, -1))
            most = min(self._index.capacity(name), sum(lot.most for lot in {f.lot for f in flows}))
            level: Terms = []
            for point in range(min(changes), min(max(changes), last + 1)):
                before, level, present = level, [(program.column(), 1.0)], program.binary()
                program.equal(level, [*before, *changes.get(point, ())])
                program.at_most(level, summed([present]), most)
                in_use[point].append((present, 1))
                if before and point in passing:
                    staying = [*level, *scaled(arrivals[point], -1)]
                    program.at_most(staying, [(ONE, 1), (passing[point], -1)], most)
        for point in {*in_use, *stopped}:
            terms = [*in_use.get(min(point, last), ()), *stopped.get(point, ())]
            program.at_most(terms, [(ONE, 1)])
        return in_use
