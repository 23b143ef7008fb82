"""The keys of a file that a method knows. It claims nothing of a file that sets any other.

Whatever gives a bound or a proof lists its keys beside its code. Whatever only proposes plans may
run on any plant, since the checker judges each plan. The groups below are closed: a new key goes
on the list of each method that has been shown to keep it or to relax it.
"""

from __future__ import annotations

from dataclasses import dataclass

from csched.model.errors import UnsupportedError
from csched.model.plant import Plant
from csched.model.problem import Problem

Keys = frozenset[tuple[str, str]]  # (kind of record, key), or ("objective", term)


def keys(**by_kind: str) -> Keys:
    """`keys(task_mode="setup cost")` has two keys of a task's mode."""
    return frozenset((k.replace("_", " "), key) for k in by_kind for key in by_kind[k].split())


def named(kind: str, key: str) -> str:
    return f'the term "{key}"' if kind == "objective" else f'the {kind}\'s key "{key}"'


RECIPES = keys(
    file="csched name time_unit start materials tasks",
    material="initial min",
    task="inputs outputs modes",
    output="share after",
    task_mode="batch rate duration duration_per_amount",
)
ORDERS = keys(file="orders horizon", order="material amount max_amount release deadline skip_cost")
UNITS = keys(file="units", unit="setup ready", task_mode="unit setup")
CHANGEOVERS = keys(unit="changeovers last_family", changeover="time cost", task="family")
CALENDARS = keys(
    file="calendars timezone",
    calendar="breaks period holidays shifts",
    rota="shifts once weekly week",
    unit="calendar",
    task_mode="calendar interruptible",
)
RESOURCES = keys(
    file="resources",
    resource="capacity period calendar released_in_breaks",
    task_mode="uses uses_per_amount",
)
STORAGE = keys(file="stores vessels", material="max", store="holds max", vessel="capacity holds")
LOTS = keys(
    material="mixing splitting shelf_life quarantine", unit="connects_to", vessel="connects_to"
)
MAINTENANCE = keys(file="maintenance", maintenance="unit duration window")
TERMS = keys(
    file="objective",
    objective="makespan cost tardiness earliness profit max_tardiness tardy_count changeover_time",
    material="price",
    order="due weight price",
    task_mode="cost cost_per_amount",
    vessel="cost",
)
EQUIPMENT = UNITS | CHANGEOVERS | CALENDARS | RESOURCES | STORAGE | MAINTENANCE
BASIC_KEYS = RECIPES | ORDERS | EQUIPMENT | LOTS | TERMS
STOCK_COSTS = keys(material="holding_cost safety_stock", safety_stock="level cost")
PLACED_CHANGEOVERS = keys(
    unit="changeover_uses changeover_calendar cleaning",
    cleaning="duration every_batches every_time",
)
HANDOVERS = keys(file="swaps", task_mode="hold")
PRICES = keys(resource="price", price="steps period")
RECEIPTS = keys(file="receipts", receipt="material amount time")
PLANT_RULES = STOCK_COSTS | PLACED_CHANGEOVERS | HANDOVERS | PRICES | RECEIPTS


@dataclass(frozen=True, slots=True)
class KnownKeys:
    """One method's list. It vouches for what the method reads from the `PlantIndex` too."""

    keeps: Keys = frozenset()
    relaxes: Keys = frozenset()  # dropped, in whole or in part, which never raises the optimum
    rests_on: tuple[KnownKeys, ...] = ()  # the lists of those whose results it uses

    def unknown(self, plant: Plant | Problem) -> Keys:
        used = plant._keys_set | {("objective", term) for term in plant.objective}
        return (used - self.keeps - self.relaxes).union(*(k.unknown(plant) for k in self.rests_on))

    def cover(self, plant: Plant) -> bool:
        return not self.unknown(plant)

    def require(self, plant: Plant, method: str) -> None:
        for kind, key in sorted(self.unknown(plant)):
            raise UnsupportedError(
                f'the method "{method}" cannot serve {named(kind, key)}. Use "auto"'
            )
