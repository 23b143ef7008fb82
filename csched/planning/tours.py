"""The order of the families on each unit, as counts of changeovers in the batching program.

The counts form a walk from the unit's last family, which reaches each family that must run there.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from itertools import product

from csched.planning.balances import Balances, BatchGroup
from csched.planning.index import PlantIndex, upper
from csched.runtime.highs import ONE, Terms, scaled, summed

_MOST_PAIRS = 150


def toured_units(index: PlantIndex) -> list[str]:
    """Those whose changeovers cost or are placed, unless they make the program large."""
    units = [name for name in index.plant.units if name in index.sequenced or name in index.placing]
    return units if sum(len(index.families_on[name]) ** 2 for name in units) <= _MOST_PAIRS else []


class Tours:
    """Adds itself to balances that have a group for every option that can run.

    `needed` has, by task, an amount that every plan processes. All work fits the column `span`.
    """

    def __init__(self, balances: Balances, needed: Mapping[str, float], span: int) -> None:
        self._index, self._program = balances.index, balances.program
        self.charges: Terms = []
        self._visits: dict[tuple[str | None, str], int] = {}  # by unit and family
        for unit in toured_units(self._index):
            self._add_unit(unit, [g for g in balances.groups if g.option.unit == unit], span)
        for task, amount in needed.items():
            if amount > 1e-4:
                self._need(
                    [g for g in balances.groups if g.option.task.name == task], amount - 1e-5
                )

    def _need(self, groups: list[BatchGroup], amount: float) -> None:
        parts = [self._program.column() for _ in groups]
        self._program.row(summed(parts), low=amount)
        for group, part in zip(groups, parts, strict=True):
            visit = self._visits.get((group.option.unit, group.option.task.family), ONE)
            self._program.at_most([(part, 1)], [(group.amount, 1)])
            self._program.at_most([(part, 1)], [(visit, 1)], amount)

    def _add_unit(self, name: str, groups: list[BatchGroup], span: int) -> None:
        index, program, unit = self._index, self._program, self._index.plant.units[name]
        families = list(dict.fromkeys(group.option.task.family for group in groups))
        uses = [
            (index.prices[r], float(u))
            for r, u in unit.changeover_uses.items()
            if r in index.prices
        ]
        done, since = index.campaign_so_far(name)
        # None is the beginning. Each visit takes one of the flow that spreads from there.
        arriving: dict[str | None, Terms] = defaultdict(list)
        leaving: dict[str | None, Terms] = defaultdict(list)
        flows: dict[str | None, Terms] = defaultdict(list)
        changing: Terms = []
        campaigns: Terms = [(ONE, 1)]
        for before, after in product([None, *families], families):
            pair, counts = (unit.last_family if before is None else before, after), []
            for length, cleans in index.changeover_lengths(name, *pair):
                counts.append(count := program.column(whole=True))
                charge = index.cost * sum(use * curve.cheapest(length) for curve, use in uses)
                self.charges.append((count, index.changeover_cost(name, *pair, length) + charge))
                changing.append((count, length))
                if cleans and (before is not None or done or since is not None):
                    campaigns.append((count, 1))
            arriving[after] += summed(counts)
            leaving[before] += summed(counts)
            flow = program.column()
            program.at_most([(flow, 1)], summed(counts), len(families))
            flows[after].append((flow, 1))
            flows[before].append((flow, -1))
        program.row(leaving[None], high=1)
        for family in families:
            batches = summed(g.count for g in groups if g.option.task.family == family)
            program.equal(arriving[family], batches)
            program.at_most(leaving[family], batches)
            self._visits[name, family] = program.binary()
            program.equal(flows[family], [(self._visits[name, family], 1)])
        work = [term for group in groups for term in group.work]
        setups = [(group.count, group.option.setup) for group in groups]
        waiting = scaled(leaving[None], float(unit.ready))
        program.at_most([*waiting, *changing, *setups, *work], [(span, 1)])
        if unit.cleaning is not None:
            most = upper(unit.cleaning.every_batches)
            batches = [(ONE, min(done, most)), *summed(group.count for group in groups)]
            program.at_most(batches, campaigns, most)
            program.at_most(work, campaigns, upper(unit.cleaning.every_time) * (1 + 1e-9) + 1e-6)
