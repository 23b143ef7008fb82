"""What a plan under repair consists of: steps, and the links along which materials pass."""

from __future__ import annotations

import math
from collections.abc import Mapping
from enum import IntEnum
from typing import NamedTuple

from csched.model.frozen import EMPTY
from csched.planning.options import Span, TaskOption

NOISE = 9e-7  # of a time or an amount, just within the checker's tolerance
WHOLE: Span = 0.0, 1.0
Spans = tuple[Span, ...]
FOR_GOOD: Spans = ((math.inf, math.inf),)


class Standing(IntEnum):
    """How firmly a step holds its place. It may push aside those of a lower standing."""

    MODEST = 0  # new work that only fills gaps
    USUAL = 1
    URGENT = 2
    FROZEN = 3
    PINNED = 4
    FORCED = 5  # begun work cannot wait for it
    BEGUN = 6


class Step(NamedTuple):
    """A batch, a delivery, or a supply such as a receipt. Only one yet to run has an `option`."""

    name: str
    start: float
    end: float
    leaves: float
    amount: float = 0
    inputs: Mapping[str, float] = EMPTY
    outputs: Mapping[str, float] = EMPTY
    unit: str | None = None
    option: TaskOption | None = None
    order: str | None = None  # that it delivers
    flow: Spans = ()  # when a run works
    afters: Mapping[str, float] = EMPTY  # the outputs that come so long after the start
    changeover: Span | None = None
    run: str | None = None  # in progress, whose flow of one material it stands for

    @property
    def is_begun(self) -> bool:
        return self.option is None and self.order is None

    def gives(self, material: str, shares: Span = WHOLE) -> Spans:
        if self.flow:
            return part_of(self.flow, shares)
        time = self.start + self.afters[material] if material in self.afters else self.leaves
        return ((time, time),)

    def takes(self, shares: Span = WHOLE) -> Spans:
        return part_of(self.flow, shares) if self.flow else ((self.start, self.start),)

    def is_like(self, other: Step) -> bool:
        """Whether it has the same unit, start and amount."""
        return self.stands_like(other) and abs(self.amount - other.amount) <= NOISE

    def stands_like(self, other: Step) -> bool:
        return self.unit == other.unit and abs(self.start - other.start) <= NOISE


class Link(NamedTuple):
    """A part of a lot on its way. Without a source it is a lack, and without a taker a surplus.

    `made` and `used` say from which share of a run to which it flows.
    """

    material: str
    source: str | None
    taker: str | None
    amount: float
    vessel: str | None = None
    made: Span = WHOLE
    used: Span = WHOLE
    is_settled: bool = False  # a run in progress has it for certain


class StuckError(Exception):
    """One attempt at a repair has failed. The `cause`, if any, is in the planner's words.

    A run in progress may have been `starved` of one link.
    """

    def __init__(self, cause: str = "", starved: Link | None = None) -> None:
        super().__init__(cause)
        self.cause, self.starved = cause, starved


def length_of(spans: Spans) -> float:
    return sum(end - start for start, end in spans)


def part_of(spans: Spans, shares: Span) -> Spans:
    """When an even flow goes from one share to another. It neither begins nor ends in a pause."""
    if shares == WHOLE:
        return spans
    length = length_of(spans)
    first, last, parts = shares[0] * length, shares[1] * length, []
    for start, end in spans:
        if first < end - start - NOISE or (start, end) == spans[-1]:
            parts.append((start + max(first, 0), min(end, start + last)))
            if last <= end - start + NOISE:
                break
        first, last = first - (end - start), last - (end - start)
    return tuple(parts)
