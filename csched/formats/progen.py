"""ProGen/max projects, `.sch`: time lags with resources, or with stocks."""

from __future__ import annotations

from typing import Any

from csched.formats.rows import Row, Rows


def _row_of(rows: Rows, activity: int, what: str) -> Row:
    row = rows.take(f"the line of {what} of activity {activity}")
    row.expect("the activity number", activity)
    row.expect("the mode", 1)
    return row


def _lags(rows: Rows, count: int) -> list[dict[str, Any]]:
    lags = []
    for source in range(count):
        row = _row_of(rows, source, "successors")
        size = row.take("the number of successors")
        for target in [row.take("a successor", 0, count - 1) for _ in range(size)]:
            lag = {"from": str(source), "to": str(target), "type": "start-start"}
            lags.append({**lag, "min": row.take("a lag", None)})
        row.finish()
    return lags


def _levels(rows: Rows, what: str, size: int, least: int | None) -> list[int]:
    row = rows.take(f"the line with each {what}")
    levels = [row.take(f"a {what}", least) for _ in range(size)]
    row.finish()
    return levels


def _with_resources(rows: Rows, count: int, size: int) -> dict[str, Any]:
    activities = {}
    for activity in range(count):
        row = _row_of(rows, activity, "demands")
        duration = row.take("the duration")
        uses = {f"R{k + 1}": row.take("a demand") for k in range(size)}
        row.finish()
        activities[str(activity)] = {"duration": duration, "uses": uses}
    capacities = _levels(rows, "capacity", size, 0) if size else []
    resources = {f"R{k + 1}": capacity for k, capacity in enumerate(capacities)}
    return {"resources": resources, "activities": activities}


def _with_stocks(rows: Rows, count: int, size: int) -> dict[str, Any]:
    activities = {}
    for activity in range(count):
        row = _row_of(rows, activity, "stock changes")
        changes = {f"M{k + 1}": row.take("a stock change", None) for k in range(size)}
        row.finish()
        activities[str(activity)] = {
            "duration": 0,
            "consumes": {name: -change for name, change in changes.items() if change < 0},
            "produces": {name: change for name, change in changes.items() if change > 0},
        }
    lows = _levels(rows, "minimum level", size, None)
    highs = _levels(rows, "maximum level", size, None)
    materials = {f"M{k + 1}": {"min": lows[k], "max": highs[k]} for k in range(size)}
    return {"materials": materials, "activities": activities}


def parse(text: str) -> dict[str, Any]:
    rows = Rows.of(text)
    header = rows.take("the header")
    if len(header.words) not in (2, 4):
        header.fail("expected the header 'activities resources 0 0' or 'events stocks'")
    count = header.take("the number of activities") + 2
    size = header.take("the number of resources")
    has_resources = len(header.words) == 4
    if has_resources:
        header.expect("the number of non-renewable resources", 0)
        header.expect("the number of doubly constrained resources", 0)
    lags = _lags(rows, count)
    data = (_with_resources if has_resources else _with_stocks)(rows, count, size)
    rows.finish()
    origin = data["activities"]["0"]
    origin["deadline"] = origin["duration"]
    return {**data, "lags": lags}
