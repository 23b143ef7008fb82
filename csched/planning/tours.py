"""The order of the families on each unit, as counts of changeovers.

The counts form a walk from the unit's beginning, which reaches each family that must run there.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import product
from typing import TypeVar

from csched.planning.balances import Balances, BatchGroup
from csched.planning.columns import BatchColumns
from csched.planning.index import PlantIndex
from csched.planning.options import upper
from csched.runtime.highs import ONE, Program, Terms, scaled, summed

Node = TypeVar("Node", bound=Hashable)
_Place = tuple[str | None, int]  # a family, and how many batches it makes since the last cleaning

MOST_FAMILIES = 8  # on one unit
_MOST_PAIRS = 150  # on all
_MOST_PLACES = 24  # on one unit


def toured_units(index: PlantIndex) -> list[str]:
    """Those whose changeovers count, unless they make the program large.

    Changeovers that only take time count where time is what a plan is short of.
    """
    units = index.plant.units
    charged = [name for name in units if name in index.sequenced or name in index.placing]
    slowed = [name for name in units if name in charged or units[name].changeovers]
    for names in (slowed if index.makespan or index.for_profit else charged, charged):
        sizes = [len(index.families_on[name]) for name in names]
        if max(sizes, default=0) <= MOST_FAMILIES and sum(n * n for n in sizes) <= _MOST_PAIRS:
            return names
    return []


def add_visits(
    program: Program, batches: Sequence[BatchColumns], needed: Mapping[str, float]
) -> dict[tuple[str | None, str], int]:
    """By unit and family, a binary that is 1 where it runs a part of what each task must."""
    visits: dict[tuple[str | None, str], int] = defaultdict(program.binary)
    amounts: dict[str, dict[tuple[str | None, str], Terms]] = defaultdict(lambda: defaultdict(list))
    for own in batches:
        task = own.option.task
        amounts[task.name][own.option.unit, task.family].append((own.amount, 1))
    for name, places in amounts.items():
        if (least := needed[name] * (1 - 1e-9) - 1e-5) > 1e-4:
            parts = {place: program.column() for place in places}
            program.row(summed(parts.values()), low=least)
            for place, part in parts.items():
                program.at_most([(part, 1)], places[place])
                program.at_most([(part, 1)], [(visits[place], 1)], least)
    return dict(visits)


def keep_reachable(
    program: Program,
    counts: Mapping[tuple[Node, Node], Terms],
    source: Node,
    targets: Iterable[Node],
    visit: int,
) -> None:
    """If the binary `visit` is 1, changeovers that take place lead to one of the targets."""
    net: dict[Node, Terms] = defaultdict(list)
    net[source].append((visit, 1))
    for target in targets:
        net[target].append((program.column(0, 1), -1))
    for (before, after), count in counts.items():
        if before != after:
            flow = program.column(0, 1)
            program.at_most([(flow, 1)], count)
            net[before].append((flow, -1))
            net[after].append((flow, 1))
    for terms in net.values():
        program.row(terms, 0, 0)


class Tours:
    """Adds itself to balances that have a group for every option that can run.

    `needed` has, by task, an amount that every plan processes. All work fits the column `span`.
    """

    def __init__(self, balances: Balances, needed: Mapping[str, float], span: int) -> None:
        self._index, self._program = balances.index, balances.program
        self.charges: Terms = []
        self._visits = add_visits(self._program, balances.groups, needed)
        for unit in toured_units(self._index):
            if groups := [group for group in balances.groups if group.option.unit == unit]:
                self._add_unit(unit, groups, span)

    def _longest_campaign(self, unit: str, groups: list[BatchGroup]) -> float:
        """In batches."""
        if (cleaning := self._index.plant.units[unit].cleaning) is None:
            return math.inf
        shortest, time = min(group.option.shortest for group in groups), cleaning.every_time
        by_time = math.floor(time / shortest + 1e-4) if shortest and time else math.inf
        return min(by_time, upper(cleaning.every_batches))

    def _charge(self, unit: str, before: str | None, after: str, length: float) -> float:
        index = self._index
        uses = index.plant.units[unit].changeover_uses.items()
        prices = (use * index.prices[r].cheapest(length) for r, use in uses if r in index.prices)
        return index.changeover_cost(unit, before, after, length) + index.cost * sum(prices)

    def _add_unit(self, name: str, groups: list[BatchGroup], span: int) -> None:
        """Where campaigns are short, the walk counts their batches too."""
        index, program, unit = self._index, self._program, self._index.plant.units[name]
        families = list(dict.fromkeys(group.option.task.family for group in groups))
        most, (done, since) = self._longest_campaign(name, groups), index.campaign_so_far(name)
        is_counted = most * len(families) <= _MOST_PLACES
        places: list[_Place] = [*product(families, range(1, int(most) + 1 if is_counted else 2))]
        source: _Place = None, 0
        counts: dict[tuple[_Place, _Place], Terms] = defaultdict(list)
        arriving: dict[_Place, Terms] = defaultdict(list)
        leaving: dict[_Place, Terms] = defaultdict(list)
        changing: Terms = []
        campaigns: Terms = [(ONE, 1)]
        for place, after in product([source, *places], families):
            before = unit.last_family if place == source else place[0]
            for length, cleans in index.changeover_lengths(name, before, after):
                target = after, place[1] + 1 if is_counted and not cleans else 1
                count = program.column(0, math.inf if target in places else 0, whole=True)
                for terms in (counts[place, target], leaving[place], arriving[target]):
                    terms.append((count, 1))
                self.charges.append((count, self._charge(name, before, after, length)))
                changing.append((count, length))
                if cleans and (place != source or done or since is not None):
                    campaigns.append((count, 1))
        program.row(leaving[source], high=1)
        for place in places:
            program.at_most(leaving[place], arriving[place])
        for family in families:
            own = [place for place in places if place[0] == family]
            batches = summed(group.count for group in groups if group.option.task.family == family)
            program.equal([term for place in own for term in arriving[place]], batches)
            visit = self._visits.get((name, family))
            if index.for_profit:  # a family that no order needs may still be worth running
                visit = visit or program.binary()
                hours = [t for g in groups if g.option.task.family == family for t in g.work]
                program.at_most(hours, [(visit, 1)], index.horizon * (1 + 1e-9))
            if visit:
                keep_reachable(program, counts, source, own, visit)
        work = [term for group in groups for term in group.work]
        setups = [(group.count, group.option.setup) for group in groups]
        waiting = scaled(leaving[source], float(unit.ready))
        program.at_most([*waiting, *changing, *setups, *work], [(span, 1)])
        if unit.cleaning is not None:
            most = upper(unit.cleaning.every_batches)
            batches = [(ONE, min(done, most)), *summed(group.count for group in groups)]
            program.at_most(batches, campaigns, most)
            program.at_most(work, campaigns, upper(unit.cleaning.every_time) * (1 + 1e-9) + 1e-6)
