"""Turns plain data into a validated problem or plant."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from csched.model.base import check_format, read_clock
from csched.model.clock import SECONDS, Clock
from csched.model.errors import NONE_DEFINED, DataError
from csched.model.fields import NOTHING, Field
from csched.model.keys import Written
from csched.model.mistakes import gathered, parts_of
from csched.model.plant import PLANT_SECTIONS, Plant
from csched.model.problem import Problem
from csched.model.values import Scope

FILE_KEYS = Problem.declared.keys | Plant.declared.keys


def _clock(entries: Written) -> tuple[Clock, list[DataError]]:
    """With a mistake in it, one that still reads durations."""
    try:
        return read_clock(entries), []
    except DataError as error:
        unit = entries.get("time_unit", NOTHING).value
        return Clock(unit if isinstance(unit, str) and unit in SECONDS else "h"), [error]


def from_dict(data: Mapping[str, Any]) -> Problem | Plant:
    """Validates data and gives no warnings. What users write goes through `audit.reading`."""
    entries = Field(data).entries()
    check_format(entries.get("csched", NOTHING))
    meant, unknown = Field(data).as_meant(FILE_KEYS)
    clock, unread = _clock(meant)
    root = Field(data, clock=clock)
    plant_keys = [key for key in PLANT_SECTIONS if key in entries]
    if plant_keys and "activities" in entries:
        entries[plant_keys[0]].fail('this belongs to a plant, which has no "activities"')
    is_plant = plant_keys or ("tasks" in meant and "activities" not in meant)
    declared = Plant.declared if is_plant else Problem.declared
    written, errors = root.as_meant(declared.accepted, declared.required)
    scope = Scope(lambda section: declared.entries(written, section))
    try:
        problem: Problem | Plant = declared.build(root, written, scope, {}, [*errors, *unread])
    except DataError as error:
        # Without a clock no date can be read, and an unknown key may be what defines some names.
        follow = ['needs "start"'] * bool(unread) + [NONE_DEFINED] * bool(unknown)
        raise gathered(
            part
            for part in parts_of([error])
            if part.path == ("timezone",) or not any(words in part.cause for words in follow)
        ) from None
    return problem
