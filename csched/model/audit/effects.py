"""Keys and entries that nothing else in the file puts to use."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from csched.model.audit.moments import KINDS, entries, listed
from csched.model.calendars import Calendar, names_in
from csched.model.doubts import Doubt, and_others, quoted
from csched.model.fields import Field
from csched.model.numbers import show
from csched.model.plant import Plant
from csched.model.plant_records import TaskMode
from csched.model.problem import Problem
from csched.model.records import Mode
from csched.model.spelling import folded

_REPLACED = ("duration", "unit", "setup", "cost", "calendar", "batch", "rate", "hold", "size")

_NamedModes = list[tuple[str, Mode | TaskMode]]  # each with the name of its activity or task


def first_of(alike: Iterable[Doubt]) -> Iterator[Doubt]:
    """One doubt that stands for them all."""
    if found := list(dict.fromkeys(alike)):
        yield Doubt(found[0].path, found[0].cause + and_others(len(found)))


def _stops(calendar: Calendar) -> bool:
    return bool(calendar.breaks or calendar.holidays or calendar.shifts)


def _unused_equipment(problem: Problem | Plant, modes: _NamedModes, kind: str) -> Iterator[Doubt]:
    """Equipment may rightly stand idle this week, but hardly all of it."""
    if problem.units and not any(mode.units for _, mode in modes):
        cause = f'no {kind} runs on one, so they limit nothing. Give each its "unit"'
        yield Doubt(("units",), f"units: {cause}")
    limited = [name for name, resource in problem.resources.items() if resource.capacity]
    is_used = any(m.uses or getattr(m, "uses_per_amount", None) for _, m in modes)
    if limited and not (is_used or any(unit.changeover_uses for unit in problem.units.values())):
        cause = f'no {kind} uses {quoted(limited)}, so nothing is limited. Add "uses"'
        yield Doubt(("resources", limited[0]), f"resources: {cause}")
    for name, resource in problem.resources.items():
        own = modes if resource.released_in_breaks else ()
        users = [m for _, m in own if name in (*m.uses, *getattr(m, "uses_per_amount", ()))]
        if users and not any(m.interruptible for m in users):
            cause = f"released_in_breaks has no effect, since no interruptible {kind} uses it"
            yield Doubt(("resources", name, "released_in_breaks"), f'resource "{name}": {cause}')
    if problem.calendars:
        owners = (
            *(mode for _, mode in modes),
            *problem.units.values(),
            *problem.resources.values(),
        )
        of_changeovers = (unit.changeover_calendar for unit in problem.units.values())
        named = names_in(*{owner.calendar for owner in owners}, *of_changeovers)
        # Spare shifts may be kept at hand, above all in a plant's standing data. Holidays are not.
        expects_one = isinstance(problem, Problem) or any(mode.interruptible for _, mode in modes)
        is_forgotten = expects_one and not named
        for name, calendar in problem.calendars.items():
            is_shift = calendar.period or calendar.shifts
            if name not in named and (is_forgotten or not is_shift) and _stops(calendar):
                cause = f'no unit or {kind} has it as its "calendar", so its breaks stop nothing'
                yield Doubt(("calendars", name), f'calendar "{name}": {cause}')


def _unused_pipes(problem: Problem | Plant) -> Iterator[Doubt]:
    piped = [("units", n) for n, unit in problem.units.items() if unit.connects_to is not None]
    if isinstance(problem, Plant):
        piped += (("vessels", n) for n, v in problem.vessels.items() if v.connects_to is not None)
        if piped and all(item.mixing or item.splitting for item in problem.materials.values()):
            cause = "it binds only a material with both mixing: false and splitting: false"
            yield Doubt((*piped[0], "connects_to"), f"connects_to has no effect, since {cause}")
        return
    if piped and not any(lag.piped for lag in problem.lags):
        cause = "it binds only a lag with piped: true"
        yield Doubt((*piped[0], "connects_to"), f"connects_to has no effect, since {cause}")
    timed = [name for name, unit in problem.units.items() if unit.transfer_times]
    if timed and not any(lag.piped and lag.min is not None for lag in problem.lags):
        cause = 'has no effect, since it adds only to the "min" of a lag with piped: true'
        yield Doubt(("units", timed[0], "transfer_times"), f"transfer_times {cause}")


def _setups_without_unit(modes: _NamedModes, section: str) -> Iterator[Doubt]:
    if idle := dict.fromkeys(name for name, mode in modes if mode.setup and not mode.units):
        used = {name for name, mode in modes if mode.setup and mode.units}
        cause = 'setup: this is time on a unit, and has no effect without "unit"'
        for name in idle:
            if name not in used:
                yield Doubt((section, name, "setup"), f'{KINDS[section]} "{name}": {cause}')


def _replaced_keys(data: Mapping[str, Any], section: str) -> Iterator[Doubt]:
    for name, entry in entries(data, section):
        if "modes" in entry and len(entry) > 1 and (modes := listed(entry["modes"])):
            for key in (key for key in _REPLACED if key in entry and not Field(entry[key]).is_null):
                if all(isinstance(mode, Mapping) and key in mode for mode in modes):
                    cause = f"{key}: this has no effect, since each mode replaces it with its own"
                    yield Doubt((section, name, key), f'{KINDS[section]} "{name}": {cause}')


def _twins(problem: Problem | Plant) -> Iterator[Doubt]:
    """Two entries that are one, spelt twice. Symbols such as "a" and "A" are two."""
    for section in ("units", "resources", "materials", "calendars"):
        seen: dict[str, str] = {}
        for name in getattr(problem, section):
            other = seen.setdefault(folded(name), name)
            if other != name and (len(name) > 2 or name.strip() == other.strip()):
                cause = f'"{name}" and "{other}" count as two. If they are one, spell them alike'
                yield Doubt((section, name), f"{section}: {cause}")


def _split_numbers(problem: Problem | Plant) -> Iterator[Doubt]:
    """In YAML, `{crew: 1,5}` is a crew of 1 and a resource named 5."""
    for name, resource in problem.resources.items():
        if name.isdigit() and not resource.capacity:
            cause = "it has no capacity. If a comma has split a number, write that with a point"
            yield Doubt(("resources", name), f'resource "{name}": {cause}')


def _idle_lags(problem: Problem) -> Iterator[Doubt]:
    for number, lag in enumerate(problem.lags):
        if lag.min is None and lag.max is None and not lag.piped and lag.same_unit is None:
            cause = 'with no "min" and no "max" it limits nothing. For a plain order, give min: 0'
            yield Doubt(("lags", number), f"lag {number + 1}: {cause}")


def _lone_lists(problem: Problem) -> Iterator[Doubt]:
    for name, lists in problem.alternatives.items():
        if len(lists) == 1:
            cause = "it has one list, which therefore always runs. Give its others the same name"
            yield Doubt(("alternatives", name), f'alternative "{name}": {cause}')


def _odd_recipes(plant: Plant) -> Iterator[Doubt]:
    for name, task in plant.tasks.items():
        taken, given = sum(task.inputs.values()), sum(o.most for o in task.outputs.values())
        if not taken and not given:
            cause = "it has no inputs and no outputs, so it serves no order"
            yield Doubt(("tasks", name), f'task "{name}": {cause}')
        elif len(task.inputs) > 1 and math.isclose(taken, 100) and 0 < given <= 1:
            cause = f"a batch takes 100 times its amount, and gives {show(given)} times it"
            cure = "If these are percent, write 0.6 for 60"
            yield Doubt(("tasks", name, "inputs"), f'task "{name}": inputs: {cause}. {cure}')


def _idle_receipts(plant: Plant) -> Iterator[Doubt]:
    for name, receipt in plant.receipts.items():
        if plant.horizon is not None and receipt.time > plant.horizon:
            cause = "it comes after the horizon, so nothing can use it. Is its date right?"
            yield Doubt(("receipts", name, "time"), f'receipt "{name}": time: {cause}')


def _oversized_receipts(plant: Plant) -> Iterator[Doubt]:
    for name, receipt in plant.receipts.items():
        most = plant.materials[receipt.material].max
        if most and receipt.amount > most:
            cause = f'"{receipt.material}" has a max of {show(most)}, so the rest must be used at '
            cure = "the very instant that it comes. Raise the max, or split the receipt"
            yield Doubt(("receipts", name, "amount"), f'receipt "{name}": amount: {cause}{cure}')


def _misplaced_periods(problem: Problem | Plant) -> Iterator[Doubt]:
    for name, resource in problem.resources.items():
        price = resource.price
        if (
            resource.period
            and len(resource.capacity) < 2
            and price
            and price.steps[1:]
            and not price.period
        ):
            cause = "this repeats the capacity, and not the price. Write price: {steps, period}"
            yield Doubt(("resources", name, "period"), f'resource "{name}": period: {cause}')


def doubts(problem: Problem | Plant, data: Mapping[str, Any]) -> Iterator[Doubt]:
    section = "tasks" if isinstance(problem, Plant) else "activities"
    modes = [(name, m) for name, item in getattr(problem, section).items() for m in item.modes]
    if modes:
        yield from _unused_equipment(problem, modes, KINDS[section])
        yield from _unused_pipes(problem)
    yield from first_of(_setups_without_unit(modes, section))
    yield from first_of(_replaced_keys(data, section))
    yield from _twins(problem)
    yield from _split_numbers(problem)
    yield from first_of(_misplaced_periods(problem))
    if isinstance(problem, Plant):
        yield from _odd_recipes(problem)
        yield from first_of(_idle_receipts(problem))
        yield from first_of(_oversized_receipts(problem))
    else:
        yield from first_of(_idle_lags(problem))
        yield from first_of(_lone_lists(problem))
