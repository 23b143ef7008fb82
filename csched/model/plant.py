"""The plant: recipes and orders, from which csched works out the batches."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, Self

from csched.model import walks
from csched.model.base import BaseProblem, objective_key
from csched.model.dimensions import DATE, TIME
from csched.model.errors import DataError
from csched.model.fields import Field
from csched.model.frozen import EMPTY
from csched.model.keys import Section, Written, key, record
from csched.model.mistakes import gathered
from csched.model.numbers import Number
from csched.model.plant_records import (
    PLANT_TERMS,
    PROFIT,
    Maintenance,
    Order,
    PlantMaterial,
    Receipt,
    Task,
    Vessel,
)


@record("file", listed="tasks orders vessels", written="horizon start", slots=False)
class Plant(BaseProblem):
    """A validated plant. Get one from `read`, `from_dict` or `Model.build`."""

    objective: Mapping[str, Number] = objective_key(PLANT_TERMS)
    materials: Mapping[str, PlantMaterial] = key(Section(PlantMaterial), EMPTY)
    vessels: Mapping[str, Vessel] = key(Section(Vessel), EMPTY)
    tasks: Mapping[str, Task] = key(Section(Task), EMPTY, required=True)
    orders: Mapping[str, Order] = key(Section(Order), EMPTY)
    maintenance: Mapping[str, Maintenance] = key(Section(Maintenance), EMPTY)
    receipts: Mapping[str, Receipt] = key(Section(Receipt), EMPTY)

    def to_dict(self) -> dict[str, Any]:
        """Plain data that `from_dict` turns into an equal plant."""
        data: dict[str, Any] = self.declared.write(self)
        return data

    def __repr__(self) -> str:
        return f"<Plant{self._summary('tasks', 'orders', 'units', 'vessels', 'materials')}>"

    def _clashes(self, keys: Written) -> Iterator[DataError]:
        for name in self.vessels:
            if name in self.units:
                yield self.declared.entries(keys, "vessels")[name].error("a unit has this name too")
        for name in self._traced:
            material = self.materials[name]
            if name in self._vessels_of and material.initial is None:
                initial = self.declared.entries(keys, "materials")[name].entries()["initial"]
                yield initial.error("this is an unlimited supply, which no vessel can hold")
            for limit, level in (("min", material.min), ("initial", material.initial or 0)):
                if level is None or level < 0:
                    written = self.declared.entries(keys, "materials")[name].entries()[limit]
                    yield written.error("a material with a vessel or a lot rule cannot go below 0")
        for name in (name for name, unit in self.units.items() if unit.transfer_times):
            written = self.declared.entries(keys, "units")[name].entries()["transfer_times"]
            yield written.error(
                "this lengthens the lags of a problem, and a plant has none. Use quarantine"
            )
        for name in (name for name, unit in self.units.items() if unit.load):
            written = self.declared.entries(keys, "units")[name].entries()["load"]
            yield written.error(
                "this is for problems. In a plant, a task's batch says how much fits"
            )
        for name, receipt in self.receipts.items():
            if self.materials[receipt.material].initial is None:
                written = self.declared.entries(keys, "receipts")[name].entries()["material"]
                yield written.error(
                    f'"{receipt.material}" is an unlimited supply. Give its initial'
                )
        for entry in (self.objective, *self.tie_breaks):
            if PROFIT in entry and entry != {PROFIT: 1}:
                yield keys["objective"].error(
                    "profit stands alone, with no weight and no other term"
                )
            if PROFIT in entry and self.horizon is None:
                yield keys["objective"].error("profit needs a horizon")

    def _checked(self, place: Field, keys: Written) -> Self:
        if errors := list(self._clashes(keys)):
            raise gathered(errors)
        families = (task.family for task in self.tasks.values())
        return super()._checked(place, keys)._knowing_families(families)

    @cached_property
    def _times(self) -> list[Number]:
        """Every time and date but 0."""
        return walks.numbers(self, TIME, DATE)

    @cached_property
    def _real_time(self) -> bool:
        """Whether starts may lie between ticks."""
        modes = (mode for task in self.tasks.values() for mode in task.modes)
        return any(mode.rate is not None or mode.duration_per_amount for mode in modes)

    @cached_property
    def _vessels_of(self) -> dict[str, list[str]]:
        """For each material that can wait only in vessels, those that hold it."""
        found: dict[str, list[str]] = {}
        for name, vessel in self.vessels.items():
            for material in vessel.holds:
                found.setdefault(material, []).append(name)
        return found

    def _vessels_for(self, material: str, unit: str | None) -> list[str]:
        """Those in which a lot from this unit may wait. A plant under way allows fewer."""
        return self._vessels_of.get(material, [])

    @cached_property
    def _traced(self) -> list[str]:
        """The materials whose lots a plan has to follow."""
        materials = self.materials.items()
        return [name for name, item in materials if item.has_lot_rules or name in self._vessels_of]


PLANT_SECTIONS = tuple(
    name for name in Plant.declared.accepted if name not in BaseProblem.declared.keys
)
