"""The same plant in other units of measure. Its numbers stay exact."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from csched.model import walks
from csched.model.dimensions import Dimension
from csched.model.frozen import FrozenMap
from csched.model.numbers import Number, simplest
from csched.model.plant import Plant
from csched.model.plant_records import PROFIT
from csched.planning.scaling.scales import ScaleExponents

_TEN = Fraction(10)


def _amount_exponents(plant: Plant, scales: ScaleExponents) -> dict[tuple[str, str], int]:
    """By the kind and the name of whatever has amounts."""

    def of_held(materials: tuple[str, ...]) -> int:
        return scales.materials[materials[0]] if materials else 0

    tables = {
        "material": scales.materials,
        "task": scales.tasks,
        "resource": scales.resources,
        "store": {name: of_held(store.holds) for name, store in plant.stores.items()},
        "vessel": {name: of_held(vessel.holds) for name, vessel in plant.vessels.items()},
        "order": {name: scales.materials[order.material] for name, order in plant.orders.items()},
        "receipt": {name: scales.materials[own.material] for name, own in plant.receipts.items()},
    }
    return {(kind, name): power for kind, table in tables.items() for name, power in table.items()}


def scaled_plant(plant: Plant, scales: ScaleExponents) -> Plant:
    exponents = _amount_exponents(plant, scales)
    # The weight of the cost moves into the costs, so that neither is tiny.
    worth = plant.objective.get(PROFIT) or plant.objective.get("cost") or 1
    money = _TEN**scales.objective * worth

    def scaled(number: Number, dimension: Dimension, trail: walks.Trail) -> Number:
        exponent = scales.time * dimension.time
        if dimension.amount:
            exponent += exponents[trail[0]] * dimension.amount
        if dimension.named:
            exponent += exponents[trail[-1]] * dimension.named
        if not (number and (exponent or dimension.money)):
            return number
        return simplest(number * _TEN**exponent * money**dimension.money)

    factors = dict.fromkeys(("cost", PROFIT), 1 / Fraction(worth))
    factors["tardy_count"], per_time = (
        _TEN**scales.objective,
        _TEN ** (scales.objective - scales.time),
    )
    objective = {t: simplest(w * factors.get(t, per_time)) for t, w in plant.objective.items()}
    plant = walks.mapped(plant, scaled)
    units = dict(plant.units)
    for name, unit in plant.units.items():
        if unit.cleaning is not None and (since := unit.cleaning._since):  # a date that is no key
            cleaning = replace(unit.cleaning, _since=simplest(since * _TEN**scales.time))
            units[name] = replace(unit, cleaning=cleaning)
    return replace(plant, objective=FrozenMap(objective), units=FrozenMap(units))
