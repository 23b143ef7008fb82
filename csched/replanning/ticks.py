"""The ticks on which the rest is planned, which the times of the past need not lie on."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from csched.checking.past.equipment import ticks_with
from csched.model.numbers import MOST_DECIMALS, Number, simplest
from csched.model.plant import Plant
from csched.model.problem import Problem

_REAL_TICKS = 10**7  # to a unit of time: a tenth of the tolerance
_NOISE = Fraction(1, 10**10)  # of floats


@dataclass(frozen=True, slots=True)
class Ticks:
    per_unit: int
    moment: Number  # `now` as it was given
    is_real: bool

    @property
    def now(self) -> Number:
        return simplest(Fraction(math.ceil(self.moment * self.per_unit), self.per_unit))

    def up(self, time: Number) -> Number:
        """Rounding down would free a unit or a lot too soon."""
        whole = math.ceil((time - _NOISE * self.is_real) * self.per_unit)
        rounded = simplest(Fraction(max(0, whole), self.per_unit))
        return max(rounded, self.now) if time >= self.moment else rounded

    def down(self, time: Number) -> Number:
        return simplest(Fraction(math.floor(time * self.per_unit), self.per_unit))

    def are_on(self, times: Iterable[Number]) -> bool:
        moments = (*times, self.moment) if self.is_real else times
        return all(self.per_unit % time.denominator == 0 for time in moments)


def ticks_to_try(problem: Problem | Plant, times: Iterable[Number], now: Number) -> list[Ticks]:
    """The file's; then the past's, in case something must follow it without delay."""
    own = problem._ticks_per_unit
    if problem._real_time:
        return [Ticks(max(own, _REAL_TICKS), now, True)]
    finest = min(ticks_with(problem, times), 10**MOST_DECIMALS)
    return [Ticks(count, now, False) for count in sorted({own, finest})]
