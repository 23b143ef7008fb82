"""Two more peers: a problem as a PyJobShop model, solved by OR-Tools or by CP Optimizer."""

from __future__ import annotations

import time
from collections import defaultdict
from fractions import Fraction
from itertools import permutations
from typing import Any

import pyjobshop

import csched
from csched.model.known_keys import KnownKeys, keys, named
from csched.model.numbers import Number, plain
from csched.model.records import LEAVE_START, Activity, Mode

_WEIGHTS = {
    "makespan": "weight_makespan",
    "completion": "weight_total_flow_time",
    "tardiness": "weight_total_tardiness",
    "earliness": "weight_total_earliness",
    "tardy_count": "weight_tardy_jobs",
    "changeover_time": "weight_total_setup_time",
}
_KNOWN = KnownKeys(
    keeps=keys(
        file="csched name time_unit start horizon objective activities lags units resources "
        "materials",
        objective=" ".join(_WEIGHTS),
        activity="count family release deadline due weight earliness_weight modes",
        mode="duration unit uses consumes hold",
        lag="from to type min max",
        unit="changeovers last_family",
        changeover="time",
        resource="capacity",
        material="initial",
    )
)
_STATUS = {"Optimal": "optimal", "Feasible": "feasible", "Infeasible": "infeasible"}


def _require(condition: object, what: str) -> None:
    if not condition:
        raise csched.UnsupportedError(f"the PyJobShop model has no {what}")


def _whole(number: Number | None) -> int:
    _require(number is not None and number == int(number), "fractions or infinite numbers")
    return int(number or 0)


class PyJobShopPeer:
    """The model that its documentation would lead a user to, with its default settings."""

    def __init__(self, problem: csched.Problem, solver: str = "ortools") -> None:
        for kind, key in sorted(_KNOWN.unknown(problem)):
            _require(False, named(kind, key).removeprefix("the "))
        _require(not problem.tie_breaks, "ranked objective")
        _require(all(len(r.capacity) == 1 for r in problem.resources.values()), "such capacity")
        self._problem, self._solver, self._ticks = problem, solver, problem._ticks_per_unit
        self.model = model = pyjobshop.Model()
        self._machines = {name: model.add_machine() for name in problem.units}
        self._renewables = {
            name: model.add_renewable(_whole(resource.capacity[0][1]))
            for name, resource in problem.resources.items()
        }
        self._consumables = {
            name: model.add_consumable(_whole(material.initial))
            for name, material in problem.materials.items()
        }
        self._tasks: dict[str, Any] = {}
        self._held: set[str] = set()  # their tasks end when they leave
        self._choices: list[tuple[int, str | None, Mode]] = []  # for each of the model's modes
        self._families: dict[str, dict[str, str]] = defaultdict(dict)  # by unit and activity
        for activity in problem.activities.values():
            for name in activity.copies:
                self._add_task(name, activity)
        self._add_lags()
        self._add_setups()
        weights = {term: _whole(weight) for term, weight in problem.objective.items()}
        if "tardy_count" in weights:  # the other terms are in ticks
            weights["tardy_count"] *= self._ticks
        if not model.constraints.setup_times:
            weights.pop("changeover_time", None)
        model.set_objective(**{_WEIGHTS[term]: weight for term, weight in weights.items()})

    def _time(self, time: Number | None) -> int:
        return _whole(None if time is None else time * self._ticks)

    def _add_task(self, name: str, activity: Activity) -> None:
        """An activity that a sum counts is a job of its own."""
        terms, job = self._problem.objective.keys(), None
        is_dated = terms & {"tardiness", "earliness", "tardy_count"}
        if activity.weight and ("completion" in terms or (is_dated and activity.due is not None)):
            _require(activity.due is not None or not is_dated, "job without a due date")
            job = self.model.add_job(
                _whole(activity.weight), due_date=self._time(activity.due or 0)
            )
        is_alike = activity.earliness_weight == activity.weight or activity.due is None
        _require(is_alike or "earliness" not in terms, "earliness_weight")
        holds = {mode.hold for mode in activity.modes}
        _require(holds == {0} or (holds == {None} and not job), "such hold")
        is_open = all(mode.most is None for mode in activity.modes)
        if None in holds:
            self._held.add(name)
        limits = (
            limit for limit in (activity.deadline, self._problem.horizon) if limit is not None
        )
        self._tasks[name] = task = self.model.add_task(
            job,
            earliest_start=self._time(max(0, activity.release)),
            latest_end=min(map(self._time, limits), default=pyjobshop.MAX_VALUE),
            allow_idle=is_open or None in holds,
        )
        for number, mode in enumerate(activity.modes):
            _require(mode.least == mode.most or (is_open and holds == {0}), "range of durations")
            _require(not (None in holds and mode.uses), "resource that is free during a hold")
            needs = [(self._renewables[r], _whole(use)) for r, use in mode.uses.items()]
            needs += [(self._consumables[m], _whole(use)) for m, use in mode.consumes.items()]
            for unit in mode.units or (None,):
                own = needs if unit is None else [(self._machines[unit], 0), *needs]
                resources, demands = [r for r, _ in own], [demand for _, demand in own]
                self.model.add_mode(task, resources, self._time(mode.least), demands)
                self._choices.append((number, unit, mode))
                if unit is not None:
                    self._families[unit][name] = activity.family

    def _add_lags(self) -> None:
        for source, target, lag in self._problem._single_lags:
            a, b = self._tasks[source], self._tasks[target]
            first, second = lag.type.split("-")
            ends = (first == "end" and source in self._held) or (
                second == "end" and target in self._held
            )
            _require(not ends, "lag at the end of work that may wait")
            first = "end" if lag.type == LEAVE_START else first
            if lag.min is not None:
                relation = "at" if lag.min == lag.max else "before"
                getattr(self.model, f"add_{first}_{relation}_{second}")(a, b, self._time(lag.min))
            if lag.max not in (None, lag.min):
                getattr(self.model, f"add_{second}_before_{first}")(b, a, -self._time(lag.max))

    def _add_setups(self) -> None:
        for name, unit in self._problem.units.items():
            families = self._families[name] if unit.changeovers else {}
            for source, target in permutations(families, 2):
                if time := self._time(unit.changeover(families[source], families[target]).time):
                    tasks = self._tasks[source], self._tasks[target]
                    self.model.add_setup_time(self._machines[name], *tasks, time)
            if families and unit.last_family is not None:
                self._add_first_setups(name, families)

    def _add_first_setups(self, name: str, families: dict[str, str]) -> None:
        """What ran last is a task of no length at 0."""
        unit, machine = self._problem.units[name], self._machines[name]
        is_first = all(mode.least for _, own, mode in self._choices if own == name)
        _require(is_first, "last_family before work of no length")
        self.model.add_mode(last := self.model.add_task(latest_end=0), machine, 0)
        for target, family in families.items():
            if time := self._time(unit.changeover(unit.last_family, family).time):
                self.model.add_setup_time(machine, last, self._tasks[target], time)

    def _solved(self, data: Any, time_limit: float, workers: int) -> Any:
        if self._solver == "ortools":
            return pyjobshop.solve(data, time_limit=time_limit, num_workers=workers)
        from docplex.cp.utils import CpoException

        try:
            return pyjobshop.solve(data, self._solver, time_limit, num_workers=workers)
        except CpoException as error:
            if "size limit" not in str(error).lower():
                raise
            raise csched.UnsupportedError("it is past the free edition's size limit") from None

    def _entry(self, name: str, task: Any) -> csched.ScheduledActivity:
        number, unit, mode = self._choices[task.mode]
        start, left = (plain(Fraction(time, self._ticks)) for time in (task.start, task.end))
        end = plain(Fraction(task.start, self._ticks) + mode.least) if name in self._held else left
        return csched.ScheduledActivity(
            name, number, unit, start, end, leaves=None if left == end else left
        )

    def solve(self, time_limit: float, workers: int) -> csched.Result:
        """`seconds` is the whole of `pyjobshop.solve`, as csched's is the whole of its own."""
        data, began = self.model.data(), time.perf_counter()
        result = self._solved(data, time_limit, workers)
        seconds, tasks = time.perf_counter() - began, result.best.tasks
        return csched.Result(
            status=_STATUS.get(result.status.value, "unknown"),
            objective=result.objective / self._ticks if tasks else None,
            bound=result.lower_bound / self._ticks if tasks else None,
            terms={},
            seconds=seconds,
            method=self._solver,
            activities=tuple(map(self._entry, self._tasks, tasks)),
        )
