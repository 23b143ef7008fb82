"""Other units, names and orders of keys never change a proved answer."""

import math
import random

import pytest
from hypothesis import assume, event, given, settings
from hypothesis import strategies as st

import csched
from csched.runtime.faults import PLEA
from csched.testing.plant_data import plants, ruled_plants
from csched.testing.problem_data import flow_problems, problems
from csched.testing.rule_data import ruled_problems
from tests.restating import Powers, in_other_units, renamed, reordered
from tests.support import examples, solve
from tests.tiny_plants import ruled_tiny_plants, tiny_plants

PROVED = ("optimal", "infeasible")
seeds = st.integers(0, 2**32).map(random.Random)


def with_method(drawn):
    return st.tuples(drawn(), st.just("auto")) | st.tuples(drawn(papers=True), st.just("branch"))


def some_powers(rng, times):
    power, time = rng.choice([-8, -7, -6, -4, -2, 2, 4, 6, 8, 9, 12]), rng.choice(times)
    return rng.choice(
        [
            Powers(amount=power, money=max(0, power - 8)),
            Powers(money=power),
            Powers(time=time, money=time),
            Powers(use=power),
            Powers(rng.randint(-3, 5), time // 2, rng.randint(-3, 5), rng.randint(-3, 3)),
        ]
    )


def assert_same(first, second, powers, sign=1):
    """The first is proved. Whatever the second says agrees with it."""
    if first.status == "infeasible":
        assert second.objective is None
        return
    assert second.objective is not None and PLEA not in "".join(second.notes), second
    optimum, noise = sign * first.objective, 2e-4
    value, bound = (
        -math.inf if number is None else sign * number / 10**powers.money
        for number in (second.objective, second.bound)
    )
    assert bound - noise <= optimum <= value + noise


def can_be_apart(data, material):
    places = (*data.get("stores", {}).values(), *data["vessels"].values())
    is_summed = any(material in place["holds"] and place["holds"][1:] for place in places)
    outputs = (task["outputs"] for task in data["tasks"].values() if material in task["outputs"])
    return not (is_summed or any(isinstance(o, list) for made in outputs for o in made.values()))


def pauses(data):
    """Such work may start one tick before a break, so the size of the tick matters.

    So it does where one tick parts two moves that would be a swap, or two loads of no length.
    """
    works = (*data.get("tasks", {}).values(), *data.get("activities", {}).values())
    modes = (mode for work in works for mode in work.get("modes", [work]))
    least = (mode.get("duration", 1) for mode in modes)
    is_instant = any((time[0] if isinstance(time, list) else time) == 0 for time in least)
    if "swaps" in data or (is_instant and any("load" in unit for unit in data["units"].values())):
        return True
    return bool(data["calendars"]) and (is_instant or "'interruptible': True" in repr(data))


def restated(data, powers, rng):
    other = reordered(renamed(in_other_units(data, powers), rng), rng)
    try:
        return csched.from_dict(other)
    except csched.InputError as error:
        assert "decimal" in str(error) or "large" in str(error)
        assume(False)


def compare_plants(data, rng, method):
    first = solve(data, method=method, time_limit=0.3)
    assume(first.status in PROVED)
    powers = some_powers(rng, [-7, -4, -2] + [2, 4, 7] * (not pauses(data)))
    if can_be_apart(data, material := rng.choice(list(data["materials"]))) and rng.random() < 0.3:
        powers = Powers(apart=(material, rng.choice([-7, -5, -3, 3, 6, 8])))
    # Prices per gram are where tolerances bite first.
    for each in (Powers(amount=8), Powers(money=-8), powers):
        plant = restated(data, each, rng)
        second = csched.solve(plant, method=method, time_limit=5, workers=1)
        event(f"{first.status}, then {second.status}")
        assert_same(first, second, each, -1 if data["objective"] == "profit" else 1)
        assert second.objective is None or csched.check(plant, second) == []


@settings(max_examples=examples(40))
@given(st.one_of(tiny_plants(), plants()), seeds, st.sampled_from(["auto", "grid"]))
def test_a_plant_keeps_its_answer(data, rng, method):
    compare_plants(data, rng, method)


@settings(max_examples=examples(30) // 5)
@given(ruled_tiny_plants() | ruled_plants(), seeds, st.sampled_from(["auto", "grid"]))
def test_a_plant_with_the_rules_of_real_plants_keeps_its_answer(data, rng, method):
    compare_plants(data, rng, method)


@pytest.mark.parametrize("amount", [1, 1e-7])
@pytest.mark.parametrize("rules", [{}, {"mixing": False}])
def test_a_tiny_order_beside_large_batches_is_early_only_once_it_is_made(amount, rules):
    data = {
        "objective": {"makespan": 1, "earliness": 2},
        "units": ["column"],
        "materials": {"dye": rules},
        "tasks": {"extract": {"unit": "column", "batch": 5, "duration": 2}},
        "orders": {"lab": {"material": "dye", "amount": 5 * amount, "due": 7}},
    }
    data["tasks"]["extract"]["outputs"] = {"dye": amount}
    plan = solve(data)
    assert (plan.status, plan.objective) == ("optimal", 7)


def compare_problems(data, method, rng):
    powers = some_powers(rng, [-8, -4, -2] + [2, 4, 6] * (not pauses(data)))
    first = solve(data)
    second = csched.solve(restated(data, powers, rng), method=method, time_limit=60, workers=1)
    assert second.status == first.status
    assert_same(first, second, powers)


@settings(max_examples=examples(150))
@given(with_method(problems), seeds)
def test_a_problem_keeps_its_answer(case, rng):
    compare_problems(*case, rng)


@settings(max_examples=examples(60))
@given(ruled_problems(), seeds)
def test_a_problem_with_the_rules_of_real_plants_keeps_its_answer(data, rng):
    compare_problems(data, "auto", rng)


@settings(max_examples=examples(100))
@given(problems(plain=True), seeds)
def test_the_program_of_a_problem_keeps_its_answer(data, rng):
    powers = some_powers(rng, [-8, -4, 2, 4, 6])
    first = solve(data)
    try:
        second = csched.solve(restated(data, powers, rng), method="milp", time_limit=60)
    except csched.UnsupportedError:
        assume(False)
    assert_same(first, second, powers)


@settings(max_examples=examples(60))
@given(with_method(flow_problems), seeds)
def test_a_problem_with_flows_keeps_its_answer(case, rng):
    data, method = case
    assume(not pauses(data))
    powers = some_powers(rng, [-1, 2, 4])
    first = solve(data, time_limit=2)
    assume(first.status in PROVED)
    second = csched.solve(restated(data, powers, rng), method=method, time_limit=10, workers=1)
    event(f"{first.status}, then {second.status}")
    assert_same(first, second, powers)
