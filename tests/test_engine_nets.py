"""The checked build's nets, and the parts of the formulation that only large problems reach."""

import math
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import csched
from csched._core.engine.engine import FOUND, Engine
from csched.ir.records import NONE, Schedule
from csched.ir.value import with_twins_in_order
from csched.lowering import lower as lowering
from csched.lowering.lower import lower
from csched.presolve.horizon import safe_horizon
from csched.runtime.incumbent import Incumbent
from csched.solvers.cp import machines
from csched.solvers.cp.formulation import Formulation
from csched.solvers.cp.worker import Learner
from csched.testing.problem_data import problems
from csched.testing.rule_data import ruled_problems
from tests.brute_force import BruteForce
from tests.support import checked_build_only, examples, optimum, outcome, solve


def _encoded(instance, placements):
    choices, times, departures = [], [], []
    for job in instance.intervals:
        mode, unit, start, end, leaves = placements[job.name] or (None, None, 0, 0, 0)
        fitting = [
            index
            for index, option in enumerate(job.modes)
            if option.number == mode
            and (instance.machines[option.machine].name if option.machine != NONE else None) == unit
            and (option.least > 0 or end == start or option.most > 0)
            and option.least <= end - start
        ]
        choices.append(fitting[0] if mode is not None else NONE)
        times += [start, end]
        departures += [leaves] * ("hold" in instance.mode_table)
    return with_twins_in_order(instance, Schedule(choices, times, 0, 1, departures))


def _search_with_witness(instance, schedule):
    """Solves afresh, while no inference may exclude the schedule until it is matched."""
    completion = Formulation(instance)
    completion.engine.assume(completion.variables.literals_of(schedule), greedy=True)
    assert completion.engine.search(10**12) == FOUND, "the formulation rejects a valid schedule"
    witness = completion.engine.last_solution()
    value = completion.read(witness).value
    incumbent = Incumbent(instance, math.inf)
    learner = Learner(instance, incumbent)
    learner.engine.set_witness(witness)
    while not incumbent.done and (incumbent.best is None or incumbent.best.value > value):
        learner.step()
    assert incumbent.best is not None
    assert incumbent.best.value <= value


def _search_with_the_optimum_of_brute_force(data):
    _, placements = BruteForce(data).optimum()
    if placements is not None:
        # The optimum that brute force picks may lie beyond the horizon that csched would find.
        with mock.patch.object(lowering, "safe_horizon", lambda _: data["horizon"]):
            instance = lower(csched.from_dict(data))
        _search_with_witness(instance, _encoded(instance, placements))


@given(problems())
def test_no_inference_excludes_the_optimum_of_brute_force(data):
    _search_with_the_optimum_of_brute_force(data)


@given(problems(least=6, most=8, horizon=24))
def test_no_inference_excludes_an_optimum_of_a_larger_problem(data):
    result = solve(data)
    if result.status == "optimal":
        instance = lower(csched.from_dict(data))
        placements = dict.fromkeys(job.name for job in instance.intervals)
        placements |= {a.name: (a.mode, a.unit, a.start, a.end, a.end) for a in result.activities}
        _search_with_witness(instance, _encoded(instance, placements))


@settings(max_examples=examples(50))
@given(ruled_problems())
def test_no_inference_excludes_the_optimum_under_the_rules_of_real_plants(data):
    _search_with_the_optimum_of_brute_force(data)


@settings(max_examples=examples(30))
@given(ruled_problems(3, 5, 16))
def test_orders_on_demand_keep_the_rules_of_real_plants(data):
    expected = optimum(data, method="learn")
    with mock.patch.multiple(machines, MOST_PAIRS=-1, MOST_CHAINED_PAIRS=-1):
        assert outcome(solve(data, method="learn")) == expected


@checked_build_only
def test_the_witness_net_catches_an_exclusion():
    engine = Engine()
    x, y = engine.new_variable(0, 5), engine.new_variable(0, 5)
    engine.set_witness([0, 0, 0, 0, 0, 0])
    engine.add_lag((x, 0), (y, 0), 2)
    with pytest.raises(AssertionError, match="witness"):
        engine.search(1000)


@given(problems(least=3, most=6, horizon=16))
def test_orders_on_demand_give_the_same_optimum(data):
    expected = optimum(data, method="learn")
    with mock.patch.object(machines, "MOST_PAIRS", -1):
        assert outcome(solve(data, method="learn")) == expected


@given(st.data())
def test_changeovers_charged_on_demand_give_the_same_optimum(more):
    times = st.dictionaries(st.sampled_from("abc"), st.integers(0, 5))
    table = st.fixed_dictionaries(dict.fromkeys("abc", times))
    unit = st.fixed_dictionaries({"changeovers": table, "last_family": st.sampled_from("abc")})
    job = st.fixed_dictionaries(
        {
            "family": st.sampled_from("abc"),
            "unit": st.sampled_from(["u", "v", ["u", "v"]]),
            "duration": st.integers(1, 2),
            "release": st.sampled_from([0, 0, 4, 12]),
            "skip_cost": st.sampled_from([None, None, 6]),
        }
    )
    data = {
        "objective": {"changeover_time": 3, "makespan": more.draw(st.integers(0, 1)), "cost": 1},
        "units": {"u": more.draw(unit), "v": more.draw(unit)},
        "activities": {f"j{k}": more.draw(job) for k in range(more.draw(st.integers(2, 6)))},
    }
    expected = optimum(data, method="learn")
    with mock.patch.object(machines, "MOST_CHAINED_PAIRS", more.draw(st.sampled_from([-1, 3]))):
        assert outcome(solve(data, method="learn")) == expected


@given(problems(most=4))
def test_a_longer_horizon_finds_nothing_better(data):
    del data["horizon"]
    expected = optimum(data, method="learn")
    with mock.patch.object(lowering, "safe_horizon", lambda i: 2 * safe_horizon(i) + 30):
        assert outcome(solve(data, method="learn")) == expected


@pytest.mark.parametrize(("tail", "found"), [(5, 7), (0, 3)])
def test_the_first_dive_aims_at_the_bound_and_gives_it_up_if_it_must(tail, found):
    # Starting "early" at once delays the chain behind "urgent". With no tail, 2 is out of reach.
    data = {
        "csched": 1,
        "resources": {"crew": {"capacity": 2}},
        "activities": {
            "early": {"duration": 2 if tail else 1, "count": 2, "uses": {"crew": 1}},
            "urgent": {"duration": 1, "release": 1, "uses": {"crew": 1}},
            "other": {"duration": 2, "uses": {"crew": 1}},
            "after": {"duration": tail},
        },
        "lags": [{"from": "urgent", "to": "after"}],
    }
    instance = lower(csched.from_dict(data))
    formulation = Formulation(instance)
    formulation.engine.try_least(formulation.objective.term)
    assert formulation.engine.search(10**9) == FOUND
    assert formulation.read(formulation.engine.last_solution()).value == found
    assert bool(formulation.engine.conflicts) == (not tail)
