"""The plant: recipes and orders, from which csched works out the batches."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any

from csched.model.doubts import Caution
from csched.model.numbers import Number, decimal_scale
from csched.model.plant_records import Maintenance, Order, PlantMaterial, Task, Vessel
from csched.model.problem import equipment_times
from csched.model.records import Calendar, Resource, Store, Unit


@dataclass(frozen=True, repr=False)
class Plant:
    """A validated plant. Get one from `read`, `from_dict` or `Model.build`."""

    name: str | None
    time_unit: str
    start: datetime | None
    horizon: Number | None
    objective: Mapping[str, Number]
    calendars: Mapping[str, Calendar]
    resources: Mapping[str, Resource]
    units: Mapping[str, Unit]
    materials: Mapping[str, PlantMaterial]
    stores: Mapping[str, Store]
    vessels: Mapping[str, Vessel]
    tasks: Mapping[str, Task]
    orders: Mapping[str, Order]
    maintenance: Mapping[str, Maintenance]
    _warnings: tuple[Caution, ...] = field(default=(), compare=False)  # from its reading

    def to_dict(self) -> dict[str, Any]:
        """Plain data that `from_dict` turns into an equal plant."""
        from csched.model.export_plant import plant_to_dict

        return plant_to_dict(self)

    def __repr__(self) -> str:
        parts = ("tasks", "orders", "units", "vessels", "materials")
        sizes = ", ".join(f"{part}: {len(getattr(self, part))}" for part in parts)
        return f"<Plant {self.name!r}, {sizes}>" if self.name else f"<Plant, {sizes}>"

    @cached_property
    def _times(self) -> list[Number]:
        times = [self.horizon, *equipment_times(self.calendars, self.resources, self.units)]
        for material in self.materials.values():
            times += (material.shelf_life, material.quarantine)
        for task in self.tasks.values():
            times += (output.after for output in task.outputs.values())
            for mode in task.modes:
                times += (mode.setup, *mode.duration)
        for order in self.orders.values():
            times += (order.release, order.due, order.deadline)
        for job in self.maintenance.values():
            times += (job.duration, *job.window)
        return [time for time in times if time]

    @cached_property
    def _ticks_per_unit(self) -> int:
        return decimal_scale(self._times)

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

    @cached_property
    def _traced(self) -> list[str]:
        """The materials whose lots a plan has to follow."""
        materials = self.materials.items()
        return [name for name, item in materials if item.has_lot_rules or name in self._vessels_of]
