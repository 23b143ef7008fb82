"""The calendars of a mode and of its unit become one calendar of the core."""

from __future__ import annotations

from csched.lowering.core import Core
from csched.model.calendars import CalendarNames, names_in


def calendar_keys(core: Core) -> list[tuple[CalendarNames, CalendarNames]]:
    """By mode of the core, the calendars that it names and those of its unit."""
    of_unit = {None: None} | {name: unit.calendar for name, unit in core.problem.units.items()}
    return [(m.calendar, of_unit[unit]) for m, unit in zip(core.modes, core.units, strict=True)]


def lower_calendars(core: Core) -> None:
    table, keys = core.instance.mode_table, calendar_keys(core)
    column = [core.calendars.of(*pair) for pair in keys]
    table.write("calendar", column)
    pausing = zip(core.modes, column, strict=True)
    table.write("preemptive", [mode.interruptible and own is not None for mode, own in pausing])
    named = zip(core.instance.owners, keys, strict=True)
    core.cite("calendar", ((k, ("calendars", n)) for k, pair in named for n in names_in(*pair)))
