"""Ovens: activities of one family that start together and end together are one load."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from csched.checking.placed import Placed, Violation, quoted
from csched.model.clock import Clock
from csched.model.numbers import Number, magnitude, show
from csched.model.records import Unit


def setup_of(unit: Unit, item: Placed) -> Number:
    return unit.setup if item.mode.setup is None else item.mode.setup


def loads_of(items: list[Placed], slack: Number) -> list[list[Placed]]:
    """The members of each load, from a unit's activities in the order of their starts."""
    loads: list[list[Placed]] = []
    latest: dict[str, list[list[Placed]]] = {}  # by family, the loads of its latest start
    for item in items:
        together = latest.setdefault(item.activity.family, [])
        if together and item.start - together[0][0].start > slack:
            together.clear()
        load = next((own for own in together if magnitude(own[0].end - item.end) <= slack), None)
        if load is None:
            together.append(load := [])
            loads.append(load)
        load.append(item)
    return loads


def as_one(unit: Unit, load: list[Placed]) -> Placed:
    """A load as its first member, with the longest setup and the changeover of any."""
    if len(load) == 1:
        return load[0]
    mode = replace(load[0].mode, setup=max(setup_of(unit, item) for item in load))
    changeover = next((item.changeover for item in load if item.changeover), None)
    return replace(load[0], mode=mode, changeover=changeover)


def turns(unit: Unit, items: list[Placed], slack: Number) -> list[Placed]:
    """A unit's sequence as changeovers, setups and cleaning see it: a load counts as one."""
    return [as_one(unit, load) for load in loads_of(items, slack)] if unit.load else items


def check_loads(
    name: str, unit: Unit, items: list[Placed], slack: Number, clock: Clock
) -> Iterator[Violation]:
    for load in loads_of(items, slack):
        names = [item.name for item in load]
        size = sum(item.mode.size for item in load)
        count = sum(item.changeover is not None for item in load)
        if size <= (unit.load or 0) and count <= 1:
            continue
        subject = f'on unit "{name}", the load of {quoted(names)} at {clock.moment(load[0].start)}'
        if size > (unit.load or 0):
            text = f"{subject} has the size {show(size)}, but {show(unit.load or 0)} fits"
            yield Violation("load", text, tuple(names))
        if count > 1:
            text = f"{subject} has {count} changeovers listed, but a load takes one"
            yield Violation("changeover", text, tuple(names))
