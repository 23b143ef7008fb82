"""Turns plain data into a validated plant."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from csched.model import parse_equipment as equipment
from csched.model.fields import NOTHING, Field, given
from csched.model.frozen import FrozenMap
from csched.model.numbers import Number, show
from csched.model.parse_equipment import MATERIAL_KEYS, named
from csched.model.parse_problem import SHARED_KEYS, parse_shared
from csched.model.parse_tasks import parse_task
from csched.model.parse_work import Names
from csched.model.plant import Plant
from csched.model.plant_records import (
    PLANT_TERMS,
    PROFIT,
    Maintenance,
    Order,
    PlantMaterial,
    Vessel,
)

PLANT_SECTIONS = ("tasks", "orders", "vessels", "maintenance")
LOT_KEYS = ("price", "mixing", "splitting", "shelf_life", "quarantine")
VESSEL_KEYS = ("capacity", "holds", "cost", "connects_to")
MAINTENANCE_KEYS = ("unit", "duration", "window")
ORDER_KEYS = ("material", "amount", "max_amount", "release", "due", "deadline", "weight", "price")


def _material(field: Field, has_vessel: bool) -> PlantMaterial:
    written = field.record((*MATERIAL_KEYS, *LOT_KEYS))
    stock, keys = equipment.stock_limits(written), given(written)
    material = PlantMaterial(
        stock.initial,
        stock.min,
        stock.max,
        price=keys["price"].number(signed=True) if "price" in keys else 0,
        mixing="mixing" not in keys or keys["mixing"].flag(),
        splitting="splitting" not in keys or keys["splitting"].flag(),
        shelf_life=keys.get("shelf_life", NOTHING).upper_limit(),
        quarantine=keys["quarantine"].number() if "quarantine" in keys else 0,
    )
    if material.shelf_life is not None and material.shelf_life < material.quarantine:
        life, wait = show(material.shelf_life), show(material.quarantine)
        keys["shelf_life"].fail(f"{life} is shorter than the quarantine of {wait}")
    if has_vessel and stock.initial is None:
        keys["initial"].fail("this is an unlimited supply, which no vessel can hold")
    if has_vessel or material.has_lot_rules:
        for key, level in (("min", stock.min), ("initial", stock.initial or 0)):
            if level is None or level < 0:
                written[key].fail("a material with a vessel or a lot rule cannot go below 0")
    return material


def _vessel(field: Field, materials: Collection[str], places: Collection[str]) -> Vessel:
    written = field.record(VESSEL_KEYS, required=("holds",))
    keys = given(written)
    reach = keys["connects_to"].choices(places, "unit or vessel") if "connects_to" in keys else None
    return Vessel(
        capacity=keys.get("capacity", NOTHING).upper_limit(),
        holds=written["holds"].choices(materials, "material"),
        cost=keys["cost"].number() if "cost" in keys else 0,
        connects_to=reach,
    )


def _order(field: Field, materials: Collection[str]) -> Order:
    written = field.record(ORDER_KEYS, required=("material", "amount"))
    keys = given(written)
    amount = written["amount"].number()
    most = written["max_amount"].upper_limit() if "max_amount" in written else amount
    if most is not None and most < amount:
        keys["max_amount"].fail(f"{show(most)} is below the amount of {show(amount)}")
    return Order(
        material=written["material"].choice(materials, "material"),
        amount=amount,
        max_amount=most,
        release=keys["release"].number(signed=True) if "release" in keys else 0,
        due=keys.get("due", NOTHING).upper_limit(signed=True),
        deadline=keys.get("deadline", NOTHING).upper_limit(signed=True),
        weight=keys["weight"].number() if "weight" in keys else 1,
        price=keys["price"].number(signed=True) if "price" in keys else 0,
    )


def _maintenance(field: Field, places: Collection[str]) -> Maintenance:
    keys = field.record(MAINTENANCE_KEYS, required=("unit", "duration"))
    duration = keys["duration"].number()
    opens: Number = 0
    closes = None
    if "window" in given(keys):
        first, last = keys["window"].pair("[from, to]")
        opens, closes = first.number(), last.upper_limit()
        if closes is not None and closes - opens < duration:
            window = f"[{show(opens)}, {show(closes)}]"
            keys["window"].fail(f"{window} is shorter than the duration of {show(duration)}")
    return Maintenance(keys["unit"].choice(places, "unit or vessel"), duration, (opens, closes))


def _objective(field: Field, has_horizon: bool) -> FrozenMap[Number]:
    if field.is_null:
        return FrozenMap(makespan=1)
    weights: dict[str, Number]
    if field.is_map:
        weights = {term: weight.number() for term, weight in field.record(PLANT_TERMS).items()}
    else:
        weights = {field.choice(PLANT_TERMS, "term"): 1}
    if not weights:
        field.fail("name at least one term")
    if PROFIT in weights and weights != {PROFIT: 1}:
        field.fail("profit stands alone, with no weight and no other term")
    if PROFIT in weights and not has_horizon:
        field.fail("profit needs a horizon")
    return FrozenMap(weights)


def _vessels(keys: Mapping[str, Field]) -> dict[str, Vessel]:
    fields = named(keys.get("vessels", NOTHING), "vessel")
    units = equipment.unit_fields(keys.get("units", NOTHING))
    for name in fields.keys() & units.keys():
        fields[name].fail("a unit has this name too")
    materials = keys.get("materials", NOTHING).entries()
    return {name: _vessel(field, materials, [*units, *fields]) for name, field in fields.items()}


def parse_plant(root: Field) -> Plant:
    keys = given(root.record((*SHARED_KEYS, *PLANT_SECTIONS), required=("tasks",)))

    def each(key: str, kind: str) -> Collection[tuple[str, Field]]:
        return named(keys.get(key, NOTHING), kind).items()

    vessels = _vessels(keys)
    held = {material for vessel in vessels.values() for material in vessel.holds}
    materials = {name: _material(f, name in held) for name, f in each("materials", "material")}
    shared = parse_shared(keys, materials, vessels)
    names = Names(shared["calendars"], shared["resources"], shared["units"], materials)
    places = [*names.units, *vessels]
    return Plant(
        **shared,
        objective=_objective(keys.get("objective", NOTHING), shared["horizon"] is not None),
        vessels=FrozenMap(vessels),
        tasks=FrozenMap({name: parse_task(name, f, names) for name, f in each("tasks", "task")}),
        orders=FrozenMap({name: _order(f, materials) for name, f in each("orders", "order")}),
        maintenance=FrozenMap(
            {name: _maintenance(f, places) for name, f in each("maintenance", "maintenance")}
        ),
    )
