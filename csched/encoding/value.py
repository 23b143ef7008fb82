"""The objective of given times, in whole units."""

from __future__ import annotations

from collections.abc import Sequence

from csched.encoding.instance import NONE, Instance, Schedule


def waiting_cost(instance: Instance, running: Sequence[int], times: Sequence[float]) -> float:
    present = set(running)
    return sum(
        weight * (times[target] - times[source] - least)
        for source, target, least, weight in instance.waits
        if source // 2 in present and target // 2 in present
    )


def time_cost(
    instance: Instance, running: Sequence[int], times: Sequence[float], regular_only: bool = False
) -> float:
    """The terms that depend on the times, in ticks, of the running jobs. Exact for ints.

    With `regular_only` it is a lower bound for all times that are no earlier.
    """
    total: float = 0
    latest: float = 0
    most_late: float = 0
    jobs = instance.jobs
    for index in running:
        job, end = jobs[index], times[2 * index + 1]
        if end > latest:
            latest = end
        total += job.completion * end
        if job.due is None:
            continue
        late = end - job.due
        if late > 0:
            total += (job.tardiness + job.squared * late) * late
            most_late = max(most_late, late)
        elif not regular_only:
            total += (job.squared * late - job.earliness) * late
    if instance.waits and not regular_only:
        total += waiting_cost(instance, running, times)
    if instance.convex and not regular_only:
        total += instance.convex(times[: 2 * len(jobs) : 2])[0]
    return total + instance.makespan * latest + instance.max_tardiness * most_late


def schedule_value(instance: Instance, schedule: Schedule) -> float:
    """On ticks. Zero-length jobs at one instant are taken to run in the order of their numbers."""
    jobs, times = instance.jobs, schedule.times
    chosen = {
        j: jobs[j].options[choice] for j, choice in enumerate(schedule.choices) if choice != NONE
    }
    total = time_cost(instance, list(chosen), times) + sum(
        option.cost for option in chosen.values()
    )
    total += sum(job.skip_cost for index, job in enumerate(jobs) if index not in chosen)
    if instance.changeover_time:
        families = [unit.last_family for unit in instance.units]
        for index in sorted(chosen, key=lambda job: times[2 * job : 2 * job + 2]):
            if (unit := chosen[index].unit) != NONE:
                change = instance.units[unit].changeovers.get(
                    (families[unit], jobs[index].family), 0
                )
                total += instance.changeover_time * change
                families[unit] = jobs[index].family
    return total


def with_twins_in_order(instance: Instance, schedule: Schedule) -> Schedule:
    """The same schedule, with interchangeable jobs renamed so that they start in order."""
    if not instance.twins:
        return schedule
    choices, times = list(schedule.choices), list(schedule.times)
    for group in instance.twins:
        rows = sorted(
            [(choices[j] == NONE, times[2 * j], times[2 * j + 1], choices[j]) for j in group]
        )
        for job, row in zip(group, rows, strict=True):
            _, times[2 * job], times[2 * job + 1], choices[job] = row
    return Schedule(choices, times, schedule.value)
