"""Changeovers that are work become placed transitions, and a unit's `cleaning` its reset."""

from __future__ import annotations

from csched.ir.records import NEVER, Reset
from csched.lowering.core import Core
from csched.model.calendars import names_in


def lower_cleaning(core: Core) -> None:
    """Their crews are lowered with the other uses of resources."""
    for index, (name, unit) in enumerate(core.problem.units.items()):
        machine = core.instance.machines[index]
        if not unit._places_changeovers:
            continue
        if cleaning := unit.cleaning:
            span = NEVER if cleaning.every_time is None else core.in_ticks(cleaning.every_time)
            machine.reset = Reset(
                min(core.in_ticks(cleaning.duration), NEVER),
                min(cleaning.every_batches or NEVER, NEVER),
                min(span, NEVER),
                core.weights.of("changeover_time"),
                cleaning._done,
                NEVER if cleaning._since is None else core.in_ticks(cleaning._since),
            )
            core.cite("reset", [(index, ("units", name, "cleaning"))])
        elif all(time in (0, NEVER) for time in machine.transitions.values()):
            continue
        machine.places_transitions = True
        machine.transition_calendar = core.calendars.of(unit.changeover_calendar)
        if unit.changeover_uses:
            core.cite("transition_pulses", [(index, ("units", name, "changeover_uses"))])
        if unit.changeover_calendar:
            core.cite("transition_calendar", [(index, ("units", name, "changeover_calendar"))])
            calendars = names_in(unit.changeover_calendar)
            core.cite("transition_calendar", ((index, ("calendars", own)) for own in calendars))
