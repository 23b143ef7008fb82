"""The solver and the checker against brute force, over all features together."""

import math

from hypothesis import event, given
from hypothesis import strategies as st

import csched
from csched.checking.judge import judge
from csched.testing.problem_data import problems
from tests.brute_force import BruteForce, as_result, one_sum
from tests.support import outcome, solve


@given(problems())
def test_learn_finds_the_optimum(data):
    expected, _ = BruteForce(data).optimum()
    event("infeasible" if expected == "infeasible" else "feasible")
    assert outcome(solve(data, method="learn")) == expected


@given(problems(), st.integers(1, 2))
def test_auto_finds_the_least_makespan(data, workers):
    data["objective"] = {"makespan": 1}
    expected, _ = BruteForce(data).optimum()
    assert outcome(solve(data, workers=workers)) == expected


@given(problems(ranked=True), st.integers(1, 2))
def test_auto_finds_the_optimum_of_each_rank_in_turn(data, workers):
    entries = data["objective"] if isinstance(data["objective"], list) else [data["objective"]]
    schedule = BruteForce(data | {"objective": one_sum(entries)}).optimum()[1]
    result = solve(data, workers=workers)
    assert result.status == ("optimal" if schedule else "infeasible")
    if schedule:
        values = result.objectives or [result.objective]
        best = BruteForce(data | {"objective": one_sum(entries)}).value(schedule)
        assert sum(value * 10 ** (4 * k) for k, value in enumerate(reversed(values))) == best
        assert result.bound == result.objective == values[0]
        assert csched.check(csched.from_dict(data), result.to_dict()) == []


@given(problems(papers=True))
def test_the_papers_methods_find_the_optimum(tally, data):
    expected, _ = BruteForce(data).optimum()
    assert outcome(solve(data, method="branch")) == expected
    tally.judge("beam", solve(data, method="beam", beam_width=1), expected)


@given(problems(plain=True))
def test_milp_finds_the_optimum(data):
    try:
        result = solve(data, method="milp")
    except csched.UnsupportedError as error:
        assert "triangle" in str(error) or "cost of the changeovers" in str(error)
    else:
        assert outcome(result) == BruteForce(data).optimum()[0]


@given(problems(most=3), st.data())
def test_checker_agrees_near_a_valid_schedule(data, more):
    brute, problem = BruteForce(data), csched.from_dict(data)
    allowed = {name: brute.placements(name) for name in brute.activities}
    schedule = brute.optimum()[1] or dict.fromkeys(allowed, (0, None, 0, 1, 1))
    for _ in range(8):
        name = more.draw(st.sampled_from(list(allowed)))
        mode, unit, start, end, _ = schedule[name] or (0, None, 0, 1, 1)
        early, late = more.draw(st.integers(-1, 1)), more.draw(st.integers(-1, 1))
        nudged = (mode, unit, start + early, end + late, end + late)
        trial = {**schedule, name: more.draw(st.sampled_from([nudged, None, *allowed[name]]))}
        placeable = all(placed in allowed[key] for key, placed in trial.items())
        value = brute.value(trial) if placeable else math.inf
        verdict = judge(problem, csched.Result.from_dict(as_result(trial)).activities)
        assert (math.inf if verdict.violations else verdict.objective) == value
