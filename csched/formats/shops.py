"""Job shops, `.jsp`, and flexible job shops, `.fjs`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from csched.formats.rows import Row, Rows

_MOST_IDLE_MACHINES = 1000  # so that a few bytes cannot ask for any number


def _mode(row: Row, machines: range) -> dict[str, Any]:
    machine = row.take("a machine", machines.start, machines.stop - 1)
    return {"unit": f"M{machine}", "duration": row.take("a duration")}


def _fixed_route(row: Row, machines: range) -> list[dict[str, Any]]:
    return [_mode(row, machines) for _ in machines]


def _flexible_route(row: Row, machines: range) -> list[dict[str, Any]]:
    return [
        {"modes": [_mode(row, machines) for _ in range(row.take("the number of options", 1))]}
        for _ in range(row.take("the number of operations"))
    ]


def _shop(
    text: str, first_machine: int, route: Callable[[Row, range], list[dict[str, Any]]]
) -> dict[str, Any]:
    rows = Rows.of(text)
    header = rows.take("the header")
    jobs = header.take("the number of jobs")
    size = header.take("the number of machines", 1, len(text) // 4 + _MOST_IDLE_MACHINES)
    machines = range(first_machine, first_machine + size)
    activities, lags = {}, []
    for job in range(1, jobs + 1):
        row = rows.take(f"the line of job {job}")
        for step, operation in enumerate(route(row, machines), start=1):
            activities[f"J{job}.{step}"] = operation
            if step > 1:
                lags.append({"from": f"J{job}.{step - 1}", "to": f"J{job}.{step}"})
        row.finish()
    rows.finish()
    return {"units": [f"M{number}" for number in machines], "activities": activities, "lags": lags}


def parse_job_shop(text: str) -> dict[str, Any]:
    return _shop(text, 0, _fixed_route)


def parse_flexible_shop(text: str) -> dict[str, Any]:
    return _shop(text, 1, _flexible_route)


def parse_either(text: str) -> dict[str, Any]:
    """Both are published as `.txt`. Only a flexible shop has a third number in its header."""
    flexible = len(Rows.of(text).take("the header").words) > 2
    return parse_flexible_shop(text) if flexible else parse_job_shop(text)
