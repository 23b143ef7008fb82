"""The tables of a result. They follow `to_dict`, and a column holds numbers unless named here."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from csched.model.clock import Clock
from csched.model.dated import DATE as DATE
from csched.model.dated import MOMENTS as MOMENTS
from csched.model.numbers import TOLERANCE
from csched.model.plan import PLAN_KEYS
from csched.model.records import Unit

SCHEDULE, CHANGEOVERS, SUMMARY = "schedule", "changeovers", "summary"
# The result's key, by the table's title.
KEY_OF = {SCHEDULE: "activities", **{key: key for key in (CHANGEOVERS, *PLAN_KEYS)}}
TITLES = (*KEY_OF, SUMMARY)
ORDERS, WORK_LIST = LISTS = "orders", "work list"  # further sheets of a workbook, never read back

# A table's rows are named by the first of these that it has.
NAMES = ("name", "order", "material", "fact", "unit", "task", "from", "to", "vessel", "before")
KIND = "kind"  # of a changeover. It follows from the length, and is not read back
FLAGS = ("scrapped", "pinned")

# Facts of the summary that are no keys of a result.
CLOCK, ZONE, FINGERPRINT = "times in", "time zone", "fingerprint"
FINGERPRINT_OF = "fingerprint of "  # before a list's title
RANK = "rank "  # before the number of an objective's entry


def clock_text(clock: Clock) -> str:
    return f"{clock.unit} since {clock.start.isoformat()}" if clock.start else clock.unit


def kind_of(length: float, unit: Unit | None) -> str:
    cleans = unit and unit.cleaning and length >= unit.cleaning.duration - TOLERANCE
    return "cleaning" if cleans else "changeover"


def fingerprint(data: Mapping[str, Any]) -> str:
    """Changes with any edit of the schedule, but not with a pin or the order of its rows."""

    def plain(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {
                key: plain(item) for key, item in value.items() if (key, item) != ("pinned", True)
            }
        return float(value) + 0.0 if isinstance(value, int | float) else value

    rows = (
        json.dumps([key, plain(record)], sort_keys=True)
        for key in KEY_OF.values()
        for record in data.get(key, ())
    )
    return "sha256:" + hashlib.sha256("".join(sorted(rows)).encode()).hexdigest()[:16]
