"""Valid but extreme problems."""

import pytest

import csched
from tests.support import fast_build_only, outcome, solve


@pytest.mark.parametrize("method", ["auto", "branch"])
def test_a_large_constant_hides_no_gain(method):
    data = {
        "objective": {"makespan": 1, "cost": 1},
        "units": ["u"],
        "materials": {"m": {}},
        "activities": {
            "x": {"duration": 1, "cost": 10**11, "fills": {"m": 1}},
            "a": {"unit": "u", "modes": [{"duration": 50}, {"duration": 3, "cost": 1}]},
            "b": {"unit": "u", "duration": 5, "release": 1},
            "c": {"duration": 20},
        },
        "lags": [{"from": "b", "to": "c"}],
    }
    assert solve(data, method=method).objective == 10**11 + 27


def _queue(**keys):
    return {f"a{k}": {"unit": "u", "duration": 3 + k, "due": 30 + k, **keys} for k in range(12)}


def test_a_grid_may_lack_an_option():
    modes = [{"duration": [0, 2], "uses": {"r": 2}, "cost": 5}, {"duration": 0}]
    data = {"objective": {"squared_lateness": 1, "cost": 1}, "resources": {"r": 1}, "units": ["u"]}
    data["activities"] = {"z": {"deadline": 0, "modes": modes}, **_queue()}
    assert solve(data, work_limit=0.5).terms["cost"] == 0


def test_squares_too_fine_for_any_grid():
    activities = _queue(duration=1.00001, weight=333.333333333)
    activities["a0"]["weight"] = 1
    data = {"objective": "squared_lateness", "units": ["u"], "activities": activities}
    assert solve(data, work_limit=2).status != "infeasible"


@pytest.mark.parametrize("later_only", [False, True])
def test_many_activities_of_no_length_at_one_instant(later_only):
    names = [f"f{k}" for k in range(16)]
    table = {a: dict.fromkeys(names[k + 1 :], 1) for k, a in enumerate(names)}
    data = {"units": {"u": {"changeovers": table if later_only else {"f0": {"f1": 1}}}}}
    data["activities"] = {name: {"unit": "u", "duration": 0} for name in names}
    assert solve(data, method="rules", work_limit=0.1).objective is not None
    assert later_only or outcome(solve(data)) == 0


@pytest.mark.parametrize("method", ["auto", "branch", "rules"])
def test_a_release_far_beyond_the_horizon(method):
    late = {"duration": 1, "release": 10**15, "skip_cost": 1}
    data = {"horizon": 5, "activities": {"a": {"duration": 0.0001}, "b": late}}
    assert outcome(solve(data, method=method)) == 0.0001


@pytest.mark.parametrize("method", ["auto", "branch", "beam", "rules", "milp"])
def test_nothing_to_do(method):
    assert outcome(solve({"activities": {}}, method=method)) == 0
    if method != "milp":
        short = {"materials": {"m": {"min": 1}}, "activities": {}}
        assert solve(short, method=method).objective is None


@fast_build_only
@pytest.mark.parametrize("method", ["auto", "rules"])
def test_a_walk_through_countless_periods_can_be_stopped(method):
    data = {
        "resources": {"r": {"capacity": [[0, 1], [5, 0]], "period": 10}},
        "activities": {
            "a": {"duration": 6, "uses": {"r": 1}},
            "b": {"duration": 1, "release": 10**13},
        },
    }
    assert solve(data, method=method, work_limit=0.05).objective is None


@pytest.mark.parametrize(
    ("activity", "lag"),
    [
        ({"release": 0.25}, {}),
        ({"deadline": 9.25}, {}),
        ({"due": 0.25}, {}),
        ({"duration": [0.25, 1]}, {}),
        ({"duration": [1, 1.25]}, {}),
        ({"setup": 0.25}, {}),
        ({}, {"min": -0.25}),
        ({}, {"max": 0.25}),
    ],
)
def test_a_single_decimal_sets_the_tick(activity, lag):
    data = {
        "csched": 1,
        "units": {"u": {}},
        "activities": {"a": {"duration": 1, "unit": "u", **activity}, "b": {"duration": 1}},
        "lags": [{"from": "a", "to": "b", **lag}],
    }
    assert csched.from_dict(data)._ticks_per_unit == 100
