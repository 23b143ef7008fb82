"""Plans again from a moment on, with the past fixed and the rest as steady as can be."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from csched.checking.judge import departures
from csched.checking.past.changeovers import still_to_come
from csched.checking.past.known_keys import ensure_known
from csched.checking.past.problems import ProblemHistory
from csched.checking.placed import Placed, Violation
from csched.checking.resources import check_resources
from csched.lowering.lower import lower
from csched.model.clock import Clock
from csched.model.errors import InputError
from csched.model.numbers import LARGEST, Number, exact, plain
from csched.model.plan import Plan
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.result import Result, ScheduledActivity, has_schedule
from csched.replanning.actuals import Actuals, as_planned, idle_edits, loads_in_progress
from csched.replanning.conflict import undecided
from csched.replanning.matching import matched
from csched.replanning.movement import Steadied, is_short, movement
from csched.replanning.outcomes import is_no_worse, no_schedule, valued, with_claims
from csched.replanning.past import Present
from csched.replanning.pinned_problem import with_pins
from csched.replanning.pins import Pins, with_pins_on_ticks
from csched.replanning.ranking import Ranking
from csched.replanning.runner import Runner
from csched.replanning.sentences import Words
from csched.replanning.start import ensure_same_kind, repaired
from csched.replanning.ticks import ticks_to_try

_OBJECTIVE_SHARE = 0.6
_REAL_STEP = Fraction(1, 1000)  # of the objective, below which steadiness may win


def _steadier(
    problem: Problem, best: Result, old: Result, stability: Number, runner: Runner
) -> Result:
    """With no `stability`, the objective is weighted so that its least step outweighs any move."""
    before = {entry.name: entry for entry in old.activities}
    distance = movement(before, best.activities)
    if not distance or problem.convex is not None or runner.is_over:
        return best
    try:
        scale = 1
        if not stability:
            step = _REAL_STEP if problem._real_time else lower(problem).worth
            scale = 10 ** max(0, math.ceil(math.log10((distance + 1) / step)))
        steadied = Steadied(problem, before, scale, stability or 1)
        start = replace(best, activities=steadied.forth(best.activities))
        start, violations = valued(steadied.problem, start)
        found = runner.aside(steadied.problem, math.inf, None if violations else start)
    except InputError:
        return best  # the weighted objective is past the range of numbers
    if found.objective is None or found.objective > (start.objective or 0):
        return best
    steady, violations = valued(
        problem,
        replace(best, activities=steadied.back(found.activities), changeovers=found.changeovers),
    )
    is_good = stability or is_no_worse(steady.objective or 0, best.objective or 0)
    return steady if is_good and not violations else best


def _overdraws(problem: Problem, result: Result, likely: Placed) -> bool:
    """Whether begun work would lack a resource if it went on to its likely end, by choice."""
    whole = ProblemHistory(problem, result.activities, LARGEST, result.changeovers)
    placed = whole.placed
    first, last = placed[likely.name].end, likely.end
    during = [
        replace(item, start=max(first, item.start), end=min(last, item.end))
        for item in (*(placed | {likely.name: likely}).values(), *whole.changeovers.values())
        if max(first, item.start) < min(last, item.end)
    ]
    faults = check_resources(problem, during, 0)
    return any(likely.name in fault.activities for fault in faults)


def _with_likely_ends(problem: Problem, result: Result, actuals: Actuals) -> Result:
    """Work in progress keeps the end that it had, unless another is of use."""
    history = actuals.history
    loads = loads_in_progress(
        problem, map(history.placed.__getitem__, actuals.choices), history.now
    )
    alone = ([name] for name in actuals.choices if not any(name in load for load in loads))
    for names in (*loads, *alone):

        def likely(entry: ScheduledActivity, names: list[str] = names) -> ScheduledActivity:
            if entry.name not in names or entry.scrapped:
                return entry
            was = history.entries[entry.name]
            return replace(was, leaves=entry.leaves and max(entry.leaves, was.end))

        if (activities := tuple(map(likely, result.activities))) != result.activities:
            if any(_overdraws(problem, result, history.placed[name]) for name in names):
                continue
            other, faults = valued(problem, replace(result, activities=activities))
            is_equal = not faults and is_no_worse(other.objective or 0, result.objective or 0)
            if is_equal and set(departures(problem, other)) <= set(departures(problem, result)):
                result = other
    return result


def _plan_on(
    actuals: Actuals, present: Present, old: Result, stability: Number, pins: Pins, runner: Runner
) -> Result:
    """A search that keeps pins proves nothing about the schedules that do not."""
    problem, now = actuals.history.problem, actuals.history.now
    rest: Problem = present.problem
    as_it_was, pinned = present.forth(old), None
    if pins:
        pinned = with_pins(rest, present.future, as_it_was, pins, present.up(pins.thaw), runner)
        rest, as_it_was = pinned.problem, pinned.forth(as_it_was)
    as_it_was, faults = valued(rest, as_it_was)
    kept = repaired(rest, as_it_was, runner) if faults else as_it_was
    searched = runner.solve(rest, _OBJECTIVE_SHARE, kept)
    best, options, moment = searched, [], plain(now) or None
    if kept is not None and (
        searched.objective is None or is_no_worse(kept.objective or 0, searched.objective)
    ):
        best = kept
    if best.objective is not None:
        best = _steadier(rest, best, as_it_was, stability, runner)
        options.append(present.back(pinned.back(best) if pinned else best))
    if pins or not present.is_exact:
        # Rounding the past or a pin can spoil the old schedule for a search, but not for the file.
        future = (as_planned(entry) for entry in old.activities if exact(entry.start) >= now)
        activities = (*actuals.history.entries.values(), *future)
        changeovers = (*actuals.history.changeovers, *still_to_come(old.changeovers, now))
        options.append(replace(old, activities=activities, changeovers=changeovers, now=moment))
    result = None
    broken: list[Violation] = []
    for option, faults in (valued(problem, option) for option in options):
        broken = broken or faults
        if not faults and (not result or is_no_worse(option.objective or 0, result.objective or 0)):
            result = option
    if result is None and best.objective is not None:
        return no_schedule(searched, broken)
    if result is None and pins and searched.status == "infeasible":  # the pins may be to blame
        unpinned = Pins(replace(old, activities=()), now, 0)
        return _plan_on(actuals, present, old, stability, unpinned, runner)
    if result is None:
        return searched if present.is_exact and not pins else replace(searched, bound=None)
    offset = (result.objective or 0) - (best.objective or 0)
    result = _with_likely_ends(problem, result, actuals)
    if present.is_exact and not pins:
        return with_claims(problem, result, searched, offset)
    return replace(result, method=searched.method)


def _reschedule(
    problem: Problem, old: Result, pins: Pins, stability: Number, runner: Runner
) -> tuple[Result, Present]:
    actuals = Actuals(problem, old, now := pins.now)
    times = actuals.history.times
    times += (t for ends in actuals.choices.values() for t in ends if t is not None)
    first, *others = (Present(actuals, ticks) for ticks in ticks_to_try(problem, times, now))
    result, present = _plan_on(actuals, first, old, stability, pins, runner), first
    for finer in () if has_schedule(result) else others:
        with suppress(InputError):  # the finer ticks may be past the range of numbers
            result, present = _plan_on(actuals, finer, old, stability, pins, runner), finer
    if result.status == "infeasible" and not present.is_exact:
        result = undecided(result, present.problem, present.words, runner)
    return replace(result, notes=(*actuals.notes, *result.notes)), present


def _ensure_possible(old: Result, now: Number, clock: Clock) -> None:
    names, show = set(), clock.moment
    for entry in (entry for entry in old.activities if exact(entry.start) < now):
        subject = f'the earlier result: "{entry.name}"'
        if entry.end < entry.start:
            times = f"ends at {show(entry.end)}, before its start at {show(entry.start)}"
            raise InputError(f"{subject} {times}. Correct one of them")
        if isinstance(old, Plan) or not entry.scrapped:
            if entry.name in names:
                raise InputError(f"{subject} is listed twice. Rename or remove one of them")
            names.add(entry.name)
    for own in old.changeovers:
        if own.end < own.start < now:
            times = f"ends at {show(own.end)}, before its start at {show(own.start)}"
            subject = f'the earlier result: the changeover before "{own.before}"'
            raise InputError(f"{subject} {times}. Correct one of them")


def reschedule_with(
    problem: Problem | Plant,
    old: Result,
    now: Number,
    stability: Number | None,
    runner: Runner,
    freeze: Number = 0,
) -> tuple[Result, Problem | Plant, Words]:
    """The new result, what was left to plan, and how to speak of the rules that pin the past."""
    ensure_same_kind(problem, old)
    if not has_schedule(old):
        raise InputError("the earlier result has no schedule to plan on from")
    old, now = matched(problem, old), exact(plain(now))  # as the result will hold it
    _ensure_possible(old, now, problem._clock)
    ensure_known(problem)
    if isinstance(problem, Plant) and not isinstance(old, Plan):
        raise InputError("the file is a plant, but the earlier result is that of a problem")
    presents: list[Present] = []
    old, snapped = with_pins_on_ticks(problem, old, now)
    pins = Pins(old, now, freeze)
    if stability is None and (isinstance(problem, Problem) or is_short(old)):
        stability = 0

    def solve(own: Problem | Plant, runner: Runner, _: Result | None, weight: Number) -> Result:
        if isinstance(own, Plant):
            from csched.replanning.replan import replan

            assert isinstance(old, Plan)
            return replan(own, old, now, stability and weight * stability, runner, freeze)
        result, present = _reschedule(own, old, pins, weight * (stability or 0), runner)
        presents.append(present)
        return result

    is_ranked = bool(problem.tie_breaks) and stability is not None
    result = (
        Ranking(problem, runner, solve).result() if is_ranked else solve(problem, runner, None, 1)
    )
    result = pins.applied_to(problem, result)
    rest, words = (presents[0].problem, presents[0].words) if presents else (problem, {})
    notes = (
        *result.notes,
        *snapped,
        *idle_edits(old.activities, now),
        *departures(problem, result),
    )
    return replace(result, notes=notes), rest, words
