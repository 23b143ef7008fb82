"""Replaces k interchangeable units by a resource of capacity k.

Intervals that never overlap more than k deep can always be dealt out to k units, so nothing is
lost, and the search no longer tells apart schedules that differ only in the units' names.
"""

from __future__ import annotations

from dataclasses import replace

from csched._core.steps import Steps
from csched.encoding.instance import NONE, Instance, Option, Resource


def _profile(option: Option) -> tuple[object, ...]:
    """All but the unit and the mode's number."""
    timing = (option.least, option.most, option.calendar, option.interruptible, option.release)
    return *timing, option.cost, option.uses, option.at_start, option.at_end, option.flows


def _classes(instance: Instance) -> list[tuple[list[int], int]]:
    """Groups of units that no rule tells apart, each with its one setup time."""
    work: list[list[object]] = [[] for _ in instance.units]
    setups: list[set[int]] = [set() for _ in instance.units]
    barred = {index for index, unit in enumerate(instance.units) if unit.changeovers}
    for route in instance.routes:
        for end in (route.first, route.second):
            barred.update(option.unit for option in instance.jobs[end].options)
    for index, job in enumerate(instance.jobs):
        for option in job.options:
            if option.unit != NONE and option.unit not in barred:
                work[option.unit].append((index, _profile(option)))
                setups[option.unit].add(option.setup)
                if not option.least:
                    barred.add(option.unit)
    classes: dict[tuple[object, ...], list[int]] = {}
    for index in range(len(instance.units)):
        if index not in barred and len(setups[index]) == 1:
            classes.setdefault((*setups[index], *work[index]), []).append(index)
    return [(units, min(setups[units[0]])) for units in classes.values() if len(units) > 1]


def pool_units(instance: Instance) -> None:
    if len(instance.units) < 2 or all(len(job.options) < 2 for job in instance.jobs):
        return
    for units, setup in _classes(instance):
        pool = len(instance.resources)
        instance.resources.append(Resource(Steps([0], [len(units)]), setup))
        for job in instance.jobs:
            by_unit = [[option for option in job.options if option.unit == unit] for unit in units]
            pooled = [
                replace(
                    members[0],
                    unit=NONE,
                    setup=0,
                    uses=(*members[0].uses, (pool, 1)),
                    members=members,
                )
                for members in zip(*by_unit, strict=True)
            ]
            if pooled:
                job.options = pooled + [o for o in job.options if o.unit not in units]
