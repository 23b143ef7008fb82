"""Plants on which a false claim is near at hand, and what happens when one is made."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
import yaml

import csched
from csched import scheduling
from csched._core.engine.engine import IS_CHECKED
from csched.planning import bounds, portfolio
from csched.planning.bounds import PlantBounds
from csched.planning.index import PlantIndex
from csched.planning.search import PlanSearch
from csched.runtime import highs
from csched.runtime.highs import Program
from tests.restating import Powers, in_other_units
from tests.support import ROOT, assert_consistent, outcome, solve

CASES = {c["name"]: c for c in yaml.safe_load((ROOT / "tests/data/faults.yaml").read_text())}
PIPED = CASES["no-lot-passes-through-a-vessel-in-maintenance"]["problem"]


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("method", ["auto", "grid", "decompose"])
def test_case(name, method):
    data, expected = CASES[name]["problem"], CASES[name]["expect"]
    plan = solve(data, method=method, time_limit=0.5 if method == "decompose" else 60)
    assert plan.objective == expected
    assert plan.status == "optimal" or (method == "decompose" and plan.bound < expected)
    assert csched.check(csched.from_dict(data), plan) == []


def passage_at(time):
    batch = {"unit": "mixer", "start": time - 2, "end": time, "amount": 10}
    return {
        "activities": [
            {"name": "mix#1", "task": "mix", **batch},
            {"name": "fill#1", "task": "fill", **batch, "unit": "filler"}
            | {"start": time, "end": time + 1},
        ],
        "deliveries": [{"order": "shop", "time": time + 1, "amount": 10}],
        "maintenance": [{"name": "reline", "start": 3, "end": 6}],
        "transfers": [
            {"material": "paste", "from": "mix#1", "to": "fill#1", "amount": 10, "vessel": "tank"}
        ],
    }


@pytest.mark.parametrize(("time", "faults"), [(2, 0), (3, 0), (4, 1), (5, 1), (6, 0)])
def test_a_lot_passes_only_before_or_after_maintenance(time, faults):
    data = PIPED | {"maintenance": {"reline": {"unit": "tank", "duration": 3, "window": [3, 6]}}}
    violations = csched.check(csched.from_dict(data), passage_at(time))
    assert [violation.rule for violation in violations] == ["vessel"] * faults


@pytest.mark.parametrize("method", ["auto", "decompose"])
def test_a_passage_waits_for_its_vessel_in_real_time(method):
    mix = PIPED["tasks"]["mix"] | {"duration": 1, "duration_per_amount": 0.07}
    data = PIPED | {"tasks": PIPED["tasks"] | {"mix": mix}}
    assert solve(data, method=method, time_limit=0.5).objective == 11


def kiln(batch, amount, **more):
    return {
        "units": ["kiln"],
        "materials": {"lime": {}},
        "tasks": {"burn": {"unit": "kiln", "batch": batch, "duration": 2, "outputs": {"lime": 1}}},
        "orders": {"works": {"material": "lime", "amount": amount}},
        **more,
    }


@pytest.mark.parametrize("size", [1e-8, 1e-4, 1e7, 1e13])
def test_batches_of_any_size_are_counted(size):
    assert outcome(solve(kiln([0, size], float(f"{2.5 * size:.2g}")))) == 6


@pytest.mark.parametrize("excess", [1e6, 1000, 10])
def test_what_floats_cannot_tell_is_not_claimed(excess):
    assert_consistent(solve(kiln([0, 1e12], 2e12 + excess), time_limit=0.3), 6)


def test_a_trace_of_an_ingredient_runs_out():
    data = kiln([0, 10], 30)
    data["materials"]["flux"] = {"initial": 2.5e-7}
    data["tasks"]["burn"]["inputs"] = {"flux": 1e-8}
    assert solve(data).reasons == ('order "works" cannot be filled: it lacks 5e-08 of "flux"',)


def test_reasons_give_times_in_the_files_unit():
    data = kiln([0, 10], 10, objective="makespan")
    data["orders"]["works"]["deadline"] = 1
    (reason,) = solve(in_other_units(data | {"units": {"kiln": {}}}, Powers(time=-4))).reasons
    assert "by 0.0001" in reason and "before 0.0002" in reason


def test_a_scaled_plant_starts_from_its_own_plan():
    data = CASES["very-large-batches-fit-the-horizon"]["problem"]
    again = solve(data, method="grid", start_from=solve(data))
    assert (again.status, again.objective, again.notes) == ("optimal", 10, ())


def test_tiny_weights_do_not_blur_a_proof_in_real_time():
    data = {
        "objective": {"completion": 1e-8},
        "units": ["pump"],
        "materials": {"water": {}},
        "activities": {
            name: {"unit": "pump", "duration": length, "weight": weight, "fills": {"water": 1}}
            for name, length, weight in (("a", 3, 1), ("b", 1, 2), ("c", 2, 1), ("d", 1, 3))
        },
    }
    for method in ("auto", "branch"):
        assert solve(data, method=method).objective == pytest.approx(18e-8, rel=1e-6)


def minimum(program, objective):
    """On a thread of its own, as in a solve: HiGHS keeps the first count of threads for each."""
    with ThreadPoolExecutor() as pool:
        return pool.submit(program.minimise, objective, 10).result()


@pytest.mark.parametrize("size", [1e-9, 1, 4e11])
@pytest.mark.parametrize("price", [1e-9, 1, 1e9])
def test_a_program_is_scaled_by_itself(size, price):
    program = Program()
    count, amount = program.column(0, 5, whole=True), program.column()
    program.at_most([(amount, 1)], [(count, size)])
    program.row([(amount, 0.7)], low=3.5 * size)
    found = minimum(program, [(amount, -price / size)])
    assert found.values[amount] == pytest.approx(5 * size, rel=1e-9, abs=0)
    assert found.bound == pytest.approx(-5 * price, rel=1e-9, abs=0)


def test_a_cost_too_small_to_see_lowers_the_bound():
    program = Program()
    dear, cheap = program.column(0, 1), program.column(0, 1e3)
    assert minimum(program, [(dear, 1e12), (cheap, -1e-9)]).bound == pytest.approx(-1e-6)


def test_a_program_beyond_floating_point_proves_nothing():
    program = Program()
    first, second = program.column(0, 1, whole=True), program.column(0, 1, whole=True)
    program.row([(first, 1e12), (second, 1e-9)], low=2e12)
    assert minimum(program, [(first, 1)]).bound == -math.inf


@pytest.mark.parametrize("off", [(highs, "_NO_PROBING", {}), (bounds, "_cleared", lambda own: own)])
def test_presolve_does_not_raise_a_bound_where_two_constants_nearly_meet(monkeypatch, off):
    """Either guard suffices. With neither, HiGHS 1.16.1 gives 8, as if paste had to be mixed."""
    monkeypatch.setattr(*off)
    fill = {"unit": ["filler", "mixer"], "batch": 1, "duration": 2}
    mix = {"unit": "mixer", "batch": [1, 2], "duration": 3}
    paste = {"initial": 1, "mixing": False, "splitting": False, "quarantine": 3}
    plant = {
        "horizon": 8,
        "units": ["mixer", "filler"],
        "materials": {"paste": paste, "tubes": {}, "oil": {"initial": 2}},
        "tasks": {
            "mix": mix | {"inputs": {"oil": 1}, "outputs": {"paste": 1}},
            "fill": fill | {"inputs": {"paste": 1}, "outputs": {"tubes": 1, "oil": 1}},
        },
        "orders": {"a": {"material": "tubes", "amount": 1}, "b": {"material": "oil", "amount": 2}},
    }
    search = PlanSearch(PlantIndex(csched.from_dict(plant)), math.inf)
    assert bounds.find_bounds(search, 10).objective == 5


def test_presolve_does_not_refute_a_program_whose_limits_nearly_meet():
    program = Program()
    count, amount, work = program.column(whole=True), program.column(), program.column()
    span = program.column(0.019999874000006003, 0.08000000000008001)
    program.at_most([(amount, 1)], [(count, 40)])
    program.equal([(amount, 1)], [(work, 500)])
    program.row([(amount, 1)], low=10)
    program.at_most([(work, 1)], [(span, 1)])
    assert minimum(program, [(span, 1)]).bound == pytest.approx(0.02, abs=1e-6)


def assert_kept_without_a_bound(data):
    if IS_CHECKED:
        with pytest.raises(RuntimeError, match="contradicts"):
            solve(data)
        return
    result = solve(data)
    assert (result.status, result.bound) == ("feasible", None)
    assert "please report" in result.notes[-1]
    assert csched.check(csched.from_dict(data), result) == []


@pytest.mark.parametrize("bound", [100, math.inf])
def test_a_plan_outlives_a_false_bound(monkeypatch, bound):
    monkeypatch.setattr(portfolio, "find_bounds", lambda *_: PlantBounds(bound, 0, bound))
    assert_kept_without_a_bound(kiln([0, 10], 30))


def test_a_schedule_outlives_a_false_bound(monkeypatch):
    lower = scheduling.lower
    monkeypatch.setattr(scheduling, "lower", lambda problem: replace(lower(problem), worth=2))
    assert_kept_without_a_bound({"activities": {"stir": {"duration": 3}}})


def test_a_tiny_order_is_not_filled_from_nothing():
    plan = {"activities": [], "deliveries": [{"order": "works", "time": 0, "amount": 3e-8}]}
    (violation,) = csched.check(csched.from_dict(kiln([0, 1e-8], 3e-8)), plan)
    assert violation.rule == "shortage"
