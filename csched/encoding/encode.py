"""Turns a problem into an instance, and validates the ranges of its numbers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from csched.encoding.amounts import LARGEST_SUM, Resources, Stocks
from csched.encoding.calendars import Calendars
from csched.encoding.horizon import safe_horizon
from csched.encoding.instance import (
    NEVER,
    NONE,
    Arc,
    Convex,
    Instance,
    Job,
    Option,
    Route,
    Unit,
    Wait,
)
from csched.encoding.material_arcs import material_arcs
from csched.encoding.weights import Weights
from csched.model.errors import InputError
from csched.model.numbers import LARGEST, Number, show
from csched.model.problem import Problem
from csched.model.records import Activity, Lag

_NOTHING: dict[str, Number] = {}
_NO_UNIT = (None,)


class _Encoder:
    def __init__(self, problem: Problem, grid: int | None) -> None:
        self.problem = problem
        self.real_time = grid is None and problem._real_time
        self.ticks = ticks = problem._ticks_per_unit * (grid or 1)
        self.horizon = NEVER if problem.horizon is None else int(problem.horizon * ticks)
        self.calendars = Calendars(problem.calendars, ticks, self.horizon)
        self.resources = Resources(problem, ticks)
        self.stocks = Stocks(problem)
        self.weights = Weights(problem, ticks)
        self.unit_index = {name: index for index, name in enumerate(problem.units)}
        self.families: dict[str | None, int] = {}

    def units(self) -> list[Unit]:
        families, ticks = self.families, self.ticks
        units = []
        for name, unit in self.problem.units.items():
            changeovers = {
                (
                    families.setdefault(before, len(families)),
                    families.setdefault(after, len(families)),
                ): time.numerator * ticks // time.denominator
                for before, row in unit.changeovers.items()
                for after, time in row.items()
                if time
            }
            last = families.get(unit.last_family, NONE)
            units.append(Unit(name, changeovers, int(unit.ready * ticks), last))
        return units

    def options(self, activity: Activity) -> list[Option]:
        ticks, stocks, units = self.ticks, self.stocks, self.problem.units
        options = []
        for number, mode in enumerate(activity.modes):
            least = int(mode.least * ticks)
            most = NEVER if mode.most is None else min(NEVER, int(mode.most * ticks))
            cost = self.weights.of("cost", mode.cost) if mode.cost else 0
            uses = self.resources.uses(mode.uses) if most and mode.uses else ()
            at_start = stocks.changes(mode.consumes, _NOTHING) if mode.consumes else ()
            at_end = stocks.changes(_NOTHING, mode.produces) if mode.produces else ()
            flows = stocks.changes(mode.drains, mode.fills) if mode.drains or mode.fills else ()
            for name in mode.units or _NO_UNIT:
                option = Option(
                    number, NONE, least, most, 0, cost, uses, at_start, at_end, flows, None, False
                )
                unit_calendar = None
                if name is not None:
                    unit = units[name]
                    option.unit, unit_calendar = self.unit_index[name], unit.calendar
                    option.setup = int((unit.setup if mode.setup is None else mode.setup) * ticks)
                    option.release = int(unit.ready * ticks) + option.setup
                if mode.calendar is not None or unit_calendar is not None:
                    option.calendar = self.calendars.of(mode.calendar, unit_calendar)
                    option.interruptible = mode.interruptible and option.calendar is not None
                if uses and not least:
                    # At zero length it uses nothing, which makes that an option of its own.
                    options.append(replace(option, most=0, uses=()))
                    option.least = 0 if self.real_time else 1
                options.append(option)
        return options

    def job(self, activity: Activity) -> Job:
        ticks, weights = self.ticks, self.weights
        job = Job(
            activity.name,
            self.families.get(activity.family, NONE),
            self.options(activity),
            int(activity.release * ticks) if activity.release > 0 else 0,
            NEVER if activity.deadline is None else int(activity.deadline * ticks),
            None,
            activity.skip_cost is not None,
        )
        if not weights.simple:
            job.skip_cost = weights.of("cost", activity.skip_cost or 0)
            job.completion = weights.of("completion", activity.weight)
            if activity.due is not None:
                job.tardiness = weights.of("tardiness", activity.weight)
                job.earliness = weights.of("earliness", activity.earliness_weight)
                job.squared = weights.of("squared_lateness", activity.weight)
                if job.tardiness or job.earliness or job.squared or weights.of("max_tardiness"):
                    job.due = int(activity.due * ticks)
        return job

    def route(self, lag: Lag, first: Job, second: Job) -> frozenset[tuple[int, int]]:
        units = list(self.problem.units.values())
        banned = set()
        for a in {option.unit for option in first.options}:
            reach = units[a].connects_to if lag.piped and a != NONE else None
            allowed = None if reach is None else {self.unit_index[name] for name in reach}
            for b in {option.unit for option in second.options}:
                wrong_unit = lag.same_unit is not None and lag.same_unit != (a == b != NONE)
                if wrong_unit or (allowed is not None and b not in allowed):
                    banned.add((a, b))
        return frozenset(banned)

    def add_lags(self, instance: Instance) -> None:
        ticks, jobs, arcs = self.ticks, instance.jobs, instance.arcs
        starts = {job.name: 2 * index for index, job in enumerate(jobs)}
        waiting = self.problem.objective.get("waiting")
        for first, second, lag in self.problem._single_lags:
            source = starts[first] + (lag.type[0] == "e")
            target = starts[second] + (lag.type[-1] == "d")
            if lag.min is not None:
                arcs.append(Arc(source, target, int(lag.min * ticks)))
                if waiting and lag.weight:
                    instance.waits.append(Wait(*arcs[-1], self.weights.of("waiting", lag.weight)))
            if lag.max is not None:
                arcs.append(Arc(target, source, -int(lag.max * ticks)))
            if lag.piped or lag.same_unit is not None:
                banned = self.route(lag, jobs[source // 2], jobs[target // 2])
                if banned:
                    instance.routes.append(Route(source // 2, target // 2, banned))

    def add_jobs(self, instance: Instance) -> None:
        lags = self.problem.lags
        in_lags = {lag.source for lag in lags} | {lag.target for lag in lags}
        groups: dict[object, list[int]] = {}
        jobs = instance.jobs
        for activity in self.problem.activities.values():
            job = self.job(activity)
            key: object = activity.name
            if activity.name not in in_lags:
                # Activities that differ in nothing but their names are interchangeable too.
                key = job.family, replace(activity, name="", family="", count=None)
            elif activity.count is None:
                jobs.append(job)
                continue
            for name in activity.copies:
                if name not in in_lags:
                    groups.setdefault(key, []).append(len(jobs))
                jobs.append(job if name == job.name else replace(job, name=name))
        instance.twins = [group for group in groups.values() if len(group) > 1]


def _drop_misfits(instance: Instance) -> None:
    """Removes the options that are too long for their job's window."""
    horizon = instance.horizon
    for job in instance.jobs:
        if job.deadline > horizon:
            job.deadline = horizon
        for option in job.options:
            if job.release + option.least > job.deadline or option.release:
                job.options = [
                    o for o in job.options if max(job.release, o.release) + o.least <= job.deadline
                ]
                break
    # A lag beyond the horizon says no more than one just past it, and could overflow.
    if any(not -horizon <= arc.least <= horizon for arc in instance.arcs):
        instance.arcs = [
            arc._replace(least=min(arc.least, horizon + 1))
            for arc in instance.arcs
            if arc.least >= -horizon
        ]


def _validate_ranges(instance: Instance, simple: bool) -> None:
    if instance.horizon > LARGEST:
        raise InputError(
            f"the schedule could span more than {LARGEST:.0e} ticks of {show(1 / instance.ticks)}. "
            "Round the times, or give a shorter horizon"
        )
    if simple:
        return
    jobs = instance.jobs
    dates = [abs(job.due or 0) for job in jobs] + [abs(wait.least) for wait in instance.waits]
    span = instance.horizon + max(dates, default=0) + 1
    rates = instance.makespan + instance.max_tardiness + instance.changeover_time * len(jobs)
    rates += sum(job.completion + job.tardiness + job.earliness for job in jobs)
    rates += 2 * sum(wait.weight for wait in instance.waits)
    costs = sum(max([abs(job.skip_cost), *(abs(o.cost) for o in job.options)]) for job in jobs)
    if rates * span + costs > LARGEST_SUM:
        raise InputError(
            "objective: counted in its smallest step, it could outgrow 64 bits. "
            "Round the weights or the times, or give a shorter horizon"
        )


def _convex(problem: Problem, instance: Instance) -> Convex:
    names, ticks = [job.name for job in instance.jobs], instance.ticks
    worth = float(instance.worth)

    def in_whole_units(starts: Sequence[float]) -> tuple[float, list[float]]:
        value, slopes = problem._evaluate_convex(
            {name: start / ticks for name, start in zip(names, starts, strict=True)}
        )
        return value / worth, [slopes.get(name, 0) / worth / ticks for name in names]

    return in_whole_units


def encode(problem: Problem, grid: int | None = None) -> Instance:
    """With a `grid`, time is not real, and each of the file's ticks is cut into so many."""
    try:
        encoder = _Encoder(problem, grid)
        weights = encoder.weights
        instance = Instance(
            encoder.ticks,
            [],
            [],
            encoder.units(),
            encoder.resources.encoded,
            encoder.stocks.encoded,
            makespan=weights.of("makespan"),
            max_tardiness=weights.of("max_tardiness"),
            changeover_time=weights.of("changeover_time"),
            worth=weights.worth,
            real_time=encoder.real_time,
        )
        encoder.add_jobs(instance)
    except OverflowError:
        tick = show(1 / problem._ticks_per_unit)
        raise InputError(f"a break or a capacity step is too far off for ticks of {tick}") from None
    encoder.add_lags(instance)
    if problem._has_flows:
        options = (option for job in instance.jobs for option in job.options)
        instance.ramped = sorted({stock for option in options for stock, _ in option.flows})
    instance.horizon = encoder.horizon
    if problem.convex is None:
        instance.horizon = min(encoder.horizon, safe_horizon(instance))
    else:
        # Nothing is known of the function: it may tell copies apart, and pull as late as it likes.
        instance.convex, instance.twins = _convex(problem, instance), []
    _validate_ranges(instance, weights.simple)
    _drop_misfits(instance)
    if instance.stocks:
        instance.arcs += material_arcs(instance)
    for unit in instance.units:
        if unit.changeovers and max(unit.changeovers.values()) > instance.horizon:
            limit = instance.horizon + 1
            unit.changeovers = {pair: min(time, limit) for pair, time in unit.changeovers.items()}
    return instance
