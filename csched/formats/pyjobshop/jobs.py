"""PyJobShop's objective, whose terms go by jobs. One activity carries each job's end."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from csched.formats.pyjobshop.known_fields import TIMINGS, refuse
from csched.formats.pyjobshop.translation import Translation

_TERMS = {
    "makespan": "weight_makespan",
    "tardy_count": "weight_tardy_jobs",
    "completion": "weight_total_flow_time",
    "tardiness": "weight_total_tardiness",
    "earliness": "weight_total_earliness",
    "max_tardiness": "weight_max_tardiness",
    "changeover_time": "weight_total_setup_time",
}
_LATENESS = {"tardy_count", "tardiness", "max_tardiness"}
_DISPUTED = "PyJobShop's own solvers value this in different ways"


def _followers(data: Any) -> dict[int, list[int]]:
    """By task, those that always run and never end before it."""
    followers = defaultdict(list)
    for kind in (kind for kind in TIMINGS if kind.startswith("end")):
        for own in getattr(data.constraints, kind):
            if own.delay >= 0 and not data.tasks[own.task2].optional:
                followers[own.task1].append(own.task2)
    return followers


def _last_tasks(job: Any, followers: dict[int, list[int]]) -> list[int]:
    """Those of which one ends the job. Of a circle of followers, one stays."""
    last = dict.fromkeys(job.tasks)
    for task in list(last):
        seen, waiting = {task}, list(followers[task])
        while waiting and task in last:
            if (other := waiting.pop()) not in seen:
                seen.add(other)
                waiting += followers[other]
                if other in last:
                    del last[task]
    return list(last)


def _may_be_absent(data: Any, job: Any) -> bool:
    choices = (*data.constraints.select_at_least_one, *data.constraints.select_exactly_one)
    return all(data.tasks[task].optional for task in job.tasks) and not any(
        own.condition_task is None and set(own.tasks) <= set(job.tasks) for own in choices
    )


def _ensure_undisputed(data: Any, number: int, weights: dict[str, int]) -> None:
    """On OR-Tools an absent task has times too, which count for its job."""
    job = data.jobs[number]
    if job.weight and "earliness" in weights and any(data.tasks[t].optional for t in job.tasks):
        cause = f"jobs[{number}] has optional tasks, and {_DISPUTED}"
        refuse("objective.weight_total_earliness", cause)
    is_late = job.weight and _LATENESS & weights.keys() and job.due_date < job.release_date
    if (is_late or ("makespan" in weights and job.release_date)) and _may_be_absent(data, job):
        place = f"jobs[{number}].{'due_date' if is_late else 'release_date'}"
        refuse(place, f"the whole job may be left out, and {_DISPUTED}")


def _ends(translation: Translation, number: int, last: list[int], is_exact: bool) -> list[str]:
    """Activities of which one runs and ends with the job; or no earlier, unless it `is_exact`."""
    names, job = translation.task_names, translation.data.jobs[number]
    if is_exact:
        translation.bound_ends.update(last)
    if len(last) == 1 and not translation.data.tasks[last[0]].optional:
        return [names[last[0]]]
    ends, name = [], translation.job_names[number]
    for final in last if is_exact else [None]:
        label = f"{name} (end)" if final is None else f"{name} (end, with {names[final]})"
        keys = {"modes": [{"duration": 0}], "release": job.release_date}
        ends.append(translation.add_activity(label, keys))
        for task in last:
            translation.add_lag(
                names[task], ends[-1], "end-start", max=0 if task == final else None
            )
    if is_exact:
        translation.add_alternative(f"{name} (end)", [[end] for end in ends])
    return ends


def state_objective(translation: Translation) -> None:
    data = translation.data
    weights = {term: w for term, field in _TERMS.items() if (w := getattr(data.objective, field))}
    if "max_tardiness" in weights:
        if len(own := {job.weight for job in data.jobs} - {0}) > 1:
            cause = "csched's max_tardiness has no weights, so the jobs' weights must be equal or 0"
            refuse("objective.weight_max_tardiness", cause)
        weights["max_tardiness"] *= max(own, default=0)
    counts_jobs = bool(weights.keys() - {"makespan", "changeover_time"})
    followers = _followers(data) if counts_jobs else {}
    for name in translation.task_names if counts_jobs else ():
        translation.activities[name]["weight"] = 0
    for number, job in enumerate(data.jobs):
        _ensure_undisputed(data, number, weights)
        if not (counts_jobs and job.weight):
            continue
        for name in _ends(translation, number, _last_tasks(job, followers), "earliness" in weights):
            end = translation.activities[name]
            end |= {"weight": job.weight, "due": job.due_date}
            if "completion" in weights and job.release_date:  # the flow time counts from then
                weights["cost"] = weights["completion"]
                end["cost"] = -job.weight * job.release_date
    translation.sections["objective"] = weights or {"makespan": 0}
