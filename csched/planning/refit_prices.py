"""The part of the refitting program that pays for priced resources."""

from __future__ import annotations

from collections.abc import Mapping

from csched.planning.candidate import AT_ONCE, Batch
from csched.planning.index import PlantIndex
from csched.planning.options import outside_breaks
from csched.planning.prices import PriceCurve
from csched.planning.profiles import EventTime
from csched.planning.refit_lots import During, TimedColumns
from csched.runtime.highs import ONE, Program, Terms, scaled


def _moved(program: Program, curve: PriceCurve, moment: EventTime, looks_back: bool) -> Terms:
    """The price of the time by which a moment comes later. It stays within its step."""
    low, high, price = curve.step_at(moment.now, looks_back)
    program.row(moment.terms, low, high)
    return scaled([*moment.terms, (ONE, -moment.now)], price)


def charge_prices(
    index: PlantIndex,
    program: Program,
    batches: Mapping[Batch, TimedColumns],
    changeovers: Mapping[Batch, During],
    looks_back: bool,
) -> Terms:
    """Exact where either the amount or the times stay. What begins with a step can go one way."""
    charges: Terms = []
    for name, curve in index.prices.items():
        is_released = index.plant.resources[name].released_in_breaks
        for batch, sized in batches.items():
            fixed, rate = batch.option.use_of(name)
            if not (fixed or rate):
                continue
            pauses, use = sized.pauses if is_released else [], fixed + rate * batch.amount
            now = sum(curve.between(*s) for s in outside_breaks(pauses, batch.start, batch.end))
            charges += (ONE, fixed * now), (sized.amount, rate * now)
            charges += scaled(_moved(program, curve, sized.start, looks_back), -use)
            if not pauses or batch.end > pauses[-1][1] - AT_ONCE:
                charges += scaled(_moved(program, curve, sized.end, looks_back), use)
        for batch, (start, end) in changeovers.items():
            if use := float(index.placing[batch.option.unit or ""].changeover_uses.get(name, 0)):
                charges.append((ONE, use * curve.between(start.now, end.now)))
                charges += scaled(_moved(program, curve, start, looks_back), -use)
                charges += scaled(_moved(program, curve, end, looks_back), use)
    return charges
