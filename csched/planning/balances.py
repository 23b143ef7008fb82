"""The batching program: counts and amounts that balance every material, with no times.

With a group for each option the program relaxes the plant. With a group for each batch its rules
on lots are exact.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from csched.planning.columns import BatchColumns, Side, opening_lots, output_terms, received_lots
from csched.planning.index import PlantIndex
from csched.planning.leads import Leads
from csched.planning.options import TaskOption, upper
from csched.runtime.highs import ONE, Program, Terms, scaled, summed

_MOST_THRESHOLDS = 6  # heads, and tails, that are tried on one unit


@dataclass(frozen=True, slots=True, eq=False)
class BatchGroup(BatchColumns):
    """All the batches of one option, or a single batch."""

    work: Terms  # the summed durations


@dataclass(frozen=True, slots=True)
class Pairing:
    """The transfers between two sides, as columns."""

    lots: Side
    needs: Side
    count: int
    amount: int


class Balances:
    """The program, to which its user adds the groups and the rules that it wants."""

    def __init__(self, index: PlantIndex) -> None:
        self.index, self.program = index, Program()
        self.groups: list[BatchGroup] = []
        self.pairings: dict[str, list[Pairing]] = {}
        self.net: dict[str, Terms] = {name: [] for name in index.plant.materials}
        self.money: Terms = [(ONE, -index.received_worth)]
        self.delivered: dict[str, int] = {}
        self.filled = dict.fromkeys(index.plant.orders, ONE)  # a binary where it may be dropped
        for name, order in index.plant.orders.items():
            sizes = float(order.amount), upper(order.max_amount)
            column = self.program.column(*sizes if order.skip_cost is None else (0, sizes[1]))
            if order.skip_cost is not None:
                filled = self.filled[name] = self.program.binary()
                self.program.between([(column, 1)], [(filled, 1)], *sizes)
                self.money += scaled([(ONE, 1), (filled, -1)], float(order.skip_cost))
            self.delivered[name] = column
            self.net[order.material].append((column, -1))
            self.money.append((column, index.delivery_cost(name)))

    def add_group(
        self, option: TaskOption, most: float, count: int, cut_short: bool = False
    ) -> BatchGroup:
        """`count` is a column. A run that is `cut_short` may be shorter than its least."""
        program = self.program
        amount = program.column()
        program.between([(amount, 1)], [(count, 1)], option.least, most)
        work = [(count, option.duration[0]), (amount, option.per_amount)]
        if option.rate:
            work = [(program.column(), 1)]
            program.between([(amount, 1)], work, *option.rate)
            shortest, longest = option.duration
            program.between(work, [(count, 1)], 0 if cut_short else shortest, longest)
        group = BatchGroup(option, most, count, amount, output_terms(program, option, amount), work)
        for material, share in option.task.inputs.items():
            self.net[material].append((amount, -float(share)))
        for material, made in group.outputs.items():
            self.net[material] += made
        self.money += (*group.net_cost(self.index), *self._least_charges(group))
        self.groups.append(group)
        return group

    def _least_charges(self, group: BatchGroup) -> Iterator[tuple[int, float]]:
        """For priced resources, as if each batch had the cheapest hours."""
        option = group.option
        for name, curve in self.index.prices.items():
            fixed, rate = option.use_of(name)
            if fixed or rate:
                least = curve.lowest * option.shortest
                cheapest = curve.cheapest(option.shortest, option.pauses)
                yield from scaled(group.work, fixed * curve.lowest)
                yield group.count, fixed * (cheapest - least)
                yield group.amount, rate * cheapest

    def keep_closing_stocks(self) -> None:
        for stock in self.index.limited:
            net = [term for material in stock.holds for term in self.net[material]]
            supply = stock.initial + self.index.received(*stock.holds)
            self.program.row(net, stock.low - supply, stock.high - supply)

    def _sides(self, material: str) -> tuple[list[Side], list[Side]]:
        lots = opening_lots(self.index, material) + received_lots(self.index, material)
        lots += (group.lots(material) for group in self.groups if material in group.outputs)
        needs = [
            Side(
                name,
                self.filled[name],
                [(self.delivered[name], 1)],
                float(o.amount),
                upper(o.max_amount),
            )
            for name, o in self.index.plant.orders.items()
            if o.material == material
        ]
        needs += (g.needs(material) for g in self.groups if material in g.option.task.inputs)
        return lots, needs

    def keep_lots(
        self,
        material: str,
        mixing: bool,
        splitting: bool,
        may_pair: Callable[[Side, Side], bool] = lambda lots, needs: True,
    ) -> None:
        """Counts the transfers between each two sides. Without mixing a need has one at most,
        and without splitting a lot."""
        program = self.program
        lots, needs = self._sides(material)
        pairings = self.pairings[material] = []
        by_side: dict[Side, list[Pairing]] = defaultdict(list)
        for lot in lots:
            whole = not splitting and lot.most < math.inf
            for need in needs:
                least = max(lot.least if whole else 0, 0 if mixing else need.least)
                most = min(lot.most, need.most)
                if least > most + 1e-9 or not may_pair(lot, need):
                    continue
                if self.index.routes(material, lot.unit, need.unit):
                    pairing = Pairing(lot, need, program.column(whole=True), program.column())
                    sizes = min(least, most), most
                    program.between([(pairing.amount, 1)], [(pairing.count, 1)], *sizes)
                    pairings.append(pairing)
                    by_side[lot].append(pairing)
                    by_side[need].append(pairing)
        for need in needs:
            program.equal(summed(pairing.amount for pairing in by_side[need]), need.amount)
            if not mixing:
                program.at_most(summed(p.count for p in by_side[need]), [(need.count, 1)])
        for lot in lots:
            if lot.owner is None and lot.most == math.inf:
                continue
            left = [*lot.amount, *((pairing.amount, -1.0) for pairing in by_side[lot])]
            program.row(left, low=0)
            if not splitting:
                unused = [(lot.count, 1.0), *((pairing.count, -1.0) for pairing in by_side[lot])]
                program.row(unused, low=0)
                program.between(left, unused, lot.least, lot.most)

    def _least_gap(self, option: TaskOption, families: Iterable[str]) -> float:
        assert option.unit is not None
        unit, own = option.unit, option.task.family
        least = min(self.index.changeover(unit, family, own) for family in families)
        return option.setup + (least if least < math.inf else 0)  # else it can only come first

    def cleaning_time(self, unit: str, groups: list[BatchGroup], shared: float = 0) -> Terms:
        """The least between these batches, less what each has `shared` with a changeover."""
        cleaning = self.index.plant.units[unit].cleaning
        if cleaning is None or cleaning.duration <= shared:
            return []
        count = self.program.column(whole=True)
        campaigns = [(count, 1.0), (ONE, 1)]
        work = [term for group in groups for term in group.work]
        self.program.at_most(work, campaigns, upper(cleaning.every_time) * (1 + 1e-9) + 1e-6)
        batches = summed(group.count for group in groups)
        self.program.at_most(batches, campaigns, upper(cleaning.every_batches))
        return [(count, float(cleaning.duration) - shared)]

    def limit_workloads(self, span: int, floor: float, heads: Leads, tails: Leads) -> float:
        """Each unit's and resource's work fits the column `span`, which is at least `floor`.

        A row must also hold where none of its options runs, so its head and tail count only up to
        the floor. Gives the floor from which all of them would count in full.
        """
        by_unit: dict[str, list[BatchGroup]] = defaultdict(list)
        for group in self.groups:
            if group.option.unit is not None:
                by_unit[group.option.unit].append(group)
        widest = 0.0
        for unit, groups in by_unit.items():
            # A batch that has no group may still stand between two, and spare a changeover.
            families = {o.task.family for o in self.index.options if o.unit == unit}
            gaps = {group: self._least_gap(group.option, families) for group in groups}
            for head in sorted({heads[group.option] for group in groups})[:_MOST_THRESHOLDS]:
                late = [group for group in groups if heads[group.option] >= head]
                for tail in sorted({tails[group.option] for group in groups})[:_MOST_THRESHOLDS]:
                    inner = [g for g in late if tails[g.option] >= tail]
                    if inner:
                        idle = head + tail - max(gaps[group] for group in inner)
                        widest = max(widest, idle)
                        work = [term for g in inner for term in (*g.work, (g.count, gaps[g]))]
                        shared = max(gaps[g] - g.option.setup for g in inner)
                        work += self.cleaning_time(unit, inner, shared)
                        self.program.at_most([*work, (ONE, min(idle, floor))], [(span, 1)])
        for name, peak in self.index.peaks.items():
            energy: Terms = []
            for group in self.groups:
                fixed, per_amount = group.option.use_of(name)
                energy += scaled(group.work, fixed)
                if not group.option.rate:
                    energy.append((group.amount, per_amount * group.option.shortest))
            self.program.at_most(energy, [(span, 1)], float(peak))
        return widest
