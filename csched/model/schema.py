"""A JSON Schema for editors. Its keys and choices are those that the parsers accept."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from csched.model import parse_equipment, parse_plant, parse_problem, parse_tasks, parse_work
from csched.model.plant_records import PLANT_TERMS
from csched.model.problem import FORMAT
from csched.model.records import AMOUNT_KEYS, LAG_TYPES, TERMS, TIME_UNITS

Schema = dict[str, Any]


def _either(*options: Schema) -> Schema:
    return {"anyOf": list(options)}


def _list(item: Schema, **limits: int) -> Schema:
    return {"type": "array", "items": item, **limits}


def _map(value: Schema) -> Schema:
    return {"type": ["object", "null"], "additionalProperties": value}


_NAME: Schema = {"type": ["string", "number"]}
_NAMES = _either(_NAME, _list(_NAME))
_NUMBER: Schema = {"type": ["number", "string", "null"]}  # text: ".inf", a date or "90 min"
_FLAG: Schema = {"type": "boolean"}
_PAIR = _list(_NUMBER, minItems=2, maxItems=2)
_RANGE = _either(_NUMBER, _PAIR)
_AMOUNTS = _map(_NUMBER)

# Any other key takes a number.
_VALUES: dict[str, Schema] = {
    **dict.fromkeys(
        ("name", "start", "family", "last_family", "calendar", "material", "from", "to"), _NAME
    ),
    **dict.fromkeys(("unit", "holds", "connects_to"), _NAMES),
    **dict.fromkeys(("interruptible", "piped", "same_unit", "mixing", "splitting"), _FLAG),
    **dict.fromkeys(("duration", "batch", "rate", "share"), _RANGE),
    **dict.fromkeys((*AMOUNT_KEYS, "uses_per_amount", "inputs"), _AMOUNTS),
    "csched": {"const": FORMAT},
    "time_unit": {"enum": list(TIME_UNITS)},
    "type": {"enum": list(LAG_TYPES)},
    "changeovers": _map(_AMOUNTS),
    "breaks": _list(_PAIR),
    "window": _PAIR,
    "capacity": _either(_NUMBER, _list(_PAIR)),
}


def _record(keys: Iterable[str], required: Iterable[str] = (), **own: Schema) -> Schema:
    def value(key: str) -> Schema:
        schema = own.get(key) or _VALUES.get(key, _NUMBER)
        return schema if schema is _NUMBER or key in own else _either(schema, {"type": "null"})

    return {
        "type": "object" if required else ["object", "null"],
        "properties": {key: value(key) for key in keys},
        "required": list(required),
        "additionalProperties": False,
    }


def _file(keys: Iterable[str], work: str, terms: tuple[str, ...], **sections: Schema) -> Schema:
    resource = _record(parse_equipment.RESOURCE_KEYS, ["capacity"])
    return _record(
        keys,
        [work],
        objective=_either({"enum": [*terms, None]}, _record(terms)),
        calendars=_map(_record(parse_equipment.CALENDAR_KEYS)),
        resources=_map(_either(_VALUES["capacity"], resource)),
        units=_either(_list(_NAME), _map(_record(parse_equipment.UNIT_KEYS))),
        stores=_map(_record(parse_equipment.STORE_KEYS, ["holds"])),
        **sections,
    )


def json_schema() -> Schema:
    """It checks shapes. Names and ranges are left to `csched check`."""
    problem = _file(
        parse_problem.PROBLEM_KEYS,
        "activities",
        TERMS,
        materials=_map(_record(parse_equipment.MATERIAL_KEYS)),
        activities=_map(
            _record(parse_work.ACTIVITY_KEYS, modes=_list(_record(parse_work.MODE_KEYS)))
        ),
        lags=_list(_record(parse_work.LAG_KEYS, ["from", "to"])),
    )
    outputs = _map(_either(_RANGE, _record(parse_tasks.OUTPUT_KEYS, ["share"])))
    modes = _list(_record(parse_tasks.MODE_KEYS))
    plant = _file(
        (*parse_problem.SHARED_KEYS, *parse_plant.PLANT_SECTIONS),
        "tasks",
        PLANT_TERMS,
        materials=_map(_record((*parse_equipment.MATERIAL_KEYS, *parse_plant.LOT_KEYS))),
        tasks=_map(_record(parse_tasks.TASK_KEYS, outputs=outputs, modes=modes)),
        orders=_map(_record(parse_plant.ORDER_KEYS, ["material", "amount"])),
        vessels=_map(_record(parse_plant.VESSEL_KEYS, ["holds"])),
        maintenance=_map(_record(parse_plant.MAINTENANCE_KEYS, ["unit", "duration"])),
    )
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": f"A csched problem or plant, format {FORMAT}",
        "if": {"required": ["tasks"]},
        "then": plant,
        "else": problem,
    }
