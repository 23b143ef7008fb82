"""From counts and totals to single batches, each with its size and the lots that it takes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from enum import Enum, auto
from functools import partial

from csched.planning.balances import Balances, BatchGroup
from csched.planning.candidate import EMPTY, Batch, CandidatePlan, Peg, Source
from csched.planning.columns import BatchColumns, Side, distance
from csched.runtime.highs import ONE, Terms, evaluate

LotRules = Mapping[str, tuple[bool, bool]]  # by material: (mixing, splitting)
Owner = BatchColumns | str | None

_MOST_PAIRS = 2500
_SIZE_BEFORE_SHARE = 10


class SizePattern(Enum):
    """How the total of a group is spread over its batches."""

    EVEN = auto()
    FULL_FIRST = auto()
    FULL_LAST = auto()


def _sizes(group: BatchGroup, count: int, total: float, pattern: SizePattern) -> list[float]:
    if pattern == SizePattern.EVEN or group.option.rate:
        return [total / count] * count
    sizes = []
    for later in reversed(range(count)):
        sizes.append(min(group.most, total - later * group.option.least))
        total -= sizes[-1]
    return sizes if pattern == SizePattern.FULL_FIRST else sizes[::-1]


def _dealt_pairs(
    totals: Balances,
    values: list[float],
    material: str,
    singles: Mapping[BatchGroup, list[BatchGroup]],
) -> set[tuple[Owner, Owner]]:
    """Deals the counted transfers out evenly over each side's batches."""
    transfers = [
        ((k + 0.5) / count, pairing)
        for pairing in totals.pairings[material]
        for count in (round(values[pairing.count]),)
        for k in range(count)
    ]
    transfers.sort(key=lambda transfer: transfer[0])
    places: dict[Side, list[int]] = defaultdict(list)
    for place, (_, pairing) in enumerate(transfers):
        places[pairing.lots].append(place)
        places[pairing.needs].append(place)
    dealt: dict[tuple[Side, int], Owner] = {}
    for side, own in places.items():
        owners: list[Owner] = [side.owner]
        if isinstance(side.owner, BatchGroup):
            owners = [*singles[side.owner]]
        for k, place in enumerate(own if owners else ()):
            dealt[side, place] = owners[k * len(owners) // max(len(own), len(owners))]
    return {
        (dealt.get((pairing.lots, place)), dealt.get((pairing.needs, place)))
        for place, (_, pairing) in enumerate(transfers)
    }


def _is_among(pairs: set[tuple[Owner, Owner]], lots: Side, needs: Side) -> bool:
    return (lots.owner, needs.owner) in pairs


class _Singles:
    """The batching program again, with a group for each batch, drawn to the sizes of a pattern."""

    def __init__(self, totals: Balances, values: list[float], pattern: SizePattern) -> None:
        self.balances = balances = Balances(totals.index)
        self.of: dict[BatchGroup, list[BatchGroup]] = defaultdict(list)
        self.distance: Terms = []
        for group in totals.groups:
            is_free = group.option.task.has_free_shares
            count, total = round(values[group.count]), values[group.amount]
            for size in _sizes(group, count, total, pattern) if count else ():
                single = balances.add_group(group.option, group.most, ONE)
                self.of[group].append(single)
                self._draw([(single.amount, 1)], size, _SIZE_BEFORE_SHARE)
                for name, made in single.outputs.items() if is_free else ():
                    self._draw(made, evaluate(group.outputs[name], values) * size / (total or 1), 1)
        for name, column in balances.delivered.items():
            self._draw([(column, 1)], values[totals.delivered[name]], 1)
        balances.keep_closing_stocks()

    def _draw(self, terms: Terms, target: float, weight: float) -> None:
        self.distance += distance(self.balances.program, terms, target, weight)

    def read(self, values: list[float]) -> CandidatePlan:
        balances = self.balances
        batches: dict[Owner, Batch] = {group: group.read(values) for group in balances.groups}
        pegs = []
        for material in balances.pairings.keys() & set(balances.index.pegged):
            left: dict[Source, float] = {None: balances.index.stocks[material].initial}
            left |= {arrival.name: arrival.amount for arrival in balances.index.receipts[material]}
            left |= {b: b.outputs[material] for b in batches.values() if material in b.outputs}
            for pairing in balances.pairings[material]:
                if (amount := values[pairing.amount]) > 1e-6:
                    owner, need = pairing.lots.owner, pairing.needs.owner
                    lot = owner if isinstance(owner, str) else batches.get(owner)
                    taker = need if isinstance(need, str) else batches[need]
                    pegs.append(Peg.of(material, lot, taker, amount))
                    left[lot] -= amount
            pegs += (
                Peg.of(material, b, None, a) for b, a in left.items() if 100 * EMPTY < a < 1e30
            )
        pegs.sort(key=lambda peg: peg.material)
        filled = (name for name, column in balances.filled.items() if values[column] > 0.5)
        deliveries = {name: (0.0, values[balances.delivered[name]]) for name in filled}
        return CandidatePlan(list(batches.values()), deliveries, pegs=pegs)


def single_batches(
    totals: Balances, values: list[float], rules: LotRules, pattern: SizePattern, seconds: float
) -> CandidatePlan | None:
    """Tries the pairs that dealing gives, and then, if there are few batches, all pairs."""
    for is_dealt in (True, False):
        singles = _Singles(totals, values, pattern)
        for name, column in singles.balances.filled.items():
            if column != ONE:
                singles.balances.program.equal(
                    [(column, 1)], [(ONE, round(values[totals.filled[name]]))]
                )
        if not is_dealt and (not rules or len(singles.balances.groups) ** 2 > 4 * _MOST_PAIRS):
            break
        for name, (mixing, splitting) in rules.items():
            if is_dealt:
                pairs = _dealt_pairs(totals, values, name, singles.of)
                singles.balances.keep_lots(name, mixing, splitting, partial(_is_among, pairs))
            else:
                singles.balances.keep_lots(name, mixing, splitting)
        found = singles.balances.program.minimise(singles.distance, seconds, mip_rel_gap=0.2).values
        if found is not None:
            return singles.read(found)
    return None
