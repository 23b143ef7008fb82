"""The door to the solvers: it checks the options, and picks the way in."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack, overload

from csched.checking.judge import check
from csched.dispatch import solve_once
from csched.model.builder import Moment, Span
from csched.model.clock import Clock
from csched.model.dated import date_new_rows
from csched.model.deferred import Deferred
from csched.model.dimensions import TIME
from csched.model.doubts import is_warning
from csched.model.errors import InputError, UnsupportedError
from csched.model.fields import Field
from csched.model.frames import Frame
from csched.model.plan import Plan
from csched.model.plant import Plant
from csched.model.plant_records import PROFIT
from csched.model.problem import Problem
from csched.model.promise import Promise
from csched.model.result import Result, as_result, with_dates
from csched.runtime.halt import Halt
from csched.runtime.observer import Observer, is_logged, log
from csched.runtime.progress import Watch
from csched.runtime.settings import (
    DEFAULT_BEAM_WIDTH,
    DEFAULT_TIME_LIMIT,
    PLANT_METHODS,
    PROBLEM_METHODS,
    Options,
    Settings,
    Signal,
    validated,
)

if TYPE_CHECKING:
    from csched.replanning.sentences import Words

Earlier = Result | Mapping[str, Any] | Frame


def _ensure_served(problem: object, settings: Settings) -> None:
    if not isinstance(problem, Problem | Plant):
        raise TypeError(
            f"expected a Problem or a Plant, found {type(problem).__name__}: "
            "use csched.read, csched.from_dict or Model.build"
        )
    kind, methods = "a plant, with tasks", PLANT_METHODS
    if isinstance(problem, Problem):
        kind, methods = "a problem, with activities", PROBLEM_METHODS
    if settings.method not in methods:
        cause = f'the method "{settings.method}" cannot serve {kind}'
        raise UnsupportedError(f"{cause}. Use one of {', '.join(methods)}")
    if isinstance(problem, Plant) and settings.work_limit < math.inf:
        raise UnsupportedError("the methods for plants cannot count their work. Give a time limit")


def _reasons(
    problem: Problem | Plant, settings: Settings, spent: float, words: Words, was_halted: bool
) -> list[str]:
    from csched.replanning.conflict import reasons
    from csched.replanning.runner import Runner

    left = replace(settings, time_limit=max(0, settings.time_limit - spent))
    if left.halt.is_set() and not was_halted:
        left.halt = Halt(None, left.halt.megabytes)  # the caller has only tidied up since
    return reasons(problem, Runner.starting_now(left, None), spent, words)


def _explained(
    problem: Problem | Plant, result: Result, settings: Settings, words: Words
) -> Result:
    """Finding the reasons takes many solves, which only those who read them pay for."""
    halt = settings.halt
    if halt.met_memory_limit and result.status in ("feasible", "unknown"):
        note = f"the search ended at the memory limit of {halt.megabytes:g} MB"
        return replace(result, notes=(*result.notes, note))
    if result.status != "infeasible" or result.reasons:
        return result
    work = partial(_reasons, problem, settings, result.seconds, words, halt.is_set())
    return replace(result, reasons=Deferred(work))


def _warned(problem: Problem | Plant, result: Result) -> Result:
    """With the file's warnings among its notes, in place of any that an earlier result had."""
    if problem.start:
        result = with_dates(result, problem._clock)
    if not (problem._warnings or result.notes or problem.timezone):
        return result
    notes = [note for note in result.notes if not is_warning(note)]
    until = problem._clocks_followed_until
    if until is not None and any(entry.end > until for entry in result.activities):
        when = problem._clock.moment(until)
        notes.append(f"after {when} the shifts ignore changes of the clocks. Give a horizon")
    return replace(result, notes=(*notes, *(caution.note for caution in problem._warnings)))


def _observer(
    problem: Problem | Plant, watch: Watch | None, on_schedule: Callable[[Result], object] | None
) -> Observer:
    log("solving %r", problem)
    tell = on_schedule and (lambda found: on_schedule(_warned(problem, found)))
    return Observer(-1 if PROFIT in problem.objective else 1, watch, tell)


def solve_either(
    problem: Problem | Plant,
    settings: Settings,
    watch: Watch | None = None,
    start: Earlier | None = None,
    on_schedule: Callable[[Result], object] | None = None,
) -> Result:
    """`solve`, for callers that have their own settings and watch."""
    # Each function that runs costs a small solve a hundredth, so the usual case calls few.
    if not (isinstance(problem, Problem) and settings.method in PROBLEM_METHODS):
        _ensure_served(problem, settings)
    is_heard = on_schedule or is_logged()
    observer = _observer(problem, watch, on_schedule) if is_heard else None
    watch = observer.watch if observer else watch
    if start is None and not problem.tie_breaks:
        result = solve_once(problem, settings, watch)
    else:
        from csched.replanning.runner import Runner
        from csched.replanning.start import solve_in_steps

        runner = Runner.starting_now(settings, watch)
        earlier = None if start is None else as_result(start)
        result = runner.timed(solve_in_steps(problem, earlier, runner))
    if observer:
        observer.finish(result)
    if result.status == "optimal" and not (problem._warnings or result.notes or problem.timezone):
        if problem.start is None:
            return result
        if start is None and type(result) is Result:
            date_new_rows(result.activities + result.changeovers, problem._clock)
            return result
    return _explained(problem, _warned(problem, result), settings, {})


def reschedule_either(
    problem: Problem | Plant,
    old: Earlier,
    now: object,
    stability: object,
    settings: Settings,
    watch: Watch | None = None,
    freeze: object = 0,
) -> Result:
    from csched.model.audit.mangled import read_now
    from csched.replanning.reschedule import reschedule_with
    from csched.replanning.runner import Runner

    _ensure_served(problem, settings)
    clock = Clock(problem.time_unit, problem.start)
    moment = read_now(now, clock)
    frozen = Field(freeze, ("freeze",), clock=clock).number(TIME, any_decimals=True)
    weight = None if stability is None else Field(stability, ("stability",)).number()
    observer = _observer(problem, watch, None)
    runner = Runner.starting_now(settings, observer.watch if is_logged() else watch)
    result, rest, words = reschedule_with(problem, as_result(old), moment, weight, runner, frozen)
    observer.finish(result := runner.timed(result))
    return _explained(rest, _warned(problem, result), settings, words)


@overload
def solve(
    problem: Plant,
    *,
    start_from: Earlier | None = None,
    on_schedule: Callable[[Plan], object] | None = None,
    **options: Unpack[Options],
) -> Plan: ...
@overload
def solve(
    problem: Problem | Plant,
    *,
    start_from: Earlier | None = None,
    on_schedule: Callable[[Result], object] | None = None,
    **options: Unpack[Options],
) -> Result: ...
def solve(
    problem: Problem | Plant,
    *,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    workers: int | None = None,
    method: str = "auto",
    seed: int = 0,
    beam_width: int = DEFAULT_BEAM_WIDTH,
    work_limit: float | None = None,
    gap_limit: float = 0,
    memory_limit: float | None = None,
    stop: Signal | None = None,
    start_from: Earlier | None = None,
    on_schedule: Callable[[Any], object] | None = None,
) -> Result:
    """Searches until it has a proof or meets a limit. For a plant the result is a `Plan`.

    The schedule has passed the checker. Ctrl-C ends the search and returns the best one so far.
    `time_limit` is in seconds, and `None` lifts it.
    `workers` is the number of threads: by default one for each core, up to four.
    `beam_width` is how many branches of each node the method "beam" explores.
    `work_limit` counts steps instead of time, in units of roughly a second. With one worker and
    no time limit, a run then repeats exactly. It serves problems only.
    `gap_limit` is a gap that is good enough, such as 0.01.
    `memory_limit` ends the search once the whole process holds so many megabytes.
    `stop` is an event that another thread may set to end the search.
    `start_from` is an earlier result. If it is valid, the answer is at least as good.
    `on_schedule` gets each better schedule as a checked result, on the calling thread.
    """
    settings = validated(
        time_limit, workers, method, seed, beam_width, work_limit, gap_limit, memory_limit, stop
    )
    with settings.halt:  # which Ctrl-C sets
        return solve_either(problem, settings, None, start_from, on_schedule)


@overload
def reschedule(
    problem: Plant,
    result: Earlier,
    *,
    now: Moment,
    stability: float | None = None,
    freeze: Span = 0,
    **options: Unpack[Options],
) -> Plan: ...
@overload
def reschedule(
    problem: Problem | Plant,
    result: Earlier,
    *,
    now: Moment,
    stability: float | None = None,
    freeze: Span = 0,
    **options: Unpack[Options],
) -> Result: ...
def reschedule(
    problem: Problem | Plant,
    result: Earlier,
    *,
    now: Moment,
    stability: float | None = None,
    freeze: Span = 0,
    **options: Unpack[Options],
) -> Result:
    """Plans again. What started before `now` stays, and nothing else starts before then.

    It repairs the schedule, and then improves it. `stability` is how much of the objective it may
    give up to spare one unit of time of movement. Without it, a plant's batches move only for the
    orders that events have harmed, and a problem or a short plan gets the best objective.
    For the time `freeze` all stays as it is, and so do the rows that are `pinned`.
    The options are those of `solve`, but for `start_from` and `on_schedule`.
    """
    settings = validated(**options)
    with settings.halt:  # which Ctrl-C sets
        return reschedule_either(problem, result, now, stability, settings, None, freeze)


def promise(
    plant: Plant,
    result: Earlier,
    material: str,
    amount: float,
    *,
    now: Moment | None = None,
    name: str | None = None,
    **options: Unpack[Options],
) -> Promise:
    """The earliest date for a new order that makes no other order later, with its plan.

    Each other order stays on time, or is delivered no later than in `result`. What started before
    `now` stays; by default that is the result's own. `name` is the new order's. The options are
    those of `reschedule`. Without a `time_limit` it searches for a second or two, or until a
    first date.
    """
    from csched.replanning.promising.enquiry import enquiry
    from csched.replanning.promising.search import promised
    from csched.replanning.runner import Runner

    settings = validated(**options)
    runner = Runner.starting_now(settings, None)
    _ensure_served(plant, settings)
    with settings.halt:  # which Ctrl-C sets
        asked = enquiry(plant, as_result(result), material, amount, now, name)
        return promised(asked, runner, "time_limit" in options)


def batch_problem(plant: Plant, plan: Result) -> Problem:
    """The batches of a valid plan as a problem, to edit and schedule anew."""
    if not (isinstance(plant, Plant) and isinstance(plan, Plan)) or plan.objective is None:
        raise InputError("only a plant's plan has batches to write as a problem")
    if violations := check(plant, plan):
        raise InputError(f"the plan does not fit the plant: {violations[0].message}")
    from csched.planning.scheduling import problem_of_plan

    return problem_of_plan(plant, plan)
