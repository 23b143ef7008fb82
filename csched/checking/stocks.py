"""Materials and stores: from time 0 on, the stock lies within its limits."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from csched.checking._loops import above, below
from csched.checking.levels import Ramp
from csched.checking.placed import Placed, Violation
from csched.model.clock import Clock
from csched.model.numbers import Number, show
from csched.model.plant import Plant
from csched.model.problem import Problem

_FLOAT_NOISE = Fraction(1, 10**11)
_EPSILON = 2.0**-51

_Limits = tuple[Number, Number | None, Number | None]  # the opening stock, the least and the most
_Real = Any  # exact numbers throughout, or floats throughout


@dataclass(slots=True)
class StockChange:
    """A gain or a loss of stock: evenly over a span, or at its end if it has no length."""

    owner: str
    material: str
    start: Number
    end: Number
    amount: Number


def instant_changes(item: Placed) -> Iterator[StockChange]:
    for material, amount in item.mode.consumes.items():
        yield StockChange(item.name, material, item.start, item.start, -amount)
    for material, amount in item.mode.produces.items():
        yield StockChange(item.name, material, item.leaves, item.leaves, amount)


def stock_changes(placed: Iterable[Placed]) -> Iterator[StockChange]:
    """All that a problem's activities take and give."""
    for item in placed:
        yield from instant_changes(item)
        if (item.mode.drains or item.mode.fills) and item.start < item.end:
            for sign, flows in ((-1, item.mode.drains), (1, item.mode.fills)):
                for material, amount in flows.items():
                    yield StockChange(item.name, material, item.start, item.end, sign * amount)


class _StockProfile:
    """A stock over time. `number` is the type of its rates."""

    def __init__(
        self, ramps: Iterable[tuple[_Real, _Real, _Real]], number: Callable[[_Real], _Real]
    ) -> None:
        self._jumps: dict[_Real, _Real] = {}
        self._bends: dict[_Real, _Real] = {}  # changes of the rate
        self._blur = 0  # how far the digits that floats drop from times move the level, in noises
        jumps, bends = self._jumps, self._bends
        for start, end, amount in ramps:
            if not below(start, end, 0):
                jumps[end] = jumps.get(end, 0) + amount
                continue
            rate = number(amount) / (end - start)
            bends[start] = bends.get(start, 0) + rate
            bends[end] = bends.get(end, 0) - rate
            self._blur += math.ceil(abs(float(rate)) * (1 + max(float(end), 0)))

    def margin(self, slack: _Real) -> _Real:
        """A flow that is early or late by the tolerance moves the stock by its rate times that."""
        if not self._bends:
            return 0
        fastest = max(self._bends.values(), key=lambda rate: abs(float(rate)))
        return slack * max(1, fastest, -fastest) + self._blur * _FLOAT_NOISE

    def levels(self, initial: _Real, slack: _Real) -> Iterator[tuple[_Real, _Real]]:
        """(time, level) wherever the stock can be at an extreme."""
        jumps, bends = self._jumps, self._bends
        times = sorted({0, *jumps, *bends})
        level, before, rate = initial, times[0], 0
        # Changes that lie within the tolerance of each other count as one instant.
        instant_began = None
        for index, time in enumerate(times):
            if rate:
                level += rate * (time - before)
                if instant_began is None:
                    yield time, level
            level += jumps.get(time, 0)
            if bends:
                rate += bends.get(time, 0)
            before = time
            if slack and index + 1 < len(times):
                instant_began = time if instant_began is None else instant_began
                if times[index + 1] - instant_began <= slack:
                    continue
                instant_began = None
            if time >= 0:
                yield time, level


def _is_clearly_kept(limits: _Limits, ramps: list[Ramp], slack: Number, leeway: Number) -> bool:
    """Exact rates are slow, so floats go first, with half the tolerance and less their error."""
    half = float(slack) / 2
    lengths = [float(end) - float(start) for start, end, _ in ramps if below(start, end, 0)]
    if not lengths or min(lengths) <= half:
        return False
    rough = [(float(start), float(end), float(amount)) for start, end, amount in ramps]
    (initial, least, most), profile = limits, _StockProfile(rough, float)
    levels = [level for _, level in profile.levels(float(initial), half)]
    sizes = [*levels, float(initial), *(amount for _, _, amount in rough)]
    error = _EPSILON * len(sizes) * max(map(abs, sizes))
    margin = (float(leeway) + profile.margin(float(slack))) / 2 - error
    return (least is None or min(levels) + margin >= least) and (
        most is None or max(levels) - margin <= most
    )


def check_levels(
    kind: str,
    name: str,
    limits: _Limits,
    ramps: list[Ramp],
    slack: Number,
    leeway: Number,
    clock: Clock,
) -> Iterator[Violation]:
    """The first time at which one material, store or vessel leaves its limits."""
    if slack and _is_clearly_kept(limits, ramps, slack, leeway):
        return
    (initial, least, most), profile = limits, _StockProfile(ramps, Fraction)
    margin = leeway + profile.margin(slack)
    for time, level in profile.levels(initial, slack):
        if below(level, least, margin):
            rule, limit = "shortage", f"below its min of {show(least or 0)}"
        elif above(level, most, margin):
            rule, limit = "overflow", f"above its max of {show(most or 0)}"
        else:
            continue
        when = f"{'on' if clock.start else 'at time'} {clock.moment(time)}"
        yield Violation(rule, f'{kind} "{name}" is at {show(level)} {when}, {limit}')
        return


def check_stocks(
    problem: Problem | Plant, changes: Iterable[StockChange], slack: Number, leeway: Number = 0
) -> Iterator[Violation]:
    """`slack` is the tolerance on times, and `leeway` that on amounts."""
    ramps: dict[str, list[Ramp]] = {name: [] for name in problem.materials}
    clock = problem._clock
    for change in changes:
        ramps[change.material].append((change.start, change.end, change.amount))
    for name, material in problem.materials.items():
        if material.initial is not None:
            limits = (material.initial, material.min, material.max)
            yield from check_levels("material", name, limits, ramps[name], slack, leeway, clock)
    for name, store in problem.stores.items():
        initial = sum(problem.materials[held].initial or 0 for held in store.holds)
        total = [ramp for held in store.holds for ramp in ramps[held]]
        yield from check_levels(
            "store", name, (initial, None, store.max), total, slack, leeway, clock
        )
