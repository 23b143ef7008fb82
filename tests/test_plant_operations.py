"""The methods for plants on crews, cleaning, holds, swaps, prices, receipts and refilled tanks."""

import math
import threading
from copy import deepcopy

import pytest

import csched
from csched.model.records import Price
from csched.planning.prices import PriceCurve

pytestmark = pytest.mark.filterwarnings("ignore::csched.InputWarning")

RAW = {"raw": {"initial": math.inf}}
DAY = {"day": {"period": 24, "breaks": [[8, 24]]}}


def task(unit, duration, source, product, **keys):
    flows = {"inputs": {source: 1}, "outputs": {product: 1}}
    size = {} if "rate" in keys else {"batch": 10}
    return {"unit": unit, "duration": duration, **size, **flows, **keys}


def orders(**amounts):
    return {name: {"material": name, "amount": amount} for name, amount in amounts.items()}


def changed(data, **sections):
    """With these keys merged in, to any depth."""
    merged = deepcopy(data)
    for name, value in sections.items():
        is_inner = isinstance(value, dict) and isinstance(merged.get(name), dict)
        merged[name] = changed(merged[name], **value) if is_inner else value
    return merged


JAM = {
    "units": {"kettle": {}},
    "materials": RAW | {"jam": {}},
    "tasks": {"cook": task("kettle", 2, "raw", "jam")},
    "orders": orders(jam=30),
}
LINE = {"changeovers": {"*": {"*": 3}}, "changeover_uses": {"skid": 1}}
TWO_LINES = {
    "resources": {"skid": 1},
    "units": {"l1": LINE, "l2": LINE},
    "materials": RAW | {name: {} for name in "abcd"},
    "tasks": {name: task("l1" if name in "ab" else "l2", 2, "raw", name) for name in "abcd"},
    "orders": orders(a=10, b=10, c=10, d=10),
}
BREWERY = {
    "calendars": {"early": {"breaks": [[3, 99]]}},
    "units": {"vat": {"calendar": "early"}, "filler": {"ready": 6}},
    "materials": RAW | {"beer": {"max": 0}, "keg": {}},
    "tasks": {
        "ferment": task("vat", 2, "raw", "beer", hold=3),
        "fill": task("filler", 1, "beer", "keg"),
    },
    "orders": orders(keg=10),
}
CIRCLE = {
    "swaps": False,
    "units": ["u0", "u1", "u2"],
    "materials": RAW | {f"half{k}": {"max": 0} for k in range(3)} | {name: {} for name in "abc"},
    "tasks": {f"make{k}": task(f"u{k}", 1, "raw", f"half{k}") for k in range(3)}
    | {f"end{k}": task(f"u{(k + 1) % 3}", 1, f"half{k}", "abc"[k]) for k in range(3)},
    "orders": orders(a=10, b=10, c=10),
}
POWER = changed(
    JAM,
    objective="cost",
    resources={"power": {"capacity": 9, "price": {"steps": [[0, 5], [6, 1], [9, 4]]}}},
    tasks={"cook": {"uses": {"power": 1}}},
)
LORRY = changed(
    JAM,
    materials={"raw": {"initial": 10}},
    receipts={"lorry": {"material": "raw", "amount": 20, "time": 7}},
)
TANK = {
    "units": {"kettle": {}, "line": {}},
    "materials": RAW | {"jam": {}, "jars": {}},
    "vessels": {"tank": {"capacity": 10, "holds": ["jam"]}},
    "tasks": {
        "cook": task("kettle", 1, "raw", "jam"),
        "fill": task("line", [6, 8], "jam", "jars", rate=5),
    },
    "orders": orders(jars=30),
}

ON_TICKS = {
    "one skid": (TWO_LINES, 10),
    "skid by day": (
        changed(TWO_LINES, calendars=DAY, units={"l1": {"changeover_calendar": "day", "ready": 4}}),
        29,
    ),
    "priced skid": (
        changed(TWO_LINES, objective="cost", resources={"skid": {"capacity": 1, "price": 2}}),
        12,
    ),
    "by count": (
        changed(JAM, units={"kettle": {"cleaning": {"duration": 3, "every_batches": 2}}}),
        9,
    ),
    "by the clock": (
        changed(JAM, units={"kettle": {"cleaning": {"duration": 3, "every_time": 3}}}),
        12,
    ),
    "cleanings with no horizon": (
        changed(
            TWO_LINES,
            objective="changeover_time",
            units={"l1": {"cleaning": {"duration": 4, "every_batches": 2}}},
            orders=orders(a=30),
        ),
        4 + 3 + 3,
    ),
    "hold": (BREWERY, 7),
    "hold of a lot": (changed(BREWERY, materials={"beer": {"max": None, "shelf_life": 0}}), 7),
    "maintenance after a hold": (
        changed(BREWERY, maintenance={"m": {"unit": "vat", "duration": 2, "window": [3, 8]}}),
        7,
    ),
    "three units in a circle": (CIRCLE, 4),
    "cheap hours": (changed(POWER, horizon=12), 3 * 1 + 3 * 4),
    "cheap hours next week": (
        changed(POWER, resources={"power": {"price": {"steps": [[0, 9], [100, 1], [103, 9]]}}}),
        3 * 1 + 3 * 9,
    ),
    "receipt": (LORRY, 11),
    "receipt as a lot": (changed(LORRY, materials={"raw": {"quarantine": 1}}), 12),
    "receipt's worth": (
        changed(LORRY, objective="profit", horizon=11, materials={"raw": {"price": 2}}),
        -20,
    ),
}
WITHOUT_A_PLAN = {
    "hold too short": changed(BREWERY, horizon=12, tasks={"ferment": {"hold": 2}}),
    "maintenance in a hold": changed(
        BREWERY, horizon=12, maintenance={"m": {"unit": "vat", "duration": 2, "window": [3, 7]}}
    ),
    "receipt too late": changed(LORRY, horizon=10),
    "receipt overflows later": changed(
        LORRY,
        horizon=20,
        materials={"raw": {"max": 15}},
        orders=orders(jam=10),
        units={"kettle": {"ready": 8}},
    ),
}
IN_REAL_TIME = {
    "refill": (TANK, 7),
    "refill with a shelf life": (changed(TANK, materials={"jam": {"shelf_life": 1}}), 7),
    "refill with a quarantine": (
        changed(TANK, materials={"jam": {"quarantine": 1}}, vessels={"tank": {"capacity": 20}}),
        8,
    ),
    "refill of two tanks": (
        changed(TANK, vessels={"other": {"capacity": 10, "holds": ["jam"]}}),
        7,
    ),
    "refill over a night": (
        changed(
            TANK,
            calendars=DAY,
            units={"kettle": {"ready": 3}, "line": {"calendar": "day"}},
            tasks={"fill": {"interruptible": True}},
        ),
        26,
    ),
    "lots over a night": (
        changed(
            TANK,
            calendars=DAY,
            materials={"jam": {"shelf_life": 2}},
            units={"kettle": {"ready": 4}, "line": {"calendar": "day"}},
            tasks={"fill": {"interruptible": True}},
        ),
        27,
    ),
    "skid": (changed(TWO_LINES, tasks={"a": {"duration_per_amount": 0.03}}), 10),
    "clock": (
        changed(
            JAM,
            units={"kettle": {"cleaning": {"duration": 3, "every_time": 5}}},
            tasks={"cook": {"duration_per_amount": 0.03}},
        ),
        9.9,
    ),
}


def reaching(data, goal, method):
    stop = threading.Event()
    return csched.solve(
        csched.from_dict(data), method=method, time_limit=20, workers=1, stop=stop,
        on_schedule=lambda plan: plan.objective == pytest.approx(goal) and stop.set(),
    )  # fmt: skip


@pytest.mark.parametrize("method", ["grid", "auto"])
@pytest.mark.parametrize("name", ON_TICKS)
def test_a_small_plant_on_ticks_is_proved(name, method):
    data, optimum = ON_TICKS[name]
    plan = csched.solve(csched.from_dict(data), method=method, time_limit=20, workers=1)
    assert (plan.status, plan.objective) == ("optimal", optimum)


@pytest.mark.parametrize("name", WITHOUT_A_PLAN)
def test_a_plant_without_a_plan_is_refuted(name):
    plan = csched.solve(csched.from_dict(WITHOUT_A_PLAN[name]), time_limit=20, workers=1)
    assert plan.status == "infeasible"


@pytest.mark.parametrize("name", ON_TICKS | IN_REAL_TIME)
def test_decompose_reaches_the_optimum_and_its_batches_are_a_problem(name):
    data, optimum = (ON_TICKS | IN_REAL_TIME)[name]
    plant, plan = csched.from_dict(data), reaching(data, optimum, "decompose")
    assert plan.objective == pytest.approx(optimum)
    assert not csched.check(plant, plan)
    assert data.get("objective") == "profit" or plan.bound <= optimum + 1e-6
    problem = csched.from_dict(csched.batch_problem(plant, plan).to_dict())
    assert csched.solve(problem, time_limit=20, workers=1, gap_limit=1).objective is not None


@pytest.mark.parametrize("name", ["priced skid", "by the clock", "hold", "receipt as a lot"])
def test_other_units_of_measure_give_the_same_plan(name):
    data, optimum = ON_TICKS[name]
    data = deepcopy(data)
    for item in data["tasks"].values():
        item["batch"] *= 10**6
    for section, key in (("orders", "amount"), ("receipts", "amount"), ("materials", "initial")):
        for item in data.get(section, {}).values():
            item[key] = item.get(key, 0) * 10**6
    plan = csched.solve(plant := csched.from_dict(data), time_limit=20, workers=1)
    assert (plan.status, plan.objective, csched.check(plant, plan)) == ("optimal", optimum, [])


@pytest.mark.parametrize(("amount", "makespan"), [(60, 28), (80, 32), (100, 52)])
def test_a_run_that_pauses_is_proved_by_its_open_hours(amount, makespan):
    run = task("kettle", [10, 30], "raw", "jam", rate=5, calendar="day", interruptible=True)
    data = JAM | {"calendars": DAY, "tasks": {"cook": run}, "orders": orders(jam=amount)}
    plan = csched.solve(csched.from_dict(data), time_limit=20, workers=1)
    assert (plan.status, plan.objective) == ("optimal", makespan)


def test_a_swap_that_is_allowed_is_noted():
    plan = csched.solve(csched.from_dict(CIRCLE | {"swaps": True}), time_limit=20, workers=1)
    assert plan.objective == 2
    assert any("circle" in note for note in plan.notes)


def test_a_receipt_after_the_horizon_counts_for_nothing():
    late = {"late": {"material": "raw", "amount": 99, "time": 12}}
    data = changed(ON_TICKS["receipt's worth"][0], receipts=late, materials={"raw": {"max": 30}})
    plan = csched.solve(csched.from_dict(data), time_limit=20, workers=1)
    assert (plan.status, plan.objective) == ("optimal", -20)


def test_a_batch_stays_past_the_makespan_where_its_stock_would_cost():
    data = changed(
        JAM,
        horizon=30,
        objective={"makespan": 5, "cost": 1},
        materials={"peel": {"holding_cost": 1}},
        tasks={"cook": {"hold": math.inf, "outputs": {"jam": {"share": 1, "after": 2}, "peel": 1}}},
        orders=orders(jam=10),
    )
    plan = csched.solve(csched.from_dict(data), time_limit=20, workers=1)
    assert (plan.status, plan.objective, plan.activities[0].leaves) == ("optimal", 10, 30)


def test_a_plan_without_its_cleanings_is_mended_as_a_start():
    data, optimum = ON_TICKS["by count"]
    plan = csched.solve(csched.from_dict(JAM), workers=1)
    mended = csched.solve(csched.from_dict(data), start_from=plan, time_limit=20, workers=1)
    assert (mended.objective, len(mended.changeovers)) == (optimum, 1)


@pytest.mark.parametrize("period", [None, 10])
def test_the_cheapest_stretch_of_a_price(period):
    curve = PriceCurve(Price(((0, 1), (2, 6), (5, 0), (6, 3), (9, 2)), period))
    levels = [1, 1, 6, 6, 6, 0, 3, 3, 3, 2]
    levels += (levels if period else [2] * 10) * 4
    for length in range(25):
        sums = [sum(levels[start : start + length]) for start in range(20)]
        assert [curve.between(start, start + length) for start in range(20)] == sums
        assert curve.cheapest(length) == min(sums)
