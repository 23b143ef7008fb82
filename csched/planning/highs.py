"""Hands a program to HiGHS in good scale, and reads from it only what it vouches for."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from csched.planning.equilibration import Arrays, equilibrate

Columns = tuple[list[float], list[float], list[bool]]  # lows, highs, and whether each is whole
# Where each row starts; its columns and their coefficients; its lows and highs.
Rows = tuple[list[int], list[int], list[float], list[float], list[float]]
Answer = tuple[list[float] | None, float, bool]  # the best values, the bound, whether it finished

_SECOND_LOOK = 0.02  # seconds

_Status = highspy.HighsModelStatus
_ENDS_WITH_A_BOUND = (_Status.kOptimal, _Status.kTimeLimit, _Status.kInterrupt)
_FEASIBLE = int(highspy.SolutionStatus.kSolutionStatusFeasible)


def _arrays(objective: list[tuple[int, float]], columns: Columns, rows: Rows) -> Arrays:
    (low, high, whole), (starts, entries, *numbers) = columns, rows
    costs = np.zeros(len(whole))
    for column, coefficient in objective:
        costs[column] += coefficient
    return Arrays(
        costs, np.array(low, float), np.array(high, float), np.array(whole, bool),
        np.array(starts, np.int32), np.array(entries, np.int32),
        *(np.array(part, float) for part in numbers),
    )  # fmt: skip


def _load(program: Arrays, options: dict[str, Any]) -> Any:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise RuntimeError(f"HiGHS refused the option {name}")
    status = highs.passModel(
        len(program.costs), len(program.row_lows), len(program.columns),
        int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0,
        program.costs, program.lows, program.highs, program.row_lows, program.row_highs,
        program.starts[:-1], program.columns, program.coefficients, program.whole.astype(np.int32),
    )  # fmt: skip
    return None if status == highspy.HighsStatus.kError else highs


def _outcome(highs: Any, is_mixed: bool) -> Answer:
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


def _without_presolve(highs: Any, seconds: float) -> Answer:
    """Presolve can call a program infeasible where two limits nearly meet. So look once more."""
    highs.clearSolver()
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("time_limit", seconds)
    highs.run()
    values, *_ = second = _outcome(highs, is_mixed=True)
    is_within = highs.getInfo().objective_function_value <= highs.getOptions().objective_bound
    return second if values is not None and is_within else (None, math.inf, True)


def minimise(
    objective: list[tuple[int, float]],
    columns: Columns,
    rows: Rows,
    options: dict[str, Any],
    should_stop: Callable[[], bool] | None,
    on_solution: Callable[[list[float]], object] | None,
) -> Answer:
    is_mixed = any(columns[2])
    defaults = {"mip_rel_gap": 0.0, "mip_abs_gap": 1e-7}
    if not is_mixed:
        defaults["primal_feasibility_tolerance"] = 1e-9
    program = _arrays(objective, columns, rows)
    scaling = equilibrate(program)
    if math.isfinite(cutoff := options.get("objective_bound", math.inf)):
        options = options | {"objective_bound": (cutoff - scaling.offset) / scaling.worth}
    highs = _load(program, defaults | options)
    if highs is None:
        return None, -math.inf, False

    def unscaled(values: Any) -> list[float]:
        return list((np.asarray(values) * scaling.columns).tolist())

    began = time.perf_counter()
    if should_stop is not None and is_mixed:
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(should_stop()))
    if on_solution is not None:
        highs.cbMipImprovingSolution.subscribe(
            lambda event: on_solution(unscaled(event.data_out.mip_solution))
        )
    highs.run()
    values, bound, finished = _outcome(highs, is_mixed)
    if is_mixed and bound == math.inf and highs.getInfo().simplex_iteration_count <= 0:
        seconds = min(options["time_limit"], _SECOND_LOOK + time.perf_counter() - began)
        values, bound, finished = _without_presolve(highs, seconds)
    if not scaling.is_trusted:
        bound = -math.inf
    elif math.isfinite(bound):
        bound = bound * scaling.worth + scaling.offset
    return None if values is None else unscaled(values), bound, finished
