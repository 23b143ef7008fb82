"""Why a file is infeasible."""

import pickle
import threading
from random import Random

import pytest
from hypothesis import assume, given, settings

import csched
from csched.replanning.conflict import NOT_MINIMAL, Culprits, reasons
from csched.replanning.conflict_parts import Parts
from csched.replanning.runner import Runner
from csched.runtime.settings import Settings
from csched.testing.problem_data import problems
from csched.testing.rule_data import ruled_problem
from tests.support import examples, generated_cases, needs_shared, solve

LATE = """
units: [kettle]
activities:
  dose: {duration: 3}
  react: {duration: 4, deadline: 6}
  other: {duration: 9, unit: kettle, release: 2, deadline: 50}
lags: [{from: dose, to: react}, {from: dose, to: other}]
"""


def assert_minimal(problem):
    conflict = Culprits(problem, Runner.starting_now(Settings(60, 1), None), 0)
    assert conflict.minimise()
    rules = conflict.rules

    def status(kept):
        return csched.solve(conflict.book.only(kept), workers=1).status

    assert status(rules) == "infeasible"
    assert all(status([other for other in rules if other != rule]) == "optimal" for rule in rules)
    assert len(csched.solve(problem, workers=1).reasons) == len(rules) > 0


@needs_shared
def test_every_infeasible_case_gets_a_minimal_set():
    cases = [case for case in generated_cases("mixed") if case["expect"] == "infeasible"]
    assert cases
    for case in cases:
        assert_minimal(csched.from_dict(case["problem"]))


@settings(max_examples=40)
@given(problems())
def test_random_problems_get_a_minimal_set(data):
    assume(solve(data).status == "infeasible")
    assert_minimal(csched.from_dict(data))


@pytest.mark.filterwarnings("ignore::csched.InputWarning")
def test_the_rules_of_real_plants_get_a_minimal_set():
    drawn = (ruled_problem(Random(seed)) for seed in range(examples(40)))
    for data in (data for data in drawn if solve(data).status == "infeasible"):
        assert_minimal(csched.from_dict(data))


def test_the_terminal_and_the_result_name_the_rules(run, tmp_path):
    (tmp_path / "p.yaml").write_text(LATE)
    status, out, _ = run("solve", "p.yaml", "-o", "r.json")
    expected = ["dose (3 h) must end before react (4 h) starts", "react (4 h) has the deadline 6"]
    assert status == 1 and "other" not in out
    for line in expected:
        assert line in out and line in (tmp_path / "r.json").read_text()


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (
            {"resources": {"crew": 2}, "activities": {"a": {"duration": 1, "uses": {"crew": 3}}}},
            ["crew has the capacity 2, and a (1 h) uses 3"],
        ),
        (
            {
                "materials": {"m": {"max": 2}},
                "activities": {"a": {"duration": 1, "produces": {"m": 3}}},
            },
            ["the stock of m starts at 0 and may not exceed 2, while a produces 3"],
        ),
        (
            {
                "calendars": {"c": {"breaks": [[2, 3]], "period": 3}},
                "activities": {"a": {"duration": 3, "calendar": "c"}},
            },
            ["the calendar c has a break from 2 to 3, every 3 h, and holds for a (3 h)"],
        ),
    ],
)
def test_sentences(data, expected):
    data["activities"]["unrelated"] = {"duration": 1, "deadline": 4}
    result = solve(data)
    assert list(result.reasons) == expected
    assert pickle.loads(pickle.dumps(result)) == result


def test_when_time_runs_out_it_says_so(tmp_path):
    (tmp_path / "p.yaml").write_text(LATE)
    lines = reasons(csched.read(tmp_path / "p.yaml"), Runner.starting_now(Settings(0, 1), None), 0)
    assert lines[-1] == NOT_MINIMAL and "react (4 h) has the deadline 6" in lines


def test_a_plant_names_its_order_and_deadline():
    task = {"unit": "u", "batch": [0, 10], "duration": 3, "outputs": {"m": 1}}
    orders = {
        "rush": {"material": "m", "amount": 20, "deadline": 5},
        "calm": {"material": "m", "amount": 5, "deadline": 90},
    }
    plan = solve({"units": ["u"], "materials": {"m": {}}, "tasks": {"t": task}, "orders": orders})
    assert plan.reasons == (
        'order "rush" must be filled by 5, but 20 of "m" cannot be delivered before 6',
        "the unit u runs one batch at a time: up to 10 in 3 h for t",
    )


def test_a_large_problem_names_the_one_job_that_cannot_make_it():
    rng, data = Random(0), {"units": ["u0", "u1", "u2"], "activities": {}, "lags": []}
    for job in range(300):
        for step in range(3):
            keys = {"unit": f"u{step}", "duration": rng.randint(2, 9), "deadline": 9000 + job}
            data["activities"][f"j{job}.{step}"] = keys
        data["lags"] += [{"from": f"j{job}.{k}", "to": f"j{job}.{k + 1}"} for k in range(2)]
    data["activities"]["j177.0"] |= {"release": 9170, "duration": 4}
    data["activities"]["j177.1"] |= {"duration": 4}
    lines = solve(data).reasons
    assert "j177.0 (4 h) has the release 9170" in lines
    assert all("j177" in line or line == NOT_MINIMAL for line in lines)


def test_each_part_of_a_problem_that_has_a_schedule_has_one():
    solved = 0
    for seed in range(examples(60)):
        problem = csched.from_dict(ruled_problem(rng := Random(seed)))
        runner = Runner.starting_now(Settings(60, 1), None)
        if runner.first(problem, 10).objective is not None:
            names = rng.sample(
                list(problem.activities), max(1, len(problem.activities) - 1 - seed % 2)
            )
            assert runner.first(Parts(problem).only(names), 10).status != "infeasible", seed
            solved += 1
    assert solved > 10


def test_a_stop_after_the_call_does_not_cut_the_reasons_short(tmp_path):
    (tmp_path / "p.yaml").write_text(LATE)
    result = csched.solve(csched.read(tmp_path / "p.yaml"), stop=(stop := threading.Event()))
    stop.set()
    assert len(result.reasons) == 2
