"""Every method for plants against brute force, over all the rules on lots together."""

import math
import threading

from hypothesis import assume, event, given, settings
from hypothesis import strategies as st

import csched
from csched.runtime.faults import PLEA
from tests.plant_brute_force import REACH, PlantBruteForce, TooLargeError
from tests.support import examples
from tests.tiny_plants import ruled_tiny_plants, tiny_plants


def least(data):
    """The optimum as a value to minimise, which is infinite if there is no plan."""
    try:
        optimum = PlantBruteForce(data).optimum()
    except TooLargeError:
        assume(False)
    return math.inf if optimum == "infeasible" else sign_of(data) * optimum


def sign_of(data):
    return -1 if data["objective"] == "profit" else 1


def solved(plant, method, goal, seconds):
    """It ends at a proof, or at the goal where none is to be expected."""
    stop = threading.Event()
    return csched.solve(
        plant, method=method, time_limit=seconds, workers=1, stop=stop,
        on_schedule=lambda plan: plan.objective == goal and stop.set(),
    )  # fmt: skip


def has_parts_of_units(plan):
    """The brute force tries whole amounts only, so such a plan may beat it."""
    amounts = (item.amount for item in (*plan.activities, *plan.deliveries, *plan.transfers))
    return any(amount != round(amount) for amount in amounts)


def assert_true(data, plan, optimum):
    sign = sign_of(data)
    assert PLEA not in "".join(plan.notes)
    assert plan.status != "infeasible" or optimum == math.inf
    assert plan.bound is None or sign * plan.bound <= optimum + 1e-5
    if plan.objective is not None:
        assert plan.status != "optimal" or plan.bound == plan.objective
        is_longer = "horizon" not in data and plan.objective > REACH
        assert sign * plan.objective >= optimum - 1e-5 or is_longer or has_parts_of_units(plan)


def compare(tally, data):
    optimum, plant, sign = least(data), csched.from_dict(data), sign_of(data)
    event("infeasible" if optimum == math.inf else "feasible")
    # The grid credits an order with any lot, so it proves no earliness of traced lots.
    is_provable = "earliness" not in data["objective"] and (optimum < math.inf or "horizon" in data)
    for method in ("grid", "auto"):
        seconds = 20 if is_provable else 0.5
        plan = solved(plant, method, None if is_provable else sign * optimum, seconds)
        assert_true(data, plan, optimum)
        assert plan.status in ("optimal", "infeasible") or not is_provable, (method, plan)
        assert plan.objective is not None or optimum == math.inf, (method, plan)
    plan = solved(plant, "decompose", sign * optimum, 0.05 if optimum == math.inf else 0.3)
    assert_true(data, plan, optimum)
    if optimum < math.inf:
        tally.count("decompose", plan)


@settings(max_examples=examples(50))
@given(tiny_plants())
def test_every_method_agrees_with_brute_force(tally, data):
    compare(tally, data)


@settings(max_examples=examples(32) // 4)
@given(ruled_tiny_plants())
def test_every_method_agrees_on_the_rules_of_real_plants(tally, data):
    compare(tally, data)


@settings(max_examples=examples(100) // 4)
@given(tiny_plants(), st.permutations(["profit", "tardiness", "cost", "makespan", "tardy_count"]))
def test_a_ranked_objective_has_the_optimum_of_each_rank_in_turn(data, terms):
    data = {"horizon": REACH} | data | {"objective": terms[:2]}
    try:
        optimum = PlantBruteForce(data | {"objective": {terms[0]: 1000, terms[1]: 1}}).optimum()
    except TooLargeError:
        assume(False)
    plan = csched.solve(csched.from_dict(data), time_limit=20, workers=1)
    assert plan.status == ("infeasible" if optimum == "infeasible" else "optimal")
    if plan.objectives:
        first, second = (
            -v if t == "profit" else v for t, v in zip(terms, plan.objectives, strict=False)
        )
        excess = 1000 * first + second - (-optimum if "profit" in terms[:2] else optimum)
        assert abs(excess) < 0.01 or (excess < 0 and has_parts_of_units(plan))


@settings(max_examples=examples(100) // 4)
@given(tiny_plants(), st.integers(0, 1), st.integers(0, 3))
def test_stocks_cost_until_the_makespan_where_there_is_no_horizon(data, weight, level):
    data = {key: value for key, value in data.items() if key != "horizon"}
    data["objective"] = {"cost": 1, "makespan": weight}
    charges = {"holding_cost": 1, "safety_stock": {"level": level, "cost": 2}}
    data["materials"] = {name: item | charges for name, item in data["materials"].items()}
    optimum = least(data)  # of the plans that end by REACH
    plan = solved(csched.from_dict(data), "auto", None, 0.5)
    assert PLEA not in "".join(plan.notes)
    assert plan.status != "infeasible" or optimum == math.inf
    assert plan.bound is None or plan.bound <= optimum + 1e-5
    if plan.objective is not None and plan.objective < optimum - 1e-5:
        ends = [*(a.end for a in plan.activities), *(d.time for d in plan.deliveries)]
        ends += (stop.end for stop in plan.maintenance)
        assert max(ends) > REACH or has_parts_of_units(plan)


def test_a_grid_shorter_than_the_horizon_charges_a_leftover_until_the_horizon():
    data = {
        "horizon": 8,
        "objective": {"makespan": 10, "cost": 1},
        "materials": {"paste": {"initial": 2, "min": 1}},
        "vessels": {"tank": {"capacity": 2, "holds": ["paste"], "cost": 1}},
        "units": {"pan": {}},
        "tasks": {"mix": {"unit": "pan", "duration": 2, "batch": [1, 3], "outputs": {"paste": 1}}},
        "orders": {"shop": {"material": "paste", "amount": 2}},
    }
    plan = csched.solve(csched.from_dict(data), method="grid", time_limit=20)
    assert (plan.status, plan.objective) == ("optimal", 10 * 2 + 8)


@settings(max_examples=examples(100) // 4)
@given(tiny_plants(is_blocked=True))
def test_no_method_takes_a_blocked_pipe(tally, data):
    compare(tally, data)
