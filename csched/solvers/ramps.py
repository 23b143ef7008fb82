"""The operations on a reservoir with ramps, and the first time at which it runs short."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from csched._core.inventory import first_violation
from csched.ir.instance import Instance
from csched.ir.records import NEVER, NONE, Mode, Reservoir, Schedule
from csched.solvers.disjunctions import changes_of, floors

# A shortage is rounding noise if a shift of this many ticks would cure it...
LEAST_NOISE, MOST_NOISE = 1e-12, 1e-7
# ...and, beyond the least, if it is no more than this in the file's own unit.
_HARMLESS = 5e-7


class Operation(NamedTuple):
    """A step or a ramp of one reservoir."""

    event: int  # its start
    length: int  # 0 for an instant change
    amount: int

    @property
    def key(self) -> int:
        return 2 * self.event + (self.length > 0)

    def portion(self, times: Sequence[int], fine: int, time: int, just_before: bool) -> float:
        elapsed = time - times[self.event]
        if not self.length:
            return float(elapsed > 0 or (elapsed == 0 and not just_before))
        return min(1.0, max(0.0, elapsed / (self.length * fine)))


def operations_of(modes: Sequence[Mode | None], reservoir: int, sign: int) -> list[Operation]:
    operations = []
    for interval, mode in enumerate(modes):
        if mode is not None:
            for key, event, amount in changes_of(interval, mode):
                if key == reservoir:
                    operations.append(Operation(event, 0, sign * amount))
            for key, amount in mode.flows:
                if key == reservoir:
                    operations.append(Operation(2 * interval, mode.least, sign * amount))
    return operations


def first_shortage(
    reservoir: Reservoir,
    operations: list[Operation],
    floor: int,
    times: Sequence[int],
    fine: int,
    noise: float,
) -> tuple[int, bool] | None:
    """(time, whether only just before it)."""
    starts = [times[item.event] for item in operations]
    ends = [times[item.event] + item.length * fine for item in operations]
    rates = sum(abs(item.amount) / item.length for item in operations if item.length)
    allowance = max(
        rates * max(LEAST_NOISE, 2 / fine), min(rates * noise, _HARMLESS * reservoir.scale)
    )
    # Amounts in finer steps, so that the allowance is whole too.
    steps = NEVER // (sum(abs(item.amount) for item in operations) + abs(floor) + 1)
    amounts = [item.amount * steps for item in operations]
    low = floor * steps - int(steps * allowance)
    found = first_violation(starts, ends, amounts, 0, low, 2 * NEVER)
    return found and found[:2]


def keeps_ramped_reservoirs(instance: Instance, schedule: Schedule) -> bool:
    """In exact arithmetic, for schedules that floating point has made."""
    modes = [
        None if choice == NONE else interval.modes[choice]
        for interval, choice in zip(instance.intervals, schedule.choices, strict=True)
    ]
    times = list(schedule.times)
    times[1::2] = schedule.departures or times[1::2]
    return not any(
        first_shortage(
            instance.reservoirs[index],
            operations_of(modes, index, sign),
            floor,
            times,
            schedule.fine,
            MOST_NOISE,
        )
        for index in instance.ramped
        for sign, floor in floors(instance.reservoirs[index])
    )
