"""csched against CP-SAT, on problems beyond brute force. It tests the benchmarks' model too."""

import warnings

import pytest
from hypothesis import assume, given, settings

import csched
from csched.checking.judge import judge
from csched.testing.problem_data import problems
from csched.testing.rule_data import ruled_problems
from tests.support import examples, optimum

cpsat = pytest.importorskip("benchmarks.cpsat", reason="OR-Tools is not installed")


def compare(tally, data):
    problem = csched.from_dict(data)
    theirs = cpsat.Peer(problem).solve(time_limit=2, workers=1)
    tally.judge("CP-SAT", theirs, optimum(data))
    if theirs.objective is not None:
        assert judge(problem, theirs.activities, theirs.changeovers).violations == []


@given(problems(least=5, most=8, horizon=24))
def test_cp_sat_agrees(tally, data):
    compare(tally, data)


@settings(max_examples=examples(30))
@given(ruled_problems(5, 6, 24))
def test_cp_sat_agrees_on_the_rules_of_real_plants(tally, data):
    try:
        compare(tally, data)
    except csched.UnsupportedError as error:
        assume("swaps" not in str(error))
        raise


@pytest.mark.parametrize("size", [20, 21, 22, 60])
def test_the_generated_works_have_their_size_and_draw_no_warning(size):
    from benchmarks.cpsat_rules import works

    with warnings.catch_warnings(action="error"):
        assert len(csched.from_dict(works(size, size)).activities) == size
