"""The solver and the checker against brute force, with the rules of real plants as well."""

import math
import os
import random

import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st

import csched
from csched.checking.judge import judge
from csched.runtime.faults import PLEA
from csched.testing.rule_data import ruled_problems
from tests.brute_force import BruteForce, TooLargeError, as_result, one_sum
from tests.support import examples, generated_cases, needs_shared, outcome, solve


def as_one_sum(data):
    objective = data["objective"]
    objective = {objective: 1} if isinstance(objective, str) else objective
    entries = objective if isinstance(objective, list) else [objective]
    return data | {"objective": one_sum([{e: 1} if isinstance(e, str) else e for e in entries])}


def summed(values):
    return sum(value * 10 ** (4 * k) for k, value in enumerate(reversed(values)))


def assert_optimum(data, **options):
    expected, result = BruteForce(as_one_sum(data)).optimum()[0], solve(data, **options)
    event("infeasible" if expected == "infeasible" else "feasible")
    assert PLEA not in "".join(result.notes)
    assert (summed(result.objectives) if result.objectives else outcome(result)) == expected
    if expected != "infeasible":
        assert result.status == "optimal"
        assert csched.check(csched.from_dict(data), result.to_dict()) == []


@settings(max_examples=examples(80))
@given(ruled_problems())
def test_learn_finds_the_optimum(data):
    assert_optimum(data, method="learn")


@settings(max_examples=examples(25))
@given(ruled_problems(ranked=True), st.integers(1, 2))
def test_auto_finds_the_optimum_of_each_rank_in_turn(data, workers):
    assert_optimum(data, workers=workers)


@settings(max_examples=examples(40))
@given(ruled_problems(most=3))
def test_no_horizon_is_as_good_as_a_long_one(data):
    result = solve({key: value for key, value in data.items() if key != "horizon"})
    far = solve(data | {"horizon": 120})
    assert (result.status, result.objective) == (far.status, far.objective)
    assert PLEA not in "".join(result.notes)
    if result.objective is not None and all(entry._left <= 12 for entry in result.activities):
        assert BruteForce(data | {"horizon": 12}).optimum()[0] == outcome(result)


def in_real_time(data):
    """With a flow that can be left out at no cost."""
    drip = {"duration": 1, "fills": {"drops": 1}, "skip_cost": 0}
    materials, activities = data["materials"] | {"drops": {}}, data["activities"] | {"drip": drip}
    return data | {"materials": materials, "activities": activities}


@settings(max_examples=examples(60) // 4)
@given(ruled_problems(most=3))
def test_real_time_loses_no_schedule_on_ticks(data):
    expected = BruteForce(data).optimum()[0]
    result = solve(in_real_time(data), work_limit=0.2)
    assert PLEA not in "".join(result.notes)
    if expected != "infeasible":
        assert result.status != "infeasible"
        assert result.bound is None or result.bound <= expected + 1e-4


def nudged(rng, row, places):
    """Some of its times move by a tick."""
    step, moved = rng.choice((-1, 1)), rng.choice(places)
    return tuple(value + step if k in moved else value for k, value in enumerate(row))


@settings(max_examples=examples(60))
@given(ruled_problems(), st.integers(0, 2**32).map(random.Random))
def test_checker_agrees_near_a_valid_schedule(data, rng):
    brute, problem = BruteForce(data), csched.from_dict(data)
    allowed = {name: brute.placements(name) for name in brute.activities}
    lenient = BruteForce(data | {"swaps": True}).optimum()[1]
    schedule = lenient or dict.fromkeys(allowed, (0, None, 0, 1, 1))
    listed = brute.changeovers(schedule)[1] if lenient else ()
    for _ in range(20):
        name, trial, rows = rng.choice(list(allowed)), dict(schedule), list(listed)
        placed = schedule[name] or (0, None, 0, 1, 1)
        if rng.random() < 0.7:
            moved = nudged(rng, placed, [(2, 3, 4), (2,), (3, 4), (4,)])
            trial[name] = rng.choice([moved, moved, rng.choice([None, *allowed[name]])])
        is_placeable = all(own in allowed[key] for key, own in trial.items())
        if is_placeable and rng.random() < 0.7:
            rows = list(brute.changeovers(trial)[1])
        if rows and rng.random() < 0.4:
            row = rows.pop(rng.randrange(len(rows)))
            rows += [nudged(rng, row, [(2, 3), (2,), (3,)])] * rng.choice((1, 1, 1, 0, 2))
        elif placed[1] and rng.random() < 0.15:
            rows.append((placed[1], name, placed[2] - rng.randint(1, 3), placed[2]))
        value = brute.value(trial, rows) if is_placeable else math.inf
        result = csched.Result.from_dict(as_result(trial, rows))
        verdict = judge(problem, result.activities, result.changeovers)
        assert (math.inf if verdict.violations else verdict.objective) == value
        if value < math.inf:
            assert bool(verdict.notes) == brute.has_swap(trial)
            schedule, listed = trial, rows


def spelt_out(data):
    """In the one form that brute force reads."""
    activities = {}
    for name, activity in data["activities"].items():
        modes = [activity | mode for mode in activity.get("modes", [{}])]
        activities[name] = activity | {"modes": [mode | {"unit": [mode["unit"]]} for mode in modes]}
    materials = {name: {"initial": 0} | keys for name, keys in data.get("materials", {}).items()}
    return as_one_sum({"lags": []} | data | {"activities": activities, "materials": materials})


@needs_shared
def test_brute_force_agrees_with_the_generated_cases():
    """On those that it can finish."""
    is_long, finished = "CSCHED_EXAMPLES" in os.environ, 0
    for case in generated_cases("plant-rules")[:: 1 if is_long else 12]:
        expected = case["expect"]
        expected = summed(expected) if isinstance(expected, list) else expected
        brute = BruteForce(spelt_out(case["problem"]), patience=20_000 if is_long else 500)
        try:
            found = brute.optimum(math.inf if expected == "infeasible" else expected + 0.1)[0]
        except TooLargeError:
            continue
        assert found == pytest.approx(expected), case["name"]
        finished += 1
    assert finished >= 5
