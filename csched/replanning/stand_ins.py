"""What begun batches still take, give and hold, as tasks that run once and at a fixed time."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise

from csched.checking.flows import working
from csched.checking.past.history import PlantHistory
from csched.checking.placed import Span
from csched.checking.stocks import StockChange
from csched.model.frozen import FrozenMap
from csched.model.numbers import Number, exact, simplest
from csched.model.plan import STOCK
from csched.model.plant_records import Output, Task, TaskMode
from csched.replanning.ticks import Ticks
from csched.replanning.units import Seat
from csched.replanning.waiting import WaitingLots

_Span = tuple[Number, Number, bool]  # start, end, and whether it is a run


def short(amount: Number) -> Number:
    return simplest(round(Fraction(amount), 9))


@dataclass(slots=True)
class StandIn:
    """A part of the batch `owner`, whose outputs have (amount, time)."""

    owner: str
    start: Number
    end: Number
    is_run: bool = False
    vessel: str | None = None  # if it gives only what lies in this one
    inputs: dict[str, Number] = field(default_factory=lambda: defaultdict(int))
    outputs: dict[str, tuple[Number, Number]] = field(default_factory=dict)
    uses: dict[str, Number] = field(default_factory=dict)
    pauses: Sequence[Span] = ()  # of a run
    seat: Seat | None = None  # if it is on the batch's own unit
    hold: Number | None = 0

    @property
    def last(self) -> Number:
        return max([self.end, *(time for _, time in self.outputs.values())])

    @property
    def tokens(self) -> int:
        """As many as it gives of anything, so that no recipe seems to need more of them."""
        return math.ceil(max([1, *(amount for amount, _ in self.outputs.values())]))

    def task(self, name: str, token: str, calendar: str | None) -> Task:
        """It turns all of `token` into the material `name`, on the unit `name` unless it is seated.

        `calendar` has its pauses.
        """
        length = self.end - self.start - sum(high - low for low, high in self.pauses)
        shares = {name: Output(1, 1, None if self.hold == 0 else length)}
        for material, (amount, time) in self.outputs.items():
            after = None if self.is_run or time == self.end else time - self.start
            shares[material] = Output(short(amount), short(amount), after)
        size, rate = ((0, None), (0, None)) if self.is_run else ((1, 1), None)
        unit, family, _ = self.seat or (name, name, 0)
        mode = TaskMode(
            (unit,), 0 if self.seat else None, calendar, bool(calendar), size, rate,
            (length, length), uses=FrozenMap(self.uses), hold=self.hold,
        )  # fmt: skip
        needs = {token: self.tokens, **{material: short(a) for material, a in self.inputs.items()}}
        return Task(name, family, FrozenMap(needs), FrozenMap(shares), (mode,))


def never(name: str, outputs: Mapping[str, Number]) -> Task:
    """A task on the unit `name` that takes the material `name`, of which there must be none."""
    mode = TaskMode((name,), batch=(1, 1), duration=(1, 1))
    shares = {material: Output(amount, amount, None) for material, amount in outputs.items()}
    return Task(name, name, FrozenMap({name: 1}), FrozenMap(shares), (mode,))


class StandIns:
    """The stand-ins for all of a plant's begun batches, in `parts`.

    `arrivals` says when each begun lot is there, and `opening` what is left of each stock's own.
    `early` are the materials whose waiting lots count as there from time 0.
    `seated` are the stand-ins on the batches' own units, which give what comes as they leave.
    `receipts` has what is left of those that are yet to arrive.
    """

    def __init__(
        self,
        history: PlantHistory,
        ticks: Ticks,
        pending: Iterable[StockChange],
        waiting: WaitingLots,
        early: set[str],
        seated: Mapping[str, StandIn],
    ) -> None:
        self._history, self._up, self._waiting = history, ticks.up, waiting
        self._parts: dict[tuple[str, Number, Number, str | None], StandIn] = {}
        self._seated = seated
        self.receipts: dict[str, Number] = {}
        self.arrivals: dict[tuple[str, str], Number] = {}
        self.opening: dict[str, Number] = {}
        self.at_once: dict[str, Number] = defaultdict(int)  # what the early lots add to it
        for name, batch in history.batches.items():
            if batch.placed.end > history.now and name not in seated:
                self._part(name)
        for change in pending:
            if change.material not in history.plant._traced:
                self._add(change)
        lots = dict(history.lots)
        for move in history.drawing:
            if move in waiting.drawn:
                self._part(move.target or "").inputs[move.material] += exact(move.amount)
            else:
                lots[move.material, move.source] -= exact(move.amount)
        for (material, name), need in history.needs.items():
            self._part(name, (*need.during, True)).inputs[material] += need.amount
        for (material, source), left in lots.items():
            if source == STOCK:
                self.opening[material] = max(0, short(left))
            elif left > 1e-6:
                self._add_lot((material, source), left, material in early)
        self.parts = sorted([*self._parts.values(), *seated.values()], key=lambda part: part.end)

    def _part(self, owner: str, span: _Span | None = None, vessel: str | None = None) -> StandIn:
        start, end, is_run = span or self._span(owner)
        start, end = self._up(start), self._up(end)
        new = StandIn(owner, start, end, is_run and start < end, vessel)
        if new.is_run and (pauses := self._history.batches[owner].pauses):
            spans = working((start, end), [(self._up(a), self._up(b)) for a, b in pauses])
            new.start, new.end = spans[0][0], spans[-1][1]
            new.pauses = [(a[1], b[0]) for a, b in pairwise(spans)]
        return self._parts.setdefault((owner, start, end, vessel), new)

    def _comes_later(self, owner: str, material: str, amount: Number) -> bool:
        """Takes on an amount that comes with a receipt, or as a seated batch leaves."""
        history = self._history
        if owner in history.receipts and history.receipts[owner].time >= history.now:
            self.receipts[owner] = short(amount)
        elif (part := self._seated.get(owner)) and history.batches[owner].task.outputs[
            material
        ].after is None:
            part.outputs[material] = amount, part.end
        else:
            return False
        return True

    def _span(self, owner: str) -> _Span:
        if receipt := self._history.receipts.get(owner):
            return 0, receipt.time, False
        batch = self._history.batches[owner]
        return batch.placed.start, batch.placed.end, batch.mode.rate is not None

    def _add(self, change: StockChange) -> None:
        if change.amount > 0 and self._comes_later(change.owner, change.material, change.amount):
            return
        part = self._part(change.owner)
        if change.start < change.end:
            part = self._part(change.owner, (change.start, change.end, True))
        if change.amount > 0:
            part.outputs[change.material] = change.amount, self._up(change.end)
        else:
            part.inputs[change.material] -= change.amount

    def _add_lot(self, lot: tuple[str, str], left: Number, is_early: bool) -> None:
        (material, source), since = lot, self._waiting.redated.get(lot, 0)
        first, last = self._history.made(*lot)
        self.arrivals[lot] = self._up(first)
        if self._comes_later(source, material, left):
            return
        span: _Span
        if last < since:
            span, first, last = (0, since, False), since, since
        elif is_early and last < self._history.now:
            span, first, last = (0, last, False), 0, 0
            self.at_once[material] += short(left)
        else:
            span = self._span(source)
        for vessel, amount in self._waiting.parts(lot, left).items():
            part = self._part(source, span, vessel)
            part.outputs[material] = amount, part.end if part.is_run else self._up(last)
        self.arrivals[lot] = self._up(first)
