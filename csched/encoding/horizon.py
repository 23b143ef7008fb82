"""A horizon within which some optimal schedule ends, if any schedule exists.

After the last date in the file nothing changes but by periods. Call the time after an event
*covered* for as long as a duration, lag or changeover that starts there can reach. An uncovered
stretch of one common period can be cut out: all that follows moves earlier by that period, no rule
breaks, and no term of the objective grows. What is left is no longer than the covered time plus
one period for each event.
"""

from __future__ import annotations

import math

from csched.encoding.instance import NEVER, Instance, Option


def _elapsed(option: Option) -> int:
    """Enough time for the option's least work, once its calendar repeats."""
    calendar = option.calendar
    if not option.interruptible or calendar is None or not calendar.period:
        return option.least
    start = calendar.repeat_from
    work = calendar.worked(start + calendar.period) - calendar.worked(start)
    return -(-option.least // work) * calendar.period if work else 0


def safe_horizon(instance: Instance) -> int:
    jobs = instance.jobs
    reach = [0] * (2 * len(jobs))
    patterns = {resource.capacity for resource in instance.resources}
    last_date = 0
    gaps = [max(unit.changeovers.values(), default=0) for unit in instance.units]
    setups = [0] * len(gaps)
    for index, job in enumerate(jobs):
        # A deadline is no date here: moving earlier never breaks one.
        if job.release > last_date:
            last_date = job.release
        if job.due is not None and job.due > last_date:
            last_date = job.due
        longest = 0
        for option in job.options:
            length = option.least
            if option.calendar is not None:
                patterns.add(option.calendar)
                length = _elapsed(option)
            if length > longest:
                longest = length
            if option.setup and option.setup > setups[option.unit]:
                setups[option.unit] = option.setup
        reach[2 * index] = longest
    if gaps:
        gaps = [gap + setup for gap, setup in zip(gaps, setups, strict=True)]
        for unit, gap in zip(instance.units, gaps, strict=True):
            last_date = max(last_date, unit.ready + gap)
        for index, job in enumerate(jobs):
            reach[2 * index + 1] = max([0, *(gaps[o.unit] for o in job.options if o.unit >= 0)])
    for source, _, least in instance.arcs:
        if least > reach[source]:
            reach[source] = least
    # Waiting on a negative lag pulls the target that far ahead of the source.
    for wait in instance.waits:
        reach[wait.target] = max(reach[wait.target], -wait.least)
    period = 1
    for pattern in patterns:
        last_date = max(last_date, pattern.repeat_from if pattern.period else pattern.last_change)
        period = math.lcm(period, pattern.period or 1)
    return min(NEVER, last_date + sum(reach) + (period * len(reach) if period > 1 else 0))
