"""Turns a solution in ticks and indices back into the user's names and times."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from operator import itemgetter, sub

from csched._core.columns import records_of
from csched.ir.instance import Instance
from csched.ir.records import NEVER, NONE, Schedule
from csched.ir.sequences import without_needless_resets
from csched.ir.table import defaults_of
from csched.model.numbers import plain
from csched.model.result import ScheduledActivity, ScheduledChangeover, length
from csched.presolve.pooling import chosen_modes

_DEFAULTS = defaults_of(ScheduledActivity) | {"unit": None}
_START = itemgetter(1)


def _rounded(time: int, fine: int) -> Fraction:
    """A linear program's 1.3333333333330 is 4/3."""
    ticks = Fraction(time, fine)
    simple = ticks.limit_denominator(10_000)
    return simple if abs(simple - ticks) < 1e-11 else ticks


def _in_file_time(instance: Instance, times: Iterable[int], fine: int) -> list[float]:
    ticks = instance.ticks
    if fine > 1:
        return [plain(_rounded(time, fine) / ticks) for time in times]
    return [t / ticks if t % ticks else t // ticks for t in times] if ticks > 1 else list(times)


def decode_changeovers(instance: Instance, schedule: Schedule) -> tuple[ScheduledChangeover, ...]:
    if not schedule.transitions:
        return ()
    entries = []
    for index, *span in sorted(without_needless_resets(instance, schedule).transitions, key=_START):
        interval = instance.intervals[index]
        unit = instance.machines[interval.modes[schedule.choices[index]].machine].name
        times = _in_file_time(instance, span, schedule.fine)
        entries.append(ScheduledChangeover(unit, interval.name, *times))
    return tuple(entries)


def _with_ties_in_order(
    instance: Instance, schedule: Schedule, entries: tuple[ScheduledActivity, ...]
) -> tuple[ScheduledActivity, ...]:
    """Those of no length at one instant on a unit trade places, to be listed as they run."""
    names, listed = instance.interval_table["name"], list(entries)
    ranks = {names[interval]: rank for interval, rank in schedule.ranks}
    ties: dict[tuple[str, float], list[int]] = {}
    for place, entry in enumerate(entries):
        if entry.unit is not None and entry.start == entry._left:
            ties.setdefault((entry.unit, entry.start), []).append(place)
    for places in ties.values():
        ordered = sorted(places, key=lambda place: ranks.get(entries[place].name, NEVER))
        for place, source in zip(places, ordered, strict=True):
            listed[place] = entries[source]
    return tuple(listed)


def decode(instance: Instance, schedule: Schedule) -> tuple[ScheduledActivity, ...]:
    ticks, names = instance.ticks, instance.interval_table["name"]
    times = _in_file_time(instance, schedule.times, schedule.fine)
    starts, ends = times[::2], times[1::2]
    numbers, machines = instance.mode_table["number"], instance.mode_table["machine"]
    if instance.has_choices or "members" in instance.mode_table:
        chosen = chosen_modes(instance, schedule)
        names, starts, ends = ([column[k] for k in chosen] for column in (names, starts, ends))
        numbers = [mode.number for mode in chosen.values()]
        machines = [mode.machine for mode in chosen.values()]
    columns = {"name": names, "mode": numbers, "start": starts, "end": ends}
    is_exact = schedule.fine == ticks == 1
    columns["planned_duration"] = [
        *(map(sub, ends, starts) if is_exact else map(length, starts, ends))
    ]
    if "hold" in instance.mode_table:
        chosen = chosen_modes(instance, schedule)
        leaves = _in_file_time(instance, map(schedule.departure, chosen), schedule.fine)
        pairs = zip(leaves, chosen.values(), strict=True)
        columns["leaves"] = [time if mode.hold else None for time, mode in pairs]
    if instance.machines:
        columns["unit"] = [None if k == NONE else instance.machines[k].name for k in machines]
    entries = tuple(records_of(ScheduledActivity, len(names), _DEFAULTS, columns))
    return _with_ties_in_order(instance, schedule, entries) if schedule.ranks else entries
