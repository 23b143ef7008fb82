"""A linear or mixed-integer program that is written down in Python and handed to HiGHS whole."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np

Terms = list[tuple[int, float]]  # (column, coefficient)

ONE = 0  # the column that is fixed at 1, for constants

_SMALLEST = 1e-9  # HiGHS drops coefficients up to this, so no bound may rest on one
_CANCELLED = 1e-14

_Status = highspy.HighsModelStatus
_ENDS_WITH_A_BOUND = (_Status.kOptimal, _Status.kTimeLimit, _Status.kInterrupt)
_FEASIBLE = int(highspy.SolutionStatus.kSolutionStatusFeasible)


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
        for column in np.flatnonzero(self._whole).tolist():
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

    def _load(self, objective: Terms, options: dict[str, Any]) -> Any:
        highs = highspy.Highs()
        for name, value in {"output_flag": False, "threads": 1, **options}.items():
            if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
                raise RuntimeError(f"HiGHS refused the option {name}")
        costs = np.zeros(len(self.lows))
        for column, coefficient in objective:
            costs[column] += coefficient
        status = highs.passModel(
            len(costs), len(self._row_lows), len(self._columns),
            int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0, costs,
            *(np.array(part, float) for part in (self.lows, self.highs)),
            *(np.array(part, float) for part in (self._row_lows, self._row_highs)),
            np.array(self._starts[:-1], np.int32), np.array(self._columns, np.int32),
            np.array(self._coefficients, float), np.array(self._whole, np.int32),
        )  # fmt: skip
        return None if status == highspy.HighsStatus.kError else highs

    def minimise(
        self,
        objective: Terms,
        seconds: float,
        should_stop: Callable[[], bool] | None = None,
        on_solution: Callable[[list[float]], object] | None = None,
        **options: Any,
    ) -> Outcome:
        """A program whose numbers HiGHS refuses, or cannot decide, has no values and no bound."""
        is_mixed = any(self._whole)
        defaults = {"time_limit": max(seconds, 1e-3), "mip_rel_gap": 0.0, "mip_abs_gap": 1e-7}
        if not is_mixed:
            defaults["primal_feasibility_tolerance"] = 1e-9
        highs = self._load(objective, defaults | options) if seconds > 0 else None
        if highs is None:
            return Outcome(None, -math.inf, False)
        if should_stop is not None and is_mixed:
            highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(should_stop()))
        if on_solution is not None:
            highs.cbMipImprovingSolution.subscribe(
                lambda event: on_solution(np.asarray(event.data_out.mip_solution).tolist())
            )
        highs.run()
        outcome = self._outcome(highs, is_mixed)
        sizes = np.abs(self._coefficients)
        is_blurred = np.any((sizes > _CANCELLED) & (sizes <= _SMALLEST))
        return replace(outcome, bound=-math.inf) if is_blurred else outcome

    @staticmethod
    def _outcome(highs: Any, is_mixed: bool) -> Outcome:
        status, info = highs.getModelStatus(), highs.getInfo()
        if status == _Status.kInfeasible:
            return Outcome(None, math.inf, True)
        is_optimal = status == _Status.kOptimal
        values = None
        if is_optimal or (is_mixed and info.primal_solution_status == _FEASIBLE):
            values = list(highs.getSolution().col_value)
        bound = info.objective_function_value if is_optimal else -math.inf
        if is_mixed and status in _ENDS_WITH_A_BOUND:
            bound = info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else -math.inf
        return Outcome(values, bound, is_optimal)
