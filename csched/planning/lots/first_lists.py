"""The lists from which the search over lots starts."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from csched._core.lots.annealing import LotAnnealing
from csched.planning.draft import Draft
from csched.planning.lots.book import Book
from csched.search.heuristics.lot_search import ALL_FILLED, PROMPT, Caution, Taste

_BUDGET = 20_000_000, 30_000  # steps of work for one list, and more for each demand
_REACHES = 1 / 8, 0, 1 / 24, 1 / 3, math.inf  # as shares of the time between the dates


def construct(book: Book, kernel: LotAnnealing, model: Draft | None = None) -> Iterator[None]:
    """Tries lots of several reaches, or those of a plan; and then other genes on the best.

    It pauses after each.
    """
    demands, site = book.demands, book.site
    budget = _BUDGET[0] + _BUDGET[1] * len(demands.portions)
    genes: dict[str, Any] = {"caution": Caution.USUAL, "lead": 0 if site.earliness else None}
    best: list[list[int]] = []

    def is_better(lots: list[list[int]], **changes: int | None) -> bool:
        before = kernel.best_violation, kernel.best_objective
        kernel.construct(lots, budget, **genes | changes)
        return (kernel.best_violation, kernel.best_objective) < before

    reaches = dict.fromkeys(share * demands.spread if demands.spread else 0 for share in _REACHES)
    dated = (demands.by_date(reach, by_family) for by_family in (False, True) for reach in reaches)
    for lots in dated if model is None else [demands.following(model)]:
        best = lots if is_better(lots) or not best else best
        yield
    changes: list[dict[str, int | None]] = [{"caution": Caution.BOLD}, {"sizing": ALL_FILLED}]
    changes += [{"taste": Taste.LEANEST}, {"caution": Caution.CAREFUL}]
    changes += [{"taste": Taste.CHEAPEST}] if site.cost else []
    changes += [{"habits": PROMPT}] if site.plant.vessels else []
    leads = (None, *(round(k * book.scales.length) for k in (1, 4))) if site.earliness else ()
    for change in (*changes, *({"lead": lead} for lead in leads)):
        genes |= change if is_better(best, **change) else {}
        yield
