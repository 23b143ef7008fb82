"""Problems whose optima are known from elsewhere."""

import pytest

import csched
from benchmarks.known import known_for
from tests.support import (
    ROOT,
    SHARED,
    fast_build_only,
    generated_cases,
    needs_shared,
    outcome,
    rule_cases,
    solve,
)


@pytest.mark.parametrize("method", ["auto", "branch"])
@pytest.mark.parametrize("case", rule_cases(), ids=lambda case: case["name"])
def test_each_rule(case, method):
    assert outcome(solve(case["problem"], method=method)) == case["expect"]


@needs_shared
@pytest.mark.parametrize("name", ["mixed", "flows"])
def test_generated_problems(name):
    for case in generated_cases(name):
        assert outcome(solve(case["problem"])) == case["expect"], case["name"]


@needs_shared
@fast_build_only
@pytest.mark.parametrize("method", ["branch", "beam", "milp"])
@pytest.mark.parametrize("name", ["mixed", "flows"])
def test_no_method_is_wrong_on_generated_problems(tally, name, method):
    for case in generated_cases(name):
        try:
            result = solve(case["problem"], method=method, time_limit=0.1)
        except csched.UnsupportedError:
            assert method == "milp"
        else:
            tally.judge(method, result, case["expect"])


@fast_build_only
@pytest.mark.parametrize("workers", [1, 2, 5])
def test_the_batch_plant(workers):
    result = csched.solve(csched.read(ROOT / "examples/batch-plant.yaml"), workers=workers)
    assert (result.status, result.objective, result.bound) == ("optimal", 72, 72)


@needs_shared
@fast_build_only
@pytest.mark.parametrize("pattern", ["papers/dyes-*", "papers/extruders-*", "*/flow*.yaml"])
def test_the_papers_examples(pattern):
    paths = sorted((SHARED / "cases").glob(pattern))
    assert paths
    for path in paths:
        assert outcome(csched.solve(csched.read(path))) == known_for(path).upper, path


@needs_shared
@fast_build_only
def test_public_instances_are_read_and_keep_to_their_bounds():
    paths = sorted((SHARED / "benchmarks").glob("*/*"))
    assert paths
    for path in paths:
        result = csched.solve(csched.read(path), time_limit=0.1)
        assert known_for(path).contradiction(result) is None, path


@needs_shared
@pytest.mark.parametrize(
    "name",
    [
        "rcpsp-j30/j3037_1.sm",
        "lags-j30/psp13.sch",
        "stocks-ubo50/psp50_14.sch",
        "job-shop/ft06.jsp",
        "flexible-shop/mk01.fjs",
        "multimode-j30/j3010_6.mm",
    ],
)
def test_one_of_each_public_set_is_proved(name):
    path = SHARED / "benchmarks" / name
    assert outcome(csched.solve(csched.read(path), time_limit=300)) == known_for(path).upper
