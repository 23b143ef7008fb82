"""A plant of runs as the kernel over periods sees it, and one round of its annealing.

It is simpler than the formulation, which goes on from its periods. Each order is delivered at the
end of one epoch, each shared vessel keeps one material or none, and a range of shares is fixed.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterator
from random import Random

from csched._core.events.period_annealing import PeriodAnnealing
from csched._core.events.periods import PeriodProgram
from csched.planning.columns import splits
from csched.planning.index import PlantIndex
from csched.planning.options import TaskOption, upper
from csched.planning.periods.layout import Epochs, Period
from csched.planning.tanks import StockLimits

_TIMES = 10  # the span, in the kernel's time
_VALUES = 100  # a plan's value, in the kernel's
_FASTEST = 1e3  # a run with no limit on its rate makes plenty in this part of the span
_ROOM = 24  # for periods, beside those that it starts with
_HOT, _COLD = 0.25, 0.004
_SLICE = 10_000_000  # work, of about 5 ms


class PeriodRound:
    """It cools down over so many `slices`. `scales`: a plan's value, and a lost order's penalty."""

    def __init__(
        self,
        index: PlantIndex,
        epochs: Epochs,
        scales: tuple[float, float],
        slices: int,
        rng: Random,
    ) -> None:
        self._index, self._epochs, self._rng = index, epochs, rng
        self._time, self._worth = epochs.dates[-1] / _TIMES, scales[0] / _VALUES
        self._penalty = scales[1] / self._worth
        self._slices, self._done = slices, 0
        self._options = [option for option in index.options if self._pace(option)]
        self._kernel: PeriodAnnealing | None = None
        self._tenants = {
            name: rng.choice(vessel.holds)
            for name, vessel in index.plant.vessels.items()
            if vessel.holds and (len(vessel.holds) == 1 or rng.random() < 0.5)
        }
        self._scales = {stock: 1 / self._largest_flow(stock) for stock in index.limited}

    def _pace(self, option: TaskOption) -> float:
        """Its amount in one of the kernel's times, at its full rate."""
        rate = option.rate[1] if option.rate else 0
        return rate * self._time if rate < math.inf else _FASTEST * self._index.plenty / _TIMES

    def _flow(self, option: TaskOption, stock: StockLimits) -> float:
        made, taken = next(splits(option)), option.task.inputs
        return self._pace(option) * sum(
            made.get(m, 0) - float(taken.get(m, 0)) for m in stock.holds
        )

    def _largest_flow(self, stock: StockLimits) -> float:
        return max((abs(self._flow(option, stock)) for option in self._options), default=0) or 1

    def _limits(self, stock: StockLimits) -> tuple[float, float, float]:
        index, high, scale = self._index, stock.high, self._scales[stock]
        if stock is index.stocks[name := stock.holds[0]] and index.vessels_of[name]:
            room = sum(index.capacity(v) for v, tenant in self._tenants.items() if tenant == name)
            high = min(high, max(room, stock.initial))
        return stock.initial * scale, stock.low * scale, high * scale

    def _mode(self, option: TaskOption, machine: int) -> dict[str, float]:
        assert option.rate is not None
        index, pace = self._index, self._pace(option)
        made = sum(index.price(name) * share for name, share in next(splits(option)).items())
        sequenced = index.changes_over(option) and option.unit
        return {
            "slowest": option.rate[0] * self._time / pace,
            "shortest": max(option.duration[0] / self._time, option.least / pace),
            "longest": option.duration[1] / self._time,
            "cost": index.cost * float(option.mode.cost) / self._worth,
            "work_cost": index.cost * (index.amount_cost(option) - made) * pace / self._worth,
            "machine": machine,
            "family": index.families_on[sequenced].index(option.task.family) if sequenced else 0,
        }

    def _transition(self, before: TaskOption | None, option: TaskOption) -> tuple[float, float]:
        index, name = self._index, option.unit
        if name is None or (before is not None and before.unit != name):
            return 0, 0
        unit = index.plant.units[name]
        pair = name, before.task.family if before else unit.last_family, option.task.family
        gap = index.changeover(*pair) + option.setup + (0 if before else float(unit.ready))
        return gap / self._time, index.changeover_cost(*pair) / self._worth

    def _delivery_epoch(self, name: str) -> int:
        index, order = self._index, self._index.plant.orders[name]
        time = min(upper(order.deadline), upper(order.due) if index.minds_lateness else math.inf)
        return self._epoch_up_to(max(time, float(order.release)))

    def _epoch_up_to(self, time: float) -> int:
        return min(max(bisect_left(self._epochs.dates, time), 1), len(self._epochs)) - 1

    def _jumps(self) -> Iterator[dict[str, float]]:
        """A store sees no order."""
        index = self._index
        for reservoir, stock in enumerate(self._scales):
            for arrival in (arrival for name in stock.holds for arrival in index.receipts[name]):
                yield {
                    "reservoir": reservoir, "epoch": self._epoch_up_to(arrival.time), "worth": 0,
                    "amount": arrival.amount * self._scales[stock], "is_demand": False,
                }  # fmt: skip
        reservoirs = {stock: k for k, stock in enumerate(self._scales)}
        for name, order in index.plant.orders.items():
            stock, least = index.stocks[order.material], float(order.amount)
            parts = [(least, float(order.skip_cost or 0), name in index.firm_orders)]
            if extra := min(upper(order.max_amount) - least, index.plenty):
                parts.append((extra, 0, False))
            for amount, reward, is_firm in parts if stock in reservoirs else ():
                worth = index.cost * (reward - index.delivery_cost(name) * amount)
                yield {
                    "reservoir": reservoirs[stock], "epoch": self._delivery_epoch(name),
                    "amount": -amount * self._scales[stock], "is_demand": is_firm,
                    "worth": worth / self._worth,
                }  # fmt: skip

    def _program(self, room: int) -> PeriodProgram:
        index, epochs, options = self._index, self._epochs, self._options
        machines = list(dict.fromkeys(option.unit or option for option in options))
        flows = ([self._flow(o, stock) * s for stock, s in self._scales.items()] for o in options)
        return PeriodProgram(
            [self._mode(option, machines.index(option.unit or option)) for option in options],
            [[(rate, k) for k, rate in enumerate(own) if rate] for own in flows],
            [[self._transition(before, o) for before in (*options, None)] for o in options],
            [[option.use_of(name)[0] for name in index.peaks] for option in options],
            [
                (
                    (epochs.dates[k + 1] - epochs.dates[k]) / self._time,
                    [epochs.may_run(option, k) for option in options],
                    [epochs.capacity(name, k) for name in index.peaks],
                )
                for k in range(len(epochs))
            ],
            [self._limits(stock) for stock in self._scales],
            list(self._jumps()), index.makespan * self._time / self._worth, self._penalty, room,
        )  # fmt: skip

    def start_from(self, periods: list[Period]) -> bool:
        """Whether they have a solution in the kernel."""
        numbers = {option: k for k, option in enumerate(self._options)}
        if not numbers:
            return False
        program = self._program(len(periods) + len(self._epochs) + _ROOM)
        self._kernel = PeriodAnnealing(program, self._rng.randrange(2**30))
        return self._kernel.start_from(
            [(p.epoch, sorted(numbers[o] for o in p.running if o in numbers)) for p in periods]
        )

    def step(self) -> bool:
        """One slice. False once the round is over."""
        assert self._kernel is not None
        self._kernel.run(_SLICE, _HOT * (_COLD / _HOT) ** (self._done / self._slices))
        self._done += 1
        return self._done < self._slices and self._kernel.value < math.inf

    def best(self) -> list[Period]:
        """Each epoch ends with an idle period, which takes the time that is left."""
        assert self._kernel is not None
        found = [
            Period(epoch, frozenset(self._options[mode] for mode in modes), self._tenants)
            for epoch, modes in self._kernel.best()
        ]
        orders = self._index.plant.orders
        for epoch in range(len(self._epochs)):
            delivered = frozenset(name for name in orders if self._delivery_epoch(name) == epoch)
            found.append(Period(epoch, tenants=self._tenants, delivered=delivered))
        return sorted(found, key=lambda period: period.epoch)
