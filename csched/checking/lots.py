"""Transfers: every traced lot is accounted for, and keeps its material's rules."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from csched.checking._loops import above, below
from csched.checking.batches import PlacedBatch
from csched.checking.commitments import receipts_of
from csched.checking.flows import matched, spread, turns_within, working
from csched.checking.levels import Ramp
from csched.checking.placed import Span, Violation, limits, outside, quoted
from csched.model.numbers import Number, exact, show
from csched.model.plan import ORDER_PREFIX, STOCK, Transfer
from csched.model.plant import Plant


@dataclass(slots=True)
class Endpoint:
    """One end of a transfer: a lot, or the need of a batch or an order."""

    name: str
    amount: Number | None  # None: an unlimited supply
    during: Span
    unit: str | None
    pauses: Sequence[Span] = ()

    @property
    def spans(self) -> list[Span]:
        return working(self.during, self.pauses) if self.pauses else [self.during]

    def ramps(self, amount: Number) -> list[Ramp]:
        return spread(self.during, self.pauses, amount)


@dataclass(slots=True)
class LotMove:
    """A transfer or a leftover, with its ends looked up and its amount exact."""

    material: str
    lot: Endpoint
    taker: Endpoint | None  # None: it is left over
    amount: Number
    vessel: str | None

    def violation(self, rule: str, text: str) -> Violation:
        names = (self.lot.name, self.taker.name) if self.taker else (self.lot.name,)
        way = f'from "{self.lot.name}" to "{self.taker.name}"' if self.taker else "left over"
        origin = "" if self.taker else f' from "{self.lot.name}"'
        return Violation(rule, f'"{self.material}" {way}{origin} {text}', names)


class LotTrace:
    """Where each lot of a plan's traced materials goes.

    `delivered` has each order's time and amount. A run takes its lots side by side if their ages
    allow it. Otherwise it takes them in turn, oldest first, and each move's `taker` is its turn.
    """

    def __init__(
        self,
        plant: Plant,
        batches: Iterable[PlacedBatch],
        delivered: Mapping[str, tuple[Number, Number]],
        slack: Number,
        leeway: Number,
    ) -> None:
        self._plant, self._slack, self._leeway = plant, slack, leeway
        self.moves: list[LotMove] = []
        self._side_by_side: list[list[LotMove]] = []  # for each run that takes several lots so
        self._lots = {
            name: {STOCK: Endpoint(STOCK, plant.materials[name].initial, (0, 0), None)}
            for name in plant._traced
        }
        self._needs: dict[str, dict[str, Endpoint]] = {name: {} for name in plant._traced}
        for batch in batches:
            name, unit = batch.placed.name, batch.placed.unit
            for material in batch.outputs.keys() & self._lots.keys():
                amount, during = batch.outputs[material], batch.makes_during(material)
                self._lots[material][name] = Endpoint(name, amount, during, unit, batch.pauses)
            for material in batch.inputs.keys() & self._lots.keys():
                amount, during = batch.inputs[material], batch.uses_during
                self._needs[material][name] = Endpoint(name, amount, during, unit, batch.pauses)
        for name, receipt in receipts_of(plant).items():
            if receipt.material in self._lots:
                lot = Endpoint(name, receipt.amount, (receipt.time, receipt.time), None)
                self._lots[receipt.material][name] = lot
        for order, (time, amount) in delivered.items():
            material, name = plant.orders[order].material, ORDER_PREFIX + order
            if material in self._needs:
                self._needs[material][name] = Endpoint(name, amount, (time, time), None)

    def follow(self, transfers: Iterable[Transfer]) -> Iterator[Violation]:
        """Fills `moves`. What no transfer accounts for becomes a leftover without a vessel."""
        for transfer in transfers:
            if fault := self._add(transfer):
                yield Violation("transfer", f'a transfer of "{transfer.material}" {fault}')
        by_lot, by_need = defaultdict(list), defaultdict(list)
        for move in self.moves:
            by_lot[move.material, move.lot.name].append(move)
            if move.taker is not None:
                by_need[move.material, move.taker.name].append(move)
        for moves in by_need.values():
            yield from self._check_ages(moves)
        for material in self._lots:
            for need in self._needs[material].values():
                yield from self._check_need(material, need, by_need[material, need.name])
            for lot in self._lots[material].values():
                yield from self._check_lot(material, lot, by_lot[material, lot.name])

    def _add(self, transfer: Transfer) -> str | None:
        material, amount = transfer.material, exact(transfer.amount)
        if material not in self._lots:
            return None if material in self._plant.materials else "names no material of the plant"
        lot = self._lots[material].get(transfer.source)
        taker = None if transfer.target is None else self._needs[material].get(transfer.target)
        if lot is None:
            return f'comes from "{transfer.source}", which makes none'
        if taker is None and transfer.target is not None:
            return f'goes to "{transfer.target}", which takes none'
        if below(amount, 0, self._leeway):
            return f"has the negative amount {show(amount)}"
        holders = self._plant._vessels_for(material, lot.unit)
        if transfer.vessel is not None and transfer.vessel not in holders:
            return f'waits in "{transfer.vessel}", which is not one of its vessels'
        if amount > 0:
            self.moves.append(LotMove(material, lot, taker, amount, transfer.vessel))
        return None

    def take_in_turn(self, vessels: Container[str]) -> bool:
        """Runs that draw on these take their lots in turn if the ages allow. True if any does."""
        runs, self._side_by_side = self._side_by_side, []
        changed = False
        for moves in runs:
            if not any(move.vessel and move.vessel in vessels for move in moves):
                self._side_by_side.append(moves)
                continue
            turns, faults = self._turns(moves)
            for move, turn in () if faults else turns:
                move.taker, changed = turn, True
        return changed

    def _check_ages(self, moves: list[LotMove]) -> list[Violation]:
        """For all that one batch or order takes of one material."""
        need = moves[0].taker
        assert need is not None
        faults = [fault for move in moves if (fault := self._age_fault(move, need))]
        if need.during[0] >= need.during[1]:
            return faults
        if faults:
            turns, faults = self._turns(moves)
            for move, turn in turns:
                move.taker = turn
        elif len(moves) > 1:
            self._side_by_side.append(moves)
        return faults

    def _turns(
        self, moves: list[LotMove]
    ) -> tuple[list[tuple[LotMove, Endpoint]], list[Violation]]:
        """A run's turn at each of its lots, and the ages that are wrong then."""
        need, moves = moves[0].taker, sorted(moves, key=lambda move: move.lot.during)
        assert need is not None
        spans = turns_within(need.spans, [move.amount for move in moves], self._slack)
        turns = [(m, replace(need, during=span)) for m, span in zip(moves, spans, strict=True)]
        faults = (self._age_fault(move, turn, is_turn=True) for move, turn in turns)
        return turns, [fault for fault in faults if fault]

    def _age_fault(self, move: LotMove, taker: Endpoint, is_turn: bool = False) -> Violation | None:
        """In a turn, the shelf life binds only when the run begins on the lot."""
        material, slack, clock = (
            self._plant.materials[move.material],
            self._slack,
            self._plant._clock,
        )
        allowed = (material.quarantine, material.shelf_life)
        for made, used in matched(move.lot.spans, taker.spans, slack):
            age = used - made
            if below(age, 0, slack):
                text = f"is used at {clock.moment(used)}, before it is made at {clock.moment(made)}"
                return move.violation("transfer", text)
            if outside(age, allowed, slack):
                rule = "quarantine" if age < material.quarantine else "shelf_life"
                text = f"is used at the age of {clock.length(age)}, which must be"
                return move.violation(rule, f"{text} {limits(*allowed, clock.length)}")
            if is_turn:
                allowed = (material.quarantine, None)
        return None

    def _check_need(
        self, material: str, need: Endpoint, moves: list[LotMove]
    ) -> Iterator[Violation]:
        total, amount = sum(move.amount for move in moves), need.amount or 0
        if outside(total, (amount, amount), self._leeway):
            text = f'"{need.name}" takes {show(amount)} of "{material}", but transfers bring'
            yield Violation("transfer", f"{text} {show(total)}", (need.name,))
        sources = list(dict.fromkeys(move.lot.name for move in moves))
        if len(sources) > 1 and not self._plant.materials[material].mixing:
            text = f'"{material}" may not mix, but "{need.name}" takes it from {quoted(sources)}'
            yield Violation("mixing", text, (need.name, *sources))

    def _check_lot(self, material: str, lot: Endpoint, moves: list[LotMove]) -> Iterator[Violation]:
        if lot.amount is None:
            return
        total = sum(move.amount for move in moves)
        whose = f'the lot of "{material}" from "{lot.name}"'
        if above(total, lot.amount, self._leeway):
            text = f"{whose} has {show(lot.amount)}, but transfers take {show(total)}"
            yield Violation("transfer", text, (lot.name,))
        parts = {(move.taker and move.taker.name, move.vessel) for move in moves}
        if below(total, lot.amount, self._leeway):
            self.moves.append(LotMove(material, lot, None, lot.amount - total, None))
            parts.add((None, None))
        if len(parts) > 1 and not self._plant.materials[material].splitting:
            text = f"{whose} may not be split, but goes {len(parts)} ways"
            yield Violation("splitting", text, (lot.name,))
