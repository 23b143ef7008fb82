"""PyJobShop's constraints, as lags, changeovers and budgets."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Any

from csched.formats.pyjobshop.known_fields import TIMINGS, refuse
from csched.formats.pyjobshop.tasks import fixed_length
from csched.formats.pyjobshop.translation import Row, Translation


def _state_timings(translation: Translation) -> None:
    names = translation.task_names
    for kind in TIMINGS:
        first, relation, second = kind.split("_")
        for number, own in enumerate(getattr(translation.data.constraints, kind)):
            for task in (task for task in (own.task1, own.task2) if not 0 <= task < len(names)):
                refuse(f"constraints.{kind}[{number}]", f"there is no task {task}")
            limits = {"min": own.delay, "max": own.delay if relation == "at" else None}
            translation.add_lag(names[own.task1], names[own.task2], f"{first}-{second}", **limits)
            if second == "end":
                translation.bound_ends.add(own.task2)
            if first == "end" and relation == "at":
                translation.bound_ends.add(own.task1)


def _use(translation: Translation, task: int, resource: int, coefficient: int = 1) -> Row:
    modes = translation.data.modes
    return [(m, coefficient) for m in translation.modes_of[task] if resource in modes[m].resources]


def _is_always_on(translation: Translation, task: int, resource: int) -> bool:
    is_in_all = len(_use(translation, task, resource)) == len(translation.modes_of[task])
    return is_in_all and not translation.data.tasks[task].optional


def _resources_of(translation: Translation, *tasks: int) -> list[int]:
    modes = (translation.data.modes[m] for task in tasks for m in translation.modes_of[task])
    return sorted({resource for mode in modes for resource in mode.resources})


def _has_only_a_unit(translation: Translation, task: int) -> bool:
    return not translation.data.tasks[task].optional and all(
        len(translation.data.modes[m].resources) == 1 and "unit" in translation.modes[m]
        for m in translation.modes_of[task]
    )


def _state_sharing(translation: Translation, kind: str, is_same: bool) -> None:
    for number, own in enumerate(getattr(translation.data.constraints, kind)):
        first, second = own.task1, own.task2
        if first != second and all(_has_only_a_unit(translation, t) for t in (first, second)):
            source, target = translation.task_names[first], translation.task_names[second]
            translation.add_lag(source, target, "end-start", min=None, same_unit=is_same)
            continue
        for resource in _resources_of(translation, first, second):
            name = f"{kind} {number}, {translation.resource_names[resource]}"
            for a, b, most in ((1, -1, 0), (-1, 1, 0)) if is_same else ((1, 1, 1),):
                row = _use(translation, first, resource, a) + _use(translation, second, resource, b)
                translation.add_row(name, row, most)


def _changeovers(translation: Translation, machine: int, source: int) -> dict[str, Any]:
    """From one task to the others."""
    unit = translation.sections["units"][translation.resource_names[machine]]
    row: dict[str, Any] = unit.setdefault("changeovers", {}).setdefault(
        translation.task_names[source], {}
    )
    return row


def _state_setups(translation: Translation) -> None:
    """Of two for one pair, the last counts."""
    setups = translation.data.constraints.setup_times
    times = {(own.machine, own.task1, own.task2): own.duration for own in setups}
    for (machine, source, target), time in times.items():
        tasks = translation.tasks_on[machine]
        if time and source != target and source in tasks and target in tasks:
            _changeovers(translation, machine, source)[translation.task_names[target]] = time


def _state_consecutive(translation: Translation) -> None:
    """The one ends before the other starts, and no third may follow the one."""
    data, names = translation.data, translation.task_names
    alike = {frozenset((own.task1, own.task2)) for own in data.constraints.identical_resources}
    for number, own in enumerate(data.constraints.consecutive):
        place, pair = f"constraints.consecutive[{number}]", (own.task1, own.task2)
        shared = {
            resource
            for resource in _resources_of(translation, own.task1)
            if translation.kinds[resource] == "Machine"
            and own.task2 in translation.tasks_on[resource]
        }
        if not shared:
            continue
        modes = [[data.modes[m] for m in translation.modes_of[task]] for task in pair]
        go_together = frozenset(pair) in alike and all(
            shared.intersection(mode.resources) for mode in modes[0]
        )
        if not (go_together or all(_is_always_on(translation, t, m) for t in pair for m in shared)):
            cause = "csched has this only for tasks that always share their machines"
            refuse(place, f"{cause}, as identical_resources makes them")
        if all(any(not mode.duration for mode in some) for some in modes):
            refuse(place, "csched cannot order two tasks that may both have no length")
        translation.add_lag(names[own.task1], names[own.task2], "end-start")
        for machine in sorted(shared):
            others = (names[task] for task in translation.tasks_on[machine] if task not in pair)
            _changeovers(translation, machine, own.task1).update(dict.fromkeys(others, math.inf))


def _state_no_idle(translation: Translation, machine: int) -> None:
    """The machine's tasks lie within an activity that is as long as they are together."""
    place, name = f"resources[{machine}].no_idle", translation.resource_names[machine]
    tasks, setups = translation.tasks_on[machine], translation.data.constraints.setup_times
    lengths = [fixed_length(translation, task) for task in tasks]
    if len(tasks) < 2:
        return
    if None in lengths or not all(_is_always_on(translation, task, machine) for task in tasks):
        refuse(place, "csched has this only where the machine's tasks and their lengths are given")
    if any(own.duration for own in setups if own.machine == machine):
        refuse(place, "csched has this only for a machine without setup times")
    span = translation.add_activity(f"{name} (busy)", {"duration": sum(filter(None, lengths))})
    for task in tasks:
        translation.add_lag(span, translation.task_names[task], "start-start")
        translation.add_lag(translation.task_names[task], span, "end-end")


def _add_selection(translation: Translation, name: str, own: Any, row: Row, most: int) -> None:
    """A row that holds only if the selection's condition task runs."""
    if own.condition_task is not None:
        slack = len(own.tasks)
        row, most = row + translation.presence(own.condition_task, slack), most + slack
    translation.add_row(name, row, most)


def _state_choices(translation: Translation) -> None:
    constraints, presence = translation.data.constraints, translation.presence
    for number, own in enumerate(constraints.mode_dependencies):
        row = [(own.mode1, 1), *((mode, -1) for mode in set(own.modes2))]
        translation.add_row(f"mode_dependencies {number}", row, 0)
    for number, own in enumerate(constraints.select_all_or_none):
        for pair in pairwise(own.tasks):
            for first, second in (pair, pair[::-1]):
                row = presence(first) + presence(second, -1)
                _add_selection(translation, f"select_all_or_none {number}", own, row, 0)
    for kind, signs in (("select_at_least_one", (-1,)), ("select_exactly_one", (-1, 1))):
        for number, own in enumerate(getattr(constraints, kind)):
            for sign in signs:
                row = [term for task in own.tasks for term in presence(task, sign)]
                _add_selection(translation, f"{kind} {number}", own, row, sign)


def state_constraints(translation: Translation) -> None:
    if translation.data.constraints.same_sequence:
        refuse("constraints.same_sequence", "csched cannot tie one unit's order to another's")
    _state_timings(translation)
    _state_sharing(translation, "identical_resources", is_same=True)
    _state_sharing(translation, "different_resources", is_same=False)
    _state_setups(translation)
    _state_consecutive(translation)
    _state_choices(translation)
    for number, kind in enumerate(translation.kinds):
        if kind == "Machine" and translation.data.resources[number].no_idle:
            _state_no_idle(translation, number)
