"""Lowers a problem rule by rule, validates the ranges of its numbers, and presolves it."""

from __future__ import annotations

from csched.ir.instance import Instance
from csched.ir.records import LARGEST_SUM
from csched.ir.value import largest_value
from csched.lowering.alternatives import lower_alternatives
from csched.lowering.calendars import lower_calendars
from csched.lowering.changeovers import lower_changeovers
from csched.lowering.cleaning import lower_cleaning
from csched.lowering.core import Core
from csched.lowering.dates import lower_dates, lower_durations
from csched.lowering.derived import derive_fields
from csched.lowering.holds import lower_holds
from csched.lowering.lags import lower_lags
from csched.lowering.loads import lower_loads
from csched.lowering.materials import lower_materials
from csched.lowering.objective import lower_objective, lower_skipping
from csched.lowering.piping import lower_piping
from csched.lowering.prices import lower_prices
from csched.lowering.resources import lower_resources
from csched.lowering.swaps import lower_swaps
from csched.lowering.units import lower_units
from csched.model.errors import InputError
from csched.model.numbers import LARGEST, show
from csched.model.problem import Problem
from csched.presolve.horizon import fit_to_horizon, safe_horizon
from csched.presolve.implied_lags import implied_lags
from csched.presolve.symmetry import twins_of

# In this order. A rule may read what those before it have written, and may replace it, so a new one
# goes last. Each runs only on a file that has the section named with it.
RULES = (
    (lower_durations, None),
    (lower_dates, None),
    (lower_units, "units"),
    (lower_loads, "units"),
    (lower_changeovers, "units"),
    (lower_cleaning, "units"),
    (lower_resources, "resources"),
    (lower_holds, None),
    (lower_calendars, "calendars"),
    (lower_materials, None),
    (lower_lags, "lags"),
    (lower_piping, "lags"),
    (lower_swaps, "units"),
    (lower_skipping, None),
    (lower_alternatives, "alternatives"),
    (lower_objective, None),
    (lower_prices, "resources"),
)


def as_stated(problem: Problem, grid: int | None = None, is_traced: bool = False) -> Instance:
    """The core before presolve. If it `is_traced`, it keeps the origin of each constraint."""
    try:
        core = Core(problem, grid, is_traced)
        for rule, section in RULES:
            if section is None or getattr(problem, section):
                rule(core)
    except OverflowError:
        tick = show(1 / problem._ticks_per_unit)
        raise InputError(f"a break or a capacity step is too far off for ticks of {tick}") from None
    derive_fields(core.instance)
    return core.instance


def _validate_ranges(instance: Instance) -> None:
    if instance.horizon > LARGEST:
        raise InputError(
            f"the schedule could span more than {LARGEST:.0e} ticks of {show(1 / instance.ticks)}. "
            "Round the times, or give a shorter horizon"
        )
    if not instance.makespan_alone and largest_value(instance) > LARGEST_SUM:
        raise InputError(
            "objective: counted in its smallest step, it could outgrow 64 bits. "
            "Round the weights or the times, or give a shorter horizon"
        )


def lower(problem: Problem, grid: int | None = None) -> Instance:
    """The instance that solvers get.

    With a `grid`, each of the file's ticks is cut into so many, time is not real, and the objective
    is a linear stand-in.
    """
    return presolved(as_stated(problem, grid), problem.convex is not None)


def presolved(instance: Instance, has_function: bool = False) -> Instance:
    """The same instance, with its twins, its horizon and the lags that it implies."""
    # Nothing is known of a function: it may tell copies apart, and pull as late as it likes.
    if not has_function:
        instance.twins = twins_of(instance)
        instance.horizon = min(instance.horizon, safe_horizon(instance))
    _validate_ranges(instance)
    fit_to_horizon(instance)
    if instance.reservoirs:
        instance.stated_arcs = len(instance.arcs)
        instance.arcs = [*instance.arcs, *implied_lags(instance)]
    return instance
