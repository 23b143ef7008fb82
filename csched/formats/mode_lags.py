"""Lags that depend on the modes at both ends, stated exactly with keys that know no such thing.

Such a lag becomes an activity that spans it, with a mode for each pair of modes. Budgets tie that
choice to those of the two ends: an end's mode takes a whole budget, of which each span that assumes
another mode needs a part.
"""

from __future__ import annotations

from typing import Any, NamedTuple


class ModeLag(NamedTuple):
    """The least time from one start to another, by the source's mode and then the target's."""

    source: str
    target: str
    least: list[list[int]]


def _assume(data: dict[str, Any], activity: str, assumed: int, whole: int) -> dict[str, int]:
    """What a span consumes so that the activity can take no other mode."""
    parts = {}
    for number, mode in enumerate(data["activities"][activity]["modes"]):
        if number != assumed:
            budget = f"{activity} mode {number}"
            data["materials"][budget] = {"initial": whole}
            mode["consumes"][budget], parts[budget] = whole, 1
    return parts


def _add_span(data: dict[str, Any], name: str, lag: ModeLag, sign: int, whole: int) -> str:
    modes = [
        {
            "duration": max(0, least) if sign > 0 else [0, max(0, -least)],
            "consumes": _assume(data, lag.source, a, whole) | _assume(data, lag.target, b, whole),
        }
        for a, row in enumerate(lag.least)
        for b, least in enumerate(row)
    ]
    data["activities"][name] = {"modes": modes}
    return name


def add_lags(data: dict[str, Any], lags: list[ModeLag]) -> None:
    """Every span fits between the times of real activities, so the makespan stays what it is."""
    data["lags"] = []

    def link(source: str, target: str, kind: str, least: int = 0) -> None:
        data["lags"].append({"from": source, "to": target, "type": kind, "min": least})

    whole = 2 * len(lags)
    for number, lag in enumerate(lags, start=1):
        modes = data["activities"][lag.source]["modes"]
        values = {least for row in lag.least for least in row}
        gaps = {v - m["duration"] for row, m in zip(lag.least, modes, strict=True) for v in row}
        if len(values) == 1:
            link(lag.source, lag.target, "start-start", *values)
        elif len(gaps) == 1:
            link(lag.source, lag.target, "end-start", *gaps)
        else:
            last, event = lag.source, "start"
            if max(values) > 0:
                link(last, last := _add_span(data, f"lag {number}", lag, 1, whole), "start-start")
                event = "end"
            if min(values) < 0:
                # A negative lag is walked backwards, from the span's end to its start.
                back = _add_span(data, f"lag {number} back", lag, -1, whole)
                link(last, back, f"{event}-end")
                last, event = back, "start"
            link(last, lag.target, f"{event}-start")
