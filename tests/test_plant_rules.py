"""Wildcards, forbidden pairs, alternatives, transfer times, dropped orders and objectives."""

import json
import math
import random
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
import yaml

import csched
from benchmarks.order_book_generator import order_book, with_plant_rules
from csched.runtime.faults import PLEA
from tests.support import SHARED, fast_build_only, generated_cases, needs_shared, optimum, solve

pytestmark = pytest.mark.filterwarnings("ignore::csched.InputWarning")


def _cases():
    if not SHARED.exists():
        return []
    return yaml.safe_load((SHARED / "cases/plant-rules.yaml").read_text())


def assert_right(case):
    result = csched.solve(csched.from_dict(case["problem"]), time_limit=20, workers=1)
    assert result.status in ("optimal", "infeasible"), case["name"]
    found = (
        "infeasible" if result.objective is None else list(result.objectives) or result.objective
    )
    assert found == pytest.approx(case["expect"]), case["name"]


@needs_shared
@pytest.mark.parametrize("case", _cases(), ids=lambda case: case["name"])
def test_a_case_of_the_contract(case):
    assert_right(case)


@needs_shared
def test_each_generated_case_is_proved_at_its_value():
    cases = list(generated_cases("plant-rules"))
    assert len(cases) > 200
    for case in cases:
        assert_right(case)


def line(table, families, **unit):
    activities = {
        f"a{k}": {"unit": "u", "duration": 1, "family": f} for k, f in enumerate(families)
    }
    lags = [{"from": f"a{k}", "to": f"a{k + 1}"} for k in range(len(families) - 1)]
    units = {"u": {"changeovers": table, **unit}}
    return {"objective": "changeover_time", "units": units, "activities": activities, "lags": lags}


TABLE = {"a": {"b": 1, "*": 2}, "*": {"b": 4, "c": 8, "*": 16}}


@pytest.mark.parametrize(
    ("families", "time"),
    [("ab", 1), ("ac", 2), ("xb", 4), ("bc", 8), ("xy", 16), ("xyzy", 48), ("aa", 0), ("xx", 0)],
)
def test_the_first_entry_that_exists_applies(families, time):
    assert optimum(line(TABLE, families)) == time


def test_a_wildcard_applies_from_the_last_family_but_not_from_none():
    assert (optimum(line(TABLE, "c")), optimum(line(TABLE, "c", last_family="x"))) == (0, 8)


def test_a_family_that_is_really_named_so_stays_a_name():
    assert optimum(line(TABLE, "xy*b")) == 4


def test_a_task_needs_no_wildcard_between_its_own_batches():
    data = {
        "units": {"u": {"changeovers": {"*": {"*": 5}}}},
        "materials": {name: {} for name in "ab"},
        "tasks": {n: {"unit": "u", "batch": 1, "duration": 1, "outputs": {n: 1}} for n in "ab"},
        "orders": {name: {"material": name, "amount": 3} for name in "ab"},
    }
    assert optimum(data, time_limit=20) == 11


def test_a_forbidden_pair_is_named_by_the_checker_and_among_the_reasons():
    data = line({"nut": {"plain": math.inf}}, ["nut", "plain"])
    assert "changeovers on u are forbidden from nut to plain" in solve(data).reasons
    rows = [{"name": f"a{k}", "unit": "u", "start": 9 * k, "end": 9 * k + 1} for k in range(2)]
    (fault,) = csched.check(csched.from_dict(data), {"activities": rows})
    assert '"plain" may not directly follow "nut"' in fault.message


ROUTES = {
    "objective": ["tardy_count", {"makespan": 1, "changeover_time": 0.5}],
    "units": {
        "spray": {"changeovers": {"*": {"wet": math.inf, "*": {"time": 1, "cost": 2}}}},
        "press": {"transfer_times": {"tray 1": "20 min", "tray, old": 3}},
        "tray 1": {"ready": 4},
        "tray, old": {},
    },
    "activities": {
        "spray": {"unit": "spray", "duration": 9, "due": 8},
        "press": {"unit": "press", "duration": 2},
        "dry": {"unit": ["tray 1", "tray, old"], "duration": 3, "due": 8},
    },
    "lags": [{"from": "press", "to": "dry", "piped": True}],
    "alternatives": {"lot": [["spray"], ["press", "dry"]]},
}


@pytest.mark.parametrize("name", ["f.yaml", "f.json", "f.xlsx", "tables/"])
def test_the_keys_and_the_ranks_survive_saving(run, name):
    csched.write(problem := csched.from_dict(ROUTES), name)
    assert csched.read(name) == problem
    status, shown, _ = run("solve", name, "-o", "result.xlsx", "--report", "report.html")
    assert status == 0 and "0, then 7 (tardy_count 0, makespan 7, changeover_time 0)" in shown
    assert run("check", name, "result.xlsx")[0] == 0
    assert run("reschedule", name, "result.xlsx", "--now", 1, "-o", "next.json")[0] == 0
    assert json.loads(Path("next.json").read_text())["objectives"] == [0, 7]


def test_the_builder_takes_them():
    model = csched.Model(objective=ROUTES["objective"])
    for name, keys in ROUTES["units"].items():
        model.add_unit(name, **keys)
    for name, keys in ROUTES["activities"].items():
        model.add_activity(name, **keys)
    model.add_lag("press", "dry", piped=True)
    model.add_alternative("lot", [["spray"], ["press", "dry"]])
    assert model.build() == csched.from_dict(ROUTES)


PLANT = {"materials": {"m": {}}, "tasks": {"t": {"batch": 1, "duration": 1, "outputs": {"m": 1}}}}
SKIPPABLE = ROUTES["activities"] | {"spray": {"duration": 1, "skip_cost": 1}}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (ROUTES | {"alternatives": {"lot": [["spray"], ["spry"]]}}, 'lot": unknown .* "spray"'),
        (ROUTES | {"alternatives": {"lot": [["spray"], ["spray"]]}}, "stand in one only"),
        (ROUTES | {"alternatives": {"lot": []}}, "give the lists"),
        (ROUTES | {"activities": SKIPPABLE}, '"spray" has a skip_cost'),
        (ROUTES | {"objective": []}, "objective: the list is empty"),
        (ROUTES | {"objective": ["makespan", "tardy"]}, 'unknown term "tardy"'),
        (PLANT | {"objective": ["makespan", "profit"]}, "profit needs a horizon"),
        (
            PLANT | {"units": {"u": {"transfer_times": {"u": 1}}}},
            'unit "u": transfer_times: .* plant',
        ),
    ],
)
def test_a_bad_value_gets_its_place_and_its_cure(data, message):
    with pytest.raises(csched.InputError, match=message):
        csched.from_dict(data)


@pytest.mark.parametrize("method", ["branch", "beam", "rules", "milp"])
def test_the_papers_methods_refuse_alternatives_by_name(method):
    with pytest.raises(csched.UnsupportedError, match=r'alternatives\. Use "auto"'):
        solve(ROUTES, method=method)


def test_a_wrong_value_of_a_later_rank_is_a_violation():
    claimed = solve(ROUTES).to_dict() | {"objectives": [0, 6]}
    assert "rank 2" in csched.check(csched.from_dict(ROUTES), claimed)[0].message


def test_a_listener_hears_of_the_first_entry_and_gets_the_last_result():
    heard = []
    result = solve(ROUTES, on_schedule=heard.append)
    assert all(own.objective == own.objectives[0] for own in heard)
    assert heard[-1].objectives == result.objectives == (0, 7)


def test_a_later_rank_is_not_proved_if_the_first_is_not():
    rng = random.Random(1)
    work = {
        f"a{k}": {"unit": "u", "duration": rng.randint(1, 99), "due": 40 * k} for k in range(60)
    }
    data = {"objective": ["tardiness", "makespan"], "units": ["u"], "activities": work}
    result = solve(data, time_limit=0.3)
    assert result.status == "feasible" and result.bound < result.objective


def test_a_begun_list_is_finished_even_if_another_has_become_better():
    old, quick = solve(ROUTES), ROUTES["activities"] | {"spray": {"duration": 1}}
    problem = csched.from_dict(ROUTES | {"activities": quick})
    names = [
        {e.name for e in csched.reschedule(problem, old, now=now).activities} for now in (0, 1)
    ]
    assert names == [{"spray"}, {"press", "dry"}]


@pytest.mark.parametrize("objective", ["squared_lateness", ["tardy_count", "squared_lateness"]])
def test_where_no_prover_serves_real_time_there_is_still_a_checked_schedule(objective):
    result = solve(ROUTES | {"objective": objective}, time_limit=2)
    assert result.terms["squared_lateness"] == 0


def jobs(count, objective, earliest_due=0):
    """Each goes through a spray dryer, or through a press and one of two trays."""
    rng, activities, lags, alternatives = random.Random(0), {}, [], {}
    for k in range(count):
        keys = {"family": rng.choice("abcd"), "due": earliest_due + rng.randint(10, 3 * count)}
        activities[f"spray{k}"] = keys | {"unit": "spray", "duration": rng.randint(4, 9)}
        activities[f"press{k}"] = {"unit": "press", "duration": rng.randint(1, 3)}
        activities[f"dry{k}"] = keys | {"unit": ["near", "far"], "duration": rng.randint(4, 9)}
        lags.append({"from": f"press{k}", "to": f"dry{k}", "piped": True, "max": 4})
        alternatives[f"lot{k}"] = [[f"spray{k}"], [f"press{k}", f"dry{k}"]]
    dryer = {"changeovers": {"*": {"*": 1}, "d": {"a": math.inf}}}
    units = dict.fromkeys(("spray", "near", "far"), dryer) | {
        "press": {"transfer_times": {"near": 1, "far": 3}}
    }
    sections = {
        "units": units,
        "activities": activities,
        "lags": lags,
        "alternatives": alternatives,
    }
    return sections | {"objective": objective}


@fast_build_only
@pytest.mark.parametrize("objective", ["tardy_count", "makespan"])
def test_hundreds_of_jobs_spread_over_their_routes(objective):
    result = solve(jobs(300, objective), time_limit=None, work_limit=2)
    assert result.objective <= {"tardy_count": 30, "makespan": 900}[objective]


@fast_build_only
def test_the_search_over_lots_values_work_that_is_overdue_from_the_start():
    result = solve(jobs(100, "tardiness", -200), time_limit=None, work_limit=0.3)
    assert result.bound is not None and PLEA not in "".join(result.notes)


SHORT = {
    "objective": {"cost": 1, "makespan": 1},
    "units": ["mixer"],
    "materials": {"pigment": {"initial": 15}, "red": {}},
    "tasks": {
        "mix": {
            "unit": "mixer",
            "batch": [5, 10],
            "duration": 3,
            "inputs": {"pigment": 1},
            "outputs": {"red": 1},
        }
    },
    "orders": {
        "dear": {"material": "red", "amount": 10, "skip_cost": 90},
        "cheap": {"material": "red", "amount": 10, "skip_cost": 50},
    },
}


@pytest.mark.parametrize("method", ["auto", "grid", "decompose"])
def test_the_order_that_costs_least_stays_unfilled(method):
    plan = solve(SHORT, method=method, time_limit=20)
    assert (plan.status, plan.objective, [d.order for d in plan.deliveries]) == (
        "optimal",
        53,
        ["dear"],
    )


def test_an_unfilled_order_is_shown_and_is_filled_once_it_can_be(run):
    csched.write(csched.from_dict(SHORT), "plant.xlsx")
    status, shown, _ = run("solve", "plant.xlsx", "-o", "plan.xlsx", "--report", "report.html")
    assert status == 0 and "left out   order cheap" in shown
    assert "order cheap" in Path("report.html").read_text(encoding="utf-8")
    richer = csched.from_dict(SHORT | {"materials": {"pigment": {"initial": 20}, "red": {}}})
    csched.write(richer, "plant.xlsx")
    status, shown, _ = run("reschedule", "plant.xlsx", "plan.xlsx", "--now", 1, "--time-limit", 1)
    assert status == 0 and "6 (cost 0, makespan 6)" in shown


@pytest.mark.parametrize("objective", ["makespan", ["makespan", "cost"]])
def test_an_objective_that_would_drop_orders_for_nothing_gets_a_warning(objective):
    with pytest.warns(csched.InputWarning, match="skip_cost: .* has no term cost"):
        csched.from_dict(SHORT | {"objective": objective})


@fast_build_only
@pytest.mark.parametrize("seed", range(3))
def test_a_long_order_book_with_the_rules_gets_a_checked_plan(seed):
    plant = csched.from_dict(with_plant_rules(order_book(seed, 200, 0.4), seed))
    plan = csched.solve(plant, time_limit=2, workers=2)
    assert len(plan.deliveries) == 200 and csched.check(plant, plan.to_dict()) == []


def test_a_zone_may_be_given_as_a_zoneinfo():
    model = csched.Model(start="2027-03-27 12:00", timezone=ZoneInfo("Europe/Berlin"))
    model.add_activity("a", duration=1, release="2027-03-28 12:00")
    problem = model.build()
    assert (problem.timezone, problem.activities["a"].release) == ("Europe/Berlin", 23)


def test_an_overrun_past_its_delivery_says_how_to_take_that_back():
    task = {"unit": "u", "batch": 10, "duration": 3, "outputs": {"jam": 1}}
    data = {"objective": "tardy_count", "units": ["u"], "materials": {"jam": {}}}
    orders = {"shop": {"material": "jam", "amount": 10, "deadline": 9, "due": 3}}
    plant = csched.from_dict(data | {"tasks": {"cook": task}, "orders": orders})
    old = csched.solve(plant).to_dict()
    old["activities"][0]["end"] = 6
    kept = csched.reschedule(plant, old, now=5, time_limit=1)
    assert kept.objective == 0 and '"shop" count as delivered' in "".join(kept.notes)
    old["deliveries"][0]["time"] = 5
    moved = csched.reschedule(plant, old, now=5, time_limit=1)
    assert moved.objective == 1 and "delivered" not in "".join(moved.notes)
