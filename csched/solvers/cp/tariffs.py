"""States what work pays on tariffs: the least that its mode can, and a meter for the rest."""

from __future__ import annotations

from csched._core.calendar import Calendar
from csched._core.propagators.meter import Meter, cheapest
from csched.solvers.cp.variables import Lit, Term, Variables, minus, shifted

Work = tuple[Calendar | None, int, bool]  # its calendar, its least length, and whether it pauses


def post_meter(
    variables: Variables, span: tuple[Term, Term], runs: Lit, index: int, work: Work, most: int
) -> tuple[int, Term]:
    """The least that one amount pays on a tariff if it runs, and a term for what it pays more."""
    engine, tariff, (start, end) = variables.engine, variables.instance.tariffs[index], span
    first, last = engine.root_low(start), -engine.root_low(minus(start))
    base = cheapest(tariff, *work, first, last)
    dearest = tariff.highest * min(most, variables.instance.horizon)
    excess = (engine.new_variable(0, max(0, dearest - base)), 0)
    engine.add(Meter(engine, start, end, shifted(excess, base), runs, tariff, *work))
    return base, excess


def post_tariffs(variables: Variables) -> list[tuple[int, Term]]:
    """Returns the summands of the cost."""
    summands = []
    for index, interval in enumerate(variables.instance.intervals):
        span = variables.events[2 * index], variables.events[2 * index + 1]
        kinds = [(o.metered, (o.calendar, o.least, o.preemptive), o.most) for o in interval.modes]
        bases = dict.fromkeys(kinds, 0)
        for kind in bases:
            metered, work, most = kind
            for tariff, amount in metered:
                runs = variables.any_of(index, [other == kind for other in kinds])
                longest = variables.instance.horizon if work[2] else most
                base, excess = post_meter(variables, span, runs, tariff, work, longest)
                bases[kind] += amount * base
                summands.append((amount, excess))
        if any(bases.values()):
            summands.append((1, variables.value(index, [bases[kind] for kind in kinds])))
    return summands
