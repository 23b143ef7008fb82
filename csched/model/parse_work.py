"""Validates the work to be placed: activities, their modes and the lags between them."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from csched.model.fields import NOTHING, Field, given
from csched.model.frozen import FrozenMap
from csched.model.numbers import Number, show
from csched.model.records import AMOUNT_KEYS, LAG_TYPES, Activity, Lag, Mode

MOST_COPIES = 1_000_000

MODE_KEYS = ("duration", "unit", "setup", "cost", *AMOUNT_KEYS, "calendar", "interruptible")
_OWN_KEYS = ("count", "family", "release", "deadline", "due", "weight", "earliness_weight")
ACTIVITY_KEYS = (*_OWN_KEYS, "skip_cost", "modes", *MODE_KEYS)
LAG_KEYS = ("from", "to", "type", "min", "max", "weight", "piped", "same_unit")
_NO_AMOUNTS: FrozenMap[Number] = FrozenMap()


@dataclass(frozen=True, slots=True)
class Names:
    """What an activity may refer to."""

    calendars: Collection[str]
    resources: Collection[str]
    units: Collection[str]
    materials: Collection[str]


def number_range(field: Field) -> tuple[Number, Number | None]:
    if not field.is_list:
        fixed = field.number()
        return fixed, fixed
    low, high = field.pair("[least, most]")
    least, most = low.number(), high.upper_limit()
    if most is not None and most < least:
        field.fail(f"the most, {show(most)}, is below the least, {show(least)}")
    return least, most


def merged_amounts(key: str, layers: list[dict[str, Field]], names: Names) -> FrozenMap[Number]:
    is_use = key.startswith("uses")
    known, kind = (names.resources, "resource") if is_use else (names.materials, "material")
    amounts: dict[str, Number] = {}
    for layer in layers:
        for name, amount in layer.get(key, NOTHING).entries().items():
            if name not in known:
                Field(name, amount.path, amount.owner, amount.depth).choice(known, kind)
            amounts[name] = amount.number()
    # A mode cancels an inherited amount with 0.
    return FrozenMap({name: amount for name, amount in amounts.items() if amount} or _NO_AMOUNTS)


def unit_choices(keys: Mapping[str, Field], names: Names) -> tuple[str, ...]:
    units = keys["unit"].choices(names.units, "unit") if "unit" in keys else ()
    if "unit" in keys and not units:
        keys["unit"].fail("the list is empty. Name a unit, or leave the key out")
    return units


def _mode(place: Field, layers: list[dict[str, Field]], names: Names) -> Mode:
    keys = given({key: field for layer in layers for key, field in layer.items()})
    if "duration" not in keys:
        place.fail('the key "duration" is missing')
    least, most = number_range(keys["duration"])
    units = unit_choices(keys, names)
    uses, consumes, produces, drains, fills = (
        merged_amounts(key, layers, names) if any(key in layer for layer in layers) else _NO_AMOUNTS
        for key in AMOUNT_KEYS
    )
    interruptible = "interruptible" in keys and keys["interruptible"].flag()
    if drains or fills:
        flow = keys.get("drains" if drains else "fills", place)
        if least != most or least == 0:
            flow.fail("a continuous flow needs a fixed, positive duration")
        if interruptible:
            flow.fail("a continuous flow cannot be interruptible")
    calendar = keys["calendar"].choice(names.calendars, "calendar") if "calendar" in keys else None
    return Mode(
        least=least,
        most=most,
        units=units,
        setup=keys["setup"].number() if "setup" in keys else None,
        cost=keys["cost"].number(signed=True) if "cost" in keys else 0,
        uses=uses,
        consumes=consumes,
        produces=produces,
        drains=drains,
        fills=fills,
        calendar=calendar,
        interruptible=interruptible,
    )


def mode_layers(
    field: Field, keys: dict[str, Field], mode_keys: Collection[str]
) -> list[tuple[Field, list[dict[str, Field]]]]:
    """Each mode's place, with the keys that it inherits and then its own."""
    if "modes" not in keys:
        return [(field, [keys])]
    items = enumerate(keys["modes"].items())
    places = [item.owned_by(f"{field.owner}, mode {number}") for number, item in items]
    if not places:
        keys["modes"].fail("the list is empty. Give a mode, or leave the key out")
    return [(place, [keys, place.record(mode_keys)]) for place in places]


def parse_activity(name: str, field: Field, names: Names) -> Activity:
    keys = given(field.record(ACTIVITY_KEYS))
    count = keys["count"].whole_number() if "count" in keys else None
    if count is not None and count > MOST_COPIES:
        keys["count"].fail(f"{count} is past the limit of {MOST_COPIES:,}")
    weight = keys["weight"].number() if "weight" in keys else 1
    early = keys["earliness_weight"].number() if "earliness_weight" in keys else weight
    return Activity(
        name=name,
        count=count,
        family=keys["family"].name() if "family" in keys else name,
        release=keys["release"].number(signed=True) if "release" in keys else 0,
        deadline=keys.get("deadline", NOTHING).upper_limit(signed=True),
        due=keys.get("due", NOTHING).upper_limit(signed=True),
        weight=weight,
        earliness_weight=early,
        skip_cost=keys.get("skip_cost", NOTHING).upper_limit(signed=True),
        modes=tuple(_mode(*layers, names) for layers in mode_layers(field, keys, MODE_KEYS)),
    )


def parse_lag(field: Field, activities: Mapping[str, Activity]) -> Lag:
    """`activities` has every name that a lag may use: those of copies too."""
    written = field.record(LAG_KEYS, required=("from", "to"))
    keys = given(written)
    source, target = (written[end].choice(activities, "activity") for end in ("from", "to"))
    least = written["min"].lower_limit() if "min" in written else 0
    most = keys.get("max", NOTHING).upper_limit(signed=True)
    if least is not None and most is not None and most < least:
        cure = "" if "min" in written else ", which is the default. Lift it with min: null"
        keys["max"].fail(f"{show(most)} is below the min of {show(least)}{cure}")
    return Lag(
        source=source,
        target=target,
        type=keys["type"].choice(LAG_TYPES, "type") if "type" in keys else "end-start",
        min=least,
        max=most,
        weight=keys["weight"].number() if "weight" in keys else 1,
        piped="piped" in keys and keys["piped"].flag(),
        same_unit=keys["same_unit"].flag() if "same_unit" in keys else None,
    )
