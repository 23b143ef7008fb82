"""A plant as a list of the user's rules. Recipes, units and opening stocks are taken as given."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

from csched.model.frozen import FrozenMap
from csched.model.plant import Plant
from csched.replanning.rules import Kept, Rule, shared_rules, with_shared_rules

# By section, each key with the value that lifts its rule.
_LIFTED: dict[str, dict[str, Any]] = {
    "orders": {"release": 0, "deadline": None},
    "materials": {"mixing": True, "splitting": True, "shelf_life": None, "quarantine": 0},
    "vessels": {"capacity": None},
}


def plant_rules(plant: Plant) -> Iterator[Rule]:
    yield from shared_rules(plant)
    yield from (Rule("maintenance", name) for name in plant.maintenance)
    for section, keys in _LIFTED.items():
        for name, record in getattr(plant, section).items():
            yield from (Rule(key, name) for key, off in keys.items() if getattr(record, key) != off)
    yield from (Rule("order", name) for name in plant.orders)


def _section(plant: Plant, section: str, kept: Kept) -> FrozenMap[Any]:
    keys = _LIFTED[section].items()
    return FrozenMap(
        {
            name: replace(record, **{key: off for key, off in keys if (key, name) not in kept})
            for name, record in getattr(plant, section).items()
            if section != "orders" or ("order", name) in kept
        }
    )


def with_plant_rules(plant: Plant, rules: Collection[Rule]) -> Plant:
    """The plant with these rules alone."""
    kept = {(rule.kind, rule.name): rule for rule in rules}
    lifted = with_shared_rules(plant, kept)
    stops = {name: job for name, job in plant.maintenance.items() if ("maintenance", name) in kept}
    return replace(
        lifted,
        objective=FrozenMap(makespan=1),
        maintenance=FrozenMap(stops),
        orders=_section(lifted, "orders", kept),
        materials=_section(lifted, "materials", kept),
        vessels=_section(lifted, "vessels", kept),
    )
