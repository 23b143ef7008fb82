"""The objective of given times, in whole units."""

from __future__ import annotations

from collections.abc import Sequence

from csched.encoding.instance import Instance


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
        present = set(running)
        for source, target, least, weight in instance.waits:
            if source // 2 in present and target // 2 in present:
                total += weight * (times[target] - times[source] - least)
    if instance.convex and not regular_only:
        total += instance.convex(times[: 2 * len(jobs) : 2])[0]
    return total + instance.makespan * latest + instance.max_tardiness * most_late
