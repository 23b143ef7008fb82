"""Resources: the activities in progress never use more than the capacity."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import islice

from csched.checking._loops import above, high_loads
from csched.checking.breaks import BreakFinder, breaks_touching
from csched.checking.levels import capacity_steps
from csched.checking.placed import Placed, Violation, quoted
from csched.model.clock import Clock
from csched.model.numbers import Number, show
from csched.model.plant import Plant
from csched.model.problem import Problem


def holdings(problem: Problem | Plant, placed: Iterable[Placed]) -> Iterator[Placed]:
    """The work in parts that each hold their resources throughout. A pause releases some."""
    released = {name for name, own in problem.resources.items() if own.released_in_breaks}
    finder = BreakFinder(problem)
    for item in placed:
        if not item.mode.interruptible or released.isdisjoint(item.mode.uses):
            yield item
            continue
        breaks = breaks_touching(finder.of_work(item), item.start, item.end)
        edges = [item.start, *(edge for span in breaks for edge in span), item.end]
        spans = {False: [(item.start, item.end)], True: zip(edges[::2], edges[1::2], strict=True)}
        for is_released, own in spans.items():
            uses = {n: use for n, use in item.mode.uses.items() if (n in released) == is_released}
            mode = replace(item.mode, uses=uses, interruptible=False)
            yield from (replace(item, mode=mode, start=a, end=b) for a, b in own if a < b)


def _overload(
    name: str, placed: list[Placed], time: Number, load: Number, level: Number, clock: Clock
) -> Violation:
    users = [p.name for p in placed if p.start <= time < p.end and name in p.mode.uses]
    text = f'resource "{name}" has {show(level)} at {clock.moment(round(float(time), 6))}'
    text += f", but {show(load)} is used by {quoted(users)}"
    return Violation("resource", text, tuple(users))


def check_resources(
    problem: Problem | Plant, placed: list[Placed], slack: Number, leeway: Number = 0
) -> list[Violation]:
    """The first overload of each. `slack` is the tolerance on times, `leeway` that on amounts."""
    lowest: dict[str, Number] = {}  # a load up to this fits at any time
    is_released = False
    for name, resource in problem.resources.items():
        for _, level in resource.capacity:
            if name not in lowest or level < lowest[name]:
                lowest[name] = 0 if resource.calendar else level
        is_released |= resource.released_in_breaks
    if is_released:
        placed = list(holdings(problem, placed))
    found: dict[str, Violation] = {}
    finder = None
    for name, start, end, load in high_loads(placed, lowest):
        resource, finder = problem.resources[name], finder or BreakFinder(problem)
        fits = all(not above(load, level, 0) for _, level in resource.capacity)
        if fits and not breaks_touching(finder.of(resource.calendar), start, end):
            continue
        # An overload that lasts no longer than the tolerance does not count.
        if name in found or end - start <= slack:
            continue
        margin = Fraction(slack, 2) if slack else 0
        steps = capacity_steps(resource, finder, start + margin, end - margin)
        # One period shows all, unless a break comes later.
        for time, level in islice(steps, None if resource.calendar else len(resource.capacity) + 1):
            if above(load, level, leeway):
                found[name] = _overload(name, placed, time, load, level, problem._clock)
                break
    return list(found.values())
