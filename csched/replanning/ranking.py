"""Ranked objectives, solved one entry after another.

Each later solve minimises the earlier entries, heavily weighted, plus its own. If its optimum
leaves the earlier entries at their optima, then no schedule that does so has less of the new one.
That holds for any weight, so the weight need only grow until it happens.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from csched.lowering.lower import as_stated
from csched.model.errors import InputError
from csched.model.frozen import FrozenMap
from csched.model.numbers import Number, exact, plain
from csched.model.plant import Plant
from csched.model.plant_records import PROFIT
from csched.model.problem import Problem
from csched.model.result import Result
from csched.replanning.outcomes import is_no_worse, valued
from csched.replanning.runner import Runner
from csched.runtime.progress import Progress, Watch

# One solve with a single objective: from an earlier entry's result, and the first entry's weight.
Solve = Callable[[Problem | Plant, Runner, Result | None, Number], Result]
Weights = Mapping[str, Number]

_SHARE = 0.5  # of the time left, for each entry but the last
_LULL, _MOST_SHARE = 0.4, 0.9  # a patient first entry ends after so long without a gain, or then
_GROWTH, _HEAVIEST = 100, 10**12
# Floats tell the new entry from the sum while that is at most so many times it, or its steps.
_MOST_TIMES, _MOST_STEPS = 1e3, 1e7


def _least_step(problem: Problem | Plant) -> float:
    """By which the optimum of its first entry can differ from another value; 0 if unknown."""
    if isinstance(problem, Problem):
        return 0 if problem._real_time else float(as_stated(problem).worth)
    from csched.planning.index import PlantIndex
    from csched.planning.search import PlanCriterion

    return PlanCriterion(PlantIndex(problem)).quantum


class _Patience:
    """The watch that ends the first entry: after its share, once it has a schedule and a lull."""

    def __init__(self, seconds: float, watch: Watch | None) -> None:
        self._seconds, self._watch = seconds, watch
        self._objective: float | None = None
        self._gained = 0.0  # when that last changed

    def __call__(self, progress: Progress) -> bool:
        if progress.objective != self._objective:
            self._objective, self._gained = progress.objective, progress.seconds
        lull = self._gained + _LULL * self._seconds
        end = min(max(_SHARE * self._seconds, lull), _MOST_SHARE * self._seconds)
        is_over = progress.objective is not None and progress.seconds >= end
        return (self._watch is not None and self._watch(progress)) or is_over


class Ranking:
    """The solves of one problem or plant with a ranked objective.

    If it `is_patient`, the first entry goes on past its share while it needs the time. Each solve
    must then be a single search, which reports its progress.
    """

    def __init__(
        self, problem: Problem | Plant, runner: Runner, solve: Solve, is_patient: bool = False
    ) -> None:
        self._problem, self._runner, self._solve = problem, runner, solve
        self._is_patient = is_patient
        self._entries = (problem.objective, *problem.tie_breaks)
        self._weights: Weights = problem.objective  # of the entries so far, in one sum
        self._first_weight: Number = 1
        self._bound: float | None = None

    def _with(self, weights: Weights) -> Problem | Plant:
        return replace(self._problem, objective=FrozenMap(weights))

    def _costs(self, result: Result) -> list[float]:
        pairs = zip(self._entries, result.objectives, strict=True)
        return [-value if PROFIT in entry else value for entry, value in pairs]

    def _presented(self, found: Result) -> Result:
        """With the values of all entries, and the bound of the first."""
        if any(entry.start == entry.end for entry in found.activities):
            result = valued(self._problem, found)[0]  # other weights may order these otherwise
        else:
            terms = {term: exact(value) for term, value in found.terms.items()}
            values = [plain(sum(w * terms[t] for t, w in own.items())) for own in self._entries]
            result = replace(found, objective=values[0], objectives=tuple(values))
        bound = self._bound
        if bound is not None and result.objective is not None:
            bound = (max if PROFIT in self._entries[0] else min)(bound, result.objective)
        return replace(result, status="feasible", bound=bound, notes=found.notes)

    def _stage(self, seconds: float, best: Result | None, gap_share: float = 1) -> Runner:
        """Those who watch hear only of the first entry."""
        whole, began = self._runner, time.perf_counter()

        def watch(own: Progress) -> bool:
            assert whole.watch is not None
            since = time.perf_counter() - whole.began
            if best is not None:
                return whole.watch(Progress(since, best.objective, best.bound, lambda: best))
            self._bound = own.bound
            shown = replace(own, seconds=since, result=lambda: self._presented(own.result()))
            return whole.watch(shown)

        settings = replace(
            whole.settings,
            time_limit=seconds,
            work_limit=whole.settings.work_limit / len(self._entries),
            gap_limit=whole.settings.gap_limit * gap_share,
        )
        return Runner(settings, whole.watch and watch, began)

    def _first(self) -> Result:
        runner, problem = self._runner, self._problem
        if self._is_patient:
            stage = self._stage(runner.seconds_left, None)
            stage.watch = _Patience(stage.settings.time_limit, stage.watch)
            return self._solve(problem, stage, None, 1)
        found = self._solve(problem, self._stage(_SHARE * runner.seconds_left, None), None, 1)
        if (
            found.status == "unknown"
            and runner.settings.time_limit < math.inf
            and not runner.is_over
        ):
            found = self._solve(problem, self._stage(runner.seconds_left, None), None, 1)
        return found

    def _sum(self, weights: Weights, result: Result) -> float:
        return sum(float(weight) * abs(result.terms[term]) for term, weight in weights.items())

    def _first_factor(self, best: Result, rank: int) -> int:
        """Enough, as a rule, for one step of the earlier entries to outweigh the whole new one."""
        step = _least_step(self._with(self._weights)) or (1 + self._sum(self._weights, best)) / 100
        return int(10 ** max(0, math.ceil(math.log10((1 + abs(best.objectives[rank])) / step))))

    def _is_sharp(self, weights: Weights, best: Result, rank: int) -> bool:
        """Whether a proof for the sum is fine enough to be one for its last entry."""
        problem, total = self._with(weights), self._sum(weights, best)
        if isinstance(problem, Problem) and not problem._real_time:
            return True
        limits = _MOST_TIMES * (1 + abs(best.objectives[rank])), _MOST_STEPS * _least_step(problem)
        return total <= max(limits)

    def _break_ties(self, best: Result, rank: int) -> tuple[Result, bool]:
        """The best schedule after one more entry, and whether it has the least of that."""
        runner, entry = self._runner, self._entries[rank]
        spared = 0 if entry is self._entries[-1] else (1 - _SHARE) * runner.seconds_left
        factor, is_proved = self._first_factor(best, rank), False
        sufficient = None  # a factor that kept the earlier entries, but was too heavy for a proof
        while True:
            weights = {term: factor * weight for term, weight in self._weights.items()}
            weights |= {term: weights.get(term, 0) + weight for term, weight in entry.items()}
            seconds = runner.seconds_left - (spared if spared < math.inf else 0)
            if seconds <= 0 or factor > _HEAVIEST:
                break
            share = self._sum(entry, best) / (self._sum(weights, best) or 1)
            stage = self._stage(seconds, best, share)
            try:
                found = self._solve(self._with(weights), stage, best, factor * self._first_weight)
            except InputError:
                break  # the sum is past the range of numbers
            if found.objective is None:
                break
            other = self._presented(found)
            costs, known = self._costs(other)[: rank + 1], self._costs(best)[: rank + 1]
            if _ranks_no_worse(costs, known):
                best = other
            is_kept = _ranks_no_worse(costs[:rank], known[:rank])
            is_proved = (
                found.status == "optimal" and is_kept and self._is_sharp(weights, best, rank)
            )
            if is_proved or sufficient or found.status != "optimal":
                break
            if not is_kept:
                factor *= _GROWTH
            elif (lighter := self._first_factor(best, rank)) < factor:
                sufficient, factor = (factor, weights), lighter
            else:
                break
        if sufficient and not is_proved:
            factor, weights = sufficient
        self._weights, self._first_weight = weights, factor * self._first_weight
        return best, is_proved

    def result(self) -> Result:
        first = self._first()
        if first.objective is None:
            return first
        self._bound, is_proved = first.bound, first.status == "optimal"
        best = self._presented(first)
        for rank in range(1, len(self._entries)):
            best, is_least = self._break_ties(best, rank)
            is_proved &= is_least
        notes = best.notes
        if first.notes and first.now is None and best.activities is not first.activities:
            stale = valued(self._problem, first)[0].notes  # they speak of another schedule
            notes = tuple(dict.fromkeys([*(n for n in first.notes if n not in stale), *notes]))
        return replace(best, status="optimal" if is_proved else "feasible", notes=notes)


def _ranks_no_worse(costs: Sequence[float], others: Sequence[float]) -> bool:
    for own, other in zip(costs, others, strict=True):
        if not (is_no_worse(own, other) and is_no_worse(other, own)):
            return own < other
    return True
