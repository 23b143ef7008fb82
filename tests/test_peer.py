"""csched against CP-SAT, on problems beyond brute force. It tests the benchmarks' model too."""

import pytest
from hypothesis import given

import csched
from csched.checking.judge import judge
from csched.testing.problem_data import problems
from tests.support import optimum

cpsat = pytest.importorskip("benchmarks.cpsat", reason="OR-Tools is not installed")


@given(problems(least=5, most=8, horizon=24))
def test_cp_sat_agrees(tally, data):
    problem = csched.from_dict(data)
    theirs = cpsat.Peer(problem).solve(time_limit=2, workers=1)
    tally.judge("CP-SAT", theirs, optimum(data))
    if theirs.objective is not None:
        assert judge(problem, theirs.activities).violations == []
