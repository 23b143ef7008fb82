"""Hands a program to HiGHS, and reads from it only what it vouches for."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

Columns = tuple[list[float], list[float], list[bool]]  # lows, highs, and whether each is whole
# Where each row starts; its columns and their coefficients; its lows and highs.
Rows = tuple[list[int], list[int], list[float], list[float], list[float]]

_SMALLEST = 1e-9  # HiGHS drops coefficients up to this, so no bound may rest on one
_CANCELLED = 1e-14

_Status = highspy.HighsModelStatus
_ENDS_WITH_A_BOUND = (_Status.kOptimal, _Status.kTimeLimit, _Status.kInterrupt)
_FEASIBLE = int(highspy.SolutionStatus.kSolutionStatusFeasible)


def _load(
    objective: list[tuple[int, float]], columns: Columns, rows: Rows, options: dict[str, Any]
) -> Any:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise RuntimeError(f"HiGHS refused the option {name}")
    (low, high, whole), (starts, entries, coefficients, *limits) = columns, rows
    costs = np.zeros(len(whole))
    for column, coefficient in objective:
        costs[column] += coefficient
    status = highs.passModel(
        len(costs), len(starts) - 1, len(entries),
        int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0, costs,
        *(np.array(part, float) for part in (low, high, *limits)),
        np.array(starts[:-1], np.int32), np.array(entries, np.int32),
        np.array(coefficients, float), np.array(whole, np.int32),
    )  # fmt: skip
    return None if status == highspy.HighsStatus.kError else highs


def _outcome(highs: Any, is_mixed: bool) -> tuple[list[float] | None, float, bool]:
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == _Status.kInfeasible:
        return None, math.inf, True
    is_optimal = status == _Status.kOptimal
    values = None
    if is_optimal or (is_mixed and info.primal_solution_status == _FEASIBLE):
        values = list(highs.getSolution().col_value)
    bound = info.objective_function_value if is_optimal else -math.inf
    if is_mixed and status in _ENDS_WITH_A_BOUND:
        bound = info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else -math.inf
    return values, bound, is_optimal


def minimise(
    objective: list[tuple[int, float]],
    columns: Columns,
    rows: Rows,
    options: dict[str, Any],
    should_stop: Callable[[], bool] | None,
    on_solution: Callable[[list[float]], object] | None,
) -> tuple[list[float] | None, float, bool]:
    """The best values, the bound, and whether the search finished."""
    is_mixed = any(columns[2])
    defaults = {"mip_rel_gap": 0.0, "mip_abs_gap": 1e-7}
    if not is_mixed:
        defaults["primal_feasibility_tolerance"] = 1e-9
    highs = _load(objective, columns, rows, defaults | options)
    if highs is None:
        return None, -math.inf, False
    if should_stop is not None and is_mixed:
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(should_stop()))
    if on_solution is not None:
        highs.cbMipImprovingSolution.subscribe(
            lambda event: on_solution(np.asarray(event.data_out.mip_solution).tolist())
        )
    highs.run()
    values, bound, finished = _outcome(highs, is_mixed)
    sizes = np.abs(rows[2])
    is_blurred = np.any((sizes > _CANCELLED) & (sizes <= _SMALLEST))
    return values, -math.inf if is_blurred else bound, finished
