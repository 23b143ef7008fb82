"""Tells a problem from a plant."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from csched.model.fields import Field
from csched.model.parse_plant import PLANT_SECTIONS, parse_plant
from csched.model.parse_problem import check_format, parse_clock, parse_problem
from csched.model.plant import Plant
from csched.model.problem import Problem


def from_dict(data: Mapping[str, Any]) -> Problem | Plant:
    """Validates data and gives no warnings. What users write goes through `audit.reading`."""
    root = Field(data)
    entries = root.entries()
    check_format(entries)
    root = Field(data, clock=parse_clock(entries))
    plant_keys = [key for key in PLANT_SECTIONS if key in entries]
    if not plant_keys:
        return parse_problem(root)
    if "activities" in entries:
        entries[plant_keys[0]].fail('this belongs to a plant, which has no "activities"')
    return parse_plant(root)
