"""Materials and stores: from time 0 on, the stock lies within its limits."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction

from csched.checking.placed import Placed, Violation
from csched.model.numbers import Number, show
from csched.model.plant import Plant
from csched.model.problem import Problem

_FLOAT_NOISE = Fraction(1, 10**11)


@dataclass(slots=True)
class _Changes:
    """By time: the net instant change of a stock, and the change of its rate."""

    jumps: dict[Number, Number] = field(default_factory=dict)
    bends: dict[Number, Number] = field(default_factory=dict)
    blur: int = 0  # how far the digits that floats drop from times can move the level, in noises


def _collect(materials: Iterable[str], placed: list[Placed]) -> dict[str, _Changes]:
    changes = {name: _Changes() for name in materials}
    for item in placed:
        mode, start, end = item.mode, item.start, item.end
        for name, amount in mode.consumes.items():
            jumps = changes[name].jumps
            jumps[start] = jumps.get(start, 0) - amount
        for name, amount in mode.produces.items():
            jumps = changes[name].jumps
            jumps[end] = jumps.get(end, 0) + amount
        if (mode.drains or mode.fills) and start < end:
            for sign, flows in ((-1, mode.drains), (1, mode.fills)):
                for name, amount in flows.items():
                    bends, rate = changes[name].bends, Fraction(sign * amount) / (end - start)
                    bends[start] = bends.get(start, 0) + rate
                    bends[end] = bends.get(end, 0) - rate
                    changes[name].blur += math.ceil(abs(float(rate)) * (1 + max(float(end), 0)))
    return changes


def _summed(parts: list[_Changes]) -> _Changes:
    total = _Changes()
    for part in parts:
        total.blur += part.blur
        for source, target in ((part.jumps, total.jumps), (part.bends, total.bends)):
            for time, change in source.items():
                target[time] = target.get(time, 0) + change
    return total


def _quickly(time: Number) -> tuple[float, Number]:
    """A key in the same order, which seldom has to compare fractions."""
    return float(time), time


def _levels(initial: Number, changes: _Changes, slack: Number) -> Iterator[tuple[Number, Number]]:
    """(time, level) wherever the stock can be at an extreme."""
    jumps, bends = changes.jumps, changes.bends
    times = sorted({0, *jumps, *bends}, key=_quickly if bends else None)
    level, before = initial, times[0]
    rate: Number = 0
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


def _check_levels(
    kind: str,
    name: str,
    limits: tuple[Number, Number | None, Number | None],
    changes: _Changes,
    slack: Number,
    leeway: Number,
) -> Iterator[Violation]:
    initial, least, most = limits
    # A flow that is early or late by the tolerance moves the stock by its rate times that.
    margin = leeway
    if changes.bends:
        fastest = max(changes.bends.values(), key=lambda rate: abs(float(rate)))
        margin += slack * max(1, fastest, -fastest) + changes.blur * _FLOAT_NOISE
    for time, level in _levels(initial, changes, slack):
        if least is not None and level < least and level + margin < least:
            rule, limit = "shortage", f"below its min of {show(least)}"
        elif most is not None and level > most and level - margin > most:
            rule, limit = "overflow", f"above its max of {show(most)}"
        else:
            continue
        yield Violation(rule, f'{kind} "{name}" is at {show(level)} at time {show(time)}, {limit}')
        return


def check_stocks(
    problem: Problem | Plant, placed: list[Placed], slack: Number, leeway: Number = 0
) -> Iterator[Violation]:
    """`slack` is the tolerance on times, and `leeway` that on amounts."""
    changes = _collect(problem.materials, placed)
    for name, material in problem.materials.items():
        if material.initial is not None:
            limits = (material.initial, material.min, material.max)
            yield from _check_levels("material", name, limits, changes[name], slack, leeway)
    for name, store in problem.stores.items():
        initial = sum(problem.materials[held].initial or 0 for held in store.holds)
        total = _summed([changes[held] for held in store.holds])
        yield from _check_levels("store", name, (initial, None, store.max), total, slack, leeway)


def check_total(
    kind: str, name: str, most: Number, placed: list[Placed], slack: Number, leeway: Number
) -> Iterator[Violation]:
    """The same for one stock that starts empty, and that `placed` changes under its `name`."""
    changes = _collect([name], placed)[name]
    return _check_levels(kind, name, (0, None, most), changes, slack, leeway)
