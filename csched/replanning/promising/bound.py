"""A time before which no plan can deliver the new order."""

from __future__ import annotations

import math
from dataclasses import replace

from csched.planning.clashes.earliest import EarliestDelivery
from csched.planning.clashes.program import CLASH_KEYS, is_plainly_refuted
from csched.planning.clashes.steps import Facts
from csched.planning.clashes.stocks import is_too_large
from csched.planning.clashes.suspects import ROUNDS
from csched.planning.index import PlantIndex
from csched.planning.scaling.plans import shifted
from csched.planning.scaling.searched import SearchedPlant
from csched.replanning.outcomes import valued
from csched.replanning.promising.enquiry import Enquiry
from csched.replanning.runner import Runner

_REAL_STEPS = 1000  # below the best time, where time is real
_FEW_ORDERS = 8  # beside which it is worth counting whole batches


class DateBound:
    """It knows no more than `now` where there is a past, which may have outdone the recipes."""

    def __init__(self, enquiry: Enquiry) -> None:
        self._name, self.time = enquiry.name, float(enquiry.now)
        self._facts: Facts | None = None
        if not enquiry.now and CLASH_KEYS.cover(enquiry.question):
            searched = SearchedPlant(enquiry.question)
            self._exponent = searched.scales.time
            self._facts = facts = Facts.of(PlantIndex(searched.plant))
            is_refuted = is_plainly_refuted(facts, self._name)
            self._raise(math.inf if is_refuted else facts.heads.delivery(self._name))

    def refute_by_size(self, enquiry: Enquiry) -> None:
        """With a past too, no lot or tank is larger than the file says if the plan keeps to it."""
        if enquiry.now and CLASH_KEYS.cover(enquiry.question):
            facts = Facts.of(PlantIndex(SearchedPlant(enquiry.question).plant))
            as_planned = replace(enquiry.old, now=None)
            if is_too_large(facts, self._name) and not valued(enquiry.plant, as_planned)[1]:
                self.time = math.inf

    def _raise(self, searched: float) -> None:
        time = searched if searched == math.inf else shifted(round(searched, 9), -self._exponent)
        self.time = max(self.time, time)

    def approach(self, best: float, runner: Runner) -> None:
        """First for the order alone, and then beside those that are due before the best time."""
        if (facts := self._facts) is None or runner.is_over or not self.time < best < math.inf:
            return
        best, (linear, mixed, _) = shifted(best, self._exponent), ROUNDS[0]
        step = facts.index.tick
        if facts.index.real_time:
            step = 10.0 ** math.floor(math.log10(best / _REAL_STEPS))
        earliest = EarliestDelivery(facts, self._name, step, lambda: runner.seconds_left)
        others = [name for name in facts.index.firm_orders if name != self._name]
        if len(others) > _FEW_ORDERS:
            others = [name for name in others if facts.latest(name) <= best]
        efforts = (linear, mixed) if len(others) <= _FEW_ORDERS else (linear,)
        for own, tried in (([], (linear, mixed)), (others, efforts))[: 1 + bool(others)]:
            if earliest.bound < best and not earliest.refutes(best - step, own, *tried):
                earliest.bisect(best - step, own, *tried)
        self._raise(earliest.bound)
