"""One solve from end to end: lower, search, decode, check."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from fractions import Fraction
from functools import partial

from csched.checking.judge import judge
from csched.checking.placed import Verdict
from csched.ir.instance import Instance
from csched.ir.kinds import REAL_TIME, Kind, RefusedError
from csched.ir.records import Schedule
from csched.ir.value import summed_weights
from csched.lowering.decode import decode, decode_changeovers
from csched.lowering.lower import lower
from csched.lowering.recode import recode
from csched.lowering.refusals import unsupported
from csched.model.errors import UnsupportedError
from csched.model.frozen import EMPTY, FrozenMap
from csched.model.numbers import plain
from csched.model.problem import Problem
from csched.model.result import Result, ScheduledActivity, ScheduledChangeover
from csched.runtime.faults import PLEA, without_its_bound
from csched.runtime.halt import HaltedError
from csched.runtime.incumbent import Incumbent
from csched.runtime.progress import Progress, Watch
from csched.runtime.settings import Settings
from csched.solvers.methods import Search


def _in_file_units(instance: Instance, value: float) -> float:
    if isinstance(value, int) and instance.worth == 1:
        return value
    return plain(Fraction(value) * instance.worth)


def _bound(instance: Instance, incumbent: Incumbent) -> float | None:
    bound = (
        incumbent.bound if incumbent.best is None else min(incumbent.bound, incumbent.best.value)
    )
    return _in_file_units(instance, bound) if math.isfinite(bound) else None


def _noise(instance: Instance, objective: float) -> float:
    """How far rounding real times may move the objective."""
    if not instance.real_time:
        return 0
    return 1e-6 + 1e-7 * abs(objective) + 1e-8 * summed_weights(instance) * float(instance.worth)


def _judged(
    problem: Problem, instance: Instance, schedule: Schedule
) -> tuple[tuple[ScheduledActivity, ...], tuple[ScheduledChangeover, ...], Verdict]:
    """The checker cannot try every order of a large tie, so it may have to be shown one."""
    activities, changeovers = decode(instance, schedule), decode_changeovers(instance, schedule)
    verdict = judge(problem, activities, changeovers)
    is_worse = verdict.violations or verdict.objective > schedule.value * instance.worth
    if is_worse and not schedule.ranks and not all(instance.mode_table["least"]):
        from csched.solvers.cp.ties import with_ranks

        if (ranked := with_ranks(instance, schedule)) and ranked.ranks:
            return _judged(problem, instance, ranked)
    return activities, changeovers, verdict


def _result(problem: Problem, search: Search, began: float) -> Result:
    instance, incumbent, method = search.instance, search.incumbent.frozen(), search.method
    best = incumbent.best
    if best is None:
        return Result(
            status="infeasible" if incumbent.proved else "unknown",
            objective=None,
            bound=None if incumbent.proved else _bound(instance, incumbent),
            terms=EMPTY,
            seconds=round(time.perf_counter() - began, 6),
            method=method,
            activities=(),
        )
    activities, changeovers, verdict = _judged(problem, instance, best)
    if verdict.violations:
        raise RuntimeError(f"The schedule failed its check: {verdict.violations[0]}. {PLEA}")
    objective, bound = plain(verdict.objective), _bound(instance, incumbent)
    excess = verdict.objective - best.value * instance.worth
    noise = _noise(instance, objective)
    result = Result(
        status="optimal" if incumbent.proved else "feasible",
        objective=objective,
        bound=None if bound is None else objective if incumbent.proved else min(bound, objective),
        terms=FrozenMap({term: plain(value) for term, value in verdict.terms.items()}),
        seconds=round(time.perf_counter() - began, 6),
        method=method,
        activities=activities,
        changeovers=changeovers,
        notes=verdict.notes,
    )
    # The checker may find a cheaper order of zero-length activities, but none below the bound.
    if excess > noise or (bound is not None and objective + noise < bound):
        return without_its_bound(result, _in_file_units(instance, best.value))
    return result


def _auto_serves(instance: Instance) -> bool:
    """It needs the engine, and in real time a prover or else the relaxation."""
    from csched.presolve import relaxation
    from csched.solvers.cp import real_time, worker
    from csched.solvers.papers.branch import tree

    lists = real_time.SERVES, tree.SERVES, relaxation.HOLDS_FOR
    is_bounded = not instance.real_time or any(instance.kinds <= own for own in lists)
    return is_bounded and instance.kinds - REAL_TIME <= worker.SERVES


def searched(
    problem: Problem,
    settings: Settings,
    watch: Watch | None = None,
    start: Sequence[ScheduledActivity] = (),
    changeovers: Sequence[ScheduledChangeover] = (),
) -> Search:
    """The search once it has ended. `start`, with its `changeovers`, is a valid schedule."""
    began = time.perf_counter()
    try:
        instance = lower(problem)
    except RefusedError as refusal:
        raise unsupported(problem, settings.method, refusal) from None
    # The check counts against the limit too. It takes about as long as lowering, but decimals
    # slow it more.
    reserve = (time.perf_counter() - began) * (1 if instance.ticks == 1 else 4)
    deadline = began + settings.time_limit - min(reserve, 0.3 * settings.time_limit, 3600)
    search = Search(instance, settings, deadline, partial(lower, problem))
    instance, incumbent = search.instance, search.incumbent
    if start and search.method != "milp" and (schedule := recode(instance, start, changeovers)):
        # Times alone do not order work of no length.
        if not instance.kinds.isdisjoint((Kind.TRANSITION_COST, Kind.RESET)):
            value = judge(problem, start, changeovers).objective
            schedule.value = int(value / Fraction(instance.worth))
        incumbent.offer(schedule)

    def tick() -> None:
        if watch is not None or settings.gap_limit:
            best, bound = incumbent.best, _bound(instance, incumbent)
            objective = None if best is None else _in_file_units(instance, best.value)
            result = partial(_result, problem, search, began)
            progress = Progress(time.perf_counter() - began, objective, bound, result)
            if (watch is not None and watch(progress)) or progress.is_within(settings.gap_limit):
                incumbent.stopped = True

    try:
        search.run(tick)
    except RefusedError as refusal:
        auto_serves = _auto_serves(instance)
        raise unsupported(problem, settings.method, refusal, auto_serves=auto_serves) from None
    except KeyboardInterrupt:
        settings.halt.interrupt()
    except HaltedError:
        pass
    return search


def solve_with(
    problem: Problem,
    settings: Settings,
    watch: Watch | None = None,
    start: Sequence[ScheduledActivity] = (),
    changeovers: Sequence[ScheduledChangeover] = (),
) -> Result:
    began = time.perf_counter()
    return _result(problem, searched(problem, settings, watch, start, changeovers), began)


def program_of(problem: Problem, suffix: str) -> str:
    """The program of `milp`, as the text of an LP or MPS file."""
    from csched.solvers.papers.milp.export import program_text

    if problem.tie_breaks:
        raise UnsupportedError("one program cannot hold a ranked objective. Give a single entry")
    try:
        return program_text(lower(problem), suffix)
    except RefusedError as refusal:
        raise unsupported(problem, "milp", refusal) from None
