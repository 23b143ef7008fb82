"""Linear, quadratic and mixed-integer programs on HiGHS, which no other module calls.

A `Program` is written down in Python. HiGHS and numpy are imported only once one is loaded, and
nothing is read from HiGHS that it does not vouch for: an undecided program proves nothing.
"""

from __future__ import annotations

import math
import time
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from csched.runtime.equilibration import Arrays

Terms = list[tuple[int, float]]  # (column, coefficient)

ONE = 0  # the column that is fixed at 1, for constants
# Where two constants differ by about 1e-7, probing in presolve can cut off the optimum.
_NO_PROBING = {"presolve_rule_off": 1 << 15}
_SECOND_LOOK = 0.02  # seconds
_INSIDE_GAP = 3e-8  # relative. The interior point method stops up to 1e-8 above the optimum


class UndecidedError(Exception):
    """The failure of floating point to solve a program or refute it. Nothing may be concluded."""


class HighsError(RuntimeError):
    """HiGHS would not take what it was given."""


def scaled(terms: Iterable[tuple[int, float]], factor: float) -> Terms:
    return [(column, coefficient * factor) for column, coefficient in terms]


def summed(columns: Iterable[int]) -> Terms:
    return [(column, 1) for column in columns]


def evaluate(terms: Terms, values: list[float]) -> float:
    return sum(values[column] * coefficient for column, coefficient in terms)


@dataclass(frozen=True, slots=True)
class Answer:
    """What is known of a program after a run."""

    values: list[float] | None  # the best solution found
    bound: float  # infinite if there is none, and minus infinite if nothing is known
    finished: bool


_UNKNOWN = Answer(None, -math.inf, False)
_INFEASIBLE = Answer(None, math.inf, True)


class Program:
    """A linear or mixed-integer program, held in lists until HiGHS gets it whole."""

    def __init__(self, with_one: bool = True) -> None:
        """`with_one` gives it the column `ONE`."""
        self.lows: list[float] = []
        self.highs: list[float] = []
        self._whole: list[bool] = []
        self._starts = [0]
        self._columns: list[int] = []
        self._coefficients: list[float] = []
        self._row_lows: list[float] = []
        self._row_highs: list[float] = []
        if with_one:
            self.column(1.0, 1.0)

    @property
    def rows(self) -> int:
        return len(self._row_lows)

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

    def _arrays(self, objective: Terms) -> Arrays:
        import numpy as np

        from csched.runtime.equilibration import Arrays

        costs = np.zeros(len(self.lows))
        for column, coefficient in objective:
            costs[column] += coefficient
        return Arrays(
            costs, np.array(self.lows, float), np.array(self.highs, float),
            np.array(self._whole, bool), np.array(self._starts, np.int32),
            np.array(self._columns, np.int32), np.array(self._coefficients, float),
            np.array(self._row_lows, float), np.array(self._row_highs, float),
        )  # fmt: skip

    def loaded(self, objective: Terms, relaxed: bool = False, **options: Any) -> LoadedProgram:
        """As it stands, with no scaling. In a relaxed one no column need be whole."""
        arrays, loaded = self._arrays(objective), LoadedProgram(**options)
        arrays.whole &= not relaxed
        loaded.load(arrays)
        return loaded

    def minimise(
        self,
        objective: Terms,
        seconds: float,
        should_stop: Callable[[], bool] | None = None,
        on_solution: Callable[[list[float]], object] | None = None,
        **options: Any,
    ) -> Answer:
        """Solves it once, in good scale. Numbers that HiGHS refuses give no values and no bound."""
        if seconds <= 0:
            return _UNKNOWN
        from csched.runtime.equilibration import equilibrate

        arrays, is_mixed = self._arrays(objective), any(self._whole)
        scaling, seconds = equilibrate(arrays), max(seconds, 1e-3)
        defaults = {"time_limit": seconds, "mip_rel_gap": 0.0, "mip_abs_gap": 1e-7}
        if not is_mixed:
            defaults["primal_feasibility_tolerance"] = 1e-9
        if math.isfinite(cutoff := options.get("objective_bound", math.inf)):
            options["objective_bound"] = (cutoff - scaling.offset) / scaling.worth
        loaded = LoadedProgram(**defaults | options)
        try:
            loaded.load(arrays)
        except HighsError:
            return _UNKNOWN
        if should_stop is not None and is_mixed:
            loaded.on_poll(lambda bound: should_stop())
        elif should_stop is not None and options.get("solver") == "ipm":
            loaded.on_iteration(should_stop)
        if on_solution is not None:
            loaded.on_solution(lambda values: on_solution(scaling.values(values)))
        answer = loaded.run_with_second_look(seconds)
        values = None if answer.values is None else scaling.values(answer.values)
        bound = answer.bound
        if options.get("solver") == "ipm" and math.isfinite(bound):
            bound -= _INSIDE_GAP * (1 + abs(bound))  # before a large constant cancels most of it
        return Answer(values, scaling.bound(bound), answer.finished)

    def minimise_inside(
        self, objective: Terms, seconds: float, should_stop: Callable[[], bool]
    ) -> float:
        """The bound of its linear relaxation, by the interior point method: for wide programs."""
        self._whole = [False] * len(self._whole)
        options = {"solver": "ipm", "run_crossover": "off", "primal_feasibility_tolerance": 1e-7}
        return self.minimise(objective, seconds, should_stop, None, **options).bound


class LoadedProgram:
    """A program inside HiGHS. It minimises, and keeps its basis from one run to the next."""

    def __init__(self, **options: Any) -> None:
        import highspy

        self._api, self._highs = highspy, highspy.Highs()
        self.columns = self.rows = 0
        self._is_mixed = False
        self.set_options(**{"output_flag": False, "threads": 1} | _NO_PROBING | options)

    def _expect(self, status: object, what: str) -> None:
        if status == self._api.HighsStatus.kError:
            raise HighsError(f"HiGHS refused {what}")

    def set_options(self, **options: Any) -> None:
        for name, value in options.items():
            self._expect(self._highs.setOptionValue(name, value), f"the option {name}")

    def load(self, arrays: Arrays) -> None:
        self.columns, self.rows = len(arrays.costs), len(arrays.row_lows)
        self._is_mixed = bool(arrays.whole.any())
        status = self._highs.passModel(
            self.columns, self.rows, len(arrays.columns),
            int(self._api.MatrixFormat.kRowwise), int(self._api.ObjSense.kMinimize), 0.0,
            arrays.costs, arrays.lows, arrays.highs, arrays.row_lows, arrays.row_highs,
            arrays.starts[:-1], arrays.columns, arrays.coefficients, arrays.whole.astype("int32"),
        )  # fmt: skip
        self._expect(status, "the program")

    def add_column(
        self, low: float, high: float, cost: float = 0, entries: Mapping[int, float] | None = None
    ) -> int:
        """`entries` are its coefficients, by row."""
        rows = entries or {}
        status = self._highs.addCol(cost, low, high, len(rows), [*rows], [*rows.values()])
        self._expect(status, "a column")
        self.columns += 1
        return self.columns - 1

    def add_row(self, row: Mapping[int, float], low: float, high: float = math.inf) -> int:
        """The columns, each times its coefficient, add up to between `low` and `high`."""
        self._expect(self._highs.addRow(low, high, len(row), [*row], [*row.values()]), "a row")
        self.rows += 1
        return self.rows - 1

    def delete_rows(self, rows: list[int]) -> None:
        """In rising order. The later ones move up."""
        self._expect(self._highs.deleteRows(len(rows), rows), "to delete rows")
        self.rows -= len(rows)

    def set_row_low(self, row: int, low: float) -> None:
        self._highs.changeRowBounds(row, low, math.inf)

    def fix_columns(self, columns: list[int], values: list[float]) -> None:
        self._highs.changeColsBounds(len(columns), columns, values, values)

    def bound_columns(self, columns: list[int], lows: list[float], highs: list[float]) -> None:
        self._expect(self._highs.changeColsBounds(len(columns), columns, lows, highs), "bounds")

    def row_duals(self) -> list[float]:
        """After `optimum`: what it would gain if each row's limit were 1 higher."""
        return list(self._highs.getSolution().row_dual)

    def set_squares(self, weights: Mapping[int, float]) -> None:
        """Adds weighted squares of columns to the objective. Repeat it after adding columns."""
        columns = sorted(weights)
        starts = [bisect_left(columns, column) for column in range(self.columns + 1)]
        doubled = [2.0 * weights[column] for column in columns]
        shape = (self.columns, len(columns), int(self._api.HessianFormat.kTriangular))
        self._expect(self._highs.passHessian(*shape, starts, columns, doubled), "the squared terms")

    def on_poll(self, should_stop: Callable[[float], bool]) -> None:
        """A mixed-integer run asks this now and then, and tells it the bound."""
        self._highs.cbMipInterrupt.subscribe(
            lambda event: event.interrupt(should_stop(event.data_out.mip_dual_bound))
        )

    def on_iteration(self, should_stop: Callable[[], bool]) -> None:
        """The interior point method asks this after each step."""
        self._highs.cbIpmInterrupt.subscribe(lambda event: event.interrupt(should_stop()))

    def on_solution(self, found: Callable[[list[float]], object]) -> None:
        """A mixed-integer run tells this each better solution."""
        self._highs.cbMipImprovingSolution.subscribe(
            lambda event: found(event.data_out.mip_solution.tolist())
        )

    def _run(self) -> None:
        """HiGHS refuses any other number of threads than that of the calling thread's first run."""
        highs, api = self._highs, self._api
        is_refused = highs.run() == api.HighsStatus.kError
        if is_refused and highs.getModelStatus() == api.HighsModelStatus.kNotset:
            self.set_options(threads=0)
            highs.run()

    def optimum(self) -> list[float] | None:
        """The optimal values, or None if there are none. Anything else is an `UndecidedError`."""
        highs, statuses = self._highs, self._api.HighsModelStatus
        for _ in range(2):
            self._run()
            status = highs.getModelStatus()
            if status in (statuses.kOptimal, statuses.kModelEmpty):
                return list(highs.getSolution().col_value)
            if status == statuses.kInfeasible:
                return None
            highs.clearSolver()  # a cold start often succeeds where a warm one stalled
        raise UndecidedError(highs.modelStatusToString(status))

    def run(self) -> Answer:
        """Searches until it has finished, meets a limit or is told to stop."""
        highs, statuses = self._highs, self._api.HighsModelStatus
        self._run()
        status, info = highs.getModelStatus(), highs.getInfo()
        if status == statuses.kInfeasible:
            return _INFEASIBLE
        is_optimal = status in (statuses.kOptimal, statuses.kModelEmpty)
        is_feasible = info.primal_solution_status == self._api.kSolutionStatusFeasible
        has_values = is_optimal or (self._is_mixed and is_feasible)
        bound = info.objective_function_value if is_optimal else -math.inf
        if self._is_mixed and (is_optimal or status in (statuses.kTimeLimit, statuses.kInterrupt)):
            bound = info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else -math.inf
        values = list(highs.getSolution().col_value) if has_values else None
        return Answer(values, bound, is_optimal)

    def run_with_second_look(self, seconds: float) -> Answer:
        """Presolve can call a program infeasible where two limits nearly meet. So look without."""
        highs, began = self._highs, time.perf_counter()
        first = self.run()
        info = highs.getInfo()
        has_iterated = max(info.simplex_iteration_count, info.ipm_iteration_count) > 0
        if first.bound < math.inf or has_iterated:
            return first
        highs.clearSolver()
        seconds = min(seconds, _SECOND_LOOK + time.perf_counter() - began)
        self.set_options(presolve="off", time_limit=seconds)
        second = self.run()
        is_within = highs.getInfo().objective_function_value <= highs.getOptions().objective_bound
        return second if second.values is not None and is_within else first

    def text(self, names: Sequence[str], suffix: str) -> str:
        """The program as a file with this suffix, ".lp" or ".mps", and these names of columns."""
        import tempfile

        for column, name in enumerate(names):
            self._highs.passColName(column, name)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, f"program{suffix}")
            self._expect(self._highs.writeModel(str(path)), "to write the program")
            return path.read_text()
