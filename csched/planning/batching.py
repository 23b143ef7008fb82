"""Chooses the batches: the bottleneck's workload first, then all workload, then the surplus."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property

from csched.planning.balances import Balances, BatchGroup
from csched.planning.candidate import CandidatePlan
from csched.planning.leads import tails
from csched.planning.options import OptionKey, TaskOption
from csched.planning.pegging import LotRules, SizePattern, single_batches
from csched.planning.search import PlanSearch
from csched.runtime.highs import ONE, Terms, evaluate, scaled, summed

_MOST_BATCHES = 20_000
_MOST_WITHOUT_UNIT = 20  # where each batch earns, and no unit limits their number
_GAP = 2e-3


class TankFit(IntEnum):
    """How far batches are kept small so that a material fits its tank."""

    NONE = 0
    WITH_PARTNER = 1  # the tank and one batch on its other side
    ALONE = 2
    HALF = 3


@dataclass(frozen=True, slots=True)
class BatchingVariant:
    """The choices that make one batching differ from the next."""

    fit: Mapping[str, TankFit]
    weights: Mapping[OptionKey, float] = field(default_factory=dict)  # on the workload
    slack: float = 0  # the share by which the first aim may be missed
    usable: float = 1  # the share of the horizon that work may fill
    pattern: SizePattern = SizePattern.EVEN
    fresh: bool = False  # leaves perishable opening stock alone, and does not wait for receipts
    at_least: Mapping[OptionKey, int] = field(default_factory=dict)
    reserve: float = 1  # in batches: what a recycle returns too late to be used
    most_batches: int = _MOST_BATCHES  # where each batch can earn


class Batching:
    """Proposes batchings from the batching program, one for each variant."""

    def __init__(self, search: PlanSearch) -> None:
        self._incumbent, self._index, self._heads = search.incumbent, search.index, search.heads.of
        index = self._index
        wanted = index.ordered | {name for name in index.plant.materials if index.price(name) > 0}
        self._tails = {o: t if t < math.inf else 0 for o, t in tails(index, wanted).items()}
        self.options = [option for option in index.options if self._heads[option] < math.inf]

    def _downstream(self, material: str) -> set[TaskOption]:
        found: set[TaskOption] = set()
        waiting = list(self._index.takers[material])
        while waiting:
            if (option := waiting.pop()) not in found:
                found.add(option)
                waiting += (o for name in option.task.outputs for o in self._index.takers[name])
        return found

    @cached_property
    def _recycles(self) -> set[tuple[TaskOption, str]]:
        """The outputs that flow back to an earlier stage."""
        index, heads = self._index, self._heads
        return {
            (option, name)
            for name, stock in index.stocks.items()
            if stock.initial < math.inf and stock.low > -math.inf
            for option in self._downstream(name).intersection(index.makers[name])
            if heads[option] >= min(heads[taker] for taker in index.takers[name])
        }

    def _keep_reserves(self, balances: Balances, variant: BatchingVariant) -> None:
        program = balances.program
        for group in balances.groups if variant.reserve else ():
            for name, output in group.option.task.outputs.items():
                if (group.option, name) in self._recycles:
                    stock, runs = self._index.stocks[name], program.binary()
                    size = variant.reserve * group.most * float(output.least)
                    program.at_most([(group.count, 1)], [(runs, program.highs[group.count])])
                    left = [*balances.net[name], (runs, -min(size, self._room(name)))]
                    program.row(left, low=stock.low - stock.initial)

    def _room(self, material: str) -> float:
        index = self._index
        stock = index.stocks[material]
        rooms = [s.high - max(s.low, 0) for s in index.limited if material in s.holds]
        if material in index.pegged and index.vessels_of[material]:
            rooms.append(max(map(index.capacity, index.vessels_of[material])))
        return min([stock.high - stock.low, *rooms])

    def _most(self, option: TaskOption, variant: BatchingVariant) -> float:
        index, most = self._index, min(option.most, max(self._index.plenty, option.least))
        sides = [(m, float(s), index.makers[m]) for m, s in option.task.inputs.items()]
        outputs = option.task.outputs.items()
        sides += [(m, float(o.least + o.most) / 2, index.takers[m]) for m, o in outputs]
        for material, share, partners in sides:
            fit, room = variant.fit[material], self._room(material)
            if not (fit and share and 0 < room < math.inf):
                continue
            if fit == TankFit.WITH_PARTNER:
                flows = option.rate and material not in index.pegged
                is_free = flows or material in index.ordered
                room += math.inf if is_free else max((p.most for p in partners), default=0)
            most = min(most, room / share / (2 if fit == TankFit.HALF else 1))
        return max(most, option.smallest)

    def _lot_rules(self, variant: BatchingVariant) -> LotRules:
        """What cannot wait is matched, one lot to one batch."""
        index, rules = self._index, {}
        for name, material in index.plant.materials.items():
            spoils = material.shelf_life is not None and variant.fit[name] >= TankFit.ALONE
            cannot_wait = not self._room(name) and variant.fit[name]
            if (spoils or cannot_wait) and index.takers[name] and not index.has_runs(name):
                rules[name] = False, False
            elif not (material.mixing and material.splitting):
                rules[name] = material.mixing, material.splitting
        return rules

    def _balances(self, variant: BatchingVariant, rules: LotRules) -> tuple[Balances, int]:
        index, balances = self._index, Balances(self._index)
        program = balances.program
        earns = not index.costs_only_grow
        for option in self.options:
            is_free = earns and not (option.unit and option.shortest)
            most = _MOST_WITHOUT_UNIT if is_free else _MOST_BATCHES
            count = program.column(min(variant.at_least.get(option.key, 0), most), most, whole=True)
            balances.add_group(option, self._most(option, variant), count)
        counts = summed(group.count for group in balances.groups)
        program.row(counts, high=min(variant.most_batches if earns else math.inf, _MOST_BATCHES))
        balances.keep_closing_stocks()
        self._keep_reserves(balances, variant)
        for name, (mixing, splitting) in rules.items():
            balances.keep_lots(name, mixing, splitting)
        for name, material in index.plant.materials.items() if variant.fresh else ():
            if material.shelf_life is not None and index.makers[name]:
                program.row(balances.net[name], low=0)
            elif index.receipts[name] and index.makers[name]:
                stock = index.stocks[name]
                program.row(balances.net[name], low=stock.low - stock.initial)
        span = program.column(0, index.horizon * variant.usable)
        floor = max((self._heads[o] + self._tails[o] for o in self.options), default=0)
        floor = min(floor, program.highs[span])
        balances.limit_workloads(span, floor, self._heads, self._tails)
        return balances, span

    @staticmethod
    def _cut_off(balances: Balances, counts: Counter[TaskOption]) -> None:
        """Some option gets more batches than in a batching that could not be scheduled."""
        program, more = balances.program, []
        for group in balances.groups:
            more.append(program.binary())
            program.at_most([(more[-1], counts[group.option] + 1)], [(group.count, 1)])
        program.at_most([(ONE, 1)], summed(more))

    def _aims(self, balances: Balances, span: int, variant: BatchingVariant) -> list[Terms]:
        index = self._index

        def workload(group: BatchGroup) -> Terms:
            terms = [*group.work, (group.count, group.option.setup + 1e-2)]
            return scaled(terms, variant.weights.get(group.option.key, 1))

        pace = index.makespan + index.tardiness + index.max_tardiness if index.cost else 1
        first = [(span, pace), *scaled(balances.money, index.cost)]
        return [first, [term for group in balances.groups for term in workload(group)]]

    def propose(
        self, variant: BatchingVariant, cuts: Sequence[Counter[TaskOption]], seconds: float
    ) -> CandidatePlan | None:
        """Batches without times, in the order in which those of one option should run."""
        incumbent, rules = self._incumbent, self._lot_rules(variant)
        balances, span = self._balances(variant, rules)
        program, values = balances.program, None
        for counts in cuts:
            self._cut_off(balances, counts)
        for aim in self._aims(balances, span, variant):
            limit = min(seconds, incumbent.seconds_left)
            found = program.minimise(aim, limit, lambda: incumbent.done, mip_rel_gap=_GAP).values
            if found is None:
                break
            values, value = found, evaluate(aim, found)
            program.row(aim, high=value + abs(value) * (variant.slack + 1e-7) + 1e-6)
        if values is None:
            return None
        program.fix_whole_columns(values)
        surplus = [(g.amount, variant.weights.get(g.option.key, 1)) for g in balances.groups]
        values = program.minimise(surplus, incumbent.seconds_left).values or values
        seconds = min(seconds, incumbent.seconds_left)
        return single_batches(balances, values, rules, variant.pattern, seconds)
