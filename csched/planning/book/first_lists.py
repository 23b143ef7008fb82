"""The list from which the search over jobs starts: the best of many rules for all jobs alike."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

from csched._core.lots.annealing import LotAnnealing
from csched.planning.book.order_book import OrderBook
from csched.planning.candidate import CandidatePlan
from csched.solvers.local.lot_search import (
    BRIDGED,
    FEW_DEMANDS,
    FILLED,
    FRESH,
    FULL_FIRST,
    JUST_IN_TIME,
    LARGEST_AMOUNT,
    TOPPED_UP,
    Selection,
    SizingCaution,
    price_machines,
    waits_to_try,
)

_BUDGET = 20_000_000, 30_000  # steps of work for one list, and more for each demand
# Once a list has placed all: a least budget, and so many times that list's work. A list that takes
# more has many lots that find no place.
_LEAST_BUDGET, _MOST_TIMES = 2_000_000, 3
_REACHES = 1 / 8, 1 / 4, 1 / 2, math.inf, 1 / 16, 1 / 40, 0  # shares of the time between the dates
SHORT_REACHES = 1 / 16, 1 / 40
_STAGES = 6
_SECOND_FILLED = FILLED << 8 * 7  # reverses the filling for the second commodity of any stage
_KEPT = 16
_MOST_PASSES = 3
_DISPATCHED = 6  # of the best lists
_FAR_BEHIND = 3  # times the best value
_HASTES = 0.1, 0.03  # what a lot's turn counts in that, beside the time that it wastes
_FAVOUR = 0.3  # operations' time, which a lot that is late may waste
_PENALTY, _UNSERVED = 0.5, 100  # on a violation, beside the price of time


@dataclass(frozen=True, slots=True)
class Rule:
    """How orders are grouped into jobs, and the genes that all jobs get."""

    reach: float = _REACHES[0]
    by_kin: bool = False
    by_family: bool = False
    by_weight: bool = False
    caution: int = SizingCaution.USUAL
    selection: int = Selection.EARLIEST_END
    flags: int = 0
    sizing: int = 0
    lead: int | None = None
    wait: int = 0
    is_prompt: bool = False
    receipts_first: bool = False


class FirstLists:
    """Tries rules for a first list. With a `model`, its jobs are kept and only their genes vary."""

    def __init__(
        self, book: OrderBook, kernel: LotAnnealing, model: CandidatePlan | None = None
    ) -> None:
        self._book, self._kernel = book, kernel
        self._given = None if model is None else book.demands.following(model)
        self.rule = Rule(lead=0 if book.index.earliness else None)
        self._value = math.inf
        self._lists: dict[float, bytes] = {}  # by value
        self._makespan = 0.0
        self._budget = _BUDGET[0] + _BUDGET[1] * len(book.demands.portions)

    def _variants(self) -> Iterator[Rule]:
        """Each differs a little from the rule that is the best just then."""
        book, index = self._book, self._book.index
        yield self.rule
        equipment = self._kernel.equipment
        if equipment.has_bans:
            yield replace(self.rule, flags=self.rule.flags ^ BRIDGED)
        if index.plant.receipts:
            yield replace(self.rule, receipts_first=not self.rule.receipts_first)
        if equipment.has_holds:
            yield replace(self.rule, is_prompt=not self.rule.is_prompt)
        for wait in (0, *waits_to_try(equipment.price_cycle)):
            yield replace(self.rule, wait=wait)
        for lengths in (4, 0, 16, None) if index.minds_holding else ():
            yield replace(self.rule, lead=lengths and round(lengths * book.scales.length))
        if self._given is None:
            has_kin = any(item.kin != name for name, item in book.demands.products.items())
            reaches = _REACHES if book.demands.spread else _REACHES[:1]
            rule = self.rule
            for reach, by_kin in product(reaches, (False, True)[: 1 + has_kin]):
                yield replace(rule, reach=reach, by_kin=by_kin)
            yield replace(self.rule, by_family=not self.rule.by_family)
            if index.minds_lateness:
                yield replace(self.rule, by_weight=not self.rule.by_weight)
        if book.may_top_up:
            yield replace(self.rule, flags=self.rule.flags ^ TOPPED_UP)
        yield replace(self.rule, sizing=sum(FILLED << 8 * stage for stage in range(1, _STAGES)))
        for stage in reversed(range(_STAGES)):
            yield replace(self.rule, sizing=self.rule.sizing ^ FILLED << 8 * stage)
        for stage in sorted(book.stages_of_several_inputs.intersection(range(_STAGES))):
            # It can pay to fill the batches of one input, and not those of the other.
            for genes in (FILLED << 8 * stage, 0):
                yield replace(self.rule, sizing=self.rule.sizing ^ genes ^ _SECOND_FILLED)
        full_first = sum(FULL_FIRST << 8 * stage for stage in range(_STAGES))
        yield replace(self.rule, sizing=self.rule.sizing ^ full_first)
        for caution in SizingCaution:
            yield replace(self.rule, caution=caution)
        quick = Selection.EARLIEST_END, Selection.LEAST_TIME
        for selection in Selection if index.cost else quick:
            yield replace(self.rule, selection=selection)
        if index.plant.vessels or index.minds_holding:
            yield replace(self.rule, flags=self.rule.flags ^ JUST_IN_TIME)
        if index.for_profit:
            yield replace(self.rule, flags=self.rule.flags ^ LARGEST_AMOUNT)
        if index.earliness:
            yield replace(self.rule, sizing=self.rule.sizing ^ FRESH)
        for lengths in (1, 4, None) if index.earliness else ():
            yield replace(self.rule, lead=lengths and round(lengths * book.scales.length))

    def _jobs(self, rule: Rule) -> list[list[int]]:
        demands = self._book.demands
        if self._given is not None:
            return self._given
        reach = rule.reach * demands.spread if demands.spread else 0
        jobs = demands.by_date(reach, rule.by_kin, rule.by_family)
        return demands.by_weight(jobs, self._makespan) if rule.by_weight else jobs

    def _construct(self, rule: Rule, most: float = math.inf) -> bool:
        jobs = self._book.demands.completed(self._jobs(rule), rule.receipts_first)
        genes = rule.caution, rule.selection, rule.flags, rule.sizing, rule.lead, rule.wait
        return self._kernel.construct(jobs, self._budget, *genes, rule.is_prompt, most)

    def in_date_order(self, rule: Rule, reach: float) -> bool:
        """Makes such a list the kernel's, with the rule's genes. False if it takes too long."""
        return self._construct(replace(rule, reach=reach, by_weight=False, by_family=False))

    def attempts(self) -> Iterator[None]:
        """It pauses after each list. The kernel keeps the best."""
        book, kernel, tried = self._book, self._kernel, set()
        for _ in range(_MOST_PASSES):
            for rule in self._variants():
                if rule in tried:
                    continue
                tried.add(rule)
                # Only a search among few demands starts again from lists that were not the best.
                most = self._value if kernel.demands > FEW_DEMANDS else math.inf
                before = kernel.work
                if self._construct(rule, most):
                    self._note(rule)
                    if rule is self.rule and not kernel.current[2]:
                        self._budget = _LEAST_BUDGET + _MOST_TIMES * (kernel.work - before)
                yield
        # Where no date presses, annealing gets further from the lists as they are.
        is_pressed = book.index.minds_lateness or kernel.best_violation > 0
        if kernel.demands > FEW_DEMANDS and is_pressed and self._given is None:
            yield from self._dispatched()

    def _dispatched(self) -> Iterator[None]:
        """The lots of the best lists, in an order that looks at the state of the machines."""
        kernel, scales = self._kernel, self._book.scales
        lists = self.most_promising()[:_DISPATCHED]
        # A rule that gives up on some orders hides that, with less waste, all could be on time.
        for reach in SHORT_REACHES:
            if self._construct(replace(self.rule, reach=reach, by_weight=False)):
                lists.insert(1, kernel.current_list())
        for place, entries in enumerate(dict.fromkeys(lists)):
            kernel.resume(entries)
            price_machines(kernel, scales.open_shares)
            for haste in _HASTES:
                kernel.dispatch(entries, haste, _FAVOUR * scales.length)
                value = self._note(self.rule)
                yield
                if place > len(SHORT_REACHES) and value > _FAR_BEHIND * abs(self._value):
                    return  # and the lists that are left began worse

    def _note(self, rule: Rule) -> float:
        """Returns the value of the list at hand."""
        violation, objective, unserved, makespan = self._kernel.current
        scales = self._book.scales
        price = scales.price_of_time * (_UNSERVED if unserved else _PENALTY)
        if (value := objective + price * violation) < self._value:
            self.rule, self._value, self._makespan = rule, value, makespan / self._book.steps
        if not unserved:
            self._lists[value] = self._kernel.current_list()
        return value

    def most_promising(self) -> list[bytes]:
        return [self._lists[value] for value in sorted(self._lists)[:_KEPT]]
