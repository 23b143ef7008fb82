"""States machines to the kernel for lots, each with only the families that its transitions name."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Generic, TypeVar

from csched._core.calendar import Calendar
from csched._core.lots.equipment import Equipment
from csched.ir.records import NONE

Family = TypeVar("Family", bound=Hashable)

_MOST_FAMILIES = 3000


class NotServedError(Exception):
    """The reason why a plant or a problem cannot be built lot by lot."""


def _square(table: Mapping[tuple[Family, Family], Any], families: dict[Family, int]) -> list[Any]:
    square = [0] * len(families) ** 2
    for (before, after), value in table.items():
        square[families[before] * len(families) + families[after]] = value
    return square


class Machines(Generic[Family]):
    """The kernel's machines, each with its own numbers for the families."""

    def __init__(self, equipment: Equipment) -> None:
        self._equipment = equipment
        self._families: list[dict[Family, int]] = []  # by machine
        self._last: tuple[object, object] | None = None
        self._table = 0

    def add(
        self,
        ready: int,
        last: Family | None,
        times: Mapping[tuple[Family, Family], int],
        costs: Mapping[tuple[Family, Family], float] | None = None,
    ) -> None:
        """Every pair that has a cost has a time too."""
        if (times, costs) == self._last:
            families = self._families[-1]
        else:
            named = dict.fromkeys(family for pair in times for family in pair)
            families = {family: number for number, family in enumerate(named)}
            if len(families) > _MOST_FAMILIES:
                raise NotServedError(f"more than {_MOST_FAMILIES} families on a machine")
            squares = _square(times, families), _square(costs, families) if costs else ()
            self._last, self._table = (times, costs), self._equipment.add_transitions(*squares)
        self._families.append(families)
        first = NONE if last is None else families.get(last, NONE)
        self._equipment.add_machine(ready, first, len(families), self._table)

    def place_transitions(
        self,
        machine: int,
        calendar: Calendar | None,
        pulses: Iterable[tuple[int, int, float]],
        reset: tuple[int, int, int, float, int, int] | None,
    ) -> int:
        """Returns their mode. It comes after the modes of the work, whose numbers then stay."""
        mode = self._equipment.add_mode(NONE, NONE, 0, 0, calendar, False, 0, 0, 0, pulses)
        self._equipment.place_transitions(machine, mode, reset)
        return mode

    def family(self, machine: int, family: Family) -> int:
        return NONE if machine == NONE else self._families[machine].get(family, NONE)
