"""The deadlines that the past has put out of reach, whichever batches are chosen for the rest.

It rests on a relaxation in which each mode of each task has a unit to itself:

1. That unit is ready at `now`, or after the repair that holds the real one at `now`.
2. What is in stock at `now` has been there from time 0, and begun work takes no more of it.
3. What begun work has yet to give arrives as soon as it could, a run's all at once.
4. Changeovers, tanks, vessels and the rules for lots fall away, but for the quarantine.

Any plan with this past is a plan of the relaxation. So is one after a concession, which only frees
a unit from `now` on, delays or loses an output, or returns a run's inputs.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from csched.checking.past.history import PlantHistory
from csched.model.frozen import EMPTY, FrozenMap
from csched.model.known_keys import BASIC_KEYS, PLANT_RULES, KnownKeys
from csched.model.numbers import Number, exact, show
from csched.model.plant_records import PlantMaterial, Receipt, Task
from csched.model.records import Unit
from csched.planning.index import PlantIndex
from csched.planning.leads import LEAD_KEYS, Heads
from csched.planning.options import upper
from csched.replanning.plant_actuals import PlantActuals
from csched.replanning.sentences import listed, moment

REACH_KEYS = KnownKeys(relaxes=BASIC_KEYS | PLANT_RULES, rests_on=(LEAD_KEYS,))
_SLACK = 1e-5  # beyond the checker's tolerance


class Miss(NamedTuple):
    """Orders for one material, all due by the last one's deadline and not to be had by then."""

    orders: tuple[str, ...]
    deadline: float
    earliest: float


class Reach:
    """The earliest deliveries after a past."""

    def __init__(self, actuals: PlantActuals, history: PlantHistory) -> None:
        self._actuals, self._history, self._plant = actuals, history, actuals.plant
        self._now, horizon = history.now, upper(self._plant.horizon)
        latest = {
            name: min(upper(order.deadline), horizon)
            for name, order in self._plant.orders.items()
            if order.skip_cost is None and name not in history.deliveries
        }
        self._deadlines = sorted((time, name) for name, time in latest.items() if time < math.inf)
        self._repairs = sorted(self._holding(), key=lambda repair: repair[2])

    def _holding(self) -> Iterator[tuple[str, str, Number]]:
        """The repairs that hold a unit at `now` in any plan: name, unit and end."""
        actuals, now = self._actuals, self._now
        for name, stop in actuals.repairs.items():
            is_now = exact(stop.start) <= now < exact(stop.end)
            if is_now and stop.unit is not None and stop.unit in self._plant.units:
                yield name, stop.unit, exact(stop.end)
        planned = {stop.name for stop in actuals.plan.maintenance}  # these may follow an overrun
        for name, job in self._plant.maintenance.items():
            is_now = job.window == (now, now + job.duration) and job.unit in self._plant.units
            if is_now and name not in planned and self._history.free_from(job.unit) <= now:
                yield name, job.unit, now + job.duration

    def _is_certain(self) -> bool:
        """Whether the file leaves no choice about when the forced repairs take place."""
        return all(job.window[1] == job.window[0] + job.duration for job in self._actuals.forced)

    def _supplies(self) -> tuple[dict[str, PlantMaterial], dict[str, Receipt]]:
        history, stocks = self._history, self._history.stocks()
        returned: dict[str, Number] = defaultdict(int)
        for run in (b for b in history.batches.values() if b.mode.rate):
            for name, amount in run.inputs.items() if run.placed.end > self._now else ():
                returned[name] += amount
        materials = {
            name: PlantMaterial(None)
            if item.initial is None or item.min is None
            else PlantMaterial(
                item.initial - min(0, item.min) + returned[name], quarantine=item.quarantine
            )
            for name, item in stocks.problem.materials.items()
        }
        receipts = {}
        for number, change in enumerate(stocks.pending):
            if change.amount > 0 and materials[change.material].initial is not None:
                batch = history.batches.get(change.owner)
                time = min(change.start, batch.placed.end) if batch else change.start
                time = 0 if batch and batch.mode.rate else time
                receipts[str(number)] = Receipt(change.material, change.amount, time)
        return materials, receipts

    def _heads(self, finishing: Mapping[str, str]) -> Heads:
        plant, tasks = self._plant, {}
        units: dict[str, Unit] = {}
        free = {unit: end for _, unit, end in self._repairs}

        def ready(unit: str, task: Task) -> Number:
            if unit not in finishing:
                return free.get(unit, self._now)
            batch = self._history.batches[finishing[unit]]
            changeover = plant.units[unit].changeover(batch.task.family, task.family)
            return batch.placed.end + (changeover.time or 0)

        for name, task in plant.tasks.items():
            modes = []
            for mode in task.modes:
                for unit in mode.units or (None,):
                    own = str(len(units))
                    units[own] = (
                        Unit(ready=ready(unit, task), calendar=plant.units[unit].calendar)
                        if unit
                        else Unit(ready=self._now)
                    )
                    modes.append(replace(mode, units=(own,), setup=None))
            tasks[name] = replace(task, modes=tuple(modes))
        materials, receipts = self._supplies()
        relaxed = replace(
            plant, units=FrozenMap(units), tasks=FrozenMap(tasks), materials=FrozenMap(materials),
            receipts=FrozenMap(receipts), vessels=EMPTY, stores=EMPTY, maintenance=EMPTY,
            horizon=None,
        )  # fmt: skip
        return Heads(PlantIndex(relaxed))

    def missed(self, finishing: Mapping[str, str] = EMPTY) -> Miss | None:
        """The first deadline that no plan can keep.

        By unit, the begun batches that are `finishing` keep it until their end and the direct
        changeover after that. A detour may be shorter, so with them it is only an estimate.
        """
        if not (self._deadlines and REACH_KEYS.cover(self._plant) and self._is_certain()):
            return None
        heads, orders = self._heads(finishing), self._plant.orders
        queues: dict[str, tuple[str, ...]] = {}
        for deadline, name in self._deadlines:
            material = orders[name].material
            queues[material] = (*queues.get(material, ()), name)
            for names in ((name,), queues[material]):
                amount = float(sum(orders[own].amount for own in names)) * (1 - _SLACK) - _SLACK
                earliest = max(self._now, heads.available(material, amount) if amount > 0 else 0)
                if earliest > deadline + _SLACK * (1 + abs(deadline)):
                    return Miss(names, deadline, float(earliest))
        return None

    def reasons(self) -> tuple[str, ...]:
        """Why there is no plan. It is empty unless that is proved."""
        if (miss := self.missed()) is None:
            return ()
        plant, names = self._plant, listed(f'"{name}"' for name in miss.orders)
        orders = [plant.orders[name] for name in miss.orders]
        goods = f'{show(sum(order.amount for order in orders))} of "{orders[0].material}"'
        late = "can no longer be made"
        if miss.earliest < math.inf:
            late = f"cannot be delivered before {moment(plant, round(miss.earliest, 6))}"
        return (
            f"order{'s' * (len(orders) > 1)} {names} must be filled by "
            f"{moment(plant, miss.deadline)}, but {goods} {late}",
            f"what began before {moment(plant, self._now)} has happened",
            *(
                f'the maintenance "{name}" takes "{unit}" until {moment(plant, end)}'
                for name, unit, end in self._repairs
            ),
        )

    def in_the_way(self) -> tuple[str, Miss] | None:
        """A batch that a repair has interrupted, and a deadline that only its finishing misses."""
        stopped = {unit for _, unit, _ in self._repairs}
        batches = {
            item.unit: item.name
            for item in (batch.placed for batch in self._history.batches.values())
            if item.unit in stopped and item.end > self._now
            if not self._history.entries[item.name].scrapped
        }
        for unit, name in batches.items() if batches and not self.missed() else ():
            if miss := self.missed({unit: name}):
                return name, miss
        return None
