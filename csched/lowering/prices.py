"""A resource's `price` becomes a tariff, on which its uses are metered."""

from __future__ import annotations

from collections.abc import Mapping

from csched._core.calendar import Calendar
from csched._core.tariff import Tariff
from csched.ir.records import Amounts
from csched.lowering.capacities import Overlay
from csched.lowering.core import Core
from csched.lowering.resources import too_large
from csched.model.numbers import Number


class _Tariffs:
    """One for each resource, and one more for each calendar in whose breaks it is released."""

    def __init__(self, core: Core) -> None:
        self._core = core
        self.made: list[Tariff] = []
        self._places: dict[tuple[str, Calendar | None], int] = {}

    def _make(self, name: str, pauses: Calendar | None) -> Tariff:
        core, price = self._core, self._core.problem.resources[name].price
        assert price is not None
        times = [core.in_ticks(time) for time, _ in price.steps]
        least = core.weights.metered[name]
        levels = [core.weights.of("cost", level * least) for _, level in price.steps]
        try:
            tariff = Tariff(times, levels, core.in_ticks(price.period or 0) * (len(times) > 1))
            if pauses is None:
                return tariff
            overlay = Overlay(name, [tariff, pauses], core.instance.horizon)
            return overlay.steps(
                [level * works for level, works in overlay.levels.values()], Tariff
            )
        except OverflowError:
            raise too_large(f'resource "{name}": price') from None

    def metered(self, uses: Mapping[str, Number], pauses: Calendar | None = None) -> Amounts:
        core, found = self._core, []
        for name in filter(core.weights.metered.__contains__, uses):
            key = name, pauses if core.problem.resources[name].released_in_breaks else None
            if key not in self._places:
                self._places[key] = len(self.made)
                self.made.append(self._make(*key))
            amount = uses[name] / (core.weights.metered[name] * core.ticks)
            found.append((self._places[key], int(amount)))
        return tuple(found)


def lower_prices(core: Core) -> None:
    """One price for work of one length is only a cost of its mode."""
    if not core.weights.metered:
        return
    instance, table, tariffs = core.instance, core.instance.mode_table, _Tariffs(core)
    costs, column = list(table["cost"]), []
    rows = zip(table["least"], table["most"], table["calendar"], table["preemptive"], strict=True)
    for row, (least, most, calendar, pauses) in enumerate(rows):
        own = tariffs.metered(core.modes[row].uses, calendar if pauses else None) if most else ()
        is_flat = all(tariffs.made[k].lowest == tariffs.made[k].highest for k, _ in own)
        if is_flat and least == most and not pauses:
            costs[row] += sum(amount * least * tariffs.made[k].lowest for k, amount in own)
            own = ()
        column.append(own)
    table.write("cost", costs)
    table.write("metered", column)
    for machine, unit in zip(instance.machines, core.problem.units.values(), strict=True):
        if machine.places_transitions:
            machine.transition_metered = tariffs.metered(unit.changeover_uses)
    if any(column) or any(machine.transition_metered for machine in instance.machines):
        instance.tariffs = tariffs.made
