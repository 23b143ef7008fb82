"""The parts that only a plant has. `None` as a limit means that there is none."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from csched.model.numbers import Number
from csched.model.records import Material

PROFIT = "profit"
PLANT_TERMS = ("makespan", "cost", "tardiness", "earliness", PROFIT)

Range = tuple[Number, Number | None]


@dataclass(frozen=True, slots=True)
class PlantMaterial(Material):
    price: Number
    mixing: bool
    splitting: bool
    shelf_life: Number | None
    quarantine: Number

    @property
    def has_lot_rules(self) -> bool:
        timed = self.shelf_life is not None or self.quarantine > 0
        return timed or not (self.mixing and self.splitting)


@dataclass(frozen=True, slots=True)
class Vessel:
    capacity: Number | None
    holds: tuple[str, ...]
    cost: Number
    connects_to: tuple[str, ...] | None


@dataclass(frozen=True, slots=True)
class Output:
    """A material's share of a batch."""

    least: Number
    most: Number
    after: Number | None  # None: it arrives at the end


@dataclass(frozen=True, slots=True)
class TaskMode:
    """One way to run a task, with all that it inherits filled in."""

    units: tuple[str, ...]
    setup: Number | None
    calendar: str | None
    interruptible: bool
    batch: Range  # any amount for a continuous task
    rate: Range | None  # None for a batch task
    duration: Range  # a range only for a continuous task
    duration_per_amount: Number
    uses: Mapping[str, Number]
    uses_per_amount: Mapping[str, Number]
    cost: Number
    cost_per_amount: Number


@dataclass(frozen=True, slots=True)
class Task:
    name: str
    family: str
    inputs: Mapping[str, Number]
    outputs: Mapping[str, Output]
    modes: tuple[TaskMode, ...]

    @property
    def has_free_shares(self) -> bool:
        return any(output.least < output.most for output in self.outputs.values())


@dataclass(frozen=True, slots=True)
class Order:
    material: str
    amount: Number
    max_amount: Number | None
    release: Number
    due: Number | None
    deadline: Number | None
    weight: Number
    price: Number


@dataclass(frozen=True, slots=True)
class Maintenance:
    unit: str  # or a vessel
    duration: Number
    window: Range
