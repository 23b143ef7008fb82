"""PyJobShop's resources, tasks and modes, as units, resources, materials and activities."""

from __future__ import annotations

from typing import Any

from csched.formats.pyjobshop.translation import Keys, Translation

NO_LIMIT = 2**42  # PyJobShop's MAX_VALUE


def _has_breaks(translation: Translation, mode: Any) -> bool:
    return any(translation.data.resources[number].breaks for number in mode.resources)


def fixed_length(translation: Translation, task: int) -> int | None:
    """The time from the task's start to its end, if that is always the same."""
    own = translation.data.tasks[task]
    modes = [translation.data.modes[number] for number in translation.modes_of[task]]
    pauses = own.allow_breaks and any(_has_breaks(translation, mode) for mode in modes)
    is_fixed = not (own.allow_idle or pauses) and len({mode.duration for mode in modes}) == 1
    return modes[0].duration if is_fixed else None


def _machines_as_units(translation: Translation) -> set[int]:
    """A mode has one unit, so its other machines become resources of 1 where that says the same.

    It does not where the order matters, or for work of no length, which takes a place in it.
    """
    data, constraints = translation.data, translation.data.constraints
    machines = {number for number, kind in enumerate(translation.kinds) if kind == "Machine"}
    ordered = {setup.machine for setup in constraints.setup_times}
    paired = {pair.task1 for pair in constraints.consecutive}
    for mode in data.modes:
        if not mode.duration or mode.task in paired:
            ordered.update(mode.resources)
    units = set(machines)
    for mode in data.modes:
        own = sorted(units.intersection(mode.resources), key=lambda m: (m not in ordered, m))
        units -= set(own[1:]) - ordered
    return units


def _state_resources(translation: Translation, units: set[int]) -> None:
    sections = translation.sections
    for number, resource in enumerate(translation.data.resources):
        name, kind = translation.resource_names[number], translation.kinds[number]
        if number in units:
            sections["units"][name] = {}
        elif kind == "Consumable":
            sections["materials"][name] = {"initial": resource.capacity}
        else:
            sections["resources"][name] = 1 if kind == "Machine" else resource.capacity
        if resource.breaks:
            sections["calendars"][name] = {"breaks": [list(b) for b in sorted(resource.breaks)]}


def _calendar(translation: Translation, mode: Any) -> Keys:
    resources, names = translation.data.resources, translation.resource_names
    own = [names[number] for number in sorted(mode.resources) if resources[number].breaks]
    return {"calendar": own} if own else {}


def _state_modes(translation: Translation, task: int, units: set[int]) -> None:
    own, name = translation.data.tasks[task], translation.task_names[task]
    modes = [translation.data.modes[number] for number in translation.modes_of[task]]
    places = [[translation.resource_names[r] for r in m.resources if r in units] for m in modes]
    # Only the work keeps out of the breaks: the idle time after it may run through them.
    idles_in_breaks = own.allow_idle and not own.allow_breaks
    for keys, mode, place in zip(translation.activities[name]["modes"], modes, places, strict=True):
        keys["duration"] = [mode.duration, None] if own.allow_idle else mode.duration
        if place:
            keys["unit"] = place[0]
        if not idles_in_breaks and (calendar := _calendar(translation, mode)):
            keys |= calendar | {"interruptible": bool(own.allow_breaks)}
        for resource, demand in zip(mode.resources, mode.demands, strict=True):
            kind = translation.kinds[resource]
            if resource not in units and (amount := 1 if kind == "Machine" else demand):
                key = "consumes" if kind == "Consumable" else "uses"
                keys.setdefault(key, {})[translation.resource_names[resource]] = amount
    if idles_in_breaks and any(_has_breaks(translation, mode) for mode in modes):
        work = [{"duration": mode.duration, **_calendar(translation, mode)} for mode in modes]
        translation.add_lag(
            name, translation.add_companion(task, "work", work), "start-start", max=0
        )
    for slot in range(1, max(map(len, places))):
        further: list[Keys] = [{"duration": [0, None]} for _ in modes]
        for keys, place in zip(further, places, strict=True):
            keys |= {"unit": place[slot]} if place[slot:] else {}
        companion = translation.add_companion(task, f"machine {slot + 1}", further)
        translation.add_lag(name, companion, "start-start", max=0)
        translation.add_lag(name, companion, "end-end", max=0)


def _state_dates(translation: Translation, task: int, job: Any) -> None:
    own, name = translation.data.tasks[task], translation.task_names[task]
    release = max(own.earliest_start, job.release_date if job else 0)
    deadline = min(own.latest_end, job.deadline if job else NO_LIMIT)
    if (length := fixed_length(translation, task)) is not None:
        release = max(release, own.earliest_end - length)
        deadline = min(deadline, own.latest_start + length)
    else:
        if own.latest_start < NO_LIMIT:
            origin = translation.origin()
            translation.add_lag(origin, name, "start-start", min=None, max=own.latest_start)
        if own.earliest_end > 0:
            translation.add_lag(translation.origin(), name, "start-end", min=own.earliest_end)
            translation.bound_ends.add(task)
    dates = {"release": max(0, release), "deadline": deadline if deadline < NO_LIMIT else None}
    translation.activities[name] |= dates


def state_tasks(translation: Translation) -> None:
    units = _machines_as_units(translation)
    _state_resources(translation, units)
    # Its solvers go by the jobs' lists, and never by a task's `job`.
    job_of = {task: job for job in translation.data.jobs for task in job.tasks}
    for task in range(len(translation.data.tasks)):
        _state_modes(translation, task, units)
        _state_dates(translation, task, job_of.get(task))


def end_with_the_work(translation: Translation) -> None:
    """An interruptible activity may end in a break after its work, and a task may not.

    Where a later end could pay, a companion keeps the last tick out of the breaks.
    """
    for task in sorted(translation.bound_ends):
        own = translation.data.tasks[task]
        modes = [translation.data.modes[number] for number in translation.modes_of[task]]
        pauses = own.allow_breaks and any(_has_breaks(translation, mode) for mode in modes)
        if pauses and not own.allow_idle:
            ticks = [{"duration": min(1, m.duration), **_calendar(translation, m)} for m in modes]
            companion = translation.add_companion(task, "last tick", ticks)
            translation.add_lag(translation.task_names[task], companion, "end-end", max=0)
