"""A valid schedule in the user's names and times, as a solution in ticks and indices."""

from __future__ import annotations

from collections.abc import Sequence

from csched.ir.instance import Instance
from csched.ir.kinds import Kind
from csched.ir.records import NONE, Mode, Schedule
from csched.ir.value import schedule_value, with_twins_in_order
from csched.model.result import ScheduledActivity, ScheduledChangeover


def _stands_for(instance: Instance, option: Mode, entry: ScheduledActivity) -> bool:
    """A mode that may have no length can be split in two there."""
    is_instant = entry.start == entry.end
    return (not option.least if is_instant else option.most > 0) and any(
        (member.number, None if member.machine == NONE else instance.machines[member.machine].name)
        == (entry.mode, entry.unit)
        for member in option.members or (option,)
    )


def recode(
    instance: Instance,
    activities: Sequence[ScheduledActivity],
    changeovers: Sequence[ScheduledChangeover] = (),
) -> Schedule | None:
    """None in real time, or if it uses an option or a time that the encoding has ruled out."""
    if instance.real_time:
        return None
    entries = {entry.name: entry for entry in activities}
    schedule = Schedule([], [], 0)
    for job in instance.intervals:
        choice, times = NONE, [0, 0]
        if entry := entries.get(job.name):
            fitting = (k for k, o in enumerate(job.modes) if _stands_for(instance, o, entry))
            choice = next(fitting, NONE)
            times = [round(time * instance.ticks) for time in (entry.start, entry.end)]
            if choice == NONE or times[1] > min(job.deadline, instance.horizon):
                return None
        schedule.choices.append(choice)
        schedule.times += times
    if "hold" in instance.mode_table:
        found = (entries.get(job.name) for job in instance.intervals)
        schedule.departures = [round(e._left * instance.ticks) if e else 0 for e in found]
        if max(schedule.departures) > instance.horizon:
            return None
    if changeovers:
        places = {job.name: index for index, job in enumerate(instance.intervals)}
        schedule.transitions = [
            (places[own.before], round(own.start * instance.ticks), round(own.end * instance.ticks))
            for own in changeovers
            if own.start < own.end
        ]
    if Kind.DISJUNCTIVE in instance.kinds:
        listed = {e.name: k for k, e in enumerate(activities) if e.unit and e.start == e.end}
        names = enumerate(instance.interval_table["name"])
        schedule.ranks = [(j, listed[name]) for j, name in names if name in listed] or ()
    schedule.value = schedule_value(instance, schedule)
    return with_twins_in_order(instance, schedule)
