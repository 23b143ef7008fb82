"""More activities of no length at one instant than the checker can try every order of."""

import random
from itertools import pairwise

import pytest

import csched
from csched.checking import sequences
from tests.support import solve

NAMES = [f"a{k}" for k in range(12)]
PATH = random.Random(1).sample(NAMES, len(NAMES))


@pytest.fixture(autouse=True)
def narrow_search(monkeypatch):
    monkeypatch.setattr(sequences, "_MOST_PARTIAL_ORDERS", 1)


def sparse(objective, other):
    rng, steps = random.Random(2), set(pairwise(PATH))
    steps |= {(a, b) for a in NAMES for b in NAMES if rng.random() < 0.12}
    table = {a: {b: other for b in NAMES if a != b and (a, b) not in steps} for a in NAMES}
    return {
        "objective": objective,
        "units": {"u": {"changeovers": table}},
        "activities": {n: {"unit": "u", "duration": 0, "due": 0, "deadline": 0} for n in NAMES},
        "lags": [{"from": a, "to": b} for a, b in pairwise(PATH)],
    }


def test_the_checker_keeps_the_listed_order_though_it_begins_badly():
    rows = [{"name": name, "unit": "u", "start": 0, "end": 0} for name in PATH]
    data = sparse("cost", {"cost": 5})
    unit = data["units"]["u"]
    unit["last_family"], unit["changeovers"]["idle"] = "idle", {PATH[0]: {"cost": 1}}
    assert csched.check(csched.from_dict(data), {"activities": rows, "objective": 1}) == []


@pytest.mark.parametrize(
    ("method", "objective", "other"),
    [
        ("learn", "makespan", 5),
        ("learn", "cost", {"cost": 5}),
        ("auto", "squared_lateness", 5),
        ("rules", "makespan", 5),
        ("rules", "cost", {"cost": 5}),
    ],
)
def test_a_result_lists_a_tie_as_it_runs(method, objective, other):
    problem = csched.from_dict(data := sparse(objective, other))
    result = solve(data, method=method)
    assert (result.status, result.objective, result.notes) == ("optimal", 0, ())
    assert csched.check(problem, result) == []
    assert csched.solve(problem, start_from=result, workers=1).objective == 0
