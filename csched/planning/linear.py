"""A linear or mixed-integer program that is written down in Python and handed to HiGHS whole."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

Terms = list[tuple[int, float]]  # (column, coefficient)

ONE = 0  # the column that is fixed at 1, for constants


def scaled(terms: Iterable[tuple[int, float]], factor: float) -> Terms:
    return [(column, coefficient * factor) for column, coefficient in terms]


def summed(columns: Iterable[int]) -> Terms:
    return [(column, 1) for column in columns]


def evaluate(terms: Terms, values: list[float]) -> float:
    return sum(values[column] * coefficient for column, coefficient in terms)


@dataclass(frozen=True, slots=True)
class Outcome:
    values: list[float] | None  # the best solution found
    bound: float  # infinite if there is none, and minus infinite if nothing is known
    finished: bool


class Linear:
    def __init__(self) -> None:
        self.lows, self.highs = [1.0], [1.0]
        self._whole = [False]
        self._starts = [0]
        self._columns: list[int] = []
        self._coefficients: list[float] = []
        self._row_lows: list[float] = []
        self._row_highs: list[float] = []

    def column(self, low: float = 0, high: float = math.inf, whole: bool = False) -> int:
        self.lows.append(low)
        self.highs.append(high)
        self._whole.append(whole)
        return len(self.lows) - 1

    def binary(self) -> int:
        return self.column(0, 1, whole=True)

    def fix_whole_columns(self, values: list[float]) -> None:
        for column in [column for column, whole in enumerate(self._whole) if whole]:
            self.lows[column] = self.highs[column] = round(values[column])
            self._whole[column] = False

    def row(self, terms: Terms, low: float = -math.inf, high: float = math.inf) -> None:
        merged = dict(terms)
        if len(merged) < len(terms):
            merged = dict.fromkeys(merged, 0.0)
            for column, coefficient in terms:
                merged[column] += coefficient
        self._columns += merged
        self._coefficients += merged.values()
        self._starts.append(len(self._columns))
        self._row_lows.append(low)
        self._row_highs.append(high)

    def at_most(self, left: Terms, right: Terms, factor: float = 1) -> None:
        """left <= factor * right, which says nothing if the factor is infinite."""
        if factor < math.inf:
            self.row([*left, *scaled(right, -factor)], high=0)

    def equal(self, left: Terms, right: Terms, factor: float = 1) -> None:
        self.row([*left, *scaled(right, -factor)], 0, 0)

    def between(self, terms: Terms, base: Terms, low: float, high: float) -> None:
        """low * base <= terms <= high * base, where neither is negative."""
        if low == high:
            self.equal(terms, base, low)
            return
        self.at_most(terms, base, high)
        if low:
            self.at_most(scaled(base, low), terms)

    def minimise(
        self,
        objective: Terms,
        seconds: float,
        should_stop: Callable[[], bool] | None = None,
        on_solution: Callable[[list[float]], object] | None = None,
        **options: Any,
    ) -> Outcome:
        """A program whose numbers HiGHS refuses, or cannot decide, has no values and no bound."""
        if seconds <= 0:
            return Outcome(None, -math.inf, False)
        from csched.planning.highs import minimise  # an easy order book never loads HiGHS

        options["time_limit"] = max(seconds, 1e-3)
        rows = self._starts, self._columns, self._coefficients, self._row_lows, self._row_highs
        columns = self.lows, self.highs, self._whole
        return Outcome(*minimise(objective, columns, rows, options, should_stop, on_solution))
