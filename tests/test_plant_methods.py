"""The methods for plants, against known optima and against each other."""

import math

import pytest
from hypothesis import given, settings

import csched
from csched.runtime.faults import PLEA
from csched.testing.plant_data import plants
from tests.support import SHARED, examples, fast_build_only, needs_shared, rule_cases, solve

METHODS = ("decompose", "grid", "auto")


@pytest.mark.parametrize("case", rule_cases("tasks"), ids=lambda case: case["name"])
@pytest.mark.parametrize("method", ["auto", "grid"])
def test_rule_case(case, method):
    plan = solve(case["problem"], method=method, time_limit=60)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(case["expect"]))
    assert csched.check(csched.from_dict(case["problem"]), plan) == []


@needs_shared
@fast_build_only
@pytest.mark.parametrize(
    ("name", "optimum"),
    [("chu-cost", 206500), ("kondili-orders-200", 15), ("kondili-profit-10", 2744.375)],
)
def test_published_optimum(name, optimum):
    plan = csched.solve(csched.read(SHARED / f"cases/plants/{name}.yaml"), time_limit=120)
    assert (plan.status, plan.objective) == ("optimal", optimum)


@pytest.mark.parametrize("keys", [{}, {"interruptible": True}, {"rate": [0, 5]}])
def test_a_plan_with_an_empty_run_can_be_written_as_a_problem(keys):
    data = {
        "calendars": {"shifts": {"breaks": [[5, 6]]}},
        "units": {"pump": {"calendar": "shifts"}},
        "materials": {"oil": {}},
        "tasks": {"press": {"unit": "pump", "rate": [2, 5], "outputs": {"oil": 1}} | keys},
        "orders": {"shop": {"material": "oil", "amount": 10}},
    }
    plant, plan = csched.from_dict(data), solve(data).to_dict()
    empty = {"name": "rinse", "end": 0, "amount": 0, "outputs": {"oil": 0}}
    empty |= {"planned_duration": 0, "planned_amount": 0}
    plan["activities"].insert(0, plan["activities"][0] | empty)
    again = csched.solve(csched.batch_problem(plant, csched.Result.from_dict(plan)), time_limit=5)
    assert again.objective == 2
    assert sorted(run.end - run.start for run in again.activities if run.unit) == [0, 2]


def compare_methods(data, seconds):
    plant, sign = csched.from_dict(data), -1 if data["objective"] == "profit" else 1
    assert csched.from_dict(plant.to_dict()) == plant
    plans = [csched.solve(plant, method=m, time_limit=seconds, workers=1) for m in METHODS]
    best = min((sign * p.objective for p in plans if p.objective is not None), default=math.inf)
    for plan in plans:
        if plan.objective is not None:
            assert csched.check(plant, csched.Result.from_dict(plan.to_dict())) == []
            assert csched.batch_problem(plant, plan).activities or not plan.deliveries
        assert PLEA not in "".join(plan.notes)
        assert plan.status != "infeasible" or best == math.inf
        assert plan.bound is None or sign * plan.bound <= best + 1e-4
        assert plan.status != "optimal" or sign * plan.objective <= best + 1e-4
    return plans


@settings(max_examples=examples(50))
@given(plants())
def test_no_method_contradicts_another(tally, data):
    plans = compare_methods(data, 0.3)
    if any(plan.objective is not None for plan in plans):
        for method, plan in zip(METHODS, plans, strict=True):
            tally.count(method, plan)
