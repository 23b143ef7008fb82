"""An earlier plan's transfers, made to agree with the amounts that its past really had."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from csched.checking.past.history import PlantHistory
from csched.checking.placed import Span
from csched.model.numbers import TOLERANCE, Number, exact
from csched.model.plan import ORDER_PREFIX, STOCK, Plan, Transfer
from csched.model.plant import Plant
from csched.planning.publish import tidy

_CRUMB = float(TOLERANCE) / 2


@dataclass(slots=True)
class _Need:
    """What a begun batch or a past delivery took of one material."""

    material: str
    taker: str
    lack: float
    during: Span
    moves: list[Transfer]


def _needs(history: PlantHistory) -> Iterator[_Need]:
    for name, batch in history.batches.items():
        for material, amount in batch.inputs.items():
            yield _Need(material, name, float(amount), batch.uses_during, [])
    for name, delivery in history.deliveries.items():
        material, time = history.plant.orders[name].material, exact(delivery.time)
        yield _Need(material, ORDER_PREFIX + name, delivery.amount, (time, time), [])


class _Ledger:
    """What is left of each begun lot, as the past's needs are met."""

    def __init__(self, plant: Plant, plan: Plan, now: Number) -> None:
        self.history = history = PlantHistory(plant, replace(plan, transfers=()), now)
        self.left = {key: float(amount) for key, amount in history.lots.items()}
        endless = (name for name in plant._traced if plant.materials[name].initial is None)
        self.left |= {(name, STOCK): float("inf") for name in endless}
        self._coming = {e.name for e in plan.activities if e.name not in history.entries}
        moves = (*plan.transfers, *plan.leftovers)
        self.vessels = {(m.material, m.source): m.vessel for m in moves if m.vessel}

    def take(self, need: _Need, move: Transfer) -> None:
        key = move.material, move.source
        # A run in progress may count on a refill that has not begun.
        is_refill = move.source in self._coming and need.during[1] > self.history.now
        amount = min(move.amount, need.lack, move.amount if is_refill else self.left.get(key, 0))
        if amount > 0 and move.amount - amount < _CRUMB:
            need.moves.append(move)
        elif amount > _CRUMB:
            need.moves.append(replace(move, amount=tidy(amount)))
        else:
            return
        need.lack -= amount
        if not is_refill:
            self.left[key] -= amount

    def top_up(self, need: _Need) -> None:
        """From its own lots first, and then from the oldest others that were there."""
        history, material = self.history, need.material
        rules, own = history.plant.materials[material], {m.source: m.vessel for m in need.moves}

        def rank(source: str) -> tuple[bool, bool, Span]:
            is_short = not rules.mixing and self.left[material, source] + _CRUMB < need.lack
            return source not in own, is_short, history.made(material, source)

        for source in sorted((s for m, s in self.left if m == material), key=rank):
            made = history.made(material, source)
            is_there = all(a <= b for a, b in zip(made, need.during, strict=True))
            if source in own or (is_there and (rules.mixing or not need.moves)):
                homes = history.plant._vessels_of.get(material, ()) if made != need.during else ()
                vessel = self.vessels.get((material, source), homes[0]) if homes else None
                vessel = own.get(source, vessel)
                if need.lack > _CRUMB:
                    self.take(need, Transfer(material, source, need.taker, tidy(need.lack), vessel))


def _fitted(moves: list[Transfer], amount: float) -> list[Transfer]:
    """The waiting parts of one lot, so that they add up to what is left of it."""
    total = sum(move.amount for move in moves)
    if total > amount + _CRUMB:
        parts = (replace(move, amount=tidy(move.amount * amount / total)) for move in moves)
        return list(parts) if amount > _CRUMB else []
    if total + _CRUMB < amount < float("inf") and moves[-1].vessel:
        return [*moves, replace(moves[-1], target=None, amount=tidy(amount - total))]
    return moves


def with_true_transfers(plant: Plant, plan: Plan, now: Number) -> Plan:
    if not now:
        return plan
    ledger, traced = _Ledger(plant, plan, now), set(plant._traced)
    needs = [need for need in _needs(ledger.history) if need.material in traced]
    needs.sort(key=lambda need: need.during)
    planned, waiting, later = defaultdict(list), defaultdict(list), []
    for move in (m for m in (*plan.transfers, *plan.leftovers) if m.material in traced):
        if move.target in ledger.history.takers:
            planned[move.material, move.target].append(move)
        elif (move.material, move.source) in ledger.left:
            waiting[move.material, move.source].append(move)
        else:
            later.append(move)
    for need in needs:
        moves = planned[need.material, need.taker]
        for move in sorted(moves, key=lambda move: (move.material, move.source) not in ledger.left):
            ledger.take(need, move)
    for need in needs:
        if need.lack > 2 * _CRUMB:
            ledger.top_up(need)
    for key, vessel in ledger.vessels.items():
        if key in ledger.left and not waiting[key]:
            waiting[key].append(Transfer(*key, None, 0, vessel))
    parts = (part for key, moves in waiting.items() for part in _fitted(moves, ledger.left[key]))
    moves = [*(move for need in needs for move in need.moves), *parts, *later]
    return replace(
        plan,
        transfers=tuple(move for move in moves if move.target is not None),
        leftovers=tuple(move for move in moves if move.target is None and move.amount),
    )
