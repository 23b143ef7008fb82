"""The methods for plants in real time: plans against the checker, and bounds against plans."""

import math
import time

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import csched
from csched._core.events.annealing import EventAnnealing
from csched.planning import tanks
from csched.planning.bounds import find_bounds
from csched.planning.bucket_bounds import BucketBounds, least_by
from csched.planning.events.network import EventNetwork
from csched.planning.housing import housed
from csched.planning.index import PlantIndex
from csched.planning.periods import search as period_search
from csched.planning.periods.search import PeriodSearch
from csched.planning.search import PlanSearch
from csched.planning.turns import Method, in_turns
from csched.testing.plant_data import real_time_plants
from tests.support import examples, solve

# A batch of 10 takes 2 hours to cook and 1.5 to fill.
LINE = {
    "units": {"pan": {}, "filler": {}},
    "materials": {"jam": {"max": 5}, "jars": {"price": 1}},
    "tasks": {
        "cook": {
            "unit": "pan", "batch": [0, 10], "duration": 1, "duration_per_amount": 0.1,
            "outputs": {"jam": 1},
        },
        "fill": {
            "unit": "filler", "batch": [0, 10], "duration": 0.5, "duration_per_amount": 0.1,
            "inputs": {"jam": 1}, "outputs": {"jars": 1},
        },
    },
    "orders": {"shop": {"material": "jars", "amount": 20}},
}  # fmt: skip
PACKING = {
    "horizon": 20,
    "objective": "profit",
    "units": {"mixer": {}, "line": {"changeovers": {"*": {"*": 2}}}},
    "materials": {
        "red": {"max": 0}, "blue": {"max": 0}, "tins": {"price": 2}, "tubs": {"price": 1},
    },
    "tasks": {
        "mix red": {"unit": "mixer", "rate": [0, 9], "outputs": {"red": 1}},
        "mix blue": {"unit": "mixer", "rate": [0, 9], "outputs": {"blue": 1}},
        "tin": {"unit": "line", "rate": [0, 4], "inputs": {"red": 1}, "outputs": {"tins": 1}},
        "tub": {"unit": "line", "rate": [0, 5], "inputs": {"blue": 1}, "outputs": {"tubs": 1}},
    },
    "orders": {"shop": {"material": "tubs", "amount": 15, "price": 1}},
}  # fmt: skip
SHIFTS = {"day": {"breaks": [[3, 5]]}}


def changed(data, **changes):
    """Maps merge key by key."""
    merged = dict(data)
    for key, value in changes.items():
        is_map = isinstance(value, dict) and isinstance(data.get(key), dict)
        merged[key] = changed(data[key], **value) if is_map else value
    return merged


def searching(data):
    return PlanSearch(PlantIndex(csched.from_dict(data)), time.perf_counter() + 600)


def annealed(search, span, work, seed=0):
    """The kernel's value and plan, from nothing and with no refit. Its work is counted."""
    network = EventNetwork(search.index, span, 1)
    kernel = EventAnnealing(network.network, 20, seed, 1000)
    if not kernel.start_from(network.start(None)):
        return math.inf, None
    for temperature in (3, 1, 0.3, 0.1, 0.03):
        kernel.run(work // 5, temperature)
    if kernel.best_value == math.inf:
        return math.inf, None
    return kernel.best_value, search.offer(housed(search.index, network.candidate(kernel.best())))


def both(**keys):
    return {"cook": keys, "fill": keys}


@pytest.mark.parametrize(
    ("changes", "optimum"),
    [
        ({}, 5.5),
        ({"objective": "profit", "horizon": 5, "orders": {"shop": {"amount": 0}}}, -17.5),
        ({"resources": {"crew": 1}, "tasks": both(uses={"crew": 1})}, 7),
        ({"calendars": SHIFTS, "tasks": {"cook": {"calendar": "day", "batch": 10}}}, 8.5),
        (
            {
                "calendars": SHIFTS,
                "tasks": {"cook": {"calendar": "day", "interruptible": True, "batch": 10}},
            },
            7.5,
        ),
        ({"units": {"pan": {"setup": 1, "ready": 2}}}, 9.5),
        ({"units": {"pan": {"cleaning": {"duration": 3, "every_batches": 1}}}}, 8.5),
        ({"units": {"pan": {"cleaning": {"duration": 3, "every_time": 2}}}}, 8.5),
        ({"maintenance": {"scrub": {"unit": "pan", "duration": 1, "window": [0, 2]}}}, 6.5),
        ({"receipts": {"lorry": {"material": "jam", "amount": 10, "time": 0.5}}}, 3.5),
        ({"materials": {"jam": {"max": None, "quarantine": 1}}}, 6.5),
        ({"objective": "tardiness", "orders": {"shop": {"due": 4, "weight": 2}}}, 3),
        ({"tasks": {"cook": {"outputs": {"jam": {"share": 1, "after": 1}}}}}, 4.5),
    ],
)  # fmt: skip
def test_the_kernel_keeps_each_rule_and_finds_the_optimum(changes, optimum):
    search = searching(changed(LINE, **changes))
    value, checked = annealed(search, min(20, search.index.horizon), 60_000_000)
    assert checked is not None
    assert (value, checked.value) == pytest.approx((optimum, optimum), abs=1e-5)


def test_a_held_batch_waits_in_its_unit():
    # With no tank and a filler that is ready at 3, the pan is free no sooner.
    data = changed(LINE, materials={"jam": {"max": 0}}, units={"filler": {"ready": 3}})
    data = changed(
        data, tasks={"cook": {"hold": 5, "calendar": "night"}}, orders={"shop": {"amount": 10}}
    )
    data["calendars"] = {"night": {"breaks": [[2, 10]]}}
    _, checked = annealed(searching(data), 20, 30_000_000)
    assert checked.value == pytest.approx(4.5)


def test_a_run_draws_on_a_tank_that_batches_refill():
    fill = {"unit": "filler", "rate": [0, 4], "inputs": {"jam": 1}, "outputs": {"jars": 1}}
    data = changed(LINE, materials={"jam": {"max": 12}}, tasks={"cook": {"batch": 10}})
    value, checked = annealed(
        searching(data | {"tasks": data["tasks"] | {"fill": fill}}), 20, 10**8
    )
    assert (value, checked.value) == pytest.approx((2 + 20 / 4,) * 2)


@pytest.mark.parametrize(
    ("changes", "profit"),
    [
        ({}, 15 + 2 * 4 * (20 - 3 - 2)),
        # The changeover falls into the break.
        ({"calendars": SHIFTS, "units": {"line": {"calendar": "day"}}}, 15 + 2 * 4 * 15),
        ({"units": {"line": {"ready": 1}}}, 15 + 2 * 4 * 14),
    ],
)
def test_periods_reach_the_bound_of_a_packing_line(changes, profit):
    plan = solve(changed(PACKING, **changes), time_limit=60)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(profit))


def test_a_slow_mixer_works_ahead_into_a_shared_tank():
    """It mixes all the time, and the line has just time to pack that."""
    data = changed(PACKING, tasks={name: {"rate": [0, 3]} for name in ("mix red", "mix blue")})
    data = changed(data, materials={"red": {"max": None}, "blue": {"max": None}})
    search = searching(data | {"vessels": {"tank": {"capacity": 6, "holds": ["red", "blue"]}}})
    periods, best = PeriodSearch(search, 0), -(15 + 2 * (60 - 15))
    for _ in range(200):
        if search.incumbent.best and search.incumbent.best.value < best + 1e-5:
            break
        periods.step()
    assert search.incumbent.best.value == pytest.approx(best)
    assert any(transfer.vessel == "tank" for transfer in search.incumbent.best.plan.transfers)


def test_buckets_see_the_time_that_a_line_takes_to_fill():
    data = changed(LINE, objective="profit", horizon=5, orders={"shop": {"amount": 0}})
    search = searching(data)
    plain = find_bounds(search, 60).objective
    assert plain + 1 < least_by(search, 5, 40, 60) <= -17.5


def test_runs_on_one_unit_share_its_open_hours():
    data = changed(PACKING, calendars=SHIFTS, units={"line": {"calendar": "day"}})
    assert least_by(searching(data), 20, 2, 60) == pytest.approx(-(15 + 2 * 4 * 15), abs=0.01)


def test_buckets_refute_a_makespan_that_the_workloads_allow():
    search = searching(changed(LINE, orders={"shop": {"amount": 40}}))
    bounds = find_bounds(search, 60)
    buckets = BucketBounds(search, bounds)
    for _ in range(8):
        buckets.step()
    assert bounds.makespan + 0.1 < search.incumbent.bound <= 9.5


@pytest.mark.parametrize("skip_cost", [1e7, 1e8, 1e9])
def test_a_large_skip_cost_does_not_lift_the_buckets_above_the_optimum(skip_cost):
    data = changed(LINE, objective="cost", horizon=20, tasks={"cook": {"cost": 3}})
    data = changed(data, orders={"shop": {"skip_cost": skip_cost}})
    assert -math.inf < least_by(searching(data), 20, 12, 60) <= 2 * 3


def test_what_would_overfill_a_tank_counts_as_work():
    # The pulp must be pressed before the second batch of jam can end.
    press = {"unit": "pan", "batch": [0, 20], "duration": 3, "inputs": {"pulp": 1}}
    data = changed(LINE, materials={"pulp": {"max": 10}, "jam": {"max": None}})
    data = changed(data, tasks={"cook": {"outputs": {"pulp": 1}}, "press": press})
    assert find_bounds(searching(data), 60).makespan == pytest.approx(2 * 2 + 3, abs=1e-4)


@pytest.mark.parametrize(
    ("changes", "most"),
    [
        ({}, 5 + 10),
        ({"units": {"spare": {}}, "tasks": {"fill": {"unit": ["filler", "spare"]}}}, 5 + 20),
        ({"orders": {"bulk": {"material": "jam", "amount": 7}}}, 5 + 10 + 7),
        ({"tasks": {"fill": {"duration": 0}}}, 100),
    ],
)
def test_a_batch_gives_no_more_than_can_be_stored_or_taken_at_once(changes, most):
    data = changed(changed(LINE, tasks={"cook": {"batch": [0, 100]}}), **changes)
    assert searching(data).index.options_of["cook"][0].most == most


def assert_no_bound_cuts_off(data, checked, buckets):
    search, span = searching(data), checked.candidate.makespan
    bounds = find_bounds(search, 0.1)
    assert bounds.objective <= checked.value + 1e-4
    assert bounds.makespan <= span + 1e-5
    if span:
        others = checked.value - search.index.makespan * span
        assert least_by(search, span, buckets, 1) <= others + 1e-4


def with_any_size(data):
    """A search that knows nothing of what tanks do to the largest batches."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tanks, "_TANK_ROUNDS", 0)
        return searching(data)


def plan_of_batches(search):
    return annealed(search, min(40, search.index.horizon), 20_000_000)[1]


def plan_of_runs(search):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(period_search, "_SLICES", 1)
        periods = PeriodSearch(search, 0)
        for _ in range(8):
            periods.step()
    return search.incumbent.best


@pytest.mark.parametrize(("only_runs", "planner"), [(False, plan_of_batches), (True, plan_of_runs)])
def test_no_bound_cuts_off_a_plan(only_runs, planner):
    plans = []

    @settings(max_examples=examples(30))
    @given(real_time_plants(only_runs), st.integers(1, 20))
    def compare(data, buckets):
        plans.append(checked := planner(with_any_size(data)))
        if checked is not None:
            assert_no_bound_cuts_off(data, checked, buckets)

    compare()
    assert plans.count(None) < 0.8 * len(plans)


def test_a_method_that_has_nothing_to_do_gets_few_turns():
    steps = {True: 0, False: 0}

    def method(has_work):
        def step():
            steps[has_work] += 1
            return has_work

        return Method(step, 1)

    turns = in_turns(searching(LINE), [method(False), method(True)])
    for _ in range(100):
        next(turns)
    assert 1 <= steps[False] < 10
