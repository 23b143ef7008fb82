"""Plants on which a bound or a grid could prove too much, and plants that have no plan."""

import math

import pytest

import csched
from tests.support import ROOT, assert_consistent, solve

ENDLESS = {"initial": math.inf}


def task(source="raw", target="product", **keys):
    return {
        "inputs": {source: 1},
        "outputs": {target: 1},
        "unit": "u",
        "batch": 1,
        "duration": 1,
    } | keys


def plant(amount=2, **keys):
    materials = {"raw": ENDLESS, "half": {}, "product": {}} | keys.pop("materials", {})
    orders = {"o": {"material": "product", "amount": amount} | keys.pop("order", {})}
    return {"units": ["u"], "materials": materials, "tasks": {"t": task()}, "orders": orders} | keys


CASES = {
    "a cleaning task spares a changeover": (
        3,
        plant(
            units={"u": {"changeovers": {"t": {"t": 10}}}},
            tasks={"t": task(), "clean": task(target="half")},
        ),
    ),
    "a batch ends in a break": (
        4,
        plant(
            1,
            calendars={"c": {"breaks": [[1, 5]]}},
            units={"u": {"calendar": "c"}, "v": {"ready": 3}},
            materials={"half": {"max": 0}},
            tasks={"t": task(target="half", interruptible=True), "s": task("half", unit="v")},
        ),
    ),
    "large decimal times": (
        30000000.9,
        plant(
            1,
            horizon=30000000.9,
            tasks={
                "a": task(target="half", duration=10000000.3),
                "b": task("half", duration=20000000.6),
            },
        ),
    ),
    "large decimal uses": (
        1,
        plant(
            3,
            horizon=1,
            resources={"r": 60000000.3},
            tasks={"t": task(unit=None, uses={"r": 20000000.1})},
        ),
    ),
    "a release before 0": (2, plant(order={"release": -3})),
    "long maintenance": (2, plant(maintenance={"m": {"unit": "u", "duration": 5000}})),
    "a whole lot takes one vessel": (
        4,
        plant(
            10,
            units={"u": {}, "v": {"ready": 3}},
            materials={"half": {"splitting": False}},
            vessels={name: {"capacity": 5, "holds": ["half"]} for name in ("x", "y")},
            tasks={"t": task(target="half", batch=10), "s": task("half", unit="v", batch=10)},
        ),
    ),
    "nothing to do": (0, plant(tasks={}, orders={})),
}


@pytest.mark.parametrize("name", CASES)
def test_optimum(name):
    expected, data = CASES[name]
    plan = solve(data, time_limit=30)
    assert (plan.status, plan.objective) == ("optimal", expected)
    for method in ("decompose", "grid"):
        assert_consistent(solve(data, method=method, time_limit=0.3), expected)


def test_a_share_too_small_for_the_linear_solver_proves_nothing():
    data = plant(tasks={"t": task(outputs={"product": 1e-9}, batch=1e9)})
    assert_consistent(solve(data, time_limit=0.3), 2)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (
            plant(tasks={"t": task("half")}),
            'it needs "half", but none is in stock and no task makes it',
        ),
        (plant(5, materials={"raw": {"initial": 3}}), 'it lacks 2 of "raw"'),
        (plant(tasks={"t": task("product")}), '"product" is needed to make itself'),
        (plant(order={"deadline": 0.5}), "cannot be delivered before 2"),
    ],
)
def test_an_order_that_cannot_be_filled_is_named(data, reason):
    plan = solve(data)
    assert plan.status == "infeasible"
    assert plan.reasons[0].startswith('order "o"') and reason in plan.reasons[0]


def test_a_long_order_book_is_planned_in_campaigns():
    tasks = {"t": task(target="half", batch=[1, 3]), "s": task("half", unit="v", batch=[1, 2])}
    data = plant(600, units=["u", "v"], materials={"half": {"max": 4}}, tasks=tasks)
    plan = solve(data, method="decompose", time_limit=20, workers=1)
    assert plan.bound == 301 and plan.objective <= 320


def test_the_example_and_its_batches_as_a_problem():
    sauces = csched.read(ROOT / "examples/sauce-plant.yaml")
    plan = csched.solve(sauces, time_limit=3)
    assert csched.check(sauces, plan) == []
    assert {move.source.split("#")[0] for move in plan.transfers} == {"boil"}
    again = csched.solve(csched.batch_problem(sauces, plan), time_limit=3)
    assert again.objective is not None and again.objective >= plan.bound - 1e-4


@pytest.mark.parametrize("options", [{"method": "learn"}, {"work_limit": 1}])
def test_options_for_problems_are_refused(options):
    with pytest.raises(csched.UnsupportedError, match="plant"):
        solve(plant(), **options)
