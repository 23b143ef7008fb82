"""The data of small plants that draw on every key of the format."""

from __future__ import annotations

import math
from typing import Any

from hypothesis import strategies as st

Data = dict[str, Any]

UNITS = ["u1", "u2", "u3"]
AMOUNTS = st.sampled_from([4, 5, 10, 12])


def _some(draw: st.DrawFn, chance: int, **options: st.SearchStrategy[Any]) -> Data:
    """Each key appears once in so many times."""
    return {
        key: draw(value) for key, value in options.items() if draw(st.integers(1, chance)) == chance
    }


def _mode(draw: st.DrawFn, real_time: bool) -> Data:
    mode: Data = {"unit": draw(st.sampled_from([*UNITS, *UNITS, ["u1", "u2"], None]))}
    mode |= _some(
        draw, 6, uses=st.just({"crew": 1}), cost=st.integers(-1, 3), calendar=st.just("shifts")
    )
    mode |= _some(draw, 9, uses_per_amount=st.just({"crew": 0.1}), cost_per_amount=st.just(0.5))
    mode |= _some(draw, 9, setup=st.just(1)) if mode["unit"] else {}
    return mode | (_some(draw, 3, duration_per_amount=st.just(0.1)) if real_time else {})


def _task(draw: st.DrawFn, stage: int, real_time: bool) -> Data:
    made = ["a", "b", "product"][stage]
    inputs: list[list[Data]] = [
        [{}, {"raw": 1}],
        [{"a": 1}, {"a": 0.5, "raw": 0.5}],
        [{"b": 1}, {"a": 1}, {"a": 0.5, "b": 0.5}],
    ]
    task: Data = {"inputs": draw(st.sampled_from(inputs[stage])), "outputs": {made: 1}}
    if real_time and draw(st.integers(0, 3)) == 3:
        run = {"rate": draw(st.sampled_from([5, [2, 5], [0, 10]])), **_mode(draw, False)}
        return task | run | _some(draw, 4, duration=st.just([1, 4]))
    others = [
        {made: {"share": 1, "after": draw(st.integers(0, 3))}},
        {made: [0.5, 0.8], "side": [0.2, 0.5]},
        {made: 0.8, "raw" if stage < 2 else "a": 0.2},
    ]
    task |= _some(draw, 3, outputs=st.sampled_from(others), family=st.sampled_from(["t0", "t1"]))
    modes = [_mode(draw, real_time) for _ in range(draw(st.sampled_from([1, 1, 2])))]
    for mode in modes:
        mode["batch"] = draw(st.sampled_from([10, [0, 10], [0, 10], [3, 6], [4, 12]]))
        mode["duration"] = draw(st.sampled_from([1, 1, 1, 2, 2, 2, 3, 0]))
        mode |= _some(draw, 3, interruptible=st.just(True)) if "calendar" in mode else {}
    return task | {"modes": modes}


def _material(draw: st.DrawFn) -> Data:
    keys = _some(draw, 5, max=st.sampled_from([0, 5, 10, 20]), price=st.integers(-1, 3))
    keys |= _some(draw, 6, mixing=st.just(False), splitting=st.just(False))
    keys |= _some(draw, 8, shelf_life=st.integers(1, 4), quarantine=st.just(1))
    safety = st.just({"level": 5, "cost": 2})
    keys |= _some(draw, 12, holding_cost=st.just(1), safety_stock=safety)
    keys |= _some(draw, 12, min=st.just(1)) if keys.get("max", 5) else {}
    if keys.get("max", 5) and ("min" in keys or draw(st.integers(0, 5)) == 5):
        keys["initial"] = 4
    return keys


def _order(draw: st.DrawFn) -> Data:
    order: Data = {
        "material": draw(st.sampled_from(["product", "product", "a", "b"])),
        "amount": draw(AMOUNTS),
    }
    order |= _some(draw, 2, due=st.integers(2, 9), price=st.integers(1, 5))
    extras = {
        "release": st.integers(1, 5),
        "deadline": st.integers(5, 12),
        "weight": st.integers(0, 3),
        "skip_cost": st.integers(0, 12),
    }
    return order | _some(draw, 6, max_amount=st.just(20), **extras)


def _equipment(draw: st.DrawFn, tasks: Data) -> Data:
    families = sorted({task.get("family", name) for name, task in tasks.items()})
    named = st.sampled_from([*families, "*"])
    entry = st.sampled_from([1, 2, 3, 4, {"time": 1, "cost": 2}, {"time": 0, "cost": 1}, math.inf])
    table = st.dictionaries(
        named, st.dictionaries(named, entry, min_size=1, max_size=2), min_size=1, max_size=2
    )
    pipes = st.lists(st.sampled_from(UNITS), unique=True, max_size=2)
    units = {name: _some(draw, 4, changeovers=table) for name in UNITS}
    for unit in units.values():
        unit |= _some(draw, 9, setup=st.just(1), ready=st.just(2), connects_to=pipes)
        unit |= _some(draw, 12, calendar=st.just("shifts"), last_family=st.sampled_from(families))
    holds = st.sampled_from([["a"], ["b"], ["a", "b"]])
    vessels = {
        f"v{k}": {"capacity": draw(st.sampled_from([6, 10, 25])), "holds": draw(holds)}
        | _some(draw, 4, cost=st.just(1), connects_to=pipes)
        for k in range(draw(st.sampled_from([0, 0, 1, 2])))
    }
    places = st.sampled_from([*UNITS, *vessels])
    windows = st.sampled_from([[0, 2], [1, 5], [2, 20], [9, 12]])
    maintenance = {
        f"m{k}": {
            "unit": draw(places),
            "duration": draw(st.integers(1, 2)),
            "window": draw(windows),
        }
        for k in range(draw(st.sampled_from([0, 0, 1, 2])))
    }
    crews: list[int | Data] = [2, 3, {"capacity": [[0, 1], [3, 3]], "period": 6}]
    crews.append({"capacity": 2, "calendar": "shifts", "released_in_breaks": draw(st.booleans())})
    return {
        "units": units,
        "vessels": vessels,
        "maintenance": maintenance,
        "resources": {"crew": draw(st.sampled_from(crews))},
        "calendars": {
            "shifts": {"breaks": [[3, 4]], **_some(draw, 2, period=st.just(5))}
            | _some(draw, 4, holidays=st.just([[5, 7]]))
        },
    }


@st.composite
def plants(draw: st.DrawFn) -> Data:
    real_time = draw(st.integers(0, 3)) == 3
    stages = [0, 1, 2, *draw(st.lists(st.integers(0, 2), max_size=1))]
    tasks = {f"t{k}": _task(draw, stage, real_time) for k, stage in enumerate(stages)}
    materials = {name: _material(draw) for name in ("a", "b", "product")}
    materials |= {
        "raw": {"initial": draw(st.sampled_from([None, 100, 100, 15])) or float("inf")},
        "side": {},
    }
    objectives = [
        *("makespan", "makespan", "cost", "tardiness", "profit"),
        {"makespan": 1, "cost": 2},
        {"tardiness": 2, "earliness": 1},
        {"makespan": 1, "earliness": 2},
        {"max_tardiness": 1, "changeover_time": 1},
        {"tardy_count": 3, "makespan": 1},
    ]
    data: Data = {
        "objective": draw(st.sampled_from(objectives)),
        "materials": materials,
        "tasks": tasks,
        "orders": {f"o{k}": _order(draw) for k in range(draw(st.integers(1, 2)))},
        **_equipment(draw, tasks),
        **_some(draw, 8, stores=st.just({"shed": {"holds": ["a", "b"], "max": 12}})),
    }
    modes = [mode for task in tasks.values() for mode in task.get("modes", [task])]
    earns = any(mode.get("cost", 0) < 0 for mode in modes)
    if data["objective"] == "profit" or earns or draw(st.integers(0, 2)) == 2:
        data["horizon"] = draw(st.integers(8, 14))
    return data


@st.composite
def ruled_plants(draw: st.DrawFn) -> Data:
    """The same, with the rules of real plants."""
    data = draw(plants())
    due = st.sampled_from([{"every_batches": 1}, {"every_batches": 2}, {"every_time": 4}])
    cleaning = due.map(lambda keys: {"duration": 2, **keys})
    for unit in data["units"].values():
        unit |= _some(draw, 3, changeover_uses=st.just({"crew": 2}), cleaning=cleaning)
        unit |= _some(draw, 5, changeover_calendar=st.just("shifts"))
    for mode in (mode for task in data["tasks"].values() for mode in task.get("modes", [task])):
        if "rate" in mode:
            mode |= _some(draw, 2, interruptible=st.just(True), calendar=st.just("shifts"))
        else:
            mode |= _some(draw, 3, hold=st.sampled_from([2, math.inf]))
    crew = data["resources"]["crew"]
    prices = st.sampled_from(
        [1, {"steps": [[0, 2], [3, 0]]}, {"steps": [[0, 1], [2, 3]], "period": 4}]
    )
    if priced := _some(draw, 3, price=prices):
        data["resources"]["crew"] = (
            crew if isinstance(crew, dict) else {"capacity": crew}
        ) | priced
    limited = [name for name, keys in data["materials"].items() if keys.get("initial") != math.inf]
    receipt = st.fixed_dictionaries(
        {"material": st.sampled_from(limited), "amount": AMOUNTS, "time": st.integers(0, 9)}
    )
    receipts = st.dictionaries(st.sampled_from(["lorry", "ship"]), receipt, min_size=1)
    return data | _some(draw, 3, receipts=receipts, swaps=st.just(False))


@st.composite
def real_time_plants(draw: st.DrawFn, only_runs: bool = False) -> Data:
    """Plants with and without those rules, in which some task's length depends on its amount."""
    data: Data = draw(st.one_of(plants(), ruled_plants()))
    for name, task in data["tasks"].items():
        modes = task.get("modes", [])
        if only_runs and modes:
            kept = {key: modes[0][key] for key in ("unit", "uses", "calendar") if key in modes[0]}
            rate = draw(st.sampled_from([[0, 4], [0, 10], [2, 5]]))
            outputs = {next(iter(task["outputs"])): 1}
            data["tasks"][name] = {**task, "outputs": outputs, "modes": [kept | {"rate": rate}]}
        for mode in () if only_runs else modes:
            mode["duration_per_amount"] = draw(st.sampled_from([0.05, 0.1, 0.13]))
    return data
