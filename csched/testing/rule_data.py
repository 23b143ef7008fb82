"""The data of small problems with the rules of real plants, on top of all the others.

These rules seldom bind by chance, so each problem is bent around one to three of them.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from random import Random
from typing import Any

from hypothesis import strategies as st

from csched.testing.problem_data import FAMILIES, Data, Maker, Source, flow_problem, problem


def _modes(data: Data) -> list[Data]:
    return [mode for activity in data["activities"].values() for mode in activity["modes"]]


def _copies(data: Data) -> list[tuple[str, Data]]:
    return [
        (f"{name}#{k + 1}" if "count" in activity else name, activity)
        for name, activity in data["activities"].items()
        for k in range(activity.get("count", 1))
    ]


def _weigh(make: Maker, data: Data, *terms: str) -> None:
    objective = data["objective"]
    entry = make.pick(objective) if isinstance(objective, list) else objective
    entry.setdefault(make.pick(terms), 1)


def _crowd(make: Maker, data: Data, count: int) -> list[Data]:
    """Puts most of the work on so many units, and gives those."""
    names = [f"u{k}" for k in range(count)]
    units = [data["units"].setdefault(name, {}) for name in names]
    for mode in _modes(data):
        if not make.one_in(6):
            mode["unit"] = names.copy() if make.one_in(5) else [make.pick(names)]
    _weigh(make, data, "makespan", "completion")
    return units


def _crews(make: Maker, data: Data) -> None:
    if not data["resources"] or not make.one_in(3):
        data["resources"]["r0"] = 2
    for mode in _modes(data):
        make.maybe(mode, 2, uses=lambda: {"r0": 1})
    if make.one_in(2):
        data["calendars"]["c2"] = {"breaks": [[make.number(0, 1), 3]], "period": make.number(4, 5)}
    for unit in _crowd(make, data, make.pick((2, 2, 2, 1))):
        if "changeovers" not in unit or make.one_in(2):
            unit["changeovers"] = {"*": {"*": make.number(1, 2)}}
        if not make.one_in(3):
            unit.setdefault("last_family", make.pick(FAMILIES[::-1]))
        if "c2" in data["calendars"] and not make.one_in(3):
            unit["changeover_calendar"] = "c2"
        elif data["calendars"]:
            make.maybe(unit, 2, changeover_calendar=lambda: make.calendars(data))
        if "changeover_calendar" not in unit or make.one_in(2):
            uses = {name: make.number(1, 2) for name in make.some(data["resources"])}
            unit["changeover_uses"] = uses if make.one_in(3) else {"r0": 2}


def _cleaning(make: Maker, data: Data) -> None:
    for unit in _crowd(make, data, make.pick((1, 1, 2))):
        cleaning = unit["cleaning"] = {"duration": make.pick((1, 2, 1, 2, 3, 0))}
        for key in make.some(("every_batches", "every_time")):
            cleaning[key] = make.number(1, 2) if key == "every_batches" else make.number(2, 5)
        if data["resources"]:
            make.maybe(unit, 3, changeover_uses=lambda: {make.pick(data["resources"]): 1})
    if make.one_in(2):
        _weigh(make, data, "changeover_time")


def _link(make: Maker, data: Data, first: tuple[str, Data], second: tuple[str, Data]) -> None:
    """The second takes over straight from the first, by a lag or by a material."""
    if make.one_in(2) or "count" in first[1] or "count" in second[1]:
        kind = make.pick(("leave-start", "leave-start", "end-start"))
        lag = {"from": first[0], "to": second[0], "type": kind, "max": 0}
        make.maybe(lag, 6, min=lambda: make.pick((-1, None)), piped=lambda: True)
        data["lags"].append(lag)
        return
    name, amount = make.pick(("x0", "x1", "x2")), make.pick((1, 1, 2))
    make.maybe(data["materials"].setdefault(name, {"initial": 0, "max": 0}), 8, min=lambda: -1)
    for key, (_, activity) in (("produces", first), ("consumes", second)):
        for mode in activity["modes"]:
            mode[key] = mode.get(key, {}) | {name: mode.get(key, {}).get(name, 0) + amount}


def _holds(make: Maker, data: Data) -> None:
    _crowd(make, data, 2)
    for mode in _modes(data):
        if not make.one_in(3):
            mode["hold"] = make.pick((math.inf, 1, 2))
    for lag in data["lags"]:
        make.maybe(lag, 2, type=lambda: "leave-start")
    copies = _copies(data)
    for k in range(1, len(copies)):
        if k == 1 or make.one_in(3):
            _link(make, data, first := copies[make.number(0, k - 1)], copies[k])
            if not make.one_in(3):
                copies[k][1]["release"] = make.pick((4, 3, 5, 2))
            make.maybe(first[1], 4, deadline=lambda: make.number(2, 4) * make.scale)
    _weigh(make, data, "completion", "completion", "tardiness", "waiting")


def _swaps(make: Maker, data: Data) -> None:
    """Two jobs that cross, or one that comes back."""
    data["swaps"], copies = False, _copies(data)
    for unit in _crowd(make, data, make.pick((2, 2, 3))):
        # A unit can swap only if it needs no time between two activities.
        for key in () if make.one_in(6) else ("changeovers", "setup", "calendar"):
            unit.pop(key, None)
    for mode in () if make.one_in(3) else _modes(data):
        mode.pop("uses", None)
    route = ("u0", "u1", "u0") if len(copies) == 3 else ("u0", "u1", "u1", "u0")
    for (_, activity), name in zip(copies, route, strict=False):
        for mode in () if make.one_in(8) else activity["modes"]:
            mode["unit"] = [name]
    if len(copies) == 3 and not {"drains", "fills"} & (mode := copies[1][1]["modes"][0]).keys():
        mode["duration"] = [0, 1]
    for k in range(len(copies) - 1):
        if k % 2 == 0 or len(copies) == 3 or make.one_in(6):
            _link(make, data, copies[k], copies[k + 1])


def _loads(make: Maker, data: Data) -> None:
    _crowd(make, data, 1)[0]["load"] = load = make.pick((2, 3, 4, 1.5))
    for activity in data["activities"].values():
        activity["family"] = make.pick(("A", "A", "A", "B"))
        for mode in activity["modes"]:
            units = mode.get("unit", ())
            if "u0" in units:
                mode.pop("hold", None)
                make.maybe(mode, 3, size=lambda: make.pick((0.5, min(2, load))))
                if len(units) > 1:
                    make.maybe(mode, 4, size=lambda: load + 1)
                if not {"drains", "fills"} & mode.keys():
                    mode["duration"] = make.pick((2, [1, 3], [0, 2], mode["duration"]))


def _prices(make: Maker, data: Data) -> None:
    resources = data["resources"] = data["resources"] or {"r0": 2}
    for name in make.some(resources):
        # A late step draws work past any horizon that overlooks it.
        times = sorted({0, make.number(1, 3), make.pick((4, 5, 5, 40))})
        price: Data = {"steps": [[time, make.pick((3, 1, 0, 2))] for time in times]}
        if make.one_in(2):
            price["period"] = times[-1] + make.number(1, 2)
        if isinstance(resources[name], int):
            resources[name] = {"capacity": resources[name]}
        resources[name]["price"] = make.number(1, 2) if make.one_in(5) else price
    for mode in _modes(data):
        if "uses" not in mode:
            make.maybe(mode, 2, uses=lambda: {make.pick(resources): 1})
    _weigh(make, data, "cost")


# In the order in which they are applied: an oven must have the last word on holds.
RULES: dict[str, Callable[[Maker, Data], None]] = {
    "crews": _crews,
    "cleaning": _cleaning,
    "holds": _holds,
    "swaps": _swaps,
    "loads": _loads,
    "prices": _prices,
}


def ruled_problem(
    draw: Source,
    least: int = 1,
    most: int = 4,
    horizon: int = 8,
    *,
    rules: tuple[str, ...] = tuple(RULES),
    ranked: bool = False,
    flows: bool = False,
) -> Data:
    """As `problem` or `flow_problem` draws it, with some of these `rules`."""
    make = Maker(draw, max(1, horizon // 8))
    chosen = {make.pick(rules) for _ in range(make.pick((1, 2, 2, 3)))}
    least = least if make.one_in(6) else max(least, min(most, 3))
    data = (
        flow_problem(draw, least, most)
        if flows
        else problem(draw, least, most, horizon, ranked=ranked)
    )
    if not make.one_in(3):  # too few would be feasible with everything at once
        data["horizon"] = max(horizon, data["horizon"])
        data["lags"] = data["lags"][: make.number(0, 1)]
        for activity in data["activities"].values():
            activity.pop("deadline", None)
            for mode in () if flows else activity["modes"]:
                mode.pop("consumes", None)
        for material in () if flows else data["materials"].values():
            material.pop("max", None)
            material.pop("min", None)
    for name, add in RULES.items():
        if name in chosen:
            add(make, data)
    return data


def ruled_problems(*shape: int, **options: Any) -> st.SearchStrategy[Data]:
    """From seeds, so that the rules bind more often than in draws that can shrink."""
    return st.integers(0, 2**48).map(lambda seed: ruled_problem(Random(seed), *shape, **options))
