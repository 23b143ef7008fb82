"""Runs of continuous tasks: when each has got how far, and which take their lots in turn."""

from __future__ import annotations

from collections import defaultdict
from itertools import accumulate, pairwise

from csched.planning.candidate import AT_ONCE, EMPTY, Batch, CandidatePlan, Peg
from csched.planning.index import PlantIndex
from csched.planning.options import Span, upper

_TOLERANCE = 1e-6


def during(run: Batch, shares: Span) -> Span:
    """The time between two shares of its amount. A part neither begins nor ends with a pause."""
    spans = run.working or [(run.start, run.end)]

    def moment(work: float, margin: float) -> float:
        for start, end in spans:
            if work < end - start + margin:
                return start + max(work, 0)
            work -= end - start
        return spans[-1][1]

    return moment(shares[0] * run.worked, -AT_ONCE), moment(shares[1] * run.worked, AT_ONCE)


def _fit_side_by_side(index: PlantIndex, run: Batch, pegs: list[Peg]) -> bool:
    name, end = pegs[0].material, max(run.end, run.start + run.option.time_for(run.amount))
    material, made = index.plant.materials[name], [peg.made(index) for peg in pegs]
    ages = [age for first, last in made for age in (run.start - first, end - last)]
    is_ripe = run.start == run.end or min(ages) >= material.quarantine - _TOLERANCE
    waiting = sum(
        peg.amount for peg, (first, last) in zip(pegs, made, strict=True) if first == last
    )
    fits = waiting <= index.stocks[name].high + _TOLERANCE
    return is_ripe and fits and max(ages) <= upper(material.shelf_life) + _TOLERANCE


def turns(index: PlantIndex, candidate: CandidatePlan) -> dict[Peg, Span]:
    """For a run that cannot take its lots side by side: from which share of it to which."""
    by_need: dict[tuple[Batch, str], list[Peg]] = defaultdict(list)
    for peg in candidate.pegs:
        if isinstance(peg.taker, Batch) and peg.taker.option.rate and peg.material in index.pegged:
            by_need[peg.taker, peg.material].append(peg)
    found: dict[Peg, Span] = {}
    for (run, _), pegs in by_need.items():
        total = sum(peg.amount for peg in pegs)
        if total > EMPTY and not _fit_side_by_side(index, run, pegs):
            pegs.sort(key=lambda peg: peg.made(index))
            shares = accumulate((peg.amount / total for peg in pegs), initial=0.0)
            found.update(zip(pegs, pairwise(shares), strict=True))
    return found
